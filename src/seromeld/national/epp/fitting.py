"""One model fitted to one region and projected, and several such fits as their mixture."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from seromeld.arrays import Array, Integers
from seromeld.inference import imis
from seromeld.inference.adaptive import LEAST_ESS, RoughSample, rough_sample, sample_posterior
from seromeld.inference.target import Checks
from seromeld.national.epp import calibration
from seromeld.national.epp.curves import Curves, Period, yearly
from seromeld.national.epp.dynamics import Drive, Dynamics, Simulation
from seromeld.national.epp.groups import former_members
from seromeld.national.epp.lanes import PREVALENCE
from seromeld.national.epp.likelihood import NUISANCE, Likelihood
from seromeld.national.epp.models import MIXTURE, model_named
from seromeld.national.epp.models.base import Circumstances, Timeline
from seromeld.national.epp.posterior import CurvePosterior
from seromeld.national.epp.priors import Priors
from seromeld.national.epp.programme import Programme, population_share
from seromeld.national.epp.surveillance import Region
from seromeld.national.epp.weibull import WeibullDynamics
from seromeld.national.messages import fitting as messages

_DEFAULT_SEED_YEAR = 1975
_FEWEST_EFFECTIVE_DRAWS = 400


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
    def years(self) -> Integers:
        return np.arange(self.first_year, self.last_year + 1)

    @property
    def fitted(self) -> Region:
        """The observations that enter the likelihood."""
        region = self.region if self.programme else replace(self.region, art_coverage=())
        if self.calibrate_afterwards:
            return replace(region, surveys=(), incidence=(), bias_sd=None)
        return region

    @property
    def timeline(self) -> Timeline:
        years, start = self.fitted.data_years, self.priors.start_year
        last_data = max([years[-1], *(bound.year for bound in self.region.bounds)])
        seed = self.priors.seed_year or self.region.seed_year or _DEFAULT_SEED_YEAR
        return Timeline(
            origin=self.first_year,
            first_start=max(start.first, self.first_year),
            last_start=max(start.last, self.first_year),
            seed=max(seed, self.first_year),
            first_data=years[0],
            last_data=last_data,
            end=max(self.last_year, last_data),
        )

    def posterior(
        self, start_year: int | None = None, *, straightened: bool = True
    ) -> CurvePosterior:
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
        circumstances = Circumstances(timeline, programme is not None, straightened)
        model = model_named(self.model).build(self.priors.of_model(self.model), circumstances)
        likelihood = Likelihood(self.fitted, clinics, self.first_year, ratio)
        return CurvePosterior(model, dynamics, likelihood, timeline, self.region.bounds)

    def curves(self, simulation: Simulation, period: Period) -> Curves:
        """Without treatment there is no real population, so the region's share stands for it."""
        curves = yearly(simulation, len(self.years), period)
        if self.programme is not None:
            return curves
        return curves.resized(population_share(self.region, self.years))

    def former_members(self, simulation: Simulation, period: Period) -> Curves | None:
        """Those who left the group with HIV, if no other group's data include them."""
        group = self.region.group
        if self.programme is None or not group.turnover or group.joining == "replace":
            return None
        end = self.timeline.end
        dynamics = self.programme.regional_dynamics(self.region, self.burden_share, end)
        return self.curves(former_members(dynamics, simulation, group.turnover), period)


@dataclass(frozen=True)
class Sampling:
    """How a posterior is to be sampled."""

    sampler: str = "auto"
    """auto, mcmc or imis."""
    optimisers: int = 1
    weight: float = 1.0
    """The model's share of a mixture, which needs that share of the effective draws."""
    start: RoughSample | None = None
    tick: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class RegionFit:
    setup: Setup
    checks: Checks
    likelihood: Likelihood
    simulation: Simulation
    fitted_prevalence: Array
    """What the likelihood saw: at mid-years and before any calibration, shape (draw, year)."""
    nuisance: dict[str, Array]
    parameters: dict[str, Array]
    """In a mixture, NaN in the draws of a model that lacks the parameter."""
    components: tuple[RegionFit, ...] = ()
    """Of a mixture: each model's own fit, with all its draws."""

    @property
    def draws(self) -> int:
        return len(self.fitted_prevalence)

    @property
    def rate(self) -> Array:
        """r at mid-years; NaN before the epidemic."""
        years = len(self.setup.years)
        rate = self.simulation.rate[:, ::2][:, :years]
        return np.where(self.fitted_prevalence[:, :years] > 0, rate, np.nan)


def rough_fit(
    setup: Setup, rng: np.random.Generator, tick: Callable[[], None]
) -> tuple[RoughSample, Simulation]:
    """An unchecked fit, at a third of the cost. Raises `ImpossibleTarget` as `fit_region` does."""
    posterior = setup.posterior()
    sample = rough_sample(posterior, rng, tick)
    return sample, _project(posterior, sample.draws, rng)[0]


def fit_region(
    setup: Setup, n_draws: int, rng: np.random.Generator, sampling: Sampling
) -> RegionFit:
    """Raises `ImpossibleTarget` if no curve can fit."""
    sample = _sample_by_imis if sampling.sampler == "imis" else _sample_adaptively
    posteriors, draws, checks = sample(setup, n_draws, rng, sampling)
    # The future has random numbers of its own, so that the horizon does not alter the past.
    parts = [
        _project(posterior, own, future)
        for posterior, own, future in zip(posteriors, draws, rng.spawn(len(draws)), strict=True)
        if len(own)
    ]
    simulations, named = zip(*parts, strict=True)
    order = rng.permutation(sum(map(len, draws)))[:n_draws]
    values = {name: np.concatenate([own[name] for own in named])[order] for name in named[0]}
    simulation = Simulation.joined(simulations).take(order)
    return _finished(setup, checks, posteriors[0].likelihood, simulation, values, rng)


_Sampled = tuple[list[CurvePosterior], list[Array], Checks]


def _sample_adaptively(
    setup: Setup, n_draws: int, rng: np.random.Generator, sampling: Sampling
) -> _Sampled:
    posterior = setup.posterior()
    sample = sample_posterior(
        posterior,
        n_draws,
        rng,
        always_mcmc=sampling.sampler == "mcmc",
        least_ess=max(sampling.weight * LEAST_ESS, _FEWEST_EFFECTIVE_DRAWS),
        start=sampling.start,
        tick=sampling.tick,
    )
    return [posterior], [sample.draws], sample.checks


def _sample_by_imis(
    setup: Setup, n_draws: int, rng: np.random.Generator, sampling: Sampling
) -> _Sampled:
    """The paper's models are run once for each start year."""
    starts = range(setup.timeline.first_start, setup.timeline.last_start + 1)
    posteriors = [
        setup.posterior(year, straightened=False)
        for year in (starts if model_named(setup.model).published else [None])
    ]
    recipe = imis.Recipe(optimisers=sampling.optimisers)
    runs = [imis.run_imis(posterior, recipe, rng, sampling.tick) for posterior in posteriors]
    draws, checks = imis.combine(runs, n_draws, rng)
    return posteriors, draws, checks


def _project(
    posterior: CurvePosterior, draws: Array, rng: np.random.Generator
) -> tuple[Simulation, dict[str, Array]]:
    """The epidemics to a year past the end, and every parameter by name."""
    timeline, dynamics = posterior.timeline, posterior.dynamics

    def last_prevalence(drive: Drive) -> Array:
        steps = timeline.steps(timeline.last_data)
        return dynamics.simulate(drive, steps, detailed=False)[PREVALENCE, -1]

    nuisance, own = posterior.split(draws)
    drive, named = posterior.model.projected(own, rng, last_prevalence)
    outputs = dynamics.simulate(drive, timeline.steps(timeline.end + 1), detailed=True)
    return Simulation.of(outputs), named | posterior.likelihood.nuisance(nuisance)


def _finished(
    setup: Setup,
    checks: Checks,
    likelihood: Likelihood,
    simulation: Simulation,
    values: dict[str, Array],
    rng: np.random.Generator,
) -> RegionFit:
    prevalence = simulation.prevalence[:, ::2]
    nuisance = {name: values.pop(name) for name in NUISANCE}
    parameters = values | {name: nuisance[name] for name in likelihood.names}
    if likelihood.region.sites:
        residuals = likelihood.site_residuals(prevalence.T, nuisance)
        variance = likelihood.sites.sample_effects(residuals, nuisance["extra_variance"], rng)[0]
        parameters["site_variance"] = variance
    surveys, clinics = setup.region.surveys, setup.priors.clinics
    prior = clinics.bias if surveys else clinics.bias_without_surveys
    if setup.calibrate_afterwards and prior is not None:
        at_surveys = prevalence[:, [survey.year - setup.first_year for survey in surveys]]
        parameters["bias"] = calibration.sample_bias(at_surveys, surveys, prior, rng)
        dynamics = WeibullDynamics(setup.first_year, setup.priors.demography)
        simulation = calibration.calibrated(simulation, parameters["bias"], dynamics)
    counted = (simulation.prevalence, simulation.population, simulation.infections_so_far)
    if not all(np.isfinite(values).all() for values in counted):
        checks = replace(checks, failure=messages.NOT_FINITE())
    return RegionFit(setup, checks, likelihood, simulation, prevalence, nuisance, parameters)


def model_of_draws(weights: Sequence[float], count: int) -> Integers:
    """Which model gives each draw of a mixture. Any run of draws has about the right shares.

    It is the same in every region: a model that is wrong in one is likely to be wrong in all.
    """
    golden = (5**0.5 - 1) / 2
    return np.searchsorted(np.cumsum(weights)[:-1], (np.arange(count) + 0.5) * golden % 1)


def mixture(fits: Sequence[RegionFit], weights: Sequence[float]) -> RegionFit:
    """Fits of several models to the same data as one, with fixed weights."""
    count = fits[0].draws
    source = model_of_draws(weights, count)
    rows = source * count + np.arange(count)

    def pooled(by_model: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
        lacking = np.full(count, np.nan)
        names = dict.fromkeys(name for values in by_model for name in values)
        return {n: np.concatenate([own.get(n, lacking) for own in by_model])[rows] for n in names}

    return RegionFit(
        replace(fits[0].setup, model=MIXTURE),
        _pooled_checks([fit.checks for fit in fits], np.array(weights)),
        fits[0].likelihood,
        Simulation.joined([fit.simulation for fit in fits]).take(rows),
        np.concatenate([fit.fitted_prevalence for fit in fits])[rows],
        pooled([fit.nuisance for fit in fits]),
        pooled([fit.parameters for fit in fits]),
        tuple(fits),
    )


def _pooled_checks(checks: Sequence[Checks], weights: Array) -> Checks:
    """The evidence is that of the models' mixture as a prior, and the rest are the worst."""
    rhats = [own.rhat for own in checks if not np.isnan(own.rhat)]
    return Checks(
        " and ".join(dict.fromkeys(own.method for own in checks)),
        float(special.logsumexp([own.log_evidence for own in checks], b=weights)),
        float(1 / np.sum(weights**2 / np.maximum([own.ess for own in checks], 1e-9))),
        max(own.pareto_k for own in checks),
        sum(own.evaluations for own in checks),
        max(rhats, default=np.nan),
        next((own.failure for own in checks if own.failure), ""),
    )
