"""A census, its migrants and a life table, as arrays by single age."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.model.rates import ratio
from seromeld.areas.read.ages import AGE, UNKNOWN, in_order, membership, read_ages
from seromeld.areas.read.codes import AREA, compare_codes, quoted
from seromeld.arrays import Array
from seromeld.formats.table import Column, ParsedTable, Source, age_bounds, open_table, read_table
from seromeld.messages import listed
from seromeld.problems import Problems, refuse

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
        context.warn(f"{table.file}: rows for both sexes were left out as totals.")
        frame = frame[frame["sex"] != "both"]
    table = replace(table, frame=frame)
    if not problems:
        table.flag(
            problems,
            frame["sex"].isna(),
            "sex",
            "value-missing",
            "A value is needed here.",
            "Fill in the cell.",
        )
        table.flag_duplicates(problems, ["area", "sex", "age"])
        if (frame["age"] == UNKNOWN).all():
            problems.add(
                "value-missing",
                table.place(None, "age"),
                "No row has an age.",
                "Fill in the column.",
            )
    problems.raise_if_any()
    return table


def _by_single_age(
    table: ParsedTable, column: str, areas: pd.Index, sexes: pd.Index, open_age: int
) -> Array:
    """Shape (area, sex, age). A group is spread evenly, and unknown ages like the known ones."""
    frame, groups = table.frame, in_order(table.frame["age"].unique())
    if other := set(frame["sex"]) - set(sexes):
        cause = f"It has rows for {listed(other)}, but the census for {listed(sexes)}."
        raise refuse("sexes-differ", table.place(None, "sex"), cause, "Make the two agree.")
    counts = np.zeros((len(areas), len(sexes), len(groups) + 1))
    area = areas.get_indexer(frame["area"]) if "area" in frame else 0
    at = area, sexes.get_indexer(frame["sex"]), pd.Index(groups).get_indexer(frame["age"])
    np.add.at(counts, at, frame[column].to_numpy())
    if unknown := counts[..., -1].sum():
        context.warn(
            f"{table.file}: {unknown:,.0f} people of unknown age were spread over all ages."
        )
    known = counts[..., :-1].sum(axis=0)
    counts = counts[..., :-1] + counts[..., -1:] * ratio(known, known.sum(axis=1)[:, None], 0)
    members = membership(groups, open_age)
    return counts @ (members / members.sum(axis=1, keepdims=True))


def read_census(source: Source) -> Census:
    people = Column("population", aliases=("people", "persons", "count", "pop"), minimum=0)
    table = _read(source, [AREA, people], "census", last_is_open=True)
    areas, sexes = pd.Index(table.frame["area"].unique()), pd.Index(sorted(set(table.frame["sex"])))
    groups = in_order(table.frame["age"].unique())
    first, last = age_bounds(groups[-1])
    open_age = first if np.isinf(last) else int(last) + 1
    absent = np.flatnonzero(~membership(groups, max(open_age, _YOUNGEST_OPEN_AGE)).any(axis=0))
    if open_age < _YOUNGEST_OPEN_AGE or (absent := absent[absent < _YOUNGEST_OPEN_AGE]).size:
        fault = (
            f"stop at {groups[-1]}" if open_age < _YOUNGEST_OPEN_AGE else f"lack {listed(absent)}"
        )
        remedy = "Give every age from 0, with an open group at 60 or above."
        raise refuse("ages-missing", table.place(None, "age"), f"The ages {fault}.", remedy)
    single_ages = all(group.isdecimal() for group in groups[:-1])
    if not single_ages:
        context.warn(f"{table.file}: age groups were spread evenly over their single ages.")
    people_by_age = _by_single_age(table, "population", areas, sexes, open_age)
    return Census(areas, sexes, people_by_age, single_ages)


def read_immigrants(source: Source, census: Census) -> Array:
    """Those who arrived in each area in the year before the census, shape (area, sex, age)."""
    count = Column("immigrants", aliases=("arrivals", "migrants", "count"), minimum=0)
    table = _read(source, [AREA, count], "immigrants", last_is_open=False)
    check_in_census(table, pd.Index(table.frame["area"].unique()), census)
    return _by_single_age(table, "immigrants", census.areas, census.sexes, census.open_age)


def check_in_census(table: ParsedTable, codes: pd.Index, census: Census) -> None:
    place = replace(table.file, item="against the census")
    if len(unknown := codes.difference(census.areas)):
        compare_codes(census.areas, codes, place, if_absent="", if_extra=None)
        cause = f"These areas are not in the census: {quoted(unknown)}."
        raise refuse("area-missing", table.file, cause, "Add them, or make the codes agree.")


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
            (first, last), value = age_bounds(group), float(np.mean(rows[group]))
            if column.name == "qx" and (np.isinf(last) or value == 1):
                continue  # Everyone dies in the last group, which says nothing of how soon.
            yearly = {"survival": value, "mx": np.exp(-value)}
            chance = yearly.get(column.name, abs(1 - value) ** (1 / (last - first + 1)))
            survival[at, first : int(min(last, census.open_age)) + 1] = chance
        if (
            absent := youngest + np.flatnonzero(np.isnan(survival[at, youngest:_YOUNGEST_OPEN_AGE]))
        ).size:
            cause = f"For the sex {sex} it lacks the ages {listed(absent)}."
            raise refuse(
                "ages-missing", table.file, cause, f"Give every age from {youngest} to 59."
            )
    return pd.DataFrame(survival).ffill(axis=1).bfill(axis=1).to_numpy()
