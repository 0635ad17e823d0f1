"""Starting points found from the data: a search across scales, then a climb of the density."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize

from seromeld.arrays import Array
from seromeld.inference.nuts import GradientTarget
from seromeld.problems import InputError, Place
from seromeld.synthesis.messages import feasibility
from seromeld.synthesis.model.assemble import density_of, values_of
from seromeld.synthesis.model.model import Model
from seromeld.synthesis.model.posterior import ModelDensity

_TRIES = 200
_CLIMBING_STEPS = 60
_MARGIN = 1e-6


def starting_points(
    model: Model, posterior: ModelDensity, count: int, rng: np.random.Generator
) -> list[Array]:
    """`count` points, each climbed from a random one of its own. Raises if none is possible."""
    target = posterior.target
    tries = _scattered(posterior.size, rng)
    possible = [point for point in tries if height(target, point) > -np.inf]
    if len(possible) < count and posterior.margins:
        margins = [margin.at_most(_MARGIN) for margin in posterior.margins]
        shortfall = density_of(margins[0].graph.total(margins))
        tries = np.array([_climb(shortfall, point) for point in tries[:20]])
        possible += [point for point in tries if height(target, point) > -np.inf]
    if not possible:
        raise _impossible(model, posterior, tries)
    points = [_climb(target, point) for point in possible[:count]]
    heights = np.array([height(target, point) for point in points])
    # A point left far below the best is on a slope, or on a peak that holds no probability.
    good = np.flatnonzero(heights >= heights.max() - 50 - posterior.size)
    return [points[good[at % len(good)]] for at in range(count)]


def _scattered(size: int, rng: np.random.Generator) -> Array:
    """Points about zero, and then ever more widely: proportions down to 1e-7, counts up to 1e7."""
    reach = np.linspace(0, 1, _TRIES)[:, None]
    shift = 16 * reach * rng.uniform(-1, 1, (_TRIES, 1))
    return shift + (1 + 6 * reach * rng.random((_TRIES, 1))) * rng.uniform(-1, 1, (_TRIES, size))


def height(target: GradientTarget, point: Array) -> float:
    """The log density, or -inf where a chain could not start."""
    value, gradient = target(point)
    return value if np.isfinite(value) and np.isfinite(gradient).all() else -np.inf


def _climb(target: Callable[[Array], tuple[float, Array]], start: Array) -> Array:
    """L-BFGS. An impossible point is given a value just worse than the start, so it backs off."""
    worst = -target(start)[0]

    def depth(point: Array) -> tuple[float, Array]:
        value, gradient = target(point)
        if -value <= worst and np.isfinite(gradient).all():
            return -value, -gradient
        return worst + abs(worst) + 1, np.zeros(len(point))

    options = {"maxiter": _CLIMBING_STEPS + 2 * len(start), "ftol": 1e-12}
    with np.errstate(all="ignore"):
        return optimize.minimize(depth, start, jac=True, method="L-BFGS-B", options=options).x


def _impossible(model: Model, posterior: ModelDensity, tries: Array) -> InputError:
    """Blame the rule broken most often."""
    broken = (~(values_of(list(posterior.margins), tries) >= 0)).sum(axis=0)
    if not broken.any():
        return _undefined_item(model, values_of(posterior.parameters, tries))
    rule = list(posterior.margins.values())[broken.argmax()]
    return feasibility.CONDITION_NEVER_MET.error(rule.place, condition=rule.text)


def _undefined_item(model: Model, parameters: Array) -> InputError:
    parts = [(item.place, item.nodes) for item in model.evidence]
    parts += [(parameter.place, list(parameter.prior.arguments)) for parameter in model.parameters]
    faults = [(~np.isfinite(values_of(nodes, parameters))).sum() for _, nodes in parts]
    if not any(faults):
        return feasibility.EVIDENCE_NEVER_POSSIBLE.error(Place(model.parameters[0].place.file))
    place, _ = parts[int(np.argmax(faults))]
    return feasibility.NEVER_A_NUMBER.error(place)
