"""The report of `fit`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from seromeld import words
from seromeld.national.pages import fit_charts, fit_sections, survey_sections
from seromeld.national.pages.fit_sections import rows
from seromeld.national.records.fit import FitRecord
from seromeld.records import read_record
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Text
from seromeld.result import Result

_MOST_IN_HEADLINE = 6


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
    sentences = []
    for region in result.estimates["region"].unique()[:_MOST_IN_HEADLINE]:
        year, prevalence, incidence = _latest(result, region)
        where = "" if region == "National" else f" in {region}"
        sentences.append(
            f"In {year} about {words.percent(prevalence['estimate'])} of adults{where} were living "
            f"with HIV{words.between(prevalence, words.percent)}. About "
            f"{words.percent(incidence['estimate'])} of the others were infected in a year"
            f"{words.between(incidence, words.percent)}."
        )
    return sentences


def page(result: Result) -> Page:
    tables, regions = result.tables, result.estimates["region"].unique()
    year, prevalence, incidence = _latest(result, regions[0])
    figures = [
        KeyFigure(
            f"{name} in {year}, {regions[0]}",
            words.percent(row["estimate"]),
            words.interval(row, words.percent),
        )
        for name, row in (("Prevalence", prevalence), ("Incidence", incidence))
    ]
    sections = [Section(region, _region_blocks(result, region)) for region in regions]
    fit = _record(result)
    caution = Text(fit_sections.model_caution(fit), caution=True)
    sections[0] = Section(regions[0], [*sections[0].blocks, caution])
    return Page(
        f"Epidemic curves: the {fit.model} model",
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
    )


def _region_blocks(result: Result, region: str) -> list[Block]:
    tables, model = result.tables, _record(result).model
    curves, end = (
        rows(tables["curves"], region=region, model=model),
        _last_data_year(result, region),
    )
    incidence = Chart(
        "Incidence",
        fit_charts.fan(rows(curves, indicator="incidence"), end),
        "New infections in a year, as a share of those without HIV.",
    )
    if rows(tables["observations"], region=region).empty:
        prevalence = fit_charts.fan(rows(curves, indicator="prevalence"), end)
        return [Chart("Prevalence", prevalence, "The regions, weighted by population."), incidence]
    fitted = fit_sections.fit_over_data(tables, model, region, "Prevalence and the data")
    blocks: list[Block] = [
        fitted,
        incidence,
        Chart(
            "Infection rate, r(t)",
            fit_charts.fan(rows(curves, indicator="infection_rate"), end, number_format=".2~f"),
            "Infections a year caused by one untreated person, if all others are at risk.",
        ),
    ]
    if "start_year" in tables and len(
        chances := rows(tables["start_year"], region=region, model=model)
    ):
        caption = "The posterior probability of each year."
        blocks.append(Chart("When the epidemic started", fit_charts.start_year(chances), caption))
    else:
        blocks[0] = replace(fitted, wide=True)
    return blocks
