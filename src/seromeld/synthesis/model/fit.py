"""Fit a model by NUTS, trying harder until the draws can be trusted or the effort is spent.

A short pilot run shows which parameters are precise, and so how to lay the model out, and whether
it has ridges to straighten. Each attempt after a failure is prepared afresh from earlier draws, and
takes smaller steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from seromeld.arrays import Array
from seromeld.inference.convergence import Convergence, convergence
from seromeld.inference.nuts import Chain, ChainDraws
from seromeld.inference.verdict import ConvergenceRule, Verdict, first_trusted
from seromeld.problems import InputError
from seromeld.synthesis.model.assemble import values_of
from seromeld.synthesis.model.graph import Node
from seromeld.synthesis.model.layout import lay_out
from seromeld.synthesis.model.model import Model
from seromeld.synthesis.model.posterior import ModelDensity
from seromeld.synthesis.model.ranges import parameter_ranges
from seromeld.synthesis.model.ridges import Crossing, find_ridges
from seromeld.synthesis.model.starts import height, starting_points
from seromeld.synthesis.model.straightening import SamplingSpace, StraightenedSpace

CHAINS = 4
FEWEST_DRAWS = 4000
"""Diagnostics need this many, however few are asked for."""
RULE = ConvergenceRule()
"""What a fit must meet in the end."""
_STRICT = ConvergenceRule(most_divergent_share=1 / 25_000)
"""While smaller steps remain to be tried: in a run of the usual length, no divergence."""


@dataclass(frozen=True)
class Effort:
    acceptance: float
    warm_up: int
    most_doublings: int
    least_thinness: float = math.inf
    """Ridges thinner than this are straightened."""
    rule: ConvergenceRule = _STRICT
    """What ends the attempts."""
    extension_budget: float = 1.5e10
    """Tape slots that may be visited in running longer: about two minutes of one core."""

    def warm_up_for(self, size: int) -> int:
        """Longer for more parameters, whose correlations take more draws to learn."""
        return int(self.warm_up * max(min(size, _MOST_CORRELATED_PARAMETERS) / 100, 1))


EFFORTS = (
    Effort(0.7, 400, 10, least_thinness=35, extension_budget=3e9),
    Effort(0.95, 1000, 10, least_thinness=10),
    Effort(0.99, 1000, 11),
    Effort(0.999, 1000, 11, least_thinness=10, rule=RULE),
    Effort(0.999, 1500, 12, rule=RULE),
)
_PILOT, _PILOT_DRAWS = Effort(0.8, 120, 7), 100
_SCOUT, _SCOUT_DRAWS = Effort(0.8, 200, 7), 400
"""A run along ridges that are roughly straightened, to see their whole extent."""
_MOST_HALVINGS = 6
_PROBE_DRAWS, _PROBE_DIVERGENCES = 250, 2
"""A strict attempt is dropped early if it shows this many divergences at once."""
_MOST_CORRELATED_PARAMETERS = 400
_MOST_AXES, _LEAST_STRETCH = 24, 6
"""These posteriors are far from normal, so only strong correlations repay an axis of the metric."""
_LONGEST_THINNING = 64


class ChainRunner:
    """Runs chains one after another, silently. A subclass can use cores and report progress."""

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> list[Any]:
        return [work(task) for task in tasks]

    def begin(self, attempt: int, transitions: int) -> None:
        """A run of this many transitions starts."""

    def tick(self, transitions: int) -> None:
        """This many more are done. Raising stops the fit."""


@dataclass(frozen=True)
class SynthesisFit:
    draws: Array
    """Of the parameters, shape (chain, draw, parameter)."""
    positions: Array
    """The same draws in the unconstrained coordinates z of their layout."""
    diagnostics: Convergence
    verdict: Verdict
    """By the rule of its own attempt."""
    divergences: int
    transitions: int
    gradients: int
    acceptance: float
    attempts: int

    @property
    def converged(self) -> bool:
        return RULE.judge(self.diagnostics, self.verdict.divergent_share).passed

    def values(self, nodes: Sequence[Node]) -> Array:
        """Shape (draw, node), with the chains end to end."""
        return values_of(nodes, self.draws.reshape(-1, self.draws.shape[-1]))


def fit_model(
    model: Model,
    draws: int,
    rng: np.random.Generator,
    runner: ChainRunner | None = None,
    efforts: Sequence[Effort] = EFFORTS,
) -> SynthesisFit:
    """The first attempt that mixes with no divergence, or else the best of them."""
    length = math.ceil(max(draws, FEWEST_DRAWS) / CHAINS)
    return first_trusted(_attempts(model, length, rng, runner or ChainRunner(), efforts))


def _attempts(
    model: Model,
    length: int,
    rng: np.random.Generator,
    runner: ChainRunner,
    efforts: Sequence[Effort],
) -> Iterator[SynthesisFit]:
    """Those dropped early are too short to report, unless there is no other."""
    explorer = _Explorer(model, rng, runner)
    fits: list[SynthesisFit] = []
    tried = set()
    for effort in efforts:
        try:
            space = explorer.space_for(effort)
            if (setting := (effort.acceptance, type(space))) in tried:
                continue
            points = explorer.starts(space, CHAINS)
        except InputError:
            if not fits:
                raise
            continue  # Only this layout has no start: the model had one before.
        if not points:
            continue
        tried.add(setting)
        runner.begin(len(fits) + 1, CHAINS * (effort.warm_up_for(space.density.size) + length))
        starts = zip(points, rng.spawn(CHAINS), strict=True)
        chains = runner.map(partial(_warm_chain, space, effort, runner), starts)
        fit = _sample(space, chains, length, effort, len(fits) + 1, runner)
        if fit.draws.shape[1] == length:
            yield fit
        if all(fit.verdict.ess_bulk > other.verdict.ess_bulk for other in fits):
            explorer.learn_from(space.density, fit.positions)
        fits.append(fit)
    if all(fit.draws.shape[1] < length for fit in fits):
        yield from fits


class _Explorer:
    """Keeps the best draws so far, from which it prepares the coordinates of each attempt."""

    def __init__(self, model: Model, rng: np.random.Generator, runner: ChainRunner) -> None:
        self._model, self._rng, self._runner = model, rng, runner
        self._ranges = parameter_ranges(model)
        self._explore(SamplingSpace(ModelDensity(model, self._ranges, lay_out(model))))

    def learn_from(self, density: ModelDensity, positions: Array) -> None:
        self._density, self._positions = density, positions.reshape(-1, density.size)

    def space_for(self, effort: Effort) -> SamplingSpace:
        earlier = values_of(self._density.parameters, self._positions)
        plain = SamplingSpace(
            ModelDensity(self._model, self._ranges, lay_out(self._model, earlier))
        )
        if not self._crossing(effort):
            return plain
        # Ridges must be seen in the new layout's coordinates, and then from end to end.
        self._explore(plain)
        for _ in range(2):
            if crossing := self._crossing(effort):
                self._explore(StraightenedSpace(plain.density, crossing), _SCOUT, _SCOUT_DRAWS)
        crossing = self._crossing(effort)
        return StraightenedSpace(plain.density, crossing) if crossing else plain

    def starts(self, space: SamplingSpace, count: int) -> list[Array]:
        """Empty if straightening leaves none of the starts possible."""
        points = map(space.near, starting_points(self._model, space.density, count, self._rng))
        possible = [point for point in points if height(space.target, point) > -np.inf]
        return [possible[at % len(possible)] for at in range(count if possible else 0)]

    def _crossing(self, effort: Effort) -> Crossing | None:
        if math.isinf(effort.least_thinness):
            return None
        return find_ridges(self._model, self._density, self._positions, effort.least_thinness)

    def _explore(
        self, space: SamplingSpace, effort: Effort = _PILOT, draws: int = _PILOT_DRAWS
    ) -> None:
        self._runner.begin(1, effort.warm_up_for(space.density.size) + draws)
        if points := self.starts(space, 2):
            best = max(points, key=partial(height, space.target))
            sample = _warm_chain(space, effort, self._runner, (best, self._rng)).sample(draws)
            self.learn_from(space.density, space.to_z(sample.positions))


def _warm_chain(
    space: SamplingSpace,
    effort: Effort,
    runner: ChainRunner,
    start: tuple[Array, np.random.Generator],
) -> Chain:
    size = space.density.size
    chain = Chain(
        space.target,
        *start,
        acceptance=effort.acceptance,
        most_doublings=effort.most_doublings,
        most_axes=_MOST_AXES if size <= _MOST_CORRELATED_PARAMETERS else 0,
        least_stretch=_LEAST_STRETCH,
        most_halvings=_MOST_HALVINGS,
        tick=runner.tick,
    )
    chain.warm_up(effort.warm_up_for(size))
    return chain


def _sample(
    space: SamplingSpace,
    chains: Sequence[Chain],
    length: int,
    effort: Effort,
    attempt: int,
    runner: ChainRunner,
) -> SynthesisFit:
    """Draw, and while only more draws are lacking, run on for longer and thin."""

    def run(draws: int, thin: int = 1) -> list[ChainDraws]:
        return runner.map(partial(Chain.sample, draws=draws, thin=thin), chains)

    runs, thin = [run(_PROBE_DRAWS)], 1
    is_strict = effort.rule == _STRICT
    if not is_strict or sum(sample.divergences for sample in runs[0]) < _PROBE_DIVERGENCES:
        runs.append(run(length - _PROBE_DRAWS))
    while True:
        fit = _gathered(space, runs, effort, attempt)
        verdict, needed = fit.verdict, effort.rule.ess_needed
        factor = 2 if verdict.ess > needed else 4
        cost = factor * fit.gradients * len(space.target.work) / 4
        hopeless = thin * needed > _LONGEST_THINNING * verdict.ess or thin >= _LONGEST_THINNING
        hopeless |= cost > effort.extension_budget
        if verdict.mixed or not verdict.few_diverged or hopeless:
            return fit
        thin *= factor
        runner.begin(attempt, CHAINS * length * thin)
        runs = [run(length, thin)]


def _gathered(
    space: SamplingSpace, runs: list[list[ChainDraws]], effort: Effort, attempt: int
) -> SynthesisFit:
    points = np.concatenate([[sample.positions for sample in run] for run in runs], axis=1)
    positions = space.to_z(points)
    draws = values_of(space.density.parameters, positions)
    samples = [sample for run in runs for sample in run]
    divergences = sum(sample.divergences for sample in samples)
    transitions = sum(sample.transitions for sample in samples)
    # Under a very vague prior a draw can overflow, and is then simply the largest.
    diagnostics = convergence(np.nan_to_num(draws, nan=np.nan, posinf=1e300, neginf=-1e300))
    return SynthesisFit(
        draws,
        positions,
        diagnostics,
        effort.rule.judge(diagnostics, divergences / transitions),
        divergences,
        transitions,
        sum(sample.gradients for sample in samples),
        effort.acceptance,
        attempt,
    )
