"""Faults of a country that lie between its values, whatever format it came from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seromeld import context
from seromeld.arrays import Array, Flags
from seromeld.messages import listed
from seromeld.national.projection.defaults import default_inputs
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.problems import Place, Problems

_ROUNDING = 0.02
"""How far shares may add up to more or less than 100% without comment."""


def checked(inputs: ProjectionInputs, place: Place) -> ProjectionInputs:
    """The inputs, with an age pattern for any year that has none."""
    problems, years = Problems(), inputs.years
    if not inputs.base_population[:, 15:50].any(axis=1).all():
        cause = "The first year's population has no men or no women aged 15 to 49."
        problems.add("population-empty", place, cause, "Enter the population.")
    if (bad := (inputs.total_fertility > 0) & ~inputs.fertility_shares.any(axis=1)).any():
        cause = f"Fertility has no age pattern in {listed(years[bad])}."
        problems.add("pattern-empty", place, cause, "Enter its shares by the mother's age.")
    if not (inputs.initial_cd4.any(axis=-1).all() and inputs.child_initial_cd4.any()):
        cause = "The CD4 stages of new infections are all zero for some group."
        problems.add("pattern-empty", place, cause, "Enter their shares.")
    problems.raise_if_any()
    if (over := (inputs.pmtct_is_share > 0) & (inputs.pmtct.sum(axis=1) > 1 + _ROUNDING)).any():
        context.warn(
            f"{place}: PMTCT regimens add up to more than 100% in {listed(years[over])}, and are "
            "scaled down to it."
        )
    if inputs.incidence is not None and inputs.incidence[0] > 0:
        context.warn(
            f"{place}: the incidence given for {years[0]} is not used, because a projection starts "
            "with no HIV in its first year."
        )
    return replace(inputs, incidence_age_ratios=_age_pattern(inputs, place))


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
        source = "that of the nearest year" if given.any(axis=0).all() else "the standard one"
        context.warn(
            f"{place}: the age pattern of incidence is all zero in {listed(inputs.years[matters])}"
            f", so {source} is used."
        )
    return ratios
