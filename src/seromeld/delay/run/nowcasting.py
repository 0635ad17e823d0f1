"""Run a nowcast on every stratum and lay out its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.arrays import Array, Flags
from seromeld.commands import summaries
from seromeld.commands.parallel import map_tasks, stream
from seromeld.delay import messages
from seromeld.delay.model import regression
from seromeld.delay.model.forecast import LEVELS, Forecast, with_sum
from seromeld.delay.model.models import (
    LONGEST_SMOOTHED_DELAY,
    NowcastMethod,
    align_strata,
    nowcast,
    pauses_in,
)
from seromeld.delay.records import NowcastDiagnostics
from seromeld.delay.run import nowcast_tables
from seromeld.delay.run.triangles import CaseSeries, Triangle
from seromeld.messages import Notice
from seromeld.problems import option_place
from seromeld.records import plain
from seromeld.result import Result

OVERALL, TOTAL = "overall", "Total"
_SUMMARY_LEVELS = list(summaries.LEVELS.values())


@dataclass(frozen=True)
class Corrected:
    triangle: Triangle
    forecast: Forecast


def method_for(
    series: CaseSeries,
    model: str = "ensemble",
    window: int | None = None,
    variance: str = "quasi-poisson",
    lost_dates: str = "grouped",
) -> NowcastMethod:
    method = NowcastMethod(model, window, variance == "constant", lost_dates == "three-phase")
    if model not in regression.MODELS:
        if method.constant_variance or method.impute_once:
            option = "variance" if method.constant_variance else "lost_dates"
            raise messages.ONLY_FOR_REGRESSIONS.error(
                option_place(option), model=model, models=regression.MODELS
            )
        if series.max_delay > LONGEST_SMOOTHED_DELAY:
            raise messages.DELAY_TOO_LONG.error(
                option_place("max_delay"), model=model, longest=LONGEST_SMOOTHED_DELAY
            )
    used = method.periods_used(series.max_delay + 1)
    if window and used < min(window, series.cases.periods):
        context.warn(messages.WINDOW_SHORTENED(model=model, used=used, window=window))
    if method.impute_once and series.cases.dated["report"].isna().all():
        raise messages.NOTHING_TO_IMPUTE_FROM.error(option_place("lost_dates"))
    return method


def correct(
    series: CaseSeries, method: NowcastMethod, *, seed: int, draws: int, workers: int | None
) -> list[Corrected]:
    """Each stratum and then, if there are several, their total, whose draws are their sum."""
    triangles = [*series.strata, series.pooled] if series.by else series.strata
    # A pause of the whole office is one in every stratum, even a stratum too small to show it.
    shared = pauses_in(series.pooled.reports, method)
    for notice in _of_pauses(series, shared):
        context.warn(notice)
    if method.model in regression.MODELS and any(one.reports.falls for one in series.strata):
        context.warn(messages.FALLS_NOT_PREDICTED(model=method.model))

    def predict(one: Triangle) -> Forecast:
        paused = shared | pauses_in(one.reports, method)
        return nowcast(one.reports, method, draws, stream(seed, "nowcast", *one.stratum), paused)

    forecasts = map_tasks(predict, triangles, workers=workers, stage="Correcting for delay")
    corrected = [Corrected(*pair) for pair in zip(series.strata, forecasts, strict=False)]
    for part in corrected:
        stratum = part.triangle.stratum
        own = pauses_in(part.triangle.reports, method) & ~shared
        for limit in (*_of_pauses(series, own), *_limits(series, method, part)):
            context.warn(messages.IN_STRATUM(stratum=stratum, warning=limit) if stratum else limit)
    if not series.by:
        return corrected
    return _with_total(series, method, corrected, forecasts[-1], stream(seed, "strata"))


def _of_pauses(series: CaseSeries, paused: Flags) -> Iterator[Notice]:
    ongoing = np.logical_and.accumulate(paused[::-1])[::-1]
    kinds = {messages.REPORTING_PAUSED: paused & ~ongoing, messages.REPORTING_STILL_PAUSED: ongoing}
    for kind, flags in kinds.items():
        if flags.any():
            yield kind(periods=_labels(series, flags))


def _labels(series: CaseSeries, periods: Flags) -> list[str]:
    return [series.cases.label(period) for period in np.flatnonzero(periods).tolist()]


def _with_total(
    series: CaseSeries,
    method: NowcastMethod,
    corrected: list[Corrected],
    pooled: Forecast,
    rng: np.random.Generator,
) -> list[Corrected]:
    """The strata, with their draws reordered so that they can be added, and then their sum."""
    parts = [part.forecast for part in corrected]
    aligned = align_strata([part.draws for part in parts], pooled.draws, rng)
    summed = np.sum(aligned, axis=0)
    moments = None
    if method.model in regression.MODELS:
        mean = np.sum([part.central() for part in parts], axis=0)
        moments = mean, with_sum(summed).var(axis=0)
    cell_means = np.sum([part.cell_means for part in parts], axis=0)
    losses = [part.cell_losses for part in parts if part.cell_losses is not None]
    total = Forecast(
        summed,
        cell_means,
        all(part.converged for part in parts),
        moments=moments,
        cell_losses=np.sum(losses, axis=0) if losses else None,
    )
    reported = np.sum([triangle.reported for triangle in series.strata], axis=0)
    return [
        *(
            replace(part, forecast=replace(part.forecast, draws=in_step))
            for part, in_step in zip(corrected, aligned, strict=True)
        ),
        Corrected(Triangle((TOTAL,) * len(series.by), series.pooled.reports, reported), total),
    ]


def _limits(series: CaseSeries, method: NowcastMethod, part: Corrected) -> Iterator[Notice]:
    reports = part.triangle.reports
    if part.forecast.members_disagree:
        yield messages.MEMBERS_DISAGREE()
    elif not part.forecast.converged:
        yield messages.NOWCAST_FAILED(model=method.model)
    open_groups = np.bincount(reports.group, reports.unseen.sum(axis=1)) > 0
    empty = np.flatnonzero(open_groups & (reports.reported() == 0))
    if method.model == "chain-ladder" and empty.size:
        yield messages.CHAIN_LADDER_PREDICTS_NONE(periods=(series.labels[group] for group in empty))
    recent = reports.latest(method.periods_used(reports.shape[1]))
    if recent.counts.sum() < 30 or recent.shape[0] < 4:
        yield messages.FEW_CASES(
            cases=messages.CASES(count=recent.counts.sum()), count=recent.shape[0]
        )


def result(
    series: CaseSeries,
    method: NowcastMethod,
    share: tuple[float, float] | None,
    *,
    backtest: bool,
    seed: int,
    draws: int,
    workers: int | None,
) -> Result:
    parts = correct(series, method, seed=seed, draws=draws, workers=workers)
    odds = None if share is None else _odds_never_reported(share, draws, stream(seed, "never"))
    periods = [*series.labels, OVERALL]

    def stacked(table: Callable[[Corrected], pd.DataFrame]) -> pd.DataFrame:
        return _stacked(series.by, [part.triangle for part in parts], list(map(table, parts)))

    tables = {
        "quantiles": stacked(lambda part: _quantiles(part, periods, odds)),
        "fitted": stacked(lambda p: nowcast_tables.fitted(p.triangle, p.forecast, periods)),
        "delays": stacked(lambda part: nowcast_tables.delays(part.forecast)),
        "delay_drift": stacked(lambda part: nowcast_tables.drift(series, part.forecast)),
        "triangle": nowcast_tables.triangle(series, parts[-1].forecast),
    }
    if backtest:
        tables |= nowcast_tables.backtest(series, method, seed=seed, draws=draws, workers=workers)
    return Result(
        estimates=stacked(lambda part: _estimates(part, periods, odds)),
        tables=tables,
        draws=_draws(series, parts, odds),
        diagnostics=plain(_diagnostics(series, method, parts[-1].forecast)),
    )


def _odds_never_reported(share: tuple[float, float], draws: int, rng: np.random.Generator) -> Array:
    """Shape (draw, 1): one share for all strata and periods, since it is one unknown."""
    return 1 / (1 - rng.uniform(*share, (draws, 1))) - 1


def _diagnostics(series: CaseSeries, method: NowcastMethod, total: Forecast) -> NowcastDiagnostics:
    fit = total.goodness
    return NowcastDiagnostics(
        converged=total.converged,
        model=method.model,
        unit=series.unit,
        max_delay=series.max_delay,
        periods_used=min(method.periods_used(series.max_delay + 1), series.cases.periods),
        by=list(series.by),
        deviance=fit.deviance if fit else None,
        degrees_of_freedom=fit.degrees_of_freedom if fit else None,
        dispersion=fit.dispersion if fit else None,
        members_used=total.members_used,
        ladder_weight=total.ladder_weight,
        pauses=_labels(series, pauses_in(series.pooled.reports, method)) or None,
        falls_predicted=total.cell_losses is not None or None,
    )


def reported_table(series: CaseSeries) -> pd.DataFrame:
    return pd.DataFrame({"period": series.labels, "reported": series.pooled.reported})


def _stacked(
    by: Sequence[str], triangles: Sequence[Triangle], frames: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    if not by:
        return frames[0]
    keyed = [
        frame.assign(**dict(zip(by, triangle.stratum, strict=True)))[[*by, *frame.columns]]
        for triangle, frame in zip(triangles, frames, strict=True)
    ]
    return pd.concat(keyed, ignore_index=True)


def _indicator_draws(part: Corrected, odds: Array | None) -> dict[str, Array]:
    unreported = part.forecast.draws
    eventual = part.triangle.reported + unreported
    if odds is None:
        return {"unreported": unreported, "total": eventual}
    return {
        "unreported": unreported,
        "never_reported": eventual * odds,
        "total": eventual * (1 + odds),
    }


def _estimates(part: Corrected, periods: list[str], odds: Array | None) -> pd.DataFrame:
    reported = with_sum(part.triangle.reported)
    unreported = np.vstack([part.forecast.central(), part.forecast.quantiles(_SUMMARY_LEVELS[1:])])
    values = {
        "reported": np.vstack([reported, np.full((2, len(periods)), np.nan)]),
        "unreported": unreported,
    }
    if odds is None:
        values["total"] = reported + unreported
    for name, draws in _indicator_draws(part, odds).items():
        if name not in values:
            values[name] = summaries.quantiles(with_sum(draws), _SUMMARY_LEVELS)
    by_level = np.stack(list(values.values()), axis=-1).reshape(len(_SUMMARY_LEVELS), -1)
    keys = {"period": np.repeat(periods, len(values)), "indicator": list(values) * len(periods)}
    return pd.DataFrame(keys | dict(zip(summaries.LEVELS, by_level, strict=True)))


def _quantiles(part: Corrected, periods: list[str], odds: Array | None) -> pd.DataFrame:
    if odds is None:
        values = with_sum(part.triangle.reported) + part.forecast.quantiles(LEVELS)
    else:
        values = summaries.quantiles(with_sum(_indicator_draws(part, odds)["total"]), LEVELS)
    keys = {"period": np.repeat(periods, len(LEVELS)), "quantile": LEVELS * len(periods)}
    return pd.DataFrame(keys | {"value": values.T.ravel()})


def _draws(series: CaseSeries, parts: list[Corrected], odds: Array | None) -> xr.Dataset:
    by_part = [_indicator_draws(part, odds) for part in parts]
    dataset = xr.Dataset(
        {
            name: (("draw", "stratum", "period"), np.stack([one[name] for one in by_part], axis=1))
            for name in by_part[0]
        },
        coords={
            "draw": np.arange(len(parts[0].forecast.draws)),
            "stratum": [", ".join(part.triangle.stratum) for part in parts],
            "period": series.labels,
        },
    )
    return dataset if series.by else dataset.squeeze("stratum", drop=True)
