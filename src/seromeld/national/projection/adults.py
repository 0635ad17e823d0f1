"""One step of a tenth of a year for the adults of one sex: infection, progression and death.

Euler's method: every flow is a rate times the people present when the step began. The loop
over stages is innermost: it unrolls, so that what passes between stages stays in registers while
the loop over ages vectorises.
"""

from __future__ import annotations

from seromeld.kernels import part
from seromeld.national.projection.records import (
    ADULT_AGE,
    ADULT_AGES,
    ADULT_WIDTH,
    AGES,
    ART_0_6,
    ART_6_12,
    ART_LATER,
    FEMALE,
    MALE,
    SECOND_LINE,
    STAGES,
    STEP_YEARS,
    TINY,
    UNTREATED,
    AdultsOfSex,
    FixedInputs,
    HivState,
    Multipliers,
    YearInputs,
    YearResults,
)

HALF_YEAR_EXIT = 2 * STEP_YEARS
ALMOST_ALL = 1 - 1e-12
"""The most that can leave a cell in a step, so that rounding never leaves it below zero."""


@part()
def share_infections_by_sex(
    state: HivState, fixed: FixedInputs, sex_ratio: float, before: YearResults, incidence: float
) -> None:
    """I_s = i ΣU r_s U_s / Σ r U, with U last year's uninfected and r = (1, `sex_ratio`)."""
    men = women = 0.0
    for age in range(ADULT_AGE, AGES):
        counted = fixed.incidence_ages[age - ADULT_AGE]
        men += counted * max(before.population[MALE, age] - before.plhiv[MALE, age], 0.0)
        women += counted * max(before.population[FEMALE, age] - before.plhiv[FEMALE, age], 0.0)
    male_incidence = incidence * (men + women) / (men + sex_ratio * women + TINY)
    state.adults[MALE].infections_due = male_incidence * men
    state.adults[FEMALE].infections_due = male_incidence * sex_ratio * women


@part()
def share_infections_by_age(
    state: HivState, fixed: FixedInputs, year: YearInputs, sex: int, part: float
) -> None:
    """Set `step_infections` to `part` of I_s ρ[a] u[a] / Σ ρ u, with u the uninfected now.

    The sum is over the ages to which incidence refers, so infections at other ages are additional.
    """
    adults = state.adults[sex]
    exposure = 0.0
    for age in range(ADULT_WIDTH):
        exposure += fixed.incidence_ages[age] * year.age_ratio[sex, age] * adults.uninfected[age]
    scale = part * adults.infections_due / (exposure + TINY)
    for age in range(ADULT_WIDTH):
        risk = min(scale * year.age_ratio[sex, age], 1.0)
        adults.step_infections[age] = risk * adults.uninfected[age]


@part()
def _count_infections(adults: AdultsOfSex, age: int) -> float:
    infections = adults.step_infections[age]
    adults.uninfected[age] -= infections
    adults.infections[age] += infections
    return infections


@part()
def infect(state: HivState, sex: int) -> None:
    """Add `step_infections` outside a step, as versions that add them at the year's end do."""
    adults = state.adults[sex]
    for age in range(ADULT_WIDTH):
        infections = _count_infections(adults, age)
        for stage in range(STAGES):
            adults.people[UNTREATED, stage, age] += infections * adults.initial_cd4[stage, age]


@part()
def set_step_risks(state: HivState, fixed: FixedInputs, draw: Multipliers) -> None:
    """The draw's chances of dying and of progressing in one step off ART."""
    dying, progressing = STEP_YEARS * draw.untreated_mortality, STEP_YEARS * draw.progression
    for sex in range(2):
        adults = state.adults[sex]
        for stage in range(STAGES):
            for age in range(ADULT_WIDTH):
                risk = min(dying * fixed.mortality[sex, stage, age], ALMOST_ALL)
                onward = progressing * fixed.progression[sex, stage, age]
                adults.initial_cd4[stage, age] = fixed.initial_cd4[sex, stage, age]
                adults.dying[stage, age] = risk
                adults.progressing[stage, age] = min(onward, ALMOST_ALL - risk)


@part()
def progress_untreated(state: HivState, sex: int, scaled: bool) -> None:
    """Progression and AIDS deaths off ART, and the arrival of `step_infections`.

    If `scaled`, mortality is multiplied by the untreated share of the cell: where most are
    treated, those left are the healthier.
    """
    adults = state.adults[sex]
    people = adults.people
    for age in range(ADULT_WIDTH):
        arriving = all_deaths = unscaled = 0.0
        infections = _count_infections(adults, age)
        for stage in range(STAGES):
            untreated = people[UNTREATED, stage, age]
            deaths = adults.dying[stage, age] * untreated
            unscaled += deaths
            if scaled:
                treated = people[ART_0_6, stage, age] + people[ART_6_12, stage, age]
                deaths *= untreated / (untreated + treated + people[ART_LATER, stage, age] + TINY)
            leaving = adults.progressing[stage, age] * untreated
            arriving += infections * adults.initial_cd4[stage, age]
            people[UNTREATED, stage, age] = untreated - deaths - leaving + arriving
            arriving = leaving
            all_deaths += deaths
        adults.aids_deaths[age] += all_deaths
        adults.deaths_spared_by_scaling[age] += unscaled - all_deaths


@part()
def set_art_risks(
    state: HivState, fixed: FixedInputs, year: YearInputs, draw: Multipliers, sex: int
) -> None:
    """The year's chances of dying in one step on ART."""
    adults, most = state.adults[sex], 1 - STEP_YEARS * year.dropout_rate - HALF_YEAR_EXIT
    for duration in range(3):
        scale = STEP_YEARS * draw.art_mortality * year.art_trend[duration // 2]
        for stage in range(STAGES):
            for age in range(ADULT_WIDTH):
                risk = scale * fixed.art_mortality[sex, duration, stage, age]
                adults.dying_on_art[duration, stage, age] = min(risk, ALMOST_ALL * most)


@part()
def survive_on_art(state: HivState, fixed: FixedInputs, year: YearInputs, sex: int) -> float:
    """Deaths, dropout and the passing of time on first-line ART. Returns those still on it.

    Dropouts return to the stage at which they started, or after a year perhaps to the one above.
    """
    lost = STEP_YEARS * year.dropout_rate
    stay, recovered = 1 - lost - HALF_YEAR_EXIT, lost * fixed.dropouts_recover
    adults, on_art = state.adults[sex], 0.0
    people, dying = adults.people, adults.dying_on_art
    for age in range(ADULT_WIDTH):
        deaths = treated = from_below = 0.0
        for upward in range(STAGES):
            stage = STAGES - 1 - upward
            first, second = people[ART_0_6, stage, age], people[ART_6_12, stage, age]
            later = people[ART_LATER, stage, age]
            of_first, of_second = dying[0, stage, age] * first, dying[1, stage, age] * second
            of_later = dying[2, stage, age] * later
            deaths += of_first + of_second + of_later
            treated += first + second + later
            back = lost * (first + second) + (lost - recovered if stage else lost) * later
            people[UNTREATED, stage, age] += back + from_below
            from_below = recovered * later
            people[ART_0_6, stage, age] = stay * first - of_first
            people[ART_6_12, stage, age] = stay * second - of_second + HALF_YEAR_EXIT * first
            people[ART_LATER, stage, age] = (1 - lost) * later - of_later + HALF_YEAR_EXIT * second
        adults.aids_deaths[age] += deaths
        on_art += (1 - lost) * treated - deaths
    return on_art


@part()
def survive_on_second_line(
    state: HivState, fixed: FixedInputs, year: YearInputs, draw: Multipliers, sex: int
) -> float:
    """Switch those whose first line fails; on second line, failure is death.

    Returns the people on second line, less those who have just come from the first and are
    counted with it.
    """
    adults = state.adults[sex]
    switch, lost = STEP_YEARS * fixed.second_line_rate, STEP_YEARS * year.dropout_rate
    people, on_art = adults.people, 0.0
    for stage in range(STAGES):
        for age in range(ADULT_AGES):
            failing = STEP_YEARS * fixed.art_mortality[sex, 2, stage, age] + switch
            risk = min(draw.art_mortality * failing, ALMOST_ALL - lost)
            treated = people[SECOND_LINE, stage, age]
            switching = min(draw.art_mortality * switch, 1.0) * people[ART_LATER, stage, age]
            adults.aids_deaths[age] += risk * treated
            people[UNTREATED, stage, age] += lost * treated
            people[ART_LATER, stage, age] -= switching
            people[SECOND_LINE, stage, age] = (1 - lost - risk) * treated + switching
            on_art += (1 - lost - risk) * treated
    return on_art


@part()
def die_of_other_causes(state: HivState, fixed: FixedInputs, sex: int) -> None:
    """The excess mortality of people with HIV that is not counted as AIDS."""
    adults = state.adults[sex]
    for kind in range(int(state.adult_states)):
        for stage in range(STAGES):
            for age in range(ADULT_WIDTH):
                rate = fixed.excess_mortality[sex, min(kind, 1), stage, age]
                deaths = STEP_YEARS * rate * adults.people[kind, stage, age]
                adults.people[kind, stage, age] -= deaths
                adults.excess_deaths[age] += deaths
