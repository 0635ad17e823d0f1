"""Surveillance data as the tables of a country workbook, and tables added to a country."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from seromeld import context
from seromeld.formats.table import Grid, Source, name_key
from seromeld.national.epp.surveillance import NATIONAL, Group, Region, Surveillance
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance import groups, measurements
from seromeld.national.read.surveillance.observations import (
    Rows,
    read_census,
    read_sites,
    read_surveys,
)
from seromeld.national.read.surveillance.regions import (
    read_bounds,
    read_region_settings,
    read_shares,
)
from seromeld.problems import Problems, suggest


@dataclass(frozen=True)
class _Kind:
    read: Callable[[Source], Rows]
    field: str = ""
    """Of `Region` or `Surveillance`, whose rows these are. A table of settings has none."""
    headers: str = ""
    national: bool = False
    """Whether its rows may be for the whole of a country that has regions."""


_KINDS = {
    "regions": _Kind(read_region_settings),
    "groups": _Kind(groups.read_group_settings),
    "anc": _Kind(read_sites, "sites", "site year prevalence_proportion n type used"),
    "anc_census": _Kind(read_census, "census", "year prevalence_proportion n used"),
    "surveys": _Kind(read_surveys, "surveys", "year prevalence_proportion se_proportion n used"),
    "incidence_surveys": _Kind(
        measurements.read_incidence_surveys,
        "incidence",
        "year incidence_proportion se_proportion used",
        national=True,
    ),
    "art_surveys": _Kind(
        measurements.read_art_surveys,
        "art_coverage",
        "year art_coverage_proportion se_proportion used",
        national=True,
    ),
    "age_surveys": _Kind(
        measurements.read_age_results,
        "ages",
        "survey year sex age_group prevalence_proportion lower_proportion upper_proportion used",
        national=True,
    ),
    "region_shares": _Kind(read_shares, "shares", "year share"),
    "prevalence_bounds": _Kind(read_bounds, "bounds", "year lower upper"),
}
TABLE_NAMES = tuple(_KINDS)
_SETTINGS = ["antenatal", "seed_year", "not_modelled", "bias_mean", "bias_sd"]
_SURVEYS_MISREAD = "its surveys, none of which is marked as used with a prevalence (add --surveys)"
"""What the first release wrote in `not_modelled` when it had switched every survey off."""


def surveillance_to_tables(surveillance: Surveillance | None) -> dict[str, pd.DataFrame]:
    """Every table, with its headers even where it has no rows, for a person to fill in."""
    known = surveillance or Surveillance()
    regions = known.regions
    settings = [[r.name, *(getattr(r, name) for name in _SETTINGS)] for r in regions]
    described = [[r.name, *groups.group_cells(r.group)] for r in regions if r.group != Group()]
    tables = {
        "regions": pd.DataFrame(settings, columns=["region", *_SETTINGS]),
        "groups": pd.DataFrame(described, columns=["group", *groups.GROUP_HEADERS]),
    }
    for name, kind in _KINDS.items():
        if kind.field:
            rows = [(r.name, *row) for r in regions for row in getattr(r, kind.field, ())]
            rows += [(NATIONAL, *row) for row in getattr(known, kind.field, ())]
            tables[name] = pd.DataFrame(rows, columns=["region", *kind.headers.split()])
    tables["anc"]["type"] = tables["anc"]["type"].map({True: "routine", False: "sentinel"})
    del tables["age_surveys"]["region"]
    return tables


def surveillance_from_tables(grids: Mapping[str, Grid]) -> Surveillance | None:
    """From those of `TABLE_NAMES` that are present and have rows; None if they hold no data."""
    found = with_tables(None, {name: grid for name, grid in grids.items() if _has_rows(grid)})
    return found and replace(found, regions=tuple(map(_with_misread_surveys, found.regions)))


def _has_rows(grid: Grid) -> bool:
    filled = [cells.filled() for cells in grid.columns]
    return sum(map(any, zip(*filled, strict=True))) > 1


def _with_misread_surveys(region: Region) -> Region:
    notes = region.not_modelled.split("; ")
    if _SURVEYS_MISREAD not in notes:
        return region
    region = replace(region, not_modelled="; ".join(n for n in notes if n != _SURVEYS_MISREAD))
    if not region.surveys or any(survey.used for survey in region.surveys):
        return region
    years = [survey.year for survey in region.surveys]
    context.warn(messages.SURVEYS_SWITCHED_ON(region=region.name, years=years))
    return replace(region, surveys=tuple(row._replace(used=True) for row in region.surveys))


def with_tables(
    known: Surveillance | None, sources: Mapping[str, Source], country: str = NATIONAL
) -> Surveillance | None:
    """`known` with the tables given, by their names in `TABLE_NAMES`.

    A table replaces the data of its kind in the regions that it names, which must be known ones.
    Only a clinic table may divide the country anew, and then only national surveys are kept.
    """
    problems, tables = Problems(), {}
    for name, kind in _KINDS.items():
        if name in sources:
            with problems.gather():
                tables[name] = kind.read(sources[name])
    problems.raise_if_any()
    assembly = _Assembly(known or Surveillance(), tables, country)
    for name, rows in tables.items():
        for label, own in rows.by_region.items():
            assembly.put(name, label, own)
    return assembly.finished()


class _Assembly:
    """A country's data, as tables are put into them."""

    def __init__(self, known: Surveillance, tables: Mapping[str, Rows], country: str) -> None:
        self.national, self.tables, self.problems = known, tables, Problems()
        self.whole_country = {"", name_key(NATIONAL), name_key(country)}
        self.regions = _by_key(known.regions)
        clinics = tables.get("anc")
        if self.regions and clinics and not any(map(self._key_of, clinics.by_region)):
            names = [region.name for region in known.regions]
            context.warn(messages.OWN_REGIONS_UNUSED(place=clinics.place, regions=names))
            self.regions = {}
        self.regions = self.regions or _by_key(_regions_in(tables))

    def _key_of(self, label: str) -> str | None:
        """A country of one region may have it named as the country is, or not at all."""
        if label in self.regions:
            return label
        if name_key(label) in self.regions:
            return name_key(label)
        only = next(iter(self.regions)) if len(self.regions) == 1 else None
        is_nation = only in self.whole_country and name_key(label) in self.whole_country
        return only if is_nation or not label else None

    def put(self, table: str, label: str, rows: Sequence[Any]) -> None:
        kind, key = _KINDS[table], self._key_of(label)
        if kind.national and name_key(label) in self.whole_country:
            own = self.regions.get(key or "")
            replaced = [*getattr(self.national, kind.field), *getattr(own, kind.field, ())]
            self._warn_of_replaced(table, NATIONAL, replaced, rows)
            self.national = replace(self.national, **{kind.field: tuple(rows)})
            if key is not None and hasattr(own, kind.field):
                emptied: dict[str, Any] = {kind.field: ()}
                self.regions[key] = replace(self.regions[key], **emptied)
        elif key is not None:
            region = self.regions[key]
            self._warn_of_replaced(table, region.name, getattr(region, kind.field, ()), rows)
            self.regions[key] = replace(region, **({kind.field: rows} if kind.field else rows[0]))
        elif self.regions:
            names = [region.name for region in self.regions.values()]
            fault = messages.REGION_UNKNOWN if label else messages.REGION_COLUMN_MISSING
            place, hint = replace(self.tables[table].place, item="region"), suggest(label, names)
            self.problems.append(fault.at(place, name=label, suggestion=hint, regions=names))

    def _warn_of_replaced(
        self, table: str, region: str, own: Sequence[Any], new: Sequence[Any]
    ) -> None:
        """Of the rows in use that the new table does not repeat."""
        repeated = set(new) if own else set()
        lost = [row for row in own if getattr(row, "used", True) and row not in repeated]
        where = {"place": self.tables[table].place, "region": region}
        if table == "surveys" and lost:
            shown = [messages.YEAR_AND_VALUE(year=row.year, value=row.prevalence) for row in lost]
            context.warn(messages.OWN_SURVEYS_REPLACED(**where, surveys=shown))
        elif lost:
            years = [row.year for row in lost]
            context.warn(
                messages.OWN_DATA_REPLACED(**where, table=table, count=len(lost), years=years)
            )

    def finished(self) -> Surveillance | None:
        regions = groups.with_receivers_named(list(self.regions.values()))
        self._check_regions()
        if regions and (described := self.tables.get("groups")) and described.locate:
            groups.check_groups(regions, self.problems, described.locate)
        self.problems.raise_if_any()
        has_data = any(region.clinics or region.surveys for region in regions)
        found = replace(self.national, regions=tuple(regions) if has_data else ())
        return None if found == Surveillance() else found

    def _check_regions(self) -> None:
        if shares := self.tables.get("region_shares"):
            named = set(map(self._key_of, shares.by_region))
            if missing := [region.name for key, region in self.regions.items() if key not in named]:
                self.problems.append(messages.SHARE_MISSING.at(shares.place, regions=missing))
        if len(self.regions) > 1 and name_key(NATIONAL) in self.regions:
            for name, rows in self.tables.items():
                if not _KINDS[name].national and name_key(NATIONAL) in map(
                    name_key, rows.by_region
                ):
                    self.problems.append(messages.REGION_RESERVED.at(rows.place, name=NATIONAL))


def _by_key(regions: Sequence[Region]) -> dict[str, Region]:
    """By `name_key`, except for names that one table has kept apart."""
    keys = [name_key(region.name) for region in regions]
    pairs = zip(keys, regions, strict=True)
    return {key if keys.count(key) == 1 else region.name: region for key, region in pairs}


def _regions_in(tables: Mapping[str, Rows]) -> list[Region]:
    """Those of the table of regions, or else all that have data, or else the nation as one."""
    listing = ["regions"] if "regions" in tables else ["anc", "anc_census", "surveys"]
    labels = [list(tables[name].by_region) for name in listing if name in tables]
    names: list[str] = []
    for own in labels:
        known = set(map(name_key, names))
        names += [label for label in own if label and name_key(label) not in known]
    return [Region(name) for name in names] or [Region(NATIONAL)] * any(labels)
