"""Faults of a country that lie between its values, whatever format it came from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld import context
from seromeld.arrays import Array, Flags
from seromeld.national.messages import country as messages
from seromeld.national.projection.defaults import default_inputs
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.read.country.art_counts import warn_of_mistyped_counts
from seromeld.problems import Place, Problems

_ROUNDING = 0.02
"""How far shares may add up to more or less than 100% without comment."""


def checked(inputs: ProjectionInputs, place: Place) -> ProjectionInputs:
    """The inputs, with an age pattern for any year that has none."""
    _refuse_empty(inputs, place)
    years = inputs.years
    if (over := (inputs.pmtct_is_share > 0) & (inputs.pmtct.sum(axis=1) > 1 + _ROUNDING)).any():
        context.warn(messages.PMTCT_SHARES_SCALED(place=place, years=years[over]))
    if inputs.incidence is not None and inputs.incidence[0] > 0:
        context.warn(messages.FIRST_INCIDENCE_UNUSED(place=place, year=years[0]))
    if not np.isnan(inputs.population_targets[0]).all():
        context.warn(messages.FIRST_TARGETS_UNUSED(place=place, year=years[0]))
    warn_of_mistyped_counts(inputs, place)
    return replace(inputs, incidence_age_ratios=_age_pattern(inputs, place))


def _refuse_empty(inputs: ProjectionInputs, place: Place) -> None:
    problems, years = Problems(), inputs.years
    if not inputs.base_population[:, 15:50].any(axis=1).all():
        problems.append(messages.POPULATION_EMPTY.at(place))
    if (empty := (inputs.population_targets == 0).all(axis=-1).any(axis=-1)).any():
        problems.append(messages.TARGETS_EMPTY.at(place, years=years[empty]))
    if (empty := (inputs.total_fertility > 0) & ~inputs.fertility_shares.any(axis=1)).any():
        problems.append(messages.FERTILITY_PATTERN_EMPTY.at(place, years=years[empty]))
    if not (inputs.initial_cd4.any(axis=-1).all() and inputs.child_initial_cd4.any()):
        problems.append(messages.CD4_PATTERN_EMPTY.at(place))
    problems.raise_if_any()


def _age_pattern(inputs: ProjectionInputs, place: Place) -> Array:
    """Infections need ages. An all-zero pattern gives way to that of the nearest year."""
    ratios = inputs.incidence_age_ratios.copy()
    given: Flags = np.asarray(ratios[..., 3:10].any(axis=-1))
    for year, sex in np.argwhere(~given):
        others = np.flatnonzero(given[:, sex])
        if others.size:
            ratios[year, sex] = ratios[others[np.abs(others - year).argmin()], sex]
        else:
            ratios[year, sex] = default_inputs(inputs.years[:1])["incidence_age_ratios"][0, sex]
    matters = ~given.all(axis=1) & (True if inputs.incidence is None else inputs.incidence > 0)
    if matters.any():
        has_own = given.any(axis=0).all()
        kind = messages.AGE_PATTERN_FROM_NEAREST if has_own else messages.AGE_PATTERN_STANDARD
        context.warn(kind(place=place, years=inputs.years[matters]))
    return ratios
