"""A country's tables while a person edits them: plain cells, which need not yet make sense."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from seromeld.formats.table import Grid
from seromeld.formats.table.cells import Cells, StoredProportion
from seromeld.national.read.cases.yearly import CASES_TABLE, COUNTS
from seromeld.national.read.country import Country, read_tables
from seromeld.national.read.country.cascade import CASCADE_COLUMNS, CASCADE_TABLE
from seromeld.national.read.country.guide import guide_to, rule_of
from seromeld.national.read.country.layout import COUNTRY_TABLE
from seromeld.national.read.country.writer import country_tables, workbook_bytes
from seromeld.problems import Place
from seromeld.records import plain

Cell = str | float | None
"""A flag is 1 or 0, and a share is a proportion."""
Row = list[Cell]
Carrying = Literal["everything", "background", "nothing"]

FIRST_ROW = 2
"""The number by which problems and warnings call a table's first row, as in a spreadsheet."""
PROGRAMMES = ("adult_art", "child_art", "pmtct")
_NEVER_CARRIED = ("population_targets",)
"""A repeated target would stop the population from growing, and a blank year is not scaled."""
_OPTIONAL = {CASES_TABLE: ["year", *COUNTS], CASCADE_TABLE: CASCADE_COLUMNS}


@dataclass(frozen=True)
class DraftTable:
    headers: list[str]
    rows: list[Row]

    def records(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.headers, row, strict=True)) for row in self.rows)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=self.headers, dtype=object)

    def key(self, row: Row, keys: Sequence[str]) -> tuple[Cell, ...]:
        return tuple(row[self.headers.index(key)] for key in keys)


Draft = Mapping[str, DraftTable]
"""By the name of the sheet. An edit makes new tables, and never alters one."""


def draft_of(country: Country) -> Draft:
    """With every column of the tables that a workbook has only if they hold something."""
    tables = country_tables(country)
    for name, columns in _OPTIONAL.items():
        tables[name] = tables.get(name, pd.DataFrame()).reindex(columns=columns)
    return {name: _draft_table(frame) for name, frame in tables.items()}


def _draft_table(frame: pd.DataFrame) -> DraftTable:
    def cell(value: Any) -> Cell:
        return int(value) if isinstance(value, bool) else None if value == "" else value

    rows = plain([list(row) for row in frame.astype(object).to_numpy()])
    return DraftTable(list(frame.columns), [[cell(value) for value in row] for row in rows])


def draft_from(stored: Mapping[str, Any]) -> Draft:
    """From the JSON that `stored_form` gave."""
    return {name: DraftTable(**table) for name, table in stored.items()}


def stored_form(draft: Draft) -> dict[str, Any]:
    return {name: vars(table) for name, table in draft.items()}


def description(draft: Draft) -> dict[str, Any]:
    """The one row of the table `country`: its name, years and so on."""
    return next(draft[COUNTRY_TABLE].records())


def _in_use(draft: Draft) -> Draft:
    return {name: table for name, table in draft.items() if table.rows or name not in _OPTIONAL}


def draft_workbook(draft: Draft) -> bytes:
    return workbook_bytes({name: table.frame() for name, table in _in_use(draft).items()})


def read_draft(draft: Draft, place: Place) -> Country:
    """The country that its workbook would give, or the problems that it would have."""

    def column(name: str, header: str, *values: Cell) -> Cells:
        cells = Cells.of([header, *values])
        if rule_of(name, header).kind != "share":
            return cells
        marked = [own if isinstance(own, str) else StoredProportion(own) for own in cells.values]
        return Cells(cells.codes, marked)

    def grid(name: str, table: DraftTable) -> Grid:
        cells = [column(name, *own) for own in zip(table.headers, *table.rows, strict=True)]
        return Grid(Place(place.file, name), cells, "workbook")

    return read_tables({name: grid(name, table) for name, table in _in_use(draft).items()}, place)


def extended(draft: Draft, last_year: int, carrying: Carrying) -> Draft:
    """The tables that change when the country's years run on to `last_year`.

    A new row repeats the old last year's, or is blank. "background" leaves `PROGRAMMES` blank.
    """
    country, old_last = draft[COUNTRY_TABLE], int(description(draft)["last_year"])
    values = description(draft) | {"last_year": last_year}
    changed = {COUNTRY_TABLE: DraftTable(country.headers, [list(values.values())])}
    for name, table in draft.items():
        guide = guide_to(name)
        if not guide.fixed or "year" not in guide.keys:
            continue
        carried = carrying == "everything" or (carrying == "background" and name not in PROGRAMMES)
        kept = table.headers if carried and name not in _NEVER_CARRIED else guide.keys
        last_rows = [row for row in table.records() if row["year"] == old_last]
        new_rows: list[Row] = [
            [year if key == "year" else row[key] if key in kept else None for key in table.headers]
            for year in range(old_last + 1, last_year + 1)
            for row in last_rows
        ]
        changed[name] = DraftTable(table.headers, [*table.rows, *new_rows])
    return changed


def new_row(name: str, table: DraftTable) -> Row:
    """Blank, but for the flags and the type of site, which hold what a blank is read as."""
    flags = {header: 1 for header in table.headers if rule_of(name, header).kind == "flag"}
    usual: dict[str, Cell] = {"type": "sentinel", **flags}
    return [usual.get(header) for header in table.headers]
