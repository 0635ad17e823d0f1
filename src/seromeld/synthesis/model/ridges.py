"""Straightening ridges: sampling a precisely measured quantity in place of one of its parameters.

A precise count on a sum of loosely known products confines the posterior to a thin curved sheet.
Such a measure is usually m = A + B θ in some parameter θ, so the sampler can move m, which the
count holds still, and θ = (m − A) / B follows. The bounds of θ then become walls, so θ must be a
parameter that the posterior keeps away from them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array, Flags
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.assemble import values_of
from seromeld.synthesis.model.graph import Node, inputs_of, reachable
from seromeld.synthesis.model.intervals import Range
from seromeld.synthesis.model.model import Model
from seromeld.synthesis.model.tails import LINKS, Link

_THIN = 4.0
"""A ridge is worth straightening if one parameter's spread alone would move the measure by this
many times its own."""
_CLEARANCE = 0.03
"""The least distance of any draw from a bound, as a share of the median distance."""


@dataclass(frozen=True)
class Pivot:
    """The parameter at `position` follows from link(measure) = centre + spread × z."""

    position: int
    measure: Node
    link: Link
    centre: float
    spread: float


def pivots(model: Model, ranges: Sequence[Range], earlier: Array) -> list[Pivot]:
    """Candidates from earlier draws, shape (draw, parameter), those that gain most first."""
    earlier = earlier[:: len(earlier) // 2000 + 1]
    with np.errstate(all="ignore"):
        clear = _clear_of_bounds(model, ranges, earlier)
        found = [
            candidate
            for item in model.evidence
            for measure in item.measures
            for candidate in _candidates(measure, item.observed.link, clear, earlier)
        ]
    return [pivot for gain, pivot in sorted(found, key=lambda pair: -pair[0]) if gain > _THIN]


def _candidates(
    measure: Node, link: Link, clear: set[int], earlier: Array
) -> Iterator[tuple[float, Pivot]]:
    value = values_of([measure], earlier)[:, 0]
    linked = LINKS[link](value)
    for at in sorted(clear.intersection(inputs_of([measure]))):
        if _is_straight_in(measure, at):
            low, high = np.quantile(earlier[:, at], [0.16, 0.84])
            moved = earlier.copy()
            moved[:, at] += (high - low) / 2
            change = values_of([measure], moved)[:, 0] - value
            gain = abs(np.median(change)) / value.std()
            if ((change > 0).all() or (change < 0).all()) and np.isfinite(gain * linked.std()):
                yield gain, Pivot(at, measure, link, linked.mean(), linked.std())


def _is_straight_in(measure: Node, position: int) -> bool:
    bit = 1 << position
    for node in reachable([measure]):
        if node.operands and node.inputs & bit and node.code not in (tape.ADD, tape.SUBTRACT):
            in_left, in_right = node.operands[0].inputs & bit, node.operands[-1].inputs & bit
            scaled = node.code == tape.DIVIDE and not in_right
            if not (scaled or (node.code == tape.MULTIPLY and in_left != in_right)):
                return False
    return True


def _clear_of_bounds(model: Model, ranges: Sequence[Range], earlier: Array) -> set[int]:
    def is_reached(gaps: Array) -> Flags:
        return gaps.min(axis=0) < _CLEARANCE * np.median(gaps, axis=0)

    low, high = np.array(ranges).T
    clear = set(np.flatnonzero(~is_reached(earlier - low) & ~is_reached(high - earlier)).tolist())
    rules = model.rules()
    gaps = values_of([r.larger for r in rules], earlier) - values_of(
        [r.smaller for r in rules], earlier
    )
    for rule, reached in zip(rules, is_reached(gaps), strict=True):
        clear -= set(inputs_of([rule.smaller, rule.larger])) if reached else set()
    return clear.difference(*model.dirichlets)
