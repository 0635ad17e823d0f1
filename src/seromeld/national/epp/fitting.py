"""One model fitted to one region, and projected."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seromeld.arrays import Array
from seromeld.inference import imis
from seromeld.inference.adaptive import rough_sample, sample_posterior
from seromeld.inference.target import Checks
from seromeld.national.epp import calibration
from seromeld.national.epp.curves import Curves, Period, resized, yearly
from seromeld.national.epp.dynamics import HALF_YEAR, Drive, Dynamics
from seromeld.national.epp.lanes import PREVALENCE, RATE, STEP
from seromeld.national.epp.likelihood import NUISANCE, Likelihood
from seromeld.national.epp.models import PUBLISHED, Timeline, rate_model
from seromeld.national.epp.posterior import Posterior
from seromeld.national.epp.priors import Priors
from seromeld.national.epp.programme import Programme, population_share
from seromeld.national.epp.surveillance import Region
from seromeld.national.epp.weibull import WeibullDynamics

_DEFAULT_SEED_YEAR = 1975
_MEAN_SURVIVAL_YEARS = 11.5


@dataclass(frozen=True)
class Setup:
    """Everything that defines a fit. `region` holds only the observations to be used."""

    region: Region
    model: str
    priors: Priors
    first_year: int
    last_year: int
    """Of the curves."""
    programme: Programme | None = None
    """Without one, the dynamics are the paper's, with no treatment."""
    burden_share: float = 1.0
    calibrate_afterwards: bool = False
    """Fit the clinics alone, and then shift the curve to the surveys, as the paper does."""

    @property
    def fitted(self) -> Region:
        """The observations that enter the likelihood."""
        return replace(self.region, surveys=()) if self.calibrate_afterwards else self.region

    @property
    def timeline(self) -> Timeline:
        years, start = self.fitted.data_years, self.priors.start_year
        last = max([years[-1], *(bound.year for bound in self.region.bounds)])
        seed = self.priors.seed_year or self.region.seed_year or _DEFAULT_SEED_YEAR
        first_start, last_start, seed = (
            max(year, self.first_year) for year in (start.first, start.last, seed)
        )
        return Timeline(
            self.first_year,
            first_start,
            last_start,
            seed,
            years[0],
            last,
            max(self.last_year, last),
        )

    def posterior(self, start_year: int | None = None, *, straightened: bool = True) -> Posterior:
        timeline, programme = self.timeline, self.programme
        if start_year is not None:
            timeline = replace(timeline, first_start=start_year, last_start=start_year)
        years = np.arange(self.first_year, timeline.end + 2)
        ratio = np.ones(len(years))
        dynamics: Dynamics = WeibullDynamics(self.first_year, self.priors.demography)
        if programme is not None:
            dynamics = programme.regional_dynamics(self.region, self.burden_share, timeline.end)
            if self.region.antenatal:
                ratio = np.interp(years, programme.years, programme.pregnancy_ratio)
        clinics = self.priors.clinics
        if self.calibrate_afterwards:
            clinics = clinics.model_copy(update={"bias_without_surveys": None})
        model = rate_model(
            self.model, self.priors, timeline, treatment=bool(programme), straightened=straightened
        )
        likelihood = Likelihood(self.fitted, clinics, self.first_year, ratio)
        return Posterior(model, dynamics, likelihood, timeline, self.region.bounds)


@dataclass(frozen=True)
class RegionFit:
    setup: Setup
    checks: Checks
    likelihood: Likelihood
    outputs: Array
    """Shape (quantity, half year, draw), as `lanes` names them."""
    fitted_prevalence: Array
    """What the likelihood saw: at mid-years and before any calibration, shape (year, draw)."""
    nuisance: dict[str, Array]
    parameters: dict[str, Array]

    @property
    def years(self) -> np.ndarray:
        return np.arange(self.setup.first_year, self.setup.last_year + 1)

    @property
    def rate(self) -> Array:
        """r at mid-years; NaN before the epidemic."""
        rate = self.outputs[RATE, ::2][: len(self.years)]
        return np.where(self.fitted_prevalence[: len(rate)] > 0, rate, np.nan)

    def curves(self, period: Period) -> Curves:
        """Without treatment there is no real population, so the region's share stands for it."""
        curves = yearly(self.outputs, len(self.years), period)
        if self.setup.programme is not None:
            return curves
        return resized(curves, population_share(self.setup.region, self.years))


def fit_region(
    setup: Setup,
    n_draws: int,
    rng: np.random.Generator,
    *,
    sampler: str = "auto",
    optimisers: int = 1,
    tick: Callable[[], None] = lambda: None,
) -> RegionFit:
    """`sampler` is auto, mcmc, imis or rough. Raises `ImpossibleTarget` if no curve can fit."""
    if sampler == "imis":
        timeline = setup.timeline
        starts = range(timeline.first_start, timeline.last_start + 1)
        posteriors = [
            setup.posterior(year, straightened=False)
            for year in (starts if setup.model in PUBLISHED else [None])
        ]
        recipe = imis.Recipe(optimisers=optimisers)
        runs = [imis.run_imis(posterior, recipe, rng, tick) for posterior in posteriors]
        draws, checks = imis.combine(runs, n_draws, rng)
    else:
        posteriors = [setup.posterior()]
        if sampler == "rough":
            sample = rough_sample(posteriors[0], rng, tick)
        else:
            mcmc = sampler == "mcmc"
            sample = sample_posterior(posteriors[0], n_draws, rng, always_mcmc=mcmc, tick=tick)
        draws, checks = [sample.draws], sample.checks
    pairs = zip(posteriors, draws, strict=True)
    parts = [_project(setup, posterior, own, rng) for posterior, own in pairs if len(own)]
    order = rng.permutation(sum(map(len, draws)))[:n_draws]
    outputs = np.concatenate([part[0] for part in parts], axis=-1)[..., order]
    values = {
        name: np.concatenate([part[1][name] for part in parts])[order] for name in parts[0][1]
    }
    return _finished(setup, checks, posteriors[0].likelihood, outputs, values, rng)


def _project(
    setup: Setup, posterior: Posterior, draws: Array, rng: np.random.Generator
) -> tuple[Array, dict[str, Array]]:
    """Half-yearly outputs to a year past the end, and every parameter by name."""
    nuisance, own = posterior.split(draws)
    drive, named = posterior.model.projected(own, rng)
    steps = posterior.timeline.steps(posterior.timeline.end + 1)

    def simulate(drive: Drive) -> Array:
        return posterior.dynamics.simulate(drive, steps, detailed=True)

    outputs = simulate(drive)
    if setup.model == "r-spline" and (years := setup.priors.r_spline.equilibrium_years):
        last = posterior.timeline.steps(posterior.timeline.last_data)
        level = 1 / _MEAN_SURVIVAL_YEARS / (1 - outputs[PREVALENCE, last // HALF_YEAR])
        kept = np.exp(-STEP * np.maximum(np.arange(steps + 1) - last, 0) / years)[:, None]
        outputs = simulate(replace(drive, rate=kept * drive.rate + (1 - kept) * level))
    return outputs, named | posterior.likelihood.nuisance(nuisance)


def _finished(
    setup: Setup,
    checks: Checks,
    likelihood: Likelihood,
    outputs: Array,
    values: dict[str, Array],
    rng: np.random.Generator,
) -> RegionFit:
    prevalence = outputs[PREVALENCE, ::2]
    nuisance = {name: values.pop(name) for name in NUISANCE}
    parameters = values | {name: nuisance[name] for name in likelihood.names}
    if likelihood.region.sites:
        residuals = likelihood.site_residuals(prevalence, nuisance)
        variance = likelihood.sites.sample_effects(residuals, nuisance["extra_variance"], rng)[0]
        parameters["site_variance"] = variance
    surveys, clinics = setup.region.surveys, setup.priors.clinics
    prior = clinics.bias if surveys else clinics.bias_without_surveys
    if setup.calibrate_afterwards and prior is not None:
        rows = [survey.year - setup.first_year for survey in surveys]
        parameters["bias"] = calibration.sample_bias(prevalence[rows], surveys, prior, rng)
        dynamics = WeibullDynamics(setup.first_year, setup.priors.demography)
        outputs = calibration.calibrated(outputs, parameters["bias"], dynamics)
    if not np.isfinite(outputs[:RATE]).all():
        checks = replace(checks, failure="some of its projected curves are not finite numbers")
    return RegionFit(setup, checks, likelihood, outputs, prevalence, nuisance, parameters)
