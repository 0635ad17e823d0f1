"""Which rows under a header are data, and which are notes, totals or the header again."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from seromeld.arrays import Flags
from seromeld.formats.table.cells import Cells, ErrorCell, Grid
from seromeld.formats.table.columns import Column
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.vocabulary import FOOTNOTE, TOTALS, fold, words_for

_FOOTER_ROWS = 300
_EMPTY_ERRORS = ("#DIV/0!", "#N/A")
"""What a formula shows in the rows of a template that have not been filled in."""
_RULE = re.compile(r"[-_=*]{3,}")
_COULD_SAY_TOTAL = re.compile(r"(?i)tota|^(s[ou]m|all\W|tous\W|todos\W)")
_PROSE_WORDS = 4
_TOTAL_OF = re.compile(
    r"(?:(?:sub|sous)_?)?total_(?:(?:de|du|da|do|del|des|of|for|la|region|regiao|province|provincia)_)*(.+)"
    r"|(.+?)_(?:(?:sub|sous)_?)?total"
)


class Body:
    """`located` holds the columns that are read, by their position."""

    def __init__(self, grid: Grid, header_row: int, located: Mapping[int, Column]) -> None:
        self.grid, self.header_row, self.located = grid, header_row, located
        self.filled = [self._filled(at, cells) for at, cells in enumerate(grid.columns)]
        self.rows: Flags = np.logical_or.reduce(self.filled)
        self.rows[: header_row + 1] = False

    def _filled(self, at: int, cells: Cells) -> Flags:
        if self.grid.header_is_first or self.grid.is_text:
            return cells.filled()

        def is_blank(value: object) -> bool:
            unread = at not in self.located or value in _EMPTY_ERRORS
            return value == "" or (isinstance(value, ErrorCell) and unread)

        return ~cells.where(map(is_blank, cells.values))

    def notes(self) -> Flags:
        """Marked notes near the end, and whatever stands alone in the rows after the last data."""
        notes = np.zeros(self.grid.height, bool)
        last_rows = np.flatnonzero(self.rows)[-_FOOTER_ROWS:].tolist()
        in_footer = False
        for row in last_rows:
            filled = [at for at, flags in enumerate(self.filled) if flags[row]]
            cells = self.grid.columns[filled[0]]
            text = as_text(cells.values[cells.codes[row]])
            marked = bool(FOOTNOTE.match(text))
            if len(filled) > 1:
                # The commas of a note split it, if it was not put in quotation marks.
                notes[row] = marked and ":" in text and not self._has_number(row, filled)
                in_footer = notes[row]
                continue
            set_apart = not self.rows[row - 1] and len(text.split()) >= _PROSE_WORDS
            titled = re.match(r"[^\W\d][^:]*:(\s|$)", text)
            begins = marked or set_apart or titled or _RULE.fullmatch(text)
            in_footer = bool(in_footer or begins)
            notes[row] = marked or (in_footer and not re.fullmatch(r"[\d/.-]*\d", text))
            notes[row] |= filled[0] not in self.located and row > self._last_data_row(last_rows)
        return notes

    def _last_data_row(self, rows: list[int]) -> int:
        read = (row for row in reversed(rows) if any(self.filled[at][row] for at in self.located))
        return next(read, self.header_row)

    def _has_number(self, row: int, filled: list[int]) -> bool:
        cells = self.grid.row(row)
        numbers = [at for at in filled if re.fullmatch(r"[\d.,%/ -]+", as_text(cells[at]))]
        return len(numbers) > 1

    def repeated_headers(self) -> Flags:
        """Rows that repeat the header, as where two files were joined."""
        same = np.full(self.grid.height, len(self.located) > 1)
        for at in self.located:
            cells = self.grid.columns[at]
            same &= cells.codes == cells.codes[self.header_row]
        return same

    def labelled_totals(self) -> Flags:
        totals = np.zeros(self.grid.height, bool)
        needed = [
            at for at, column in self.located.items() if column.required and not column.blanks
        ]
        names = [at for at, c in self.located.items() if c.required and c.kind in ("label", "text")]
        for at, cells in enumerate(self.grid.columns):
            says_total = cells.where_words(self._says_total)
            if at in names:
                says_total |= self._says_everyone(cells)
            if says_total.any() and (at not in self.located or self.located[at].kind == "sex"):
                # Here "total" can be a category. It marks a totals row only if labels are missing.
                complete = np.all([self.filled[other] for other in needed], axis=0)
                named = np.any([self.filled[other] for other in names or [at]], axis=0)
                says_total &= ~(complete & named)
            totals |= says_total
        return totals

    def _says_everyone(self, cells: Cells) -> Flags:
        """ "Ensemble" or "All" among other names, in a table whose rows are added up."""
        if not any(column.adds for column in self.located.values()):
            return np.zeros(self.grid.height, bool)
        words = words_for("everyone")
        flags = cells.where_words(lambda value: fold(value) in words)
        if not flags.any():
            return flags
        others = cells.codes[self.rows & ~flags & cells.filled()]
        return flags & (len(np.unique(others)) > 1)

    def _says_total(self, value: str) -> bool:
        """ "Total", or "Total Nord" in a table that has a Nord."""
        if not _COULD_SAY_TOTAL.search(value):
            return False
        if fold(value) in TOTALS:
            return True
        found = _TOTAL_OF.fullmatch(fold(value))
        labels = (self.grid.columns[at] for at, c in self.located.items() if c.kind == "label")
        return found is not None and any(
            fold(label) == (found[1] or found[2]) for cells in labels for label in cells.values
        )
