"""Incremental mixture importance sampling (Raftery and Bao 2010), with a check that it worked.

After N0 draws from the prior p and B from each of K normals, the proposal is
q = (N0·p + B·Σ normals)/N. Each new normal is centred on the heaviest point. IMIS-opt puts the
first ones at local optima.

The weights that decide where normals go also make the estimate, so IMIS can meet its stopping
rule while it still lacks much of the posterior. A fresh draw from the final q shows this.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from seromeld.arrays import Array
from seromeld.inference import importance, laplace, messages
from seromeld.inference.target import BatchTarget, Checks, Counted, ImpossibleTarget

_FRESH_DRAWS = 20_000
_FRESH_ESS_NEEDED = 200
_EVIDENCE_TOLERANCE = 0.3
_NEGLIGIBLE = 0.01
"""Targets that fail their check are forgiven if, together, they have less probability than this."""


@dataclass(frozen=True)
class Recipe:
    """The defaults are those of Bao and Raftery (2010)."""

    initial: int = 10_000
    """N0"""
    batch: int = 1_000
    """B"""
    resampled: int = 1_000
    """J"""
    optimisers: int = 1
    """D. With none, this is plain IMIS."""
    most_iterations: int = 100


@dataclass(frozen=True)
class ImisRun:
    """The weighted points of one target, less those of no account."""

    points: Array
    weights: Array
    log_evidence: float
    rule_met: bool
    evaluations: int
    fresh_log_weights: Array

    @property
    def fresh_log_evidence(self) -> float:
        return importance.log_mean(self.fresh_log_weights)

    @property
    def fresh_ess(self) -> float:
        return importance.effective_size(importance.pareto_smoothed(self.fresh_log_weights)[0])

    @property
    def passed(self) -> bool:
        return (
            self.fresh_ess >= _FRESH_ESS_NEEDED
            and abs(self.fresh_log_evidence - self.log_evidence) <= _EVIDENCE_TOLERANCE
        )


class _Normal:
    def __init__(self, mean: Array, covariance: Array) -> None:
        self.mean = mean.copy()  # A view would keep every point so far alive.
        self.root = np.linalg.cholesky(covariance)
        self._whitener = np.linalg.inv(self.root).T
        self._constant = -np.log(np.diag(self.root) * math.sqrt(2 * math.pi)).sum()

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return self.mean + rng.standard_normal((count, len(self.mean))) @ self.root.T

    def log_density(self, points: Array) -> Array:
        white = points @ self._whitener
        white -= self.mean @ self._whitener
        return self._constant - np.einsum("ni,ni->n", white, white) / 2


class _Sampler:
    def __init__(self, density: Counted, recipe: Recipe, rng: np.random.Generator) -> None:
        self.density, self.recipe, self.rng = density, recipe, rng
        self.normals: list[_Normal] = []
        self.points = density.target.sample_prior(recipe.initial, rng)
        self.scales = self.points.std(axis=0)
        self._log_posterior, self._log_sum = self._evaluate(self.points)

    def _evaluate(self, points: Array) -> tuple[Array, Array]:
        """The log posterior, and log(N·q)."""
        log_prior, log_likelihood = self.density(points)
        terms = [log_prior + math.log(self.recipe.initial / self.recipe.batch)]
        terms += [normal.log_density(points) for normal in self.normals]
        log_sum = special.logsumexp(terms, axis=0) + math.log(self.recipe.batch)
        return log_prior + log_likelihood, log_sum

    @property
    def log_weights(self) -> Array:
        return self._log_posterior - self._log_sum + math.log(len(self.points))

    def add(self, normal: _Normal) -> None:
        self.normals.append(normal)
        added = normal.log_density(self.points) + math.log(self.recipe.batch)
        points = normal.sample(self.recipe.batch, self.rng)
        log_posterior, log_sum = self._evaluate(points)
        self.points = np.vstack([self.points, points])
        self._log_posterior = np.append(self._log_posterior, log_posterior)
        self._log_sum = np.append(np.logaddexp(self._log_sum, added), log_sum)

    def _distances(self, points: Array, centre: Array) -> Array:
        deviations = points - centre
        return np.square(deviations, out=deviations) @ self.scales**-2.0

    def add_optima(self) -> None:
        """Each search starts at the heaviest candidate left, and removes those near its result."""
        log_weights = self.log_weights
        candidates = np.flatnonzero(np.isfinite(log_weights))
        removed = len(candidates) // max(self.recipe.optimisers, 1)
        for _ in range(min(self.recipe.optimisers, len(candidates))):
            best = candidates[np.argmax(log_weights[candidates])]
            mode = laplace.find_mode(self.density.log_posterior, self.points[best], self.scales)
            self.add(
                _Normal(mode, laplace.covariance_at(self.density.log_posterior, mode, self.scales))
            )
            distances = self._distances(self.points[candidates], mode)
            distances[candidates == best] = -1
            candidates = candidates[np.argsort(distances)[max(removed, 1) :]]

    def add_at_heaviest(self, weights: Array) -> None:
        centre, batch = self.points[np.argmax(weights)], self.recipe.batch
        nearest = np.argpartition(self._distances(self.points, centre), batch)[:batch]
        share = weights[nearest] + 1 / len(weights)
        deviations = (self.points[nearest] - centre) * np.sqrt(share / share.sum())[:, None]
        self.add(_Normal(centre, deviations.T @ deviations + np.diag(1e-14 * self.scales**2)))

    def fresh_log_weights(self) -> Array:
        sizes = np.array([self.recipe.initial, *[self.recipe.batch] * len(self.normals)])
        counts = self.rng.multinomial(_FRESH_DRAWS, sizes / sizes.sum())
        points = [self.density.target.sample_prior(counts[0], self.rng)]
        points += [n.sample(c, self.rng) for n, c in zip(self.normals, counts[1:], strict=True)]
        log_posterior, log_sum = self._evaluate(np.vstack(points))
        return log_posterior - log_sum + math.log(sizes.sum())


def run_imis(
    target: BatchTarget,
    recipe: Recipe,
    rng: np.random.Generator,
    tick: Callable[[], None] = lambda: None,
) -> ImisRun | None:
    """None if no draw from the prior is possible."""
    sampler = _Sampler(Counted(target, tick), recipe, rng)
    if not np.isfinite(sampler.log_weights).any():
        return None
    sampler.add_optima()
    for left in range(recipe.most_iterations - 1, -1, -1):
        weights = importance.normalised(sampler.log_weights)
        unique = np.sum(1 - (1 - weights) ** recipe.resampled)
        if (rule_met := unique > (1 - 1 / math.e) * recipe.resampled) or not left:
            break
        sampler.add_at_heaviest(weights)
    kept, copies = np.unique(importance.resample(weights, _FRESH_DRAWS, rng), return_counts=True)
    fresh = sampler.fresh_log_weights()
    return ImisRun(
        sampler.points[kept],
        copies / _FRESH_DRAWS,
        importance.log_mean(sampler.log_weights),
        bool(rule_met),
        sampler.density.evaluations,
        fresh,
    )


def combine(
    runs: Sequence[ImisRun | None], n_draws: int, rng: np.random.Generator
) -> tuple[list[Array], Checks]:
    """Draws from targets of equal prior probability, in proportion to their evidence."""
    done = [run for run in runs if run is not None]
    if not done:
        raise ImpossibleTarget
    log_evidences = np.array([run.log_evidence if run else -np.inf for run in runs])
    chances = importance.normalised(log_evidences)
    counts = np.bincount(importance.resample(chances, n_draws, rng), minlength=len(runs))
    draws = [
        run.points[importance.resample(run.weights, count, rng)] if run else np.empty((0, 0))
        for run, count in zip(runs, counts, strict=True)
    ]
    fresh = np.concatenate([run.fresh_log_weights for run in done])
    checks = Checks(
        "IMIS",
        importance.log_mean(log_evidences),
        importance.effective_size(fresh),
        importance.pareto_k(fresh),
        sum(run.evaluations for run in done),
        failure=_failure(done),
    )
    return draws, checks


def _failure(runs: Sequence[ImisRun]) -> str:
    higher = np.array([max(run.log_evidence, run.fresh_log_evidence) for run in runs])
    failed = np.array([not (run.passed and run.rule_met) for run in runs])
    if importance.normalised(higher) @ failed < _NEGLIGIBLE:
        return ""
    worst = runs[int(np.argmax(np.where(failed, higher, -np.inf)))]
    clause = messages.IMIS_FAILED if worst.rule_met else messages.IMIS_UNFINISHED
    return clause(
        failed=failed.sum(),
        runs=len(runs),
        ess=worst.fresh_ess,
        draws=_FRESH_DRAWS,
        fresh=worst.fresh_log_evidence,
        own=worst.log_evidence,
    )
