"""Adults aged 15 to 49 in seven CD4 stages, untreated or at three durations of treatment.

With S uninfected, U[c] untreated, A[d,c] treated, N their total and b = M/N − m:

    λ       = r·(ΣU + ω·ΣA)/N, plus ι in the seed step
    S′      = (b − λ)·S + E − e + x·(ΣU + ΣA)
    U′[c]   = (b − x − μ[0,c] − g[c])·U[c] + g[c−1]·U[c−1] + λ·S·f[c] + (e − a)·u[c]
    A′[1,c] = (b − x − μ[1,c] − 2)·A[1,c]
    A′[2,c] = (b − x − μ[2,c] − 2)·A[2,c] + 2·A[1,c]
    A′[3,c] = (b − x − μ[3,c])·A[3,c] + 2·A[2,c] + a·v[c]

After each Euler step, enough people start treatment to meet the programme's figure. The model
extends that of the R package epp; `TreatmentDynamics` explains the symbols.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.kernels import example, kernel, part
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
    load,
)
from seromeld.national.epp.models.r_trend import TREND_ROWS, follow_trend

STAGES = 7
_UNTREATED_ENTRANT_STAGES = (0.056, 0.112, 0.112, 0.07, 0.14, 0.23, 0.28)
_TREATED_ENTRANT_STAGES = (0.0, 0.0, 0.11, 0.23, 0.23, 0.14, 0.29)

# Columns of the schedule, which has a row per step.
(
    _ENTRANTS, _MIGRANTS, _EXIT, _HIV_IN, _ART_IN, _EXTRA_EXIT, _TARGET, _IS_SHARE, _RAMP, _SWITCH,
    _ELIGIBLE,
) = range(11)  # fmt: skip
# Rows of the table by stage. Four of mortality come first.
_PROGRESSION, _INITIAL, _UNTREATED_IN, _TREATED_IN = range(4, 8)
# Where each row of the state starts.
(
    _UNINFECTED, _ALL_UNTREATED, _ALL_TREATED, _CUMULATIVE, _STAYING, _NEW, _ALL_ELIGIBLE,
    _SUM_DEATHS, _NEED, _COVERAGE, _BY_SIZE, _BY_DEATHS, _SEED_STEP, _SEED_SIZE, _RATE,
    _PREVALENCE_BEFORE, _PREVALENCE, _INFLOW, _UNTREATED,
) = range(0, 19 * LANES, LANES)  # fmt: skip
_ART_1, _ART_2, _ART_3, _MAY_START, _TREND = range(
    _UNTREATED + STAGES * LANES, _UNTREATED + 6 * STAGES * LANES, STAGES * LANES
)
_STATE = _TREND + TREND_ROWS * LANES
_NOT_KEPT = np.empty(0)


@dataclass(eq=False)
class Checkpoint:
    """Where a simulation of at most `LANES` draws has got to."""

    step: int = 0
    state: Array = field(default_factory=lambda: np.empty(_STATE))

    def copy(self) -> Checkpoint:
        return Checkpoint(self.step, self.state.copy())


@dataclass(frozen=True, eq=False)
class TreatmentDynamics:
    """One region's inputs. Those from `entrants` on have a value for each step."""

    first_year: int
    start_population: float
    progression: Array
    """g: the yearly rate of leaving each of the first six stages."""
    initial_stages: Array
    """f"""
    mortality: Array
    """μ, shape (4, stage): untreated, then 0-6, 6-12 and 12+ months on treatment."""
    art_infectiousness: float
    """ω"""
    entrants: Array
    """E, a year."""
    net_migrants: Array
    """M, a year."""
    exit_rate: Array
    """m"""
    entrants_with_hiv: Array
    """e"""
    entrants_on_art: Array
    """a"""
    extra_exits: Array
    """x: the rate at which people with HIV leave, to be replaced by people without it."""
    art_target: Array
    """At the end of the step: a count, or a share of those treated or eligible."""
    art_is_share: Array
    eligible: Array
    """The share of each stage that may start treatment, shape (step, stage)."""

    def simulate(
        self, drive: Drive, steps: int, *, detailed: bool, since: Checkpoint | None = None
    ) -> Array:
        """With `since`, only the steps from there are taken and recorded, and it moves on."""
        if steps > len(self.entrants):
            raise ValueError(f"the inputs cover {len(self.entrants)} steps, not {steps}")
        out, every = blank_outputs(drive, steps, detailed=detailed)
        simulate_lanes(
            self._schedule, self._by_stage, float(self.start_population),
            float(self.art_infectiousness), drive.rate, drive.period_of_step(steps),
            drive.seed_step.astype(float), drive.seed_size, drive.trend, drive.given_infections,
            every, out, since.step if since else 0, since.state if since else _NOT_KEPT,
        )  # fmt: skip
        if since:
            since.step = steps
        return out

    @cached_property
    def _by_stage(self) -> Array:
        rows = [np.append(self.progression, 0), self.initial_stages]
        entrants = [_UNTREATED_ENTRANT_STAGES, _TREATED_ENTRANT_STAGES]
        return np.ascontiguousarray(np.vstack([self.mortality, *rows, *entrants]))

    @cached_property
    def _schedule(self) -> Array:
        """When counts give way to shares, coverage moves over a year to the new target."""
        is_share = self.art_is_share.astype(bool)
        switch = is_share & ~np.append(True, is_share[:-1])
        target, ramp = self.art_target.astype(float), np.zeros(len(is_share))
        for start in np.flatnonzero(switch):
            length = int(np.cumprod(is_share[start : start + STEPS_PER_YEAR]).sum())
            target[start : start + length] = target[start + length - 1]
            ramp[start : start + length] = np.linspace(1, 0, length + 1)[1:]
        columns = [self.entrants, self.net_migrants, self.exit_rate, self.entrants_with_hiv]
        columns += [self.entrants_on_art, self.extra_exits, target, is_share, ramp, switch]
        return np.ascontiguousarray(np.column_stack([*columns, self.eligible]))


@part(forceinline=True)
def _infect(state: Array, now: Array, infectiousness: float, step: int, given: bool) -> None:
    """Step S, and leave the new infections and the share that stays for the stages to use."""
    entrants, migrants, exit_rate, extra = (
        now[_ENTRANTS] - now[_HIV_IN],
        now[_MIGRANTS],
        now[_EXIT],
        now[_EXTRA_EXIT],
    )
    for lane in range(LANES):
        well, untreated, treated = (
            state[_UNINFECTED + lane],
            state[_ALL_UNTREATED + lane],
            state[_ALL_TREATED + lane],
        )
        per_person = 1 / (well + untreated + treated)
        hazard = state[_RATE + lane] * (untreated + infectiousness * treated) * per_person
        hazard += state[_SEED_SIZE + lane] if state[_SEED_STEP + lane] == step else 0.0
        hazard = state[_RATE + lane] / well if given else hazard
        # An Euler step cannot infect more people than there are.
        infected = min(STEP * hazard, 0.9) * well
        growth = migrants * per_person - exit_rate
        arrivals = growth * well + entrants + extra * (untreated + treated)
        state[_UNINFECTED + lane] = well - infected + STEP * arrivals
        state[_NEW + lane] = infected
        state[_CUMULATIVE + lane] += infected
        state[_STAYING + lane] = 1 + STEP * (growth - extra)


@part(forceinline=True)
def _count_eligible(state: Array, now: Array, by_stage: Array) -> None:
    for lane in range(LANES):
        state[_ALL_ELIGIBLE + lane] = state[_SUM_DEATHS + lane] = 0.0
    for stage in range(STAGES):
        at, share, mortality = stage * LANES, now[_ELIGIBLE + stage], by_stage[0, stage]
        for lane in range(LANES):
            eligible = share * state[_UNTREATED + at + lane]
            state[_MAY_START + at + lane] = eligible
            state[_ALL_ELIGIBLE + lane] += eligible
            state[_SUM_DEATHS + lane] += mortality * eligible
    for lane in range(LANES):
        state[_NEED + lane] = state[_ALL_TREATED + lane] + state[_ALL_ELIGIBLE + lane]
    if now[_SWITCH]:
        for lane in range(LANES):
            state[_COVERAGE + lane] = state[_ALL_TREATED + lane] / max(state[_NEED + lane], 1e-100)


@part(forceinline=True)
def _step_untreated(state: Array, now: Array, by_stage: Array) -> None:
    for lane in range(LANES):
        state[_ALL_UNTREATED + lane] = state[_INFLOW + lane] = 0.0
    for stage in range(STAGES):
        at, initial = stage * LANES, by_stage[_INITIAL, stage]
        onward = STEP * by_stage[_PROGRESSION, stage]
        leaving = onward + STEP * by_stage[0, stage]
        entrants = STEP * (now[_HIV_IN] - now[_ART_IN]) * by_stage[_UNTREATED_IN, stage]
        for lane in range(LANES):
            before = state[_UNTREATED + at + lane]
            after = (state[_STAYING + lane] - leaving) * before + state[_INFLOW + lane]
            after += initial * state[_NEW + lane] + entrants
            state[_INFLOW + lane] = onward * before
            state[_UNTREATED + at + lane] = after
            state[_ALL_UNTREATED + lane] += after


@part(forceinline=True)
def _step_treated(state: Array, now: Array, by_stage: Array) -> None:
    onward = 2 * STEP
    for lane in range(LANES):
        state[_ALL_TREATED + lane] = 0.0
    for stage in range(STAGES):
        at, entrants = stage * LANES, STEP * now[_ART_IN] * by_stage[_TREATED_IN, stage]
        leaving_1 = onward + STEP * by_stage[1, stage]
        leaving_2 = onward + STEP * by_stage[2, stage]
        leaving_3 = STEP * by_stage[3, stage]
        for lane in range(LANES):
            keep, a1, a2 = (
                state[_STAYING + lane],
                state[_ART_1 + at + lane],
                state[_ART_2 + at + lane],
            )
            a3 = (keep - leaving_3) * state[_ART_3 + at + lane] + onward * a2 + entrants
            a2 = (keep - leaving_2) * a2 + onward * a1
            a1 = (keep - leaving_1) * a1
            state[_ART_1 + at + lane], state[_ART_2 + at + lane], state[_ART_3 + at + lane] = (
                a1,
                a2,
                a3,
            )
            state[_ALL_TREATED + lane] += a1 + a2 + a3


@part(forceinline=True)
def _start_treatment(state: Array, now: Array, by_stage: Array) -> None:
    """Starters are shared among stages half by the number eligible, half by expected deaths."""
    target, is_share, ramp = now[_TARGET], now[_IS_SHARE], now[_RAMP]
    for lane in range(LANES):
        coverage = ramp * state[_COVERAGE + lane] + (1 - ramp) * target
        wanted = coverage * state[_NEED + lane] if is_share else target
        half = max(0.0, wanted - state[_ALL_TREATED + lane]) / 2
        state[_BY_SIZE + lane] = half / max(state[_ALL_ELIGIBLE + lane], 1e-100)
        state[_BY_DEATHS + lane] = half / max(state[_SUM_DEATHS + lane], 1e-100)
    for stage in range(STAGES):
        at, mortality = stage * LANES, by_stage[0, stage]
        for lane in range(LANES):
            share = min(state[_BY_SIZE + lane] + mortality * state[_BY_DEATHS + lane], 1.0)
            starters = min(share * state[_MAY_START + at + lane], state[_UNTREATED + at + lane])
            state[_UNTREATED + at + lane] -= starters
            state[_ART_1 + at + lane] += starters
            state[_ALL_UNTREATED + lane] -= starters
            state[_ALL_TREATED + lane] += starters


@part(forceinline=True)
def _measure_prevalence(state: Array) -> None:
    for lane in range(LANES):
        with_hiv = state[_ALL_UNTREATED + lane] + state[_ALL_TREATED + lane]
        state[_PREVALENCE + lane] = with_hiv / (with_hiv + state[_UNINFECTED + lane])


@part(forceinline=True, fastmath=False)
def _record(state: Array, out: Array, time: int, first: int) -> None:
    count = min(LANES, out.shape[2] - first)
    for lane in range(count):
        out[PREVALENCE, time, first + lane] = state[_PREVALENCE + lane]
    for lane in range(count if len(out) > 1 else 0):
        people = (
            state[_UNINFECTED + lane] + state[_ALL_UNTREATED + lane] + state[_ALL_TREATED + lane]
        )
        out[POPULATION, time, first + lane] = people
        out[INFECTIONS, time, first + lane] = state[_CUMULATIVE + lane]
        out[RATE, time, first + lane] = state[_RATE + lane]
        out[ON_ART, time, first + lane] = state[_ALL_TREATED + lane]


@kernel(
    example(2), example(2), 0.0, 0.0, example(2), example(1, int), example(1), example(1),
    example(2), False, 0, example(3), 0, example(1),
)  # fmt: skip
def simulate_lanes(
    schedule: Array, by_stage: Array, population: float, infectiousness: float, rate: Array,
    period: Integers, seed_step: Array, seed_size: Array, trend: Array, given_infections: bool,
    every: int, out: Array, start: int, kept: Array,
) -> None:  # fmt: skip
    state = np.empty(_STATE)
    for first in range(0, len(seed_step), LANES):
        for at in range(_STATE):
            state[at] = population if at < LANES else 0.0
        load(state, _SEED_STEP, seed_step, first)
        load(state, _SEED_SIZE, seed_size, first)
        for row in range(len(trend)):
            load(state, _TREND + row * LANES, trend[row], first)
        treating = False
        for at in range(len(kept) if start else 0):
            state[at] = kept[at]
        for step in range(start):
            treating = treating or schedule[step, _TARGET] > 0 or schedule[step, _ART_IN] > 0
        for step in range(start, len(period)):
            if step == start or period[step] != period[step - 1]:
                load(state, _RATE, rate[period[step]], first)
            if len(trend) or step % every == 0:
                _measure_prevalence(state)
            if len(trend):
                follow_trend(state[_RATE:], state[_TREND:], state[_PREVALENCE_BEFORE:], step)
            if step % every == 0:
                _record(state, out, step // every, first)
            if step == len(period) - 1:
                break
            now = schedule[step]
            treating = treating or now[_TARGET] > 0 or now[_ART_IN] > 0
            _infect(state, now, infectiousness, step, given_infections)
            if treating:
                _count_eligible(state, now, by_stage)
            _step_untreated(state, now, by_stage)
            if treating:
                _step_treated(state, now, by_stage)
                _start_treatment(state, now, by_stage)
    for at in range(len(kept)):
        kept[at] = state[at]
