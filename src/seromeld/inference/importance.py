"""Importance weights: their effective number, their tail, resampling and the evidence."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from seromeld.inference.target import Array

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
    """The shape of a generalised Pareto fitted to the largest weights (Vehtari et al. 2024).

    Above 0.7, a few draws dominate however many are made. The fit is that of Zhang and Stephens
    (2009), drawn slightly towards 0.5.
    """
    count = math.ceil(min(len(log_weights) / 5, 3 * math.sqrt(len(log_weights))))
    largest = np.sort(np.partition(normalised(log_weights), -count - 1)[-count - 1 :])
    tail = largest[1:] - largest[0]
    quartile = tail[int(count / 4 + 0.5) - 1]
    if count < 5 or quartile <= 1e-30 * tail[-1]:
        return -math.inf if count >= 5 and largest[0] > largest[-1] / 2 else math.inf
    points = 30 + int(math.sqrt(count))
    theta = 1 / tail[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-theta[:, None] * tail).mean(axis=1)
    profile = count * (np.log(-theta / shapes) - shapes - 1)
    shape = np.log1p(-(theta @ normalised(profile)) * tail).mean()
    return float((count * shape + 5) / (count + 10))


def resample(weights: Array, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Indices in proportion to the weights, by systematic resampling, in random order."""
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

    def imbalance(log_evidence: float) -> float:
        towards = special.expit(at_proposal - log_evidence).mean()
        return float(towards - special.expit(log_evidence - at_posterior).mean())

    finite = np.concatenate([at_posterior, at_proposal[np.isfinite(at_proposal)]])
    return float(optimize.bisect(imbalance, finite.min() - 800, finite.max() + 50, xtol=1e-4))
