"""Past infections from AIDS diagnoses and the time that infection takes to become AIDS.

Diagnoses in period t have mean sum_s I(s) f(t - s). log I is linear between knots about a year
apart, and its second differences have a joint t distribution: a smoothness penalty whose strength
is learnt. On the scale 2 sqrt(count + 3/8), where Poisson noise has variance 1, diagnoses are
normal with covariance (1 + e^2) I + C, for extra noise e and the covariance C of the correction for
reporting delay.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from seromeld.arrays import Array, Integers
from seromeld.inference.nuts import Chain, ChainDraws, GradientTarget
from seromeld.kernels import kernel

_PENALTY_FREEDOM = 4.0
_WARM_UP = 600


def weibull(median_years: float, shape: float) -> Callable[[Array], Array]:
    """The chance of a diagnosis within so many years of infection."""
    return lambda years: -np.expm1(-math.log(2) * (years / median_years) ** shape)


def diagnosis_chances(incubation: Callable[[Array], Array], periods: int, years: float) -> Array:
    """P(diagnosed in period t | infected at a uniform time in period s), shape (t, s)."""
    offsets = (np.arange(20) + 0.5) / 20
    by_end = incubation((np.arange(periods)[:, None] + offsets).astype(float) * years).mean(axis=1)
    return np.tril(linalg.toeplitz(np.diff(by_end, prepend=0)))


@dataclass(frozen=True)
class Backcalculation:
    target: GradientTarget
    start: Array
    interpolation: Array
    """From log infections at the knots to those of each period, shape (period, knot)."""

    def sample(
        self, draws: int, thinning: int, rng: np.random.Generator, tick: Callable[[int], None]
    ) -> ChainDraws:
        start = self.start + 0.01 * rng.standard_normal(len(self.start))
        chain = Chain(self.target, start, rng, acceptance=0.95, most_axes=len(start), tick=tick)
        chain.warm_up(_WARM_UP)
        return chain.sample(draws, thinning)

    def infections(self, positions: Array) -> Array:
        """Shape (..., period), from positions of shape (..., parameter)."""
        return np.exp(positions[..., :-1] @ self.interpolation.T)


class _Evidence(NamedTuple):
    """What the density needs. The sampler carries it as one vector: the fields end to end."""

    level: float
    """The prior guess at the first log infections."""
    roughness: float
    noise_scale: float
    """Of the prior on e."""
    observed: Array
    """Diagnoses on the square-root scale, shape (observation,)."""
    variances: Array
    axes: Array
    """The eigenvalues and eigenvectors of C."""
    chances: Array
    interpolation: Array


def backcalculation(
    diagnoses: Array, chances: Array, years: float, roughness: float
) -> Backcalculation:
    """The posterior, given draws of corrected `diagnoses`, shape (draw, observation).

    `chances` has shape (observation, period), a period lasts `years`, and `roughness` is the prior
    guess at the yearly change in the growth rate of infections.
    """
    periods = chances.shape[1]
    knots = np.linspace(0, periods - 1, max(round((periods - 1) * years), 2) + 1)
    interpolation = np.column_stack(
        [np.interp(np.arange(periods), knots, unit) for unit in np.eye(len(knots))]
    )
    scaled = 2 * np.sqrt(diagnoses + 0.375)
    centred = scaled - scaled.mean(axis=0)
    variances, axes = linalg.eigh(centred.T @ centred / len(scaled))
    level = math.log(diagnoses.mean(axis=0).sum() / chances.sum() + 1e-3)
    # Extra noise is of the order of Poisson's in small counts, and of 3% in large ones.
    noise = max(1.0, 0.03 * math.sqrt(diagnoses.mean()))
    evidence = _Evidence(
        level,
        roughness,
        noise,
        scaled.mean(axis=0),
        variances.clip(0),
        axes,
        chances,
        interpolation,
    )
    reals = np.concatenate([np.ravel(np.asarray(field)) for field in evidence])
    target = GradientTarget(_log_density, reals, np.array(chances.shape, dtype=np.int64))

    def loss(position: Array) -> tuple[float, Array]:
        value, gradient = target(position)
        return (-value, -gradient) if math.isfinite(value) else (1e30, np.zeros_like(gradient))

    mode = optimize.minimize(loss, np.append(np.full(len(knots), level), 0.0), jac=True)
    return Backcalculation(target, mode.x, interpolation)


@kernel()
def _unpacked(reals: Array, observations: int, periods: int, knots: int) -> _Evidence:
    observed, rest = reals[3 : 3 + observations], reals[3 + observations :]
    variances, rest = rest[:observations], rest[observations:]
    axes, rest = rest[: observations**2], rest[observations**2 :]
    chances, interpolation = rest[: observations * periods], rest[observations * periods :]
    return _Evidence(
        reals[0],
        reals[1],
        reals[2],
        observed,
        variances,
        axes.reshape((observations, observations)),
        chances.reshape((observations, periods)),
        interpolation.reshape((periods, knots)),
    )


@kernel()
def _log_density(
    position: Array, gradient: Array, reals: Array, shape: Integers, _work: Array
) -> float:
    """`position` is log infections at the knots, then log e. `shape` is that of the chances."""
    count, periods, knots = shape[0], shape[1], len(position) - 1
    evidence = _unpacked(reals, count, periods, knots)
    axes, chances, noise = evidence.axes, evidence.chances, evidence.noise_scale

    infections = np.exp(evidence.interpolation @ position[:knots])
    roots = np.sqrt(chances @ infections + 0.375)
    residuals = (evidence.observed - 2 * roots) @ axes
    extra = math.exp(2 * position[knots])
    # A half-Cauchy prior on e, with its Jacobian.
    density = position[knots] - math.log1p(extra / noise**2)
    gradient[knots] = 1 - 2 * extra / (extra + noise**2)
    for i in range(count):
        variance = 1 + extra + evidence.variances[i]
        density -= (residuals[i] ** 2 / variance + math.log(variance)) / 2
        gradient[knots] += extra * (residuals[i] ** 2 / variance - 1) / variance
        residuals[i] /= variance
    by_knot = ((axes @ residuals / roots) @ chances * infections) @ evidence.interpolation
    for k in range(knots):
        gradient[k] = by_knot[k]
    return density + _log_prior(position[:knots], gradient, evidence.level, evidence.roughness)


@kernel()
def _log_prior(log_infections: Array, gradient: Array, level: float, roughness: float) -> float:
    """The penalty, with vague normal priors on the first level and slope. Adds to `gradient`."""
    x, steps = log_infections, len(log_infections) - 2
    squares = _PENALTY_FREEDOM * roughness**2
    for k in range(steps):
        squares += (x[k] - 2 * x[k + 1] + x[k + 2]) ** 2
    for k in range(steps):
        pull = (_PENALTY_FREEDOM + steps) * (x[k] - 2 * x[k + 1] + x[k + 2]) / squares
        gradient[k] -= pull
        gradient[k + 1] += 2 * pull
        gradient[k + 2] -= pull
    gradient[0] += x[1] - x[0] - (x[0] - level) / 25
    gradient[1] -= x[1] - x[0]
    penalty = (_PENALTY_FREEDOM + steps) * math.log(squares)
    return -(penalty + (x[1] - x[0]) ** 2 + (x[0] - level) ** 2 / 25) / 2
