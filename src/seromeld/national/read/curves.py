"""A user's own curve of incidence or prevalence by year, and an age pattern of incidence.

Each may be a table with a column of that name, or the estimates of an earlier command.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from seromeld.arrays import Array
from seromeld.formats.table import Column, ParsedTable, Source, age_bounds, fold, open_table
from seromeld.messages import listed, quote
from seromeld.national.projection.inputs import BANDS, SEXES
from seromeld.problems import Place, Problems, refuse

NATIONAL = "National"
_PLAUSIBLE = {"incidence": 0.15, "prevalence": 0.6}
_INDICATOR, _REGION = Column("indicator", "text"), Column("region", "text", required=False)


def national_region(regions: Sequence[str], place: Place) -> str:
    """The only region, or else the national total."""
    national = [name for name in regions if len(regions) == 1 or fold(name) == fold(NATIONAL)]
    if not national:
        cause = f"It has curves for {listed(map(quote, regions))}, and none for the whole country."
        remedy = f"Keep one region, or add rows for {quote(NATIONAL)}."
        raise refuse("region-ambiguous", place, cause, remedy)
    return national[0]


def _read_values(
    source: Source, indicator: str, keys: list[Column], problems: Problems
) -> ParsedTable:
    """The keys and the column `indicator`, from a wide table or from a table of estimates."""
    wide = Column(indicator, "proportion", ("value", "estimate"), plausible=_PLAUSIBLE[indicator])
    raw = open_table(source, [*keys, wide], name=indicator)
    if not raw.has(_INDICATOR):
        return raw.parse([*keys, wide], problems=problems)
    long = Column(indicator, "number", ("estimate", "value"), blanks=True)
    table = raw.parse([*keys, _INDICATOR, long], problems=problems)
    rows = table.frame[table.frame["indicator"].map(fold).isin(wide.headers)]
    table = replace(table, frame=rows.dropna(subset=indicator))
    if table.frame.empty and not problems:
        cause = f"No row has the indicator {quote(indicator)}."
        raise refuse("table-empty", table.file, cause, "Check that it is the right table.")
    outside, cause = ~table.frame[indicator].between(0, 1), "This is not a proportion."
    table.flag(problems, outside, indicator, "value-out-of-range", cause, "Write 1.5% as 0.015.")
    return table


def read_curve(source: Source, indicator: str) -> tuple[pd.Series, Place]:
    """Adult (15-49) `indicator` by year, in order, and where it was found."""
    problems = Problems()
    selectors = [
        Column("sex", "sex", required=False),
        Column("age_group", "age_group", required=False),
    ]
    table = _read_values(source, indicator, [Column("year", "year"), _REGION, *selectors], problems)
    problems.raise_if_any()
    frame = table.frame
    if "region" in frame and (regions := list(frame["region"].dropna().unique())):
        frame = frame[frame["region"] == national_region(regions, table.file)]
    for column, wanted in {"sex": "both", "age_group": "15-49"}.items():
        frame = frame[frame[column].fillna(wanted) == wanted] if column in frame else frame
    if frame.empty:
        cause = f"It has no {indicator} for both sexes aged 15-49."
        raise refuse("table-empty", table.file, cause, "Add those rows.")
    replace(table, frame=frame).flag_duplicates(problems, ["year"])
    problems.raise_if_any()
    return frame.set_index("year")[indicator].sort_index(), table.file


def read_age_pattern(source: Source) -> Array:
    """Incidence by (sex, band), NaN where it is not given. Ages 15 to 49 must be covered.

    A band takes the value of the narrowest group that holds its middle.
    """
    problems, keys = Problems(), [Column("sex", "sex"), Column("age_group", "age_group")]
    table = _read_values(source, "incidence", keys, problems)
    table.flag_duplicates(problems, ["sex", "age_group"])
    problems.raise_if_any()
    pattern, middles = np.full((2, len(BANDS)), np.nan), np.arange(2, 85, 5)
    rows = table.frame[table.frame["sex"].isin(SEXES) & (table.frame["age_group"] != "unknown")]
    groups = [(*age_bounds(row.age_group), row.sex, row.incidence) for row in rows.itertuples()]
    for first, last, sex, incidence in sorted(groups, key=lambda group: group[0] - group[1]):
        if last - first < 15:
            pattern[SEXES.index(sex), (first <= middles) & (middles <= last)] = incidence
    for sex, values in zip(SEXES, pattern[:, 3:10], strict=True):
        if np.isnan(values).any():
            missing = listed(np.array(BANDS[3:10])[np.isnan(values)])
            cause = f"There is no {sex} incidence for ages {missing}."
            problems.add("row-missing", table.file, cause, "Give both sexes from 15 to 49.")
        elif not values.any():
            cause = f"All {sex} incidence is zero, so it has no age pattern."
            problems.add("pattern-empty", table.file, cause, "Use the country's own pattern.")
    problems.raise_if_any()
    pattern[:, :3] = 0
    return pattern
