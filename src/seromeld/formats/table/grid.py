"""A file or DataFrame as a rectangle of cells, before any meaning is given to them."""

from __future__ import annotations

import csv
import gzip
import hashlib
import io
import os
import re
import zlib
from collections import Counter
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TypeAlias

import pandas as pd

from seromeld import context
from seromeld.formats import limits, messages
from seromeld.formats.files import Archive, check_table_size, decoded, place_of, read_bytes
from seromeld.formats.signatures import format_of
from seromeld.formats.table.cells import Cells, Grid, headed
from seromeld.formats.table.databases import dbf_grid, stata_grid
from seromeld.formats.table.workbook import OLD_EXCEL, is_zipped_workbook, read_sheets
from seromeld.messages import tr
from seromeld.problems import InputError, Place, column_letters

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dbf", ".dta")
_OTHER_DOCUMENTS = {
    "word/document.xml": "Word",
    "ppt/presentation.xml": "PowerPoint",
    "Index/Document.iwa": "Apple Numbers",
}
_SAMPLE_CHARACTERS = 200_000
_MANY_ROWS, _MOST_LOOSE_CELLS = 100_000, 50_000_000
"""Categories save memory, but pandas sorts them, which is slow if a column numbers many records."""


Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Grid"


def read_grids(source: Source, name: str) -> list[Grid]:
    """One grid per sheet. `name` stands for a DataFrame in messages."""
    if isinstance(source, Grid):
        return [source]
    if isinstance(source, pd.DataFrame):
        return [_frame_grid(source, Place(tr("the {name} table", name=name)))]
    content, place = read_bytes(source), place_of(source)
    if format_of(content) == "gzip":
        content = _expanded(content, place)
    if format_of(content) != "ZIP":
        return _grids(content, place)
    archive = Archive(content, place, expected=messages.WORKBOOK_OR_ZIP())
    if is_zipped_workbook(archive):
        return read_sheets(content, place, archive)
    return _zipped_grids(archive, place)


def _grids(content: bytes, place: Place) -> list[Grid]:
    kind = format_of(content)
    if content.startswith(OLD_EXCEL):
        return read_sheets(content, place, None)
    if kind == "ZIP":
        return read_sheets(content, place, Archive(content, place, expected=messages.WORKBOOK()))
    if kind == "DBF":
        return [dbf_grid(content, place)]
    if kind == "Stata":
        return [stata_grid(content, place)]
    if kind is not None:
        raise messages.FORMAT_NOT_A_TABLE.error(place, format=kind)
    text, encoding = decoded(content, place)
    return [replace(_text_grid(text, place), encoding=encoding)]


def _expanded(content: bytes, place: Place) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            whole = stream.read(limits.UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise messages.ARCHIVE_DAMAGED.error(place, expected=messages.GZIP_FILE()) from None
    if len(whole) > limits.UNPACKED_BYTES:
        megabytes = limits.UNPACKED_BYTES // limits.MEGABYTE
        raise messages.FILE_TOO_LARGE.error(place, megabytes=megabytes)
    return whole


def _zipped_grids(archive: Archive, place: Place) -> list[Grid]:
    """Of several tables in a ZIP file, each stands as a sheet under its file's name."""
    for part, kind in _OTHER_DOCUMENTS.items():
        if part in archive.names:
            raise messages.FORMAT_NOT_A_TABLE.error(place, format=kind)
    names = [name for name in archive.names if name.lower().endswith(TABLE_ENDINGS)]
    if not names:
        raise messages.NO_TABLE_IN_ARCHIVE.error(place, files=archive.names)
    # Beside other tables, a text file is a note on them.
    names = [name for name in names if not name.lower().endswith(".txt")] or names
    grids = []
    for name in names:
        own = replace(place, sheet=PurePosixPath(name).stem if len(names) > 1 else None)
        grids += _grids(archive.read(name), own)
    return grids


def _frame_grid(frame: pd.DataFrame, place: Place) -> Grid:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    columns = []
    for position, header in enumerate(frame.columns):
        try:
            body = Cells.of(_uncategorised(frame.iloc[:, position]))
        except TypeError:
            body = Cells.of(frame.iloc[:, position].astype(str))
        digest.update(body.codes.tobytes() + repr(body.values).encode())
        columns.append(headed(header, body))
    context.current().inputs[place.file] = digest.hexdigest()
    return Grid(place, columns, "frame")


def _uncategorised(column: pd.Series) -> pd.Series:
    """So that equal tables have equal hashes, however their columns are stored."""
    return column.astype(object) if isinstance(column.dtype, pd.CategoricalDtype) else column


def _text_grid(text: str, place: Place) -> Grid:
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    declared = re.match(r'"?sep=([,;\t|])"?[ ,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]
    sample = text[:_SAMPLE_CHARACTERS]
    delimiter = declared[1] if declared else max(";\t|,", key=lambda mark: _fit(sample, mark))
    width = max(_widths(sample, delimiter), default=1)
    check_table_size(place, rows := text.count("\n"), width)
    # A header of our own fixes the width, so that short rows are padded and long ones refused.
    header = delimiter.join(map(column_letters, range(1, width + 1))) + "\n"
    try:
        frame = pd.read_csv(
            io.BytesIO((header + text).encode()),
            sep=delimiter,
            dtype=object if rows > _MANY_ROWS and rows * width <= _MOST_LOOSE_CELLS else "category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )
    except ValueError as error:
        raise _malformed(str(error), place) from None
    return Grid(place, [Cells.of(frame[name]) for name in frame.columns], delimiter)


def _widths(sample: str, delimiter: str) -> list[int]:
    rows = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        return [len(row) for row in rows if row]
    except csv.Error:
        return [line.count(delimiter) + 1 for line in sample.split("\n")]


def _fit(sample: str, delimiter: str) -> int:
    """How many lines this delimiter splits into the same number of cells, two or more."""
    widths = Counter(width for width in _widths(sample, delimiter) if width > 1)
    return max(widths.values(), default=0) or -(delimiter != ",")


def _malformed(message: str, place: Place) -> InputError:
    if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", message):
        usual, line, cells = map(int, found.groups())
        return messages.ROW_TOO_LONG.error(replace(place, row=line - 1), cells=cells, usual=usual)
    found = re.search(r"starting at row (\d+)", message)
    return messages.CSV_MALFORMED.error(replace(place, row=int(found[1]) if found else None))
