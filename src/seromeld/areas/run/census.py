"""The long route: person-years from a census carried forward, set against burial records."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.model import heaping, population
from seromeld.areas.model.rates import ratio
from seromeld.areas.read import census as readers
from seromeld.areas.read.ages import UNKNOWN, in_order, label, membership
from seromeld.areas.read.census import Census
from seromeld.areas.read.deaths import Deaths, read_burials
from seromeld.areas.run.strata import ADULT_AGES, Grouping, Population, chosen_ages, from_counts
from seromeld.arrays import Array
from seromeld.formats.table import Source, age_bounds
from seromeld.messages import listed, quote
from seromeld.problems import Problems, option_place, refuse

_OLDEST_GROUP = 80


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
    record = {"converged": settled, "years_projected": change.years, "survival_passes": passes}
    return replace(found, tables=tables, diagnostics=dict(record))


def _check_options(files: CensusFiles, grouping: Grouping) -> None:
    problems = Problems()
    needed = {"census_year": files.census_year, "deaths_year": files.deaths_year,
        "period_years": grouping.period_years}  # fmt: skip
    for name in (name for name, value in needed.items() if value is None):
        problems.add("option-missing", option_place(name), "A census needs this.", "Add it.")
    if files.census_year and files.deaths_year:
        years = files.deaths_year - files.census_year
        if not 0 <= years <= ADULT_AGES[0]:
            cause = (
                "The deaths must be 0 to 15 years after the census, which must count every adult."
            )
            problems.add("option-invalid", option_place("deaths_year"), cause, "Check both years.")
        elif years and files.life_table is None:
            cause = f"Carrying the census forward {years} years needs a life table."
            problems.add("option-missing", option_place("life_table"), cause, "Add it.")
    for name, columns in (("by", grouping.by), ("standardise", grouping.standardise)):
        if set(columns) - {"sex", "age"}:
            cause = "A census is divided only by area, sex and age."
            problems.add("option-invalid", option_place(name), cause, "Leave this out.")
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
    absent = [name for name in ("immigrants", "emigrants") if getattr(files, name) is None]
    if years and absent:
        context.warn(f"The census was carried forward with no {' or '.join(absent)}.")
    return _Change(years, aids_free, arrivals, departures)


def _matched(burials: Deaths, census: Census) -> tuple[Deaths, list[str]]:
    """The burials in age groups that the census can match: five-year ones, or else their own."""
    frame = burials.frame
    codes = pd.Index(frame["area"].unique()).drop(UNKNOWN, errors="ignore")
    readers.check_in_census(burials.table, codes, census)
    if list(census.sexes) == ["both"]:
        frame = frame.assign(sex="both")
    if other := set(frame["sex"]) - {*census.sexes, UNKNOWN}:
        cause = f"It has deaths for {listed(other)}, but the census has {listed(census.sexes)}."
        raise refuse("sexes-differ", burials.table.file, cause, "Make the two agree.")
    bounds = {age: age_bounds(age) for age in in_order(frame["age"].unique())}
    oldest = min(census.open_age, _OLDEST_GROUP) // 5 * 5
    starts = [
        start
        for start in range(0, oldest + 1, 5)
        if not any(first < start <= last for first, last in bounds.values())
    ]
    groups = [label(a, b - 1) for a, b in zip(starts, [*starts[1:], math.inf], strict=True)]
    if "all" in groups:
        cause = "The deaths have no ages, or none that fit five-year groups."
        raise refuse("ages-missing", burials.table.place(None, "age"), cause, "Add their ages.")
    group_of = {a: groups[np.searchsorted(starts, b[0], "right") - 1] for a, b in bounds.items()}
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


def _warn_of_projection(projection: population.Projection, settled: bool) -> None:
    if projection.shortfall > 0.5:
        context.warn(
            f"There were more emigrants than people at some ages, so {projection.shortfall:,.0f} "
            "could not leave and those populations stop at zero. Check the emigrants."
        )
    if not settled:
        context.warn("Survival and the projected population did not come to agree. Check "
            "--period-years and the migrants, or use --one-pass.")  # fmt: skip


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
        cause = f"Some of those aged {listed(unborn)} were born after the census."
        raise refuse("option-invalid", option_place("ages"), cause, "Choose older ages.")
    for row in (
        frame[used & (frame["deaths"] > 0) & (frame["exposure"] == 0)].head(200).itertuples()
    ):
        problems.add(
            "deaths-without-exposure",
            burials.table.file,
            f"Area {quote(row.area)} has {row.deaths:.0f} deaths ({row.sex}, aged {row.age}), but "
            "the census carried forward has nobody there.",
            "Correct the records, or merge the area with a neighbour.",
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
    projection: population.Projection,
    change: _Change,
    immigrants: Array,
    year: int,
) -> dict[str, pd.DataFrame]:
    axes = {"sex": census.sexes, "age": range(census.open_age + 1)}
    years = range(year, year + change.years + 1)
    groups = [*(label(a, a + 4) for a in range(0, 60, 5)), "60+"]
    members = membership(groups, census.open_age)
    by_area = {"census": census.people, "immigrants_reported": change.arrivals,
        "immigrants_per_year": immigrants,
        "emigrants_per_year": projection.emigrants / max(change.years, 1),
        "projected": projection.people}  # fmt: skip
    return {
        "population": _long(
            {"area": census.areas, "sex": census.sexes, "age": groups},
            **{name: _grouped(values, members) for name, values in by_area.items()},
        ),
        "survival": _long({"year": years[:-1]} | axes, survival=projection.survival),
        "projection": _long({"year": years} | axes, population=projection.totals),
    }
