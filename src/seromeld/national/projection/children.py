"""Children with HIV, in one step a year: infection, cotrimoxazole, progression and death."""

from __future__ import annotations

from seromeld.kernels import part
from seromeld.national.projection.records import (
    ADULT_AGE,
    CHILD_ART_FIRST,
    CHILD_WIDTH,
    FEMALE,
    MALE,
    STAGES,
    TIMINGS,
    TINY,
    FixedInputs,
    HivState,
    Multipliers,
    YearInputs,
    YearResults,
    count_children,
)


@part()
def _uninfected(now: YearResults, sex: int, age: int) -> float:
    """`plhiv` dates from before this year's infections."""
    infected = now.plhiv[sex, age] + now.new_infections[sex, age]
    return max(now.population[sex, age] - infected, 0.0)


@part()
def infect_children(
    state: HivState, fixed: FixedInputs, year: YearInputs, now: YearResults
) -> None:
    """Add the year's `child_infections`; those after 12 and 24 months enter at ages 1 and 2."""
    for timing in range(TIMINGS):
        age = max(timing - 2, 0)
        boys, girls = _uninfected(now, MALE, age), _uninfected(now, FEMALE, age)
        male_share = year.birth_share[MALE] if age == 0 else boys / (boys + girls + TINY)
        for sex in range(2):
            share = male_share if sex == MALE else 1 - male_share
            infections = min(state.child_infections[timing] * share, _uninfected(now, sex, age))
            now.new_infections[sex, age] += infections
            if timing == 0:
                now.new_infections_delivery += infections
            else:
                now.new_infections_breastfeeding += infections
            for stage in range(STAGES):
                entering = infections * fixed.child_initial_cd4[stage]
                state.children[sex, timing, stage, age] += entering


@part()
def infect_in_health_care(state: HivState, year: YearInputs, now: YearResults) -> None:
    for sex in range(2):
        for age in range(ADULT_AGE):
            if year.nosocomial[age] > 0:
                infections = min(year.nosocomial[age] / 2, _uninfected(now, sex, age))
                now.new_infections[sex, age] += infections
                state.children[sex, 0, 0 if age < 5 else 1, age] += infections


@part()
def cotrimoxazole_coverage(state: HivState, year: YearInputs, now: YearResults) -> float:
    """Exposed children need it for 18 months, those with HIV to age 5, and then the eligible.

    Infants whom an early test shows to be uninfected do not.
    """
    tested_of = 1.0 if year.infant_diagnosis_is_share else now.pmtct_need + TINY
    cleared = min(year.infant_diagnosis / tested_of, 1.0) * (1 - state.risk_at_delivery)
    need = 1.5 * now.pmtct_need * (1 - cleared) + state.children_eligible_5_14
    totals = state.child_scratch[0]
    for sex in range(2):
        count_children(state, sex, 0, totals)
        need += totals[1] / 2 + totals[2] + totals[3] + totals[4]
        count_children(state, sex, CHILD_ART_FIRST, totals)
        need += totals[0]
    now.cotrim_need = need
    return min(year.cotrimoxazole / (1.0 if year.cotrimoxazole_is_share else need + TINY), 1.0)


@part()
def progress_children(
    state: HivState, fixed: FixedInputs, draw: Multipliers, now: YearResults, cotrimoxazole: float
) -> None:
    """Untreated deaths d = probability × C, and progression = rate × (C - d / 2)."""
    dying = draw.child_mortality * (1 - cotrimoxazole * fixed.cotrimoxazole_effect[0])
    for sex in range(2):
        for age in range(CHILD_WIDTH):
            state.child_scratch[1, age] = 0.0
        for timing in range(TIMINGS):
            for age in range(CHILD_WIDTH):
                state.child_scratch[0, age] = 0.0
            for stage in range(STAGES):
                for age in range(CHILD_WIDTH):
                    people = state.children[sex, timing, stage, age]
                    deaths = min(dying * fixed.child_mortality[timing, stage, age], 1.0) * people
                    leaving = fixed.child_progression[sex, stage, age] * (people - deaths / 2)
                    staying = max(people - deaths - leaving, 0.0)
                    state.children[sex, timing, stage, age] = staying + state.child_scratch[0, age]
                    state.child_scratch[0, age] = max(people - deaths - staying, 0.0)
                    state.child_scratch[1, age] += deaths
        for age in range(ADULT_AGE):
            now.aids_deaths[sex, age] = state.child_scratch[1, age]
