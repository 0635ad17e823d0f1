"""What a reader must be told about the data of a fit, before it runs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from seromeld.messages import Notice
from seromeld.national.epp.surveillance import Region
from seromeld.national.messages import fitting as messages
from seromeld.national.messages.surveillance import YEAR_AND_VALUE
from seromeld.national.run.fit.plan import FitPlan

_TREATMENT_ERA = 2005
_ENOUGH_RESULTS, _ENOUGH_YEARS, _ENOUGH_POSITIVES = 10, 4, 30
_LARGEST_DESIGN_EFFECT = 20
_LONGEST_GAP_YEARS = 20
_NEAR_YEARS = 3
_USUAL_ODDS_RATIOS = (1 / 6, 3)
"""Of a survey to its clinics. Real ones are within these, and one mistyped tenfold is not."""


def data_warnings(plan: FitPlan) -> Iterator[Notice]:
    yield from _of_the_whole(plan)
    yield from _of_measurements(plan)
    for whole in plan.regions:
        region = plan.in_use(whole)
        if not region.clinics and "sentinel" in plan.settings.evidence:
            yield messages.NO_CLINICS(region=region.name)
        if np.diff(region.data_years).max(initial=0) > _LONGEST_GAP_YEARS:
            yield messages.LONG_GAP(region=region.name, years=_LONGEST_GAP_YEARS)
        if region.not_modelled:
            yield messages.NOT_MODELLED(region=region.name, what=region.not_modelled)
        if reasons := list(_thinness(region)):
            yield messages.THIN_DATA(region=region.name, reasons=reasons)
        yield from _survey_errors(region)
        yield from _surveys_against_clinics(region)
        yield from _switched_off(whole)
        yield from _turnover(plan, region)


def _untreated(plan: FitPlan) -> list[str]:
    return [choice for choice in plan.settings.choices if not plan.treats(choice)]


def _of_the_whole(plan: FitPlan) -> Iterator[Notice]:
    last = plan.last_data_year
    if _untreated(plan) and last >= _TREATMENT_ERA:
        yield messages.TREATMENT_LEFT_OUT(year=last, models=_untreated(plan))
    if plan.settings.priors.clinics.bias_without_surveys is None:
        alone = [region for region in plan.regions if not plan.in_use(region).surveys]
        alone = [region for region in alone if region.group.calibration != "factor"]
        usual = [r.name for r in alone if r.bias_sd is not None and not plan.settings.as_published]
        for antenatal, warning in (
            (True, messages.NO_SURVEY),
            (False, messages.NO_SURVEY_OF_GROUP),
        ):
            if names := [r.name for r in alone if r.name not in usual and r.antenatal == antenatal]:
                yield warning(regions=names)
        if usual:
            yield messages.USUAL_BIAS(regions=usual)
    if plan.country and last > plan.country.inputs.last_year:
        yield messages.DATA_PAST_INPUTS(year=last, last=plan.country.inputs.last_year)
    shared = any(region.group.art_share or region.art_coverage for region in plan.data.regions)
    if plan.key_populations and not shared and plan.treats(plan.settings.choices[0]):
        yield messages.EQUAL_COVERAGE()


def _of_measurements(plan: FitPlan) -> Iterator[Notice]:
    in_use, settings = [plan.in_use(region) for region in plan.regions], plan.settings
    coverage = [row.year for region in in_use for row in region.art_coverage]
    incidence = [row.year for region in in_use for row in region.incidence]
    if coverage and any(map(plan.treats, settings.choices)):
        yield messages.COVERAGE_TIES(years=coverage)
    if _untreated(plan) and (unused := coverage + incidence * settings.as_published):
        yield messages.MEASUREMENTS_UNUSED(years=unused, models=_untreated(plan))
    national = {"incidence": plan.data.incidence, "coverage": plan.data.art_coverage}
    wanted = [row for kind in national.keys() & settings.evidence for row in national[kind]]
    if years := [row.year for row in wanted if row.used]:
        yield messages.NATIONAL_ONLY_CHECKED(years=years)


def _thinness(region: Region) -> Iterator[Notice]:
    results, years = len(region.data_years), len(set(region.data_years))
    positives = round(sum(row.prevalence * row.tested for row in region.clinics))
    if results < _ENOUGH_RESULTS:
        yield messages.FEW_RESULTS(count=results)
    if years < _ENOUGH_YEARS:
        yield messages.FEW_YEARS(count=years)
    if len({row.site for row in region.sites}) == 1:
        yield messages.ONE_SITE()
    if positives < _ENOUGH_POSITIVES and not region.surveys:
        yield messages.FEW_POSITIVES(count=positives)


def _survey_errors(region: Region) -> Iterator[Notice]:
    if years := [survey.year for survey in region.surveys if survey.standard_error is None]:
        yield messages.SURVEY_WITHOUT_ERROR(region=region.name, years=years)
    vague = []
    for year, prevalence, error, tested, _ in region.surveys:
        if error and tested and 0 < prevalence < 1:
            design_effect = error**2 * tested / (prevalence * (1 - prevalence))
            vague += [year] * (design_effect > _LARGEST_DESIGN_EFFECT)
    if vague:
        yield messages.SURVEY_ERROR_LARGE(region=region.name, years=vague)


def _surveys_against_clinics(region: Region) -> Iterator[Notice]:
    """The clinics' bias can absorb any lone survey, so no check after the fit would see this."""
    if not region.clinics:
        return
    years, prevalence, tested = np.transpose(
        [(r.year, r.prevalence, r.tested) for r in region.clinics]
    )
    for survey in region.surveys:
        distance = np.abs(years - survey.year)
        near = distance <= max(distance.min(), _NEAR_YEARS)
        clinics = (prevalence[near] @ tested[near] + 0.5) / (tested[near].sum() + 1)
        odds_ratio = (
            survey.prevalence * (1 - clinics) / max(clinics * (1 - survey.prevalence), 1e-12)
        )
        if not _USUAL_ODDS_RATIOS[0] <= odds_ratio <= _USUAL_ODDS_RATIOS[1]:
            yield messages.SURVEY_FAR_FROM_CLINICS(
                region=region.name, year=survey.year, survey=survey.prevalence, clinics=clinics
            )


def _switched_off(region: Region) -> Iterator[Notice]:
    if off := [row for row in region.sites if not row.used]:
        yield messages.SITES_OFF(
            region=region.name,
            count=len(off),
            sites=list(dict.fromkeys(row.site for row in off)),
            years=[row.year for row in off],
            off=np.mean([row.prevalence for row in off]),
        )
    for what, rows in (
        (messages.IN_CENSUS, region.census),
        (messages.IN_SURVEYS, region.surveys),
        (messages.IN_INCIDENCE, region.incidence),
        (messages.IN_COVERAGE, region.art_coverage),
    ):
        unused = [
            YEAR_AND_VALUE(year=year, value=value) for year, value, *_, used in rows if not used
        ]
        if unused:
            yield messages.DATA_OFF(region=region.name, what=what(), results=unused)


def _turnover(plan: FitPlan, region: Region) -> Iterator[Notice]:
    group = region.group
    if not group.turnover:
        return
    if _untreated(plan):
        yield messages.TURNOVER_NEEDS_TREATMENT(region=region.name, models=_untreated(plan))
    receiver = next((r for r in plan.data.regions if r.name == group.leavers_join), None)
    if receiver is None:
        yield messages.LEAVERS_UNPLACED(region=region.name)
    elif {group.male_share, receiver.group.male_share} == {0, 1}:
        yield messages.SEXES_DIFFER(region=region.name, receiver=receiver.name)


def holdout_warnings(region: Region, cutoff: int) -> Iterator[Notice]:
    earlier = region.restricted(("routine",), cutoff)
    unseen_sites = any(row.routine for row in region.sites) and not earlier.sites
    if unseen_sites or (region.census and not earlier.census):
        yield messages.HOLDOUT_LOOSE(region=region.name, cutoff=cutoff)
