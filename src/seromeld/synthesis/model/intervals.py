"""Interval arithmetic: the range of an operation's result, and what a result says of its operands.

Every range holds all the values that can occur, and perhaps more.
"""

from __future__ import annotations

from math import inf, isnan

from seromeld.synthesis.model import tape

Range = tuple[float, float]

ANYTHING, NOT_NEGATIVE, UNIT = (-inf, inf), (0.0, inf), (0.0, 1.0)


def overlap(first: Range, second: Range) -> Range:
    return max(first[0], second[0]), min(first[1], second[1])


def result_range(code: int, left: Range, right: Range) -> Range:
    low, high = _result_range(code, left, right)
    return -inf if isnan(low) else low, inf if isnan(high) else high


def _result_range(code: int, left: Range, right: Range) -> Range:
    if code == tape.ADD:
        return left[0] + right[0], left[1] + right[1]
    if code == tape.SUBTRACT:
        return left[0] - right[1], left[1] - right[0]
    if code == tape.MULTIPLY:
        corners = [a * b if a and b else 0.0 for a in left for b in right]
        return min(corners), max(corners)
    if code == tape.DIVIDE:
        return _result_range(tape.MULTIPLY, left, _reciprocal(right))
    if code in (tape.MINIMUM, tape.MAXIMUM):
        pick = min if code == tape.MINIMUM else max
        return pick(left[0], right[0]), pick(left[1], right[1])
    if code in (tape.LOG, tape.SQRT):
        left = max(left[0], 0.0), left[1]
    if code in (tape.LOG, tape.SQRT, tape.EXP, tape.EXPIT):
        return tape.operate(code, left[0], 0.0)[0], tape.operate(code, left[1], 0.0)[0]
    if code == tape.POWER and left[0] >= 0:
        corners = [tape.operate(code, a, b)[0] for a in left for b in right]
        return min(corners), max(corners)
    return ANYTHING


def _reciprocal(span: Range) -> Range:
    low, high = span
    if low < 0 < high or low == high == 0:
        return ANYTHING
    return 1 / high if high else -inf, 1 / low if low else inf


def operand_ranges(code: int, result: Range, left: Range, right: Range) -> tuple[Range, Range]:
    """Where each operand must lie for the result to be in `result`."""
    if code == tape.ADD:
        return result_range(tape.SUBTRACT, result, right), result_range(tape.SUBTRACT, result, left)
    if code == tape.SUBTRACT:
        return result_range(tape.ADD, result, right), result_range(tape.SUBTRACT, left, result)
    if code == tape.MULTIPLY:
        return result_range(tape.DIVIDE, result, right), result_range(tape.DIVIDE, result, left)
    if code == tape.DIVIDE:
        return result_range(tape.MULTIPLY, result, right), result_range(tape.DIVIDE, left, result)
    if code == tape.MINIMUM:
        return (result[0], inf), (result[0], inf)
    if code == tape.MAXIMUM:
        return (-inf, result[1]), (-inf, result[1])
    if code in (tape.LOG, tape.EXP):
        return result_range(tape.EXP if code == tape.LOG else tape.LOG, result, result), ANYTHING
    if code == tape.SQRT:
        return result_range(tape.MULTIPLY, result, result), ANYTHING
    return ANYTHING, ANYTHING
