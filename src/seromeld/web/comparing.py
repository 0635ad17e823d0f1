"""Two runs side by side: their estimates, and what they were given."""

from __future__ import annotations

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import Response

from seromeld.commands.publish import pages_of
from seromeld.messages import tr
from seromeld.report import labels
from seromeld.report.comparison import compare
from seromeld.report.loading import read_table
from seromeld.report.render import blocks_html
from seromeld.web import history
from seromeld.web.site import ThisSite

router = APIRouter()


@router.get("/compare")
def compare_runs(request: Request, site: ThisSite) -> Response:
    runs = [site.run(name) for name in request.query_params.getlist("_run")]
    if len(runs) != 2 or runs[0].command != runs[1].command:
        raise HTTPException(400, tr("Tick two finished runs of the same analysis to compare them."))
    runs.sort(key=lambda run: run.created)
    names = [run.title for run in runs]
    if names[0] == names[1]:
        names = [f"A: {names[0]}", f"B: {names[1]}"]
    estimates = {
        name: read_table(site.workspace.result(run), "estimates")
        for name, run in zip(names, runs, strict=True)
    }
    comparison = compare(estimates, request.query_params, pages_of(runs[0].command).INDICATORS)
    return site.page(
        "compare.html",
        runs=runs,
        names=names,
        comparison=comparison,
        key_titles={key: labels.column(key) for key in comparison.choices},
        chart=blocks_html(comparison.blocks),
        differences=history.between(site.workspace, *runs).lines(runs[1]),
    )
