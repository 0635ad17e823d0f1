"""The table that describes the groups of a concentrated epidemic, and the checks on any groups."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, get_args

import pandas as pd

from seromeld.formats.table import Column, ParsedTable, Source, fold, name_key, read_table
from seromeld.national.epp.surveillance import GROUP_KINDS, Calibration, Group, Joining, Region
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance.observations import Rows, grouped
from seromeld.problems import Place, Problems, suggest

_SHORTEST_STAY_YEARS = 0.5
_NAME = Column("region", "label", ("group", "subpopulation"))
_SETTINGS = [
    Column("kinds", "text", required=False),
    Column("male_share", "proportion", required=False),
    Column("years_in_group", required=False, minimum=0),
    Column("leavers_join", "text", required=False),
    Column("joining", "text", required=False),
    Column("calibration", "text", required=False),
    Column("calibration_value", required=False, minimum=0),
    Column("calibration_year", "year", required=False),
    Column("art_share", required=False, minimum=1e-9),
]
GROUP_HEADERS = [column.name for column in _SETTINGS]
_CHOICES = {
    "kinds": GROUP_KINDS,
    "joining": get_args(Joining),
    "calibration": get_args(Calibration),
}

Locator = Callable[[str, str], Place]
"""Where a group's setting stands, from the names of both."""


def read_group_settings(source: Source) -> Rows:
    problems = Problems()
    table = read_table(source, [_NAME, *_SETTINGS], name="groups", problems=problems)
    table = replace(table, frame=table.frame.reindex(columns=["region", *GROUP_HEADERS]))
    table.flag_duplicates(problems, ["region"])
    _check_choices(table, problems)
    problems.raise_if_any()
    row_of = {name_key(name): row for row, name in table.frame["region"].items()}

    def locate(group: str, setting: str) -> Place:
        return table.place(row_of.get(name_key(group)), setting)

    return replace(grouped(table, lambda row: {"group": _group(row)}), locate=locate)


def _words(cell: Any) -> tuple[str, ...]:
    return () if pd.isna(cell) else tuple(filter(None, map(fold, re.split("[;,]", str(cell)))))


def _check_choices(table: ParsedTable, problems: Problems) -> None:
    for column, choices in _CHOICES.items():
        cells, most = table.frame[column], len(choices) if column == "kinds" else 1
        known = [set(words) <= set(choices) and len(words) <= most for words in map(_words, cells)]
        unknown = messages.GROUP_KIND_UNKNOWN
        table.mark(problems, [not k for k in known], column, unknown, text=cells, choices=choices)


def _group(row: Any) -> Group:
    given = {name: value for name in GROUP_HEADERS if not pd.isna(value := getattr(row, name))}
    for name in given.keys() & {"joining", "calibration"}:
        given[name] = fold(given[name])
    if "calibration_year" in given:
        given["calibration_year"] = int(given["calibration_year"])
    given["kinds"] = _words(row.kinds)
    return Group(**given)


def group_cells(group: Group) -> list[Any]:
    """A row of the table, in the order of `GROUP_HEADERS`."""
    return [";".join(group.kinds), *(getattr(group, name) for name in GROUP_HEADERS[1:])]


def with_receivers_named(regions: Sequence[Region]) -> list[Region]:
    """With `leavers_join` spelt as that group's name is."""
    names = {name_key(region.name): region.name for region in regions}

    def named(group: Group) -> Group:
        receiver = group.leavers_join
        return replace(group, leavers_join=receiver and names.get(name_key(receiver), receiver))

    return [replace(region, group=named(region.group)) for region in regions]


def check_groups(regions: Sequence[Region], problems: Problems, locate: Locator) -> None:
    groups = {region.name: region.group for region in regions}
    for name, group in groups.items():
        _check_turnover(name, groups, problems, locate)
        value, is_prevalence = group.calibration_value or 0, group.calibration == "prevalence"
        dated = group.calibration_year is not None and value < 1
        if (group.calibration == "factor" and not value) or (is_prevalence and not value * dated):
            problems.append(messages.CALIBRATION_INCOMPLETE.at(locate(name, "calibration_value")))
    for setting in ("male_share", "art_share"):
        lacking = [name for name, group in groups.items() if getattr(group, setting) is None]
        if 0 < len(lacking) < len(groups):
            place = locate(lacking[0], setting)
            problems.append(messages.SOME_GROUPS_ONLY.at(place, groups=lacking))
    if {group.male_share for group in groups.values()} in ({0}, {1}):
        problems.append(messages.GROUPS_OF_ONE_SEX.at(locate(regions[0].name, "male_share")))


def _check_turnover(
    name: str, groups: dict[str, Group], problems: Problems, locate: Locator
) -> None:
    group = groups[name]
    if group.years_in_group is None:
        return
    if not group.years_in_group >= _SHORTEST_STAY_YEARS:
        place = locate(name, "years_in_group")
        problems.append(messages.DURATION_TOO_SHORT.at(place, years=group.years_in_group))
    receiver, place = group.leavers_join, locate(name, "leavers_join")
    if receiver is None:
        return
    if receiver not in groups:
        hint = suggest(receiver, groups)
        unknown = messages.LEAVERS_UNKNOWN
        problems.append(unknown.at(place, name=receiver, suggestion=hint, groups=list(groups)))
    elif group.joining is None:
        problems.append(messages.JOINING_MISSING.at(locate(name, "joining")))
    path: list[str] = []
    while receiver in groups and receiver not in path:
        path.append(receiver)
        receiver = groups[receiver].leavers_join if groups[receiver].turnover else None
    if name in path:
        problems.append(messages.GROUP_CYCLE.at(place, group=name, path=path))
