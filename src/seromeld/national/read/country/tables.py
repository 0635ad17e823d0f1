"""A country from its tables: the sheets of a workbook, or the CSV files of a folder."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.formats.table import Column, Grid, ParsedTable, fold, open_table
from seromeld.messages import listed, quote
from seromeld.national.projection.defaults import default_inputs
from seromeld.national.projection.inputs import LATEST_VERSION, ProjectionInputs, Rules
from seromeld.national.read.country.layout import (
    ABOUT_TABLE,
    COUNTRY_TABLE,
    FORMAT_VERSION,
    SHARE_SUFFIX,
    SHEETS,
    CountryTable,
    Entry,
    Key,
)
from seromeld.national.read.country.model import Country
from seromeld.national.read.country.ranges import VERSIONS
from seromeld.national.read.surveillance import TABLE_NAMES, surveillance_from_tables
from seromeld.problems import Place, Problems, refuse, suggest

KNOWN_TABLES = (COUNTRY_TABLE, ABOUT_TABLE, *(sheet.name for sheet in SHEETS), *TABLE_NAMES)
YEAR_TYPES = ("mid-year", "calendar")
_COUNTRY_COLUMNS = [
    Column("name", "text"),
    Column("first_year", "year"),
    Column("last_year", "year"),
    Column("year_type", "text"),
    Column("incidence_ages", "age_group", required=False),
    Column("spectrum_version", required=False, minimum=VERSIONS[0], maximum=VERSIONS[1]),
]
_START = "Start from `seromeld example project`, or from `seromeld convert` on a PJNZ."


def warn_of_unknown(name: str, place: Place) -> None:
    hint = suggest(name, KNOWN_TABLES).strip()
    context.warn(f"{place}: this is not one of a country's tables, and is left out. {hint}".strip())


def country_from_grids(grids: Mapping[str, Grid], place: Place) -> Country:
    """`grids` are by their names in `KNOWN_TABLES`."""
    if COUNTRY_TABLE not in grids:
        cause = f"This is not a country: it has no table named {quote(COUNTRY_TABLE)}."
        raise refuse("not-a-country", place, cause, _START)
    name, values = _read_description(grids[COUNTRY_TABLE])
    years = np.arange(values["first_year"], values["last_year"] + 1)
    values |= default_inputs(years)
    problems, surveillance = Problems(), None
    for sheet in SHEETS:
        with problems.gather():
            if sheet.name in grids:
                values |= _read_sheet(grids[sheet.name], sheet, years, values)
            elif any(entry.field not in values for entry in sheet.entries):
                cause = f"The table {quote(sheet.name)} is missing, and a projection needs it."
                problems.add("table-missing", place, cause, f"Add it. {_START}")
            elif sheet.if_absent:
                context.warn(f"{place} has no table {quote(sheet.name)}, so {sheet.if_absent}.")
    with problems.gather():
        surveillance = surveillance_from_tables({n: grids[n] for n in TABLE_NAMES if n in grids})
    problems.raise_if_any()
    return Country(name, ProjectionInputs(**values), surveillance)


def _read_description(grid: Grid) -> tuple[str, dict[str, Any]]:
    version = Column("format_version", "count")
    raw = open_table(grid, [version, *_COUNTRY_COLUMNS], name=COUNTRY_TABLE)
    if (found := raw.parse([version]).frame["format_version"].max()) > FORMAT_VERSION:
        cause = f"A later seromeld wrote this country, in format {found}."
        raise refuse("format-too-new", raw.place, cause, "Upgrade seromeld.")
    table, problems = raw.parse(_COUNTRY_COLUMNS), Problems()
    row, first = table.frame.iloc[0].dropna(), table.frame.index[0]
    year_type, ages = fold(row["year_type"]).replace("_", "-"), row.get("incidence_ages", "15-49")
    faults = {
        "name": (len(table.frame) > 1, "The table has more than one row.", "Keep one."),
        "last_year": (
            row["last_year"] <= row["first_year"], "It is not after the first year.", "Correct it."
        ),
        "year_type": (year_type not in YEAR_TYPES, "It is unknown.", "Write mid-year or calendar."),
        "incidence_ages": (ages not in ("15-49", "15+"), "It is unknown.", "Write 15-49 or 15+."),
    }  # fmt: skip
    for column, (faulty, cause, remedy) in faults.items():
        if faulty:
            problems.add("value-invalid", table.place(first, column), cause, remedy)
    problems.raise_if_any()
    spectrum_version = float(row.get("spectrum_version", LATEST_VERSION))
    return row["name"], {
        "first_year": int(row["first_year"]),
        "last_year": int(row["last_year"]),
        "rules": Rules.of_version(spectrum_version, calendar_year=year_type == "calendar"),
        "incidence_ages": ages,
    }


def _read_sheet(
    grid: Grid, sheet: CountryTable, years: Integers, defaults: Mapping[str, Any]
) -> dict[str, Any]:
    """The fields of one table. A column that it lacks keeps its default."""
    keys = [Column(key.name, key.kind) for key in sheet.keys]
    wanted = [
        c for entry in sheet.entries for c in entry.columns(required=entry.field not in defaults)
    ]
    raw, problems = open_table(grid, keys + wanted[:4], name=sheet.name), Problems()
    for header in raw.other_headers(keys + wanted):
        hint = suggest(header, [column.name for column in wanted]).strip()
        context.warn(f"{raw.place}: the column {quote(header)} is left out. {hint}".strip())
    if not any(map(raw.has, wanted)):
        wanted[0] = replace(wanted[0], required=True)
    # A column may be absent, but one that is present has no blanks unless they mean something.
    wanted = [replace(c, required=c.required or raw.has(c)) for c in wanted]
    table = raw.parse(keys + wanted, problems=problems)
    labels = [key.labels or tuple(years.tolist()) for key in sheet.keys]
    table = _in_order(table, sheet.keys, labels, problems)
    problems.raise_if_any()
    rows = tuple(map(len, labels))
    values: dict[str, Any] = {}
    for entry in sheet.entries:
        default = defaults.get(entry.field)
        cells = _cells(table, entry, default, problems)
        if entry.share_flag:
            values[entry.share_flag] = _share_flags(table, sheet, problems).reshape(rows)
        shape = (*rows, -1)[: len(rows) + (len(entry.headers) > 1)]
        shaped = cells.reshape(shape if default is None else np.shape(default))
        values[entry.field] = shaped if rows else shaped.astype(type(default)).item()
    _check_blanks(table, values, problems)
    problems.raise_if_any()
    return values


def _in_order(
    table: ParsedTable, keys: tuple[Key, ...], labels: list[tuple[Any, ...]], problems: Problems
) -> ParsedTable:
    """The table with exactly one row for each combination of its keys, in the order of `labels`."""
    frame, position = table.frame, pd.Series(0.0, table.frame.index)
    for key, known in zip(keys, labels, strict=True):
        codes = {fold(label): code for code, label in enumerate(known)}
        given = frame[key.name].dropna()
        code = (
            (given if key.labels else given.astype(int)).map(fold).map(codes).reindex(frame.index)
        )
        unknown = code.isna() & frame[key.name].notna()
        if key.labels:
            cause, remedy = f"This is not a known {key.name}.", f"Choose from {listed(known, 12)}."
            table.flag(problems, unknown, key.name, "label-unknown", cause, remedy)
        elif unknown.any():
            context.warn(f"{table.file}: years outside {known[0]} to {known[-1]} are left out.")
        position = position * len(known) + code
    repeated = position.duplicated() & position.notna()
    cause = "An earlier row gives the same values."
    table.flag(problems, repeated, None, "row-duplicated", cause, "Remove one of them.")
    if absent := sorted(set(range(math.prod(map(len, labels)))) - set(position.dropna())):
        combinations = pd.MultiIndex.from_product(labels)[absent]
        names = listed((" ".join(map(str, combination)) for combination in combinations), 6)
        problems.add("row-missing", table.file, f"There is no row for {names}.", "Add the rows.")
    return replace(table, frame=frame.loc[position.dropna().sort_values().index])


def _cells(table: ParsedTable, entry: Entry, default: Any, problems: Problems) -> Array:
    """(row, header), from the column of numbers or else from that of shares."""
    frame = table.frame
    cells = np.full((len(frame), len(entry.headers)), np.nan)
    for at, header in enumerate(entry.headers):
        present = [name for name in (header, header + SHARE_SUFFIX) if name in frame]
        if present:
            cells[:, at] = frame[present].max(axis=1)
            if not entry.blanks:
                fault = ("value-missing", "A number or a share is needed here.", "Fill in one.")
                table.flag(problems, np.isnan(cells[:, at]), present[0], *fault)
        elif not entry.blanks:
            cells[:, at] = np.reshape(default, cells.shape)[:, at]
    return cells


def _share_flags(table: ParsedTable, sheet: CountryTable, problems: Problems) -> Array:
    def filled(suffix: str) -> pd.Series:
        names = [name + suffix for e in sheet.entries if e.share_flag for name in e.headers]
        return table.frame.reindex(columns=names).notna().any(axis=1)

    shares = filled(SHARE_SUFFIX)
    cause, remedy = "This row gives both numbers and shares.", "Clear one or the other."
    table.flag(problems, shares & filled(""), None, "number-and-share", cause, remedy)
    return shares.to_numpy(float)


def _check_blanks(table: ParsedTable, values: dict[str, Any], problems: Problems) -> None:
    """Incidence is given for every year or for none; child ART in total or by age."""
    if "incidence" in values:
        blank = np.isnan(values["incidence"])
        if blank.all():
            values["incidence"] = None
        else:
            remedy = "Give incidence for every year (0 before the epidemic), or for none."
            table.flag(problems, blank, "incidence", "value-missing", "It is blank.", remedy)
    if "child_art" in values:
        groups = (~np.isnan(values["child_art_by_age"])).sum(axis=1)
        faulty = groups != np.where(np.isnan(values["child_art"]), 3, 0)
        cause = "A year needs either the total or all three age groups."
        table.flag(
            problems, faulty, None, "value-missing", cause, "Fill in one and clear the other."
        )
