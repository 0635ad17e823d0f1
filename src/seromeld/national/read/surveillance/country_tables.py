"""Surveillance data as the tables of a country workbook, and tables added to a country."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from seromeld import context
from seromeld.formats.table import Grid, Source, name_key
from seromeld.messages import listed, quote
from seromeld.national.epp.surveillance import NATIONAL, Region, Surveillance
from seromeld.national.read.surveillance.observations import (
    Rows,
    read_census,
    read_sites,
    read_surveys,
)
from seromeld.national.read.surveillance.regions import (
    read_bounds,
    read_region_settings,
    read_shares,
)
from seromeld.problems import Problems, suggest

_READERS: dict[str, tuple[str, Callable[[Source], Rows]]] = {
    "regions": ("", read_region_settings),
    "anc": ("sites", read_sites),
    "anc_census": ("census", read_census),
    "surveys": ("surveys", read_surveys),
    "region_shares": ("shares", read_shares),
    "prevalence_bounds": ("bounds", read_bounds),
}
"""Each table's field of `Region`, and its reader."""

TABLE_NAMES = tuple(_READERS)

_HEADERS = {
    "anc": ["site", "year", "prevalence_proportion", "n", "type", "used"],
    "anc_census": ["year", "prevalence_proportion", "n", "used"],
    "surveys": ["year", "prevalence_proportion", "se_proportion", "n", "used"],
    "region_shares": ["year", "share"],
    "prevalence_bounds": ["year", "lower", "upper"],
}


def surveillance_to_tables(surveillance: Surveillance | None) -> dict[str, pd.DataFrame]:
    """Every table, with its headers even where it has no rows, for a person to fill in."""
    regions = surveillance.regions if surveillance else ()
    tables = {
        "regions": pd.DataFrame(
            [(r.name, r.antenatal, r.seed_year, r.not_modelled) for r in regions],
            columns=["region", "antenatal", "seed_year", "not_modelled"],
        )
    }
    for name, headers in _HEADERS.items():
        rows = [(r.name, *row) for r in regions for row in getattr(r, _READERS[name][0])]
        tables[name] = pd.DataFrame(rows, columns=["region", *headers])
    tables["anc"]["type"] = tables["anc"]["type"].map({True: "routine", False: "sentinel"})
    return tables


def surveillance_from_tables(grids: Mapping[str, Grid]) -> Surveillance | None:
    """From those of `TABLE_NAMES` that are present and have rows; None if they hold no data."""
    return with_tables(None, {name: grid for name, grid in grids.items() if _has_rows(grid)})


def _has_rows(grid: Grid) -> bool:
    filled = [cells.filled() for cells in grid.columns]
    return sum(map(any, zip(*filled, strict=True))) > 1


def with_tables(known: Surveillance | None, sources: Mapping[str, Source]) -> Surveillance | None:
    """`known` with the tables given, by their names in `TABLE_NAMES`.

    A table replaces the data of its kind in the regions that it names, which must be known ones.
    Only a clinic table may divide the country anew, and then nothing that was known is kept.
    """
    problems, tables = Problems(), {}
    for name, (_, read) in _READERS.items():
        if name in sources:
            with problems.gather():
                tables[name] = read(sources[name])
    problems.raise_if_any()
    if known and "anc" in tables and _divides_anew(known, tables["anc"]):
        context.warn(
            f"{tables['anc'].place} has none of the country's own regions "
            f"({listed(quote(region.name) for region in known.regions)}), whose data are unused."
        )
        known = None
    regions = {name_key(r.name): r for r in (known.regions if known else _regions_in(tables))}
    if not regions:
        return None
    for name, rows in tables.items():
        for label, own in rows.by_region.items():
            if key := _match(label, regions, rows, problems):
                field = _READERS[name][0]
                changes: dict[str, Any] = {field: own} if field else own[0]
                regions[key] = replace(regions[key], **changes)
    _check_regions(regions, tables, problems)
    problems.raise_if_any()
    has_data = any(r.clinics or r.surveys for r in regions.values())
    return Surveillance(tuple(regions.values())) if has_data else None


def _check_regions(
    regions: Mapping[str, Region], tables: Mapping[str, Rows], problems: Problems
) -> None:
    if shares := tables.get("region_shares"):
        named = set(map(name_key, shares.by_region))
        if missing := [quote(region.name) for key, region in regions.items() if key not in named]:
            cause = f"There is no share for {listed(missing)}."
            problems.add("share-missing", shares.place, cause, "Give every region a share.")
    for rows in tables.values() if len(regions) > 1 else ():
        if name_key(NATIONAL) in regions.keys() & map(name_key, rows.by_region):
            cause = (
                f"{quote(NATIONAL)} stands for the sum of the regions, and cannot be one of them."
            )
            problems.add("region-reserved", rows.place, cause, "Remove its rows, or rename it.")


def _divides_anew(known: Surveillance, clinics: Rows) -> bool:
    if "" in clinics.by_region:
        return len(known.regions) > 1
    return {name_key(r.name) for r in known.regions}.isdisjoint(map(name_key, clinics.by_region))


def _regions_in(tables: Mapping[str, Rows]) -> list[Region]:
    """Those of the table of regions, or else all that have data, or else the nation as one."""
    listing = ["regions"] if "regions" in tables else ["anc", "anc_census", "surveys"]
    labels = [label for name in listing if name in tables for label in tables[name].by_region]
    names: dict[str, str] = {}
    for label in filter(None, labels):
        names.setdefault(name_key(label), label)
    return [Region(name) for name in names.values()] or [Region(NATIONAL)] * bool(labels)


def _match(label: str, regions: Mapping[str, Region], rows: Rows, problems: Problems) -> str | None:
    if name_key(label) in regions:
        return name_key(label)
    names = [region.name for region in regions.values()]
    if not label and len(regions) == 1:
        return next(iter(regions))
    problems.add(
        "region-unknown" if label else "column-missing",
        replace(rows.place, item="region"),
        f"There is no region {quote(label)}." if label else "The table names no regions.",
        f"{suggest(label, names)}In a column headed region, use {listed(map(quote, names), 20)}.",
    )
    return None
