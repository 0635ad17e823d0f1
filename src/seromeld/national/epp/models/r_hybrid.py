"""The r-hybrid model: a logistic fall in log r, and then a random walk in its slope.

    log r(t) = a − (a − c)·logistic(α·(t − m))

Over the five years from 2003 the slope of log r blends linearly into one of u/√5 in each
five-year block, with u ~ N(0, 0.06²). This is the model of the R package eppasm.
"""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from seromeld.arrays import Array
from seromeld.kernels import FAST_MATH, example, kernel
from seromeld.messages import Phrase
from seromeld.national.epp.distributions import (
    Independent,
    Normal,
    PriorSection,
    SeedRange,
    Year,
)
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEP, exp
from seromeld.national.epp.models.base import (
    Circumstances,
    ModelDefinition,
    Simulator,
)

BLOCK_YEARS = 5
_BLEND_YEARS = 5
_POINTS = 10
_LEAST_DROP = 0.02
"""Keeps the change of coordinates invertible when r has fallen before the data start."""


class HybridPriors(PriorSection):
    log_r_start: Normal = Normal(mean=np.log(0.35), sd=0.5)
    log_r_end: Normal = Normal(mean=np.log(0.09), sd=0.3)
    log_steepness: Normal = Normal(mean=np.log(0.2), sd=0.5)
    midpoint: Normal = Normal(mean=1993, sd=5)
    iota: SeedRange = SeedRange(lower=1e-13, upper=0.0025)
    walk_start: Year = 2003
    walk_sd: Annotated[float, Field(gt=0, le=1)] = 0.06


class Hybrid:
    """Parameters: log ι, a, c, log α, m, and the u of each block that starts before the data end.

    Data fix the epidemic's size in its early years and the level of r after them, which makes a
    narrow, curved ridge. So three stand-ins are sampled for log ι, a and c: log ι + ∫r dt over the
    early years, the drop in log r across the years of data, and the log mean of r over the later
    years. The years chosen affect only the sampler's speed.
    """

    def __init__(self, priors: HybridPriors, fit: Circumstances) -> None:
        timeline = fit.timeline
        self.priors, self.timeline = priors, timeline
        self.walk = Normal(mean=0, sd=priors.walk_sd)
        shape = [priors.log_r_start, priors.log_r_end, priors.log_steepness, priors.midpoint]
        blocks = [self.walk] * self._blocks(timeline.last_data)
        self.prior = Independent([priors.iota.logarithm(), *shape, *blocks])
        middle = max(min(timeline.first_data + 8, timeline.last_data), timeline.seed)
        late = max(min(priors.walk_start + 5, timeline.last_data), middle + 1)
        points = (np.arange(_POINTS) + 0.5) / _POINTS
        self._step = (middle - timeline.seed) / _POINTS
        self._times = 0.5 + np.concatenate(
            [
                timeline.seed + (middle - timeline.seed) * points,
                middle + (late - middle) * points,
                [min(timeline.first_data + 2, priors.walk_start - 8), priors.walk_start + 2],
            ]
        )

    def _blocks(self, until: int) -> int:
        return max(math.ceil((until + 0.5 - self.priors.walk_start) / BLOCK_YEARS), 0)

    def _falls(self, parameters: Array) -> tuple[Array, Array]:
        """logistic(α·(t − m)) at the points of both sums, and its rise between two times."""
        exponent = np.exp(parameters[3]) * (parameters[4] - self._times[:, None])
        fall = 1 / (1 + np.exp(np.minimum(exponent, 700)))
        return fall[:-2], fall[-1] - fall[-2] + _LEAST_DROP

    def _sums(self, whole_drop: Array, fall: Array) -> tuple[Array, Array]:
        """If a were 0: the integral of r over the early years, and its log mean over later ones."""
        early, late = np.exp(-whole_drop * fall).reshape(2, _POINTS, -1).sum(axis=1)
        return self._step * early, np.log(late / _POINTS)

    def natural(self, parameters: Array) -> tuple[Array, Array]:
        """log ι, a, c, log α, m and each u, and the log Jacobian of the change to them."""
        fall, drop = self._falls(parameters)
        natural, whole_drop = parameters.copy(), parameters[1] / drop
        growth, level = self._sums(whole_drop, fall)
        natural[1] = parameters[2] - level
        natural[2] = natural[1] - whole_drop
        natural[0] -= np.exp(natural[1]) * growth
        return natural, -np.log(drop)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        parameters = self.prior.sample(count, rng)
        (fall, drop), (start, end) = self._falls(parameters), parameters[1:3].copy()
        growth, level = self._sums(start - end, fall)
        parameters[0] += np.exp(start) * growth
        parameters[1], parameters[2] = (start - end) * drop, start + level
        return parameters

    def log_prior(self, parameters: Array) -> Array:
        natural, log_jacobian = self.natural(parameters)
        return self.prior.log_density(natural) + log_jacobian

    def _drive(self, natural: Array, until: int) -> Drive:
        times = self.timeline.origin + 0.5 + STEP * np.arange(self.timeline.steps(until) + 1)
        rate = hybrid_rate(np.ascontiguousarray(natural[1:]), times, float(self.priors.walk_start))
        seed_step = np.full(natural.shape[1], self.timeline.steps(self.timeline.seed))
        return Drive(rate, 1, seed_step, np.exp(natural[0]))

    def drive(self, parameters: Array) -> Drive:
        return self._drive(self.natural(parameters)[0], self.timeline.last_data)

    def projected(
        self, parameters: Array, rng: np.random.Generator, simulate: Simulator
    ) -> tuple[Drive, dict[str, Array]]:
        natural, until = self.natural(parameters)[0], self.timeline.end + 1
        future = [self.walk] * (self._blocks(until) - self._blocks(self.timeline.last_data))
        natural = np.vstack([natural, Independent(future).sample(natural.shape[1], rng)])
        named = dict(
            zip(("iota", "r_start", "r_end", "steepness"), np.exp(natural[:4]), strict=True)
        )
        return self._drive(natural, until), named | {"midpoint": natural[4]}


@kernel(example(2), example(1), 0.0, fastmath=FAST_MATH)
def hybrid_rate(parameters: Array, times: Array, walk_start: float) -> Array:
    """r at each time, shape (time, draw), from rows of a, c, log α, m and each block's u."""
    count = parameters.shape[1]
    start, end, midpoint = parameters[0], parameters[1], parameters[3]
    rates = np.empty((len(times), count))
    steepness, curve, log_rate = np.empty(count), np.empty(count), np.empty(count)
    for draw in range(count):
        steepness[draw], curve[draw], log_rate[draw] = exp(parameters[2, draw]), 0.0, 0.0
    for step in range(len(times)):
        time, rate = times[step], rates[step]
        walked = time - STEP - walk_start + 1e-9
        blend = min(max(walked / _BLEND_YEARS, 0.0), 1.0) if step else 0.0
        if blend < 1:
            for draw in range(count):
                fall = 1 / (1 + exp(steepness[draw] * (midpoint[draw] - time)))
                now = start[draw] - (start[draw] - end[draw]) * fall
                log_rate[draw] += (1 - blend) * (now - curve[draw])
                curve[draw] = now
        if blend > 0:
            slope = parameters[4 + int(walked / BLOCK_YEARS)]
            for draw in range(count):
                log_rate[draw] += blend * STEP * BLOCK_YEARS**-0.5 * slope[draw]
        for draw in range(count):
            rate[draw] = exp(log_rate[draw])
    return rates


MODEL = ModelDefinition(
    Hybrid,
    HybridPriors,
    Phrase(
        "In the r-hybrid model, the infection rate r falls along a logistic curve, and from 2003 "
        "its slope follows a random walk."
    ),
    seeded=True,
)
