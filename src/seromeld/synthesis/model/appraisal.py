"""How well each item is fitted, where items conflict, and what no evidence informs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import rel_entr

from seromeld.arrays import Array
from seromeld.synthesis.model.fit import SynthesisFit
from seromeld.synthesis.model.graph import Node, inputs_of
from seromeld.synthesis.model.model import Item, Model, ModelParameter
from seromeld.synthesis.model.observations import Binomial, Multinomial, NormalEstimate, Single
from seromeld.synthesis.model.tails import DOMAINS, INVERSE_LINKS, LINKS


@dataclass(frozen=True)
class ItemComparison:
    """One observation beside draws of the range in which a fit puts what it measured."""

    name: str
    observed: Single
    low: Array | None
    high: Array | None
    """The same array as `low` unless the item is only a bound."""

    @property
    def is_bound(self) -> bool:
        return self.low is not self.high

    @property
    def value(self) -> Array:
        """The expression itself, or the middle of two bounds."""
        return np.mean([end for end in (self.low, self.high) if end is not None], axis=0)

    def within_domain(self, end: Array | None, side: int) -> Array:
        domain = DOMAINS[self.observed.link]
        return np.full(len(self.value), domain[side]) if end is None else end.clip(*domain)


def comparisons(item: Item, fit: SynthesisFit) -> Iterator[ItemComparison]:
    """One for the item, or for each class of a multinomial."""
    observed = item.observed
    values = dict(zip(item.nodes, fit.values(item.nodes).T, strict=True))
    if isinstance(observed, Multinomial):
        total = sum(values[node] for node in item.measures)
        classes = zip(observed.classes(), item.measures, strict=True)
        for number, (part, node) in enumerate(classes, 1):
            share = values[node] / total
            yield ItemComparison(f"{item.name}[{number}]", part, share, share)
        return
    if item.size and isinstance(observed, Binomial):
        observed = replace(observed, n=np.maximum(values[item.size], observed.x))
    ends = item.measures * 2 or (item.lower, item.upper)
    yield ItemComparison(item.name, observed, *(values[end] if end else None for end in ends))


def mean_deviance(item: Item, fit: SynthesisFit, rng: np.random.Generator) -> float:
    """The posterior mean of twice the gap in log-likelihood to the saturated fit."""
    parts = list(comparisons(item, fit))
    if isinstance(item.observed, Multinomial):
        counts = np.array(item.observed.x)
        expected = counts.sum() * np.column_stack([part.value for part in parts])
        return float(2 * rel_entr(counts, expected).sum(axis=1).mean())
    observed, measured = parts[0].observed, parts[0].value
    if parts[0].is_bound:
        with np.errstate(divide="ignore"):
            low, high = (
                LINKS[observed.link](parts[0].within_domain(end, side))
                for side, end in enumerate((parts[0].low, parts[0].high))
            )
        measured = INVERSE_LINKS[observed.link](observed.tails().draw_between(low, high, rng))
    return float(observed.deviance(measured).mean())


def expected_deviance(item: Item) -> int:
    return len(item.observed.x) - 1 if isinstance(item.observed, Multinomial) else 1


def is_at_edge(item: Item) -> bool:
    """With x = 0 or x = n, a good fit need not have a deviance near 1."""
    observed = item.observed
    if isinstance(observed, NormalEstimate):
        return False
    if isinstance(observed, Multinomial):
        return 0 in observed.x
    return observed.x == 0 or (
        isinstance(observed, Binomial) and not item.size and observed.x == observed.n
    )


def conflict_p(indirect: ItemComparison) -> float:
    """2 min(P, 1 − P), where P = Pr(direct < indirect).

    A bound conflicts on one side only, and there the chance that it holds is the p-value.
    """
    below = indirect.observed.direct_below
    chances = []
    with np.errstate(divide="ignore"):
        if indirect.high is not None:
            chances.append(below(indirect.within_domain(indirect.high, 1)).mean())
        if indirect.low is not None:
            chances.append(1 - below(indirect.within_domain(indirect.low, 0)).mean())
    return float(np.minimum(len(chances) * np.min(chances), 1))


def cross_validation_p(indirect: ItemComparison) -> float:
    """Pr(X > x) + Pr(X = x) / 2 under the fit without the item. A bound predicts no count."""
    if indirect.is_bound:
        return math.nan
    with np.errstate(divide="ignore"):
        return float(
            indirect.observed.chance_of_more(indirect.within_domain(indirect.low, 0)).mean()
        )


def informed(model: Model) -> set[int]:
    """Parameters that evidence bears on: directly, through pooling, or as a Dirichlet's last share.

    An ordering alone, whether a constraint or a chained uniform prior, does not count.
    """
    found = set(inputs_of([node for item in model.evidence for node in item.nodes]))
    pools = [
        {at, *inputs_of(parameter.prior.arguments)}
        for at, parameter in enumerate(model.parameters)
        if parameter.prior.varies and parameter.prior.family != "uniform"
    ]
    while True:
        before = len(found)
        for pool in pools:
            found |= pool if pool & found else set()
        for block in model.dirichlets:
            found |= set(block) if len(set(block) - found) == 1 else set()
        if len(found) == before:
            return found


def uninformed(model: Model) -> list[ModelParameter]:
    known = informed(model)
    return [parameter for at, parameter in enumerate(model.parameters) if at not in known]


def rests_on_priors(nodes: list[Node], model: Model) -> bool:
    """Whether no evidence of this model informs any parameter of these nodes."""
    return informed(model).isdisjoint(inputs_of(nodes))
