"""A file or DataFrame as a rectangle of cells, before any meaning is given to them."""

from __future__ import annotations

import csv
import hashlib
import io
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seromeld import context
from seromeld.arrays import Flags
from seromeld.formats import limits, messages
from seromeld.formats.files import decode, place_of, read_bytes
from seromeld.formats.table.workbook import is_workbook, read_sheets
from seromeld.problems import InputError, Place, column_letters

_SAMPLE_CHARACTERS = 200_000


@dataclass(frozen=True)
class Cells:
    """A column as indices into its distinct values, so that each is converted only once.

    A value is trimmed text ("" for a blank), a number, a truth value or a date.
    """

    codes: NDArray[np.integer]
    values: list[Any]

    @classmethod
    def of(cls, cells: Iterable[Any]) -> Cells:
        codes, values = pd.factorize(cells if isinstance(cells, pd.Series) else pd.Series(cells))
        # A missing value has code -1, which the blank at the end answers to.
        return cls(np.where(codes < 0, len(values), codes), [*map(_tidy, values.tolist()), ""])

    def take(self, rows: NDArray[np.integer]) -> Cells:
        """These rows alone, without the values that no longer occur."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [value for value, keep in zip(self.values, used, strict=True) if keep]
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], values)

    def where(self, flags: Iterable[bool]) -> Flags:
        """One flag per row from one flag per distinct value."""
        return np.fromiter(flags, bool, len(self.values))[self.codes]

    def filled(self) -> Flags:
        return self.where(value != "" for value in self.values)


@dataclass(frozen=True)
class Grid:
    place: Place
    columns: list[Cells]
    origin: str
    """The delimiter of a text file, or "workbook", or "frame"."""

    @property
    def height(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def row(self, index: int) -> list[Any]:
        return [column.values[column.codes[index]] for column in self.columns]


Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Grid"


def read_grids(source: Source, name: str) -> list[Grid]:
    """One grid per sheet. `name` stands for a DataFrame in messages."""
    if isinstance(source, Grid):
        return [source]
    if isinstance(source, pd.DataFrame):
        return [_frame_grid(source, Place(f"the {name} table"))]
    content, place = read_bytes(source), place_of(source)
    if is_workbook(content):
        return [
            Grid(
                replace(place, sheet=sheet),
                [Cells.of(pd.Series(cells, dtype=object)) for cells in zip(*rows, strict=True)],
                "workbook",
            )
            for sheet, rows in read_sheets(content, place)
        ]
    return [_text_grid(decode(content, place), place)]


def _tidy(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value.isascii():
        return value.strip()
    return unicodedata.normalize("NFC", value).replace("\xa0", " ").strip().strip("\u200b\ufeff")


def _frame_grid(frame: pd.DataFrame, place: Place) -> Grid:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    columns = []
    for position, header in enumerate(frame.columns):
        try:
            body = Cells.of(frame.iloc[:, position])
        except TypeError:
            body = Cells.of(frame.iloc[:, position].astype(str))
        digest.update(body.codes.tobytes() + repr(body.values).encode())
        codes = np.concatenate([[len(body.values)], body.codes])
        columns.append(Cells(codes, [*body.values, _tidy(header)]))
    context.current().inputs[place.file] = digest.hexdigest()
    return Grid(place, columns, "frame")


def _text_grid(text: str, place: Place) -> Grid:
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    declared = re.match(r'"?sep=([,;\t|])"?[ ,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]
    sample = text[:_SAMPLE_CHARACTERS]
    delimiter = declared[1] if declared else max(";\t|,", key=lambda mark: _fit(sample, mark))
    width = max(_widths(sample, delimiter), default=1)
    rows = text.count("\n")
    if rows > limits.ROWS or width > limits.COLUMNS or rows * width > limits.CELLS:
        raise messages.TABLE_TOO_LARGE.error(
            place,
            rows=rows,
            columns=width,
            most_rows=limits.ROWS,
            most_columns=limits.COLUMNS,
            most_cells=limits.CELLS,
        )
    # A header of our own fixes the width, so that short rows are padded and long ones refused.
    header = delimiter.join(map(column_letters, range(1, width + 1))) + "\n"
    try:
        frame = pd.read_csv(
            io.BytesIO((header + text).encode()),
            sep=delimiter,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )
    except ValueError as error:
        raise _malformed(str(error), place) from None
    return Grid(place, [Cells.of(frame[name]) for name in frame.columns], delimiter)


def _widths(sample: str, delimiter: str) -> list[int]:
    rows = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        return [len(row) for row in rows if row]
    except csv.Error:
        return [line.count(delimiter) + 1 for line in sample.split("\n")]


def _fit(sample: str, delimiter: str) -> int:
    """How many lines this delimiter splits into the same number of cells, two or more."""
    widths = Counter(width for width in _widths(sample, delimiter) if width > 1)
    return max(widths.values(), default=0) or -(delimiter != ",")


def _malformed(message: str, place: Place) -> InputError:
    if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", message):
        usual, line, cells = map(int, found.groups())
        return messages.ROW_TOO_LONG.error(replace(place, row=line - 1), cells=cells, usual=usual)
    found = re.search(r"starting at row (\d+)", message)
    return messages.CSV_MALFORMED.error(replace(place, row=int(found[1]) if found else None))
