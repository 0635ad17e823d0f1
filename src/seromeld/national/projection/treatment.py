"""Which adults are eligible for ART, how many start it, and from which stages."""

from __future__ import annotations

import numpy as np

from seromeld.kernels import kernel
from seromeld.national.projection.mothers import weigh_women
from seromeld.national.projection.records import (
    ADULT_WIDTH,
    AGES_15_49,
    ART_0_6,
    FEMALE,
    INNER,
    STAGES,
    STEP_YEARS,
    STEPS,
    TINY,
    UNTREATED,
    Record,
)

STAGE_LIMITS = np.array([1000.0, 500, 350, 250, 200, 100, 50, 0])


@kernel(**INNER)
def has_pregnancy_rule(year: Record, sex: int) -> bool:
    return sex == FEMALE and year.pregnant_eligible > 0 and year.first_eligible_stage > 0


@kernel(**INNER)
def set_eligible_shares(state: Record, model: Record, year: Record, sex: int) -> None:
    """All under the CD4 threshold; above it, the special populations and perhaps the pregnant."""
    adults = state.adults[sex]
    first_eligible, special = year.first_eligible_stage, year.special_share
    for age in range(ADULT_WIDTH):
        for stage in range(STAGES):
            adults.eligible_share[stage, age] = 1.0 if stage >= first_eligible else special
    if not has_pregnancy_rule(year, sex):
        return
    weigh_women(state, model, 1)
    for age in range(AGES_15_49):
        ratio = year.hiv_fertility_ratio[age]
        fertile = ratio * state.women[1, 1, age] + state.women[1, 2, age]
        pregnant = state.births_by_age[age] / (
            state.adults[FEMALE].uninfected[age] + fertile + TINY
        )
        for stage in range(int(year.first_eligible_stage)):
            share = year.special_share + pregnant * ratio * model.cd4_fertility_ratio[stage]
            adults.eligible_share[stage, age] = min(share, 1.0)


@kernel(**INNER)
def find_eligible(state: Record, model: Record, sex: int) -> float:
    """The untreated who are eligible: by cell, by stage with their expected deaths, and in all."""
    adults = state.adults[sex]
    total = 0.0
    for stage in range(STAGES):
        people = deaths = 0.0
        for age in range(ADULT_WIDTH):
            eligible = adults.eligible_share[stage, age] * adults.people[UNTREATED, stage, age]
            adults.eligible[stage, age] = eligible
            people += eligible
            deaths += eligible * model.mortality[sex, stage, age]
        adults.stage_eligible[stage], adults.stage_deaths[stage] = people, deaths
        total += people
    return total


@kernel(**INNER)
def art_target(model: Record, years: Record, index: int, sex: int, step: int, need: float) -> float:
    """The number on ART at the end of `step`, between the inputs for 31 December."""
    position = (step + 1) * STEP_YEARS
    if not model.calendar_year:
        first_half = step + 1 < STEPS // 2
        position += 0.5 if first_half else -0.5
        index -= 1 if first_half else 0
    earlier, later = years[max(index - 1, 0)], years[index]
    start = earlier.art[sex] * (need if earlier.art_is_share[sex] else 1.0)
    end = later.art[sex] * (need if later.art_is_share[sex] else 1.0)
    return start + position * (end - start)


@kernel(**INNER)
def _chances_by_mixture(adults: Record, weight: float, starters: float) -> None:
    """Stage c gets n [(1 - w) E_c / ΣE + w (μE)_c / ΣμE]."""
    eligible = deaths = TINY
    for stage in range(STAGES):
        eligible += adults.stage_eligible[stage]
        deaths += adults.stage_deaths[stage]
    for stage in range(STAGES):
        by_risk = adults.stage_deaths[stage] / deaths / (adults.stage_eligible[stage] + TINY)
        adults.stage_chance[stage] = starters * ((1 - weight) / eligible + weight * by_risk)


@kernel(**INNER)
def _chances_from_lowest(adults: Record, starters: float) -> None:
    for stage in range(STAGES - 1, -1, -1):
        adults.stage_chance[stage] = starters / (adults.stage_eligible[stage] + TINY)
        starters = max(starters - adults.stage_eligible[stage], 0.0)


@kernel(**INNER)
def _chances_around_median(adults: Record, median_cd4: float, starters: float) -> None:
    """Half of the starters come from each side of the median, whose stage is split linearly."""
    below = above = TINY
    for stage in range(STAGES):
        top, bottom = STAGE_LIMITS[stage], STAGE_LIMITS[stage + 1]
        share_below = min(max((median_cd4 - bottom) / (top - bottom), 0.0), 1.0)
        adults.stage_chance[stage] = share_below
        below += share_below * adults.stage_eligible[stage]
        above += (1 - share_below) * adults.stage_eligible[stage]
    low, high = min(starters / 2 / below, 1.0), min(starters / 2 / above, 1.0)
    for stage in range(STAGES):
        adults.stage_chance[stage] = high + adults.stage_chance[stage] * (low - high)


@kernel(**INNER)
def start_art(state: Record, model: Record, year: Record, sex: int, starters: float) -> None:
    """Start `starters` people, or fewer where a stage runs out of the eligible."""
    adults = state.adults[sex]
    if year.median_cd4 > 0:
        _chances_around_median(adults, year.median_cd4, starters)
    elif model.lowest_cd4_first:
        _chances_from_lowest(adults, starters)
    else:
        _chances_by_mixture(adults, model.mortality_weight, starters)
    for stage in range(STAGES):
        chance = min(adults.stage_chance[stage], 1.0)
        for age in range(ADULT_WIDTH):
            untreated = adults.people[UNTREATED, stage, age]
            starting = min(chance * adults.eligible[stage, age], untreated)
            adults.people[UNTREATED, stage, age] = untreated - starting
            adults.people[ART_0_6, stage, age] += starting


@kernel(**INNER)
def withdraw_art(state: Record, sex: int, share: float) -> None:
    """Return a share of those on ART to the stage at which they started."""
    adults = state.adults[sex]
    for kind in range(ART_0_6, int(state.adult_states)):
        for stage in range(STAGES):
            for age in range(ADULT_WIDTH):
                treated = adults.people[kind, stage, age]
                staying = max(1 - share, 0.0) * treated
                adults.people[kind, stage, age] = staying
                adults.people[UNTREATED, stage, age] += max(treated - staying, 0.0)
