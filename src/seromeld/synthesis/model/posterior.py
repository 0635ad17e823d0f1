"""A model's log posterior density as a function of unconstrained coordinates z.

Between two bounds a parameter is low + (high − low) expit(z), with the Jacobian
(high − low) expit(z) expit(−z). Beyond one bound it is that bound ± exp(z). The stated prior's
density is added as it stands, so a constraint cuts the priors, and a chained uniform prior keeps
its factor 1 / (high − low).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

from seromeld.synthesis.messages import feasibility
from seromeld.synthesis.model import priors, tails, tape
from seromeld.synthesis.model.assemble import density_of
from seromeld.synthesis.model.graph import Graph, Node
from seromeld.synthesis.model.intervals import UNIT, Range
from seromeld.synthesis.model.layout import ParameterBound, ParameterLayout
from seromeld.synthesis.model.model import Item, Model, ModelParameter, Rule
from seromeld.synthesis.model.observations import Binomial, Multinomial
from seromeld.synthesis.model.ranges import evidence_limits, prior_limits


class ModelDensity:
    """Attributes:
    target: The density, for the sampler.
    log_density: The same, as a node of z.
    likelihoods: Its term for each piece of evidence.
    parameters: Each parameter as a node of z.
    margins: Nodes that must not be negative, with the rule that says so.
    """

    def __init__(self, model: Model, ranges: Sequence[Range], layout: ParameterLayout) -> None:
        self._graph, self._model, self._ranges = Graph(), model, ranges
        self._copies: dict[Node, Node] = {}
        self._terms: list[Node] = []
        self.margins: dict[Node, Rule] = {}
        self._place_all(layout)
        self.parameters = [self.in_z(parameter.node) for parameter in model.parameters]
        self.size = len(self._graph.inputs)
        self._add_priors(layout)
        limits = [rule for item in model.evidence for rule in evidence_limits(item)]
        for rule in [*layout.walls, *prior_limits(model), *limits]:
            self._require(self.in_z(rule.larger) - self.in_z(rule.smaller), rule)
        self.likelihoods = [self._log_likelihood(item) for item in model.evidence]
        self._terms += self.likelihoods
        self._terms += (self._graph.apply(tape.GUARD, margin) for margin in self.margins)
        self.log_density = self._graph.total(self._terms)
        self.target = density_of(self.log_density)

    def in_z(self, node: Node) -> Node:
        """A node of the model, as a function of z."""
        return self._graph.copy(node, self._copies)

    def _require(self, margin: Node, rule: Rule) -> None:
        if not margin.range[0] >= 0:
            self.margins.setdefault(margin, rule)

    def _place_all(self, layout: ParameterLayout) -> None:
        block_of = {at: block for block in layout.dirichlets for at in block}
        left = {block[0]: self._graph.node(1) for block in layout.dirichlets}
        for at in layout.order:
            parameter, span = self._model.parameters[at], self._ranges[at]
            low, high = self._ends(span, layout.bounds[at])
            if block := block_of.get(at):
                later = [self._ranges[other] for other in block[block.index(at) + 1 :]]
                value = self._break_stick(parameter, left[block[0]], low, high, later)
                left[block[0]] = (left[block[0]] - value).known_within(UNIT)
            elif at in layout.standardised:
                value = self._standardised(parameter, low, high)
            else:
                value = self._bounded(parameter, low, high)
            self._copies[parameter.node] = value.known_within(span)

    def _ends(
        self, span: Range, bounds: Sequence[ParameterBound]
    ) -> tuple[Node | None, Node | None]:
        lows, highs = ([self._graph.node(end)] if math.isfinite(end) else [] for end in span)
        for bound in bounds:
            limit = self.in_z(bound.limit)
            for code, other in bound.undo:
                limit = self._graph.apply(code, limit, self.in_z(other))
            (lows if bound.is_lower else highs).append(limit)
        return (
            reduce(Node.at_least, lows) if lows else None,
            reduce(Node.at_most, highs) if highs else None,
        )

    def _bounded(self, parameter: ModelParameter, low: Node | None, high: Node | None) -> Node:
        z = self._graph.input()
        if low and high:
            width = high - low
            text = feasibility.ROOM_BETWEEN_BOUNDS(name=parameter.name)
            self._require(width, Rule(low, high, text, parameter.place))
            value = low + width * z.expit()
            log_above_low = width.log() + z.log_expit()
            self._graph.know_log(value - low, log_above_low)
            self._graph.know_log(high - value, log_above_low - z)
            self._terms.append(log_above_low + z.log_expit() - z)
            return value
        if end := low or high:
            self._terms.append(z)
            return end + z.exp() if low else end - z.exp()
        return z + (parameter.prior.arguments[0].constant or 0.0)

    def _break_stick(
        self,
        parameter: ModelParameter,
        left: Node,
        low: Node | None,
        high: Node | None,
        later: Sequence[Range],
    ) -> Node:
        """A share of what is `left` of a Dirichlet, leaving what the later members can take."""
        if not later:
            return left
        least, most = (sum(ends) for ends in zip(*later, strict=True))
        low = (left - most).at_least(low or 0)
        return self._bounded(parameter, low, (left - least).at_most(high or 1))

    def _standardised(self, parameter: ModelParameter, low: Node | None, high: Node | None) -> Node:
        """link(value) = mean + sd e, where expit(e) is placed between its images of the bounds.

        Far from any bound e is z itself, the usual non-centred form.
        """
        link = parameter.prior.link or "identity"
        mean, sd = map(self.in_z, parameter.prior.arguments)
        ends = [
            ((tails.linked_bound(end, link) - mean) / sd).expit()
            if end and end.constant != edge
            else self._graph.node(default)
            for end, edge, default in zip((low, high), tails.DOMAINS[link], UNIT, strict=True)
        ]
        share = self._bounded(parameter, *ends)
        e = share.logit()
        self._terms.append(-0.5 * (e * e) - share.log() - (1 - share).log())
        return tails.unlinked(mean + sd * e, link)

    def _add_priors(self, layout: ParameterLayout) -> None:
        for at, parameter in enumerate(self._model.parameters):
            if at not in layout.standardised:
                value = self.in_z(parameter.node)
                self._terms.append(priors.log_density(parameter.prior, value, self.in_z))
            self._terms.append(-self._graph.node(priors.log_share_kept(parameter.prior, self.in_z)))
        for block in layout.dirichlets:
            weights = (self._model.parameters[at].prior.arguments[0] for at in block)
            self._terms.append(self._graph.total(map(self.in_z, weights)).log_gamma())

    def _log_likelihood(self, item: Item) -> Node:
        observed, total = item.observed, self._graph.total
        measures = [self.in_z(node) for node in item.measures]
        if isinstance(observed, Multinomial):
            logs = (x * weight.log() for x, weight in zip(observed.x, measures, strict=True))
            return total(logs) - sum(observed.x) * total(measures).log()
        if item.size and isinstance(observed, Binomial):
            n, x, p = self.in_z(item.size), observed.x, measures[0]
            ways = (n + 1).log_gamma() - (n - x + 1).log_gamma()
            return ways + x * p.log() + (n - x) * (1 - p).log()
        if measures:
            return observed.log_likelihood(measures[0])
        # With a flat prior on what the study measured, integrating that out leaves F(up) − F(low).
        ends = (item.lower, item.upper)
        linked = (end and tails.linked_bound(self.in_z(end), observed.link) for end in ends)
        return observed.tails().log_between(*linked)
