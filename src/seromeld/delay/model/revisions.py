"""Counts that fall, as when duplicates are removed or cases are reclassified.

A model of counts cannot take a negative one. The regressions of the literature get the falls
`netted` against earlier reports. The smoother and the ensemble predict the `gains` alone, and
`less_withdrawals` then takes off the falls that are still to come.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld.arrays import Array
from seromeld.delay.model.forecast import Forecast, count_draws
from seromeld.delay.model.reports import Reports


def gains(reports: Reports) -> Reports:
    return replace(reports, counts=reports.counts.clip(0), revised=reports.falls)


def netted(reports: Reports) -> Reports:
    """Each negative count joined to those before it in its group, until their sum is not."""
    if not reports.falls:
        return reports
    labels, owners = np.arange(len(reports.counts)), reports.owners
    for group in np.unique(owners[reports.counts < 0]):
        members = np.flatnonzero(owners == group)
        starts: list[int] = []
        sums: list[float] = []
        for position, count in enumerate(reports.counts[members].tolist()):
            start, total = position, count
            while sums and (total < 0 or sums[-1] < 0):
                start, total = starts.pop(), total + sums.pop()
            starts.append(start)
            sums.append(total)
            labels[members[start : position + 1]] = members[start]
    return gains(reports.joined(labels))


def less_withdrawals(forecast: Forecast, reports: Reports, rng: np.random.Generator) -> Forecast:
    """From a forecast of the gains to one of the net change, which leaves no total below zero.

    At delay d a period of size n loses m = n w(d) cases on average, where w is the share lost at
    that delay so far. A cell that gains g on average either gains or loses, so its loss adds
    m + k m² + 2 m g to the variance of the net change; k is estimated by moments.
    """
    if not reports.falls:
        return forecast
    eventual = gains(reports).reported() + np.median(forecast.draws, axis=0)
    size = (eventual / np.bincount(reports.group))[reports.group, None]
    lost = (-reports.counts).clip(0)
    share = _quotient(reports.spread(lost).sum(axis=0), (reports.seen * size).sum(axis=0))
    means = size * share
    fitted = reports.cells @ means.ravel()
    excess = max(float(_quotient(np.sum((lost - fitted) ** 2 - fitted), fitted @ fitted)), 0)
    to_lose, to_gain = means * reports.unseen, forecast.cell_means * reports.unseen
    mean, variance = (
        np.bincount(reports.group, by_cell.sum(axis=1)).astype(float)
        for by_cell in (to_lose, to_lose * (1 + excess * to_lose + 2 * to_gain))
    )
    withdrawn = count_draws(np.broadcast_to(mean, forecast.draws.shape), variance, rng)
    net = np.maximum(forecast.draws - withdrawn, -reports.reported().clip(0))
    return replace(forecast, draws=net, cell_losses=means, moments=None)


def _quotient(above: Array, below: Array) -> Array:
    return above / np.maximum(below, 1e-12)
