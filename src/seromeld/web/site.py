"""What every page needs: the workspace, the queue, the open countries and the templates."""

from __future__ import annotations

import datetime as dt
from collections.abc import AsyncIterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import jinja2
from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.datastructures import FormData

from seromeld import language
from seromeld.commands.options import several
from seromeld.formats import limits
from seromeld.messages import tr
from seromeld.problems import column_letters
from seromeld.web import history, languages, typed, wording
from seromeld.web.editor.store import Countries
from seromeld.web.jobs import Jobs
from seromeld.web.workspace import AppRun, Workspace


@dataclass(frozen=True)
class Site:
    workspace: Workspace
    jobs: Jobs
    countries: Countries
    root: str
    """The path, with the token, under which everything is served."""

    def render(self, template: str, **values: Any) -> str:
        return _templates().get_template(template).render(root=self.root, jobs=self.jobs, **values)

    def page(self, template: str, **values: Any) -> HTMLResponse:
        return HTMLResponse(self.render(template, **values))

    def redirect(self, path: str) -> RedirectResponse:
        return RedirectResponse(f"{self.root}/{path}", 303)

    def go_to(self, run: AppRun, page: str = "") -> RedirectResponse:
        return self.redirect(f"runs/{quote(run.name)}/{page}")

    def run(self, name: str) -> AppRun:
        if found := self.workspace.find(name):
            return found
        raise HTTPException(404, tr("There is no such run in this workspace."))

    def start(self, run: AppRun) -> None:
        """Give the run a name if it has none, note what has changed, and queue it."""
        run.label = run.label or history.next_label(self.workspace, run)
        history.keep_changes(self.workspace, self.countries, run)
        self.jobs.submit(run)


async def _site(request: Request) -> Site:
    return request.app.state.site


async def _form(request: Request) -> AsyncIterator[FormData]:
    async with request.form() as form:
        yield form


ThisSite = Annotated[Site, Depends(_site)]
Form = Annotated[FormData, Depends(_form)]


def _when(stored: str) -> str:
    try:
        return language.date(dt.datetime.fromisoformat(stored))
    except ValueError:
        return stored


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "several": several,
        "translated": language.translate,
        "when": _when,
        "as_typed": typed.written,
        "letters": column_letters,
        "with_controls": wording.with_controls,
        "choice_title": wording.choice_title,
        "role_title": wording.role_title,
        "analysis_title": wording.analysis_title,
    }
    environment.globals |= {
        "tr": tr,
        "language": language.current,
        "languages": language.NAMES,
        "this_page": languages.this_page,
        "upload_bytes": limits.UPLOAD_BYTES,
    }
    return environment
