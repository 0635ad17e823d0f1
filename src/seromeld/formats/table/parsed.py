"""A table's typed values, and the way from each back to its cell."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from seromeld import context
from seromeld.formats import messages
from seromeld.formats.table.labels import BadCell, as_text, summary_ages
from seromeld.problems import Place, Problem, ProblemKind, Problems
from seromeld.understood import LeftOutReason

MOST_LISTED = 200
"""Cells named for one kind of fault in one column; the rest are counted."""
_MOST_IMPOSSIBLE = 0.25
"""Of the rows. With more, the table has been misread, and leaving them out would hide that."""
_NOT_THE_ROWS_FAULT = ("date-ambiguous", "number-ambiguous", "formula-uncalculated")


@dataclass(frozen=True)
class ParsedTable:
    """Typed values. `frame` has the columns that were present; its index is the source row."""

    frame: pd.DataFrame
    file: Place
    positions: dict[str, int]
    locate: Callable[[Place], Place] | None = None
    """See `Grid.locate`."""
    faulty: list[pd.Index] = field(default_factory=list)
    """All the rows that have been marked, of which only the first are listed as problems."""
    marked: set[Problem] = field(default_factory=set)

    def place(self, row: int | None = None, column: str | None = None) -> Place:
        """The cell, row or column of the source, where `row` is a label of `frame`'s index."""
        position = self.positions.get(column or "")
        own = replace(
            self.file,
            row=None if row is None else int(row),
            column=None if position is None else position + 1,
            item=column,
        )
        return self.locate(own) if self.locate else own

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
        found = [problem_in(row) for row in rows[:MOST_LISTED]]
        if len(rows) > MOST_LISTED:
            cause = messages.FURTHER_ROWS(count=len(rows) - MOST_LISTED)
            found.append(replace(found[0], place=self.place(None, column), cause=cause))
        problems.found.extend(found)
        self.marked.update(found)
        self.faulty.append(rows)

    def flag_cells(
        self, problems: Problems, column: str, codes: ArrayLike, faults: Mapping[int, BadCell]
    ) -> None:
        """Add the faults of a column's distinct values, where `codes` gives each row's value."""
        if not faults:
            return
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
        places = {problem.place for problem in problems.found}
        repeated = self.frame.duplicated(present) & self.frame[present].notna().any(axis=1)
        unread = [
            row
            for row in (self.frame.index[repeated] if places else ())
            if any(self.place(row, key) in places for key in present)
        ]

        def problem_in(row: int) -> Problem:
            cells = {key: as_text(self.frame.loc[row, key]) for key in present}
            values = [messages.KEY_AND_VALUE(key=key, value=text) for key, text in cells.items()]
            return messages.ROW_DUPLICATED.at(self.place(row), values=values)

        self._mark_rows(problems, repeated & ~self.frame.index.isin(unread), None, problem_in)

    def rows_in_file(self, rows: ArrayLike) -> list[int]:
        """The user's numbers for these labels of `frame`'s index."""
        numbers = np.unique(np.asarray(rows, dtype=int)).tolist()
        return [self.place(row).row or row for row in numbers] if self.locate else numbers

    def without(self, rows: ArrayLike, reason: LeftOutReason) -> ParsedTable:
        """Leave out the rows where `rows` is true, and record it."""
        flags = np.asarray(rows, dtype=bool)
        context.ledger().note_left_out(
            self.file, reason, self.rows_in_file(self.frame.index[flags])
        )
        return replace(self, frame=self.frame[~flags])

    def without_age_summaries(self, column: str, within: Sequence[str]) -> ParsedTable:
        """Leave out, with a warning, age groups that narrower ones with the same `within` cover."""
        ages, keys = self.frame[column], [key for key in within if key in self.frame]
        if not summary_ages(ages.dropna().unique()):
            return self
        groups = ages.groupby([self.frame[key] for key in keys] or (lambda _: 0), dropna=False)
        wide = groups.transform(lambda own: own.isin(summary_ages(own.dropna().unique())))
        if (wide := wide.to_numpy(bool)).any():
            rows, shown = self.rows_in_file(ages.index[wide]), ages[wide].unique()
            context.warn(messages.AGE_SUMMARIES_LEFT_OUT(place=self.file, ages=shown, rows=rows))
        return self.without(wide, "totals")

    def without_impossible(self, problems: Problems) -> ParsedTable:
        """Raise the problems, saying how many rows they concern; or, if the user asked for it and
        they are few, leave those rows out and empty `problems`."""
        if not problems:
            return self
        flags = self.frame.index.isin(np.concatenate([[], *self.faulty]))
        counts = {"count": int(flags.sum()), "total": len(flags)}
        of_rows = all(
            problem.code not in _NOT_THE_ROWS_FAULT and problem in self.marked
            for problem in problems.found
        )
        if not of_rows or flags.mean() > _MOST_IMPOSSIBLE:
            problems.raise_if_any()
        if not context.current().reading.skip_impossible:
            last = problems.found[-1]
            offer = messages.OFFER_TO_SKIP(remedy=last.remedy, **counts)
            problems.found[-1] = replace(last, remedy=offer)
            problems.raise_if_any()
        first = min(problems.found, key=lambda problem: problem.place.row or np.inf)
        rows = self.rows_in_file(self.frame.index[flags])[:MOST_LISTED]
        context.warn(
            messages.IMPOSSIBLE_LEFT_OUT(place=self.file, rows=rows, cause=first.cause, **counts)
        )
        problems.found.clear()
        return self.without(flags, "impossible")


def _value_in(row: int, parameter: Any) -> Any:
    return parameter.loc[row] if isinstance(parameter, pd.Series) else parameter
