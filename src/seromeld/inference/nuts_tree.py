"""Transitions of the multinomial No-U-Turn sampler (Hoffman and Gelman 2014; Betancourt 2017).

Momenta live in whitened coordinates. A move r there is the move T r of the position, with

    T = diag(scale) (I + Uᵀ diag(stretch) U)

where the rows of U (`axes`) are orthonormal. With no rows the metric is diagonal.

A phase-space point is an array of the four rows named below. A stretch of trajectory is summarised
by three rows: its summed, first and last momenta.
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
SUM, FIRST, LAST = range(3)
LOG_DENSITY, ACCEPTANCE, STEPS, DIVERGED, ENERGY = range(5)
"""Columns of the statistics of each transition."""
STEP_SIZE, TARGET, COUNT, ANCHOR, SHORTFALL, MEAN_LOG_STEP = range(6)
"""Entries of the state of dual averaging. A target of zero fixes the step size."""

_DIVERGENT_ENERGY = 1000.0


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


@kernel()
def _double(
    density: Density,
    data: Data,
    metric: Metric,
    step: float,
    steps: int,
    edge: Array,
    candidate: Array,
    stack: Array,
    statistics: Array,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Move `edge` on by `steps`, summarised in `stack[1]`, and draw `candidate` from among them.

    Returns their total weight relative to the start, or -1 if they diverge or turn back, and the
    candidate's log density.
    """
    reals, integers, work = data
    position, gradient, momentum = edge[POSITION], edge[GRADIENT], edge[MOMENTUM]
    total, chosen, top = 0.0, 0.0, 0
    for done in range(1, steps + 1):
        _drift(edge, metric, step)
        log_density = density(position, gradient, reals, integers, work)
        error = _kick(edge, metric, step / 2) - log_density - statistics[ENERGY]
        statistics[STEPS] += 1
        if not -math.inf < error < _DIVERGENT_ENERGY:
            statistics[DIVERGED] = 1
            return -1.0, 0.0
        weight = math.exp(min(-error, 600.0))
        statistics[ACCEPTANCE] += min(weight, 1.0)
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
                return -1.0, 0.0
            top, carry = top - 1, carry // 2
    return total, chosen


@kernel()
def _transition(
    density: Density,
    data: Data,
    metric: Metric,
    step: float,
    points: Array,
    stack: Array,
    statistics: Array,
    rng: np.random.Generator,
) -> None:
    """Move `points[0]`. The other points are a candidate and the trajectory's two ends."""
    current, candidate, whole = points[0], points[1], stack[0]
    for i in range(current.shape[1]):
        current[MOMENTUM, i] = rng.standard_normal()
    statistics[ENERGY] = _kick(current, metric, 0.0) - statistics[LOG_DENSITY]
    for row in range(4):
        _copy(current[row], points[2, row])
        _copy(current[row], points[3, row])
    _copy(current[MOMENTUM], whole[SUM])
    total = 1.0
    for depth in range(len(stack) - 1):
        near, far, signed = (2, 3, step) if rng.random() < 0.5 else (3, 2, -step)
        _copy(points[far, MOMENTUM], whole[FIRST])
        _copy(points[near, MOMENTUM], whole[LAST])
        weight, log_density = _double(
            density, data, metric, signed, 1 << depth, points[near], candidate, stack, statistics,
            rng,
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
    current = points[0]
    log_density = density(current[POSITION], current[GRADIENT], data[0], data[1], data[2])
    done, steps = 0, 0.0
    while done < len(visited) and steps < most_steps:
        row = statistics[done]
        row[LOG_DENSITY] = log_density
        _transition(density, data, metric, tuning[STEP_SIZE], points, stack, row, rng)
        if tuning[TARGET] > 0:
            _tune(tuning, row[ACCEPTANCE])
        _copy(current[POSITION], visited[done, POSITION])
        _copy(current[GRADIENT], visited[done, GRADIENT])
        log_density, done, steps = row[LOG_DENSITY], done + 1, steps + row[STEPS]
    return done
