"""A household wealth index: the first principal component of its assets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array


@dataclass(frozen=True)
class Wealth:
    scores: Array
    loadings: Array
    variance_share: float


def wealth_index(assets: Array, richer_with: int) -> Wealth:
    """From `assets` of shape (household, asset), none constant; NaN counts as the asset's mean.

    The component is that of the correlation matrix, signed to rise with the asset `richer_with`.
    """
    standard = np.nan_to_num(assets - np.nanmean(assets, axis=0))
    standard /= standard.std(axis=0)
    variances, axes = np.linalg.eigh(standard.T @ standard / len(standard))
    loadings = axes[:, -1] * np.copysign(1, axes[richer_with, -1])
    return Wealth(standard @ loadings, loadings, float(variances[-1] / variances.sum()))
