"""Numbers as a person types or pastes them, with either decimal mark.

Only text such as 1,234 can be read in two ways. Nothing here guesses which.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from seromeld import language
from seromeld.formats.table.labels import BadCell
from seromeld.formats.table.numbers import as_number

MARKS = {"point": ".", "comma": ","}


def readings(text: str) -> dict[str, float]:
    """The number under each decimal mark for which the text is one. A percent sign is ignored."""
    found = {}
    for mark in MARKS:
        with suppress(BadCell):
            bare = text.replace("\xa0", " ").strip()
            found[mark] = as_number(bare, decimal=mark, whole=False, point_is_usual=False)
    return found


def own_mark(text: str) -> str | None:
    """The language's decimal mark, if the text has it: whoever types that means it as such."""
    symbol = language.symbols(language.current()).decimal
    return next((name for name, own in MARKS.items() if own == symbol and own in text), None)


def option_value(text: str, kind: type) -> Any:
    """A number, or else the text as it is for the command to refuse in its own words."""
    if kind not in (int, float) or "%" in text:
        return text
    with suppress(ValueError):
        return kind(int(text))
    found = {mark: n for mark, n in readings(text).items() if kind is float or n.is_integer()}
    if len(set(found.values())) > 1:
        found = {mark: number for mark, number in found.items() if mark == own_mark(text)}
    return kind(next(iter(found.values()))) if found else text


def written(value: object) -> str:
    """An option's value as it would be typed, with every digit."""
    if isinstance(value, float):
        return language.localised(repr(value).removesuffix(".0"))
    return str(value)
