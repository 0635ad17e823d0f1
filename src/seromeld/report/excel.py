"""`results.xlsx`: a summary to read, and the result's tables. Text is written only as text."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xlsxwriter

from seromeld.messages import Phrase, tr
from seromeld.report import labels
from seromeld.report.overview import Overview
from seromeld.report.sheet_rows import NUMBER_FORMATS, with_rows

_MOST_ROWS = 100_000
"""A longer table is nothing to read, and is slow to open."""
_MOST_ACROSS = 200
_LONGEST_SHEET_NAME = 31
_LEVELS = ("estimate", "lower", "upper")
_BY_UNIT = {"people": "#,##0", "share": "0.00%", "number": "#,##0.00#"}
_UNITS = {
    "people": Phrase("A number of people"),
    "share": Phrase("A proportion: 0.25 is 25%"),
    "number": Phrase("A ratio, rate or other number"),
}
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#12395b"}


@dataclass(frozen=True)
class Front:
    """What is written for a reader, besides the tables."""

    title: str
    opening: Sequence[str]
    """Stands above the summary."""
    about: Sequence[str]
    overview: Overview
    indicators: labels.Indicators


def workbook_bytes(tables: Mapping[str, pd.DataFrame], front: Front) -> bytes:
    """It opens on the summary, but the tables come first: programs may find them by position."""
    content = io.BytesIO()
    short = {at: frame for at, frame in enumerate(tables.values()) if len(frame) <= _MOST_ROWS}
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        header = book.add_format(_HEADER)
        for at, (name, frame) in enumerate(tables.items()):
            sheet = book.add_worksheet(name[:_LONGEST_SHEET_NAME])
            if at in short:
                _write_header(sheet, frame, header)
            else:
                too_long = tr(
                    "This table has {rows:count} rows. It is in {file}.",
                    rows=len(frame),
                    file=f"{name}.csv",
                )
                sheet.write_string(0, 0, too_long)
        numbers = _write_about(book, front.about)
        _write_summary(book, _free_name(book, tr("Overview")), front)
        _write_codes(book, _free_name(book, tr("Codes")), tables["estimates"], front.indicators)
    return with_rows(content.getvalue(), short, {k: own.xf_index for k, own in numbers.items()})


def _free_name(book: Any, name: str) -> str:
    taken = {sheet.name.casefold() for sheet in book.worksheets()}
    return f"{name} 2" if name.casefold() in taken else str(name)


def _write_header(sheet: Any, frame: pd.DataFrame, style: Any) -> None:
    for column, (name, values) in enumerate(frame.items()):
        sheet.write_string(0, column, str(name), style)
        width = 10
        if values.dtype.kind not in "fiub":
            width = max((len(str(value)) for value in values.unique()), default=0)
        sheet.set_column(column, column, min(max(width, len(str(name))) + 4, 60))
    sheet.freeze_panes(1, 0)
    if len(frame.columns):
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)


def _write_about(book: Any, lines: Sequence[str]) -> dict[str, Any]:
    """Returns the tables' number formats: a book keeps only those that it has seen in use."""
    sheet, wrapped = book.add_worksheet("About"), book.add_format({"text_wrap": True})
    sheet.set_column(0, 0, 120)
    sheet.set_first_sheet()
    for row, line in enumerate(lines):
        sheet.write_string(row, 0, str(line), wrapped)
    numbers = {name: book.add_format({"num_format": code}) for name, code in NUMBER_FORMATS.items()}
    for column, style in enumerate(numbers.values(), 1):
        sheet.set_column(column, column, None, style)
    return numbers


def _write_summary(book: Any, name: str, front: Front) -> None:
    """Three rows for each indicator, with the years or periods across."""
    sheet, overview = book.add_worksheet(name), front.overview
    sheet.activate()
    sheet.write_string(0, 0, str(front.title), book.add_format({"bold": True, "font_size": 14}))
    for row, line in enumerate(front.opening, 1):
        sheet.write_string(row, 0, str(line))
    top, across = len(front.opening) + 2, overview.across or "level"
    rows = overview.rows if overview.across else overview.rows.assign(level="")
    places = rows[across].unique().tolist()[-_MOST_ACROSS:]
    column_of = {place: column for column, place in enumerate(places, 2)}
    header = book.add_format(_HEADER | {"align": "right"})
    sheet.write_string(top, 0, str(labels.column("indicator")), book.add_format(_HEADER))
    sheet.write_blank(top, 1, None, header)
    for place, column in column_of.items():
        if isinstance(place, int):
            sheet.write_number(top, column, place, header)
        else:
            sheet.write_string(top, column, str(labels.value(across, str(place))), header)
    at = top + 1
    for label, own in rows[rows[across].isin(places)].groupby("label", sort=False):
        sheet.write_string(at, 0, str(label), book.add_format({"bold": True, "top": 1}))
        for level in _LEVELS if own["lower"].notna().any() else _LEVELS[:1]:
            look = {"bold": True, "top": 1} if level == "estimate" else {"font_color": "#4a5866"}
            style = book.add_format(look | {"num_format": _BY_UNIT[own["unit"].iloc[0]]})
            sheet.write_string(at, 1, str(labels.column(level)), style)
            for place, value in zip(own[across].tolist(), own[level].tolist(), strict=True):
                if math.isfinite(value):
                    sheet.write_number(at, column_of[place], value, style)
            at += 1
    sheet.set_column(0, 0, min(max(map(len, rows["label"]), default=0) + 4, 70))
    sheet.set_column(1, 1, 18)
    sheet.set_column(2, len(places) + 2, 12)
    sheet.freeze_panes(top + 1, 2)


def _write_codes(
    book: Any, name: str, estimates: pd.DataFrame, indicators: labels.Indicators
) -> None:
    sheet = book.add_worksheet(name)
    lines: list[tuple[str, ...]] = [(tr("Column"), tr("Code"), tr("Meaning"), tr("Unit"))]
    present = set(estimates["indicator"].unique()) if "indicator" in estimates else set()
    lines += [
        ("indicator", code, own.label(), _UNITS[own.unit]())
        for code, own in indicators.items()
        if code in present
    ]
    for key in ("sex", "age_group", "period"):
        codes = map(str, estimates[key].unique()) if key in estimates else ()
        lines += [(key, c, labels.value(key, c)) for c in codes if labels.value(key, c) != c]
    lines += [(level, "", labels.column(level)) for level in _LEVELS]
    header = book.add_format(_HEADER)
    for row, cells in enumerate(lines):
        for column, text in enumerate(cells):
            sheet.write_string(row, column, str(text), None if row else header)
    for column, width in enumerate((14, 32, 70, 32)):
        sheet.set_column(column, column, width)
