"""The report of `project`."""

from __future__ import annotations

from seromeld.national.pages import countries, stored_sections, survey_sections
from seromeld.national.pages import projection_sections as sections
from seromeld.national.pages.view import View
from seromeld.national.records.projection import ProjectionRecord
from seromeld.records import read_record
from seromeld.report.blocks import Page
from seromeld.result import Result

_CURVES = {
    "country": "Adult incidence is the country's own, from its earlier estimate.",
    "incidence": "Adult incidence is the curve given.",
    "prevalence": "Adult incidence is solved each year to give the prevalence asked for.",
    "fit": "Adult incidence is that of the fit given, scaled each year by a factor from 1/1.2 to "
    "1.2 so that prevalence follows the fit's.",
}


def headline(result: Result) -> list[str]:
    if "countries" in result.tables:
        return countries.headline(result)
    return sections.headline(View.of(result))


def page(result: Result) -> Page:
    if "countries" in result.tables:
        return countries.page(result)
    view = View.of(result)
    about = read_record(ProjectionRecord, result.diagnostics["projection"])
    curve = _CURVES[about.curve]
    if about.draws == 1:
        curve += " This is one central projection; ask for draws to get intervals."
    elif about.curve != "fit":
        curve += " The curve is taken as exact, so the intervals understate the uncertainty."
    parts = (
        sections.trends,
        sections.treatment,
        sections.children,
        sections.scenarios,
        stored_sections.comparison,
    )
    return Page(
        f"HIV projection: {about.region}",
        [*(part(view) for part in parts), survey_sections.by_age(result.tables)],
        sections.key_figures(view),
        diagnostics=survey_sections.tracking(result.tables),
        method=[curve, *sections.method(about)],
    )
