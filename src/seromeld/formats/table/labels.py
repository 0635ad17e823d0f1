"""Cells that hold words: text, sex, yes or no, and age groups."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from seromeld.formats import messages
from seromeld.formats.table.vocabulary import AGE_WORDS, FLAGS, SEXES, fold
from seromeld.problems import Place, Problem, ProblemKind

_SOMEWHERE = Place("")
_OLDEST_AGE = 130
_AGE_UNITS = re.compile(r"(?<![a-z])(years?|yrs?|y|ans?|anos?|aged?|old|de)(?![a-z])")
MONTH = r"(jan|ene|f[eé][bv]|mar|a[pbv]r|ma[iy]|ju[nli]|a[ugo]|se[pt]|o[cu]t|nov|d[eéi][cz])"


class BadCell(Exception):
    """A cell that does not hold what its column needs: `raise BadCell(KIND, value=value)`."""

    def __init__(self, kind: ProblemKind, /, **parameters: Any) -> None:
        self._problem = kind.at(_SOMEWHERE, **parameters)
        self.code, self.cause = self._problem.code, self._problem.cause
        self.remedy = self._problem.remedy

    def at(self, place: Place) -> Problem:
        """The problem, once the caller knows which cell it was."""
        return replace(self._problem, place=place)


def as_text(value: Any) -> str:
    """Text as written. A spreadsheet holds the code 114 as 114.0, and our own files guard a label
    that could run as a formula with an apostrophe."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = str(value)
    return text[1:] if text.startswith("'") and re.match(r"'+[=+\-@]", text) else text


def as_flag(value: Any) -> float:
    meaning = FLAGS.get(fold(as_text(value))) if not str(value).startswith("-") else None
    if meaning is None:
        raise BadCell(messages.NOT_YES_OR_NO, value=value)
    return float(meaning == "yes")


def sex_words(values: list[Any]) -> dict[str, str]:
    """The meaning of each word for a sex, in a column with these values.

    M is male beside F, but mujer or mulher beside H.
    """
    words = {fold(value) for value in values}
    m_is_female = "h" in words and "f" not in words
    return SEXES | {"m": "female" if m_is_female else "male"}


def as_sex(value: Any, words: dict[str, str]) -> str:
    if fold(value) not in words:
        kind = messages.SEX_CODED if as_text(value).isdecimal() else messages.SEX_UNKNOWN
        raise BadCell(kind, value=as_text(value))
    return words[fold(value)]


def as_age_group(value: Any) -> str:
    text = as_text(value).casefold()
    if isinstance(value, datetime.date) or re.search(rf"\d[-/ ]{MONTH}|^{MONTH}\w*\W+\d", text):
        raise BadCell(messages.AGE_BECAME_DATE, value=value)
    if fold(text) in AGE_WORDS:
        return AGE_WORDS[fold(text)]
    if naomi := re.fullmatch(r"y(\d{3})_(\d{3})", text):
        text = f"{naomi[1]}+" if naomi[2] == "999" else f"{naomi[1]}-{naomi[2]}"
    text = _AGE_UNITS.sub("", text[:100]).strip()
    ages = [int(digits) for digits in re.findall("[0-9]+", text)]
    shape = re.sub(r"\s+", "", re.sub("[0-9]+", "N", text))
    if ages and max(ages) <= _OLDEST_AGE:
        if shape == "N":
            return str(ages[0])
        if re.fullmatch(r"N([-–—_]|to|a|à)N", shape) and ages[0] <= ages[1]:
            return _closed_group(*ages)
        if re.fullmatch(r"(>=|≥)N|N(and|or|et|ou|e|o)?(\+|over|older|plus|mais|m[aá]s)", shape):
            return f"{ages[0]}+"
        if re.fullmatch(r"(<|under|moins|menos|menor)N", shape) and ages[0] > 0:
            return _closed_group(0, ages[0] - 1)
    raise BadCell(messages.AGE_UNKNOWN, value=as_text(value))


def _closed_group(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def age_bounds(label: str) -> tuple[int, float]:
    """First and last age in completed years of a group that `as_age_group` gave, not "unknown"."""
    if label == "all":
        return 0, math.inf
    if label.endswith("+"):
        return int(label[:-1]), math.inf
    first, _, last = label.partition("-")
    return int(first), int(last or first)


def summary_ages(labels: Iterable[str]) -> list[str]:
    """The groups that narrower ones cover exactly, as 15-19 and 20-24 cover 15-24."""
    bounds = {label: age_bounds(label) for label in labels if label not in ("all", "unknown")}
    summaries = []
    for label, (first, last) in bounds.items():
        reached: set[float] = {first}
        for start, end in sorted(own for other, own in bounds.items() if other != label):
            if start in reached:
                reached.add(end + 1)
        if last + 1 in reached:
            summaries.append(label)
    return summaries
