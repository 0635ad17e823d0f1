"""A country's draws as additive counts, and the estimates that follow from any such counts."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from seromeld.arrays import Array, Integers
from seromeld.commands.parallel import map_tasks, stream
from seromeld.commands.summaries import LEVELS, by_cell, quantiles, summarise
from seromeld.national.projection.age_pattern import ratios_of
from seromeld.national.projection.indicators import (
    AGE_GROUPS,
    BANDED,
    BASE_YEAR,
    BROAD_GROUPS,
    COUNTS_BY_AGE,
    RATES_BY_AGE,
    YEARLY,
    YEARLY_COUNTS,
    YEARLY_RATIOS,
    YearlyCount,
    YearlyRatio,
)
from seromeld.national.projection.inputs import BANDS, SEXES, ProjectionInputs
from seromeld.national.projection.records import MULTIPLIED
from seromeld.national.projection.run import CountDraws, Projection, project_branch, project_draws
from seromeld.national.projection.scenario import BASELINE, NO_TREATMENT, Branch
from seromeld.national.projection.uncertainty import draw_multipliers, has_typical_sex_ratio
from seromeld.national.run.project.curves import PlacedCurve

KEYS = ["region", "year", "sex", "age_group", "indicator"]
SCENARIO_INDICATORS = tuple(count.name for count in COUNTS_BY_AGE if count.in_scenarios)
SCENARIO_GROUPS = ("all", "0-14", "15+")
_DRAWS_PER_TASK = 50
_EACH_BAND = np.eye(len(BANDS))
_AVERTED = {
    "deaths_averted": ("aids_deaths", "all"),
    "child_infections_averted": ("new_infections", "0-14"),
    "adult_infections_averted": ("new_infections", "15+"),
}


@dataclass(frozen=True, eq=False)
class ProjectedCounts:
    """`baseline` and `scenarios` hold only persons, so countries may be added draw by draw."""

    baseline: xr.Dataset
    """By draw and year; the names in `BANDED`, and `susceptible`, also by sex and age group.

    `susceptible` is the uninfected a year before, which is the denominator of incidence. After a
    fit to cases there is also `undiagnosed`, of adults, which is NaN in the years after them.
    """
    scenarios: xr.Dataset
    """`SCENARIO_INDICATORS` by draw, scenario (the baseline first), year and broad age group."""
    tracking_factor: Array
    """(draw, year)."""


def central_counts(central: Projection, branches: Mapping[str, Branch]) -> ProjectedCounts:
    """The central projection and its scenarios, as a single draw."""
    others = [project_branch(central, branch).as_draw() for branch in branches.values()]
    baseline = central.as_draw()
    return _as_counts(baseline, _by_scenario([baseline, *others]), central.years, [*branches])


def drawn_counts(
    name: str,
    inputs: ProjectionInputs,
    curve: PlacedCurve,
    branches: Mapping[str, Branch],
    *,
    draws: int,
    seed: int,
    workers: int | None,
) -> ProjectedCounts:
    """Draw j has the same shared parameters in every country, and in every scenario."""
    shared, own = stream(seed, "shared parameters"), stream(seed, "sex ratio", name)
    multipliers = draw_multipliers(
        draws, shared, own, typical_sex_ratio=has_typical_sex_ratio(inputs)
    )
    patterns = None
    if curve.pattern is not None:  # Its own spread stands in for the assumed one of the sex ratio.
        patterns = curve.pattern.deviations(draws, stream(seed, "pattern", name))
        multipliers[:, MULTIPLIED.index("sex_ratio")] = 1
    if curve.progression is not None:
        multipliers[:, MULTIPLIED.index("progression")] = curve.progression
    baseline: CountDraws = {}
    compared: CountDraws = {}

    def run(rows: range) -> None:
        incidence, prevalence = curve.rows(rows)
        drawn = project_draws(
            inputs,
            incidence,
            prevalence=prevalence,
            multipliers=multipliers[rows],
            ratios=None if patterns is None else ratios_of(inputs, patterns[rows]),
            bounds=curve.bounds,
            branches=list(branches.values()),
        )
        _keep(baseline, drawn.baseline, rows, draws)
        _keep(compared, _by_scenario([drawn.baseline, *drawn.branches]), rows, draws)

    tasks = [range(draws)[at : at + _DRAWS_PER_TASK] for at in range(0, draws, _DRAWS_PER_TASK)]
    map_tasks(run, tasks, workers=workers, stage="Projecting the draws")
    counts = _as_counts(baseline, compared, inputs.years, [*branches])
    if curve.undiagnosed is not None:
        adults = GroupTotals(counts.baseline, "15+")["plhiv"]
        counts.baseline["undiagnosed"] = ("draw", "year"), np.minimum(curve.undiagnosed, adults)
    return counts


def _keep(whole: CountDraws, part: CountDraws, rows: range, draws: int) -> None:
    """Copy one task's draws into arrays that hold all of them."""
    for name, values in part.items():
        # `setdefault` is atomic, and the pages of an array that it discards are never touched.
        kept = whole.setdefault(name, np.empty((draws, *values.shape[1:]), values.dtype))
        kept[rows.start : rows.stop] = values


def _by_scenario(runs: Sequence[CountDraws]) -> CountDraws:
    """Each of `SCENARIO_INDICATORS` for both sexes: (draw, scenario, year, broad group)."""
    weights = _membership({group: BROAD_GROUPS[group] for group in SCENARIO_GROUPS}).T
    both_sexes = np.tile(weights, (2, 1)).astype(runs[0]["plhiv"].dtype)

    def in_groups(by_band: NDArray[Any]) -> NDArray[Any]:
        return by_band.reshape(*by_band.shape[:2], -1) @ both_sexes

    return {
        name: np.stack([in_groups(run[name]) for run in runs], axis=1)
        for name in SCENARIO_INDICATORS
    }


def _membership(groups: Mapping[str, slice]) -> Array:
    """(group, band)."""
    return np.array([_EACH_BAND[bands].sum(axis=0) for bands in groups.values()])


def _as_counts(
    values: CountDraws, compared: CountDraws, years: Integers, scenarios: list[str]
) -> ProjectedCounts:
    susceptible = np.zeros_like(values["population"])
    np.subtract(values["population"][:, :-1], values["plhiv"][:, :-1], out=susceptible[:, 1:])
    banded = {name: values[name] for name in BANDED} | {"susceptible": susceptible}
    coordinates = {"draw": np.arange(len(susceptible)), "year": years}
    baseline = xr.Dataset(
        {name: (("draw", "year", "sex", "age_group"), array) for name, array in banded.items()}
        | {name: (("draw", "year"), values[name]) for name in YEARLY},
        coordinates | {"sex": list(SEXES), "age_group": list(BANDS)},
    )
    # Capped here, so that in a total one country's excess cannot fill another's gap.
    baseline["pmtct_covered"] = np.minimum(baseline["pmtct_received"], baseline["pmtct_need"])
    axes = ("draw", "scenario", "year", "age_group")
    by_scenario = xr.Dataset(
        {name: (axes, compared[name]) for name in SCENARIO_INDICATORS},
        coordinates | {"scenario": [BASELINE, *scenarios], "age_group": list(SCENARIO_GROUPS)},
    )
    return ProjectedCounts(baseline, by_scenario, np.asarray(values["tracking_factor"], float))


def _rows(draws: NDArray[Any], axes: Mapping[str, Any]) -> pd.DataFrame:
    return _blank_if_central(summarise(draws, axes), len(draws))


def _blank_if_central(frame: pd.DataFrame, draws: int) -> pd.DataFrame:
    """A single draw is a central projection, and has no interval."""
    return frame.assign(lower=np.nan, upper=np.nan) if draws == 1 else frame


def estimates_table(counts: xr.Dataset, region: str, workers: int | None = None) -> pd.DataFrame:
    """`estimates.csv` from `ProjectedCounts.baseline`, or a sum of them. Rates come from sums."""
    years = counts["year"].to_numpy()
    axes = {"year": years, "sex": [*SEXES, "both"], "age_group": list(AGE_GROUPS)}
    weights = np.kron([[1, 0], [0, 1], [1, 1]], _membership(AGE_GROUPS))
    rates = {rate.name: rate for rate in RATES_BY_AGE}

    def grouped(name: str) -> Iterator[NDArray[Any]]:
        """Each year's (draw, cell): few enough for the cache, with draws adjacent for sorting."""
        by_band = counts[name].transpose("year", "sex", "age_group", "draw").to_numpy()
        typed = weights.astype(by_band.dtype)
        return ((typed @ own.reshape(2 * len(BANDS), -1)).T for own in by_band)

    def by_age(name: str) -> pd.DataFrame:
        if name in BANDED:
            draws = grouped(name)
        else:
            draws = map(_rate, grouped(rates[name].numerator), grouped(rates[name].denominator))
        values = np.stack([quantiles(own, list(LEVELS.values())) for own in draws], axis=1)
        return _blank_if_central(by_cell(values, axes, list(LEVELS)), counts.sizes["draw"])

    def of_count(count: YearlyCount) -> pd.DataFrame:
        keys = {"year": years, "sex": [count.sex], "age_group": [count.age_group]}
        return _rows(counts[count.name].transpose("draw", "year").to_numpy(), keys)

    def of_ratio(ratio: YearlyRatio) -> pd.DataFrame:
        return pd.concat(_ratio_rows(ratio, counts, ages) for ages in ratio.age_groups)

    tasks = {name: partial(by_age, name) for name in (*BANDED, *rates)}
    for count in YEARLY_COUNTS:
        if count.shown_with is None or counts[count.shown_with].any():
            tasks[count.name] = partial(of_count, count)
    for ratio in YEARLY_RATIOS:
        if all(name in counts for name in ratio.needs):
            tasks[ratio.name] = partial(of_ratio, ratio)
    parts = map_tasks(operator.call, tasks.values(), workers=workers, stage="Summarising")
    frame = pd.concat(parts, ignore_index=True)
    names = pd.Index(tasks).repeat([len(part) for part in parts])
    return frame.assign(region=region, indicator=names)[[*KEYS, *LEVELS]]


def _rate(cases: NDArray[Any], people: NDArray[Any]) -> NDArray[Any]:
    return np.divide(cases, people, out=np.zeros_like(people), where=people > 0)


@dataclass(frozen=True)
class GroupTotals:
    """`indicators.Totals`, from `ProjectedCounts.baseline`."""

    counts: xr.Dataset
    age_group: str

    def __getitem__(self, name: str) -> Array:
        values = self.counts[name].transpose("draw", "year", ...).to_numpy()
        if name in BANDED:
            weights = np.tile(_membership(AGE_GROUPS)[list(AGE_GROUPS).index(self.age_group)], 2)
            values = values.reshape(*values.shape[:2], -1) @ weights.astype(values.dtype)
        return np.asarray(values, float)

    def since_base_year(self, name: str) -> Array:
        years, values = self.counts["year"].to_numpy(), self[name]
        base = values[:, years == BASE_YEAR] if years[0] < BASE_YEAR <= years[-1] else np.nan
        return np.where(years > BASE_YEAR, values / base, np.nan)


def _ratio_rows(ratio: YearlyRatio, counts: xr.Dataset, age_group: str) -> pd.DataFrame:
    with np.errstate(divide="ignore", invalid="ignore"):
        draws = ratio.of(GroupTotals(counts, age_group))
    defined = np.isfinite(draws).all(axis=0)
    years = counts["year"].to_numpy()[defined]
    return _rows(draws[:, defined], {"year": years, "sex": [ratio.sex], "age_group": [age_group]})


def scenario_tables(scenarios: xr.Dataset, region: str) -> dict[str, pd.DataFrame]:
    """`scenarios` and `averted`, from `ProjectedCounts.scenarios` or from a sum of several."""
    scenarios = scenarios.transpose("draw", "scenario", "year", "age_group")
    axes = {name: scenarios[name].to_numpy() for name in ("scenario", "year", "age_group")}
    levels = [
        _rows(scenarios[name].to_numpy(), axes).assign(indicator=name)
        for name in SCENARIO_INDICATORS
    ]
    tables = {
        "scenarios": pd.concat(levels)[["scenario", "year", "age_group", "indicator", *LEVELS]],
        "averted": _averted(scenarios),
    }
    return {
        name: table.assign(region=region)[["region", *table.columns]].reset_index(drop=True)
        for name, table in tables.items()
    }


def _averted(scenarios: xr.Dataset) -> pd.DataFrame:
    """Draw by draw: the baseline against no treatment, and every other scenario against both."""
    names, years = scenarios["scenario"].to_numpy().tolist(), scenarios["year"].to_numpy()

    def so_far(scenario: str) -> Array:
        """(draw, year, `_AVERTED`), summed over all years up to each."""
        own = scenarios.sel(scenario=scenario)
        yearly = [own[name].sel(age_group=ages).to_numpy() for name, ages in _AVERTED.values()]
        return np.stack(yearly, axis=-1).cumsum(axis=1, dtype=float)

    pairs = [(BASELINE, NO_TREATMENT)]
    for name in names:
        if name not in (BASELINE, NO_TREATMENT):
            pairs += [(name, BASELINE), (name, NO_TREATMENT)]
    parts = []
    for own, other in pairs:
        keys = {
            "scenario": [own],
            "compared_with": [other],
            "year": years,
            "indicator": [*_AVERTED],
        }
        parts.append(_rows(so_far(other) - so_far(own), keys))
    return pd.concat(parts)
