"""Tables that describe regions: population shares, bounds on prevalence, and settings."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from seromeld.formats.table import Column, Source, open_table, read_table
from seromeld.national.epp.surveillance import Bound, Share
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance.columns import REGION, YEAR
from seromeld.national.read.surveillance.observations import Rows, grouped, with_regions
from seromeld.problems import Problems

_NAMED_REGION = replace(REGION, required=True)
_SHARE = Column("share", "number", ("population_share", "population", "pop15to49"), minimum=0)
_ANY_YEAR = 2010
"""Stands for every year when the table has none: one share is held level."""
_ROUNDING = 1e-9


def read_shares(source: Source) -> Rows:
    """Each region's share or population, for one year or many. Each year is scaled to sum to 1."""
    columns = [_NAMED_REGION, replace(YEAR, required=False), _SHARE]
    problems = Problems()
    raw = open_table(source, columns, name="region_shares")
    table = raw.parse([_NAMED_REGION, _SHARE, *[YEAR] * raw.has(YEAR)], problems=problems)
    table = with_regions(table, problems)
    table.flag_duplicates(problems, ["region", "year"])
    problems.raise_if_any()
    frame = table.frame.assign(year=table.frame.get("year", _ANY_YEAR))
    by_year = frame.groupby("year")["share"]
    total = by_year.transform("sum")
    incomplete = by_year.transform("size") < frame["region"].nunique()
    first_of_year = ~frame.duplicated("year")
    table.mark(problems, incomplete & first_of_year, "year", messages.SHARE_YEAR_MISSING)
    empty = (frame.groupby("region")["share"].transform("max") == 0) | (total == 0)
    table.mark(problems, empty, "share", messages.SHARE_ZERO, region=frame["region"])
    problems.raise_if_any()
    shares = frame["share"] / total.where((total - 1).abs() > _ROUNDING, 1.0)
    ordered = frame.assign(share=shares).sort_values("year", kind="stable")
    return grouped(replace(table, frame=ordered), lambda row: Share(int(row.year), row.share))


def read_bounds(source: Source) -> Rows:
    limits = [Column(name, minimum=0, maximum=1) for name in ("lower", "upper")]
    problems = Problems()
    table = read_table(source, [REGION, YEAR, *limits], name="prevalence_bounds", problems=problems)
    backwards = table.frame["lower"] >= table.frame["upper"]
    table.mark(problems, backwards, "lower", messages.BOUNDS_REVERSED)
    table = with_regions(table, problems)
    problems.raise_if_any()
    return grouped(table, lambda row: Bound(int(row.year), row.lower, row.upper))


def read_region_settings(source: Source) -> Rows:
    """One row for each region: the fields of `Region` that it sets."""
    optional = [
        Column("antenatal", "flag", required=False),
        Column("seed_year", "year", required=False),
        Column("not_modelled", "text", required=False),
        Column("bias_mean", required=False, minimum=-5, maximum=5),
        Column("bias_sd", required=False, minimum=1e-4, maximum=5),
    ]
    problems = Problems()
    table = read_table(source, [_NAMED_REGION, *optional], name="regions", problems=problems)
    table = with_regions(table, problems)
    table.flag_duplicates(problems, ["region"])
    problems.raise_if_any()
    types = {"antenatal": bool, "seed_year": int, "not_modelled": str}
    types |= {"bias_mean": float, "bias_sd": float}
    return grouped(
        table,
        lambda row: {
            name: kind(value)
            for name, kind in types.items()
            if not pd.isna(value := getattr(row, name, None))
        },
    )
