"""Age columns of demographic tables, where a bare number may be the first age of a group."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import files as messages
from seromeld.arrays import Array
from seromeld.formats.table import Column, ParsedTable, age_bounds
from seromeld.formats.table.labels import BadCell, as_age_group, as_text
from seromeld.problems import Problems

AGE = Column("age", "raw", aliases=("age_group",), blanks=True)
UNKNOWN = "unknown"
_SERIAL_DATES = range(20_000, 60_000)


def label(first: int, last: float) -> str:
    if math.isinf(last):
        return "all" if first == 0 else f"{first}+"
    return str(first) if first == last else f"{first}-{int(last)}"


def read_cells(
    table: ParsedTable, column: str, read: Callable[[Any], Any], problems: Problems
) -> Any:
    """Convert a raw column, each distinct value once. Blanks and faulty cells become "unknown"."""
    cells = table.frame[column].array
    values, faults = [UNKNOWN] * (len(cells.categories) + 1), {}
    for index, value in enumerate(cells.categories):
        try:
            values[index] = read(value)
        except BadCell as fault:
            faults[index] = fault
    table.flag_cells(problems, column, cells.codes, faults)
    return np.array(values, dtype=object)[cells.codes]


def read_ages(
    table: ParsedTable,
    problems: Problems,
    *,
    exact: bool = False,
    last_is_open: bool = False,
    deaths: pd.Series | None = None,
) -> pd.Series:
    """Each row's age group, as "15-19", "60+", "45", "all" or "unknown". Overlaps are flagged.

    Unless ages are `exact` or mostly consecutive, a bare number runs up to the next group; the last
    is open or else as wide as the one before. Rows for all ages are left out as totals, unless they
    alone have `deaths`, which are then of unknown age.
    """
    read = _exact_age if exact else _age_group
    ages = pd.Series(read_cells(table, "age", read, problems), table.frame.index, dtype=object)
    if (ages == "all").any() and not ages.isin(["all", UNKNOWN]).all():
        if deaths is not None and not deaths[ages != "all"].any():
            ages = ages.mask(ages == "all", UNKNOWN)
        else:
            context.warn(messages.AREA_AGE_TOTALS(place=table.place(None, "age")))
            ages = ages[ages != "all"]
    if not exact:
        aged = replace(table, frame=table.frame.loc[ages.index].assign(age=ages))
        ages = aged.without_age_summaries("age", ["area", "sex"]).frame["age"]
    groups = in_order(ages.unique())
    clashes = [(a, b) for a, b in pairwise(groups) if age_bounds(a)[1] >= age_bounds(b)[0]]
    for earlier, later in clashes:
        cell = table.place(ages.index[ages == later][0], "age")
        problems.append(messages.AGES_OVERLAP.at(cell, earlier=earlier, later=later))
    if exact or clashes or not groups:
        return ages
    return ages.map({UNKNOWN: UNKNOWN} | _widened(groups, last_is_open))


def in_order(groups: Iterable[str]) -> list[str]:
    return sorted(set(groups) - {UNKNOWN}, key=age_bounds)


def without_zero_decimals(value: Any) -> str:
    """A program that holds a column with blanks as decimals writes 55 as 55.0."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", as_text(value))


def _age_group(value: Any) -> str:
    text = without_zero_decimals(value)
    if text.isdecimal() and len(text) == 5 and int(text) in _SERIAL_DATES:
        raise BadCell(messages.AGE_IS_SERIAL_DATE, value=text)
    if text.casefold() in ("na", "n/a", "?"):
        return UNKNOWN
    # R writes the names 40-59 and Under 40 as 40.59 and Under.40.
    dotted = re.fullmatch(r"(\d*[05]|[A-Za-z]+)\.(\d+)", text)
    if dotted and (dotted[1].isalpha() or (dotted[2][-1] in "49" and len(dotted[2]) > 1)):
        return as_age_group(text.replace(".", " " if dotted[1].isalpha() else "-"))
    return as_age_group(text if text.isdecimal() else value)


def _exact_age(value: Any) -> str:
    fractional = re.fullmatch(r"(\d+)[.,]\d+", as_text(value))
    return _age_group(fractional[1] if fractional else value)


def _widened(groups: list[str], last_is_open: bool) -> dict[str, str]:
    firsts = [age_bounds(group)[0] for group in groups]
    gaps = np.diff(firsts)
    single = not gaps.size or np.median(gaps) == 1
    if single:
        lasts: list[float] = list(firsts)
    else:
        next_firsts = [*firsts[1:], firsts[-1] + gaps[-1]]
        lasts = [first - 1 for first in next_firsts]
    if last_is_open:
        lasts[-1] = math.inf
    return {
        group: label(first, last) if group.isdecimal() else group
        for group, first, last in zip(groups, firsts, lasts, strict=True)
    }


def membership(groups: list[str], open_age: int) -> Array:
    """Ones where a group holds a single age, shape (group, age). The last age is open."""
    bounds = np.array([age_bounds(group) for group in groups]).reshape(-1, 2).clip(max=open_age)
    ages = np.arange(open_age + 1)
    return ((bounds[:, :1] <= ages) & (ages <= bounds[:, 1:])).astype(float)


def tiling(groups: list[str], first: int, last: float) -> list[str] | None:
    """The groups that cover exactly these ages, if there are such."""
    within = [g for g in groups if first <= age_bounds(g)[0] and age_bounds(g)[1] <= last]
    starts = [first, *(age_bounds(group)[1] + 1 for group in within)]
    whole = starts == [*(age_bounds(group)[0] for group in within), last + 1]
    return within if whole else None
