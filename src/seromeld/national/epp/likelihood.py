"""The likelihood of a region's clinics, routine testing and surveys, given its prevalence.

On the probit scale, with ρ adult prevalence and q the ratio of that to pregnant women's:

    survey          Φ⁻¹(ρ)
    sentinel site   Φ⁻¹(ρ/q) + bias + site effect, with extra variance
    routine site    the same, plus an offset
    routine census  Φ⁻¹(ρ/q) + an offset of its own, with an extra variance of its own
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from seromeld.arrays import Array
from seromeld.national.epp.clinics import Sites, on_probit_scale, probit_and_variance
from seromeld.national.epp.models.base import Distribution, Independent
from seromeld.national.epp.priors import ClinicPriors, Exponential
from seromeld.national.epp.surveillance import Region, Survey

NUISANCE = ("bias", "extra_variance", "routine_offset", "census_offset", "census_extra_variance")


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


def normal_log_density(residual: Array, variance: Array) -> Array:
    return -0.5 * (residual**2 / variance + np.log(2 * np.pi * variance))


def estimated_nuisance(region: Region, priors: ClinicPriors) -> dict[str, Distribution]:
    """The nuisance parameters that these data can tell from the curve.

    The most trusted kind of data present sets the curve's level, so it has no offset.
    """
    sentinel, routine = (any(row.routine == kind for row in region.sites) for kind in (False, True))
    bias = priors.bias if region.surveys else priors.bias_without_surveys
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
    """Prevalence has shape (year, draw), from `first_year`; so has q, without the draws."""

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
        self._surveys = surveys_on_probit_scale(region.surveys)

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
            total += normal_log_density(residual, variance + nuisance["census_extra_variance"]).sum(
                0
            )
        if region.surveys:
            probit, variance = (values[:, None] for values in self._surveys)
            rows = [survey.year - self.first_year for survey in region.surveys]
            total += normal_log_density(probit - special.ndtri(prevalence[rows]), variance).sum(0)
        return total
