"""A draft's cells and changes as the page shows them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from seromeld import language
from seromeld.messages import tr
from seromeld.national.read.country.changes import TableChange
from seromeld.national.read.country.draft import Cell
from seromeld.national.read.country.guide import CellRule, guide_to, rule_of
from seromeld.national.read.country.headings import choice_title, column_title, table_title
from seromeld.words import MISSING

_FIGURES = 6
_THIN_SPACE = "\u202f"


@dataclass(frozen=True)
class ChangeLine:
    where: str
    what: str
    before: str
    after: str


def cell_text(value: Cell, rule: CellRule) -> str:
    """As it could be typed again. A space parts thousands, since a comma can be read two ways."""
    if value is None or isinstance(value, str):
        return value or ""
    if rule.kind not in ("number", "share"):
        return f"{value:g}"
    number = value * 100 if rule.kind == "share" else value
    decimals = max(_FIGURES - 1 - math.floor(math.log10(abs(number))), 0) if number else 0
    text = f"{number:,.{decimals}f}".replace(",", _THIN_SPACE)
    text = text.rstrip("0").removesuffix(".") if decimals else text
    return language.localised(text + "%" * (rule.kind == "share"))


def in_words(table: str, header: str, value: Cell) -> str:
    rule = rule_of(table, header)
    if value is not None and rule.kind == "flag":
        return tr("yes") if value else tr("no")
    text = cell_text(value, rule)
    return choice_title(header, text) if rule.choices else text


def row_title(table: str, row: Mapping[str, Cell]) -> str:
    keys = [key for key in guide_to(table).keys if row.get(key) is not None]
    return ", ".join(in_words(table, key, row[key]) for key in keys)


def change_line(change: TableChange) -> ChangeLine:
    table, title = change.table, table_title(change.table)
    if change.kind == "years":
        years = (in_words(table, "last_year", own) for own in (change.before, change.after))
        return ChangeLine(title, column_title("last_year"), *years)
    if change.kind in ("on", "off"):
        states = [tr("Used"), tr("Not used")][:: 1 if change.kind == "off" else -1]
        return ChangeLine(title, ", ".join(str(v) for v in change.row.values() if v), *states)
    row = row_title(table, change.row)
    if change.kind == "cell":
        values = (in_words(table, change.column, own) for own in (change.before, change.after))
        what = " · ".join(filter(None, [row, column_title(change.column)]))
        return ChangeLine(title, what, *(text or MISSING for text in values))
    cells = "; ".join(
        tr("{column}: {value}", column=column_title(header), value=in_words(table, header, value))
        for header, value in change.row.items()
        if value is not None and header not in guide_to(table).keys
    )
    if change.kind == "added":
        return ChangeLine(title, row, tr("No such row"), cells)
    return ChangeLine(title, row, cells, tr("Removed"))
