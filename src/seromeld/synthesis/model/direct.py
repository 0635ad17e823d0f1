"""The direct and Workbook methods (Conti et al. 2011, sections 1 and 6.3).

Both take a group's infections as size × prevalence, and add over groups.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array


@dataclass(frozen=True)
class GroupRanges:
    """Each array has the rows low, central and high, and a column for each group."""

    names: tuple[str, ...]
    size: Array
    prevalence: Array
    share_diagnosed: Array | None = None


def cross_products(groups: GroupRanges) -> Array:
    """Infections at low × low, low × high, high × low and high × high size and prevalence."""
    return (groups.size[::2, None] * groups.prevalence[None, ::2]).reshape(4, -1)


def counts(groups: GroupRanges, *, workbook: bool) -> dict[str, Array]:
    """People by indicator, with the rows low, central and high.

    The Workbook's centre is the mean of the four cross-products. The direct method's is the product
    of the central values, which is the same when those are midpoints.
    """
    size, infected = groups.size.copy(), groups.size * groups.prevalence
    if workbook:
        size[1], infected[1] = size[::2].mean(axis=0), cross_products(groups).mean(axis=0)
    found = {"size": size, "infected": infected}
    if (share := groups.share_diagnosed) is not None:
        found |= {"diagnosed": infected * share, "undiagnosed": infected * (1 - share[::-1])}
    return found


def simulated_infections(groups: GroupRanges, draws: int, rng: np.random.Generator) -> Array:
    """The total if every size and prevalence were independent and uniform over its range."""
    total = np.zeros(draws)
    for size, prevalence in zip(groups.size.T, groups.prevalence.T, strict=True):
        total += rng.uniform(size[0], size[2], draws) * rng.uniform(
            prevalence[0], prevalence[2], draws
        )
    return total
