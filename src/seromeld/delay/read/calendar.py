"""Consecutive periods of one unit, and the days that each holds."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seromeld.arrays import Array, Integers
from seromeld.formats.dates import MONTHS_IN, NUMBERED, epidemiological_year_start

DAYS_IN = {"day": 1.0, "week": 7.0} | {unit: n * 365.25 / 12 for unit, n in MONTHS_IN.items()}
_UNIX_EPOCH = dt.date(1970, 1, 1).toordinal()
SUNDAY, _MONDAY = 0, 1


@dataclass(frozen=True)
class Calendar:
    """Maps days, as ordinals, to period indices. Numbered periods are their own indices."""

    unit: str
    week_start: int = _MONDAY
    """The ordinal, modulo 7, of the day on which weeks begin."""
    iso_weeks: bool = False
    """Whether weeks are named as 2019-W14 rather than by their first day."""
    fiscal_from: int | None = None
    """For years named as 2019/20, or their quarters: the month in which they begin."""

    @property
    def _shift(self) -> int:
        """In months, of the periods' starts from those of the calendar year's."""
        return ((self.fiscal_from or 1) - 1) % MONTHS_IN[self.unit]

    def index(self, days: ArrayLike) -> Integers:
        days = np.asarray(days, dtype=np.int64)
        if self.unit in MONTHS_IN:
            months = (days - _UNIX_EPOCH).astype("datetime64[D]").astype("datetime64[M]")
            return (months.astype(np.int64) - self._shift) // MONTHS_IN[self.unit]
        return (days - self.week_start) // 7 if self.unit == "week" else days

    def first_day(self, index: ArrayLike) -> Integers:
        index = np.asarray(index, dtype=np.int64)
        if self.unit in MONTHS_IN:
            months = (index * MONTHS_IN[self.unit] + self._shift).astype("datetime64[M]")
            return months.astype("datetime64[D]").astype(np.int64) + _UNIX_EPOCH
        return index * 7 + self.week_start if self.unit == "week" else index

    def elapsed(self, days: ArrayLike) -> Array:
        """The share of its period that has passed at the end of each day."""
        index = self.index(days)
        start = self.first_day(index)
        return (np.asarray(days) + 1 - start) / (self.first_day(index + 1) - start)

    def all_first_days(self, days: ArrayLike) -> bool:
        return bool(np.all(self.first_day(self.index(days)) == days))

    def label(self, first: int, last: int | None = None) -> str:
        """The name of a period, or of the run of periods from `first` to `last`."""
        if self.unit == NUMBERED:
            return str(first)
        start = dt.date.fromordinal(int(self.first_day(first)))
        if last is not None and last != first:
            end = int(self.first_day(last + 1))
            for unit in MONTHS_IN:
                wider = Calendar(unit)
                index = int(wider.index(start.toordinal()))
                if wider.first_day([index, index + 1]).tolist() == [start.toordinal(), end]:
                    return wider.label(index)
            return f"{self.label(first)} to {self.label(last)}"
        if self.fiscal_from and self.unit == "year":
            return f"{start.year}/{(start.year + 1) % 100:02}"
        if self.iso_weeks and self.unit == "week" and self.week_start == SUNDAY:
            year = (start + dt.timedelta(3)).year
            return f"{year}-W{(start.toordinal() - epidemiological_year_start(year)) // 7 + 1:02}"
        return {
            "year": f"{start.year}",
            "semester": f"{start.year}H{(start.month + 5) // 6}",
            "quarter": f"{start.year}Q{(start.month + 2) // 3}",
            "month": f"{start:%Y-%m}",
            "week": f"{start:%G-W%V}" if self.iso_weeks else start.isoformat(),
            "day": start.isoformat(),
        }[self.unit]


def spacing(days: ArrayLike) -> Calendar:
    """The coarsest calendar whose periods these days could be naming, by their first, last or
    middle day."""
    distinct = np.unique(np.asarray(days, dtype=np.int64))
    if len(distinct) >= 3:
        for unit in reversed(MONTHS_IN):
            calendar = Calendar(unit)
            if calendar.all_first_days(distinct) or calendar.all_first_days(distinct + 1):
                return calendar
        if len(set(distinct % 7)) == 1:
            return Calendar("week", int(distinct[0] % 7))
        # Months are also named by their 15th, and quarters and years by a day in their middle.
        months = Calendar("month").index(distinct)
        if len(set(distinct - Calendar("month").first_day(months))) == 1:
            step = np.gcd.reduce(np.diff(months))
            return Calendar(
                next(unit for unit in reversed(MONTHS_IN) if step % MONTHS_IN[unit] == 0)
            )
    return Calendar("day")
