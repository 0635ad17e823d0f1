"""The distributions that priors are made of, as a settings file gives them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Protocol, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy import special

from seromeld.arrays import Array
from seromeld.messages import tr

Positive = Annotated[float, Field(gt=0, le=1e6)]
Proportion = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=1900, le=2150)]


class PriorSection(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Normal(PriorSection):
    mean: Annotated[float, Field(ge=-1e6, le=1e6)]
    sd: Positive

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return rng.normal(self.mean, self.sd, count)

    def log_density(self, values: Array) -> Array:
        return -0.5 * ((values - self.mean) / self.sd) ** 2 - np.log(self.sd * np.sqrt(2 * np.pi))


class Logistic(PriorSection):
    centre: Annotated[float, Field(ge=-1e6, le=1e6)]
    scale: Positive

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return rng.logistic(self.centre, self.scale, count)

    def log_density(self, values: Array) -> Array:
        z = (values - self.centre) / self.scale
        return special.log_expit(z) + special.log_expit(-z) - np.log(self.scale)


class Uniform(PriorSection):
    lower: float
    upper: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lower >= self.upper:
            raise ValueError(tr("lower must be below upper"))
        return self

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(self.lower, self.upper, count)

    def log_density(self, values: Array) -> Array:
        inside = (values > self.lower) & (values < self.upper)
        return np.where(inside, -np.log(self.upper - self.lower), -np.inf)


class ShareRange(Uniform):
    lower: Proportion
    upper: Proportion


class LogRange(Uniform):
    """Limits of a quantity whose logarithm is uniform."""

    lower: Positive
    upper: Positive

    def logarithm(self) -> Uniform:
        return Uniform(lower=np.log(self.lower), upper=np.log(self.upper))


class SeedRange(LogRange):
    upper: Annotated[float, Field(gt=0, le=0.5)]


class Exponential(PriorSection):
    """Of a variance, which is sampled as its fifth root: that is nearly normal, with data too."""

    mean: Annotated[float, Field(ge=0, le=1e6)]
    """Zero leaves the variance out."""

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return rng.exponential(self.mean, count) ** (1 / 5)

    def log_density(self, values: Array) -> Array:
        root = np.maximum(values, 1e-100)
        return np.where(
            values > 0, np.log(5 / self.mean) + 4 * np.log(root) - root**5 / self.mean, -np.inf
        )

    @staticmethod
    def variance(root: Array) -> Array:
        return root**5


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
