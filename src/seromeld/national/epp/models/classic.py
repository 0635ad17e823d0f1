"""The four-parameter EPP model: a constant r within a group at risk."""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.messages import Phrase
from seromeld.national.epp.distributions import (
    Independent,
    Logistic,
    LogRange,
    PriorSection,
    ShareRange,
)
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEPS_PER_YEAR
from seromeld.national.epp.models.base import (
    Circumstances,
    ModelDefinition,
    Simulator,
    StartYear,
)

FIRST_CASES = 0.001
"""The paper's λ(t0): the share of those at risk who are infected at the start."""


class ClassicPriors(PriorSection):
    r: LogRange = LogRange(lower=0.5, upper=150)
    f0: ShareRange = ShareRange(lower=0, upper=1)
    phi: Logistic = Logistic(centre=100, scale=50)


class Classic:
    """Parameters: t0, log r, f0 and φ.

    Data fix the early growth, r·f0 times the years before the first observation. When
    `straightened`, its logarithm stands in for log r. The Jacobian is 1.
    """

    def __init__(self, priors: ClassicPriors, fit: Circumstances) -> None:
        self.timeline = timeline = fit.timeline
        self.straightened = fit.straightened
        self.start = StartYear(timeline, max(timeline.first_data, timeline.last_start) + 2)
        self.prior = Independent([*self.start.priors, priors.r.logarithm(), priors.f0, priors.phi])

    def _sheared(self, parameters: Array, sign: int) -> Array:
        if not self.straightened:
            return parameters
        moved = parameters.copy()
        t0, (log_r, f0, _) = self.start.split(moved)
        log_r += sign * np.log(f0 * (np.maximum(self.timeline.first_data - t0, 0) + 0.5))
        return moved

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return self._sheared(self.prior.sample(count, rng), 1)

    def log_prior(self, parameters: Array) -> Array:
        return self.prior.log_density(self._sheared(parameters, -1))

    def drive(self, parameters: Array) -> Drive:
        t0, rest = self.start.split(self._sheared(parameters, -1))
        return Drive(
            np.exp(rest[:1], order="C"),
            STEPS_PER_YEAR,
            (t0 - self.timeline.origin) * STEPS_PER_YEAR,
            np.full(len(t0), FIRST_CASES),
            at_risk=np.ascontiguousarray(rest[1:]),
        )

    def projected(
        self, parameters: Array, rng: np.random.Generator, simulate: Simulator
    ) -> tuple[Drive, dict[str, Array]]:
        drive = self.drive(parameters)
        named = {"r": drive.rate[0], "f0": drive.at_risk[0], "phi": drive.at_risk[1]}
        return drive, {"t0": self.start.split(parameters)[0].astype(float), **named}


MODEL = ModelDefinition(
    Classic,
    ClassicPriors,
    Phrase(
        "In the classic model, a constant infection rate r acts within a group at risk, whose "
        "recruitment answers to the epidemic."
    ),
    published=True,
    allows_treatment=False,
)
