"""Risk groups: cells with a share rho of a stratum, a prevalence pi and a share diagnosed delta.

    size = population × rho      infected = size × pi      diagnosed = infected × delta

Counts add over cells, and the three proportions of several cells are ratios of those sums.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.intervals import UNIT

PROPORTIONS = ("rho", "pi", "delta")
COUNTS = ("size", "infected", "diagnosed", "undiagnosed")
QUANTITIES = PROPORTIONS + COUNTS
EVERYONE = "all"


@dataclass(frozen=True, eq=False)
class GroupCell:
    group: str
    stratum: str
    selector: str
    """Selects this cell and no other."""
    population: float
    """Of the stratum."""
    rho: Node
    pi: Node
    delta: Node


@dataclass(frozen=True)
class Selection:
    """A row of the table of results."""

    group: str
    stratum: str
    selector: str
    cells: tuple[GroupCell, ...]
    kind: str
    """"cell", "group" (across strata), "tag", "stratum" or "total"."""


@dataclass(frozen=True)
class RiskGroups:
    cells: tuple[GroupCell, ...]
    tags: Mapping[str, frozenset[int]]
    """The positions of the cells that have each tag."""
    selections: tuple[Selection, ...]


def quantity(name: str, cells: Sequence[GroupCell]) -> Node:
    total = cells[0].pi.graph.total
    if name in COUNTS:
        return total(_count(name, cell) for cell in cells)
    if len(cells) == 1:
        return getattr(cells[0], name)
    if name == "rho":
        population = sum({cell.stratum: cell.population for cell in cells}.values())
        share = total(cell.rho * (cell.population / population) for cell in cells)
    else:
        part, whole = ("infected", "size") if name == "pi" else ("diagnosed", "infected")
        share = quantity(part, cells) / quantity(whole, cells)
    return share.known_within(UNIT)


def _count(name: str, cell: GroupCell) -> Node:
    size = cell.population * cell.rho
    if name == "size":
        return size
    infected = size * cell.pi
    if name == "infected":
        return infected
    return infected * (cell.delta if name == "diagnosed" else 1 - cell.delta)


def reported(groups: RiskGroups) -> Iterator[tuple[Selection, str, Node]]:
    """Every quantity of every row of the table of results."""
    for selection in groups.selections:
        strata = {cell.stratum for cell in selection.cells}
        whole = len(selection.cells) == sum(cell.stratum in strata for cell in groups.cells)
        graph = selection.cells[0].pi.graph
        population = sum({cell.stratum: cell.population for cell in selection.cells}.values())
        # Whole strata have a known size, which summing would blur with rounding errors.
        exact = {"rho": graph.node(1), "size": graph.node(population)} if whole else {}
        for name in QUANTITIES:
            yield selection, name, exact.get(name) or quantity(name, selection.cells)
