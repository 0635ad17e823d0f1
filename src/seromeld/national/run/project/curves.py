"""The epidemic curve that a projection follows: the country's own, a user's, or a saved fit."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.load import load
from seromeld.formats.files import check_reachable, place_of, read_bytes
from seromeld.messages import listed
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.run import TRACKING_BOUNDS, Projection, project_central
from seromeld.national.read import curves
from seromeld.national.read.country import Country
from seromeld.problems import Place, option_place, refuse
from seromeld.result import Result

_NOMINAL_INCIDENCE, _HIGHEST_INCIDENCE = 0.01, 0.3
_NEAR_ZERO = 0.05
"""A curve that starts below this share of its peak is taken to start with the epidemic."""
_PREVALENCE_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Curve:
    """Incidence of shape (draw, year), with one row if it has no uncertainty."""

    incidence: Array
    prevalence: Array | None = None
    """Of ages 15-49, for incidence to track within `bounds`; NaN for a year not to be tracked."""
    source: Literal["country", "incidence", "prevalence", "fit"] = "fit"
    bounds: tuple[float, float] = TRACKING_BOUNDS

    def rows(self, draws: range) -> tuple[Array, Array | None]:
        """Incidence and prevalence for these draws, starting again where the curve runs out."""
        rows = np.array(draws) % len(self.incidence)
        return self.incidence[rows], None if self.prevalence is None else self.prevalence[rows]

    def central(self, inputs: ProjectionInputs) -> Projection:
        """The projection of the median curve."""
        incidence = np.median(self.incidence, axis=0)
        prevalence = None if self.prevalence is None else np.median(self.prevalence, axis=0)
        return project_central(inputs, incidence, prevalence=prevalence, bounds=self.bounds)


def read_curve(country: Country, incidence: Any, prevalence: Any) -> Curve:
    """From the options of `project`. Only the country's own curve takes its adjustment factor."""
    if incidence is not None and prevalence is not None:
        cause = "A projection follows one curve, and --incidence is given too."
        raise refuse("option-conflict", option_place("prevalence"), cause, "Give one of them.")
    if prevalence is not None:
        return _from_prevalence(country.inputs, table_of(prevalence))
    if incidence is not None:
        saved = _saved(incidence)
        if saved is not None and saved.run.get("command") == "fit" and saved.draws is not None:
            return _from_fit(country.inputs, saved)
        series, place = curves.read_curve(
            incidence if saved is None else saved.estimates, "incidence"
        )
        return Curve(
            _incidence(country.inputs, _by_year(country.inputs, series, place), place)[None],
            source="incidence",
        )
    if (own := country.inputs.adjusted_incidence) is None:
        raise refuse(
            "incidence-missing",
            Place(country.name),
            "This country has no incidence from an earlier estimate.",
            "Give --incidence or --prevalence, or fit a curve with `seromeld estimate`.",
        )
    return Curve(own[None], source="country")


def _saved(source: Any) -> Result | None:
    if isinstance(source, str | os.PathLike) and os.path.isdir(check_reachable(source)):  # noqa: PTH112
        result = load(source)
        read_bytes(check_reachable(source) / "estimates.csv")  # To be recorded among the inputs.
        return _with_its_verdict(result, place_of(source))
    return (
        _with_its_verdict(source, Place("The result given")) if isinstance(source, Result) else None
    )


def _with_its_verdict(result: Result, place: Place) -> Result:
    if not result.diagnostics["converged"]:
        context.warn(
            f"{place} failed its diagnostics, so this projection cannot be trusted either."
        )
    return result


def table_of(source: Any) -> Any:
    """The estimates of a result or of its folder; anything else as it is."""
    saved = _saved(source)
    return source if saved is None else saved.estimates


def _by_year(inputs: ProjectionInputs, series: pd.Series, place: Place) -> Array:
    """(year,), NaN before and after the series, and interpolated within it."""
    given = series.index.to_numpy(int)
    values = np.interp(inputs.years, given, series.to_numpy(), left=np.nan, right=np.nan)
    if np.isnan(values[1:]).all():
        cause = f"It has no year of the projection, {inputs.first_year} to {inputs.last_year}."
        raise refuse("years-outside", place, cause, "Check the years.")
    if gaps := sorted(set(inputs.years[~np.isnan(values)].tolist()) - set(given.tolist())):
        context.warn(f"{place}: values for {listed(gaps)} are interpolated in straight lines.")
    return values


def _earlier_incidence(inputs: ProjectionInputs, values: Array, place: Place) -> Array:
    """For the years before a curve begins: none, or else the country's own."""
    start = int(np.flatnonzero(~np.isnan(values))[0])
    if start <= 1 or values[start] <= _NEAR_ZERO * np.nanmax(values):
        return np.zeros(start)
    own, year = inputs.adjusted_incidence, inputs.years[start]
    if own is None or inputs.incidence_ages != "15-49":
        cause = f"The curve starts in {year}, when the epidemic was already under way."
        raise refuse("curve-starts-late", place, cause, "Add the earlier years, back to a zero.")
    context.warn(
        f"{place}: the curve starts in {year}; the country's own incidence is used before."
    )
    return own[:start]


def _held_after(inputs: ProjectionInputs, values: Array, place: Place) -> int:
    """The index of a curve's last year."""
    last = int(np.flatnonzero(~np.isnan(values))[-1])
    if last < len(values) - 1:
        context.warn(
            f"{place}: the curve ends in {inputs.years[last]}; incidence is held after it."
        )
    return last


def _incidence(inputs: ProjectionInputs, values: Array, place: Place) -> Array:
    earlier, last = _earlier_incidence(inputs, values, place), _held_after(inputs, values, place)
    later = np.full(len(values) - last - 1, values[last])
    return np.concatenate([earlier, values[len(earlier) : last + 1], later])


def _from_prevalence(inputs: ProjectionInputs, source: Any) -> Curve:
    """Incidence is nominal here, and the tracking factor does the solving."""
    series, place = curves.read_curve(source, "prevalence")
    target = _by_year(inputs, series, place)
    earlier = _earlier_incidence(inputs, target, place)
    _held_after(inputs, target, place)
    nominal = np.concatenate([earlier, np.full(len(target) - len(earlier), _NOMINAL_INCIDENCE)])
    return Curve(
        nominal[None], target[None], "prevalence", (0, _HIGHEST_INCIDENCE / _NOMINAL_INCIDENCE)
    )


def settled(curve: Curve, inputs: ProjectionInputs) -> Curve:
    """A prevalence curve with its last solved incidence carried on; warns of years out of reach."""
    if curve.source != "prevalence" or curve.prevalence is None:
        return curve
    central, target = curve.central(inputs), curve.prevalence[0]
    reached = central.total("plhiv", 15, 49) / central.total("population", 15, 49)
    if (missed := np.abs(reached - target) > _PREVALENCE_TOLERANCE * target + 1e-9).any():
        context.warn(
            f"No incidence from 0 to {_HIGHEST_INCIDENCE:.0%} gives the prevalence asked for in "
            f"{listed(inputs.years[missed])}: it changes faster than deaths or "
            f"infections allow, or "
            "is above zero in the first year. The nearest possible is shown."
        )
    last, incidence = np.flatnonzero(~np.isnan(target))[-1], curve.incidence.copy()
    incidence[:, last + 1 :] *= central["tracking_factor"][last]
    return replace(curve, incidence=incidence)


def _from_fit(inputs: ProjectionInputs, fit: Result) -> Curve:
    """The fit's draws, whose incidence is to track their prevalence as it does in `estimate`."""
    assert fit.draws is not None
    place = Place("The fit")
    region = curves.national_region([str(name) for name in fit.draws["region"].values], place)
    draws = fit.draws.sel(region=region).dropna("year", how="all").transpose("draw", "year", ...)
    years = draws["year"].to_numpy()
    # The year at whose end each stock stands, and each year of infections ends, in fractions.
    period = fit.diagnostics.get("incidence_period")
    stock_end = 1.0 if period == "calendar" else 0.5
    flow_end = 1.5 if period == "following" else stock_end
    own_end = 1.0 if inputs.rules.calendar_year else 0.5

    def aligned(name: str, end: float) -> Array:
        rows = np.nan_to_num(draws[name].to_numpy().astype(float))
        return np.array(
            [np.interp(inputs.years + own_end, years + end, row, 0, np.nan) for row in rows]
        )

    incidence, prevalence = aligned("incidence", flow_end), aligned("prevalence", stock_end)
    _by_year(inputs, pd.Series(0.0, years), place)
    last = _held_after(inputs, incidence[0], place)
    incidence[:, last:] = incidence[:, last, None]
    return Curve(incidence, prevalence, "fit")
