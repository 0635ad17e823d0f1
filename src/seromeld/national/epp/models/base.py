"""What every model of the infection rate r(t) provides."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEPS_PER_YEAR
from seromeld.national.epp.priors import Uniform


@dataclass(frozen=True)
class Timeline:
    """The years of one fit. Each stands for its middle."""

    origin: int
    """That of step 0."""
    first_start: int
    last_start: int
    """The epidemic starts within these, in the models that estimate when."""
    seed: int
    """When it starts in the others."""
    first_data: int
    last_data: int
    end: int
    """Of the projection."""

    def steps(self, year: float) -> int:
        return round((year - self.origin) * STEPS_PER_YEAR)


class RateModel(Protocol):
    """Parameters have shape (parameter, draw), in coordinates that suit the sampler."""

    def sample(self, count: int, rng: np.random.Generator) -> Array: ...
    def log_prior(self, parameters: Array) -> Array: ...

    def drive(self, parameters: Array) -> Drive:
        """Up to the last year of data."""
        ...

    def projected(
        self, parameters: Array, rng: np.random.Generator
    ) -> tuple[Drive, dict[str, Array]]:
        """Up to the end of the projection, with the parameters that are worth reporting."""
        ...


class Distribution(Protocol):
    def sample(self, count: int, rng: np.random.Generator) -> Array: ...
    def log_density(self, values: Array) -> Array: ...


class Independent:
    """The prior of parameters that are independent, in a fixed order."""

    def __init__(self, distributions: Iterable[Distribution]) -> None:
        self.distributions = tuple(distributions)

    def __len__(self) -> int:
        return len(self.distributions)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        draws = [distribution.sample(count, rng) for distribution in self.distributions]
        return np.reshape(draws, (len(self), count))

    def log_density(self, parameters: Array) -> Array:
        """Of the first rows of `parameters`."""
        total = np.zeros(parameters.shape[1])
        for distribution, values in zip(self.distributions, parameters, strict=False):
            total += distribution.log_density(values)
        return total


class StartYear:
    """A whole start year t0, which is a uniform number rounded down.

    It is the first parameter, or none at all if only one year is possible. What is sampled is the
    log of the time from it to `later`, since log r is nearly linear in that.
    """

    def __init__(self, timeline: Timeline, later: float) -> None:
        self.first, self.last, self.later = timeline.first_start, timeline.last_start, later
        self.priors: list[Distribution] = [self] if self.last > self.first else []

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return np.log(self.later - rng.uniform(self.first, self.last + 1, count))

    def log_density(self, values: Array) -> Array:
        uniform = Uniform(lower=self.first, upper=self.last + 1)
        return uniform.log_density(self.later - np.exp(values)) + values

    def split(self, parameters: Array) -> tuple[Integers, Array]:
        """t0, and a view of the other parameters."""
        if not self.priors:
            return np.full(parameters.shape[1], self.first), parameters
        start = np.clip(self.later - np.exp(parameters[0]), self.first, self.last)
        return start.astype(np.int64), parameters[1:]
