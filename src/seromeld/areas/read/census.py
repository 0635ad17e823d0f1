"""A census, its migrants and a life table, as arrays by single age."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import files as messages
from seromeld.areas.model.rates import ratio
from seromeld.areas.read.ages import AGE, UNKNOWN, in_order, membership, read_ages
from seromeld.areas.read.codes import AREA, compare_codes
from seromeld.arrays import Array
from seromeld.formats.messages import VALUE_MISSING
from seromeld.formats.table import Column, ParsedTable, Source, age_bounds, open_table, read_table
from seromeld.messages import tr
from seromeld.problems import Problems

_SEX = Column("sex", "sex", required=False)
_SURVIVAL = (
    Column("survival", aliases=("px",), required=False, minimum=0, maximum=1),
    Column("qx", aliases=("nqx", "5qx"), required=False, minimum=0, maximum=1),
    Column("mx", aliases=("nmx", "5mx"), required=False, minimum=0),
)
_YOUNGEST_OPEN_AGE = 60


@dataclass(frozen=True)
class Census:
    areas: pd.Index
    sexes: pd.Index
    people: Array
    """Shape (area, sex, age). The last age is open."""
    single_ages: bool

    @property
    def open_age(self) -> int:
        return self.people.shape[-1] - 1


def _read(source: Source, columns: list[Column], name: str, *, last_is_open: bool) -> ParsedTable:
    problems = Problems()
    table = read_table(source, [_SEX, AGE, *columns], name=name, problems=problems)
    frame = table.frame.assign(age=read_ages(table, problems, last_is_open=last_is_open))
    frame = frame[frame["age"].notna()]
    if "sex" not in frame:
        frame = frame.assign(sex="both")
    elif (frame["sex"] == "both").any() and {"male", "female"} <= set(frame["sex"]):
        context.warn(messages.CENSUS_SEX_TOTALS(place=table.file))
        frame = frame[frame["sex"] != "both"]
    table = replace(table, frame=frame)
    if not problems:
        table.mark(problems, frame["sex"].isna(), "sex", VALUE_MISSING)
        table.flag_duplicates(problems, ["area", "sex", "age"])
        if (frame["age"] == UNKNOWN).all():
            problems.append(messages.NO_AGES.at(table.place(None, "age")))
    problems.raise_if_any()
    return table


def _by_single_age(
    table: ParsedTable, column: str, areas: pd.Index, sexes: pd.Index, open_age: int
) -> Array:
    """Shape (area, sex, age). A group is spread evenly, and unknown ages like the known ones."""
    frame, groups = table.frame, in_order(table.frame["age"].unique())
    if other := set(frame["sex"]) - set(sexes):
        raise messages.SEXES_DIFFER.error(table.place(None, "sex"), sexes=other, census=sexes)
    counts = np.zeros((len(areas), len(sexes), len(groups) + 1))
    area = areas.get_indexer(frame["area"]) if "area" in frame else 0
    at = area, sexes.get_indexer(frame["sex"]), pd.Index(groups).get_indexer(frame["age"])
    np.add.at(counts, at, frame[column].to_numpy())
    if unknown := counts[..., -1].sum():
        context.warn(messages.CENSUS_AGES_UNKNOWN(place=table.file, people=unknown))
    known = counts[..., :-1].sum(axis=0)
    counts = counts[..., :-1] + counts[..., -1:] * ratio(known, known.sum(axis=1)[:, None], 0)
    members = membership(groups, open_age)
    return counts @ (members / members.sum(axis=1, keepdims=True))


def read_census(source: Source) -> Census:
    people = Column(
        "population",
        aliases=("people", "persons", "count", "pop"),
        minimum=0,
        adds=True,
        people=True,
        by_sex=True,
    )
    table = _read(source, [AREA, people], "census", last_is_open=True)
    areas, sexes = pd.Index(table.frame["area"].unique()), pd.Index(sorted(set(table.frame["sex"])))
    groups = in_order(table.frame["age"].unique())
    first, last = age_bounds(groups[-1])
    open_age = first if np.isinf(last) else int(last) + 1
    if open_age < _YOUNGEST_OPEN_AGE:
        raise messages.AGES_STOP_SHORT.error(table.place(None, "age"), last=groups[-1])
    covered = membership(groups, open_age)[:, :_YOUNGEST_OPEN_AGE].any(axis=0)
    if (absent := np.flatnonzero(~covered)).size:
        raise messages.AGES_MISSING.error(table.place(None, "age"), ages=absent)
    single_ages = all(group.isdecimal() for group in groups[:-1])
    if not single_ages:
        context.warn(messages.CENSUS_AGES_GROUPED(place=table.file))
    people_by_age = _by_single_age(table, "population", areas, sexes, open_age)
    return Census(areas, sexes, people_by_age, single_ages)


def read_immigrants(source: Source, census: Census) -> Array:
    """Those who arrived in each area in the year before the census, shape (area, sex, age)."""
    count = Column(
        "immigrants", aliases=("arrivals", "migrants", "count"), minimum=0, adds=True, by_sex=True
    )
    table = _read(source, [AREA, count], "immigrants", last_is_open=False)
    check_in_census(table, pd.Index(table.frame["area"].unique()), census)
    return _by_single_age(table, "immigrants", census.areas, census.sexes, census.open_age)


def check_in_census(table: ParsedTable, codes: pd.Index, census: Census) -> None:
    place = replace(table.file, item=tr("against the census"))
    if len(unknown := codes.difference(census.areas)):
        compare_codes(census.areas, codes, place)
        raise messages.NOT_IN_CENSUS.error(table.file, codes=unknown)


def read_departures(source: Source, census: Census, name: str) -> Array:
    """Those who leave each year, for all areas together, shape (sex, age)."""
    count = Column(name, aliases=("emigrants", "moves", "migrants", "count"), minimum=0)
    table = _read(source, [count], name, last_is_open=False)
    return _by_single_age(table, name, pd.Index(["all"]), census.sexes, census.open_age)[0]


def read_life_table(source: Source, census: Census, youngest: int) -> Array:
    """The chance of surviving a year, shape (sex, age). It must cover the ages `youngest` to 59.

    The first and last groups stand for younger and older ages.
    """
    raw = open_table(source, [_SEX, AGE, *_SURVIVAL], name="life_table")
    column = next(filter(raw.has, _SURVIVAL), _SURVIVAL[1])
    table = _read(source, [replace(column, required=True)], "life_table", last_is_open=False)
    survival = np.full(census.people.shape[1:], np.nan)
    for at, sex in enumerate(census.sexes):
        rows = table.frame[table.frame["sex"].isin([sex, "both"])].set_index("age")[column.name]
        for group in in_order(rows.index):
            first, last = age_bounds(group)
            chance = _yearly_survival(column.name, float(np.mean(rows[group])), last - first + 1)
            if not np.isnan(chance):
                survival[at, first : int(min(last, census.open_age)) + 1] = chance
        absent = youngest + np.flatnonzero(np.isnan(survival[at, youngest:_YOUNGEST_OPEN_AGE]))
        if absent.size:
            raise messages.LIFE_TABLE_INCOMPLETE.error(
                table.file, sex=sex, ages=absent, youngest=youngest
            )
    return pd.DataFrame(survival).ffill(axis=1).bfill(axis=1).to_numpy()


def _yearly_survival(measure: str, value: float, width_years: float) -> float:
    if measure == "survival":
        return value
    if measure == "mx":
        return np.exp(-value)
    if np.isinf(width_years) or value == 1:
        return np.nan  # Everyone dies in the last group, which says nothing of how soon.
    return (1 - value) ** (1 / width_years)
