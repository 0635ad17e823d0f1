"""Births to women with HIV, and transmission to their children."""

from __future__ import annotations

import numpy as np

from seromeld.kernels import part
from seromeld.national.projection.records import (
    ADULT_AGE,
    ADULT_WIDTH,
    AGES_15_49,
    ALL_WOMEN,
    ART_0_6,
    ART_6_12,
    ART_LATER,
    FEMALE,
    FERTILITY_OFF_ART,
    FERTILITY_ON_ART,
    PERIODS,
    SECOND_LINE,
    STAGES,
    TINY,
    UNTREATED,
    Departure,
    FixedInputs,
    HivState,
    Multipliers,
    YearInputs,
    YearResults,
)

NEWLY_INFECTED, FIRST_REGIMEN = 3, 4
"""Rows of the tables of risk, which begin with three CD4 groups of untreated women."""
REGIMENS = 7
OPTION_A, OPTION_B, ART_LATE = 2, 3, 6
PREGNANCY_YEARS = 0.75
TIMING_OF_PERIOD = np.repeat(np.arange(1, 5), [3, 3, 6, 6])


@part()
def weigh_women(state: HivState, fixed: FixedInputs) -> None:
    """Set `mothers_now` by age to three sums over women with HIV.

    They are the count; those untreated or new to ART, times the fertility ratio of their stage;
    and the others, times the fertility ratio on ART.
    """
    women, sums = state.adults[FEMALE].people, state.mothers_now
    for age in range(AGES_15_49 + 1):  # One more makes whole vectors.
        count = weighted = treated = 0.0
        for stage in range(STAGES):
            unwell = women[UNTREATED, stage, age] + women[ART_0_6, stage, age]
            count += unwell
            weighted += unwell * fixed.cd4_fertility_ratio[stage]
            treated += women[ART_6_12, stage, age] + women[ART_LATER, stage, age]
            treated += women[SECOND_LINE, stage, age]
        sums[ALL_WOMEN, age] = count + treated
        sums[FERTILITY_OFF_ART, age] = weighted
        sums[FERTILITY_ON_ART, age] = treated * fixed.art_fertility_ratio[age]


@part()
def births_with_hiv(
    state: HivState, fixed: FixedInputs, year: YearInputs, now: YearResults
) -> float:
    """B⁺ = Σ W f φ / (φ p + 1 - p), less terminations.

    W is the number of women with HIV and φ their mean fertility ratio, both averaged over last
    year and this; p is prevalence now. The denominator keeps total fertility as given.
    """
    weigh_women(state, fixed)
    before, women, births = state.mothers_last_year, state.mothers_now, 0.0
    for age in range(AGES_15_49):
        count = before[ALL_WOMEN, age] + women[ALL_WOMEN, age]
        off_art = before[FERTILITY_OFF_ART, age] + women[FERTILITY_OFF_ART, age]
        on_art = before[FERTILITY_ON_ART, age] + women[FERTILITY_ON_ART, age]
        ratio = (off_art * year.hiv_fertility_ratio[age] + on_art) / (count + TINY)
        prevalence = women[ALL_WOMEN, age] / (now.population[FEMALE, ADULT_AGE + age] + TINY)
        relative = ratio / (ratio * prevalence + max(1 - prevalence, TINY))
        births += count / 2 * year.fertility[age] * relative
    ended = year.terminations * (births if year.terminations_are_share else 1.0)
    return min(max(births - ended, 0.0), now.births)


@part()
def _set_untreated_shares(state: HivState) -> None:
    """Untreated women aged 15-49 with CD4 under 200, 200 to 350, and over 350."""
    low = middle = high = 0.0
    women = state.adults[FEMALE].people[UNTREATED]
    for age in range(AGES_15_49):
        high += women[0, age] + women[1, age]
        middle += women[2, age] + women[3, age]
        low += women[4, age] + women[5, age] + women[6, age]
    total = low + middle + high + TINY
    state.untreated_mothers_by_cd4[0] = low / total
    state.untreated_mothers_by_cd4[1] = middle / total
    state.untreated_mothers_by_cd4[2] = 1 - (low + middle) / total


@part()
def _maternal_incidence(state: HivState, year: YearInputs, now: YearResults) -> float:
    """Incidence among women, weighted by fertility, times the share that PrEP does not protect.

    The share protected is ρ Σ clients × adherence × person-years / (B - B⁺), and at most 1.
    """
    infections = uninfected = 0.0
    for age in range(ADULT_WIDTH):
        infections += year.fertility[age] * state.adults[FEMALE].infections[age]
        uninfected += year.fertility[age] * state.adults[FEMALE].uninfected[age]
    protected = year.mothers_protected_by_prep / (now.births - now.pmtct_need + TINY)
    return max(1 - protected, 0.0) * infections / (uninfected + TINY)


@part()
def _enrol(state: HivState, year: YearInputs, departure: Departure, now: YearResults) -> float:
    """Set `regimen_coverage` and PMTCT use. Returns the women of whom coverage is a share.

    They are those in need, unless more than that are reported to have had a regimen.
    """
    enrolled = 0.0
    for regimen in range(REGIMENS):
        enrolled += year.pmtct[regimen] * (now.pmtct_need if year.pmtct_is_share else 1.0)
    women, covered = max(enrolled, now.pmtct_need), 0.0
    for regimen in range(REGIMENS):
        own = year.pmtct[regimen] / (1.0 if year.pmtct_is_share else women + TINY)
        change = departure.pmtct_progress * (departure.pmtct_goal[regimen] - own)
        state.regimen_coverage[regimen] = own + change
        covered += own + change
    all_covered = enrolled > now.pmtct_need and covered > 1 - 1e-9
    unchanged = departure.pmtct_progress == 0 or all_covered
    now.pmtct_received = enrolled if unchanged else covered * now.pmtct_need
    return women


@part()
def _perinatal_risk(
    state: HivState, fixed: FixedInputs, year: YearInputs, draw: Multipliers
) -> float:
    """π = Σ v risk + (1 - Σv) Σ h risk, for regimens with coverage v and CD4 shares h.

    Sets `uninfected_on_regimen`: the share of mothers on each whose child was born uninfected.
    """
    options = state.regimen_coverage[OPTION_A] + state.regimen_coverage[OPTION_B]
    # Options A and B are meant for CD4 over 350, and work less well when given to others.
    strain = max(options / max(state.untreated_mothers_by_cd4[2], TINY), 1.0)
    strain = strain if fixed.options_need_high_cd4 else 1.0
    risk = covered = 0.0
    for regimen in range(REGIMENS):
        enrolled = state.regimen_coverage[regimen]
        retained = enrolled * year.retention[regimen]
        own = fixed.perinatal_risk[FIRST_REGIMEN + regimen] * draw.transmission_on_prophylaxis
        own = min(own * (strain if OPTION_A <= regimen <= OPTION_B else 1.0), 1.0)
        risk += retained * own
        covered += retained
        if fixed.lost_mothers_protected:
            risk += (enrolled - retained) * fixed.perinatal_risk[FIRST_REGIMEN + ART_LATE]
            covered += enrolled - retained
        state.uninfected_on_regimen[regimen] = (enrolled if year.pmtct_is_share else retained) * (
            1 - own
        )
    for group in range(3):
        own = min(fixed.perinatal_risk[group] * draw.transmission, 1.0)
        risk += max(1 - covered, 0.0) * state.untreated_mothers_by_cd4[group] * own
    return risk


@part()
def _breastfeeding_risk(
    state: HivState,
    fixed: FixedInputs,
    year: YearInputs,
    draw: Multipliers,
    period: int,
    infected: float,
) -> float:
    """The share of exposed children infected in a two-month period, given those already so."""
    months = 2.0 * (fixed.first_breastfeeding_weight if period == 0 else 1.0)
    dropout = fixed.breastfeeding_dropout_months * year.postnatal_dropout[min(period // 6, 1)]
    risk = covered = 0.0
    for regimen in range(REGIMENS):
        if period > 0 and regimen >= OPTION_A:
            state.uninfected_on_regimen[regimen] *= max(1 - dropout, 0.0)
        covered += state.uninfected_on_regimen[regimen]
        own = fixed.monthly_risk[period, FIRST_REGIMEN + regimen] * draw.transmission_on_prophylaxis
        newly = (
            min(months * year.breastfeeding[1, period] * own, 1.0)
            * state.uninfected_on_regimen[regimen]
        )
        state.uninfected_on_regimen[regimen] -= newly
        risk += newly
    own = 0.0
    for group in range(3):
        own += (
            state.untreated_mothers_by_cd4[group]
            * fixed.monthly_risk[period, group]
            * draw.transmission
        )
    unprotected = max(1 - infected - covered, 0.0)
    return risk + min(months * year.breastfeeding[0, period] * own, 1.0) * unprotected


@part()
def _add_newly_infected_mothers(
    state: HivState,
    fixed: FixedInputs,
    year: YearInputs,
    draw: Multipliers,
    now: YearResults,
    need: float,
) -> None:
    """Children of women who acquire HIV while pregnant or breastfeeding.

    Old versions count those in pregnancy among the women with HIV, in place of others; and those
    in breastfeeding among all mothers for a year, and again among those with HIV throughout.
    """
    incidence, infections = _maternal_incidence(state, year, now), state.child_infections
    in_pregnancy, exposed = PREGNANCY_YEARS * incidence, now.pmtct_need
    at_risk = exposed * max(now.births - need, 0.0) / (need + TINY)
    if fixed.old_child_model:
        at_risk = exposed
        infections[0] *= max(1 - 2 * in_pregnancy, 0.0)
    infections[0] += (
        at_risk * in_pregnancy * fixed.perinatal_risk[NEWLY_INFECTED] * draw.transmission
    )
    for period in range(PERIODS):
        risk = incidence / 6 * year.breastfeeding[0, period] * draw.transmission
        risk *= fixed.monthly_risk[period, NEWLY_INFECTED]
        if fixed.old_child_model:
            infections[1] += now.births * risk if period < 6 else 0.0
            infections[TIMING_OF_PERIOD[period]] += exposed * risk
        else:
            infections[1] += (now.births - exposed) * risk


@part()
def transmit(
    state: HivState,
    fixed: FixedInputs,
    year: YearInputs,
    draw: Multipliers,
    departure: Departure,
    now: YearResults,
) -> None:
    """Set PMTCT need and use, and `child_infections` by timing of infection."""
    exposed = now.pmtct_need = births_with_hiv(state, fixed, year, now)
    need = _enrol(state, year, departure, now)
    _set_untreated_shares(state)
    infected = state.risk_at_delivery = _perinatal_risk(state, fixed, year, draw)
    infections = state.child_infections
    infections[0] = exposed * infected
    infections[1] = infections[2] = infections[3] = infections[4] = 0.0
    for period in range(PERIODS):
        risk = _breastfeeding_risk(state, fixed, year, draw, period, infected)
        infected += risk
        infections[TIMING_OF_PERIOD[period]] += exposed * risk
    _add_newly_infected_mothers(state, fixed, year, draw, now, need)
