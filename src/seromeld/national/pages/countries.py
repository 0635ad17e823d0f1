"""The report across several countries, for `estimate` and `project`."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.pages import answer, indicators
from seromeld.national.pages import projection_sections as sections
from seromeld.national.pages.cascade import cascade
from seromeld.national.pages.view import View
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Links, Page, Section, Table, Text
from seromeld.result import Result

TOTAL, INCOMPLETE = "Total", " (incomplete)"
HEADLINE_SERIES = (
    ("plhiv", "all", "both"),
    ("prevalence", "15-49", "both"),
    ("new_infections", "all", "both"),
    ("aids_deaths", "all", "both"),
    ("on_art", "all", "both"),
    ("pmtct_need", "15-49", "female"),
)
DONE, FAILED, NO_ESTIMATES = "done", "failed its checks", "no estimates"
_STATUS = {
    DONE: Phrase("done"),
    FAILED: Phrase("failed its checks"),
    NO_ESTIMATES: Phrase("no estimates"),
}
_MOST_RANKED = 30
_METHOD = Phrase(
    "Each country is estimated by itself, as its own report describes. In any one draw, all "
    "countries share the uncertain natural history and effects of treatment, and have independent "
    "incidence. Draws are added before percentiles are taken, and rates are worked out from the "
    "added counts, after Stover et al. (2010). A total covers the years that all its countries "
    "have."
)


def _members(view: View, count: int) -> str:
    if whole := view.scope.part_of:
        return tr(
            "{count} region of {country}",
            plural="{count} regions of {country}",
            count=count,
            country=whole,
        )
    return tr("{count} country", plural="{count} countries", count=count)


def headline(result: Result) -> list[str]:
    view, listing = View.of(result), result.tables["countries"]
    added = int(listing["folder"].notna().sum())
    members = _members(view, added)
    scope = (
        tr(
            "This total is incomplete: it is of {members}, out of {all}.",
            members=members,
            all=len(listing),
        )
        if added < len(listing)
        else tr("This is the total of {members}.", members=members)
    )
    first, *rest = answer.headline(view)
    return [f"{scope} {first}", *rest]


def page(result: Result) -> Page:
    view, listing = View.of(result), result.tables["countries"]
    reports = listing.dropna(subset="folder")
    links = dict(zip(reports["country"], reports["folder"] + "/report.html", strict=True))
    members = _members(view, len(listing))
    files = listing.drop(columns="folder").dropna(axis=1, how="all")
    files["status"] = [_STATUS[status]() for status in files["status"]]
    return Page(
        tr("HIV estimates for {members}", members=members),
        [
            Section(
                tr("Countries and totals in {year}", year=view.year),
                _side_by_side(result, set(links)),
            ),
            Section(tr("Each country's report"), [Links(links)]),
            Section(view.scope.region, sections.trends(view).blocks),
            sections.by_year(view),
            sections.treatment(view),
            cascade(view),
        ],
        answer.key_figures(view),
        diagnostics=[Table(tr("The files"), files)],
        method=[_METHOD(), sections.counted_when(view.scope.calendar_year)],
        place=members,
        forecast_after=view.last_observed_year,
        ranges=answer.ranges(view),
    )


def _side_by_side(result: Result, countries: set[str]) -> list[Block]:
    summary = result.tables["summary"]
    table = pd.DataFrame({"region": summary["region"].unique()}).set_index("region")
    blocks: list[Block] = []
    for indicator, ages, _ in HEADLINE_SERIES:
        label = indicators.label(indicator, ages)
        rows = summary[summary["indicator"] == indicator]
        share = indicator == "prevalence"
        show = words.percent if share else words.about
        table[label] = {row["region"]: words.with_interval(row, show) for _, row in rows.iterrows()}
        if indicator in ("plhiv", "prevalence"):
            ranked = rows[rows["region"].isin(countries)].nlargest(_MOST_RANKED, "estimate")
            chart = charts.forest(
                ranked, "region", number_format=charts.PERCENT if share else ",~r"
            )
            caption = tr("The {count} highest.", count=_MOST_RANKED)
            title = tr("{indicator}, {year}", indicator=label, year=rows["year"].iloc[0])
            blocks.append(Chart(title, chart, caption if len(countries) > _MOST_RANKED else ""))
    totals_first = table.iloc[table.index.isin(countries).argsort(kind="stable")]
    if not result.tables["totals"]["included"].all():
        blocks.append(
            Text(tr("A total marked incomplete lacks a country: see the warnings."), caution=True)
        )
    return [*blocks, Table(tr("Estimates, with 95% intervals"), totals_first.reset_index())]
