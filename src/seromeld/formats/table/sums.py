"""Rows that equal the sum of others, whatever their label.

Small round numbers add up by chance, so a match is weighed by its significant digits. Strong
matches are left out, weak ones are pointed out, and a label such as "Ensemble" settles any.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seromeld.arrays import Array, Flags, Integers
from seromeld.formats.table.vocabulary import fold, words_for

_SURE_DIGITS, _NOTABLE_DIGITS = 3.0, 2.0
_SHARE_TOLERANCE = 0.06
_ROUNDING = 1e-6


@dataclass(frozen=True)
class SumOfOthers:
    header: str
    label: str
    rows: Flags
    sure: bool


@dataclass(frozen=True)
class Amounts:
    """The numbers of a table, each of shape (row, column), and what makes rows comparable."""

    counts: Array
    shares: Array
    """Proportions, of which a total has the weighted mean."""
    cells: Integers
    """Numbers the rows by their period, sex and age."""


def find_sums(amounts: Amounts, labels: Mapping[str, pd.Series]) -> list[SumOfOthers]:
    """`labels` are the columns, by header, in which a total could stand beside its parts."""
    found: list[SumOfOthers] = []
    kept = np.ones(len(amounts.cells), bool)
    groupings = [[header] for header in labels] + [list(labels)] * (len(labels) > 1)
    for headers in groupings:
        rows = np.flatnonzero(kept)
        units = combined([labels[header].iloc[rows] for header in headers], len(rows))
        for unit, digits, parts in _Units(amounts, rows, units).sums():
            own = np.zeros(len(kept), bool)
            own[rows[units == unit]] = True
            names = [labels[header].iloc[own.argmax()] for header in headers]
            label = " ".join(str(name) for name in names if pd.notna(name))
            named = not label or not words_for("total").isdisjoint(fold(label).split("_"))
            if not named and not _shares_agree(amounts, own, rows[np.isin(units, parts)]):
                continue
            sure = named or digits >= _SURE_DIGITS
            is_new = not any(np.array_equal(own, other.rows) for other in found)
            if sure or (digits >= _NOTABLE_DIGITS and is_new):
                found.append(SumOfOthers(headers[-1], label, own, sure))
                kept &= ~(own & sure)
    return [total for total in found if total.sure or (kept & total.rows).any()]


def combined(columns: Sequence[pd.Series | np.ndarray], rows: int) -> Integers:
    """One number for each combination of values, in order of first appearance."""
    codes = np.zeros(rows, np.int64)
    for column in columns:
        own, values = pd.factorize(column, use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + own)[0]
    return codes


class _Units:
    """The counts added up by unit (a site, an area, a stratum) and cell."""

    def __init__(self, amounts: Amounts, rows: Integers, units: Integers) -> None:
        counts = pd.DataFrame(np.nan_to_num(amounts.counts[rows]))
        sums = counts.groupby([units, amounts.cells[rows]]).sum()
        self.unit, self.cell = (sums.index.get_level_values(n).to_numpy() for n in (0, 1))
        self.counts = sums.to_numpy()
        self.size = int(units.max(initial=-1)) + 1

    def sums(self) -> Iterator[tuple[int, float, Integers]]:
        """Each unit that is a sum, the digits that agree beyond chance, and its parts."""
        if self.size < 3:
            return
        everyone, marks = np.arange(self.size), self._fingerprints()
        in_runs = dict(_runs(everyone, marks)) or dict(_runs(everyone[::-1], marks))
        for unit, parts in in_runs.items():
            # There are many runs of neighbours for a unit to match by chance.
            chances = 1 if len(parts) == self.size - 1 else self.size**2 / 8
            yield unit, self._digits(unit) - math.log10(max(chances, 1)), parts
        sure = [unit for unit in in_runs if self._digits(unit) >= _SURE_DIGITS]
        for unit in self._sums_of_all(np.isin(self.unit, sure, invert=True)):
            if unit not in in_runs:
                yield unit, self._digits(unit), np.setdiff1d(everyone, [unit, *sure])

    def _sums_of_all(self, among: Flags) -> list[int]:
        """The units that are, wherever they have a count, the sum of two or more others."""
        unit, cell, counts = self.unit[among], self.cell[among], self.counts[among]
        whole = pd.DataFrame(counts).groupby(cell).transform("sum").to_numpy()
        differs = ~np.isclose(2 * counts, whole, rtol=_ROUNDING, atol=0).all(axis=1)
        filled = counts.any(axis=1)
        of_several = filled & (np.bincount(cell, filled)[cell] > 2)
        failures, proofs = (np.bincount(unit, flags, self.size) for flags in (differs, of_several))
        return np.flatnonzero((failures == 0) & (proofs > 0)).tolist()

    def _fingerprints(self) -> list[int]:
        """A number for each unit, which adds up as its counts do in every cell and column."""
        shape = (self.cell.max() + 1, self.counts.shape[1])
        weights = np.random.default_rng(0).integers(2**63, size=shape, dtype=np.uint64) * 2 + 1
        hundredths = np.round(np.clip(self.counts, -1e15, 1e15) * 100).astype(np.int64)
        marks = np.zeros(self.size, np.uint64)
        np.add.at(marks, self.unit, (hundredths.view(np.uint64) * weights[self.cell]).sum(axis=1))
        return marks.tolist()

    def _digits(self, unit: int) -> float:
        """Significant digits of its counts. A value that comes again counts for little more."""
        start, stop = np.searchsorted(self.unit, [unit, unit + 1])
        values, uses = np.unique(np.abs(self.counts[start:stop][:200]), return_counts=True)
        digits = [
            math.log10(float(f"{value:.0f}".rstrip("0") or 1)) for value in values.clip(max=1e15)
        ]
        return float(np.dot(digits, np.minimum(1 + (uses - 1) / 3, 2)))


def _runs(order: Integers, marks: list[int]) -> Iterator[tuple[int, Integers]]:
    """Each unit that is the sum of two or more just before it, not counting such sums."""
    passed: list[int] = []
    running, seen = 0, {0: 0}
    for unit in order.tolist():
        if not marks[unit]:
            continue
        start = seen.get((running - marks[unit]) % 2**64)
        if start is not None and len(passed) - start >= 2:
            yield unit, np.array(passed[start:])
            continue
        passed.append(unit)
        running = (running + marks[unit]) % 2**64
        seen[running] = len(passed)


def _shares_agree(amounts: Amounts, own: Flags, parts: Integers) -> bool:
    """Whether its proportions are those of its parts taken together."""
    cells = amounts.cells.max() + 1

    def agree(weighted: Array) -> bool:
        mine, theirs = (np.bincount(amounts.cells[at], weighted[at], cells) for at in (own, parts))
        return bool(np.all((np.abs(mine - theirs) <= _SHARE_TOLERANCE * mine) | (mine == 0)))

    counts = np.nan_to_num(amounts.counts).T
    return all(
        any(agree(np.nan_to_num(shares) * weights) for weights in counts)
        for shares in amounts.shares.T
    )
