"""The table of groups: a row for each cell, in which every value is a tag."""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from seromeld.formats import limits
from seromeld.formats.table import Column, ParsedTable, open_table
from seromeld.problems import Place, Problems, suggest
from seromeld.synthesis.messages import declarations
from seromeld.synthesis.model.graph import Graph
from seromeld.synthesis.model.groups import EVERYONE, GroupCell, RiskGroups, Selection
from seromeld.synthesis.model.intervals import UNIT
from seromeld.synthesis.read.schema import GroupsEntry
from seromeld.synthesis.read.syntax import normalised

Tags = Mapping[str, frozenset[int]]


def read_groups(entry: GroupsEntry, folder: Path, place: Place, graph: Graph) -> RiskGroups:
    """Adds the inputs rho, pi and delta of each cell to the graph."""
    table = _read_table(folder / entry.table, entry.stratum)
    rows = [
        {k: normalised(v) for k, v in row.items() if pd.notna(v)}
        for row in table.frame.to_dict("records")
    ]
    tags = _cells_by_tag(rows)
    strata = [tuple(row[column] for column in entry.stratum) for row in rows]
    populations = _populations(entry.population, strata, place)
    describing = [column for column in table.frame if column not in entry.stratum]
    # A column of row numbers is a poor name for a group.
    describing.sort(key=lambda c: (c != "group", all(r.get(c, "").isdigit() for r in rows)))
    cells, problems = [], Problems()
    for at, (row, stratum) in enumerate(zip(rows, strata, strict=True)):
        own = _naming_tags([row[c] for c in describing if c in row], stratum, at, tags)
        if own is None:
            place_of_row = table.place(table.frame.index[at])
            problems.append(declarations.GROUP_NOT_SELECTABLE.at(place_of_row))
            continue
        rho = graph.input(UNIT) if strata.count(stratum) > 1 else graph.node(1)
        cell = GroupCell(
            group=" ".join(own) or EVERYONE,
            stratum=" ".join(stratum) or EVERYONE,
            selector=_selector([*own, *stratum]),
            population=populations[stratum],
            rho=rho,
            pi=graph.input(UNIT),
            delta=graph.input(UNIT),
        )
        cells.append(cell)
    problems.raise_if_any()
    return RiskGroups(tuple(cells), tags, tuple(_selections(cells, strata, tags)))


def _cells_by_tag(rows: Sequence[Mapping[str, str]]) -> Tags:
    found: dict[str, set[int]] = {}
    for at, row in enumerate(rows):
        for tag in row.values():
            found.setdefault(tag, set()).add(at)
    return {tag: frozenset(cells) for tag, cells in found.items()}


def _read_table(path: Path, stratum: Sequence[str]) -> ParsedTable:
    columns = [Column(name, "text") for name in dict.fromkeys(stratum)]
    if "group" not in stratum:
        columns.insert(0, Column("group", "text", required=False))
    raw = open_table(path, columns, name="groups")
    columns += [Column(header, "text", required=False) for header in raw.other_headers(columns)]
    table = raw.parse(columns)
    if 3 * len(table.frame) > limits.MODEL_PARAMETERS:
        raise declarations.TOO_MANY_GROUPS.error(table.file, limit=limits.MODEL_PARAMETERS // 3)
    return table


def _populations(
    given: Mapping[str, float], strata: Sequence[tuple[str, ...]], place: Place
) -> dict[tuple[str, ...], float]:
    """A key names its stratum's tags, joined by & if there are several."""
    names = {frozenset(stratum): " & ".join(stratum) for stratum in strata}
    sizes, problems = {}, Problems()
    for key, size in given.items():
        whole = frozenset([normalised(key)])
        tags = whole if whole in names else frozenset(filter(None, map(normalised, key.split("&"))))
        sizes[tags] = size
        if tags not in names and key:
            problems.append(
                declarations.STRATUM_UNKNOWN.at(
                    place, stratum=key, hint=suggest(key, names.values())
                )
            )
    if missing := [name or EVERYONE for tags, name in names.items() if tags not in sizes]:
        problems.append(
            declarations.POPULATION_MISSING.at(place, count=len(missing), strata=missing)
        )
    problems.raise_if_any()
    return {stratum: sizes[frozenset(stratum)] for stratum in strata}


def _naming_tags(own: list[str], stratum: Sequence[str], at: int, tags: Tags) -> list[str] | None:
    """The first few of a row's tags that, with its stratum, select it alone."""
    for count in range(min(1, len(own)), len(own) + 1):
        chosen = [tags[tag] for tag in (*own[:count], *stratum)]
        if chosen and frozenset.intersection(*chosen) == {at}:
            return list(dict.fromkeys(own[:count]))
    return None


def _selector(tags: Iterable[str]) -> str:
    def written(tag: str) -> str:
        plain = re.fullmatch(r"[1-9][0-9]{0,9}", tag) or tag.isidentifier()
        return tag if plain and not keyword.iskeyword(tag) else repr(tag)

    return " & ".join(map(written, dict.fromkeys(tags))) or EVERYONE


def _selections(
    cells: Sequence[GroupCell], strata: Sequence[tuple[str, ...]], tags: Tags
) -> Iterator[Selection]:
    """Each group's cells and their sum, then the other tags, the strata and the total."""
    of_strata = dict.fromkeys(tag for stratum in strata for tag in stratum)
    groups = dict.fromkeys(cell.group for cell in cells)
    for group in groups:
        own = tuple(cell for cell in cells if cell.group == group)
        yield from (Selection(group, c.stratum, c.selector, (c,), "cell") for c in own)
        if len(own) > 1 and len(tags.get(group, ())) == len(own):
            yield Selection(group, EVERYONE, _selector([group]), own, "group")
    for tag, members in tags.items():
        if tag not in groups and tag not in of_strata and 1 < len(members) < len(cells):
            own = tuple(cells[at] for at in sorted(members))
            yield Selection(tag, EVERYONE, _selector([tag]), own, "tag")
    for part in dict.fromkeys([*strata, *((tag,) for tag in of_strata)]):
        own = tuple(c for c, s in zip(cells, strata, strict=True) if set(part) <= set(s))
        if len(own) < len(cells):
            yield Selection(EVERYONE, " ".join(part), _selector(part), own, "stratum")
    yield Selection(EVERYONE, EVERYONE, EVERYONE, tuple(cells), "total")
