"""A result folder read back, with whatever has happened to it since named."""

from __future__ import annotations

import csv
import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from seromeld import context
from seromeld.messages import Notice
from seromeld.problems import InputError, Place, Problems
from seromeld.records import plain
from seromeld.report import messages, store
from seromeld.report.folder import DRAWS, REPORT, WORKBOOK, recover_result
from seromeld.report.manifest import Manifest, open_manifest
from seromeld.result import Result


def read_folder(folder: Path) -> Result:
    """Doubts about its tables are raised as warnings, and stay with the result."""
    recover_result(folder)
    manifest, problems = open_manifest(folder), Problems()
    tables, doubts = {}, list[Notice]()
    for name in dict.fromkeys(["estimates", *manifest.tables]):
        with problems.gather():
            tables[name] = _read_table(folder, manifest, name, doubts)
    problems.raise_if_any()
    result = Result(tables.pop("estimates"), tables, None, manifest.diagnostics, manifest.run)
    derived = {REPORT, WORKBOOK, *(f"{name}.csv" for name in manifest.tables)}
    for name in (name for name in manifest.files if name not in derived):
        with _reading(folder, name) as path:
            if name == DRAWS:
                import xarray as xr

                result.draws = xr.load_dataset(path, engine="h5netcdf")
            else:
                result._files[name] = path if "/" in name else path.read_bytes()
    for doubt in doubts:
        context.warn(doubt)
        result.diagnostics["warnings"].append(plain(doubt))
        result.diagnostics.get("notices", []).append(doubt.record())
    return result


def read_table(folder: Path, name: str) -> pd.DataFrame:
    """One table of a result, without the rest."""
    recover_result(folder)
    doubts: list[Notice] = []
    table = _read_table(folder, open_manifest(folder), name, doubts)
    for doubt in doubts:
        context.warn(doubt)
    return table


@contextmanager
def _reading(folder: Path, name: str) -> Iterator[Path]:
    """Yield the file's path, and name it in any error."""
    place = Place(str(folder / name))
    try:
        path = (folder / name).resolve(strict=True)
        if not path.is_relative_to(folder.resolve()):
            raise messages.OUTSIDE_RESULT.error(place)
        yield path
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise messages.RESULT_DAMAGED.error(place, reason=reason) from None


def _read_table(folder: Path, manifest: Manifest, name: str, doubts: list[Notice]) -> pd.DataFrame:
    file = f"{name}.csv"
    place = Place(str(folder / file))
    with _reading(folder, file) as path:
        content, types = path.read_bytes(), manifest.tables[name]
        if not types:
            return pd.DataFrame()
        as_written = hashlib.sha256(content).hexdigest() == manifest.sha256.get(file)
        if as_written and (table := store.read_as_written(content, types)) is not None:
            return table
        cells = store.read_cells(content)
        if absent := [column for column in types if column not in cells]:
            raise messages.COLUMNS_LOST.error(place, columns=absent)
        if file not in manifest.sha256:
            written = _rows_in_workbook(folder, list(manifest.tables).index(name))
            doubts += _check_without_hash(content, cells, written, place)
        elif not _is_unchanged(content, manifest.sha256[file]):
            if len(cells) != manifest.rows[name]:
                written = manifest.rows[name]
                raise messages.ROWS_DIFFER.error(place, written=written, found=len(cells))
            if not content.endswith(b"\n"):
                raise messages.LAST_ROW_CUT.error(place)
            doubts.append(messages.RESULT_FILE_EDITED(place=place))
        return store.typed(cells, types)


def _is_unchanged(content: bytes, digest: str) -> bool:
    """Git and editors may change the ends of lines, which changes no value."""
    if hashlib.sha256(content).hexdigest() == digest:
        return True
    usual_ends = content.replace(b"\r\n", b"\n").removesuffix(b"\n") + b"\n"
    return hashlib.sha256(usual_ends).hexdigest() == digest


def _check_without_hash(
    content: bytes, cells: pd.DataFrame, written: int, place: Place
) -> Iterator[Notice]:
    """What can be told of a table of version 0.1."""
    if not content.endswith(b"\n"):
        last_line = content.rpartition(b"\n")[2].decode(errors="replace")
        if len(next(csv.reader([last_line]))) < cells.shape[1]:
            raise messages.LAST_ROW_CUT.error(place)
        yield messages.RESULT_TABLE_UNENDED(place=place)
    if len(cells) < written:
        yield messages.RESULT_TABLE_SHORTER(place=place, found=len(cells), written=written)


def _rows_in_workbook(folder: Path, position: int) -> int:
    """The rows of a table by the extent that its sheet declares, or 0 if that cannot be told."""
    try:
        with (
            zipfile.ZipFile(folder / WORKBOOK) as book,
            book.open(f"xl/worksheets/sheet{position + 1}.xml") as sheet,
        ):
            extent = re.search(rb'<dimension ref="A1:[A-Z]+(\d+)"', sheet.read(2000))
    except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return 0
    return int(extent[1]) - 1 if extent else 0
