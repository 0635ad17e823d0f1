"""From a column's cells to typed values, with a problem for each cell that does not fit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.formats import limits, messages
from seromeld.formats.table import labels, numbers, scale, thousands, years
from seromeld.formats.table.cells import (
    UNCALCULATED,
    Cells,
    ErrorCell,
    ShownPercentage,
    StoredProportion,
)
from seromeld.formats.table.columns import NUMERIC_KINDS, WHOLE_KINDS, Column
from seromeld.formats.table.labels import BadCell
from seromeld.formats.table.spellings import usual_spellings
from seromeld.problems import Place
from seromeld.understood import ScaleRead

_LARGEST_WHOLE = 2.0**53
_RANGES = {
    "count": (0, _LARGEST_WHOLE),
    "integer": (-_LARGEST_WHOLE, _LARGEST_WHOLE),
    "year": (limits.FIRST_YEAR, limits.LAST_YEAR),
    "proportion": (0, 1),
}
_FEW_PEOPLE = 20
"""Effective sample sizes and projected or imputed counts have fractions, but are larger."""

_Read = Callable[[Any], float]


@dataclass(frozen=True)
class Setting:
    """What surrounds a column and bears on how to read it."""

    place: Place
    header: str
    origin: str
    decimal: str | None
    rows: pd.Index
    tested: Array | None
    periods: Callable[[], Integers | None]


def convert(cells: Cells, column: Column, setting: Setting) -> tuple[Any, dict[int, BadCell]]:
    """The column's values by row, and the faults by index into `cells.values`."""
    numeric = column.kind in NUMERIC_KINDS
    cells = _without_harmless_errors(cells, column, setting)
    read = (
        _number_reader(cells, column, setting) if numeric else _label_reader(cells, column, setting)
    )
    values: list[Any] = [np.nan] * len(cells.values)
    faults, is_text = {}, column.kind == "text" and not column.adds
    for index, value in enumerate(cells.values):
        try:
            if is_text and type(value) is str and value and not value.startswith("'"):
                values[index] = value  # Neither blank nor guarded, as nearly every code is.
            elif not _is_blank(value, column):
                values[index] = read(value)
        except BadCell as fault:
            faults[index] = fault
    if column.kind == "raw":
        codes, categories = pd.factorize(np.array(values, dtype=object))
        return pd.Categorical.from_codes(codes[cells.codes], pd.Index(categories, object)), faults
    distinct = np.array(values, dtype=float if numeric or column.kind == "flag" else object)
    if column.people:
        _warn_of_fractions(distinct, column, setting)
    if column.kind in WHOLE_KINDS and not np.isnan(distinct).any():
        distinct = distinct.astype(np.int64)
    return distinct[cells.codes], faults


def _is_blank(value: Any, column: Column) -> bool:
    """Raises for a cell that has no value but is no blank, or is a blank where none may be."""
    numeric = column.kind in NUMERIC_KINDS or column.kind == "flag"
    if isinstance(value, ErrorCell) and value != "#N/A":
        kind = messages.CELL_UNCALCULATED if value == UNCALCULATED else messages.CELL_HAS_ERROR
        raise BadCell(kind, value=value)
    if column.adds and numeric and numbers.is_suppressed(value):
        raise BadCell(messages.VALUE_SUPPRESSED, value=value, name=column.name)
    blank = numbers.is_missing(value) if numeric else value == "" or isinstance(value, ErrorCell)
    needed = column.required and not column.blanks
    if column.adds and numbers.is_dash(value) and needed:
        raise BadCell(messages.DASH_FOR_A_COUNT, name=column.name)
    if blank and needed:
        raise BadCell(messages.VALUE_MISSING)
    return blank


def _without_harmless_errors(cells: Cells, column: Column, setting: Setting) -> Cells:
    """A prevalence among nobody is #DIV/0!, and a spare column is not needed at all."""
    divided = column.kind == "proportion" and (column.blanks or not column.required)
    harmless = [
        isinstance(value, ErrorCell) and (column.spare or (divided and value == "#DIV/0!"))
        for value in cells.values
    ]
    if not any(harmless):
        return cells
    context.warn(
        messages.ERRORS_AS_BLANKS(place=setting.place, rows=setting.rows[cells.where(harmless)])
    )
    pairs = zip(cells.values, harmless, strict=True)
    return Cells(cells.codes, ["" if blank else value for value, blank in pairs])


def _warn_of_fractions(values: Array, column: Column, setting: Setting) -> None:
    fractions = values[np.isfinite(values) & (values != values.round())]
    if fractions.size and np.nanmedian(np.abs(values)) < _FEW_PEOPLE:
        context.warn(messages.FRACTIONS_OF_PEOPLE(place=setting.place, value=fractions[0]))


def _label_reader(cells: Cells, column: Column, setting: Setting) -> Callable[[Any], Any]:
    if column.kind == "label":
        return usual_spellings(cells, setting.place, setting.periods).__getitem__
    if column.kind == "sex":
        return partial(labels.as_sex, words=labels.sex_words(cells.values))
    readers: dict[str, Callable[[Any], Any]] = {
        "text": labels.as_text,
        "flag": labels.as_flag,
        "age_group": labels.as_age_group,
        "raw": lambda value: value,
    }
    return readers[column.kind]


def _number_reader(cells: Cells, column: Column, setting: Setting) -> _Read:
    whole = column.kind in WHOLE_KINDS
    written: _Read = partial(
        numbers.as_number,
        decimal=_decimal_mark(cells, column, setting),
        whole=whole,
        point_is_usual=setting.origin in (",", "frame"),
    )
    if column.periods:
        written = _year_reader(cells, whole, setting, written)
    is_share = column.kind == "proportion"
    divisor = _divisor(cells, column, setting, written) if is_share else 1
    too_low = messages.PROPORTION_TOO_LOW if is_share else messages.NUMBER_TOO_LOW
    too_high = messages.PROPORTION_TOO_HIGH if is_share else messages.NUMBER_TOO_HIGH
    lowest, highest = _RANGES.get(column.kind, (-np.inf, np.inf))
    lowest = lowest if column.minimum is None else column.minimum
    highest = highest if column.maximum is None else column.maximum

    def read(value: Any) -> float:
        signed = numbers.has_percent_sign(value)
        number = written(value) / (
            (is_share and _own_divisor(value)) or (100 if signed else divisor)
        )
        if whole and (not number.is_integer() or signed):
            raise BadCell(messages.NOT_WHOLE, value=value)
        if number < lowest:
            raise BadCell(too_low, value=labels.as_text(value), bound=lowest)
        if number > highest:
            raise BadCell(too_high, value=labels.as_text(value), bound=highest)
        return number

    return read


def _decimal_mark(cells: Cells, column: Column, setting: Setting) -> str | None:
    """The table's, or else the column's own, or else the one that makes its people whole."""
    if setting.decimal:
        return setting.decimal
    if len(shown := numbers.marks_shown(cells.values)) == 1:
        return shown.pop()
    if not (separator := thousands.separator(cells.values, column)):
        return None
    context.ledger().note_step(setting.place, "thousands")
    if column.kind not in WHOLE_KINDS and (separator == "." or setting.origin != ","):
        text = next(v for v in cells.values if isinstance(v, str) and v[-4:-3] == separator)
        number = int(text.replace(separator, "")) if text[:1].isdecimal() else math.nan
        context.warn(messages.THOUSANDS_ASSUMED(place=setting.place, value=text, number=number))
    return "comma" if separator == "." else "point"


def _year_reader(cells: Cells, whole: bool, setting: Setting, written: _Read) -> _Read:
    """Where the year must be whole, that of two is the first."""
    spans = {v: years.span_of(v) for v in cells.values} if years.are_spans(cells.values) else {}
    middles = {value: sum(span) / 2 for value, span in spans.items() if span}
    if whole:
        middles = {value: float(math.floor(middle)) for value, middle in middles.items()}
    for value, year in list(middles.items())[:1]:
        context.warn(messages.YEAR_SPANS(place=setting.place, value=value, year=year))
    return lambda value: float(middles.get(value) or years.year_around(value) or written(value))


def _own_divisor(value: Any) -> int | None:
    """For a cell whose sign or format gives its scale. A cell that shows 1200% was meant as 12%."""
    if isinstance(value, StoredProportion) and value <= 1:
        return 1
    return 100 if isinstance(value, ShownPercentage) or numbers.has_percent_sign(value) else None


def _divisor(cells: Cells, column: Column, setting: Setting, written: _Read) -> float:
    """100 if the column's unmarked numbers are percentages, and 1 if they are proportions."""
    distinct = np.full(len(cells.values), np.nan)
    for index, value in enumerate(cells.values):
        try:
            distinct[index] = np.nan if _own_divisor(value) else written(value)
        except BadCell:
            continue  # Reported when the column is converted.
    bare, marks = distinct[cells.codes], set(map(_own_divisor, cells.values)) - {None}
    place, tested = setting.place, setting.tested
    scale.check_unit(setting.header, place)
    if marks == {1} and not (bare > 0).any():
        read = ScaleRead(column.name, "proportion", "cells")
    elif marks == {1} and not (bare > 1).any() and not context.current().reading.scale:
        # These have lost their format, or else are percentages typed without one.
        read = ScaleRead(column.name, "proportion", "assumed", ambiguous=True)
        context.warn(messages.READ_AS_PROPORTIONS(place=place, highest=np.nanmax(bare)))
    elif scale.marks_percent(setting.header) and scale.by_header(
        bare, tested, place, setting.origin
    ):
        read = ScaleRead(column.name, "percent", "header")
    else:
        read = scale.by_values(bare, tested, column, place, signed=100 in marks)
    if marks or (bare > 0).any():
        context.ledger().note_scale(setting.place, read)
    return 100 if read.scale == "percent" else 1
