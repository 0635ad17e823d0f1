"""The clinic likelihood of Alkema, Raftery and Clark (2007), with site effects integrated out.

For prevalence p among n women, x = (pn + ½)/(n + 1), W = Φ⁻¹(x) and v = 2π·exp(W²)·x(1 − x)/n.
Then W = Φ⁻¹(ρ) + β + b_site + N(0, v + v_extra), with b_site ~ N(0, s). With residuals d and each
site's sums A = Σ1/v, B = Σd/v and C = Σ(d²/v + log 2πv),

    L = ∫ p(s)·Π_sites exp(−½·[C + log(1 + sA) − sB²/(1 + sA)]) ds

The inverse-gamma prior p(s) ends at 0.3 and, as in the R package anclik, is not normalised.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from seromeld.arrays import Array, Integers
from seromeld.kernels import example, kernel, part
from seromeld.national.epp.lanes import LANES, exp, load, log
from seromeld.national.epp.priors import ClinicPriors
from seromeld.national.epp.surveillance import CensusResult, SiteResult

_LARGEST_SITE_VARIANCE = 0.3
_FACTORS_AT_ONCE = 12
"""Multiplied before their logarithm is taken: few enough that the product cannot overflow."""

# Where each row of the work array starts. A, B and C are the sums above.
_EXTRA, _A, _B, _C, _PRODUCT, _TOP, _LEVEL, _WORK = range(0, 8 * LANES, LANES)


def on_probit_scale(results: Sequence[SiteResult | CensusResult]) -> tuple[Array, Array]:
    """W and v of each result."""
    prevalence = np.array([row.prevalence for row in results], dtype=float)
    tested = np.array([row.tested for row in results], dtype=float)
    x = (prevalence * tested + 0.5) / (tested + 1)
    return probit_and_variance(x, x * (1 - x) / tested)


def probit_and_variance(proportion: Array, variance: Array) -> tuple[Array, Array]:
    """By the delta method."""
    probit = special.ndtri(proportion)
    return probit, 2 * np.pi * np.exp(probit**2) * variance


@dataclass(frozen=True, eq=False)
class Sites:
    """Results in order of site."""

    names: tuple[str, ...]
    starts: Integers
    """Where each site's results start, and where the last one's end."""
    year: Integers
    routine: Integers
    probit: Array
    variance: Array
    nodes: Array
    """Values of s for Gauss-Legendre quadrature in log s."""
    log_weights: Array
    """Of the nodes, with the prior."""

    @classmethod
    def of(cls, results: Sequence[SiteResult], priors: ClinicPriors) -> Sites:
        ordered = sorted(results)
        names, counts = np.unique([row.site for row in ordered], return_counts=True)
        # Many sites make the integrand narrow. 48 nodes are exact to 1e-8 for twenty.
        points, weights = special.roots_legendre(int(np.clip(4.8 * len(names) ** 0.5, 48, 192)))
        shape, scale = priors.site_variance_shape, priors.site_variance_scale
        low, high = np.log([min(scale / (50 + 6 * shape), 0.01), _LARGEST_SITE_VARIANCE])
        log_nodes = low + (high - low) * (points + 1) / 2
        return cls(
            tuple(map(str, names)),
            np.append(0, np.cumsum(counts)).astype(np.int64),
            np.array([row.year for row in ordered], np.int64),
            np.array([row.routine for row in ordered], np.int64),
            *on_probit_scale(ordered),
            np.exp(log_nodes),
            np.log(weights * (high - low) / 2) - shape * log_nodes - scale * np.exp(-log_nodes),
        )

    def log_likelihood(self, expected: Array, row: Integers, extra_variance: Array) -> Array:
        """Result i is expected at the finite probit `expected[row[i]]`, of shape (row, draw)."""
        out = np.empty(len(extra_variance))
        log_likelihood_lanes(
            self.starts, row, self.probit, self.variance, self.nodes, self.log_weights,
            np.ascontiguousarray(expected), np.ascontiguousarray(extra_variance), out,
        )  # fmt: skip
        return out - len(row) * math.log(2 * math.pi) / 2

    def sample_effects(
        self, residuals: Array, extra_variance: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """s, then b given s, for residuals of shape (result, draw): (draw,) and (site, draw)."""
        precision = 1 / (self.variance[:, None] + extra_variance)
        a = np.add.reduceat(precision, self.starts[:-1])
        b = np.add.reduceat(precision * residuals, self.starts[:-1])
        fit = [(s * b**2 / (1 + s * a) - np.log1p(s * a)).sum(axis=0) / 2 for s in self.nodes]
        log_posterior = self.log_weights[:, None] + np.array(fit)
        node = np.argmax(log_posterior + rng.gumbel(size=log_posterior.shape), axis=0)
        position = node + rng.uniform(-0.5, 0.5, len(node))
        s = np.interp(position, np.arange(len(self.nodes)), self.nodes)
        variance = s / (1 + s * a)
        return s, rng.normal(variance * b, np.sqrt(variance))


@part(forceinline=True)
def _add_result(work: Array, expected: Array, probit: float, variance: float) -> None:
    for lane in range(LANES):
        total, residual = variance + work[_EXTRA + lane], probit - expected[lane]
        precision = 1 / total
        work[_A + lane] += precision
        work[_B + lane] += precision * residual
        work[_C + lane] += precision * residual * residual
        work[_PRODUCT + lane] *= total


@part(forceinline=True)
def _add_site(work: Array, sums: Array, products: Array, nodes: Array) -> None:
    for node in range(len(nodes)):
        s, total, product = nodes[node], sums[node * LANES :], products[node * LANES :]
        for lane in range(LANES):
            spread = 1 + s * work[_A + lane]
            total[lane] -= s * work[_B + lane] ** 2 / spread
            product[lane] *= spread
    for lane in range(LANES):
        work[_A + lane] = work[_B + lane] = 0.0


@part(forceinline=True)
def _take_logs(sums: Array, products: Array) -> None:
    for at in range(len(products)):
        sums[at] += log(products[at])
        products[at] = 1.0


@part(forceinline=True)
def _integrate(work: Array, sums: Array, log_weights: Array) -> None:
    """Leave the log of the integral in the row `_TOP`."""
    for lane in range(LANES):
        work[_TOP + lane], work[_LEVEL + lane] = -1e300, 0.0
    for node in range(len(log_weights)):
        weight, total = log_weights[node], sums[node * LANES :]
        for lane in range(LANES):
            total[lane] = weight - total[lane] / 2
            work[_TOP + lane] = max(work[_TOP + lane], total[lane])
    for node in range(len(log_weights)):
        total = sums[node * LANES :]
        for lane in range(LANES):
            work[_LEVEL + lane] += exp(total[lane] - work[_TOP + lane])
    for lane in range(LANES):
        work[_TOP + lane] += log(work[_LEVEL + lane]) - work[_C + lane] / 2


@kernel(*[example(1, int)] * 2, *[example(1)] * 4, example(2), example(1), example(1))
def log_likelihood_lanes(
    starts: Integers, row: Integers, probit: Array, variance: Array, nodes: Array,
    log_weights: Array, expected: Array, extra_variance: Array, out: Array,
) -> None:  # fmt: skip
    work, block = np.empty(_WORK), np.empty(len(expected) * LANES)
    sums, products = np.empty(len(nodes) * LANES), np.empty(len(nodes) * LANES)
    for first in range(0, len(out), LANES):
        for at in range(_WORK):
            work[at] = 1.0 if _PRODUCT <= at < _TOP else 0.0
        for at in range(len(sums)):
            sums[at], products[at] = 0.0, 1.0
        load(work, _EXTRA, extra_variance, first)
        for index in range(len(expected)):
            load(block, index * LANES, expected[index], first)
        for site in range(len(starts) - 1):
            for i in range(starts[site], starts[site + 1]):
                _add_result(work, block[row[i] * LANES :], probit[i], variance[i])
                if (i + 1) % _FACTORS_AT_ONCE == 0 or i == len(row) - 1:
                    _take_logs(work[_C:], work[_PRODUCT:_TOP])
            _add_site(work, sums, products, nodes)
            if (site + 1) % _FACTORS_AT_ONCE == 0 or site == len(starts) - 2:
                _take_logs(sums, products)
        _integrate(work, sums, log_weights)
        for lane in range(min(LANES, len(out) - first)):
            out[first + lane] = work[_TOP + lane]
