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
    return by_cell(quantiles(draws, list(levels.values())), axes, list(levels))


def by_cell(values: Array, axes: Mapping[str, Any], names: Sequence[str]) -> pd.DataFrame:
    """As `summarise`, from values of shape (name, *axes)."""
    labels = [pd.Index(own, tupleize_cols=False) for own in axes.values()]
    positions = np.indices([len(own) for own in labels]).reshape(len(labels), -1)
    keys = {name: own.take(at) for name, own, at in zip(axes, labels, positions, strict=True)}
    return pd.DataFrame(keys | {name: row.ravel() for name, row in zip(names, values, strict=True)})
