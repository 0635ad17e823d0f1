"""Tables in other shapes, as grids with one header row and a column for each thing.

Each keeps a way back from its cells to the user's, so that a problem names the right one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from seromeld.arrays import Integers
from seromeld.formats import messages
from seromeld.formats.files import check_table_size
from seromeld.formats.table.body import Body
from seromeld.formats.table.cells import Cells, headed
from seromeld.formats.table.columns import Column
from seromeld.formats.table.reader import RawTable
from seromeld.formats.table.sums import combined
from seromeld.formats.table.vocabulary import fold
from seromeld.problems import Place


def _blank(rows: int, value: str = "") -> Cells:
    return Cells(np.zeros(rows, np.int32), [value])


def data_rows(raw: RawTable) -> Integers:
    """Notes must go now, since they will no longer be at the foot of the table."""
    every = dict.fromkeys(range(len(raw.headers)), Column("", "raw"))
    body = Body(raw.grid, raw.header_row, every)
    return np.flatnonzero(body.rows & ~body.notes())


def _table(like: RawTable, columns: Mapping[str, Cells], **changes: object) -> RawTable:
    cells = [headed(header, body) for header, body in columns.items()]
    grid = replace(like.grid, columns=cells, merges=(), **changes)  # type: ignore[arg-type]
    return RawTable(grid, 0, list(columns))


def _cell(raw: RawTable, place: Place, row: int | None, position: int | None) -> Place:
    """The user's cell at this row and position of `raw`, both from 0."""
    own = replace(
        raw.place,
        row=None if row is None else int(row) + 1,
        column=None if position is None else position + 1,
        item=place.item,
    )
    return raw.grid.locate(own) if raw.grid.locate else own


def stacked(parts: Sequence[tuple[RawTable, Mapping[str, int | str]]], place: Place) -> RawTable:
    """Tables one below the other. Each says, for a header, the position of its column of that
    name, or else the text that all its rows have there."""
    headers = list(dict.fromkeys(header for _, sources in parts for header in sources))
    rows = [data_rows(raw) for raw, _ in parts]
    starts = np.cumsum([0, *map(len, rows)])
    check_table_size(place, int(starts[-1]), len(headers))

    def column(part: int, header: str) -> Cells:
        raw, sources = parts[part]
        source = sources.get(header, "")
        if isinstance(source, str):
            return _blank(len(rows[part]), source)
        return raw.filled_down(source).take(rows[part])

    def locate(at: Place) -> Place:
        if at.row is None or at.row < 2:
            return replace(at, column=None)
        part = int(np.searchsorted(starts, at.row - 2, "right")) - 1
        raw, sources = parts[part]
        source = None if at.column is None else sources.get(headers[at.column - 1])
        position = source if isinstance(source, int) else None
        return _cell(raw, at, rows[part][at.row - 2 - starts[part]], position)

    columns = {h: Cells.joined([column(part, h) for part in range(len(parts))]) for h in headers}
    return _table(parts[0][0], columns, place=place, locate=locate)


def sheets_joined(sheets: Sequence[RawTable], name_header: str) -> RawTable:
    """With a further column that holds each sheet's name. Headers are matched without regard to
    case or accents."""
    spelling: dict[str, str] = {}
    parts = []
    for raw in sheets:
        sources: dict[str, int | str] = {name_header: raw.place.sheet or ""}
        for at, header in enumerate(raw.headers):
            if header:
                usual = spelling.setdefault(fold(header) + "%" * ("%" in header), header)
                if usual in sources:
                    cell = replace(raw.place, row=raw.header_row + 1, column=at + 1)
                    raise messages.COLUMN_REPEATED.error(cell, header=header)
                sources[usual] = at
        parts.append((raw, sources))
    return stacked(parts, replace(sheets[0].place, sheet=None))


def pivoted(raw: RawTable, element: int, value: int, keys: Sequence[int]) -> RawTable:
    """A column for each data element, and a row for each combination of the columns `keys`."""
    rows = data_rows(raw)
    merged = {at: raw.filled_down(at) for at in (element, *keys)}
    labels = {at: cells.rewritten(cells.values) for at, cells in merged.items()}
    elements = labels[element].take(rows)
    groups = combined([labels[at].codes[rows] for at in keys], len(rows))
    firsts = rows[np.unique(groups, return_index=True)[1]]
    check_table_size(raw.place, len(firsts), len(keys) + len(elements.values))
    repeated = pd.Series(groups * len(elements.values) + elements.codes).duplicated().to_numpy()
    if repeated.any():
        cell = _cell(raw, raw.place, rows[repeated][0], element)
        raise messages.ELEMENT_REPEATED.error(cell)
    columns = {raw.headers[at]: labels[at].take(firsts) for at in keys}
    sources = {raw.headers[at]: (firsts, at) for at in keys}
    for code, name in enumerate(map(str, elements.values)):
        own, source = elements.codes == code, np.full(len(firsts), -1)
        source[groups[own]] = rows[own]
        columns[name] = raw.grid.columns[value].take(source).with_value(source < 0, "")
        sources[name] = np.where(source < 0, firsts, source), value
    in_order = list(sources.values())

    def locate(at: Place) -> Place:
        source, position = (firsts, None) if at.column is None else in_order[at.column - 1]
        row = None if at.row is None or at.row < 2 else source[at.row - 2]
        return _cell(raw, at, row, position)

    return _table(raw, columns, locate=locate)
