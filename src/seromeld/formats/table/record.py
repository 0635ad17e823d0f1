"""Writes what the reader made of a table into the run's ledger."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from seromeld import context
from seromeld.formats.table.columns import NUMERIC_KINDS, Column
from seromeld.formats.table.identifiers import are_numbers
from seromeld.understood import HeaderRead, Step, TableRead

if TYPE_CHECKING:
    from seromeld.formats.table.reader import RawTable

_SAMPLE_ROWS = 20
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d\d|\d{5}")


def record_opened(
    raw: RawTable, name: str, columns: Sequence[Column], header_row: int, steps: Sequence[Step]
) -> None:
    grid = raw.grid
    headers = [HeaderRead(at + 1, text) for at, text in enumerate(raw.headers) if text]
    if any(_DATE.match(text) for text in raw.headers) and not any(map(raw.has, columns)):
        headers = []  # The table has none, and this row is someone's personal record.
    context.ledger().open(
        TableRead(
            name,
            grid.place.file,
            "text" if grid.is_text else grid.origin,
            grid.place.sheet,
            encoding=grid.encoding,
            separator=grid.origin if grid.is_text else None,
            header_row=header_row + 1,
            headers=tuple(headers),
            steps=tuple(steps),
        )
    )
    record_roles(raw, columns, {}, {})


def record_roles(
    raw: RawTable,
    columns: Sequence[Column],
    positions: Mapping[str, int],
    passed_over: Mapping[int, str],
) -> None:
    """A table may be parsed in several steps, each of which adds to what is known."""
    known = context.ledger().of(raw.place)
    if known is None or [own.header for own in known.headers] != list(filter(None, raw.headers)):
        return
    role_at = {at: name for name, at in positions.items()}
    # A column that is asked for by its own header, such as a year of a wide table, is no role.
    offered = [c for c in columns if c.name not in raw.headers or c.name.isidentifier()]
    headers = []
    for own in known.headers:
        at = own.column - 1
        role = own.role or role_at.get(at)
        numbers = are_numbers(raw.sample(at, _SAMPLE_ROWS))
        fitting = [c.name for c in offered if numbers or c.periods or c.kind not in NUMERIC_KINDS]
        choices = tuple(dict.fromkeys([*own.choices, *fitting]))
        why = None if role else own.passed_over or passed_over.get(at)
        headers.append(replace(own, role=role, choices=choices, passed_over=why))  # type: ignore[arg-type]
    roles = tuple(dict.fromkeys([*known.roles, *(column.name for column in offered)]))
    context.ledger().note(raw.place, headers=tuple(headers), roles=roles)
