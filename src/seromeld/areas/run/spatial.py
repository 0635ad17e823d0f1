"""Sample the BYM2 model for each stratum, for longer if the chains do not agree."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model.bym2 import Bym2, bym2
from seromeld.areas.model.rates import TAILS
from seromeld.areas.model.regression import separable
from seromeld.areas.run.inputs import MortalityStudy
from seromeld.areas.run.smoothing import StratumFit, neighbours_of
from seromeld.areas.run.strata import Stratum
from seromeld.arrays import Array
from seromeld.commands.parallel import map_tasks, stop_if_abandoned, stream
from seromeld.commands.summaries import quantiles
from seromeld.inference.convergence import convergence
from seromeld.inference.nuts import Chain
from seromeld.inference.verdict import ConvergenceRule, Verdict, first_trusted
from seromeld.messages import tr
from seromeld.problems import option_place

_CHAINS, _WARM_UP, _LEAST_PER_CHAIN = 4, 400, 250
_LENGTHENINGS = (1, 3, 10)
_RULE = ConvergenceRule(most_divergent_share=0.005)
_AREA_RULE = ConvergenceRule(rhat_limit=1.05, ess_needed=100)
"""Among thousands of areas, some miss the usual limits by chance alone."""


class _SpatialDraws(NamedTuple):
    parameters: Array
    risks: Array
    verdict: Verdict


def sample(
    study: MortalityStudy, stratum: Stratum, *, seed: int, draws: int, workers: int | None
) -> tuple[StratumFit, xr.Dataset, bool]:
    """The fit, its draws, and whether the chains passed their checks."""
    counts, covariates = stratum.counts, study.covariates.of(stratum.keys, stratum.areas)
    values = covariates.fillna(covariates.mean()).to_numpy(float)
    if values.shape[1] and (np.isnan(values).any() or not separable(values)):
        raise messages.COLLINEAR_IN_STRATUM.error(option_place("adjust_for"), stratum=stratum.name)
    # Expected deaths that the user supplies are the reference for the intercept.
    model = bym2(
        counts.observed, counts.expected / stratum.level, neighbours_of(study, stratum), values
    )
    parameters, risks, converged = _run(model, stratum, seed, draws, workers)
    risks /= stratum.level
    names = ["sigma", "rho", "intercept", *(f"slope: {name}" for name in covariates)]
    fit = _stratum_fit(stratum, parameters, risks, names)
    variables = {
        "relative_risk": (("chain", "draw", "area"), risks.astype(np.float32)),
        "parameters": (("chain", "draw", "parameter"), parameters),
    }
    axes = {"chain": range(_CHAINS), "draw": range(risks.shape[1]), "area": list(stratum.areas)}
    return fit, xr.Dataset(variables, axes | {"parameter": names}), converged


def _stratum_fit(stratum: Stratum, parameters: Array, risks: Array, names: list[str]) -> StratumFit:
    pooled = risks.reshape(-1, len(stratum.areas))
    sigmas = quantiles(parameters[..., names.index("sigma")].ravel(), [0.5, *TAILS])
    # The weight that a gamma prior with the variance of exp(σz) would give to the area's own data.
    odds = np.outer(np.expm1(sigmas**2), stratum.counts.expected)
    return StratumFit(
        stratum,
        risk=np.vstack([pooled.mean(axis=0), quantiles(pooled, TAILS)]),
        weight=odds / (1 + odds),
        chance_above=(pooled > 1).mean(axis=0),
        variance=pooled.var(axis=0),
        tables={"spatial_model": _summary(parameters, names)},
    )


def _run(
    model: Bym2, stratum: Stratum, seed: int, draws: int, workers: int | None
) -> tuple[Array, Array, bool]:
    """Parameters and risks, shape (chain, draw, ...)."""
    per_chain = max(math.ceil(draws / _CHAINS), _LEAST_PER_CHAIN)
    # A small map is cheap, so its chains run longer for the same draws.
    least = min(max(1500 // len(stratum.areas), 2), 6)

    def run(thinning: int, number: int) -> tuple[Array, Array, float]:
        rng = stream(seed, "bym2", stratum.english_name, thinning, number)
        acceptance = 0.8 if thinning == least else 0.9
        chain = Chain(
            model.target, model.start(rng), rng, acceptance=acceptance, tick=stop_if_abandoned
        )
        chain.warm_up(_WARM_UP)
        kept = chain.sample(per_chain, thinning)
        divergent = kept.divergences / kept.transitions
        return model.parameters(kept.positions), model.risks(kept.positions), divergent

    def attempt(thinning: int) -> _SpatialDraws:
        stage = tr("Fitting the spatial model for {stratum}", stratum=stratum.name)
        chains = map_tasks(partial(run, thinning), range(_CHAINS), workers=workers, stage=stage)
        parameters, risks, divergent = map(np.array, zip(*chains, strict=True))
        overall = _RULE.judge(convergence(parameters), float(divergent.mean()))
        return _SpatialDraws(parameters, risks, overall & _AREA_RULE.judge(convergence(risks)))

    parameters, risks, verdict = first_trusted(attempt(least * times) for times in _LENGTHENINGS)
    if not verdict.passed:
        context.warn(messages.SPATIAL_MODEL_FAILED(stratum=stratum.name, figures=verdict.figures()))
    return parameters, risks, verdict.passed


def _summary(parameters: Array, names: list[str]) -> pd.DataFrame:
    flat, mixing = parameters.reshape(-1, len(names)), convergence(parameters)
    lower, upper = quantiles(flat, TAILS)
    columns = {"term": names, "estimate": flat.mean(axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame(
        columns | {"sd": flat.std(axis=0), "rhat": mixing.rhat, "ess": mixing.ess_bulk}
    )
