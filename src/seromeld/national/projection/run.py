"""One projection by single year of age, or many as compact arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seromeld.arrays import Array, Integers
from seromeld.kernels import FAST_MATH, kernel
from seromeld.national.projection import records
from seromeld.national.projection.engine import run_years
from seromeld.national.projection.inputs import BANDS, ProjectionInputs
from seromeld.national.projection.orphans import count_orphans, with_orphan_totals
from seromeld.national.projection.prepare import prepare
from seromeld.national.projection.records import AGES, BY_YEAR, DRAW

TRACKING_BOUNDS = (1 / 1.2, 1.2)
BANDED = ("population", "plhiv", "new_infections", "aids_deaths", "on_art", "art_need")
"""The first fields of an outcome, which draws keep by five-year band."""
_CENTRAL_TOLERANCE, _DRAW_TOLERANCE = 1e-9, 1e-3
"""Of the tracking factor. The looser usually takes two trials a year, and errors do not add up."""


@dataclass(frozen=True, eq=False)
class Projection:
    """`projection[name]` has shape (year, sex, age 0 to 80+) for a name in `records.BY_AGE`, and
    (year,) for the others.

    Stocks are at the end of the projection year, which is mid-year unless the country uses
    calendar years. Flows are for the twelve months before; the first year has none.
    """

    years: Integers
    values: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def total(self, name: str, youngest: int = 0, oldest: int = AGES - 1) -> Array:
        """(year,) over both sexes and these ages."""
        return self.values[name][:, :, youngest : oldest + 1].sum(axis=(1, 2))

    def as_draw(self) -> dict[str, Array]:
        """In the shapes that `project_draws` gives for one draw."""
        starts = np.arange(0, AGES, 5)
        banded = {name: np.add.reduceat(self[name], starts, axis=-1) for name in BANDED}
        yearly = {name: values for name, values in self.values.items() if values.ndim == 1}
        return {name: values[None] for name, values in (banded | yearly).items()}


@dataclass(frozen=True, eq=False)
class Branch:
    """A projection that leaves the baseline in `start_year`, and keeps its incidence.

    `inputs` may differ from the baseline's only in their yearly values from then on.
    """

    inputs: ProjectionInputs
    start_year: int
    incidence_multipliers: Array | float = 1.0


def project_central(
    inputs: ProjectionInputs,
    incidence: Array,
    *,
    prevalence: Array | None = None,
    bounds: tuple[float, float] = TRACKING_BOUNDS,
) -> Projection:
    """Project `incidence`, shape (year,), with every parameter at its central value.

    Where `prevalence` (15-49) is given and not NaN, that year's incidence is multiplied by the
    `tracking_factor` within `bounds` that brings the projection closest to it.
    """
    run = _Run(inputs, bounds, _CENTRAL_TOLERANCE)
    run.begin(incidence, np.nan if prevalence is None else prevalence, 1)
    run.finish()
    values = {name: run.outcomes[name] for name in run.outcomes.dtype.names}
    return Projection(inputs.years, with_orphan_totals(values))


def project_draws(
    inputs: ProjectionInputs,
    incidence: Array,
    *,
    prevalence: Array | None = None,
    multipliers: Array | None = None,
    bounds: tuple[float, float] = TRACKING_BOUNDS,
    branches: Sequence[Branch] = (),
) -> dict[str, NDArray[np.floating]]:
    """As `project_central` for each row of `incidence` and `prevalence`, shape (draw, year).

    `multipliers` has shape (draw, `MULTIPLIERS`). Results have shape (draw, year, sex, band), in
    single precision, for the names in `BANDED`, and (draw, year) for the others. "branches" has
    shape (branch, `BANDED`, draw, year, sex, band).
    """
    count, length = incidence.shape
    banded = np.empty((1 + len(branches), len(BANDED), count, length, 2, len(BANDS)), np.float32)
    yearly = np.empty((len(BY_YEAR), count, length))
    run = _Run(inputs, bounds, _DRAW_TOLERANCE)
    others = [_Run(branch.inputs, bounds, _DRAW_TOLERANCE) for branch in branches]
    starts = [branch.start_year - inputs.first_year for branch in branches]
    for draw in range(count):
        targets = np.nan if prevalence is None else prevalence[draw]
        run.begin(incidence[draw], targets, 1 if multipliers is None else multipliers[draw])
        for at in np.argsort(starts):
            run.advance(starts[at])
            others[at].continue_from(run)
        run.finish()
        _sum_into_bands(run.numbers, banded[0], draw)
        yearly[:, draw] = run.numbers[:, -len(BY_YEAR) :].T
        tracked = incidence[draw] * run.outcomes["tracking_factor"]
        for branch, other, bands in zip(branches, others, banded[1:], strict=True):
            other.incidence[:] = tracked * branch.incidence_multipliers
            other.advance(length)
            _sum_into_bands(other.numbers, bands, draw)
    values = dict(zip((*BANDED, *BY_YEAR), (*banded[0], *yearly), strict=True))
    return with_orphan_totals(values) | {"branches": banded[1:]}


class _Run:
    """The memory of one projection at a time, with `done` years computed."""

    def __init__(self, inputs: ProjectionInputs, bounds: tuple[float, float], tolerance: float):
        length = len(inputs.years)
        self.prepared, self.done = prepare(inputs), 0
        self.search = (float(bounds[0]), float(bounds[1]), tolerance)
        self.incidence, self.prevalence = np.zeros(length), np.full(length, np.nan)
        self.draws, self.states = records.allocate(DRAW, 1), records.allocate(records.STATE, 2)
        self.outcomes = records.allocate(records.OUTCOME, length)
        # Records copy field by field, which is far slower than the same memory as numbers.
        self.numbers = self.outcomes.view(np.float64).reshape(length, -1)
        self._state = self.states[:1].view(np.float64)
        self._multipliers = self.draws.view(np.float64)

    def begin(
        self, incidence: Array, prevalence: Array | float, multipliers: Array | float
    ) -> None:
        self.incidence[:], self.prevalence[:] = incidence, prevalence
        self._multipliers[:] = multipliers
        self._state.view(np.uint8).fill(0)
        self.numbers.view(np.uint8).fill(0)
        self.done = 0

    def continue_from(self, other: _Run) -> None:
        self._multipliers[:], self._state[:] = other._multipliers, other._state
        self.numbers[:], self.done = other.numbers, other.done

    def advance(self, stop: int) -> None:
        if self.done < stop:
            model, years = self.prepared.model, self.prepared.years
            curve = (self.incidence, self.prevalence, self.search)
            run_years(self.states, model, years, self.draws, *curve, self.outcomes, self.done, stop)
            self.done = stop

    def finish(self) -> None:
        length = len(self.outcomes)
        self.advance(length)
        scratch = np.empty((length, records.ORPHAN_AGES, 4)), np.empty(length)
        count_orphans(self.prepared.cohorts, self.outcomes, *scratch)


@kernel(fastmath=FAST_MATH)
def _sum_into_bands(outcomes: Array, banded: NDArray[np.float32], draw: int) -> None:
    for measure in range(len(banded)):
        for year in range(len(outcomes)):
            for sex in range(2):
                start = (2 * measure + sex) * AGES
                ages, bands = outcomes[year, start : start + AGES], banded[measure, draw, year, sex]
                for band in range(16):
                    total = 0.0
                    for age in range(5):
                        total += ages[5 * band + age]
                    bands[band] = total
                bands[16] = ages[AGES - 1]
