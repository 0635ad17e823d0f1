"""The families of prior distributions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from seromeld.synthesis.model import tails
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.intervals import ANYTHING, NOT_NEGATIVE, UNIT, Range
from seromeld.synthesis.model.tails import Link


@dataclass(frozen=True)
class Family:
    arguments: tuple[str, ...]
    support: Range
    link: Link | None = None
    """The scale on which the family is normal, if there is one."""


FAMILIES = {
    "uniform": Family(("low", "high"), ANYTHING),
    "normal": Family(("mean", "sd"), ANYTHING, "identity"),
    "lognormal": Family(("mean", "sd"), NOT_NEGATIVE, "log"),
    "logitnormal": Family(("mean", "sd"), UNIT, "logit"),
    "gamma": Family(("shape", "rate"), NOT_NEGATIVE),
    "beta": Family(("a", "b"), UNIT),
    "dirichlet": Family(("weight",), UNIT),
}


@dataclass(frozen=True)
class SpecialCase:
    """A family of one argument that is another with its first argument fixed."""

    argument: str
    family: str
    first: float


SPECIAL_CASES = {
    "exponential": SpecialCase("rate", "gamma", 1),
    "halfnormal": SpecialCase("sd", "normal", 0),
}
"""Both are cut to the values that are not negative."""
POSITIVE_ARGUMENTS = ("sd", "shape", "rate", "a", "b", "weight")


@dataclass(frozen=True)
class StatedPrior:
    """A member of a Dirichlet has only its own weight as argument."""

    family: str
    arguments: tuple[Node, ...]
    text: str
    truncation: Range = ANYTHING
    renormalised: bool = True
    """False for a uniform whose ends only cut, as constraints do."""

    @property
    def link(self) -> Link | None:
        return FAMILIES[self.family].link

    @property
    def varies(self) -> bool:
        """Whether it depends on other parameters."""
        return any(argument.inputs for argument in self.arguments)

    @property
    def cuts(self) -> tuple[float | None, float | None]:
        """Those ends of the truncation that lie inside the family's support."""
        (low, high), support = self.truncation, FAMILIES[self.family].support
        return low if low > support[0] else None, high if high < support[1] else None


def log_density(prior: StatedPrior, value: Node, copy: Callable[[Node], Node]) -> Node:
    """Before truncation, up to a constant. `copy` brings an argument into the value's graph.

    A Dirichlet also needs log Γ(Σ weight), once for all its members.
    """
    first, second = copy(prior.arguments[0]), copy(prior.arguments[-1])
    if prior.link:
        gap = (tails.linked(value, prior.link) - first) / second
        return -0.5 * (gap * gap) - second.log() - tails.log_stretch(value, prior.link)
    if prior.family == "uniform":
        return -(second - first).log() if prior.renormalised else value.graph.node(0)
    power = (first - 1) * value.log() - first.log_gamma()
    if prior.family == "gamma":
        return power + first * second.log() - second * value
    if prior.family == "beta":
        rest = (second - 1) * (1 - value).log() - second.log_gamma()
        return power + rest + (first + second).log_gamma()
    return power


def log_share_kept(prior: StatedPrior, copy: Callable[[Node], Node]) -> Node | float:
    """The probability inside the truncation, which matters when the arguments can change it."""
    if not prior.varies or prior.cuts == (None, None):
        return 0.0
    first, second = map(copy, prior.arguments)
    cuts = [None if cut is None else first.graph.node(cut) for cut in prior.cuts]
    if link := prior.link:
        ends = [cut and (tails.linked(cut, link) - first) / second for cut in cuts]
        return tails.normal_tails(0, 1).log_between(*ends)
    ends = [cut and (cut * second).log() for cut in cuts]
    return tails.gamma_tails(first.constant or math.nan).log_between(*ends)


def can_truncate(prior: StatedPrior) -> bool:
    """A truncated beta needs constant arguments, and a truncated gamma a constant shape."""
    if prior.cuts == (None, None) or not prior.varies or prior.link:
        return True
    return prior.family == "gamma" and not prior.arguments[0].inputs
