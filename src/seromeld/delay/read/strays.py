"""Dates and delays far from all the others, as when a year is mistyped.

One such row must not set the unit, the length of the series or the longest delay.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array, Flags
from seromeld.delay import messages
from seromeld.delay.read.calendar import Calendar
from seromeld.delay.read.layouts import CaseTable
from seromeld.formats.dates import NUMBERED
from seromeld.messages import Notice, WarningKind

EARLY, LATE, SLOW = 1, 2, 3
"""Values of the column `stray`: an event long before or after the others, or a very long delay."""
_LEAST_GAP_DAYS, _LEAST_GAP_PERIODS, _LEAST_GAP_STEPS = 180, 40, 5
_TAIL = 0.02
"""The share of cases that may stray on each side."""
_LONE_TAIL = 0.1
"""The same, where they all have one value."""
_MOST_NAMED = 10


def mark_strays(sheet: CaseTable) -> CaseTable:
    """With the column `stray` if any row is one, and a warning that names those rows."""
    rows = sheet.table.frame
    if sheet.layout not in ("line list", "counts") or rows.empty:
        return sheet
    numbered = sheet.event_unit == NUMBERED
    least_gap = _LEAST_GAP_PERIODS if numbered else _LEAST_GAP_DAYS
    events, cases = rows["first"].to_numpy(float), np.abs(rows["count"].to_numpy(float))
    first, last = _bulk(events, cases, least_gap, reach=0.5)
    early, late = events < first, events > last
    if sheet.layout == "counts":
        delays, least_gap = rows["delay"].to_numpy(float), _LEAST_GAP_PERIODS
    else:
        delays = rows["report_first"].to_numpy(float) - events
    timed = np.isfinite(delays) & (cases > 0) & ~early & ~late
    slow = timed & (delays > _bulk(delays[timed], cases[timed], least_gap, reach=1)[1])
    kinds = (messages.STRAY_EARLY, messages.STRAY_LATE, messages.STRAY_DELAY)
    for kind, flags in zip(kinds, (early, late, slow), strict=True):
        _warn(kind, sheet, flags)
    if not (early | late | slow).any():
        return sheet
    marked = rows.assign(stray=np.select([early, late, slow], [EARLY, LATE, SLOW]).astype(np.int8))
    return replace(sheet, table=replace(sheet.table, frame=marked))


def usual_days(sheet: CaseTable) -> Array:
    """The distinct days of the events, without the strays."""
    rows = sheet.table.frame
    days = (
        rows.loc[~rows["stray"].isin([EARLY, LATE]), "first"] if "stray" in rows else rows["first"]
    )
    return np.asarray(days.unique())


def gather_early(dated: pd.DataFrame, bulletins: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Move the early strays to one period before the other events, and say whether it was made.

    That period stands for "up to then": its cases are counted, but not fitted. Strays that another
    table's periods reach stay where they are.
    """
    strays = dated["stray"] == EARLY
    others = [*dated.loc[~strays, "period"].nsmallest(1), *bulletins["period"].nsmallest(1)]
    if not others or not (early := strays & (dated["period"] < min(others))).any():
        return dated, False
    period = min(others) - 1
    gathered = dated.assign(
        period=dated["period"].mask(early, period),
        report=dated["report"].mask(early, period),
        early=dated["early"].mask(early),
    )
    return gathered, True


def _bulk(values: Array, cases: Array, least_gap: float, reach: float) -> tuple[float, float]:
    """The least and greatest of the whole-numbered values that no wide gap parts from the middle.

    A gap is wide if it exceeds `least_gap`, several usual steps, and `reach` times the span of the
    values that it cuts off from the strays.
    """
    if not cases.any():
        return -np.inf, np.inf
    offsets = (values - values.min()).astype(np.intp)
    present = np.flatnonzero(np.bincount(offsets))
    distinct, weights = present + values.min(), np.bincount(offsets, cases)[present]
    if len(distinct) < 3:
        return -np.inf, np.inf
    gaps, below = np.diff(distinct), weights.cumsum()[:-1] / weights.sum()
    limits = np.full((2, len(gaps)), _TAIL)
    limits[0, 0] = limits[1, -1] = _LONE_TAIL
    in_low_tail, in_high_tail = below <= limits[0], 1 - below <= limits[1]
    span = gaps[~in_low_tail & ~in_high_tail].sum()
    wide = gaps > max(least_gap, _LEAST_GAP_STEPS * np.median(gaps), reach * span)
    first = distinct[1:][wide & in_low_tail].max(initial=-np.inf)
    return first, distinct[:-1][wide & in_high_tail].min(initial=np.inf)


def _warn(kind: WarningKind, sheet: CaseTable, flags: Flags) -> None:
    if not flags.any():
        return
    rows = sheet.table.frame[flags]
    rows = rows[~rows.index.duplicated()].sort_index()
    days = Calendar(NUMBERED if sheet.event_unit == NUMBERED else "day")

    def named(number: int, row: pd.Series) -> Notice:
        event = days.label(int(row["first"]))
        if pd.notna(row.get("report_first")):
            report = days.label(int(row["report_first"]))
            return messages.ROW_WITH_REPORT(row=number, event=event, report=report)
        if kind is messages.STRAY_DELAY:
            return messages.ROW_WITH_DELAY(row=number, event=event, delay=row["delay"])
        return messages.ROW_WITH_EVENT(row=number, event=event)

    shown = [named(*entry) for entry in rows.head(_MOST_NAMED).iterrows()]
    context.warn(kind(place=sheet.table.file, count=len(rows), rows=shown))
