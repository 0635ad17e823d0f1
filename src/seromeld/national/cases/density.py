"""The log posterior of the model of diagnoses, as one kernel with its gradient.

Three curves are linear between knots two years apart, the last of which is in the last year:

    log I_t = x(t)        log δ_{g,t} = ℓ(t) + z_g γ(t) + b_g

ℓ is the level of testing, γ how much faster people with low CD4 counts are diagnosed, and b an
offset of each middle group. A position holds the knots of x, those of ℓ, those of γ, and then
`SCALARS`. Years count from `FIRST_YEAR`.
"""

from __future__ import annotations

import math

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.kernels import kernel
from seromeld.national.cases.chain import (
    AIDS_RATE,
    GROUPS,
    INITIAL,
    INNER,
    PROGRESSION,
    STAGES,
    follow,
    follow_back,
)
from seromeld.national.cases.likelihood import WIDTH, of_aids, of_diagnoses

FIRST_YEAR, FIRST_TEST_YEAR, FIRST_ART_YEAR = 1977, 1985, 1996
YEARS_UNTESTED = FIRST_TEST_YEAR - FIRST_YEAR
LATENESS = (0.0, 0.2, 0.5, 1.0)
"""z of each CD4 group."""

SCALARS = {
    "offset_350_499": (0.0, 0.2),
    "offset_200_349": (0.0, 0.2),
    "progression_multiplier": (0.0, 0.15),
    "aids_rate_multiplier": (0.0, 0.4),
    "diagnoses_noise": (math.log(0.04), 0.7),
    "aids_noise": (math.log(0.1), 0.7),
    "aids_share_noise": (math.log(0.03), 0.7),
    "cd4_noise": (math.log(0.05), 0.7),
}
"""The mean and SD of the normal prior of each one's logarithm."""
_SCALAR_PRIORS, SCALAR_COUNT = tuple(SCALARS.values()), len(SCALARS)
LOG_PROGRESSION, LOG_AIDS_RATE, FIRST_NOISE = 2, 3, 4
LAST_LEVEL, LAST_GRADIENT = (math.log(0.2), 0.6), (0.9, 0.6)
"""The priors of ℓ and γ in the last year."""
_FIRST_KNOT_SD, _FIRST_RISE = 1.5, (1.0, 0.8)
DAMPING, DEGREES_OF_FREEDOM = 0.6, 4

FIRST_KNOT_MEAN, TREND_SCALE, TESTING_SCALE, HISTORY = range(4)
COUNTS = HISTORY + 3 * STAGES
"""Where each begins in the kernel's `reals`. Its `integers` are the years, and those with AIDS."""


@kernel(**INNER)
def knots_over(years: int) -> int:
    return years // 2 + 1


@kernel(**INNER)
def parts_of(position: Array, years: int) -> tuple[Array, Array, Array, Array]:
    """Views of the knots of x, ℓ and γ, and of the scalars."""
    level, testing = knots_over(years), knots_over(years - YEARS_UNTESTED)
    gradient, scalars = level + testing, level + 2 * testing
    return (
        position[:level],
        position[level:gradient],
        position[gradient:scalars],
        position[scalars:],
    )


@kernel(**INNER)
def _neighbours(knots: Array, years_before_last: int) -> tuple[int, int]:
    """The knots either side of a year; the same one twice in a knot's own year."""
    last = len(knots) - 1
    return last - (years_before_last + 1) // 2, last - years_before_last // 2


@kernel(**INNER)
def _between(knots: Array, years_before_last: int) -> float:
    earlier, later = _neighbours(knots, years_before_last)
    return (knots[earlier] + knots[later]) / 2


@kernel(**INNER)
def _share_between(d_knots: Array, years_before_last: int, d_value: float) -> None:
    earlier, later = _neighbours(d_knots, years_before_last)
    d_knots[earlier] += d_value / 2
    d_knots[later] += d_value / 2


@kernel(**INNER)
def unpack(position: Array, years: int, reals: Array) -> tuple[Array, Array, Array]:
    """The infections, rates and history that `follow` takes."""
    log_infections, level, gradient, scalars = parts_of(position, years)
    infections, rates = np.empty(years), np.zeros((years, GROUPS))
    for year in range(years):
        before = years - 1 - year
        infections[year] = math.exp(_between(log_infections, before))
        for group in range(GROUPS if year >= YEARS_UNTESTED else 0):
            log_rate = _between(level, before) + LATENESS[group] * _between(gradient, before)
            offset = scalars[group - 1] if 0 < group < GROUPS - 1 else 0.0
            rates[year, group] = math.exp(log_rate + offset)
    history = np.empty((3, STAGES))
    for row in range(3):
        multiplier = 1.0 if row == INITIAL else math.exp(scalars[LOG_PROGRESSION + row - 1])
        for stage in range(STAGES):
            history[row, stage] = multiplier * reals[HISTORY + row * STAGES + stage]
    return infections, rates, history


@kernel(**INNER)
def _add_to_knots(
    gradient: Array, infections: Array, rates: Array, d_infections: Array, d_rates: Array
) -> None:
    years = len(infections)
    d_log_infections, d_level, d_gradient, d_scalars = parts_of(gradient, years)
    for year in range(years):
        before = years - 1 - year
        _share_between(d_log_infections, before, infections[year] * d_infections[year])
        for group in range(GROUPS if year >= YEARS_UNTESTED else 0):
            d_log_rate = rates[year, group] * d_rates[year, group]
            _share_between(d_level, before, d_log_rate)
            _share_between(d_gradient, before, LATENESS[group] * d_log_rate)
            if 0 < group < GROUPS - 1:
                d_scalars[group - 1] += d_log_rate


@kernel(**INNER)
def _normal(values: Array, d_values: Array, at: int, prior: tuple[float, float]) -> float:
    standard = (values[at] - prior[0]) / prior[1]
    d_values[at] -= standard / prior[1]
    return -(standard**2) / 2


@kernel(**INNER)
def _student(value: float, scale: float) -> tuple[float, float]:
    """The log density and its derivative. Heavy tails allow an epidemic a sharp turn."""
    spread, power = DEGREES_OF_FREEDOM * scale**2, (DEGREES_OF_FREEDOM + 1) / 2
    return -power * math.log1p(value**2 / spread), -2 * power * value / (spread + value**2)


@kernel(**INNER)
def trend_scale(knot: int, settled: float) -> float:
    """Of a knot's departure from the damped trend: free early on, and `settled` later."""
    return settled + math.exp(-(knot - 2) / 3)


@kernel(**INNER)
def _infections_prior(knots: Array, d_knots: Array, reals: Array) -> float:
    total = _normal(knots, d_knots, 0, (reals[FIRST_KNOT_MEAN], _FIRST_KNOT_SD))
    standard = (knots[1] - knots[0] - _FIRST_RISE[0]) / _FIRST_RISE[1]
    total -= standard**2 / 2
    d_knots[1] -= standard / _FIRST_RISE[1]
    d_knots[0] += standard / _FIRST_RISE[1]
    for knot in range(2, len(knots)):
        turn = knots[knot] - knots[knot - 1] - DAMPING * (knots[knot - 1] - knots[knot - 2])
        term, d_turn = _student(turn, trend_scale(knot, reals[TREND_SCALE]))
        total += term
        d_knots[knot] += d_turn
        d_knots[knot - 1] -= (1 + DAMPING) * d_turn
        d_knots[knot - 2] += DAMPING * d_turn
    return total


@kernel(**INNER)
def _testing_prior(knots: Array, d_knots: Array, last: tuple[float, float], scale: float) -> float:
    total = _normal(knots, d_knots, len(knots) - 1, last)
    for knot in range(1, len(knots)):
        term, d_step = _student(knots[knot] - knots[knot - 1], scale)
        total += term
        d_knots[knot] += d_step
        d_knots[knot - 1] -= d_step
    return total


@kernel(**INNER)
def _log_prior(position: Array, gradient: Array, years: int, reals: Array) -> float:
    values, d_values = parts_of(position, years), parts_of(gradient, years)
    total = _infections_prior(values[0], d_values[0], reals)
    total += _testing_prior(values[1], d_values[1], LAST_LEVEL, reals[TESTING_SCALE])
    total += _testing_prior(values[2], d_values[2], LAST_GRADIENT, reals[TESTING_SCALE])
    for at in range(SCALAR_COUNT):
        total += _normal(values[3], d_values[3], at, _SCALAR_PRIORS[at])
    return total


@kernel()
def log_posterior(
    position: Array, gradient: Array, reals: Array, integers: Integers, noise: Array
) -> float:
    """A density for `inference.nuts`, whose scratch space holds the four `noise`."""
    years, aids_years = integers[0], integers[1]
    counts = reals[COUNTS:].reshape((years, WIDTH))
    for at in range(len(gradient)):
        gradient[at] = 0.0
    scalars, d_scalars = position[-SCALAR_COUNT:], gradient[-SCALAR_COUNT:]
    for at in range(len(noise)):
        noise[at] = math.exp(scalars[FIRST_NOISE + at])
    infections, rates, history = unpack(position, years, reals)
    d_infections, d_history = np.zeros(years), np.zeros((3, STAGES))

    people, diagnosed = follow(infections, rates, history)
    d_diagnosed = np.zeros((years, 2, GROUPS))
    total = of_diagnoses(counts, diagnosed, noise, d_diagnosed, d_scalars[FIRST_NOISE:])
    d_rates = follow_back(rates, history, people, d_diagnosed, d_infections, d_history)

    no_testing, d_untested = np.zeros((aids_years, GROUPS)), np.zeros((aids_years, 2, GROUPS))
    people, untested = follow(infections, no_testing, history)
    total += of_aids(counts, untested, noise, d_untested, d_scalars[FIRST_NOISE:])
    follow_back(no_testing, history, people, d_untested, d_infections, d_history)

    _add_to_knots(gradient, infections, rates, d_infections, d_rates)
    for stage in range(STAGES):
        d_scalars[LOG_PROGRESSION] += history[PROGRESSION, stage] * d_history[PROGRESSION, stage]
        d_scalars[LOG_AIDS_RATE] += history[AIDS_RATE, stage] * d_history[AIDS_RATE, stage]
    return total + _log_prior(position, gradient, years, reals)
