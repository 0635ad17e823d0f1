"""What goes with high mortality: correlations, regressions and clustering."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from seromeld import context
from seromeld.areas.model import regression
from seromeld.areas.model.gamma_prior import by_moments
from seromeld.areas.model.neighbours import among, moran
from seromeld.areas.model.rates import Counts, ratio
from seromeld.areas.run.strata import Stratum
from seromeld.arrays import Array

_CORRELATED = ("q45_15", "relative_risk", "aids_share")
_Z = 1.959964


def clustering(counts: Counts, neighbours: sparse.csr_array) -> pd.DataFrame:
    """Moran's I of raw relative risks, and of their standard scores, which allow for size."""
    exposed = np.flatnonzero(counts.expected > 0)
    deaths, expected = counts.observed[exposed], counts.expected[exposed]
    raw, graph = deaths / expected, among(neighbours, exposed)
    scores = (raw - 1) / np.sqrt(by_moments(deaths, expected).variance + 1 / expected)
    found = {"raw_relative_risk": moran(raw, graph), "standard_score": moran(scores, graph)}
    rows = [(name, i.statistic, i.variance, i.p_value) for name, i in found.items()]
    return pd.DataFrame(rows, columns=["measure", "moran_i", "variance", "p_value"])


def correlations(
    stratum: Stratum, indicators: dict[str, Array], covariates: pd.DataFrame
) -> pd.DataFrame:
    exposed, rows = stratum.counts.expected > 0, []
    for indicator in (name for name in _CORRELATED if name in indicators):
        for covariate, values in covariates.items():
            pair = pd.DataFrame({"x": values.to_numpy(), "y": indicators[indicator][0]})[exposed]
            found = [pair.corr(method).iloc[0, 1] for method in ("pearson", "spearman")]
            rows.append((indicator, covariate, *found))
    return pd.DataFrame(rows, columns=["indicator", "covariate", "pearson", "spearman"])


def regressions(stratum: Stratum, covariates: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], bool]:
    """The tables `variation` and `regression`, and whether every fit converged."""
    spreads, terms, converged = [], [], True
    for outcome, deaths, expected in _outcomes(stratum):
        used = (expected > 0) & covariates.notna().all(axis=1).to_numpy()
        values, data = (
            covariates.to_numpy(float)[used],
            (deaths[used], expected[used] / stratum.level),
        )
        if not deaths[used].any() or not regression.separable(values):
            context.warn(f"For {stratum.name}, there is too little to regress {outcome} deaths on.")
            continue
        fits = {"lognormal_null": regression.lognormal(*data, values[:, :0])}
        if values.shape[1]:
            fits |= {
                "lognormal": regression.lognormal(*data, values),
                "gamma": regression.gamma(*data, values),
            }
        for model, fit in fits.items():
            spreads.append((outcome, model, *fit.area_sd))
            named = zip(
                ["intercept", *covariates], fit.coefficients, fit.standard_errors, strict=False
            )
            terms += [(outcome, model, t, b, b - _Z * se, b + _Z * se, se) for t, b, se in named]
            if not fit.converged or math.isnan(fit.coefficients.sum()):
                converged = False
                context.warn(
                    f"For {stratum.name}, the {model} regression of {outcome} deaths did "
                    f"not converge."
                )
    values_named = ["estimate", "lower", "upper"]
    return {
        "variation": pd.DataFrame(spreads, columns=["outcome", "model", *values_named]),
        "regression": pd.DataFrame(
            terms, columns=["outcome", "model", "term", *values_named, "se"]
        ),
    }, converged


def _outcomes(stratum: Stratum) -> Iterator[tuple[str, Array, Array]]:
    """Deaths and expected deaths from all causes, and with each kind of lay diagnosis."""
    counts, like, diagnosed = stratum.counts, stratum.aids_like, stratum.diagnosed
    yield "all", counts.observed, counts.expected
    if like is not None and diagnosed is not None:
        share = ratio(diagnosed.sum(axis=1), counts.observed, diagnosed.sum() / counts.deaths.sum())
        for outcome, deaths in (("aids", like), ("other", diagnosed - like)):
            cause = Counts(deaths, counts.person_years * share[:, None])
            yield outcome, cause.observed, cause.expected
