"""What a reader must be told about fits that have run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from seromeld.messages import Notice
from seromeld.national.epp.fitting import RegionFit
from seromeld.national.epp.groups import Nation
from seromeld.national.messages import fitting as messages
from seromeld.national.run.fit.plan import FitPlan
from seromeld.national.run.fit.survey_checks import SurveyCheck

_CONFLICT_SDS, _PREDICTIVE_SDS = 3, 1.96
_LEAST_SHARE_TREATED = 0.75
_MOST_FLOORED = 0.05
_MEASURED = {
    "prevalence": messages.PREVALENCE,
    "incidence": messages.INCIDENCE,
    "art_coverage": messages.ART_COVERAGE,
}


def fit_warnings(fit: RegionFit, cutoff: int | None, *, chosen: bool) -> Iterator[Notice]:
    """A failure is told of the model that failed, and all else only if the user has `chosen` it."""
    naming = messages.THE_FIT if cutoff is None else messages.THE_HOLDOUT_FIT
    label = naming(model=fit.setup.model, region=fit.setup.region.name, cutoff=cutoff)
    if fit.checks.failure and not fit.components:
        failed = messages.IMIS_FIT_FAILED if fit.checks.method == "IMIS" else messages.FIT_FAILED
        yield failed(fit=label, reason=fit.checks.failure)
    if not chosen:
        return
    if cutoff is None:
        yield from _treatment_shortfall(fit, label)
    if fit.setup.calibrate_afterwards:
        incidence = fit.setup.curves(fit.simulation, "following").incidence
        if (negative := (incidence < -1e-9).any(axis=1).mean()) > 0:
            yield messages.NEGATIVE_INCIDENCE(fit=label, share=negative)


def _treatment_shortfall(fit: RegionFit, label: Notice) -> Iterator[Notice]:
    """Whether the curve has too few people with HIV for the last count of those on ART."""
    programme = fit.setup.programme
    if programme is None:
        return
    counted = ~programme.art_is_share & (programme.years <= fit.setup.last_year)
    for index in np.flatnonzero(counted)[-1:]:
        reported = fit.setup.burden_share * programme.art_target[index]
        treated = np.median(fit.simulation.on_art[:, 2 * index + 1])
        if treated < _LEAST_SHARE_TREATED * reported:
            year = programme.years[index]
            yield messages.TOO_FEW_FOR_ART(fit=label, treated=treated, year=year, reported=reported)


def outcome_warnings(
    plan: FitPlan, surveys: Sequence[SurveyCheck], nation: Nation
) -> Iterator[Notice]:
    for check in surveys:
        if abs(check.distance) > (_CONFLICT_SDS if check.fitted else _PREDICTIVE_SDS):
            warning = messages.FAR_FROM_SURVEY if check.fitted else messages.MISSES_UNFITTED_SURVEY
            yield warning(
                region=check.region,
                what=_MEASURED[check.indicator](),
                year=check.year,
                observed=check.observed,
                fitted=np.median(check.modelled),
            )
    for region in plan.regions:
        if region.name in nation.floored:
            years = np.unique(plan.in_use(region).data_years)
            shares = nation.floored[region.name][:, years - plan.first_year].mean(axis=0)
            if (often := shares > _MOST_FLOORED).any():
                floored = messages.INFECTIONS_FLOORED
                yield floored(region=region.name, years=years[often], share=shares.max())
