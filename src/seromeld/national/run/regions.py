"""Estimates for each region or group, which add up to the nation's in every draw."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from seromeld.arrays import Array
from seromeld.commands.summaries import summarise
from seromeld.national.epp.groups import Nation
from seromeld.national.projection.indicators import BROAD_GROUPS

_AS_PROJECTED = {
    "population": "population",
    "plhiv": "with_hiv",
    "new_infections": "infections",
    "on_art": "on_art",
}
"""The projection's counts, and what a curve calls them."""


def adults(counts: xr.Dataset, name: str) -> Array:
    """At ages 15 to 49, by draw and year."""
    by_band = counts[name].transpose("draw", "year", "sex", "age_group").to_numpy()
    return np.einsum("dysa->dy", by_band[..., BROAD_GROUPS["15-49"]], dtype=float)


def ratio(part: Array, whole: Array) -> Array:
    shape = np.broadcast_shapes(part.shape, whole.shape)
    return np.divide(part, whole, out=np.zeros(shape), where=whole > 0)


def regional_counts(nation: Nation, counts: xr.Dataset) -> xr.Dataset:
    """Each part's share of the fitted total, times the projected total, by draw, part and year."""
    parts = nation.parts | {f"{name} (former)": own for name, own in nation.unplaced.items()}
    years = counts.sizes["year"]

    def fitted(field: str) -> Array:
        return np.stack([getattr(own, field)[:, :years] for own in parts.values()], axis=1).clip(0)

    variables = {}
    for name, field in _AS_PROJECTED.items():
        # The projection can have a few people, such as children who grew up, where a fit has none.
        weights = fitted(field) + 1e-9 * fitted("with_hiv") + 1e-18 * fitted("population")
        shares = weights / weights.sum(axis=1, keepdims=True)
        values = shares * adults(counts, name)[:, None]
        variables[f"regional_{name}"] = (("draw", "region", "year"), values)
    return xr.Dataset(variables, {"region": list(parts), "year": counts["year"]})


def regional_table(regional: xr.Dataset) -> pd.DataFrame:
    """The table `regions`. Everything in it is for both sexes at ages 15 to 49."""
    draws = {name: regional[f"regional_{name}"].to_numpy() for name in _AS_PROJECTED}
    infections = draws["new_infections"]
    draws["prevalence"] = ratio(draws["plhiv"], draws["population"])
    draws["art_coverage"] = ratio(draws["on_art"], draws["plhiv"])
    draws["share_of_infections"] = ratio(infections, infections.sum(axis=1, keepdims=True))
    axes = {name: regional[name].to_numpy() for name in ("region", "year")}
    return summarise(np.stack(list(draws.values()), axis=-1), axes | {"indicator": list(draws)})
