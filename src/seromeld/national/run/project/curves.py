"""An epidemic curve placed in a country's own years, ready for the projection to follow."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.formats.table import name_key
from seromeld.national.epp.curves import Period
from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.messages import curves as messages
from seromeld.national.projection.age_pattern import FittedPattern
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.run import TRACKING_BOUNDS, Projection, project_central
from seromeld.national.read.country import Country
from seromeld.national.records.curve import Composition, EpidemicCurve
from seromeld.national.records.projection import CurveSource
from seromeld.problems import Place

_NOMINAL_INCIDENCE, _HIGHEST_INCIDENCE = 0.01, 0.3
_NEAR_ZERO = 0.05
"""A curve that starts below this share of its peak is taken to start with the epidemic."""
_PREVALENCE_TOLERANCE = 0.01
_STOCK_AT = {"mid-year": 0.5, "calendar": 1.0, "following": 0.5}
_FLOW_ENDS = {"mid-year": 0.5, "calendar": 1.0, "following": 1.5}
"""When in year y prevalence is measured, and the twelve months of incidence end."""


@dataclass(frozen=True, eq=False)
class PlacedCurve:
    """Shape (draw, the country's years), with one draw if it has no uncertainty."""

    source: CurveSource
    incidence: Array
    prevalence: Array | None = None
    """Of ages 15-49, for incidence to track within `bounds`; NaN for a year not to be tracked."""
    bounds: tuple[float, float] = TRACKING_BOUNDS
    converged: bool = True
    composition: Composition = Composition()  # noqa: RUF009  (frozen)
    pattern: FittedPattern | None = None
    progression: Array | None = None
    """(draw,) the multiplier of progression, where each draw has fitted its own."""
    undiagnosed: Array | None = None
    """Adults, from a fit to cases; NaN after its last year."""

    def rows(self, draws: range) -> tuple[Array, Array | None]:
        """Incidence and prevalence for these draws, starting again where the curve runs out."""
        rows = np.array(draws) % len(self.incidence)
        return self.incidence[rows], None if self.prevalence is None else self.prevalence[rows]

    def central(self, inputs: ProjectionInputs) -> Projection:
        """The projection of the median curve."""
        incidence = np.median(self.incidence, axis=0)
        prevalence = None if self.prevalence is None else np.median(self.prevalence, axis=0)
        return project_central(inputs, incidence, prevalence=prevalence, bounds=self.bounds)

    def applied_to(self, inputs: ProjectionInputs) -> ProjectionInputs:
        """A country's inputs, with what the curve says of who is infected."""
        if self.source == "country":
            return inputs
        inputs = replace(inputs, incidence_ages="15+" if self.source == "cases" else "15-49")
        if self.source == "fit":
            inputs = with_composition(inputs.for_refitted_curve(), self.composition, inputs.years)
        return inputs if self.pattern is None else self.pattern.applied_to(inputs)


def with_composition(
    inputs: ProjectionInputs, composition: Composition, years: Integers
) -> ProjectionInputs:
    placed = _placed_composition(composition, years, inputs.years)
    if placed.sex_ratio is not None:
        inputs = replace(inputs, incidence_sex_ratio=placed.sex_ratio)
    if placed.injecting_share is not None:
        inputs = replace(inputs, injecting_share=placed.injecting_share)
    return inputs


def _placed_composition(composition: Composition, years: Integers, wanted: Integers) -> Composition:
    series = vars(composition).values()
    return Composition(*(own if own is None else np.interp(wanted, years, own) for own in series))


def own_curve(country: Country) -> PlacedCurve:
    """Only the country's own curve takes its adjustment factor."""
    if (own := country.inputs.adjusted_incidence) is None:
        raise messages.NO_INCIDENCE.error(Place(country.name))
    return PlacedCurve("country", own[None])


def placed(curve: EpidemicCurve, country: Country) -> PlacedCurve:
    """Refuses the curve of a part of the population, and warns of whatever is filled in."""
    _check_region(curve, country)
    if not curve.converged:
        context.warn(messages.CURVE_FAILED(place=curve.origin))
    inputs = country.inputs
    _check_years(curve, inputs)
    period = curve.period or _likelier_period(curve, inputs)
    prevalence = _in_years(curve, curve.prevalence, _STOCK_AT[period], inputs)
    incidence = _in_years(curve, curve.incidence, _FLOW_ENDS[period], inputs)
    if incidence is None:
        assert prevalence is not None
        return replace(_to_solve(inputs, prevalence[0], curve.origin), converged=curve.converged)
    earlier = _earlier_incidence(inputs, np.median(incidence, axis=0), curve.origin)
    last = _held_after(inputs, incidence[0], curve.origin)
    incidence[:, : len(earlier)], incidence[:, last:] = earlier, incidence[:, last, None]
    return PlacedCurve(
        "incidence" if prevalence is None else "fit",
        incidence,
        prevalence,
        converged=curve.converged,
        composition=_placed_composition(curve.composition, curve.years, inputs.years),
    )


def _check_region(curve: EpidemicCurve, country: Country) -> None:
    regions = country.surveillance.regions if country.surveillance else ()
    parts = {name_key(region.name) for region in regions}
    whole = {name_key(name) for name in (NATIONAL, country.name, country.name.rpartition(" - ")[2])}
    if curve.region is None or name_key(curve.region) in whole or parts == {name_key(curve.region)}:
        return
    names = {"region": curve.region, "country": country.name}
    if curve.covers == "part" or name_key(curve.region) in parts:
        raise messages.CURVE_OF_A_PART.error(curve.origin, **names)
    context.warn(messages.CURVE_OF_ANOTHER_PLACE(place=curve.origin, **names))


def _check_years(curve: EpidemicCurve, inputs: ProjectionInputs) -> None:
    covered = inputs.years[(inputs.years >= curve.years[0]) & (inputs.years <= curve.years[-1])]
    if not (covered > inputs.first_year).any():
        first, last = inputs.first_year, inputs.last_year
        raise messages.NO_YEAR_IN_COMMON.error(curve.origin, first=first, last=last)
    if (gaps := np.setdiff1d(covered, curve.years)).size:
        context.warn(messages.INTERPOLATED(place=curve.origin, years=gaps))


def _own_period(inputs: ProjectionInputs) -> Period:
    return "calendar" if inputs.rules.calendar_year else "mid-year"


def _in_years(
    curve: EpidemicCurve, values: Array | None, at: float, inputs: ProjectionInputs
) -> Array | None:
    """Interpolated to the ends of the country's years. NaN over half a year outside the curve."""
    if values is None:
        return None
    times, wanted = curve.years + at, inputs.years + _STOCK_AT[_own_period(inputs)]
    found = np.array([np.interp(wanted, times, row) for row in values])
    found[:, (wanted < times[0] - 0.5) | (wanted > times[-1] + 0.5)] = np.nan
    return found


def _likelier_period(curve: EpidemicCurve, inputs: ProjectionInputs) -> Period:
    """The country's own, unless the rise of the curve's prevalence shows its incidence to lead."""
    own = _own_period(inputs)
    if curve.incidence is None or curve.prevalence is None:
        return own

    def misfit(period: Period) -> float:
        incidence = _in_years(curve, curve.incidence, _FLOW_ENDS[period], inputs)
        prevalence = _in_years(curve, curve.prevalence, _STOCK_AT[period], inputs)
        assert incidence is not None and prevalence is not None
        target = np.nan_to_num(prevalence[0])
        found = project_central(inputs, np.nan_to_num(incidence[0]))
        reached = found.total("plhiv", 15, 49) / found.total("population", 15, 49)
        rising = np.maximum.accumulate(target) < 0.8 * target.max()
        return float(np.abs(reached - target)[rising].sum())

    if misfit("following") < misfit(own):
        context.warn(messages.PERIOD_AS_FOLLOWING(place=curve.origin))
        return "following"
    return own


def _earlier_incidence(inputs: ProjectionInputs, values: Array, place: Place) -> Array:
    """For the years before a curve begins: none, or else the country's own."""
    start = int(np.argmax(~np.isnan(values)))
    if start <= 1 or values[start] <= _NEAR_ZERO * np.nanmax(values):
        return np.zeros(start)
    own, year = inputs.adjusted_incidence, inputs.years[start]
    if own is None or inputs.incidence_ages != "15-49":
        raise messages.STARTS_LATE.error(place, year=year)
    context.warn(messages.OWN_INCIDENCE_BEFORE(place=place, year=year))
    return own[:start]


def _held_after(inputs: ProjectionInputs, values: Array, place: Place) -> int:
    """The index of a curve's last year."""
    if np.isnan(values).all():
        raise messages.NO_YEAR_IN_COMMON.error(
            place, first=inputs.first_year, last=inputs.last_year
        )
    last = int(np.flatnonzero(~np.isnan(values))[-1])
    if last < len(values) - 1:
        context.warn(messages.HELD_AFTER(place=place, year=inputs.years[last]))
    return last


def _to_solve(inputs: ProjectionInputs, target: Array, place: Place) -> PlacedCurve:
    """Incidence is nominal here, and the tracking factor does the solving."""
    earlier = _earlier_incidence(inputs, target, place)
    _held_after(inputs, target, place)
    nominal = np.concatenate([earlier, np.full(len(target) - len(earlier), _NOMINAL_INCIDENCE)])
    bounds = (0, _HIGHEST_INCIDENCE / _NOMINAL_INCIDENCE)
    return PlacedCurve("prevalence", nominal[None], target[None], bounds)


def settled(curve: PlacedCurve, inputs: ProjectionInputs) -> PlacedCurve:
    """A prevalence curve with its last solved incidence carried on; warns of years out of reach."""
    if curve.source != "prevalence" or curve.prevalence is None:
        return curve
    central, target = curve.central(inputs), curve.prevalence[0]
    reached = central.total("plhiv", 15, 49) / central.total("population", 15, 49)
    if (missed := np.abs(reached - target) > _PREVALENCE_TOLERANCE * target + 1e-9).any():
        years = inputs.years[missed]
        context.warn(messages.PREVALENCE_OUT_OF_REACH(highest=_HIGHEST_INCIDENCE, years=years))
    last, incidence = np.flatnonzero(~np.isnan(target))[-1], curve.incidence.copy()
    incidence[:, last + 1 :] *= central["tracking_factor"][last]
    return replace(curve, incidence=incidence)
