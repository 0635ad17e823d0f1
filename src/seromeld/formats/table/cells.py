"""A rectangle of cells, before any meaning is given to them."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seromeld.arrays import Flags
from seromeld.problems import Place

UNCALCULATED = "=…"


class ErrorCell(str):
    """A spreadsheet's error, such as #REF!, or `UNCALCULATED` for a formula with no value."""


class StoredProportion(float):
    """A cell in a percentage format: it holds 0.12, and shows 12%."""


class ShownPercentage(float):
    """A cell whose format only adds a percent sign: it holds 12, and shows 12%."""


@dataclass(frozen=True)
class Cells:
    """A column as indices into its distinct values, so that each is converted only once.

    A value is trimmed text ("" for a blank), a number, a truth value or a date.
    """

    codes: NDArray[np.integer]
    values: list[Any]

    @classmethod
    def of(cls, cells: pd.Series | Sequence[Any]) -> Cells:
        series = cells if isinstance(cells, pd.Series) else pd.Series(cells, dtype=object)
        if isinstance(series.dtype, pd.CategoricalDtype):
            codes, values = series.cat.codes.to_numpy(np.int32), series.cat.categories
        else:
            codes, values = pd.factorize(series)
        # A missing value has code -1, which the blank at the end answers to.
        return cls(np.where(codes < 0, len(values), codes), [*map(tidy, values.tolist()), ""])

    @classmethod
    def joined(cls, parts: Sequence[Cells]) -> Cells:
        """One below the other."""
        distinct = cls.of([value for part in parts for value in part.values])
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = [part.codes + start for part, start in zip(parts, starts, strict=False)]
        return cls(distinct.codes[np.concatenate(codes)], distinct.values)

    def take(self, rows: NDArray[np.integer]) -> Cells:
        """These rows alone, without the values that no longer occur."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = list(compress(self.values, used.tolist()))
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], values)

    def rewritten(self, values: Sequence[Any]) -> Cells:
        """With these in place of its values. Those that are equal become one."""
        distinct = Cells.of(values)
        return Cells(distinct.codes[self.codes], distinct.values)

    def with_value(self, rows: Any, value: Any) -> Cells:
        codes = self.codes.copy()
        codes[rows] = len(self.values)
        return Cells(codes, [*self.values, value])

    def where(self, flags: Iterable[bool]) -> Flags:
        """One flag per row from one flag per distinct value."""
        by_value = np.fromiter(flags, bool, len(self.values))
        return by_value[self.codes] if by_value.any() else np.zeros(len(self.codes), bool)

    def where_words(self, test: Callable[[str], bool]) -> Flags:
        """The rows whose text passes. Codes and counts, which can be very many, are not tried."""
        return self.where(
            [isinstance(own, str) and not own.isdigit() and test(own) for own in self.values]
        )

    def filled(self) -> Flags:
        return self.where(value != "" for value in self.values)

    def between(self, start: int, stop: int) -> list[Any]:
        return [self.values[code] for code in self.codes[start:stop].tolist()]


@dataclass(frozen=True)
class Merge:
    """Cells that a spreadsheet shows as one, counted from 0, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    place: Place
    columns: list[Cells]
    origin: str
    """The delimiter of a text file, or "workbook", "xlsb", "dbf", "stata" or "frame"."""
    encoding: str | None = None
    hidden: bool = False
    merges: tuple[Merge, ...] = ()
    from_1904: bool = False
    """Whether the workbook counts its days from 1904."""
    locate: Callable[[Place], Place] | None = None
    """For a grid that was reshaped: from a place in it to the place in the user's file."""

    @property
    def height(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    @property
    def is_text(self) -> bool:
        return len(self.origin) == 1

    @property
    def header_is_first(self) -> bool:
        return not self.is_text and self.origin not in ("workbook", "xlsb")

    def row(self, index: int) -> list[Any]:
        return [column.values[column.codes[index]] for column in self.columns]


def tidy(value: Any) -> Any:
    if type(value) is not str:
        return value
    if value.isascii():
        return value.strip()
    return unicodedata.normalize("NFC", value).replace("\xa0", " ").strip().strip("\u200b\ufeff")


def headed(header: Any, body: Cells) -> Cells:
    """A column with its header as the first row."""
    return Cells(np.concatenate([[len(body.values)], body.codes]), [*body.values, tidy(header)])
