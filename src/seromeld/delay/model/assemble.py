"""From dated cases, undated cases and published totals to counts over sets of cells."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seromeld.arrays import Array, Flags, Integers
from seromeld.delay.model.reports import Reports, report_periods

_GUESS_WEIGHT = 10
"""An even flow of reports through a period counts as this many cases."""


@dataclass(frozen=True)
class TriangleFrame:
    """What all strata share."""

    seen: Array
    """The share of each cell that lies before the cut-off, shape (period, delay)."""
    group: Integers
    dated_from: int
    dated_until: int
    """Dated cases cover events from `dated_from` on, and reports up to `dated_until`."""
    modelled_from: int = 0
    """Earlier periods stand for "up to then": they are counted, but neither fitted nor
    predicted."""
    cycle: int = 1
    undated_listed: bool = False
    """Whether cases reported after `dated_until` are listed without dates, so that none means 0."""


class Published(NamedTuple):
    """A group's total by the end of period `report`."""

    group: int
    report: int
    total: float


@dataclass(frozen=True)
class StratumCases:
    """One stratum's cases."""

    period: Integers
    report: Array
    """NaN where the date is lost."""
    count: Array
    published: Sequence[Published] = ()
    unknown: tuple[Integers, Integers] | None = None
    """Periods and delays of cells that are known to be incomplete."""


class _CellSetCount(NamedTuple):
    cells: Integers
    weights: Array
    cases: float


def seen_shares(
    periods: int, delays: int, elapsed: float, delay: Integers, early: Array, count: Array
) -> Array:
    """The share of each cell before a cut-off that falls `elapsed` into the last period.

    At each delay this is the share of earlier reports that came that `early` in their period. The
    guess that it starts from is `elapsed`, or its square at delay 0, where the event too must
    come before the cut-off.
    """
    guess = np.append(elapsed**2, np.full(delays - 1, elapsed))
    usable = delay < delays
    before, total = (
        np.bincount(delay[usable], weights[usable], delays) for weights in (early * count, count)
    )
    shares = (before + _GUESS_WEIGHT * guess) / (total + _GUESS_WEIGHT)
    report = report_periods(periods, delays)
    return np.where(report == periods - 1, shares if elapsed < 1 else 1.0, report < periods - 1)


def assemble(frame: TriangleFrame, records: StratumCases) -> tuple[Reports, Array]:
    """The observations, and by group the reported cases that no model sees.

    Those are the ones later than the maximum delay, and those of unmodelled periods.
    """
    periods, delays = frame.seen.shape
    seen = frame.seen.copy()
    if records.unknown is not None:
        seen[records.unknown] = 0
    seen[: frame.modelled_from] = 0
    covered = (report_periods(periods, delays) <= frame.dated_until) & (seen > 0)
    covered[: frame.dated_from] = False

    triangle, undated = _tallied(frame, records)
    published = defaultdict(list)
    for entry in sorted(records.published):
        published[entry.group].append(entry)

    has_uncovered_cells = ((seen > 0) & ~covered).any(axis=1)
    has_lost_dates = (undated != 0) | (has_uncovered_cells & frame.undated_listed)
    irregular = sorted(set(frame.group[has_lost_dates]) | set(published))
    builder = _IrregularGroups(frame, seen, covered, triangle, undated)
    counts = [count for group in irregular for count in builder.counts(group, published[group])]
    plain = np.flatnonzero(covered & ~np.isin(frame.group, irregular)[:, None])

    cells = _weights(seen, plain, counts)
    values = np.append(triangle[:, :delays].ravel()[plain], [count.cases for count in counts])
    unseen = (1 - cells.sum(axis=0)).round(12).reshape(seen.shape)
    unseen[: frame.modelled_from] = 0
    reports = Reports(cells, values, unseen, frame.group, frame.cycle)
    return reports, builder.reported - reports.reported()


def _tallied(frame: TriangleFrame, records: StratumCases) -> tuple[Array, Array]:
    """Dated cases by period and delay, with a last column for all later ones; undated by period."""
    periods, delays = frame.seen.shape
    dated = records.report <= frame.dated_until
    period = records.period[dated]
    delay = (records.report[dated] - period).astype(np.intp).clip(max=delays)
    triangle = np.zeros((periods, delays + 1))
    np.add.at(triangle, (period, delay), records.count[dated])
    undated = np.bincount(records.period[~dated], records.count[~dated], periods)
    return triangle, undated.astype(float)


def _weights(seen: Array, plain: Integers, counts: list[_CellSetCount]) -> sparse.csr_array:
    """Shape (observation, cell): a row for each `plain` cell, and then one for each count."""
    weights = np.concatenate([seen.ravel()[plain], *(count.weights for count in counts)])
    columns = np.concatenate([plain, *(count.cells for count in counts)])
    row_lengths = [1] * len(plain) + [len(count.cells) for count in counts]
    matrix = sparse.csr_array(
        (weights, columns, np.cumsum([0, *row_lengths])), shape=(len(row_lengths), seen.size)
    )
    matrix.sum_duplicates()
    return matrix


class _IrregularGroups:
    """The counts of a group that has lost dates or published totals."""

    def __init__(
        self,
        frame: TriangleFrame,
        seen: Array,
        covered: Flags,
        triangle: Array,
        undated: Array,
    ) -> None:
        self.frame, self.seen, self.covered = frame, seen, covered
        self.triangle, self.undated = triangle, undated
        self.report = report_periods(*seen.shape)
        self.index = np.arange(seen.size).reshape(seen.shape)
        self.reported = np.bincount(frame.group, triangle.sum(axis=1) + undated)

    def counts(self, group: int, published: list[Published]) -> list[_CellSetCount]:
        rows = np.flatnonzero(self.frame.group == group)
        if self.covered[rows].any():
            # Dated cases say more than a total published while dates were still being kept.
            published = [entry for entry in published if entry.report >= self.frame.dated_until]
        if published:
            self._spread_excess(rows, published[0])
            self.reported[group] = published[-1].total
        by_row = [_with_cells(self._of_period(row, bool(published))) for row in rows.tolist()]
        counts = [count for row_counts in by_row for count in row_counts]
        return _with_cells(counts + self._increments(rows, published))

    def _spread_excess(self, rows: Integers, first: Published) -> None:
        """A total includes the undated cases. If dates cover its whole span, the rest are
        undated."""
        dated = self.triangle[rows].sum(axis=1)
        self.undated[rows] = 0
        if not self._new_cells(rows, -1, first.report).any() and self.covered[rows].any():
            shares = dated.clip(0) + 1e-9
            self.undated[rows] = (first.total - dated.sum()) * shares / shares.sum()

    def _of_period(self, row: int, published: bool) -> list[_CellSetCount]:
        covered, seen, undated = self.covered[row], self.seen[row], self.undated[row]
        dated = self.triangle[row, :-1][covered]
        after_loss = (seen > 0) & ~covered
        if self.frame.dated_until < len(self.seen) - 1 and after_loss.any():
            share_dated, lost = 1.0, seen * after_loss * (not published)
        else:
            # Dates are missing at random, so dated cells hold a known share of their cases.
            share_dated = (
                max(dated.sum(), 0) / (max(dated.sum(), 0) + undated) if undated > 0 else 1
            )
            lost = seen * covered * (1 - share_dated)
        counts = [
            _CellSetCount(np.array([cell]), np.array([weight * share_dated]), cases)
            for cell, weight, cases in zip(
                self.index[row][covered], seen[covered], dated, strict=True
            )
            if share_dated > 0
        ]
        if lost.any() or undated < 0:
            counts.append(_CellSetCount(self.index[row][lost > 0], lost[lost > 0], undated))
        return counts

    def _new_cells(self, rows: Integers, after: int, until: int) -> Flags:
        report = self.report[rows]
        return (report > after) & (report <= until) & (self.seen[rows] > 0) & ~self.covered[rows]

    def _increments(self, rows: Integers, published: list[Published]) -> list[_CellSetCount]:
        counts: list[_CellSetCount] = []
        after, so_far = -1, self.triangle[rows].sum() + self.undated[rows].sum()
        for entry in published:
            new = self._new_cells(rows, after, entry.report)
            # Growth past the maximum delay has no cell, so it joins the increment before it.
            if new.any() or counts:
                cases = entry.total - so_far
                counts.append(_CellSetCount(self.index[rows][new], self.seen[rows][new], cases))
            after, so_far = entry.report, entry.total
        return counts


def _with_cells(counts: list[_CellSetCount]) -> list[_CellSetCount]:
    """Join a count that has no cell to the one before it."""
    joined: list[_CellSetCount] = []
    for count in counts:
        while joined and not count.cells.size:
            last = joined.pop()
            count = _CellSetCount(
                np.append(last.cells, count.cells),
                np.append(last.weights, count.weights),
                last.cases + count.cases,
            )
        joined.append(count)
    return [count for count in joined if count.cells.size]
