"""From a country's inputs to the single-age records that the kernels read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from seromeld.arrays import Array
from seromeld.national.projection import records
from seromeld.national.projection.inputs import (
    CD4_LOWER_LIMITS,
    SPECIAL_POPULATIONS,
    ProjectionInputs,
)
from seromeld.national.projection.mothers import FIRST_REGIMEN, OPTION_A, OPTION_B
from seromeld.national.projection.orphans import cohorts_of
from seromeld.national.projection.patterns import BEERS, normalised
from seromeld.national.projection.records import (
    ADULT_AGE,
    ADULT_AGES,
    AGES_15_49,
    STEPS,
    RecordArray,
)

_ADULT_GROUP = np.minimum(np.arange(ADULT_AGES) // 10, 3)
_CHILD_GROUP = np.repeat([0, 1, 2], [3, 2, 10])
_CHILD_ART_GROUP = np.repeat([0, 1, 2, 3, 4], [1, 2, 2, 5, 5])
_CHILD_THRESHOLD_GROUP = np.minimum(_CHILD_ART_GROUP, 3)
_CHILD_UPPER_LIMITS = np.repeat(
    [[np.inf, 30, 25, 20, 15, 10, 5], [np.inf, np.inf, 1000, 750, 500, 350, 200]], [5, 10], axis=0
).T
"""(stage, age): CD4 percentages under age 5, and counts after."""
# A constant of leapfrog (MIT licence). Columns are the stages before the birthday.
_PERCENT_TO_COUNT = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0],
        [0.608439, 0.338734, 0.2004, 0.0950, 0.038804, 0.018616, 0],
        [0.185181, 0.222622, 0.2562, 0.1693, 0.090309, 0.018616, 0.001400],
        [0.105789, 0.293529, 0.3636, 0.3082, 0.275928, 0.099218, 0.009901],
        [0.055594, 0.093509, 0.1074, 0.2497, 0.259926, 0.165066, 0.007101],
        [0.018498, 0.035504, 0.0579, 0.1449, 0.255726, 0.363501, 0.049605],
        [0.026499, 0.016102, 0.0145, 0.0329, 0.079308, 0.334984, 0.931993],
    ]
)
_RecordFields = dict[str, ArrayLike]
"""Values for some fields of a record, by name."""
_HIGHEST_DROPOUT = 0.999
_SEXES_OF_SPECIAL = {
    "pregnant_women": (0, 0),  # They are counted from births instead.
    "sex_workers": (0, 1),
    "men_who_have_sex_with_men": (1, 0),
}


@dataclass(frozen=True)
class Prepared:
    fixed: RecordArray
    """A single record."""
    years: RecordArray
    cohorts: RecordArray


def adult_age_ratios(by_band: Array) -> Array:
    """Ratios of incidence by single year of age, from 15."""
    by_age = by_band.reshape(-1, by_band.shape[-1]) @ BEERS[:, ADULT_AGE:]  # One product, not many.
    return np.maximum(by_age, 0).reshape(*by_band.shape[:-1], -1)


@lru_cache(maxsize=8)
def prepare(inputs: ProjectionInputs) -> Prepared:
    """Shared between calls and threads, and never written to again."""
    fixed = records.allocate(records.FIXED_INPUTS, 1)
    years = records.allocate(records.YEAR_INPUTS, len(inputs.years))
    for values in (_rules(inputs), _adult_history(inputs), _child_history(inputs), _risks(inputs)):
        _fill(fixed, {name: np.asarray(value)[None] for name, value in values.items()})
    for part in (_demography, _adult_programme, _mothers, _infant_diagnosis, _child_programme):
        _fill(years, part(inputs))
    return Prepared(fixed, years, cohorts_of(inputs.survival, fertility_by_age(inputs)))


def _fill(target: RecordArray, values: _RecordFields) -> None:
    """Ages past the end of a value stay zero."""
    for name, value in values.items():
        target[name][..., : np.shape(value)[-1]] = value


def fertility_by_age(inputs: ProjectionInputs) -> Array:
    """(year, age 15 to 49) births per woman."""
    by_band = inputs.total_fertility[:, None] * normalised(inputs.fertility_shares) / 5
    return np.repeat(by_band, 5, axis=1)


def _migrants(inputs: ProjectionInputs) -> Array:
    migrants = inputs.net_migrants @ BEERS
    surviving = normalised(inputs.survival[0, :, :5].cumprod(axis=-1))
    migrants[..., :5] = inputs.net_migrants[..., :1] * surviving
    if inputs.rules.calendar_year:
        return migrants
    # Half of those who move between two mid-years have a birthday before the second.
    shifted = migrants / 2
    shifted[..., 1:] += migrants[..., :-1] / 2
    shifted[..., -1] += migrants[..., -1] / 2
    return shifted


def _demography(inputs: ProjectionInputs) -> _RecordFields:
    boys = inputs.sex_ratio_at_birth / (inputs.sex_ratio_at_birth + 100)
    return {
        "survival": inputs.survival,
        "migrants": _migrants(inputs),
        "fertility": fertility_by_age(inputs),
        "birth_share": np.column_stack([boys, 1 - boys]),
        "sex_ratio": inputs.incidence_sex_ratio,
        "age_ratio": adult_age_ratios(inputs.incidence_age_ratios),
        "injecting_share": inputs.injecting_share,
        "injecting_has_sex": ~np.isnan(inputs.injecting_by_sex).any(axis=1),
        "injecting_by_sex": np.nan_to_num(inputs.injecting_by_sex),
        "adjusts_population": ~np.isnan(inputs.population_targets).any(axis=(1, 2)),
        "population_target": np.nan_to_num(inputs.population_targets),
        "migrants_with_hiv": inputs.migrants_with_hiv.sum(axis=(1, 2)),
    }


def _rules(inputs: ProjectionInputs) -> _RecordFields:
    rules = inputs.rules
    return {
        "calendar_year": rules.calendar_year,
        "infections_each_step": rules.infections_each_step,
        "mortality_scaled": rules.mortality_scaled_by_coverage,
        "dropouts_recover": rules.dropouts_recover,
        "first_breastfeeding_weight": rules.first_breastfeeding_weight,
        "breastfeeding_dropout_months": rules.breastfeeding_dropout_months,
        "old_child_model": rules.old_child_model,
        "lost_mothers_protected": rules.oldest_child_model,
        "options_need_high_cd4": not rules.methods_2009,
        "incidence_ages": np.ones(AGES_15_49 if inputs.incidence_ages == "15-49" else ADULT_AGES),
        "mortality_weight": inputs.allocation_mortality_weight,
        "lowest_cd4_first": inputs.lowest_cd4_first,
        "base_population": inputs.base_population,
        "injecting_mortality": inputs.injecting_mortality,
    }


def _adult_history(inputs: ProjectionInputs) -> _RecordFields:
    def by_age(table: Array) -> Array:
        """(sex, group, stage, ...) to (sex, ..., stage, age)."""
        return np.moveaxis(table[:, _ADULT_GROUP], (1, 2), (-1, -2))

    progression = STEPS * -np.expm1(-inputs.progression / STEPS)
    progression[..., -1] = 0
    return {
        "initial_cd4": by_age(normalised(inputs.initial_cd4)),
        "progression": by_age(progression),
        "mortality": by_age(inputs.untreated_mortality),
        "art_mortality": by_age(inputs.art_mortality),
        "excess_mortality": by_age(inputs.excess_mortality),
        "has_excess_mortality": inputs.excess_mortality.any(),
        "second_line_rate": inputs.second_line_rate,
        "cd4_fertility_ratio": inputs.cd4_fertility_ratio,
        "art_fertility_ratio": inputs.local_fertility_factor * inputs.art_fertility_ratio.repeat(5),
    }


def _adult_states_in_use(inputs: ProjectionInputs) -> Array:
    """(year,). Before anyone is treated, the kernels need not visit the states on ART."""
    given = [
        inputs.adult_art,
        inputs.art_initiation_rate,
        inputs.child_art,
        inputs.child_art_by_age,
    ]
    begun = (np.column_stack(given) > 0).any(axis=1).cumsum() > 0
    return np.where(begun, records.ADULT_STATES - (inputs.second_line_rate == 0), 1.0)


def _adult_programme(inputs: ProjectionInputs) -> _RecordFields:
    # Spectrum takes a threshold of 200 to include the stage from 200 to 249.
    widened = (inputs.cd4_threshold == 200) & (not inputs.rules.methods_2009)
    threshold = np.where(widened, 250, inputs.cd4_threshold)
    upper_limits = np.array([501, *CD4_LOWER_LIMITS[:-1]])
    special = inputs.special_eligible
    sexes = np.array([_SEXES_OF_SPECIAL.get(group, (1, 1)) for group in SPECIAL_POPULATIONS])
    return {
        "adult_states": _adult_states_in_use(inputs),
        "art": inputs.adult_art,
        "art_is_share": inputs.adult_art_is_share,
        "art_initiation_rate": inputs.art_initiation_rate,
        "art_trend": inputs.art_mortality_trend,
        "dropout_rate": -np.log1p(-np.minimum(inputs.art_dropout, _HIGHEST_DROPOUT)),
        "first_eligible_stage": (upper_limits > threshold[:, None]).sum(axis=1),
        "first_stage_under_threshold": (upper_limits > inputs.cd4_threshold[:, None]).sum(axis=1),
        "special_share": np.minimum((special * inputs.special_share) @ sexes, 1),
        "pregnant_eligible": special[:, 0],
        "median_cd4": inputs.median_cd4_at_start,
    }


def _mothers(inputs: ProjectionInputs) -> _RecordFields:
    ratios = inputs.hiv_fertility_ratio.repeat([3, 2, 5, 5, 5, 5, 5, 5], axis=1)
    retention = np.ones_like(inputs.pmtct)
    retention[:, 4:6] = inputs.retained_at_delivery
    total = np.where(inputs.pmtct_is_share, np.maximum(inputs.pmtct.sum(axis=1), 1), 1)
    protection = inputs.prep_adherence * inputs.prep_person_years
    return {
        "hiv_fertility_ratio": inputs.local_fertility_factor * ratios,
        "pmtct": inputs.pmtct / total[:, None],
        "pmtct_is_share": inputs.pmtct_is_share,
        "retention": retention,
        "postnatal_dropout": inputs.postnatal_dropout,
        "breastfeeding": 1 - inputs.not_breastfeeding,
        "terminations": inputs.terminations,
        "terminations_are_share": inputs.terminations_are_share,
        "mothers_protected_by_prep": inputs.prep_incidence_ratio * inputs.prep_clients @ protection,
    }


def _risks(inputs: ProjectionInputs) -> _RecordFields:
    perinatal, low_cd4, high_cd4 = inputs.transmission.T.copy()
    monthly = np.tile(low_cd4, (records.PERIODS, 1))
    monthly[:, 2] = high_cd4[2]
    options = slice(FIRST_REGIMEN + OPTION_A, FIRST_REGIMEN + OPTION_B + 1)
    counted = inputs.rules.old_child_model or inputs.rules.methods_2009
    monthly[:, options] = high_cd4[options] if counted else 0
    monthly[:3, : FIRST_REGIMEN + OPTION_B] *= inputs.early_breastfeeding_ratio
    return {"perinatal_risk": perinatal, "monthly_risk": monthly}


def _turning_five(inputs: ProjectionInputs) -> Array:
    """(count stage, percentage stage). In old versions no child moves up the order of stages."""
    shares = normalised(_PERCENT_TO_COUNT.T)
    if inputs.rules.old_child_model:
        for stage in range(records.STAGES):
            highest = min(stage + 1, records.STAGES - 1)
            shares[stage, highest] += shares[stage, :highest].sum()
            shares[stage, :highest] = 0
    return shares.T


def _child_history(inputs: ProjectionInputs) -> _RecordFields:
    mortality = np.empty((records.CHILD_STATES, records.STAGES, ADULT_AGE))
    ages = np.arange(ADULT_AGE)
    ages[2] += inputs.rules.oldest_child_model
    mortality[:5] = inputs.child_mortality[_CHILD_GROUP[ages]].T[[0, 1, 2, 3, 3]]
    if inputs.child_mortality_by_age is not None:
        mortality[:5] = inputs.child_mortality_by_age[:, None]
    on_art = inputs.child_art_mortality[_CHILD_ART_GROUP[ages]].T
    mortality[5:] = on_art[:2].mean(axis=0), on_art[2]
    progression = inputs.child_progression[:, _CHILD_GROUP].transpose(0, 2, 1)
    progression[:, -1] = 0
    off_art, treated = inputs.cotrimoxazole_effect.T
    return {
        "child_initial_cd4": normalised(inputs.child_initial_cd4),
        "turning_five": _turning_five(inputs),
        "child_progression": progression,
        "child_mortality": mortality,
        "cotrimoxazole_effect": [*[off_art.mean()] * 5, treated[0], treated[1:].mean()],
    }


def _infant_diagnosis(inputs: ProjectionInputs) -> _RecordFields:
    """Spectrum 5.56 follows the input, 5.63 takes all to be tested, and later versions none."""
    tested, is_share = inputs.infant_diagnosis, inputs.infant_diagnosis_is_share
    if not inputs.rules.oldest_child_model:
        tested = np.full(len(tested), float(inputs.rules.old_child_model))
        is_share = np.ones(len(tested))
    return {"infant_diagnosis": tested, "infant_diagnosis_is_share": is_share}


def _child_programme(inputs: ProjectionInputs) -> _RecordFields:
    ages = np.arange(ADULT_AGE)
    threshold = inputs.child_cd4_threshold[:, None, _CHILD_THRESHOLD_GROUP]
    young = ages < inputs.child_eligible_months[:, None, None] // 12
    by_age = ~np.isnan(inputs.child_art_by_age).any(axis=1)
    groups = np.nan_to_num(inputs.child_art_by_age)
    weights = inputs.child_art_weights
    return {
        "child_eligible": young | (threshold >= _CHILD_UPPER_LIMITS),
        "child_art": np.column_stack([inputs.child_art_in_all, groups]),
        "child_art_is_share": inputs.child_art_is_share,
        "child_art_is_by_age": by_age,
        "child_art_weight": np.where(weights.any(axis=1, keepdims=True), weights, 1),
        "child_art_trend": inputs.child_art_mortality_trend.transpose(0, 2, 1).repeat([5, 10], -1),
        "child_dropout": inputs.child_art_dropout,
        "cotrimoxazole": inputs.cotrimoxazole,
        "cotrimoxazole_is_share": inputs.cotrimoxazole_is_share,
        "nosocomial": inputs.nosocomial_infections.repeat(5, axis=1) / 5,
    }
