"""A country as tables that a person can read and edit."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.read.cases.yearly import CASES_TABLE, as_written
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
from seromeld.national.read.surveillance import surveillance_to_tables

_COUNTRY_ABOUT = (
    "The country's name and years; whether a year ends at mid-year or with the calendar; the ages "
    "to which incidence refers; and the version of Spectrum whose rules apply."
)
_SURVEILLANCE_ABOUT = "Surveillance data, for fitting a curve. A projection alone does not use it."
_CASES_ABOUT = (
    "HIV diagnoses at ages 15 and over, by calendar year. A blank is unknown, and 0 is a count."
)
_ADVICE = (
    "Edit values freely, but keep the names of sheets and columns. Only country, population, "
    "survival and fertility are required: for any other sheet or column that you delete, standard "
    "values are used. Shares are proportions, which cells show as percentages."
)


@dataclass(frozen=True)
class _Style:
    about: str = ""
    key_columns: int = 1
    shares: tuple[str, ...] = ()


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


def workbook_bytes(country: Country) -> bytes:
    styles = {COUNTRY_TABLE: _Style(_COUNTRY_ABOUT), CASES_TABLE: _Style(_CASES_ABOUT)}
    for sheet in SHEETS:
        columns = [column for entry in sheet.entries for column in entry.columns(required=False)]
        shares = tuple(column.name for column in columns if column.kind == "proportion")
        styles[sheet.name] = _Style(sheet.about, len(sheet.keys), shares)
    tables, content = country_tables(country), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        formats = {
            "header": book.add_format({"bold": True, "font_color": "white", "bg_color": "#12395b"}),
            "note": book.add_format({"italic": True, "font_color": "#4a5866"}),
            "wrapped": book.add_format({"text_wrap": True, "valign": "top"}),
            "share": book.add_format({"num_format": "0.0##%"}),
            "large": book.add_format({"num_format": "#,##0"}),
        }
        about = {name: styles.get(name, _Style(_SURVEILLANCE_ABOUT)).about for name in tables}
        _write_contents(book.add_worksheet(ABOUT_TABLE), about, formats)
        for name, frame in tables.items():
            _write_sheet(book.add_worksheet(name), frame, styles.get(name, _Style()), formats)
    return content.getvalue()


def _write_contents(sheet: Any, about: dict[str, str], formats: dict[str, Any]) -> None:
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, 120, formats["wrapped"])
    sheet.write_string(0, 1, _ADVICE)
    sheet.write_row(2, 0, ["Sheet", "What it holds"], formats["header"])
    for row, (name, text) in enumerate(about.items(), start=3):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheet.write_string(row, 1, text)


def _write_sheet(sheet: Any, frame: pd.DataFrame, style: _Style, formats: dict[str, Any]) -> None:
    header_row = 0
    if style.about:
        sheet.write_string(0, 0, style.about, formats["note"])
        header_row = 2
    for column, (name, values) in enumerate(frame.items()):
        numeric = values.dtype.kind in "fiub"
        large = values.dtype.kind == "f" and values.abs().max() > 3000
        number_format = formats.get("share" if name in style.shares else "large" if large else "")
        longest = 0 if numeric else max(map(len, map(str, values)), default=0)
        sheet.set_column(column, column, min(max(len(name), longest, 9) + 3, 40), number_format)
        sheet.write_string(header_row, column, name, formats["header"])
        for row, value in enumerate(values.tolist(), start=header_row + 1):
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif value is not None and not math.isnan(value):
                sheet.write_number(row, column, float(value))
    sheet.freeze_panes(header_row + 1, style.key_columns)
