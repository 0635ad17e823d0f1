"""Finding ridges: precisely measured quantities that hold the posterior to a thin curved sheet.

A register counts a sum of loosely known products, so across the sheet there is almost no room. For
a measured quantity m with posterior sd s on its link's scale, and the sampler's coordinates z:

    thinness = √(Σⱼ E[(∂m/∂zⱼ)²] Var(zⱼ)) / s        bend = √(Σⱼ Var(∂m/∂zⱼ) Var(zⱼ)) / s

The first is about how many steps it takes to travel along the sheet. The second is how far the
sheet departs from a flat one, which the sampler's metric would absorb.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array
from seromeld.synthesis.model import tails
from seromeld.synthesis.model.assemble import density_of, values_of
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.model import Item, Model
from seromeld.synthesis.model.observations import Multinomial
from seromeld.synthesis.model.posterior import ModelDensity

_MOST_DRAWS = 400
_MOST_EXAMINED, _MOST_RIDGES = 200, 12
_PRECISE = 0.25
"""A quantity with a larger relative error than this makes no ridge."""
_LEAST_BEND = 2.0
_LESSER_RIDGE = 1 / 3
"""Once one ridge is straightened, those with this share of the thinness asked for join it."""
_NEGLIGIBLE = 0.15
"""A coordinate's part in a direction, beside the largest part."""
_ALIKE = 0.02
"""The sine of the angle below which a direction adds nothing to the others."""


@dataclass(frozen=True)
class Ridge:
    measure: Node
    """m, as a node of z."""
    centre: float
    thickness: float
    likelihood: Node
    """The term of the log density that makes the ridge."""
    gradients: Array
    """Of m, shape (draw, coordinate)."""
    thinness: float
    bend: float


@dataclass(frozen=True)
class Crossing:
    """Ridges, and the directions in which to move across them."""

    ridges: Sequence[Ridge]
    directions: Array
    """Shape (direction, coordinate); orthonormal once divided by `leeway`."""
    leeway: Array
    """The sd that each coordinate would have without the ridges."""
    positions: Array
    """The draws of z that these were found from, shape (draw, coordinate)."""


def find_ridges(
    model: Model, density: ModelDensity, positions: Array, least_thinness: float
) -> Crossing | None:
    """From draws of z, shape (draw, coordinate). None if no curved ridge is so thin."""
    positions = positions[:: len(positions) // _MOST_DRAWS + 1]
    with np.errstate(all="ignore"):
        bent = [ridge for ridge in _precise(model, density, positions) if ridge.bend > _LEAST_BEND]
        if not any(ridge.thinness > least_thinness for ridge in bent):
            return None
        thin = [ridge for ridge in bent if ridge.thinness > _LESSER_RIDGE * least_thinness]
        ridges = sorted(thin, key=lambda ridge: -ridge.thinness)[:_MOST_RIDGES]
        leeway = _leeway(density, ridges, positions)
        across = _orthonormal([_direction(ridge.gradients * leeway) for ridge in ridges])
    return Crossing(ridges, np.array(across) * leeway, leeway, positions) if across else None


def _precise(model: Model, density: ModelDensity, positions: Array) -> Iterator[Ridge]:
    """The most precisely known of the measured quantities that involve several coordinates."""
    found = [
        (measure, is_relative, likelihood)
        for item, likelihood in zip(model.evidence, density.likelihoods, strict=True)
        for measure, is_relative in _measured(item, density)
        if measure.inputs.bit_count() > 1
    ]
    values = values_of([measure for measure, _, _ in found], positions)
    centres, spreads = values.mean(axis=0), values.std(axis=0)
    errors = spreads / np.where([is_relative for _, is_relative, _ in found], 1, np.abs(centres))
    for at in np.argsort(errors)[:_MOST_EXAMINED]:
        measure, is_relative, likelihood = found[at]
        if errors[at] > 0 and (errors[at] < _PRECISE or not is_relative):
            gradients = _gradients(measure, positions)
            reach = positions.var(axis=0) / spreads[at] ** 2
            thinness = np.sqrt(np.mean(gradients**2, axis=0) @ reach)
            bend = np.sqrt(gradients.var(axis=0) @ reach)
            yield Ridge(measure, centres[at], spreads[at], likelihood, gradients, thinness, bend)


def _measured(item: Item, density: ModelDensity) -> Iterator[tuple[Node, bool]]:
    """What the item holds still, and whether that is on a log or logit scale."""
    link, measures = item.observed.link, [density.in_z(node) for node in item.measures]
    if isinstance(item.observed, Multinomial):
        logs = [tails.linked_bound(weight, "log") for weight in measures]
        largest = logs.pop(int(np.argmax(item.observed.x)))
        yield from ((log - largest, True) for log in logs)
    elif measures:
        if link == "identity" and measures[0].range[0] >= 0:
            link = "log"
        yield tails.linked_bound(measures[0], link), link != "identity"


def _gradients(node: Node, positions: Array) -> Array:
    target = density_of(node)
    return np.array([target(position)[1] for position in positions])


def _leeway(density: ModelDensity, ridges: Sequence[Ridge], positions: Array) -> Array:
    """From the mean squared gradient of all the other terms, which estimates their precision."""
    graph = density.log_density.graph
    rest = density.log_density - graph.total(dict.fromkeys(ridge.likelihood for ridge in ridges))
    precision = np.mean(_gradients(rest, positions) ** 2, axis=0)
    # A very vague prior would otherwise allow steps that overflow.
    return np.nan_to_num((precision + 0.01 / positions.var(axis=0)) ** -0.5)


def _direction(gradients: Array) -> Array:
    """The unit vector v that minimises E[1 / (g·v)²], using only coordinates monotone in m.

    It favours loosely known coordinates, and takes in enough of them that m responds at every
    draw, whichever term of a sum is then the largest. At the minimum v ∝ E[g / (g·v)³].
    """
    signs = (gradients >= 0).all(axis=0).astype(float) - (gradients <= 0).all(axis=0)
    slopes = gradients * signs
    weights = np.abs(signs)
    for _ in range(30):
        pull = np.mean(slopes / (slopes @ weights)[:, None] ** 3, axis=0)
        weights = weights**0.75 * pull**0.25
        weights /= np.linalg.norm(weights)
    return np.where(weights > _NEGLIGIBLE * weights.max(), signs * weights, 0)


def _orthonormal(directions: Sequence[Array]) -> list[Array]:
    """By Gram-Schmidt, which keeps apart the directions that share no coordinate."""
    kept: list[Array] = []
    for direction in directions:
        rest = direction - sum((direction @ other) * other for other in kept)
        if (length := np.linalg.norm(rest)) > _ALIKE:
            kept.append(rest / length)
    return kept
