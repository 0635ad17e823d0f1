"""`convert`: write a country as a workbook, or as a folder of CSV tables."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from seromeld.commands.options import PathSource
from seromeld.national.messages import country as messages
from seromeld.problems import Place

if TYPE_CHECKING:
    from seromeld.national.read.country import Country


def convert(country: PathSource | Country, out: PathSource, *, overwrite: bool = False) -> Path:
    """Write a country's inputs as tables to read and edit, and return the path written.

    `out` is a workbook if it ends in `.xlsx`, and otherwise a folder of CSV files. Projecting
    either gives the same numbers as the original. Spectrum's stored results are not carried over.
    """
    import shutil

    from seromeld.national.read.country import read_country, writer
    from seromeld.report import atomic, store

    path = Path(out)
    _check_destination(path, overwrite=overwrite)
    tables = writer.country_tables(read_country(country))
    if path.suffix.lower() == ".xlsx":
        atomic.write_file(path, writer.workbook_bytes(tables))
        return path
    with atomic.new_folder(path, replace=overwrite) as staging:
        if path.exists():
            shutil.copytree(path, staging, symlinks=True, dirs_exist_ok=True)
        for name, frame in tables.items():
            (staging / f"{name}.csv").unlink(missing_ok=True)
            (staging / f"{name}.csv").write_bytes(b"".join(store.csv_pieces(frame)))
    return path


def _check_destination(path: Path, *, overwrite: bool) -> None:
    """Only a workbook, or a folder that holds a country, is ever replaced."""
    place, ending = Place(str(path)), path.suffix.lower()
    if ending in (".xls", ".xlsm", ".ods", ".csv", ".pjnz"):
        raise messages.FORMAT_NOT_WRITTEN.error(place, ending=ending)
    if path.resolve() == Path.cwd().resolve():
        raise messages.FOLDER_IN_USE.error(place)
    if not path.exists() or (ending != ".xlsx" and path.is_dir() and not any(path.iterdir())):
        return
    if not (path if ending == ".xlsx" else path / "country.csv").is_file():
        raise messages.NOT_REPLACEABLE.error(place)
    if not overwrite:
        raise messages.ALREADY_EXISTS.error(place)
