"""Score a model on the past: nowcast from earlier cut-offs, and compare with what came in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array
from seromeld.delay.model.forecast import LEVELS
from seromeld.delay.model.models import NowcastMethod, nowcast
from seromeld.delay.model.reports import Reports, report_periods

HORIZONS = 4
_MOST_CUTOFFS = 12
_SHORTEST_HISTORY = 6


@dataclass(frozen=True)
class Replay:
    """The nowcast of the last groups from one earlier cut-off."""

    groups: np.ndarray
    reported: Array
    truth: Array
    """What has been reported for them by today."""
    quantiles: Array
    """Of that, shape (level, group)."""
    converged: bool


@dataclass(frozen=True)
class ForecastScores:
    wis: float
    log_wis: float
    coverage_50: float
    coverage_95: float


def cutoffs(reports: Reports) -> list[int]:
    """Lengths of history to replay: the latest that leave time for most later reports to arrive."""
    periods, delays = reports.shape
    latest = periods - max(min(delays - 1, periods // 3), 1)
    ends_of_groups = np.flatnonzero(np.diff(reports.group)) + 1
    usable: list[int] = []
    for length in ends_of_groups[::-1]:
        if _SHORTEST_HISTORY <= length <= latest and len(usable) < _MOST_CUTOFFS:
            past = reports.earlier(length)
            # Lost dates can hide what was known then; such a cut-off cannot be replayed.
            known = (report_periods(*past.shape) < length)[-HORIZONS:]
            if past.counts.any() and past.unseen.any() and not past.unseen[-HORIZONS:][known].all():
                usable.append(int(length))
    return usable[::-1]


def replay(
    reports: Reports, length: int, method: NowcastMethod, draws: int, rng: np.random.Generator
) -> Replay:
    past = reports.earlier(length)
    forecast = nowcast(past, method, draws, rng)
    groups = np.arange(past.group_count)[-HORIZONS:]
    reported = past.reported()[groups]
    quantiles = reported + forecast.quantiles(LEVELS)[:, groups]
    return Replay(groups, reported, reports.reported()[groups], quantiles, forecast.converged)


def scores(quantiles: Array, truth: Array) -> ForecastScores:
    """Weighted interval score, plain and on log(1 + count), and coverage with ends included.

    `quantiles` are at `LEVELS`, shape (level, prediction). The score is the mean over levels p of
    2 (1[y < q] - p)(q - y), and lower is better.
    """

    def interval_score(q: Array, y: Array) -> float:
        return float(np.mean(2 * ((y < q) - np.array(LEVELS)[:, None]) * (q - y)))

    def coverage(low: float, high: float) -> float:
        lower, upper = quantiles[LEVELS.index(low)], quantiles[LEVELS.index(high)]
        return float(np.mean((lower <= truth) & (truth <= upper)))

    return ForecastScores(
        wis=interval_score(quantiles, truth),
        log_wis=interval_score(np.log1p(quantiles), np.log1p(truth)),
        coverage_50=coverage(0.25, 0.75),
        coverage_95=coverage(0.025, 0.975),
    )
