"""The pages that lead up to a run: choose an analysis, give files, check them, start, cancel."""

from __future__ import annotations

import io
import zipfile
from urllib.parse import quote

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response
from starlette.datastructures import FormData

from seromeld import language
from seromeld.commands.command import COMMANDS, Command, in_order
from seromeld.commands.example import find_example
from seromeld.messages import tr
from seromeld.web import earlier, history, roles
from seromeld.web.editor.pages import can_be_edited
from seromeld.web.forms import fields_of, omissions, read_form
from seromeld.web.media import file_response
from seromeld.web.site import Form, Site, ThisSite
from seromeld.web.workspace import AppRun

router = APIRouter()


def _offered() -> dict[str, Command]:
    return {command.name: command for command in in_order() if command.parameters[0].required}


def _analysis(name: str) -> Command:
    if name not in _offered():
        raise HTTPException(404, tr("There is no such analysis."))
    return COMMANDS[name]


@router.get("/")
def home(site: ThisSite) -> Response:
    return site.page(
        "home.html", commands=list(_offered().values()), countries=site.countries.latest(3)
    )


@router.get("/new/{name}")
def ask_for_files(name: str, site: ThisSite) -> Response:
    command = _analysis(name)
    site.jobs.prepare(name)
    sources = earlier.offered(site.workspace, command)
    return site.page("new.html", command=command, fields=fields_of(command), sources=sources)


@router.post("/new/{name}")
def take_files(name: str, form: Form, site: ThisSite) -> Response:
    return check(site, site.workspace.create(_analysis(name).name, {}), form)


@router.post("/example/{name}")
def run_example(name: str, site: ThisSite) -> Response:
    example = find_example(_analysis(name).name)
    run = site.workspace.create(name, example.options, copying=example.folder)
    site.start(run)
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
    return check(site, run, form) if run.state == "draft" else site.go_to(run)


def check(site: Site, run: AppRun, form: FormData) -> Response:
    """Show what was understood or, if the user asked and nothing is wrong, start the run."""
    site.jobs.check(run, read_form(form, run, site.workspace))
    action, _, file = str(form.get("_action", "")).partition(":")
    if action == "scenario":
        return site.go_to(run, "scenario" + (f"?file={quote(file)}" if file else ""))
    # A program that posts no name is not stopped by a question that it cannot see.
    unasked = "_name" in form and roles.scale_question(run)
    if action == "run" and not run.problems and not unasked:
        site.start(run)
    return site.go_to(run, "#options" if action == "options" and not run.problems else "")


def check_page(site: Site, run: AppRun) -> Response:
    if run.language != language.current():
        site.jobs.check(run, omissions(run))
    site.jobs.prepare(run.command)
    country = site.countries.find(run.country)
    changes = history.since_the_last(site.workspace, site.countries, run)
    return site.page(
        "check.html",
        run=run,
        fields=fields_of(run.analysis),
        referred=[name for name in site.workspace.input_files(run) if name != run.data],
        sources=earlier.offered(site.workspace, run.analysis),
        folded=[roles.is_country_sheet(table, run) for table in run.reading],
        scale_question=roles.scale_question(run),
        takes_roles=roles.takes(run, "columns"),
        choosable=roles.choosable(run),
        outdated=country and country.draft != history.tables_of(site.workspace, run),
        suggested_name=history.next_label(site.workspace, run),
        changes=changes,
        editable=can_be_edited(site, run),
    )


@router.post("/runs/{name}/again")
def run_again(name: str, site: ThisSite) -> Response:
    last = site.run(name)
    if not last.has_inputs:
        raise HTTPException(404, tr("This result was made elsewhere, so its inputs are not here."))
    run = site.workspace.create(last.command, last.options, site.workspace.inputs(last))
    run.country, run.follows, run.scale_answered = last.country, last.name, last.scale_answered
    return check(site, run, FormData())


@router.post("/runs/{name}/cancel")
def cancel(name: str, site: ThisSite) -> Response:
    run = site.run(name)
    site.jobs.cancel(run)
    return site.go_to(run)
