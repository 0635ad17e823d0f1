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
class Regression:
    means: Array
    """Fitted, shape (outcome, draw)."""
    explained: Array
    """The variance of each outcome's conditional mean, less what chance alone would explain."""


def regress(outcomes: Array, learnt: Array) -> Regression:
    """Outcomes, shape (outcome, draw), on quantities learnt together, shape (quantity, draw)."""
    centre = outcomes.mean(axis=1, keepdims=True)
    basis = _basis(learnt)
    sizes, axes = np.linalg.eigh(basis @ basis.T)
    kept = sizes > 1e-10 * max(sizes[-1], 1)
    axes = axes[:, kept] / np.sqrt(sizes[kept])
    fitted = ((outcomes - centre) @ basis.T @ axes @ axes.T) @ basis
    variance, total, draws = fitted.var(axis=1), outcomes.var(axis=1), outcomes.shape[1]
    by_chance = kept.sum() * (total - variance) / (draws - kept.sum() - 1)
    return Regression(centre + fitted, np.clip(variance - by_chance, 0, total))


def _basis(learnt: Array) -> Array:
    """For each quantity a cubic spline and a straight line; for each pair, their product."""
    learnt = learnt.clip(-1e100, 1e100)
    scores = normal_scores(learnt).clip(-6, 6)
    knots = np.r_[[-6.0] * 4, _KNOTS, [6.0] * 4]
    spread = learnt.std(axis=1, keepdims=True)
    lines = (learnt - learnt.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, np.inf)
    on_grid = BSpline.design_matrix(_GRID, knots, 3).toarray().T
    splines = [on_grid[:, np.rint((score + 6) / _STEP).astype(int)] for score in scores]
    basis = np.vstack([*splines, lines, *(a * b for a, b in combinations(lines, 2))])
    return basis - basis.mean(axis=1, keepdims=True)


def gain_from_knowing(benefits: Array) -> float:
    """E[max] − max E over options, from their expected benefits by draw, shape (option, draw)."""
    return max(float(benefits.max(axis=0).mean() - benefits.mean(axis=1).max()), 0.0)
