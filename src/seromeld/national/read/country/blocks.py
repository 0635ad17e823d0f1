"""The tagged blocks of Spectrum's `.DP` and `.PJN` files, which are ragged CSV."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.national.messages import pjnz as messages
from seromeld.national.read.country.ranges import LARGEST
from seromeld.problems import Place, ProblemKind, Problems

FIRST_COLUMN = 3
MISSING = -9999
_TAG = re.compile(r'\n"?<([^<>\n]{1,100})>')
_MOST_ROWS = 600
_MOST_FAULTS = 20
_LAYOUT_NUMBER = re.compile(r"[ _]MV\d*$")


def stem_of(tag: str) -> str:
    """The tag without the number of its layout."""
    return _LAYOUT_NUMBER.sub("", tag)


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

    @property
    def tags(self) -> list[str]:
        return list(self._spans)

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
                raise messages.BLOCK_NOT_CSV.error(self.place_of(tag)) from None
        return self._rows[tag]

    def cells(self, tag: str, row: int = 2) -> list[str]:
        """A row's data, without the empty cells that pad it."""
        rows = self.rows(tag)
        joined = "\0".join(rows[row][FIRST_COLUMN:]).rstrip("\0 ") if row < len(rows) else ""
        return joined.split("\0") if joined else []

    def extent(self, tag: str) -> tuple[int, int]:
        """The last row that holds data, and the most cells in a row."""
        widths = [len(self.cells(tag, row)) for row in range(len(self.rows(tag)))]
        return max((row for row, width in enumerate(widths) if width), default=0), max(widths)

    def in_use(
        self,
        tag: str,
        neutral: float = 0,
        columns: slice = slice(None),
        rows: Sequence[int] | None = None,
    ) -> bool:
        """Whether the block holds any number but `neutral`. Labels and missing values are none."""
        rows = rows or range(2, len(self.rows(tag)))
        texts = {cell for row in rows for cell in self.cells(tag, row)[columns]}
        numbers = [number for number in map(_number, texts) if not math.isnan(number)]
        return any(number not in (neutral, MISSING) for number in numbers)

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
            self.problems.append(messages.ROW_SHORT.at(self.place_of(tag, short[0]), width=width))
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
                context.warn(
                    messages.MISSING_VALUES_FILLED(place=self.place_of(tag), default=default)
                )
        return np.where(faulty, 1.0, values)

    def table_if_used(self, tag: str, rows: Sequence[int]) -> Array:
        """(row, year) of an option that most files lack or leave at zero, in whatever layout."""
        if not self.in_use(tag):
            return np.zeros((len(rows), self.years))
        return self.table(tag, rows, default=0)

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

    def choice(self, tag: str, known: Sequence[int]) -> int:
        """One of Spectrum's numbered options."""
        choice = self.number(tag)
        if choice in known:
            return int(choice)
        if tag in self:
            self.fault(messages.CHOICE_UNKNOWN, tag, choice=choice, known=sorted(known))
        return known[0]

    def counts_or_shares(self, tag: str, values: Array, is_share: Array) -> Array:
        """Counts as they are, and percentages as shares."""
        if (is_share * values > 100).any():
            self.fault(messages.PERCENTAGE_TOO_HIGH, tag)
        return np.where(is_share, values / 100, values)

    def fault(self, kind: ProblemKind, tag: str, /, **parameters: Any) -> None:
        """Add a problem of the block as a whole."""
        self.problems.append(kind.at(self.place_of(tag), **parameters))

    def _absent(self, tag: str, default: float | None) -> float:
        if other := self.unknown_layout(tag):
            self.fault(messages.LAYOUT_UNKNOWN, other, tag=tag)
        elif default is None:
            self.fault(messages.BLOCK_MISSING, tag)
        return 1.0 if default is None else default

    def _add_fault(
        self, place: Place, cell: str, value: float, within: tuple[float, float]
    ) -> None:
        kind = messages.VALUE_MISSING if value == MISSING else messages.OUT_OF_RANGE
        if math.isnan(value):
            kind = messages.NOT_A_NUMBER
        self.problems.append(kind.at(place, cell=cell, lowest=within[0], highest=within[1]))


def by_year(values: Array, *shape: int) -> Array:
    """(row, year) to (year, *shape)."""
    return values.T.reshape(-1, *shape)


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
