"""The cells of an Excel or OpenDocument workbook."""

from __future__ import annotations

import io
import re
from typing import Any

from python_calamine import CalamineWorkbook

from seromeld.formats import limits, messages
from seromeld.formats.files import Archive
from seromeld.problems import Place

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")
_OPEN_DOCUMENT_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/>][^<]*)")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, place: Place) -> list[tuple[str, list[list[Any]]]]:
    """Each sheet's name and rows, counted from cell A1."""
    if content.startswith(_ZIP):
        _check_extent(Archive(content, place, expected=messages.WORKBOOK()), place)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            (name, book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in book.sheet_names
        ]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the Rust reader is not an Exception.
        raise messages.WORKBOOK_DAMAGED.error(place) from None


def _check_extent(archive: Archive, place: Place) -> None:
    """Sheets are unpacked as full rectangles, so one far-off cell could exhaust memory."""
    cells = 0
    for name in archive.names:
        part = archive.read(name)
        rows, columns = (
            _open_document_extent(part) if name == "content.xml" else _excel_extent(part)
        )
        cells += rows * columns
    if cells > limits.SHEET_CELLS:
        raise messages.WORKBOOK_TOO_LARGE.error(place, cells=cells, most=limits.SHEET_CELLS)


def _excel_extent(sheet: bytes) -> tuple[int, int]:
    rows, columns = 0, set()
    for found in _CELL_ADDRESS.finditer(sheet):
        rows = max(rows, int(found[2][:12]))
        columns.add(found[1][:6].upper())
    return rows, max(map(_column_number, columns), default=0)


def _open_document_extent(content: bytes) -> tuple[int, int]:
    """All its sheets as one. A row or cell may stand for any number of repeats of itself."""
    rows = columns = row = column = 0
    for found in _OPEN_DOCUMENT_PART.finditer(content):
        repeats = re.search(rb"""-repeated=["'](\d{1,12})""", found[2])
        count = int(repeats[1]) if repeats else 1
        if found[1] == b"table":
            row = rows
        elif found[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in found[2]:
                rows, columns = row, max(columns, column)
    return rows, columns


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number
