"""Periods in which reporting stopped, as over a holiday, and the backlog that follows them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld.arrays import Array, Flags, Integers
from seromeld.delay.model.forecast import Forecast
from seromeld.delay.model.reports import Reports, report_periods

_LEAST_EXPECTED = 20
"""With fewer reports to be expected, an empty period may be chance."""
_TRICKLE = 0.05
"""A period with at most this share of the usual reports counts as having none."""
_COMPARED = 5
_LONG_PAUSE = 4
_CATCH_UP = 2
"""Periods after a pause that are counted together with it."""
_BACKLOG_PERIODS = 3
"""For so long after a pause, some of its reports may still be waiting."""
_CLEARED_AT_ONCE = 0.5
"""The prior chance that none is."""


def find_pauses(reports: Reports) -> Flags:
    """For each period of report, whether almost nothing came in although much was to be expected.

    What is expected comes from the periods before it; for daily data, from the same weekday, so
    that weekends are no pause. A silence that outlasts the longest delay is none either, since no
    backlog could make up for it.
    """
    rates, seen = _by_period_of_report(reports)
    cases, dated = rates * seen, seen.any(axis=1)
    paused, expected = np.zeros(len(cases), bool), 0.0
    for period in np.flatnonzero(dated).tolist():
        earlier = _like(period, period, ~paused & dated, reports.cycle)[-_COMPARED:]
        usual = rates[earlier] @ seen[period]
        own = min(np.median(usual), usual[-1]) if len(usual) > 1 else 0.0
        expected = max(own, expected) if paused[period - 1] else own
        paused[period] = expected >= _LEAST_EXPECTED and cases[period].sum() <= _TRICKLE * expected
    for start, end in runs(paused):
        if end - start > max(reports.shape[1] - 1, _LONG_PAUSE):
            paused[start:end] = False
    return paused


def _like(period: int, before: int, usable: Flags, cycle: int) -> Integers:
    """The usable periods before `before` that have the same place in the cycle as this one."""
    earlier = np.arange(period % cycle, before, cycle)
    return earlier[usable[earlier]]


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and the end, which is excluded, of each run of flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _by_period_of_report(reports: Reports) -> tuple[Array, Array]:
    """Cases added or withdrawn per whole cell, and the share seen; shape (report, delay)."""
    first, last = reports.report_span()
    dated = reports.only(first == last)
    periods, delays = reports.shape
    report = report_periods(periods, delays)
    by_report = np.zeros((2, periods + delays, delays))
    by_report[0, report, np.arange(delays)] = dated.spread(np.abs(dated.counts))
    by_report[1, report, np.arange(delays)] = dated.seen
    cases, seen = by_report[:, :periods]
    return np.divide(cases, seen, out=np.zeros_like(cases), where=seen > 0), seen


def bridged(reports: Reports, paused: Flags) -> Reports:
    """The same cases, without the claim that nobody was due to be reported during a pause.

    What a group gained during a pause and in the periods just after it becomes one count. Where
    those are past the longest delay the cells are unknown, and where they are yet to come the cells
    are to be predicted.
    """
    for start, end in runs(paused):
        first, last = reports.report_span()
        held = (first == last) & (first >= start) & (first < end)
        released = (first >= end) & (first < _catch_up_end(paused, end))
        owner = reports.owners
        labels = np.where(held | released, -1 - owner, np.arange(len(owner)))
        kept = ~held | np.isin(owner, owner[released])
        if end == len(paused):
            reports = replace(reports, unseen=reports.unseen + reports.only(held).seen)
        reports = reports.only(kept).joined(labels[kept])
    return reports


def _catch_up_end(paused: Flags, end: int) -> int:
    """Catching up on the pause that ends here stops early if another begins."""
    again = np.flatnonzero(paused[end : end + _CATCH_UP])
    return end + int(min(again, default=_CATCH_UP))


def with_backlog(
    forecast: Forecast, reports: Reports, paused: Flags, rng: np.random.Generator
) -> Forecast:
    """Add the reports that a recent pause may still be holding back.

    A share u of what the pause held is still waiting. Its prior is 0 or else uniform, up to 1 over
    the periods since. The evidence is how far the reports since the pause began fall short of the
    usual number, against how much that number used to change from period to period.
    """
    periods, delays = reports.shape
    start, end = max(runs(paused), default=(0, periods))
    if not 0 < periods - end <= _BACKLOG_PERIODS:
        return forecast
    rates, seen = _by_period_of_report(reports)
    # The period after an earlier pause holds its backlog, and is no guide to the usual number.
    usable = ~paused & ~np.append(False, paused[:-1]) & seen.any(axis=1)
    usual, changes = np.zeros((periods + delays, delays)), []
    for period in range(start, periods):
        earlier = _like(period, start, usable, reports.cycle)[-2 * _COMPARED :]
        if len(earlier) < 2:
            return forecast
        usual[period] = rates[earlier[-2:]].mean(axis=0)
        changes += np.diff(rates[earlier] @ seen[period]).tolist()
    expected = np.sum(usual[:periods] * seen)
    shortfall, held = expected - np.sum((rates * seen)[start:]), usual[start:end].sum()
    variance = np.mean(np.square(changes)) * (periods - start) ** 2 + expected + 1
    shares = np.linspace(0, 1 / (periods - end), 41)
    prior = np.append(_CLEARED_AT_ONCE, np.full(40, (1 - _CLEARED_AT_ONCE) / 40))
    chances = prior * (1 + (shortfall - shares * held) ** 2 / (4 * variance)) ** -2.5  # t, 4 df
    waiting = rng.choice(shares, (len(forecast.draws), 1), p=chances / chances.sum())

    report = report_periods(periods, delays)
    by_cell = usual[report, np.arange(delays)] * (report < end)
    by_group = np.bincount(reports.group, by_cell.sum(axis=1) * reports.unseen.any(axis=1))
    return replace(forecast, draws=forecast.draws + rng.poisson(waiting * by_group))
