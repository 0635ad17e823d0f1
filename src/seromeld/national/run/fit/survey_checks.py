"""What a fit gives for each thing that a survey measured, whether or not the fit used it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from seromeld.arrays import Array, Integers
from seromeld.national.epp import likelihood
from seromeld.national.epp.dynamics import Simulation
from seromeld.national.epp.fitting import RegionFit
from seromeld.national.epp.surveillance import NATIONAL, Region
from seromeld.national.run.fit.plan import FitPlan


class _Measure(NamedTuple):
    indicator: str
    field: str
    """Of `Region`."""
    modelled: Callable[[Simulation, Integers], Array]
    observed: Callable[..., tuple[Array, Array]]
    """Values and their variances, on the scale where they are normal."""
    link: Callable[[Array], Array]
    inverse: Callable[[Array], Array]


def _prevalence(simulation: Simulation, middles: Integers) -> Array:
    return simulation.prevalence[:, middles]


_PROBIT = (special.ndtri, special.ndtr)
_MEASURES = (
    _Measure("prevalence", "surveys", _prevalence, likelihood.surveys_on_probit_scale, *_PROBIT),
    _Measure(
        "incidence",
        "incidence",
        likelihood.measured_incidence,
        likelihood.incidence_on_log_scale,
        np.log,
        np.exp,
    ),
    _Measure(
        "art_coverage",
        "art_coverage",
        likelihood.measured_coverage,
        likelihood.coverage_on_probit_scale,
        *_PROBIT,
    ),
)


@dataclass(frozen=True)
class SurveyCheck:
    region: str
    indicator: str
    year: int
    observed: float
    interval: tuple[float, float]
    """The survey's own, at 95%."""
    fitted: bool
    modelled: Array
    """Draws of the true value."""
    predicted: Array
    """Draws of what such a survey would find."""
    distance: float
    """From the prediction, in its standard deviations."""


def survey_checks(
    plan: FitPlan, fits: Sequence[RegionFit], rng: np.random.Generator
) -> list[SurveyCheck]:
    checks: list[SurveyCheck] = []
    for fit in fits:
        whole = next(own for own in plan.regions if own.name == fit.setup.region.name)
        seen = fit.setup.region if plan.settings.as_published else fit.setup.fitted
        checks += _checks(whole, seen, fit.simulation, fit, rng)
    if plan.national and len(fits) == len(plan.fitted) > 1 and fits[0].setup.programme:
        national = Region(
            NATIONAL, incidence=plan.data.incidence, art_coverage=plan.data.art_coverage
        )
        total = Simulation.summed([fit.simulation for fit in fits])
        checks += _checks(national, Region(NATIONAL), total, fits[0], rng)
    return checks


def _checks(
    region: Region, seen: Region, simulation: Simulation, fit: RegionFit, rng: np.random.Generator
) -> Iterator[SurveyCheck]:
    setup = fit.setup
    for measure in _MEASURES:
        if measure.indicator == "art_coverage" and setup.programme is None:
            continue
        rows = [
            row for row in getattr(region, measure.field) if row.used and row.year in setup.years
        ]
        middles = np.array([2 * (row.year - setup.first_year) for row in rows], dtype=np.int64)
        modelled = np.maximum(measure.modelled(simulation, middles), 1e-12)
        for row, draws, value, variance in zip(
            rows, modelled.T, *measure.observed(rows), strict=True
        ):
            linked, error = measure.link(draws), np.sqrt(variance)
            other = (setup.priors.clinics.survey_error or 0) * (measure.field == "surveys")
            lower, upper = measure.inverse(value + np.array([-1.96, 1.96]) * error)
            yield SurveyCheck(
                region=region.name,
                indicator=measure.indicator,
                year=row.year,
                observed=row[1],
                interval=(lower, upper),
                fitted=row in getattr(seen, measure.field),
                modelled=draws,
                predicted=measure.inverse(linked + error * rng.standard_normal(len(draws))),
                distance=(value - np.median(linked)) / np.sqrt(variance + other**2 + linked.var()),
            )
