"""Reading what a curve fit needs: a country or a clinic table, and tables added to it."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from seromeld import context
from seromeld.formats.files import Archive, check_reachable, place_of, read_bytes
from seromeld.formats.table import Source, fold, read_grids
from seromeld.formats.table.grid import TABLE_ENDINGS
from seromeld.national.epp.surveillance import Surveillance
from seromeld.national.messages import fitting as messages
from seromeld.national.read.archives import read_one
from seromeld.national.read.country import Country
from seromeld.national.read.surveillance import with_tables
from seromeld.problems import Problems, option_place

if TYPE_CHECKING:
    from seromeld.commands.options import TableSource

_COUNTRY_SHEETS = {"country", "population"}
_TABLE_OF_OPTION = {"census": "anc_census", "shares": "region_shares"}


@dataclass(frozen=True)
class AddedTables:
    """The user's tables for one country, by the names of their options."""

    anc: TableSource | None = None
    surveys: TableSource | None = None
    census: TableSource | None = None
    shares: TableSource | None = None
    incidence_surveys: TableSource | None = None
    art_surveys: TableSource | None = None
    age_surveys: TableSource | None = None

    def by_table(self) -> dict[str, Source]:
        """Those given, by their names in a country workbook."""
        given = {name: source for name, source in vars(self).items() if source is not None}
        return {_TABLE_OF_OPTION.get(name, name): source for name, source in given.items()}


def with_surveillance(country: Country, added: AddedTables) -> Country:
    """The country with these tables in place of its own, in the regions that they name.

    New clinic data also supersede the country's earlier estimate of incidence.
    """
    if not added.by_table():
        return country
    surveillance = with_tables(country.surveillance, added.by_table(), country.name)
    inputs = country.inputs if added.anc is None else replace(country.inputs, incidence=None)
    return replace(country, inputs=inputs, surveillance=surveillance)


def read_data(data: TableSource | Country, added: AddedTables) -> Country | Surveillance:
    if not isinstance(data, pd.DataFrame) and is_country(data):
        return with_surveillance(read_one(data), added)
    if added.anc is not None:
        raise messages.CLINIC_TABLE_TWICE.error(option_place("anc"))
    surveillance = with_tables(None, replace(added, anc=data).by_table())
    assert surveillance is not None  # A clinic table with no results is refused.
    return surveillance


def is_country(data: str | os.PathLike[str] | Country) -> bool:
    """A workbook is a country if it has a country's sheets."""
    if not isinstance(data, str | os.PathLike):
        return True
    suffix = Path(data).suffix.lower()
    if os.path.isdir(check_reachable(data)) or suffix == ".pjnz":  # noqa: PTH112
        return True
    if suffix == ".zip":
        with Problems().gather():
            names = Archive(read_bytes(data), place_of(data), expected="").names
            return not names or not all(name.lower().endswith(TABLE_ENDINGS) for name in names)
        return True
    if suffix not in (".xlsx", ".xls", ".xlsm", ".ods"):
        return False
    with Problems().gather(), context.changed(warnings=[]):
        return {fold(grid.place.sheet) for grid in read_grids(data, "anc")} >= _COUNTRY_SHEETS
    return False
