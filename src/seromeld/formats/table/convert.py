"""From a column's cells to typed values, with a problem for each cell that does not fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.formats import limits, messages
from seromeld.formats.table import labels
from seromeld.formats.table.columns import NUMERIC_KINDS, WHOLE_KINDS, Column
from seromeld.formats.table.grid import Cells
from seromeld.formats.table.labels import BadCell
from seromeld.formats.table.numbers import as_number, has_percent_sign, is_missing, marks_shown
from seromeld.formats.table.vocabulary import PERCENT_WORDS, fold, name_key
from seromeld.problems import Place

_LARGEST_WHOLE = 2.0**53
_RANGES = {
    "count": (0, _LARGEST_WHOLE),
    "integer": (-_LARGEST_WHOLE, _LARGEST_WHOLE),
    "year": (limits.FIRST_YEAR, limits.LAST_YEAR),
    "proportion": (0, 1),
}


@dataclass(frozen=True)
class Setting:
    """What surrounds a column and bears on how to read it."""

    place: Place
    header: str
    origin: str
    decimal: str | None


def convert(cells: Cells, column: Column, setting: Setting) -> tuple[Any, dict[int, BadCell]]:
    """The column's values by row, and the faults by index into `cells.values`."""
    numeric = column.kind in NUMERIC_KINDS
    read = (
        _number_reader(cells, column, setting) if numeric else _label_reader(cells, column, setting)
    )
    values: list[Any] = [np.nan] * len(cells.values)
    faults = {}
    for index, value in enumerate(cells.values):
        try:
            if not (is_missing(value) if numeric or column.kind == "flag" else value == ""):
                values[index] = read(value)
            elif column.required and not column.blanks:
                raise BadCell(messages.VALUE_MISSING)
        except BadCell as fault:
            faults[index] = fault
    if column.kind == "raw":
        codes, categories = pd.factorize(np.array(values, dtype=object))
        return pd.Categorical.from_codes(codes[cells.codes], pd.Index(categories, object)), faults
    distinct = np.array(values, dtype=float if numeric or column.kind == "flag" else object)
    if column.kind in WHOLE_KINDS and not np.isnan(distinct).any():
        distinct = distinct.astype(np.int64)
    return distinct[cells.codes], faults


def _label_reader(cells: Cells, column: Column, setting: Setting) -> Callable[[Any], Any]:
    if column.kind == "label":
        return _usual_spellings(cells, setting).__getitem__
    if column.kind == "sex":
        return partial(labels.as_sex, words=labels.sex_words(cells.values))
    readers: dict[str, Callable[[Any], Any]] = {
        "text": labels.as_text,
        "flag": labels.as_flag,
        "age_group": labels.as_age_group,
        "raw": lambda value: value,
    }
    return readers[column.kind]


def _usual_spellings(cells: Cells, setting: Setting) -> dict[Any, str]:
    usual: dict[str, str] = {}
    spelling = {}
    uses = np.bincount(cells.codes, minlength=len(cells.values))
    for index in np.argsort(-uses, kind="stable"):
        text = labels.as_text(cells.values[index])
        spelling[cells.values[index]] = usual.setdefault(name_key(text), text)
    changed = [
        messages.SPELLING(written=written, usual=text)
        for written, text in spelling.items()
        if labels.as_text(written) != text
    ]
    if changed:
        context.warn(messages.SPELLINGS_MERGED(place=setting.place, spellings=changed))
    return spelling


def _number_reader(cells: Cells, column: Column, setting: Setting) -> Callable[[Any], float]:
    whole = column.kind in WHOLE_KINDS
    written = partial(
        as_number,
        decimal=setting.decimal or _only(marks_shown(cells.values)),
        whole=whole,
        point_is_usual=setting.origin in (",", "frame"),
    )
    if column.kind == "proportion":
        divisor = _divisor(cells, column, setting, written)
        too_low, too_high = messages.PROPORTION_TOO_LOW, messages.PROPORTION_TOO_HIGH
    else:
        divisor = 1
        too_low, too_high = messages.NUMBER_TOO_LOW, messages.NUMBER_TOO_HIGH
    lowest, highest = _RANGES.get(column.kind, (-np.inf, np.inf))
    lowest = lowest if column.minimum is None else column.minimum
    highest = highest if column.maximum is None else column.maximum

    def read(value: Any) -> float:
        number = written(value) / (100 if has_percent_sign(value) else divisor)
        if whole and (not number.is_integer() or has_percent_sign(value)):
            raise BadCell(messages.NOT_WHOLE, value=value)
        if number < lowest:
            raise BadCell(too_low, value=labels.as_text(value), bound=lowest)
        if number > highest:
            raise BadCell(too_high, value=labels.as_text(value), bound=highest)
        return number

    return read


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def marks_percent(header: str) -> bool:
    return "%" in header or not PERCENT_WORDS.isdisjoint(fold(header).split("_"))


def _divisor(
    cells: Cells, column: Column, setting: Setting, written: Callable[[Any], float]
) -> float:
    """100 if the column's numbers without a percent sign are percentages, and 1 if proportions."""
    bare = _bare_numbers(cells, written)
    marked, chosen = marks_percent(setting.header), context.current().reading.scale
    # A spreadsheet stores a cell that it shows as 12% as 0.12, whatever the header says.
    maybe_formatted = setting.origin == "workbook" and not (bare > 1).any()
    if not bare.size or (marked and not maybe_formatted):
        return 100
    if chosen:
        return 100 if chosen == "percent" else 1
    signed = any(map(has_percent_sign, cells.values))
    if (bare > 1).mean() > 0.5:
        context.warn(messages.READ_AS_PERCENTAGES(place=setting.place))
        return 100
    if not marked and not signed and bare.max() <= column.plausible:
        # Proportions are seldom written this coarsely, and small percentages usually are.
        if column.plausible < 1 and np.array_equal(bare, bare.round(2)):
            context.warn(messages.READ_AS_PROPORTIONS(place=setting.place, highest=bare.max()))
        return 1
    raise messages.SCALE_AMBIGUOUS.error(setting.place, lowest=bare.min(), highest=bare.max())


def _bare_numbers(cells: Cells, written: Callable[[Any], float]) -> Array:
    """The column's positive numbers that have no percent sign."""
    distinct = np.zeros(len(cells.values))
    for index, value in enumerate(cells.values):
        try:
            distinct[index] = 0 if has_percent_sign(value) else written(value)
        except BadCell:
            continue  # Reported when the column is converted.
    numbers = distinct[cells.codes]
    return numbers[numbers > 0]
