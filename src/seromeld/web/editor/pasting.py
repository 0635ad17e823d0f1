"""A block of cells put into a table, whole or not at all. A typed cell is a block of one."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass, field

from seromeld.formats.table import fold
from seromeld.messages import tr
from seromeld.national.read.country.draft import Cell, DraftTable, Row, new_row
from seromeld.national.read.country.guide import guide_to, rule_of
from seromeld.national.read.country.headings import column_title
from seromeld.web import typed
from seromeld.web.editor import entry
from seromeld.web.editor.entry import Answers, Refused
from seromeld.web.editor.shown import row_title

MOST_ROWS = 20_000


@dataclass(frozen=True)
class Entry:
    """What a page sends."""

    revision: int
    row: int
    column: int
    text: str
    pasted: bool = False
    filters: dict[str, str] = field(default_factory=dict)
    """The page shows only the rows with these values, and a new row starts with them."""
    decimal: str | None = None
    scale: str | None = None


@dataclass(frozen=True)
class Entered:
    table: DraftTable
    rows: list[int]
    cleared: int
    """How many numbers gave way to shares, or shares to numbers."""


def matching(table: DraftTable, filters: Mapping[str, str]) -> list[int]:
    return [
        at
        for at, row in enumerate(table.records())
        if all(row.get(header) == value for header, value in filters.items())
    ]


def enter(name: str, table: DraftTable, given: Entry) -> Entered:
    if not (0 <= given.row <= len(table.rows) and 0 <= given.column < len(table.headers)):
        raise Refused(tr("There is no such cell."))
    headers, block = _aligned(table, _block(given), given)
    records = _values(name, headers, block, given)
    targets = _targets(name, table, records, given)
    rows, cleared = [list(row) for row in table.rows], 0
    for at, record in zip(targets, records, strict=True):
        if at == len(rows):
            rows.append(_begun(name, table, given.filters))
        cleared += _put(name, table.headers, rows[at], record)
    return Entered(DraftTable(table.headers, rows), targets, cleared)


def _block(given: Entry) -> list[list[str]]:
    """A spreadsheet puts its cells on the clipboard as lines, with tabs between them."""
    if not given.pasted:
        return [[given.text.strip()]]
    try:
        lines = list(csv.reader(io.StringIO(given.text, newline=None), delimiter="\t"))
    except csv.Error:
        raise Refused(tr("What was pasted is not a table.")) from None
    while lines and not any(lines[-1]):
        lines.pop()
    width = max(map(len, lines), default=0)
    return [[cell.strip() for cell in line] + [""] * (width - len(line)) for line in lines]


def _aligned(
    table: DraftTable, block: list[list[str]], given: Entry
) -> tuple[list[str], list[list[str]]]:
    """The block's columns: those that its first line names, or else those from the chosen cell."""
    if not block:
        raise Refused(tr("What was pasted is not a table."))
    names = {fold(column_title(own)): own for own in table.headers}
    names |= {"tested": "n"} if "n" in table.headers else {}
    names |= {own.removesuffix("_proportion"): own for own in table.headers}
    names |= {own: own for own in table.headers}
    named = [names.get(fold(text)) for text in block[0]]
    if len(block) > 1 and 2 * sum(map(bool, named)) >= len(named):
        if len(set(filter(None, named))) == len(named):
            return list(filter(None, named)), block[1:]
        unknown = [
            t for t, own in zip(block[0], named, strict=True) if named.count(own) > 1 or not own
        ]
        raise Refused(
            tr("These headers match no column, or the same one: {headers:quotes}.", headers=unknown)
        )
    headers = table.headers[given.column : given.column + len(block[0])]
    if len(headers) < len(block[0]):
        raise Refused(tr("What was pasted has more columns than there are from this cell on."))
    return headers, block


def _values(
    name: str, headers: list[str], block: list[list[str]], given: Entry
) -> list[dict[str, Cell]]:
    """Pasted numbers were written by another program, so the page's language settles nothing."""
    columns = list(
        zip((rule_of(name, own) for own in headers), zip(*block, strict=True), strict=True)
    )
    shown = entry.mark_shown(columns) if given.pasted else typed.own_mark(given.text)
    answers = Answers(given.decimal or shown, given.scale)
    values = []
    for header, (rule, texts) in zip(headers, columns, strict=True):
        try:
            values.append(entry.column_values(texts, header, rule, answers))
        except Refused as refusal:
            where = tr("{column}: {value}", column=column_title(header), value=refusal.sentence)
            raise Refused(where, refusal.setting, refusal.choices) from None
    return [dict(zip(headers, row, strict=True)) for row in zip(*values, strict=True)]


def _targets(
    name: str, table: DraftTable, records: list[dict[str, Cell]], given: Entry
) -> list[int]:
    """The rows on show from the chosen one down, and then new ones. Where the rows are fixed, a
    block that has their keys goes by those."""
    guide = guide_to(name)
    if guide.fixed and set(guide.keys) & set(records[0]):
        return _by_keys(name, table, records, given.filters)
    on_show = [given.row] if given.row < len(table.rows) else []
    on_show += [at for at in matching(table, given.filters) if at > given.row]
    further = max(len(records) - len(on_show), 0)
    if guide.fixed and further:
        raise Refused(
            tr("What was pasted runs past the last row. For later years, extend the years first.")
        )
    if len(table.rows) + further > MOST_ROWS:
        raise Refused(tr("A table holds up to {most:count} rows.", most=MOST_ROWS))
    return [*on_show[: len(records)], *range(len(table.rows), len(table.rows) + further)]


def _by_keys(
    name: str, table: DraftTable, records: list[dict[str, Cell]], filters: Mapping[str, str]
) -> list[int]:
    keys = [key for key in guide_to(name).keys if key in records[0]]
    on_show, targets = matching(table, {k: v for k, v in filters.items() if k not in keys}), []
    for record in records:
        wanted = tuple(record[key] for key in keys)
        found = [at for at in on_show if table.key(table.rows[at], keys) == wanted]
        row = row_title(name, record)
        if not found:
            raise Refused(
                tr("There is no row {row:quote}. For later years, extend the years first.", row=row)
            )
        if len(found) > 1 or found[0] in targets:
            raise Refused(tr("{row:quote} fits more than one row, or is repeated.", row=row))
        targets += found
    return targets


def _begun(name: str, table: DraftTable, filters: Mapping[str, str]) -> Row:
    """With the values that the page is filtered by, and the region if there is only one."""
    regions = {row.get("region") for row in table.records()}
    known = ({"region": regions.pop()} if len(regions) == 1 else {}) | dict(filters)
    blank = zip(table.headers, new_row(name, table), strict=True)
    return [known.get(own, cell) if rule_of(name, own).is_label else cell for own, cell in blank]


def _put(name: str, headers: list[str], row: Row, record: Mapping[str, Cell]) -> int:
    """Returns how many twin cells were emptied."""
    cleared = 0
    for header, value in record.items():
        rule, at = rule_of(name, header), headers.index(header)
        if rule.locked and row[at] != value:
            raise Refused(tr("“{column}” cannot be changed here.", column=column_title(header)))
        row[at] = value
        if value is not None and rule.twin and rule.twin not in record:
            cleared += row[headers.index(rule.twin)] is not None
            row[headers.index(rule.twin)] = None
    return cleared
