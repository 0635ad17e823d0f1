"""A model, its dynamics and a region's data, as the density that a sampler sees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array
from seromeld.national.epp.dynamics import HALF_YEAR, Dynamics, Simulation
from seromeld.national.epp.lanes import PREVALENCE
from seromeld.national.epp.likelihood import Likelihood
from seromeld.national.epp.models.base import RateModel, Timeline
from seromeld.national.epp.surveillance import Bound

_DRAWS_AT_ONCE = 1024
"""Few enough that a batch's rates stay in the processor's cache."""


@dataclass(frozen=True)
class CurvePosterior:
    """Parameters have shape (draw, parameter): the likelihood's first, and then the model's."""

    model: RateModel
    dynamics: Dynamics
    likelihood: Likelihood
    timeline: Timeline
    bounds: Sequence[Bound] = ()

    def split(self, parameters: Array) -> tuple[Array, Array]:
        """The likelihood's and the model's, each of shape (parameter, draw)."""
        rows, count = np.ascontiguousarray(parameters.T), len(self.likelihood.prior)
        return rows[:count], rows[count:]

    def sample_prior(self, n_draws: int, rng: np.random.Generator) -> Array:
        rows = [self.likelihood.prior.sample(n_draws, rng), self.model.sample(n_draws, rng)]
        return np.ascontiguousarray(np.vstack(rows).T)

    def log_prior(self, parameters: Array) -> Array:
        nuisance, own = self.split(parameters)
        return self.likelihood.prior.log_density(nuisance) + self.model.log_prior(own)

    def log_likelihood(self, parameters: Array) -> Array:
        starts = range(0, len(parameters), _DRAWS_AT_ONCE)
        return np.concatenate([self._batch(parameters[i : i + _DRAWS_AT_ONCE]) for i in starts])

    def _batch(self, parameters: Array) -> Array:
        nuisance, own = self.split(parameters)
        steps = self.timeline.steps(self.timeline.last_data)
        drive, region = self.model.drive(own), self.likelihood.region
        if region.incidence or region.art_coverage:
            outputs = self.dynamics.simulate(drive, steps + HALF_YEAR, detailed=True)
            prevalence = outputs[PREVALENCE, ::2]
            total = self.likelihood.of_measurements(Simulation.of(outputs))
        else:
            prevalence = self.dynamics.simulate(drive, steps, detailed=False)[PREVALENCE]
            total = np.zeros(len(parameters))
        total += self.likelihood(prevalence, self.likelihood.nuisance(nuisance))
        for year, lower, upper in self.bounds:
            value = prevalence[max(year - self.timeline.origin, 0)]
            total[(value < lower) | (value > upper)] = -np.inf
        return total
