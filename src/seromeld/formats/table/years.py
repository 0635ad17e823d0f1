"""The year of a cell that names a part of a year, such as 2019Q2, or a span, such as 2015-16."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from typing import Any

from seromeld.formats.table.labels import MONTH, as_text
from seromeld.formats.table.vocabulary import fold

_YEAR = r"((?:19|2[01])\d\d)"
_SPAN = re.compile(rf"(?i)(?:FY ?)?{_YEAR} ?[-–—/] ?(\d\d|\d{{4}})", re.ASCII)
_PART = (
    r"([qt]_?[1-4]|[sh]_?[12]|m_?\d\d?|w_?\d\d?|0?[1-9]|1[0-2]|"
    r"([1-4][a-z]{0,3}_)?(trimestre|quarter|semestre)(_[1-4])?|"
    rf"{MONTH}[a-z]*(_((to|a)_)?{MONTH}[a-z]*)?)"
)
_WITHIN_A_YEAR = (
    re.compile(rf"{_YEAR}(0[1-9]|1[0-2])"),
    re.compile(rf"(?:cy)?{_YEAR}(?:_?(?=[a-z])|_){_PART}"),
    re.compile(rf"{_YEAR}_\d\d_\d\d(_00_00_00)?"),
    re.compile(rf"(?:{_PART}|\d\d?_\d\d?)_(?:de_)?{_YEAR}"),
)
_LONGEST_SPAN = 3


def span_of(value: Any) -> tuple[int, int] | None:
    """The first and last years of 2015-16 or 2015/2016."""
    if not (found := _SPAN.fullmatch(as_text(value))):
        return None
    first, last = int(found[1]), int(found[2])
    if last < 100:
        last = first + (last - first) % 100
    return (first, last) if 0 < last - first <= _LONGEST_SPAN else None


def year_around(value: Any) -> int | None:
    """The year of a date, a month, a quarter or a semester."""
    if isinstance(value, datetime.date):
        return value.year
    text = as_text(value)
    if re.fullmatch(r"\d+[.,]\d+", text) or not any(
        form.fullmatch(fold(text)) for form in _WITHIN_A_YEAR
    ):
        return None
    return int(re.findall(_YEAR, text)[0])


def are_spans(values: Iterable[Any]) -> bool:
    """2011-12 is December beside 2011-11, and otherwise two years."""
    dashed = [value for value in values if _SPAN.fullmatch(as_text(value))]
    return bool(dashed) and all(map(span_of, dashed))
