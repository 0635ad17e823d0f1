"""The tagged blocks of Spectrum's `.DP` and `.PJN` files, which are ragged CSV."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.messages import quote
from seromeld.problems import Place, Problems, refuse

FIRST_COLUMN = 3
MISSING = -9999
LARGEST = 1e10
"""More than any count of people."""
_TAG = re.compile(r'\n"?<([^<>\n]{1,100})>')
_MOST_ROWS = 600
_MOST_FAULTS = 20
_SAVE_AGAIN = "Open the projection in Spectrum and save it again."


class Blocks:
    """Blocks by tag, parsed when asked for. Row 0 of a block is its tag's.

    A fault is added to `problems` and reads as ones, so that all of them can be listed at once.
    """

    def __init__(self, text: str, place: Place) -> None:
        self.place, self.problems = place, Problems()
        self.years = 1
        """How many cells a row has when it has one a year."""
        self._text = "\n" + (text if "\n" in text else text.replace("\r", "\n"))
        self._delimiter = ";" if re.match(r'"?Tag"?;', text) else ","
        self._spans: dict[str, tuple[int, int]] = {}
        self._rows: dict[str, list[list[str]]] = {}
        tags = [(found[1], found.start() + 1) for found in _TAG.finditer(self._text)]
        for (tag, start), (_, end) in itertools.pairwise([*tags, ("", len(self._text))]):
            self._spans.setdefault(tag, (start, end))

    def __contains__(self, tag: str) -> bool:
        return tag in self._spans

    def first_of(self, *tags: str) -> str:
        """The first of these layouts that the file has, or else the first."""
        return next((tag for tag in tags if tag in self), tags[0])

    def unknown_layout(self, tag: str) -> str | None:
        """For an absent tag, the one that differs from it only by its layout number."""
        stem = tag.rstrip("0123456789")
        return next((other for other in self._spans if other.rstrip("0123456789") == stem), None)

    def rows(self, tag: str) -> list[list[str]]:
        if tag not in self._rows:
            start, end = self._spans.get(tag, (0, 0))
            lines = csv.reader(io.StringIO(self._text[start:end]), delimiter=self._delimiter)
            try:
                self._rows[tag] = list(itertools.islice(lines, _MOST_ROWS))
            except csv.Error:
                cause = "This block is not valid CSV."
                raise refuse("block-damaged", self.place_of(tag), cause, _SAVE_AGAIN) from None
        return self._rows[tag]

    def cells(self, tag: str, row: int = 2) -> list[str]:
        """A row's data, without the empty cells that pad it."""
        rows = self.rows(tag)
        joined = "\0".join(rows[row][FIRST_COLUMN:]).rstrip("\0 ") if row < len(rows) else ""
        return joined.split("\0") if joined else []

    def place_of(self, tag: str, row: int = 0, column: int | None = None) -> Place:
        if tag not in self:
            return replace(self.place, item=f"<{tag}>")
        line = self._text.count("\n", 0, self._spans[tag][0]) + row
        position = None if column is None else column + 1
        return replace(self.place, row=line, column=position, item=f"<{tag}>")

    def table(
        self,
        tag: str,
        rows: Iterable[int],
        width: int | None = None,
        *,
        skip: int = 0,
        default: float | None = None,
        within: tuple[float, float] = (0, LARGEST),
    ) -> Array:
        """Numbers of shape (row, `width`), or (row, year), after `skip` columns of labels.

        `default` stands for an absent block and for missing values; NaN does so without a warning.
        """
        rows, width = list(rows), width or self.years
        if tag not in self:
            return np.full((len(rows), width), self._absent(tag, default), dtype=float)
        cells = [self.cells(tag, row)[skip : skip + width] for row in rows]
        if short := [row for row, found in zip(rows, cells, strict=True) if len(found) < width]:
            cause = f"This row should hold {width} values: the block is cut short or damaged."
            self.problems.add("block-damaged", self.place_of(tag, short[0]), cause, _SAVE_AGAIN)
            return np.ones((len(rows), width))
        values = _numbers(cells)
        missing = (values == MISSING) & (default is not None)
        faulty = ~missing & ~((values >= within[0]) & (values <= within[1]))
        for row, column in np.argwhere(faulty)[:_MOST_FAULTS].tolist():
            place = self.place_of(tag, rows[row], FIRST_COLUMN + skip + column)
            self._add_fault(place, cells[row][column], values[row, column], within)
        if default is not None and missing.any():
            values[missing] = default
            if not math.isnan(default):
                context.warn(f"{self.place_of(tag)}: missing values were taken as {default:g}.")
        return np.where(faulty, 1.0, values)

    def series(
        self,
        tag: str,
        row: int = 2,
        *,
        default: float | None = None,
        within: tuple[float, float] = (0, LARGEST),
    ) -> Array:
        return self.table(tag, [row], default=default, within=within)[0]

    def number(
        self, tag: str, *, default: float | None = None, within: tuple[float, float] = (0, LARGEST)
    ) -> float:
        return float(self.table(tag, [2], 1, default=default, within=within)[0, 0])

    def refuse_option(self, tag: str, what: str, remedy: str) -> None:
        cause = f"The file uses {what}, which is not supported."
        self.problems.add("option-unsupported", self.place_of(tag), cause, remedy)

    def _absent(self, tag: str, default: float | None) -> float:
        if other := self.unknown_layout(tag):
            cause = f"The layout of this block is not known; <{tag}> was expected."
            remedy = "Save the projection with a version of Spectrum from 5.56 to 6.45."
            self.problems.add("block-layout-unknown", self.place_of(other), cause, remedy)
        elif default is None:
            cause = "This block is missing, and a projection needs it."
            self.problems.add("block-missing", self.place_of(tag), cause, _SAVE_AGAIN)
        return 1.0 if default is None else default

    def _add_fault(
        self, place: Place, cell: str, value: float, within: tuple[float, float]
    ) -> None:
        if math.isnan(value):
            code, cause = "not-a-number", f"{quote(cell)} is not a number."
        elif value == MISSING:
            code, cause = "value-missing", "A value is needed here."
        else:
            code = "value-out-of-range"
            cause = f"{quote(cell)} is not between {within[0]:g} and {within[1]:g}."
        self.problems.add(code, place, cause, "Correct it in Spectrum and save the file again.")


def _numbers(cells: list[list[str]]) -> Array:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array([[_number(cell) for cell in row] for row in cells])


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
