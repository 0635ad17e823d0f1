"""Which adults are eligible for ART, how many start it, and from which stages."""

from __future__ import annotations

import numpy as np

from seromeld.kernels import part
from seromeld.national.projection.mothers import weigh_women
from seromeld.national.projection.records import (
    ADULT_WIDTH,
    AGES_15_49,
    ART_0_6,
    FEMALE,
    FERTILITY_OFF_ART,
    FERTILITY_ON_ART,
    STAGES,
    STEP_YEARS,
    STEPS,
    TINY,
    UNTREATED,
    AdultsOfSex,
    Departure,
    FixedInputs,
    HivState,
    RecordArray,
    YearInputs,
    YearResults,
    not_unrolled,
)

STAGE_LIMITS = np.array([1000.0, 500, 350, 250, 200, 100, 50, 0])


@part()
def has_pregnancy_rule(year: YearInputs, sex: int) -> bool:
    return sex == FEMALE and year.pregnant_eligible > 0 and year.first_eligible_stage > 0


@part()
def set_eligible_shares(state: HivState, fixed: FixedInputs, year: YearInputs, sex: int) -> None:
    """All under the CD4 threshold; above it, the special populations and perhaps the pregnant."""
    adults = state.adults[sex]
    first_eligible, special = year.first_eligible_stage, year.special_share[sex]
    for age in range(ADULT_WIDTH):
        for stage in range(STAGES):
            adults.eligible_share[stage, age] = 1.0 if stage >= first_eligible else special
    if not has_pregnancy_rule(year, sex):
        return
    weigh_women(state, fixed)
    for age in range(AGES_15_49):
        ratio = year.hiv_fertility_ratio[age]
        fertile = ratio * state.mothers_now[FERTILITY_OFF_ART, age]
        fertile += state.mothers_now[FERTILITY_ON_ART, age]
        pregnant = state.births_by_age[age] / (
            state.adults[FEMALE].uninfected[age] + fertile + TINY
        )
        for stage in range(int(year.first_eligible_stage)):
            share = special + pregnant * ratio * fixed.cd4_fertility_ratio[stage]
            adults.eligible_share[stage, age] = min(share, 1.0)


@part()
def find_eligible(state: HivState, fixed: FixedInputs, year: YearInputs, sex: int) -> float:
    """The untreated who are eligible: by cell, by stage with their expected deaths, and in all.

    Also sets `most_starters`, for which a threshold of 200 means 200 and pregnancy does not count.
    """
    adults = state.adults[sex]
    total = adults.most_starters = 0.0
    for stage in range(not_unrolled(state, STAGES)):
        untreated = people = deaths = 0.0
        for age in range(ADULT_WIDTH):
            eligible = adults.eligible_share[stage, age] * adults.people[UNTREATED, stage, age]
            adults.eligible[stage, age] = eligible
            untreated += adults.people[UNTREATED, stage, age]
            people += eligible
            deaths += eligible * fixed.mortality[sex, stage, age]
        adults.stage_eligible[stage], adults.stage_deaths[stage] = people, deaths
        under_threshold = stage >= year.first_stage_under_threshold
        adults.most_starters += untreated * (1.0 if under_threshold else year.special_share[sex])
        total += people
    return total


@part()
def starters_by_inputs(
    fixed: FixedInputs, years: RecordArray, index: int, now: YearResults, sex: int, step: int
) -> float:
    """The starters that the year's number or share on ART asks for.

    With A' those retained and k the step, a share of the need at the start of the year gives a
    target X, and (X - A') k / 10 start. A number is interpolated between the inputs for 31
    December, and X - A' start.
    """
    need, retained = now.art.need[sex, 0], now.art.retained[sex, step]
    position = (step + 1) * STEP_YEARS
    if years[index].art_is_share[sex]:
        return max((years[index].art[sex] * need - retained) * position, 0.0)
    if not fixed.calendar_year:
        first_half = step + 1 < STEPS // 2
        position += 0.5 if first_half else -0.5
        index -= 1 if first_half else 0
    earlier, later = years[max(index - 1, 0)], years[index]
    start = earlier.art[sex] * (need if earlier.art_is_share[sex] else 1.0)
    end = later.art[sex] * (need if later.art_is_share[sex] else 1.0)
    return max(start + position * (end - start) - retained, 0.0)


@part()
def starters_in_scenario(departure: Departure, now: YearResults, sex: int, step: int) -> float:
    """The baseline's starters, and a part of what is still missing; negative to withdraw.

    n = s n₀ + (D - (A' - s A'₀)) k / 10, where ₀ marks the baseline, s is the part of its coverage
    that is kept, and D is how many more than s times its number are to be on ART at the year's
    end. This is the rule for a share, written as a difference so that no change gives none.
    """
    baseline, kept = departure.baseline, departure.adult_kept[sex]
    more_need = now.art.need[sex, step] - baseline.need[sex, step]
    # A baseline that treats no one has not counted its need step by step.
    counted = baseline.need[sex, step] > 0
    final_need = departure.adult_need[sex] + more_need if counted else now.art.need[sex, step]
    wanted = departure.adult_rise[sex] * final_need
    wanted += kept * departure.adult_coverage[sex] * more_need
    achieved = now.art.retained[sex, step] - kept * baseline.retained[sex, step]
    return kept * baseline.starters[sex, step] + (wanted - achieved) * (step + 1) * STEP_YEARS


@part()
def _chances_by_mixture(adults: AdultsOfSex, weight: float, starters: float) -> None:
    """Stage c gets (1 - w) n E_c / ΣE + w m_c.

    From the lowest stage up, m_c = min(R (μE)_c / Σ μE, E_c), where the sum is over c and the
    stages above it, and R is what is left of n: what a stage cannot take spills upward.
    """
    eligible = deaths = 0.0
    for stage in range(STAGES):
        eligible += adults.stage_eligible[stage]
        deaths += adults.stage_deaths[stage]
        adults.stage_chance[stage] = adults.stage_deaths[stage] / (deaths + TINY)
    left = starters
    for stage in range(STAGES - 1, -1, -1):
        by_risk = min(left * adults.stage_chance[stage], adults.stage_eligible[stage])
        left -= by_risk
        adults.stage_chance[stage] = (1 - weight) * starters / (eligible + TINY)
        adults.stage_chance[stage] += weight * by_risk / (adults.stage_eligible[stage] + TINY)


@part()
def _chances_from_lowest(adults: AdultsOfSex, starters: float) -> None:
    for stage in range(STAGES - 1, -1, -1):
        adults.stage_chance[stage] = starters / (adults.stage_eligible[stage] + TINY)
        starters = max(starters - adults.stage_eligible[stage], 0.0)


@part()
def _chances_around_median(adults: AdultsOfSex, median_cd4: float, starters: float) -> None:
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


@part()
def start_art(
    state: HivState, fixed: FixedInputs, year: YearInputs, sex: int, starters: float
) -> float:
    """Start `starters` people, or fewer where a stage runs out. Returns how many."""
    adults, started = state.adults[sex], 0.0
    if year.median_cd4 > 0:
        _chances_around_median(adults, year.median_cd4, starters)
    elif fixed.lowest_cd4_first:
        _chances_from_lowest(adults, starters)
    else:
        _chances_by_mixture(adults, fixed.mortality_weight, starters)
    for stage in range(not_unrolled(state, STAGES)):
        if adults.stage_eligible[stage] == 0:
            continue
        chance = min(adults.stage_chance[stage], 1.0)
        for age in range(ADULT_WIDTH):
            untreated = adults.people[UNTREATED, stage, age]
            starting = min(chance * adults.eligible[stage, age], untreated)
            adults.people[UNTREATED, stage, age] = untreated - starting
            adults.people[ART_0_6, stage, age] += starting
            started += starting
    return started


@part()
def withdraw_art(state: HivState, sex: int, share: float) -> None:
    """Return a share of those on ART to the stage at which they started."""
    adults = state.adults[sex]
    for kind in range(ART_0_6, int(state.adult_states)):
        for stage in range(STAGES):
            for age in range(ADULT_WIDTH):
                treated = adults.people[kind, stage, age]
                staying = max(1 - share, 0.0) * treated
                adults.people[kind, stage, age] = staying
                adults.people[UNTREATED, stage, age] += max(treated - staying, 0.0)
