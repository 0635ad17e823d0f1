"""What the samplers without gradients need to know of a posterior."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from seromeld.arrays import Array


class BatchTarget(Protocol):
    """Parameters have shape (draw, parameter); densities, (draw,). Large batches are cheapest."""

    def sample_prior(self, n_draws: int, rng: np.random.Generator) -> Array: ...
    def log_prior(self, parameters: Array) -> Array: ...
    def log_likelihood(self, parameters: Array) -> Array: ...


class ImpossibleTarget(ValueError):
    """Hardly any draw from the prior has a likelihood above zero."""


class Counted:
    """A target whose likelihood is counted, and only ever asked for where the prior allows."""

    def __init__(self, target: BatchTarget, tick: Callable[[], None] = lambda: None) -> None:
        """`tick` is called before each batch, and may raise to stop the run."""
        self.target, self.tick = target, tick
        self.evaluations = 0

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """Log prior and log likelihood. Whatever is not finite is impossible."""
        self.tick()
        with np.errstate(all="ignore"):
            log_prior = self.target.log_prior(points)
            allowed = np.isfinite(log_prior)
            log_likelihood = np.full(len(points), -np.inf)
            if allowed.any():
                chosen = points if allowed.all() else points[allowed]
                log_likelihood[allowed] = self.target.log_likelihood(chosen)
        self.evaluations += int(allowed.sum())
        return (
            np.where(allowed, log_prior, -np.inf),
            np.where(np.isfinite(log_likelihood), log_likelihood, -np.inf),
        )

    def log_posterior(self, points: Array) -> Array:
        """Up to the evidence."""
        return np.add(*self(points))


@dataclass(frozen=True)
class Checks:
    """How a sample was made, and whether it can be trusted."""

    method: str
    log_evidence: float
    ess: float
    pareto_k: float
    """Of importance weights drawn afresh from the final proposal."""
    evaluations: int
    rhat: float = np.nan
    failure: str = ""
    """Why the sample cannot be trusted, as a clause from `messages`; empty if it can."""


@dataclass(frozen=True)
class CheckedDraws:
    draws: Array
    """Equally weighted and in random order, shape (draw, parameter)."""
    checks: Checks
