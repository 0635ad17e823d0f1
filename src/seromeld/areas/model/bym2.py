"""The BYM2 spatial model.

    y ~ Poisson(E exp(β₀ + xβ + σ (√(1 − ρ) z + √ρ s)))

z is independent unit normal. Within each connected region, s is an intrinsic autoregression that
sums to zero and has geometric mean variance 1; on an island it is unit normal. Priors: σ is
exponential, ρ uniform, β₀ at the covariates' means Normal(0, 5²), and each slope Normal(0, 10²).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from seromeld.areas.model.gamma_prior import SPREAD_PRIOR_RATE
from seromeld.areas.model.neighbours import among, autoregression_scale, components
from seromeld.areas.model.regression import standardised_design
from seromeld.arrays import Array, Integers
from seromeld.inference.nuts import GradientTarget
from seromeld.kernels import kernel

_INTERCEPT_SD, _SLOPE_SD = 5.0, 10.0
_LEAST_SD_PER_SD = 0.5
"""Widens the prior of a covariate whose units are so large that 10 a unit would restrain it."""


@dataclass(frozen=True)
class Bym2:
    """A position is log σ, logit ρ, the coefficients of `design`, then z and the unscaled s."""

    target: GradientTarget
    design: Array
    to_natural: Array
    """From coefficients of `design` to the intercept at zero and slopes per unit."""
    centring: sparse.csr_array
    """Shape (area, region): one over the root of the region's size, or zero for an island."""
    scales: Array

    def start(self, rng: np.random.Generator) -> Array:
        position = 0.1 * rng.standard_normal(2 + self.design.shape[1] + 2 * len(self.design))
        position[:2] = rng.normal([-1.5, 0], 0.5)
        return position

    def parameters(self, positions: Array) -> Array:
        """σ, ρ, the intercept and the slopes, shape (draw, parameter)."""
        coefficients = positions[:, 2 : 2 + self.design.shape[1]] @ self.to_natural.T
        return np.c_[np.exp(positions[:, 0]), special.expit(positions[:, 1]), coefficients]

    def risks(self, positions: Array) -> Array:
        """Shape (draw, area)."""
        terms = 2 + self.design.shape[1]
        own, shared = np.split(positions[:, terms:], 2, axis=1)
        shared = (shared - shared @ self.centring @ self.centring.T) * self.scales
        sigma, rho = np.exp(positions[:, :1]), special.expit(positions[:, 1:2])
        effects = sigma * (np.sqrt(1 - rho) * own + np.sqrt(rho) * shared)
        return np.exp(positions[:, 2:terms] @ self.design.T + effects)


def bym2(deaths: Array, expected: Array, neighbours: sparse.csr_array, covariates: Array) -> Bym2:
    """The posterior. `covariates` has shape (area, covariate), and may have no columns."""
    region = components(neighbours)
    sizes = np.bincount(region)
    scales = np.ones(len(deaths))
    for members in np.split(np.argsort(region, kind="stable"), sizes.cumsum()[:-1]):
        if len(members) > 1:
            scales[members] = autoregression_scale(among(neighbours, members)) ** -0.5
    design, to_natural = standardised_design(covariates)
    slope_sds = np.maximum(_SLOPE_SD * covariates.std(axis=0), _LEAST_SD_PER_SD)
    prior_sds = np.r_[_INTERCEPT_SD, slope_sds]
    first, second = sparse.triu(neighbours).nonzero()
    reals = np.r_[SPREAD_PRIOR_RATE, deaths, expected, scales, prior_sds, design.ravel()]
    integers = np.r_[len(deaths), len(sizes), region, sizes, first, second]
    target = GradientTarget(
        _log_density, reals, integers.astype(np.int64), np.empty(2 * len(sizes))
    )
    shares = np.where(sizes > 1, sizes**-0.5, 0)[region]
    centring = sparse.csr_array((shares, (np.arange(len(deaths)), region)))
    return Bym2(target, design, to_natural, centring, scales)


@kernel(inline="always")
def _unpack_map(integers: Integers) -> tuple[Integers, Integers, Integers]:
    """Each area's region, each region's size, and the ends of each pair of neighbours."""
    areas, regions, lists = integers[0], integers[1], integers[2:]
    return lists[:areas], lists[areas : areas + regions], lists[areas + regions :]


@kernel(inline="always")
def _unpack_data(
    reals: Array, areas: int, terms: int
) -> tuple[float, Array, Array, Array, Array, Array]:
    """The rate of σ's prior; deaths, expected deaths and scales by area; the coefficients' prior
    standard deviations; and the design, row by row."""
    spread_rate, rest = reals[0], reals[1:]
    deaths, expected, scales = rest[:areas], rest[areas : 2 * areas], rest[2 * areas : 3 * areas]
    prior_sds, design = rest[3 * areas : 3 * areas + terms], rest[3 * areas + terms :]
    return spread_rate, deaths, expected, scales, prior_sds, design


@kernel()
def _log_density(
    position: Array, gradient: Array, reals: Array, integers: Integers, work: Array
) -> float:
    areas, terms = integers[0], len(position) - 2 - 2 * integers[0]
    region, sizes, neighbour_ends = _unpack_map(integers)
    spread_rate, deaths, expected, scales, prior_sds, design = _unpack_data(reals, areas, terms)
    own, shared = position[2 + terms :], position[2 + terms + areas :]
    by_own, by_shared = gradient[2 + terms :], gradient[2 + terms + areas :]
    sigma, rho = math.exp(position[0]), 1 / (1 + math.exp(-position[1]))
    own_sd, shared_sd = sigma * math.sqrt(1 - rho), sigma * math.sqrt(rho)

    density = position[0] - spread_rate * sigma + math.log(rho * (1 - rho))
    gradient[0], gradient[1] = 1 - spread_rate * sigma, 1 - 2 * rho
    for k in range(terms):
        gradient[2 + k] = -position[2 + k] / prior_sds[k] ** 2
        density += gradient[2 + k] * position[2 + k] / 2
    work[:] = 0
    means, pulls = work[: len(sizes)], work[len(sizes) :]
    for i in range(areas):
        means[region[i]] += shared[i] / sizes[region[i]]
    for i in range(areas):
        r, joined = region[i], sizes[region[i]] > 1
        unshared, spatial = own_sd * own[i], shared_sd * scales[i] * (shared[i] - joined * means[r])
        log_risk = unshared + spatial
        for k in range(terms):
            log_risk += design[i * terms + k] * position[2 + k]
        mean = expected[i] * math.exp(log_risk)
        excess = deaths[i] - mean
        # A region's mean of s leaves the likelihood, so a normal prior on it changes nothing else.
        density += deaths[i] * log_risk - mean - (own[i] ** 2 + means[r] ** 2) / 2
        gradient[0] += excess * (unshared + spatial)
        gradient[1] += excess * ((1 - rho) * spatial - rho * unshared) / 2
        for k in range(terms):
            gradient[2 + k] += excess * design[i * terms + k]
        by_own[i] = excess * own_sd - own[i]
        by_shared[i] = excess * shared_sd * scales[i] - means[r]
        pulls[r] += joined * excess * shared_sd * scales[i] / sizes[r]
    for i in range(areas):
        by_shared[i] -= pulls[region[i]]
    return density + _log_autoregression(shared, by_shared, neighbour_ends)


@kernel()
def _log_autoregression(values: Array, gradient: Array, ends: Integers) -> float:
    """−Σ (sᵢ − sⱼ)² / 2 over neighbours, whose first ends precede their second. Adds to
    `gradient`."""
    pairs, density = len(ends) // 2, 0.0
    for pair in range(pairs):
        i, j = ends[pair], ends[pairs + pair]
        step = values[i] - values[j]
        density -= step**2 / 2
        gradient[i] -= step
        gradient[j] += step
    return density
