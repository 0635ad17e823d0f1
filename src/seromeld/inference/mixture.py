"""Mixtures of multivariate Student t distributions, fitted to weighted points."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seromeld.arrays import Array, Integers

_SPLIT = 0.7
"""How far each half of a split component moves from its centre, in standard deviations."""


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array
    means: Array
    """Shape (component, parameter)."""
    roots: Array
    """Cholesky factors of the scale matrices."""
    freedom: float

    @cached_property
    def _whitening(self) -> tuple[Array, Array, Array]:
        """Every component's inverse root side by side, its shift, and its log constant."""
        inverses = np.linalg.inv(self.roots)
        half, size = self.freedom / 2, self.means.shape[1]
        constant = math.lgamma(half + size / 2) - math.lgamma(half)
        constant -= size / 2 * math.log(self.freedom * math.pi)
        log_roots = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return (
            np.concatenate(inverses),
            np.einsum("kij,kj->ki", inverses, self.means).reshape(-1, 1),
            np.log(self.weights) + constant - log_roots,
        )

    def distances(self, points: Array) -> Array:
        """Squared Mahalanobis distances, shape (component, point)."""
        inverses, shifts, _ = self._whitening
        white = inverses @ points.T
        white -= shifts
        white = white.reshape(*self.means.shape, -1)
        return np.einsum("kin,kin->kn", white, white)

    def density(self, distances: Array) -> tuple[Array, Array]:
        """The log density at each point, and each component's share of it."""
        power = (self.freedom + self.means.shape[1]) / 2
        terms = self._whitening[2][:, None] - power * np.log(1 + distances / self.freedom)
        top = terms.max(axis=0)
        shares = np.exp(terms - top)
        total = shares.sum(axis=0)
        return top + np.log(total), shares / total

    def log_density(self, points: Array) -> Array:
        return self.density(self.distances(points))[0]

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """In order of component."""
        component = np.repeat(np.arange(len(self.weights)), rng.multinomial(count, self.weights))
        spread = np.sqrt(self.freedom / rng.chisquare(self.freedom, count))
        return self.means[component] + self.noise(component, spread, rng)

    def noise(self, component: Integers, spread: Array, rng: np.random.Generator) -> Array:
        """For each point, a normal draw with its component's scale matrix times `spread`²."""
        order = np.argsort(component, kind="stable")
        white = rng.standard_normal((len(component), self.means.shape[1]))
        ends = np.cumsum(np.bincount(component, minlength=len(self.roots)))
        noise = np.empty_like(white)
        for root, start, end in zip(self.roots, [0, *ends], ends, strict=False):
            noise[order[start:end]] = white[start:end] @ root.T
        noise *= spread[:, None]
        return noise


def fit_mixture(
    points: Array,
    weights: Array,
    *,
    components: int,
    freedom: float,
    start: Mixture | None = None,
    rounds: int = 3,
) -> Mixture:
    """By weighted EM from `start`, whose heaviest components are split until there are enough."""
    kept = weights > 1e-3 * (weights @ weights) / weights.sum()
    points, weights = points[kept], weights[kept] / weights[kept].sum()
    mixture = start or _maximise(points, weights[None], np.ones((1, len(points))), freedom)
    while len(mixture.weights) < components:
        mixture = _split(mixture, points, weights)
    for _ in range(rounds):
        distances = mixture.distances(points)
        pull = (freedom + points.shape[1]) / (freedom + distances)
        mixture = _maximise(points, weights * mixture.density(distances)[1], pull, freedom)
    return mixture


def _maximise(points: Array, weights: Array, pull: Array, freedom: float) -> Mixture:
    """The M step. A component with few points borrows from the average scale matrix."""
    size = points.shape[1]
    mass = weights.sum(axis=1)
    effective = mass**2 / np.maximum((weights**2).sum(axis=1), 1e-300)
    kept = ((mass > 1e-3) & (effective > 2)) | (mass == mass.max())
    mass, effective, pulled = mass[kept], effective[kept, None, None], (weights * pull)[kept]
    pulled /= pulled.sum(axis=1, keepdims=True)
    means = pulled @ points
    scales = np.empty((len(mass), size, size))
    for scale, mean, own in zip(scales, means, pulled, strict=True):
        near = np.flatnonzero(own > 1e-3 / len(own))
        deviations = (points[near] - mean) * np.sqrt(own[near, None])
        scale[:] = deviations.T @ deviations
    average = np.einsum("k,kij->ij", mass / mass.sum(), scales)
    average += np.diag(1e-6 * np.diag(average) + 1e-14 * (1 + means[0] ** 2))
    borrowed = size**2 / 4 + 2
    scales = (effective * scales + borrowed * average) / (effective + borrowed)
    return Mixture(mass / mass.sum(), means, np.linalg.cholesky(scales), freedom)


def _split(mixture: Mixture, points: Array, weights: Array) -> Mixture:
    """Halve the heaviest component along the direction in which it is most curved or skewed."""
    heaviest = int(np.argmax(mixture.weights))
    own = weights * mixture.density(mixture.distances(points))[1][heaviest]
    root, mean = mixture.roots[heaviest], mixture.means[heaviest]
    white = (points - mean) @ np.linalg.inv(root).T
    # Fourth moments are largest where a ridge bends or a tail is long.
    tilted = white * (own * np.einsum("ni,ni->n", white, white))[:, None]
    direction = np.linalg.eigh(tilted.T @ white)[1][:, -1]
    shift = _SPLIT * root @ direction
    narrower = np.linalg.cholesky(np.eye(len(mean)) - _SPLIT**2 * np.outer(direction, direction))
    others = np.arange(len(mixture.weights)) != heaviest
    return Mixture(
        np.append(mixture.weights[others], [mixture.weights[heaviest] / 2] * 2),
        np.vstack([mixture.means[others], mean - shift, mean + shift]),
        np.concatenate([mixture.roots[others], [root @ narrower] * 2]),
        mixture.freedom,
    )
