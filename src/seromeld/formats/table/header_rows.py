"""Where a grid's header is, in one row or in two."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from seromeld.formats.table.cells import Grid
from seromeld.formats.table.columns import Column
from seromeld.formats.table.headers import LOOSE, matches
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.reader import RawTable

_SEARCH_ROWS = 30


class Found(NamedTuple):
    score: int
    """Two for each column that a header names, and one if it only resembles it."""
    table: RawTable
    in_two_rows: bool = False


def find_header(grid: Grid, columns: Sequence[Column]) -> Found | None:
    """The first row that matches the most columns, preferring a fuller row to a title."""
    searched = min(grid.height, 1 if grid.header_is_first else _SEARCH_ROWS)
    rows = [[as_text(value) for value in grid.row(row)] for row in range(searched)]
    scores = {
        row: (_score(headers, columns), sum(map(bool, headers)) > 1)
        for row, headers in enumerate(rows)
        if any(headers)
    }
    if not scores:
        return None
    row = max(scores, key=scores.__getitem__)
    best = Found(scores[row][0], RawTable(grid, row, rows[row]))
    for upper in (row, row - 1):
        if 0 <= upper < searched - 1 and (both := _joined(rows[upper], rows[upper + 1])):
            score, lower = _score(both, columns), [text for text in rows[upper + 1] if text]
            # A row of titles above a header that is whole in itself adds nothing.
            needed = upper == row or len(set(lower)) < len(lower)
            if score > best.score or (needed and score > 0):
                return Found(score, RawTable(grid, upper + 1, both), in_two_rows=True)
    return best


def _score(headers: list[str], columns: Sequence[Column]) -> int:
    best = (found[0] for column in columns if (found := matches(headers, column)))
    tiers = {match.position: match.tier for match in sorted(best, reverse=True)}
    return sum(1 if tier == LOOSE else 2 for tier in tiers.values())


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """The headers, if some in the upper row span several in the lower."""
    spanning, headers, spanned = "", [], False
    for above, below in zip(upper, lower, strict=True):
        spanned |= bool(spanning and below and not above)
        spanning = (above or spanning) if below else ""
        headers.append(f"{spanning} {below}".strip() if below else above)
    # Some column, that of the labels, has a header in one of the rows alone.
    first = next((pair for pair in zip(upper, lower, strict=True) if any(pair)), ("", ""))
    repeats = first[0] == first[1]
    if not spanned or (all(first) and not repeats) or not _are_headers(lower):
        return None
    return [first[0] if repeats and text == " ".join(first) else text for text in headers]


def _are_headers(texts: list[str]) -> bool:
    """Words, or else years, or delays that count up from 0 or 1."""
    numbers = [text for text in texts if re.fullmatch(r"[\d.,%/: -]*\d[\d.,%/: -]*", text)]
    if all(re.fullmatch(r"(19|20)\d\d", text) for text in numbers):
        return len(numbers) != 1
    start = int(numbers[0] == "1")
    return len(numbers) > 1 and numbers == [str(start + step) for step in range(len(numbers))]
