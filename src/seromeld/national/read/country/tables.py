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
from seromeld.messages import listed
from seromeld.national.messages import country as messages
from seromeld.national.projection.defaults import default_inputs
from seromeld.national.projection.inputs import LATEST_VERSION, InputFields, ProjectionInputs, Rules
from seromeld.national.read.cases.yearly import CASES_TABLE, read_own_cases
from seromeld.national.read.country.cascade import CASCADE_TABLE, read_cascade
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
from seromeld.problems import Place, Problems, suggest

KNOWN_TABLES = (
    COUNTRY_TABLE,
    ABOUT_TABLE,
    *(sheet.name for sheet in SHEETS),
    *TABLE_NAMES,
    CASES_TABLE,
    CASCADE_TABLE,
)
YEAR_TYPES = ("mid-year", "calendar")
_COUNTRY_COLUMNS = [
    Column("name", "text"),
    Column("first_year", "year"),
    Column("last_year", "year"),
    Column("year_type", "text"),
    Column("part_of", "text", required=False),
    Column("incidence_ages", "age_group", required=False),
    Column("spectrum_version", required=False, minimum=VERSIONS[0], maximum=VERSIONS[1]),
]


def warn_of_unknown(name: str, place: Place) -> None:
    context.warn(messages.TABLE_UNKNOWN(place=place, hint=suggest(name, KNOWN_TABLES)))


def country_from_grids(grids: Mapping[str, Grid], place: Place) -> Country:
    """`grids` are by their names in `KNOWN_TABLES`."""
    if COUNTRY_TABLE not in grids:
        raise messages.NOT_A_COUNTRY.error(place, table=COUNTRY_TABLE)
    name, part_of, values = _read_description(grids[COUNTRY_TABLE])
    years = np.arange(values["first_year"], values["last_year"] + 1)
    values |= default_inputs(years)
    problems, surveillance = Problems(), None
    for sheet in SHEETS:
        with problems.gather():
            if sheet.name in grids:
                values |= _read_sheet(grids[sheet.name], sheet, years, values)
            elif any(entry.field not in values for entry in sheet.entries):
                problems.append(messages.TABLE_MISSING.at(place, table=sheet.name))
            elif sheet.if_absent:
                context.warn(sheet.if_absent(place=place, table=sheet.name))
    with problems.gather():
        surveillance = surveillance_from_tables({n: grids[n] for n in TABLE_NAMES if n in grids})
    problems.raise_if_any()
    cases = read_own_cases(grids[CASES_TABLE]) if CASES_TABLE in grids else None
    cascade = read_cascade(grids[CASCADE_TABLE]) if CASCADE_TABLE in grids else None
    return Country(
        name,
        ProjectionInputs(**values),
        surveillance,
        part_of=part_of,
        cases=cases,
        cascade=cascade,
    )


def _read_description(grid: Grid) -> tuple[str, str | None, InputFields]:
    """The name, that of the country of which it is part, and the years and rules."""
    version = Column("format_version", "count")
    raw = open_table(grid, [version, *_COUNTRY_COLUMNS], name=COUNTRY_TABLE)
    if (found := raw.parse([version]).frame["format_version"].max()) > FORMAT_VERSION:
        raise messages.FORMAT_TOO_NEW.error(raw.place, version=found)
    table, problems = raw.parse(_COUNTRY_COLUMNS), Problems()
    row, first = table.frame.iloc[0].dropna(), table.frame.index[0]
    year_type, ages = fold(row["year_type"]).replace("_", "-"), row.get("incidence_ages", "15-49")
    faults = {
        "name": (len(table.frame) > 1, messages.SEVERAL_DESCRIPTIONS),
        "last_year": (row["last_year"] <= row["first_year"], messages.LAST_YEAR_TOO_EARLY),
        "year_type": (year_type not in YEAR_TYPES, messages.YEAR_TYPE_UNKNOWN),
        "incidence_ages": (ages not in ("15-49", "15+"), messages.INCIDENCE_AGES_UNKNOWN),
    }
    for column, (faulty, kind) in faults.items():
        if faulty:
            problems.append(kind.at(table.place(first, column)))
    problems.raise_if_any()
    spectrum_version = float(row.get("spectrum_version", LATEST_VERSION))
    return (
        row["name"],
        row.get("part_of"),
        {
            "first_year": int(row["first_year"]),
            "last_year": int(row["last_year"]),
            "rules": Rules.of_version(spectrum_version, calendar_year=year_type == "calendar"),
            "incidence_ages": ages,
        },
    )


def _read_sheet(
    grid: Grid, sheet: CountryTable, years: Integers, defaults: InputFields
) -> InputFields:
    """The fields of one table. A column that it lacks keeps its default."""
    problems = Problems()
    labels = [key.labels or tuple(years.tolist()) for key in sheet.keys]
    table = _in_order(_parsed(grid, sheet, defaults, problems), sheet.keys, labels, problems)
    problems.raise_if_any()
    rows = tuple(map(len, labels))
    values: InputFields = {}
    for entry in sheet.entries:
        default = defaults.get(entry.field)
        values[entry.field] = _shaped(_cells(table, entry, default, problems), rows, default)
        if entry.share_flag:
            values[entry.share_flag] = _share_flags(table, sheet, problems).reshape(rows)
    _check_blanks(table, values, problems)
    problems.raise_if_any()
    return values


def _parsed(
    grid: Grid, sheet: CountryTable, defaults: InputFields, problems: Problems
) -> ParsedTable:
    keys, wanted = [Column(key.name, key.kind) for key in sheet.keys], []
    for entry in sheet.entries:
        wanted += entry.columns(required=entry.field not in defaults)
    raw = open_table(grid, keys + wanted[:4], name=sheet.name)
    for header in raw.other_headers(keys + wanted):
        hint = suggest(header, [column.name for column in wanted])
        context.warn(messages.COLUMN_UNKNOWN(place=raw.place, header=header, hint=hint))
    if not any(map(raw.has, wanted)):
        wanted[0] = replace(wanted[0], required=True)
    # A column may be absent, but one that is present has no blanks unless they mean something.
    wanted = [replace(column, required=column.required or raw.has(column)) for column in wanted]
    return raw.parse(keys + wanted, problems=problems)


def _shaped(cells: Array, rows: tuple[int, ...], default: Any) -> Any:
    """(row, header) in the shape of its field: its default's, or else by its keys and headers."""
    if not rows:
        return type(default)(cells.item())
    if default is not None:
        return cells.reshape(np.shape(default))
    return cells.reshape(rows if cells.shape[1] == 1 else (*rows, -1))


def _in_order(
    table: ParsedTable, keys: tuple[Key, ...], labels: list[tuple[Any, ...]], problems: Problems
) -> ParsedTable:
    """The table with exactly one row for each combination of its keys, in the order of `labels`."""
    position = pd.Series(0.0, table.frame.index)
    for key, known in zip(keys, labels, strict=True):
        position = position * len(known) + _codes(table, key, known, problems)
    table.mark(problems, position.duplicated() & position.notna(), None, messages.ROW_REPEATED)
    if absent := sorted(set(range(math.prod(map(len, labels)))) - set(position.dropna())):
        combinations = pd.MultiIndex.from_product(labels)[absent]
        names = [" ".join(map(str, combination)) for combination in combinations]
        problems.append(messages.ROWS_MISSING.at(table.file, keys=names))
    return replace(table, frame=table.frame.loc[position.dropna().sort_values().index])


def _codes(table: ParsedTable, key: Key, known: tuple[Any, ...], problems: Problems) -> pd.Series:
    """Each row's position among the `known` labels of one key, or NaN."""
    column = table.frame[key.name]
    given = column.dropna() if key.labels else column.dropna().astype(int)
    by_label = {fold(label): code for code, label in enumerate(known)}
    codes = given.map(fold).map(by_label).reindex(column.index)
    unknown = codes.isna() & column.notna()
    if key.labels:
        table.mark(
            problems,
            unknown,
            key.name,
            messages.LABEL_UNKNOWN,
            column=key.name,
            labels=listed(known, 12),
        )
    elif unknown.any():
        context.warn(messages.YEARS_LEFT_OUT(place=table.file, first=known[0], last=known[-1]))
    return codes


def _cells(table: ParsedTable, entry: Entry, default: Any, problems: Problems) -> Array:
    """(row, header), from the column of numbers or else from that of shares."""
    frame = table.frame
    cells = np.full((len(frame), len(entry.headers)), np.nan)
    for at, header in enumerate(entry.headers):
        present = [name for name in (header, header + SHARE_SUFFIX) if name in frame]
        if present:
            cells[:, at] = frame[present].max(axis=1)
            if not entry.blanks:
                blank = np.isnan(cells[:, at])
                table.mark(problems, blank, present[0], messages.NUMBER_OR_SHARE_MISSING)
        elif not entry.blanks:
            cells[:, at] = np.reshape(default, cells.shape)[:, at]
    return cells


def _share_flags(table: ParsedTable, sheet: CountryTable, problems: Problems) -> Array:
    def filled(suffix: str) -> pd.Series:
        names = [name + suffix for e in sheet.entries if e.share_flag for name in e.headers]
        return table.frame.reindex(columns=names).notna().any(axis=1)

    shares = filled(SHARE_SUFFIX)
    table.mark(problems, shares & filled(""), None, messages.NUMBER_AND_SHARE)
    return shares.to_numpy(float)


def _check_blanks(table: ParsedTable, values: InputFields, problems: Problems) -> None:
    """Where blanks mean something, they must not be mixed with values that they contradict."""
    if "incidence" in values:
        blank = np.isnan(values["incidence"])
        if blank.all():
            values["incidence"] = None
        else:
            table.mark(problems, blank, "incidence", messages.INCIDENCE_BLANK)
        for field in ("injecting_by_sex", "refit_injecting_by_sex"):
            one_sex = np.isnan(values[field]).sum(axis=1) == 1
            table.mark(problems, one_sex, None, messages.SEXES_INCOMPLETE)
    if "child_art" in values:
        groups = (~np.isnan(values["child_art_by_age"])).sum(axis=1)
        faulty = groups != np.where(np.isnan(values["child_art"]), 3, 0)
        table.mark(problems, faulty, None, messages.CHILD_ART_INCOMPLETE)
    if "population_targets" in values:
        blank = np.isnan(values["population_targets"])
        begun = ~blank.all(axis=(1, 2))
        faulty = begun[:, None] & blank.any(axis=-1)
        table.mark(problems, faulty.ravel(), None, messages.TARGETS_INCOMPLETE)
