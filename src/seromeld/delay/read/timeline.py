"""Tables of cases placed on one calendar and cut off at the date of the analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.delay import messages
from seromeld.delay.read.calendar import DAYS_IN, SUNDAY, Calendar, spacing
from seromeld.delay.read.layouts import CaseTable
from seromeld.delay.read.strays import gather_early, mark_strays, usual_days
from seromeld.formats import limits
from seromeld.formats.dates import NUMBERED, DateStyle, Moment, read_moment
from seromeld.formats.table.labels import BadCell
from seromeld.problems import InputError, Problems, option_place

_UNIT_FOR_SPAN = ((180, "day"), (3 * 366, "week"), (10 * 366, "month"), (np.inf, "quarter"))


@dataclass(frozen=True)
class TimedCases:
    """Periods count from 0 at the first event to `periods - 1` at the cut-off."""

    calendar: Calendar
    origin: int
    """The calendar's index of period 0."""
    periods: int
    elapsed: float
    """The share of the last period that lies before the cut-off."""
    strata: list[tuple[str, ...]]
    dated: pd.DataFrame
    """stratum, period, report (NaN where lost), count, incomplete, stray, and early: whether the
    report came in the first `elapsed` of its period (NaN where that is not recorded)."""
    bulletins: pd.DataFrame
    """stratum, period, last_period, report, count (cumulative), open_start."""
    date_order: str | None
    open_start: bool = False
    """Whether period 0 holds the strays from long before the other events."""
    style: DateStyle = field(default_factory=DateStyle)

    def label(self, first: int, last: int | None = None) -> str:
        return self.calendar.label(
            self.origin + first, None if last is None else self.origin + last
        )

    def period_of(self, value: Any, option: str) -> int:
        """The period in which an option's date begins."""
        moment = _option_moment(value, option, self.date_order, self.calendar, self.style)
        return int(self.calendar.index(moment.first)) - self.origin


def place_in_time(sheets: Sequence[CaseTable], as_of: Any, unit: str | None) -> TimedCases:
    """Without `as_of`, the cut-off is the end of the last period with an event."""
    sheets = [mark_strays(sheet) for sheet in sheets]
    calendar = _calendar(sheets, unit)
    order = context.current().reading.date_order or sheets[0].date_order
    style = sheets[0].style._replace(from_1904=False)
    strata = sorted({stratum for sheet in sheets for stratum in sheet.strata})
    problems, listed, published = Problems(), [], []
    for sheet in sheets:
        context.ledger().note(sheet.table.file, unit=calendar.unit, date_order=sheet.date_order)
        with problems.gather():
            rows = _renumbered(sheet, strata)
            if sheet.layout == "bulletins":
                published.append(_bulletin_rows(sheet, rows, calendar))
            else:
                listed.append(_dated_rows(sheet, rows, calendar))
    problems.raise_if_any()
    dated = pd.concat(listed) if listed else _no_rows("period", "report_day", "incomplete", "stray")
    bulletins = pd.concat(published) if published else _no_rows("period", "last_period", "report")
    if as_of is None:
        last_day = int(calendar.first_day(dated["period"].max() + 1)) - 1
    else:
        moment = _option_moment(as_of, "as_of", order, calendar, style)
        last_day = _cutoff_day(moment, calendar, dated, bulletins)
    dated, bulletins = _cut_off(dated, bulletins, calendar, last_day)
    dated, open_start = gather_early(dated, bulletins)
    origin = int(min([*dated["period"].nsmallest(1), *bulletins["period"].nsmallest(1)]))
    periods = int(calendar.index(last_day)) - origin + 1
    if periods > limits.PERIODS:
        raise messages.TOO_MANY_PERIODS.error(
            option_place("as_of"), periods=periods, limit=limits.PERIODS
        )
    for rows in (dated, bulletins):
        for name in rows.columns.intersection(["period", "last_period", "report"]):
            rows[name] = rows[name].to_numpy() - origin
    elapsed = float(calendar.elapsed(last_day))
    return TimedCases(
        calendar, origin, periods, elapsed, strata, dated, bulletins, order, open_start, style
    )


def _renumbered(sheet: CaseTable, strata: list[tuple[str, ...]]) -> pd.DataFrame:
    """Its rows, with their strata numbered among those of all the tables."""
    numbers = np.array([strata.index(stratum) for stratum in sheet.strata])
    return sheet.table.frame.assign(stratum=numbers[sheet.table.frame["stratum"]])


def _no_rows(*names: str) -> pd.DataFrame:
    return pd.DataFrame({name: np.zeros(0, int) for name in ("stratum", *names, "count")})


def _option_moment(
    value: Any, option: str, order: str | None, calendar: Calendar, style: DateStyle
) -> Moment:
    try:
        return read_moment(value, order, numbered=calendar.unit == NUMBERED, style=style)
    except BadCell as fault:
        raise InputError(fault.at(option_place(option))) from None


def _own_calendar(sheet: CaseTable) -> Calendar:
    if sheet.event_unit != "day":
        style, own = sheet.style, Calendar(sheet.event_unit, iso_weeks=True)
        if sheet.event_unit == "week" and np.all(usual_days(sheet) % 7 == SUNDAY):
            return replace(own, week_start=SUNDAY)
        # Without its first month, FY2020 is placed, and so named, as the year 2020.
        return replace(own, fiscal_from=style.year_start or 1) if sheet.spans_years else own
    return spacing(usual_days(sheet))


def _calendar(sheets: Sequence[CaseTable], unit: str | None) -> Calendar:
    own = [_own_calendar(sheet) for sheet in sheets]
    numbered = [calendar.unit == NUMBERED for calendar in own]
    if any(numbered) and not all(numbered):
        place = sheets[numbered.index(True)].table.file
        raise messages.PERIODS_DIFFER.error(place)
    if all(numbered):
        return own[0]
    if unit is None:
        dated = [c for c, s in zip(own, sheets, strict=True) if s.layout != "bulletins"] or own
        unit = max((calendar.unit for calendar in dated), key=DAYS_IN.__getitem__)
        if unit == "day" and all(sheet.layout != "counts" for sheet in sheets):
            span = max(np.ptp(usual_days(sheet)) for sheet in sheets)
            unit = next(name for days, name in _UNIT_FOR_SPAN if span <= days)
    return next((calendar for calendar in own if calendar.unit == unit), Calendar(unit))


def _dated_rows(sheet: CaseTable, rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Columns stratum, period, report_day, incomplete, count, stray."""
    if sheet.layout == "line list":
        keys = [name for name in rows if name != "count"]
        rows = rows.groupby(keys, dropna=False, sort=False)["count"].sum().reset_index()
    _check_precision(sheet, rows, calendar)
    if sheet.layout == "counts":
        report_day = _days_after_delay(rows, _own_calendar(sheet), calendar)
    else:
        # A lost report date stays NaN.
        report_day = np.maximum(rows.get("report_first", rows["first"]), rows["first"])
    return rows[["stratum", "incomplete", "count"]].assign(
        period=calendar.index(rows["first"]),
        report_day=np.asarray(report_day, float),
        stray=rows.get("stray", 0),
    )


def _check_precision(sheet: CaseTable, rows: pd.DataFrame, calendar: Calendar) -> None:
    spans = [rows["last"] - rows["first"]]
    if "report_last" in rows:
        spans.append(rows["report_last"] - rows["report_first"])
    longest_days = 1 + max(np.nanmax(np.append(span, 0)) for span in spans)
    if longest_days > 1.1 * DAYS_IN.get(calendar.unit, 1):
        raise messages.UNIT_TOO_SHORT.error(sheet.table.file, unit=messages.UNITS[calendar.unit]())


def _days_after_delay(rows: pd.DataFrame, own: Calendar, calendar: Calendar) -> Array:
    """The day of each report. Delays are in the table's `own` periods where those are shorter."""
    is_finer = DAYS_IN.get(own.unit, 1) < DAYS_IN.get(calendar.unit, 1)
    steps = own if is_finer else calendar
    days = steps.first_day(steps.index(rows["first"]) + rows["delay"].fillna(0))
    if is_finer:
        days = np.maximum(days, rows["first"])
    return np.where(rows["delay"].notna(), days, np.nan)


def _bulletin_rows(sheet: CaseTable, rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    problems = Problems()
    repeated = rows.duplicated(["stratum", "first", "report_last"])
    replace(sheet.table, frame=rows).mark(problems, repeated, None, messages.TOTAL_REPEATED)
    problems.raise_if_any()
    if DAYS_IN.get(_own_calendar(sheet).unit, 1) > DAYS_IN.get(calendar.unit, 1):
        own = _own_calendar(sheet)
        index = own.index(rows["first"])
        rows = rows.assign(first=own.first_day(index), last=own.first_day(index + 1) - 1)
    # A bulletin closes at the nearest end of a period: an August one holds the first semester.
    elapsed = calendar.elapsed(rows["report_last"])
    if (elapsed < 1).any():
        context.warn(
            messages.BULLETIN_IN_MID_PERIOD(
                place=sheet.table.file, unit=messages.UNITS[calendar.unit]()
            )
        )
    rows = rows.assign(
        period=calendar.index(rows["first"]),
        last_period=calendar.index(rows["last"]),
        report=calendar.index(rows["report_last"]) - (elapsed < 0.5),
    )
    return rows.sort_values("report_last")


def _cutoff_day(
    as_of: Moment, calendar: Calendar, dated: pd.DataFrame, bulletins: pd.DataFrame
) -> int:
    """The last day whose reports count."""
    if dated.empty:
        issued = bulletins[bulletins["report_first"] <= as_of.last]
        return int(calendar.first_day(max(issued["report"], default=0) + 1)) - 1
    days = dated["report_day"].dropna().unique()
    period = int(calendar.index(as_of.last))
    start, end = (int(day) for day in calendar.first_day([period, period + 1]) - [0, 1])
    if as_of.last == end or not calendar.all_first_days(days):
        return as_of.last
    if as_of.last == start:
        return end  # Periods are named by their first day, and the cut-off names one too.
    if (days > end).any():
        context.warn(
            messages.CUTOFF_MOVED_BACK(
                unit=messages.UNITS[calendar.unit](), period=calendar.label(period - 1)
            )
        )
        return start - 1
    return as_of.last


def _cut_off(
    dated: pd.DataFrame, bulletins: pd.DataFrame, calendar: Calendar, last_day: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    last_period = calendar.index(last_day)
    later = (dated["report_day"] > last_day) | (dated["period"] > last_period)
    if left_out := dated.loc[later, "count"].abs().sum():
        context.warn(messages.CASES_AFTER_CUTOFF(count=left_out))
        if dated["report_day"].isna().any():
            context.warn(messages.UNDATED_TAKEN_AS_REPORTED())
    unused = (bulletins["report"] > last_period) | (bulletins["period"] > bulletins["report"])
    if unused.any():
        context.warn(messages.TOTALS_AFTER_CUTOFF(count=unused.sum()))
    dated, bulletins = dated[~later], bulletins[~unused]
    if not dated["count"].any() and not bulletins["count"].any():
        raise messages.NO_CASES.error(option_place("as_of"))

    days = dated["report_day"].dropna()
    report, early = np.full((2, len(dated)), np.nan)
    known = dated["report_day"].notna().to_numpy()
    report[known] = calendar.index(days)
    if not calendar.all_first_days(days):
        early[known] = calendar.elapsed(days) <= calendar.elapsed(last_day)
    bulletins = bulletins.assign(last_period=bulletins["last_period"].clip(upper=int(last_period)))
    return (
        dated.assign(report=report, early=early).drop(columns="report_day").reset_index(drop=True),
        bulletins.reset_index(drop=True),
    )
