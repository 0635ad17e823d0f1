"""Shares, and five-year bands split into single ages."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld.arrays import Array
from seromeld.national.projection.inputs import ProjectionInputs

# Beers' ordinary formula: each row weighs five adjacent bands to give one single age.
_BEERS_FIRST = [
    [0.3333, -0.1636, -0.0210, 0.0796, -0.0283],
    [0.2595, -0.0780, 0.0130, 0.0100, -0.0045],
    [0.1924, 0.0064, 0.0184, -0.0256, 0.0084],
    [0.1329, 0.0844, 0.0054, -0.0356, 0.0129],
    [0.0819, 0.1508, -0.0158, -0.0284, 0.0115],
    [0.0404, 0.2000, -0.0344, -0.0128, 0.0068],
    [0.0093, 0.2268, -0.0402, 0.0028, 0.0013],
    [-0.0108, 0.2272, -0.0248, 0.0112, -0.0028],
    [-0.0198, 0.1992, 0.0172, 0.0072, -0.0038],
    [-0.0191, 0.1468, 0.0822, -0.0084, -0.0015],
]
_BEERS_MIDDLE = [
    [-0.0117, 0.0804, 0.1570, -0.0284, 0.0027],
    [-0.0020, 0.0160, 0.2200, -0.0400, 0.0060],
    [0.0050, -0.0280, 0.2460, -0.0280, 0.0050],
    [0.0060, -0.0400, 0.2200, 0.0160, -0.0020],
    [0.0027, -0.0284, 0.1570, 0.0804, -0.0117],
]


def _beers_weights() -> Array:
    """(band, age). The last two closed bands mirror the first two, and 80+ stays whole."""
    weights = np.zeros((81, 17))
    weights[:10, :5] = _BEERS_FIRST
    for band in range(2, 14):
        weights[5 * band : 5 * band + 5, band - 2 : band + 3] = _BEERS_MIDDLE
    weights[70:80, 11:16] = np.flip(_BEERS_FIRST)
    weights[80, 16] = 1
    return weights.T


BEERS = _beers_weights()


def normalised(values: Array) -> Array:
    """Shares along the last axis; zeros where it sums to zero."""
    total = values.sum(axis=-1, keepdims=True)
    return values / np.where(total == 0, np.inf, total)


def with_age_pattern(inputs: ProjectionInputs, pattern: Array) -> ProjectionInputs:
    """Use `pattern`, (sex, band), in every year.

    Where it is NaN, the country's own ratios stay, scaled to the same total over ages 15 to 49.
    """
    own = inputs.incidence_age_ratios
    scale = pattern[:, 3:10].sum(axis=-1, keepdims=True) / own[..., 3:10].sum(
        axis=-1, keepdims=True
    )
    return replace(inputs, incidence_age_ratios=np.where(np.isnan(pattern), own * scale, pattern))
