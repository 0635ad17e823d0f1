"""Many Markov chains at once, without gradients.

Each step is a Crank-Nicolson move about a component of a t mixture q that resembles the target
(Cotter et al. 2013): x′ = μ + √(1 − s²)·(x − μ) + s·noise. It leaves q invariant, so it is accepted
by the ratio of the importance weights. At s = 1 it is a fresh draw from q, and at small s a random
walk, so it mixes fast where q is good and still moves where it is not.
"""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array, Flags, Integers
from seromeld.inference.mixture import Mixture
from seromeld.inference.target import Counted

_FRESH_SHARE = 0.3
_WANTED_ACCEPTANCE = 0.35


class Chains:
    """Their target is prior × likelihood^`power`."""

    def __init__(self, density: Counted, points: Array, rng: np.random.Generator) -> None:
        self.density, self.rng = density, rng
        self.points = points
        self.log_prior, self.log_likelihood = density(points)
        self.power = 1.0
        self.stride = 0.5

    def keep(self, chosen: Integers) -> None:
        """Carry on from these chains. Call `guide` before the next step."""
        self.points = self.points[chosen]
        self.log_prior, self.log_likelihood = self.log_prior[chosen], self.log_likelihood[chosen]

    def guide(self, mixture: Mixture) -> None:
        self.mixture = mixture
        self._distances = mixture.distances(self.points)
        self._log_guide, self._shares = mixture.density(self._distances)

    @property
    def log_weights(self) -> Array:
        return self.log_prior + self.power * self.log_likelihood - self._log_guide

    def step(self, *, tuning: bool) -> float:
        """Move every chain once. Returns the mean s² accepted: how far they forgot their past."""
        count = len(self.points)
        fresh = self.rng.random(count) < _FRESH_SHARE
        strides = np.minimum(self.stride * self.rng.lognormal(0, 0.6, count), 1)
        strides[fresh] = 1
        points = self._propose(fresh, strides)
        log_prior, log_likelihood = self.density(points)
        distances = self.mixture.distances(points)
        log_guide, shares = self.mixture.density(distances)
        gain = log_prior + self.power * log_likelihood - log_guide - self.log_weights
        moved = gain > -self.rng.standard_exponential(count)
        self.points = np.where(moved[:, None], points, self.points)
        for state, proposed in (
            (self.log_prior, log_prior),
            (self.log_likelihood, log_likelihood),
            (self._log_guide, log_guide),
            (self._distances, distances),
            (self._shares, shares),
        ):
            np.copyto(state, proposed, where=moved)
        if tuning:
            change = np.exp(2 * (moved[~fresh].mean() - _WANTED_ACCEPTANCE))
            self.stride = float(np.clip(self.stride * change, 1e-3, 1))
        return float(np.mean(moved * strides**2))

    def _propose(self, fresh: Flags, strides: Array) -> Array:
        """A t is a normal of random variance, which is drawn given the present point."""
        mixture, (count, size) = self.mixture, self.points.shape
        chances = np.where(fresh, mixture.weights[:, None], self._shares)
        component = (np.cumsum(chances[:-1], axis=0) < self.rng.random(count)).sum(axis=0)
        distance = np.where(fresh, 0, self._distances[component, np.arange(count)])
        freedom = mixture.freedom + np.where(fresh, 0, size)
        spread = strides * np.sqrt((mixture.freedom + distance) / self.rng.chisquare(freedom))
        centres = mixture.means[component]
        kept = np.sqrt(1 - strides**2)[:, None] * (self.points - centres)
        return centres + kept + mixture.noise(component, spread, self.rng)
