"""What a study observed, and what that says of the quantity t that it measures.

`direct` is the distribution of t from the study alone, under a flat prior (on the link's scale
for a normal estimate). `deviance` is twice the gap in log-likelihood to the saturated fit, and
`chance_of_more` is Pr(X > x) + Pr(X = x) / 2 given t.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from seromeld.arrays import Array
from seromeld.synthesis.model import tails
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.tails import INVERSE_LINKS, LINKS, Link, Tails


@dataclass(frozen=True)
class Binomial:
    x: float
    n: float | Array
    """By draw where the denominator is itself estimated."""
    other_classes: int = 1
    """More than one for a class of a multinomial, whose flat prior is a Dirichlet."""
    link: ClassVar[Link] = "logit"

    @property
    def _shapes(self) -> tuple[float, float | Array]:
        return self.x + 1, self.n - self.x + self.other_classes

    def log_likelihood(self, t: Node) -> Node:
        return self.x * t.log() + (float(self.n) - self.x) * (1 - t).log()

    def tails(self) -> Tails:
        return tails.beta_tails(*map(float, self._shapes))

    def direct_below(self, t: Array) -> Array:
        return special.betainc(*self._shapes, t)

    def direct_quantile(self, level: Array) -> Array:
        return special.betaincinv(*self._shapes, level)

    def deviance(self, t: Array) -> Array:
        x, n = self.x, self.n
        return 2 * (special.rel_entr(x, n * t) + special.rel_entr(n - x, n * (1 - t)))

    def chance_of_more(self, t: Array) -> Array:
        def at_least(count: float) -> Array:
            rest = np.maximum(self.n - count + 1, 1e-300)
            return np.where(self.n > count - 1, special.betainc(count, rest, t), 0.0)

        return (at_least(self.x + 1) + (at_least(self.x) if self.x else 1)) / 2


@dataclass(frozen=True)
class Poisson:
    x: float
    link: ClassVar[Link] = "log"

    def log_likelihood(self, t: Node) -> Node:
        return self.x * t.log() - t

    def tails(self) -> Tails:
        return tails.gamma_tails(self.x + 1)

    def direct_below(self, t: Array) -> Array:
        return special.gammainc(self.x + 1, t)

    def direct_quantile(self, level: Array) -> Array:
        return special.gammaincinv(self.x + 1, level)

    def deviance(self, t: Array) -> Array:
        return 2 * special.kl_div(self.x, t)

    def chance_of_more(self, t: Array) -> Array:
        return (self.direct_below(t) + (special.gammainc(self.x, t) if self.x else 1)) / 2


@dataclass(frozen=True)
class NormalEstimate:
    """An estimate whose link is normal about the link of t. `mean` and `sd` are on that scale."""

    mean: float
    sd: float
    link: Link = "identity"

    @classmethod
    def from_interval(
        cls, estimate: float, low: float, high: float, level: float, link: Link
    ) -> NormalEstimate:
        width = LINKS[link](high) - LINKS[link](low)
        return cls(float(LINKS[link](estimate)), width / (2 * special.ndtri(0.5 + level / 2)), link)

    def log_likelihood(self, t: Node) -> Node:
        gap = (tails.linked(t, self.link) - self.mean) / self.sd
        return -0.5 * (gap * gap)

    def tails(self) -> Tails:
        return tails.normal_tails(self.mean, self.sd)

    def direct_below(self, t: Array) -> Array:
        return special.ndtr((LINKS[self.link](t) - self.mean) / self.sd)

    def direct_quantile(self, level: Array) -> Array:
        return INVERSE_LINKS[self.link](self.mean + self.sd * special.ndtri(level))

    def deviance(self, t: Array) -> Array:
        return ((LINKS[self.link](t) - self.mean) / self.sd) ** 2

    def chance_of_more(self, t: Array) -> Array:
        return self.direct_below(t)


@dataclass(frozen=True)
class Multinomial:
    x: tuple[float, ...]
    link: ClassVar[Link] = "log"
    """Of the weights, which are normalised."""

    def classes(self) -> list[Binomial]:
        return [Binomial(count, sum(self.x), len(self.x) - 1) for count in self.x]


Single = Binomial | Poisson | NormalEstimate


def lopsidedness(estimate: float, low: float, high: float, link: Link) -> float:
    """How far the estimate is from the middle of its interval on this scale, in half-widths."""
    if not tails.DOMAINS[link][0] < low < high < tails.DOMAINS[link][1]:
        return math.inf
    middle, bottom, top = LINKS[link]([estimate, low, high])
    return float(abs(2 * middle - bottom - top) / (top - bottom))
