"""Reading what a curve fit needs: a country or a clinic table, and tables added to it."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from seromeld import context
from seromeld.formats.files import check_reachable
from seromeld.formats.table import Source, fold, read_grids
from seromeld.national.epp.surveillance import Surveillance
from seromeld.national.read.country import Country, read_country
from seromeld.national.read.surveillance import with_tables
from seromeld.problems import Problems, option_place, refuse

if TYPE_CHECKING:
    from seromeld.commands.options import TableSource

_COUNTRY_SHEETS = {"country", "population"}


def _given(**tables: TableSource | None) -> dict[str, Source]:
    return {name: source for name, source in tables.items() if source is not None}


def with_surveillance(
    country: Country,
    *,
    anc: TableSource | None = None,
    surveys: TableSource | None = None,
    census: TableSource | None = None,
    shares: TableSource | None = None,
) -> Country:
    """The country with these tables in place of its own, in the regions that they name.

    A clinic table that names other regions starts afresh: none of the country's own surveillance
    data are kept. New clinic data also supersede the country's earlier estimate of incidence.
    """
    tables = _given(anc=anc, surveys=surveys, anc_census=census, region_shares=shares)
    if not tables:
        return country
    surveillance = with_tables(country.surveillance, tables)
    inputs = country.inputs if anc is None else replace(country.inputs, incidence=None)
    return replace(country, inputs=inputs, surveillance=surveillance)


def read_data(
    data: TableSource | Country,
    *,
    anc: TableSource | None,
    surveys: TableSource | None,
    census: TableSource | None,
    shares: TableSource | None,
) -> Country | Surveillance:
    if not isinstance(data, pd.DataFrame) and _is_country(data):
        country = read_country(data)
        return with_surveillance(country, anc=anc, surveys=surveys, census=census, shares=shares)
    if anc is not None:
        cause = "The data are a clinic table already."
        remedy = "Leave out --anc, or give a country to add the table to."
        raise refuse("option-conflict", option_place("anc"), cause, remedy)
    tables = _given(anc=data, surveys=surveys, anc_census=census, region_shares=shares)
    surveillance = with_tables(None, tables)
    assert surveillance is not None  # A clinic table with no results is refused.
    return surveillance


def _is_country(data: str | os.PathLike[str] | Country) -> bool:
    """A workbook is a country if it has a country's sheets."""
    if not isinstance(data, str | os.PathLike):
        return True
    suffix = Path(data).suffix.lower()
    if os.path.isdir(check_reachable(data)) or suffix in (".pjnz", ".zip"):  # noqa: PTH112
        return True
    if suffix not in (".xlsx", ".xls", ".xlsm", ".ods"):
        return False
    with Problems().gather(), context.changed(warnings=[]):
        return {fold(grid.place.sheet) for grid in read_grids(data, "anc")} >= _COUNTRY_SHEETS
    return False
