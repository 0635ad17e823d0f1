"""What differs between two drafts of a country, as records that can be said in any language."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from seromeld.national.read.country.draft import Cell, Draft, DraftTable, Row, description, extended
from seromeld.national.read.country.guide import guide_to
from seromeld.national.read.country.switches import USED, switches


@dataclass(frozen=True)
class TableChange:
    kind: Literal["cell", "added", "removed", "on", "off", "years"]
    table: str
    row: dict[str, Cell] = field(default_factory=dict)
    """The keys of a changed cell's row, or the whole of a row that was added or removed."""
    column: str = ""
    before: Cell = None
    after: Cell = None


def changes(before: Draft, after: Draft) -> list[TableChange]:
    """Added years are one change, and each value in them that was not carried is another."""
    found = []
    old_last, new_last = (description(draft)["last_year"] for draft in (before, after))
    if old_last != new_last:
        found.append(TableChange("years", "country", before=old_last, after=new_last))
    if old_last < new_last:
        before = {**before, **extended(before, new_last, "everything")}
    elif new_last < old_last:
        after = {**after, **extended(after, old_last, "everything")}
    whole, covered = _switched(before, after)
    found += whole
    for name, table in after.items():
        earlier = before.get(name, DraftTable(table.headers, []))
        if earlier != table:
            found += _table_changes(name, _with_headers(earlier, table.headers), table, covered)
    return [own for change in found if (own := _unless_blank_and_new(change, old_last))]


def _unless_blank_and_new(change: TableChange, old_last: int) -> TableChange | None:
    """A cell of an added year had no value before."""
    year = change.row.get("year")
    is_new = guide_to(change.table).fixed and isinstance(year, int) and year > old_last
    if change.kind != "cell" or not is_new:
        return change
    return None if change.after is None else replace(change, before=None)


def _with_headers(table: DraftTable, headers: list[str]) -> DraftTable:
    return DraftTable(headers, [[row.get(name) for name in headers] for row in table.records()])


def _switched(before: Draft, after: Draft) -> tuple[list[TableChange], set[tuple[str, int]]]:
    """The sites and surveys that went on or off as a whole, and their rows in `after`."""
    was_on = {switch.key: bool(switch.rows_used) for switch in switches(before)}
    found, covered = [], set()
    for switch in switches(after):
        if was_on.get(switch.key, on := bool(switch.rows_used)) != on:
            named: dict[str, Cell] = {"region": switch.region, "name": switch.name or None}
            found.append(TableChange("on" if on else "off", switch.table, named))
            covered |= {(switch.table, at) for at in switch.rows}
    return found, covered


def _table_changes(
    name: str, before: DraftTable, after: DraftTable, covered: set[tuple[str, int]]
) -> Iterator[TableChange]:
    """Rows that are the same are passed over, and the others are paired by their keys."""
    keys, headers = guide_to(name).keys, after.headers
    unpaired: dict[tuple[Cell, ...], list[Row]] = defaultdict(list)
    for _, row in _only_in(before, after):
        unpaired[before.key(row, keys)].append(row)
    for at, row in _only_in(after, before):
        key = after.key(row, keys)
        if not unpaired[key]:
            yield TableChange("added", name, dict(zip(headers, row, strict=True)))
            continue
        for header, old, new in zip(headers, unpaired[key].pop(0), row, strict=True):
            if old != new and not (header == USED and (name, at) in covered):
                yield TableChange("cell", name, dict(zip(keys, key, strict=True)), header, old, new)
    for row in (row for rows in unpaired.values() for row in rows):
        yield TableChange("removed", name, dict(zip(headers, row, strict=True)))


def _only_in(table: DraftTable, other: DraftTable) -> Iterator[tuple[int, Row]]:
    theirs = Counter(map(tuple, other.rows))
    for at, row in enumerate(table.rows):
        theirs[tuple(row)] -= 1
        if theirs[tuple(row)] < 0:
            yield at, row
