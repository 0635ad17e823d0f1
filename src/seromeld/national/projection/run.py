"""One projection by single year of age, or many as compact arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seromeld.arrays import Array, Integers
from seromeld.kernels import FAST_MATH, example, kernel
from seromeld.national.projection import records
from seromeld.national.projection.engine import run_years
from seromeld.national.projection.indicators import BANDED, YEARLY
from seromeld.national.projection.inputs import BANDS, ProjectionInputs
from seromeld.national.projection.orphans import count_orphans
from seromeld.national.projection.prepare import adult_age_ratios, prepare
from seromeld.national.projection.records import AGES, RecordArray
from seromeld.national.projection.scenario import Branch

TRACKING_BOUNDS = (1 / 1.2, 1.2)
_CENTRAL_TOLERANCE, _DRAW_TOLERANCE = 1e-9, 1e-3
"""Of the tracking factor. The looser usually takes two trials a year, and errors do not add up."""
_KEPT_BY_YEAR = (*YEARLY, "tracking_factor")

CountDraws = dict[str, NDArray[np.floating]]
"""By name: (draw, year, sex, band) for the counts in `BANDED`, and (draw, year) for the others."""


@dataclass(frozen=True, eq=False)
class Projection:
    """`projection[name]` has shape (year, sex, age 0 to 80+), or (year,), for each count in
    `records.YEAR_RESULTS`.

    Stocks are at the end of the projection year, which is mid-year unless the country uses
    calendar years. Flows are for the twelve months before; the first year has none.
    """

    years: Integers
    incidence: Array
    """As given, before any tracking factor."""
    results: RecordArray

    def __getitem__(self, name: str) -> Array:
        return self.results[name]

    @property
    def values(self) -> dict[str, Array]:
        return {name: self[name] for name in records.COUNTED}

    def total(self, name: str, youngest: int = 0, oldest: int = AGES - 1) -> Array:
        """(year,) over both sexes and these ages."""
        return self[name][:, :, youngest : oldest + 1].sum(axis=(1, 2))

    def as_draw(self) -> CountDraws:
        """In the shapes that `project_draws` gives for one draw."""
        starts = np.arange(0, AGES, 5)
        banded = {name: np.add.reduceat(self[name], starts, axis=-1) for name in BANDED}
        yearly = {name: self[name] for name in _KEPT_BY_YEAR}
        return {name: values[None] for name, values in (banded | yearly).items()}


@dataclass(frozen=True, eq=False)
class DrawnProjections:
    """Counts by band are in single precision. A branch keeps only those."""

    baseline: CountDraws
    branches: list[CountDraws]


@dataclass(frozen=True, eq=False)
class IncidenceRatios:
    """Each draw's own `incidence_sex_ratio` and `incidence_age_ratios`, after an axis of draws."""

    sex: Array
    age: Array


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
    run = _Memory(inputs, bounds, _CENTRAL_TOLERANCE)
    run.begin(incidence, np.nan if prevalence is None else prevalence, 1)
    run.finish()
    return Projection(inputs.years, run.incidence, run.results)


def project_branch(baseline: Projection, branch: Branch) -> Projection:
    """The central projection of a branch from this central `baseline`."""
    run = _Memory(branch.inputs, TRACKING_BOUNDS, _CENTRAL_TOLERANCE)
    run.begin(baseline.incidence * branch.incidence_multipliers, np.nan, 1)
    branch.set_departures(run.departures, baseline.results)
    run.finish()
    return Projection(baseline.years, run.incidence, run.results)


def project_draws(
    inputs: ProjectionInputs,
    incidence: Array,
    *,
    prevalence: Array | None = None,
    multipliers: Array | None = None,
    ratios: IncidenceRatios | None = None,
    bounds: tuple[float, float] = TRACKING_BOUNDS,
    branches: Sequence[Branch] = (),
) -> DrawnProjections:
    """As `project_central` for each row of `incidence` and `prevalence`, shape (draw, year).

    `multipliers` has shape (draw, `records.MULTIPLIED`).
    """
    count, length = incidence.shape
    run = _Memory(inputs, bounds, _DRAW_TOLERANCE)
    others = {branch: _Memory(branch.inputs, bounds, _DRAW_TOLERANCE) for branch in branches}
    banded_shape = (len(BANDED), count, length, 2, len(BANDS))
    banded = {each: np.empty(banded_shape, np.float32) for each in (run, *others.values())}
    yearly: CountDraws = {name: np.empty((count, length)) for name in _KEPT_BY_YEAR}
    for draw in range(count):
        targets = np.nan if prevalence is None else prevalence[draw]
        run.begin(incidence[draw], targets, 1 if multipliers is None else multipliers[draw])
        if ratios is not None:
            by_adult_age = adult_age_ratios(ratios.age[draw])
            for each in banded:
                each.set_ratios(ratios.sex[draw], by_adult_age)
        _run_with_branches(run, others)
        for each, bands in banded.items():
            sum_into_bands(each.numbers, bands, draw)
        for name, values in yearly.items():
            values[draw] = run.results[name]
    baseline, *branched = (dict(zip(BANDED, bands, strict=True)) for bands in banded.values())
    return DrawnProjections({**baseline, **yearly}, branched)


def _run_with_branches(run: _Memory, others: Mapping[Branch, _Memory]) -> None:
    """Each branch is spared the years that it shares with the baseline."""
    for branch in sorted(others, key=lambda branch: branch.start_year):
        run.advance(branch.start_year - branch.inputs.first_year)
        others[branch].continue_from(run)
    run.finish()
    for branch, other in others.items():
        other.incidence[:] = run.incidence * branch.incidence_multipliers
        branch.set_departures(other.departures, run.results)
        other.advance(len(other.results))


class _Memory:
    """The memory of one projection at a time, with `done` years computed."""

    def __init__(self, inputs: ProjectionInputs, bounds: tuple[float, float], tolerance: float):
        length = len(inputs.years)
        self.prepared, self._owns_years, self.done = prepare(inputs), False, 0
        self.search = (float(bounds[0]), float(bounds[1]), tolerance)
        self.incidence, self.prevalence = np.zeros(length), np.full(length, np.nan)
        self.draws = records.allocate(records.MULTIPLIERS, 1)
        self.states = records.allocate(records.HIV_STATE, 2)
        self.results = records.allocate(records.YEAR_RESULTS, length)
        self.departures = records.allocate(records.DEPARTURE, length)
        self.departures["infection_factor"] = 1
        # Records copy field by field, which is far slower than the same memory as numbers.
        self.numbers = self.results.view(np.float64).reshape(length, -1)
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

    def set_ratios(self, sex: Array, by_adult_age: Array) -> None:
        if not self._owns_years:  # `prepare` shares its own.
            years = records.allocate(self.prepared.years.dtype, len(sex))
            years.view(np.uint8)[:] = self.prepared.years.view(np.uint8)
            self.prepared, self._owns_years = replace(self.prepared, years=years), True
        self.prepared.years["sex_ratio"] = sex
        self.prepared.years["age_ratio"][..., : records.ADULT_AGES] = by_adult_age

    def continue_from(self, other: _Memory) -> None:
        self._multipliers[:], self._state[:] = other._multipliers, other._state
        self.numbers[:], self.done = other.numbers, other.done

    def advance(self, stop: int) -> None:
        if self.done < stop:
            inputs = (self.prepared.fixed, self.prepared.years, self.draws, self.departures)
            curve = (self.incidence, self.prevalence, self.search)
            run_years(self.states, *inputs, *curve, self.results, self.done, stop)
            self.done = stop

    def finish(self) -> None:
        length = len(self.results)
        self.advance(length)
        scratch = np.empty((length, records.ORPHAN_AGES, 4)), np.empty(length)
        count_orphans(self.prepared.cohorts, self.results, *scratch)


@kernel(example(2), example(5, np.float32), 0, fastmath=FAST_MATH)
def sum_into_bands(results: Array, banded: NDArray[np.float32], draw: int) -> None:
    """From the results of each year as numbers, to `banded`, (count, draw, year, sex, band)."""
    for measure in range(len(banded)):
        for year in range(len(results)):
            for sex in range(2):
                start = (2 * measure + sex) * AGES
                ages, bands = results[year, start : start + AGES], banded[measure, draw, year, sex]
                for band in range(16):
                    total = 0.0
                    for age in range(5):
                        total += ages[5 * band + age]
                    bands[band] = total
                bands[16] = ages[AGES - 1]
