"""The kernels that run any model: a flat list of scalar operations, forwards and then backwards.

Slots hold the inputs, then the constants, then one result per operation. For n slots:

    program    the first operation's slot, then (code, left slot, right slot) for each operation
    weights    each slot's weight in the log density (n), then the tables of `tails`
    work       each slot's value (n), adjoint (n), and derivatives by its two operands (2n)
"""

from __future__ import annotations

import math

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.kernels import FAST_MATH, kernel

(
    INPUT, CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM, GUARD, LOG, EXP, EXPIT,
    LOG_EXPIT, LOG_ONE_MINUS_EXP, SQRT, POWER, LOG_GAMMA, TABLE,
) = range(18)  # fmt: skip
"""GUARD is 0, or NaN if its operand is negative. LOG_EXPIT takes z and expit(z). TABLE takes a
value and the offset of its table."""


@kernel(inline="always")
def operate(code: int, left: float, right: float) -> tuple[float, float, float]:
    """The result and its derivatives by `left` and by `right`."""
    if code == ADD:
        return left + right, 1.0, 1.0
    if code == SUBTRACT:
        return left - right, 1.0, -1.0
    if code == MULTIPLY:
        return left * right, right, left
    if code == DIVIDE:
        value, inverse = left / right, 1 / right
        return value, inverse, -value * inverse
    if code == MINIMUM:
        return (right, 0.0, 1.0) if right < left else (left, 1.0, 0.0)
    if code == MAXIMUM:
        return (right, 0.0, 1.0) if right > left else (left, 1.0, 0.0)
    if code == GUARD:
        return 0.0 if left >= 0 else math.nan, 0.0, 0.0
    if code == LOG:
        return np.log(left), 1 / left, 0.0
    if code == EXP:
        value = np.exp(left)
        return value, value, 0.0
    if code == EXPIT:
        value = 1 / (1 + np.exp(-left))
        return value, value * (1 - value), 0.0
    if code == LOG_EXPIT:
        return left if left < -40 else np.log(right), 1 - right, 0.0
    if code == LOG_ONE_MINUS_EXP:
        rest = -np.expm1(left)
        return np.log(rest), 1 - 1 / rest, 0.0
    if code == SQRT:
        value = np.sqrt(left)
        return value, 0.5 / value, 0.0
    if code == POWER:
        value = np.power(left, right)
        return value, right * np.power(left, right - 1), value * np.log(left) if value else 0.0
    return (math.lgamma(left), _digamma(left), 0.0) if left > 0 else (math.nan, 0.0, 0.0)


@kernel()
def _digamma(x: float) -> float:
    """By ψ(x) = ψ(x + 1) − 1/x, and then the asymptotic series."""
    total = 0.0
    while x < 6:
        total, x = total - 1 / x, x + 1
    r = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))


@kernel(_nrt=False)
def _look_up(tables: Array, start: int, value: float) -> tuple[float, float, float]:
    """A cubic spline in t = asinh((value − centre) / scale), straight beyond its ends."""
    centre, scale, reach = tables[start], tables[start + 1], tables[start + 2]
    spacing, pieces = tables[start + 3], int(tables[start + 4])
    distance = (value - centre) / scale
    if not math.isfinite(distance):
        return math.nan, 0.0, 0.0
    inside = min(max(distance, -reach), reach)
    root = math.sqrt(1 + inside * inside)
    t = math.copysign(math.log(abs(inside) + root), inside) + spacing * pieces / 2
    piece = min(int(t / spacing), pieces - 1)
    at, u = start + 5 + 4 * piece, t - piece * spacing
    height = ((tables[at] * u + tables[at + 1]) * u + tables[at + 2]) * u + tables[at + 3]
    slope = ((3 * tables[at] * u + 2 * tables[at + 1]) * u + tables[at + 2]) / root
    return height + slope * (distance - inside), slope / scale, 0.0


@kernel(_nrt=False)
def _forward(inputs: Array, weights: Array, program: Integers, work: Array) -> None:
    slots, first = len(work) // 4, program[0]
    values, partials = work[:slots], work[2 * slots :]
    for i in range(len(inputs)):
        values[i] = inputs[i]
    operations, results = program[1:], values[first:]
    for i in range(slots - first):
        code = operations[3 * i]
        # Unsigned indices spare the test for a negative one.
        left = values[np.uint64(operations[3 * i + 1])]
        right = values[np.uint64(operations[3 * i + 2])]
        if code == TABLE:
            value, by_left, by_right = _look_up(weights, slots + int(right), left)
        else:
            value, by_left, by_right = operate(code, left, right)
        results[i], partials[2 * i], partials[2 * i + 1] = value, by_left, by_right


@kernel(fastmath=FAST_MATH, _nrt=False)
def _weighted_sum(weights: Array, values: Array, adjoints: Array) -> float:
    """Slots of weight zero count too, so that a NaN anywhere marks the point as impossible."""
    total = 0.0
    for i in range(len(values)):
        total += weights[i] * values[i]
        adjoints[i] = weights[i]
    return total


@kernel()
def density(
    position: Array, gradient: Array, weights: Array, program: Integers, work: Array
) -> float:
    """The weighted sum of all slots, and its gradient by reverse accumulation."""
    _forward(position, weights, program, work)
    slots, first = len(work) // 4, program[0]
    adjoints, partials, operations = work[slots : 2 * slots], work[2 * slots :], program[1:]
    total = _weighted_sum(weights, work[:slots], adjoints)
    for back in range(slots - first):
        i = slots - first - 1 - back
        adjoint = adjoints[np.uint64(first + i)]
        adjoints[np.uint64(operations[np.uint64(3 * i + 1)])] += (
            adjoint * partials[np.uint64(2 * i)]
        )
        by_right = partials[np.uint64(2 * i + 1)]
        adjoints[np.uint64(operations[np.uint64(3 * i + 2)])] += adjoint * by_right
    for i in range(len(gradient)):
        gradient[i] = adjoints[i]
    return total


@kernel(_nrt=False)
def evaluate(
    inputs: Array, weights: Array, program: Integers, work: Array, wanted: Integers, out: Array
) -> None:
    """Fill `out`, shape (draw, wanted slot), from `inputs`, shape (draw, input)."""
    for draw in range(len(inputs)):
        _forward(inputs[draw], weights, program, work)
        for column in range(len(wanted)):
            out[draw, column] = work[wanted[column]]
