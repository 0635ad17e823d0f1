"""Running a plan's fits, and combining the regions into national draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import map_tasks, stop_if_abandoned, stream
from seromeld.inference.target import ImpossibleTarget
from seromeld.messages import quote
from seromeld.national.epp.curves import Curves, combine
from seromeld.national.epp.fitting import RegionFit, Setup, fit_region
from seromeld.national.epp.prediction import Prediction, predict
from seromeld.national.epp.programme import Programme, burden_shares
from seromeld.national.epp.surveillance import Region
from seromeld.national.run.fit.plan import FitPlan
from seromeld.national.run.fit.programme import programme_of
from seromeld.national.run.fit.warnings import fit_warnings, holdout_warning
from seromeld.problems import Place, refuse

_PILOT_DRAWS = 500
_PILOT_FITS = 2
"""The first knows of no child infections or pregnancies, so one is not enough."""


@dataclass(frozen=True)
class Validation:
    """A fit without the last years, and what it predicted for them."""

    fit: RegionFit
    cutoff: int
    prediction: Prediction


@dataclass(frozen=True)
class FitOutcome:
    plan: FitPlan
    fits: tuple[RegionFit, ...]
    """By model and then by region."""
    validations: tuple[Validation, ...]

    @property
    def converged(self) -> bool:
        fits = (*self.fits, *(validation.fit for validation in self.validations))
        return not any(fit.checks.failure for fit in fits)

    def of_model(self, model: str) -> list[RegionFit]:
        return [fit for fit in self.fits if fit.setup.model == model]

    def national(self, model: str) -> Curves:
        return _national(self.plan, self.of_model(model))

    def national_draws(self) -> tuple[Array, Array]:
        """The first model's prevalence and incidence at ages 15 to 49, for a projection.

        Each has shape (draw, year), for the country's years and in its own definitions.
        """
        assert self.plan.country is not None and self.plan.national
        curves = self.national(self.plan.settings.models[0])
        years = len(self.plan.country.inputs.years)
        return curves.prevalence[:years].T.copy(), np.maximum(curves.incidence[:years], 0).T.copy()


def _national(plan: FitPlan, fits: Sequence[RegionFit]) -> Curves:
    return combine([fit.curves(plan.national_period) for fit in fits])


def run_fit(plan: FitPlan, *, seed: int, draws: int, workers: int | None) -> FitOutcome:
    """Every fit of the plan. Failures and conflicts with the data are warned of."""
    runner = _Runner(plan, seed, workers)
    if any(map(plan.treats, plan.settings.models)):
        runner = replace(runner, programme=_programme(runner))
    tasks: list[tuple[Region, str, int | None]] = [
        (region, model, None) for model in plan.settings.models for region in plan.regions
    ]
    count = len(tasks)
    tasks += [(r, model, plan.cutoffs[r.name]) for r, model, _ in tasks if r.name in plan.cutoffs]
    fits = runner.fit_all(tasks, draws, "Fitting the curves")
    validations = []
    for (region, model, cutoff), fit in zip(tasks, fits, strict=True):
        label = f"The {model} fit of {region.name}" + (f" up to {cutoff}" if cutoff else "")
        for message in fit_warnings(fit, label):
            context.warn(message)
        if cutoff:
            for message in holdout_warning(region, cutoff):
                context.warn(message)
            rng = runner.stream(region.name, model, "prediction")
            validations.append(Validation(fit, cutoff, predict(fit, region, cutoff, rng)))
    return FitOutcome(plan, tuple(fits[:count]), tuple(validations))


@dataclass(frozen=True)
class _Runner:
    plan: FitPlan
    seed: int
    workers: int | None
    programme: Programme | None = None

    def stream(self, *names: object) -> np.random.Generator:
        return stream(self.seed, "fit", self.plan.country.name if self.plan.country else "", *names)

    def setup(self, region: Region, model: str) -> Setup:
        plan = self.plan
        if not plan.treats(model):
            return plan.setup(region, model)
        names = [own.name for own in plan.every_region]
        share = burden_shares(plan.every_region)[names.index(region.name)]
        return replace(plan.setup(region, model), programme=self.programme, burden_share=share)

    def fit_all(
        self, tasks: Sequence[tuple[Region, str, int | None]], draws: int, stage: str
    ) -> list[RegionFit]:
        """Each task is a region, a model, and the last year of data to use, if not all."""
        settings = self.plan.settings

        def fit(task: tuple[Region, str, int | None]) -> RegionFit:
            region, model, cutoff = task
            try:
                return fit_region(
                    self.setup(region.restricted(settings.evidence, cutoff), model),
                    draws,
                    self.stream(region.name, model, cutoff),
                    sampler=settings.sampler,
                    optimisers=settings.optimisers,
                    tick=stop_if_abandoned,
                )
            except ImpossibleTarget:
                raise refuse(
                    "no-curve-possible",
                    Place(f"Region {quote(region.name)}"),
                    f"Hardly any {model} curve that the priors allow keeps within the bounds on "
                    "prevalence and has begun by the first year of data.",
                    "Widen the bounds or the priors.",
                ) from None

        return map_tasks(fit, tasks, workers=self.workers, stage=stage)


def _programme(runner: _Runner) -> Programme:
    """From projecting the country's earlier estimate, or else from projecting a first fit."""
    plan = runner.plan
    assert plan.country is not None
    inputs = plan.country.inputs
    context.progress("Preparing the treatment model")
    if inputs.adjusted_incidence is not None and inputs.adjusted_incidence.any():
        return programme_of(inputs, inputs.adjusted_incidence)
    pilot = replace(runner, plan=replace(plan, settings=replace(plan.settings, sampler="rough")))
    model = next(filter(plan.treats, plan.settings.models))
    regions = [own for region in plan.every_region if (own := plan.in_use(region)).data_years]
    tasks = [(region, model, None) for region in regions]
    programme = programme_of(inputs, None)
    for _ in range(_PILOT_FITS):
        fits = replace(pilot, programme=programme).fit_all(
            tasks, _PILOT_DRAWS, "Making a first fit"
        )
        national = _national(plan, fits)
        incidence, prevalence = (
            np.median(values[: len(inputs.years)], axis=1)
            for values in (national.incidence, national.prevalence)
        )
        programme = programme_of(replace(inputs, incidence_ages="15-49"), incidence, prevalence)
    return programme
