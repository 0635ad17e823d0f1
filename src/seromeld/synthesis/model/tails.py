"""The probability that a beta, gamma or normal variable lies between two nodes.

Each distribution function F is tabulated once, as g = logit F against the logit, log or value of
the variable. There g is smooth, and gives both tails without underflow:

    log(F(high) − F(low)) = log expit(g_high) + log expit(−g_low) + log(1 − exp(g_low − g_high))

A look-up costs the same for a count of ten as for ten million, and is good to about 1e-7.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from seromeld.arrays import Array
from seromeld.synthesis.model import tape
from seromeld.synthesis.model.graph import Node

Link = Literal["identity", "log", "logit"]

LINKS: dict[str, Callable[..., Array]] = {
    "identity": np.positive, "log": np.log, "logit": special.logit
}  # fmt: skip
INVERSE_LINKS: dict[str, Callable[..., Array]] = {
    "identity": np.positive, "log": np.exp, "logit": special.expit
}  # fmt: skip
DOMAINS = {"identity": (-math.inf, math.inf), "log": (0.0, math.inf), "logit": (0.0, 1.0)}
_TINY, _NEARLY_ONE = 1e-100, 1 - 1e-16
_SPACING = 0.02


def linked(node: Node, link: Link) -> Node:
    return node if link == "identity" else node.log() if link == "log" else node.logit()


def unlinked(node: Node, link: Link) -> Node:
    return node if link == "identity" else node.exp() if link == "log" else node.expit()


def log_stretch(value: Node, link: Link) -> Node | float:
    """log d(value) / d(link of value)."""
    if link == "identity":
        return 0.0
    return value.log() + (1 - value).log() if link == "logit" else value.log()


def linked_bound(node: Node, link: Link) -> Node:
    """A bound may lie outside the link's domain, where it restricts nothing."""
    if link != "identity":
        node = node.at_least(_TINY)
    return linked(node.at_most(_NEARLY_ONE) if link == "logit" else node, link)


@dataclass(frozen=True)
class Tails:
    knots: Array
    log_odds: Array
    table: Array

    def log_between(self, low: Node | None, high: Node | None) -> Node:
        """Both bounds are on the link's scale, and one may be absent."""
        ends = [end and end.graph.look_up(self.table, end) for end in (low, high)]
        match ends:
            case [None, Node() as top]:
                return top.log_expit()
            case [Node() as bottom, None]:
                return (-bottom).log_expit()
            case [Node() as bottom, Node() as top]:
                gap = top.graph.apply(tape.LOG_ONE_MINUS_EXP, bottom - top)
                return top.log_expit() + (-bottom).log_expit() + gap
        raise ValueError("A bound is needed.")

    def draw_between(self, low: Array, high: Array, rng: np.random.Generator) -> Array:
        """One draw from the distribution cut to each pair of bounds, all on the link's scale."""
        ends = np.interp([low, high], self.knots, self.log_odds)
        share = rng.random(low.shape)
        weights = np.log([1 - share, share])
        below, above = (np.logaddexp(*(weights + special.log_expit(g))) for g in (ends, -ends))
        return np.interp(below - above, self.log_odds, self.knots).clip(low, high)


@lru_cache(maxsize=1024)
def beta_tails(a: float, b: float) -> Tails:
    def log_odds(u: Array) -> Array:
        p = special.expit(u)
        log_density = a * special.log_expit(u) + b * special.log_expit(-u) - special.betaln(a, b)
        tails = special.betainc(a, b, p), special.betainc(b, a, special.expit(-u))
        return _log_ratio(*tails, log_density, a - (a + b) * p)

    return _tabulate(log_odds, math.log(a / b), min(math.sqrt(1 / a + 1 / b), 1), 60)


@lru_cache(maxsize=1024)
def gamma_tails(shape: float) -> Tails:
    def log_odds(u: Array) -> Array:
        t = np.exp(u)
        tails = special.gammainc(shape, t), special.gammaincc(shape, t)
        return _log_ratio(*tails, shape * u - t - special.gammaln(shape), shape - t)

    return _tabulate(log_odds, math.log(max(shape, 1)), min(shape**-0.5, 1), 40)


@lru_cache(maxsize=1024)
def normal_tails(mean: float, sd: float) -> Tails:
    def log_odds(u: Array) -> Array:
        return special.log_ndtr((u - mean) / sd) - special.log_ndtr((mean - u) / sd)

    return _tabulate(log_odds, mean, sd, 1e6 * sd)


def _log_ratio(below: Array, above: Array, log_density: Array, slope: Array) -> Array:
    """Where a tail underflows it is, closely, the density over the slope of its logarithm."""
    with np.errstate(divide="ignore"):
        far = log_density - np.log(np.abs(slope))
        logs = [np.where(tail > 1e-280, np.log(tail), far) for tail in (below, above)]
    return logs[0] - logs[1]


def _tabulate(
    log_odds: Callable[[Array], Array], centre: float, scale: float, reach: float
) -> Tails:
    half = math.ceil(math.asinh(reach / scale) / _SPACING)
    warped = _SPACING * np.arange(-half, half + 1)
    knots = centre + scale * np.sinh(warped)
    heights = log_odds(knots)
    pieces = CubicSpline(warped, heights).c.T.ravel()
    return Tails(
        knots, heights, np.r_[centre, scale, np.sinh(warped[-1]), _SPACING, 2 * half, pieces]
    )
