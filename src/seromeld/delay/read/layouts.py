"""The layouts of a table of cases, each read into the same rows."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from seromeld import context
from seromeld.delay import messages
from seromeld.delay.read import counts
from seromeld.delay.read.calendar import spacing
from seromeld.delay.read.columns import (
    BULLETIN,
    COUNT,
    DELAY,
    EVENT,
    INCOMPLETE,
    REPORT,
    SOUGHT,
    TOTAL,
    event_columns,
    report_columns,
    with_parts_joined,
)
from seromeld.delay.read.times import read_times
from seromeld.formats.dates import (
    NUMBERED,
    DateStyle,
    Moment,
    orders_shown,
    read_moment,
)
from seromeld.formats.messages import COUNT_PERHAPS_IGNORED
from seromeld.formats.table import Column, ParsedTable, RawTable, Source, open_table
from seromeld.formats.table.labels import BadCell
from seromeld.formats.table.roles import possible_counts
from seromeld.problems import Problems

CaseLayout = Literal["line list", "counts", "bulletins", "totals"]
WideHeaders = Mapping[str, counts.Delay | Moment]
"""What each header of a wide table stands for: a delay, or the date of a bulletin."""


@dataclass(frozen=True)
class CaseTable:
    """A table of cases.

    `table.frame` has `stratum` (an index into `strata`), `first` and `last` (the days of the
    event's period), `count`, and by layout: `report_first` and `report_last` (NaN where lost), or
    `delay`. Bulletins also have `open_start`, for a row such as "up to 1986", and their `count` is
    cumulative. A wide table gives several rows for each of its own.
    """

    layout: CaseLayout
    table: ParsedTable
    strata: list[tuple[str, ...]]
    event_unit: str
    """The coarsest unit in which events are written."""
    date_order: str | None
    style: DateStyle = field(default_factory=DateStyle)
    spans_years: bool = False
    """Whether its periods are fiscal, and named by two years."""


def read_case_table(
    source: Source, by: Sequence[str], *, dated_cutoff: bool = False, totals_allowed: bool = False
) -> CaseTable:
    """With `dated_cutoff`, a table that has both numbered and dated periods is read by its
    dates."""
    keys = [Column(name, "label", blanks=True, by_sheet=True) for name in by]
    raw = open_table(source, [*SOUGHT, *keys], name="cases")
    events = event_columns(raw, dated_cutoff)
    reports = report_columns(raw, events)
    layout, values, wide = _layout(raw, [*events, *keys], reports, totals_allowed)
    problems, read = Problems(), [*events, *keys, *values, INCOMPLETE]
    table = with_parts_joined(raw.parse(read, problems=problems), events, EVENT.name)
    table = with_parts_joined(table, reports, REPORT.name)
    times = read_times(raw, table, problems, bulletins=layout == "bulletins")
    rows = times.rows
    rows["stratum"], strata = _strata(table, by)
    if layout != "line list":
        problems.raise_if_any()
    if problems:
        table = table.without_impossible(problems)
        rows = rows.loc[table.frame.index]
    if layout == "line list" and "count" not in table.frame:
        counts.check_rows_are_cases(raw, read, rows)
    counted = replace(table, frame=_with_counts(rows, table.frame, layout, wide))
    if layout == "counts" or (layout == "line list" and "count" in table.frame):
        counted = counts.as_new_reports(counted, "delay" if layout == "counts" else "report_first")
    _check_delay_units(raw, wide, rows, times.unit)
    return CaseTable(
        layout, counted, strata, times.unit, times.order, times.style, times.spans_years
    )


def _with_counts(
    rows: pd.DataFrame, frame: pd.DataFrame, layout: CaseLayout, wide: WideHeaders
) -> pd.DataFrame:
    rows["incomplete"] = frame.get("incomplete", 0) == 1
    if wide:
        rows = _lengthened(rows, frame, wide, layout)
    else:
        rows["count"] = frame.get("total" if layout == "bulletins" else "count", 1.0)
        if layout == "counts":
            rows["delay"] = frame["delay"]
    return rows[rows["count"].notna()] if layout == "bulletins" else rows


def _layout(
    raw: RawTable, keys: list[Column], reports: list[Column], totals_allowed: bool
) -> tuple[CaseLayout, list[Column], WideHeaders]:
    """The layout, its columns of values, and for a wide table what each header stands for."""
    counted = [COUNT] if raw.has(COUNT) else []
    if reports:
        return "line list", [*reports, *counted], {}
    # In a line list, "value" could as well be a laboratory result.
    valued = replace(COUNT, fallbacks=Column("value").headers)
    if raw.has(DELAY):
        return "counts", [DELAY, valued], {}
    if raw.has(BULLETIN):
        rivals = [raw.headers[match.position] for match in raw.candidates(TOTAL)]
        if len(rivals) > 1 and "total" not in context.current().reading.columns:
            in_order = sorted(rivals, key=raw.headers.index)
            context.warn(messages.RIVAL_TOTALS(place=raw.place, rivals=in_order, used=rivals[0]))
        return "bulletins", [BULLETIN, TOTAL], {}
    headers = raw.other_headers(keys)
    if delays := {text: delay for text in headers if (delay := counts.delay_in(text))}:
        cells = [replace(COUNT, name=text, aliases=(), blanks=True) for text in delays]
        counts.warn_of_unread_numbers(raw, [*keys, *cells])
        return "counts", cells, delays
    dates = {text: date for text in headers if (date := _bulletin_in(text, headers))}
    if dates:
        return "bulletins", [Column(text, "count", blanks=True, adds=True) for text in dates], dates
    counted = [valued] if raw.has(valued) else []
    if totals_allowed and not counted and (unread := possible_counts(raw, keys)):
        context.warn(COUNT_PERHAPS_IGNORED(place=raw.place, headers=unread, name="count"))
    return ("totals", counted, {}) if totals_allowed else ("line list", [REPORT], {})


def _check_delay_units(raw: RawTable, wide: WideHeaders, rows: pd.DataFrame, unit: str) -> None:
    """Delays are counted in the table's own periods, so a header may not say otherwise."""
    stated = {own.unit for own in wide.values() if isinstance(own, counts.Delay) and own.unit}
    if stated and unit != NUMBERED:
        own = spacing(rows["first"]).unit if unit == "day" else unit
        if other := stated - {own}:
            units = {"stated": messages.UNITS[min(other)](), "own": messages.UNITS[own]()}
            raise messages.DELAY_UNIT_DIFFERS.error(raw.place, **units)


def _bulletin_in(header: str, headers: list[str]) -> Moment | None:
    order = context.current().reading.date_order or next(iter(orders_shown(headers)), None)
    try:
        return read_moment(re.sub(r"(?i)^(bulletin|bolet[ií][mn])[\s_]*", "", header), order)
    except BadCell as fault:
        if fault.code == "date-ambiguous":
            context.warn(messages.BULLETIN_HEADER_AMBIGUOUS(cause=fault.cause, remedy=fault.remedy))
        return None


def _strata(table: ParsedTable, by: Sequence[str]) -> tuple[Any, list[tuple[str, ...]]]:
    if not by:
        return 0, [()]
    keys = table.frame[list(by)]
    if blanks := int(keys.isna().any(axis=1).sum()):
        context.warn(messages.BLANK_STRATA(place=table.file, count=blanks))
    codes, strata = pd.MultiIndex.from_frame(keys.fillna("unknown")).factorize()
    return codes, list(strata)


def _lengthened(
    rows: pd.DataFrame, frame: pd.DataFrame, wide: WideHeaders, layout: CaseLayout
) -> pd.DataFrame:
    if layout == "bulletins":
        return pd.concat(
            rows.assign(count=frame[header], report_first=date.first, report_last=date.last)
            for header, date in wide.items()
            if isinstance(date, Moment)
        )
    long = pd.concat(
        rows.assign(count=frame[header], delay=delay.periods)
        for header, delay in wide.items()
        if isinstance(delay, counts.Delay)
    )
    return long[long["count"].notna()]
