"""The curve fit's demography and treatment inputs, from our own projection of a country."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld.arrays import Array
from seromeld.national.epp.exits import matched_exits
from seromeld.national.epp.programme import Programme
from seromeld.national.projection import ProjectionInputs
from seromeld.national.projection.run import TRACKING_BOUNDS, Projection, project_central

_PREGNANT_SHARE = 0.1
"""Of people with HIV, when pregnancy makes women eligible for treatment."""
_LEAST_PREVALENCE = 1e-4
"""Below this, ratios among people with HIV mean little."""


def programme_of(
    inputs: ProjectionInputs,
    incidence: Array | None,
    prevalence: Array | None = None,
    bounds: tuple[float, float] = TRACKING_BOUNDS,
    *,
    groups_inject: bool = False,
) -> Programme:
    """Matched to the projection of this epidemic, if there is one.

    Where `groups_inject`, their fits add the deaths from injecting, so the match leaves those out.
    """
    no_aids = project_central(inputs, np.zeros(len(inputs.years)))
    if incidence is None:
        return _unmatched(inputs, no_aids, no_aids)
    epidemic = project_central(inputs, incidence, prevalence=prevalence, bounds=bounds)
    programme = _unmatched(inputs, no_aids, epidemic)
    if groups_inject:
        nobody_injects = replace(inputs, injecting_share=0 * inputs.injecting_share)
        epidemic = project_central(nobody_injects, incidence * epidemic["tracking_factor"])
    uninfected = epidemic.total("population", 15, 49) - epidemic.total("plhiv", 15, 49)
    projected = _ratio(epidemic.total("new_infections", 15, 49), _of_last_year(uninfected), 0)
    return replace(
        programme, extra_exits=matched_exits(programme, projected, _prevalence(epidemic))
    )


def _unmatched(inputs: ProjectionInputs, no_aids: Projection, epidemic: Projection) -> Programme:
    migrants = no_aids.total("net_migrants", 15, 49)
    entrants = _of_last_year(epidemic.total("plhiv", 14, 14))
    child_coverage = _ratio(epidemic.total("on_art", 10, 14), epidemic.total("plhiv", 10, 14), 0)
    target, is_share = _art_targets(inputs, epidemic)
    special = np.append(_PREGNANT_SHARE, inputs.special_share[1:])
    return Programme(
        first_year=inputs.first_year,
        calendar=inputs.rules.calendar_year,
        progression=_typical(inputs.progression)[:-1],
        initial_stages=_typical(inputs.initial_cd4) / _typical(inputs.initial_cd4).sum(),
        mortality=np.vstack(
            [_typical(inputs.untreated_mortality), _typical(inputs.art_mortality).T]
        ),
        art_infectiousness=1 - inputs.art_transmission_reduction,
        population=no_aids.total("population", 15, 49),
        entrants=no_aids.total("population", 15, 15),
        net_migrants=np.append(migrants[1:2], migrants[1:]),  # The first year has no flows.
        art_target=target,
        art_is_share=is_share,
        cd4_threshold=inputs.cd4_threshold,
        special_share=np.minimum(inputs.special_eligible @ special, 1),
        entrants_with_hiv=entrants,
        entrants_on_art=entrants * _of_last_year(child_coverage),
        extra_exits=np.zeros(len(inputs.years)),
        pregnancy_ratio=_pregnancy_ratio(epidemic),
        injecting_mortality=max(inputs.injecting_mortality - _other_mortality(inputs, no_aids), 0),
    )


def _other_mortality(inputs: ProjectionInputs, no_aids: Projection) -> float:
    """The mean yearly risk of death at ages 15 to 49."""
    people = no_aids["population"][:, :, 15:50]
    return float(np.average(1 - inputs.survival[:, :, 16:51], weights=people))


def _typical(by_sex_and_age: Array) -> Array:
    """The plain mean over both sexes at ages 25 to 34 and 35 to 44, as in EPP."""
    return by_sex_and_age[:, 1:3].mean(axis=(0, 1))


def _of_last_year(values: Array) -> Array:
    return np.append(0, values[:-1])


def _ratio(part: Array, whole: Array, otherwise: float) -> Array:
    return np.divide(part, whole, out=np.full(len(whole), float(otherwise)), where=whole > 1e-9)


def _prevalence(epidemic: Projection) -> Array:
    return _ratio(epidemic.total("plhiv", 15, 49), epidemic.total("population", 15, 49), 0)


def _art_targets(inputs: ProjectionInputs, epidemic: Projection) -> tuple[Array, np.ndarray]:
    """Where the sexes differ in kind, or a rate of starting is given, the projection's count."""
    treated = epidemic.total("on_art", 15, 49)
    counts = inputs.adult_art.sum(axis=1) * _ratio(treated, epidemic.total("on_art", 15, 80), 1)
    shares = inputs.adult_art_is_share.astype(bool)
    projected = (shares[:, 0] != shares[:, 1]) | (inputs.art_initiation_rate > 0).any(axis=1)
    if not inputs.rules.calendar_year:
        treated = (treated + np.append(treated[1:], treated[-1])) / 2
    is_share = shares[:, 0] & ~projected
    target = np.where(is_share, inputs.adult_art.mean(axis=1), np.where(projected, treated, counts))
    return target, is_share


def _pregnancy_ratio(epidemic: Projection) -> Array:
    """Adult prevalence over that in pregnancy; level before the epidemic is large enough."""
    adults = _prevalence(epidemic)
    pregnant = _ratio(epidemic["pmtct_need"], epidemic["births"], 0)
    known = np.flatnonzero((_of_last_year(adults) >= _LEAST_PREVALENCE) & (pregnant > 0))
    if not known.size:
        return np.ones(len(adults))
    return np.interp(np.arange(len(adults)), known, adults[known] / pregnant[known])
