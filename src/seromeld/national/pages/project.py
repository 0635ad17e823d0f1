"""The report of `project`."""

from __future__ import annotations

from seromeld.messages import Phrase, tr
from seromeld.national.pages import answer, countries, stored_sections, survey_sections
from seromeld.national.pages import projection_sections as sections
from seromeld.national.pages.cascade import cascade
from seromeld.national.pages.indicators import INDICATORS as INDICATORS
from seromeld.national.pages.view import View
from seromeld.national.records.projection import ProjectionRecord
from seromeld.records import read_record
from seromeld.report.blocks import Page
from seromeld.report.overview import Overview
from seromeld.result import Result

_CURVES = {
    "country": Phrase("Adult incidence is the country's own, from its earlier estimate."),
    "incidence": Phrase("Adult incidence is the curve given."),
    "prevalence": Phrase("Adult incidence is solved each year to give the prevalence asked for."),
    "fit": Phrase(
        "Adult incidence is that of the fit given, scaled each year by a factor from 1/1.2 to 1.2 "
        "so that prevalence follows the fit's."
    ),
}
_EXACT_CURVE = Phrase("The curve is taken as exact, so the intervals understate the uncertainty.")


def headline(result: Result) -> list[str]:
    if "countries" in result.tables:
        return countries.headline(result)
    return answer.headline(View.of(result))


def overview(result: Result) -> Overview:
    return View.of(result).overview()


def page(result: Result) -> Page:
    if "countries" in result.tables:
        return countries.page(result)
    view = View.of(result)
    about = read_record(ProjectionRecord, result.diagnostics["projection"])
    curve: str = _CURVES[about.curve]()
    if about.draws > 1 and about.curve != "fit":
        curve += " " + _EXACT_CURVE()
    parts = (
        sections.trends,
        sections.by_year,
        sections.treatment,
        cascade,
        sections.children,
        sections.scenarios,
        stored_sections.comparison,
    )
    return Page(
        tr("HIV projection: {place}", place=about.region),
        [*(part(view) for part in parts), survey_sections.by_age(result.tables)],
        answer.key_figures(view),
        diagnostics=survey_sections.tracking(result.tables),
        method=[curve, *sections.method(about)],
        place=about.region,
        forecast_after=view.last_observed_year,
        ranges=answer.ranges(view),
    )
