"""What drives an epidemic, and what a simulation of it gives back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.national.epp.lanes import (
    INFECTIONS,
    ON_ART,
    POPULATION,
    PREVALENCE,
    RATE,
    STEPS_PER_YEAR,
)

HALF_YEAR = STEPS_PER_YEAR // 2
"""In steps."""


@dataclass(frozen=True)
class Drive:
    """A batch of epidemics. Steps count from the middle of the dynamics' first year.

    Draws are the last axis here and in what `simulate` returns, since kernels run along them.
    """

    rate: Array
    """The infection rate r, shape (period, draw). The last period lasts for ever."""
    steps_per_period: int
    seed_step: Integers
    seed_size: Array
    """ι: the share first infected without treatment, and a pulse in the hazard with it."""
    trend: Array = field(default_factory=lambda: np.empty((0, 0)))
    """For r-trend, whose r answers to prevalence: shape (`TREND_ROWS`, draw)."""
    at_risk: Array = field(default_factory=lambda: np.empty((0, 0)))
    """For the classic model, f0 and φ: shape (2, draw)."""
    given_infections: bool = False
    """With treatment only: `rate` holds the infections a year, and not r."""

    def period_of_step(self, steps: int) -> Integers:
        return np.minimum(np.arange(steps + 1) // self.steps_per_period, len(self.rate) - 1)


@dataclass(frozen=True)
class Simulation:
    """Epidemics at each half year from the middle of the first: shape (draw, half year)."""

    prevalence: Array
    population: Array
    infections_so_far: Array
    rate: Array
    on_art: Array

    @classmethod
    def of(cls, outputs: Array) -> Simulation:
        """From what `simulate` gives in detail."""
        order = (PREVALENCE, POPULATION, INFECTIONS, RATE, ON_ART)
        return cls(*(outputs[quantity].T for quantity in order))

    @classmethod
    def joined(cls, parts: Sequence[Simulation]) -> Simulation:
        by_field = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, by_field))

    @classmethod
    def summed(cls, regions: Sequence[Simulation]) -> Simulation:
        """Regions as one population, which has no single r."""
        population, with_hiv, infections, on_art = (
            np.sum([getattr(region, name) for region in regions], axis=0)
            for name in ("population", "with_hiv", "infections_so_far", "on_art")
        )
        return cls(with_hiv / population, population, infections, np.nan * on_art, on_art)

    def take(self, draws: Integers) -> Simulation:
        return Simulation(*(values[draws] for values in vars(self).values()))

    @property
    def with_hiv(self) -> Array:
        return self.prevalence * self.population


class Dynamics(Protocol):
    @property
    def first_year(self) -> int: ...

    def simulate(self, drive: Drive, steps: int, *, detailed: bool) -> Array:
        """Shape (quantity, time, draw), from step 0 to `steps`.

        If `detailed`, it has every quantity that `lanes` names, each half year. If not, it has
        prevalence alone, each year.
        """
        ...


def blank_outputs(drive: Drive, steps: int, *, detailed: bool) -> tuple[Array, int]:
    """What `simulate` fills in, and the steps between its times."""
    quantities, every = (ON_ART + 1, HALF_YEAR) if detailed else (1, STEPS_PER_YEAR)
    return np.zeros((quantities, steps // every + 1, len(drive.seed_step))), every
