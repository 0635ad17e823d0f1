"""The cells of an Excel or OpenDocument workbook."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from seromeld.formats import limits, messages
from seromeld.formats.files import Archive
from seromeld.formats.table.cells import Cells, ErrorCell, Grid, Merge
from seromeld.formats.table.workbook_marks import (
    OPEN_DOCUMENT_PART,
    Marks,
    SheetMarks,
    column_number,
    excel_marks,
    old_excel_marks,
    open_document_marks,
)
from seromeld.problems import InputError, Place

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CELL_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")


def is_zipped_workbook(archive: Archive) -> bool:
    return any(name == "content.xml" or name.lower().startswith("xl/") for name in archive.names)


def read_sheets(content: bytes, place: Place, archive: Archive | None) -> list[Grid]:
    """Each sheet, counted from cell A1. An old Excel workbook is no archive."""
    if archive is not None:
        _check_extent(archive, place)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        marks = _marks(content, archive)
        grids = []
        for about in book.sheets_metadata:
            sheet = book.get_sheet_by_name(about.name)
            rows = sheet.to_python(skip_empty_area=False)
            merges = [Merge(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
            grids.append(
                Grid(
                    replace(place, sheet=about.name),
                    _columns(rows, marks.by_sheet.get(about.name, {})),
                    "workbook" if marks.read else "xlsb",
                    hidden=about.visible != SheetVisibleEnum.Visible,
                    merges=(*merges, *marks.merges.get(about.name, ())),
                    from_1904=marks.from_1904,
                )
            )
        return grids
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException:  # A panic in the Rust reader is not an Exception.
        raise messages.WORKBOOK_DAMAGED.error(place) from None


def _marks(content: bytes, archive: Archive | None) -> Marks:
    if archive is None:
        return old_excel_marks(content)
    if "content.xml" in archive.names:
        return open_document_marks(archive.read("content.xml"))
    return excel_marks(archive)


def _columns(rows: list[list[Any]], marks: SheetMarks) -> list[Cells]:
    """Errors may lie beyond the last value, and so enlarge the sheet."""
    errors = [at for at, mark in marks.items() if isinstance(mark, ErrorCell) and min(at) >= 0]
    height = max([len(rows), *(row + 1 for row, _ in errors)])
    width = max([len(rows[0]) if rows else 0, *(column + 1 for _, column in errors)])
    if height * width > limits.SHEET_CELLS:
        raise ValueError("An error cell has no address, or one that was not counted.")
    columns: list[list[Any]] = [
        [*cells, *[""] * (height - len(rows))] for cells in zip(*rows, strict=True)
    ]
    columns += [[""] * height for _ in range(width - len(columns))]
    for (row, column), mark in marks.items():
        if 0 <= row < height and 0 <= column < width:
            value = columns[column][row]
            if isinstance(mark, ErrorCell):
                columns[column][row] = mark
            elif type(value) in (int, float):
                columns[column][row] = mark(value)
    return [Cells.of(cells) for cells in columns]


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
    return rows, max(map(column_number, columns), default=0)


def _open_document_extent(content: bytes) -> tuple[int, int]:
    """All its sheets as one. A row or cell may stand for any number of repeats of itself."""
    rows = columns = row = column = 0
    for found in OPEN_DOCUMENT_PART.finditer(content):
        repeats = re.search(rb"""-repeated=["'](\d{1,12})""", found[2])
        count = int(repeats[1]) if repeats else 1
        if found[1] == b"table":
            row = rows
        elif found[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in found[2] or b"formula" in found[2]:
                rows, columns = row, max(columns, column)
    return rows, columns
