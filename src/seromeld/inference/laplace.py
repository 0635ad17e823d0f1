"""A mode of a density and the normal approximation there, by batches of finite differences."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from seromeld.arrays import Array

LogDensity = Callable[[Array], Array]

_SIMPLEX_EVALUATIONS = 500
_QUASI_NEWTON_STEPS = 100
_IMPOSSIBLE = 1e100


def find_mode(log_density: LogDensity, start: Array, scales: Array) -> Array:
    """Nelder-Mead, and then BFGS. `scales` are typical spreads of the parameters."""
    size = len(start)
    from scipy import optimize  # Slow to load, and most runs never come here.

    shifts = 1e-6 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def costs(scaled: Array) -> Array:
        return np.minimum(-log_density(start + scales * scaled), _IMPOSSIBLE)

    def cost_and_gradient(scaled: Array) -> tuple[float, Array]:
        values = costs(scaled + shifts)
        above, below = values[1:].reshape(2, size)
        usable = np.maximum(above, below) < _IMPOSSIBLE
        return values[0], np.where(usable, (above - below) / 2e-6, 0)

    simplex = np.vstack([np.zeros(size), 0.1 * np.eye(size)])
    rough = optimize.minimize(
        lambda scaled: costs(scaled[None])[0],
        simplex[0],
        method="Nelder-Mead",
        options={"maxfev": _SIMPLEX_EVALUATIONS, "initial_simplex": simplex},
    )
    fine = optimize.minimize(
        cost_and_gradient,
        rough.x,
        jac=True,
        method="BFGS",
        options={"maxiter": _QUASI_NEWTON_STEPS},
    )
    return start + scales * (fine.x if fine.fun < rough.fun else rough.x)


def covariance_at(log_density: LogDensity, mode: Array, scales: Array) -> Array:
    """The inverse Hessian of minus the log density.

    Where that is not positive definite, its negative eigenvalues become zero and the precisions
    1/`scales`² are added, as in the R package IMIS.
    """
    size, step = len(mode), 1e-4
    rows, columns = np.triu_indices(size)
    first, second = np.eye(size)[rows], np.eye(size)[columns]
    corners = np.concatenate([first + second, first - second, second - first, -first - second])
    values = log_density(mode + step * scales * corners).reshape(4, -1)
    with np.errstate(invalid="ignore"):
        curvature = (values[1] + values[2] - values[0] - values[3]) / (4 * step**2)
    hessian = np.empty((size, size))
    hessian[rows, columns] = hessian[columns, rows] = np.where(np.isfinite(curvature), curvature, 0)
    precisions, axes = np.linalg.eigh(hessian)
    if precisions.min() <= 1e-6:
        precisions = np.maximum(precisions, 0) + 1
    return np.outer(scales, scales) * ((axes / precisions) @ axes.T)
