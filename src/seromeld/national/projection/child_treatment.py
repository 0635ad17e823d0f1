"""ART for children: who starts, who is lost, and who dies on it."""

from __future__ import annotations

from seromeld.kernels import kernel
from seromeld.national.projection.records import (
    ADULT_AGE,
    CHILD_ART_FIRST,
    CHILD_ART_LATER,
    CHILD_WIDTH,
    INNER,
    STAGES,
    TIMINGS,
    TINY,
    Record,
)

ON_ART, ELIGIBLE, DEATHS, WEIGHTED = range(4)
"""Rows of `child_totals`, whose columns are ages 0-4, 5-9 and 10-14."""


@kernel(**INNER)
def _risk(model: Record, year: Record, draw: Record, kind: int, stage: int, age: int) -> float:
    trend = year.child_art_trend[kind - CHILD_ART_FIRST, age]
    return min(model.child_mortality[kind, stage, age] * trend * draw.child_art_mortality, 1.0)


@kernel(**INNER)
def count_eligible_children(state: Record, year: Record, sex: int, totals: Record) -> None:
    """Set `totals` by age to the untreated who are eligible."""
    for age in range(CHILD_WIDTH):
        totals[age] = 0.0
    for stage in range(STAGES):
        for age in range(CHILD_WIDTH):
            untreated = 0.0
            for timing in range(TIMINGS):
                untreated += state.children[sex, timing, stage, age]
            totals[age] += untreated * year.child_eligible[stage, age]


@kernel(**INNER)
def _take_stock(state: Record, model: Record, year: Record, draw: Record) -> None:
    totals = state.child_totals
    for row in range(4):
        totals[row, 0] = totals[row, 1] = totals[row, 2] = 0.0
    for sex in range(2):
        count_eligible_children(state, year, sex, state.child_scratch[0])
        for age in range(ADULT_AGE):
            treated = deaths = 0.0
            for kind in range(CHILD_ART_FIRST, CHILD_ART_LATER + 1):
                for stage in range(STAGES):
                    people = state.children[sex, kind, stage, age]
                    treated += people
                    deaths += people * _risk(model, year, draw, kind, stage, age)
            totals[ON_ART, age // 5] += treated
            totals[DEATHS, age // 5] += deaths
            totals[ELIGIBLE, age // 5] += state.child_scratch[0, age]
            totals[WEIGHTED, age // 5] += state.child_scratch[0, age] * year.child_art_weight[age]


@kernel(**INNER)
def _total(state: Record, row: int, group: int) -> float:
    """Of one age group, or of all children where `group` is -1."""
    totals = state.child_totals[row]
    return totals[group] if group >= 0 else totals[0] + totals[1] + totals[2]


@kernel(**INNER)
def _december_count(state: Record, inputs: Record, before: Record, group: int) -> float:
    """A year's input as a number of children in an age group, or in all where `group` is -1."""
    given = inputs.child_art[group + 1 if inputs.child_art_is_by_age else 0]
    if inputs.child_art_is_share:
        need = _total(state, ON_ART, group) + _total(state, ELIGIBLE, group)
        return given * (need + _total(state, DEATHS, group))
    if inputs.child_art_is_by_age or group < 0:
        return given
    in_group = in_all = 0.0
    for age in range(ADULT_AGE):
        treated = before.on_art[0, age] + before.on_art[1, age]
        in_all += treated
        in_group += treated if age // 5 == group else 0.0
    return given * in_group / (in_all + TINY)


@kernel(**INNER)
def _set_flows(state: Record, last_year: Record, year: Record, before: Record) -> None:
    """By age group: the chance of starting per unit of age weight, and the share lost.

    Starters = expected deaths on ART + the mean of the two December inputs - those retained.
    """
    for band in range(3):
        group = band if year.child_art_is_by_age else -1
        target = _december_count(state, last_year, before, group) / 2
        target += _december_count(state, year, before, group) / 2
        on_art, lost = _total(state, ON_ART, group), year.child_dropout
        starters = _total(state, DEATHS, group) + target - on_art * (1 - lost)
        if starters < 0 and year.withdraw_children:
            lost -= starters / on_art
        starters = min(max(starters, 0.0), _total(state, ELIGIBLE, group) + lost * on_art)
        state.child_flows[0, band] = starters / (_total(state, WEIGHTED, group) + TINY)
        state.child_flows[1, band] = lost


@kernel(**INNER)
def treat_children(
    state: Record,
    model: Record,
    last_year: Record,
    year: Record,
    draw: Record,
    before: Record,
    now: Record,
    cotrimoxazole: float,
) -> None:
    """Starters face first-year mortality now and again next year, and later-year mortality after.

    The lost rejoin the untreated in proportion to their timings of infection.
    """
    _take_stock(state, model, year, draw)
    _set_flows(state, last_year, year, before)
    first_effect = 1 - cotrimoxazole * model.cotrimoxazole_effect[CHILD_ART_FIRST]
    later_effect = 1 - cotrimoxazole * model.cotrimoxazole_effect[CHILD_ART_LATER]
    for sex in range(2):
        people = state.children[sex]
        for age in range(ADULT_AGE):
            chance = min(state.child_flows[0, age // 5] * year.child_art_weight[age], 1.0)
            for stage in range(STAGES):
                untreated = 0.0
                for timing in range(TIMINGS):
                    untreated += people[timing, stage, age]
                first, later = (
                    people[CHILD_ART_FIRST, stage, age],
                    people[CHILD_ART_LATER, stage, age],
                )
                first_risk = first_effect * _risk(model, year, draw, CHILD_ART_FIRST, stage, age)
                later_risk = later_effect * _risk(model, year, draw, CHILD_ART_LATER, stage, age)
                starting = chance * year.child_eligible[stage, age]
                alive = first * (1 - first_risk) + later * (1 - later_risk)
                lost = min(state.child_flows[1, age // 5] * (first + later), alive)
                now.aids_deaths[sex, age] += (first + starting * untreated) * first_risk
                now.aids_deaths[sex, age] += later * later_risk
                people[CHILD_ART_FIRST, stage, age] = starting * untreated * (1 - first_risk)
                people[CHILD_ART_LATER, stage, age] = alive - lost
                if untreated > TINY:
                    for timing in range(TIMINGS):
                        people[timing, stage, age] *= 1 - starting + lost / untreated
                else:
                    people[0, stage, age] = lost
