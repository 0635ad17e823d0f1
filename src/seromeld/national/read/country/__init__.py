"""A country's inputs: a Spectrum PJNZ, a workbook, or a folder of the same tables as CSV."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from seromeld import context
from seromeld.formats.files import Archive, check_reachable, place_of, read_bytes
from seromeld.formats.table import Grid, fold, read_grids
from seromeld.messages import tr
from seromeld.national.messages import country as messages
from seromeld.national.read.country.checks import checked
from seromeld.national.read.country.further_options import warn_of_further_options
from seromeld.national.read.country.model import Country
from seromeld.national.read.country.pjnz import members, read_pjnz
from seromeld.national.read.country.tables import KNOWN_TABLES, country_from_grids, warn_of_unknown
from seromeld.problems import InputError, Place, Problems

__all__ = ["Country", "read_country", "read_packed", "read_tables"]

_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_country(source: str | os.PathLike[str] | Country) -> Country:
    """Read and check a country. Its warnings are raised again each time it is passed here."""
    if not isinstance(source, Country | str | os.PathLike):
        raise messages.WRONG_TYPE.error(Place(tr("The country")), type=type(source).__name__)
    if not isinstance(source, Country):
        plain = context.Reading(encoding=context.current().reading.encoding)
        try:
            # The reading options may be meant for another table of the same command.
            source = _read_with(source, plain)
        except InputError:
            if context.current().reading == plain:
                raise
            source = _read_with(source, context.current().reading)  # type: ignore[arg-type]
    for warning in source.warnings:
        context.warn(warning)
    return source


def read_packed(content: bytes, place: Place) -> Country:
    """A PJNZ that is in memory. Its warnings are kept for `read_country` to raise."""
    return _checked(
        lambda: read_pjnz(Archive(content, place, expected=tr("PJNZ file")), place), place
    )


def read_tables(grids: Mapping[str, Grid], place: Place) -> Country:
    """A workbook's sheets that are in memory, by their names."""
    return _checked(lambda: country_from_grids(grids, place), place)


def _read_with(path: str | os.PathLike[str], reading: context.Reading) -> Country:
    with context.changed(reading=reading):
        return _checked(lambda: _read(check_reachable(path), place_of(path)), place_of(path))


def _checked(read: Callable[[], Country], place: Place) -> Country:
    with context.changed(warnings=[]) as scope:
        country = read()
        country = replace(country, inputs=checked(country.inputs, place))
        warn_of_further_options(country, place)
    return replace(country, warnings=tuple(scope.warnings or ()))


def _read(path: Path, place: Place) -> Country:
    if os.path.isdir(path):  # noqa: PTH112  (never raises)
        return country_from_grids(_folder_grids(path), place)
    if path.suffix.lower() not in _WORKBOOK_ENDINGS:
        archive = Archive(read_bytes(path), place, expected=tr("PJNZ file or country workbook"))
        if not members(archive, "workbook.xml"):
            return read_pjnz(archive, place)
    grids = read_grids(path, "country")
    return country_from_grids(_by_name((grid.place.sheet or "", grid) for grid in grids), place)


def _folder_grids(folder: Path) -> dict[str, Grid]:
    problems, found = Problems(), []
    for file in sorted(folder.glob("[!.~]*.[cC][sS][vV]")):
        if fold(file.stem) not in KNOWN_TABLES:
            warn_of_unknown(file.stem, place_of(file))
            continue
        with problems.gather():
            found.append((file.stem, read_grids(file, file.stem)[0]))
    problems.raise_if_any()
    return _by_name(found)


def _by_name(grids: Iterable[tuple[str, Grid]]) -> dict[str, Grid]:
    known: dict[str, Grid] = {}
    for name, grid in grids:
        if fold(name) in known:
            raise messages.TABLE_REPEATED.error(grid.place, table=fold(name))
        if fold(name) in KNOWN_TABLES:
            known[fold(name)] = grid
        elif grid.height:
            warn_of_unknown(name, grid.place)
    return known
