"""The gamma distribution of relative risks among areas, learnt from their counts.

Deaths y ~ Poisson(E θ), and θ is gamma with mean m and coefficient of variation τ (the `spread`),
so its shape is ν = 1/τ² and its rate α = ν/m. Marginally, y is negative binomial. Every function
here takes only areas with E > 0, and needs at least one death.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from seromeld.arrays import Array

SPREAD_PRIOR_RATE = 4.605
"""Of the exponential prior on the spread between areas: it exceeds 1 with chance 1%."""
_LEAST_SPREAD, _MOST_SPREAD = 1e-3, 30.0
_NODES = 32


@dataclass(frozen=True)
class GammaPrior:
    mean: float
    variance: float

    @property
    def spread(self) -> float:
        return math.sqrt(self.variance) / self.mean


def moment_variance(deaths: Array, expected: Array) -> float:
    """v = Σ E (r − g)² / ΣE − g / mean(E), with r = y/E and g = Σy/ΣE. It can be negative.

    Ferguson et al. (2004), equation 9.
    """
    mean = deaths.sum() / expected.sum()
    scatter = expected @ (deaths / expected - mean) ** 2 / expected.sum()
    return float(scatter - mean / expected.mean())


def by_moments(deaths: Array, expected: Array) -> GammaPrior:
    return GammaPrior(deaths.sum() / expected.sum(), max(moment_variance(deaths, expected), 0))


def by_clayton_kaldor(deaths: Array, expected: Array) -> GammaPrior:
    """Repeat θ = (y + ν)/(E + α), ν/α = mean θ, ν/α² = Σ (1 + α/E)(θ − ν/α)² / (K − 1)."""
    mean = deaths.sum() / expected.sum()
    variance = mean**2
    for _ in range(5000):
        rate = mean / variance
        risks = (deaths + mean * rate) / (expected + rate)
        mean, before = risks.mean(), variance
        variance = (1 + rate / expected) @ (risks - mean) ** 2 / max(len(deaths) - 1, 1)
        if variance < (_LEAST_SPREAD * mean) ** 2:
            return GammaPrior(mean, 0)
        if abs(variance / before - 1) < 1e-13:
            break
    return GammaPrior(mean, variance)


def by_likelihood(deaths: Array, expected: Array) -> GammaPrior:
    """The maximum of the negative-binomial likelihood, which may be at no variance."""

    def loss(log_spread: float) -> float:
        return -_profile(deaths, expected, math.exp(log_spread))[0]

    grid = np.log(np.geomspace(_LEAST_SPREAD, _MOST_SPREAD, 16))
    best = int(np.argmin([loss(node) for node in grid]))
    if best == 0:
        return GammaPrior(deaths.sum() / expected.sum(), 0)
    bounds = grid[best - 1], grid[min(best + 1, len(grid) - 1)]
    spread = math.exp(optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-8}).x)
    mean = _profile(deaths, expected, spread)[1]
    return GammaPrior(mean, (mean * spread) ** 2)


def log_likelihood(deaths: Array, means: Array, spread: float) -> float:
    """Of negative-binomial counts with these means; Poisson if the spread is zero."""
    counts, times = np.unique(deaths, return_counts=True)
    common = deaths @ np.log(means) - times @ special.gammaln(counts + 1)
    if spread == 0:
        return float(common - means.sum())
    shape = spread**-2
    rising = special.gammaln(shape + counts) - special.gammaln(shape) - counts * math.log(shape)
    return float(common + times @ rising - (shape + deaths) @ np.log1p(means / shape))


def _profile(deaths: Array, expected: Array, spread: float) -> tuple[float, float, float]:
    """The greatest log likelihood at this spread, the m that gives it, and the variance of log
    m."""
    mean = deaths.sum() / expected.sum()
    for _ in range(200):
        weights = 1 / (1 + mean * spread**2 * expected)
        mean, before = (weights @ deaths) / (weights @ expected), mean
        if abs(mean / before - 1) < 1e-9:
            break
    return log_likelihood(deaths, mean * expected, spread), mean, 1 / (weights @ deaths)


@dataclass(frozen=True)
class Hyperposterior:
    """The posterior of the spread on a grid; at each node log m is taken to be normal."""

    spreads: Array
    chances: Array
    means: Array
    log_mean_variances: Array

    def spread_at(self, level: float) -> float:
        return float(np.interp(level, self.chances.cumsum() - self.chances / 2, self.spreads))


def hyperposterior(deaths: Array, expected: Array) -> Hyperposterior:
    """With a flat prior on log m. The grid closes in on the posterior until it resolves it."""
    low, high = 0.0, 4.0
    while True:
        step = (high - low) / _NODES
        spreads = low + step * (np.arange(_NODES) + 0.5)
        fits, means, variances = np.array([_profile(deaths, expected, s) for s in spreads]).T
        logs = fits + np.log(variances) / 2 - SPREAD_PRIOR_RATE * spreads
        likely = spreads[logs > logs.max() - 10]
        if len(likely) >= _NODES // 3 or step < _LEAST_SPREAD / 4:
            return Hyperposterior(spreads, special.softmax(logs), means, variances)
        low, high = max(likely[0] - step, 0), likely[-1] + step
