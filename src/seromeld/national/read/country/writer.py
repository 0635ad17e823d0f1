"""A country as tables that a person can read and edit."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from seromeld.messages import Phrase, tr
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.read.cases.yearly import CASES_TABLE, as_written
from seromeld.national.read.country.cascade import CASCADE_TABLE
from seromeld.national.read.country.guide import CellRule, guide_to, rule_of
from seromeld.national.read.country.headings import column_title, table_title
from seromeld.national.read.country.layout import (
    ABOUT_TABLE,
    COUNTRY_TABLE,
    FORMAT_VERSION,
    SHARE_SUFFIX,
    SHEETS,
    CountryTable,
)
from seromeld.national.read.country.model import Country
from seromeld.national.read.country.tables import YEAR_TYPES
from seromeld.national.read.surveillance import TABLE_NAMES, surveillance_to_tables

_ADVICE = Phrase(
    "Edit values freely, but keep the names of sheets and columns. Only country, population, "
    "survival and fertility are required: for any other sheet or column that you delete, standard "
    "values are used. Shares are proportions, which cells show as percentages. Select a cell to "
    "see what it may hold."
)
_SPARE_ROWS = 2000
"""Below a table, these are validated too."""
_LONGEST_PROMPT = 250
"""Excel takes 255 characters."""


def country_tables(country: Country) -> dict[str, pd.DataFrame]:
    inputs = country.inputs
    description = {
        "name": country.name,
        "first_year": inputs.first_year,
        "last_year": inputs.last_year,
        "year_type": YEAR_TYPES[inputs.rules.calendar_year],
        "incidence_ages": inputs.incidence_ages,
        "spectrum_version": inputs.rules.version,
        "format_version": FORMAT_VERSION,
    }
    if country.part_of is not None:
        description["part_of"] = country.part_of
    cases = country.cases
    return (
        {COUNTRY_TABLE: pd.DataFrame([description])}
        | surveillance_to_tables(country.surveillance)
        | ({CASES_TABLE: as_written(cases.counts)} if cases and cases.last_year else {})
        | ({} if country.cascade is None else {CASCADE_TABLE: country.cascade})
        | {sheet.name: _table(sheet, inputs) for sheet in SHEETS}
    )


def _table(sheet: CountryTable, inputs: ProjectionInputs) -> pd.DataFrame:
    frame = pd.DataFrame(index=[0])
    if sheet.keys:
        labels = [key.labels or inputs.years for key in sheet.keys]
        frame = pd.MultiIndex.from_product(labels).to_frame(False, [k.name for k in sheet.keys])
    columns: dict[str, Any] = {}
    for entry in sheet.entries:
        value = getattr(inputs, entry.field)
        cells = np.full(len(frame), np.nan) if value is None else np.asarray(value, dtype=float)
        by_header = cells.reshape(len(frame), -1).T.astype(int if entry.kind == "flag" else float)
        if entry.share_flag:
            is_share = getattr(inputs, entry.share_flag).ravel() > 0
            columns |= zip(entry.headers, np.where(is_share, np.nan, by_header), strict=True)
            headers = [header + SHARE_SUFFIX for header in entry.headers]
            columns |= zip(headers, np.where(is_share, by_header, np.nan), strict=True)
        else:
            columns |= zip(entry.headers, by_header, strict=True)
    return pd.concat([frame, pd.DataFrame(columns)], axis=1)


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """The workbook of these `country_tables`."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        formats = {
            "header": book.add_format({"bold": True, "font_color": "white", "bg_color": "#12395b"}),
            "note": book.add_format({"italic": True, "font_color": "#4a5866"}),
            "wrapped": book.add_format({"text_wrap": True, "valign": "top"}),
            "share": book.add_format({"num_format": "0.0##%"}),
            "large": book.add_format({"num_format": "#,##0"}),
            "text": book.add_format({"num_format": "@"}),
        }
        _write_contents(book.add_worksheet(ABOUT_TABLE), list(tables), formats)
        for name, frame in tables.items():
            _write_sheet(book.add_worksheet(name), frame, formats)
    return content.getvalue()


def _write_contents(sheet: Any, names: list[str], formats: dict[str, Any]) -> None:
    sheet.set_column(0, 0, 26, formats["wrapped"])
    sheet.set_column(1, 1, 120, formats["wrapped"])
    sheet.write_string(0, 1, _ADVICE())
    sheet.write_row(2, 0, [tr("Sheet"), tr("What it holds")], formats["header"])
    for row, name in enumerate(names, start=3):
        about = guide_to(name).about
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheet.write_string(row, 1, about() if about else table_title(name))


def _write_sheet(sheet: Any, frame: pd.DataFrame, formats: dict[str, Any]) -> None:
    guide, header_row = guide_to(sheet.name), 0
    # A table of surveillance data may be empty, which its reader tells from its having one row.
    if guide.about and sheet.name not in TABLE_NAMES:
        sheet.write_string(0, 0, guide.about(), formats["note"])
        header_row = 2
    last_row = header_row + len(frame) + _SPARE_ROWS
    for column, (name, values) in enumerate(frame.items()):
        rule, cells = rule_of(sheet.name, str(name)), values.tolist()
        longest = max((len(cell) for cell in [name, *cells] if isinstance(cell, str)), default=0)
        width = min(max(longest, 9) + 3, 40)
        sheet.set_column(column, column, width, formats.get(_format_of(rule, values)))
        sheet.write_string(header_row, column, name, formats["header"])
        sheet.data_validation(
            header_row + 1, column, last_row, column, _validation(str(name), rule)
        )
        for row, value in enumerate(cells, start=header_row + 1):
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif value is not None and not math.isnan(value):
                sheet.write_number(row, column, float(value))
    sheet.freeze_panes(header_row + 1, len(guide.keys) if guide.fixed else 1)


def _format_of(rule: CellRule, values: pd.Series) -> str:
    """Without the format of text, Excel would make a date of the ages 5-9."""
    if rule.kind == "number":
        return "large" if pd.to_numeric(values).abs().max() > 3000 else ""
    return "text" if rule.kind == "choice" else rule.kind


def _validation(header: str, rule: CellRule) -> dict[str, Any]:
    """What Excel says when a cell is selected, and what it lets be typed there."""
    sentence = rule.sentence()
    prompt = tr("{column}. {rule}", column=column_title(header), rule=sentence)
    if rule.twin:
        prompt = tr("{rule} Fill in this or {twin}, not both.", rule=prompt, twin=rule.twin)
    said = {"input_message": _shortened(prompt), "error_message": _shortened(sentence)}
    if rule.choices and len(",".join(rule.choices)) <= _LONGEST_PROMPT:
        return said | {"validate": "list", "source": list(rule.choices)}
    if rule.kind == "text":
        return said | {"validate": "any"}
    kind = "integer" if rule.kind in ("year", "flag") else "decimal"
    limits = {"criteria": "between", "minimum": rule.lowest, "maximum": rule.highest}
    return said | {"validate": kind} | limits


def _shortened(text: str) -> str:
    return textwrap.shorten(text, _LONGEST_PROMPT, placeholder="…")
