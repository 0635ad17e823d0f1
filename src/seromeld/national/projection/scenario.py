"""What if programmes or incidence changed from a given year?

Adult incidence does not respond to treatment: it is the baseline's unless a scenario scales it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from seromeld.arrays import Array
from seromeld.national.projection.inputs import REGIMENS, ProjectionInputs
from seromeld.national.projection.patterns import normalised

if TYPE_CHECKING:
    from seromeld.national.projection.run import Projection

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


def incidence_multipliers(inputs: ProjectionInputs, scenario: Scenario) -> Array:
    """(year,)."""
    return _towards(inputs, scenario, np.ones(len(inputs.years)), scenario.incidence_multiplier)


def with_scenario(
    inputs: ProjectionInputs, scenario: Scenario, baseline: Projection
) -> ProjectionInputs:
    """`scenario.start_year` must come after the first year, and `baseline` be of `inputs`."""
    if scenario.cd4_threshold is not None:
        threshold = _from_start(inputs, scenario, inputs.cd4_threshold, scenario.cd4_threshold)
        inputs = replace(inputs, cd4_threshold=threshold)
    if (years := scenario.child_eligible_years) is not None:
        months = _from_start(inputs, scenario, inputs.child_eligible_months, 12 * years)
        inputs = replace(inputs, child_eligible_months=months)
    for change in (_with_adult_coverage, _with_child_coverage, _with_pmtct):
        inputs = change(inputs, scenario, baseline)
    return inputs


def _from_start(
    inputs: ProjectionInputs, scenario: Scenario, old: Array, new: Array | float
) -> Array:
    values, start = old.copy(), scenario.start_year - inputs.first_year
    values[start:] = np.broadcast_to(new, old.shape)[start:]
    return values


def _towards(
    inputs: ProjectionInputs, scenario: Scenario, baseline: Array, target: Array | float
) -> Array:
    progress = np.interp(inputs.years, [scenario.start_year - 1, scenario.target_year], [0, 1])
    progress = progress.reshape(-1, *[1] * (baseline.ndim - 1))
    return (1 - progress) * baseline + progress * target


def _december_coverage(inputs: ProjectionInputs, on_art: Array, need: Array) -> Array:
    coverage = on_art / np.where(need > 0, need, 1)
    if inputs.rules.calendar_year:
        return coverage
    return (coverage + np.concatenate([coverage[1:], coverage[-1:]])) / 2


def _with_adult_coverage(
    inputs: ProjectionInputs, scenario: Scenario, baseline: Projection
) -> ProjectionInputs:
    if scenario.adult_coverage is None:
        return inputs
    on_art, need = (baseline[name][..., 15:].sum(axis=-1) for name in ("on_art", "art_need"))
    own = np.where(
        inputs.adult_art_is_share, inputs.adult_art, _december_coverage(inputs, on_art, need)
    )
    coverage = _towards(inputs, scenario, own, scenario.adult_coverage)
    return replace(
        inputs,
        adult_art=_from_start(inputs, scenario, inputs.adult_art, coverage),
        adult_art_is_share=_from_start(inputs, scenario, inputs.adult_art_is_share, 1),
        art_initiation_rate=_from_start(inputs, scenario, inputs.art_initiation_rate, 0),
        adult_withdrawal_year=scenario.start_year,
    )


def _with_child_coverage(
    inputs: ProjectionInputs, scenario: Scenario, baseline: Projection
) -> ProjectionInputs:
    if scenario.child_coverage is None:
        return inputs
    on_art, need = (baseline.total(name, 0, 14) for name in ("on_art", "art_need"))
    coverage = _towards(
        inputs, scenario, _december_coverage(inputs, on_art, need), scenario.child_coverage
    )
    return replace(
        inputs,
        child_art=_from_start(inputs, scenario, inputs.child_art, coverage),
        child_art_is_share=_from_start(inputs, scenario, inputs.child_art_is_share, 1),
        child_art_by_age=_from_start(inputs, scenario, inputs.child_art_by_age, np.nan),
        child_withdrawal_year=scenario.start_year,
    )


def _with_pmtct(
    inputs: ProjectionInputs, scenario: Scenario, baseline: Projection
) -> ProjectionInputs:
    """Without a named regimen, each year keeps its mix; a year with none gets ART begun early."""
    if scenario.pmtct_coverage is None:
        return inputs
    need, mix = baseline["pmtct_need"], normalised(inputs.pmtct)
    own = mix * np.minimum(baseline["pmtct_received"] / np.where(need > 0, need, 1), 1)[:, None]
    chosen = np.eye(len(REGIMENS))[REGIMENS.index(scenario.pmtct_regimen or "art_early")]
    kept = mix.any(axis=1, keepdims=True) & (scenario.pmtct_regimen is None)
    target = scenario.pmtct_coverage * np.where(kept, mix, chosen)
    return replace(
        inputs,
        pmtct=_from_start(inputs, scenario, inputs.pmtct, _towards(inputs, scenario, own, target)),
        pmtct_is_share=_from_start(inputs, scenario, inputs.pmtct_is_share, 1),
    )
