"""The language that the program speaks: its catalogues, and how it writes numbers and dates.

The text in the source is English, and is the key to the gettext catalogues in `locale/`. Only what
people read changes: names of files, columns, indicators and problems, and numbers in CSV, never do.
"""

from __future__ import annotations

import datetime
import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

Language = Literal["en", "fr", "pt", "es"]
NAMES = {"en": "English", "fr": "Français", "pt": "Português", "es": "Español"}
ENGLISH = "en"
CATALOGUES = Path(__file__).parent / "locale"

_LOCALES = {"en": "en_GB", "fr": "fr", "pt": "pt_PT", "es": "es"}
_NO_BREAK = "\u00a0"
_QUOTES = {"en": ("'", "'"), "fr": (f"«{_NO_BREAK}", f"{_NO_BREAK}»")}
_current: ContextVar[str] = ContextVar("seromeld_language", default=ENGLISH)


def current() -> str:
    return _current.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


@cache
def catalogue(language: str) -> gettext.NullTranslations:
    """A built package holds the compiled catalogue. A checkout holds its source."""
    source = CATALOGUES / f"{language}.po"
    if source.exists():
        from babel.messages import mofile, pofile

        compiled = io.BytesIO()
        mofile.write_mo(compiled, pofile.read_po(io.BytesIO(source.read_bytes())))
        return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
    if source.with_suffix(".mo").exists():
        return gettext.GNUTranslations(io.BytesIO(source.with_suffix(".mo").read_bytes()))
    return gettext.NullTranslations()


def translate(text: str, plural: str | None = None, count: float = 1) -> str:
    """The text, with its parameters not yet filled in. `messages.tr` does both."""
    known = catalogue(current())
    if plural is None:
        return known.gettext(text) if text else text
    return known.ngettext(text, plural, int(count) if count % 1 == 0 else 2)


class Symbols(NamedTuple):
    decimal: str
    thousands: str
    percent: str


@cache
def symbols(language: str) -> Symbols:
    """Outside English a space parts thousands, since a point or comma is read either way."""
    if language == ENGLISH:
        return Symbols(".", ",", "%")
    from babel import Locale, numbers

    locale = Locale.parse(_LOCALES[language])
    spaced = not locale.percent_formats[None].pattern.endswith("0%")
    return Symbols(numbers.get_decimal_symbol(locale), _NO_BREAK, _NO_BREAK * spaced + "%")


def localised(number: str) -> str:
    """A number that Python has formatted, with this language's symbols."""
    own = symbols(current())
    return number.translate({ord("."): own.decimal, ord(","): own.thousands, ord("%"): own.percent})


def quoted(text: str) -> str:
    opening, closing = _QUOTES.get(current(), ("«", "»"))
    return f"{opening}{text}{closing}"


def semicolon() -> str:
    """Between the items of a list."""
    return f"{_NO_BREAK}; " if current() == "fr" else "; "


def date(moment: datetime.date) -> str:
    """In words, with the time if it has one: 21 Dec 2026, 14:05."""
    from babel import dates

    day = dates.format_date(moment, "medium", _LOCALES[current()])
    return f"{day}, {moment:%H:%M}" if isinstance(moment, datetime.datetime) else day
