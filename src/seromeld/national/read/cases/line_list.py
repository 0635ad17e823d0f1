"""A register's line list: one row for each person diagnosed.

These are personal records. Only yearly sums leave `read.cases`, with the counts of reports that
`nowcast` needs, and a message holds no more than a row's number and its faulty cell.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array, Flags
from seromeld.formats.dates import (
    REPORT_HEADERS,
    DateStyle,
    Moment,
    orders_shown,
    read_moment,
)
from seromeld.formats.table import Column, ParsedTable, RawTable, fold
from seromeld.formats.table.labels import BadCell, as_text
from seromeld.formats.table.numbers import is_missing
from seromeld.national.cases.density import FIRST_YEAR
from seromeld.national.messages import cases as messages
from seromeld.national.read.cases import sense
from seromeld.national.read.cases.yearly import COMPLETENESS, cutoff_of
from seromeld.problems import Place, ProblemKind, Problems, suggest

DIAGNOSIS_DATE = Column(
    "diagnosis_date",
    "raw",
    ("date_of_diagnosis", "hiv_diagnosis_date", "date_de_diagnostic", "date_diagnostic",
     "data_de_diagnostico", "data_diagnostico", "data_do_diagnostico", "fecha_de_diagnostico",
     "fecha_diagnostico"),
)  # fmt: skip
_DATES = [
    DIAGNOSIS_DATE,
    Column("report_date", "raw", REPORT_HEADERS, required=False),
    Column("cd4_date", "raw", ("date_cd4", "data_cd4", "fecha_cd4"), required=False),
    Column("aids_date", "raw", ("date_sida", "data_sida", "fecha_sida"), required=False),
    Column(
        "death_date",
        "raw",
        ("date_of_death", "date_de_deces", "date_deces", "data_obito", "data_do_obito",
         "fecha_defuncion", "fecha_de_defuncion"),
        required=False,
    ),
]  # fmt: skip
COLUMNS = [
    *_DATES,
    Column("cd4", aliases=("cd4_count", "first_cd4"), required=False, minimum=0, maximum=10_000),
    Column("age", aliases=("age_at_diagnosis",), required=False, minimum=0, maximum=130),
    Column("diagnosed_abroad", "flag", required=False),
    COMPLETENESS,
]
_COUNT = Column("count", "count")
"""For a row that stands for several people. Its translations could as well head a record's number,
so it is read only under this header."""
THREE_MONTHS, _A_YEAR, _A_WEEK = 92, 366, 7
_UNIX_EPOCH = dt.date(1970, 1, 1).toordinal()


@dataclass(frozen=True, eq=False)
class LineList:
    people: pd.DataFrame
    """The columns that were given, with each date as the ordinal of its middle day, and `count`."""
    place: Place
    cutoff: dt.date


def years_of(days: Any) -> Array:
    """From ordinals; NaN stays NaN."""
    days = np.asarray(days, float)
    dates = (np.nan_to_num(days) - _UNIX_EPOCH).astype(np.int64).astype("datetime64[D]")
    return np.where(np.isnan(days), np.nan, dates.astype("datetime64[Y]").astype(np.int64) + 1970)


def read_line_list(raw: RawTable, as_of: Any) -> LineList:
    problems = Problems()
    counted = _COUNT.name in (*map(fold, raw.headers), *context.current().reading.columns)
    columns = [*COLUMNS, *[_COUNT] * counted]
    table = raw.parse(columns, problems=problems)
    _warn_of_near_misses(raw, columns, table)
    names = [column.name for column in _DATES if column.name in table.frame]
    shown = orders_shown(set().union(*(table.frame[name].cat.categories for name in names)))
    order = context.current().reading.date_order or min(shown, default=None)
    context.ledger().note(raw.place, date_order=order)
    style = DateStyle(from_1904=raw.grid.from_1904)
    read = cache(partial(read_moment, order=order, style=style))  # The columns share most dates.
    spans = {name: _spans(table, name, read, problems) for name in names}
    _check_dates(table, spans, problems)
    _check_completeness(table, years_of(spans[DIAGNOSIS_DATE.name][0]), problems)
    if problems:
        every_row, table = table.frame.index, table.without_impossible(problems)
        spans = {name: own[:, every_row.isin(table.frame.index)] for name, own in spans.items()}
    if {"cd4_date", "aids_date"} & set(names):
        timed = [spans[name] for name in names if name not in ("report_date", "death_date")]
        if any((last - first > THREE_MONTHS).any() for first, last in timed):
            context.warn(messages.DATES_COARSE(place=raw.place))
    of_the_whole = Problems()
    sense.check_cd4(raw, table, of_the_whole)
    of_the_whole.raise_if_any()
    sense.warn_of_repeats(raw, table, pd.Series(spans[DIAGNOSIS_DATE.name][0], table.frame.index))
    cutoff = _guessed_cutoff(table, spans) if as_of is None else cutoff_of(as_of, order)
    middles = {name: (first + last) // 2 for name, (first, last) in spans.items()}
    people = table.frame.assign(**middles, count=table.frame.get("count", 1.0))
    return LineList(people.dropna(axis="columns", how="all"), raw.place, cutoff)


def _warn_of_near_misses(raw: RawTable, columns: list[Column], table: ParsedTable) -> None:
    """A register has many columns of its own; only those like one that is absent are named."""
    absent = [column.name for column in columns if column.name not in table.frame]
    hints = {header: suggest(header, absent) for header in raw.other_headers(columns)}
    if near := [header for header, hint in hints.items() if hint]:
        context.warn(messages.COLUMNS_UNUSED(place=raw.place, headers=near, hint=hints[near[0]]))


def _spans(
    table: ParsedTable, name: str, read: Callable[[Any], Moment], problems: Problems
) -> Array:
    """(first and last day, row), as ordinals. Each distinct cell is read once."""
    cells, faults = table.frame[name].cat, {}
    spans = np.full((len(cells.categories) + 1, 2), np.nan)  # A blank's code is -1.
    for index, value in enumerate(cells.categories):
        try:
            if name == DIAGNOSIS_DATE.name or not is_missing(value):
                spans[index] = read(value)[:2]
        except BadCell as fault:
            faults[index] = fault
    table.flag_cells(problems, name, cells.codes.to_numpy(), faults)
    return spans[cells.codes.to_numpy()].T


def _mark(
    table: ParsedTable, problems: Problems, bad: Flags, name: str, kind: ProblemKind, **more: Any
) -> None:
    text = table.frame.loc[bad, name].astype(object).map(as_text)
    table.mark(problems, bad, name, kind, text=text, **more)


def _check_dates(table: ParsedTable, spans: dict[str, Array], problems: Problems) -> None:
    for name, (_, last) in spans.items():
        early = last < dt.date(FIRST_YEAR, 1, 1).toordinal()
        _mark(table, problems, early, name, messages.BEFORE_THE_EPIDEMIC, year=FIRST_YEAR)
        if name == "report_date":
            too_soon = ~early & (last < spans[DIAGNOSIS_DATE.name][0])
            _mark(table, problems, too_soon, name, messages.REPORT_TOO_EARLY)


def _check_completeness(table: ParsedTable, years: Array, problems: Problems) -> None:
    if (given := table.frame.get(COMPLETENESS.name)) is not None:
        differs = given.notna() & (given != given.groupby(years).transform("first"))
        differs &= ~np.isnan(years)
        table.mark(problems, differs, COMPLETENESS.name, messages.COMPLETENESS_VARIES)


def _guessed_cutoff(table: ParsedTable, spans: dict[str, Array]) -> dt.date:
    """The latest diagnosis or report, or the end of its year if no longer a wait than is usual."""
    lasts = {name: spans[name][1] for name in ("diagnosis_date", "report_date") if name in spans}
    days = np.unique(np.concatenate([pd.unique(last) for last in lasts.values()]))
    days = days[~np.isnan(days)]
    gaps, problems = np.diff(days), Problems()
    after_a_gap = days[1:][(gaps > _A_YEAR) & (days[:-1] >= np.median(lasts["diagnosis_date"]))]
    for name, last in lasts.items() if after_a_gap.size else ():
        _mark(table, problems, last >= after_a_gap[0], name, messages.LONG_AFTER_THE_REST)
    problems.raise_if_any()
    cutoff = dt.date.fromordinal(int(days[-1]))
    year_end = dt.date(cutoff.year, 12, 31)
    if (year_end - cutoff).days <= gaps[days[1:] > days[-1] - _A_YEAR].max(initial=_A_WEEK):
        cutoff = year_end
    context.warn(messages.CUTOFF_GUESSED(place=table.file, month=f"{cutoff:%Y-%m}"))
    return cutoff
