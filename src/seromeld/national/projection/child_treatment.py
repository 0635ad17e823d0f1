"""ART for children: who starts, who is lost, and who dies on it."""

from __future__ import annotations

from seromeld.arrays import Array
from seromeld.kernels import part
from seromeld.national.projection.records import (
    ADULT_AGE,
    ART_DEATHS,
    CHILD_ART_FIRST,
    CHILD_ART_LATER,
    CHILD_WIDTH,
    ELIGIBLE,
    ON_ART,
    STAGES,
    TIMINGS,
    TINY,
    WEIGHTED_ELIGIBLE,
    Departure,
    FixedInputs,
    HivState,
    Multipliers,
    YearInputs,
    YearResults,
    count_children,
)


@part()
def _risk(
    fixed: FixedInputs, year: YearInputs, draw: Multipliers, kind: int, stage: int, age: int
) -> float:
    trend = year.child_art_trend[kind - CHILD_ART_FIRST, age]
    return min(fixed.child_mortality[kind, stage, age] * trend * draw.child_art_mortality, 1.0)


@part()
def count_eligible_children(state: HivState, year: YearInputs, sex: int, totals: Array) -> None:
    """Set `totals` by age to the untreated who are eligible."""
    for age in range(CHILD_WIDTH):
        total = 0.0
        for stage in range(STAGES):
            untreated = 0.0
            for timing in range(TIMINGS):
                untreated += state.children[sex, timing, stage, age]
            total += untreated * year.child_eligible[stage, age]
        totals[age] = total


@part()
def _take_stock(state: HivState, fixed: FixedInputs, year: YearInputs, draw: Multipliers) -> None:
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
                    deaths += people * _risk(fixed, year, draw, kind, stage, age)
            totals[ON_ART, age // 5] += treated
            totals[ART_DEATHS, age // 5] += deaths
            totals[ELIGIBLE, age // 5] += state.child_scratch[0, age]
            totals[WEIGHTED_ELIGIBLE, age // 5] += (
                state.child_scratch[0, age] * year.child_art_weight[age]
            )


@part()
def _total(state: HivState, row: int, group: int) -> float:
    """Of one age group, or of all children where `group` is -1."""
    totals = state.child_totals[row]
    return totals[group] if group >= 0 else totals[0] + totals[1] + totals[2]


@part()
def _december_count(state: HivState, inputs: YearInputs, before: YearResults, group: int) -> float:
    """A year's input as a number of children in an age group, or in all where `group` is -1."""
    given = inputs.child_art[group + 1 if inputs.child_art_is_by_age else 0]
    if inputs.child_art_is_share:
        need = _total(state, ON_ART, group) + _total(state, ELIGIBLE, group)
        return given * (need + _total(state, ART_DEATHS, group))
    if inputs.child_art_is_by_age or group < 0:
        return given
    in_group = in_all = 0.0
    for age in range(ADULT_AGE):
        treated = before.on_art[0, age] + before.on_art[1, age]
        in_all += treated
        in_group += treated if age // 5 == group else 0.0
    return given * in_group / (in_all + TINY)


@part()
def _set_start_chances(
    state: HivState, last_year: YearInputs, year: YearInputs, before: YearResults, now: YearResults
) -> None:
    """By age group, the chance of starting per unit of age weight.

    Starters = expected deaths on ART + the mean of the two December inputs - those retained.
    """
    for band in range(3):
        group = band if year.child_art_is_by_age else -1
        target = _december_count(state, last_year, before, group) / 2
        target += _december_count(state, year, before, group) / 2
        on_art = _total(state, ON_ART, group)
        lost = on_art * year.child_dropout
        starters = _total(state, ART_DEATHS, group) + target - (on_art - lost)
        starters = min(max(starters, 0.0), _total(state, ELIGIBLE, group) + lost)
        now.art.child_start_chance[band] = starters / (
            _total(state, WEIGHTED_ELIGIBLE, group) + TINY
        )


@part()
def _untreated(people: Array, stage: int, age: int) -> float:
    total = 0.0
    for timing in range(TIMINGS):
        total += people[timing, stage, age]
    return total


@part()
def _exchange(people: Array, stage: int, age: int, starting: float, lost: float) -> None:
    """A share `starting` leaves the untreated, and `lost` children rejoin them in proportion to
    their timings of infection."""
    untreated = _untreated(people, stage, age)
    if untreated > TINY:
        for timing in range(TIMINGS):
            people[timing, stage, age] *= 1 - starting + lost / untreated
    else:
        people[0, stage, age] = lost


@part()
def _start_and_survive(
    state: HivState,
    fixed: FixedInputs,
    year: YearInputs,
    draw: Multipliers,
    now: YearResults,
    cotrimoxazole: float,
) -> None:
    """Starters face first-year mortality now and again next year, and then that of later years."""
    first_effect = 1 - cotrimoxazole * fixed.cotrimoxazole_effect[CHILD_ART_FIRST]
    later_effect = 1 - cotrimoxazole * fixed.cotrimoxazole_effect[CHILD_ART_LATER]
    for sex in range(2):
        people = state.children[sex]
        for age in range(ADULT_AGE):
            chance = min(now.art.child_start_chance[age // 5] * year.child_art_weight[age], 1.0)
            for stage in range(STAGES):
                first = people[CHILD_ART_FIRST, stage, age]
                later = people[CHILD_ART_LATER, stage, age]
                first_risk = first_effect * _risk(fixed, year, draw, CHILD_ART_FIRST, stage, age)
                later_risk = later_effect * _risk(fixed, year, draw, CHILD_ART_LATER, stage, age)
                starting = chance * year.child_eligible[stage, age]
                starters = starting * _untreated(people, stage, age)
                alive = first * (1 - first_risk) + later * (1 - later_risk)
                lost = min(year.child_dropout * (first + later), alive)
                now.aids_deaths[sex, age] += (first + starters) * first_risk + later * later_risk
                people[CHILD_ART_FIRST, stage, age] = starters * (1 - first_risk)
                people[CHILD_ART_LATER, stage, age] = alive - lost
                _exchange(people, stage, age, starting, lost)


@part()
def _on_art_and_need(state: HivState, year: YearInputs) -> tuple[float, float]:
    on_art = eligible = 0.0
    for sex in range(2):
        count_children(state, sex, CHILD_ART_FIRST, state.child_scratch[0])
        count_eligible_children(state, year, sex, state.child_scratch[1])
        for age in range(ADULT_AGE):
            on_art += state.child_scratch[0, age]
            eligible += state.child_scratch[1, age]
    return on_art, on_art + eligible


@part()
def _raise_coverage(
    state: HivState,
    fixed: FixedInputs,
    year: YearInputs,
    draw: Multipliers,
    now: YearResults,
    cotrimoxazole: float,
    goal: float,
) -> None:
    """Start the same share x of all the eligible, so that coverage becomes `goal`.

    With A on ART, E eligible and M of these dying if all started:

        A + x (E - M) = goal (A + E - x M)
    """
    effect = 1 - cotrimoxazole * fixed.cotrimoxazole_effect[CHILD_ART_FIRST]
    on_art, need = _on_art_and_need(state, year)
    dying = 0.0
    for sex in range(2):
        for age in range(ADULT_AGE):
            for stage in range(STAGES):
                eligible = year.child_eligible[stage, age] * _untreated(
                    state.children[sex], stage, age
                )
                dying += eligible * effect * _risk(fixed, year, draw, CHILD_ART_FIRST, stage, age)
    share = (goal * need - on_art) / (need - on_art - dying * (1 - goal) + TINY)
    for sex in range(2):
        people = state.children[sex]
        for age in range(ADULT_AGE):
            for stage in range(STAGES):
                starting = min(max(share, 0.0), 1.0) * year.child_eligible[stage, age]
                starters = starting * _untreated(people, stage, age)
                risk = effect * _risk(fixed, year, draw, CHILD_ART_FIRST, stage, age)
                now.aids_deaths[sex, age] += starters * risk
                people[CHILD_ART_FIRST, stage, age] += starters * (1 - risk)
                _exchange(people, stage, age, starting, 0.0)


@part()
def _withdraw(state: HivState, share: float) -> None:
    for sex in range(2):
        people = state.children[sex]
        for age in range(ADULT_AGE):
            for stage in range(STAGES):
                treated = people[CHILD_ART_FIRST, stage, age] + people[CHILD_ART_LATER, stage, age]
                people[CHILD_ART_FIRST, stage, age] *= 1 - share
                people[CHILD_ART_LATER, stage, age] *= 1 - share
                _exchange(people, stage, age, 0.0, share * treated)


@part()
def treat_children(
    state: HivState,
    fixed: FixedInputs,
    last_year: YearInputs,
    year: YearInputs,
    draw: Multipliers,
    departure: Departure,
    before: YearResults,
    now: YearResults,
    cotrimoxazole: float,
) -> None:
    """A year of ART, by its inputs. A scenario starts children as its baseline did, and then starts
    or withdraws as many more as its own coverage asks."""
    if departure.steers_children:
        for band in range(3):
            chance = departure.baseline.child_start_chance[band]
            now.art.child_start_chance[band] = departure.child_kept * chance
    else:
        _take_stock(state, fixed, year, draw)
        _set_start_chances(state, last_year, year, before, now)
    _start_and_survive(state, fixed, year, draw, now, cotrimoxazole)
    on_art, need = _on_art_and_need(state, year)
    coverage = now.art.child_coverage = on_art / (need + TINY)
    if departure.steers_children:
        goal = departure.child_kept * departure.baseline.child_coverage + departure.child_rise
        if goal > coverage:
            _raise_coverage(state, fixed, year, draw, now, cotrimoxazole, min(goal, 1.0))
        elif goal < coverage:
            _withdraw(state, 1 - goal / coverage)
