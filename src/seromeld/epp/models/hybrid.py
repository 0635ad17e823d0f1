"""The r-hybrid model: a logistic fall in log r, and then a random walk in its slope.

    log r(t) = a − (a − c)·logistic(α·(t − m))

Over the five years from 2003 the slope of log r blends linearly into one of u/√5 in each
five-year block, with u ~ N(0, 0.06²). This is the model of the R package eppasm.
"""

from __future__ import annotations

import math

import numpy as np

from seromeld.epp.dynamics import Drive
from seromeld.epp.lanes import STEP, Array
from seromeld.epp.logistic_rate import BLOCK_YEARS, hybrid_rate
from seromeld.epp.models.base import Independent, Timeline
from seromeld.epp.priors import HybridPriors, Normal

_SUMMED_POINTS = 6


class Hybrid:
    """Parameters: log ι, a, c, log α, m, and the u of each block that starts before the data end.

    Data fix the size of the epidemic at the first observation. So log ι + ∫r dt up to that time
    stands in for log ι. The Jacobian is 1.
    """

    def __init__(self, priors: HybridPriors, timeline: Timeline) -> None:
        self.priors, self.timeline = priors, timeline
        self.walk = Normal(mean=0, sd=priors.walk_sd)
        shape = [priors.log_r_start, priors.log_r_end, priors.log_steepness, priors.midpoint]
        blocks = [self.walk] * self._blocks(timeline.last_data)
        self.prior = Independent([priors.iota.logarithm(), *shape, *blocks])

    def _blocks(self, until: int) -> int:
        return max(math.ceil((until + 0.5 - self.priors.walk_start) / BLOCK_YEARS), 0)

    def _sheared(self, parameters: Array, sign: int) -> Array:
        start, end, log_steepness, midpoint = parameters[1:5]
        span = max(self.timeline.first_data - self.timeline.seed, 0) / _SUMMED_POINTS
        times = self.timeline.seed + 0.5 + span * (np.arange(_SUMMED_POINTS)[:, None] + 0.5)
        fall = 1 / (1 + np.exp(np.minimum(np.exp(log_steepness) * (midpoint - times), 700)))
        moved = parameters.copy()
        moved[0] += sign * span * np.exp(start - (start - end) * fall).sum(axis=0)
        return moved

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return self._sheared(self.prior.sample(count, rng), 1)

    def log_prior(self, parameters: Array) -> Array:
        return self.prior.log_density(self._sheared(parameters, -1))

    def _drive(self, natural: Array, until: int) -> Drive:
        times = self.timeline.origin + 0.5 + STEP * np.arange(self.timeline.steps(until) + 1)
        rate = hybrid_rate(np.ascontiguousarray(natural[1:]), times, float(self.priors.walk_start))
        seed_step = np.full(natural.shape[1], self.timeline.steps(self.timeline.seed))
        return Drive(rate, 1, seed_step, np.exp(natural[0]))

    def drive(self, parameters: Array) -> Drive:
        return self._drive(self._sheared(parameters, -1), self.timeline.last_data)

    def projected(
        self, parameters: Array, rng: np.random.Generator
    ) -> tuple[Drive, dict[str, Array]]:
        natural, until = self._sheared(parameters, -1), self.timeline.end + 1
        future = [self.walk] * (self._blocks(until) - self._blocks(self.timeline.last_data))
        natural = np.vstack([natural, Independent(future).sample(natural.shape[1], rng)])
        named = dict(
            zip(("iota", "r_start", "r_end", "steepness"), np.exp(natural[:4]), strict=True)
        )
        return self._drive(natural, until), named | {"midpoint": natural[4]}
