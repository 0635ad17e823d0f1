"""What a table's periods mean: which weeks, which six-digit periods, and whose years."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

from seromeld import context
from seromeld.delay import messages
from seromeld.formats.dates import (
    DateStyle,
    are_fiscal_years,
    epidemiological_weeks_in,
    numbered_week,
)
from seromeld.formats.table import RawTable
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.vocabulary import words_for, words_in

_MONTHS = 12
_NEARLY_ALL = 0.8


def date_style(
    raw: RawTable, headers: Sequence[str], values: Sequence[Any], events: Sequence[Any]
) -> DateStyle:
    """From the user's options, the dates' headers and distinct values, and the events' own."""
    reading, ledger = context.current().reading, context.ledger()
    words = {word for header in headers for word in words_in(header)}
    six_digit_weeks = _six_digits_are_weeks(raw, words, values)
    weeks = {week for value in values if (week := numbered_week(value, six_digit_weeks))}
    if reading.weeks:
        epidemiological = reading.weeks == "epidemiological"
    else:
        epidemiological = bool(weeks) and _are_epidemiological(raw, words, weeks)
    style = DateStyle(
        six_digit_weeks,
        epidemiological,
        are_fiscal_years(events),
        reading.year_start,
        raw.grid.from_1904,
    )
    if weeks and epidemiological:
        ledger.note_step(raw.place, "epidemiological-weeks")
    if style.fiscal_years:
        ledger.note_step(raw.place, "fiscal-years")
    if style.from_1904 and any(isinstance(v, int | float) and v > 9999 for v in values):
        ledger.note_step(raw.place, "days-from-1904")
    return style


def _six_digits_are_weeks(raw: RawTable, words: set[str], values: Sequence[Any]) -> bool:
    """202301 is a week or a month."""
    texts = [text for text in map(as_text, values) if re.fullmatch(r"(19|2[01])[0-9]{4}", text)]
    if not texts:
        return False
    run = context.current().run
    unit = run.options.get("unit") if run else None
    beyond = sum(int(text[4:]) > _MONTHS for text in texts)
    if beyond > 1 or words & words_for("week") or context.current().reading.weeks or unit == "week":
        return True
    one_year = len({text[:4] for text in texts}) == 1
    if one_year and not words & words_for("month") and unit is None:
        context.warn(messages.SIX_DIGITS_AS_MONTHS(place=raw.place, text=min(texts)))
    return False


def _are_epidemiological(raw: RawTable, words: set[str], weeks: set[tuple[int, int]]) -> bool:
    """The two systems differ in which years have a week 53."""
    for year in sorted({year for year, _ in weeks}):
        iso, other = dt.date(year, 12, 28).isocalendar().week, epidemiological_weeks_in(year)
        if iso == other:
            continue
        if (year, 53) in weeks:
            return other == 53
        around = [(year, week) for week in range(48, 53)] + [(year + 1, 1)]
        unbroken = {(year, 52), (year + 1, 1)} <= weeks and iso == 53
        if unbroken and sum(week in weeks for week in around) >= _NEARLY_ALL * len(around):
            if words.isdisjoint(words_for("epidemiological")):
                context.warn(messages.WEEKS_EPIDEMIOLOGICAL(place=raw.place, year=year))
            return True
    return "iso" not in words and not words.isdisjoint(words_for("epidemiological"))
