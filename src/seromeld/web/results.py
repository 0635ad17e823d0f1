"""The pages of runs: progress, the report with its downloads, the list, and comparison."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from seromeld.commands.invocation import command_line
from seromeld.commands.options import several
from seromeld.commands.publish import pages_of
from seromeld.report import folder
from seromeld.report.comparison import compare
from seromeld.report.loading import read_estimates
from seromeld.report.manifest import RUN
from seromeld.report.render import blocks_html
from seromeld.web.forms import fields_of
from seromeld.web.media import file_response
from seromeld.web.site import Site, ThisSite
from seromeld.web.workspace import AppRun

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
        uploaded = sorted(path.name for path in site.workspace.inputs(run).iterdir())
        return site.page(
            "check.html",
            run=run,
            fields=fields_of(run.analysis),
            options=run.options,
            uploaded=uploaded,
        )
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
    bar = site.render(
        "result_bar.html",
        run=run,
        files=[name for name in _files(site, run) if "/" not in name],
        command=command_line(run.analysis, run.options, inputs),
    )
    report = (site.workspace.result(run) / folder.REPORT).read_text("utf-8", errors="replace")
    return HTMLResponse(report.replace("<body>", f"<body>{bar}", 1), headers=_REPORT_POLICY)


def _files(site: Site, run: AppRun) -> list[str]:
    manifest = site.workspace.manifest(run.name)
    return [*manifest.files, RUN] if manifest else []


@router.get("/runs/{name}/status")
def status(name: str, site: ThisSite) -> dict[str, Any]:
    run = site.run(name)
    return {"state": site.jobs.state(run)} | asdict(site.jobs.progress(run))


@router.get("/runs/{name}/{file:path}")
def download(name: str, file: str, site: ThisSite) -> Response:
    run = site.run(name)
    result = site.workspace.result(run).resolve()
    path = (result / file).resolve() if file in _files(site, run) else None
    if path is None or not path.is_relative_to(result) or not path.is_file():
        raise HTTPException(404, "This result has no such file.")
    if path.name == folder.REPORT:
        return file_response(path, headers=_REPORT_POLICY)
    return file_response(path, filename=path.name)


@router.post("/runs/{name}/delete")
def delete(name: str, site: ThisSite) -> Response:
    run = site.run(name)
    if not run.has_inputs:
        raise HTTPException(403, "This result was made elsewhere. Delete its folder yourself.")
    site.jobs.cancel(run)
    site.workspace.delete(run)
    return RedirectResponse(f"{site.root}/runs", 303)


@router.get("/compare")
def compare_runs(request: Request, site: ThisSite) -> Response:
    runs = [site.run(name) for name in request.query_params.getlist("_run")]
    if len(runs) != 2 or runs[0].command != runs[1].command:
        raise HTTPException(400, "Tick two finished runs of the same analysis to compare them.")
    estimates = {
        f"{letter}: {run.title}": read_estimates(site.workspace.result(run))
        for letter, run in zip("AB", runs, strict=True)
    }
    comparison = compare(estimates, request.query_params, pages_of(runs[0].command).INDICATORS)
    first, second = (
        {p.name: run.options.get(p.name, p.default) for p in run.analysis.parameters}
        for run in runs
    )
    return site.page(
        "compare.html",
        runs=runs,
        comparison=comparison,
        chart=blocks_html(comparison.blocks),
        differences=[
            (p.option.label, first[p.name], second[p.name])
            for p in runs[0].analysis.parameters
            if several(first[p.name]) != several(second[p.name])
        ],
    )
