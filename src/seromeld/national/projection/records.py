"""The memory that the kernels work on.

Each piece is a numpy record. Its arrays have shapes and offsets that are known when compiling, so
loops over age, always the last axis, vectorise with no checks for overlap.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from seromeld.arrays import Array
from seromeld.kernels import part
from seromeld.national.projection.indicators import BANDED, YEARLY

# numba gives records no Python type, so these names say which one a kernel expects.
FixedInputs: TypeAlias = Any
YearInputs: TypeAlias = Any
BirthCohort: TypeAlias = Any
Multipliers: TypeAlias = Any
AdultsOfSex: TypeAlias = Any
HivState: TypeAlias = Any
YearResults: TypeAlias = Any
Departure: TypeAlias = Any
RecordArray: TypeAlias = NDArray[Any]
"""One record for each year, unless a kernel says otherwise."""

MALE, FEMALE = 0, 1
AGES = 81
ADULT_AGE = 15
ADULT_AGES = AGES - ADULT_AGE
AGES_15_49 = 35
ADULT_WIDTH, CHILD_WIDTH = 72, 16
"""Ages padded with zeros to whole vectors of eight."""
STAGES = 7
UNTREATED, ART_0_6, ART_6_12, ART_LATER, SECOND_LINE = range(5)
ADULT_STATES = 5
TIMINGS = 5
"""An untreated child's state: infected around delivery, or at 0-5, 6-11, 12-23 or 24+ months."""
CHILD_ART_FIRST, CHILD_ART_LATER = 5, 6
CHILD_STATES = 7
PERIODS = 18
ORPHAN_AGES = 18
STEPS = 10
STEP_YEARS = 1 / STEPS
TINY = 1e-100
"""Added to a denominator that is zero only when its numerator is."""


def _record(scalars: str, **shapes: tuple[int, ...]) -> np.dtype[np.void]:
    arrays = [(name, "f8", shape) for name, shape in shapes.items()]
    return np.dtype([*arrays, *((name, "f8") for name in scalars.split())], align=True)


_BY_STAGE = (2, STAGES, ADULT_WIDTH)

FIXED_INPUTS = _record(
    "calendar_year infections_each_step mortality_scaled dropouts_recover "
    "has_excess_mortality second_line_rate mortality_weight lowest_cd4_first "
    "first_breastfeeding_weight breastfeeding_dropout_months old_child_model "
    "lost_mothers_protected options_need_high_cd4 injecting_mortality",
    initial_cd4=_BY_STAGE,
    progression=_BY_STAGE,
    mortality=_BY_STAGE,
    art_mortality=(2, 3, STAGES, ADULT_WIDTH),
    excess_mortality=(2, 2, STAGES, ADULT_WIDTH),
    incidence_ages=(ADULT_WIDTH,),
    art_fertility_ratio=(ADULT_WIDTH,),
    child_progression=(2, STAGES, CHILD_WIDTH),
    child_mortality=(CHILD_STATES, STAGES, CHILD_WIDTH),
    base_population=(2, AGES),
    cd4_fertility_ratio=(STAGES,),
    perinatal_risk=(11,),
    monthly_risk=(PERIODS, 11),
    child_initial_cd4=(STAGES,),
    turning_five=(STAGES, STAGES),
    cotrimoxazole_effect=(CHILD_STATES,),
)
"""What is the same in every year."""

YEAR_INPUTS = _record(
    "adjusts_population migrants_with_hiv sex_ratio injecting_share injecting_has_sex adult_states "
    "dropout_rate first_eligible_stage first_stage_under_threshold pregnant_eligible median_cd4 "
    "pmtct_is_share terminations terminations_are_share mothers_protected_by_prep cotrimoxazole "
    "cotrimoxazole_is_share infant_diagnosis infant_diagnosis_is_share child_art_is_share "
    "child_art_is_by_age child_dropout",
    age_ratio=(2, ADULT_WIDTH),
    fertility=(ADULT_WIDTH,),
    hiv_fertility_ratio=(ADULT_WIDTH,),
    child_eligible=(STAGES, CHILD_WIDTH),
    child_art_trend=(2, CHILD_WIDTH),
    child_art_weight=(CHILD_WIDTH,),
    nosocomial=(CHILD_WIDTH,),
    survival=(2, AGES + 1),
    migrants=(2, AGES),
    population_target=(2, AGES),
    birth_share=(2,),
    injecting_by_sex=(2,),
    special_share=(2,),
    art=(2,),
    art_is_share=(2,),
    art_initiation_rate=(2,),
    art_trend=(2,),
    pmtct=(7,),
    retention=(7,),
    postnatal_dropout=(2,),
    breastfeeding=(2, PERIODS),
    child_art=(4,),
)
"""One year's inputs."""

BIRTH_COHORT = _record(
    "", fertility=(ORPHAN_AGES + AGES,), survival=(ORPHAN_AGES,), outlives_mother=(ORPHAN_AGES,)
)
"""The children born in one year. Their mothers' fertility follows zeros, to be shifted by age."""

MULTIPLIED = (
    "progression",
    "untreated_mortality",
    "art_mortality",
    "child_mortality",
    "child_art_mortality",
    "transmission",
    "transmission_on_prophylaxis",
    "sex_ratio",
)
MULTIPLIERS = _record(" ".join(MULTIPLIED))
"""One draw's multipliers of the uncertain parameters."""

ADULTS_OF_SEX = _record(
    "infections_due last_year_plhiv most_starters",
    people=(ADULT_STATES, STAGES, ADULT_WIDTH),
    initial_cd4=(STAGES, ADULT_WIDTH),
    dying=(STAGES, ADULT_WIDTH),
    dying_on_art=(3, STAGES, ADULT_WIDTH),
    progressing=(STAGES, ADULT_WIDTH),
    eligible_share=(STAGES, ADULT_WIDTH),
    eligible=(STAGES, ADULT_WIDTH),
    uninfected=(ADULT_WIDTH,),
    step_infections=(ADULT_WIDTH,),
    infections=(ADULT_WIDTH,),
    aids_deaths=(ADULT_WIDTH,),
    excess_deaths=(ADULT_WIDTH,),
    deaths_spared_by_scaling=(ADULT_WIDTH,),
    stage_eligible=(STAGES,),
    stage_deaths=(STAGES,),
    stage_chance=(STAGES,),
)
"""The adults of one sex, with their risks in a step and their flows so far this year.

Holding all that a step touches in one record puts it at constant distances, as vectorising needs.
"""

ALL_WOMEN, FERTILITY_OFF_ART, FERTILITY_ON_ART = range(3)
"""Rows of `mothers_last_year` and `mothers_now`: women with HIV, and their fertility ratios."""
ON_ART, ELIGIBLE, ART_DEATHS, WEIGHTED_ELIGIBLE = range(4)
"""Rows of `child_totals`, whose columns are ages 0-4, 5-9 and 10-14."""

_CHILDREN_AND_SCRATCH = _record(
    "zero adult_states children_eligible_5_14 risk_at_delivery",
    children=(2, CHILD_STATES, STAGES, CHILD_WIDTH),
    births_by_age=(ADULT_WIDTH,),
    mothers_last_year=(3, ADULT_WIDTH),
    mothers_now=(3, ADULT_WIDTH),
    scratch=(ADULT_WIDTH,),
    child_scratch=(2, CHILD_WIDTH),
    factor_by_age=(2, ADULT_AGE + ADULT_WIDTH + 1),
    regimen_coverage=(7,),
    uninfected_on_regimen=(7,),
    untreated_mothers_by_cd4=(3,),
    child_infections=(TIMINGS,),
    child_totals=(4, 3),
)
HIV_STATE = np.dtype([("adults", ADULTS_OF_SEX, (2,)), *_CHILDREN_AND_SCRATCH.descr], align=True)
"""Everyone with HIV, and scratch space."""

ART_COURSE = _record(
    "child_coverage",
    need=(2, STEPS),
    retained=(2, STEPS),
    starters=(2, STEPS),
    child_start_chance=(3,),
)
"""How ART went in a year, for a scenario to depart from.

By sex and step: adults in need at its start, those still on ART after its deaths and dropout, and
those then asked to start. By age group: a child's chance of starting, per unit of age weight.
"""

_UNREPORTED_BY_AGE = (
    "other_deaths",
    "net_migrants",
    "population_adjustment",
    "unscaled_aids_deaths",
)
_COUNTS = _record(
    " ".join([*YEARLY, "tracking_factor"]),
    **dict.fromkeys([*BANDED, *_UNREPORTED_BY_AGE], (2, AGES)),
)
COUNTED = _COUNTS.names or ()
YEAR_RESULTS = np.dtype([*_COUNTS.descr, ("art", ART_COURSE)], align=True)
"""One year's results. The counts in `BANDED` come first."""

_CHANGES = _record(
    "infection_factor steers_adults steers_children child_kept child_rise pmtct_progress",
    adult_kept=(2,),
    adult_rise=(2,),
    adult_coverage=(2,),
    adult_need=(2,),
    pmtct_goal=(7,),
)
DEPARTURE = np.dtype([*_CHANGES.descr, ("baseline", ART_COURSE)], align=True)
"""How a branch differs from its baseline in one year.

Where it steers ART, its coverage is `kept` times the baseline's, plus `rise`. `adult_coverage` and
`adult_need` are the baseline's at the year's end. `infection_factor` is the baseline's tracking
factor. PMTCT goes `pmtct_progress` of the way to the shares in `pmtct_goal`.
"""


def allocate(dtype: np.dtype[np.void], count: int) -> RecordArray:
    """Zeroed records, the first of which starts on a cache line."""
    raw = np.zeros(dtype.itemsize * count + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + dtype.itemsize * count].view(dtype)


@part()
def not_unrolled(state: HivState, count: int) -> int:
    """A loop's count, hidden from the compiler, whose copies of the loop would crowd the cache.

    Nothing ever writes to `zero`, but the compiler cannot know that.
    """
    return count + int(state.zero)


@part()
def count_adults(state: HivState, sex: int, first_state: int, totals: Array) -> None:
    """Set `totals` by age to the adults with HIV in `first_state` and all later ones."""
    for age in range(ADULT_WIDTH):
        totals[age] = 0.0
    for kind in range(first_state, int(state.adult_states)):
        for age in range(ADULT_WIDTH):
            total = 0.0
            for stage in range(STAGES):
                total += state.adults[sex].people[kind, stage, age]
            totals[age] += total


@part()
def count_children(state: HivState, sex: int, first_state: int, totals: Array) -> None:
    """Set `totals` by age to the children with HIV from `first_state`, 0 or `CHILD_ART_FIRST`.

    Age is outermost: a short loop over so few ages would be unrolled, and then not vectorised.
    """
    people = state.children[sex]
    for age in range(CHILD_WIDTH):
        total = 0.0
        for stage in range(STAGES):
            total += people[CHILD_ART_FIRST, stage, age] + people[CHILD_ART_LATER, stage, age]
        totals[age] = total
    if first_state == 0:
        for age in range(CHILD_WIDTH):
            total = 0.0
            for stage in range(STAGES):
                for timing in range(TIMINGS):
                    total += people[timing, stage, age]
            totals[age] += total
