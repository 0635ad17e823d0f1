"""What was understood of the tables, as a line for the terminal and as blocks for a page."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from seromeld.messages import Notice
from seromeld.problems import column_letters
from seromeld.report.blocks import Block, Table, Text
from seromeld.report.reading import messages
from seromeld.understood import HeaderRead, TableRead

_MOST_IN_A_LINE = 3
_MOST_IN_FULL = 6


def line(tables: Sequence[TableRead]) -> str:
    """Of many tables, such as a country's, only those in which something was decided."""
    if len(tables) <= _MOST_IN_A_LINE:
        return " ".join(map(_summary, tables))
    notable = [table for table in tables if _is_notable(table)][:_MOST_IN_A_LINE]
    return " ".join([messages.MANY_TABLES(count=len(tables)), *map(_summary, notable)])


def doubts(tables: Sequence[TableRead]) -> list[Notice]:
    """What must be read with the headline, since it could be wrong a hundredfold."""
    return [messages.SCALE_DOUBT(place=table.place) for table in tables if table.scale_ambiguous]


def blocks(tables: Sequence[TableRead]) -> list[Block]:
    in_full = [table for table in tables if len(tables) <= _MOST_IN_FULL or _is_notable(table)]
    shown: list[Block] = [_headers(table) for table in in_full]
    if plain := [table.sheet or table.file for table in tables if table not in in_full]:
        shown.append(Text(messages.READ_AS_THEY_STAND(count=len(plain), tables=plain)))
    return shown


def _is_notable(table: TableRead) -> bool:
    scaled = any(own.ambiguous or own.scale == "percent" for own in table.scales)
    return bool(_renamed(table) or table.ignored or table.left_out or table.steps or scaled)


def _renamed(table: TableRead) -> list[Notice]:
    return [
        messages.HEADER_AS_ROLE(header=header.header, role=header.role)
        for header in table.headers
        if header.role not in (None, header.header)
    ]


def _summary(table: TableRead) -> Notice:
    facts = [messages.ROWS(count=table.rows)]
    if renamed := _renamed(table):
        facts.append(messages.RENAMED(headers=renamed))
    if table.ignored:
        facts.append(messages.IGNORED(headers=table.ignored))
    return messages.TABLE_READ(place=table.place, facts=[*facts, *_findings(table)])


def _findings(table: TableRead) -> list[Notice]:
    facts = [messages.SCALES[s.scale, s.ambiguous](role=s.role) for s in table.scales]
    if table.encoding not in (None, "utf-8"):
        facts.append(messages.ENCODING(encoding=table.encoding))
    settings = (table.decimal, table.date_order, table.unit, *table.steps)
    facts += [messages.FINDINGS[key]() for key in settings if key in messages.FINDINGS]
    return facts + [
        messages.LEFT_OUT(count=rows.count, rows=rows.rows[:5], why=messages.WHY[rows.reason]())
        for rows in table.left_out
    ]


def _headers(table: TableRead) -> Table:
    frame = pd.DataFrame(
        [(column_letters(h.column), h.header, _read_as(h)) for h in table.headers],
        columns=[str(title()) for title in messages.HEADER_TITLES],
    )
    facts = [messages.HEADER_ROW(row=table.header_row), messages.ROWS(count=table.rows)]
    caption = messages.CAPTION(facts=[*facts, *_findings(table)])
    return Table(str(table.place), frame, caption=caption, most_rows=40)


def _read_as(header: HeaderRead) -> str:
    return header.role or str(messages.NOT_READ[header.passed_over]())
