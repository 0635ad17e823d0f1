"""The pages that lead up to a run: choose an analysis, give files, check them, start, cancel."""

from __future__ import annotations

import io
import zipfile
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.responses import Response
from starlette.datastructures import FormData

from seromeld.commands.command import COMMANDS, Command, in_order
from seromeld.commands.example import find_example
from seromeld.web.forms import fields_of, read_form
from seromeld.web.media import file_response
from seromeld.web.site import Site, ThisSite
from seromeld.web.workspace import AppRun

router = APIRouter()


async def _form(request: Request) -> AsyncIterator[FormData]:
    async with request.form() as form:
        yield form


Form = Annotated[FormData, Depends(_form)]


def _offered() -> dict[str, Command]:
    return {command.name: command for command in in_order() if command.parameters[0].required}


def _analysis(name: str) -> Command:
    if name not in _offered():
        raise HTTPException(404, "There is no such analysis.")
    return COMMANDS[name]


@router.get("/")
def home(site: ThisSite) -> Response:
    return site.page("home.html", commands=list(_offered().values()))


@router.get("/new/{name}")
def ask_for_files(name: str, site: ThisSite) -> Response:
    command = _analysis(name)
    return site.page("new.html", command=command, fields=fields_of(command), options={})


@router.post("/new/{name}")
def take_files(name: str, form: Form, site: ThisSite) -> Response:
    return _check(site, site.workspace.create(_analysis(name).name, {}), form)


@router.post("/example/{name}")
def run_example(name: str, site: ThisSite) -> Response:
    example = find_example(_analysis(name).name)
    run = site.workspace.create(name, example.options, copying=example.folder)
    site.jobs.submit(run)
    return site.go_to(run)


@router.get("/template/{name}")
def download_template(name: str) -> Response:
    files = sorted(find_example(_analysis(name).name).folder.iterdir())
    if len(files) == 1:
        return file_response(files[0], filename=f"{name}-template{files[0].suffix}")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in files:
            archive.write(file, file.name)
    headers = {"content-disposition": f'attachment; filename="{name}-template.zip"'}
    return Response(content.getvalue(), media_type="application/zip", headers=headers)


@router.post("/runs/{name}/")
def check_or_start(name: str, form: Form, site: ThisSite) -> Response:
    run = site.run(name)
    return _check(site, run, form) if run.state == "draft" else site.go_to(run)


def _check(site: Site, run: AppRun, form: FormData) -> Response:
    """Show what was understood or, if the user asked and nothing is wrong, start the run."""
    site.jobs.check(run, read_form(form, run, site.workspace))
    if form.get("_action") == "run" and not run.problems:
        site.jobs.submit(run)
    return site.go_to(run)


@router.post("/runs/{name}/again")
def run_again(name: str, site: ThisSite) -> Response:
    earlier = site.run(name)
    if not earlier.has_inputs:
        raise HTTPException(404, "This result was made elsewhere, so its inputs are not here.")
    inputs = site.workspace.inputs(earlier)
    return _check(site, site.workspace.create(earlier.command, earlier.options, inputs), FormData())


@router.post("/runs/{name}/cancel")
def cancel(name: str, site: ThisSite) -> Response:
    run = site.run(name)
    site.jobs.cancel(run)
    return site.go_to(run)
