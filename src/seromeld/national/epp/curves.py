"""Simulated epidemics as yearly prevalence and incidence, and regions combined into a nation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from seromeld.arrays import Array
from seromeld.national.epp.lanes import INFECTIONS, POPULATION, PREVALENCE

Period = Literal["mid-year", "calendar", "following"]
"""What year y means.

mid-year: prevalence in the middle of y, and incidence over the twelve months before.
calendar: prevalence on 31 December, and incidence over that year.
following: prevalence in the middle of y, and incidence over the twelve months after, as in Bao and
Raftery (2010).
"""


@dataclass(frozen=True)
class Curves:
    """Each has shape (year, draw)."""

    prevalence: Array
    incidence: Array
    """Infections in the period over those uninfected at its start."""
    population: Array
    uninfected_at_start: Array


def yearly(outputs: Array, years: int, period: Period) -> Curves:
    """From a simulation recorded every half year, to a year past the last of `years`."""
    at = 2 * np.arange(years) + (period == "calendar")
    end = at + 2 * (period == "following")
    start = np.maximum(end - 2, 0)
    uninfected = outputs[POPULATION, start] * (1 - outputs[PREVALENCE, start])
    incidence = (outputs[INFECTIONS, end] - outputs[INFECTIONS, start]) / uninfected
    if period == "following":  # The paper's first cases are a transfer, and not incidence.
        incidence[outputs[PREVALENCE, start] == 0] = 0
    return Curves(outputs[PREVALENCE, at], incidence, outputs[POPULATION, at], uninfected)


def combine(regions: Sequence[Curves]) -> Curves:
    """Σinfected/Σpopulation and Σinfections/Σuninfected, pairing independent draws as they come."""
    population = np.sum([r.population for r in regions], axis=0)
    uninfected = np.sum([r.uninfected_at_start for r in regions], axis=0)
    return Curves(
        sum(r.prevalence * r.population for r in regions) / population,
        sum(r.incidence * r.uninfected_at_start for r in regions) / uninfected,
        population,
        uninfected,
    )


def resized(curves: Curves, population: Array) -> Curves:
    """The same rates in a population of this size in each year."""
    scale = population[:, None] / curves.population
    return Curves(
        curves.prevalence,
        curves.incidence,
        scale * curves.population,
        scale * curves.uninfected_at_start,
    )
