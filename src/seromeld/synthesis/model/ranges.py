"""The constant range of each parameter, narrowed by every rule, and rules that cannot all hold.

Pushing bounds along the orderings means that placing one parameter never leaves the next without
room. The ranges hold every possible value, so they do not change the distribution.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from seromeld.messages import listed, quote
from seromeld.problems import Problems
from seromeld.synthesis.messages import feasibility
from seromeld.synthesis.model.graph import Node, reachable
from seromeld.synthesis.model.intervals import Range, operand_ranges, overlap, result_range
from seromeld.synthesis.model.model import Item, Model, Rule
from seromeld.synthesis.model.priors import FAMILIES, POSITIVE_ARGUMENTS
from seromeld.synthesis.model.tails import DOMAINS

_ROUNDS = 200
_WORTH_NARROWING = 1e-9
"""A smaller relative change is rounding error."""


def evidence_limits(item: Item) -> Iterator[Rule]:
    """What must hold for the item's likelihood to exist."""
    node = item.nodes[0].graph.node
    low, high = DOMAINS[item.observed.link]
    if math.isfinite(low):
        text = feasibility.MEASURE_MUST_BE[item.observed.link](name=item.name)
        for measure in filter(None, (*item.measures, item.upper)):
            yield Rule(node(low), measure, text, item.place)
        for measure in filter(None, (*item.measures, item.lower) if math.isfinite(high) else ()):
            yield Rule(measure, node(high), text, item.place)
    if item.lower and item.upper:
        yield Rule(item.lower, item.upper, feasibility.LOWER_BELOW_UPPER(), item.place)
    if item.size:
        count = getattr(item.observed, "x", 0)
        yield Rule(node(count), item.size, feasibility.SIZE_AT_LEAST_COUNT(x=count), item.place)


def prior_limits(model: Model) -> Iterator[Rule]:
    for parameter in model.parameters:
        prior = parameter.prior
        for name, argument in zip(FAMILIES[prior.family].arguments, prior.arguments, strict=True):
            if name in POSITIVE_ARGUMENTS and argument.inputs:
                text = feasibility.ARGUMENT_POSITIVE(argument=name, prior=prior.text)
                yield Rule(argument.graph.node(0), argument, text, parameter.place)


def parameter_ranges(model: Model) -> list[Range]:
    """Raises `InputError` if the rules contradict each other or leave an item no likelihood."""
    rules = [*model.rules(), *prior_limits(model)]
    limits = [rule for item in model.evidence for rule in evidence_limits(item)]
    _check_no_circle(rules)
    narrowing = _Narrowing(model, [*rules, *limits])
    narrowing.settle(rules)
    problems = Problems()
    for rule in filter(narrowing.is_broken, limits):
        side = rule.larger if rule.smaller.constant is not None else rule.smaller
        low, high = narrowing.ranges[side]
        problems.append(
            feasibility.EVIDENCE_IMPOSSIBLE.at(rule.place, low=low, high=high, condition=rule.text)
        )
    problems.raise_if_any()
    narrowing.settle([*rules, *limits])
    return [narrowing.ranges[parameter.node] for parameter in model.parameters]


def record_ranges(model: Model) -> None:
    """Check the model, and note on its nodes the ranges that priors and constraints alone give."""
    parameter_ranges(model)
    rules = [*model.rules(), *prior_limits(model)]
    limits = [rule for item in model.evidence for rule in evidence_limits(item)]
    narrowing = _Narrowing(model, [*rules, *limits])
    narrowing.settle(rules)
    for node, span in narrowing.ranges.items():
        node.known_within(span)


def _check_no_circle(rules: Sequence[Rule]) -> None:
    by_sides = {(r.smaller, r.larger): r for r in rules if r.smaller.inputs and r.larger.inputs}
    sorter: TopologicalSorter[Node] = TopologicalSorter()
    for smaller, larger in by_sides:
        sorter.add(larger, smaller)
    try:
        sorter.prepare()
    except CycleError as error:
        circle = [by_sides[pair] for pair in pairwise(error.args[1])]
        raise feasibility.RULES_CIRCULAR.error(circle[0].place, rules=_quoted(circle)) from None


def _quoted(rules: Iterable[Rule]) -> str:
    return listed(dict.fromkeys(quote(rule.text, 100) for rule in rules), 6)


class _Narrowing:
    def __init__(self, model: Model, rules: Sequence[Rule]) -> None:
        self._model = model
        sides = [side for rule in rules for side in (rule.smaller, rule.larger)]
        nodes = reachable([*sides, *(parameter.node for parameter in model.parameters)])
        self._operations = [node for node in nodes if node.operands]
        self.ranges = {node: node.range for node in nodes}
        self._changed = False
        for parameter in model.parameters:
            self._narrow(parameter.node, parameter.prior.truncation)
            self._narrow(parameter.node, FAMILIES[parameter.prior.family].support)

    def is_broken(self, rule: Rule) -> bool:
        low, high = self.ranges[rule.smaller][0], self.ranges[rule.larger][1]
        return low > high or (low == high and bool(rule.smaller.inputs | rule.larger.inputs))

    def settle(self, rules: Sequence[Rule]) -> None:
        for _ in range(_ROUNDS):
            self._changed = False
            self._pass_forwards()
            for rule in rules:
                if self.is_broken(rule):
                    self._blame(rule, rules)
                self._narrow(rule.smaller, (-math.inf, self.ranges[rule.larger][1]))
                self._narrow(rule.larger, (self.ranges[rule.smaller][0], math.inf))
            self._pass_backwards()
            if not self._changed:
                return

    def _pass_forwards(self) -> None:
        for block in self._model.dirichlets:
            shares = [self._model.parameters[at] for at in block]
            members = [share.node for share in shares]
            spans = [self.ranges[member] for member in members]
            least, most = (sum(ends) for ends in zip(*spans, strict=True))
            if least >= 1 or most <= 1:
                raise feasibility.SHARES_CANNOT_ADD_UP.error(
                    shares[0].place, names=(share.name for share in shares), low=least, high=most
                )
            for member, (low, high) in zip(members, spans, strict=True):
                self._narrow(member, (1 - (most - high), 1 - (least - low)))
        for node in self._operations:
            left, right = self.ranges[node.operands[0]], self.ranges[node.operands[-1]]
            self._narrow(node, result_range(node.code, left, right))

    def _pass_backwards(self) -> None:
        for node in reversed(self._operations):
            left, right = self.ranges[node.operands[0]], self.ranges[node.operands[-1]]
            spans = operand_ranges(node.code, self.ranges[node], left, right)
            for operand, span in zip(node.operands, spans, strict=False):
                self._narrow(operand, span)

    def _narrow(self, node: Node, span: Range) -> None:
        old = self.ranges[node]
        if node.inputs and (span[0] > old[0] or span[1] < old[1]):
            low, high = (
                before if math.isclose(before, after, rel_tol=_WORTH_NARROWING) else after
                for before, after in zip(old, overlap(old, span), strict=True)
            )
            self.ranges[node] = low, high
            self._changed |= (low, high) != old

    def _blame(self, broken: Rule, rules: Sequence[Rule]) -> None:
        involved = broken.smaller.inputs | broken.larger.inputs
        others = _quoted(
            rule
            for rule in rules
            if (rule.smaller.inputs | rule.larger.inputs) & involved and rule.text != broken.text
        )
        kind = feasibility.AGAINST_RULES if others else feasibility.AGAINST_PRIORS
        raise kind.error(broken.place, rule=quote(broken.text, 100), others=others)
