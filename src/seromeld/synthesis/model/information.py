"""The value of information, by regression on posterior draws.

Learning φ is worth Var(E[y | φ]) for an estimate y, and E[max E[benefit | φ]] − max E[benefit] for
a decision. The conditional means are fitted by splines. For a proposed survey, φ is its count,
simulated at each draw.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.interpolate import BSpline

from seromeld.arrays import Array
from seromeld.inference.convergence import normal_scores

_KNOTS = np.array([-2.0, -1.2, -0.4, 0.4, 1.2, 2.0])
"""On the normal scores of the predictor, so that skewed and vague ones are fitted evenly."""
_STEP = 0.001
_GRID = np.linspace(-6, 6, round(12 / _STEP) + 1)


@dataclass(frozen=True)
class ConditionalMeans:
    means: Array
    """Fitted, shape (draw, outcome)."""
    explained: Array
    """The variance of each outcome's conditional mean, less what chance alone would explain."""


def regress(outcomes: Array, learnt: Array) -> ConditionalMeans:
    """Outcomes, shape (draw, outcome), on quantities learnt together, shape (draw, quantity)."""
    centre, basis = outcomes.mean(axis=0), _basis(learnt)
    sizes, axes = np.linalg.eigh(basis.T @ basis)
    kept = sizes > 1e-10 * max(sizes[-1], 1)
    whitening = axes[:, kept] / np.sqrt(sizes[kept])
    coefficients = whitening @ (whitening.T @ (basis.T @ (outcomes - centre)))
    fitted = basis @ coefficients
    variance, total = fitted.var(axis=0), outcomes.var(axis=0)
    by_chance = kept.sum() * (total - variance) / (len(outcomes) - kept.sum() - 1)
    return ConditionalMeans(centre + fitted, np.clip(variance - by_chance, 0, total))


def _basis(learnt: Array) -> Array:
    """For each quantity a cubic spline and a straight line; for each pair, their product."""
    quantities = learnt.T.clip(-1e100, 1e100)
    knots = np.r_[[-6.0] * 4, _KNOTS, [6.0] * 4]
    on_grid = BSpline.design_matrix(_GRID, knots, 3).toarray()
    grid_points = np.rint((normal_scores(quantities).clip(-6, 6) + 6) / _STEP).astype(int)
    splines = [on_grid[points] for points in grid_points]
    lines = [(values - values.mean()) / (values.std() or np.inf) for values in quantities]
    products = [first * second for first, second in combinations(lines, 2)]
    basis = np.column_stack([*splines, *lines, *products])
    return basis - basis.mean(axis=0)


def gain_from_knowing(benefits: Array) -> float:
    """E[max] − max E over options, from their expected benefits, shape (draw, option)."""
    # As a mean regret, it is exactly zero where the choice would never change.
    chosen_now = benefits[:, benefits.mean(axis=0).argmax()]
    return float((benefits.max(axis=1) - chosen_now).mean())
