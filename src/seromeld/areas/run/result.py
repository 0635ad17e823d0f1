"""Smooth every stratum of a study, and gather the estimates, tables and GeoJSON."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import special
from shapely.geometry import mapping
from shapely.geometry.polygon import orient

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model import gamma_prior
from seromeld.areas.model.neighbours import components
from seromeld.areas.model.rates import chance_of_dying, poisson_ratio, ratio, raw_hazard
from seromeld.areas.read.boundaries import Boundaries
from seromeld.areas.records import MortalityRecord
from seromeld.areas.run import causes, explaining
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
        _files={GEOJSON: _geojson(study.boundaries, estimates, keys)} if study.boundaries else {},
    )


def _record(study: MortalityStudy, fits_converged: bool) -> MortalityRecord:
    carrying, first = study.population.carrying, study.population.strata[0]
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
    if diagnosed or study.covariates.shape[1]:
        covariates = study.covariates.loc[stratum.areas]
        tables["correlations"] = explaining.correlations(stratum, found, covariates)
        fitted, reached = explaining.regressions(stratum, covariates)
        tables, converged = tables | fitted, converged and reached
    return _Part(tables | {"estimates": interval_rows(stratum.areas, found)}, kept, converged)


def _overall(stratum: Stratum) -> pd.DataFrame:
    pooled, widths = stratum.counts.pooled(), stratum.widths_years
    found = {"rate": poisson_ratio(pooled.observed, pooled.person_years.sum(axis=1))}
    if widths is not None:
        found["q45_15"] = chance_of_dying(raw_hazard(pooled, widths))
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
    flat = priors.get("prior_variance", priors["moment_variance"]) <= 0
    names = [
        stratum.name
        for stratum, is_flat in zip(study.population.strata, flat, strict=True)
        if is_flat
    ]
    if names:
        kind = messages.AREAS_ALIKE if "prior_variance" in priors else messages.AREAS_MAY_BE_ALIKE
        context.warn(kind(strata=names))


def _input_tables(study: MortalityStudy) -> dict[str, pd.DataFrame]:
    tables, areas = {}, study.population.areas
    if study.covariates.shape[1]:
        tables["covariates"] = study.covariates.rename_axis("area").reset_index()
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
    names = xr.DataArray([stratum.name for stratum in strata], dims="stratum")
    return xr.concat(draws, names, join="outer").transpose("chain", "draw", ...) if draws else None


def _geojson(boundaries: Boundaries, estimates: pd.DataFrame, keys: list[str]) -> bytes:
    """The outlines as given, with fields such as q45_15_female and q45_15_female_lower."""
    wide = estimates.pivot(
        index="area", columns=["indicator", *keys], values=["estimate", "lower", "upper"]
    )
    wide = wide.dropna(axis=1, how="all").reindex(boundaries.codes)
    wide.columns = [
        "_".join(names if end == "estimate" else [*names, end]) for end, *names in wide.columns
    ]
    rows = json.loads(wide.rename_axis("area").reset_index().to_json(orient="records"))
    features = [
        {"type": "Feature", "properties": row, "geometry": mapping(_anticlockwise(outline))}
        for row, outline in zip(rows, boundaries.outlines, strict=True)
    ]
    crs = (
        {"crs": {"type": "name", "properties": {"name": boundaries.crs}}} if boundaries.crs else {}
    )
    document = {"type": "FeatureCollection", **crs, "features": features}
    return json.dumps(document, separators=(",", ":")).encode()


def _anticlockwise(outline: shapely.Geometry) -> shapely.Geometry:
    return shapely.MultiPolygon([orient(part) for part in shapely.get_parts(outline)])


def totals_by_area(study: MortalityStudy) -> pd.DataFrame:
    """What the preview shows."""
    strata = study.population.strata
    shown = ["area", "deaths", "exposure", "expected"]
    return pd.concat([stratum.labelled(_areas(stratum)[shown]) for stratum in strata])
