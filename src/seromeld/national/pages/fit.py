"""The report of `fit`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.pages import cases, fit_charts, fit_sections, indicators, survey_sections
from seromeld.national.pages.fit_sections import rows
from seromeld.national.pages.indicators import label
from seromeld.national.records.fit import FitRecord
from seromeld.records import read_record
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Text
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result

INDICATORS = indicators.INDICATORS | cases.INDICATORS
_MOST_IN_HEADLINE = 6
_NATION = Phrase("In {year} about {share:percent} of adults were living with HIV{interval}.")
_REGION = Phrase(
    "In {year} about {share:percent} of adults in {region} were living with HIV{interval}."
)
_INFECTED = Phrase("About {share:percent} of the others were infected in a year{interval}.")


def _record(result: Result) -> FitRecord:
    return read_record(FitRecord, result.diagnostics)


def _last_data_year(result: Result, region: str) -> int:
    own = rows(result.tables["observations"], region=region)
    return int(own["year"].max()) if len(own) else _record(result).last_data_year


def _latest(result: Result, region: str) -> tuple[int, Any, Any]:
    """The last year of data, and the rows of its prevalence and incidence."""
    year = _last_data_year(result, region)
    own = rows(result.estimates, region=region, year=year).set_index("indicator")
    return year, own.loc["prevalence"], own.loc["incidence"]


def headline(result: Result) -> list[str]:
    if "cases" in result.diagnostics:
        return cases.headline(result)

    def values(row: Any) -> dict[str, Any]:
        return {"share": row["estimate"], "interval": words.in_brackets(row, words.percent)}

    sentences = []
    for region in result.estimates["region"].unique()[:_MOST_IN_HEADLINE]:
        year, prevalence, incidence = _latest(result, region)
        living = _NATION if region == NATIONAL else _REGION
        first = living(year=year, region=region, **values(prevalence))
        sentences.append(f"{first} {_INFECTED(**values(incidence))}")
    return sentences


def overview(result: Result) -> Overview:
    if "cases" in result.diagnostics:
        return cases.overview(result)
    year = min(_last_data_year(result, region) for region in result.estimates["region"].unique())
    shown = result.estimates[["region", "year", "indicator", "estimate", "lower", "upper"]]
    return Overview(labelled(shown, INDICATORS, "region"), "year", year)


def page(result: Result) -> Page:
    if "cases" in result.diagnostics:
        return cases.page(result)
    tables, regions = result.tables, result.estimates["region"].unique()
    year, prevalence, incidence = _latest(result, regions[0])
    figures = [
        KeyFigure(
            f"{label(name)}, {regions[0]}, {year}",
            words.percent(row["estimate"]),
            words.interval(row, words.percent),
        )
        for name, row in (("prevalence", prevalence), ("incidence", incidence))
    ]
    sections = [Section(region, _region_blocks(result, region)) for region in regions]
    fit = _record(result)
    caution = Text(fit_sections.model_caution(fit), caution=True)
    sections[0] = Section(regions[0], [*sections[0].blocks, caution])
    return Page(
        tr("Epidemic curves: the {model} model", model=fit.model),
        [
            *sections,
            survey_sections.measurements(tables),
            fit_sections.model_differences(tables, fit),
            *fit_sections.comparison_sections(tables),
            *fit_sections.holdout_sections(tables),
        ],
        figures,
        fit_sections.diagnostic_blocks(tables),
        fit_sections.method_paragraphs(fit),
        place=fit.country or "",
        forecast_after=fit.last_data_year,
    )


def _region_blocks(result: Result, region: str) -> list[Block]:
    tables, model = result.tables, _record(result).model
    curves, end = (
        rows(tables["curves"], region=region, model=model),
        _last_data_year(result, region),
    )
    incidence = Chart(
        f"{label('incidence')}, {region}",
        fit_charts.fan(rows(curves, indicator="incidence"), end),
        tr("New infections in a year, as a share of those without HIV."),
    )
    title = f"{label('prevalence')}, {region}"
    if rows(tables["observations"], region=region).empty:
        prevalence = fit_charts.fan(rows(curves, indicator="prevalence"), end)
        return [Chart(title, prevalence, tr("The regions, weighted by population.")), incidence]
    fitted = fit_sections.fit_over_data(tables, model, region, title)
    blocks: list[Block] = [
        fitted,
        incidence,
        Chart(
            tr("Infection rate r(t), {region}", region=region),
            fit_charts.fan(rows(curves, indicator="infection_rate"), end, number_format=".2~f"),
            tr("Infections a year caused by one untreated person, if all others are at risk."),
        ),
    ]
    if "start_year" in tables and len(
        chances := rows(tables["start_year"], region=region, model=model)
    ):
        caption = tr("The posterior probability of each year.")
        title = tr("When the epidemic started, {region}", region=region)
        blocks.append(Chart(title, fit_charts.start_year(chances), caption))
    else:
        blocks[0] = replace(fitted, wide=True)
    return blocks
