"""Tables in the files of database and statistics programs: dBASE (DBF) and Stata."""

from __future__ import annotations

import io
import struct
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seromeld.formats import messages
from seromeld.formats.files import check_table_size, decode_words
from seromeld.formats.table.cells import Cells, Grid, headed
from seromeld.problems import InputError, Place

_DESCRIPTOR_BYTES = 32
_END_OF_FIELDS, _DELETED = 0x0D, ord("*")
_JULIAN_DAY_OF_1970 = 2_440_588
_CODE_PAGES = {0x01: "cp437", 0x02: "cp850", 0x64: "cp852", 0x26: "cp866", 0x65: "cp866",
    0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253"}  # fmt: skip
"""By the header's language byte. Programs write the Western ones whatever the text is in."""


class _Field(NamedTuple):
    name: bytes
    kind: str
    start: int
    width: int


def declared_code_page(dbf: bytes) -> str | None:
    return _CODE_PAGES.get(dbf[29])


def dbf_grid(content: bytes, place: Place) -> Grid:
    """A deleted record is a blank row, so that rows keep the numbers of their records."""
    count, header_bytes, record_bytes = struct.unpack_from("<IHH", content.ljust(12), 4)
    fields = _fields(content[:header_bytes])
    whole = fields and fields[-1].start + fields[-1].width <= record_bytes
    if not whole or header_bytes + count * record_bytes > len(content):
        raise messages.DBF_DAMAGED.error(place)
    check_table_size(place, count, len(fields))
    records = np.frombuffer(content, np.uint8, count * record_bytes, header_bytes)
    records = records.reshape(count, record_bytes)
    distinct = [_distinct(records[:, f.start : f.start + f.width]) for f in fields]
    texts = [field.name for field in fields]
    for field, (_, values) in zip(fields, distinct, strict=True):
        texts += values if field.kind == "C" else []
    page = decode_words(texts, place, declared_code_page(content))
    columns = []
    for field, (codes, values) in zip(fields, distinct, strict=True):
        read = Cells.of([_value(value, field.kind, page) for value in values])
        body = Cells(read.codes[codes], read.values).with_value(records[:, 0] == _DELETED, "")
        columns.append(headed(field.name.decode(page, "replace"), body))
    return Grid(place, columns, "dbf", page)


def _fields(header: bytes) -> list[_Field]:
    fields, start = [], 1
    for at in range(_DESCRIPTOR_BYTES, len(header) - _DESCRIPTOR_BYTES + 1, _DESCRIPTOR_BYTES):
        if header[at] == _END_OF_FIELDS:
            break
        name, kind, width = struct.unpack_from("<11sc4xB", header, at)
        if not width:
            return []
        fields.append(_Field(name.partition(b"\0")[0], kind.decode("latin-1"), start, width))
        start += width
    return fields


def _distinct(block: np.ndarray) -> tuple[np.ndarray, list[bytes]]:
    """Each record's index into the field's distinct values, which keep their full width."""
    width = block.shape[1]
    codes, values = pd.factorize(np.ascontiguousarray(block).view(f"S{width}")[:, 0].astype(object))
    return codes, [value.ljust(width, b"\0") for value in values]


def _value(cell: bytes, kind: str, page: str) -> Any:
    if kind == "I" and len(cell) == 4:
        return int.from_bytes(cell, "little", signed=True)
    if kind == "B" and len(cell) == 8:
        return struct.unpack("<d", cell)[0]
    if kind == "T" and len(cell) == 8:
        day = int.from_bytes(cell[:4], "little")
        return str(np.datetime64(day - _JULIAN_DAY_OF_1970, "D")) if day and cell.strip() else ""
    text = cell.decode(page, "replace").replace("\0", " ").strip()
    if kind in "NF":
        try:
            return float(text)
        except ValueError:
            return text
    if kind == "D":
        return f"{text[:4]}-{text[4:6]}-{text[6:]}" if text.strip("0") else ""
    if kind == "L":
        return {"T": "true", "Y": "true", "F": "false", "N": "false"}.get(text.upper(), "")
    return text if kind == "C" else ""


def stata_grid(content: bytes, place: Place) -> Grid:
    """Labelled values are read as their labels, unless only some of a column's values have one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            _check_declared_size(content, place)
            with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
                frame = reader.read(order_categoricals=False)
    except InputError:
        raise
    except Exception:  # pandas raises whatever a damaged byte happens to cause.
        raise messages.STATA_DAMAGED.error(place) from None
    columns = [
        headed(name, Cells.of(_as_written(frame.iloc[:, at])))
        for at, name in enumerate(frame.columns)
    ]
    return Grid(place, columns, "stata")


def _check_declared_size(content: bytes, place: Place) -> None:
    """Before any memory is set aside for the rows that the header claims."""
    if content.startswith(b"<stata_dta>"):
        head = content[:200]
        order = "big" if b"<byteorder>MSF" in head else "little"
        sizes = [head.partition(b"<%b>" % n)[2].partition(b"</%b>" % n)[0] for n in (b"N", b"K")]
    else:
        order, sizes = "big" if content[1] == 1 else "little", [content[6:10], content[4:6]]
    rows, columns = (int.from_bytes(size, order) for size in sizes)  # type: ignore[arg-type]
    if rows * columns > len(content):
        raise messages.STATA_DAMAGED.error(place)
    check_table_size(place, rows, columns)


def _as_written(column: pd.Series) -> pd.Series:
    """Stata's usual float holds 0.12 as 0.119999997."""
    if column.dtype != np.float32:
        return column
    codes, values = pd.factorize(column)
    return pd.Series(np.append(values.to_numpy().astype(str).astype(float), np.nan)[codes])
