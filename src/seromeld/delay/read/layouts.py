"""The layouts of a table of cases, each read into the same rows."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.delay import messages
from seromeld.formats.dates import (
    REPORT_HEADERS,
    Moment,
    is_period_number,
    orders_shown,
    read_moment,
)
from seromeld.formats.table import Column, ParsedTable, RawTable, Source, fold, open_table
from seromeld.formats.table.labels import BadCell, as_text
from seromeld.formats.table.numbers import is_missing
from seromeld.problems import Problems

_LONGEST_DELAY = 100_000
_UP_TO = re.compile(r"(?i)\s*(<=|≤|up to|until|through|jusqu.(en|à)|at[eé]|hasta)\s*")
_EVENT = Column(
    "event_date",
    "raw",
    ("diagnosis_date", "date_of_diagnosis", "onset_date", "reference_date", "date_de_diagnostic",
     "date_diagnostic", "date_evenement", "data_de_diagnostico", "data_diagnostico",
     "data_do_diagnostico", "data_evento", "fecha_de_diagnostico", "fecha_diagnostico",
     "fecha_evento", "period", "period_start", "diagnosis_year", "ano_diagnostico", "date", "year",
     "quarter", "month", "week"),
)  # fmt: skip
_REPORT = Column("report_date", "raw", REPORT_HEADERS, blanks=True)
_DELAY = Column("delay", "count", blanks=True, maximum=_LONGEST_DELAY)
_COUNT = Column("count", aliases=("n", "diagnoses"), minimum=-1e12, maximum=1e12)
_BULLETIN = Column("bulletin", "raw", ("published", "boletim", "boletin"))
_TOTAL = Column("total", "count", ("cumulative", "corrected", "printed", "count"), blanks=True)
_INCOMPLETE = Column("incomplete", "flag", required=False)
_START = Column("period_start", "raw")
_PARTS_OF_YEAR = {"quarter": "Q", "month": "M", "semester": "H", "week": "W"}

CaseLayout = Literal["line list", "counts", "bulletins", "totals"]
WideHeaders = Mapping[str, float | Moment]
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


def read_case_table(
    source: Source, by: Sequence[str], *, dated_cutoff: bool = False, totals_allowed: bool = False
) -> CaseTable:
    """With `dated_cutoff`, a table that has both numbered and dated periods is read by its
    dates."""
    keys = [Column(name, "label", blanks=True) for name in by]
    raw = open_table(source, [_EVENT, _REPORT, _DELAY, _COUNT, _BULLETIN, *keys], name="cases")
    events = _event_columns(raw, dated_cutoff)
    layout, values, wide = _layout(raw, [*events, *keys], totals_allowed)
    problems = Problems()
    table = raw.parse([*events, *keys, *values, _INCOMPLETE], problems=problems)
    frame = table.frame
    if len(events) > 1:
        letter = _PARTS_OF_YEAR[events[1].name]
        labels = frame["year"].astype(str) + letter + frame[events[1].name].astype(str)
        table = replace(table, positions=table.positions | {_EVENT.name: table.positions["year"]})
        frame[_EVENT.name] = labels.astype("category")
    rows, unit, order = _times(table, layout, problems)
    rows["stratum"], strata = _strata(table, by)
    problems.raise_if_any()
    rows["incomplete"] = frame.get("incomplete", 0) == 1
    if wide:
        rows = _lengthened(rows, frame, wide, layout)
    else:
        rows["count"] = frame.get("total" if layout == "bulletins" else "count", 1.0)
        if layout == "counts":
            rows["delay"] = frame["delay"]
    if layout == "bulletins":
        rows = rows[rows["count"].notna()]
    return CaseTable(layout, replace(table, frame=rows), strata, unit, order)


def _event_columns(raw: RawTable, dated_cutoff: bool) -> list[Column]:
    """The column of the event's period, or those of its year and its part of the year."""
    if _EVENT.name in context.current().reading.columns:
        return [_EVENT]
    if dated_cutoff and raw.has(_START):
        return [replace(_EVENT, aliases=(_START.name,))]
    year = Column("year", "year")
    parts = [Column(name, "count") for name in _PARTS_OF_YEAR if raw.has(Column(name))]
    dated = raw.has(replace(_EVENT, aliases=_EVENT.aliases[: _EVENT.aliases.index("period")]))
    if raw.has(year) and parts and not dated and (dated_cutoff or not raw.has(Column("period"))):
        return [year, parts[0]]
    chosen = context.current().reading.columns.get("period")
    return [replace(_EVENT, aliases=(chosen,)) if chosen else _EVENT]


def _layout(
    raw: RawTable, keys: list[Column], totals_allowed: bool
) -> tuple[CaseLayout, list[Column], WideHeaders]:
    """The layout, its columns of values, and for a wide table what each header stands for."""
    counted = [_COUNT] if raw.has(_COUNT) else []
    if raw.has(_REPORT):
        return "line list", [_REPORT, *counted], {}
    if raw.has(_DELAY):
        return "counts", [_DELAY, _COUNT], {}
    if raw.has(_BULLETIN):
        rivals = [text for text in raw.headers if fold(text) in _TOTAL.headers]
        if len(rivals) > 1 and "total" not in context.current().reading.columns:
            used = min(rivals, key=lambda text: _TOTAL.headers.index(fold(text)))
            context.warn(messages.RIVAL_TOTALS(place=raw.place, rivals=rivals, used=used))
        return "bulletins", [_BULLETIN, _TOTAL], {}
    headers = raw.other_headers(keys)
    delays = {text: delay for text in headers if (delay := _delay_in(text)) is not None}
    if delays:
        return "counts", [replace(_COUNT, name=t, aliases=(), blanks=True) for t in delays], delays
    dates = {text: date for text in headers if (date := _bulletin_in(text, headers))}
    if dates:
        return "bulletins", [Column(text, "count", blanks=True) for text in dates], dates
    return ("totals", counted, {}) if totals_allowed else ("line list", [_REPORT], {})


def _delay_in(header: str) -> float | None:
    text = fold(header)
    if text in ("unknown", "undated", "lost", "delay_unknown"):
        return np.nan
    found = re.fullmatch(r"(?:(?:delay|lag|delai|retard|atraso|retraso|d)_?)?([0-9]{1,3})", text)
    return float(found[1]) if found else None


def _bulletin_in(header: str, headers: list[str]) -> Moment | None:
    order = context.current().reading.date_order or next(iter(orders_shown(headers)), None)
    try:
        return read_moment(re.sub(r"(?i)^(bulletin|bolet[ií][mn])[\s_]*", "", header), order)
    except BadCell as fault:
        if fault.code == "date-ambiguous":
            context.warn(messages.BULLETIN_HEADER_AMBIGUOUS(cause=fault.cause, remedy=fault.remedy))
        return None


def _times(
    table: ParsedTable, layout: CaseLayout, problems: Problems
) -> tuple[pd.DataFrame, str, str | None]:
    names = [name for name in (_EVENT.name, _REPORT.name, _BULLETIN.name) if name in table.frame]
    written = {name: list(table.frame[name].cat.categories) for name in names}
    rows = pd.DataFrame(index=table.frame.index)
    if layout == "bulletins":
        opened = [bool(_UP_TO.match(as_text(value))) for value in written[_EVENT.name]]
        rows["open_start"] = np.array([*opened, False])[table.frame[_EVENT.name].cat.codes]
        written[_EVENT.name] = [_UP_TO.sub("", as_text(value)) for value in written[_EVENT.name]]
    shown = orders_shown(value for values in written.values() for value in values)
    order = context.current().reading.date_order or min(shown, default=None)
    numbered = 2 * sum(map(is_period_number, written[_EVENT.name])) > len(written[_EVENT.name])
    unit = "day"
    for name, prefix in zip(names, ("", "report_"), strict=False):
        moments = _moments(table, name, written[name], order, numbered, problems)
        rows[f"{prefix}first"], rows[f"{prefix}last"] = _days_by_row(table.frame[name], moments)
        if name == _EVENT.name and any(moments):
            unit = max(filter(None, moments), key=lambda moment: moment.last - moment.first).unit
    if _REPORT.name in names:
        _check_reports_follow_events(table, rows, problems)
    return rows, unit, order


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
        for column in (_REPORT, _EVENT)
    )
    table.mark(found, early, _REPORT.name, messages.REPORT_BEFORE_EVENT, report=report, event=event)


def _moments(
    table: ParsedTable,
    name: str,
    values: list[Any],
    order: str | None,
    numbered: bool,
    found: Problems,
) -> list[Moment | None]:
    moments: list[Moment | None] = []
    faults = {}
    for index, value in enumerate(values):
        try:
            lost = name == _REPORT.name and is_missing(value)
            moments.append(None if lost else read_moment(value, order, numbered=numbered))
        except BadCell as fault:
            moments.append(None)
            faults[index] = fault
    table.flag_cells(found, name, table.frame[name].cat.codes.to_numpy(), faults)
    return moments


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
    delays = {header: delay for header, delay in wide.items() if not isinstance(delay, Moment)}
    steps = np.diff(frame[sorted(delays, key=delays.__getitem__)].to_numpy(float))
    if (steps > 0).sum() >= 10 and not (steps < 0).any():
        context.warn(messages.LOOKS_CUMULATIVE())
    long = pd.concat(rows.assign(count=frame[header], delay=d) for header, d in delays.items())
    return long[long["count"].notna()]
