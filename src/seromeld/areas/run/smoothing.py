"""Relative risks of every stratum by the chosen method, and the estimates that follow."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model import gamma_prior, shrinkage
from seromeld.areas.model.neighbours import among
from seromeld.areas.model.rates import chance_of_dying, poisson_ratio, ratio
from seromeld.areas.model.shrinkage import Smoothed
from seromeld.areas.run.inputs import MortalityStudy
from seromeld.areas.run.strata import Stratum
from seromeld.arrays import Array

_ESTIMATORS = {
    "moments": gamma_prior.by_moments,
    "moments-crude": gamma_prior.by_moments,
    "gamma-ml": gamma_prior.by_likelihood,
    "clayton-kaldor": gamma_prior.by_clayton_kaldor,
}


@dataclass(frozen=True)
class StratumFit:
    """`risk` and `weight` are the estimate and the ends of its interval, shape (3, area)."""

    stratum: Stratum
    risk: Array
    weight: Array
    chance_above: Array
    variance: Array
    """Of the risk."""
    prior: gamma_prior.GammaPrior | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def neighbours_of(study: MortalityStudy, stratum: Stratum) -> sparse.csr_array:
    return among(study.neighbours, study.population.areas.get_indexer(stratum.areas))


def smooth(study: MortalityStudy, stratum: Stratum) -> StratumFit:
    """By any method but BYM2."""
    deaths, expected, tables = stratum.counts.observed, stratum.counts.expected, {}
    if study.method == "joint":
        smoothed = shrinkage.joint(deaths, expected, _other_sex(study, stratum))
    elif study.method == "moments-by-age":
        smoothed, tables["age_rates"] = _by_age(stratum)
    elif study.method in _ESTIMATORS:
        if study.method == "moments-crude":
            expected = stratum.counts.person_years.sum(axis=1) * stratum.counts.crude_rate
        smoothed = shrinkage.empirical(deaths, expected, _ESTIMATORS[study.method])
    else:
        own_means = study.method == "local-spdep"
        smoothed = shrinkage.local(
            deaths, expected, neighbours_of(study, stratum), own_means=own_means
        )
    weight = alone(smoothed.weight)
    if smoothed.weight_ends is not None:
        with_estimate = np.vstack([smoothed.weight, smoothed.weight_ends])
        weight[1:] = with_estimate.min(axis=0), with_estimate.max(axis=0)
    risk, above = smoothed.with_interval(), smoothed.chance_above(1.0)
    if smoothed.widened and smoothed.prior and smoothed.prior.variance > 0:
        context.warn(messages.AREA_VARIANCE_NEAR_ZERO(stratum=stratum.name))
    return StratumFit(stratum, risk, weight, above, smoothed.variance, smoothed.prior, tables)


def _other_sex(study: MortalityStudy, stratum: Stratum) -> tuple[Array, Array] | None:
    opposite = {"male": "female", "female": "male"}.get(stratum.keys["sex"])
    for other in study.population.strata:
        if other.keys == stratum.keys | {"sex": opposite}:
            return other.counts.observed, other.counts.expected
    return None


def _by_age(stratum: Stratum) -> tuple[Smoothed, pd.DataFrame]:
    counts, widths = stratum.counts, stratum.widths_years
    cells = shrinkage.by_cell(counts)
    rows = [
        interval_rows(
            stratum.areas, {"rate": part.with_interval() * counts.cell_rates[cell]}
        ).assign(**stratum.cells.iloc[cell].rename({"sex": "of_sex"}))
        for cell, part in cells.items()
    ]
    flat = [cell for cell, part in cells.items() if not part.weight.any()]
    if flat:
        groups = stratum.cells["age"][flat].unique()
        context.warn(messages.AREAS_ALIKE_AT_AGES(stratum=stratum.name, groups=groups))
    importance = counts.cell_rates * (counts.person_years.sum(axis=0) if widths is None else widths)
    table = pd.concat(rows, ignore_index=True)
    values = ["indicator", "estimate", "lower", "upper"]
    keys = [name for name in table.columns.drop(values) if name not in stratum.keys]
    return shrinkage.combined(cells, importance), table[[*keys, *values]]


def alone(values: Array) -> Array:
    """An estimate that has no interval, shape (3, area)."""
    return np.r_[[values], np.full((2, len(values)), np.nan)]


def interval_rows(areas: pd.Index, indicators: dict[str, Array]) -> pd.DataFrame:
    """Rows of estimates, area by area, from arrays of shape (3, area)."""
    values = np.stack(list(indicators.values()), axis=-1).reshape(3, -1)
    return pd.DataFrame(
        {
            "area": areas.repeat(len(indicators)),
            "indicator": pd.Index(list(indicators))[np.tile(range(len(indicators)), len(areas))],
            **dict(zip(("estimate", "lower", "upper"), values, strict=True)),
        }
    )


def overall_hazard(stratum: Stratum) -> float | None:
    widths = stratum.widths_years
    return None if widths is None else float(widths @ stratum.counts.cell_rates)


def indicators(fit: StratumFit) -> dict[str, Array]:
    counts, widths = fit.stratum.counts, fit.stratum.widths_years
    deaths = poisson_ratio(counts.observed, np.ones(len(counts.observed)))
    found = {
        "raw_rate": ratio(deaths, counts.person_years.sum(axis=1)),
        "rate": fit.risk * counts.crude_rate,
        "raw_relative_risk": ratio(deaths, counts.expected),
        "relative_risk": fit.risk,
        "shrinkage_weight": fit.weight,
        "chance_above_average": alone(fit.chance_above),
    }
    if counts.reference is not None:
        found["raw_smr"] = found["raw_relative_risk"] * counts.reference_ratio
        found["smr"] = fit.risk * counts.reference_ratio
    if widths is not None:
        found["raw_q45_15"] = fit.stratum.raw_chance_of_dying(counts, widths)
        found["q45_15"] = chance_of_dying(fit.risk * (widths @ counts.cell_rates))
    return found
