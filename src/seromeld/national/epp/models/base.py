"""What every model of the infection rate r(t) provides."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.messages import Phrase
from seromeld.national.epp.distributions import (
    Distribution,
    PriorSection,
    Uniform,
)
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEPS_PER_YEAR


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


@dataclass(frozen=True)
class Circumstances:
    """What a model may need to know of the fit that it is built for."""

    timeline: Timeline
    treatment: bool = False
    straightened: bool = True
    """Whether to sample in coordinates that straighten its ridge. The IMIS recipe does not."""


@dataclass(frozen=True)
class ModelDefinition:
    """All that the rest of the program knows of a model."""

    build: Callable[[Any, Circumstances], RateModel]
    """From an instance of `priors`."""
    priors: type[PriorSection]
    sentence: Phrase
    """For the report's account of the method."""
    seeded: bool = False
    """It starts in the seed year. The others estimate when the epidemic started."""
    published: bool = False
    """It is in Bao and Raftery (2010), and its start year is a whole number."""
    allows_treatment: bool = True


Simulator = Callable[[Drive], Array]
"""Gives the prevalence of each draw at the last data, under a drive."""


class RateModel(Protocol):
    """Parameters are in coordinates that suit the sampler.

    They have shape (parameter, draw), as a `Drive` has, since they go straight to the kernels.
    """

    def sample(self, count: int, rng: np.random.Generator) -> Array: ...
    def log_prior(self, parameters: Array) -> Array: ...

    def drive(self, parameters: Array) -> Drive:
        """Up to the last year of data."""
        ...

    def projected(
        self, parameters: Array, rng: np.random.Generator, simulate: Simulator
    ) -> tuple[Drive, dict[str, Array]]:
        """Up to the end of the projection, with the parameters that are worth reporting.

        The years to come take their random numbers last and in order, so that a longer projection
        changes none of the earlier years.
        """
        ...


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
