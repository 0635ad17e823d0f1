"""The metric of NUTS, learnt from warm-up positions and their gradients.

For a normal target with covariance Σ, positions have covariance Σ and gradients Σ⁻¹. The geometric
mean of the two estimates needs far fewer draws than either alone, and is right even before the
chain has crossed the target.
"""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.inference.nuts_tree import Metric


def diagonal(scale: Array) -> Metric:
    return scale, np.empty((0, len(scale))), np.empty(0)


def learn_metric(
    positions: Array, gradients: Array, previous: Array, most_axes: int, least_stretch: float
) -> Metric:
    """From arrays of shape (draw, parameter). A parameter that never moved keeps its scale."""
    with np.errstate(all="ignore"):
        spread = positions.std(axis=0)
        scale = np.sqrt(spread / gradients.std(axis=0))
        # In a tail where the log density is straight the gradient is constant, and says nothing.
        scale = np.minimum(scale, 1000 * np.maximum(spread, previous))
    scale = np.where(np.isfinite(scale) & (scale > 0), scale, previous)
    if not most_axes or len(positions) < len(scale) + 20:
        return diagonal(scale)
    variances, axes = _principal_axes(positions / scale, gradients * scale)
    misfit = np.abs(np.log(variances))
    chosen = np.argsort(-misfit)[: min(most_axes, (misfit > np.log(least_stretch)).sum())]
    return scale, np.ascontiguousarray(axes.T[chosen]), np.sqrt(variances[chosen]) - 1


def _principal_axes(positions: Array, gradients: Array) -> tuple[Array, Array]:
    """Eigenvalues and vectors of the Σ that solves Σ cov(gradients) Σ = cov(positions)."""
    ridge = 1e-6 * np.eye(positions.shape[1])
    of_positions, of_gradients = (np.cov(rows.T) + ridge for rows in (positions, gradients))
    root, inverse_root = _power(of_gradients, 0.5), _power(of_gradients, -0.5)
    covariance = inverse_root @ _power(root @ of_positions @ root, 0.5) @ inverse_root
    variances, axes = np.linalg.eigh(covariance)
    return variances.clip(1e-12), axes


def _power(matrix: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values.clip(1e-12) ** exponent) @ vectors.T
