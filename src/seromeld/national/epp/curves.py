"""Simulated epidemics as yearly numbers of people, and regions added up into a nation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seromeld.arrays import Array
from seromeld.national.epp.dynamics import Simulation

Period = Literal["mid-year", "calendar", "following"]
"""What year y means.

mid-year: prevalence in the middle of y, and incidence over the twelve months before.
calendar: prevalence on 31 December, and incidence over that year.
following: prevalence in the middle of y, and incidence over the twelve months after, as in Bao and
Raftery (2010).
"""


@dataclass(frozen=True)
class Curves:
    """People aged 15 to 49, each of shape (draw, year)."""

    population: Array
    with_hiv: Array
    on_art: Array
    infections: Array
    uninfected_at_start: Array

    @property
    def prevalence(self) -> Array:
        return self.with_hiv / self.population

    @property
    def incidence(self) -> Array:
        return self.infections / self.uninfected_at_start

    def resized(self, population: Array) -> Curves:
        """The same rates in a population of this size in each year."""
        scale = population / self.population
        return Curves(*(scale * people for people in vars(self).values()))


def yearly(simulation: Simulation, years: int, period: Period) -> Curves:
    """The simulation must run a year past the last of `years`."""
    at = 2 * np.arange(years) + (period == "calendar")
    end = at + 2 * (period == "following")
    start = np.maximum(end - 2, 0)
    population, with_hiv = simulation.population, simulation.with_hiv
    infections = simulation.infections_so_far[:, end] - simulation.infections_so_far[:, start]
    if period == "following":  # The paper's first cases are a transfer, and not incidence.
        infections[with_hiv[:, start] == 0] = 0
    uninfected = population[:, start] - with_hiv[:, start]
    return Curves(
        population[:, at], with_hiv[:, at], simulation.on_art[:, at], infections, uninfected
    )


def combine(regions: Sequence[Curves]) -> Curves:
    """The sum, pairing independent draws as they come."""
    by_field = zip(*(vars(region).values() for region in regions), strict=True)
    return Curves(*(np.sum(parts, axis=0) for parts in by_field))
