"""Do 95% intervals cover the truth, over epidemics simulated from each model's own prior?

Each has 8 clinics that test 300 women every other year from 1992 to 2010, and two surveys. Counts
are binomial, so the likelihood's probit approximation is tested too. Data sets that do not look
like a generalised epidemic are set aside; a rule that sees only the data leaves coverage unbiased.

Usage: python benchmarks/epp_coverage.py [EPIDEMICS [MODEL...]]
"""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from seromeld.commands.command import single_threaded_algebra
from seromeld.commands.parallel import stream
from seromeld.national.epp.curves import Curves, yearly
from seromeld.national.epp.dynamics import Simulation
from seromeld.national.epp.fitting import Sampling, Setup, fit_region
from seromeld.national.epp.priors import Priors
from seromeld.national.epp.surveillance import Region, SiteResult, Survey

FIRST_YEAR, LAST_YEAR = 1970, 2015
CLINIC_YEARS, SURVEY_YEARS = np.arange(1992, 2011, 2), np.array([2004, 2009])
SITES, CLINIC_SIZE, SURVEY_SIZE = 8, 300, 4000
SPANS = {"1992-2010": slice(22, 41), "2011-2015": slice(41, 46)}


def region_of(clinics: np.ndarray, surveys: np.ndarray) -> Region:
    sites = tuple(
        SiteResult(f"Site {site}", int(year), float(clinics[site, index]), CLINIC_SIZE)
        for site in range(SITES)
        for index, year in enumerate(CLINIC_YEARS)
    )
    rows = zip(SURVEY_YEARS.tolist(), surveys.tolist(), strict=True)
    return Region("Simulated", sites, surveys=tuple(Survey(*r, tested=SURVEY_SIZE) for r in rows))


def simulate(model: str, rng: np.random.Generator) -> tuple[Setup, Curves]:
    design = region_of(np.full((SITES, len(CLINIC_YEARS)), 0.1), np.full(2, 0.1))
    setup = Setup(design, model, Priors(), FIRST_YEAR, LAST_YEAR)
    posterior, priors = setup.posterior(), setup.priors.clinics
    while True:
        nuisance, own = posterior.split(posterior.sample_prior(1, rng))
        drive, _ = posterior.model.projected(own, rng, None)
        steps = posterior.timeline.steps(LAST_YEAR + 1)
        outputs = posterior.dynamics.simulate(drive, steps, detailed=True)
        truth = yearly(Simulation.of(outputs), LAST_YEAR + 1 - FIRST_YEAR, "following")
        prevalence, named = truth.prevalence[0], posterior.likelihood.nuisance(nuisance)
        site_variance = priors.site_variance_scale / rng.gamma(priors.site_variance_shape)
        probit = special.ndtri(prevalence[CLINIC_YEARS - FIRST_YEAR]) + named["bias"]
        probit = probit + rng.normal(0, site_variance**0.5, (SITES, 1))
        probit += rng.normal(0, named["extra_variance"] ** 0.5, probit.shape)
        clinics = rng.binomial(CLINIC_SIZE, special.ndtr(probit)) / CLINIC_SIZE
        surveys = rng.binomial(SURVEY_SIZE, prevalence[SURVEY_YEARS - FIRST_YEAR]) / SURVEY_SIZE
        levels = np.append(clinics.mean(axis=0), surveys)
        if site_variance < 0.3 and levels.min() > 0.02 and levels.max() < 0.6:
            return replace(setup, region=region_of(clinics, surveys)), truth


def trial(model: str, number: int) -> dict[str, float]:
    rng = stream(1, model, number)
    setup, truth = simulate(model, rng)
    fit = fit_region(setup, 2000, rng, Sampling())
    found = {"flagged": float(bool(fit.checks.failure)), "MCMC": fit.checks.method == "MCMC"}
    for indicator in ("prevalence", "incidence"):
        curves = setup.curves(fit.simulation, "following")
        draws, true = getattr(curves, indicator), getattr(truth, indicator)[0]
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
        covered = (lower <= true) & (true <= upper)
        found |= {f"{indicator} {name}": covered[span].mean() for name, span in SPANS.items()}
    return found


def main(epidemics: int, models: list[str]) -> None:
    print(f"Percentages of {epidemics} epidemics; coverage should be 92 to 98")
    for model in models:
        with single_threaded_algebra():
            trials = pd.DataFrame([trial(model, number) for number in range(epidemics)])
        shares = (f"{name} {share:.1%}" for name, share in trials.mean().items())
        print(f"{model}:", ", ".join(shares), flush=True)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    main(count, sys.argv[2:] or ["r-hybrid", "r-stochastic", "classic"])
