"""Running a plan's fits, and combining the regions into national draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from seromeld import context
from seromeld.messages import tr
from seromeld.national.epp.curves import Period
from seromeld.national.epp.fitting import RegionFit, mixture
from seromeld.national.epp.groups import Nation
from seromeld.national.epp.models import MIXTURE, weights_of
from seromeld.national.epp.prediction import Prediction, predict
from seromeld.national.projection.age_pattern import FittedPattern
from seromeld.national.records.curve import Composition, EpidemicCurve
from seromeld.national.run.fit import fit_checks
from seromeld.national.run.fit.data_checks import holdout_warnings
from seromeld.national.run.fit.plan import FitPlan
from seromeld.national.run.fit.reference import composition_of, find_reference
from seromeld.national.run.fit.runner import Runner, Wanted, nation_of
from seromeld.national.run.fit.survey_checks import SurveyCheck, survey_checks
from seromeld.problems import Place


@dataclass(frozen=True)
class Validation:
    """A fit without the last years, and what it predicted for them."""

    fit: RegionFit
    cutoff: int
    prediction: Prediction
    surveys: list[SurveyCheck]


@dataclass(frozen=True)
class FitOutcome:
    plan: FitPlan
    fits: Mapping[str, list[RegionFit]]
    """For each choice, and each model in a mixture, the fits of the regions."""
    validations: list[Validation]
    surveys: list[SurveyCheck]
    """Against the first choice."""
    pattern: FittedPattern | None

    @property
    def published(self) -> list[RegionFit]:
        return self.fits[self.plan.settings.choices[0]]

    @property
    def chosen(self) -> list[RegionFit]:
        return [fit for choice in self.plan.settings.choices for fit in self.fits[choice]]

    @property
    def converged(self) -> bool:
        fits = (*self.chosen, *(validation.fit for validation in self.validations))
        return not any(fit.checks.failure for fit in fits)

    def nation_by(self, model: str, period: Period) -> Nation:
        return nation_of([(fit.setup, fit.simulation) for fit in self.fits[model]], period)

    @cached_property
    def nation(self) -> Nation:
        """By the first choice."""
        return self.nation_by(self.plan.settings.choices[0], self.plan.national_period)

    @cached_property
    def composition(self) -> Composition:
        national = self.plan.national
        return composition_of(self.plan.data.regions, self.nation) if national else Composition()

    def national_curve(self) -> EpidemicCurve:
        assert self.plan.national
        total = self.nation.total
        return EpidemicCurve(
            origin=Place(tr("The fit")),
            years=self.published[0].setup.years,
            incidence=total.incidence.clip(0),
            prevalence=total.prevalence,
            period=self.plan.national_period,
            converged=self.converged,
            composition=self.composition,
        )


def run_fit(plan: FitPlan, *, seed: int, draws: int, workers: int | None) -> FitOutcome:
    """Every fit of the plan. Failures and conflicts with the data are warned of."""
    reference = find_reference(Runner(plan, seed, workers))
    runner = reference.runner
    wanted = [Wanted(region, model) for model in plan.settings.weights for region in plan.regions]
    wanted += [
        Wanted(region, model, plan.cutoffs[region.name])
        for region, model, _ in wanted
        if region.name in plan.cutoffs
    ]
    done = dict(zip([own.key for own in wanted], runner.fit_all(wanted, draws), strict=True))
    if MIXTURE in plan.settings.choices:
        done |= _mixtures(done)
    for (_, model, cutoff), fit in done.items():
        for warning in fit_checks.fit_warnings(fit, cutoff, chosen=model in plan.settings.choices):
            context.warn(warning)
    models = dict.fromkeys([*plan.settings.choices, *plan.settings.weights])
    fits = {model: [done[name, model, None] for name in plan.fitted] for model in models}
    surveys = survey_checks(plan, fits[plan.settings.choices[0]], runner.stream("surveys"))
    outcome = FitOutcome(plan, fits, _validations(runner, done), surveys, reference.pattern)
    for warning in fit_checks.outcome_warnings(plan, surveys, outcome.nation):
        context.warn(warning)
    return outcome


_Done = Mapping[tuple[str, str, int | None], RegionFit]


def _mixtures(done: _Done) -> _Done:
    weights = weights_of(MIXTURE)
    return {
        (region, MIXTURE, cutoff): mixture(
            [done[region, model, cutoff] for model in weights], list(weights.values())
        )
        for region, first, cutoff in done
        if first == next(iter(weights))
    }


def _validations(runner: Runner, done: _Done) -> list[Validation]:
    plan, validations = runner.plan, []
    for choice in plan.settings.choices:
        for whole in plan.regions:
            if (cutoff := plan.cutoffs.get(whole.name)) is None:
                continue
            region, fit = plan.in_use(whole), done[whole.name, choice, cutoff]
            for warning in holdout_warnings(region, cutoff):
                context.warn(warning)
            rng = runner.stream(region.name, choice, "prediction")
            prediction = predict(fit, region, cutoff, rng)
            hidden = [
                check
                for check in survey_checks(plan, [fit], rng)
                if check.region == region.name and check.year > cutoff
            ]
            validations.append(Validation(fit, cutoff, prediction, hidden))
    return validations
