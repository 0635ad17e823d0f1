"""The order of events in a year, and the search for the incidence that gives a prevalence."""

from __future__ import annotations

import math

from seromeld.arrays import Array
from seromeld.kernels import FAST_MATH, kernel
from seromeld.national.projection import (
    adults,
    child_treatment,
    children,
    demography,
    mothers,
    treatment,
)
from seromeld.national.projection.records import (
    ADULT_AGE,
    ADULT_AGES,
    ADULT_WIDTH,
    AGES,
    AGES_15_49,
    ART_0_6,
    CHILD_ART_FIRST,
    FEMALE,
    INLINED,
    INNER,
    SECOND_LINE,
    STAGES,
    STEP_YEARS,
    STEPS,
    TINY,
    Record,
    count_adults,
    count_children,
)

MOST_TRIALS = 30


@kernel(**INLINED)
def _adult_steps(
    state: Record, model: Record, years: Record, index: int, draw: Record, sex: int, factor: float
) -> None:
    """A year for one sex, with `factor` times its infections spread over the steps."""
    year, group = years[index], state.adults[sex]
    count_adults(state, sex, ART_0_6, state.moving)
    on_art, rate = 0.0, year.art_initiation_rate[sex]
    for age in range(ADULT_WIDTH):
        on_art += state.moving[age]
    inputs = year.art[sex] + years[index - 1].art[sex] + years[max(index - 2, 0)].art[sex]
    treating, need = on_art + inputs + rate > 0, 0.0
    if treating:
        adults.set_art_risks(state, model, year, draw, sex)
    for step in range(STEPS):
        if treating:
            if step == 0 or treatment.has_pregnancy_rule(year, sex):
                treatment.set_eligible_shares(state, model, year, sex)
            eligible = treatment.find_eligible(state, model, sex)
            need = need if step else on_art + eligible
        if factor > 0 or step == 0:
            adults.share_infections_by_age(state, model, year, sex, factor * STEP_YEARS)
        adults.progress_untreated(state, sex, treating and model.mortality_scaled > 0)
        if model.has_excess_mortality:
            adults.die_of_other_causes(state, model, sex)
        if not treating:
            continue
        on_art = adults.survive_on_art(state, model, year, sex)
        if model.second_line_rate > 0:
            on_art += adults.survive_on_second_line(state, model, year, draw, sex)
        starters = treatment.art_target(model, years, index, sex, step, need) - on_art
        if rate > 0:
            starters = STEP_YEARS * rate * (group.last_year_plhiv + group.infections_due)
        if starters > 0:
            treatment.start_art(state, model, year, sex, starters)
        elif year.withdraw_adults:
            treatment.withdraw_art(state, sex, min(-starters / (on_art + TINY), 1.0))


@kernel(**INNER)
def _factor_for_target(
    state: Record, model: Record, year: Record, now: Record, target: float, spent: float
) -> float:
    """The factor on infections that would bring 15-49 prevalence to `target` at the year's end.

    The state already holds `spent` times the year's infections. The answer is exact where
    infections come at the year's end; otherwise it overlooks their deaths within the year.
    """
    if target == 0:
        return 0.0
    shortfall = per_unit = 0.0
    for sex in range(2):
        adults.share_infections_by_age(state, model, year, sex, 1.0)
        for age in range(AGES_15_49):
            deaths = state.adults[sex].aids_deaths[age] + state.adults[sex].excess_deaths[age]
            people = now.population[sex, ADULT_AGE + age] - deaths
            growth = 1.0
            if model.calendar_year:
                growth = max(1 + year.migrants[sex, ADULT_AGE + age] / (people + TINY), 0.0)
            shortfall += growth * (state.adults[sex].uninfected[age] - (1 - target) * people)
            per_unit += growth * state.adults[sex].step_infections[age]
    return spent + shortfall / per_unit if per_unit > 0 else 1.0


@kernel(**INLINED)
def _adult_year(
    states: Record,
    model: Record,
    years: Record,
    index: int,
    draw: Record,
    now: Record,
    tracking: tuple[float, float, float, float],
    factor: float,
) -> float:
    """Advance the adults, starting the search for a target from `factor`. Returns the one used."""
    state, year = states[0], years[index]
    target, lowest, highest, tolerance = tracking
    tracked = not math.isnan(target)
    factor = min(max(factor, lowest), highest) if tracked else 1.0
    if tracked and model.infections_each_step:
        states[1] = states[0]
    for trial in range(MOST_TRIALS):
        spent = factor if model.infections_each_step else 0.0
        for sex in range(2):
            _adult_steps(state, model, years, index, draw, sex, spent)
        if not tracked:
            break
        better = _factor_for_target(state, model, year, now, target, spent)
        better = min(max(better, lowest), highest)
        if not model.infections_each_step:
            factor = better
        if abs(better - factor) <= tolerance * factor or trial == MOST_TRIALS - 1:
            break
        states[0], factor = states[1], better
    if not model.infections_each_step:
        for sex in range(2):
            adults.share_infections_by_age(state, model, year, sex, factor)
            adults.infect(state, sex)
    return factor


@kernel(**INNER)
def _open_adult_accounts(state: Record, before: Record, now: Record) -> None:
    for sex in range(2):
        group = state.adults[sex]
        group.last_year_plhiv = 0.0
        for row in range(ADULT_AGES):
            age = ADULT_AGE + row
            group.last_year_plhiv += before.plhiv[sex, age]
            group.uninfected[row] = max(now.population[sex, age] - now.plhiv[sex, age], 0.0)
            group.infections[row] = group.aids_deaths[row] = 0.0
            group.excess_deaths[row] = group.spared[row] = 0.0


@kernel(**INNER)
def _close_adult_accounts(state: Record, now: Record) -> None:
    for sex in range(2):
        group = state.adults[sex]
        for row in range(ADULT_AGES):
            age, deaths = ADULT_AGE + row, group.aids_deaths[row] + group.excess_deaths[row]
            now.new_infections[sex, age] = group.infections[row]
            now.aids_deaths[sex, age] = group.aids_deaths[row]
            now.unscaled_aids_deaths[sex, age] = group.aids_deaths[row] + group.spared[row]
            now.other_deaths[sex, age] += group.excess_deaths[row]
            now.population[sex, age] = max(now.population[sex, age] - deaths, 0.0)


@kernel(**INLINED)
def _child_year(
    state: Record, model: Record, years: Record, index: int, draw: Record, outcomes: Record
) -> None:
    last_year, year = years[index - 1], years[index]
    before, now = outcomes[index - 1], outcomes[index]
    mothers.transmit(state, model, year, draw, now)
    children.infect_children(state, model, year, now)
    coverage = children.cotrimoxazole_coverage(state, year, now)
    children.progress_children(state, model, draw, now, coverage)
    treated = year.child_art[0] + last_year.child_art[0]
    for age in range(ADULT_AGE):
        treated += before.on_art[0, age] + before.on_art[1, age]
    if treated > 0:
        child_treatment.treat_children(state, model, last_year, year, draw, before, now, coverage)
    children.infect_in_health_care(state, year, now)
    for sex in range(2):
        for age in range(ADULT_AGE):
            now.population[sex, age] = max(now.population[sex, age] - now.aids_deaths[sex, age], 0)


@kernel(**INLINED)
def _count_treatment(state: Record, model: Record, year: Record, now: Record) -> None:
    """Need is those on ART and the untreated who are eligible."""
    state.children_eligible_5_14 = 0.0
    for sex in range(2):
        count_children(state, sex, CHILD_ART_FIRST, state.moving)
        child_treatment.count_eligible_children(state, year, sex, state.child_scratch[0])
        for age in range(ADULT_AGE):
            now.on_art[sex, age] = state.moving[age]
            now.art_need[sex, age] = state.moving[age] + state.child_scratch[0, age]
            state.children_eligible_5_14 += state.child_scratch[0, age] if age >= 5 else 0.0
        treatment.set_eligible_shares(state, model, year, sex)
        treatment.find_eligible(state, model, sex)
        count_adults(state, sex, ART_0_6, state.moving)
        for age in range(ADULT_AGES):
            now.on_art[sex, ADULT_AGE + age] = need = state.moving[age]
            for stage in range(STAGES):
                need += state.adults[sex].eligible[stage, age]
            now.art_need[sex, ADULT_AGE + age] = need
        count_adults(state, sex, SECOND_LINE, state.moving)
        for age in range(ADULT_AGES):
            now.on_art_second_line += state.moving[age]


@kernel(**INNER)
def _first_year(state: Record, model: Record, year: Record, draw: Record, now: Record) -> None:
    for sex in range(2):
        for age in range(AGES):
            now.population[sex, age] = model.base_population[sex, age]
    for age in range(AGES_15_49):
        now.births += year.fertility[age] * model.base_population[FEMALE, ADULT_AGE + age]
    now.tracking_factor = 1.0
    adults.set_step_risks(state, model, draw)


@kernel(fastmath=FAST_MATH)
def run_years(
    states: Record,
    models: Record,
    years: Record,
    draws: Record,
    incidence: Array,
    prevalence: Array,
    search: tuple[float, float, float],
    outcomes: Record,
    start: int,
    stop: int,
) -> None:
    """Fill the zeroed `outcomes[start:stop]`, advancing the first of two `states`.

    States are zeroed before year 0; `models` and `draws` hold one record each. Where `prevalence`
    is not NaN, incidence is multiplied by the factor that attains it. `search` holds that factor's
    lowest and highest values and its relative tolerance.
    """
    state, model, draw = states[0], models[0], draws[0]
    if start == 0:
        _first_year(state, model, years[0], draw, outcomes[0])
    for index in range(max(start, 1), stop):
        year, before, now = years[index], outcomes[index - 1], outcomes[index]
        state.adult_states = year.adult_states
        mothers.weigh_women(state, model, 0)
        demography.age_population(year, before, now)
        demography.age_adults(state, year)
        demography.age_children(state, model, year)
        if not model.calendar_year:
            demography.migrate(state, model, year, now)
        demography.add_births(state, model, year, before, now)
        demography.count_people_with_hiv(state, now)
        _open_adult_accounts(state, before, now)
        sex_ratio = year.sex_ratio * draw.sex_ratio
        adults.share_infections_by_sex(state, model, sex_ratio, before, incidence[index])
        tracking = (prevalence[index], search[0], search[1], search[2])
        now.tracking_factor = _adult_year(
            states, model, years, index, draw, now, tracking, before.tracking_factor
        )
        _close_adult_accounts(state, now)
        _child_year(state, model, years, index, draw, outcomes)
        if model.calendar_year:
            demography.migrate(state, model, year, now)
        demography.count_people_with_hiv(state, now)
        _count_treatment(state, model, year, now)
