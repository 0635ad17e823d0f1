"""Dates and periods as people write them."""

from __future__ import annotations

import calendar
import contextlib
import datetime as dt
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from seromeld.formats import limits, messages
from seromeld.formats.table import fold
from seromeld.formats.table.labels import BadCell, as_text

MONTHS_IN = {"month": 1, "quarter": 3, "semester": 6, "year": 12}
NUMBERED = "numbered"

REPORT_HEADERS = (
    "notification_date", "date_of_report", "date_de_notification", "date_notification",
    "date_de_declaration", "date_declaration", "data_de_notificacao", "data_notificacao",
    "data_da_notificacao", "fecha_de_notificacion", "fecha_notificacion", "fecha_de_reporte",
)  # fmt: skip
"""What line lists call the date of a report."""

_EXCEL_DAY_ZERO = dt.date(1899, 12, 30).toordinal()
_EXCEL_DAYS = range(10_000, 90_000)
_LAST_YEAR_OF_THIS_CENTURY = 49
_MONTH_NAMES = (
    "jan|ene", "feb|fev", "mar", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil", "aug|aou|ago",
    "sep|set", "oct|out", "nov", "dec|dez|dic",
)  # fmt: skip
_PARTS_OF_YEAR = {"q": "quarter", "t": "quarter", "h": "semester", "s": "semester", "m": "month"}
_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([AaPp][Mm]|Z|[+-]\d\d:?\d\d)?$")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)", re.ASCII)


class Moment(NamedTuple):
    """A span of days as ordinals, both ends included; or a period's number, as both ends."""

    first: int
    last: int
    unit: str


def orders_shown(values: Iterable[Any]) -> set[str]:
    """The orders of day and month that some value proves, as 25/03/2019 proves day-first."""
    shown = set()
    for value in values:
        if found := _YEAR_LAST.fullmatch(_without_time(value)):
            first, second = int(found[1]), int(found[2])
            if (first > 12) != (second > 12):
                shown.add("day-first" if first > 12 else "month-first")
    return shown


def is_period_number(value: Any) -> bool:
    """Whether this is a whole number too small to be a year."""
    text = as_text(value)
    return bool(re.fullmatch("[0-9]{1,4}", text)) and int(text) < limits.FIRST_YEAR


def read_moment(value: Any, order: str | None = None, *, numbered: bool = False) -> Moment:
    """A date, a period such as 1998Q2, an Excel day number or, if `numbered`, a period's number."""
    text = _without_time(value)
    if numbered:
        if not re.fullmatch("[0-9]{1,7}", text):
            raise BadCell(messages.NOT_A_PERIOD_NUMBER, text=text)
        return Moment(int(text), int(text), NUMBERED)
    with contextlib.suppress(ValueError, OverflowError):
        moment = _parse(text, order)
        if limits.FIRST_YEAR <= dt.date.fromordinal(moment.first).year <= limits.LAST_YEAR:
            return moment
    raise BadCell(
        messages.NOT_A_DATE[order], text=text, first=limits.FIRST_YEAR, last=limits.LAST_YEAR
    )


def months(year: int, position: int, unit: str) -> Moment:
    """The month, quarter, semester or year at this position in the year, from 1."""
    last_month = position * MONTHS_IN[unit]
    first = dt.date(year, last_month - MONTHS_IN[unit] + 1, 1)
    last = dt.date(year, last_month, calendar.monthrange(year, last_month)[1])
    return Moment(first.toordinal(), last.toordinal(), unit)


def _without_time(value: Any) -> str:
    return _TIME_OF_DAY.sub("", as_text(value).strip()[:100]).strip()


def _parse(text: str, order: str | None) -> Moment:
    if found := _YEAR_LAST.fullmatch(text):
        return _year_last(found, order)
    if re.fullmatch("[0-9]{5}([.,][0-9]+)?", text) and int(text[:5]) in _EXCEL_DAYS:
        return _day(dt.date.fromordinal(_EXCEL_DAY_ZERO + int(text[:5])))
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d_]+", fold(text)) if part != "de"]
    numbers = [int(part) for part in parts if part.isdecimal()]
    word = next((part for part in parts if not part.isdecimal()), "")
    shape = "".join("W" if not p.isdecimal() else "Y" if len(p) == 4 else "N" for p in parts)
    if shape == "N" and len(parts[0]) == 8:
        return _day(dt.date.fromisoformat(parts[0]))
    if shape == "Y" and text == parts[0]:
        return months(numbers[0], 1, "year")
    if shape == "YNN":
        return _day(dt.date(*numbers))
    if shape in ("YN", "NY") and not re.fullmatch(r"\d{4}[.,]\d+", text):
        return months(max(numbers), min(numbers), "month")
    if shape in ("YWN", "WNY", "NWY") and len(word) == 1:
        return _part_of_year(max(numbers), min(numbers), word)
    if shape in ("WY", "YW"):
        return months(numbers[0], _month_named(word), "month")
    if shape in ("NWY", "WNY", "YWN"):
        return _day(dt.date(max(numbers), _month_named(word), min(numbers)))
    if shape == "NWN":
        return _day(dt.date(_full_year(numbers[1]), _month_named(word), numbers[0]))
    raise ValueError(text)


def _year_last(found: re.Match[str], order: str | None) -> Moment:
    first, second, year = map(int, found.groups())
    order = order or next(iter(orders_shown([found[0]])), None)
    if order is None and first != second:
        dt.date(_full_year(year), first, second)  # An impossible date is not an ambiguous one.
        raise BadCell(messages.DATE_AMBIGUOUS, text=found[0])
    month, day = (first, second) if order == "month-first" else (second, first)
    return _day(dt.date(_full_year(year), month, day))


def _part_of_year(year: int, position: int, letter: str) -> Moment:
    if letter == "w":
        monday = dt.date.fromisocalendar(year, position, 1).toordinal()
        return Moment(monday, monday + 6, "week")
    if letter not in _PARTS_OF_YEAR:
        raise ValueError(letter)
    return months(year, position, _PARTS_OF_YEAR[letter])


def _month_named(word: str) -> int:
    for number, names in enumerate(_MONTH_NAMES, start=1):
        if re.match(names, word):
            return number
    raise ValueError(word)


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year <= _LAST_YEAR_OF_THIS_CENTURY else 1900)


def _day(date: dt.date) -> Moment:
    return Moment(date.toordinal(), date.toordinal(), "day")
