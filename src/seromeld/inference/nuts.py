"""The No-U-Turn sampler, for any density written as a kernel.

    @kernel()
    def density(position, gradient, reals, integers, work) -> float: ...

All five are contiguous vectors, `integers` of int64 and the rest of float64. The kernel overwrites
`gradient` and returns the log density, or NaN or -inf where there is none. It reaches the sampler
as a function pointer, so the sampler is compiled and cached once for all densities.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.inference import nuts_tree as tree
from seromeld.inference.nuts_metric import diagonal, learn_metric

_VECTOR, _MATRIX, _BLOCK = numba.float64[::1], numba.float64[:, ::1], numba.float64[:, :, ::1]
_DATA = (_VECTOR, numba.int64[::1], _VECTOR)
_DENSITY = numba.float64(_VECTOR, _VECTOR, *_DATA)
_ADVANCE = (
    numba.types.FunctionType(_DENSITY), numba.types.Tuple(_DATA),
    numba.types.Tuple((_VECTOR, _MATRIX, _VECTOR)), _VECTOR, _BLOCK, _BLOCK, _BLOCK, _MATRIX,
    numba.int64, numba.typeof(np.random.default_rng(0)),
)  # fmt: skip
_BATCH_WORK = 1_000_000
"""Steps times parameters between returns to Python: about a tenth of a second."""
_BATCH_VALUES = 200_000
_compiling = threading.Lock()


@dataclass(frozen=True)
class GradientTarget:
    """A density kernel and its data. Each chain gets its own copy of `work`."""

    density: tree.Density
    reals: Array
    integers: Integers
    work: Array = field(default_factory=lambda: np.empty(0))

    def __call__(self, position: Array) -> tuple[float, Array]:
        """The log density and its gradient."""
        gradient = np.empty(len(position))
        at = np.array(position, dtype=float)
        return self.density(at, gradient, self.reals, self.integers, self.work.copy()), gradient


@dataclass(frozen=True)
class ChainDraws:
    """Kept draws of one chain. The counts cover every transition, thinned away or not."""

    positions: Array
    log_density: Array
    transitions: int
    divergences: int
    at_depth_limit: int
    gradients: int


class Chain:
    """One chain: `warm_up`, then `sample` as often as needed. Chains can run on threads.

    `most_axes` above zero adds that many correlated directions to the diagonal metric, at a cost
    cubic in the number of parameters; only those count whose variance the diagonal misses by the
    factor `least_stretch`. `most_halvings` above zero lets a step that would lose the energy be cut
    into parts. `tick` is told the transitions just made, several times a second; it may raise to
    stop the chain.
    """

    def __init__(
        self,
        target: GradientTarget,
        start: Array,
        rng: np.random.Generator,
        *,
        acceptance: float = 0.8,
        most_doublings: int = 10,
        most_axes: int = 0,
        least_stretch: float = 2.0,
        most_halvings: int = 0,
        tick: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._advance = _compiled(target.density)
        self._density, self._rng, self._tick = target.density, rng, tick
        self._data = (target.reals, target.integers, target.work.copy())
        self._acceptance, self._most_axes = acceptance, most_axes
        self._least_stretch = least_stretch
        self._points = np.zeros((6, 4, len(start)))
        self._points[tree.CURRENT, tree.POSITION] = start
        self._stack = np.zeros((most_doublings + 1, 3, len(start)))
        log_density, gradient = target(start)
        if not (math.isfinite(log_density) and np.isfinite(gradient).all()):
            raise ValueError("A chain must start where the density and its gradient are finite.")
        self._metric = diagonal(1 / np.sqrt(np.maximum(np.abs(gradient), 1)))
        self._tuning = np.zeros(7)
        self._tuning[tree.MOST_HALVINGS] = most_halvings
        self._tuning[tree.STEP_SIZE] = 0.1

    @property
    def step_size(self) -> float:
        return float(self._tuning[tree.STEP_SIZE])

    def warm_up(self, transitions: int) -> None:
        """Learn the metric in growing windows, and then the step size for it."""
        final = max(transitions // 5, 1)
        for window in _windows(transitions - final):
            # Long trajectories are wasted while the metric is still far out.
            doublings = 6 if window < 20 else len(self._stack) - 1
            visited = self._tune(window, min(self._acceptance, 0.9), doublings)
            self._metric = learn_metric(
                visited[:, tree.POSITION], visited[:, tree.GRADIENT], self._metric[0],
                self._most_axes, self._least_stretch,
            )  # fmt: skip
        self._tune(final, self._acceptance, len(self._stack) - 1)

    def sample(self, draws: int, thin: int = 1) -> ChainDraws:
        """Keep every `thin`-th of the next `draws * thin` positions."""
        kept, every, done = [], [], 0
        for visited, statistics in self._batches(draws * thin, len(self._stack) - 1):
            kept.append(visited[(thin - 1 - done) % thin :: thin, tree.POSITION].copy())
            every.append(statistics)
            done += len(visited)
        statistics = np.concatenate(every)
        steps = statistics[:, tree.STEPS]
        return ChainDraws(
            positions=np.concatenate(kept),
            log_density=statistics[thin - 1 :: thin, tree.LOG_DENSITY],
            transitions=done,
            divergences=int(statistics[:, tree.DIVERGED].sum()),
            at_depth_limit=int((steps >= 2 ** (len(self._stack) - 1) - 1).sum()),
            gradients=int(statistics[:, tree.GRADIENTS].sum()),
        )

    def _tune(self, transitions: int, acceptance: float, doublings: int) -> Array:
        step = self.step_size
        self._tuning[: tree.MOST_HALVINGS] = step, acceptance, 0, math.log(2 * step), 0, 0
        visited = np.concatenate([batch for batch, _ in self._batches(transitions, doublings)])
        self._tuning[tree.STEP_SIZE] = max(math.exp(self._tuning[tree.MEAN_LOG_STEP]), 1e-100)
        self._tuning[tree.TARGET] = 0
        return visited

    def _batches(self, transitions: int, doublings: int) -> Iterator[tuple[Array, Array]]:
        size = self._points.shape[2]
        while transitions:
            room = min(transitions, _BATCH_VALUES // size + 1)
            visited, statistics = np.empty((room, 2, size)), np.zeros((room, 6))
            done = self._advance(
                self._density, self._data, self._metric, self._tuning, self._points,
                self._stack[: doublings + 1], visited, statistics, _BATCH_WORK // size + 1,
                self._rng,
            )  # fmt: skip
            transitions -= done
            self._tick(done)
            yield visited[:done], statistics[:done].copy()


def _windows(transitions: int) -> Iterator[int]:
    """Lengths that grow by half from ten, the last taking what is left."""
    window = 10
    while transitions >= 3 * window:
        yield window
        transitions, window = transitions - window, window * 3 // 2
    if transitions > 1:
        yield transitions


def _compiled(density: Any) -> Callable[..., int]:
    """The sampler for densities as pointers. Left alone, numba would compile one per density."""
    advance: Any = tree.advance
    with _compiling:
        if _DENSITY.args not in density.signatures:
            density.compile(_DENSITY.args)
        if not advance.signatures:
            advance.compile(_ADVANCE)
            advance.disable_compile()
    return advance
