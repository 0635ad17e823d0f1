"""Every prior and fixed constant, with its default. A settings file has this same shape."""

from __future__ import annotations

from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy import special

from seromeld.arrays import Array

Positive = Annotated[float, Field(gt=0, le=1e6)]
Proportion = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=1900, le=2150)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Normal(_Section):
    mean: Annotated[float, Field(ge=-1e6, le=1e6)]
    sd: Positive

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return rng.normal(self.mean, self.sd, count)

    def log_density(self, values: Array) -> Array:
        return -0.5 * ((values - self.mean) / self.sd) ** 2 - np.log(self.sd * np.sqrt(2 * np.pi))


class Logistic(_Section):
    centre: Annotated[float, Field(ge=-1e6, le=1e6)]
    scale: Positive

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return rng.logistic(self.centre, self.scale, count)

    def log_density(self, values: Array) -> Array:
        z = (values - self.centre) / self.scale
        return special.log_expit(z) + special.log_expit(-z) - np.log(self.scale)


class Uniform(_Section):
    lower: float
    upper: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lower >= self.upper:
            raise ValueError("lower must be below upper")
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


class Exponential(_Section):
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


class StartYears(_Section):
    first: Year = 1970
    last: Year = 1990

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.last:
            raise ValueError("first must not be after last")
        return self


class ClassicPriors(_Section):
    r: LogRange = LogRange(lower=0.5, upper=150)
    f0: ShareRange = ShareRange(lower=0, upper=1)
    phi: Logistic = Logistic(centre=100, scale=50)


class StochasticPriors(_Section):
    """1/σ² ~ Gamma(ν/2, νβ/2), where ν is `degrees_of_freedom` and β is `scale`."""

    r0: LogRange = LogRange(lower=0.1, upper=10)
    degrees_of_freedom: Annotated[float, Field(ge=1, le=1e6)] = 20
    scale: Annotated[float, Field(ge=1e-8, le=1)] = 0.005


class SplinePriors(_Section):
    first_coefficient: Normal = Normal(mean=1.5, sd=1)
    first_difference: Normal = Normal(mean=0, sd=1)
    tau2_shape: Annotated[float, Field(ge=1e-6, le=100)] = 0.001
    tau2_scale: Annotated[float, Field(ge=1e-8, le=1)] = 0.001
    iota: SeedRange = SeedRange(lower=1e-14, upper=0.0025)
    equilibrium_years: Positive | None = None
    """If set, r after the data approaches its equilibrium with this time constant."""


class TrendPriors(_Section):
    t1: Normal = Normal(mean=20, sd=4.5)
    log_r0: Normal = Normal(mean=0.42, sd=0.23)
    beta0: Normal = Normal(mean=0.46, sd=0.12)
    beta1: Normal = Normal(mean=0.17, sd=0.07)
    beta2: Normal = Normal(mean=-0.68, sd=0.24)
    beta3: Normal = Normal(mean=-0.038, sd=0.009)


class HybridPriors(_Section):
    log_r_start: Normal = Normal(mean=np.log(0.35), sd=0.5)
    log_r_end: Normal = Normal(mean=np.log(0.09), sd=0.3)
    log_steepness: Normal = Normal(mean=np.log(0.2), sd=0.5)
    midpoint: Normal = Normal(mean=1993, sd=5)
    iota: SeedRange = SeedRange(lower=1e-13, upper=0.0025)
    walk_start: Year = 2003
    walk_sd: Annotated[float, Field(gt=0, le=1)] = 0.06


class ClinicPriors(_Section):
    """On the probit scale."""

    bias: Normal = Normal(mean=0.15, sd=1)
    bias_without_surveys: Normal | None = None
    """Unless this is set, a curve fitted without surveys is the clinics' prevalence."""
    extra_variance: Exponential = Exponential(mean=0.015)
    routine_offset: Normal = Normal(mean=0, sd=1)
    census_offset: Normal = Normal(mean=0, sd=1)
    census_extra_variance: Exponential = Exponential(mean=0.015)
    site_variance_shape: Annotated[float, Field(gt=0, le=100)] = 0.58
    site_variance_scale: Annotated[float, Field(ge=1e-6, le=1)] = 1 / 93


class Demography(_Section):
    """Of the models without treatment. The first three are plausible values, not official ones."""

    birth_rate: Annotated[float, Field(ge=0.001, le=0.5)] = 0.07
    survival_to_15: Annotated[float, Field(ge=0.1, le=1)] = 0.8
    mortality: Annotated[float, Field(ge=0, le=0.2)] = 0.011
    mother_to_child: Proportion = 0.32
    relative_fertility: Annotated[float, Field(ge=0, le=2)] = 0.7
    survival_shape: Annotated[float, Field(ge=0.5, le=10)] = 2.4
    survival_scale: Annotated[float, Field(ge=1, le=100)] = 12.8


class PrevalenceBound(ShareRange):
    year: Year
    lower: Proportion = 0
    upper: Proportion = 1
    region: str | None = None
    """Every region, unless one is named."""


class Priors(_Section):
    start_year: StartYears = StartYears()
    """Of the classic, r-stochastic and r-trend models."""
    seed_year: Year | None = None
    """Of r-hybrid and r-spline: by default the country file's, or else 1975."""
    classic: ClassicPriors = ClassicPriors()
    r_stochastic: StochasticPriors = StochasticPriors()
    r_spline: SplinePriors = SplinePriors()
    r_trend: TrendPriors = TrendPriors()
    r_hybrid: HybridPriors = HybridPriors()
    clinics: ClinicPriors = ClinicPriors()
    demography: Demography = Demography()
    bounds: tuple[PrevalenceBound, ...] = ()
