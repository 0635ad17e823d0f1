"""A chain ladder whose intervals are its own past errors on the series.

With C(t, d) the net count of period t by delay d, the factor f(d) = Σ C(t, d) / Σ C(t, d − 1) may
be below 1. A period known up to delay j ends at C(t, j) Π f(d). The log of that has the variance
(1 − q) / C(t, j) of counting, where q is the share that is in, plus k(j): the mean excess over it
of the squared errors that the same rule made from delay j, with the factors known at the time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array, Flags, Integers
from seromeld.delay.model.reports import Reports, report_periods

_LEAST_CASES = 20
"""A smaller count is too noisy to be scaled up."""
_FEWEST_ERRORS, _MOST_ERRORS = 6, 20
_SETTLED = 0.8
"""A past prediction is scored once this share of the change that it predicted is due."""
_TAIL_FREEDOM = 5


@dataclass(frozen=True)
class LadderForecast:
    draws: Array
    """The net change to come, shape (draw, group)."""
    speaks: Flags
    """The groups that it can predict."""


class _Development:
    """The cumulative triangle, and its factors as they stood at each past cut-off."""

    def __init__(self, reports: Reports) -> None:
        periods, delays = reports.shape
        self.totals = totals = _cumulative(reports)
        self.latest = delays - 1 - np.isfinite(totals)[:, ::-1].argmax(axis=1)
        before, after = np.where(np.isfinite(np.diff(totals)), [totals[:, :-1], totals[:, 1:]], 0)
        by_report = np.zeros((2, periods + delays, delays - 1))
        by_report[:, report_periods(periods, delays)[:, 1:], np.arange(delays - 1)] = before, after
        below, above = by_report.cumsum(axis=1)[:, :periods]
        factors = np.divide(above, below, out=np.ones_like(above), where=(below > 0) & (above > 0))
        self.growth = np.pad(np.log(factors).cumsum(axis=1), ((0, 0), (1, 0)))
        """Log growth from delay 0, shape (cut-off, delay)."""
        moved = np.abs(after - before).sum(axis=0) / np.maximum(below[-1], 1)
        self.movement = np.append(0, np.log1p(moved).cumsum())
        """The same today if falls counted as gains, shape (delay,)."""
        self.learnt = np.append(True, below[-1] > 0)

    def counting_variance(self, rows: int | Integers, start: int, end: Integers) -> Array:
        return (1 - np.exp(self.movement[start] - self.movement[end])) / self.totals[rows, start]

    def excess_variance(self, start: int) -> float | None:
        """k(j), or None if too few predictions from this delay can be scored."""
        due = self.movement[self.latest] - self.movement[start]
        settled = (self.latest > start) & (
            due >= _SETTLED * (self.movement[-1] - self.movement[start])
        )
        rows = np.flatnonzero(settled & (self.totals[:, start] > 0))
        rows = rows[rows > 0][-_MOST_ERRORS:]
        if len(rows) < _FEWEST_ERRORS:
            return None
        ends, cutoffs = self.latest[rows], rows + start
        predicted = self.growth[cutoffs, ends] - self.growth[cutoffs, start]
        errors = np.log(self.totals[rows, ends].clip(0.5) / self.totals[rows, start]) - predicted
        excess = errors**2 - self.counting_variance(rows, start, ends)
        return max(float(np.average(excess, weights=np.sqrt(self.totals[rows, start]))), 0)


def _cumulative(reports: Reports) -> Array:
    """C(t, d); NaN where a cell up to it is not wholly seen, or one count spans it and the next."""
    first, last = reports.first_cells, reports.last_cells
    size = reports.unseen.size
    arrived = np.bincount(last, reports.counts, size).reshape(reports.shape)
    spanning = np.cumsum(np.bincount(first, minlength=size) - np.bincount(last, minlength=size))
    whole = np.logical_and.accumulate(reports.seen > 1 - 1e-9, axis=1)
    return np.where(whole & (spanning.reshape(reports.shape) == 0), arrived.cumsum(axis=1), np.nan)


def climb(reports: Reports, draws: int, rng: np.random.Generator) -> LadderForecast:
    """It speaks for single periods with enough cases, whose later cells are all still to come."""
    periods = reports.shape[0]
    change, speaks = np.zeros((draws, reports.group_count)), np.zeros(reports.group_count, bool)
    if reports.group_count < periods:
        return LadderForecast(change, speaks)
    past, seen = _Development(reports), reports.seen
    for row in np.flatnonzero(reports.unseen.any(axis=1)).tolist():
        start, end = past.latest[row], np.flatnonzero(reports.unseen[row])[-1]
        so_far = past.totals[row, start]
        usable = so_far >= _LEAST_CASES and not seen[row, start + 1 :].any()
        excess = past.excess_variance(start) if usable and past.learnt[: end + 1].all() else None
        if excess is None:
            continue
        counting = past.counting_variance(row, start, end)
        growth = rng.normal(past.growth[-1, end] - past.growth[-1, start], np.sqrt(counting), draws)
        growth += np.sqrt(excess) * rng.standard_t(_TAIL_FREEDOM, draws)
        change[:, row], speaks[row] = so_far * np.expm1(growth.clip(max=20)), True
    return LadderForecast(change if reports.falls else change.clip(0), speaks)
