"""One country from its inputs to its result: fit the regions if asked, then project."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from seromeld import context
from seromeld.national.pages.fit_sections import data_preview
from seromeld.national.read.country import Country
from seromeld.national.run.fit import tables as fit_tables
from seromeld.national.run.fit.fitting import run_fit
from seromeld.national.run.fit.inputs import with_surveillance
from seromeld.national.run.fit.plan import FitPlan, FitSettings, plan_fit
from seromeld.national.run.project import projecting
from seromeld.national.run.project.counts import ProjectedCounts
from seromeld.national.run.project.curves import Curve, read_curve
from seromeld.report.blocks import Block
from seromeld.result import Result

_MOST_AT_TRACKING_BOUND = 0.5


@dataclass(frozen=True)
class Analysis:
    """The choices that hold for any country. Without `fit`, a given curve is projected."""

    projection: projecting.ProjectionSettings
    fit: FitSettings | None
    draws: int | None
    seed: int


@dataclass(frozen=True)
class Job:
    """A country that has passed every check, and the curve to project or the plan to fit one."""

    analysis: Analysis
    country: Country
    epidemic: Curve | FitPlan

    def preview(self) -> list[Block]:
        if isinstance(self.epidemic, Curve):
            return projecting.preview(self.country, self.epidemic)
        return data_preview(fit_tables.observations(self.epidemic))


def prepare(country: Country, analysis: Analysis, own_tables: Mapping[str, Any]) -> Job:
    """`own_tables` are the options that belong to this country alone."""
    analysis.projection.check_years(country)
    if analysis.fit is None:
        curve = read_curve(country, own_tables.get("incidence"), own_tables.get("prevalence"))
        return Job(analysis, country, curve)
    country = with_surveillance(country, **own_tables)
    # The fit must assume the same natural history as the projection that follows it.
    as_projected = replace(country, inputs=analysis.projection.applied_to(country.inputs))
    return Job(analysis, country, plan_fit(as_projected, analysis.fit))


def carry_out(job: Job, workers: int | None) -> tuple[Result, ProjectedCounts]:
    analysis, outcome = job.analysis, None
    if isinstance(job.epidemic, Curve):
        curve = job.epidemic
    else:
        assert analysis.draws is not None
        outcome = run_fit(job.epidemic, seed=analysis.seed, draws=analysis.draws, workers=workers)
        prevalence, incidence = outcome.national_draws()
        curve = Curve(incidence, prevalence, "fit")
    counts = projecting.country_counts(
        job.country,
        curve,
        analysis.projection,
        draws=analysis.draws,
        seed=analysis.seed,
        workers=workers,
    )
    result = projecting.country_result(job.country, curve, analysis.projection, counts)
    if outcome is not None:
        result.tables |= fit_tables.tables(outcome)
        result.diagnostics |= fit_tables.diagnostics(outcome)
        _warn_of_poor_tracking(result)
    return result, counts


def _warn_of_poor_tracking(result: Result) -> None:
    share = result.diagnostics["projection"]["share_at_tracking_bound"]
    if share > _MOST_AT_TRACKING_BOUND:
        context.warn(
            f"In {share:.0%} of years and draws, scaling incidence by up to 1.2 did not bring the "
            "projection's prevalence to the fitted curve's. The two models disagree about this "
            "epidemic: compare the prevalence in the estimates with that in curves.csv."
        )
