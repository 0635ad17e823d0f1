"""One projection by single year of age, or many as compact arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seromeld.kernels import FAST_MATH, kernel
from seromeld.projection import records
from seromeld.projection.engine import run_years
from seromeld.projection.inputs import BANDS, Array, ProjectionInputs
from seromeld.projection.orphans import count_orphans, with_orphan_totals
from seromeld.projection.prepare import Prepared, prepare
from seromeld.projection.records import AGES, BY_YEAR, MULTIPLIERS, Record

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

    years: NDArray[np.int64]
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
    targets = None if prevalence is None else prevalence[None]
    search = (*bounds, _CENTRAL_TOLERANCE)
    outcomes = next(_outcomes(prepare(inputs), incidence[None], targets, None, search))
    values = {name: outcomes[name] for name in outcomes.dtype.names}
    return Projection(inputs.years, with_orphan_totals(values))


def project_draws(
    inputs: ProjectionInputs,
    incidence: Array,
    *,
    prevalence: Array | None = None,
    multipliers: Array | None = None,
    bounds: tuple[float, float] = TRACKING_BOUNDS,
) -> dict[str, NDArray[np.floating]]:
    """As `project_central` for each row of `incidence` and `prevalence`, shape (draw, year).

    `multipliers` has shape (draw, `MULTIPLIERS`). Results have shape (draw, year, sex, band), in
    single precision, for the names in `BANDED`, and (draw, year) for the others.
    """
    count, length = incidence.shape
    banded = np.empty((len(BANDED), count, length, 2, len(BANDS)), np.float32)
    yearly = np.empty((len(BY_YEAR), count, length))
    search = (*bounds, _DRAW_TOLERANCE)
    runs = _outcomes(prepare(inputs), incidence, prevalence, multipliers, search)
    for draw, outcomes in enumerate(runs):
        numbers = outcomes.view(np.float64).reshape(length, -1)
        _sum_into_bands(numbers, banded, draw)
        yearly[:, draw] = numbers[:, -len(BY_YEAR) :].T
    return with_orphan_totals(dict(zip((*BANDED, *BY_YEAR), (*banded, *yearly), strict=True)))


def _outcomes(
    prepared: Prepared,
    incidence: Array,
    prevalence: Array | None,
    multipliers: Array | None,
    search: tuple[float, float, float],
) -> Iterator[Record]:
    """Each draw's outcomes in turn, in the same memory."""
    count, length = len(incidence), len(prepared.years)
    incidence = _checked(incidence, (count, length))
    prevalence = _checked(np.nan if prevalence is None else prevalence, (count, length))
    draws = _checked(1 if multipliers is None else multipliers, (count, len(MULTIPLIERS)))
    states, outcomes = records.allocate(records.STATE, 2), records.allocate(records.OUTCOME, length)
    scratch = np.zeros((length, records.ORPHAN_AGES, 4)), np.zeros(length)
    for index in range(count):
        states.view(np.uint8).fill(0)
        outcomes.view(np.uint8).fill(0)
        run_years(
            states,
            prepared.model,
            prepared.years,
            draws[index].view(records.DRAW),
            incidence[index],
            prevalence[index],
            (float(search[0]), float(search[1]), search[2]),
            outcomes,
        )
        count_orphans(prepared.cohorts, outcomes, *scratch)
        yield outcomes


def _checked(values: Array | float, shape: tuple[int, int]) -> Array:
    """Kernels check no bounds, and compile again for each new kind of array."""
    return np.array(np.broadcast_to(values, shape), dtype=np.float64, order="C")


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
