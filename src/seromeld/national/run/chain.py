"""One country from inputs to result: fit its regions or cases if asked, then project."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from seromeld.national.messages import curves as messages
from seromeld.national.pages import previews
from seromeld.national.pages.programme_charts import programme_charts
from seromeld.national.read.country import Country
from seromeld.national.run import regions
from seromeld.national.run.cases import route
from seromeld.national.run.cases.planning import CasePlan, plan_cases
from seromeld.national.run.cases.settings import CaseSettings
from seromeld.national.run.fit import tables
from seromeld.national.run.fit.fitting import FitOutcome, run_fit
from seromeld.national.run.fit.inputs import AddedTables, with_surveillance
from seromeld.national.run.fit.plan import FitPlan
from seromeld.national.run.fit.planning import plan_fit
from seromeld.national.run.fit.series import RATES, FittedSeries
from seromeld.national.run.fit.settings import FitSettings
from seromeld.national.run.project import projecting
from seromeld.national.run.project.counts import ProjectedCounts
from seromeld.national.run.project.curves import PlacedCurve, own_curve, placed
from seromeld.national.run.project.saved_curves import curve_of
from seromeld.problems import option_place
from seromeld.records import plain
from seromeld.report.blocks import Block, Table
from seromeld.result import Result

if TYPE_CHECKING:
    from seromeld.commands.options import TableSource


@dataclass(frozen=True)
class NationalAnalysis:
    """The choices that hold for any country. Without `fit`, a given curve is projected."""

    projection: projecting.ProjectionSettings
    fit: FitSettings | None
    draws: int | None
    seed: int
    cases: CaseSettings = CaseSettings()  # noqa: RUF009  (frozen)


@dataclass(frozen=True)
class OwnInputs:
    """The options that belong to one country alone."""

    tables: AddedTables = AddedTables()  # noqa: RUF009  (frozen)
    incidence: TableSource | Result | None = None
    prevalence: TableSource | Result | None = None
    cases: TableSource | None = None

    @property
    def given(self) -> list[str]:
        others = {"incidence": self.incidence, "prevalence": self.prevalence, "cases": self.cases}
        return [name for name, own in (vars(self.tables) | others).items() if own is not None]


@dataclass(frozen=True)
class CheckedCountry:
    """A country that has passed every check, and the curve to project or the plan to fit one."""

    analysis: NationalAnalysis
    country: Country
    epidemic: PlacedCurve | FitPlan | CasePlan

    def preview(self) -> list[Block]:
        """The programme's charts stand with the other charts, before the tables."""
        programmes = programme_charts(self.country.inputs).values()
        blocks = [*self._epidemic_preview(), *(chart for own in programmes for chart in own)]
        return sorted(blocks, key=lambda block: isinstance(block, Table))

    def _epidemic_preview(self) -> list[Block]:
        if isinstance(self.epidemic, CasePlan):
            return self.epidemic.preview()
        if isinstance(self.epidemic, FitPlan):
            return previews.of_data(tables.observations(self.epidemic))
        name = "prevalence" if self.epidemic.source == "prevalence" else "incidence"
        median = np.median(getattr(self.epidemic, name), axis=0)
        return previews.of_projection(self.country.name, self.country.inputs, name, median)


def prepare(country: Country, analysis: NationalAnalysis, own: OwnInputs) -> CheckedCountry:
    analysis.projection.check_years(country)
    if analysis.fit is None:
        return CheckedCountry(analysis, country, _given_curve(country, own))
    country = with_surveillance(country, own.tables)
    # The fit must assume the same natural history as the projection that follows it.
    as_projected = replace(country, inputs=analysis.projection.applied_to(country.inputs))
    settings = analysis.fit
    cases = route.cases_of_country(country, own.cases, own.tables, analysis.cases.as_of)
    route.warn_of_idle_options(cases, settings, analysis.cases)
    if cases is not None:
        plan = plan_cases(cases, as_projected, analysis.cases, settings.holdout)
        return CheckedCountry(analysis, replace(country, cases=cases), plan)
    if analysis.projection.age_pattern is not None:
        settings = replace(settings, evidence=tuple(set(settings.evidence) - {"ages"}))
    return CheckedCountry(analysis, country, plan_fit(as_projected, settings))


def _given_curve(country: Country, own: OwnInputs) -> PlacedCurve:
    if own.incidence is not None and own.prevalence is not None:
        raise messages.TWO_CURVES.error(option_place("prevalence"))
    if own.prevalence is not None:
        return placed(curve_of(own.prevalence, "prevalence"), country)
    if own.incidence is not None:
        return placed(curve_of(own.incidence, "incidence"), country)
    return own_curve(country)


def carry_out(checked: CheckedCountry, workers: int | None) -> tuple[Result, ProjectedCounts]:
    analysis, country = checked.analysis, checked.country
    drawing = projecting.Drawing(analysis.draws, analysis.seed, workers)
    if isinstance(checked.epidemic, PlacedCurve):
        return projecting.project(country, checked.epidemic, analysis.projection, drawing)
    assert analysis.draws is not None
    if isinstance(checked.epidemic, CasePlan):
        from seromeld.national.run.cases import fitting, joining  # Most runs never come here.

        fit = fitting.run_fit(checked.epidemic, **vars(drawing))
        return joining.project_fit(fit, country, analysis.projection, drawing)
    outcome = run_fit(checked.epidemic, seed=analysis.seed, draws=analysis.draws, workers=workers)
    # The fit has told of its own failures.
    curve = placed(replace(outcome.national_curve(), converged=True), country)
    curve = replace(curve, converged=outcome.converged, pattern=outcome.pattern)
    result, counts = projecting.project(country, curve, analysis.projection, drawing)
    _add_fit(result, outcome, counts)
    return result, counts


def _add_fit(result: Result, outcome: FitOutcome, counts: ProjectedCounts) -> None:
    """One incidence is published, the projection's, so the fit's is scaled to it."""
    baseline = counts.baseline
    infections, at_risk = (regions.adults(baseline, n) for n in ("new_infections", "susceptible"))
    series = FittedSeries.of(outcome).with_incidence(regions.ratio(infections, at_risk))
    regional = regions.regional_counts(outcome.nation, baseline)
    result.tables |= tables.tables(outcome, series) | {"regions": regions.regional_table(regional)}
    described = replace(tables.record(outcome), converged=result.diagnostics["converged"])
    result.diagnostics |= plain(described)
    result.draws = baseline.assign(regional.data_vars)
    for name in RATES if len(series.by_model) > 1 else ():
        national = series.of_every_model(name).isel(region=0, drop=True).sel(year=baseline["year"])
        result.draws[f"model_{name}"] = national.astype(np.float32)
