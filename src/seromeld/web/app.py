"""The app: its pages behind the guard, and its assets."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import fastapi
from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from seromeld.messages import tr
from seromeld.problems import InputError
from seromeld.report import render
from seromeld.web import comparing, languages, results, scenarios, starting
from seromeld.web.editor import actions, pages
from seromeld.web.editor.store import Countries
from seromeld.web.guard import Guard
from seromeld.web.jobs import Jobs
from seromeld.web.media import file_response
from seromeld.web.site import Site
from seromeld.web.workspace import Workspace

_assets = APIRouter()
_STATIC = {path.name: path for path in (Path(__file__).parent / "static").iterdir()}


@_assets.get("/static/{name}")
def _static_file(name: str) -> Response:
    if name not in _STATIC:
        raise fastapi.HTTPException(404, tr("There is no such file."))
    return file_response(_STATIC[name])


@_assets.get("/report.css")
def _report_style() -> Response:
    return Response((render.TEMPLATES / "style.css").read_bytes(), media_type="text/css")


@_assets.get("/charts.js")
def _chart_script() -> Response:
    headers = {"cache-control": "private, max-age=86400"}
    return Response(render.chart_script(), media_type="text/javascript", headers=headers)


def build_app(workspace: Workspace, *, port: int, token: str) -> ASGIApp:
    site = Site(workspace, Jobs(workspace), Countries(workspace), f"/{token}")

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        yield
        site.jobs.close()

    def explain(request: Request, error: Exception) -> Response:
        status, reason = getattr(error, "status_code", 400), getattr(error, "detail", str(error))
        if type(error) is HTTPException or isinstance(error, RequestValidationError):
            reason = tr("seromeld has no such page.")  # The framework's own words are English.
        if request.headers.get("accept") == "application/json":
            return JSONResponse({"refusal": reason, "stale": status == 409}, status)
        return HTMLResponse(site.render("error.html", reason=reason), status)

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.state.site = site
    for kind in (HTTPException, RequestValidationError, InputError, OSError):
        app.add_exception_handler(kind, explain)
    # A result's files come last, since their route takes any path under a run.
    for module in (starting, scenarios, pages, actions, comparing, languages, results):
        app.include_router(module.router, prefix=site.root)
    app.include_router(_assets, prefix=site.root)
    return languages.Speaking(Guard(app, port=port, token=token))
