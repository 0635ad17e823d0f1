"""The order in which parameters are placed, and what bounds each one when its turn comes.

The sampler must never meet a broken rule, so each rule becomes a bound on whichever of its
parameters is placed later. Any order gives the same distribution, but not the same shape: a
precise parameter measured from a vague one makes a thin curved ridge. So, given draws of an
earlier fit, precise parameters go first.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seromeld.arrays import Array
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.assemble import values_of
from seromeld.synthesis.model.graph import Node, inputs_of
from seromeld.synthesis.model.model import Item, Model, Rule
from seromeld.synthesis.model.observations import Binomial, Multinomial, Poisson
from seromeld.synthesis.model.ranges import evidence_limits
from seromeld.synthesis.model.tails import LINKS

_INVERSES = {tape.ADD: tape.SUBTRACT, tape.SUBTRACT: tape.ADD, tape.MULTIPLY: tape.DIVIDE}
_DEEPEST_SOLVED = 30
_FEW = 15
"""With fewer positives, or negatives, a likelihood does not keep draws clear of 0, or of 1."""


@dataclass(frozen=True)
class ParameterBound:
    """A bound on one parameter: `limit`, less or divided by other nodes, in turn."""

    is_lower: bool
    limit: Node
    undo: tuple[tuple[int, Node], ...] = ()

    @property
    def nodes(self) -> list[Node]:
        return [self.limit, *(node for _, node in self.undo)]


@dataclass(frozen=True)
class ParameterLayout:
    order: list[int]
    bounds: list[list[ParameterBound]]
    dirichlets: list[list[int]]
    """Members in the order placed. The last takes what is left."""
    standardised: frozenset[int]
    """Pooled parameters placed as so many sd from their prior's mean (non-centred)."""
    walls: list[Rule]
    """Rules that could not be made bounds, and so reject the points that break them."""


def lay_out(model: Model, earlier: Array | None = None) -> ParameterLayout:
    """`earlier` holds draws of the parameters, shape (draw, parameter)."""
    count = len(model.parameters)
    with np.errstate(all="ignore"):
        known = np.zeros((1, count)) if earlier is None else earlier
        spread, mean = np.nan_to_num([known.std(axis=0), known.mean(axis=0)], nan=1e300)
    rules = [rule for rule in model.rules() if rule.smaller.inputs and rule.larger.inputs]
    ruled = {side.input for rule in rules for side in (rule.smaller, rule.larger)}
    dirichlets = []
    for block in model.dirichlets:
        # The remainder absorbs the others' errors, which a large and vague member does best.
        last = max(block, key=lambda at: (at not in ruled, spread[at] * mean[at], at))
        dirichlets.append([*sorted(set(block) - {last}, key=lambda at: (spread[at], at)), last])
    planner = _Planner(count, dirichlets)
    walls = [rule for rule in [*rules, *_binding_limits(model)] if not planner.take(rule)]
    planner.keep_room()
    standardised = frozenset(
        at
        for at in _weakly_informed(model, earlier)
        if planner.put_after(at, inputs_of(model.parameters[at].prior.arguments))
    )
    order = planner.order(spread)
    return ParameterLayout(order, planner.bounds_in(order), dirichlets, standardised, walls)


def _binding_limits(model: Model) -> Iterator[Rule]:
    """Limits of the evidence that draws would come up against."""
    for item in model.evidence:
        for rule in evidence_limits(item):
            side = rule.larger if rule.smaller.constant is not None else rule.smaller
            if side.operands and _is_reached(item, rule):
                yield rule


def _is_reached(item: Item, rule: Rule) -> bool:
    observed = item.observed
    if rule.larger is item.size:
        return True
    if not item.measures or isinstance(observed, Multinomial):
        return False
    if rule.smaller.range[1] <= rule.larger.range[0]:
        return False
    if rule.smaller.constant == 0:
        return isinstance(observed, Binomial | Poisson) and observed.x < _FEW
    return isinstance(observed, Binomial) and float(observed.n) - observed.x < _FEW


def _weakly_informed(model: Model, earlier: Array | None) -> Iterator[int]:
    """Pooled parameters that their prior pins down more tightly than their own evidence does."""
    pooled = [at for at, p in enumerate(model.parameters) if p.prior.link and p.prior.varies]
    if earlier is None:
        yield from pooled
        return
    scales = values_of([model.parameters[at].prior.arguments[1] for at in pooled], earlier)
    for at, scale in zip(pooled, scales.T, strict=True):
        low, high = LINKS[str(model.parameters[at].prior.link)](
            np.quantile(earlier[:, at], [0.16, 0.84])
        )
        if not high < low + 2 * np.quantile(scale, 0.05):
            yield at


class _Planner:
    def __init__(self, count: int, dirichlets: Sequence[Sequence[int]]) -> None:
        self._later: list[set[int]] = [set() for _ in range(count)]
        self._above: list[list[Node]] = [[] for _ in range(count)]
        self._below: list[list[Node]] = [[] for _ in range(count)]
        self._bounds: list[list[ParameterBound]] = [[] for _ in range(count)]
        self._remainders = {block[-1] for block in dirichlets}
        for block in dirichlets:
            for first, second in pairwise(block):
                self._later[first].add(second)

    def _free(self, node: Node) -> int | None:
        return None if node.input in self._remainders else node.input

    def put_after(self, parameter: int, others: Iterable[int]) -> bool:
        """Require this order, unless it would make a circle."""
        earlier, seen, pending = set(others), {parameter}, [parameter]
        while pending:
            fresh = self._later[pending.pop()] - seen
            seen |= fresh
            pending.extend(fresh)
        if earlier & seen:
            return False
        for other in earlier:
            self._later[other].add(parameter)
        return True

    def take(self, rule: Rule) -> bool:
        """Make the rule a bound on a parameter, if it can be."""
        smaller, larger = self._free(rule.smaller), self._free(rule.larger)
        if smaller is not None and larger is not None:
            self._above[smaller].append(rule.larger)
            self._below[larger].append(rule.smaller)
            return True
        sides = [
            (rule.larger, ParameterBound(True, rule.smaller)),
            (rule.smaller, ParameterBound(False, rule.larger)),
        ]
        for side, whole in sorted(sides, key=lambda pair: pair[0].input is None):
            for node, bound in _solved(side, whole):
                at = self._free(node)
                if at is not None and self.put_after(at, inputs_of(bound.nodes)):
                    self._add(at, bound, rule)
                    return True
        return False

    def _add(self, at: int, bound: ParameterBound, rule: Rule) -> None:
        """Bounds from both sides must not cross, which is a rule for the parameters before."""
        if bound in self._bounds[at]:
            return
        facing = [old for old in self._bounds[at] if old.is_lower != bound.is_lower]
        self._bounds[at].append(bound)
        for old in facing:
            low, high = (bound, old) if bound.is_lower else (old, bound)
            below, above = low.limit.inputs, high.limit.inputs
            if below and above and not (below & above or low.undo or high.undo):
                self.take(replace(rule, smaller=low.limit, larger=high.limit))

    def keep_room(self) -> None:
        """What lies beyond a parameter with a moving bound comes later, lest it leave no room."""
        for at, bounds in enumerate(self._bounds):
            for is_lower in sorted({bound.is_lower for bound in bounds}):
                for node in self._beyond(at, self._above if is_lower else self._below, set()):
                    self.put_after(next(inputs_of([node])), [at])

    def order(self, spread: Array) -> list[int]:
        waiting = np.bincount([at for later in self._later for at in later], minlength=len(spread))
        ready = sorted((spread[at], int(at)) for at in np.flatnonzero(waiting == 0))
        order = []
        while ready:
            order.append(heapq.heappop(ready)[1])
            for at in self._later[order[-1]]:
                waiting[at] -= 1
                if not waiting[at]:
                    heapq.heappush(ready, (spread[at], at))
        return order

    def bounds_in(self, order: Sequence[int]) -> list[list[ParameterBound]]:
        """Add the nearest placed parameters on either side, looking past those not yet placed."""
        bounds, placed = [list(own) for own in self._bounds], set[int]()
        for at in order:
            for is_lower, neighbours in ((True, self._below), (False, self._above)):
                nearest = self._beyond(at, neighbours, placed)
                bounds[at] += [
                    ParameterBound(is_lower, node) for node in nearest if node.input in placed
                ]
            placed.add(at)
        return bounds

    @staticmethod
    def _beyond(start: int, neighbours: Sequence[Sequence[Node]], stops: set[int]) -> list[Node]:
        found: dict[Node, None] = {}
        pending = list(neighbours[start])
        while pending:
            if (node := pending.pop()) not in found:
                found[node] = None
                at = next(inputs_of([node]))
                pending.extend(() if at in stops else neighbours[at])
        return list(found)


def _solved(side: Node, bound: ParameterBound) -> Iterator[tuple[Node, ParameterBound]]:
    """A bound on a sum, difference or positive product, as a bound on a parameter within it."""
    if side.input is not None:
        yield side, bound
    elif side.code in _INVERSES and len(bound.undo) < _DEEPEST_SOLVED:
        left, right = side.operands
        for inner, other in ((right, left), (left, right)):
            if inner.inputs & other.inputs or (side.code == tape.MULTIPLY and other.range[0] < 0):
                continue
            if side.code == tape.SUBTRACT and inner is right:
                # A bound on other − inner is the opposite bound on inner.
                negate = (tape.MULTIPLY, side.graph.node(-1))
                undo = (*bound.undo, (tape.SUBTRACT, other), negate)
                yield from _solved(inner, ParameterBound(not bound.is_lower, bound.limit, undo))
            else:
                undo = (*bound.undo, (_INVERSES[side.code], other))
                yield from _solved(inner, replace(bound, undo=undo))
