"""The report of `estimate`."""

from __future__ import annotations

from seromeld.national.pages import countries, fit_sections
from seromeld.national.pages import projection_sections as sections
from seromeld.report.blocks import Page, Section, Text
from seromeld.result import Result


def view_of(result: Result) -> sections.View:
    """The answer is for the last year with any data: surveillance, or a count of adults on ART."""
    found = result.diagnostics
    about = found["projection"]
    counted = about["reference_year"] if about["reference_year"] < about["last_year"] else 0
    return sections.View.of(
        result, year=min(max(found["last_data_year"], counted), about["last_year"])
    )


def headline(result: Result) -> list[str]:
    if "countries" in result.tables:
        return countries.headline(result)
    return sections.headline(view_of(result))


def page(result: Result) -> Page:
    if "countries" in result.tables:
        return countries.page(result)
    view, tables, found = view_of(result), result.tables, result.diagnostics
    trends = sections.trends(view)
    caution = fit_sections.MODEL_CAUTION
    if found["last_data_year"] < view.year:
        caution += f" The surveillance data end in {found['last_data_year']}."
    return Page(
        f"HIV estimates: {view.description['region']}",
        [
            Section(trends.title, [*trends.blocks, Text(caution, caution=True)]),
            fit_sections.region_fits(tables, found),
            *fit_sections.comparison_sections(tables),
            *fit_sections.holdout_sections(tables),
            sections.treatment(view),
            sections.children(view),
            sections.scenarios(view),
            sections.comparison(view),
        ],
        sections.key_figures(view),
        fit_sections.diagnostic_blocks(tables),
        [
            *fit_sections.method_paragraphs(found),
            "The regions' draws are paired at random and weighted by population. Each national "
            "draw is then projected, with its incidence scaled each year by a factor from 1/1.2 to "
            "1.2 so that prevalence follows the fitted curve.",
            *sections.method(view),
        ],
    )
