"""What every page needs: the workspace, the queue and the templates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import jinja2
from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse

from seromeld.commands.options import several
from seromeld.formats import limits
from seromeld.web.jobs import Jobs
from seromeld.web.workspace import AppRun, Workspace


@dataclass(frozen=True)
class Site:
    workspace: Workspace
    jobs: Jobs
    root: str
    """The path, with the token, under which everything is served."""

    def render(self, template: str, **values: Any) -> str:
        return _templates().get_template(template).render(root=self.root, jobs=self.jobs, **values)

    def page(self, template: str, **values: Any) -> HTMLResponse:
        return HTMLResponse(self.render(template, **values))

    def go_to(self, run: AppRun) -> RedirectResponse:
        return RedirectResponse(f"{self.root}/runs/{quote(run.name)}/", 303)

    def run(self, name: str) -> AppRun:
        if found := self.workspace.find(name):
            return found
        raise HTTPException(404, "There is no such run in this workspace.")


async def _site(request: Request) -> Site:
    return request.app.state.site


ThisSite = Annotated[Site, Depends(_site)]


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["several"] = several
    environment.globals["upload_bytes"] = limits.UPLOAD_BYTES
    return environment
