"""Surveillance data as a fit takes them: totals summed, errors mended, calibrations applied."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seromeld import context
from seromeld.national.epp.surveillance import AgeResult, Region, Surveillance, Survey
from seromeld.national.messages import fitting as messages
from seromeld.national.messages.surveillance import YEAR_AND_VALUE
from seromeld.national.projection.inputs import SEXES, ProjectionInputs
from seromeld.national.projection.run import project_central
from seromeld.national.read.country import Country
from seromeld.national.read.surveillance.measurements import INTERVAL_WIDTH
from seromeld.national.run.age_results import ages_of
from seromeld.national.run.fit.settings import FitSettings

_DEFAULT_ERROR = 0.01
_DESIGN_EFFECT = 2
_GIVEN_PREVALENCE_ERROR = 0.1
"""Relative."""


def as_evidence(
    found: Surveillance, country: Country | None, settings: FitSettings
) -> Surveillance:
    if country and country.part_of:
        _warn_of_national_surveys(found, country, settings)
    if len(found.regions) == 1:
        (region,) = found.regions
        region = _with_national_measurements(region, found)
        if country and not region.surveys and "surveys" in settings.evidence:
            region = replace(region, surveys=_summed_surveys(found.ages, country.inputs))
        found = Surveillance((region,), found.ages)
    return replace(found, regions=tuple(_calibrated(_with_real_errors(r)) for r in found.regions))


def _warn_of_national_surveys(found: Surveillance, country: Country, settings: FitSettings) -> None:
    """A real province's file was seen to hold the whole nation's surveys by age."""
    names = {"region": country.name, "country": country.part_of}
    alone = len(found.regions) == 1
    summed = found.ages and not found.regions[0].surveys and "surveys" in settings.evidence
    if alone and (summed or (found.art_coverage and "coverage" in settings.evidence)):
        context.warn(messages.LEVEL_MAY_BE_NATIONAL(**names))
    elif found.ages:
        context.warn(messages.AGES_MAY_BE_NATIONAL(**names))


def _with_national_measurements(region: Region, national: Surveillance) -> Region:
    """Where the region has a value of its own for the year, it is the same survey's."""
    for kind in ("incidence", "art_coverage"):
        own = getattr(region, kind)
        years = {row.year for row in own}
        added = [row for row in getattr(national, kind) if row.year not in years]
        region = replace(region, **{kind: (*own, *added)})  # type: ignore[arg-type]
    return region


def _summed_surveys(ages: Sequence[AgeResult], inputs: ProjectionInputs) -> tuple[Survey, ...]:
    """Prevalence at ages 15 to 49, of each survey whose groups cover them for both sexes."""
    if not ages:
        return ()
    incidence = inputs.adjusted_incidence
    projection = project_central(
        inputs, np.zeros(len(inputs.years)) if incidence is None else incidence
    )
    surveys = []
    for year, cells in _whole_surveys(ages):
        population = projection["population"][
            np.clip(year - inputs.first_year, 0, len(inputs.years) - 1)
        ]
        people = np.array(
            [population[SEXES.index(cell.sex), ages_of(cell)].sum() for cell in cells]
        )
        weights = people / people.sum()
        errors = np.array([cell.upper - cell.lower for cell in cells]) / INTERVAL_WIDTH
        prevalence = weights @ [cell.prevalence for cell in cells]
        surveys.append(Survey(year, float(prevalence), float(np.linalg.norm(weights * errors))))
    if surveys:
        shown = [YEAR_AND_VALUE(year=row.year, value=row.prevalence) for row in surveys]
        context.warn(messages.SURVEYS_SUMMED(surveys=shown))
    return tuple(surveys)


def _whole_surveys(ages: Sequence[AgeResult]) -> Iterator[tuple[int, list[AgeResult]]]:
    adults = [
        cell
        for cell in ages
        if cell.used and cell.sex in SEXES and 15 <= ages_of(cell).start < ages_of(cell).stop <= 50
    ]
    adults.sort(key=lambda cell: (cell.year, cell.survey))
    for (year, _), own in itertools.groupby(adults, lambda cell: (cell.year, cell.survey)):
        cells = list(own)
        if sum(ages_of(cell).stop - ages_of(cell).start for cell in cells) == len(SEXES) * 35:
            yield year, cells


def _with_real_errors(region: Region) -> Region:
    def is_default(survey: Survey) -> bool:
        sized = survey.tested is not None and 0 < survey.prevalence < 1
        return survey.used and sized and survey.standard_error == _DEFAULT_ERROR

    def mended(survey: Survey) -> Survey:
        variance = survey.prevalence * (1 - survey.prevalence) / (survey.tested or 1)
        return survey._replace(standard_error=(_DESIGN_EFFECT * variance) ** 0.5)

    if years := [survey.year for survey in region.surveys if is_default(survey)]:
        context.warn(messages.SURVEY_ERROR_DEFAULT(region=region.name, years=years))
    return replace(region, surveys=tuple(mended(s) if is_default(s) else s for s in region.surveys))


def _calibrated(region: Region) -> Region:
    group = region.group
    value, year = group.calibration_value or 0, group.calibration_year or 0
    if group.calibration == "prevalence":
        given = Survey(year, value, _GIVEN_PREVALENCE_ERROR * value)
        return replace(region, surveys=(*region.surveys, given))
    if group.calibration == "factor":
        return replace(
            region,
            sites=tuple(r._replace(prevalence=min(value * r.prevalence, 1)) for r in region.sites),
            census=tuple(
                r._replace(prevalence=min(value * r.prevalence, 1)) for r in region.census
            ),
        )
    return region
