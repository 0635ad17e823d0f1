"""The undiagnosed as they pass through the CD4 stages, and the same steps taken backwards.

In each quarter Δ, from the top stage down and with the new value of the stage above:

    U_c ← (U_c + Δ(f_c I + q_{c−1} U_{c−1})) / (1 + Δ(q_c + a_c + δ_{g(c)}))

I is the year's infections, f the initial shares, q the progression, a the rate of AIDS, which is
diagnosed at once, and δ the rate of diagnosis in the stage's CD4 group. The step is implicit: it
never goes negative, conserves people and keeps mean waiting times exact.

`history` has shape (`INITIAL`, `PROGRESSION` or `AIDS_RATE`; stage), `rates` (year, group), and
`diagnosed` (year, `WITHOUT_AIDS` or `WITH_AIDS`, group). A name that begins `d_` is the derivative
of the log density by that quantity.
"""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.kernels import FAST_MATH, kernel

STAGES, GROUPS = 7, 4
GROUP_OF_STAGE = (0, 1, 2, 2, 3, 3, 3)
"""CD4 counts of 500 or more, 350 to 499, 200 to 349, and under 200."""
STEPS = 4
STEP_YEARS = 1 / STEPS
YEARS_WITH_AIDS = 1.9
"""The mean survival with untreated AIDS."""
INITIAL, PROGRESSION, AIDS_RATE = range(3)
WITHOUT_AIDS, WITH_AIDS = range(2)

INNER = {"fastmath": FAST_MATH, "no_cfunc_wrapper": True}


@kernel(**INNER)
def follow(infections: Array, rates: Array, history: Array) -> tuple[Array, Array]:
    """The undiagnosed after each step, (year, step, stage), and those `diagnosed`."""
    years = len(rates)
    undiagnosed, diagnosed = np.empty((years, STEPS, STAGES)), np.zeros((years, 2, GROUPS))
    people, staying = np.zeros(STAGES), np.empty(STAGES)
    for year in range(years):
        _set_staying(staying, rates[year], history)
        for step in range(STEPS):
            from_above = 0.0
            for stage in range(STAGES):
                arriving = history[INITIAL, stage] * infections[year] + from_above
                now = (people[stage] + STEP_YEARS * arriving) * staying[stage]
                people[stage] = undiagnosed[year, step, stage] = now
                from_above = history[PROGRESSION, stage] * now
                group = GROUP_OF_STAGE[stage]
                diagnosed[year, WITHOUT_AIDS, group] += STEP_YEARS * rates[year, group] * now
                diagnosed[year, WITH_AIDS, group] += STEP_YEARS * history[AIDS_RATE, stage] * now
    return undiagnosed, diagnosed


@kernel(**INNER)
def follow_back(
    rates: Array,
    history: Array,
    undiagnosed: Array,
    d_diagnosed: Array,
    d_infections: Array,
    d_history: Array,
) -> Array:
    """Returns `d_rates`, and adds to `d_infections` and to the rates of `d_history`."""
    d_rates = np.zeros((len(rates), GROUPS))
    d_people, staying = np.zeros(STAGES), np.empty(STAGES)
    for year in range(len(rates) - 1, -1, -1):
        _set_staying(staying, rates[year], history)
        for step in range(STEPS - 1, -1, -1):
            d_below = 0.0
            for stage in range(STAGES - 1, -1, -1):
                group = GROUP_OF_STAGE[stage]
                d_tested = d_diagnosed[year, WITHOUT_AIDS, group]
                d_ill = d_diagnosed[year, WITH_AIDS, group]
                d_leaving = rates[year, group] * d_tested + history[AIDS_RATE, stage] * d_ill
                d_leaving += history[PROGRESSION, stage] * d_below
                d_here = (d_people[stage] + STEP_YEARS * d_leaving) * staying[stage]
                exposure = STEP_YEARS * undiagnosed[year, step, stage]
                d_infections[year] += STEP_YEARS * history[INITIAL, stage] * d_here
                d_rates[year, group] += exposure * (d_tested - d_here)
                d_history[AIDS_RATE, stage] += exposure * (d_ill - d_here)
                d_history[PROGRESSION, stage] += exposure * (d_below - d_here)
                d_people[stage] = d_below = d_here
    return d_rates


@kernel(**INNER)
def _set_staying(staying: Array, rates: Array, history: Array) -> None:
    for stage in range(STAGES):
        natural = history[PROGRESSION, stage] + history[AIDS_RATE, stage]
        staying[stage] = 1 / (1 + STEP_YEARS * (natural + rates[GROUP_OF_STAGE[stage]]))


@kernel(**INNER)
def total_in(diagnosed: Array, year: int, kind: int) -> float:
    """Over the CD4 groups."""
    total = 0.0
    for group in range(GROUPS):
        total += diagnosed[year, kind, group]
    return total


@kernel(**INNER)
def deaths_after(aids_cases: Array, backwards: bool) -> Array:
    """Yearly deaths of people with untreated AIDS: S ← (S + Δ cases) / (1 + Δ/1.9) each quarter.

    This is a convolution, so run `backwards` it turns `d_deaths` into `d_aids_cases`.
    """
    years, dying = len(aids_cases), STEP_YEARS / YEARS_WITH_AIDS
    deaths, alive = np.zeros(years), 0.0
    for turn in range(years):
        year = years - 1 - turn if backwards else turn
        for _ in range(STEPS):
            alive = (alive + STEP_YEARS * aids_cases[year]) / (1 + dying)
            deaths[year] += dying * alive
    return deaths
