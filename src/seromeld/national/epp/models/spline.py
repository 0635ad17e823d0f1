"""The r-spline model: r(t) is a sum of seven evenly spaced cubic B-splines."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import special

from seromeld.arrays import Array
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.lanes import STEP
from seromeld.national.epp.models.base import Independent, Timeline
from seromeld.national.epp.priors import SplinePriors

_SPLINES = 7
_BENDS = _SPLINES - 2
_LARGEST_TAU2 = 4.0
"""The vague prior on τ² is cut here, so that it can be drawn from and has an evidence."""


class Spline:
    """Parameters: log ι, the first coefficient, the first difference, and five second differences.

    Those are N(0, τ²), with an inverse-gamma τ² integrated out. A curve whose r is ever negative,
    in the projection too, is impossible. log ι + ∫r dt up to the first observation stands in for
    log ι, as in r-hybrid.
    """

    def __init__(self, priors: SplinePriors, timeline: Timeline) -> None:
        self.priors, self.timeline = priors, timeline
        self.prior = Independent(
            [priors.iota.logarithm(), priors.first_coefficient, priors.first_difference]
        )
        self._allowed = special.gammaincc(priors.tau2_shape, priors.tau2_scale / _LARGEST_TAU2)

    @cached_property
    def basis(self) -> Array:
        """r at each step for a unit of each parameter but log ι. The knots span the projection."""
        steps = self.timeline.steps(self.timeline.end)
        position = np.minimum(np.arange(self.timeline.steps(self.timeline.end + 1) + 1) / steps, 1)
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

    def _drive(self, parameters: Array, until: int) -> Drive:
        seed_step = self.timeline.steps(self.timeline.seed)
        seed_size = np.exp(self._sheared(parameters, -1)[0])
        # With no first cases there is no epidemic, which no data allow.
        seed_size[(self.basis[seed_step::5] @ parameters[1:]).min(axis=0) < 0] = 0
        rate = self.basis[: self.timeline.steps(until) + 1] @ parameters[1:]
        return Drive(
            np.maximum(rate, 0, out=rate), 1, np.full(len(seed_size), seed_step), seed_size
        )

    def drive(self, parameters: Array) -> Drive:
        return self._drive(parameters, self.timeline.last_data)

    def projected(
        self, parameters: Array, rng: np.random.Generator
    ) -> tuple[Drive, dict[str, Array]]:
        drive = self._drive(parameters, self.timeline.end + 1)
        tau2 = self._tau2(*self._given_bends(parameters), parameters.shape[1], rng)
        return drive, {"iota": drive.seed_size, "tau": np.sqrt(tau2)}
