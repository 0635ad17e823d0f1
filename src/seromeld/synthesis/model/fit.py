"""Fit a model by NUTS, trying harder until the draws can be trusted or the effort is spent.

A short pilot run shows which parameters are precise, and so how to lay the model out. Each attempt
after a failure is laid out afresh from earlier draws, takes smaller steps, and may straighten
ridges.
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
from seromeld.synthesis.model.ridges import pivots
from seromeld.synthesis.model.starts import starting_points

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
    straighten: bool = False
    rule: ConvergenceRule = _STRICT
    """What ends the attempts."""
    extension_budget: float = 1.5e10
    """Tape slots that may be visited in running longer: about two minutes of one core."""

    def warm_up_for(self, posterior: ModelDensity) -> int:
        """Longer for more parameters, whose correlations take more draws to learn."""
        return int(self.warm_up * max(min(posterior.size, _MOST_CORRELATED_PARAMETERS) / 100, 1))


EFFORTS = (
    Effort(0.9, 500, 10, extension_budget=3e9),
    Effort(0.99, 1000, 10, straighten=True),
    Effort(0.99, 1000, 11),
    Effort(0.999, 1000, 11, straighten=True, rule=RULE),
    Effort(0.999, 1500, 12, rule=RULE),
)
_PILOT = Effort(0.8, 120, 7)
_PILOT_DRAWS = 100
_PROBE_DRAWS, _PROBE_DIVERGENCES = 250, 2
"""A strict attempt is dropped early if it shows this many divergences at once."""
_MOST_CORRELATED_PARAMETERS = 400
_MOST_AXES = 24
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
    ranges = parameter_ranges(model)
    earlier = _pilot(model, ModelDensity(model, ranges, lay_out(model)), rng, runner)
    fits: list[SynthesisFit] = []
    tried = set()
    for effort in efforts:
        layout = lay_out(
            model, earlier, pivots(model, ranges, earlier) if effort.straighten else ()
        )
        if (effort.acceptance, bool(layout.pivots)) in tried:
            continue
        tried.add((effort.acceptance, bool(layout.pivots)))
        posterior = ModelDensity(model, ranges, layout)
        try:
            points = starting_points(model, posterior, CHAINS, rng)
        except InputError:
            if not fits:
                raise
            continue  # Only this layout has no start: the model had one before.
        runner.begin(len(fits) + 1, CHAINS * (effort.warm_up_for(posterior) + length))
        starts = zip(points, rng.spawn(CHAINS), strict=True)
        chains = runner.map(partial(_warm_chain, posterior, effort, runner), starts)
        fits.append(_sample(posterior, chains, length, effort, len(fits) + 1, runner))
        if fits[-1].draws.shape[1] == length:
            yield fits[-1]
        earlier = max(fits, key=lambda fit: fit.verdict.ess_bulk).draws.reshape(-1, len(ranges))
    if all(fit.draws.shape[1] < length for fit in fits):
        yield from fits


def _pilot(
    model: Model, posterior: ModelDensity, rng: np.random.Generator, runner: ChainRunner
) -> Array:
    runner.begin(1, _PILOT.warm_up_for(posterior) + _PILOT_DRAWS)
    best = max(starting_points(model, posterior, 2, rng), key=lambda z: posterior.target(z)[0])
    sample = _warm_chain(posterior, _PILOT, runner, (best, rng)).sample(_PILOT_DRAWS)
    return values_of(posterior.parameters, sample.positions)


def _warm_chain(
    posterior: ModelDensity,
    effort: Effort,
    runner: ChainRunner,
    start: tuple[Array, np.random.Generator],
) -> Chain:
    chain = Chain(
        posterior.target,
        *start,
        acceptance=effort.acceptance,
        most_doublings=effort.most_doublings,
        most_axes=_MOST_AXES if posterior.size <= _MOST_CORRELATED_PARAMETERS else 0,
        tick=runner.tick,
    )
    chain.warm_up(effort.warm_up_for(posterior))
    return chain


def _sample(
    posterior: ModelDensity,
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
        fit = _gathered(posterior, runs, effort, attempt)
        verdict, needed = fit.verdict, effort.rule.ess_needed
        factor = 2 if verdict.ess > needed else 4
        cost = factor * fit.gradients * len(posterior.target.work) / 4
        hopeless = thin * needed > _LONGEST_THINNING * verdict.ess or thin >= _LONGEST_THINNING
        hopeless |= cost > effort.extension_budget
        if verdict.mixed or not verdict.few_diverged or hopeless:
            return fit
        thin *= factor
        runner.begin(attempt, CHAINS * length * thin)
        runs = [run(length, thin)]


def _gathered(
    posterior: ModelDensity, runs: list[list[ChainDraws]], effort: Effort, attempt: int
) -> SynthesisFit:
    positions = np.concatenate([[sample.positions for sample in run] for run in runs], axis=1)
    draws = values_of(posterior.parameters, positions)
    samples = [sample for run in runs for sample in run]
    divergences = sum(sample.divergences for sample in samples)
    transitions = sum(sample.transitions for sample in samples)
    # Under a very vague prior a draw can overflow, and is then simply the largest.
    diagnostics = convergence(np.nan_to_num(draws, nan=np.nan, posinf=1e300, neginf=-1e300))
    return SynthesisFit(
        draws,
        diagnostics,
        effort.rule.judge(diagnostics, divergences / transitions),
        divergences,
        transitions,
        sum(sample.gradients for sample in samples),
        effort.acceptance,
        attempt,
    )
