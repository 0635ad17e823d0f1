"""A census carried forward to the time of the deaths (Ferguson et al. 2004, section 3.1).

    N(a + 1, t + 1) = N(a, t) p(a, t) + I(a + 1) − E(a + 1, t)

Arrays have shape (area, sex, age) or, for all areas together, (sex, age). The last age is open.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seromeld.areas.model.rates import ratio
from seromeld.arrays import Array

_TOLERANCE, _MOST_PASSES = 1e-8, 200


def expected_immigrants(arrivals: Array) -> Array:
    """The Poisson regression on area, sex and age as factors: the margins' product over total²."""
    area, sex, age = arrivals.sum(axis=(1, 2)), arrivals.sum(axis=(0, 2)), arrivals.sum(axis=(0, 1))
    return ratio(np.einsum("i,j,k->ijk", area, sex, age), arrivals.sum() ** 2, 0)


@dataclass(frozen=True)
class CarriedCensus:
    people: Array
    """NaN for those born since the census."""
    emigrants: Array
    """Summed over the years."""
    totals: Array
    """All areas together, shape (year, sex, age), from the census on."""
    survival: Array
    """Shape (step, sex, age)."""
    shortfall: float
    """Emigrants who could not leave because nobody was left."""


def _older(people: Array) -> Array:
    aged = np.concatenate([np.full_like(people[..., :1], np.nan), people[..., :-1]], axis=-1)
    aged[..., -1] += people[..., -1]
    return aged


def project(census: Array, survival: Array, immigrants: Array, emigrants: Array) -> CarriedCensus:
    """A step for each row of `survival`. Areas share `emigrants` as they share the cohort."""
    people, left, shortfall, totals = census, np.zeros_like(census), 0.0, [census.sum(axis=0)]
    for chances in survival:
        cohort = _older(people)
        present = _older(people * chances) + immigrants
        leaving = np.minimum(emigrants * ratio(cohort, cohort.sum(axis=0), 0), present)
        shortfall += np.nansum(emigrants - leaving.sum(axis=0))
        people, left = present - leaving, left + np.nan_to_num(leaving)
        totals.append(people.sum(axis=0))
    return CarriedCensus(people, left, np.array(totals), survival, float(shortfall))


def project_with_rising_mortality(
    step: Callable[[Array], CarriedCensus],
    aids_free: Array,
    observed: Callable[[Array], Array],
    years: int,
    *,
    one_pass: bool,
) -> tuple[CarriedCensus, int, bool]:
    """Project with p(t) = p₀ + (p₁ − p₀) t / years. Also gives the passes, and if they settled.

    `step` projects with a survival array, and `observed` gives p₁ from the projected people, or NaN
    where p₀ should stand. The paper takes p₁ from a projection with p₀ alone (`one_pass`). That
    population is too large, so by default the two are repeated until they agree.
    """
    progress = (np.arange(years) / max(years, 1))[:, None, None]
    final = aids_free
    projection = step(aids_free + 0 * progress)
    for passes in range(1, _MOST_PASSES + 1):
        seen = observed(projection.people)
        final, before = np.where(np.isnan(seen), aids_free, seen), final
        projection = step(aids_free + (final - aids_free) * progress)
        if one_pass or np.abs(final - before).max() < _TOLERANCE:
            return projection, passes, True
    return projection, _MOST_PASSES, False
