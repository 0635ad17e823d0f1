"""The one rule by which Markov chains are trusted, and the one policy for trying again.

Chains pass when, for every quantity watched, R-hat is below a limit and the bulk and tail effective
sample sizes reach a minimum (Vehtari et al. 2021), and few enough transitions diverged. A caller
that needs other limits says so in its own `ConvergenceRule`.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from seromeld.inference import messages
from seromeld.inference.convergence import Convergence
from seromeld.messages import Notice


@dataclass(frozen=True)
class Verdict:
    """The worst figures among the quantities watched, and what a rule made of them."""

    rhat: float
    """Infinite if a quantity never moved, or was not a number; its effective sizes are then 0."""
    ess_bulk: float
    ess_tail: float
    divergent_share: float
    mixed: bool
    """R-hat and both effective sizes pass."""
    few_diverged: bool

    @property
    def passed(self) -> bool:
        return self.mixed and self.few_diverged

    @property
    def ess(self) -> float:
        return min(self.ess_bulk, self.ess_tail)

    def figures(self) -> Notice:
        """For a message to quote."""
        return messages.FIGURES(rhat=self.rhat, ess=self.ess, share=self.divergent_share)

    def __and__(self, other: Verdict) -> Verdict:
        """The verdict on two sets of quantities, each judged by its own rule."""
        return Verdict(
            rhat=max(self.rhat, other.rhat),
            ess_bulk=min(self.ess_bulk, other.ess_bulk),
            ess_tail=min(self.ess_tail, other.ess_tail),
            divergent_share=max(self.divergent_share, other.divergent_share),
            mixed=self.mixed and other.mixed,
            few_diverged=self.few_diverged and other.few_diverged,
        )


@dataclass(frozen=True)
class ConvergenceRule:
    rhat_limit: float = 1.01
    ess_needed: float = 400
    most_divergent_share: float = 0.001

    def judge(self, found: Convergence, divergent_share: float = 0.0) -> Verdict:
        rhat = float(np.where(np.isnan(found.rhat), np.inf, found.rhat).max())
        ess_bulk = float(np.nan_to_num(found.ess_bulk).min())
        ess_tail = float(np.nan_to_num(found.ess_tail).min())
        return Verdict(
            rhat,
            ess_bulk,
            ess_tail,
            divergent_share,
            mixed=rhat < self.rhat_limit and min(ess_bulk, ess_tail) >= self.ess_needed,
            few_diverged=divergent_share <= self.most_divergent_share,
        )


class Judged(Protocol):
    @property
    def verdict(self) -> Verdict: ...


Attempt = TypeVar("Attempt", bound=Judged)


def first_trusted(attempts: Iterable[Attempt]) -> Attempt:
    """The first attempt that passes, or else the best.

    `attempts` is lazy and in order of rising effort, so none is made after one has passed. Of those
    that failed, the best mixed and diverged least; if none mixed, it has the most effective draws.
    """
    best = None
    for attempt in attempts:
        if attempt.verdict.passed:
            return attempt
        if best is None or _shortfall(attempt.verdict) < _shortfall(best.verdict):
            best = attempt
    if best is None:
        raise ValueError("No attempt was made.")
    return best


def _shortfall(verdict: Verdict) -> tuple[bool, float]:
    return (False, verdict.divergent_share) if verdict.mixed else (True, -verdict.ess)
