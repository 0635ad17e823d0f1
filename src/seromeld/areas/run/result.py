"""Smooth every stratum of a study, and gather the estimates, tables and GeoJSON."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model import gamma_prior
from seromeld.areas.model.neighbours import components
from seromeld.areas.model.rates import poisson_ratio, ratio
from seromeld.areas.records import MortalityRecord
from seromeld.areas.run import causes, explaining
from seromeld.areas.run.geojson import geojson, is_standard
from seromeld.areas.run.inputs import MortalityStudy
from seromeld.areas.run.smoothing import (
    StratumFit,
    indicators,
    interval_rows,
    neighbours_of,
    smooth,
)
from seromeld.areas.run.strata import Stratum
from seromeld.records import plain
from seromeld.result import Result

if TYPE_CHECKING:
    import xarray as xr

GEOJSON = "areas.geojson"


@dataclass(frozen=True)
class _Part:
    tables: dict[str, pd.DataFrame]
    draws: xr.Dataset | None
    converged: bool


def result(study: MortalityStudy, *, seed: int, draws: int, workers: int | None) -> Result:
    population, parts = study.population, []
    gathered: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for done, stratum in enumerate(population.strata):
        context.progress("Smoothing", done, len(population.strata))
        parts.append(_analyse(study, stratum, seed, draws, workers))
        for name, table in parts[-1].tables.items():
            gathered[name].append(stratum.labelled(table))
    tables = {}
    for name, frames in gathered.items():
        if filled := [frame for frame in frames if not frame.empty]:
            tables[name] = pd.concat(filled, ignore_index=True)
    _note_no_variance(study, tables["priors"])
    estimates = tables.pop("estimates")
    keys = list(population.strata[0].keys)
    return Result(
        estimates,
        tables | population.tables | _input_tables(study),
        _joined([part.draws for part in parts if part.draws], population.strata),
        plain(_record(study, all(part.converged for part in parts))),
        _files={GEOJSON: geojson(study.boundaries, estimates, keys)} if study.boundaries else {},
    )


def _record(study: MortalityStudy, fits_converged: bool) -> MortalityRecord:
    carrying, first = study.population.carrying, study.population.strata[0]
    outlines = study.boundaries
    sizes = None if study.neighbours is None else np.bincount(components(study.neighbours))
    return MortalityRecord(
        converged=fits_converged and (carrying is None or carrying.settled),
        method=study.method,
        ages=study.population.ages,
        by=[key for key in first.keys if key != "sex"],
        exposure_is_expected=first.exposure_is_expected,
        years_projected=carrying.years if carrying else None,
        survival_passes=carrying.passes if carrying else None,
        connected_regions=None if sizes is None else len(sizes),
        islands=None if sizes is None else int((sizes == 1).sum()),
        reference_rates=first.counts.reference is not None or None,
        name_field=outlines.names.field if outlines and outlines.names else None,
        geojson_is_standard=is_standard(outlines) if outlines else None,
    )


def _analyse(
    study: MortalityStudy, stratum: Stratum, seed: int, draws: int, workers: int | None
) -> _Part:
    kept, converged = None, True
    if study.method == "bym2":
        from seromeld.areas.run import spatial

        fit, kept, converged = spatial.sample(
            study, stratum, seed=seed, draws=draws, workers=workers
        )
    else:
        fit = smooth(study, stratum)
    found = indicators(fit)
    tables = {
        "overall": _overall(stratum),
        "areas": _areas(stratum),
        "priors": _prior(fit),
    } | fit.tables
    diagnosed = stratum.diagnosed is not None and stratum.diagnosed.any()
    if study.accuracy and diagnosed:
        by_cause, tables["aids_share"] = causes.split(fit, study.accuracy, seed=seed, draws=draws)
        found |= by_cause
    if study.neighbours is not None:
        tables["moran"] = explaining.clustering(stratum.counts, neighbours_of(study, stratum))
    if diagnosed or study.covariates.names:
        covariates = study.covariates.of(stratum.keys, stratum.areas)
        tables["correlations"] = explaining.correlations(stratum, found, covariates)
        fitted, reached = explaining.regressions(stratum, covariates)
        tables, converged = tables | fitted, converged and reached
    return _Part(tables | {"estimates": interval_rows(stratum.areas, found)}, kept, converged)


def _overall(stratum: Stratum) -> pd.DataFrame:
    pooled, widths = stratum.counts.pooled(), stratum.widths_years
    found = {"rate": poisson_ratio(pooled.observed, pooled.person_years.sum(axis=1))}
    if pooled.reference is not None:
        found["smr"] = poisson_ratio(pooled.observed, pooled.person_years @ pooled.reference)
    if widths is not None:
        found["q45_15"] = stratum.raw_chance_of_dying(pooled, widths)
    return interval_rows(pd.Index(["all"]), found).drop(columns="area")


def _areas(stratum: Stratum) -> pd.DataFrame:
    counts, completed = stratum.counts, stratum.completed
    return pd.DataFrame(
        {
            "area": stratum.areas,
            "deaths": counts.observed.astype(np.int64),
            "exposure": stratum.exposure,
            "expected": counts.expected,
            "chance_of_so_few": special.pdtr(counts.observed, counts.expected),
            "deaths_of_unknown_age": completed.of_unknown_age.sum(axis=1),
            "deaths_of_unknown_area": completed.of_unknown_area.sum(axis=1),
            "recorded_fraction": ratio(counts.person_years.sum(axis=1), stratum.exposure),
        }
    )


def _prior(fit: StratumFit) -> pd.DataFrame:
    """The moment estimate before it is cut off at zero, and the method's prior, as rates."""
    counts, prior = fit.stratum.counts, fit.prior
    exposed, rate = counts.expected > 0, counts.crude_rate
    deaths, expected = counts.observed[exposed], counts.expected[exposed]
    row = {
        "areas": exposed.sum(),
        "moment_variance": gamma_prior.moment_variance(deaths, expected) * rate**2,
    }
    if prior is not None:
        shape = prior.spread**-2 if prior.variance else math.nan
        row |= {
            "prior_mean": prior.mean * rate,
            "prior_variance": prior.variance * rate**2,
            "prior_shape": shape,
            "prior_rate": shape / (prior.mean * rate),
            "log_likelihood": gamma_prior.log_likelihood(
                deaths, prior.mean * expected, prior.spread
            ),
        }
    return pd.DataFrame([row])


def _note_no_variance(study: MortalityStudy, priors: pd.DataFrame) -> None:
    names = np.array([stratum.name for stratum in study.population.strata], object)
    variance = priors.get("prior_variance")
    flat = np.zeros(len(names), bool) if variance is None else (variance <= 0).to_numpy()
    doubtful = (priors["moment_variance"] <= 0).to_numpy() & ~flat
    if flat.any():
        context.warn(messages.AREAS_ALIKE(strata=names[flat]))
    if doubtful.any() and (variance is None or study.method == "joint"):
        context.warn(messages.AREAS_MAY_BE_ALIKE(strata=names[doubtful]))


def _input_tables(study: MortalityStudy) -> dict[str, pd.DataFrame]:
    tables, areas = {}, study.population.areas
    if study.covariates.names:
        tables["covariates"] = study.covariates.values.rename_axis("area").reset_index()
    if study.boundaries and (named := study.boundaries.names):
        tables["area_names"] = pd.DataFrame({"area": named.names.index, "name": named.names.array})
    if study.wealth_loadings is not None:
        tables["wealth_loadings"] = study.wealth_loadings
    if study.neighbours is not None and study.boundaries is not None:
        first, second = study.neighbours.nonzero()
        once = first < second
        tables["neighbours"] = pd.DataFrame(
            {"area": areas[first[once]], "neighbour": areas[second[once]]}
        )
    return tables


def _joined(draws: list[xr.Dataset], strata: list[Stratum]) -> xr.Dataset | None:
    if not draws:
        return None
    import xarray as xr  # Slow to load, and only BYM2 has draws.

    names = xr.DataArray([stratum.name for stratum in strata], dims="stratum")
    return xr.concat(draws, names, join="outer").transpose("chain", "draw", ...)


def totals_by_area(study: MortalityStudy) -> pd.DataFrame:
    """What the preview shows."""
    strata = study.population.strata
    shown = ["area", "deaths", "exposure", "expected"]
    return pd.concat([stratum.labelled(_areas(stratum)[shown]) for stratum in strata])
