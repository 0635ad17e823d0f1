"""Run a nowcast on every stratum and lay out its result."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import map_tasks, stream
from seromeld.delay.model import regression
from seromeld.delay.model.forecast import LEVELS, Forecast, with_sum
from seromeld.delay.model.models import LONGEST_SMOOTHED_DELAY, Method, align_strata, nowcast
from seromeld.delay.run import nowcast_tables
from seromeld.delay.run.triangles import Series, Triangle
from seromeld.messages import listed, quote
from seromeld.problems import option_place, refuse
from seromeld.result import Result

OVERALL, TOTAL = "overall", "Total"


@dataclass(frozen=True)
class Corrected:
    triangle: Triangle
    forecast: Forecast


def never_reported_share(text: str | float | None) -> tuple[float, float] | None:
    if text is None:
        return None
    found = [re.fullmatch(r"\s*(\d*[.,]?\d+)\s*(%?)\s*", part) for part in str(text).split(":")]
    divisor = 100 if "%" in str(text) else 1
    ends = [float(part[1].replace(",", ".")) / divisor for part in found if part]
    if len(ends) != len(found) or len(ends) > 2 or not ends[0] <= ends[-1] < 1:
        cause = f"{quote(text)} is not a share below 1, or a range from a low to a high one."
        raise refuse("option-invalid", option_place("under_reporting"), cause, "Write 0.15:0.43.")
    return ends[0], ends[-1]


def method_for(
    series: Series,
    model: str = "ensemble",
    window: int | None = None,
    variance: str = "quasi-poisson",
    lost_dates: str = "grouped",
) -> Method:
    method = Method(model, window, variance == "constant", lost_dates == "three-phase")
    if model not in regression.MODELS:
        if method.constant_variance or method.impute_once:
            option = "variance" if method.constant_variance else "lost_dates"
            remedy = f"Choose one of {listed(regression.MODELS)} with --model."
            cause = f"It does not apply to the {model}."
            raise refuse("option-invalid", option_place(option), cause, remedy)
        if series.max_delay > LONGEST_SMOOTHED_DELAY:
            cause = f"The {model} takes delays of up to {LONGEST_SMOOTHED_DELAY} periods."
            raise refuse("option-invalid", option_place("max_delay"), cause, "Use a longer --unit.")
    used = method.periods_used(series.max_delay + 1)
    if window and used < min(window, series.cases.periods):
        context.warn(f"The {model} learns from the latest {used} periods, not all {window}.")
    if method.impute_once and series.cases.dated["report"].isna().all():
        cause = "The three-phase imputation starts from dated cases, and there are none."
        raise refuse("option-invalid", option_place("lost_dates"), cause, "Use grouped.")
    return method


def correct(
    series: Series, method: Method, *, seed: int, draws: int, workers: int | None
) -> list[Corrected]:
    """Each stratum and then, if there are several, their total, whose draws are their sum."""
    triangles = [*series.strata, series.pooled] if series.by else series.strata
    forecasts = map_tasks(
        lambda one: nowcast(one.reports, method, draws, stream(seed, "nowcast", *one.stratum)),
        triangles,
        workers=workers,
        stage="Correcting for delay",
    )
    corrected = [Corrected(*pair) for pair in zip(series.strata, forecasts, strict=False)]
    for part in corrected:
        _warn_of_limits(series, method, part)
    if not series.by:
        return corrected
    *parts, pooled = forecasts
    aligned = align_strata([part.draws for part in parts], pooled.draws, stream(seed, "strata"))
    summed = np.sum(aligned, axis=0)
    moments = None
    if method.model in regression.MODELS:
        moments = np.sum([part.central() for part in parts], axis=0), with_sum(summed).var(axis=0)
    cell_means = np.sum([part.cell_means for part in parts], axis=0)
    total = Forecast(summed, cell_means, all(part.converged for part in parts), moments=moments)
    reported = np.sum([triangle.reported for triangle in series.strata], axis=0)
    return [
        *(
            replace(part, forecast=replace(part.forecast, draws=in_step))
            for part, in_step in zip(corrected, aligned, strict=True)
        ),
        Corrected(Triangle((TOTAL,) * len(series.by), series.pooled.reports, reported), total),
    ]


def _warn_of_limits(series: Series, method: Method, part: Corrected) -> None:
    reports = part.triangle.reports
    where = f"{', '.join(part.triangle.stratum)}: " if series.by else ""
    if not part.forecast.converged:
        context.warn(
            f"{where}The {method.model} fit failed: the data do not determine how many cases are "
            "still to come. Try another --model, a longer --unit or a shorter --max-delay."
        )
    open_groups = np.bincount(reports.group, reports.unseen.sum(axis=1)) > 0
    empty = np.flatnonzero(open_groups & (reports.reported() == 0))
    if method.model == "chain-ladder" and empty.size:
        context.warn(
            f"{where}The chain ladder predicts no cases for a period with no reports yet "
            f"({listed(series.labels[group] for group in empty)}), which is almost surely too low."
        )
    recent = reports.latest(method.periods_used(reports.shape[1]))
    if recent.counts.sum() < 30 or recent.shape[0] < 4:
        context.warn(
            f"{where}The correction rests on only {recent.counts.sum():,.0f} cases in "
            f"{recent.shape[0]} periods, and so mostly on the model's assumptions."
        )


def result(
    series: Series,
    method: Method,
    share: tuple[float, float] | None,
    *,
    backtest: bool,
    seed: int,
    draws: int,
    workers: int | None,
) -> Result:
    parts = correct(series, method, seed=seed, draws=draws, workers=workers)
    # One share for all strata and periods, since it is one unknown.
    odds = (
        None if share is None else 1 / (1 - stream(seed, "never").uniform(*share, (draws, 1))) - 1
    )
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
        diagnostics={
            "converged": parts[-1].forecast.converged,
            "model": method.model,
            "unit": series.unit,
            "max_delay": series.max_delay,
            "periods_used": min(method.periods_used(series.max_delay + 1), series.cases.periods),
            "by": series.by,
            **parts[-1].forecast.statistics,
        },
    )


def reported_table(series: Series) -> pd.DataFrame:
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
    unreported = np.vstack([part.forecast.central(), part.forecast.quantiles([0.025, 0.975])])
    values = {
        "reported": np.vstack([reported, np.full((2, len(periods)), np.nan)]),
        "unreported": unreported,
    }
    if odds is None:
        values["total"] = reported + unreported
    for name, draws in _indicator_draws(part, odds).items():
        if name not in values:
            values[name] = np.quantile(with_sum(draws), [0.5, 0.025, 0.975], axis=0)
    estimate, lower, upper = np.array(list(values.values())).transpose(1, 2, 0).reshape(3, -1)
    keys = {"period": np.repeat(periods, len(values)), "indicator": list(values) * len(periods)}
    return pd.DataFrame(keys | {"estimate": estimate, "lower": lower, "upper": upper})


def _quantiles(part: Corrected, periods: list[str], odds: Array | None) -> pd.DataFrame:
    if odds is None:
        values = with_sum(part.triangle.reported) + part.forecast.quantiles(LEVELS)
    else:
        values = np.quantile(with_sum(_indicator_draws(part, odds)["total"]), LEVELS, axis=0)
    keys = {"period": np.repeat(periods, len(LEVELS)), "quantile": LEVELS * len(periods)}
    return pd.DataFrame(keys | {"value": values.T.ravel()})


def _draws(series: Series, parts: list[Corrected], odds: Array | None) -> xr.Dataset:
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
