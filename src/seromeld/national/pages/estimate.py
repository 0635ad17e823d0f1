"""The report of `estimate`."""

from __future__ import annotations

from seromeld.messages import Phrase, tr
from seromeld.national.pages import (
    cases,
    countries,
    fit_sections,
    project,
    region_sections,
    stored_sections,
    survey_sections,
)
from seromeld.national.pages import projection_sections as sections
from seromeld.national.pages.answer import key_figures
from seromeld.national.pages.cascade import cascade
from seromeld.national.pages.indicators import INDICATORS as INDICATORS
from seromeld.national.pages.project import overview as overview
from seromeld.national.pages.view import View
from seromeld.national.records.fit import FitRecord
from seromeld.national.records.projection import ProjectionRecord
from seromeld.records import read_record
from seromeld.report.blocks import Page, Section, Text
from seromeld.result import Result

_THE_JOIN = Phrase(
    "The regions' draws are paired at random and added up. Each national draw is then projected, "
    "with its incidence scaled each year by a factor from 1/1.2 to 1.2 so that prevalence follows "
    "the fitted curve."
)
_PATTERN = Phrase(
    "The age and sex pattern of incidence is fitted to {cells} results of surveys by sex and age, "
    "and each draw has its own."
)
_GROUPS = Phrase(
    "People who leave a key population take their infections with them, and are counted once. "
    "Where the groups' sexes are given, they set the nation's sex ratio of incidence."
)


def headline(result: Result) -> list[str]:
    return cases.headline(result) if "cases" in result.diagnostics else project.headline(result)


def page(result: Result) -> Page:
    if "countries" in result.tables:
        return countries.page(result)
    if "cases" in result.diagnostics:
        return cases.page(result)
    view, tables = View.of(result), result.tables
    fit = read_record(FitRecord, result.diagnostics)
    trends, caution = sections.trends(view), fit_sections.model_caution(fit)
    if fit.last_data_year < view.year:
        caution += " " + tr("The surveillance data end in {year}.", year=fit.last_data_year)
    return Page(
        tr("HIV estimates: {place}", place=view.scope.region),
        [
            Section(trends.title, [*trends.blocks, Text(caution, caution=True)]),
            sections.by_year(view),
            region_sections.regions(tables, view.year, fit),
            fit_sections.region_fits(tables, fit),
            survey_sections.measurements(tables),
            survey_sections.by_age(tables),
            fit_sections.model_differences(tables, fit),
            *fit_sections.comparison_sections(tables),
            *fit_sections.holdout_sections(tables),
            sections.treatment(view),
            cascade(view),
            sections.children(view),
            sections.scenarios(view),
            stored_sections.comparison(view),
        ],
        key_figures(view),
        [*fit_sections.diagnostic_blocks(tables), *survey_sections.tracking(tables)],
        [
            *fit_sections.method_paragraphs(fit),
            *([_GROUPS()] if fit.key_populations else ()),
            _THE_JOIN(),
            *([_PATTERN(cells=fit.pattern.cells)] if fit.pattern else ()),
            *sections.method(read_record(ProjectionRecord, result.diagnostics["projection"])),
        ],
        place=view.scope.region,
        forecast_after=view.last_observed_year,
    )
