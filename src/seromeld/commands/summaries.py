"""From draws to the columns of `estimates.csv`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seromeld.arrays import Array

LEVELS = {"estimate": 0.5, "lower": 0.025, "upper": 0.975}


def quantiles(draws: ArrayLike, levels: Sequence[float]) -> Array:
    """As `numpy.quantile` over the first axis, but by one sort, which is several times faster."""
    ordered = np.moveaxis(np.asarray(draws), 0, -1).copy()
    ordered.sort()
    position = np.asarray(levels) * (ordered.shape[-1] - 1)
    below = ordered[..., np.floor(position).astype(int)].astype(float)
    above = ordered[..., np.ceil(position).astype(int)].astype(float)
    values = below + (above - below) * (position % 1)
    values[np.isnan(ordered[..., -1])] = np.nan
    return np.moveaxis(values, -1, 0)


def summarise(
    draws: ArrayLike, axes: Mapping[str, Any], levels: Mapping[str, float] = LEVELS
) -> pd.DataFrame:
    """One row per cell of `draws`, shape (draw, *axes), under key columns labelled by `axes`."""
    frame = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    values = quantiles(draws, list(levels.values()))
    return frame.assign(**{name: row.ravel() for name, row in zip(levels, values, strict=True)})
