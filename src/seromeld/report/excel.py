"""`results.xlsx`: the result's tables, formatted for reading."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

_MOST_ROWS = 100_000
"""A longer table is nothing to read, and would take minutes to write and to open."""
_LONGEST_SHEET_NAME = 31


def workbook_bytes(tables: Mapping[str, pd.DataFrame], about: Sequence[str]) -> bytes:
    """A sheet per table, then one with the headline and warnings. Text is written only as text."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles = {
            "header": book.add_format({"bold": True, "font_color": "white", "bg_color": "#12395b"}),
            "large": book.add_format({"num_format": "#,##0"}),
            "medium": book.add_format({"num_format": "0.00"}),
            "small": book.add_format({"num_format": "0.00000"}),
            "wrapped": book.add_format({"text_wrap": True, "valign": "top"}),
        }
        for name, frame in tables.items():
            sheet = book.add_worksheet(name[:_LONGEST_SHEET_NAME])
            if len(frame) <= _MOST_ROWS:
                _write_table(sheet, frame, styles)
            else:
                sheet.write_string(
                    0, 0, f"This table has {len(frame):,} rows. It is in {name}.csv."
                )
        sheet = book.add_worksheet("About")
        sheet.set_column(0, 0, 120)
        for row, line in enumerate(about):
            sheet.write_string(row, 0, line, styles["wrapped"])
    return content.getvalue()


def _write_table(sheet: Any, frame: pd.DataFrame, styles: Mapping[str, Any]) -> None:
    for column, (name, values) in enumerate(frame.items()):
        sheet.write_string(0, column, str(name), styles["header"])
        present = values.notna().to_numpy()
        cells = zip((np.flatnonzero(present) + 1).tolist(), values[present].tolist(), strict=True)
        width = 10
        if values.dtype.kind == "f":
            for row, value in cells:
                if math.isinf(value):
                    sheet.write_string(row, column, str(value))
                else:
                    sheet.write_number(row, column, value, styles.get(_size(value, name)))
        elif values.dtype.kind in "iub":
            write = sheet.write_boolean if values.dtype.kind == "b" else sheet.write_number
            for row, value in cells:
                write(row, column, value)
        else:
            for row, value in cells:
                sheet.write_string(row, column, str(value))
            width = max((len(str(value)) for value in values.unique()), default=0)
        sheet.set_column(column, column, min(max(width, len(str(name))) + 4, 60))
    sheet.freeze_panes(1, 0)
    if len(frame.columns):
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)


def _size(value: float, column: object) -> str:
    if column == "year" or 0 < abs(value) < 1e-4:
        return "general"
    if value == 0 or abs(value) >= 100:
        return "large"
    return "medium" if abs(value) >= 1 else "small"
