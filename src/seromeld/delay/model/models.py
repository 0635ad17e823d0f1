"""Every nowcasting model behind one function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seromeld.arrays import Array, Flags
from seromeld.delay.model import regression
from seromeld.delay.model.ensemble import ensemble, smoothed
from seromeld.delay.model.forecast import Forecast
from seromeld.delay.model.pauses import bridged, find_pauses, with_backlog
from seromeld.delay.model.reports import Reports
from seromeld.delay.model.revisions import netted

MODELS = ("ensemble", "smoother", *regression.MODELS)
LONGEST_SMOOTHED_DELAY = 120


@dataclass(frozen=True)
class NowcastMethod:
    model: str = "ensemble"
    window: int | None = None
    constant_variance: bool = False
    impute_once: bool = False

    def periods_used(self, delays: int) -> int:
        """The smoother follows change, so the distant past would cost time and tell it nothing."""
        if self.model in regression.MODELS:
            return self.window or max(500, 2 * delays)
        return min(self.window or max(30, 2 * delays), max(120, 2 * delays))


def pauses_in(reports: Reports, method: NowcastMethod) -> Flags:
    """The periods of report that the model treats as a pause. The regressions know of none."""
    if method.model in regression.MODELS:
        return np.zeros(reports.shape[0], bool)
    found = find_pauses(reports.latest(method.periods_used(reports.shape[1])))
    return np.pad(found, (reports.shape[0] - len(found), 0))


def nowcast(
    reports: Reports,
    method: NowcastMethod,
    draws: int,
    rng: np.random.Generator,
    paused: Flags | None = None,
) -> Forecast:
    """Predict the unseen cells. Periods before the model's window get no further cases.

    `paused` flags the periods of report in which reporting stopped; by default, `pauses_in`.
    """
    window = reports.latest(method.periods_used(reports.shape[1]))
    paused = (pauses_in(reports, method) if paused is None else paused)[-window.shape[0] :]
    recent = bridged(window, paused)
    if method.model in regression.MODELS:
        recent = netted(recent)
    if not (recent.counts > 0).any():
        forecast = Forecast(np.zeros((draws, recent.group_count)), np.zeros(recent.shape))
    elif method.model == "ensemble":
        forecast = ensemble(recent, draws, rng)
    elif method.model == "smoother":
        forecast = smoothed(recent, draws, rng)
    else:
        fit = regression.fit_regression(
            recent,
            method.model,
            constant_variance=method.constant_variance,
            impute_once=method.impute_once,
        )
        forecast = regression.predict(recent, fit, draws, rng)
    return _padded(with_backlog(forecast, window, paused, rng), reports)


def _padded(forecast: Forecast, reports: Reports) -> Forecast:
    groups = reports.group_count - forecast.draws.shape[1]
    periods = reports.shape[0] - forecast.cell_means.shape[0]
    moments, losses = forecast.moments, forecast.cell_losses
    return replace(
        forecast,
        draws=np.pad(forecast.draws, ((0, 0), (groups, 0))),
        cell_means=np.pad(forecast.cell_means, ((periods, 0), (0, 0)), constant_values=np.nan),
        cell_losses=None if losses is None else np.pad(losses, ((periods, 0), (0, 0))),
        moments=moments and (np.pad(moments[0], (groups, 0)), np.pad(moments[1], (groups, 0))),
    )


def align_strata(strata: Sequence[Array], pooled: Array, rng: np.random.Generator) -> list[Array]:
    """Reorder the strata's draws, each shape (draw, group), so that they can be added up.

    Strata share an office and its backlogs, so their errors are not independent. They get the one
    correlation, between 0 and 1, that makes their sum as uncertain as a fit to the `pooled` cases.
    """

    def spread(draws: Array) -> float:
        return float(np.ptp(np.quantile(draws.sum(axis=1), [0.1, 0.9])))

    spreads = np.array([spread(draws) for draws in strata])
    independent, in_step = np.sum(spreads**2), np.sum(spreads) ** 2
    correlation = np.clip(
        (spread(pooled) ** 2 - independent) / (in_step - independent + 1e-9), 0, 1
    )
    common = np.sqrt(correlation) * rng.standard_normal(len(pooled))
    aligned = []
    for draws in strata:
        score = common + np.sqrt(1 - correlation) * rng.standard_normal(len(pooled))
        ranked = draws[np.argsort(draws.sum(axis=1), kind="stable")]
        aligned.append(ranked[np.argsort(np.argsort(score))])
    return aligned
