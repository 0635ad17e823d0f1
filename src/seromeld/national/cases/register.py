"""The diagnosed as a register counts them: all who entered, less all who left."""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array


def living_with_diagnosis(entering: Array, leaving: Array, counted: Array) -> Array:
    """(draw, year) on 31 December, from those `entering` in each year, which has the same shape.

    `leaving` and `counted` are by year, and NaN where unknown. The sum is unknown from a year
    without `leaving` until one with a number `counted` alive, from which it starts again.
    """
    living, so_far = np.empty_like(entering), np.zeros(len(entering))
    for year, count in enumerate(counted):
        so_far = so_far + entering[:, year] - leaving[year]
        if not np.isnan(count):
            so_far = np.full(len(entering), count)
        living[:, year] = so_far
    return living
