"""The default sampler: it finds the posterior, learns its shape, samples it, and checks itself.

1. Chains start from the prior and are tempered towards the posterior, so no mode is assumed.
2. A t mixture is fitted to them, and refined by importance sampling.
3. A fresh importance sample is drawn from it. If its Pareto k and effective size pass, it is the
   answer, and its mean weight is the evidence. If not, the mixture learns from it and tries again.
4. After a third failure, MCMC runs until R-hat and the effective size pass, and the evidence comes
   from bridge sampling. If they never do, the sample says so.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seromeld.arrays import Array
from seromeld.inference import importance, messages
from seromeld.inference.convergence import convergence
from seromeld.inference.mcmc import Chains
from seromeld.inference.mixture import Mixture, fit_mixture
from seromeld.inference.target import BatchTarget, CheckedDraws, Checks, Counted, ImpossibleTarget
from seromeld.inference.verdict import ConvergenceRule, Verdict, first_trusted

_RULE = ConvergenceRule(rhat_limit=1.05)
"""For many chains: R-hat² is about 1 + 2·chains/ESS, so this asks for an ESS of 2,500."""

LEAST_ESS = 2000
_PARTICLES = 1024
_BATCH = 4096
_MOST_TEMPERATURES = 80
_MOST_REFINEMENTS = 30
_MOST_DRAWS = 100_000
_CHAINS = 128
_KEPT_PER_CHAIN = 120
_THINNINGS = (2, 4, 8, 16, 32)


class RoughSample(NamedTuple):
    """Unchecked draws, and the mixture that was fitted to them."""

    draws: Array
    shape: Mixture


def sample_posterior(
    target: BatchTarget,
    n_draws: int,
    rng: np.random.Generator,
    *,
    always_mcmc: bool = False,
    least_ess: float = LEAST_ESS,
    start: RoughSample | None = None,
    tick: Callable[[], None] = lambda: None,
) -> CheckedDraws:
    """`tick` is called often, and may raise to stop the run.

    A `start`, from a posterior much like this one, stands in for the first stage. `least_ess` may
    be lowered for a sample that is to be a small part of a larger one.
    """
    density = Counted(target, tick)
    wanted = float(np.clip(n_draws, LEAST_ESS, 20_000)) * least_ess / LEAST_ESS
    start = start or _rough(density, rng)
    proposal = _Proposal(density, start.shape, rng)
    for attempt in (1, 2, 3):
        proposal.refine(attempt, least_ess)
        points, log_weights, k = proposal.sample(wanted, least_ess)
        ess = importance.effective_size(log_weights)
        weights = importance.normalised(log_weights)
        if always_mcmc:
            break
        if k <= importance.PARETO_K_LIMIT and ess >= least_ess:
            log_evidence = importance.log_mean(log_weights)
            checks = Checks("importance sampling", log_evidence, ess, k, density.evaluations)
            return CheckedDraws(points[importance.resample(weights, n_draws, rng)], checks)
        proposal.learn(points, log_weights)
    # Starts of two origins let R-hat show whether the mixture has lost part of the posterior.
    drawn = points[importance.resample(weights, _CHAINS // 2, rng)] if weights.any() else points[:0]
    starts = np.vstack([drawn, start.draws])
    starts = np.resize(starts[np.isfinite(density.log_posterior(starts))], starts[:_CHAINS].shape)
    return _run_chains(Chains(density, starts, rng), proposal.mixture, n_draws, k)


def rough_sample(
    target: BatchTarget, rng: np.random.Generator, tick: Callable[[], None] = lambda: None
) -> RoughSample:
    """The first stage alone, at a third of the cost. It is unchecked: good only for a start."""
    return _rough(Counted(target, tick), rng)


def _rough(density: Counted, rng: np.random.Generator) -> RoughSample:
    chains = _temper(density, rng)
    return RoughSample(chains.points, chains.mixture)


def _fit(points: Array, weights: Array, start: Mixture | None, rounds: int = 2) -> Mixture:
    """As many components as the points can support: each has size²/2 parameters."""
    size = points.shape[1]
    effective = weights.sum() ** 2 / (weights @ weights)
    components = int(np.clip(effective / (size**2 + 60), 1, 8 if effective < 5000 else 16))
    return fit_mixture(
        points,
        weights,
        components=components,
        freedom=max(3 + size / 4, size / 2),
        start=start,
        rounds=rounds,
    )


def _start(density: Counted, rng: np.random.Generator) -> Chains:
    """Chains at draws from the prior that the likelihood allows."""
    found = []
    for _ in range(200):
        points = density.target.sample_prior(_PARTICLES, rng)
        found.append(points[np.isfinite(density.log_posterior(points))])
        if sum(map(len, found)) >= _PARTICLES:
            break
    possible = np.concatenate(found)
    if len(possible) < 3 * possible.shape[1] + 10:
        raise ImpossibleTarget
    return Chains(density, np.resize(possible, (_PARTICLES, possible.shape[1])), rng)


def _temper(density: Counted, rng: np.random.Generator) -> Chains:
    """Raise the likelihood's power from 0 to 1, as fast as keeps 40% of the effective size."""
    chains, mixture = _start(density, rng), None
    chains.power = 0.0
    points, log_likelihood = chains.points, chains.log_likelihood
    for left in range(_MOST_TEMPERATURES, 0, -1):
        rest = 1 - chains.power
        rise = importance.largest_power(log_likelihood, 0.4 * len(points), rest)
        rise = rise if left > 1 else rest
        chains.power = 1.0 if rise == rest else chains.power + rise
        mixture = _fit(points, importance.normalised(rise * log_likelihood), mixture)
        weights = importance.normalised(rise * chains.log_likelihood)
        chains.keep(importance.resample(weights, _PARTICLES, rng))
        chains.guide(mixture)
        points, log_likelihood = _mix(chains)
        if chains.power == 1:
            break
    chains.guide(_fit(points, np.ones(len(points)), mixture))
    return chains


def _mix(chains: Chains) -> tuple[Array, Array]:
    """Step until the chains have moved well. Returns two of their states, for the next fit."""
    visited: list[tuple[Array, Array]] = []
    travelled = 0.0
    while len(visited) < 2 or (travelled < 0.8 and len(visited) < 8):
        travelled += chains.step(tuning=True)
        visited.append((chains.points, chains.log_likelihood.copy()))
    points, log_likelihood = zip(visited[-1], visited[(len(visited) - 1) // 2], strict=True)
    return np.concatenate(points), np.concatenate(log_likelihood)


def _draw(density: Counted, mixture: Mixture, rng: np.random.Generator) -> tuple[Array, Array]:
    points = mixture.sample(_BATCH, rng)
    return points, density.log_posterior(points) - mixture.log_density(points)


class _Batch(NamedTuple):
    points: Array
    weights: Array
    flattened: bool


class _Proposal:
    """A mixture, and the weighted draws that it has learnt from."""

    def __init__(self, density: Counted, mixture: Mixture, rng: np.random.Generator) -> None:
        self.density, self.mixture, self.rng = density, mixture, rng
        self.size = mixture.means.shape[1]
        self._batches: list[_Batch] = []

    @property
    def information(self) -> float:
        return sum(batch.weights.sum() for batch in self._batches)

    def refine(self, effort: int, least_ess: float) -> None:
        """Learn from its own draws, made with heavier tails so that it can widen."""
        for _ in range(_MOST_REFINEMENTS):
            wider = replace(self.mixture, freedom=2 + self.size / 4)
            self.learn(*_draw(self.density, wider, self.rng))
            if self.information >= effort * (least_ess + self.size**2 / 2):
                break

    def learn(self, points: Array, log_weights: Array) -> None:
        """A batch counts as its effective size.

        While there is too little to fit to, weights are flattened. That moves the mixture only part
        of the way, so such a batch then fades.
        """
        self._batches = [
            batch._replace(weights=batch.weights / 2) if batch.flattened else batch
            for batch in self._batches
            if batch.weights.sum() > 10
        ]
        needed = max(100 + 8 * self.size - self.information / 2, 40 + self.size)
        power = importance.largest_power(log_weights, needed)
        weights = np.minimum(importance.normalised(power * log_weights), len(points) ** -0.5)
        if not weights.any():
            return
        effective = weights.sum() ** 2 / (weights @ weights)
        # Resampling keeps nearly all the information in far fewer points.
        drawn = importance.resample(weights, int(2 * effective) + 1, self.rng)
        chosen, copies = np.unique(drawn, return_counts=True)
        self._batches.append(_Batch(points[chosen], copies * power**2 / 2, power < 0.8))
        known, shares, _ = zip(*self._batches, strict=True)
        self.mixture = _fit(np.vstack(known), np.concatenate(shares), self.mixture)

    def sample(self, wanted: float, least_ess: float) -> tuple[Array, Array, float]:
        """Points, smoothed log weights and k, once the effective size is in or out of reach."""
        most = max(_MOST_DRAWS, 5 * wanted)
        batches = [
            _draw(self.density, self.mixture, self.rng) for _ in range(2 + (least_ess >= LEAST_ESS))
        ]
        while True:
            log_weights, k = importance.pareto_smoothed(np.concatenate([b[1] for b in batches]))
            ess = importance.effective_size(log_weights)
            drawn = len(log_weights)
            if ess >= wanted or drawn >= most or 2 * ess * most < least_ess * drawn:
                return np.concatenate([batch[0] for batch in batches]), log_weights, k
            batches.append(_draw(self.density, self.mixture, self.rng))


class _Stretch(NamedTuple):
    """One run of the chains, end to end."""

    points: Array
    guide: Mixture
    log_weights: Array
    """Of the points, under the guide."""
    verdict: Verdict


def _run_chains(chains: Chains, mixture: Mixture, n_draws: int, pareto_k: float) -> CheckedDraws:
    density, rng = chains.density, chains.rng
    points, guide, at_posterior, verdict = first_trusted(_stretches(chains, mixture))
    at_proposal = np.concatenate([_draw(density, guide, rng)[1] for _ in range(2)])
    checks = Checks(
        "MCMC",
        importance.bridge_evidence(at_posterior, at_proposal),
        verdict.ess,
        pareto_k,
        density.evaluations,
        verdict.rhat,
        "" if verdict.passed else messages.CHAINS_DISAGREE(rhat=verdict.rhat, ess=verdict.ess),
    )
    return CheckedDraws(points[importance.resample(np.ones(len(points)), n_draws, rng)], checks)


def _stretches(chains: Chains, guide: Mixture) -> Iterator[_Stretch]:
    """Runs of doubling length. Each warms up the next, and improves its guide."""
    for thinning in _THINNINGS:
        chains.guide(guide)
        for _ in range(40):
            chains.step(tuning=True)
        by_chain, log_weights = _record(chains, thinning)
        points = by_chain.reshape(-1, by_chain.shape[-1])
        yield _Stretch(points, guide, log_weights, _RULE.judge(convergence(by_chain)))
        guide = _fit(points, np.ones(len(points)), guide, rounds=4)


def _record(chains: Chains, thinning: int) -> tuple[Array, Array]:
    """Points of shape (chain, draw, parameter), and their log weights under the guide."""
    points, log_weights = [], []
    for _ in range(_KEPT_PER_CHAIN):
        for _ in range(thinning):
            chains.step(tuning=False)
        points.append(chains.points)
        log_weights.append(chains.log_weights)
    return np.stack(points, axis=1), np.concatenate(log_weights)
