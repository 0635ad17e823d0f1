"""Rank-normalised split R-hat and effective sample sizes (Vehtari et al. 2021).

Draws have shape (chain, draw, ...) and each result has the trailing shape. A quantity that never
varies, or is ever not finite, gets NaN.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy import fft
from numpy.typing import ArrayLike
from scipy import special

from seromeld.arrays import Array

_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Convergence:
    rhat: Array
    ess_bulk: Array
    ess_tail: Array


def convergence(draws: ArrayLike) -> Convergence:
    """All three diagnostics, from at least four draws a chain."""
    values = np.asarray(draws, dtype=float)
    chains, length = values.shape[:2]
    series = np.moveaxis(values.reshape(chains, length, -1), -1, 0)
    found = np.full((3, len(series)), np.nan)
    varies = series.max(axis=(1, 2)) > series.min(axis=(1, 2))
    usable = np.flatnonzero(varies & np.isfinite(series).all(axis=(1, 2)))
    at_once = max(1, _VALUES_AT_ONCE // (chains * length))
    with np.errstate(divide="ignore", invalid="ignore"):
        for start in range(0, len(usable), at_once):
            chosen = usable[start : start + at_once]
            found[:, chosen] = _diagnose(np.ascontiguousarray(series[chosen]))
    return Convergence(*found.reshape(3, *values.shape[2:]))


def _diagnose(series: Array) -> tuple[Array, Array, Array]:
    """`series` has shape (quantity, chain, draw), as in every function below."""
    half = series.shape[2] // 2
    split = np.concatenate([series[..., :half], series[..., -half:]], axis=1)
    low, high = np.quantile(series, [0.05, 0.95], axis=(1, 2), keepdims=True)
    bulk = _ranked(split)
    folded = _ranked(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    tail = np.fmin(_ess((split <= low).astype(float)), _ess((split <= high).astype(float)))
    return np.fmax(_rhat(bulk), _rhat(folded)), _ess(bulk), tail


def _ranked(series: Array) -> Array:
    return normal_scores(series.reshape(len(series), -1)).reshape(series.shape)


def normal_scores(rows: Array) -> Array:
    """Φ⁻¹((rank − 3/8) / (n + 1/4)) within each row; ties share their mean rank."""
    count = rows.shape[1]
    score_by_half_rank = special.ndtri((np.arange(2 * count - 1) / 2 + 0.625) / (count + 0.25))
    scores = np.empty(rows.shape)
    for row, out in zip(rows, scores, strict=True):
        order = np.argsort(row)
        edges = np.flatnonzero(np.r_[True, np.diff(row[order]) != 0, True])
        out[order] = np.repeat(score_by_half_rank[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores


def _rhat(series: Array) -> Array:
    length = series.shape[2]
    within = series.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt((length - 1) / length + series.mean(axis=2).var(axis=1, ddof=1) / within)


def _ess(series: Array) -> Array:
    """Draws over the autocorrelation time, summed by Geyer's initial monotone sequence."""
    quantities, chains, length = series.shape
    means = series.mean(axis=2, keepdims=True)
    padded = 2 ** int(np.ceil(np.log2(2 * length)))
    power = (np.abs(fft.rfft(series - means, padded)) ** 2).mean(axis=1)
    covariance = fft.irfft(power, padded)[:, :length] / length
    within = covariance[:, :1] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = 1
    most = max((length - 1) // 2, 1)
    pairs = correlation[:, : 2 * most].reshape(quantities, most, 2).sum(axis=2)
    kept = np.logical_and.accumulate(pairs > 0, axis=1)
    kept[:, -1] = False
    next_even = correlation[np.arange(quantities), 2 * kept.sum(axis=1)]
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * kept).sum(axis=1) - 1 + next_even.clip(0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
