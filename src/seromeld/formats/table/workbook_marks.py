"""What the values of a workbook leave out: errors, uncalculated formulas and percent formats."""

from __future__ import annotations

import html
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from seromeld.formats.files import Archive
from seromeld.formats.table.cells import (
    UNCALCULATED,
    ErrorCell,
    Merge,
    ShownPercentage,
    StoredProportion,
)

Mark = ErrorCell | Callable[[float], float]
"""What a cell is, or what its number is to be made into."""
SheetMarks = dict[tuple[int, int], Mark]
"""By row and column, from 0."""

OPEN_DOCUMENT_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)([\s/>][^<]*)")
_BUILT_IN_PERCENT = {b"9": StoredProportion, b"10": StoredProportion}
_CELL_OR_ROW = re.compile(rb"<(?:\w+:)?(c|row)(\s[^<>]*)?>")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]{0,3})(\d{1,9})["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^<>]*)?>([^<]+)")


@dataclass(frozen=True)
class Marks:
    by_sheet: dict[str, SheetMarks] = field(default_factory=dict)
    from_1904: bool = False
    merges: dict[str, list[Merge]] = field(default_factory=dict)
    """Of an OpenDocument workbook. Those of Excel come with its values."""
    read: bool = True


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb"""\s(?:\w+:)?%b=(?:"([^"]*)"|'([^']*)')""" % name, tag)
    return (found[1] or found[2] or b"") if found else b""


def _tags(part: bytes, name: bytes) -> list[bytes]:
    return re.findall(rb"<(?:\w+:)?%b\s[^<>]*>" % name, part)


def _text(raw: bytes) -> str:
    return html.unescape(raw.decode(errors="replace"))


def _percent_mark(code: str) -> Mark | None:
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
        return StoredProportion
    return ShownPercentage if "%" in re.sub(r"[_*].", "", code) else None


def column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def excel_marks(archive: Archive) -> Marks:
    names = {name.casefold(): name for name in archive.names}

    def part(name: str) -> bytes:
        return archive.read(names[name.casefold()]) if name.casefold() in names else b""

    if "xl/workbook.bin" in names:
        return Marks(read=False)
    book, styles = part("xl/workbook.xml"), _percent_styles(part("xl/styles.xml"))
    targets = {
        _attribute(tag, b"Id"): _text(_attribute(tag, b"Target"))
        for tag in _tags(part("xl/_rels/workbook.xml.rels"), b"Relationship")
    }
    by_sheet, results, formulas = {}, set(), []
    for tag in _tags(book, b"sheet"):
        target = targets.pop(_attribute(tag, b"id"), "")
        sheet = part(target[1:] if target.startswith("/") else f"xl/{target}")
        marks = by_sheet[_text(_attribute(tag, b"name"))] = SheetMarks()
        for at, mark, result in _marked_cells(sheet, styles):
            if mark is not None:
                marks[at] = mark
            if result is not None:
                results.add(result)
                formulas.append((marks, at))
    # Some programs store 0 for every formula, and ask for all to be calculated on opening.
    if results == {b"0"} and _attribute(book, b"fullCalcOnLoad") in (b"1", b"true"):
        for marks, at in formulas:
            marks[at] = ErrorCell(UNCALCULATED)
    return Marks(by_sheet, _attribute(book, b"date1904") in (b"1", b"true"))


def _percent_styles(styles: bytes) -> dict[bytes, Mark]:
    formats: dict[bytes, Any] = dict(_BUILT_IN_PERCENT)
    for tag in _tags(styles.partition(b"cellXfs")[0], b"numFmt"):
        formats[_attribute(tag, b"numFmtId")] = _percent_mark(_text(_attribute(tag, b"formatCode")))
    of_cells = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    tags = re.findall(rb"<(?:\w+:)?xf\b[^<>]*>", of_cells)
    marks = (formats.get(_attribute(tag, b"numFmtId")) for tag in tags)
    return {b"%d" % index: mark for index, mark in enumerate(marks) if mark}


def _marked_cells(
    sheet: bytes, styles: dict[bytes, Mark]
) -> Iterator[tuple[tuple[int, int], Mark | None, bytes | None]]:
    """Each cell with a mark or a formula: its place, its mark, and its formula's stored result."""
    notable = re.compile(rb"""\s(?:t=["']e|s=["'](?:%b))["']""" % b"|".join(styles or [b"-"]))
    if not (notable.search(sheet) or _FORMULA.search(sheet)):
        return
    for at, tag, body in _cells(sheet):
        if not (notable.search(tag) or _FORMULA.search(body)):
            continue
        kind, is_formula = _attribute(tag, b"t"), _FORMULA.search(body)
        value = found[1] if (found := _VALUE.search(body)) else None
        mark = styles.get(_attribute(tag, b"s"))
        if kind == b"e":
            mark = ErrorCell(_text(value or b"#VALUE!")[:20])
        elif is_formula and value is None and kind not in (b"str", b"inlineStr"):
            mark = ErrorCell(UNCALCULATED)
        if mark is not None or is_formula:
            yield at, mark, value if is_formula else None


def _cells(sheet: bytes) -> Iterator[tuple[tuple[int, int], bytes, bytes]]:
    """Each cell's place, attributes and content. One with no address follows the one before."""
    row = column = -1
    pieces = _CELL_OR_ROW.split(sheet.rpartition(b"sheetData>")[0])
    for name, tag, body in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        address = _ADDRESS.search(tag or b"")
        if name == b"row":
            row, column = int(address[2]) - 1 if address else row + 1, -1
            continue
        if address:
            row, column = int(address[2]) - 1, column_number(address[1].upper()) - 1
        else:
            column += 1
        yield (row, column), tag or b"", body


def open_document_marks(content: bytes) -> Marks:
    by_sheet: dict[str, SheetMarks] = {}
    merges: dict[str, list[Merge]] = {}
    name, marks, row, rows, column = "", SheetMarks(), 0, 0, 0
    for found in OPEN_DOCUMENT_PART.finditer(content):
        tag, repeats = found[2], re.search(rb"""-repeated=["'](\d{1,12})""", found[2])
        count = int(repeats[1]) if repeats else 1
        if found[1] == b"table":
            name = _text(_attribute(tag, b"name"))
            marks, row, rows = by_sheet.setdefault(name, {}), 0, 0
        elif found[1] == b"table-row":
            row, rows, column = row + rows, count, 0
        else:
            if mark := _open_document_mark(tag, content[found.end() : found.end() + 40]):
                marks |= {(row + r, column + c): mark for r in range(rows) for c in range(count)}
            if spanned := re.search(rb"""rows-spanned=["'](\d{1,7})""", tag):
                merge = Merge(row, column, row + int(spanned[1]) - 1, column)
                merges.setdefault(name, []).append(merge)
            column += count
    return Marks(by_sheet, b'null-date table:date-value="1904' in content, merges)


def _open_document_mark(tag: bytes, following: bytes) -> Mark | None:
    if b'value-type="error"' in tag:
        shown = re.match(rb"<text:p>([^<]+)", following)
        return ErrorCell(_text(shown[1]) if shown else "#VALUE!")
    if b'value-type="percentage"' in tag:
        return StoredProportion
    has_value = b"value" in re.sub(rb'"[^"]*"', b"", tag) or following.startswith(b"<text:p")
    return ErrorCell(UNCALCULATED) if b"table:formula=" in tag and not has_value else None


def old_excel_marks(content: bytes) -> Marks:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = {key: _percent_mark(own.format_str or "") for key, own in book.format_map.items()}
    by_sheet = {}
    for sheet in book.sheets():
        marks = by_sheet[sheet.name] = SheetMarks()
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks[row, column] = ErrorCell(xlrd.error_text_from_code[cell.value])
                elif mark := formats.get(book.xf_list[cell.xf_index].format_key):
                    marks[row, column] = mark
    return Marks(by_sheet, bool(book.datemode))
