"""Ageing, deaths from other causes, births and migration: the cohort-component method.

People with HIV survive and migrate in the same proportions as others of their age and sex.
"""

from __future__ import annotations

import numpy as np

from seromeld.kernels import part
from seromeld.national.projection.records import (
    ADULT_AGE,
    ADULT_AGES,
    ADULT_WIDTH,
    AGES,
    AGES_15_49,
    ART_0_6,
    ART_LATER,
    CHILD_ART_FIRST,
    CHILD_ART_LATER,
    CHILD_STATES,
    CHILD_WIDTH,
    FEMALE,
    STAGES,
    TINY,
    UNTREATED,
    FixedInputs,
    HivState,
    YearInputs,
    YearResults,
    count_adults,
    count_children,
)

# A constant of leapfrog (MIT licence). Columns are the stages before the birthday.
CHILD_TO_ADULT = np.array(
    [
        [1, 1, 1, 1, 0, 0, 0],
        [0, 0, 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 0, 0.666559, 0],
        [0, 0, 0, 0, 0, 0.333441, 0],
        [0, 0, 0, 0, 0, 0, 0.35],
        [0, 0, 0, 0, 0, 0, 0.21],
        [0, 0, 0, 0, 0, 0, 0.44],
    ]
)


@part()
def age_population(year: YearInputs, before: YearResults, now: YearResults) -> None:
    """N[a, t] = N[a-1, t-1] S[a, t]; the open group also keeps N[80, t-1] S[81, t]."""
    for sex in range(2):
        for age in range(1, AGES):
            alive = before.population[sex, age - 1] * year.survival[sex, age]
            now.population[sex, age] = alive
            now.other_deaths[sex, age] = before.population[sex, age - 1] - alive
        oldest = before.population[sex, AGES - 1]
        now.population[sex, AGES - 1] += oldest * year.survival[sex, AGES]
        now.other_deaths[sex, AGES - 1] += oldest * (1 - year.survival[sex, AGES])


@part()
def _set_adult_survival(
    state: HivState, fixed: FixedInputs, year: YearInputs, now: YearResults, sex: int
) -> None:
    """Set `scratch` by age to the survival from other causes of adults with HIV.

    Where a share q of them inject, those aged 15-49 have extra mortality q max(m - (1 - S), 0),
    times the sex's share of those who inject over its share of the age. These deaths lower the
    number with HIV but not the population, whose life table already includes them.
    """
    survival = state.scratch
    for age in range(ADULT_AGES + 1):
        survival[age] = year.survival[sex, ADULT_AGE + age]
    for age in range(AGES_15_49 if year.injecting_share > 0 else 0):
        injecting = year.injecting_share
        if year.injecting_has_sex:
            people = now.population[:, ADULT_AGE + age]
            injecting *= year.injecting_by_sex[sex] * (people[0] + people[1]) / (people[sex] + TINY)
        extra = max(fixed.injecting_mortality - (1 - survival[age]), 0.0)
        survival[age] = max(survival[age] - injecting * extra, 0.0)


@part()
def age_adults(state: HivState, fixed: FixedInputs, year: YearInputs, now: YearResults) -> None:
    """Age the adults with HIV, and admit the children who turn 15."""
    for sex in range(2):
        _set_adult_survival(state, fixed, year, now, sex)
        survival = state.scratch
        for kind in range(int(state.adult_states)):
            for stage in range(STAGES):
                people = state.adults[sex].people[kind, stage]
                oldest = people[ADULT_AGES - 1] * survival[ADULT_AGES]
                for age in range(ADULT_AGES - 1, 0, -1):
                    people[age] = people[age - 1] * survival[age]
                people[0] = 0.0
                people[ADULT_AGES - 1] += oldest
        for kind in range(CHILD_STATES):
            into = UNTREATED
            if kind >= CHILD_ART_FIRST:
                into = ART_LATER if kind == CHILD_ART_LATER else ART_0_6
            for old in range(STAGES):
                entrants = state.children[sex, kind, old, ADULT_AGE - 1] * survival[0]
                for stage in range(STAGES):
                    state.adults[sex].people[into, stage, 0] += (
                        CHILD_TO_ADULT[stage, old] * entrants
                    )


@part()
def age_children(state: HivState, fixed: FixedInputs, year: YearInputs) -> None:
    """Age the children with HIV. At 5 their CD4 percentages become counts."""
    for sex in range(2):
        for kind in range(CHILD_STATES):
            people = state.children[sex, kind]
            for stage in range(STAGES):
                turning_five = 0.0
                for old in range(STAGES):
                    turning_five += fixed.turning_five[stage, old] * people[old, 4]
                state.scratch[stage] = turning_five
            for stage in range(STAGES):
                people[stage, 4] = state.scratch[stage]
                for age in range(ADULT_AGE - 1, 0, -1):
                    people[stage, age] = people[stage, age - 1] * year.survival[sex, age]
                people[stage, 0] = 0.0


@part()
def add_births(
    state: HivState, fixed: FixedInputs, year: YearInputs, before: YearResults, now: YearResults
) -> None:
    """B = Σ f[a] (women[a, t-1] + women[a, t]) / 2, before this year's AIDS deaths."""
    births = 0.0
    for age in range(AGES_15_49):
        women = before.population[FEMALE, ADULT_AGE + age] + now.population[FEMALE, ADULT_AGE + age]
        state.births_by_age[age] = year.fertility[age] * women / 2
        births += state.births_by_age[age]
    now.births = births
    for sex in range(2):
        born, survival = births * year.birth_share[sex], year.survival[sex, 0]
        now.population[sex, 0] = born * survival
        now.other_deaths[sex, 0] = born * (1 - survival)
        if not fixed.calendar_year:
            migrants = max(year.migrants[sex, 0] * (1 + 2 * survival) / 3, -born * survival)
            now.net_migrants[sex, 0] = migrants
            now.population[sex, 0] += migrants


@part()
def _scale_people_with_hiv(state: HivState, sex: int) -> None:
    """Multiply every compartment of one sex by `factor_by_age`."""
    for kind in range(int(state.adult_states)):
        for stage in range(STAGES):
            for age in range(ADULT_WIDTH):
                factor = state.factor_by_age[sex, ADULT_AGE + age]
                state.adults[sex].people[kind, stage, age] *= factor
    for kind in range(CHILD_STATES):
        for stage in range(STAGES):
            for age in range(CHILD_WIDTH):
                state.children[sex, kind, stage, age] *= state.factor_by_age[sex, age]


@part()
def migrate(state: HivState, fixed: FixedInputs, year: YearInputs, now: YearResults) -> None:
    """Add net migrants. Between mid-years they face half a year's mortality: M (1 + S) / 2."""
    for sex in range(2):
        growth = state.factor_by_age[sex]
        for age in range(AGES):
            present, migrants = now.population[sex, age], year.migrants[sex, age]
            if not fixed.calendar_year:
                migrants *= (1 + present / (present + now.other_deaths[sex, age] + TINY)) / 2
            migrants = max(migrants, -present) if age or fixed.calendar_year else 0.0
            now.net_migrants[sex, age] = migrants
            now.population[sex, age] += migrants
            # Among less than one person, the share with HIV is no guide to that of newcomers.
            among = max(present, 1.0 if migrants > 0 else TINY)
            growth[age] = max(1 + migrants / among, 0.0)
        _scale_people_with_hiv(state, sex)


@part()
def adjust_population(state: HivState, year: YearInputs, now: YearResults) -> None:
    """Scale each age and sex to its target, with and without HIV alike. An empty one stays so."""
    for sex in range(2):
        for age in range(AGES):
            present = now.population[sex, age]
            target = year.population_target[sex, age] if present > 0 else 0.0
            state.factor_by_age[sex, age] = target / present if present > 0 else 1.0
            now.population_adjustment[sex, age] = target - present
            now.population[sex, age] = target
        _scale_people_with_hiv(state, sex)


@part()
def count_people_with_hiv(state: HivState, now: YearResults) -> None:
    for sex in range(2):
        count_children(state, sex, 0, state.scratch)
        for age in range(ADULT_AGE):
            now.plhiv[sex, age] = state.scratch[age]
        count_adults(state, sex, UNTREATED, state.scratch)
        for age in range(ADULT_AGES):
            now.plhiv[sex, ADULT_AGE + age] = state.scratch[age]
