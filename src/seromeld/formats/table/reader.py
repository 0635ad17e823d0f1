"""A table whose header has been found, and the steps that give its columns their types."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Flags, Integers
from seromeld.formats import messages
from seromeld.formats.table import roles
from seromeld.formats.table.body import Body
from seromeld.formats.table.cells import Cells, Grid
from seromeld.formats.table.columns import NUMERIC_KINDS, Column
from seromeld.formats.table.convert import Setting, convert
from seromeld.formats.table.headers import Match
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.numbers import is_suppressed, marks_shown
from seromeld.formats.table.parsed import MOST_LISTED, ParsedTable
from seromeld.formats.table.sums import combined
from seromeld.formats.table.totals import without_sums
from seromeld.problems import InputError, Place, Problems
from seromeld.understood import Ledger, LeftOutReason

_SAMPLE_ROWS = 2_000


@dataclass(frozen=True)
class RawTable:
    """A table whose header has been found."""

    grid: Grid
    header_row: int
    headers: list[str]

    @property
    def place(self) -> Place:
        return self.grid.place

    def has(self, column: Column) -> bool:
        return bool(self.candidates(column))

    def candidates(self, column: Column) -> list[Match]:
        return roles.candidates(self, column)

    def header_of(self, column: Column) -> str | None:
        return next((self.headers[match.position] for match in self.candidates(column)), None)

    def other_headers(self, columns: Sequence[Column]) -> list[str]:
        """The headers that none of these columns takes, such as the years of a wide table."""
        found = [self.candidates(column) for column in columns]
        taken = {match.position for own in found for match in own if match[:2] == own[0][:2]}
        return [text for at, text in enumerate(self.headers) if text and at not in taken]

    def sample(self, position: int, rows: int = _SAMPLE_ROWS) -> list[Any]:
        """The first cells under a header."""
        return self.grid.columns[position].between(self.header_row + 1, self.header_row + 1 + rows)

    def filled_down(self, position: int, *, numbers: bool = False) -> Cells:
        """A column in which cells merged downwards all have the value that they show. A merged
        number may be a total of its rows, so it is repeated only with `numbers`."""
        cells = self.grid.columns[position]
        merges = [m for m in self.grid.merges if m.left == position and m.bottom > m.top]
        codes = cells.codes.copy() if merges else cells.codes
        for merge in merges:
            if self.header_row < merge.top < len(codes):
                value = cells.values[codes[merge.top]]
                if numbers or not isinstance(value, float) or as_text(value)[:2] in ("19", "20"):
                    codes[merge.top : merge.bottom + 1] = codes[merge.top]
                    context.ledger().note_step(self.place, "merged-cells")
        return Cells(codes, cells.values)

    def peek(self, column: Column) -> pd.Series:
        """One column, NaN where it is faulty, with nothing warned of or recorded."""
        with context.changed(warnings=[], ledger=Ledger()):
            return self.parse([column], problems=Problems(), keep_totals=True).frame[column.name]

    def parse(
        self,
        columns: Sequence[Column],
        *,
        problems: Problems | None = None,
        keep_totals: bool = False,
        may_be_empty: bool = False,
    ) -> ParsedTable:
        """The typed table. Rows that are totals are left out, with a warning.

        Given `problems`, faulty cells are added to it and come back as NaN, so that the caller
        can add its own checks before raising. A missing column raises at once.
        """
        found = Problems() if problems is None else problems
        positions = roles.assign(self, columns)
        located = {positions[c.name]: c for c in columns if c.name in positions}
        raw = self._prepared(located)
        rows = raw._body_rows(located, found, keep_totals)
        if not rows.size and not may_be_empty:
            raise messages.TABLE_EMPTY.error(self.place)
        frame = pd.DataFrame(index=pd.Index(rows + 1))
        table = ParsedTable(frame, self.place, positions, self.grid.locate)
        cells = {c.name: raw.grid.columns[at].take(rows) for at, c in located.items()}
        before = len(found.found)
        table = raw._converted(table, list(located.values()), cells, found)
        if not keep_totals and len(found.found) == before:
            table = without_sums(raw, table, located, cells)
        if problems is None:
            found.raise_if_any()
        return table

    def _prepared(self, located: Mapping[int, Column]) -> RawTable:
        """With merged cells filled down, and the user's recodings made."""
        columns = list(self.grid.columns)
        for at, column in located.items():
            if not column.adds and column.kind not in ("number", "count", "proportion"):
                columns[at] = self.filled_down(at, numbers=True)
            if meanings := context.current().reading.recode.get(column.name):
                values = [meanings.get(as_text(value), value) for value in columns[at].values]
                columns[at] = columns[at].rewritten(values)
                context.ledger().answered.add(f"{column.name}:")
                context.ledger().note_step(self.place, "recoded")
        return replace(self, grid=replace(self.grid, columns=columns))

    def _body_rows(
        self, located: Mapping[int, Column], found: Problems, keep_totals: bool
    ) -> Integers:
        body, ledger = Body(self.grid, self.header_row, located), context.ledger()
        keep = body.rows.copy()
        if (known := ledger.of(self.place)) and not known.rows:
            ledger.note(self.place, rows=int(keep.sum()))

        def leave_out(flags: Flags, reason: LeftOutReason) -> list[int]:
            rows = np.flatnonzero(keep & flags)
            keep[rows] = False
            numbers = [self._place_of(row).row or row + 1 for row in rows.tolist()]
            ledger.note_left_out(self.place, reason, numbers)
            return numbers

        leave_out(body.notes(), "notes")
        leave_out(body.repeated_headers(), "repeated-header")
        if not keep_totals and (rows := leave_out(body.labelled_totals(), "totals")):
            context.warn(messages.TOTALS_LEFT_OUT(place=self.place, rows=rows))
        for at in (at for at, column in located.items() if column.suppressible):
            cells = self.grid.columns[at]
            withheld = keep & cells.where(map(is_suppressed, cells.values))
            if rows := leave_out(withheld, "suppressed"):
                labels = self._labels(located, withheld) or rows
                said = {"place": self.place, "labels": labels, "rows": rows, "count": len(rows)}
                context.warn(messages.SUPPRESSED_LEFT_OUT(**said))
        self._check_overflow(keep, body.filled, found)
        return np.flatnonzero(keep)

    def _place_of(self, row: int) -> Place:
        place = replace(self.place, row=int(row) + 1)
        return self.grid.locate(place) if self.grid.locate else place

    def _labels(self, located: Mapping[int, Column], rows: Flags) -> list[str]:
        """What these rows are called, in the first column of names that is needed."""
        named = [at for at, c in located.items() if c.required and c.kind in ("label", "text")]
        values = self.grid.columns[named[0]].take(np.flatnonzero(rows)).values if named else []
        return [as_text(value) for value in values]

    def _check_overflow(self, keep: Flags, filled: list[Flags], found: Problems) -> None:
        """In a text file, cells past the last header mean that a value was split in two."""
        width = max(at for at, text in enumerate(self.headers) if text) + 1
        if not self.grid.is_text or width == len(filled):
            return
        for row in np.flatnonzero(keep & np.any(filled[width:], axis=0))[:MOST_LISTED]:
            found.append(messages.ROW_PAST_HEADER.at(self._place_of(row), width=width))

    def _converted(
        self, table: ParsedTable, columns: list[Column], cells: Mapping[str, Cells], found: Problems
    ) -> ParsedTable:
        decimal = _decimal([cells[c.name] for c in columns if c.kind in NUMERIC_KINDS])
        if decimal:
            context.ledger().note(self.place, decimal=decimal)
        values: dict[str, Any] = {}
        # Proportions come last, since the numbers tested help to settle their scale.
        for column in sorted(columns, key=lambda column: column.kind == "proportion"):
            setting = Setting(
                table.place(None, column.name),
                self.headers[table.positions[column.name]],
                self.grid.origin,
                decimal,
                table.frame.index,
                tested=values.get("tested") if column.name == "prevalence" else None,
                periods=cache(partial(_other_keys, column, columns, cells)),
            )
            try:
                values[column.name], faults = convert(cells[column.name], column, setting)
                table.flag_cells(found, column.name, cells[column.name].codes, faults)
            except InputError as error:
                found.found.extend(error.problems)
                values[column.name] = np.full(len(table.frame), np.nan)
        in_order = {column.name: values[column.name] for column in columns}
        return replace(table, frame=pd.DataFrame(in_order, index=table.frame.index))


def _other_keys(own: Column, columns: list[Column], cells: Mapping[str, Cells]) -> Integers | None:
    """Numbers the rows by their other keys, in a table that has one row for each combination."""
    if not any(column.kind == "year" or column.name == "delay" for column in columns):
        return None
    keys = [
        cells[column.name].codes
        for column in columns
        if column is not own and not column.adds and column.kind not in ("number", "proportion")
    ]
    return combined(keys, len(cells[own.name].codes))


def _decimal(numeric: list[Cells]) -> str | None:
    """The user's decimal mark, or else the only one that the table's numbers show."""
    if chosen := context.current().reading.decimal:
        return chosen
    shown = set().union(*(marks_shown(cells.values) for cells in numeric))
    return shown.pop() if len(shown) == 1 else None
