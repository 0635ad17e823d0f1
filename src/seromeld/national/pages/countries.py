"""The report across several countries, for `estimate` and `project`."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.national.pages import projection_sections as sections
from seromeld.national.pages.view import View
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Links, Page, Section, Table, Text
from seromeld.result import Result

TOTAL, INCOMPLETE = "Total", " (incomplete)"
HEADLINE_SERIES = {
    ("plhiv", "all", "both"): "Living with HIV",
    ("prevalence", "15-49", "both"): "Prevalence, 15-49",
    ("new_infections", "all", "both"): "New infections",
    ("aids_deaths", "all", "both"): "AIDS deaths",
    ("on_art", "all", "both"): "On ART",
    ("pmtct_need", "15-49", "female"): "PMTCT need",
}
_MOST_RANKED = 30


def _members(view: View) -> str:
    return f"regions of {view.scope.part_of}" if view.scope.part_of else "countries"


def headline(result: Result) -> list[str]:
    listing = result.tables["countries"]
    added = int(listing["folder"].notna().sum())
    view = View.of(result)
    first, *rest = sections.headline(view)
    scope = f"{added} of the {len(listing)}" if added < len(listing) else f"the {added}"
    return [f"Across {scope} {_members(view)}, i{first[1:]}", *rest]


def page(result: Result) -> Page:
    view, listing = View.of(result), result.tables["countries"]
    reports = listing.dropna(subset="folder")
    links = dict(zip(reports["country"], reports["folder"] + "/report.html", strict=True))
    when = "31 December" if view.scope.calendar_year else "mid-year"
    return Page(
        f"HIV estimates for {len(listing)} {_members(view)}",
        [
            Section(f"Countries and totals in {view.year}", _side_by_side(result, set(links))),
            Section("Each country's report", [Links(links)]),
            Section(view.scope.region, sections.trends(view).blocks),
            sections.treatment(view),
        ],
        sections.key_figures(view),
        diagnostics=[Table("The files", listing.drop(columns="folder").dropna(axis=1, how="all"))],
        method=[
            "Each country is estimated by itself, as its own report describes. In any "
            "one draw, all "
            "countries share the uncertain natural history and effects of treatment, and have "
            "independent incidence. Draws are added before percentiles are taken, and rates are "
            "worked out from the added counts, after Stover et al. (2010).",
            f"A total covers the years that all its countries have. Its people are "
            f"counted at {when}.",
        ],
    )


def _side_by_side(result: Result, countries: set[str]) -> list[Block]:
    summary = result.tables["summary"]
    table = pd.DataFrame({"region": summary["region"].unique()}).set_index("region")
    blocks: list[Block] = []
    for (indicator, _, _), label in HEADLINE_SERIES.items():
        rows = summary[summary["indicator"] == indicator]
        share = indicator == "prevalence"
        show = words.percent if share else words.about
        table[label] = {row["region"]: words.with_interval(row, show) for _, row in rows.iterrows()}
        if indicator in ("plhiv", "prevalence"):
            ranked = rows[rows["region"].isin(countries)].nlargest(_MOST_RANKED, "estimate")
            chart = charts.forest(
                ranked, "region", number_format=charts.PERCENT if share else ",~r"
            )
            caption = f"The {_MOST_RANKED} highest." * (len(countries) > _MOST_RANKED)
            blocks.append(Chart(label, chart, caption))
    totals_first = table.iloc[table.index.isin(countries).argsort(kind="stable")]
    if not result.tables["totals"]["included"].all():
        blocks.append(
            Text("A total marked incomplete lacks a country: see the warnings.", caution=True)
        )
    return [*blocks, Table("Estimates, with 95% intervals", totals_first.reset_index())]
