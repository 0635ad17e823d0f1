"""The long route: person-years from a census carried forward, set against burial records."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model import heaping, population
from seromeld.areas.model.rates import ratio
from seromeld.areas.read import census as readers
from seromeld.areas.read.ages import UNKNOWN, in_order, label, membership
from seromeld.areas.read.census import Census
from seromeld.areas.read.deaths import Deaths, read_burials
from seromeld.areas.run.strata import (
    ADULT_AGES,
    Carrying,
    Grouping,
    Population,
    chosen_ages,
    from_counts,
)
from seromeld.arrays import Array
from seromeld.formats.table import Source, age_bounds
from seromeld.problems import Problems, option_place

_OLDEST_GROUP = 80
_MOST_LISTED = 200


@dataclass(frozen=True)
class CensusFiles:
    census: Source | None
    census_year: int | None
    deaths_year: int | None
    life_table: Source | None
    immigrants: Source | None
    emigrants: Source | None
    internal_moves: Source | None
    smooth_ages: bool
    one_pass: bool


@dataclass(frozen=True)
class _Change:
    """What happens between the census and the deaths."""

    years: int
    aids_free: Array
    arrivals: Array
    departures: Array


def from_census(
    source: Source, files: CensusFiles, grouping: Grouping, aids_causes: tuple[str, ...]
) -> Population:
    problems = Problems()
    with problems.gather():
        _check_options(files, grouping)
    with problems.gather():
        burials = read_burials(source, aids_causes)
    with problems.gather():
        census = readers.read_census(files.census)
        change = _read_change(files, census)
    problems.raise_if_any()
    burials, groups = _matched(burials, census)
    if "age" in grouping.by and grouping.ages is None:
        grouping = replace(grouping, ages=label(*ADULT_AGES))
    smooth = files.smooth_ages and census.single_ages
    people = heaping.smooth_ages(census.people) if smooth else census.people
    immigrants = population.expected_immigrants(change.arrivals)
    members = membership(groups, census.open_age)
    recorded_years = (grouping.period_years or 1) * grouping.completeness
    rates = _completed_deaths(burials.frame, census.sexes, groups) / recorded_years
    projection, passes, settled = population.project_with_rising_mortality(
        lambda survival: population.project(people, survival, immigrants, change.departures),
        change.aids_free,
        lambda projected: _observed_survival(rates, projected, members),
        change.years,
        one_pass=files.one_pass,
    )
    _warn_of_projection(projection, settled)
    grouped = _grouped(projection.people, members)
    exposure = _long({"area": census.areas, "sex": census.sexes, "age": groups}, exposure=grouped)
    found = from_counts(_with_exposure(burials, exposure, grouping), grouping)
    tables = _census_tables(census, people)
    tables |= _projection_tables(census, projection, change, immigrants, files.census_year or 0)
    return replace(found, tables=tables, carrying=Carrying(change.years, passes, settled))


def _check_options(files: CensusFiles, grouping: Grouping) -> None:
    problems = Problems()
    needed = {
        "census_year": files.census_year,
        "deaths_year": files.deaths_year,
        "period_years": grouping.period_years,
    }
    for name in (name for name, value in needed.items() if value is None):
        problems.append(messages.CENSUS_NEEDS_OPTION.at(option_place(name)))
    if files.census_year and files.deaths_year:
        years = files.deaths_year - files.census_year
        if not 0 <= years <= ADULT_AGES[0]:
            problems.append(messages.CENSUS_TOO_FAR.at(option_place("deaths_year")))
        elif years and files.life_table is None:
            problems.append(messages.LIFE_TABLE_NEEDED.at(option_place("life_table"), count=years))
    for name, columns in (("by", grouping.by), ("standardise", grouping.standardise)):
        if set(columns) - {"sex", "age"}:
            problems.append(messages.CENSUS_NOT_DIVIDED.at(option_place(name)))
    problems.raise_if_any()


def _read_change(files: CensusFiles, census: Census) -> _Change:
    problems, shape = Problems(), census.people.shape
    years = (files.deaths_year or 0) - (files.census_year or 0)
    aids_free, arrivals, departures = np.ones(shape[1:]), np.zeros(shape), np.zeros(shape[1:])
    with problems.gather():
        if files.life_table is not None:
            aids_free = readers.read_life_table(
                files.life_table, census, max(ADULT_AGES[0] - years, 0)
            )
    with problems.gather():
        if files.immigrants is not None:
            arrivals = readers.read_immigrants(files.immigrants, census)
    for name in ("emigrants", "internal_moves"):
        with problems.gather():
            if (source := getattr(files, name)) is not None:
                departures += readers.read_departures(source, census, name)
    problems.raise_if_any()
    if years:
        _note_absent_migrants(files)
    return _Change(years, aids_free, arrivals, departures)


def _note_absent_migrants(files: CensusFiles) -> None:
    if files.immigrants is None and files.emigrants is None:
        context.warn(messages.CENSUS_NO_MIGRANTS())
    elif files.immigrants is None:
        context.warn(messages.CENSUS_NO_IMMIGRANTS())
    elif files.emigrants is None:
        context.warn(messages.CENSUS_NO_EMIGRANTS())


def _matched(burials: Deaths, census: Census) -> tuple[Deaths, list[str]]:
    """The burials in age groups that the census can match: five-year ones, or else their own."""
    frame = burials.frame
    codes = pd.Index(frame["area"].unique()).drop(UNKNOWN, errors="ignore")
    readers.check_in_census(burials.table, codes, census)
    if list(census.sexes) == ["both"]:
        frame = frame.assign(sex="both")
    if other := set(frame["sex"]) - {*census.sexes, UNKNOWN}:
        raise messages.SEXES_DIFFER.error(burials.table.file, sexes=other, census=census.sexes)
    bounds = {age: age_bounds(age) for age in in_order(frame["age"].unique())}
    oldest = min(census.open_age, _OLDEST_GROUP) // 5 * 5
    starts = [
        start
        for start in range(0, oldest + 1, 5)
        if not any(first < start <= last for first, last in bounds.values())
    ]
    groups = [label(a, b - 1) for a, b in zip(starts, [*starts[1:], math.inf], strict=True)]
    if "all" in groups:
        raise messages.DEATHS_WITHOUT_AGES.error(burials.table.place(None, "age"))
    group_of = {age: groups[bisect_right(starts, first) - 1] for age, (first, _) in bounds.items()}
    ages = frame["age"].map(group_of | {UNKNOWN: UNKNOWN})
    return replace(burials, frame=frame.assign(age=ages)), groups


def _completed_deaths(frame: pd.DataFrame, sexes: pd.Index, groups: list[str]) -> Array:
    """Shape (sex, group), with deaths of unknown age or sex spread in proportion."""
    table = frame.groupby(["sex", "age"])["deaths"].sum().unstack(fill_value=0)
    table = table.reindex(index=sexes, columns=[*groups, UNKNOWN], fill_value=0).to_numpy(float)
    known = table[:, :-1]
    by_sex = ratio(table.sum(axis=1), known.sum(axis=1), 0)
    return known * by_sex[:, None] * ratio(frame["deaths"].sum(), table.sum(), 0)


def _grouped(people: Array, members: Array) -> Array:
    """Sums over age groups: NaN for one that holds people born since the census."""
    return np.where(np.isnan(people) @ members.T > 0, np.nan, np.nan_to_num(people) @ members.T)


def _observed_survival(yearly_deaths: Array, people: Array, members: Array) -> Array:
    """exp(−m) by sex and single age; NaN for children, whose burials are under-recorded."""
    rates = ratio(yearly_deaths, _grouped(people.sum(axis=0), members))
    rates[yearly_deaths == 0] = np.nan
    survival = np.exp(-rates[:, members.argmax(axis=0)])
    survival[:, : ADULT_AGES[0]] = np.nan
    return survival


def _warn_of_projection(projection: population.CarriedCensus, settled: bool) -> None:
    if projection.shortfall > 0.5:
        context.warn(messages.EMIGRANTS_EXCEED_PEOPLE(people=projection.shortfall))
    if not settled:
        context.warn(messages.SURVIVAL_UNSETTLED())


def _with_exposure(burials: Deaths, exposure: pd.DataFrame, grouping: Grouping) -> Deaths:
    keys, problems = ["area", "sex", "age"], Problems()
    values = [name for name in ("deaths", "aids_like", "diagnosed") if name in burials.frame]
    counted = burials.frame.groupby(keys, as_index=False)[values].sum()
    frame = (
        pd.concat([exposure, counted]).groupby(keys, as_index=False, sort=False).sum(min_count=1)
    )
    used = frame["age"].isin(chosen_ages(in_order(exposure["age"].unique()), grouping.ages))
    used &= (frame[keys] != UNKNOWN).all(axis=1)
    if unborn := in_order(frame.loc[used & frame["exposure"].isna(), "age"]):
        raise messages.BORN_AFTER_CENSUS.error(option_place("ages"), groups=unborn)
    unexposed = frame[used & (frame["deaths"] > 0) & (frame["exposure"] == 0)]
    for row in unexposed.head(_MOST_LISTED).itertuples():
        problems.append(
            messages.DEATHS_WITHOUT_PEOPLE.at(
                burials.table.file, area=row.area, count=row.deaths, sex=row.sex, age=row.age
            )
        )
    problems.raise_if_any()
    return replace(burials, frame=frame.fillna(0))


def _long(axes: Mapping[str, Any], **values: Array) -> pd.DataFrame:
    frame = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    return frame.assign(**{name: array.ravel() for name, array in values.items()})


def _census_tables(census: Census, smoothed: Array) -> dict[str, pd.DataFrame]:
    totals = np.array([census.people.sum(axis=0), smoothed.sum(axis=0)])
    axes = {"sex": census.sexes, "age": range(census.open_age + 1)}
    tables = {"census_ages": _long(axes, reported=totals[0], smoothed=totals[1])}
    if census.single_ages:
        whipple, myers = heaping.whipple(totals), heaping.myers(totals)
        tables["heaping"] = _long(
            {"sex": census.sexes},
            whipple=whipple[0],
            myers=myers[0],
            whipple_smoothed=whipple[1],
            myers_smoothed=myers[1],
        )
    return tables


def _projection_tables(
    census: Census,
    projection: population.CarriedCensus,
    change: _Change,
    immigrants: Array,
    year: int,
) -> dict[str, pd.DataFrame]:
    axes = {"sex": census.sexes, "age": range(census.open_age + 1)}
    years = range(year, year + change.years + 1)
    groups = [*(label(a, a + 4) for a in range(0, 60, 5)), "60+"]
    members = membership(groups, census.open_age)
    by_area = {
        "census": census.people,
        "immigrants_reported": change.arrivals,
        "immigrants_per_year": immigrants,
        "emigrants_per_year": projection.emigrants / max(change.years, 1),
        "projected": projection.people,
    }
    return {
        "population": _long(
            {"area": census.areas, "sex": census.sexes, "age": groups},
            **{name: _grouped(values, members) for name, values in by_area.items()},
        ),
        "survival": _long({"year": years[:-1]} | axes, survival=projection.survival),
        "projection": _long({"year": years} | axes, population=projection.totals),
    }
