"""Matched exits: one number a year that makes the model without ages agree with a projection.

The two differ in who dies and who turns 50. So x is the rate of leaving at which the national
model, given the projection's incidence, gives the projection's prevalence. With ρ(x) the prevalence
at the end of a year, one secant step from the previous year's x₀ finds it:

    x = x₀ + δ·log(ρ_projection/ρ(x₀)) / log(ρ(x₀ + δ)/ρ(x₀))
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld.arrays import Array
from seromeld.national.epp.dynamics import HALF_YEAR, Drive, Simulation
from seromeld.national.epp.programme import Programme
from seromeld.national.epp.surveillance import NATIONAL, Region
from seromeld.national.epp.treatment import Checkpoint, TreatmentDynamics

LARGEST_EXIT_RATE = 0.1
_SECANT_STEP = 0.01
_LEAST_PREVALENCE = 1e-4
"""Below this, x is 0: too few have HIV for the two models to differ."""


def with_given_infections(
    dynamics: TreatmentDynamics, infections: Array, since: Checkpoint | None = None
) -> Simulation:
    """`infections` is the number in each half year, of shape (draw, half year)."""
    draws, halves = infections.shape
    a_year = np.ascontiguousarray(2 * infections.T)
    never = np.full(draws, -1)
    drive = Drive(a_year, HALF_YEAR, never, np.zeros(draws), given_infections=True)
    return Simulation.of(dynamics.simulate(drive, halves * HALF_YEAR, detailed=True, since=since))


def matched_exits(programme: Programme, incidence: Array, prevalence: Array) -> Array:
    """x for each of the country's years, from a projection's rates at ages 15 to 49."""
    years = len(programme.years)
    nation = programme.regional_dynamics(Region(NATIONAL), 1.0, int(programme.years[-1]))
    year_of_step = np.minimum(programme.year_of_step(np.arange(len(nation.entrants))), years - 1)
    exits, infections = np.zeros(years), np.zeros((1, 2 * years))

    settled = Checkpoint()

    def at_end_of(year: int, exit_rate: float, since: Checkpoint) -> tuple[float, float]:
        """Prevalence, and the number without HIV."""
        exits[year] = exit_rate
        dynamics = replace(nation, extra_exits=exits[year_of_step])
        run = with_given_infections(dynamics, infections[:, : 2 * year + programme.calendar], since)
        return run.prevalence[0, -1], run.population[0, -1] - run.with_hiv[0, -1]

    uninfected = at_end_of(0, 0, settled)[1] if programme.calendar else nation.start_population
    for year in range(1, years):
        end = 2 * year + programme.calendar
        infections[0, end - 2 : end] = incidence[year] * uninfected / 2
        rate = 0.0
        if prevalence[year - 1] >= _LEAST_PREVALENCE:
            last = exits[year - 1]
            at_last, a_step_on = (
                at_end_of(year, tried, settled.copy())[0] for tried in (last, last + _SECANT_STEP)
            )
            rate = last + _SECANT_STEP * np.log(prevalence[year] / at_last) / np.log(
                a_step_on / at_last
            )
        rate = float(np.clip(rate, -LARGEST_EXIT_RATE, LARGEST_EXIT_RATE))
        uninfected = at_end_of(year, rate, settled)[1]
    return exits
