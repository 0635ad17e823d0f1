"""Clinic tables with a column per year, turned into the long form.

Sample sizes can be in columns such as "n 2005", in one column for all years, in rows of their
own, or in the cells, as in 31/300.
"""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any

import pandas as pd

from seromeld import context
from seromeld.formats.table import Column, Grid, ParsedTable, RawTable, fold
from seromeld.formats.table.cells import Cells
from seromeld.formats.table.headers import matches
from seromeld.formats.table.numbers import is_missing
from seromeld.formats.table.scale import marks_percent
from seromeld.formats.table.vocabulary import PERCENT_WORDS, words_for
from seromeld.formats.table.years import year_around
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance.columns import (
    COUNTS_AND_PREVALENCE,
    KNOWN_POSITIVE,
    REGION,
    SITE,
    TESTED,
    TYPE,
    USED,
)
from seromeld.problems import Place, Problems

_USUAL_SAMPLE = 300
_MEASURE = Column(
    "measure",
    "raw",
    ("indicator", "variable", "mesure", "medida", *sorted(words_for("element"))),
    required=False,
)
_LABELS = [replace(column, kind="raw") for column in (REGION, SITE, TYPE, USED)]
_MEASURES = (*COUNTS_AND_PREVALENCE, KNOWN_POSITIVE)
_FRACTION = re.compile(r"(\d+)\s*/\s*(\d+)")
_SIZE_ROW = re.compile(r"(.*?)\s*\([nN]\)")

_Row = dict[str, tuple[Any, Place]]
"""A row of the long table: each column's value, and the cell that it came from."""


def year_headers(raw: RawTable) -> dict[str, tuple[str, str]]:
    """Headers such as "2005", "n_2005" or "2005Q1 tested", to their period and what they hold."""
    return {header: found for header in raw.headers if (found := _period_and_measure(header))}


def _period_and_measure(header: str) -> tuple[str, str] | None:
    found = re.fullmatch(r"(\D*)((?:19|20)\d\d)(\D*)", header)
    if found and (measure := _measure_named(found[1] + found[3])):
        return found[2], measure
    words = re.split(r"[\s_]+", header[:200])
    for at in range(len(words) + 1):
        for period, rest in permutations((" ".join(words[:at]), " ".join(words[at:]))):
            if year_around(period) and (measure := _measure_named(rest)):
                return period, measure
    return None


def _measure_named(text: str) -> str | None:
    words = "_".join(word for word in fold(text).split("_") if word not in PERCENT_WORDS)
    if words in ("", "x", "y", *Column("year").headers):
        return "prevalence"
    fits = [(found[0], column.name) for column in _MEASURES if (found := matches([words], column))]
    return min(fits)[1] if fits else None


def as_long(raw: RawTable) -> RawTable:
    """The long table. Its problems name the cells of the wide one."""
    years = year_headers(raw)
    columns = [Column(header, "raw", required=False, adds=True) for header in years]
    table = raw.parse([*_LABELS, _MEASURE, replace(TESTED, kind="raw"), *columns])
    rows = [row for row in _long_rows(table, years) if "prevalence" in row or "positive" in row]
    if not any("tested" in row for row in rows):
        context.warn(messages.SAMPLE_SIZES_ASSUMED(place=raw.place, size=_USUAL_SAMPLE))
        rows = [row | {"tested": (_USUAL_SAMPLE, raw.place)} for row in rows]
    names = list(dict.fromkeys(["site", "year", "tested", *(n for row in rows for n in row)]))
    measures = table.frame["measure"].dropna().unique() if "measure" in table.frame else []
    percent = any(marks_percent(str(text)) for text in (*years, *measures))
    headers = ["prevalence %" if name == "prevalence" and percent else name for name in names]
    cells = [
        Cells.of(pd.Series([header, *(row.get(name, ("",))[0] for row in rows)], dtype=object))
        for name, header in zip(names, headers, strict=True)
    ]
    context.ledger().note_step(raw.place, "years-across")
    grid = Grid(raw.place, cells, raw.grid.origin, locate=partial(_origin, rows=rows))
    return RawTable(grid, 0, headers)


def _origin(place: Place, rows: list[_Row]) -> Place:
    if place.row is None:
        return replace(place, column=None)
    row = rows[place.row - 2]
    return row.get(place.item or "", row["year"])[1]


def _long_rows(table: ParsedTable, years: dict[str, tuple[str, str]]) -> list[_Row]:
    """Rows that give different measures of one site and year are merged."""
    problems = Problems()
    merged: dict[tuple[Any, ...], list[_Row]] = {}
    labels: _Row = {}
    for number, *values_in_row in table.frame.astype(object).itertuples():
        cells = dict(zip(table.frame.columns, values_in_row, strict=True))
        filled = {
            name: (value, table.place(number, name))
            for name, value in cells.items()
            if not pd.isna(value) and (name == "site" or not is_missing(value))
        }
        sizes = _SIZE_ROW.fullmatch(str(filled.get("site", ("",))[0]))
        if not (sizes and labels):  # A row such as "(N)" belongs to the site above it.
            labels = {c.name: filled[c.name] for c in (*_LABELS, TESTED) if c.name in filled}
        measure = "tested" if sizes else _row_measure(filled, problems)
        for header in filter(filled.__contains__, years):
            year, column_measure = years[header]
            values = _cell_values(measure or column_measure, *filled[header])
            alike = merged.setdefault((year, *(value for value, _ in labels.values())), [])
            if not alike or values.keys() & (alike[-1].keys() - labels.keys()):
                alike.append(labels | {"year": (year, filled[header][1])})
            alike[-1].update(values)
    problems.raise_if_any()
    rows = [row for alike in merged.values() for row in alike]
    return sorted(rows, key=lambda row: (row["year"][1].row, row["year"][0]))


def _row_measure(filled: _Row, problems: Problems) -> str | None:
    if "measure" not in filled:
        return None
    text, place = filled["measure"]
    measure = _measure_named(str(text))
    if measure is None:
        problems.append(messages.MEASURE_UNKNOWN.at(place, text=text))
    return measure


def _cell_values(measure: str, value: Any, place: Place) -> _Row:
    if fraction := _FRACTION.fullmatch(str(value)):
        return {"positive": (fraction[1], place), "tested": (fraction[2], place)}
    return {measure: (value, place)}
