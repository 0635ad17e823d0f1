"""A user's own curve of incidence or prevalence by year, and an age pattern of incidence.

Each may be a table with a column of that name, or the estimates of an earlier command.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from seromeld.arrays import Array
from seromeld.formats.table import Column, ParsedTable, Source, age_bounds, fold, open_table
from seromeld.national.epp.curves import Period
from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.messages import curves as messages
from seromeld.national.projection.inputs import BANDS, SEXES
from seromeld.national.records.curve import Covers, EpidemicCurve
from seromeld.problems import Place, Problems

_PLAUSIBLE = {"incidence": 0.15, "prevalence": 0.6}
_INDICATOR, _REGION = Column("indicator", "text"), Column("region", "text", required=False)
_SELECTORS = [
    Column("sex", "sex", required=False),
    Column("age_group", "age_group", required=False),
]
_MEANING = [
    Column("incidence_period", "text", required=False),
    Column("covers", "text", required=False),
    Column("converged", "flag", required=False),
]
"""What a fit says of its curve in each row."""


def national_region(regions: Sequence[str], place: Place) -> str:
    """The only region, or else the national total."""
    national = [name for name in regions if len(regions) == 1 or fold(name) == fold(NATIONAL)]
    if not national:
        raise messages.NO_NATIONAL_CURVE.error(place, regions=regions, national=NATIONAL)
    return national[0]


def _read_values(
    source: Source, indicator: str, keys: list[Column], problems: Problems
) -> ParsedTable:
    """The keys, `indicator` and `value`, from a wide table or from a table of estimates.

    Of a table of estimates, the rows of both rates are kept.
    """
    wide = Column(indicator, "proportion", ("value", "estimate"), plausible=_PLAUSIBLE[indicator])
    raw = open_table(source, [*keys, wide], name=indicator)
    if not raw.has(_INDICATOR):
        table = raw.parse([*keys, wide], problems=problems)
        return replace(
            table, frame=table.frame.assign(indicator=indicator, value=table.frame[indicator])
        )
    long = Column(indicator, "number", ("estimate", "value"), blanks=True)
    table = raw.parse([*keys, _INDICATOR, long], problems=problems)
    rate_of = {word: name for name in _PLAUSIBLE for word in Column(name).headers}
    rate_of |= dict.fromkeys(("value", "estimate"), indicator)
    rates = table.frame["indicator"].map(fold).map(rate_of)
    frame = table.frame.assign(indicator=rates, value=table.frame[indicator])
    table = replace(table, frame=frame.dropna(subset=["indicator", "value"]))
    wanted = table.frame["indicator"] == indicator
    if not wanted.any() and not problems:
        raise messages.NO_SUCH_INDICATOR.error(table.file, indicator=indicator)
    outside = wanted & ~table.frame["value"].between(0, 1)
    table.mark(problems, outside, indicator, messages.NOT_A_PROPORTION)
    return table


def read_curve(source: Source, indicator: str) -> EpidemicCurve:
    """Adult (15-49) `indicator` by year. A fit's incidence comes with the prevalence it gave."""
    problems, keys = Problems(), [Column("year", "year"), _REGION, *_SELECTORS, *_MEANING]
    table = _read_values(source, indicator, keys, problems)
    problems.raise_if_any()
    frame, region = table.frame, None
    if "region" in frame and (regions := list(frame["region"].dropna().unique())):
        region = national_region(regions, table.file)
        frame = frame[frame["region"] == region]
    for column, wanted in {"sex": "both", "age_group": "15-49"}.items():
        frame = frame[frame[column].fillna(wanted) == wanted] if column in frame else frame
    own = frame[frame["indicator"] == indicator].sort_values("year", kind="stable")
    if own.empty:
        raise messages.NO_ADULT_ROWS.error(table.file, indicator=indicator)
    replace(table, frame=own).flag_duplicates(problems, ["year"])
    problems.raise_if_any()
    rates = {indicator: own["value"].to_numpy()[None]}
    if indicator == "incidence" and "sex" not in frame:
        fitted = frame[frame["indicator"] == "prevalence"].sort_values("year")
        if fitted["year"].tolist() == own["year"].tolist() and fitted["value"].between(0, 1).all():
            rates["prevalence"] = fitted["value"].to_numpy()[None]
    return EpidemicCurve(
        origin=table.file,
        years=own["year"].to_numpy(np.int64),
        incidence=rates.get("incidence"),
        prevalence=rates.get("prevalence"),
        period=_label(table, own, "incidence_period", get_args(Period)),
        region=region,
        covers=_label(table, own, "covers", get_args(Covers)) or "whole",
        converged="converged" not in own or bool((own["converged"] != 0).all()),
    )


def _label(table: ParsedTable, rows: pd.DataFrame, column: str, choices: tuple[str, ...]) -> Any:
    found = list(rows[column].dropna().unique()) if column in rows else []
    if len(found) > 1 or not set(found) <= set(choices):
        place = table.place(None, column)
        raise messages.LABEL_UNCLEAR.error(place, column=column, found=found, choices=choices)
    return found[0] if found else None


def read_age_pattern(source: Source) -> Array:
    """Incidence by (sex, band), NaN where it is not given. Ages 15 to 49 must be covered.

    A band takes the value of the narrowest group that holds its middle.
    """
    problems, keys = Problems(), [Column("sex", "sex"), Column("age_group", "age_group")]
    table = _read_values(source, "incidence", keys, problems)
    table = replace(table, frame=table.frame[table.frame["indicator"] == "incidence"])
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
            missing = np.array(BANDS[3:10])[np.isnan(values)]
            problems.append(messages.AGES_MISSING.at(table.file, sex=sex, ages=missing))
        elif not values.any():
            problems.append(messages.PATTERN_EMPTY.at(table.file, sex=sex))
    problems.raise_if_any()
    pattern[:, :3] = 0
    return pattern
