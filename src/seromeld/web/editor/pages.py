"""The pages of the open countries: the list, the fit, each table, the years and the history."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import Response

from seromeld import language
from seromeld.commands.command import COMMANDS
from seromeld.commands.options import several
from seromeld.formats import limits
from seromeld.messages import tr
from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.read.country import headings
from seromeld.national.read.country.changes import changes
from seromeld.national.read.country.draft import FIRST_ROW, DraftTable, draft_workbook, stored_form
from seromeld.national.read.country.guide import guide_to, rule_of
from seromeld.national.read.country.switches import switches
from seromeld.report.render import blocks_html
from seromeld.web import history
from seromeld.web.editor import fit_view, shown
from seromeld.web.editor.pasting import matching
from seromeld.web.editor.store import OpenCountry
from seromeld.web.media import attachment, file_response
from seromeld.web.processes import crashed
from seromeld.web.records import ShownProblem, WorkOutcome, WorkRequest
from seromeld.web.site import Site, ThisSite
from seromeld.web.workspace import AppRun, file_named_after

router = APIRouter(prefix="/countries")

ANALYSES = ("estimate", "fit", "project")
_YEARLY = ("anc", "anc_census", "surveys", "cases", "adult_art", "child_art", "pmtct", "cascade")
_PAGE_CELLS = 4000


@dataclass(frozen=True)
class _LocatedProblem:
    problem: ShownProblem
    place: str
    address: str | None


def can_be_edited(site: Site, run: AppRun) -> bool:
    """Whether the run's main file is one country's."""
    if run.command not in ANALYSES or not run.has_inputs:
        return False
    files = several(run.options.get(run.analysis.parameters[0].name))
    endings = (".pjnz",) if run.command == "fit" else (".pjnz", ".xlsx")
    return bool(run.country) or (len(files) == 1 and PurePath(files[0]).suffix.lower() in endings)


def runs_of(site: Site, country: OpenCountry) -> list[AppRun]:
    """Newest first, without those that were never started."""
    runs = site.workspace.runs()
    return [run for run in runs if run.country == country.name and run.state != "draft"]


def _page(site: Site, template: str, country: OpenCountry, **values: Any) -> Response:
    site.jobs.prepare("estimate")
    runs = runs_of(site, country)
    return site.page(
        f"editor/{template}",
        country=country,
        base=f"{site.root}/countries/{country.name}",
        runs=runs,
        analyses=ANALYSES,
        command=COMMANDS[ANALYSES[0]],
        yearly=[name for name in _YEARLY if name in country.draft],
        others=[name for name in country.draft if name not in _YEARLY],
        headings=headings,
        **values,
    )


@router.get("")
def list_countries(site: ThisSite) -> Response:
    site.jobs.prepare("estimate")
    return site.page("editor/countries.html", countries=site.countries.latest())


def chart_html(site: Site, country: OpenCountry, region: str) -> str:
    for run in (run for run in runs_of(site, country) if run.state == "done"):
        if (curve := fit_view.fitted_curve(site.workspace, run, region)) is not None:
            chart = fit_view.fit_chart(country.draft, region, curve, run.title)
            break
    else:
        chart = fit_view.fit_chart(country.draft, region, None, "")
    return blocks_html([chart] if chart else [])


@router.get("/{name}/")
def show_fit(name: str, site: ThisSite, region: str = "") -> Response:
    country = site.countries.get(name)
    every = switches(country.draft)
    regions = list(dict.fromkeys(own.region for own in every if own.is_charted))
    region = region if region in regions else next(iter(regions), NATIONAL)
    return _page(
        site,
        "fit.html",
        country,
        regions=regions,
        region=region,
        switches=[own for own in every if own.region == region or own.region not in regions],
        chart=chart_html(site, country, region),
    )


@router.get("/{name}/chart")
def redraw(name: str, region: str, site: ThisSite) -> dict[str, str]:
    return {"chart": chart_html(site, site.countries.get(name), region)}


def table_named(country: OpenCountry, name: str) -> DraftTable:
    if name not in country.draft:
        raise HTTPException(404, tr("A country has no such table."))
    return country.draft[name]


def grid(name: str, table: DraftTable, rows: Iterable[int]) -> dict[str, Any]:
    """What the template of rows needs. An open table ends in a blank row, to be typed in."""
    guide = guide_to(name)
    numbered = {at: dict(zip(table.headers, table.rows[at], strict=True)) for at in rows}
    return {
        "table": name,
        "guide": guide,
        "rules": {header: rule_of(name, header) for header in table.headers},
        "titles": {header: headings.column_title(header) for header in table.headers},
        "rows": numbered | ({} if guide.fixed else {len(table.rows): {}}),
        "first_row": FIRST_ROW,
        "shown": shown,
    }


@router.get("/{name}/tables/{table}")
def show_table(name: str, table: str, request: Request, site: ThisSite) -> Response:
    country, query = site.countries.get(name), request.query_params
    own = table_named(country, table)
    labels = [key for key in guide_to(table).keys if rule_of(table, key).is_label]
    filters = {key: query[key] for key in labels if query.get(key)}
    rows, size = matching(own, filters), max(_PAGE_CELLS // len(own.headers), 120)
    pages = max(math.ceil(len(rows) / size), 1)
    page = int(query["_page"]) if query.get("_page", "").isdecimal() else pages
    if query.get("_row", "").isdecimal():
        page = sum(at < int(query["_row"]) for at in rows) // size + 1
    page = min(max(page, 1), pages)
    return _page(
        site,
        "table.html",
        country,
        **grid(table, own, rows[(page - 1) * size : page * size]),
        count=len(own.rows),
        filters=filters,
        values={key: _distinct(own, key) for key in labels},
        page=page,
        pages={n: "?" + urlencode(filters | {"_page": n}) for n in range(1, pages + 1)},
    )


def _distinct(table: DraftTable, header: str) -> list[str]:
    return list(dict.fromkeys(row[header] for row in table.records() if row[header]))


@router.get("/{name}/years")
def ask_for_years(name: str, site: ThisSite) -> Response:
    return _page(site, "years.html", site.countries.get(name), latest_year=limits.LAST_YEAR)


@router.get("/{name}/history")
def show_history(name: str, site: ThisSite) -> Response:
    country = site.countries.get(name)
    finished = [run for run in runs_of(site, country) if run.state == "done"]
    tables = history.tables_of(site.workspace, finished[0]) if finished else None
    since = finished[0].title if tables else country.file
    found = changes(tables or site.countries.original(country), country.draft)
    return _page(site, "history.html", country, changes=history.Changes(since, tables=found))


@router.get("/{name}/review")
def review(name: str, site: ThisSite, table: str = "") -> dict[str, Any]:
    """What the workbook's readers make of the tables. A page asks after each edit."""
    country = site.countries.get(name)
    outcome = _reviewed(site, country)
    problems = [_located(site, country, problem) for problem in outcome.problems]
    return {
        "revision": country.revision,
        "review": site.render(
            "editor/review.html",
            problems=problems,
            warnings=outcome.warnings,
            command=COMMANDS[ANALYSES[0]],
        ),
        "chart": outcome.charts.get(table, ""),
        "faulty": [
            [own.row - FIRST_ROW, own.column]
            for own in outcome.problems
            if own.sheet == table and own.row
        ],
    }


def _reviewed(site: Site, country: OpenCountry) -> WorkOutcome:
    """The last review is kept, since every page of the country asks for it."""
    state, kept = (country.name, country.revision, language.current()), site.countries.last_review
    if kept is not None and kept[0] == state:
        return kept[1]
    request = WorkRequest("review", language.current(), draft=stored_form(country.draft))
    outcome = site.jobs.standby.carry_out(request)
    if outcome != crashed():
        site.countries.last_review = state, outcome
    return outcome


def _located(site: Site, country: OpenCountry, problem: ShownProblem) -> _LocatedProblem:
    """With its place in the page's words, and the address of its cell."""
    table = country.draft.get(problem.sheet or "")
    if problem.sheet is None or table is None:
        return _LocatedProblem(problem, problem.place, None)
    words = [headings.table_title(problem.sheet)]
    address = f"{site.root}/countries/{country.name}/tables/{problem.sheet}"
    if problem.row and 0 <= (at := problem.row - FIRST_ROW) < len(table.rows):
        row = dict(zip(table.headers, table.rows[at], strict=True))
        words.append(shown.row_title(problem.sheet, row))
        address += "?" + urlencode({"_row": at, "_column": problem.column or ""})
    words.append(headings.column_title(problem.column or ""))
    return _LocatedProblem(problem, " · ".join(filter(None, words)), address)


@router.get("/{name}/workbook")
def download_workbook(name: str, site: ThisSite) -> Response:
    country = site.countries.get(name)
    return attachment(draft_workbook(country.draft), file_named_after(country.title, ".xlsx"))


@router.get("/{name}/upload")
def download_upload(name: str, site: ThisSite) -> Response:
    path = site.countries.upload(site.countries.get(name))
    return file_response(path, filename=path.name)
