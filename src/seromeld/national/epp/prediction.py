"""Predictions of clinic results that a fit has not seen, and their scores."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from seromeld.arrays import Array
from seromeld.national.epp.clinics import on_probit_scale, probit_and_variance
from seromeld.national.epp.fitting import RegionFit
from seromeld.national.epp.likelihood import estimated_nuisance, normal_log_density, nuisance_value
from seromeld.national.epp.surveillance import CensusResult, Region, SiteResult


@dataclass(frozen=True)
class Prediction:
    results: Sequence[SiteResult | CensusResult]
    draws: Array
    """Of each result's observed prevalence, shape (draw, result)."""
    log_score: Array
    """The log predictive density of each, on the probit scale. Higher is better."""

    @property
    def observed(self) -> Array:
        return np.array([row.prevalence for row in self.results])

    @property
    def crps(self) -> Array:
        return crps(self.draws, self.observed)


def crps(draws: Array, observed: Array) -> Array:
    """E|X − y| − E|X − X′|/2 for draws of shape (draw, result). Lower is better."""
    count = len(draws)
    spread = (2 * np.arange(count) + 1 - count) @ np.sort(draws, axis=0) / count**2
    return np.abs(draws - observed).mean(axis=0) - spread


def predict(fit: RegionFit, whole: Region, cutoff: int, rng: np.random.Generator) -> Prediction:
    """The clinic results of `whole` after `cutoff`, from a fit to those up to it.

    A known site keeps its effect, a new one draws its own, and an offset that the earlier data
    could not estimate is drawn from its prior.
    """
    sites = [row for row in whole.sites if row.year > cutoff]
    results = [row for row in whole.clinics if row.year > cutoff]
    nuisance, count = _with_unseen(fit, whole, rng), fit.draws
    mean = fit.likelihood.in_pregnancy(fit.fitted_prevalence.T, [row.year for row in results])
    extra = np.empty_like(mean)
    effects = _site_effects(fit, sites, rng)
    for index, row in enumerate(results):
        if isinstance(row, SiteResult):
            offset = nuisance["bias"] + row.routine * nuisance["routine_offset"] + effects[row.site]
            extra[index] = nuisance["extra_variance"]
        else:
            offset, extra[index] = nuisance["census_offset"], nuisance["census_extra_variance"]
        mean[index] += offset
    probit, variance = on_probit_scale(results)
    densities = normal_log_density(probit[:, None] - mean, variance[:, None] + extra)
    # The draws must not know the result, so their sampling variance is that of the expected one.
    tested = np.array([[row.tested] for row in results])
    expected = (special.ndtr(mean) * tested + 0.5) / (tested + 1)
    sampling = probit_and_variance(expected, expected * (1 - expected) / tested)[1]
    corrected = special.ndtr(mean + np.sqrt(sampling + extra) * rng.standard_normal(mean.shape))
    return Prediction(
        results,
        np.clip((corrected * (tested + 1) - 0.5) / tested, 0, 1).T,
        special.logsumexp(densities, axis=1) - np.log(count),
    )


def _with_unseen(fit: RegionFit, whole: Region, rng: np.random.Generator) -> dict[str, Array]:
    likelihood, nuisance = fit.likelihood, dict(fit.nuisance)
    comparable = replace(likelihood.region, sites=whole.sites, census=whole.census)
    for name, prior in estimated_nuisance(comparable, likelihood.priors).items():
        if name not in likelihood.names:
            nuisance[name] = nuisance_value(name, prior.sample(fit.draws, rng))
    return nuisance


def _site_effects(
    fit: RegionFit, wanted: Sequence[SiteResult], rng: np.random.Generator
) -> dict[str, Array]:
    sites = fit.likelihood.sites
    residuals = fit.likelihood.site_residuals(fit.fitted_prevalence.T, fit.nuisance)
    variance, known = sites.sample_effects(residuals, fit.nuisance["extra_variance"], rng)
    new = sorted({row.site for row in wanted} - set(sites.names))
    effects = {name: rng.normal(0, np.sqrt(variance)) for name in new}
    return effects | dict(zip(sites.names, known, strict=True))
