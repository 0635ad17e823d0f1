"""What changes a country: opening it, each kind of edit, and starting a run from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import IO, Any, get_args

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response
from starlette.datastructures import FormData, UploadFile

from seromeld import language
from seromeld.commands.command import COMMANDS
from seromeld.commands.example import find_example
from seromeld.formats import limits
from seromeld.messages import tr
from seromeld.national.read.country import draft as drafts
from seromeld.national.read.country import headings
from seromeld.national.read.country.guide import guide_to
from seromeld.national.read.country.switches import set_aside, switched, switches
from seromeld.report.atomic import write_file
from seromeld.web import history, starting
from seromeld.web.editor import pages, pasting
from seromeld.web.editor.entry import Refused
from seromeld.web.editor.store import OpenCountry
from seromeld.web.records import WorkRequest
from seromeld.web.site import Form, Site, ThisSite
from seromeld.web.workspace import AppRun, file_named_after

router = APIRouter()


@dataclass(frozen=True)
class Removal:
    revision: int
    row: int


@dataclass(frozen=True)
class Switching:
    revision: int
    switch: str
    on: bool


def _open(site: Site, file: str, content: IO[bytes], run: AppRun | None = None) -> Response:
    """A run that the file came from becomes the country's first."""
    upload = site.countries.keep_upload(file, content)
    options = {"country": upload.name}
    request = WorkRequest("open", language.current(), str(upload.parent), options=options)
    outcome = site.jobs.standby.carry_out(request)
    if outcome.problems:
        site.countries.abandon(upload)
        listed = site.countries.latest()
        return site.page("editor/countries.html", countries=listed, problems=outcome.problems)
    country = site.countries.begin(upload, drafts.draft_from(outcome.draft), outcome.warnings)
    if run is not None and run.state != "waiting":
        run.country = country.name
        history.keep_tables(site.workspace, run, country.draft)
        site.workspace.save(run)
    return site.redirect(f"countries/{country.name}/")


@router.post("/countries")
def open_upload(form: Form, site: ThisSite) -> Response:
    upload = form.get("country")
    if not isinstance(upload, UploadFile) or not upload.filename:
        raise HTTPException(400, tr("Choose a PJNZ or a country workbook."))
    return _open(site, upload.filename, upload.file)


@router.post("/countries/example")
def open_example(site: ThisSite) -> Response:
    example = find_example("estimate")
    with (example.folder / example.options["country"]).open("rb") as content:
        return _open(site, example.options["country"], content)


@router.post("/runs/{name}/edit")
def open_from_run(name: str, site: ThisSite) -> Response:
    run = site.run(name)
    if site.countries.find(run.country):
        return site.redirect(f"countries/{run.country}/")
    if not pages.can_be_edited(site, run) or run.data not in site.workspace.input_files(run):
        raise HTTPException(400, tr("Choose a PJNZ or a country workbook."))
    with (site.workspace.inputs(run) / run.data).open("rb") as content:
        return _open(site, run.data, content, run)


@router.post("/countries/{name}/tables/{table}")
def enter(name: str, table: str, given: pasting.Entry, site: ThisSite) -> dict[str, Any]:
    made: list[pasting.Entered] = []

    def change(country: OpenCountry) -> None:
        made.append(pasting.enter(table, pages.table_named(country, table), given))
        country.replace_tables({table: made[0].table})

    try:
        country = site.countries.edit(name, given.revision, change)
    except Refused as refusal:
        return {"refusal": refusal.sentence, "setting": refusal.setting, "choices": refusal.choices}
    grid = pages.grid(table, made[0].table, made[0].rows)
    return {
        "revision": country.revision,
        "rows": site.render("editor/rows.html", headings=headings, **grid),
        "count": len(made[0].table.rows),
        "note": _note(made[0]),
    }


def _note(entered: pasting.Entered) -> str:
    if entered.cleared:
        return tr(
            "Saved. A row holds numbers or shares, so {count} cell of the other kind was emptied.",
            plural="Saved. A row holds numbers or shares, so {count} cells of the other kind were "
            "emptied.",
            count=entered.cleared,
        )
    return tr("{count} row saved.", plural="{count} rows saved.", count=len(entered.rows))


@router.post("/countries/{name}/tables/{table}/remove")
def remove_row(name: str, table: str, given: Removal, site: ThisSite) -> dict[str, Any]:
    def change(country: OpenCountry) -> None:
        own = pages.table_named(country, table)
        if guide_to(table).fixed or not 0 <= given.row < len(own.rows):
            raise HTTPException(400, tr("This row cannot be removed."))
        rows = [row for at, row in enumerate(own.rows) if at != given.row]
        country.replace_tables({table: drafts.DraftTable(own.headers, rows)})

    return {"revision": site.countries.edit(name, given.revision, change).revision}


@router.post("/countries/{name}/switch")
def switch(name: str, given: Switching, site: ThisSite) -> dict[str, Any]:
    def change(country: OpenCountry) -> None:
        found = next((own for own in switches(country.draft) if own.key == given.switch), None)
        if found is None:
            raise HTTPException(404, tr("There is no such site or survey."))
        if found.rows_used:
            country.set_aside[found.key] = set_aside(country.draft, found)
        unused = country.set_aside.get(found.key, ())
        country.replace_tables(switched(country.draft, found, on=given.on, but=unused))

    revision = site.countries.edit(name, given.revision, change).revision
    return {"revision": revision, "note": tr("Saved. Run again to see what it does to the fit.")}


@router.post("/countries/{name}/years")
def extend_years(name: str, form: Form, site: ThisSite) -> Response:
    text, carrying = str(form.get("last_year", "")).strip(), form.get("carrying")

    def change(country: OpenCountry) -> None:
        first, last = country.years[1] + 1, limits.LAST_YEAR
        if not (text.isdecimal() and first <= int(text[:5]) <= last):
            wanted = tr("Choose a last year from {first} to {last}.", first=first, last=last)
            raise HTTPException(400, wanted)
        how = next((own for own in get_args(drafts.Carrying) if own == carrying), None)
        if how is None:
            raise HTTPException(400, tr("Choose what the new years should hold."))
        country.replace_tables(drafts.extended(country.draft, int(text), how))

    site.countries.edit(name, form.get("revision"), change)
    return site.redirect(f"countries/{name}/tables/adult_art")


@router.post("/countries/{name}/undo")
def undo(name: str, form: Form, site: ThisSite) -> Response:
    site.countries.edit(name, form.get("revision"), OpenCountry.undo_last)
    return site.redirect(str(form.get("back") or f"countries/{name}/"))


@router.post("/countries/{name}/delete")
def delete(name: str, site: ThisSite) -> Response:
    site.countries.abandon(site.countries.upload(site.countries.get(name)))
    return site.redirect("countries")


@router.post("/countries/{name}/run")
def run_country(name: str, form: Form, site: ThisSite) -> Response:
    country = site.countries.get(name, str(form.get("revision")))
    command = str(form.get("analysis", pages.ANALYSES[0]))
    if command not in pages.ANALYSES:
        raise HTTPException(404, tr("There is no such analysis."))
    answers = {key: str(form.get(key, "")) for key in ("_name", "_action")}
    return starting.check(site, _new_run(site, country, command), FormData(answers))


def _new_run(site: Site, country: OpenCountry, command: str) -> AppRun:
    """With the country's workbook, and the options and other files of its last such run.

    If that was never started, this takes its place.
    """
    workspace = site.workspace
    alike = (
        own for own in workspace.runs() if (own.country, own.command) == (country.name, command)
    )
    last = next(alike, None)
    if last is None:
        run = workspace.create(command, {})
    else:
        run = workspace.create(command, last.options, workspace.inputs(last))
        (workspace.inputs(run) / last.data).unlink(missing_ok=True)
        run.scale_answered = last.scale_answered
        if last.state == "draft":
            workspace.delete(last)
    file = file_named_after(country.title, ".xlsx")
    while (workspace.inputs(run) / file).exists():
        file = f"2-{file}"
    write_file(workspace.inputs(run) / file, drafts.draft_workbook(country.draft))
    run.country, run.options[COMMANDS[command].parameters[0].name] = country.name, file
    history.keep_tables(workspace, run, country.draft)
    return run
