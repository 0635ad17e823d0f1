"""Importance weights: their effective number, their tail, resampling and the evidence."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from seromeld.arrays import Array, Integers

PARETO_K_LIMIT = 0.7


def normalised(log_weights: Array) -> Array:
    """Weights that sum to 1, or all zero if every point is impossible."""
    if not np.isfinite(top := log_weights.max()):
        return np.zeros(len(log_weights))
    weights = np.exp(log_weights - top)
    return weights / weights.sum()


def effective_size(log_weights: Array) -> float:
    """Kish's (Σw)²/Σw²."""
    weights = normalised(log_weights)
    return float(1 / (weights @ weights)) if weights.any() else 0.0


def log_mean(log_weights: Array) -> float:
    """The log evidence, if the weights are prior × likelihood / proposal."""
    return float(special.logsumexp(log_weights) - math.log(len(log_weights)))


def pareto_k(log_weights: Array) -> float:
    return pareto_smoothed(log_weights)[1]


def pareto_smoothed(log_weights: Array) -> tuple[Array, float]:
    """Log weights whose largest follow a fitted Pareto tail, and its shape k (Vehtari et al. 2024).

    Above k = 0.7, a few draws dominate however many are made.
    """
    count = math.ceil(min(len(log_weights) / 5, 3 * math.sqrt(len(log_weights))))
    if not np.isfinite(top := log_weights.max()):
        return log_weights, math.inf
    order = np.argsort(log_weights)[-count - 1 :]
    largest = np.exp(log_weights[order] - top)
    tail = largest[1:] - largest[0]
    if tail[count // 4] <= 1e-30 * tail[-1]:  # The weights are all alike, or a handful are all.
        return log_weights, 0.0 if largest[0] > 0.5 else math.inf
    shape, scale = _fit_pareto(tail)
    quantiles = scale * special.boxcox(1 / (1 - (np.arange(count) + 0.5) / count), shape)
    smoothed = log_weights.copy()
    smoothed[order[1:]] = top + np.log(np.minimum(largest[0] + quantiles, 1))
    return smoothed, shape


def _fit_pareto(tail: Array) -> tuple[float, float]:
    """Shape and scale by Zhang and Stephens (2009), with the shape drawn slightly towards 0.5."""
    count = len(tail)
    points, quartile = 30 + int(math.sqrt(count)), tail[count // 4]
    thetas = 1 / tail[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-thetas[:, None] * tail).mean(axis=1)
    theta = thetas @ normalised(count * (np.log(-thetas / shapes) - shapes - 1))
    shape = np.log1p(-theta * tail).mean()
    return float((count * shape + 5) / (count + 10)), float(-shape / theta)


def resample(weights: Array, count: int, rng: np.random.Generator) -> Integers:
    """Integers in proportion to the weights, by systematic resampling, in random order."""
    cumulative = np.cumsum(weights)
    positions = (rng.random() + np.arange(count)) / count * cumulative[-1]
    return rng.permutation(np.searchsorted(cumulative[:-1], positions, side="right"))


def largest_power(log_weights: Array, size: float, most: float = 1.0) -> float:
    """The highest power of the weights, up to `most`, that leaves this effective size."""
    finite = log_weights[np.isfinite(log_weights)]
    if effective_size(most * finite) >= size:
        return most
    low, high = math.log(most) - 40, math.log(most)
    for _ in range(12):
        middle = (low + high) / 2
        enough = effective_size(math.exp(middle) * finite) >= size
        low, high = (middle, high) if enough else (low, middle)
    return math.exp(low)


def bridge_evidence(at_posterior: Array, at_proposal: Array) -> float:
    """Log evidence from log weights at draws of each kind (Meng and Wong 1996).

    Unlike the mean weight, this has finite variance when the proposal's tails are too light.
    """
    from scipy import optimize  # Slow to load, and most runs never come here.

    def imbalance(log_evidence: float) -> float:
        towards = special.expit(at_proposal - log_evidence).mean()
        return float(towards - special.expit(log_evidence - at_posterior).mean())

    low, high = np.median(at_posterior) + np.array([-200, 200])
    if not imbalance(low) > 0 > imbalance(high):
        return math.nan
    return float(optimize.bisect(imbalance, low, high, xtol=1e-4))
