"""Deaths and exposure by area and age, and the unsmoothed measures that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from seromeld.arrays import Array

TAILS = (0.025, 0.975)


def ratio(above: ArrayLike, below: ArrayLike, otherwise: float = np.nan) -> Array:
    """A quotient that is `otherwise` wherever the divisor is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(above, float), np.asarray(below, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise, float), where=bottom != 0)


@dataclass(frozen=True)
class AreaCounts:
    """Arrays of shape (area, cell). A cell is an age group, or whatever else is standardised."""

    deaths: Array
    person_years: Array
    reference: Array | None = None
    """Another population's rate in each cell."""

    @cached_property
    def reference_ratio(self) -> float:
        """The deaths of all areas over those expected at the reference rates, if there are any."""
        if self.reference is None:
            return 1.0
        return float(ratio(self.deaths.sum(), self.person_years.sum(axis=0) @ self.reference, 0))

    @cached_property
    def cell_rates(self) -> Array:
        """Of all areas together: their own, or the reference rates scaled to their deaths."""
        if self.reference is not None:
            return self.reference * self.reference_ratio
        return ratio(self.deaths.sum(axis=0), self.person_years.sum(axis=0), 0)

    @cached_property
    def observed(self) -> Array:
        # A total that was shared among cells is whole again.
        return self.deaths.sum(axis=1).round(6)

    @cached_property
    def expected(self) -> Array:
        """Each area's deaths at the rates of all areas together."""
        return self.person_years @ self.cell_rates

    @property
    def crude_rate(self) -> float:
        return float(self.deaths.sum() / self.person_years.sum())

    def pooled(self) -> AreaCounts:
        """All areas as one."""
        deaths, years = (x.sum(axis=0)[None] for x in (self.deaths, self.person_years))
        return AreaCounts(deaths, years, self.reference)


def poisson_ratio(deaths: Array, divisor: Array) -> Array:
    """Deaths over the divisor, then the ends of the exact 95% interval: shape (3, area)."""
    counts, at = np.unique(deaths, return_inverse=True)
    lower = np.where(counts > 0, special.gammaincinv(counts.clip(1e-9), TAILS[0]), 0)
    upper = special.gammaincinv(counts + 1, TAILS[1])
    return ratio(np.array([deaths, lower[at], upper[at]]), divisor)


def raw_hazard(counts: AreaCounts, widths_years: Array) -> Array:
    """H = Σ width × deaths / person-years, then Fay and Feuer's gamma interval: shape (3, area).

    It is NaN for an area with nobody in one of the age groups.
    """
    weights = ratio(widths_years, counts.person_years)
    hazard = (weights * counts.deaths).sum(axis=1)
    variance, most = (weights**2 * counts.deaths).sum(axis=1), weights.max(axis=1)
    lower = np.where(hazard == 0, 0, gamma_quantile(hazard, variance, TAILS[0]))
    return np.array([hazard, lower, gamma_quantile(hazard + most, variance + most**2, TAILS[1])])


def gamma_quantile(mean: Array, variance: Array, level: float) -> Array:
    return special.gammaincinv(ratio(mean**2, variance), level) * ratio(variance, mean)


def chance_of_dying(hazard: ArrayLike) -> Array:
    """45q15 = 1 − exp(−H), for the cumulative hazard H from age 15 to 60."""
    return -np.expm1(-np.asarray(hazard, float))
