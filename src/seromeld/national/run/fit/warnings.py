"""What a reader must be told about a fit's data, before it runs and after."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from seromeld import words
from seromeld.messages import listed
from seromeld.national.epp.fitting import RegionFit
from seromeld.national.epp.lanes import ON_ART, PREVALENCE
from seromeld.national.epp.likelihood import surveys_on_probit_scale
from seromeld.national.epp.surveillance import Region

if TYPE_CHECKING:
    from seromeld.national.run.fit.plan import FitPlan

_TREATMENT_ERA = 2005
_ENOUGH_RESULTS, _ENOUGH_YEARS, _ENOUGH_POSITIVES = 10, 4, 30
_LARGEST_DESIGN_EFFECT = 20
_CONFLICT_SDS = 3
_LEAST_SHARE_TREATED = 0.75
_LONGEST_GAP_YEARS = 20


def data_warnings(plan: FitPlan) -> Iterator[str]:
    untreated = [model for model in plan.settings.models if not plan.treats(model)]
    last = max(region.data_years[-1] for region in plan.regions)
    if untreated and last >= _TREATMENT_ERA:
        yield (
            f"The data run to {last}, into the era of treatment, but {listed(untreated)} is fitted "
            "here without it. Longer survival then looks like new infections, so recent incidence "
            "is probably too high. To model treatment, fit a country with any model but classic."
        )
    unanchored = [region.name for region in plan.regions if not region.surveys]
    if unanchored and plan.settings.priors.clinics.bias_without_surveys is None:
        yield (
            f"No survey is used for {listed(unanchored)}, so the level of the curve rests on the "
            "clinics alone. Antenatal clinics usually overstate prevalence among all adults, and "
            "the intervals do not allow for that."
        )
    if plan.country and last > plan.country.inputs.last_year:
        yield (
            f"The data run to {last}, but the country's other inputs end in "
            f"{plan.country.inputs.last_year}. Population and treatment are held level after that."
        )
    for region in plan.regions:
        if not region.clinics and "sentinel" in plan.settings.evidence:
            yield f"{region.name} has surveys but no clinic data. Check how its name is spelled."
        if np.diff(region.data_years).max(initial=0) > _LONGEST_GAP_YEARS:
            yield f"{region.name} has a gap of over {_LONGEST_GAP_YEARS} years in its data."
        if region.not_modelled:
            yield f"{region.name}: the file asks for what is not modelled: {region.not_modelled}."
        if reasons := _thinness(region):
            yield (
                f"The data for {region.name} are thin ({', '.join(reasons)}). The intervals are "
                "wide, and the shape of the curve owes much to the priors."
            )
        yield from _survey_warnings(region)


def _thinness(region: Region) -> list[str]:
    results, years = len(region.data_years), len(set(region.data_years))
    positives = sum(r.prevalence * r.tested for r in region.clinics)
    reasons = {
        f"only {results} result{'s' * (results > 1)}": results < _ENOUGH_RESULTS,
        f"only {years} year{'s' * (years > 1)}": years < _ENOUGH_YEARS,
        "one site": len({row.site for row in region.sites}) == 1,
        f"{positives:.0f} positive tests": positives < _ENOUGH_POSITIVES and not region.surveys,
    }
    return [reason for reason, holds in reasons.items() if holds]


def _survey_warnings(region: Region) -> Iterator[str]:
    if years := [s.year for s in region.surveys if s.standard_error is None]:
        yield (
            f"{region.name}: the survey of {listed(years)} has no standard error, so its sample "
            "was treated as a simple random one. If it was clustered, the intervals are too narrow."
        )
    vague = [
        s.year
        for s in region.surveys
        if s.standard_error and s.tested and 0 < s.prevalence < 1
        if s.standard_error**2 * s.tested
        > _LARGEST_DESIGN_EFFECT * s.prevalence * (1 - s.prevalence)
    ]
    if vague:
        yield (
            f"{region.name}: the standard error of the survey of {listed(vague)} is far larger "
            "than its sample size suggests. It may be a program's default; it widens the intervals."
        )


def holdout_warning(region: Region, cutoff: int) -> Iterator[str]:
    earlier = region.restricted(("routine",), cutoff)
    unseen_sites = any(row.routine for row in region.sites) and not earlier.sites
    if unseen_sites or (region.census and not earlier.census):
        yield (
            f"{region.name}: a kind of routine testing data begins after {cutoff}, so the hold-out "
            "fit predicts it only loosely, and its scores say little. For a sharper test, add "
            "--use sentinel,surveys."
        )


def _treatment_shortfall(fit: RegionFit, label: str) -> Iterator[str]:
    """Whether the curve has too few people with HIV for the last count of those on ART."""
    programme = fit.setup.programme
    if programme is None:
        return
    counted = ~programme.art_is_share & (programme.years <= fit.setup.last_year)
    for index in np.flatnonzero(counted)[-1:]:
        reported = fit.setup.burden_share * programme.art_target[index]
        treated = np.median(fit.outputs[ON_ART, 2 * index + 1])
        if treated < _LEAST_SHARE_TREATED * reported:
            yield (
                f"{label} has room for only {words.about(treated)} people on ART in "
                f"{programme.years[index]}, but its share of the programme's count is "
                f"{words.about(reported)}. Check the ART numbers, eligibility and population."
            )


def fit_warnings(fit: RegionFit, label: str) -> Iterator[str]:
    """`label` names the fit, as in "The r-hybrid fit of Urban"."""
    if fit.checks.failure:
        advice = "Use --sampler auto." if fit.checks.method == "IMIS" else "Try another model."
        yield f"{label} cannot be trusted: {fit.checks.failure}. {advice}"
    yield from _treatment_shortfall(fit, label)
    surveys = fit.setup.region.surveys
    for survey, probit, variance in zip(surveys, *surveys_on_probit_scale(surveys), strict=True):
        prevalence = fit.outputs[PREVALENCE, 2 * (survey.year - fit.setup.first_year)]
        curve = special.ndtri(np.maximum(prevalence, 1e-12))
        if abs(np.median(curve) - probit) > _CONFLICT_SDS * np.sqrt(variance + curve.var()):
            yield (
                f"{label} gives {words.percent(np.median(prevalence))} for {survey.year}, far from "
                f"that year's survey ({words.percent(survey.prevalence)}). Check both."
            )
    if (negative := (fit.curves("following").incidence < -1e-9).any(axis=0).mean()) > 0:
        yield (
            f"{label}: back-calculated incidence is negative in some year in "
            f"{words.percent(negative)} of draws, and is shown there as zero."
        )
