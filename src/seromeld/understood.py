"""What was understood of each table that a command read.

`Result.reading` holds one `TableRead` for each. So does the `Understood` that ends a preview, and
an `InputError` holds those of the tables that were opened before it was raised.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from seromeld.problems import Place

LeftOutReason = Literal[
    "totals", "notes", "repeated-header", "suppressed", "impossible", "no-result", "other-ages",
]  # fmt: skip
Step = Literal[
    "two-row-header", "merged-cells", "sheets-joined", "pivoted", "sexes-apart", "years-across",
    "thousands", "recoded", "known-positives", "summed-to-years", "cumulative", "period-ends",
    "epidemiological-weeks", "fiscal-years", "days-from-1904", "population-once",
]  # fmt: skip
ScaleBasis = Literal["option", "header", "cells", "size", "counts", "assumed"]
_MOST_ROWS_KEPT = 50


@dataclass(frozen=True)
class HeaderRead:
    column: int
    """Counted from 1."""
    header: str
    role: str | None = None
    """Our name for the column, or None if it was ignored."""
    choices: tuple[str, ...] = ()
    """The roles that its values could fill, each to be chosen with `columns="ROLE=HEADER"`."""
    passed_over: Literal["identifier", "rival"] | None = None
    """Why it was ignored although its header fits a role."""


@dataclass(frozen=True)
class ScaleRead:
    role: str
    scale: Literal["proportion", "percent"]
    basis: ScaleBasis
    ambiguous: bool = False
    """Whether the other scale is credible too, so that the user should confirm this one."""


@dataclass(frozen=True)
class RowsLeftOut:
    reason: LeftOutReason
    count: int
    rows: tuple[int, ...]
    """The first fifty."""


@dataclass(frozen=True)
class TableRead:
    name: str
    """Which of the command's tables it is, such as "surveys"."""
    file: str
    format: str
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    """Those that were joined, if it was read from several."""
    encoding: str | None = None
    separator: str | None = None
    header_row: int = 1
    headers: tuple[HeaderRead, ...] = ()
    roles: tuple[str, ...] = ()
    """Every role that was looked for, found or not."""
    rows: int = 0
    """How many lie under the header, not counting blank ones or those left out."""
    left_out: tuple[RowsLeftOut, ...] = ()
    scales: tuple[ScaleRead, ...] = ()
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None
    """The length of its periods."""
    steps: tuple[Step, ...] = ()
    """What was done to bring it into shape."""

    @property
    def place(self) -> Place:
        return Place(self.file, self.sheet)

    @property
    def ignored(self) -> tuple[str, ...]:
        return tuple(header.header for header in self.headers if header.role is None)

    @property
    def scale_ambiguous(self) -> bool:
        return any(scale.ambiguous for scale in self.scales)


@dataclass
class Ledger:
    """Gathers the record while a command reads. A note goes to the latest table of its place."""

    tables: list[TableRead] = field(default_factory=list)
    answered: set[str] = field(default_factory=set)
    """The entries of `columns` and `recode` that some table has matched."""

    def open(self, table: TableRead) -> None:
        """A table that is opened again, as it was, keeps its notes."""
        known = self.of(table.place)
        if known is None or _headers(known) != _headers(table):
            self.tables.append(table)
        else:
            self.note(table.place, roles=tuple(dict.fromkeys(known.roles + table.roles)))

    def of(self, place: Place) -> TableRead | None:
        same = Place(place.file, place.sheet)
        return next((table for table in reversed(self.tables) if table.place == same), None)

    def note(self, place: Place, **fields: Any) -> None:
        if known := self.of(place):
            self.tables = [replace(t, **fields) if t is known else t for t in self.tables]

    def note_step(self, place: Place, step: Step) -> None:
        if (known := self.of(place)) and step not in known.steps:
            self.note(place, steps=(*known.steps, step))

    def note_scale(self, place: Place, scale: ScaleRead) -> None:
        if known := self.of(place):
            others = [other for other in known.scales if other.role != scale.role]
            self.note(place, scales=(*others, scale))

    def note_left_out(self, place: Place, reason: LeftOutReason, rows: Iterable[int]) -> None:
        known, numbers = self.of(place), sorted(set(map(int, rows)))
        if known is None or not numbers:
            return
        entry = RowsLeftOut(reason, len(numbers), tuple(numbers[:_MOST_ROWS_KEPT]))
        if entry not in known.left_out:
            remaining = max(known.rows - entry.count, 0)
            self.note(place, left_out=(*known.left_out, entry), rows=remaining)


def _headers(table: TableRead) -> list[str]:
    return [header.header for header in table.headers]
