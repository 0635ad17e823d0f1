"""Leaves out of a parsed table the rows that `sums` finds to be totals."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.formats import messages
from seromeld.formats.table.cells import Cells
from seromeld.formats.table.columns import NUMERIC_KINDS, Column
from seromeld.formats.table.identifiers import are_numbers
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.parsed import MOST_LISTED, ParsedTable
from seromeld.formats.table.sums import Amounts, combined, find_sums
from seromeld.formats.table.vocabulary import words_for, words_in

if TYPE_CHECKING:
    from seromeld.formats.table.reader import RawTable

_LONG_TABLE = 200_000
_MOST_UNREAD_COLUMNS, _MOST_UNREAD_LABELS = 8, 1_000


def without_sums(
    raw: RawTable, table: ParsedTable, located: Mapping[int, Column], cells: Mapping[str, Cells]
) -> ParsedTable:
    frame, columns = table.frame, located.values()
    counts = [c.name for c in columns if c.adds and c.kind in NUMERIC_KINDS]
    if not counts or len(frame) < 3:
        return table
    named = {at: c for at, c in located.items() if c.kind in ("label", "text")}
    labels = {raw.headers[at]: frame[c.name] for at, c in named.items()}
    labels |= _unread_labels(raw, frame.index, located)
    if not labels or (len(frame) > _LONG_TABLE and not _adds_up_overall(frame[counts], labels)):
        return table
    keys = [
        cells[c.name].codes
        for c in columns
        if c.periods or (not c.adds and c.kind in ("year", "count", "sex", "age_group", "raw"))
    ]
    amounts = Amounts(
        frame[counts].to_numpy(float),
        frame[[c.name for c in columns if c.kind == "proportion" and "prev" in c.name]].to_numpy(
            float
        ),
        combined(keys, len(frame)),
    )
    left_out = np.zeros(len(frame), bool)
    for total in find_sums(amounts, labels):
        kind = messages.SUM_LEFT_OUT if total.sure else messages.SUM_KEPT
        rows = table.rows_in_file(frame.index[total.rows][:MOST_LISTED])
        context.warn(kind(place=table.file, label=total.label, header=total.header, rows=rows))
        left_out |= total.rows & total.sure
    return table.without(left_out, "totals") if left_out.any() else table


def _adds_up_overall(counts: pd.DataFrame, labels: Mapping[str, pd.Series]) -> bool:
    """A quick test, over all periods together, that spares a long table the full one."""
    for header, names in labels.items():
        codes, distinct = pd.factorize(names, use_na_sentinel=False)
        sums = np.column_stack(
            [np.bincount(codes, own.fillna(0)) for _, own in counts.items()]
        ).astype(float)
        amounts = Amounts(sums, sums[:, :0], np.zeros(len(sums), np.int64))
        if find_sums(amounts, {header: pd.Series(list(distinct))}):
            return True
    return False


def _unread_labels(
    raw: RawTable, index: pd.Index, located: Mapping[int, Column]
) -> dict[str, pd.Series]:
    """Rows that differ only in a column that is not read are added up, so it can hide a total."""
    labels = {}
    for at, header in enumerate(raw.headers):
        cells = raw.grid.columns[at]
        if not header or at in located or not 3 < len(cells.values) <= _MOST_UNREAD_LABELS:
            continue
        is_time = not words_for("time").isdisjoint(words_in(header))
        has_total = any(words_for("total") & set(words_in(as_text(v))) for v in cells.values)
        if has_total or not (is_time or are_numbers(raw.sample(at))):
            texts = pd.Categorical([as_text(value) or "–" for value in cells.values])
            labels[header] = pd.Series(texts[cells.codes[index - 1]], index)
        if len(labels) == _MOST_UNREAD_COLUMNS:
            break
    return labels
