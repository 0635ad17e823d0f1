"""What is known of a reporting triangle: counts over sets of its cells."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from seromeld.arrays import Array, Flags, Integers


@dataclass(frozen=True)
class Reports:
    """Observations of a triangle whose cell (t, d) holds events of period t reported d later.

    An observation counts the cases in a weighted set of cells, and its mean is the weighted sum of
    their means. One form therefore covers a dated cell, a period's cases with lost dates, the
    growth of a total between two bulletins, and the part of a cell seen by a mid-period cut-off.
    """

    cells: sparse.csr_array
    """Weights, shape (observation, period * delay)."""
    counts: Array
    """Shape (observation,); negative where more cases were withdrawn than added."""
    unseen: Array
    """The share of each cell that is to be predicted, shape (period, delay)."""
    group: Integers
    """For each period, the one it is reported under, counted from 0: a year, for its semesters."""
    cycle: int = 1
    """Periods in a cycle of reporting habits: 7 for days."""
    revised: bool = False
    """Whether these are the `revisions.gains` of counts that also fall."""

    @classmethod
    def from_triangle(cls, triangle: Array, cycle: int = 1) -> Reports:
        """From dated counts, shape (period, delay), cut off at the last period."""
        periods, delays = triangle.shape
        known = report_periods(periods, delays) < periods
        cells = sparse.eye_array(triangle.size, format="csr")[np.flatnonzero(known)]
        return cls(cells, triangle[known].astype(float), 1.0 - known, np.arange(periods), cycle)

    @property
    def shape(self) -> tuple[int, int]:
        return self.unseen.shape[0], self.unseen.shape[1]

    @property
    def group_count(self) -> int:
        return int(self.group[-1]) + 1

    @property
    def first_cells(self) -> NDArray[np.integer]:
        return self.cells.indices[self.cells.indptr[:-1]]

    @property
    def last_cells(self) -> NDArray[np.integer]:
        return np.maximum.reduceat(self.cells.indices, self.cells.indptr[:-1])

    @property
    def owners(self) -> Integers:
        """The group of each observation."""
        return self.group[self.first_cells // self.shape[1]]

    @property
    def seen(self) -> Array:
        """The share of each cell that is observed, shape (period, delay)."""
        return np.asarray(self.cells.sum(axis=0)).reshape(self.shape)

    @property
    def falls(self) -> bool:
        return bool((self.counts < 0).any())

    @property
    def dated(self) -> Flags:
        """Which observations are of a single cell."""
        return np.diff(self.cells.indptr) == 1

    def reported(self) -> Array:
        """Cases counted so far, shape (group,)."""
        return np.bincount(self.owners, self.counts, self.group_count).astype(float)

    def report_span(self) -> tuple[Integers, Integers]:
        """The first and the last period of report that each observation covers."""
        report = report_periods(*self.shape).ravel()[self.cells.indices]
        starts = self.cells.indptr[:-1]
        return np.minimum.reduceat(report, starts), np.maximum.reduceat(report, starts)

    def spread(self, values: Array) -> Array:
        """Each observation's value shared evenly among its cells, shape (period, delay)."""
        return np.asarray(self.cells.T @ (values / self.cells.sum(axis=1))).reshape(self.shape)

    def joined(self, labels: Integers) -> Reports:
        """With the observations that have the same label added together."""
        distinct, rows = np.unique(labels, return_inverse=True)
        entries = (np.ones(len(rows)), (rows, np.arange(len(rows))))
        adder = sparse.csr_array(entries, shape=(len(distinct), len(rows)))
        cells = sparse.csr_array(adder @ self.cells)
        cells.sort_indices()
        return replace(self, cells=cells, counts=adder @ self.counts)

    def by_group(self, weights: Array) -> sparse.csr_array:
        """The matrix that sums cells into groups with these weights, shape (group, cell)."""
        rows = np.repeat(self.group, self.shape[1])
        entries = (weights.ravel(), (rows, np.arange(weights.size)))
        return sparse.csr_array(entries, shape=(self.group_count, weights.size))

    def only(self, keep: Flags) -> Reports:
        return replace(self, cells=self.cells[np.flatnonzero(keep)], counts=self.counts[keep])

    def latest(self, periods: int) -> Reports:
        """The last `periods` periods, and as many more as make the first group whole."""
        first_group = self.group[max(self.shape[0] - periods, 0)]
        start = int(np.searchsorted(self.group, first_group))
        kept = self.only(self.first_cells >= start * self.shape[1])
        return replace(
            kept,
            cells=kept.cells[:, start * self.shape[1] :],
            unseen=self.unseen[start:],
            group=self.group[start:] - first_group,
        )

    def earlier(self, periods: int) -> Reports:
        """What was known after `periods` periods, with what has come in since as the target."""
        future = (report_periods(*self.shape) >= periods).ravel().astype(float)
        past = self.cells @ future == 0
        since = self.cells.T @ (~past).astype(float)
        kept = self.only(past)
        return replace(
            kept,
            cells=kept.cells[:, : periods * self.shape[1]],
            unseen=since.reshape(self.shape)[:periods],
            group=self.group[:periods],
        )


def report_periods(periods: int, delays: int) -> Integers:
    """t + d for every cell."""
    return np.add.outer(np.arange(periods), np.arange(delays))
