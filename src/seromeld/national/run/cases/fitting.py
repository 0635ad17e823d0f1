"""Carry out a plan: correct for late reports, fit, and forecast."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import summarise
from seromeld.national.cases.density import FIRST_TEST_YEAR, SCALARS
from seromeld.national.cases.model import CaseEpidemics, CaseModel
from seromeld.national.cases.prediction import predicted_diagnoses
from seromeld.national.cases.register import living_with_diagnosis
from seromeld.national.messages import cases as messages
from seromeld.national.run.cases.late_reports import with_completeness
from seromeld.national.run.cases.planning import CasePlan, as_array, fitted_part
from seromeld.national.run.cases.sampling import CaseDraws, sample

_STRAINED = {
    "progression_multiplier": messages.PROGRESSION_STRAINED,
    "aids_rate_multiplier": messages.AIDS_RATE_STRAINED,
}
_MOST_PRIOR_SDS = 2


@dataclass(frozen=True, eq=False)
class CaseFit:
    plan: CasePlan
    counts: pd.DataFrame
    """The plan's, with the completeness that report dates give."""
    model: CaseModel
    drawn: CaseDraws
    """Of the epidemic that is reported sooner or later."""
    all_over_reported: Array
    """(draw,) 1 / (1 − the share of diagnoses that is never reported)."""
    holdout: pd.DataFrame | None
    converged: bool
    seed: int

    @property
    def last_year(self) -> int:
        return int(self.counts.index[-1])

    @cached_property
    def epidemics(self) -> CaseEpidemics:
        """The whole epidemic, with the people who are never reported."""
        return self.drawn.epidemics.scaled(self.all_over_reported)

    @cached_property
    def register(self) -> Array | None:
        """(draw, year) living with a diagnosis; NaN where unknown, and None if the last year is."""
        counts, fitted = self.counts, fitted_part(self.counts)
        recorded = (fitted["diagnoses"] / fitted["completeness"]).to_numpy()
        diagnoses = np.where(np.isnan(recorded), self.drawn.epidemics.diagnoses, recorded)
        deaths = counts["deaths"].mask(
            counts["deaths"].isna() & (counts.index < FIRST_TEST_YEAR), 0
        )
        living = living_with_diagnosis(
            diagnoses + counts["diagnosed_abroad"].fillna(0).to_numpy(),
            (deaths + counts["emigrants"].fillna(0)).to_numpy(),
            counts["diagnosed_alive"].to_numpy(),
        )
        return None if np.isnan(living[0, -1]) else living * self.all_over_reported[:, None]


def run_fit(plan: CasePlan, *, seed: int, draws: int, workers: int | None) -> CaseFit:
    counts, converged, holdout = plan.counts, True, None
    if (reports := plan.table.reports) is not None:
        place = plan.table.place
        counts, converged = with_completeness(counts, reports, place, seed=seed, workers=workers)

    def fitted_to(years: pd.DataFrame) -> tuple[CaseModel, CaseDraws]:
        model = CaseModel(as_array(years), plan.history.history)
        return model, sample(model, draws=draws, seed=seed, name=plan.region, workers=workers)

    model, drawn = fitted_to(counts)
    if plan.holdout:
        shorter, without = fitted_to(counts.iloc[: -plan.holdout])
        holdout = _scored(counts, shorter, without, stream(seed, "case holdout"))
        converged &= without.verdict.passed
    low, high = plan.under_reporting or (0.0, 0.0)
    never = stream(seed, "never reported", plan.region).uniform(low, high, draws)
    converged &= drawn.verdict.passed
    fit = CaseFit(plan, counts, model, drawn, 1 / (1 - never), holdout, converged, seed)
    _warn_of_strain(fit)
    return fit


def forecast(
    model: CaseModel, drawn: CaseDraws, later: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """The diagnoses that would be reported in the years after the model's.

    `later` is indexed by those years, and has their `completeness` and `completeness_cv`.
    """
    known = len(model.counts)
    epidemics = model.carried_on(drawn.positions, len(later), rng)
    completeness, cv = (
        np.append(np.ones(known), later[name]) for name in ("completeness", "completeness_cv")
    )
    predicted = predicted_diagnoses(epidemics, completeness, cv, rng)
    return summarise(predicted[:, known:], {"year": later.index})


def _scored(
    counts: pd.DataFrame, model: CaseModel, drawn: CaseDraws, rng: np.random.Generator
) -> pd.DataFrame:
    fitted, known = fitted_part(counts), len(model.counts)
    earlier, later = fitted.iloc[:known], fitted.iloc[known:]
    last_value = (earlier["diagnoses"] / earlier["completeness"]).dropna().iloc[-1]
    table = forecast(model, drawn, later, rng)
    table.insert(1, "observed", later["diagnoses"].to_numpy())
    table.insert(2, "last_value", last_value * later["completeness"].to_numpy())
    return table.dropna(subset="observed", ignore_index=True)


def _warn_of_strain(fit: CaseFit) -> None:
    for name, kind in _STRAINED.items():
        median = np.median(fit.epidemics.scalar(name))
        if abs(np.log(median)) > _MOST_PRIOR_SDS * SCALARS[name][1]:
            context.warn(kind(multiplier=median))
    if fit.register is not None:
        negative = (np.median(fit.register, axis=0) < 0) & (fit.counts.index >= FIRST_TEST_YEAR)
        if negative.any():
            context.warn(messages.REGISTER_NEGATIVE(years=fit.counts.index[negative]))
