"""The r-stochastic model of Bao and Raftery (2010): log r is a random walk from year to year."""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from seromeld.arrays import Array, Integers
from seromeld.messages import Phrase
from seromeld.national.epp.distributions import (
    Independent,
    LogRange,
    PriorSection,
)
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEPS_PER_YEAR
from seromeld.national.epp.models.base import (
    Circumstances,
    ModelDefinition,
    Simulator,
    StartYear,
)
from seromeld.national.epp.models.classic import FIRST_CASES

_PULSE = 0.01
"""With treatment, the hazard that infects the paper's 0.1% in one step."""
_YEARLY_LOSS = 0.015
"""How much more growth, in logs, makes up for the deaths of starting a year earlier. Taking it out
of the level keeps whole start years from cutting steps into the ridge. It affects only speed."""


class StochasticPriors(PriorSection):
    """1/σ² ~ Gamma(ν/2, νβ/2), where ν is `degrees_of_freedom` and β is `scale`."""

    r0: LogRange = LogRange(lower=0.1, upper=10)
    degrees_of_freedom: Annotated[float, Field(ge=1, le=1e6)] = 20
    scale: Annotated[float, Field(ge=1e-8, le=1)] = 0.005


class Stochastic:
    """Parameters: t0, log r(t0), and the yearly increments Δ up to the year before the last data.

    With σ² integrated out, Δ is multivariate t. It runs from the earliest possible start, so that
    all start years share one space; increments before t0 have no effect and integrate out.

    Data fix the growth up to the first observation, and r itself after it, which makes a narrow,
    curved ridge. So when `straightened`, the log of the sum of r over the early years stands in for
    log r(t0), and each later log r for its increment. The Jacobian is 1.
    """

    def __init__(self, priors: StochasticPriors, fit: Circumstances) -> None:
        timeline, straightened = fit.timeline, fit.straightened
        self.priors, self.timeline, self.straightened = priors, timeline, straightened
        self.seed_size = _PULSE if fit.treatment else FIRST_CASES
        pivot = max(timeline.first_data, timeline.last_start + 3)
        self.start = StartYear(timeline, pivot + 3)
        self.prior = Independent([*self.start.priors, priors.r0.logarithm()])
        self.increments = max(timeline.last_data - timeline.first_start - 1, 0)
        early = pivot - timeline.first_start
        self._early = min(early, self.increments) if straightened else self.increments
        """How many increments are sampled as such."""

    def _walk(self, t0: Integers, increments: Array) -> tuple[Array, Array | float]:
        """log r(t) − log r(t0) from the earliest start, and what the level adds to log r(t0)."""
        walk = np.zeros((len(increments) + 1, len(t0)))
        for year, increment in enumerate(increments):
            np.add(walk[year], increment, out=walk[year + 1])
        start = np.minimum(t0 - self.start.first, len(increments))
        walk -= walk[start, np.arange(len(t0))]
        if not self.straightened:
            return walk, 0.0
        early = np.exp(walk[: self._early + 1])
        total = np.einsum("yn,yn->n", early, np.arange(len(early))[:, None] >= start)
        return walk, np.log(total) + _YEARLY_LOSS * start

    def _log_rate(self, parameters: Array) -> tuple[Integers, Array]:
        """t0, and log r for each year from the earliest start."""
        t0, rest = self.start.split(parameters)
        walk, shift = self._walk(t0, rest[1 : self._early + 1])
        return t0, np.vstack([walk + (rest[0] - shift), rest[self._early + 1 :]])

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        freedom = self.priors.degrees_of_freedom
        sigma = np.sqrt(freedom * self.priors.scale / rng.chisquare(freedom, count))
        increments = sigma * rng.standard_normal((self.increments, count))
        parameters = np.vstack([self.prior.sample(count, rng), increments])
        t0, rest = self.start.split(parameters)
        with np.errstate(all="ignore"):
            walk, shift = self._walk(t0, increments)
        rest[self._early + 1 :] = rest[0] + walk[self._early + 1 :]
        rest[0] += shift
        return parameters

    def log_prior(self, parameters: Array) -> Array:
        t0, log_rate = self._log_rate(parameters)
        first = parameters[: len(self.prior)].copy()
        first[-1] = log_rate[np.minimum(t0 - self.start.first, self.increments), np.arange(len(t0))]
        freedom, size = self.priors.degrees_of_freedom, self.increments
        spread = freedom * self.priors.scale
        constant = math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2)
        constant -= size / 2 * math.log(math.pi * spread)
        walk = constant - (freedom + size) / 2 * np.log1p(_sum_of_squares(log_rate) / spread)
        return self.prior.log_density(first) + walk

    def drive(self, parameters: Array) -> Drive:
        t0, log_rate = self._log_rate(parameters)
        before = self.start.first - self.timeline.origin
        rate = np.zeros((before + len(log_rate), len(t0)))
        np.exp(log_rate, out=rate[before:])
        seed_step = (t0 - self.timeline.origin) * STEPS_PER_YEAR
        return Drive(rate, STEPS_PER_YEAR, seed_step, np.full(len(t0), self.seed_size))

    def projected(
        self, parameters: Array, rng: np.random.Generator, simulate: Simulator
    ) -> tuple[Drive, dict[str, Array]]:
        """σ² ~ InvGamma((ν + n)/2, (νβ + ΣΔ²)/2) for each draw, and then the walk goes on."""
        drive, (t0, log_rate) = self.drive(parameters), self._log_rate(parameters)
        freedom = self.priors.degrees_of_freedom
        squares = freedom * self.priors.scale + _sum_of_squares(log_rate)
        sigma = np.sqrt(squares / rng.chisquare(freedom + self.increments, len(t0)))
        years = self.timeline.end - self.timeline.origin + 2 - len(drive.rate)
        future = np.cumsum(sigma * rng.standard_normal((years, len(t0))), axis=0)
        rate = np.vstack([drive.rate, drive.rate[-1] * np.exp(future)])
        r0 = rate[t0 - self.timeline.origin, np.arange(len(t0))]
        return (
            Drive(rate, STEPS_PER_YEAR, drive.seed_step, drive.seed_size),
            {"t0": t0.astype(float), "r0": r0, "sigma": sigma},
        )


def _sum_of_squares(log_rate: Array) -> Array:
    increments = np.diff(log_rate, axis=0)
    return np.einsum("yn,yn->n", increments, increments)


MODEL = ModelDefinition(
    Stochastic,
    StochasticPriors,
    Phrase(
        "In the r-stochastic model of Bao and Raftery (2010), the logarithm of the infection rate "
        "r follows a random walk from year to year."
    ),
    published=True,
)
