"""Births to women with HIV, and transmission to their children."""

from __future__ import annotations

import numpy as np

from seromeld.kernels import kernel
from seromeld.national.projection.records import (
    ADULT_AGE,
    ADULT_WIDTH,
    AGES_15_49,
    ART_0_6,
    ART_6_12,
    ART_LATER,
    FEMALE,
    INNER,
    PERIODS,
    SECOND_LINE,
    STAGES,
    TINY,
    UNTREATED,
    Record,
)

NEWLY_INFECTED, FIRST_REGIMEN = 3, 4
"""Rows of the tables of risk, which begin with three CD4 groups of untreated women."""
REGIMENS = 7
OPTION_A, OPTION_B, ART_LATE = 2, 3, 6
PREGNANCY_YEARS = 0.75
TIMING_OF_PERIOD = np.repeat(np.arange(1, 5), [3, 3, 6, 6])


@kernel(**INNER)
def weigh_women(state: Record, model: Record, slot: int) -> None:
    """Set `women[slot]`, by age, to three sums over women with HIV.

    They are the count; those untreated or new to ART, times the fertility ratio of their stage;
    and the others, times the fertility ratio on ART.
    """
    women = state.adults[FEMALE].people
    for age in range(AGES_15_49 + 1):  # One more makes whole vectors.
        count = weighted = treated = 0.0
        for stage in range(STAGES):
            unwell = women[UNTREATED, stage, age] + women[ART_0_6, stage, age]
            count += unwell
            weighted += unwell * model.cd4_fertility_ratio[stage]
            treated += women[ART_6_12, stage, age] + women[ART_LATER, stage, age]
            treated += women[SECOND_LINE, stage, age]
        state.women[slot, 0, age] = count + treated
        state.women[slot, 1, age] = weighted
        state.women[slot, 2, age] = treated * model.art_fertility_ratio[age]


@kernel(**INNER)
def births_with_hiv(state: Record, model: Record, year: Record, now: Record) -> float:
    """B⁺ = Σ W f φ / (φ p + 1 - p), less terminations.

    W is the number of women with HIV and φ their mean fertility ratio, both averaged over last
    year (`women[0]`) and this; p is prevalence now. The denominator keeps total fertility as given.
    """
    weigh_women(state, model, 1)
    women, births = state.women, 0.0
    for age in range(AGES_15_49):
        count = women[0, 0, age] + women[1, 0, age]
        weighted = (women[0, 1, age] + women[1, 1, age]) * year.hiv_fertility_ratio[age]
        ratio = (weighted + women[0, 2, age] + women[1, 2, age]) / (count + TINY)
        prevalence = women[1, 0, age] / (now.population[FEMALE, ADULT_AGE + age] + TINY)
        relative = ratio / (ratio * prevalence + max(1 - prevalence, TINY))
        births += count / 2 * year.fertility[age] * relative
    ended = year.terminations * (births if year.terminations_are_share else 1.0)
    return min(max(births - ended, 0.0), now.births)


@kernel(**INNER)
def _set_untreated_shares(state: Record) -> None:
    """Untreated women aged 15-49 with CD4 under 200, 200 to 350, and over 350."""
    low = middle = high = 0.0
    women = state.adults[FEMALE].people[UNTREATED]
    for age in range(AGES_15_49):
        high += women[0, age] + women[1, age]
        middle += women[2, age] + women[3, age]
        low += women[4, age] + women[5, age] + women[6, age]
    total = low + middle + high + TINY
    state.untreated_shares[0] = low / total
    state.untreated_shares[1] = middle / total
    state.untreated_shares[2] = 1 - (low + middle) / total


@kernel(**INNER)
def _maternal_incidence(state: Record, year: Record) -> float:
    """Incidence among women, weighted by fertility."""
    infections = uninfected = 0.0
    for age in range(ADULT_WIDTH):
        infections += year.fertility[age] * state.adults[FEMALE].infections[age]
        uninfected += year.fertility[age] * state.adults[FEMALE].uninfected[age]
    return infections / (uninfected + TINY)


@kernel(**INNER)
def _perinatal_risk(state: Record, model: Record, year: Record, draw: Record, need: float) -> float:
    """π = Σ v risk + (1 - Σv) Σ h risk, for regimens with coverage v and CD4 shares h.

    Leaves in `coverage` the share of mothers on each regimen whose child was born uninfected.
    """
    unit = 1.0 if year.pmtct_is_share else 1 / (need + TINY)
    options = (year.pmtct[OPTION_A] + year.pmtct[OPTION_B]) * unit
    # Options A and B are meant for CD4 over 350, and work less well when given to others.
    strain = max(options / max(state.untreated_shares[2], TINY), 1.0)
    strain = strain if model.options_need_high_cd4 else 1.0
    risk = covered = 0.0
    for regimen in range(REGIMENS):
        enrolled = year.pmtct[regimen] * unit
        retained = enrolled * year.retention[regimen]
        own = model.perinatal_risk[FIRST_REGIMEN + regimen] * draw.transmission_on_prophylaxis
        own = min(own * (strain if OPTION_A <= regimen <= OPTION_B else 1.0), 1.0)
        risk += retained * own
        covered += retained
        if model.lost_mothers_protected:
            risk += (enrolled - retained) * model.perinatal_risk[FIRST_REGIMEN + ART_LATE]
            covered += enrolled - retained
        state.coverage[regimen] = (enrolled if year.pmtct_is_share else retained) * (1 - own)
    for group in range(3):
        own = min(model.perinatal_risk[group] * draw.transmission, 1.0)
        risk += max(1 - covered, 0.0) * state.untreated_shares[group] * own
    return risk


@kernel(**INNER)
def _breastfeeding_risk(
    state: Record, model: Record, year: Record, draw: Record, period: int, infected: float
) -> float:
    """The share of exposed children infected in a two-month period, given those already so."""
    months = 2.0 * (model.first_breastfeeding_weight if period == 0 else 1.0)
    dropout = model.breastfeeding_dropout_months * year.postnatal_dropout[min(period // 6, 1)]
    risk = covered = 0.0
    for regimen in range(REGIMENS):
        if period > 0 and regimen >= OPTION_A:
            state.coverage[regimen] *= max(1 - dropout, 0.0)
        covered += state.coverage[regimen]
        own = model.monthly_risk[period, FIRST_REGIMEN + regimen] * draw.transmission_on_prophylaxis
        newly = min(months * year.breastfeeding[1, period] * own, 1.0) * state.coverage[regimen]
        state.coverage[regimen] -= newly
        risk += newly
    own = 0.0
    for group in range(3):
        own += state.untreated_shares[group] * model.monthly_risk[period, group] * draw.transmission
    unprotected = max(1 - infected - covered, 0.0)
    return risk + min(months * year.breastfeeding[0, period] * own, 1.0) * unprotected


@kernel(**INNER)
def _add_newly_infected_mothers(
    state: Record, model: Record, year: Record, draw: Record, now: Record, need: float
) -> None:
    """Children of women who acquire HIV while pregnant or breastfeeding.

    Old versions count those in pregnancy among the women with HIV, in place of others; and those
    in breastfeeding among all mothers for a year, and again among those with HIV throughout.
    """
    incidence, infections = _maternal_incidence(state, year), state.child_infections
    in_pregnancy, exposed = PREGNANCY_YEARS * incidence, now.pmtct_need
    at_risk = exposed * max(now.births - need, 0.0) / (need + TINY)
    if model.old_child_model:
        at_risk = exposed
        infections[0] *= max(1 - 2 * in_pregnancy, 0.0)
    infections[0] += (
        at_risk * in_pregnancy * model.perinatal_risk[NEWLY_INFECTED] * draw.transmission
    )
    for period in range(PERIODS):
        risk = incidence / 6 * year.breastfeeding[0, period] * draw.transmission
        risk *= model.monthly_risk[period, NEWLY_INFECTED]
        if model.old_child_model:
            infections[1] += now.births * risk if period < 6 else 0.0
            infections[TIMING_OF_PERIOD[period]] += exposed * risk
        else:
            infections[1] += (now.births - exposed) * risk


@kernel(**INNER)
def transmit(state: Record, model: Record, year: Record, draw: Record, now: Record) -> None:
    """Set PMTCT need and use, and `child_infections` by timing of infection."""
    exposed = births_with_hiv(state, model, year, now)
    enrolled = 0.0
    for regimen in range(REGIMENS):
        enrolled += year.pmtct[regimen] * (exposed if year.pmtct_is_share else 1.0)
    need = max(enrolled, exposed)
    now.pmtct_need, now.pmtct_received = exposed, enrolled
    _set_untreated_shares(state)
    infected = _perinatal_risk(state, model, year, draw, need)
    infections = state.child_infections
    infections[0] = exposed * infected
    infections[1] = infections[2] = infections[3] = infections[4] = 0.0
    for period in range(PERIODS):
        risk = _breastfeeding_risk(state, model, year, draw, period, infected)
        infected += risk
        infections[TIMING_OF_PERIOD[period]] += exposed * risk
    _add_newly_infected_mothers(state, model, year, draw, now, need)
