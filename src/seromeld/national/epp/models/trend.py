"""The r-trend model, in which r answers to prevalence. See `lanes.follow_trend`."""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEPS_PER_YEAR
from seromeld.national.epp.models.base import Independent, Timeline
from seromeld.national.epp.priors import TrendPriors, Uniform

_SEED_SIZE = 0.0025
_NAMES = ("t0", "t1", "log_r0", "beta0", "beta1", "beta2", "beta3")


class Trend:
    """Parameters: t0, t1, log r0 and β0 to β3. t0 is continuous, and acts at the nearest step."""

    def __init__(self, priors: TrendPriors, timeline: Timeline) -> None:
        self.timeline = timeline
        margin = 0.5 / STEPS_PER_YEAR
        start = Uniform(lower=timeline.first_start - margin, upper=timeline.last_start + margin)
        self.prior = Independent([start, *(getattr(priors, name) for name in _NAMES[1:])])

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return self.prior.sample(count, rng)

    def log_prior(self, parameters: Array) -> Array:
        return self.prior.log_density(parameters)

    def drive(self, parameters: Array) -> Drive:
        t0, t1, log_r0 = parameters[:3]
        seed_step = np.rint((t0 - self.timeline.origin) * STEPS_PER_YEAR).astype(np.int64)
        trend = np.ascontiguousarray([*parameters[3:], seed_step + STEPS_PER_YEAR * t1])
        return Drive(np.exp(log_r0)[None], 1, seed_step, np.full(len(t0), _SEED_SIZE), trend)

    def projected(
        self, parameters: Array, rng: np.random.Generator
    ) -> tuple[Drive, dict[str, Array]]:
        return self.drive(parameters), dict(zip(_NAMES, parameters, strict=True))
