"""A central projection set against the country's programme data."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.messages import Notice
from seromeld.national.messages import projection as messages
from seromeld.national.messages.country import CHILDREN, MEN, WOMEN
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.records import DEPARTURE, allocate
from seromeld.national.projection.run import Projection
from seromeld.national.projection.scenario import Branch

_ROUNDING = 1.005
_NOT_REACHED = 1.03
"""Migration and scaling after the year's last step move the number on ART by less than this."""


def warn_of_impossible_inputs(name: str, inputs: ProjectionInputs, central: Projection) -> None:
    """Programme data and migration that the projection could not follow."""
    for sex, who in enumerate((MEN, WOMEN)):
        is_count = (inputs.adult_art_is_share[:, sex] == 0) & (
            inputs.art_initiation_rate[:, sex] == 0
        )
        counts = np.where(is_count, inputs.adult_art[:, sex], np.nan)
        on_art, need = (central[key][:, sex, 15:].sum(axis=-1) for key in ("on_art", "art_need"))
        excess = np.fmax(_above_need(inputs, counts, need), _not_reached(inputs, counts, on_art))
        _warn_of_art_above_need(name, who(), inputs.years, counts, excess)
    counts = np.where(inputs.child_art_is_share, np.nan, inputs.child_art_in_all)
    excess = _above_need(inputs, counts, central["child_art_need"])
    _warn_of_art_above_need(name, CHILDREN(), inputs.years, counts, excess)
    _warn_of_pmtct_above_need(name, central)
    emptied = ((central["population"] <= 0) & (central["net_migrants"] < 0)).any(axis=(1, 2))
    if emptied.any():
        context.warn(messages.EMIGRATION_CAPPED(name=name, years=inputs.years[emptied]))


def warn_of_lower_coverage(name: str, branches: Iterable[Branch], central: Projection) -> None:
    """A target meant as a rise may lie below what the baseline already reaches in some years."""
    adults = _share(central.total("on_art", 15), central.total("art_need", 15))
    children = _share(central.total("on_art", 0, 14), central["child_art_need"])
    mothers = np.minimum(_share(central["pmtct_received"], central["pmtct_need"]), 1)
    for branch in branches:
        if (scenario := branch.scenario) is None:
            continue
        change = allocate(DEPARTURE, len(central.years))
        branch.set_departures(change, central.results)
        programmes = [
            (messages.ADULT_ART, scenario.adult_coverage, adults, change["adult_kept"][:, 0] < 1),
            (messages.CHILD_ART, scenario.child_coverage, children, change["child_kept"] < 1),
            (messages.PMTCT, scenario.pmtct_coverage, mothers, change["pmtct_progress"] > 0),
        ]
        for programme, target, own, moved in programmes:
            if target is not None and (below := moved & (own > _ROUNDING * target)).any():
                found = {"years": central.years[below], "highest": own[below].max()}
                asked = {"scenario": scenario.name, "programme": programme(), "target": target}
                context.warn(messages.SCENARIO_BELOW_BASELINE(name=name, **asked, **found))


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(len(whole)), where=whole > 0)


def _above_need(inputs: ProjectionInputs, counts: Array, need: Array) -> Array:
    """By year, how many more are reported than need ART; 0 where that is within rounding."""
    need = _december_need(inputs, need)
    return np.where(counts > _ROUNDING * need + 1, counts - need, 0)


def _not_reached(inputs: ProjectionInputs, counts: Array, on_art: Array) -> Array:
    """By year, how many of those reported could not start, because too few were eligible."""
    target = counts
    if not inputs.rules.calendar_year:
        target = (counts + np.append(0, counts[:-1])) / 2
    return np.where(target > _NOT_REACHED * on_art + 1, target - on_art, 0)


def _warn_of_art_above_need(
    name: str, who: Notice, years: Integers, counts: Array, excess: Array
) -> None:
    if (above := (excess > 0) & (counts > 0)).any():
        worst = np.where(above, excess, 0).argmax()
        size = {
            "excess": excess[worst],
            "share": min(excess[worst] / counts[worst], 1),
            "year": years[worst],
        }
        context.warn(messages.ART_ABOVE_NEED(name=name, who=who, years=years[above], **size))


def _warn_of_pmtct_above_need(name: str, central: Projection) -> None:
    reported, need = central["pmtct_received"], central["pmtct_need"]
    capped = [
        messages.REPORTED_FOR_NEED(year=central.years[at], reported=reported[at], need=need[at])
        for at in np.flatnonzero(reported > _ROUNDING * need + 1)
    ]
    if capped:
        context.warn(messages.PMTCT_ABOVE_NEED(name=name, years=capped))


def _december_need(inputs: ProjectionInputs, need: Array) -> Array:
    """31 December lies between two mid-years, and is given the benefit of the higher."""
    if inputs.rules.calendar_year:
        return need
    return np.maximum(need, np.append(need[1:], max(2 * need[-1] - need[-2], need[-1])))
