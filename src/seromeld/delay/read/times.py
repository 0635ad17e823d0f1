"""The days that each row of a table of cases stands for."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.delay import messages
from seromeld.delay.read.calendar import Calendar, spacing
from seromeld.delay.read.columns import BULLETIN, EVENT, REPORT
from seromeld.delay.read.styles import date_style
from seromeld.formats.dates import (
    DateStyle,
    Moment,
    are_fiscal_years,
    is_period_number,
    orders_shown,
    read_moment,
)
from seromeld.formats.table import ParsedTable, RawTable
from seromeld.formats.table.labels import BadCell, as_text
from seromeld.formats.table.numbers import is_missing
from seromeld.formats.table.vocabulary import words_for, words_in
from seromeld.formats.table.years import span_of
from seromeld.problems import Problems

_UP_TO = re.compile(r"(?i)\s*(<=|≤|up to|until|through|jusqu.(en|à)|at[eé]|hasta)\s*")
_SEVERAL = 3


@dataclass(frozen=True)
class Times:
    rows: pd.DataFrame
    """first and last; report_first and report_last if there are such; open_start for bulletins."""
    unit: str
    order: str | None
    style: DateStyle
    spans_years: bool


def read_times(raw: RawTable, table: ParsedTable, problems: Problems, *, bulletins: bool) -> Times:
    names = [name for name in (EVENT.name, REPORT.name, BULLETIN.name) if name in table.frame]
    written = {name: list(table.frame[name].cat.categories) for name in names}
    rows = pd.DataFrame(index=table.frame.index)
    if bulletins:
        opened = [bool(_UP_TO.match(as_text(value))) for value in written[EVENT.name]]
        rows["open_start"] = np.array([*opened, False])[table.frame[EVENT.name].cat.codes]
        written[EVENT.name] = [_UP_TO.sub("", as_text(value)) for value in written[EVENT.name]]
    values = [value for own in written.values() for value in own]
    headers = [raw.headers[table.positions[name]] for name in names]
    style = date_style(raw, headers, values, written[EVENT.name])
    _check_year_start(raw, written, style)
    order = context.current().reading.date_order or min(orders_shown(values), default=None)
    numbered = 2 * sum(map(is_period_number, written[EVENT.name])) > len(written[EVENT.name])
    read, unit = partial(read_moment, order=order, numbered=numbered, style=style), "day"
    for name, prefix in zip(names, ("", "report_"), strict=False):
        moments = _moments(table, name, written[name], read, problems)
        rows[f"{prefix}first"], rows[f"{prefix}last"] = _days_by_row(table.frame[name], moments)
        if name == EVENT.name and any(moments):
            unit = max(filter(None, moments), key=lambda moment: moment.last - moment.first).unit
    if REPORT.name in names:
        if unit == "day":
            _widen_to_periods(raw, rows, headers[0])
        _check_reports_follow_events(table, rows, problems)
    spans = style.fiscal_years and (style.year_start or 1) > 1
    return Times(
        rows, unit, order, style, spans or (style.fiscal_years and any(map(span_of, values)))
    )


def _check_year_start(raw: RawTable, written: dict[str, list[Any]], style: DateStyle) -> None:
    """Fiscal periods can be set against each other, but not against dates, without their start."""
    if style.fiscal_years and style.year_start is None:
        if not all(map(are_fiscal_years, filter(None, written.values()))):
            raise messages.YEAR_START_NEEDED.error(raw.place)
        context.warn(messages.YEAR_START_ASSUMED(place=raw.place))


def _widen_to_periods(raw: RawTable, rows: pd.DataFrame, header: str) -> None:
    """Move events that are dated by the end or middle of their week or month to its first day.

    The header may say so. Otherwise it shows in reports that come a few days before their events.
    """
    ending = not words_for("ending").isdisjoint(words_in(header))
    early = (rows["report_last"] < rows["first"]).to_numpy()
    if early.sum() < _SEVERAL and not ending:
        return
    days = rows["first"].dropna()
    calendar = spacing(days.unique())
    if calendar.unit == "week":
        if not early.any() and calendar.all_first_days(rows["report_first"].dropna().unique()):
            return  # Reports are named by their weeks' ends too, so the delays are right.
        calendar = Calendar("week", (calendar.week_start + 1) % 7)
    starts = pd.Series(calendar.first_day(calendar.index(days)), days.index).reindex(rows.index)
    explained = early & (rows["report_last"] >= starts).to_numpy()
    if calendar.unit == "day" or not (ending or explained.sum() >= _SEVERAL):
        return
    rows["first"] = rows["last"] = starts.astype(float)
    context.ledger().note_step(raw.place, "period-ends")
    if not ending:
        unit = messages.UNITS[calendar.unit]()
        context.warn(messages.DATES_NAME_PERIODS(place=raw.place, header=header, unit=unit))


def _days_by_row(column: pd.Series, moments: list[Moment | None]) -> tuple[Array, Array]:
    """The first and last days of each row, from the moments of the column's distinct values."""
    unknown = (np.nan, np.nan)
    spans = [(moment.first, moment.last) if moment else unknown for moment in moments]
    # A blank cell has the code -1, and so takes the last span.
    first, last = np.array([*spans, unknown])[column.cat.codes.to_numpy()].T
    return first, last


def _check_reports_follow_events(table: ParsedTable, rows: pd.DataFrame, found: Problems) -> None:
    early = rows["report_last"] < rows["first"]
    report, event = (
        table.frame.loc[early, column.name].astype(object).map(as_text)
        for column in (REPORT, EVENT)
    )
    table.mark(found, early, REPORT.name, messages.REPORT_BEFORE_EVENT, report=report, event=event)


def _moments(
    table: ParsedTable,
    name: str,
    values: list[Any],
    read: Callable[[Any], Moment],
    found: Problems,
) -> list[Moment | None]:
    moments: list[Moment | None] = []
    faults = {}
    for index, value in enumerate(values):
        try:
            lost = name == REPORT.name and is_missing(value)
            moments.append(None if lost else read(value))
        except BadCell as fault:
            moments.append(None)
            faults[index] = fault
    table.flag_cells(found, name, table.frame[name].cat.codes.to_numpy(), faults)
    return moments
