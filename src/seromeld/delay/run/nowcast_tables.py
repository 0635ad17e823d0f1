"""The further tables of a nowcast: fitted totals, delays, the triangle and the back-test."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.commands.parallel import map_tasks, stream
from seromeld.delay import messages
from seromeld.delay.model import regression
from seromeld.delay.model.backtest import cutoffs, replay, scores
from seromeld.delay.model.forecast import LEVELS, Forecast, with_sum
from seromeld.delay.model.models import LONGEST_SMOOTHED_DELAY, MODELS, NowcastMethod
from seromeld.delay.run.triangles import CaseSeries, Triangle


def fitted(triangle: Triangle, forecast: Forecast, periods: list[str]) -> pd.DataFrame:
    """`fitted_total` is the model's mean for all of a period's cells, as in the paper's Table 2."""
    draws = with_sum(forecast.draws)
    mean, variance = forecast.moments or (draws.mean(axis=0), draws.var(axis=0))
    reports = triangle.reports
    totals = np.bincount(reports.group, forecast.net_cell_means.sum(axis=1))
    modelled = np.bincount(reports.group, reports.unseen.sum(axis=1)) + reports.reported() > 0
    shown = np.where(modelled & np.isfinite(totals), totals, triangle.reported)
    return pd.DataFrame(
        {
            "period": periods,
            "unreported_mean": mean,
            "unreported_sd": np.sqrt(variance),
            "fitted_total": with_sum(shown),
        }
    )


def delays(forecast: Forecast) -> pd.DataFrame:
    """The distribution of delays over all the periods that were fitted."""
    cases = np.nansum(forecast.cell_means, axis=0)
    shares = cases / cases.sum() if cases.any() else np.full(len(cases), np.nan)
    return pd.DataFrame(
        {"delay": np.arange(len(cases)), "probability": shares, "cumulative": shares.cumsum()}
    )


def drift(series: CaseSeries, forecast: Forecast) -> pd.DataFrame:
    periods = np.flatnonzero(forecast.cell_means.sum(axis=1) > 0)
    shares = forecast.cell_means[periods] / forecast.cell_means[periods].sum(axis=1, keepdims=True)
    return pd.DataFrame(
        {
            "period": pd.Series(
                [series.cases.label(period) for period in periods.tolist()], dtype=str
            ),
            "mean_delay": shares @ np.arange(shares.shape[1]),
            "share_at_delay_0": shares[:, 0],
            "share_by_delay_1": shares[:, :2].sum(axis=1),
        }
    )


def triangle(series: CaseSeries, forecast: Forecast) -> pd.DataFrame:
    """The fitted periods' cells for all strata together. `count` is empty unless it is dated."""
    reports = series.pooled.reports
    counts = np.full(reports.unseen.size, np.nan)
    dated = reports.only(reports.dated)
    counts[dated.first_cells] = 0
    np.add.at(counts, dated.first_cells, dated.counts)
    period, delay = (index.ravel() for index in np.indices(reports.shape))
    used = np.isfinite(forecast.cell_means.ravel())
    labels = np.array([series.cases.label(index) for index in range(reports.shape[0])])
    return pd.DataFrame(
        {
            "period": labels[period[used]],
            "delay": delay[used],
            "count": counts[used],
            "fitted": forecast.net_cell_means.ravel()[used],
            "share_unseen": reports.unseen.ravel()[used],
        }
    )


def backtest(
    series: CaseSeries, method: NowcastMethod, *, seed: int, draws: int, workers: int | None
) -> dict[str, pd.DataFrame]:
    """Every model's scores for all strata together, and the predictions behind them."""
    reports = series.pooled.reports
    lengths = cutoffs(reports)
    if not lengths:
        context.warn(messages.NO_BACKTEST())
        return {}
    models = MODELS if series.max_delay <= LONGEST_SMOOTHED_DELAY else regression.MODELS

    def predictions(task: tuple[str, int]) -> pd.DataFrame:
        model, length = task
        rng = stream(seed, "backtest", model, length)
        past = replay(reports, length, replace(method, model=model), draws, rng)
        return pd.DataFrame(
            {
                "model": model,
                "as_of": series.cases.label(length - 1),
                "period": [series.labels[group] for group in past.groups],
                "converged": past.converged,
                "reported": past.reported,
                "truth": past.truth,
            }
            | {f"q{level}": row for level, row in zip(LEVELS, past.quantiles, strict=True)}
        )

    tasks = [(model, length) for model in models for length in lengths]
    made = pd.concat(map_tasks(predictions, tasks, workers=workers, stage="Back-testing"))
    return {
        "backtest": _score_table(made, len(lengths)),
        "backtest_predictions": made.reset_index(drop=True),
    }


def _score_table(made: pd.DataFrame, cutoff_count: int) -> pd.DataFrame:
    """A row for each model, best first, and one for leaving the counts as reported."""
    levels = [f"q{level}" for level in LEVELS]
    first = made[made["model"] == made["model"].iloc[0]]
    uncorrected = first.assign(
        model="uncorrected", converged=True, **dict.fromkeys(levels, first["reported"])
    )
    table = [
        {
            "model": model,
            "cutoffs": cutoff_count,
            "failed": rows.loc[~rows["converged"], "as_of"].nunique(),
            **asdict(scores(rows[levels].to_numpy().T, rows["truth"].to_numpy())),
        }
        for model, rows in pd.concat([made, uncorrected]).groupby("model", sort=False)
    ]
    return pd.DataFrame(table).sort_values("log_wis", ignore_index=True)
