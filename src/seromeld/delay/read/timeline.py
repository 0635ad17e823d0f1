"""Tables of cases placed on one calendar and cut off at the date of the analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.delay.read.calendar import DAYS_IN, Calendar, spacing
from seromeld.delay.read.dates import NUMBERED, Moment, read_moment
from seromeld.delay.read.layouts import Sheet
from seromeld.formats import limits
from seromeld.formats.table.labels import BadCell
from seromeld.problems import Problems, option_place, refuse

_UNIT_FOR_SPAN = ((180, "day"), (3 * 366, "week"), (10 * 366, "month"), (np.inf, "quarter"))


@dataclass(frozen=True)
class Cases:
    """Periods count from 0 at the first event to `periods - 1` at the cut-off."""

    calendar: Calendar
    origin: int
    """The calendar's index of period 0."""
    periods: int
    elapsed: float
    """The share of the last period that lies before the cut-off."""
    strata: list[tuple[str, ...]]
    dated: pd.DataFrame
    """stratum, period, report (NaN where lost), count, incomplete, and early: whether the report
    came in the first `elapsed` of its period (NaN where that is not recorded)."""
    bulletins: pd.DataFrame
    """stratum, period, last_period, report, count (cumulative), open_start."""
    date_order: str | None

    def label(self, first: int, last: int | None = None) -> str:
        return self.calendar.label(
            self.origin + first, None if last is None else self.origin + last
        )

    def period_of(self, value: Any, option: str) -> int:
        """The period in which an option's date begins."""
        moment = _option_moment(value, option, self.date_order, self.calendar.unit == NUMBERED)
        return int(self.calendar.index(moment.first)) - self.origin


def place_in_time(sheets: Sequence[Sheet], as_of: Any, unit: str | None) -> Cases:
    """Without `as_of`, the cut-off is the end of the last period with an event."""
    calendar = _calendar(sheets, unit)
    order = context.current().reading.date_order or sheets[0].date_order
    strata = sorted({stratum for sheet in sheets for stratum in sheet.strata})
    problems, listed, published = Problems(), [], []
    for sheet in sheets:
        with problems.gather():
            rows = sheet.table.frame
            numbers = np.array([strata.index(stratum) for stratum in sheet.strata])
            rows = rows.assign(stratum=numbers[rows["stratum"]])
            if sheet.layout == "bulletins":
                published.append(_bulletin_rows(sheet, rows, calendar))
            else:
                listed.append(_dated_rows(sheet, rows, calendar))
    problems.raise_if_any()
    dated = pd.concat(listed) if listed else _no_rows("period", "report_day", "incomplete")
    bulletins = pd.concat(published) if published else _no_rows("period", "last_period", "report")
    if as_of is None:
        last_day = int(calendar.first_day(dated["period"].max() + 1)) - 1
    else:
        moment = _option_moment(as_of, "as_of", order, calendar.unit == NUMBERED)
        last_day = _cutoff_day(moment, calendar, dated, bulletins)
    dated, bulletins = _cut_off(dated, bulletins, calendar, last_day)
    origin = int(min([*dated["period"].nsmallest(1), *bulletins["period"].nsmallest(1)]))
    periods = int(calendar.index(last_day)) - origin + 1
    if periods > limits.PERIODS:
        cause = f"There are {periods:,} periods up to it; the limit is {limits.PERIODS:,}."
        raise refuse("too-many-periods", option_place("as_of"), cause, "Use a longer --unit.")
    for rows in (dated, bulletins):
        for name in rows.columns.intersection(["period", "last_period", "report"]):
            rows[name] = rows[name].to_numpy() - origin
    elapsed = float(calendar.elapsed(last_day))
    return Cases(calendar, origin, periods, elapsed, strata, dated, bulletins, order)


def _no_rows(*names: str) -> pd.DataFrame:
    return pd.DataFrame({name: np.zeros(0, int) for name in ("stratum", *names, "count")})


def _option_moment(value: Any, option: str, order: str | None, numbered: bool) -> Moment:
    try:
        return read_moment(value, order, numbered=numbered)
    except BadCell as fault:
        raise refuse(fault.code, option_place(option), fault.cause, fault.remedy) from None


def _own_calendar(sheet: Sheet) -> Calendar:
    if sheet.event_unit != "day":
        return Calendar(sheet.event_unit, iso_weeks=True)
    return spacing(sheet.table.frame["first"].unique())


def _calendar(sheets: Sequence[Sheet], unit: str | None) -> Calendar:
    own = [_own_calendar(sheet) for sheet in sheets]
    numbered = [calendar.unit == NUMBERED for calendar in own]
    if any(numbered) and not all(numbered):
        place = sheets[numbered.index(True)].table.file
        cause = "Its periods are numbered, and those of another table are dates."
        raise refuse("periods-differ", place, cause, "Write them the same way in every table.")
    if all(numbered):
        return own[0]
    if unit is None:
        dated = [c for c, s in zip(own, sheets, strict=True) if s.layout != "bulletins"] or own
        unit = max((calendar.unit for calendar in dated), key=DAYS_IN.__getitem__)
        if unit == "day" and all(sheet.layout != "counts" for sheet in sheets):
            span = max(np.ptp(sheet.table.frame["first"].to_numpy()) for sheet in sheets)
            unit = next(name for days, name in _UNIT_FOR_SPAN if span <= days)
    return next((calendar for calendar in own if calendar.unit == unit), Calendar(unit))


def _dated_rows(sheet: Sheet, rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Columns stratum, period, report_day, incomplete, count."""
    if sheet.layout == "line list":
        keys = [name for name in rows if name != "count"]
        rows = rows.groupby(keys, dropna=False, sort=False)["count"].sum().reset_index()
    report_day = rows.get("report_first", rows["first"]).to_numpy(float, copy=True)
    known = rows.get("delay", rows.get("report_first", rows["first"])).notna().to_numpy()
    spans = [rows["last"] - rows["first"], rows.get("report_last", 0) - rows.get("report_first", 0)]
    if (
        max(np.nanmax(np.append(span, 0)) for span in spans) + 1
        > DAYS_IN.get(calendar.unit, 1) * 1.1
    ):
        cause = (
            f"Some of its dates are not precise enough to tell one {calendar.unit} from the next."
        )
        raise refuse("unit-too-short", sheet.table.file, cause, "Choose a longer --unit.")
    if sheet.layout == "counts":
        # Delays are in the table's own periods where those are shorter than the unit.
        own = _own_calendar(sheet)
        own = own if DAYS_IN.get(own.unit, 1) < DAYS_IN.get(calendar.unit, 1) else calendar
        report_day = own.first_day(own.index(rows["first"]) + rows["delay"].fillna(0)).astype(float)
    report_day = np.where(known, np.maximum(report_day, rows["first"]), np.nan)
    if sheet.layout == "counts" and own == calendar:
        report_day[known] = calendar.first_day(calendar.index(report_day[known]))
    return rows[["stratum", "incomplete", "count"]].assign(
        period=calendar.index(rows["first"]), report_day=report_day
    )


def _bulletin_rows(sheet: Sheet, rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    problems = Problems()
    replace(sheet.table, frame=rows).flag(
        problems,
        rows.duplicated(["stratum", "first", "report_last"]),
        None,
        "row-duplicated",
        "An earlier row gives a total for the same period in the same bulletin.",
        "Remove one of them, or name what tells them apart with --by.",
    )
    problems.raise_if_any()
    if DAYS_IN.get(_own_calendar(sheet).unit, 1) > DAYS_IN.get(calendar.unit, 1):
        own = _own_calendar(sheet)
        index = own.index(rows["first"])
        rows = rows.assign(first=own.first_day(index), last=own.first_day(index + 1) - 1)
    # A bulletin closes at the nearest end of a period: an August one holds the first semester.
    elapsed = calendar.elapsed(rows["report_last"])
    if (elapsed < 1).any():
        context.warn(
            f"{sheet.table.file}: a bulletin dated within a {calendar.unit} is taken to count the "
            f"reports up to the nearest end of a {calendar.unit}."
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
            f"Reports are recorded by whole {calendar.unit}, so those up to the cut-off cannot be "
            "told from later ones. The cut-off is moved back to the end of "
            f"{calendar.label(period - 1)}."
        )
        return start - 1
    return as_of.last


def _cut_off(
    dated: pd.DataFrame, bulletins: pd.DataFrame, calendar: Calendar, last_day: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    last_period = calendar.index(last_day)
    later = (dated["report_day"] > last_day) | (dated["period"] > last_period)
    if left_out := dated.loc[later, "count"].abs().sum():
        context.warn(f"{left_out:,.0f} cases reported after the cut-off are left out.")
        if dated["report_day"].isna().any():
            context.warn("Cases with no report date are all taken as reported by the cut-off.")
    unused = (bulletins["report"] > last_period) | (bulletins["period"] > bulletins["report"])
    if unused.any():
        context.warn(
            f"{unused.sum()} published totals are left out: they come after the cut-off, or "
            "concern a period that begins after their bulletin closes."
        )
    dated, bulletins = dated[~later], bulletins[~unused]
    if not dated["count"].any() and not bulletins["count"].any():
        cause = "No case had been reported by then."
        raise refuse(
            "no-cases", option_place("as_of"), cause, "Check it against the table's dates."
        )

    days = dated["report_day"].dropna()
    report, early = np.full((2, len(dated)), np.nan)
    known = dated["report_day"].notna().to_numpy()
    report[known] = calendar.index(days)
    if not calendar.all_first_days(days):
        early[known] = calendar.elapsed(days) <= calendar.elapsed(last_day)
    bulletins = bulletins.assign(last_period=bulletins["last_period"].clip(upper=last_period))
    return (
        dated.assign(report=report, early=early).drop(columns="report_day").reset_index(drop=True),
        bulletins.reset_index(drop=True),
    )
