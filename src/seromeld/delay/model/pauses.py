"""Periods in which reporting stopped, as over a holiday, and the backlog that follows them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld.arrays import Array, Flags
from seromeld.delay.model.reports import Reports, report_periods

_LEAST_EXPECTED = 20
"""With fewer reports to be expected, an empty period may be chance."""
_TRICKLE = 0.05
"""A period with at most this share of the usual reports counts as having none."""
_COMPARED = 5
_LONG_PAUSE = 4


def find_pauses(reports: Reports) -> Flags:
    """For each period of report, whether almost nothing came in although much was to be expected.

    What is expected comes from the periods before it; for daily data, from the same weekday, so
    that weekends are no pause. A silence that outlasts the longest delay is none either, since no
    backlog could make up for it.
    """
    cases, seen = _by_period_of_report(reports)
    rates = np.divide(cases, seen, out=np.zeros_like(cases), where=seen > 0)
    paused, expected = np.zeros(len(cases), bool), 0.0
    for period in np.flatnonzero(seen.any(axis=1)):
        earlier = np.arange(period % reports.cycle, period, reports.cycle)
        earlier = earlier[~paused[earlier] & seen[earlier].any(axis=1)][-_COMPARED:]
        usual = rates[earlier] @ seen[period]
        own = min(np.median(usual), usual[-1]) if len(usual) > 1 else 0.0
        expected = max(own, expected) if paused[period - 1] else own
        paused[period] = expected >= _LEAST_EXPECTED and cases[period].sum() <= _TRICKLE * expected
    for start, end in runs(paused):
        if end - start > max(reports.shape[1] - 1, _LONG_PAUSE):
            paused[start:end] = False
    return paused


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The start and the end, which is excluded, of each run of flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _by_period_of_report(reports: Reports) -> tuple[Array, Array]:
    """Cases added or withdrawn, and the share of each cell seen; shape (report, delay)."""
    first, last = reports.report_span()
    dated = reports.only(first == last)
    periods, delays = reports.shape
    report = report_periods(periods, delays)
    by_report = np.zeros((2, periods + delays, delays))
    by_report[0, report, np.arange(delays)] = dated.spread(np.abs(dated.counts))
    by_report[1, report, np.arange(delays)] = dated.seen
    return by_report[0, :periods], by_report[1, :periods]


def bridged(reports: Reports, paused: Flags) -> Reports:
    """The same cases, without the claim that nobody was due to be reported during a pause.

    What a group gained during a pause and in the period after it becomes one count. Where that
    period is past the longest delay the cells are unknown, and where it is yet to come they are to
    be predicted.
    """
    if not paused.any():
        return reports
    for start, end in runs(paused):
        first, last = reports.report_span()
        held = (first == last) & (first >= start) & (first < end)
        released = (first == end) & (end < len(paused))
        owner = reports.owners
        labels = np.where(held | released, -1 - owner, np.arange(len(owner)))
        kept = ~held | np.isin(owner, owner[released])
        if end == len(paused):
            reports = replace(reports, unseen=reports.unseen + reports.only(held).seen)
        reports = reports.only(kept).joined(labels[kept])
    return replace(reports, pauses=tuple(runs(paused)))
