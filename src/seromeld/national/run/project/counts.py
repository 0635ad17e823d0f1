"""A country's draws as additive counts, and the estimates that follow from any such counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from seromeld.arrays import Array, Integers
from seromeld.commands.parallel import map_tasks, stream
from seromeld.commands.summaries import LEVELS, quantiles
from seromeld.national.projection.indicators import AGE_GROUPS, BROAD_GROUPS, WHOLE_INDICATORS
from seromeld.national.projection.inputs import BANDS, SEXES, ProjectionInputs
from seromeld.national.projection.run import (
    BANDED,
    Branch,
    Projection,
    project_central,
    project_draws,
)
from seromeld.national.projection.scenario import BASELINE
from seromeld.national.projection.uncertainty import draw_multipliers
from seromeld.national.run.project.curves import Curve

KEYS = ["region", "year", "sex", "age_group", "indicator"]
RATES = {"prevalence": ("plhiv", "population"), "incidence": ("new_infections", "susceptible")}
SCENARIO_INDICATORS = ("plhiv", "new_infections", "aids_deaths", "on_art", "art_need")
SCENARIO_GROUPS = ("all", "0-14", "15+")
_DRAWS_PER_TASK = 50
_Values = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class ProjectedCounts:
    """`baseline` and `scenarios` hold only persons, so countries may be added draw by draw."""

    baseline: xr.Dataset
    """By draw and year; the names in `BANDED`, and `susceptible`, also by sex and age group.

    `susceptible` is the uninfected a year before, which is the denominator of incidence.
    """
    scenarios: xr.Dataset
    """`SCENARIO_INDICATORS` by draw, scenario (the baseline first), year and broad age group."""
    tracking_factor: Array
    """(draw, year)."""


def central_counts(
    central: Projection, curve: Curve, branches: Mapping[str, Branch]
) -> ProjectedCounts:
    """The central projection of `curve`, and its scenarios, as a single draw."""
    incidence = np.median(curve.incidence, axis=0) * central["tracking_factor"]
    others = [
        project_central(other.inputs, incidence * other.incidence_multipliers).as_draw()
        for other in branches.values()
    ]
    baseline = central.as_draw()
    return _as_counts(baseline | _broad([baseline, *others]), central.years, [*branches])


def drawn_counts(
    name: str,
    inputs: ProjectionInputs,
    curve: Curve,
    branches: Mapping[str, Branch],
    *,
    draws: int,
    seed: int,
    workers: int | None,
) -> ProjectedCounts:
    """Draw j has the same shared parameters in every country, and in every scenario."""
    shared, own = stream(seed, "shared parameters"), stream(seed, "sex ratio", name)
    multipliers = draw_multipliers(draws, shared, own)
    values: _Values = {}

    def run(rows: range) -> None:
        incidence, prevalence = curve.rows(rows)
        baseline = project_draws(
            inputs,
            incidence,
            prevalence=prevalence,
            multipliers=multipliers[rows],
            bounds=curve.bounds,
            branches=list(branches.values()),
        )
        others = [dict(zip(BANDED, bands, strict=True)) for bands in baseline.pop("branches")]
        for key, part in (baseline | _broad([baseline, *others])).items():
            # `setdefault` is atomic, and the pages of an array that it discards are never touched.
            whole = values.setdefault(key, np.empty((draws, *part.shape[1:]), part.dtype))
            whole[rows.start : rows.stop] = part

    tasks = [range(draws)[at : at + _DRAWS_PER_TASK] for at in range(0, draws, _DRAWS_PER_TASK)]
    map_tasks(run, tasks, workers=workers, stage="Projecting the draws")
    return _as_counts(values, inputs.years, [*branches])


def _broad(runs: Sequence[Mapping[str, NDArray[Any]]]) -> _Values:
    """Under the key `scenarios`: (indicator, scenario, year, group) for each draw."""
    weights = _membership({group: BROAD_GROUPS[group] for group in SCENARIO_GROUPS}).T
    both_sexes = np.tile(weights, (2, 1)).astype(runs[0]["plhiv"].dtype)
    sums = [
        [run[name].reshape(*run[name].shape[:2], -1) @ both_sexes for run in runs]
        for name in SCENARIO_INDICATORS
    ]
    return {"scenarios": np.moveaxis(np.array(sums), 2, 0)}


def _membership(groups: Mapping[str, slice]) -> Array:
    """(group, band)."""
    return np.array([np.eye(len(BANDS))[bands].sum(axis=0) for bands in groups.values()])


def _as_counts(values: _Values, years: Integers, scenarios: list[str]) -> ProjectedCounts:
    susceptible = np.zeros_like(values["population"])
    np.subtract(values["population"][:, :-1], values["plhiv"][:, :-1], out=susceptible[:, 1:])
    banded = {name: values[name] for name in BANDED} | {"susceptible": susceptible}
    yearly = {name: values[name] for name in WHOLE_INDICATORS if name in values}
    coordinates = {"draw": np.arange(len(susceptible)), "year": years}
    baseline = xr.Dataset(
        {name: (("draw", "year", "sex", "age_group"), array) for name, array in banded.items()}
        | {name: (("draw", "year"), array) for name, array in yearly.items()},
        coordinates | {"sex": list(SEXES), "age_group": list(BANDS)},
    )
    by_scenario = zip(SCENARIO_INDICATORS, np.moveaxis(values["scenarios"], 1, 0), strict=True)
    compared = xr.Dataset(
        {name: (("draw", "scenario", "year", "age_group"), array) for name, array in by_scenario},
        coordinates | {"scenario": [BASELINE, *scenarios], "age_group": list(SCENARIO_GROUPS)},
    )
    return ProjectedCounts(baseline, compared, values["tracking_factor"])


def _rows(draws: NDArray[Any], axes: Mapping[str, Any]) -> pd.DataFrame:
    """As `summarise`, but a single draw is a central projection and has no interval."""
    frame = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    values = quantiles(draws, list(LEVELS.values())).reshape(len(LEVELS), -1)
    if len(draws) == 1:
        values[1:] = np.nan
    return frame.assign(**dict(zip(LEVELS, values, strict=True)))


def estimates_table(counts: xr.Dataset, region: str) -> pd.DataFrame:
    """`estimates.csv` from `ProjectedCounts.baseline`, or a sum of them. Rates come from sums."""
    years = counts["year"].to_numpy()
    axes = {"year": years, "sex": [*SEXES, "both"], "age_group": list(AGE_GROUPS)}
    weights = np.kron([[1, 0], [0, 1], [1, 1]], _membership(AGE_GROUPS))

    def grouped(name: str) -> NDArray[Any]:
        """(draw, year, cell), with draws adjacent in memory so that they sort quickly."""
        by_band = counts[name].transpose("year", "sex", "age_group", "draw").to_numpy()
        sums = weights.astype(by_band.dtype) @ by_band.reshape(len(years), 2 * len(BANDS), -1)
        return np.moveaxis(sums, -1, 0)

    parts = {name: _rows(grouped(name), axes) for name in BANDED}
    for name, (numerator, denominator) in RATES.items():
        people = grouped(denominator)
        rate = np.divide(grouped(numerator), people, out=np.zeros_like(people), where=people > 0)
        parts[name] = _rows(rate, axes)
    whole = counts.assign(
        child_art_need=counts["art_need"]
        .isel(age_group=slice(3))
        .sum(["sex", "age_group"], skipna=False)
    )
    for name, (sex, group) in WHOLE_INDICATORS.items():
        if name != "on_art_second_line" or whole[name].any():
            draws = whole[name].transpose("draw", "year").to_numpy()
            parts[name] = _rows(draws, {"year": years, "sex": [sex], "age_group": [group]})
    frame = pd.concat(
        [part.assign(indicator=name) for name, part in parts.items()], ignore_index=True
    )
    return frame.assign(region=region)[[*KEYS, *LEVELS]]


def scenario_tables(scenarios: xr.Dataset, region: str) -> dict[str, pd.DataFrame]:
    """`scenarios` and `averted`, from `ProjectedCounts.scenarios` or from a sum of several.

    Each scenario is compared, draw by draw, with the baseline and with no treatment, which must
    be the second.
    """
    scenarios = scenarios.transpose("draw", "scenario", "year", "age_group")
    axes = {name: scenarios[name].to_numpy() for name in ("scenario", "year", "age_group")}
    levels = [_rows(scenarios[n].to_numpy(), axes).assign(indicator=n) for n in SCENARIO_INDICATORS]
    outcomes = {
        "deaths_averted": scenarios["aids_deaths"].sel(age_group="all"),
        "child_infections_averted": scenarios["new_infections"].sel(age_group="0-14"),
        "adult_infections_averted": scenarios["new_infections"].sel(age_group="15+"),
    }
    so_far = np.stack([v.to_numpy().cumsum(axis=-1, dtype=float) for v in outcomes.values()], -1)
    names, averted = axes["scenario"], []
    for own, other in [(0, 1), *((at, other) for at in range(2, len(names)) for other in (0, 1))]:
        keys = {"scenario": [names[own]], "compared_with": [names[other]], "year": axes["year"]}
        averted.append(_rows(so_far[:, other] - so_far[:, own], keys | {"indicator": [*outcomes]}))
    tables = {
        "scenarios": pd.concat(levels)[["scenario", "year", "age_group", "indicator", *LEVELS]],
        "averted": pd.concat(averted),
    }
    return {
        name: table.assign(region=region)[["region", *table.columns]].reset_index(drop=True)
        for name, table in tables.items()
    }
