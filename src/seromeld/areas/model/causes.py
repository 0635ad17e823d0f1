"""The share of deaths due to AIDS, from lay diagnoses of known sensitivity and specificity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from seromeld.areas.model.gamma_prior import SPREAD_PRIOR_RATE
from seromeld.arrays import Array


@dataclass(frozen=True)
class Accuracy:
    """A sensitivity or a specificity: exact, or beta as if measured on `cases` deaths."""

    mean: float
    cases: float | None = None

    def draw(self, draws: int, rng: np.random.Generator) -> Array:
        if self.cases is None:
            return np.full(draws, self.mean)
        return rng.beta(self.mean * self.cases, (1 - self.mean) * self.cases, draws)


def corrected_share(share: Array, sensitivity: float | Array, specificity: float | Array) -> Array:
    """(s + Sp − 1) / (Se + Sp − 1), which can fall outside 0 to 1."""
    return (share + specificity - 1) / (sensitivity + specificity - 1)


@dataclass(frozen=True)
class SharePrior:
    """Draws of the beta distribution of areas' shares, each of shape (draw, 1)."""

    mean: Array
    deaths: Array
    """Its concentration: the number of deaths that it is worth."""

    def posterior(self, like: Array, diagnosed: Array) -> tuple[Array, Array]:
        """The two shapes of each area's beta posterior, shape (draw, area)."""
        return self.mean * self.deaths + like, (1 - self.mean) * self.deaths + diagnosed - like


def share_prior(like: Array, diagnosed: Array, draws: int, rng: np.random.Generator) -> SharePrior:
    """The beta-binomial model of AIDS-like deaths among those diagnosed, centred on all areas.

    The concentration is 1/τ², and τ is integrated over a grid, so no interval collapses when the
    areas look alike.
    """
    mean = (like.sum() + 0.5) / (diagnosed.sum() + 1)
    (ones, totals), times = np.unique([like, diagnosed], axis=1, return_counts=True)
    spreads = np.geomspace(1e-3, 3, 200)
    first, second = np.outer([mean, 1 - mean], spreads**-2)[..., None]
    fits = special.betaln(first + ones, second + totals - ones) - special.betaln(first, second)
    chances = special.softmax(fits @ times - SPREAD_PRIOR_RATE * spreads + np.log(spreads))
    chosen = rng.choice(len(spreads), draws, p=chances)
    # Deaths in one area resemble each other, so together they tell less of the mean.
    design_effects = 1 + (totals - 1) / (spreads[:, None] ** -2 + 1)
    worth = ((totals / design_effects) @ times + 1)[chosen]
    means = rng.beta(mean * worth, (1 - mean) * worth).clip(1e-9, 1 - 1e-9)
    return SharePrior(means[:, None], spreads[chosen, None] ** -2)
