"""The order of events in a year, and the search for the incidence that gives a prevalence."""

from __future__ import annotations

import math

from seromeld.arrays import Array
from seromeld.kernels import FAST_MATH, example, kernel, part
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
    ADULT_STATES,
    ADULT_WIDTH,
    AGES,
    AGES_15_49,
    ART_0_6,
    CHILD_ART_FIRST,
    DEPARTURE,
    FEMALE,
    FIXED_INPUTS,
    HIV_STATE,
    MULTIPLIERS,
    SECOND_LINE,
    STAGES,
    STEP_YEARS,
    STEPS,
    TINY,
    YEAR_INPUTS,
    YEAR_RESULTS,
    Departure,
    FixedInputs,
    HivState,
    Multipliers,
    RecordArray,
    YearInputs,
    YearResults,
    count_adults,
    count_children,
)

MOST_TRIALS = 30


@part()
def _adults_on_art(state: HivState, sex: int) -> float:
    count_adults(state, sex, ART_0_6, state.scratch)
    total = 0.0
    for age in range(ADULT_WIDTH):
        total += state.scratch[age]
    return total


@part()
def _start_or_withdraw(
    state: HivState,
    fixed: FixedInputs,
    years: RecordArray,
    index: int,
    departure: Departure,
    now: YearResults,
    sex: int,
    step: int,
    factor: float,
) -> float:
    """End a step with its starters. Returns the change in the number on ART."""
    year, group = years[index], state.adults[sex]
    if departure.steers_adults:
        starters = treatment.starters_in_scenario(departure, now, sex, step)
    elif year.art_initiation_rate[sex] > 0:
        infections = group.infections_due * (factor if fixed.infections_each_step else 1.0)
        starters = STEP_YEARS * year.art_initiation_rate[sex] * (group.last_year_plhiv + infections)
    else:
        starters = treatment.starters_by_inputs(fixed, years, index, now, sex, step)
    retained = now.art.retained[sex, step]
    starters = now.art.starters[sex, step] = max(min(starters, group.most_starters), -retained)
    if starters > 0:
        return treatment.start_art(state, fixed, year, sex, starters)
    if starters < 0:
        treatment.withdraw_art(state, sex, -starters / retained)
    return starters


@part()
def _adult_steps(
    state: HivState,
    fixed: FixedInputs,
    years: RecordArray,
    index: int,
    draw: Multipliers,
    departure: Departure,
    now: YearResults,
    sex: int,
    factor: float,
) -> None:
    """A year for one sex, with `factor` times its infections spread over the steps."""
    year, on_art = years[index], _adults_on_art(state, sex)
    targets = year.art[sex] + years[index - 1].art[sex] + years[max(index - 2, 0)].art[sex]
    treating = on_art + targets + year.art_initiation_rate[sex] + departure.adult_rise[sex] > 0
    if treating:
        adults.set_art_risks(state, fixed, year, draw, sex)
    for step in range(STEPS):
        if treating:
            if step == 0 or treatment.has_pregnancy_rule(year, sex):
                treatment.set_eligible_shares(state, fixed, year, sex)
            now.art.need[sex, step] = on_art + treatment.find_eligible(state, fixed, year, sex)
        if factor > 0 or step == 0:
            adults.share_infections_by_age(state, fixed, year, sex, factor * STEP_YEARS)
        adults.progress_untreated(state, sex, treating and fixed.mortality_scaled > 0)
        if fixed.has_excess_mortality:
            adults.die_of_other_causes(state, fixed, sex)
        if not treating:
            continue
        on_art = adults.survive_on_art(state, fixed, year, sex)
        if fixed.second_line_rate > 0:
            on_art += adults.survive_on_second_line(state, fixed, year, draw, sex)
        now.art.retained[sex, step] = max(on_art, 0.0)
        on_art += _start_or_withdraw(state, fixed, years, index, departure, now, sex, step, factor)


@part()
def _factor_for_target(
    state: HivState,
    fixed: FixedInputs,
    year: YearInputs,
    now: YearResults,
    target: float,
    spent: float,
) -> float:
    """The factor on infections that would bring 15-49 prevalence to `target` at the year's end.

    The state already holds `spent` times the year's infections. The answer is exact where
    infections come at the year's end; otherwise it overlooks their deaths within the year.
    """
    if target == 0:
        return 0.0
    shortfall = per_unit = 0.0
    for sex in range(2):
        adults.share_infections_by_age(state, fixed, year, sex, 1.0)
        for age in range(AGES_15_49):
            deaths = state.adults[sex].aids_deaths[age] + state.adults[sex].excess_deaths[age]
            people = now.population[sex, ADULT_AGE + age] - deaths
            growth = 1.0
            if year.adjusts_population:
                growth = (
                    year.population_target[sex, ADULT_AGE + age] / people if people > 0 else 0.0
                )
            elif fixed.calendar_year:
                growth = max(1 + year.migrants[sex, ADULT_AGE + age] / (people + TINY), 0.0)
            shortfall += growth * (state.adults[sex].uninfected[age] - (1 - target) * people)
            per_unit += growth * state.adults[sex].step_infections[age]
    return spent + shortfall / per_unit if per_unit > 0 else 1.0


@part()
def _adult_year(
    states: RecordArray,
    fixed: FixedInputs,
    years: RecordArray,
    index: int,
    draw: Multipliers,
    departure: Departure,
    now: YearResults,
    tracking: tuple[float, float, float, float],
    factor: float,
) -> float:
    """Advance the adults, starting the search for a target from `factor`. Returns the one used."""
    state, year = states[0], years[index]
    target, lowest, highest, tolerance = tracking
    tracked = not math.isnan(target)
    factor = min(max(factor, lowest), highest) if tracked else departure.infection_factor
    if tracked and fixed.infections_each_step:
        states[1] = states[0]
    for trial in range(MOST_TRIALS):
        spent = factor if fixed.infections_each_step else 0.0
        for sex in range(2):
            _adult_steps(state, fixed, years, index, draw, departure, now, sex, spent)
        if not tracked:
            break
        better = _factor_for_target(state, fixed, year, now, target, spent)
        better = min(max(better, lowest), highest)
        if not fixed.infections_each_step:
            factor = better
        if abs(better - factor) <= tolerance * factor or trial == MOST_TRIALS - 1:
            break
        states[0], factor = states[1], better
    if not fixed.infections_each_step:
        for sex in range(2):
            adults.share_infections_by_age(state, fixed, year, sex, factor)
            adults.infect(state, sex)
    return factor


@part()
def _open_adult_accounts(state: HivState, before: YearResults, now: YearResults) -> None:
    for sex in range(2):
        group = state.adults[sex]
        group.last_year_plhiv = 0.0
        for row in range(ADULT_AGES):
            age = ADULT_AGE + row
            group.last_year_plhiv += before.plhiv[sex, age]
            group.uninfected[row] = max(now.population[sex, age] - now.plhiv[sex, age], 0.0)
            group.infections[row] = group.aids_deaths[row] = 0.0
            group.excess_deaths[row] = group.deaths_spared_by_scaling[row] = 0.0


@part()
def _close_adult_accounts(state: HivState, now: YearResults) -> None:
    for sex in range(2):
        group = state.adults[sex]
        for row in range(ADULT_AGES):
            age, deaths = ADULT_AGE + row, group.aids_deaths[row] + group.excess_deaths[row]
            now.new_infections[sex, age] = group.infections[row]
            now.aids_deaths[sex, age] = group.aids_deaths[row]
            now.unscaled_aids_deaths[sex, age] = (
                group.aids_deaths[row] + group.deaths_spared_by_scaling[row]
            )
            now.other_deaths[sex, age] += group.excess_deaths[row]
            now.population[sex, age] = max(now.population[sex, age] - deaths, 0.0)


@part()
def _child_year(
    state: HivState,
    fixed: FixedInputs,
    years: RecordArray,
    index: int,
    draw: Multipliers,
    departure: Departure,
    results: RecordArray,
) -> None:
    last_year, year = years[index - 1], years[index]
    before, now = results[index - 1], results[index]
    mothers.transmit(state, fixed, year, draw, departure, now)
    children.infect_children(state, fixed, year, now)
    coverage = children.cotrimoxazole_coverage(state, year, now)
    children.progress_children(state, fixed, draw, now, coverage)
    treated = year.child_art[0] + last_year.child_art[0] + departure.child_rise
    for age in range(ADULT_AGE):
        treated += before.on_art[0, age] + before.on_art[1, age]
    if treated > 0:
        child_treatment.treat_children(
            state, fixed, last_year, year, draw, departure, before, now, coverage
        )
    children.infect_in_health_care(state, year, now)
    for sex in range(2):
        for age in range(ADULT_AGE):
            now.population[sex, age] = max(now.population[sex, age] - now.aids_deaths[sex, age], 0)


@part()
def _count_treatment(
    state: HivState, fixed: FixedInputs, year: YearInputs, now: YearResults
) -> None:
    """Need is those on ART and the untreated who are eligible."""
    state.children_eligible_5_14 = 0.0
    for sex in range(2):
        count_children(state, sex, CHILD_ART_FIRST, state.scratch)
        child_treatment.count_eligible_children(state, year, sex, state.child_scratch[0])
        for age in range(ADULT_AGE):
            now.on_art[sex, age] = state.scratch[age]
            now.art_need[sex, age] = state.scratch[age] + state.child_scratch[0, age]
            now.child_art_need += now.art_need[sex, age]
            state.children_eligible_5_14 += state.child_scratch[0, age] if age >= 5 else 0.0
        treatment.set_eligible_shares(state, fixed, year, sex)
        treatment.find_eligible(state, fixed, year, sex)
        count_adults(state, sex, ART_0_6, state.scratch)
        for age in range(ADULT_AGES):
            now.on_art[sex, ADULT_AGE + age] = need = state.scratch[age]
            for stage in range(STAGES):
                need += state.adults[sex].eligible[stage, age]
            now.art_need[sex, ADULT_AGE + age] = need
        count_adults(state, sex, SECOND_LINE, state.scratch)
        for age in range(ADULT_AGES):
            now.on_art_second_line += state.scratch[age]


@part()
def _count_migrants_with_hiv(year: YearInputs, now: YearResults) -> None:
    infections = 0.0
    for sex in range(2):
        for age in range(AGES):
            infections += now.new_infections[sex, age]
    now.migrants_with_hiv = year.migrants_with_hiv
    now.new_infections_less_migrants = infections - year.migrants_with_hiv


@part()
def _open_year(
    state: HivState,
    fixed: FixedInputs,
    year: YearInputs,
    departure: Departure,
    before: YearResults,
    now: YearResults,
) -> None:
    """All that comes before the adults' steps: ageing, births and, between mid-years, migration."""
    state.adult_states = year.adult_states
    if departure.steers_adults or departure.steers_children:
        state.adult_states = ADULT_STATES if fixed.second_line_rate > 0 else SECOND_LINE
    mothers.weigh_women(state, fixed)
    for row in range(len(state.mothers_now)):
        for age in range(ADULT_WIDTH):
            state.mothers_last_year[row, age] = state.mothers_now[row, age]
    demography.age_population(year, before, now)
    demography.age_adults(state, fixed, year, now)
    demography.age_children(state, fixed, year)
    if not fixed.calendar_year:
        demography.migrate(state, fixed, year, now)
    demography.add_births(state, fixed, year, before, now)
    demography.count_people_with_hiv(state, now)


@part()
def _close_year(state: HivState, fixed: FixedInputs, year: YearInputs, now: YearResults) -> None:
    if fixed.calendar_year:
        demography.migrate(state, fixed, year, now)
    if year.adjusts_population:
        demography.adjust_population(state, year, now)
    demography.count_people_with_hiv(state, now)
    _count_treatment(state, fixed, year, now)
    _count_migrants_with_hiv(year, now)


@part()
def _first_year(
    state: HivState, fixed: FixedInputs, year: YearInputs, draw: Multipliers, now: YearResults
) -> None:
    for sex in range(2):
        for age in range(AGES):
            now.population[sex, age] = fixed.base_population[sex, age]
    for age in range(AGES_15_49):
        now.births += year.fertility[age] * fixed.base_population[FEMALE, ADULT_AGE + age]
    now.tracking_factor = 1.0
    adults.set_step_risks(state, fixed, draw)


@kernel(
    *(example(1, kind) for kind in (HIV_STATE, FIXED_INPUTS, YEAR_INPUTS, MULTIPLIERS, DEPARTURE)),
    example(1),
    example(1),
    (0.0, 0.0, 0.0),
    example(1, YEAR_RESULTS),
    0,
    0,
    fastmath=FAST_MATH,
    _nrt=False,
)
def run_years(
    states: RecordArray,
    fixed_inputs: RecordArray,
    years: RecordArray,
    draws: RecordArray,
    departures: RecordArray,
    incidence: Array,
    prevalence: Array,
    search: tuple[float, float, float],
    results: RecordArray,
    start: int,
    stop: int,
) -> None:
    """Fill the zeroed `results[start:stop]`, advancing the first of two `states`.

    States are zeroed before year 0; `fixed_inputs` and `draws` hold one record each. Where
    `prevalence` is not NaN, incidence is multiplied by the factor that attains it. `search` holds
    that factor's lowest and highest values and its relative tolerance.
    """
    state, fixed, draw = states[0], fixed_inputs[0], draws[0]
    if start == 0:
        _first_year(state, fixed, years[0], draw, results[0])
    for index in range(max(start, 1), stop):
        year, before, now = years[index], results[index - 1], results[index]
        departure = departures[index]
        _open_year(state, fixed, year, departure, before, now)
        _open_adult_accounts(state, before, now)
        sex_ratio = year.sex_ratio * draw.sex_ratio
        adults.share_infections_by_sex(state, fixed, sex_ratio, before, incidence[index])
        tracking = (prevalence[index], search[0], search[1], search[2])
        now.tracking_factor = _adult_year(
            states, fixed, years, index, draw, departure, now, tracking, before.tracking_factor
        )
        _close_adult_accounts(state, now)
        _child_year(state, fixed, years, index, draw, departure, results)
        _close_year(state, fixed, year, now)
