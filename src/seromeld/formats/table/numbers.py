"""Cells that hold numbers, written with either decimal mark and any thousands separator."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

from seromeld.formats import messages
from seromeld.formats.table.labels import BadCell
from seromeld.formats.table.vocabulary import MISSING_NUMBERS, fold, words_for

_SPACES = " \u202f\u2009'’"
_FORMS = {
    name: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{_SPACES}{group}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})"
        rf"([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?",
        re.ASCII,
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PYTHON = {
    "point": str.maketrans("", "", _SPACES + ","),
    "comma": str.maketrans(",", ".", _SPACES + "."),
}


def is_missing(value: Any) -> bool:
    return isinstance(value, str) and (not value or value.casefold() in MISSING_NUMBERS)


def is_dash(value: Any) -> bool:
    return isinstance(value, str) and value in ("-", "–", "—")


def is_suppressed(value: Any) -> bool:
    """Whether a publisher has withheld the number, as "Suppressed", "<5" and "*" say."""
    if not isinstance(value, str) or value[:1].isdecimal():
        return False
    return bool(re.fullmatch(r"(<=?|≤) ?\d{1,2}|\*+", value)) or fold(value) in words_for(
        "suppressed"
    )


def is_number(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_readings(value))
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def has_percent_sign(value: Any) -> bool:
    return isinstance(value, str) and value.endswith("%")


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark for which the text is a number."""
    bare = text.removesuffix("%").rstrip().removeprefix("'").replace("−", "-")
    if len(bare) > 100:
        return {}
    found = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(bare) and not (mark == "comma" and bare.count(",") > 1):
            found[mark] = float(bare.translate(_TO_PYTHON[mark]))
    return found


def marks_shown(values: Iterable[Any]) -> set[str]:
    """The decimal marks that some value proves, as 0,25 proves the comma and 2,031 nothing."""
    shown: set[str] = set()
    for value in values:
        if isinstance(value, str) and ("," in value or ("." in value and "point" not in shown)):
            readings = _readings(value)
            if len(readings) == 1:
                shown.update(readings)
    return shown


def as_number(value: Any, *, decimal: str | None, whole: bool, point_is_usual: bool) -> float:
    """A cell's number, without regard to a percent sign.

    With no `decimal` mark known, 2,031 is settled only where a whole number is needed, and 2.031
    also where `point_is_usual`, as in a comma-separated file.
    """
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        readings = {"point": float(value), "comma": float(value)}
    else:
        readings = _readings(str(value))
    if not readings or not all(map(math.isfinite, readings.values())):
        raise BadCell(messages.NOT_A_NUMBER, value=value)
    if decimal is not None:
        if decimal in readings:
            return readings[decimal]
        kind = messages.NOT_WITH_POINT if decimal == "point" else messages.NOT_WITH_COMMA
        raise BadCell(kind, value=value)
    candidates = set(readings.values())
    if len(candidates) > 1 and point_is_usual and "." in value:
        return readings["point"]
    if len(candidates) > 1 and whole:
        candidates = {number for number in candidates if number.is_integer()}
    if len(candidates) == 1:
        return candidates.pop()
    raise BadCell(messages.NUMBER_AMBIGUOUS, value=value, **readings)
