"""Characteristics of areas, and the assets of their households."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import files as messages
from seromeld.areas.read.ages import AGE, read_ages
from seromeld.areas.read.codes import AREA
from seromeld.areas.read.deaths import DEATHS, EXPECTED, EXPOSURE, SEX, read_sexes
from seromeld.formats import limits
from seromeld.formats.table import Column, ParsedTable, RawTable, Source, fold, open_table
from seromeld.formats.table.labels import BadCell, as_text
from seromeld.formats.table.numbers import as_number, is_missing
from seromeld.formats.table.vocabulary import FLAGS
from seromeld.problems import Place, Problems, option_place, suggest

_HOUSEHOLD = Column("household", "text", ("id", "household_id", "hhid", "menage", "hogar"))


def _kind(raw: RawTable, header: str) -> str:
    """Whether most of a column's distinct values are numbers, all are yes or no, or neither."""
    cells = raw.grid.columns[raw.headers.index(header)]
    body = cells.take(np.arange(raw.header_row + 1, raw.grid.height)).values
    values = [value for value in body if not is_missing(value)]
    if sum(map(_is_number, values)) > len(values) / 2:
        return "number"
    return "flag" if values and all(fold(as_text(v)) in FLAGS for v in values) else "label"


def _is_number(value: Any) -> bool:
    for decimal in ("point", "comma"):
        try:
            as_number(value, decimal=decimal, whole=False, point_is_usual=True)
        except BadCell:
            continue
        return True
    return False


@dataclass(frozen=True)
class Covariates:
    """A row for each area or, where they vary by stratum, for each area and value of the `keys`."""

    values: pd.DataFrame
    """Indexed by area, with the keys and then the covariates as columns."""
    keys: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return list(self.values.columns.drop(list(self.keys)))

    def of(self, stratum: Mapping[str, str], areas: pd.Index) -> pd.DataFrame:
        """A row for each of these areas in this stratum, blank where it has none."""
        rows = self.values
        for key in self.keys:
            rows = rows[rows[key] == stratum[key]]
        return rows[self.names].reindex(areas)


def read_covariates(
    source: Source, names: Sequence[str], strata: Sequence[str] = ()
) -> tuple[Covariates, Place]:
    """The columns named, or else all that hold numbers. They may vary by the columns `strata`."""
    raw = open_table(source, [AREA], name="covariates")
    keys = [{"sex": SEX, "age": AGE}.get(key, Column(key, "label", blanks=True)) for key in strata]
    keys = [key for key in keys if raw.has(key) and key.name not in names]
    if not names:
        others = raw.other_headers([AREA, AGE, DEATHS, EXPOSURE, EXPECTED, *keys])
        names = [header for header in others if _kind(raw, header) == "number"]
        if words := [header for header in others if header not in names]:
            context.warn(messages.COVARIATES_NOT_NUMBERS(place=raw.place, headers=words))
    if not names:
        raise messages.NO_COVARIATES.error(raw.place)
    problems = Problems()
    columns = [AREA, *keys, *(Column(name, blanks=True) for name in names)]
    table = raw.parse(columns, problems=problems)
    frame, varying = table.frame, [key.name for key in keys]
    if frame[["area", *names]].drop_duplicates().duplicated("area").any():
        frame = frame.assign(**_sex_and_age(table, problems))
    for key in list(varying):
        fewer = ["area", *(other for other in varying if other != key)]
        if not frame[[*fewer, *names]].drop_duplicates().duplicated(fewer).any():
            varying.remove(key)
    distinct = replace(table, frame=frame[["area", *varying, *names]].drop_duplicates())
    repeated = distinct.frame.duplicated(["area", *varying])
    distinct.mark(problems, repeated, None, messages.COVARIATES_REPEATED)
    problems.raise_if_any()
    return Covariates(distinct.frame.set_index("area"), tuple(varying)), raw.place


def _sex_and_age(table: ParsedTable, problems: Problems) -> dict[str, Any]:
    """Those of the two that the table has, labelled as the strata are."""
    found = {}
    if "sex" in table.frame:
        found["sex"] = read_sexes(table, problems)
    if "age" in table.frame:
        found["age"] = read_ages(table, problems)
    return found


@dataclass(frozen=True)
class Households:
    place: Place
    assets: pd.DataFrame
    """Indexed by area, with an indicator "name: value" for each category. None is constant."""
    richer_with: str


def read_households(source: Source, names: Sequence[str], richer_with: str | None) -> Households:
    """The assets named, or else every column but the area and the household's number."""
    raw = open_table(source, [AREA], name="households")
    names = names or raw.other_headers([AREA, _HOUSEHOLD])
    by_folded = {fold(header): header for header in raw.headers}
    kinds: list[Any] = [
        _kind(raw, by_folded[fold(n)]) if fold(n) in by_folded else "label" for n in names
    ]
    columns = [Column(name, kind, blanks=True) for name, kind in zip(names, kinds, strict=True)]
    frame = raw.parse([AREA, *columns]).frame.set_index("area")
    parts = [_indicators(frame[column.name], column, raw.place) for column in columns]
    assets = pd.concat(parts, axis=1) if parts else frame
    if len(constant := assets.columns[assets.nunique() < 2]):
        context.warn(messages.ASSETS_CONSTANT(place=raw.place, assets=constant))
    assets = assets.drop(columns=constant)
    if assets.shape[1] < 2:
        raise messages.ASSETS_TOO_FEW.error(raw.place)
    if blanks := int(assets.isna().any(axis=1).sum()):
        context.warn(messages.ASSETS_BLANK(place=raw.place, count=blanks))
    return Households(raw.place, assets, _orientation(list(assets.columns), richer_with))


def _indicators(values: pd.Series, column: Column, place: Place) -> pd.DataFrame:
    if column.kind != "label":
        return values.to_frame()
    if values.nunique() > limits.ASSET_CATEGORIES:
        place = replace(place, item=column.name)
        raise messages.ASSET_TOO_VARIED.error(place, most=limits.ASSET_CATEGORIES)
    indicators = pd.get_dummies(values, prefix=column.name, prefix_sep=": ", dtype=float)
    indicators.loc[values.isna().to_numpy()] = np.nan
    return indicators


def _orientation(assets: list[str], richer_with: str | None) -> str:
    if richer_with is None:
        context.warn(messages.WEALTH_SIGN_GUESSED(asset=assets[0]))
        return assets[0]
    if found := [asset for asset in assets if fold(asset) == fold(richer_with)]:
        return found[0]
    raise messages.ASSET_UNKNOWN.error(
        option_place("richer_with"),
        asset=richer_with,
        hint=suggest(richer_with, assets),
        assets=assets,
    )
