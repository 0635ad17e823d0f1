"""The pages of runs: progress, the report with its downloads, and the list."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, Response

from seromeld import language
from seromeld.commands.invocation import command_line
from seromeld.messages import tr
from seromeld.report import folder
from seromeld.report.manifest import RUN
from seromeld.version import __version__
from seromeld.web import history
from seromeld.web.editor.pages import can_be_edited
from seromeld.web.media import file_response
from seromeld.web.records import WorkRequest
from seromeld.web.site import Form, Site, ThisSite
from seromeld.web.starting import check_page
from seromeld.web.tasks import BRIEF
from seromeld.web.workspace import AppRun, file_named_after, one_line

router = APIRouter()

# A report carries its scripts within it. It can reach nothing, and post only to the app.
_REPORT_POLICY = {
    "content-security-policy": "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:; form-action 'self'; frame-ancestors 'none'"
}


@router.get("/runs")
def list_runs(site: ThisSite) -> Response:
    return site.page("runs.html", runs=site.workspace.runs(), folder=site.workspace.folder)


@router.get("/runs/{name}/")
def show_run(name: str, request: Request, site: ThisSite) -> Response:
    run = site.run(name)
    state = site.jobs.state(run)
    if state == "done":
        return _report(site, site.run(name))
    if state == "draft":
        return check_page(site, run)
    return site.page(
        "progress.html",
        run=run,
        state=state,
        progress=site.jobs.progress(run),
        scripted="scripted" in request.cookies,
    )


def _report(site: Site, run: AppRun) -> Response:
    """The result's own report, under a bar of downloads."""
    inputs = site.workspace.inputs(run) if run.has_inputs else Path()
    options = dict(run.options)
    if run.language not in ("", language.ENGLISH):
        options["language"] = run.language
    changes = history.kept_changes(site.workspace, run)
    earlier = site.workspace.find(changes.earlier) if changes else None
    bar = site.render(
        "result_bar.html",
        run=run,
        files=[name for name in _files(site, run) if "/" not in name],
        inputs=site.workspace.input_files(run),
        command=command_line(run.analysis, options, inputs),
        changes=changes,
        earlier=earlier if earlier and earlier.command == run.command else None,
        editable=can_be_edited(site, run),
    )
    report = _in_this_language(site, run, folder.REPORT).read_text("utf-8", errors="replace")
    return HTMLResponse(report.replace("<body>", f"<body>{bar}", 1), headers=_REPORT_POLICY)


def _in_this_language(site: Site, run: AppRun, name: str) -> Path:
    """The stored file if it is in this language, or if the result can no longer be read."""
    manifest, stored = site.workspace.manifest(run.name), site.workspace.result(run) / name
    options = manifest.run.get("options") if manifest else None
    own = options.get("language") if isinstance(options, dict) else None
    if (own or language.ENGLISH) == language.current():
        return stored
    try:
        return _rendered(site, run, name)
    except HTTPException:
        return stored


def _rendered(site: Site, run: AppRun, name: str) -> Path:
    """Made from the stored result when it is first asked for, and kept."""
    result = site.workspace.result(run)
    edition = f"{__version__}-{(result / RUN).stat().st_mtime_ns}-{language.current()}"
    path = site.workspace.rendered(run) / edition / name
    if not path.exists():
        request = WorkRequest("render", language.current(), str(result), out=str(path))
        for problem in site.jobs.standby.carry_out(request).problems:
            raise HTTPException(400, f"{problem.place}: {problem.cause} {problem.remedy}")
    return path


def _files(site: Site, run: AppRun) -> list[str]:
    manifest = site.workspace.manifest(run.name)
    return [*manifest.files, RUN] if manifest else []


def _download(path: Path, run: AppRun) -> Response:
    return file_response(path, filename=file_named_after(run.title, f" - {path.name}"))


@router.get("/runs/{name}/status")
def status(name: str, site: ThisSite) -> dict[str, Any]:
    run = site.run(name)
    return {"state": site.jobs.state(run)} | asdict(site.jobs.progress(run))


@router.get(f"/runs/{{name}}/{BRIEF}")
def download_brief(name: str, site: ThisSite) -> Response:
    run = site.run(name)
    if run.state != "done":
        raise HTTPException(404, tr("This result has no such file."))
    return _download(_rendered(site, run, BRIEF), run)


@router.get("/inputs/{name}/{file}")
def download_input(name: str, file: str, site: ThisSite) -> Response:
    run = site.run(name)
    if file not in site.workspace.input_files(run):
        raise HTTPException(404, tr("This result has no such file."))
    return _download(site.workspace.inputs(run) / file, run)


@router.get("/runs/{name}/{file:path}")
def download(name: str, file: str, site: ThisSite) -> Response:
    run = site.run(name)
    result = site.workspace.result(run).resolve()
    path = (result / file).resolve() if file in _files(site, run) else None
    if path is None or not path.is_relative_to(result) or not path.is_file():
        raise HTTPException(404, tr("This result has no such file."))
    if file in (folder.REPORT, folder.WORKBOOK):
        path = _in_this_language(site, run, file)
    if path.name == folder.REPORT:
        named = {"filename": file_named_after(run.title, f" - {path.name}")}
        return file_response(
            path, headers=_REPORT_POLICY, content_disposition_type="inline", **named
        )
    return _download(path, run)


@router.post("/runs/{name}/rename")
def rename(name: str, form: Form, site: ThisSite) -> Response:
    run = site.run(name)
    if not run.has_inputs or run.state != "done":
        raise HTTPException(403, tr("Only a finished run that was made here can be renamed."))
    run.label = one_line(form.get("_name", ""))
    site.workspace.save(run)
    return site.go_to(run)


@router.post("/runs/{name}/delete")
def delete(name: str, site: ThisSite) -> Response:
    run = site.run(name)
    if not run.has_inputs:
        raise HTTPException(403, tr("This result was made elsewhere. Delete its folder yourself."))
    site.jobs.cancel(run)
    site.workspace.delete(run)
    return site.redirect("runs")
