"""The rows of long tables, written straight into a workbook that XlsxWriter has made.

It takes seconds over a national estimate's 400,000 cells, one at a time. A column at a time, with
each distinct text escaped once, takes a tenth of that.
"""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Mapping

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from seromeld.report.store import coded, interleaved, number_texts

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
    parts: list[str | list[str]] = ['<row r="', list(map(str, range(2, len(frame) + 2))), '">']
    for _, values in frame.items():
        parts += _cells(values, styles)
    before, after = sheet.split("</sheetData>")
    return "".join([before, interleaved([*parts, "</row>"], len(frame)), "</sheetData>", after])


def _cells(values: pd.Series, styles: Mapping[str, int]) -> list[list[str]]:
    """Each part of the cells, by row."""
    if values.dtype.kind == "f":
        return _numbers(values.to_numpy(float, na_value=np.nan), values.name == "year", styles)
    codes, distinct = coded(values)
    if values.dtype.kind == "b":
        cells = [f'<c t="b"><v>{value:d}</v></c>' for value in distinct]
    elif values.dtype.kind in "iu":
        cells = [f"<c><v>{value}</v></c>" for value in distinct]
    else:
        cells = [_text(str(value)) for value in distinct]
    return [np.array([*cells, _BLANK], object)[codes].tolist()]


def _numbers(values: np.ndarray, is_year: bool, styles: Mapping[str, int]) -> list[list[str]]:
    size, finite = np.abs(values), np.isfinite(values)
    openings = [  # The first that applies.
        (np.isnan(values), _BLANK),
        (values == np.inf, _text("inf")),
        (values == -np.inf, _text("-inf")),
        (is_year | ((size > 0) & (size < 1e-4)), '<c s="0"><v>'),
        ((size == 0) | (size >= 100), f'<c s="{styles["large"]}"><v>'),
        (size >= 1, f'<c s="{styles["medium"]}"><v>'),
        (finite, f'<c s="{styles["small"]}"><v>'),
    ]
    applies, texts = zip(*openings, strict=True)
    return [
        np.array(texts, object)[np.argmax(applies, axis=0)].tolist(),
        number_texts(np.where(finite, values, np.nan)),
        np.array(["", "</v></c>"], object)[finite.astype(int)].tolist(),
    ]


def _text(text: str) -> str:
    """A cell that is only ever text. The format spells control characters as _x0001_."""
    spelt = _NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT])
    space = "" if text.split() == [text] else ' xml:space="preserve"'
    return f'<c t="inlineStr"><is><t{space}>{html.escape(spelt, quote=False)}</t></is></c>'
