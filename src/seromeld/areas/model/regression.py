"""How much of the difference between areas covariates explain: y ~ Poisson(E exp(xβ + b)).

Both models are fitted by maximum likelihood to areas with E > 0. `covariates` has shape
(area, covariate), and may have no columns.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from seromeld.areas.model.gamma_prior import log_likelihood
from seromeld.arrays import Array

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(25)
_PROFILE_DROP = 1.920729
"""Half the 95% point of chi-squared with one degree of freedom."""
_MOST_SD = 5.0

_Surface = Callable[[Array], tuple[float, Array, Array]]
"""A log likelihood, its gradient and its information matrix."""


@dataclass(frozen=True)
class AreaRegression:
    coefficients: Array
    """The intercept where all covariates are zero, then the slopes per unit."""
    standard_errors: Array
    area_sd: tuple[float, float, float]
    """The estimate, then its 95% profile-likelihood interval where that is computed."""
    converged: bool


def lognormal(deaths: Array, expected: Array, covariates: Array) -> AreaRegression:
    """b ~ Normal(0, σ²), integrated out by adaptive Gauss–Hermite quadrature."""
    design, to_natural, start = _standardised(deaths, expected, covariates)
    fits: dict[float, tuple[float, Array, bool]] = {}

    def profile(sd: float) -> float:
        def surface(beta: Array) -> tuple[float, Array, Array]:
            value, gradient, information = _marginal(deaths, expected, design, beta, sd)
            return value, gradient[:-1], information[:-1, :-1]

        if sd not in fits:
            nearest = min(fits, key=lambda other: abs(other - sd), default=None)
            fits[sd] = _climb(surface, start if nearest is None else fits[nearest][1])
        return fits[sd][0]

    def inside(other: float) -> float:
        return profile(other) - profile(sd) + _PROFILE_DROP

    profile(0.0)
    sd = optimize.minimize_scalar(
        lambda s: -profile(s), bounds=(0, _MOST_SD), options={"xatol": 1e-6}
    ).x
    sd = 0.0 if profile(0.0) >= profile(sd) - 1e-9 else float(sd)
    lower = 0.0 if inside(0.0) >= 0 else optimize.brentq(inside, 0, sd, xtol=1e-4)
    bounded = inside(_MOST_SD) < 0
    upper = optimize.brentq(inside, sd, _MOST_SD, xtol=1e-4) if bounded else math.nan
    _, beta, converged = fits[sd]
    information = _marginal(deaths, expected, design, beta, sd)[2]
    free = len(beta) + (sd > 0)
    covariance = np.linalg.pinv(information[:free, :free])[: len(beta), : len(beta)]
    errors = np.sqrt(np.abs(np.diag(to_natural @ covariance @ to_natural.T)))
    return AreaRegression(to_natural @ beta, errors, (sd, lower, upper), converged)


def gamma(deaths: Array, expected: Array, covariates: Array) -> AreaRegression:
    """exp(b) is gamma with mean 1, so y is negative binomial. `area_sd` is 1/√shape."""
    design, to_natural, start = _standardised(deaths, expected, covariates)

    def at(spread: float) -> _Surface:
        def surface(beta: Array) -> tuple[float, Array, Array]:
            means = expected * np.exp(design @ beta)
            weighted = design.T / (1 + spread**2 * means)
            value = log_likelihood(deaths, means, spread)
            return value, weighted @ (deaths - means), (weighted * means) @ design

        return surface

    spread = optimize.minimize_scalar(
        lambda s: -_climb(at(s), start)[0], bounds=(1e-3, _MOST_SD), options={"xatol": 1e-7}
    ).x
    _, beta, converged = _climb(at(spread), start)
    covariance = to_natural @ np.linalg.pinv(at(spread)(beta)[2]) @ to_natural.T
    errors = np.sqrt(np.diag(covariance))
    return AreaRegression(to_natural @ beta, errors, (spread, math.nan, math.nan), converged)


def _standardised(deaths: Array, expected: Array, covariates: Array) -> tuple[Array, Array, Array]:
    """The design, the matrix that undoes its scaling, and coefficients to start from."""
    design, to_natural = standardised_design(covariates)
    start = np.zeros(design.shape[1])
    start[0] = math.log(deaths.sum() / expected.sum())
    return design, to_natural, start


def standardised_design(covariates: Array) -> tuple[Array, Array]:
    """Ones and standardised covariates; and the matrix from their coefficients to natural ones."""
    centre, spread = covariates.mean(axis=0), covariates.std(axis=0)
    to_natural = np.diag(np.r_[1, 1 / spread])
    to_natural[0, 1:] = -centre / spread
    return np.c_[np.ones(len(covariates)), (covariates - centre) / spread], to_natural


def _climb(surface: _Surface, point: Array) -> tuple[float, Array, bool]:
    """Newton's method with halved steps: the maximum, where it is, and whether it was reached."""
    value, gradient, information = surface(point)
    for _ in range(100):
        step = np.linalg.lstsq(information, gradient)[0]
        if gradient @ step < 1e-11:
            return value, point, True
        step /= max(1, np.abs(step).max())
        for _ in range(12):
            if (trial := surface(point + step))[0] > value:
                break
            step /= 2
        else:
            return value, point, bool(gradient @ step < 1e-6)
        point, (value, gradient, information) = point + step, trial
    return value, point, False


def _marginal(
    deaths: Array, expected: Array, design: Array, beta: Array, sd: float
) -> tuple[float, Array, Array]:
    """The log likelihood with b = σz; its score and information in (β, σ) by Louis's identity."""
    y, offset = deaths[:, None], (np.log(expected) + design @ beta)[:, None]
    # The mode of z solves z = σ (y − exp(offset + σz)), which Wright's omega function inverts.
    omega = special.wrightomega(offset + sd**2 * y + 2 * math.log(sd)) if sd else 0 * y
    width = 1 / np.sqrt(1 + omega)
    z = sd * y - omega / (sd or 1) + width * _NODES
    means = np.exp(np.minimum(offset + sd * z, 100))
    logs = y * (offset + sd * z) - means + (_NODES**2 - z**2) / 2 + np.log(width * _NODE_WEIGHTS)
    peak = logs.max(axis=1, keepdims=True)
    chances = np.exp(logs - peak)
    total = chances.sum(axis=1, keepdims=True)
    chances /= total
    excess = y - means
    by_level, by_sd = (chances * excess).sum(axis=1), (chances * excess * z).sum(axis=1)
    curvature = chances * (means - excess**2)
    across = design.T @ ((curvature * z).sum(axis=1) + by_level * by_sd)
    within = (design.T * (curvature.sum(axis=1) + by_level**2)) @ design
    corner = (curvature * z**2).sum() + by_sd @ by_sd
    information = np.r_[np.c_[within, across], [np.r_[across, corner]]]
    return float((peak + np.log(total)).sum()), np.r_[by_level @ design, by_sd.sum()], information


def separable(covariates: Array) -> bool:
    """Whether there are enough areas, and no covariate is constant or follows from the others."""
    areas, count = covariates.shape
    if areas < count + 3 or not np.ptp(covariates, axis=0).all():
        return False
    return bool(np.linalg.cond(standardised_design(covariates)[0]) < 1e6)
