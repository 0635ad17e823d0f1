"""What the program tells its user, as whole sentences with named parameters.

Each package declares its warnings and problems once, in its own `messages` module:

    BLANKS_FILLED = WarningKind(
        "blanks-filled",
        "{place}: a blank was read as 0, in row {rows:list}.",
        plural="{place}: {count:count} blanks were read as 0, in rows {rows:list}.",
    )
    context.warn(BLANKS_FILLED(place=table.file, count=len(rows), rows=rows))

Parameters are passed as they are, and the sentence says how to show them (see `FORMATS`), so that
a translation can show them its own way. A parameter is never English text: a word that varies is a
`Phrase`, and a sentence that varies is two kinds.

Other text that people read, as on a page, goes through `tr`. A `Phrase` is the same, for text that
is declared before the language is known. Either takes a literal, so that it can be extracted.
"""

from __future__ import annotations

import dataclasses
import string
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar

from seromeld import language, words


def quote(value: object, longest: int = 60) -> str:
    """A user's text, fit to appear in a message: one short line with no control characters."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[: longest + 1])
    return language.quoted(f"{text[:longest]}…" if len(text) > longest else text)


def listed(items: Iterable[object], most: int = 10, between: str = ", ") -> str:
    """Items joined by commas, with a count in place of those past `most`."""
    texts = [str(item) for item in items]
    shown = between.join(texts[:most])
    return _AND_MORE(shown=shown, more=len(texts) - most) if len(texts) > most else shown


def _joined(items: list[object]) -> str:
    return _AND(most=items[:-1], last=items[-1]) if len(items) > 1 else listed(items)


FORMATS: dict[str, Callable[[Any], str]] = {
    "count": words.count,
    "about": words.about,
    "number": words.number,
    "percent": words.percent,
    "quote": quote,
    "list": listed,
    "all": lambda items: ", ".join(map(str, items)),
    "quotes": lambda items: listed(map(quote, items)),
    "many_quotes": lambda items: listed(map(quote, items), 50),
    "semicolons": lambda items: listed(items, 20, language.semicolon()),
    "and": lambda items: _joined(list(items)),
    "years": lambda years: listed(words.year_spans(years)),
}
"""What may follow the colon in `{name:format}`, besides Python's own formats such as `.0%`."""


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if show := FORMATS.get(format_spec):
            return show(value)
        text = format(value, format_spec)
        return language.localised(text) if isinstance(value, int | float) else text


class Notice(str):
    """A sentence that remembers the code and the parameters it was made from."""

    code: str
    parameters: Mapping[str, Any]

    def __new__(cls, text: str, code: str = "", parameters: Mapping[str, Any] = {}) -> Notice:
        notice = super().__new__(cls, text)
        notice.code, notice.parameters = code, parameters
        return notice

    def record(self) -> dict[str, Any]:
        """The code and parameters, as a result stores them."""
        parameters = {name: _recorded(value) for name, value in self.parameters.items()}
        return {"code": self.code, "parameters": parameters}


def _recorded(value: Any) -> Any:
    if isinstance(value, Notice):
        return value.record()
    if isinstance(value, list):
        return [_recorded(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {key: item for key, item in vars(value).items() if item is not None}
    is_plain = value is None or isinstance(value, str | int | float | dict)
    return value if is_plain else str(value)


def _settled(value: Any) -> Any:
    """Arrays, iterators and numpy's numbers as Python's own, which can be shown twice and kept."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value)
    if isinstance(value, list | tuple | range | Iterator | type({}.keys())):
        return [_settled(item) for item in value]
    return value


class Phrase:
    """Words that stand in a message as a parameter, such as "men", or a part of a problem.

    With `plural`, the parameter `count` chooses between the two forms.
    """

    declared: ClassVar[dict[str, Phrase]] = {}
    """By code, so that a stored warning can be said again in another language."""

    def __init__(self, text: str, *, plural: str | None = None) -> None:
        self.code, self.text, self.plural = text, text, plural
        self.declared[text] = self

    def __call__(self, /, **parameters: Any) -> Notice:
        values = {name: _settled(value) for name, value in parameters.items()}
        count = 1 if self.plural is None else values["count"]
        text = language.translate(self.text, self.plural, count)
        return Notice(_Formatter().vformat(text, (), values), self.code, values)


def tr(text: str, /, *, plural: str | None = None, **parameters: Any) -> str:
    """`text` in the current language, with its parameters filled in."""
    return Phrase(text, plural=plural)(**parameters)


class WarningKind(Phrase):
    """One kind of warning. Its code is stable, and belongs to this sentence alone."""

    def __init__(self, code: str, text: str, *, plural: str | None = None) -> None:
        super().__init__(text, plural=plural)
        self.code, self.declared[code] = code, self


_AND = Phrase("{most:all} and {last}")
_AND_MORE = Phrase("{shown} and {more:count} more")
