"""Which areas adjoin, as a sparse symmetric matrix of ones, and what is computed from that."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph, linalg

from seromeld.areas.model.rates import ratio
from seromeld.arrays import Array, Integers

_MOST_SOLVES, _SOLVES_AT_ONCE = 1000, 16


def adjacency(first: Integers, second: Integers, areas: int) -> sparse.csr_array:
    """From pairs, given in either order and any number of times."""
    apart = first != second
    pairs = sparse.csr_array((np.ones(apart.sum()), (first[apart], second[apart])), (areas, areas))
    return ((pairs + pairs.T) > 0).astype(float)


def among(neighbours: sparse.csr_array, areas: Integers) -> sparse.csr_array:
    if np.array_equal(areas, np.arange(neighbours.shape[0])):
        return neighbours
    return neighbours[areas][:, areas]


def components(neighbours: sparse.csr_array) -> Integers:
    """Each area's connected region, numbered from zero. An island is a region of its own."""
    return csgraph.connected_components(neighbours, directed=False)[1].astype(np.int64)


def autoregression_scale(neighbours: sparse.csr_array) -> float:
    """The geometric mean variance of an intrinsic autoregression on one connected region.

    The variances are the diagonal of the Laplacian's generalised inverse, found by sparse solves
    with one area held at zero. Past 1,000 areas, the mean is over 1,000 spread among them.
    """
    size = neighbours.shape[0]
    solver = linalg.splu(sparse.csc_array(csgraph.laplacian(neighbours))[1:, 1:])
    golden = (np.arange(_MOST_SOLVES) * (math.sqrt(5) - 1) / 2 % 1 * size).astype(int)
    chosen = np.arange(size) if size <= _MOST_SOLVES else golden
    variances = []
    for block in np.array_split(chosen, math.ceil(len(chosen) / _SOLVES_AT_ONCE)):
        contrasts = (np.arange(1, size)[:, None] == block) - 1 / size
        variances.append((contrasts * solver.solve(contrasts)).sum(axis=0))
    return float(np.exp(np.log(np.concatenate(variances)).mean()))


@dataclass(frozen=True)
class Moran:
    statistic: float
    variance: float
    """Under random permutation of the values among the areas."""
    p_value: float
    """One-sided, for neighbours that are more alike than chance would make them."""


def moran(values: Array, neighbours: sparse.csr_array) -> Moran:
    """Moran's I with weights that sum to one in each row. Islands stay in the count of areas."""
    n, z = len(values), values - values.mean()
    if n < 4 or not neighbours.nnz or np.ptp(values) < 1e-12:
        return Moran(math.nan, math.nan, math.nan)
    weights = sparse.diags_array(ratio(1, neighbours.sum(axis=1), 0)) @ neighbours
    s0, s1 = weights.sum(), ((weights + weights.T).power(2)).sum() / 2
    s2 = ((weights.sum(axis=0) + weights.sum(axis=1)) ** 2).sum()
    statistic = n / s0 * (z @ (weights @ z)) / (z @ z)
    kurtosis = n * (z**4).sum() / (z @ z) ** 2
    square = n * ((n**2 - 3 * n + 3) * s1 - n * s2 + 3 * s0**2)
    square -= kurtosis * ((n**2 - n) * s1 - 2 * n * s2 + 6 * s0**2)
    variance = square / ((n - 1) * (n - 2) * (n - 3) * s0**2) - 1 / (n - 1) ** 2
    score = (statistic + 1 / (n - 1)) / math.sqrt(variance) if variance > 1e-12 else math.nan
    return Moran(statistic, variance, special.ndtr(-score))
