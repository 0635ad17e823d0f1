"""The r-spline model: r(t) is a sum of seven evenly spaced cubic B-splines, up to the last data.

Nothing holds a spline in check beyond its data, so it is not extended. After them, log r follows a
random walk from its mean over the last years, and may also be drawn towards its equilibrium.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import special

from seromeld.arrays import Array
from seromeld.messages import Phrase
from seromeld.national.epp.distributions import (
    Independent,
    Normal,
    Positive,
    PriorSection,
    SeedRange,
)
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEP, STEPS_PER_YEAR
from seromeld.national.epp.models.base import (
    Circumstances,
    ModelDefinition,
    Simulator,
)

_SPLINES = 7
_BENDS = _SPLINES - 2
_MEAN_SURVIVAL_YEARS = 11.5
_LAST_YEARS = 5
_LARGEST_TAU2 = 4.0
"""The vague prior on τ² is cut here, so that it can be drawn from and has an evidence."""


class SplinePriors(PriorSection):
    first_coefficient: Normal = Normal(mean=1.5, sd=1)
    first_difference: Normal = Normal(mean=0, sd=1)
    tau2_shape: Annotated[float, Field(ge=1e-6, le=100)] = 0.001
    tau2_scale: Annotated[float, Field(ge=1e-8, le=1)] = 0.001
    iota: SeedRange = SeedRange(lower=1e-14, upper=0.0025)
    equilibrium_years: Positive | None = None
    """If set, r after the data approaches its equilibrium with this time constant."""
    walk_sd: Annotated[float, Field(ge=0, le=1)] = 0.1
    """Of the yearly change in log r after the data."""


class Spline:
    """Parameters: log ι, the first coefficient, the first difference, and five second differences.

    Those are N(0, τ²), with an inverse-gamma τ² integrated out. A curve whose r is ever negative
    is impossible. log ι + ∫r dt up to the first observation stands in for
    log ι, as in r-hybrid.
    """

    def __init__(self, priors: SplinePriors, fit: Circumstances) -> None:
        self.priors, self.timeline = priors, fit.timeline
        self.prior = Independent(
            [priors.iota.logarithm(), priors.first_coefficient, priors.first_difference]
        )
        self._allowed = special.gammaincc(priors.tau2_shape, priors.tau2_scale / _LARGEST_TAU2)

    @cached_property
    def basis(self) -> Array:
        """r at each step for a unit of each parameter but log ι. The knots end with the data."""
        position = np.linspace(0, 1, self.timeline.steps(self.timeline.last_data) + 1)
        gap = np.abs((_SPLINES - 3) * position[:, None] + 1 - np.arange(_SPLINES))
        splines = (np.maximum(2 - gap, 0) ** 3 - 4 * np.maximum(1 - gap, 0) ** 3) / 6
        lag = np.arange(_SPLINES)[:, None] - np.arange(_SPLINES)
        coefficients = np.maximum(lag + 1.0, 0)
        coefficients[:, 0] = 1
        return splines @ coefficients

    @cached_property
    def _growth(self) -> Array:
        early = slice(*map(self.timeline.steps, (self.timeline.seed, self.timeline.first_data)))
        return STEP * self.basis[early].sum(axis=0)

    def _sheared(self, parameters: Array, sign: int) -> Array:
        return np.vstack([parameters[0] + sign * self._growth @ parameters[1:], parameters[1:]])

    def _tau2(
        self, shape: float, scale: Array | float, count: int, rng: np.random.Generator
    ) -> Array:
        allowed = special.gammaincc(shape, scale / _LARGEST_TAU2)
        return scale / special.gammainccinv(shape, allowed * (1 - rng.random(count)))

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        tau2 = self._tau2(self.priors.tau2_shape, self.priors.tau2_scale, count, rng)
        bends = np.sqrt(tau2) * rng.standard_normal((_BENDS, count))
        return self._sheared(np.vstack([self.prior.sample(count, rng), bends]), 1)

    def _given_bends(self, parameters: Array) -> tuple[float, Array]:
        """The shape and scale of τ² given the second differences."""
        squares = (parameters[-_BENDS:] ** 2).sum(axis=0)
        return self.priors.tau2_shape + _BENDS / 2, self.priors.tau2_scale + squares / 2

    def log_prior(self, parameters: Array) -> Array:
        prior_shape, (shape, scale) = self.priors.tau2_shape, self._given_bends(parameters)
        constant = prior_shape * math.log(self.priors.tau2_scale) - math.lgamma(prior_shape)
        constant += math.lgamma(shape) - _BENDS / 2 * math.log(2 * math.pi)
        cut = np.log(special.gammaincc(shape, scale / _LARGEST_TAU2) / self._allowed)
        bends = constant - shape * np.log(scale) + cut
        return self.prior.log_density(self._sheared(parameters, -1)) + bends

    def drive(self, parameters: Array) -> Drive:
        seed_step = self.timeline.steps(self.timeline.seed)
        seed_size = np.exp(self._sheared(parameters, -1)[0])
        rate = self.basis @ parameters[1:]
        # With no first cases there is no epidemic, which no data allow.
        seed_size[rate[seed_step:].min(axis=0) < 0] = 0
        np.maximum(rate, 0, out=rate)
        return Drive(rate, 1, np.full(len(seed_size), seed_step), seed_size)

    def projected(
        self, parameters: Array, rng: np.random.Generator, simulate: Simulator
    ) -> tuple[Drive, dict[str, Array]]:
        drive, count = self.drive(parameters), parameters.shape[1]
        tau2 = self._tau2(*self._given_bends(parameters), count, rng)
        years = self.timeline.end + 1 - self.timeline.last_data
        changes = self.priors.walk_sd * rng.standard_normal((years, count))
        walk = np.repeat(np.cumsum(changes, axis=0), STEPS_PER_YEAR, axis=0)
        future = drive.rate[-_LAST_YEARS * STEPS_PER_YEAR :].mean(axis=0) * np.exp(walk)
        if time_constant := self.priors.equilibrium_years:
            equilibrium = 1 / _MEAN_SURVIVAL_YEARS / (1 - simulate(drive))
            kept = np.exp(-STEP * np.arange(1, len(future) + 1) / time_constant)[:, None]
            future = kept * future + (1 - kept) * equilibrium
        extended = replace(drive, rate=np.vstack([drive.rate, future]))
        return extended, {"iota": drive.seed_size, "tau": np.sqrt(tau2)}


MODEL = ModelDefinition(
    Spline,
    SplinePriors,
    Phrase(
        "In the r-spline model, the infection rate r is a smooth sum of seven B-splines up to the "
        "last data, and follows a random walk after them."
    ),
    seeded=True,
)
