"""Relative risks shrunk towards an average: θ = m + w (y/E − m), with w = v / (v + m/E).

Ferguson et al. (2004), equations 6 to 10, after Marshall (1991). An area with E = 0 gets the prior.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from seromeld.areas.model import gamma_prior
from seromeld.areas.model.gamma_prior import GammaPrior, Hyperposterior
from seromeld.areas.model.rates import TAILS, AreaCounts, gamma_quantile, ratio
from seromeld.arrays import Array

_DOUBTFUL_LEVEL = 0.1
"""An estimated spread below this quantile of its posterior is too small to base intervals on."""
_IMPLAUSIBLE_LEVEL = 0.995
_LEAST_SHAPE = 0.1
_MOST_CORRELATION = 0.9
"""Between the sexes. The moment estimate is noisy, and 1 would forbid any difference."""


@dataclass(frozen=True)
class Smoothed:
    """By area: the estimate, its weight on the area's own data, and the gamma of its interval."""

    risk: Array
    weight: Array
    mean: Array
    variance: Array
    prior: GammaPrior | None = None
    weight_ends: Array | None = None
    """Shape (2, area), where the uncertainty of the spread is carried."""
    widened: bool = False
    """Whether the intervals come from the full posterior because the method's own collapse."""

    def with_interval(self) -> Array:
        """The estimate and the ends of its 95% interval, shape (3, area)."""
        # A gamma of still smaller shape has nearly all its mass, and so both ends, at zero.
        variance = np.minimum(self.variance, self.mean**2 / _LEAST_SHAPE)
        lower, upper = (gamma_quantile(self.mean, variance, level) for level in TAILS)
        return np.array([self.risk, np.minimum(lower, self.risk), np.maximum(upper, self.risk)])

    def chance_above(self, risk: float) -> Array:
        return special.gammaincc(self.mean**2 / self.variance, risk * self.mean / self.variance)


def _shrink(
    deaths: Array, expected: Array, mean: float | Array, variance: float | Array
) -> Smoothed:
    """The posterior Gamma(ν + y, α + E), written so that it holds at v = 0."""
    gain = ratio(variance, variance * expected + mean, 0)
    risk = mean + gain * (deaths - mean * expected)
    return Smoothed(risk, gain * expected, risk, risk * gain)


def _hyperposterior(deaths: Array, expected: Array) -> Hyperposterior:
    return gamma_prior.hyperposterior(deaths[expected > 0], expected[expected > 0])


def _averaged(deaths: Array, expected: Array, hyper: Hyperposterior) -> Smoothed:
    """The full posterior: averaged over the uncertain mean and spread of the prior."""
    risk, square, weight = np.zeros((3, len(deaths)))
    nodes = zip(hyper.chances, hyper.means, hyper.spreads, hyper.log_mean_variances, strict=True)
    for chance, mean, spread, log_mean_variance in nodes:
        given = _shrink(deaths, expected, mean, (mean * spread) ** 2)
        from_mean = ((1 - given.weight) * given.risk) ** 2 * log_mean_variance
        risk += chance * given.risk
        square += chance * (given.risk**2 + given.variance + from_mean)
        weight += chance * given.weight
    mean = float(hyper.chances @ hyper.means)
    odds = np.outer([hyper.spread_at(level) ** 2 for level in TAILS], mean * expected)
    prior = GammaPrior(mean, (mean * hyper.spread_at(0.5)) ** 2)
    return Smoothed(risk, weight, risk, square - risk**2, prior, odds / (1 + odds))


def empirical(
    deaths: Array, expected: Array, estimator: Callable[[Array, Array], GammaPrior]
) -> Smoothed:
    """The posterior under one estimated prior, as if that were known.

    Its intervals shrink to nothing as the estimated variance nears zero. There they are replaced
    by those of the full posterior.
    """
    exposed = expected > 0
    prior = estimator(deaths[exposed], expected[exposed])
    smoothed = replace(_shrink(deaths, expected, prior.mean, prior.variance), prior=prior)
    hyper = _hyperposterior(deaths, expected)
    if prior.spread >= hyper.spread_at(_DOUBTFUL_LEVEL):
        return smoothed
    full = _averaged(deaths, expected, hyper)
    return replace(smoothed, mean=full.mean, variance=full.variance, widened=True)


def joint(deaths: Array, expected: Array, other_sex: tuple[Array, Array] | None) -> Smoothed:
    """The moment estimator, with each area's prior moved towards the other sex's risk there.

    For a correlation ρ between the sexes' risks, the other sex's smoothed risk θ' and weight w'
    give this sex the prior mean θ'^(ρ √(v/v')) and the variance v (1 − ρ² w'): the best linear
    predictor, with a power in place of the slope so that it stays positive. Each sex's expected
    deaths must add up to its deaths. Intervals are as wide as those of the full posterior for this
    sex alone, since ρ is uncertain.

    With no other sex this is that full posterior, which errs less than any one estimated prior
    where areas are few or small.
    """
    hyper = _hyperposterior(deaths, expected)
    alone = _averaged(deaths, expected, hyper)
    if other_sex is None:
        return alone
    own = _variance(deaths, expected, hyper)
    mean, variance = np.ones(len(deaths)), np.full(len(deaths), own)
    other = _variance(*other_sex, _hyperposterior(*other_sex)) if own else 0
    if other:
        overlap = np.sqrt(expected * other_sex[1])
        products = ratio((deaths - expected) * (other_sex[0] - other_sex[1]), overlap, 0)
        covariance = ratio(products.sum(), overlap.sum(), 0)
        correlation = np.clip(covariance / np.sqrt(own * other), 0, _MOST_CORRELATION)
        seen = _shrink(*other_sex, 1.0, other)
        mean = seen.risk ** (correlation * np.sqrt(own / other))
        mean *= expected.sum() / (expected @ mean)
        variance *= (1 - correlation**2 * seen.weight) * mean**2
    point = _shrink(deaths, expected, mean, variance)
    centre = point.risk if own > 0 else alone.mean
    width = alone.variance * centre / alone.mean
    return Smoothed(
        point.risk, point.weight, centre, width, GammaPrior(1.0, own), alone.weight_ends
    )


def _variance(deaths: Array, expected: Array, hyper: Hyperposterior) -> float:
    """By moments, within what the likelihood allows: one death in a tiny area can inflate it."""
    moments = gamma_prior.by_moments(deaths[expected > 0], expected[expected > 0])
    return min(moments.variance, hyper.spread_at(_IMPLAUSIBLE_LEVEL) ** 2)


def by_cell(counts: AreaCounts) -> dict[int, Smoothed]:
    """The moment estimator within each cell that has deaths."""
    return {
        int(cell): empirical(
            counts.deaths[:, cell],
            counts.person_years[:, cell] * counts.cell_rates[cell],
            gamma_prior.by_moments,
        )
        for cell in np.flatnonzero(counts.cell_rates)
    }


def combined(cells: dict[int, Smoothed], importance: Array) -> Smoothed:
    """The mean of independent cells' risks, weighted by `importance`, shape (cell,)."""
    shares = importance[list(cells)] / importance[list(cells)].sum()
    parts = cells.values()
    return Smoothed(
        risk=shares @ [part.risk for part in parts],
        weight=shares @ [part.weight for part in parts],
        mean=shares @ [part.mean for part in parts],
        variance=shares**2 @ [part.variance for part in parts],
    )


def local(
    deaths: Array, expected: Array, neighbours: sparse.csr_array, *, own_means: bool = False
) -> Smoothed:
    """The moment estimator with m and v from each area and its neighbours, as in GeoDa and esda.

    With `own_means`, each neighbour's deviation is from its own local mean, as in spdep.

    A handful of areas says little about v, and often gives zero. So intervals use the larger of
    the local and the overall spread, plus the sampling variance of the local mean.
    """

    def around(values: Array) -> Array:
        return neighbours @ values + values

    exposed = expected > 0
    overall = gamma_prior.by_moments(deaths[exposed], expected[exposed])
    near_deaths, near_expected = around(deaths), around(expected)
    mean = ratio(near_deaths, near_expected, overall.mean)
    if own_means:
        scatter = around(ratio((deaths - mean * expected) ** 2, expected, 0))
    else:
        scatter = around(ratio(deaths**2, expected, 0)) - mean * near_deaths
    variance = ratio(scatter - mean * around(exposed.astype(float)), near_expected, 0).clip(0)
    level = np.where(near_deaths > 0, mean, overall.mean / (1 + 2 * near_expected))
    doubt = np.maximum(variance, (overall.spread * level) ** 2) + ratio(level, near_expected, 1)
    point, wide = _shrink(deaths, expected, mean, variance), _shrink(deaths, expected, level, doubt)
    return replace(point, mean=wide.mean, variance=wide.variance)
