"""The r-trend model, in which r answers to prevalence. So the dynamics call `follow_trend`."""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.kernels import part
from seromeld.messages import Phrase
from seromeld.national.epp.distributions import (
    Independent,
    Normal,
    PriorSection,
    Uniform,
)
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import LANES, STEPS_PER_YEAR, exp
from seromeld.national.epp.models.base import (
    Circumstances,
    ModelDefinition,
    Simulator,
)

TREND_ROWS = 5
"""r-trend's β0 to β3, and the step from which γ counts."""
_SEED_SIZE = 0.0025
_NAMES = ("t0", "t1", "log_r0", "beta0", "beta1", "beta2", "beta3")


class TrendPriors(PriorSection):
    t1: Normal = Normal(mean=20, sd=4.5)
    log_r0: Normal = Normal(mean=0.42, sd=0.23)
    beta0: Normal = Normal(mean=0.46, sd=0.12)
    beta1: Normal = Normal(mean=0.17, sd=0.07)
    beta2: Normal = Normal(mean=-0.68, sd=0.24)
    beta3: Normal = Normal(mean=-0.038, sd=0.009)


class Trend:
    """Parameters: t0, t1, log r0 and β0 to β3. t0 is continuous, and acts at the nearest step."""

    def __init__(self, priors: TrendPriors, fit: Circumstances) -> None:
        self.timeline = timeline = fit.timeline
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
        self, parameters: Array, rng: np.random.Generator, simulate: Simulator
    ) -> tuple[Drive, dict[str, Array]]:
        return self.drive(parameters), dict(zip(_NAMES, parameters, strict=True))


@part(forceinline=True)
def follow_trend(rate: Array, trend: Array, prevalence: Array, step: int) -> None:
    """One step of r-trend: Δlog r = β1(β0 − r) + β2·ρ + β3·γ, with γ = (ρ′/ρ)·max(0, t − t0 − t1).

    `prevalence` has two rows, the previous step's and this one's. r and ρ are the previous step's.
    """
    for lane in range(LANES):
        before, now = prevalence[lane], prevalence[LANES + lane]
        growth = (now - before) / before if before > 0 else 0.0
        gamma = growth * max(0.0, step - trend[4 * LANES + lane])
        change = (
            trend[LANES + lane] * (trend[lane] - rate[lane])
            + trend[2 * LANES + lane] * before
            + trend[3 * LANES + lane] * gamma
        )
        rate[lane] *= exp(change) if now > 0 else 1.0
        prevalence[lane] = now


MODEL = ModelDefinition(
    Trend,
    TrendPriors,
    Phrase(
        "In the r-trend model, the infection rate r answers to prevalence, and prevalence tends "
        "to level off in time."
    ),
)
