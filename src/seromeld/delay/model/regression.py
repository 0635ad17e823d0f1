"""Log-linear models of the triangle, fitted by quasi-likelihood over sets of cells.

With t the period and u = delay + 1, both from 1, the mean of a cell is exp(x'b):

    chain-ladder   a factor for t and a factor for u
    model1         1, t, u, u/t^3, u log t        (Barbosa and Struchiner's Model 1)
    model2         1, u, u log t                  (their Model 2)
    model1-hier    model1, log t, 1/t^3
    model2-hier    model2, log t
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy import linalg, sparse, special

from seromeld.arrays import Array
from seromeld.delay.model.forecast import Forecast, GoodnessOfFit, count_draws, in_order_of
from seromeld.delay.model.reports import Reports

TERMS = {
    "model1": ("1", "t", "u", "u/t^3", "u*log(t)"),
    "model2": ("1", "u", "u*log(t)"),
    "model1-hier": ("1", "t", "u", "u/t^3", "u*log(t)", "log(t)", "1/t^3"),
    "model2-hier": ("1", "u", "u*log(t)", "log(t)"),
}
MODELS = ("chain-ladder", *TERMS)
Matrix: TypeAlias = "Array | sparse.csr_array"
_MOST_ITERATIONS = 300
_LARGEST_LOG_MEAN = 40.0


@dataclass(frozen=True)
class TriangleDesign:
    matrix: Matrix
    """Shape (cell, coefficient); sparse for the chain ladder's many factors."""
    live: Array
    """0 for a cell whose mean is exactly zero, which no finite coefficient gives; otherwise 1."""
    parameter_count: int

    def means(self, coefficients: Array) -> Array:
        return self.live * np.exp(np.minimum(self.matrix @ coefficients, _LARGEST_LOG_MEAN))

    def gradients(self, sets: sparse.csr_array, means: Array) -> Matrix:
        """Of the mean of each set of cells, shape (set, coefficient)."""
        return sets @ _scaled(self.matrix, means)


@dataclass(frozen=True)
class TriangleRegression:
    design: TriangleDesign
    coefficients: Array
    covariance: Array
    """Of the coefficients, for a dispersion of 1."""
    constant_variance: bool
    deviance: float
    degrees_of_freedom: int
    dispersion: float
    converged: bool

    @property
    def means(self) -> Array:
        return self.design.means(self.coefficients)


def fit_regression(
    reports: Reports, model: str, *, constant_variance: bool = False, impute_once: bool = False
) -> TriangleRegression:
    """Maximise the grouped likelihood or, with `impute_once`, follow the paper's three phases."""
    if impute_once:
        reports = _imputed(reports, model, constant_variance)
    design = _design(reports, model)
    coefficients, converged = _maximise(reports, design, _start(reports, design), False)
    if constant_variance:
        coefficients, converged = _maximise(reports, design, coefficients, True)
    fitted, _, information = _score(reports, design, coefficients, constant_variance)
    freedom = len(reports.counts) - design.parameter_count
    pearson = np.sum((reports.counts - fitted) ** 2 * _precisions(fitted, constant_variance))
    return TriangleRegression(
        design,
        coefficients,
        _solve(information, np.eye(len(coefficients))),
        constant_variance,
        _deviance(reports.counts, fitted, constant_variance),
        freedom,
        float(pearson / freedom) if freedom > 0 else 1.0,
        converged,
    )


def _imputed(reports: Reports, model: str, constant_variance: bool) -> Reports:
    """Fit the dated cells, then split each other count over its cells by the fitted means."""
    period, dated = reports.first_cells // reports.shape[1], reports.dated
    # The last period has only one cell so far, so its total looks dated even when dates are lost.
    last = reports.shape[0] - 1
    if last - 1 not in period[dated] and (period[dated] < last).any():
        dated &= period < last
    first = fit_regression(reports.only(dated), model, constant_variance=constant_variance)
    means = first.means.reshape(reports.shape)
    # A chain ladder knows no level for a period with no dated case, but the split needs none.
    means = np.where(means.any(axis=1, keepdims=True), means, means.sum(axis=0)).ravel() + 1e-300
    counts = means * (reports.cells.T @ (reports.counts / (reports.cells @ means)))
    seen = reports.cells.sum(axis=0)
    known = np.flatnonzero(seen > 0)
    return replace(reports, cells=sparse.diags_array(seen).tocsr()[known], counts=counts[known])


def _design(reports: Reports, model: str) -> TriangleDesign:
    t, u = (index.ravel() + 1.0 for index in np.indices(reports.shape))
    if model != "chain-ladder":
        terms = {
            "1": np.ones_like(t),
            "t": t,
            "u": u,
            "u/t^3": u / t**3,
            "u*log(t)": u * np.log(t),
            "log(t)": np.log(t),
            "1/t^3": t**-3,
        }
        matrix = np.column_stack([terms[name] for name in TERMS[model]])
        return TriangleDesign(matrix, np.full(t.size, float(reports.counts.any())), matrix.shape[1])
    rows = reports.by_group(np.ones(reports.shape)).T
    columns = sparse.csr_array((np.ones(t.size), (np.arange(t.size), u.astype(int) - 1)))
    cases, seen = reports.cells.T @ reports.counts, reports.cells.sum(axis=0)
    live_rows, live_columns = (np.flatnonzero(factor.T @ cases) for factor in (rows, columns))
    rows_kept, columns_kept = rows.tocsc()[:, live_rows], columns[:, live_columns]
    return TriangleDesign(
        sparse.hstack([rows_kept, columns_kept[:, 1:]], format="csr"),
        rows_kept.sum(axis=1) * columns_kept.sum(axis=1),
        int(np.count_nonzero(rows.T @ seen) + np.count_nonzero(columns.T @ seen) - 1),
    )


def _start(reports: Reports, design: TriangleDesign) -> Array:
    """Weighted least squares on the logs, with each count spread evenly over its cells."""
    seen = reports.cells.sum(axis=0)
    spread = reports.cells.T @ (reports.counts / reports.cells.sum(axis=1))
    guess = spread / np.maximum(seen, 1e-12) + 0.1
    weighted = _scaled(design.matrix, guess * seen * design.live).T
    return _solve(_dense(weighted @ design.matrix), weighted @ np.log(guess))


def _maximise(
    reports: Reports, design: TriangleDesign, coefficients: Array, constant_variance: bool
) -> tuple[Array, bool]:
    """Fisher scoring, halving any step that raises the deviance."""

    def deviance(at: Array) -> float:
        return _deviance(reports.counts, reports.cells @ design.means(at), constant_variance)

    current = deviance(coefficients)
    for _ in range(_MOST_ITERATIONS):
        _, score, information = _score(reports, design, coefficients, constant_variance)
        step = _solve(information, score)
        if step @ score < 1e-14 * (current + 1):
            return coefficients, True
        for _ in range(40):
            if (proposed := deviance(coefficients + step)) < current:
                break
            step = step / 2
        else:
            return coefficients, bool(score @ _solve(information, score) < 1e-6 * (current + 1))
        coefficients, current = coefficients + step, proposed
    return coefficients, False


def _score(
    reports: Reports, design: TriangleDesign, coefficients: Array, constant_variance: bool
) -> tuple[Array, Array, Array]:
    """The fitted counts, the quasi-score and the expected information."""
    means = design.means(coefficients)
    fitted = reports.cells @ means
    gradients = design.gradients(reports.cells, means)
    weighted = _scaled(gradients, _precisions(fitted, constant_variance)).T
    return fitted, weighted @ (reports.counts - fitted), _dense(weighted @ gradients)


def _scaled(matrix: Matrix, by_row: Array) -> Matrix:
    scaled = matrix * by_row[:, None]
    return scaled if isinstance(scaled, np.ndarray) else sparse.csr_array(scaled)


def _dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _precisions(fitted: Array, constant_variance: bool) -> Array:
    return np.ones_like(fitted) if constant_variance else 1 / np.maximum(fitted, 1e-100)


def _deviance(counts: Array, fitted: Array, constant_variance: bool) -> float:
    if constant_variance:
        return float(np.sum((counts - fitted) ** 2))
    return float(2 * np.sum(special.kl_div(counts, fitted)))


def _solve(information: Array, right: Array) -> Array:
    """With a faint ridge, so that what the data cannot identify shows as an enormous variance."""
    scale = np.sqrt(np.maximum(np.diag(information), 1e-200))
    scaled = information / np.outer(scale, scale) + 1e-12 * np.eye(len(scale))
    return (linalg.lu_solve(linalg.lu_factor(scaled), (right.T / scale).T).T / scale).T


def predict(
    reports: Reports, fit: TriangleRegression, draws: int, rng: np.random.Generator
) -> Forecast:
    """Negative binomial predictions with mean m and variance phi (m + g'Vg), where g = dm/db.

    Under constant variance, the number of cells stands for the first m. The dispersion phi is
    taken as at least 1. Draws join these distributions by the normal copula of their covariance.
    """
    means = fit.means
    sets = reports.by_group(reports.unseen)
    expected, gradients = sets @ means, _dense(fit.design.gradients(sets, means))
    noise = sets @ fit.design.live if fit.constant_variance else expected
    covariance = max(fit.dispersion, 1) * (
        np.diag(noise) + gradients @ fit.covariance @ gradients.T
    )
    variance = np.maximum(np.diag(covariance), 0)
    moments = np.append(expected, expected.sum()), np.append(variance, max(covariance.sum(), 0))

    determined = moments[1][-1] < (10 * (reports.counts.sum() + 10)) ** 2
    return Forecast(
        _correlated_counts(expected, covariance, draws, rng),
        means.reshape(reports.shape),
        converged=bool(fit.converged and determined),
        goodness=GoodnessOfFit(fit.deviance, fit.degrees_of_freedom, fit.dispersion),
        moments=moments,
    )


def _correlated_counts(
    mean: Array, covariance: Array, draws: int, rng: np.random.Generator
) -> Array:
    """Shape (draw, group). A group with nothing left to come stays at zero."""
    simulated, variance = np.zeros((draws, len(mean))), np.diag(covariance)
    open_groups = np.flatnonzero((mean > 0) & (variance > 0))
    if open_groups.size:
        spread = np.sqrt(variance[open_groups])
        correlation = covariance[np.ix_(open_groups, open_groups)] / np.outer(spread, spread)
        values, vectors = linalg.eigh(correlation)
        normal = rng.standard_normal((draws, len(values))) * np.sqrt(values.clip(0)) @ vectors.T
        counts = count_draws(np.broadcast_to(mean[open_groups], normal.shape), spread**2, rng)
        simulated[:, open_groups] = in_order_of(counts, normal)
    return simulated
