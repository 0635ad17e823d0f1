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
from seromeld.formats.table.years import are_spans, span_of

MONTHS_IN = {"month": 1, "quarter": 3, "semester": 6, "year": 12}
NUMBERED = "numbered"

REPORT_HEADERS = (
    "notification_date", "date_of_report", "date_de_notification", "date_notification",
    "date_de_declaration", "date_declaration", "data_de_notificacao", "data_notificacao",
    "data_da_notificacao", "fecha_de_notificacion", "fecha_notificacion", "fecha_de_reporte",
)  # fmt: skip
"""What line lists call the date of a report."""

_EXCEL_DAY_ZERO = dt.date(1899, 12, 30).toordinal()
_DAYS_TO_1904 = 1462
_FISCAL = re.compile(r"(?i)FY ?(\d{4}|\d\d)([-/](?:\d{4}|\d\d))?(?:[-_ ]?Q([1-4]))?", re.ASCII)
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


class DateStyle(NamedTuple):
    """What a table's way of writing periods leaves to be settled, besides the order of dates."""

    six_digit_weeks: bool = False
    """Whether 202301 is a week, and not a month."""
    epidemiological: bool = False
    """Whether numbered weeks run from Sunday, and are not ISO weeks."""
    fiscal_years: bool = False
    """Whether 2011-12 is a year, and not a month."""
    year_start: int | None = None
    """The month in which fiscal years begin. Unknown, they are placed from January."""
    from_1904: bool = False


_PLAIN = DateStyle()


def epidemiological_year_start(year: int) -> int:
    """The Sunday of week 1, which is the first week with four of its days in the year."""
    fourth = dt.date(year, 1, 4).toordinal()
    return fourth - fourth % 7


def epidemiological_weeks_in(year: int) -> int:
    return (epidemiological_year_start(year + 1) - epidemiological_year_start(year)) // 7


def numbered_week(value: Any, six_digit_weeks: bool) -> tuple[int, int] | None:
    """The year and week of 2023-W01, of DHIS2's 2023SunW1, or of 202301."""
    text = as_text(value)[:30]
    found = re.fullmatch(r"(?i)([12][0-9]{3})[-_ ]?(?:sunw|w|ew|se)[-_ ]?([0-9]{1,2})", text)
    if not found and six_digit_weeks:
        found = re.fullmatch("([12][0-9]{3})([0-9]{2})", text)
    return (int(found[1]), int(found[2])) if found else None


def are_fiscal_years(values: Iterable[Any]) -> bool:
    """Whether they are written as FY2020 or 2019/20. Alone, 2011-12 is a month."""
    texts = [as_text(value) for value in values]
    if any(map(_FISCAL.fullmatch, texts)):
        return True
    return are_spans(texts) and any(int(text[5:]) > 12 for text in texts if _is_plain_span(text))


def _is_plain_span(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{4}[-–/][0-9]{2,4}", text))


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


def read_moment(
    value: Any, order: str | None = None, *, numbered: bool = False, style: DateStyle = _PLAIN
) -> Moment:
    """A date, a period such as 1998Q2, an Excel day number or, if `numbered`, a period's number."""
    text = _without_time(value)
    if numbered:
        if not re.fullmatch("[0-9]{1,7}", text):
            raise BadCell(messages.NOT_A_PERIOD_NUMBER, text=text)
        return Moment(int(text), int(text), NUMBERED)
    with contextlib.suppress(ValueError, OverflowError):
        moment = _styled(text, style) or _parse(text, order, style)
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


def _styled(text: str, style: DateStyle) -> Moment | None:
    """A numbered week, a period of six digits, or a fiscal year or quarter."""
    if week := numbered_week(text, style.six_digit_weeks):
        return _week(*week, style.epidemiological or "sun" in text.lower())
    if re.fullmatch("[12][0-9]{5}", text):
        return months(int(text[:4]), int(text[4:]), "month")
    start = style.year_start or 1
    if found := _FISCAL.fullmatch(text):
        # FY2020 ends in 2020, and FY2019/20 is the same year.
        year = _full_year(int(found[1]))
        first = year if found[2] or start == 1 else year - 1
        quarter = found[3]
        return _from_month(
            first, start + 3 * (int(quarter or 1) - 1), "quarter" if quarter else "year"
        )
    span = span_of(text) if style.fiscal_years else None
    return _from_month(span[0], start, "year") if span and span[1] == span[0] + 1 else None


def _from_month(year: int, month: int, unit: str) -> Moment:
    """The quarter or year that begins in this month, which may be past 12."""
    first, after = (
        dt.date(year + (own - 1) // 12, (own - 1) % 12 + 1, 1).toordinal()
        for own in (month, month + MONTHS_IN[unit])
    )
    return Moment(first, after - 1, unit)


def _week(year: int, week: int, epidemiological: bool) -> Moment:
    if not epidemiological:
        first = dt.date.fromisocalendar(year, week, 1).toordinal()
    elif 1 <= week <= epidemiological_weeks_in(year):
        first = epidemiological_year_start(year) + 7 * (week - 1)
    else:
        raise ValueError(week)
    return Moment(first, first + 6, "week")


def _parse(text: str, order: str | None, style: DateStyle) -> Moment:
    if found := _YEAR_LAST.fullmatch(text):
        return _year_last(found, order)
    if re.fullmatch("[0-9]{5}([.,][0-9]+)?", text) and int(text[:5]) in _EXCEL_DAYS:
        zero = _EXCEL_DAY_ZERO + _DAYS_TO_1904 * style.from_1904
        return _day(dt.date.fromordinal(zero + int(text[:5])))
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
        return _part_of_year(max(numbers), min(numbers), word, style)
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


def _part_of_year(year: int, position: int, letter: str, style: DateStyle) -> Moment:
    if letter == "w":
        return _week(year, position, style.epidemiological)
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
