"""`mortality` given one sex: the estimators on simulated maps of many sizes, rates and spreads.

An estimator's regret in a setting is its mean squared error over the least of any, less one.
"""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from seromeld.areas.model import gamma_prior, shrinkage

SETTINGS = {
    "areas": (15, 60, 300),
    "mean deaths": (1, 5, 25, 200),
    "sd of log size": (0.3, 1.0, 1.7),
    "sd of log risk": (0.05, 0.15, 0.3, 0.6),
}
MAPS = 16
ESTIMATORS = {
    "joint": lambda y, e: shrinkage.joint(y, e, None).risk,
    "capped moments": lambda y, e: plug_in(y, e, capped(y, e)),
    "moments": lambda y, e: plug_in(y, e, gamma_prior.by_moments(y, e)),
    "gamma-ml": lambda y, e: plug_in(y, e, gamma_prior.by_likelihood(y, e)),
    "clayton-kaldor": lambda y, e: plug_in(y, e, gamma_prior.by_clayton_kaldor(y, e)),
}


def capped(deaths, expected):
    """The prior that `joint` starts from when it has both sexes."""
    most = gamma_prior.hyperposterior(deaths, expected).spread_at(0.995) ** 2
    return gamma_prior.GammaPrior(1, min(gamma_prior.by_moments(deaths, expected).variance, most))


def plug_in(deaths, expected, prior):
    return prior.mean + prior.variance * (deaths - prior.mean * expected) / (
        prior.variance * expected + prior.mean
    )


def errors(areas, mean_deaths, size_sd, risk_sd, rng):
    """Risks are lognormal, which none of the estimators assumes."""
    squares = []
    while len(squares) < MAPS:
        size, risk = rng.lognormal(0, size_sd, areas), rng.lognormal(0, risk_sd, areas)
        size *= mean_deaths / size.mean()
        risk /= np.average(risk, weights=size)
        deaths = rng.poisson(size * risk).astype(float)
        if deaths.any():
            expected = size * deaths.sum() / size.sum()
            squares.append(
                [np.mean((f(deaths, expected) - risk) ** 2) for f in ESTIMATORS.values()]
            )
    return np.mean(squares, axis=0)


def main():
    rng, settings = np.random.default_rng(1), list(itertools.product(*SETTINGS.values()))
    index = pd.MultiIndex.from_tuples(settings, names=list(SETTINGS))
    table = pd.DataFrame([errors(*setting, rng) for setting in settings], index, list(ESTIMATORS))
    regret = 100 * (table.div(table.min(axis=1), axis=0) - 1)
    print(f"Regret in per cent, over {len(settings)} settings of {MAPS} maps each")
    print(regret.describe(percentiles=[0.5, 0.9]).loc[["mean", "50%", "90%", "max"]].round(1))
    for name in SETTINGS:
        print(regret.groupby(name).median().round(1))


if __name__ == "__main__":
    main()
