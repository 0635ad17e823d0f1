"""Correct AIDS diagnoses for delay, work back to infections, and lay out the result."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.load import load
from seromeld.commands.parallel import map_tasks, stop_if_abandoned, stream
from seromeld.commands.summaries import summarise
from seromeld.delay import messages
from seromeld.delay.model.backcalculation import (
    Backcalculation,
    backcalculation,
    diagnosis_chances,
    weibull,
)
from seromeld.delay.read.incubation import read_incubation
from seromeld.delay.records import BackcalculationDiagnostics, NowcastDiagnostics
from seromeld.delay.run import nowcasting
from seromeld.delay.run.triangles import CaseSeries, TriangleOptions, read_series
from seromeld.formats.dates import MONTHS_IN
from seromeld.formats.table import Source
from seromeld.inference.convergence import convergence
from seromeld.inference.nuts import ChainDraws
from seromeld.inference.verdict import ConvergenceRule, Verdict, first_trusted
from seromeld.problems import Place, option_place
from seromeld.records import plain, read_record
from seromeld.result import Result

_CHAINS, _LEAST_PER_CHAIN = 4, 250
_DEFAULT_LEAD_YEARS, _MOST_YEARS = 10, 100
_THINNINGS = (2, 10, 40)
_RULE = ConvergenceRule(most_divergent_share=0.01)


@dataclass(frozen=True)
class AidsDiagnoses:
    series: CaseSeries
    lead: int
    """Periods of infection before the first period of diagnosis."""
    corrected: Array | None = None
    """Draws from an earlier nowcast, shape (draw, group)."""


def read_diagnoses(sources: Sequence[Any], options: TriangleOptions, start: Any) -> AidsDiagnoses:
    first, corrected = sources[0], None
    if isinstance(first, Result) or (isinstance(first, str | Path) and Path(first).is_dir()):
        series, corrected = _from_nowcast(
            first if isinstance(first, Result) else load(first), options
        )
    else:
        series = read_series(sources, options, totals_allowed=True)
        if series.already_complete:
            context.warn(messages.TAKEN_AS_COMPLETE())
            _warn_of_gaps(series)
    if series.unit not in MONTHS_IN:
        raise messages.PERIOD_LENGTH_NEEDED.error(option_place("unit"))
    per_year = 12 // MONTHS_IN[series.unit]
    lead = (
        _DEFAULT_LEAD_YEARS * per_year if start is None else -series.cases.period_of(start, "start")
    )
    if lead < 0 or not 3 <= lead + series.cases.periods <= _MOST_YEARS * per_year:
        raise messages.START_INVALID.error(option_place("start"), most_years=_MOST_YEARS)
    return AidsDiagnoses(series, lead, corrected)


def _warn_of_gaps(series: CaseSeries) -> None:
    if gaps := series.cases.periods - series.cases.dated["period"].nunique():
        context.warn(messages.PERIODS_WITHOUT_ROW(count=gaps))


def _from_nowcast(saved: Result, options: TriangleOptions) -> tuple[CaseSeries, Array]:
    if saved.run.get("command") != "nowcast" or saved.draws is None:
        raise messages.NOT_A_NOWCAST.error(Place(messages.RESULT_GIVEN()))
    nowcast, totals = read_record(NowcastDiagnostics, saved.diagnostics), saved.draws["total"]
    totals = totals.isel(stratum=-1) if "stratum" in totals.dims else totals
    labels = totals["period"].to_numpy().tolist()
    table = pd.DataFrame(
        {"period": [label.removeprefix("up to ") for label in labels], "count": totals.mean("draw")}
    )
    unit = options.unit or (nowcast.unit if labels[0].isdigit() else None)
    numbered = unit in MONTHS_IN and len(labels[0]) < 4
    series = read_series(
        [table], TriangleOptions(None, unit if numbered else None), totals_allowed=True
    )
    if not nowcast.converged:
        raise messages.NOWCAST_NOT_TRUSTED.error(Place(messages.RESULT_GIVEN()))
    return replace(series, labels=labels), totals.to_numpy()


def time_to_aids(table: Source | None, median: float, shape: float) -> Callable[[Array], Array]:
    if table is None:
        return weibull(median, shape)
    years, shares = read_incubation(table)
    return lambda elapsed: np.interp(elapsed, years, shares)


def result(
    diagnoses: AidsDiagnoses,
    incubation: Callable[[Array], Array],
    roughness: float,
    *,
    seed: int,
    draws: int,
    workers: int | None,
) -> Result:
    context.warn(messages.ASSUMES_NO_TREATMENT())
    series, years = diagnoses.series, MONTHS_IN[diagnoses.series.unit] / 12
    corrected, sound = _corrected(diagnoses, seed, draws)
    labels, into_groups = _groups(diagnoses)
    chances = into_groups @ diagnosis_chances(incubation, into_groups.shape[1], years)
    observed = _chances_observed(series, chances)
    posterior = backcalculation(corrected, observed, years, roughness)
    per_chain = max(math.ceil(draws / _CHAINS), _LEAST_PER_CHAIN)
    positions, verdict = _sample(posterior, per_chain, seed, workers)
    by_period = posterior.infections(positions)
    infections = by_period @ into_groups.T
    values = {
        "infections": infections,
        "cumulative_infections": infections.cumsum(axis=-1),
        "not_yet_aids": (infections - by_period @ chances.T).cumsum(axis=-1),
    }
    stacked = np.stack(list(values.values()), axis=-1).reshape(-1, len(labels), len(values))
    fitted = (by_period @ observed.T).reshape(-1, len(observed))
    return Result(
        estimates=summarise(stacked, {"period": labels, "indicator": list(values)}),
        tables={
            "diagnoses": summarise(corrected, {"period": series.labels}),
            "fitted_diagnoses": summarise(fitted, {"period": series.labels}),
        },
        draws=xr.Dataset(
            {name: (("chain", "draw", "period"), value) for name, value in values.items()},
            coords={"chain": range(_CHAINS), "draw": range(per_chain), "period": labels},
        ),
        diagnostics=plain(_diagnostics(verdict, sound)),
    )


def _chances_observed(series: CaseSeries, chances: Array) -> Array:
    """The rows of `chances`, shape (group, period of infection), that the data's periods count."""
    observed = chances[-len(series.labels) :].copy()
    if series.labels[0].startswith("up to"):
        observed[0] += chances[: -len(series.labels)].sum(axis=0)
    if series.already_complete:
        observed[-1] *= series.cases.elapsed
    return observed


def _diagnostics(verdict: Verdict, correction_converged: bool) -> BackcalculationDiagnostics:
    return BackcalculationDiagnostics(
        converged=verdict.passed and correction_converged,
        rhat=verdict.rhat,
        ess_bulk=verdict.ess_bulk,
        divergent_share=verdict.divergent_share,
        ess_tail=verdict.ess_tail,
    )


def _corrected(diagnoses: AidsDiagnoses, seed: int, draws: int) -> tuple[Array, bool]:
    series = diagnoses.series
    if diagnoses.corrected is not None:
        return diagnoses.corrected, True
    if series.already_complete:
        return series.pooled.reported[None], True
    method = nowcasting.method_for(series)
    (part,) = nowcasting.correct(series, method, seed=seed, draws=max(draws, 1000), workers=1)
    return part.triangle.reported + part.forecast.draws, part.forecast.converged


def _groups(diagnoses: AidsDiagnoses) -> tuple[list[str], Array]:
    """The result's periods, those before the data first, and the matrix that sums into them."""
    series, lead = diagnoses.series, diagnoses.lead
    group = series.pooled.reports.group
    size = int(np.sum(group == 0))
    group = np.append(np.arange(-lead, 0) // size, group)
    members = np.unique(group)[:, None] == group
    spans = [np.flatnonzero(row)[[0, -1]] - lead for row in members]
    return [series.cases.label(first, last) for first, last in spans], members.astype(float)


class _Positions(NamedTuple):
    positions: Array
    """Shape (chain, draw, parameter)."""
    verdict: Verdict


def _sample(
    posterior: Backcalculation, per_chain: int, seed: int, workers: int | None
) -> _Positions:
    """From longer chains if the first do not pass."""

    def run(task: tuple[int, int]) -> ChainDraws:
        return posterior.sample(per_chain, task[1], stream(seed, *task), stop_if_abandoned)

    def attempt(thinning: int) -> _Positions:
        tasks = [(chain, thinning) for chain in range(_CHAINS)]
        chains = map_tasks(run, tasks, workers=workers, stage="Working back to infections")
        positions = np.array([chain.positions for chain in chains])
        divergent_share = float(np.mean([c.divergences / c.transitions for c in chains]))
        return _Positions(positions, _RULE.judge(convergence(positions), divergent_share))

    found = first_trusted(map(attempt, _THINNINGS))
    if not found.verdict.passed:
        context.warn(messages.BACKCALCULATION_FAILED(figures=found.verdict.figures()))
    return found
