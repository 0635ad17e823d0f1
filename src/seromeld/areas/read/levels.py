"""Boundary files that hold several levels, such as provinces as well as their districts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from seromeld.areas.read.boundaries import Boundaries


def by_level(boundaries: Boundaries, areas: pd.Index) -> tuple[Boundaries, pd.Index]:
    """The boundaries with those of other levels first, so that they hide nothing; and their codes.

    An outline is of another level if it is not one of `areas`, and lies over or within one.
    """
    known = boundaries.codes.isin(areas)
    outlines = boundaries.outlines.copy()
    outlines[known] = _without_namesakes(outlines[known])
    other = np.zeros(len(outlines), bool)
    if not known.all():
        inside, extra = shapely.point_on_surface(outlines), np.flatnonzero(~known)
        over = shapely.STRtree(inside[known]).query(outlines[extra], "contains")[0]
        within = shapely.STRtree(outlines[known]).query(inside[extra], "within")[0]
        other[extra[np.union1d(over, within)]] = True
    order = np.argsort(~other, kind="stable")
    ordered = replace(boundaries, codes=boundaries.codes[order], outlines=outlines[order])
    return ordered, boundaries.codes[other]


def _without_namesakes(outlines: np.ndarray) -> np.ndarray:
    """A province that shares its code with a district was read as a part of it. Such a part covers
    both another part of that district and some other district."""
    parts, owner = shapely.get_parts(outlines, return_index=True)
    several = np.flatnonzero(np.bincount(owner)[owner] > 1)
    if not several.size:
        return outlines
    found, inner = shapely.STRtree(shapely.point_on_surface(parts)).query(
        parts[several], "contains"
    )
    outer, sizes = several[found], shapely.area(parts)
    larger, own = sizes[outer] > sizes[inner], owner[outer] == owner[inner]
    provinces = np.intersect1d(outer[larger & own], outer[larger & ~own])
    for area in np.unique(owner[provinces]):
        kept = np.setdiff1d(np.flatnonzero(owner == area), provinces)
        outlines[area] = shapely.multipolygons(parts[kept])
    return outlines
