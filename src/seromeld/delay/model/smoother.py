"""A Bayesian smoother of the triangle, fitted by Laplace approximation.

Events follow exp a(t), where a has a random walk, a damped trend and noise. A second predictor
x(t, d) holds the delay pattern and its changes (see `smoother_terms`). In the hazard form, x is
the log-odds that a case still unreported comes in at delay d:

    mu(t, d) = exp a(t) * h(t, d) * prod_{j < d} (1 - h(t, j)),    h = logistic x

so that a catch-up leaves fewer cases to come. In the multiplicative form mu = exp(a + x), and it
does not. A count with mean m has variance m + k1 m + k2 m^2. Where counts are revised both ways,
the first report has a k2 of its own, since it is far steadier than the revisions.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.linalg import lapack

from seromeld.arrays import Array
from seromeld.delay.model.forecast import Forecast, count_draws
from seromeld.delay.model.reports import Reports
from seromeld.delay.model.smoother_terms import delay_terms, level_terms

DAMPING = 0.5
"""The share of one period's trend that carries into the next."""
_PRIOR_WEIGHT = 1.0
"""The guess at each variance counts as this many observations."""
_NOISE_GUESS = np.array([0.3, 0.02, 0.02])
_WARM_UP, _LEARNING, _MOST_STEPS = 2, 9, 100
_DRAW_CELLS = 2_000_000


class _CellMeans:
    """The cell means as a function of all the coefficients z."""

    def __init__(self, reports: Reports, hazard: bool, damping: float) -> None:
        levels, delays = level_terms(reports, damping), delay_terms(reports, hazard=hazard)
        self.reports, self.hazard, self.terms = reports, hazard, levels + delays
        self.level = np.hstack([term.basis for term in levels])
        self.delay = np.hstack([term.basis for term in delays]).reshape(*reports.shape, -1)
        self.split = self.level.shape[1]
        self.single_cells = reports.first_cells if reports.dated.all() else None
        self.k2_by_delay = np.where(reports.revised & (np.arange(reports.shape[1]) == 0), 2, 1)
        self.k2_of = self.k2_by_delay[reports.first_cells % reports.shape[1]]
        """Each observation's place in `_SmootherState.noise`."""
        sizes = [term.basis.shape[1] for term in self.terms]
        self.term_of = np.repeat(np.arange(len(sizes)), sizes)

    def start(self) -> Array:
        z, delays = np.zeros(len(self.term_of)), self.reports.shape[1]
        z[0] = np.log(self.reports.counts.sum() / self.reports.shape[0] + 0.5)
        z[self.split] = special.logit(min(0.5, 2 / delays)) if self.hazard else -np.log(delays)
        return z

    def means(self, z: NDArray[np.floating], periods: slice = slice(None)) -> Array:
        """Shape (..., period, delay), for z of shape (..., coefficient)."""
        by_level, by_delay = (
            x[periods].astype(z.dtype, copy=False) for x in (self.level, self.delay)
        )
        level = np.exp((z[..., : self.split] @ by_level.T).clip(-30, 30))[..., None]
        odds = np.exp(np.tensordot(z[..., self.split :], by_delay, (-1, -1)).clip(-30, 30))
        shares = odds * np.cumprod(1 / (1 + odds), axis=-1) if self.hazard else odds
        return level * shares + 1e-30

    def log_gradients(self, z: Array, means: Array) -> Array:
        """Of the log mean of each observation, shape (observation, coefficient)."""
        by_cell = np.empty((*means.shape, len(z)))
        by_cell[..., : self.split] = self.level[:, None]
        by_cell[..., self.split :] = self.delay
        if self.hazard:
            hazards, passed = special.expit(self.delay @ z[self.split :]), 0.0
            for delay in range(means.shape[1]):
                passed = passed + hazards[:, delay, None] * self.delay[:, delay]
                by_cell[:, delay, self.split :] -= passed
        if self.single_cells is not None:
            return by_cell.reshape(means.size, -1)[self.single_cells]
        shares = self.reports.cells.copy()
        shares.data *= means.ravel()[shares.indices]
        shares.data /= np.repeat(shares.sum(axis=1), np.diff(shares.indptr))
        return shares @ by_cell.reshape(means.size, -1)


@dataclass
class _SmootherState:
    z: Array
    variances: Array
    """Of each term's coefficients."""
    noise: Array
    """k1, k2, and the k2 of a first report."""


def smooth(
    reports: Reports,
    draws: int,
    rng: np.random.Generator,
    *,
    hazard: bool = True,
    damping: float = DAMPING,
) -> Forecast:
    model = _CellMeans(reports, hazard, damping)
    state = _SmootherState(model.start(), np.array([t.scale**2 for t in model.terms]), _NOISE_GUESS)
    for step in range(_MOST_STEPS):
        root, weighted, gain = _newton_step(model, state)
        if _WARM_UP <= step < _WARM_UP + _LEARNING:
            _learn_variances(model, state, root)
            _learn_noise(model, state, root, weighted)
        elif step > _WARM_UP and gain < 0.01:
            break
    unreported = _simulate(model, state, root, draws, rng)
    return Forecast(unreported, model.means(state.z), converged=bool(gain < 0.1))


def _newton_step(model: _CellMeans, state: _SmootherState) -> tuple[Array, Array, float]:
    """Move `state.z` towards the mode by Fisher scoring.

    Returns R with R'R the posterior covariance, the gradients scaled by the observations' standard
    errors, and twice the gain in log density that a full step promised.
    """
    cells, counts = model.reports.cells, model.reports.counts
    means = model.means(state.z)
    fitted, precision = cells @ means.ravel(), 1 / state.variances[model.term_of]
    excess = state.noise[model.k2_of] + state.noise[0] / fitted
    gradients = model.log_gradients(state.z, means)
    score = gradients.T @ ((counts - fitted) / (1 + excess * fitted)) - precision * state.z
    weighted = gradients * np.sqrt(fitted / (1 + excess * fitted))[:, None]
    information = weighted.T @ weighted + np.diag(precision)
    root = lapack.dtrtri(lapack.dpotrf(information, lower=1)[0], lower=1)[0]
    step = root.T @ (root @ score)
    gain = float(step @ score)

    def log_density(z: Array, mean: Array) -> float:
        likelihood = counts * np.log(mean) - (counts + 1 / excess) * np.log1p(excess * mean)
        return likelihood.sum() - precision @ z**2 / 2

    current = log_density(state.z, fitted)
    for _ in range(30):
        if log_density(state.z + step, cells @ model.means(state.z + step).ravel()) >= current:
            state.z = state.z + step
            break
        step = step / 2
    return root, weighted, gain


def _learn_variances(model: _CellMeans, state: _SmootherState, root: Array) -> None:
    """MacKay's update: a variance is its sum of squares over its effective degrees of freedom."""
    guesses = np.array([term.scale**2 for term in model.terms])
    informed = 1 - (root**2).sum(axis=0) / state.variances[model.term_of]
    squares, freedom = (np.bincount(model.term_of, x, len(guesses)) for x in (state.z**2, informed))
    learnt = (squares + _PRIOR_WEIGHT * guesses) / (freedom + _PRIOR_WEIGHT)
    state.variances = np.where([term.learnt for term in model.terms], learnt, guesses)


def _learn_noise(model: _CellMeans, state: _SmootherState, root: Array, weighted: Array) -> None:
    """The same update for k1 and k2, each taking its share of every residual."""
    fitted = model.reports.cells @ model.means(state.z).ravel()
    parts = state.noise[:, None] * np.array(
        [fitted, *(fitted**2 * (model.k2_of == at) for at in (1, 2))]
    )
    variance = fitted + parts.sum(axis=0)
    # A residual counts as at most five standard errors, so that one freak cell cannot rule.
    residuals = np.minimum((model.reports.counts - fitted) ** 2 / variance, 25)
    leverage = ((weighted @ root.T) ** 2).sum(axis=1)
    shares = parts / variance
    squares, freedom = state.noise * (shares @ residuals), shares @ (1 - leverage)
    state.noise = (squares + _PRIOR_WEIGHT * _NOISE_GUESS) / (freedom + _PRIOR_WEIGHT)


def _simulate(
    model: _CellMeans, state: _SmootherState, root: Array, draws: int, rng: np.random.Generator
) -> Array:
    reports = model.reports
    periods = slice(int(np.argmax(reports.unseen.any(axis=1))), None)
    unseen = reports.unseen[periods]
    into_groups = np.eye(reports.group_count)[reports.group[periods]]
    batch, simulated = max(_DRAW_CELLS // unseen.size, 1), []
    for done in range(0, draws, batch):
        # Single precision is ample for a draw, and twice as fast.
        normal = rng.standard_normal((min(batch, draws - done), len(state.z)), np.float32)
        z = state.z.astype(np.float32) + normal @ root.astype(np.float32)
        means = model.means(z, periods) * unseen
        mean = np.einsum("...d->...", means)
        variance = (1 + state.noise[0]) * mean + means**2 @ state.noise[model.k2_by_delay]
        simulated.append(count_draws(mean, variance, rng) @ into_groups)
    return np.concatenate(simulated)
