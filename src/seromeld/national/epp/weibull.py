"""The dynamics of Bao and Raftery (2010), equations 1 and 2: Weibull survival and no treatment.

X is not at risk, Z at risk and Y infected. Step k is h·k years after the start of the epidemic:

    I[k]   = Z[k]·(1 − exp(−h·r·Y[k]/N[k]))
    X[k+1] = X[k]·exp(−μh) + (1 − f[k])·E[k]·h
    Z[k+1] = (Z[k] − I[k])·exp(−μh) + f[k]·E[k]·h
    Y[k+1] = Y[0]·S((k+1)h) + Σ_{j≤k} I[j]·S((k − j + ½)h)

Entrants are E = b·l15·(X + Z + (1 − ν)·ε·Y) of 15 years before, and their share at risk is
f = logistic(logit f0 + φ·(X/N − 1 + f0)). Every model but the classic one has f0 = 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import lambertw

from seromeld.arrays import Array, Integers
from seromeld.kernels import kernel, part
from seromeld.national.epp.dynamics import Drive, blank_outputs
from seromeld.national.epp.lanes import (
    INFECTIONS,
    LANES,
    ON_ART,
    POPULATION,
    PREVALENCE,
    RATE,
    STEP,
    STEPS_PER_YEAR,
    exp,
    expm1,
)
from seromeld.national.epp.models.r_trend import TREND_ROWS, follow_trend
from seromeld.national.epp.priors import Demography

ENTRY_AGE = 15
_LAG = ENTRY_AGE * STEPS_PER_YEAR
_MOST_STEPS = 310 * STEPS_PER_YEAR

# Where each row of the state starts.
(
    _NOT_AT_RISK, _AT_RISK, _INFECTED, _SEED, _F0, _PHI, _ODDS, _JOINING, _CUMULATIVE, _ENTRANTS,
    _RATE, _PREVALENCE_BEFORE, _PREVALENCE, _TREND,
) = range(0, 14 * LANES, LANES)  # fmt: skip
_STATE = _TREND + TREND_ROWS * LANES


@dataclass(frozen=True, eq=False)
class WeibullDynamics:
    """The population is 1 when each epidemic starts."""

    first_year: int
    demography: Demography

    def survival(self, years: Array) -> Array:
        """S: the chance of being alive so long after infection."""
        return np.exp(-((years / self.demography.survival_scale) ** self.demography.survival_shape))

    @property
    def entry_rate(self) -> float:
        """b·l15"""
        return self.demography.birth_rate * self.demography.survival_to_15

    @property
    def infected_fertility(self) -> float:
        """(1 − ν)·ε: uninfected children of a person with HIV, relative to those of others."""
        return (1 - self.demography.mother_to_child) * self.demography.relative_fertility

    @cached_property
    def growth_rate(self) -> float:
        """g before the epidemic, from b·l15·exp(−15g) = g + μ."""
        mortality = self.demography.mortality
        argument = ENTRY_AGE * self.entry_rate * np.exp(ENTRY_AGE * mortality)
        return float(lambertw(argument).real / ENTRY_AGE - mortality)

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        """Survival of the first cases, that of later ones, and the constants of a step.

        The second has a column for each step of the coming year, and a row for each past step,
        the latest last.
        """
        steps = np.arange(_MOST_STEPS, dtype=np.float64)
        elapsed = steps[::-1, None] + np.arange(STEPS_PER_YEAR) + 0.5
        constants = [self.entry_rate, self.infected_fertility, self.growth_rate]
        return (
            self.survival(STEP * steps),
            np.maximum(self.survival(STEP * elapsed), 1e-100),  # Subnormal numbers are slow.
            np.array([*constants, np.exp(-STEP * self.demography.mortality)]),
        )

    def simulate(self, drive: Drive, steps: int, *, detailed: bool) -> Array:
        if steps >= _MOST_STEPS - STEPS_PER_YEAR or drive.seed_step.min(initial=0) < 0:
            raise ValueError("the epidemic is too long, or starts before the first year")
        out, every = blank_outputs(drive, steps, detailed=detailed)
        # Draws that start together finish together, so they share a block.
        order = np.argsort(drive.seed_step, kind="stable")
        _simulate(
            *self._tables, drive.rate, drive.period_of_step(steps), drive.seed_step,
            drive.seed_size, drive.trend, drive.at_risk, order, every, out,
        )  # fmt: skip
        if detailed:
            age = STEP * (np.arange(0, steps + 1, every)[:, None] - drive.seed_step)
            out[POPULATION] = np.where(age < 0, np.exp(self.growth_rate * age), out[POPULATION])
            out[RATE][age < 0] = np.nan
        return out


@kernel()
def _start(
    state: Array, draws: Integers, starts: Integers, seed_size: Array, trend: Array, at_risk: Array
) -> None:
    for lane in range(LANES):
        draw = draws[lane]
        f0 = at_risk[0, draw] if len(at_risk) else 1.0
        state[_F0 + lane] = state[_JOINING + lane] = f0
        state[_PHI + lane] = at_risk[1, draw] if len(at_risk) else 0.0
        state[_ODDS + lane] = (1 - f0) / f0
        state[_INFECTED + lane] = state[_SEED + lane] = seed_size[draw] * f0
        state[_NOT_AT_RISK + lane], state[_AT_RISK + lane] = 1 - f0, f0 - state[_INFECTED + lane]
        state[_CUMULATIVE + lane] = state[_PREVALENCE_BEFORE + lane] = 0.0
        for row in range(len(trend)):
            state[_TREND + row * LANES + lane] = trend[row, draw]
        if len(trend):
            state[_TREND + (TREND_ROWS - 1) * LANES + lane] -= starts[lane]


@part(forceinline=True)
def _share_at_risk(state: Array) -> None:
    for lane in range(LANES):
        safe = state[_NOT_AT_RISK + lane] / (
            state[_NOT_AT_RISK + lane] + state[_AT_RISK + lane] + state[_INFECTED + lane]
        )
        shift = state[_PHI + lane] * (safe - 1 + state[_F0 + lane])
        state[_JOINING + lane] = 1 / (1 + state[_ODDS + lane] * exp(-shift))


@part(forceinline=True)
def _step(state: Array, parents: Array, infections: Array, constants: Array) -> None:
    """Step X and Z. `parents` holds those of 15 years ago, and is left holding today's."""
    entry, infected_fertility, staying = STEP * constants[0], constants[1], constants[3]
    for lane in range(LANES):
        state[_ENTRANTS + lane] = entry * parents[lane]
        parents[lane] = (
            state[_NOT_AT_RISK + lane]
            + state[_AT_RISK + lane]
            + infected_fertility * state[_INFECTED + lane]
        )
    for lane in range(LANES):
        infected = -state[_AT_RISK + lane] * expm1(
            -STEP * state[_RATE + lane] * state[_PREVALENCE + lane]
        )
        joining = state[_JOINING + lane] * state[_ENTRANTS + lane]
        state[_NOT_AT_RISK + lane] = (
            state[_NOT_AT_RISK + lane] * staying + state[_ENTRANTS + lane] - joining
        )
        state[_AT_RISK + lane] = (state[_AT_RISK + lane] - infected) * staying + joining
        state[_CUMULATIVE + lane] += infected
        infections[lane] = infected


@part(forceinline=True)
def _count_survivors(
    state: Array, earlier: Array, infections: Array, step: int, seed_alive: float, latest: Array
) -> None:
    """Y after this step: the first cases, those of `earlier` years, and this year's."""
    for lane in range(LANES):
        state[_INFECTED + lane] = earlier[lane] + seed_alive * state[_SEED + lane]
    for ago in range(step % STEPS_PER_YEAR + 1):
        alive, cohort = latest[ago], infections[step - ago]
        for lane in range(LANES):
            state[_INFECTED + lane] += alive * cohort[lane]


@part(forceinline=True)
def _measure_prevalence(state: Array) -> None:
    for lane in range(LANES):
        people = state[_NOT_AT_RISK + lane] + state[_AT_RISK + lane] + state[_INFECTED + lane]
        state[_PREVALENCE + lane] = state[_INFECTED + lane] / people


@part(forceinline=True, fastmath=False)
def _record(state: Array, out: Array, time: int, draw: int, lane: int) -> None:
    out[PREVALENCE, time, draw] = state[_PREVALENCE + lane]
    if len(out) > 1:
        out[POPULATION, time, draw] = (
            state[_NOT_AT_RISK + lane] + state[_AT_RISK + lane] + state[_INFECTED + lane]
        )
        out[INFECTIONS, time, draw] = state[_CUMULATIVE + lane] + state[_SEED + lane]
        out[RATE, time, draw], out[ON_ART, time, draw] = state[_RATE + lane], 0.0


@kernel()
def _simulate(
    seed_survival: Array, survival: Array, constants: Array, rate: Array, period: Integers,
    seed_step: Integers, seed_size: Array, trend: Array, at_risk: Array, order: Integers,
    every: int, out: Array,
) -> None:  # fmt: skip
    """Each lane runs in its own time, from its own seed."""
    last = len(period) - 1
    state, parents = np.empty(_STATE), np.empty((_LAG, LANES))
    infections, earlier = np.empty((last + 1, LANES)), np.empty((STEPS_PER_YEAR, LANES))
    draws, starts = np.empty(LANES, np.int64), np.empty(LANES, np.int64)
    for first in range(0, len(order), LANES):
        whole_years = True
        for lane in range(LANES):
            draws[lane] = order[min(first + lane, len(order) - 1)]
            starts[lane] = seed_step[draws[lane]]
            whole_years &= starts[lane] % STEPS_PER_YEAR == 0
        _start(state, draws, starts, seed_size, trend, at_risk)
        for step in range(_LAG):
            before = np.exp(constants[2] * STEP * (step - _LAG))
            for lane in range(LANES):
                parents[step, lane] = before
        for step in range(last - starts[0] + 1):
            if step == 0 or period[step] != period[step - 1] or (len(rate) > 1 and not whole_years):
                for lane in range(LANES):
                    state[_RATE + lane] = rate[period[min(starts[lane] + step, last)], draws[lane]]
            _measure_prevalence(state)
            if len(trend) and step == 0:
                for lane in range(LANES):
                    state[_PREVALENCE_BEFORE + lane] = state[_PREVALENCE + lane]
            elif len(trend):
                follow_trend(state[_RATE:], state[_TREND:], state[_PREVALENCE_BEFORE:], step)
            for lane in range(0 if whole_years and step % every else LANES):
                time = starts[lane] + step
                if time <= last and time % every == 0:
                    _record(state, out, time // every, draws[lane], lane)
            if len(at_risk):
                _share_at_risk(state)
            _step(state, parents[step % _LAG], infections[step], constants)
            within = step % STEPS_PER_YEAR
            if within == 0:
                _survivors_of_past(survival, infections, step, earlier)
            _count_survivors(
                state, earlier[within], infections, step, seed_survival[step + 1], survival[-1]
            )


@kernel()
def _survivors_of_past(survival: Array, infections: Array, step: int, earlier: Array) -> None:
    """Most of the work: one matrix product gives a year's survivors of all earlier infections."""
    if step:
        np.dot(survival[len(survival) - 1 - step : -1].T, infections[:step], earlier)
    else:
        earlier.fill(0.0)
