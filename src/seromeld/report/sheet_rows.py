"""The rows of long tables, written straight into a workbook that XlsxWriter has made.

It takes seconds over a national estimate's 400,000 cells, one at a time. A column at a time, with
each distinct text escaped once, takes a tenth of that.
"""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Mapping
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from seromeld.report.store import number_texts

NUMBER_FORMATS = {"large": "#,##0", "medium": "0.00", "small": "0.00000"}
_BLANK = "<c/>"
_LONGEST_TEXT = 32_767
_NEEDS_CODE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")


def with_rows(book: bytes, tables: Mapping[int, pd.DataFrame], styles: Mapping[str, int]) -> bytes:
    """`tables` is by the position of a sheet that holds only its header, and `styles` gives the
    book's index for each of `NUMBER_FORMATS`."""
    parts = {f"xl/worksheets/sheet{at + 1}.xml": frame for at, frame in tables.items()}
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(book)) as empty,
        zipfile.ZipFile(content, "w") as filled,
    ):
        for member in empty.infolist():
            part = empty.read(member)
            if member.filename in parts and parts[member.filename].size:
                part = _filled(part.decode(), parts[member.filename], styles).encode()
            filled.writestr(member, part, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


def _filled(sheet: str, frame: pd.DataFrame, styles: Mapping[str, int]) -> str:
    corner = xl_rowcol_to_cell(len(frame), frame.shape[1] - 1)
    sheet = re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', sheet, count=1)
    starts = [f'<row r="{number}">' for number in range(2, len(frame) + 2)]
    columns = [_cells(values, styles) for _, values in frame.items()]
    rows = "</row>".join(map("".join, zip(starts, *columns, strict=True)))
    return sheet.replace("</sheetData>", f"{rows}</row></sheetData>")


def _cells(values: pd.Series, styles: Mapping[str, int]) -> list[str]:
    if values.dtype.kind == "f":
        return _numbers(values.to_numpy(float, na_value=np.nan), values.name == "year", styles)
    codes, distinct = pd.factorize(values)
    if values.dtype.kind == "b":
        cells = [f'<c t="b"><v>{value:d}</v></c>' for value in distinct.tolist()]
    elif values.dtype.kind in "iu":
        cells = [f"<c><v>{value}</v></c>" for value in distinct.tolist()]
    else:
        cells = [_text(str(value)) for value in distinct.tolist()]
    return np.array([*cells, _BLANK], object)[codes].tolist()


def _numbers(values: np.ndarray, is_year: bool, styles: Mapping[str, int]) -> list[str]:
    size = np.abs(values)
    style = np.select(
        [is_year | ((size > 0) & (size < 1e-4)), (size == 0) | (size >= 100), size >= 1],
        [0, styles["large"], styles["medium"]],
        styles["small"],
    )
    pairs = zip(style.tolist(), number_texts(values), strict=True)
    cells = [f'<c s="{own}"><v>{text}</v></c>' for own, text in pairs]
    for at in np.flatnonzero(~np.isfinite(values)).tolist():
        cells[at] = _BLANK if math.isnan(values[at]) else _text(str(values[at]))
    return cells


def _text(text: str) -> str:
    """A cell that is only ever text. The format spells control characters as _x0001_."""
    coded = _NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT])
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(coded)}</t></is></c>'
