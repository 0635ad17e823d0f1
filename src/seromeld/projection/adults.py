"""One step of a tenth of a year for the adults of one sex: infection, progression and death.

Euler's method: every flow is a rate times the people present when the step began.
"""

from __future__ import annotations

from seromeld.kernels import kernel
from seromeld.projection.records import (
    ADULT_AGE,
    ADULT_AGES,
    ADULT_STATES,
    ADULT_WIDTH,
    ART_0_6,
    ART_6_12,
    ART_LATER,
    FEMALE,
    INNER,
    MALE,
    SECOND_LINE,
    STAGES,
    STEP_YEARS,
    TINY,
    UNTREATED,
    Record,
)

HALF_YEAR_EXIT = 2 * STEP_YEARS


@kernel(**INNER)
def share_infections_by_sex(
    state: Record, model: Record, sex_ratio: float, before: Record, incidence: float
) -> None:
    """I_s = i ΣU r_s U_s / Σ r U, with U last year's uninfected and r = (1, `sex_ratio`)."""
    men = women = 0.0
    for age in range(ADULT_AGE, ADULT_AGE + int(model.incidence_ages)):
        men += before.population[MALE, age] - before.plhiv[MALE, age]
        women += before.population[FEMALE, age] - before.plhiv[FEMALE, age]
    male_incidence = incidence * (men + women) / (men + sex_ratio * women + TINY)
    state.infections_by_sex[MALE] = male_incidence * men
    state.infections_by_sex[FEMALE] = male_incidence * sex_ratio * women


@kernel(**INNER)
def share_infections_by_age(
    state: Record, model: Record, year: Record, sex: int, part: float
) -> None:
    """Set `step_infections` to `part` of I_s ρ[a] u[a] / Σ ρ u, with u the uninfected now.

    The sum is over the ages to which incidence refers, so infections at other ages are additional.
    """
    exposure = 0.0
    for age in range(int(model.incidence_ages)):
        exposure += year.age_ratio[sex, age] * state.uninfected[sex, age]
    scale = part * state.infections_by_sex[sex] / (exposure + TINY)
    for age in range(ADULT_WIDTH):
        risk = min(scale * year.age_ratio[sex, age], 1.0)
        state.step_infections[age] = risk * state.uninfected[sex, age]


@kernel(**INNER)
def infect(state: Record, model: Record, sex: int) -> None:
    for age in range(ADULT_WIDTH):
        state.uninfected[sex, age] -= state.step_infections[age]
        state.infections[sex, age] += state.step_infections[age]
    for stage in range(STAGES):
        for age in range(ADULT_WIDTH):
            entering = state.step_infections[age] * model.initial_cd4[sex, stage, age]
            state.adults[sex, UNTREATED, stage, age] += entering


@kernel(**INNER)
def progress_untreated(state: Record, model: Record, draw: Record, sex: int, scaled: bool) -> None:
    """Progression and AIDS deaths off ART.

    If `scaled`, mortality is multiplied by the untreated share of the cell: where most are
    treated, those left are the healthier.
    """
    dying, progressing = STEP_YEARS * draw.untreated_mortality, STEP_YEARS * draw.progression
    people = state.adults[sex]
    for age in range(ADULT_WIDTH):
        state.moving[age] = 0.0
    for stage in range(STAGES):
        for age in range(ADULT_WIDTH):
            untreated = people[UNTREATED, stage, age]
            deaths = min(dying * model.mortality[sex, stage, age], 1.0) * untreated
            if scaled:
                treated = people[ART_0_6, stage, age] + people[ART_6_12, stage, age]
                treated += people[ART_LATER, stage, age]
                spared = deaths * treated / (untreated + treated + TINY)
                state.spared[sex, age] += spared
                deaths = max(deaths - spared, 0.0)
            leaving = progressing * model.progression[sex, stage, age] * untreated
            staying = max(untreated - deaths - leaving, 0.0)
            people[UNTREATED, stage, age] = staying + state.moving[age]
            state.moving[age] = max(untreated - deaths - staying, 0.0)
            state.aids_deaths[sex, age] += deaths


@kernel(**INNER)
def survive_on_art(state: Record, model: Record, year: Record, draw: Record, sex: int) -> float:
    """Deaths, dropout and the passing of time on first-line ART. Returns those still on it."""
    early = STEP_YEARS * draw.art_mortality * year.art_trend[0]
    late = STEP_YEARS * draw.art_mortality * year.art_trend[1]
    lost = STEP_YEARS * year.dropout_rate
    stay = max(1 - lost - HALF_YEAR_EXIT, 0.0)
    people, mortality, on_art = state.adults[sex], model.art_mortality[sex], 0.0
    for stage in range(STAGES):
        returning_to = max(stage - 1, 0) if model.dropouts_recover else stage
        for age in range(ADULT_WIDTH):
            people[UNTREATED, returning_to, age] += lost * people[ART_LATER, stage, age]
        for age in range(ADULT_WIDTH):
            first, second = people[ART_0_6, stage, age], people[ART_6_12, stage, age]
            later = people[ART_LATER, stage, age]
            risk_0_6 = min(early * mortality[0, stage, age], stay)
            risk_6_12 = min(early * mortality[1, stage, age], stay)
            risk_later = min(late * mortality[2, stage, age], stay)
            deaths = risk_0_6 * first + risk_6_12 * second + risk_later * later
            state.aids_deaths[sex, age] += deaths
            people[UNTREATED, stage, age] += lost * (first + second)
            people[ART_0_6, stage, age] = (stay - risk_0_6) * first
            people[ART_6_12, stage, age] = (stay - risk_6_12) * second + HALF_YEAR_EXIT * first
            people[ART_LATER, stage, age] = (
                1 - lost - risk_later
            ) * later + HALF_YEAR_EXIT * second
            on_art += (1 - lost) * (first + second + later) - deaths
    return on_art


@kernel(**INNER)
def survive_on_second_line(
    state: Record, model: Record, year: Record, draw: Record, sex: int
) -> float:
    """Switch those whose first line fails; on second line, failure is death.

    Returns the people on second line, less those who have just come from the first.
    """
    switch, lost = STEP_YEARS * model.second_line_rate, STEP_YEARS * year.dropout_rate
    people, on_art = state.adults[sex], 0.0
    for stage in range(STAGES):
        for age in range(ADULT_AGES):
            failing = STEP_YEARS * model.art_mortality[sex, 2, stage, age] + switch
            risk = min(draw.art_mortality * failing, 1 - lost)
            treated = people[SECOND_LINE, stage, age]
            switching = min(draw.art_mortality * switch, 1.0) * people[ART_LATER, stage, age]
            state.aids_deaths[sex, age] += risk * treated
            people[UNTREATED, stage, age] += lost * treated
            people[ART_LATER, stage, age] -= switching
            people[SECOND_LINE, stage, age] = (1 - lost - risk) * treated + switching
            on_art += (1 - lost - risk) * treated
    return on_art


@kernel(**INNER)
def die_of_other_causes(state: Record, model: Record, sex: int) -> None:
    """The excess mortality of people with HIV that is not counted as AIDS."""
    for kind in range(ADULT_STATES):
        for stage in range(STAGES):
            for age in range(ADULT_WIDTH):
                rate = model.excess_mortality[sex, min(kind, 1), stage, age]
                deaths = STEP_YEARS * rate * state.adults[sex, kind, stage, age]
                state.adults[sex, kind, stage, age] -= deaths
                state.excess_deaths[sex, age] += deaths
