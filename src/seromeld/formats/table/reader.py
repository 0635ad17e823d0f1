"""Find a table's header and body in a grid, and give its columns their types."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seromeld import context
from seromeld.arrays import Flags, Integers
from seromeld.formats import messages
from seromeld.formats.table.columns import NUMERIC_KINDS, Column
from seromeld.formats.table.convert import Setting, convert
from seromeld.formats.table.grid import Cells, Grid, Source, read_grids
from seromeld.formats.table.labels import BadCell, as_text
from seromeld.formats.table.numbers import marks_shown
from seromeld.formats.table.vocabulary import FOOTNOTE, PERCENT_WORDS, TOTALS, fold
from seromeld.problems import Place, Problem, ProblemKind, Problems

_HEADER_SEARCH_ROWS = _FOOTNOTE_SEARCH_ROWS = 30
_MOST_LISTED = 200
"""Cells named for one kind of fault in one column; the rest are counted."""


@dataclass(frozen=True)
class ParsedTable:
    """Typed values. `frame` has the columns that were present; its index is the source row."""

    frame: pd.DataFrame
    file: Place
    positions: dict[str, int]

    def place(self, row: int | None = None, column: str | None = None) -> Place:
        """The cell, row or column of the source, where `row` is a label of `frame`'s index."""
        position = self.positions.get(column or "")
        return replace(
            self.file,
            row=None if row is None else int(row),
            column=None if position is None else position + 1,
            item=column,
        )

    def mark(
        self,
        problems: Problems,
        bad: ArrayLike,
        column: str | None,
        kind: ProblemKind,
        /,
        **parameters: Any,
    ) -> None:
        """Add a problem of this kind for each row where `bad` is true.

        A parameter that is a Series, indexed like `frame`, gives each row its own value:

            table.mark(problems, frame["deaths"] < 0, "deaths", NEGATIVE, deaths=frame["deaths"])
        """

        def problem_in(row: int) -> Problem:
            own = {name: _value_in(row, value) for name, value in parameters.items()}
            return kind.at(self.place(row, column), **own)

        self._mark_rows(problems, bad, column, problem_in)

    def _mark_rows(
        self,
        problems: Problems,
        bad: ArrayLike,
        column: str | None,
        problem_in: Callable[[int], Problem],
    ) -> None:
        rows = self.frame.index[np.asarray(bad, dtype=bool)]
        for row in rows[:_MOST_LISTED]:
            problems.append(problem_in(row))
        if len(rows) > _MOST_LISTED:
            cause = messages.FURTHER_ROWS(count=len(rows) - _MOST_LISTED)
            whole_column = self.place(None, column)
            problems.append(replace(problem_in(rows[0]), place=whole_column, cause=cause))

    def flag_cells(
        self, problems: Problems, column: str, codes: ArrayLike, faults: Mapping[int, BadCell]
    ) -> None:
        """Add the faults of a column's distinct values, where `codes` gives each row's value."""
        value_in = pd.Series(codes, self.frame.index)

        def problem_in(row: int) -> Problem:
            return faults[value_in.loc[row]].at(self.place(row, column))

        for code in dict.fromkeys(fault.code for fault in faults.values()):
            alike = [index for index, fault in faults.items() if fault.code == code]
            self._mark_rows(problems, np.isin(codes, alike), column, problem_in)

    def flag_duplicates(self, problems: Problems, keys: Sequence[str]) -> None:
        """Add a problem for each row that repeats an earlier one in those of `keys` it has."""
        present = [key for key in keys if key in self.frame]
        # A key that could not be read is blank here, and repeats nothing.
        places = (problem.place for problem in problems.found)
        unread = {
            at.row for at in places if at.item in present and at == self.place(at.row, at.item)
        }
        repeated = self.frame.duplicated(present) & self.frame[present].notna().any(axis=1)

        def problem_in(row: int) -> Problem:
            cells = {key: as_text(self.frame.loc[row, key]) for key in present}
            values = [messages.KEY_AND_VALUE(key=key, value=text) for key, text in cells.items()]
            return messages.ROW_DUPLICATED.at(self.place(row), values=values)

        self._mark_rows(problems, repeated & ~self.frame.index.isin(unread), None, problem_in)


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
        return bool(_matches(self.headers, column))

    def other_headers(self, columns: Sequence[Column]) -> list[str]:
        """The headers that none of these columns takes, such as the years of a wide table."""
        taken = {position for column in columns for position in _matches(self.headers, column)}
        return [text for at, text in enumerate(self.headers) if text and at not in taken]

    def parse(
        self,
        columns: Sequence[Column],
        *,
        problems: Problems | None = None,
        keep_totals: bool = False,
        may_be_empty: bool = False,
    ) -> ParsedTable:
        """The typed table. Rows labelled as totals are left out, with a warning.

        Given `problems`, faulty cells are added to it and come back as NaN, so that the caller
        can add its own checks before raising. A missing column raises at once.
        """
        found = Problems() if problems is None else problems
        positions = self._locate(columns)
        present = [column for column in columns if column.name in positions]
        rows = self._body_rows(present, positions, found, keep_totals)
        if not rows.size and not may_be_empty:
            raise messages.TABLE_EMPTY.error(self.place)
        table = ParsedTable(pd.DataFrame(index=pd.Index(rows + 1)), self.place, positions)
        cells = {c.name: self.grid.columns[positions[c.name]].take(rows) for c in present}
        decimal = _decimal([cells[c.name] for c in present if c.kind in NUMERIC_KINDS])
        converted = {}
        for column in present:
            header = self.headers[positions[column.name]]
            setting = Setting(table.place(None, column.name), header, self.grid.origin, decimal)
            converted[column.name] = _convert(table, cells[column.name], column, setting, found)
        if problems is None:
            found.raise_if_any()
        return replace(table, frame=pd.DataFrame(converted, index=table.frame.index))

    def _locate(self, columns: Sequence[Column]) -> dict[str, int]:
        problems = Problems()
        positions: dict[str, int] = {}
        matches = {column.name: _matches(self.headers, column) for column in columns}
        # A header that is one column's own name cannot also serve another as a synonym.
        for column in sorted(columns, key=lambda c: not self._named_exactly(c, matches[c.name])):
            free = [at for at in matches[column.name] if at not in positions.values()]
            if len(free) > 1:
                cell = replace(self.place, row=self.header_row + 1, column=free[1] + 1)
                problems.append(messages.COLUMN_REPEATED.at(cell, header=self.headers[free[1]]))
            elif free:
                positions[column.name] = free[0]
            elif column.required:
                problems.append(self._missing(column, columns))
        problems.raise_if_any()
        return positions

    def _named_exactly(self, column: Column, matches: list[int]) -> bool:
        own = fold(context.current().reading.columns.get(column.name, column.name))
        return any(fold(self.headers[at]) == own for at in matches)

    def _missing(self, column: Column, columns: Sequence[Column]) -> Problem:
        wanted = context.current().reading.columns.get(column.name, column.name)
        problem = messages.COLUMN_MISSING.at(
            replace(self.place, item=column.name),
            header=wanted,
            headers=filter(None, self.headers),
            name=column.name,
        )
        return replace(problem, choices=tuple(self.other_headers(columns)))

    def _body_rows(
        self, present: list[Column], positions: dict[str, int], found: Problems, keep_totals: bool
    ) -> Integers:
        filled = [cells.filled() for cells in self.grid.columns]
        counts = np.asarray(np.sum(filled, axis=0, dtype=np.int16))
        keep = counts > 0
        keep[: self.header_row + 1] = False
        for row in np.flatnonzero(keep)[-_FOOTNOTE_SEARCH_ROWS:]:
            text = next(value for value in self.grid.row(row) if value != "")
            keep[row] = counts[row] > 1 or not FOOTNOTE.match(str(text))
        keep &= ~self._repeated_headers(positions)
        if not keep_totals:
            totals = keep & self._totals(present, positions, filled)
            if totals.any():
                context.warn(
                    messages.TOTALS_LEFT_OUT(place=self.place, rows=np.flatnonzero(totals) + 1)
                )
            keep &= ~totals
        self._check_overflow(keep, filled, found)
        return np.flatnonzero(keep)

    def _repeated_headers(self, positions: dict[str, int]) -> Flags:
        """Rows that repeat the header, as where two files were joined."""
        same = np.full(self.grid.height, len(positions) > 1)
        for at in positions.values():
            cells = self.grid.columns[at]
            same &= cells.codes == cells.codes[self.header_row]
        return same

    def _totals(
        self, present: list[Column], positions: dict[str, int], filled: list[Flags]
    ) -> Flags:
        totals = np.zeros(self.grid.height, bool)
        kinds = {positions[column.name]: column.kind for column in present}
        for at, cells in enumerate(self.grid.columns):
            says_total = cells.where(map(_says_total, cells.values))
            if kinds.get(at) in ("sex", None):
                # Here "total" can be a category. It marks a totals row only if labels are missing.
                needed = [filled[positions[c.name]] for c in present if c.required and not c.blanks]
                says_total &= ~np.all(needed, axis=0)
            totals |= says_total
        return totals

    def _check_overflow(self, keep: Flags, filled: list[Flags], found: Problems) -> None:
        """In a text file, cells past the last header mean that a value was split in two."""
        width = max(at for at, text in enumerate(self.headers) if text) + 1
        if self.grid.origin in ("workbook", "frame") or width == len(filled):
            return
        for row in np.flatnonzero(keep & np.any(filled[width:], axis=0))[:_MOST_LISTED]:
            found.append(
                messages.ROW_PAST_HEADER.at(replace(self.place, row=int(row) + 1), width=width)
            )


def read_table(
    source: Source, columns: Sequence[Column], *, name: str, problems: Problems | None = None
) -> ParsedTable:
    """Read a table of fixed layout. `name` picks a sheet, and names a DataFrame in messages."""
    return open_table(source, columns, name=name).parse(columns, problems=problems)


def open_table(source: Source, columns: Sequence[Column], *, name: str) -> RawTable:
    """Find the sheet and the row whose headers match the most of `columns`."""
    grids = read_grids(source, name)
    found = [best for grid in grids if (best := _best_header(grid, columns))]
    if not found:
        place = replace(grids[0].place, sheet=None) if grids else Place(name)
        raise messages.NO_TABLE.error(place)
    most = max(score for score, _ in found)
    best_tables = [table for score, table in found if score == most]
    named = [table for table in best_tables if fold(table.place.sheet) == fold(name)]
    if len(best_tables) > 1 and most > 0 and not named:
        sheets = [table.place.sheet for table in best_tables]
        raise messages.SHEET_AMBIGUOUS.error(
            replace(best_tables[0].place, sheet=None), sheets=sheets, name=name
        )
    return (named or best_tables)[0]


def _best_header(grid: Grid, columns: Sequence[Column]) -> tuple[int, RawTable] | None:
    """The first row that matches the most columns, preferring a fuller row to a title."""
    best: tuple[tuple[int, bool], RawTable] | None = None
    for row in range(min(grid.height, 1 if grid.origin == "frame" else _HEADER_SEARCH_ROWS)):
        headers = [as_text(value) for value in grid.row(row)]
        if not any(headers):
            continue
        matched = {at for column in columns for at in _matches(headers, column)[:1]}
        score = (len(matched), sum(map(bool, headers)) > 1)
        if best is None or score > best[0]:
            best = score, RawTable(grid, row, headers)
    return None if best is None else (best[0][0], best[1])


def _matches(headers: list[str], column: Column) -> list[int]:
    """Positions of the best header for a column: more than one only if that header repeats."""
    chosen = context.current().reading.columns.get(column.name)
    if exact := [at for at, text in enumerate(headers) if text == (chosen or column.name)]:
        return exact
    folded = [_fold_header(text, column.kind == "proportion") for text in headers]
    chosen_headers = [_fold_header(chosen, column.kind == "proportion")] if chosen else []
    for wanted in (*chosen_headers, *column.headers):
        if wanted and wanted in folded:
            return [at for at, text in enumerate(folded) if text == wanted]
    return []


def _value_in(row: int, parameter: Any) -> Any:
    return parameter.loc[row] if isinstance(parameter, pd.Series) else parameter


def _fold_header(text: str, proportion: bool) -> str:
    words = fold(text).split("_")
    return "_".join(word for word in words if not (proportion and word in PERCENT_WORDS))


def _says_total(value: object) -> bool:
    return isinstance(value, str) and value[:1] in "tTgGsS" and fold(value) in TOTALS


def _decimal(numeric: list[Cells]) -> str | None:
    """The user's decimal mark, or else the only one that the table's numbers show."""
    if chosen := context.current().reading.decimal:
        return chosen
    shown = set().union(*(marks_shown(cells.values) for cells in numeric))
    return shown.pop() if len(shown) == 1 else None


def _convert(
    table: ParsedTable, cells: Cells, column: Column, setting: Setting, found: Problems
) -> ArrayLike:
    values: ArrayLike = np.full(len(cells.codes), np.nan)
    with found.gather():
        values, faults = convert(cells, column, setting)
        table.flag_cells(found, column.name, cells.codes, faults)
    return values
