"""Checks on a line list as a whole, which no single row would fail."""

from __future__ import annotations

import pandas as pd

from seromeld import context
from seromeld.formats.table import Column, ParsedTable, RawTable
from seromeld.formats.table.scale import marks_percent
from seromeld.national.messages import cases as messages
from seromeld.problems import Problems

_ENOUGH_COUNTS = 20
_SOME_ARE_ABOVE = 100
"""CD4 cells per µl. No percentage is, and no count per nl."""
_HEAPS = {0: 0.05, 99: 0.03, 888: 0.01, 999: 0.01, 8888: 0, 9998: 0, 9999: 0}
"""Usual codes for a missing count, and the greatest share of true counts that could be each."""
_SMALLEST_HEAP = 10


def check_cd4(raw: RawTable, table: ParsedTable, problems: Problems) -> None:
    if "cd4" not in table.positions:
        return
    counts, place = table.frame["cd4"].dropna(), table.place(None, "cd4")
    too_small = len(counts) >= _ENOUGH_COUNTS and counts.max() <= _SOME_ARE_ABOVE
    if too_small or marks_percent(raw.headers[table.positions["cd4"]]):
        problems.append(messages.CD4_IN_OTHER_UNITS.at(place))
        return
    for code, share in _HEAPS.items():
        found = int((counts == code).sum())
        if found > (max(share * len(counts), _SMALLEST_HEAP) if share else 0):
            problems.append(messages.CD4_CODE.at(place, value=code, rows=found))


def warn_of_repeats(raw: RawTable, table: ParsedTable, diagnosis: pd.Series) -> None:
    """An unread column whose values mostly differ tells people apart. Two rows that share its value
    and the date of diagnosis are very probably one person."""
    rows = len(table.frame)
    for at, header in enumerate(raw.headers):
        distinct = len(raw.grid.columns[at].values) - 1  # Less the header.
        if at in table.positions.values() or not header or not rows / 2 < distinct < rows:
            continue
        labels = raw.peek(Column(header, "text", required=False)).reindex(table.frame.index)
        people = pd.DataFrame({"label": labels, "diagnosis": diagnosis}).dropna()
        if len(repeats := people.index[people.duplicated()]):
            shown = table.rows_in_file(repeats[:10])
            context.warn(
                messages.PEOPLE_REPEATED(
                    place=table.file, header=header, count=len(repeats), rows=shown
                )
            )
            return
