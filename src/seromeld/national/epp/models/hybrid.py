"""The r-hybrid model: a logistic fall in log r, and then a random walk in its slope.

    log r(t) = a − (a − c)·logistic(α·(t − m))

Over the five years from 2003 the slope of log r blends linearly into one of u/√5 in each
five-year block, with u ~ N(0, 0.06²). This is the model of the R package eppasm.
"""

from __future__ import annotations

import math

import numpy as np

from seromeld.arrays import Array
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEP
from seromeld.national.epp.logistic_rate import BLOCK_YEARS, hybrid_rate
from seromeld.national.epp.models.base import Independent, Timeline
from seromeld.national.epp.priors import HybridPriors, Normal

_POINTS = 10
_LEAST_DROP = 0.02
"""Keeps the change of coordinates invertible when r has fallen before the data start."""


class Hybrid:
    """Parameters: log ι, a, c, log α, m, and the u of each block that starts before the data end.

    Data fix the epidemic's size in its early years and the level of r after them, which makes a
    narrow, curved ridge. So three stand-ins are sampled for log ι, a and c: log ι + ∫r dt over the
    early years, the drop in log r across the years of data, and the log mean of r over the later
    years. The years chosen affect only the sampler's speed.
    """

    def __init__(self, priors: HybridPriors, timeline: Timeline) -> None:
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
        self, parameters: Array, rng: np.random.Generator
    ) -> tuple[Drive, dict[str, Array]]:
        natural, until = self.natural(parameters)[0], self.timeline.end + 1
        future = [self.walk] * (self._blocks(until) - self._blocks(self.timeline.last_data))
        natural = np.vstack([natural, Independent(future).sample(natural.shape[1], rng)])
        named = dict(
            zip(("iota", "r_start", "r_end", "steepness"), np.exp(natural[:4]), strict=True)
        )
        return self._drive(natural, until), named | {"midpoint": natural[4]}
