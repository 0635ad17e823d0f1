"""What goes with high mortality: correlations, regressions and clustering."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model import regression
from seromeld.areas.model.gamma_prior import by_moments
from seromeld.areas.model.neighbours import among, moran
from seromeld.areas.model.rates import AreaCounts, ratio
from seromeld.areas.run.strata import Stratum
from seromeld.arrays import Array

_CORRELATED = ("q45_15", "relative_risk", "aids_share")
_Z = 1.959964


def clustering(counts: AreaCounts, neighbours: sparse.csr_array) -> pd.DataFrame:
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
        values = covariates.to_numpy(float)[used]
        if not deaths[used].any() or not regression.separable(values):
            context.warn(messages.AREA_REGRESSION_SKIPPED(stratum=stratum.name, outcome=outcome))
            continue
        fits = _fits(deaths[used], expected[used] / stratum.level, values)
        for model, fit in fits.items():
            spreads.append((outcome, model, *fit.area_sd))
            terms += [(outcome, model, *term) for term in _terms(fit, list(covariates))]
            if not fit.converged or math.isnan(fit.coefficients.sum()):
                converged = False
                context.warn(
                    messages.AREA_REGRESSION_FAILED(
                        stratum=stratum.name, model=model, outcome=outcome
                    )
                )
    values_named = ["estimate", "lower", "upper"]
    return {
        "variation": pd.DataFrame(spreads, columns=["outcome", "model", *values_named]),
        "regression": pd.DataFrame(
            terms, columns=["outcome", "model", "term", *values_named, "se"]
        ),
    }, converged


def _fits(
    deaths: Array, expected: Array, covariates: Array
) -> dict[str, regression.AreaRegression]:
    fits = {"lognormal_null": regression.lognormal(deaths, expected, covariates[:, :0])}
    if covariates.shape[1]:
        fits["lognormal"] = regression.lognormal(deaths, expected, covariates)
        fits["gamma"] = regression.gamma(deaths, expected, covariates)
    return fits


def _terms(fit: regression.AreaRegression, covariates: list[str]) -> Iterator[tuple[object, ...]]:
    """Each term's name, estimate, interval and standard error. The null model has only one."""
    names = ["intercept", *covariates]
    for name, value, error in zip(names, fit.coefficients, fit.standard_errors, strict=False):
        yield name, value, value - _Z * error, value + _Z * error, error


def _outcomes(stratum: Stratum) -> Iterator[tuple[str, Array, Array]]:
    """Deaths and expected deaths from all causes, and with each kind of lay diagnosis."""
    counts, like, diagnosed = stratum.counts, stratum.aids_like, stratum.diagnosed
    yield "all", counts.observed, counts.expected
    if like is not None and diagnosed is not None:
        share = ratio(diagnosed.sum(axis=1), counts.observed, diagnosed.sum() / counts.deaths.sum())
        for outcome, deaths in (("aids", like), ("other", diagnosed - like)):
            cause = AreaCounts(deaths, counts.person_years * share[:, None])
            yield outcome, cause.observed, cause.expected
