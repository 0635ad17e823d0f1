"""A model's prediction of the cases still to be reported."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from seromeld.arrays import Array

LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)


@dataclass(frozen=True)
class GoodnessOfFit:
    deviance: float
    degrees_of_freedom: int
    dispersion: float


@dataclass(frozen=True)
class Forecast:
    draws: Array
    """Unreported cases, less any that are yet to be withdrawn, shape (draw, group)."""
    cell_means: Array
    """Fitted means, shape (period, delay); NaN for periods that the model did not use."""
    converged: bool = True
    goodness: GoodnessOfFit | None = None
    """Of a regression."""
    members_used: int | None = None
    """Of an ensemble."""
    moments: tuple[Array, Array] | None = None
    """Exact mean and variance, where a model has them, for each group and then for their sum."""
    cell_losses: Array | None = None
    """Where counts fall, the mean withdrawn in each cell; `cell_means` are then of the gains."""
    members_disagree: bool = False
    ladder_weight: float | None = None
    """Like `members_disagree`, of an ensemble."""

    @property
    def net_cell_means(self) -> Array:
        return self.cell_means if self.cell_losses is None else self.cell_means - self.cell_losses

    def quantiles(self, levels: ArrayLike) -> Array:
        """Shape (level, group + 1): each group, then their sum."""
        if self.moments is not None:
            return count_quantiles(np.asarray(levels, float)[:, None], *self.moments)
        return np.quantile(with_sum(self.draws), np.asarray(levels, float), axis=0)

    def central(self) -> Array:
        """A regression's fitted value, as the literature quotes it; otherwise the median."""
        return self.moments[0] if self.moments is not None else self.quantiles([0.5])[0]


def with_sum(by_group: Array) -> Array:
    return np.concatenate([by_group, by_group.sum(axis=-1, keepdims=True)], axis=-1)


def count_quantiles(levels: Array, mean: Array, variance: Array) -> Array:
    """Quantiles of a negative binomial with these moments, or of a Poisson if they allow none."""
    mean, size = _mean_and_size(mean, variance)
    return stats.nbinom.ppf(levels, size, size / (size + mean))


def count_draws(mean: Array, variance: Array, rng: np.random.Generator) -> Array:
    """A draw from each of the same distributions."""
    mean, size = _mean_and_size(mean, variance)
    return rng.poisson(np.minimum(rng.gamma(size, mean / size), 1e15)).astype(float)


def _mean_and_size(mean: Array, variance: Array) -> tuple[Array, Array]:
    mean = np.clip(mean, 1e-12, 1e12)
    excess = np.maximum(variance - mean, 1e-200)
    return mean, np.clip(mean**2 / excess, 1e-6, 1e8 * np.maximum(mean, 1))


def in_order_of(draws: Array, pattern: Array) -> Array:
    """Each column's draws rearranged to rank as those of `pattern` do, which sets their copula."""
    arranged = np.empty_like(draws)
    np.put_along_axis(arranged, np.argsort(pattern, axis=0), np.sort(draws, axis=0), axis=0)
    return arranged
