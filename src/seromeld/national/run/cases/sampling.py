"""Draws from the posterior of a model of cases, by NUTS and under the one convergence rule."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import map_tasks, stop_if_abandoned, stream
from seromeld.inference.convergence import convergence
from seromeld.inference.nuts import Chain, ChainDraws
from seromeld.inference.verdict import ConvergenceRule, Verdict, first_trusted
from seromeld.national.cases.density import YEARS_UNTESTED
from seromeld.national.cases.model import CaseEpidemics, CaseModel
from seromeld.national.messages import cases as messages

_RULE = ConvergenceRule(rhat_limit=1.05, ess_needed=100, most_divergent_share=0.01)
_EFFORTS = ((0.85, 500), (0.95, 1000))
"""The acceptance rate, and the transitions of warm-up and the fewest kept, in each attempt."""
_CHAINS, _MOST_AXES, _START_SPREAD = 2, 60, 0.05


@dataclass(frozen=True, eq=False)
class CaseDraws:
    """In random order."""

    positions: Array
    epidemics: CaseEpidemics
    verdict: Verdict
    """On infections and the undiagnosed in every year since testing began."""
    attempts: int


def sample(model: CaseModel, *, draws: int, seed: int, name: str, workers: int | None) -> CaseDraws:
    """`name` keeps the random numbers of different countries apart."""
    context.progress("Fitting the diagnoses")
    mode, years = model.mode(), len(model.counts)

    def attempt(number: int, acceptance: float, length: int) -> CaseDraws:
        def run(chain_number: int) -> ChainDraws:
            rng = stream(seed, "cases", name, years, number, chain_number)
            start = mode + _START_SPREAD * rng.standard_normal(len(mode))
            chain = Chain(
                model.target, start, rng, acceptance=acceptance, most_axes=_MOST_AXES,
                tick=stop_if_abandoned,
            )  # fmt: skip
            chain.warm_up(length)
            return chain.sample(max(length, math.ceil(draws / _CHAINS)))

        chains = map_tasks(run, range(_CHAINS), workers=workers, stage="Fitting the diagnoses")
        positions = np.concatenate([chain.positions for chain in chains])
        epidemics = model.epidemics(positions)
        kept = stream(seed, "case draws", name).permutation(len(positions))[:draws]
        return CaseDraws(positions[kept], epidemics.rows(kept), _judge(epidemics, chains), number)

    found = first_trusted(attempt(number, *effort) for number, effort in enumerate(_EFFORTS, 1))
    if not found.verdict.passed:
        last = found.epidemics.years[-1]
        context.warn(messages.NOT_CONVERGED(year=last, figures=found.verdict.figures()))
    return found


def _judge(epidemics: CaseEpidemics, chains: list[ChainDraws]) -> Verdict:
    watched = np.stack([epidemics.new_infections, epidemics.undiagnosed], -1)[:, YEARS_UNTESTED:]
    by_chain = watched.reshape(len(chains), len(chains[0].positions), -1)
    diverged = sum(chain.divergences for chain in chains) / len(watched)
    return _RULE.judge(convergence(by_chain), diverged)
