"""The likelihood of a region's clinics, routine testing and surveys, given its prevalence.

On the probit scale, with ρ adult prevalence and q the ratio of that to pregnant women's:

    survey          Φ⁻¹(ρ), with any non-sampling error
    sentinel site   Φ⁻¹(ρ/q) + bias + site effect, with extra variance
    routine site    the same, plus an offset
    routine census  Φ⁻¹(ρ/q) + an offset of its own, with an extra variance of its own

A survey's ART coverage is normal on the probit scale too, and its incidence on the log scale.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from seromeld.arrays import Array, Integers
from seromeld.national.epp.clinics import Sites, on_probit_scale, probit_and_variance
from seromeld.national.epp.distributions import (
    Distribution,
    Exponential,
    Independent,
    Normal,
)
from seromeld.national.epp.dynamics import Simulation
from seromeld.national.epp.priors import ClinicPriors
from seromeld.national.epp.surveillance import Measurement, Region, Survey

NUISANCE = ("bias", "extra_variance", "routine_offset", "census_offset", "census_extra_variance")
_PROGRAMME_ERROR = 0.05
"""On the probit scale: how far the programme's own count may put coverage out."""


def survey_error(survey: Survey) -> tuple[float, float]:
    """Prevalence and its standard error. A sample size is taken as an effective one.

    The probit of 0 or 1 is infinite, so those get the clinics' correction of half a case.
    """
    prevalence, error = survey.prevalence, survey.standard_error
    if error is None or prevalence in (0, 1):
        tested = survey.tested or 0.5**0.5 / (error or 1)
        prevalence = (prevalence * tested + 0.5) / (tested + 1)
        error = error or (prevalence * (1 - prevalence) / tested) ** 0.5
    return prevalence, error


def surveys_on_probit_scale(surveys: Sequence[Survey]) -> tuple[Array, Array]:
    prevalence, error = np.reshape([survey_error(survey) for survey in surveys], (-1, 2)).T
    return probit_and_variance(prevalence, error**2)


def incidence_on_log_scale(rows: Sequence[Measurement]) -> tuple[Array, Array]:
    value, error = np.reshape([(row.value, row.standard_error) for row in rows], (-1, 2)).T
    return np.log(value), (error / value) ** 2


def coverage_on_probit_scale(rows: Sequence[Measurement]) -> tuple[Array, Array]:
    as_surveys = [Survey(row.year, row.value, row.standard_error) for row in rows]
    probit, variance = surveys_on_probit_scale(as_surveys)
    return probit, variance + _PROGRAMME_ERROR**2


def measured_incidence(simulation: Simulation, middles: Integers) -> Array:
    """Over the twelve months centred on these half years: shape (draw, middle)."""
    start, end = np.maximum(middles - 1, 0), middles + 1
    infections = simulation.infections_so_far[:, end] - simulation.infections_so_far[:, start]
    return infections / (simulation.population[:, start] * (1 - simulation.prevalence[:, start]))


def measured_coverage(simulation: Simulation, middles: Integers) -> Array:
    """The share of people with HIV who are on ART, kept where its probit is finite."""
    with_hiv = simulation.prevalence[:, middles] * simulation.population[:, middles]
    return np.clip(simulation.on_art[:, middles] / np.maximum(with_hiv, 1e-12), 1e-4, 1 - 1e-4)


def normal_log_density(residual: Array, variance: Array) -> Array:
    return -0.5 * (residual**2 / variance + np.log(2 * np.pi * variance))


def bias_without_surveys(region: Region, priors: ClinicPriors) -> Normal | None:
    """The user's prior, or else the region's own."""
    if priors.bias_without_surveys is not None or region.bias_sd is None:
        return priors.bias_without_surveys
    return Normal(mean=region.bias_mean or 0, sd=region.bias_sd)


def estimated_nuisance(region: Region, priors: ClinicPriors) -> dict[str, Distribution]:
    """The nuisance parameters that these data can tell from the curve.

    The most trusted kind of data present sets the curve's level, so it has no offset.
    """
    sentinel, routine = (any(row.routine == kind for row in region.sites) for kind in (False, True))
    bias = priors.bias if region.surveys else bias_without_surveys(region, priors)
    census_offset = priors.census_offset if region.sites or region.surveys else bias
    candidates: list[tuple[Distribution | None, object]] = [
        (bias, region.sites),
        (priors.extra_variance, region.sites and priors.extra_variance.mean),
        (priors.routine_offset, routine and (sentinel or region.surveys)),
        (census_offset, region.census),
        (priors.census_extra_variance, region.census and priors.census_extra_variance.mean),
    ]
    return {
        name: prior
        for name, (prior, needed) in zip(NUISANCE, candidates, strict=True)
        if needed and prior is not None
    }


def nuisance_value(name: str, sampled: Array) -> Array:
    return Exponential.variance(sampled) if name.endswith("variance") else sampled


class Likelihood:
    """It works in the kernels' order: prevalence has shape (year, draw), from `first_year`."""

    def __init__(self, region: Region, priors: ClinicPriors, first_year: int, ratio: Array) -> None:
        self.region, self.priors = region, priors
        self.first_year, self.ratio = first_year, ratio
        estimated = estimated_nuisance(region, priors)
        self.names, self.prior = tuple(estimated), Independent(estimated.values())
        self.sites = Sites.of(region.sites, priors)
        # Sites share one expected value for each year and kind.
        kinds, self._row = np.unique(2 * self.sites.year + self.sites.routine, return_inverse=True)
        self._site_years, self._routine = kinds // 2, (kinds % 2)[:, None]
        self._census = on_probit_scale(region.census)
        probit, variance = surveys_on_probit_scale(region.surveys)
        self._surveys = probit, variance + (priors.survey_error or 0) ** 2
        self._incidence = incidence_on_log_scale(region.incidence)
        self._coverage = coverage_on_probit_scale(region.art_coverage)

    def nuisance(self, parameters: Array) -> dict[str, Array]:
        """Every one of `NUISANCE`, zero where it is not estimated."""
        values = dict.fromkeys(NUISANCE, np.zeros(parameters.shape[1]))
        for name, row in zip(self.names, parameters, strict=True):
            values[name] = nuisance_value(name, row)
        return values

    def in_pregnancy(self, prevalence: Array, years: Sequence[int] | np.ndarray) -> Array:
        """Φ⁻¹(ρ/q) in these years."""
        rows = np.asarray(years, dtype=int) - self.first_year
        return special.ndtri(np.minimum(prevalence[rows] / self.ratio[rows, None], 1 - 1e-9))

    def _at_sites(self, prevalence: Array, nuisance: Mapping[str, Array]) -> Array:
        shift = nuisance["bias"] + self._routine * nuisance["routine_offset"]
        return self.in_pregnancy(prevalence, self._site_years) + shift

    def site_residuals(self, prevalence: Array, nuisance: Mapping[str, Array]) -> Array:
        """Shape (result, draw), in the order of `sites`."""
        return self.sites.probit[:, None] - self._at_sites(prevalence, nuisance)[self._row]

    def of_measurements(self, simulation: Simulation) -> Array:
        """The log likelihood of the surveys' incidence and ART coverage."""

        def middles(rows: Sequence[Measurement]) -> Integers:
            return np.array([2 * (row.year - self.first_year) for row in rows], dtype=np.int64)

        incidence = measured_incidence(simulation, middles(self.region.incidence))
        coverage = measured_coverage(simulation, middles(self.region.art_coverage))
        (logs, log_variance), (probits, variance) = self._incidence, self._coverage
        of_incidence = normal_log_density(logs - np.log(incidence), log_variance)
        of_coverage = normal_log_density(probits - special.ndtri(coverage), variance)
        return of_incidence.sum(axis=1) + of_coverage.sum(axis=1)

    def __call__(self, prevalence: Array, nuisance: Mapping[str, Array]) -> Array:
        region, total = self.region, np.zeros(prevalence.shape[1])
        if region.sites:
            expected = self._at_sites(prevalence, nuisance)
            possible = np.isfinite(expected.sum(axis=0))
            expected[:, ~possible] = 0
            sites = self.sites.log_likelihood(expected, self._row, nuisance["extra_variance"])
            total += np.where(possible, sites, -np.inf)
        if region.census:
            probit, variance = (values[:, None] for values in self._census)
            expected = self.in_pregnancy(prevalence, [row.year for row in region.census])
            residual = probit - expected - nuisance["census_offset"]
            variance = variance + nuisance["census_extra_variance"]
            total += normal_log_density(residual, variance).sum(axis=0)
        if region.surveys:
            probit, variance = (values[:, None] for values in self._surveys)
            rows = [survey.year - self.first_year for survey in region.surveys]
            total += normal_log_density(probit - special.ndtri(prevalence[rows]), variance).sum(0)
        return total
