"""Transitions of the multinomial No-U-Turn sampler (Hoffman and Gelman 2014; Betancourt 2017).

Momenta live in whitened coordinates. A move r there is the move T r of the position, with

    T = diag(scale) (I + Uᵀ diag(stretch) U)

where the rows of U (`axes`) are orthonormal. With no rows the metric is diagonal.

A phase-space point is an array of the four rows named below. A stretch of trajectory is summarised
by three rows: its summed, first and last momenta.

Where the density is locally too stiff for the step size, a step may be cut into 2, 4, 8... equal
parts, until it changes the energy little. It is kept only if the way back would be cut the same
way, which leaves the target distribution exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.kernels import FAST_MATH, kernel

Density = Callable[[Array, Array, Array, Integers, Array], float]
Data = tuple[Array, Integers, Array]
Metric = tuple[Array, Array, Array]

POSITION, GRADIENT, MOMENTUM, FORCE = range(4)
CURRENT, CANDIDATE, FORWARD_END, BACKWARD_END, SAVED, TRIAL = range(6)
"""The points that a transition works with."""
SUM, FIRST, LAST = range(3)
LOG_DENSITY, ACCEPTANCE, STEPS, DIVERGED, ENERGY, GRADIENTS = range(6)
"""Columns of the statistics of each transition."""
STEP_SIZE, TARGET, COUNT, ANCHOR, SHORTFALL, MEAN_LOG_STEP, MOST_HALVINGS = range(7)
"""Entries of `tuning`: mostly the state of dual averaging. A target of zero fixes the step size."""

_DIVERGENT_ENERGY = 1000.0
_TOLERATED_ENERGY = 3.0
"""A step that changes the energy by more than this is cut into parts, where that is allowed."""


@kernel(fastmath=FAST_MATH, _nrt=False)
def _stretch(vector: Array, axes: Array, stretch: Array) -> None:
    for axis in range(len(stretch)):
        along = 0.0
        for i in range(len(vector)):
            along += axes[axis, i] * vector[i]
        along *= stretch[axis]
        for i in range(len(vector)):
            vector[i] += along * axes[axis, i]


@kernel(_nrt=False)
def _copy(source: Array, destination: Array) -> None:
    for i in range(len(source)):
        destination[i] = source[i]


@kernel(fastmath=FAST_MATH, _nrt=False)
def _kick(point: Array, metric: Metric, step: float) -> float:
    """Whiten the gradient, let it push the momentum, and return the kinetic energy."""
    scale, axes, stretch = metric
    for i in range(len(scale)):
        point[FORCE, i] = scale[i] * point[GRADIENT, i]
    _stretch(point[FORCE], axes, stretch)
    twice_kinetic = 0.0
    for i in range(len(scale)):
        point[MOMENTUM, i] += step * point[FORCE, i]
        twice_kinetic += point[MOMENTUM, i] * point[MOMENTUM, i]
    return twice_kinetic / 2


@kernel(fastmath=FAST_MATH, _nrt=False)
def _drift(point: Array, metric: Metric, step: float) -> None:
    """Half a kick, then a whole move. The force row is spent as scratch space."""
    scale, axes, stretch = metric
    for i in range(len(scale)):
        point[MOMENTUM, i] += step / 2 * point[FORCE, i]
        point[FORCE, i] = point[MOMENTUM, i]
    _stretch(point[FORCE], axes, stretch)
    for i in range(len(scale)):
        point[POSITION, i] += step * scale[i] * point[FORCE, i]


@kernel(fastmath=FAST_MATH, _nrt=False)
def _join_turns(old: Array, new: Array) -> bool:
    """Append `new` to `old`. Does the whole turn back, or either with the other's nearest point?"""
    whole_first = whole_last = old_first = old_last = new_first = new_last = 0.0
    for i in range(old.shape[1]):
        whole = old[SUM, i] + new[SUM, i]
        old_and_one, new_and_one = old[SUM, i] + new[FIRST, i], new[SUM, i] + old[LAST, i]
        whole_first += whole * old[FIRST, i]
        whole_last += whole * new[LAST, i]
        old_first += old_and_one * old[FIRST, i]
        old_last += old_and_one * new[FIRST, i]
        new_first += new_and_one * old[LAST, i]
        new_last += new_and_one * new[LAST, i]
        old[SUM, i], old[LAST, i] = whole, new[LAST, i]
    return min(whole_first, whole_last, old_first, old_last, new_first, new_last) <= 0


@kernel(_nrt=False)
def _copy_point(source: Array, destination: Array) -> None:
    for row in range(4):
        for i in range(source.shape[1]):
            destination[row, i] = source[row, i]


@kernel()
def _leap(
    density: Density, data: Data, metric: Metric, step: float, parts: int, point: Array
) -> tuple[float, float]:
    """Move `point` by one step, in equal parts. Returns its log density and its energy."""
    log_density = energy = math.nan
    for _ in range(parts):
        _drift(point, metric, step / parts)
        log_density = density(point[POSITION], point[GRADIENT], data[0], data[1], data[2])
        energy = _kick(point, metric, step / parts / 2) - log_density
        if not math.isfinite(energy):
            break
    return log_density, energy


@kernel()
def _leap_finely(
    density: Density,
    data: Data,
    metric: Metric,
    step: float,
    most_halvings: int,
    edge: Array,
    energy_before: float,
    points: Array,
    statistics: Array,
) -> tuple[float, float, bool]:
    """Retake a step from the saved point in ever more parts, until the energy holds.

    Returns the log density, the energy, and whether the way back would need as many parts.
    """
    log_density, energy, halvings = math.nan, math.nan, 0
    while halvings < most_halvings and not abs(energy - energy_before) <= _TOLERATED_ENERGY:
        halvings += 1
        _copy_point(points[SAVED], edge)
        log_density, energy = _leap(density, data, metric, step, 1 << halvings, edge)
        statistics[GRADIENTS] += 1 << halvings
    for fewer in range(halvings if math.isfinite(energy) else 0):
        _copy_point(edge, points[TRIAL])
        energy_back = _leap(density, data, metric, -step, 1 << fewer, points[TRIAL])[1]
        statistics[GRADIENTS] += 1 << fewer
        if abs(energy_back - energy) <= _TOLERATED_ENERGY:
            return log_density, energy, False
    return log_density, energy, True


@kernel()
def _double(
    density: Density,
    data: Data,
    metric: Metric,
    step: float,
    most_halvings: int,
    steps: int,
    edge: Array,
    energy: float,
    points: Array,
    stack: Array,
    statistics: Array,
    rng: np.random.Generator,
) -> tuple[float, float, float]:
    """Move `edge` on by `steps`, summarised in `stack[1]`, and draw a candidate from among them.

    Returns their total weight relative to the start, or -1 if they cannot be used, then the
    candidate's log density and the edge's new energy.
    """
    position, gradient, momentum = edge[POSITION], edge[GRADIENT], edge[MOMENTUM]
    candidate, saved = points[CANDIDATE], points[SAVED]
    total, chosen, top = 0.0, 0.0, 0
    for done in range(1, steps + 1):
        if most_halvings:
            _copy_point(edge, saved)
        before, reversible = energy, True
        _drift(edge, metric, step)
        log_density = density(position, gradient, data[0], data[1], data[2])
        energy = _kick(edge, metric, step / 2) - log_density
        statistics[STEPS] += 1
        statistics[GRADIENTS] += 1
        # The step size is tuned to whole steps, so that few need cutting.
        if math.isfinite(energy):
            statistics[ACCEPTANCE] += math.exp(min(statistics[ENERGY] - energy, 0.0))
        if most_halvings and not abs(energy - before) <= _TOLERATED_ENERGY:
            log_density, energy, reversible = _leap_finely(
                density, data, metric, step, most_halvings, edge, before, points, statistics
            )
        error = energy - statistics[ENERGY]
        if not -math.inf < error < _DIVERGENT_ENERGY:
            statistics[DIVERGED] = 1
            return -1.0, 0.0, energy
        if not reversible:
            return -1.0, 0.0, energy
        weight = math.exp(min(-error, 600.0))
        total += weight
        if rng.random() * total <= weight:
            chosen = log_density
            _copy(position, candidate[POSITION])
            _copy(gradient, candidate[GRADIENT])
        top += 1
        for row in range(3):
            _copy(momentum, stack[top, row])
        # As in binary counting, each trailing zero joins two stretches of equal length.
        carry = done
        while carry % 2 == 0:
            if _join_turns(stack[top - 1], stack[top]):
                return -1.0, 0.0, energy
            top, carry = top - 1, carry // 2
    return total, chosen, energy


@kernel()
def _transition(
    density: Density,
    data: Data,
    metric: Metric,
    tuning: Array,
    points: Array,
    stack: Array,
    statistics: Array,
    rng: np.random.Generator,
) -> None:
    """Move the current point."""
    current, candidate, whole = points[CURRENT], points[CANDIDATE], stack[0]
    step, most_halvings = tuning[STEP_SIZE], int(tuning[MOST_HALVINGS])
    for i in range(current.shape[1]):
        current[MOMENTUM, i] = rng.standard_normal()
    statistics[ENERGY] = _kick(current, metric, 0.0) - statistics[LOG_DENSITY]
    near, far = FORWARD_END, BACKWARD_END
    near_energy = far_energy = statistics[ENERGY]
    _copy_point(current, points[near])
    _copy_point(current, points[far])
    _copy(current[MOMENTUM], whole[SUM])
    total = 1.0
    for depth in range(len(stack) - 1):
        forwards = rng.random() < 0.5
        if forwards != (near == FORWARD_END):
            near, far, near_energy, far_energy = far, near, far_energy, near_energy
        _copy(points[far, MOMENTUM], whole[FIRST])
        _copy(points[near, MOMENTUM], whole[LAST])
        weight, log_density, near_energy = _double(
            density, data, metric, step if forwards else -step, most_halvings, 1 << depth,
            points[near], near_energy, points, stack, statistics, rng,
        )  # fmt: skip
        if weight < 0:
            break
        if rng.random() * total < weight:
            statistics[LOG_DENSITY] = log_density
            _copy(candidate[POSITION], current[POSITION])
            _copy(candidate[GRADIENT], current[GRADIENT])
        total += weight
        if _join_turns(whole, stack[1]):
            break
    statistics[ACCEPTANCE] /= statistics[STEPS]


@kernel(_nrt=False)
def _tune(tuning: Array, acceptance: float) -> None:
    """One step of dual averaging, with Hoffman and Gelman's constants."""
    tuning[COUNT] += 1
    count = tuning[COUNT]
    tuning[SHORTFALL] += (tuning[TARGET] - acceptance - tuning[SHORTFALL]) / (count + 10)
    log_step = tuning[ANCHOR] - math.sqrt(count) / 0.05 * tuning[SHORTFALL]
    tuning[MEAN_LOG_STEP] += (log_step - tuning[MEAN_LOG_STEP]) * count**-0.75
    tuning[STEP_SIZE] = math.exp(log_step)


@kernel()
def advance(
    density: Density,
    data: Data,
    metric: Metric,
    tuning: Array,
    points: Array,
    stack: Array,
    visited: Array,
    statistics: Array,
    most_steps: int,
    rng: np.random.Generator,
) -> int:
    """Fill `visited` with positions and gradients until it is full or `most_steps` are spent.

    `statistics` starts as zeros. Returns the number of transitions made.
    """
    current = points[CURRENT]
    log_density = density(current[POSITION], current[GRADIENT], data[0], data[1], data[2])
    done, steps = 0, 0.0
    while done < len(visited) and steps < most_steps:
        row = statistics[done]
        row[LOG_DENSITY] = log_density
        _transition(density, data, metric, tuning, points, stack, row, rng)
        if tuning[TARGET] > 0:
            _tune(tuning, row[ACCEPTANCE])
        _copy(current[POSITION], visited[done, POSITION])
        _copy(current[GRADIENT], visited[done, GRADIENT])
        log_density, done, steps = row[LOG_DENSITY], done + 1, steps + row[GRADIENTS]
    return done
