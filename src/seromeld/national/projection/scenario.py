"""What if programmes or incidence changed from a given year?

Adult incidence does not respond to treatment: it is the baseline's unless a scenario scales it.

A scenario's coverage is applied as a change to what the baseline achieved, draw by draw, and never
by rewriting the inputs. A count and a share that describe the same programme follow different
rules, so rewriting one as the other would itself change the results.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from seromeld.arrays import Array
from seromeld.national.projection.inputs import REGIMENS, ProjectionInputs
from seromeld.national.projection.patterns import normalised

if TYPE_CHECKING:
    from seromeld.national.projection.records import RecordArray

_ADULTS, _CHILDREN = slice(15, None), slice(15)
_SAME_COVERAGE = 1e-9
BASELINE, NO_TREATMENT = "baseline", "no treatment"


@dataclass(frozen=True)
class Scenario:
    """Coverage and incidence leave the baseline in equal steps from `start_year` to `target_year`.

    Eligibility changes at once. None leaves the baseline as it is.
    """

    name: str
    start_year: int
    target_year: int
    adult_coverage: float | None = None
    child_coverage: float | None = None
    cd4_threshold: float | None = None
    child_eligible_years: int | None = None
    pmtct_coverage: float | None = None
    pmtct_regimen: str | None = None
    incidence_multiplier: float = 1.0


def first_treatment_year(inputs: ProjectionInputs) -> int:
    """The first year in which `without_treatment` can differ, or the year after the last."""
    art = [inputs.adult_art, inputs.art_initiation_rate, inputs.child_art, inputs.child_art_by_age]
    given = [*art, inputs.pmtct, inputs.cotrimoxazole]
    treated = (np.column_stack(given) > 0).any(axis=1)
    return int(inputs.years[treated][0]) if treated.any() else inputs.last_year + 1


def without_treatment(inputs: ProjectionInputs) -> ProjectionInputs:
    """No ART, PMTCT or cotrimoxazole, ever."""
    return replace(
        inputs,
        adult_art=np.zeros_like(inputs.adult_art),
        art_initiation_rate=np.zeros_like(inputs.art_initiation_rate),
        pmtct=np.zeros_like(inputs.pmtct),
        cotrimoxazole=np.zeros_like(inputs.cotrimoxazole),
        child_art=np.zeros_like(inputs.child_art),
        child_art_by_age=np.full_like(inputs.child_art_by_age, np.nan),
    )


@dataclass(frozen=True, eq=False)
class Branch:
    """A projection that leaves the baseline in `start_year`, and keeps its incidence.

    `inputs` may differ from the baseline's only in their yearly values from then on.
    """

    inputs: ProjectionInputs
    start_year: int
    scenario: Scenario | None = None

    @classmethod
    def of(cls, inputs: ProjectionInputs, scenario: Scenario) -> Branch:
        """`scenario.start_year` must come after the first year."""
        started = inputs.years >= scenario.start_year
        if scenario.cd4_threshold is not None:
            threshold = np.where(started, scenario.cd4_threshold, inputs.cd4_threshold)
            inputs = replace(inputs, cd4_threshold=threshold)
        if (years := scenario.child_eligible_years) is not None:
            months = np.where(started, 12 * years, inputs.child_eligible_months)
            inputs = replace(inputs, child_eligible_months=months)
        return cls(inputs, scenario.start_year, scenario)

    @cached_property
    def progress(self) -> Array:
        """(year,) the part of the way from the baseline to the scenario's targets."""
        target_year = self.scenario.target_year if self.scenario else self.start_year
        return np.interp(self.inputs.years, [self.start_year - 1, target_year], [0, 1])

    @cached_property
    def incidence_multipliers(self) -> Array:
        """(year,)."""
        return 1 + self.progress * (self.scenario.incidence_multiplier - 1 if self.scenario else 0)

    def set_departures(self, departures: RecordArray, baseline: RecordArray) -> None:
        """Fill in each year's `records.DEPARTURE`, from the results of a finished baseline."""
        departures["infection_factor"] = baseline["tracking_factor"]
        if (scenario := self.scenario) is None:
            return
        departures["baseline"] = baseline["art"]
        if scenario.adult_coverage is not None:
            self._steer_adults(departures, baseline, scenario.adult_coverage)
        if scenario.child_coverage is not None:
            self._steer_children(departures, baseline, scenario.child_coverage)
        if scenario.pmtct_coverage is not None:
            departures["pmtct_progress"] = self.progress
            mix = _regimen_mix(self.inputs, scenario.pmtct_regimen)
            departures["pmtct_goal"] = scenario.pmtct_coverage * mix

    def _steer_adults(self, departures: RecordArray, baseline: RecordArray, target: float) -> None:
        """The target is for both sexes together, and each moves towards it in proportion.

        A rise closes the same part of each sex's gap to 100%, so it takes no one off treatment.
        """
        inputs = self.inputs
        on_art, need = (
            baseline[name][..., _ADULTS].sum(axis=-1) for name in ("on_art", "art_need")
        )
        by_sex, weights = _ratio(on_art, need), normalised(need)
        is_share = (inputs.adult_art_is_share > 0) & (inputs.art_initiation_rate == 0)
        achieved = (weights * by_sex).sum(axis=1)
        entered = (weights * np.where(is_share, inputs.adult_art, by_sex)).sum(axis=1)
        kept, rise = _kept_and_rise(achieved, entered, target, self.progress)
        gap_closed = np.minimum(_ratio(rise, 1 - achieved), 1)
        departures["steers_adults"] = self.progress > 0
        departures["adult_coverage"], departures["adult_need"] = by_sex, need
        departures["adult_kept"] = kept[:, None]
        departures["adult_rise"] = gap_closed[:, None] * np.maximum(1 - by_sex, 0)

    def _steer_children(
        self, departures: RecordArray, baseline: RecordArray, target: float
    ) -> None:
        on_art = baseline["on_art"][..., _CHILDREN].sum(axis=(1, 2))
        achieved = _ratio(on_art, baseline["child_art_need"])
        entered = np.where(self.inputs.child_art_is_share, self.inputs.child_art_in_all, achieved)
        kept, rise = _kept_and_rise(achieved, entered, target, self.progress)
        departures["steers_children"] = self.progress > 0
        departures["child_kept"], departures["child_rise"] = kept, rise


def branches_of(inputs: ProjectionInputs, scenarios: Iterable[Scenario]) -> dict[str, Branch]:
    """By name, with no treatment first."""
    untreated = Branch(without_treatment(inputs), first_treatment_year(inputs))
    return {NO_TREATMENT: untreated} | {each.name: Branch.of(inputs, each) for each in scenarios}


def _ratio(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(np.shape(whole)), where=whole > 0)


def _kept_and_rise(
    achieved: Array, entered: Array, target: float, progress: Array
) -> tuple[Array, Array]:
    """By year, the part of the baseline's coverage that is kept, and the coverage added to it.

    A share that is `entered` refers to the need at the start of the year, so the share `achieved`
    of the need at its end differs. Both are the baseline's own coverage: a target between them
    changes nothing, and one beyond them changes coverage by how far beyond it lies.
    """
    lower, higher = np.minimum(achieved, entered), np.maximum(achieved, entered)
    fall = np.where(
        target < lower - _SAME_COVERAGE, 1 - _ratio(np.full_like(lower, target), lower), 0
    )
    rise = np.where(target > higher + _SAME_COVERAGE, target - higher, 0)
    return 1 - progress * fall, progress * rise


def _regimen_mix(inputs: ProjectionInputs, regimen: str | None) -> Array:
    """(year, regimen). Unless one is named, a year keeps its mix, or else gets ART begun early."""
    own = normalised(inputs.pmtct)
    chosen = np.eye(len(REGIMENS))[REGIMENS.index(regimen or "art_early")]
    return np.where(own.any(axis=1, keepdims=True) & (regimen is None), own, chosen)
