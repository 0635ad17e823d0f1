"""Surveys by sex and age: as evidence for the pattern of incidence, and beside a projection."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy import special

from seromeld import context
from seromeld.arrays import Array
from seromeld.formats.table import age_bounds
from seromeld.messages import Notice
from seromeld.national.epp.surveillance import AgeResult
from seromeld.national.messages import fitting as messages
from seromeld.national.projection import age_pattern
from seromeld.national.projection.inputs import BANDS, SEXES, ProjectionInputs
from seromeld.national.projection.run import Projection
from seromeld.national.read.surveillance.measurements import INTERVAL_WIDTH

_NOBODY = 1e-6
"""Survey software gives a group with no positives a tiny prevalence in a narrow interval."""
_FAR_IN_SD = 4


def ages_of(result: AgeResult) -> slice:
    first, last = age_bounds(result.age_group)
    return slice(int(first), int(min(last, 200)) + 1)


def _in_projection(result: AgeResult, inputs: ProjectionInputs) -> bool:
    return result.used and inputs.first_year < result.year <= inputs.last_year


def _of_the_pattern(result: AgeResult, inputs: ProjectionInputs) -> bool:
    """Men or women in whole five-year bands from 15 to 59."""
    ages = ages_of(result)
    adult = ages.start >= age_pattern.YOUNGEST and ages.stop <= age_pattern.OLDEST + 1
    whole_bands = ages.start % 5 == ages.stop % 5 == 0
    return _in_projection(result, inputs) and result.sex in SEXES and adult and whole_bands


def can_be_fitted(result: AgeResult, inputs: ProjectionInputs) -> bool:
    has_probit = 0 < result.lower < result.upper < 1 and result.prevalence > _NOBODY
    return _of_the_pattern(result, inputs) and has_probit


def _named(results: Iterable[AgeResult]) -> list[Notice]:
    return [
        messages.AGE_RESULT[row.sex](ages=row.age_group, year=row.year, value=row.prevalence)
        for row in results
    ]


def survey_cells(results: Sequence[AgeResult]) -> age_pattern.SurveyCells:
    surveys = list(dict.fromkeys((row.survey, row.year) for row in results))
    starts = 5 * np.arange(len(BANDS))
    probit, lower, upper = special.ndtri([(r.prevalence, r.lower, r.upper) for r in results]).T
    return age_pattern.SurveyCells(
        survey=np.array([surveys.index((row.survey, row.year)) for row in results]),
        year=np.array([row.year for row in results]),
        sex=np.array([SEXES.index(row.sex) for row in results]),
        bands=np.array(
            [(own.start <= starts) & (starts < own.stop) for own in map(ages_of, results)], float
        ),
        probit=probit,
        standard_error=(upper - lower) / INTERVAL_WIDTH,
    )


def fit_age_pattern(
    inputs: ProjectionInputs, incidence: Array, results: Sequence[AgeResult]
) -> age_pattern.FittedPattern | None:
    usable = [row for row in results if can_be_fitted(row, inputs)]
    if left_out := [r for r in results if _of_the_pattern(r, inputs) and r not in usable]:
        context.warn(messages.AGES_AT_ZERO(results=_named(left_out)))
    if len(usable) < 2:
        return None
    pattern = age_pattern.fit_pattern(inputs, incidence, survey_cells(usable))
    if (far := np.abs(pattern.misfit) > _FAR_IN_SD).any():
        context.warn(messages.AGES_FAR_FROM_FIT(results=_named(itertools.compress(usable, far))))
    if not pattern.settled:
        context.warn(messages.PATTERN_UNSETTLED(rounds=age_pattern.MOST_ROUNDS))
    return pattern


def against_projection(
    results: Sequence[AgeResult], inputs: ProjectionInputs, central: Projection, *, fitted: bool
) -> pd.DataFrame:
    """The table `age_prevalence`. `fitted` says whether the pattern was fitted to these surveys."""
    rows = []
    for result in results:
        if not _in_projection(result, inputs):
            continue
        end = result.year - inputs.first_year
        years = slice(end - inputs.rules.calendar_year, end + 1)
        sexes = SEXES.index(result.sex) if result.sex in SEXES else slice(None)
        with_hiv, people = (
            central[n][years, sexes, ages_of(result)].sum() for n in ("plhiv", "population")
        )
        labels = (result.survey, result.year, result.sex, result.age_group)
        observed = (result.prevalence, result.lower, result.upper)
        projected = with_hiv / people if people else np.nan
        rows.append((*labels, *observed, projected, fitted and can_be_fitted(result, inputs)))
    columns = ["survey", "year", "sex", "age_group", "observed", "observed_lower", "observed_upper"]
    return pd.DataFrame(rows, columns=[*columns, "projected", "fitted"])
