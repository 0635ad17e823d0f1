"""A fit's outcome as tables, draws and diagnostics."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from seromeld.commands.summaries import LEVELS, quantiles, summarise
from seromeld.national.epp.fitting import RegionFit
from seromeld.national.epp.likelihood import surveys_on_probit_scale
from seromeld.national.epp.models import MIXTURE, weights_of
from seromeld.national.epp.prediction import crps
from seromeld.national.epp.surveillance import NATIONAL, CensusResult, SiteResult
from seromeld.national.records.fit import FitRecord, PatternRecord, SamplingRecord
from seromeld.national.run.fit.fitting import FitOutcome, Validation
from seromeld.national.run.fit.plan import FitPlan
from seromeld.national.run.fit.series import RATES, FittedSeries, Series, regional_series
from seromeld.national.run.fit.survey_checks import SurveyCheck
from seromeld.records import plain
from seromeld.result import Result

_LEVELS = LEVELS | {"lower_80": 0.1, "upper_80": 0.9}


def result(outcome: FitOutcome) -> Result:
    series = FittedSeries.of(outcome)
    found, described = tables(outcome, series), record(outcome)
    curves = found["curves"]
    published = (curves["model"] == described.model) & curves["indicator"].isin(RATES)
    estimates = curves.loc[published, ["region", "year", "indicator", *LEVELS]]
    # A curve's meaning goes in its rows, since this file is often all that is passed on.
    whole = (estimates["region"] == NATIONAL) | (len(outcome.plan.data.regions) == 1)
    periods = (described.incidence_period, outcome.plan.regional_period)
    estimates = estimates.assign(
        incidence_period=np.where(estimates["region"] == NATIONAL, *periods),
        covers=np.where(whole, "whole", "part"),
        converged=described.converged,
    )
    return Result(
        estimates.reset_index(drop=True), found, _draws(outcome, series), plain(described)
    )


def tables(outcome: FitOutcome, series: FittedSeries) -> dict[str, pd.DataFrame]:
    """All that `pages.fit_sections` draws."""
    choices = outcome.plan.settings.choices
    curves = {
        model: _joined(
            _summary(series.first_year, name, model, own) for name, own in regions.items()
        )
        for model, regions in series.by_model.items()
    }
    components = [
        fit for model in outcome.fits if model not in choices for fit in outcome.fits[model]
    ]
    found = {
        "curves": _joined(curves[choice] for choice in choices),
        "observations": observations(outcome.plan),
        "parameters": _joined(map(_parameters, outcome.chosen)),
        "start_year": _joined(map(_start_year, outcome.chosen)),
        "sampling": _sampling(outcome.chosen),
        "mixture_curves": _joined(curves[m] for m in weights_of(MIXTURE) if MIXTURE in choices),
        "mixture_sampling": _sampling(components),
        "survey_fit": _survey_rows(outcome.surveys, predictive=False),
        "composition": _composition(outcome),
        "holdout": _joined(map(_held_out, outcome.validations)),
        "holdout_surveys": _joined(map(_hidden_surveys, outcome.validations)),
        "holdout_curves": _joined(_holdout_curves(outcome)),
    }
    if outcome.validations:
        found["holdout_scores"] = _scores(found["holdout"])
    if len(choices) > 1:
        found["model_comparison"] = _comparison(found)
    return {name: frame for name, frame in found.items() if len(frame)}


def record(outcome: FitOutcome) -> FitRecord:
    plan, fits, pattern = outcome.plan, outcome.published, outcome.pattern
    model = plan.settings.choices[0]
    return FitRecord(
        converged=outcome.converged,
        model=model,
        treatment=plan.treats(model),
        as_published=plan.settings.as_published,
        incidence_period=plan.national_period if plan.national else plan.regional_period,
        regional_incidence_period=plan.regional_period,
        last_data_year=plan.last_data_year,
        log_evidence=sum(fit.checks.log_evidence for fit in fits),
        ess=min(fit.checks.ess for fit in fits),
        pareto_k=max(fit.checks.pareto_k for fit in fits),
        regions={fit.setup.region.name: _checks(fit) for fit in fits},
        priors=plan.settings.priors.model_dump(exclude_defaults=True),
        weights=weights_of(model) if model == MIXTURE else None,
        covers="whole" if plan.national else "part",
        country=plan.country.name if plan.country else None,
        key_populations=plan.key_populations,
        pattern=None
        if pattern is None
        else PatternRecord(
            pattern.cells, pattern.scale, pattern.error_before, pattern.error_fitted
        ),
    )


def observations(plan: FitPlan) -> pd.DataFrame:
    """The data in use. Surveys have their 95% interval."""
    rows: list[dict[str, Any]] = []
    for region in map(plan.in_use, plan.regions):
        for row in region.clinics:
            rows.append({"region": region.name, **_described(row), "tested": row.tested})
        probits, variances = surveys_on_probit_scale(region.surveys)
        for survey, probit, sd in zip(region.surveys, probits, np.sqrt(variances), strict=True):
            lower, upper = special.ndtr(probit + np.array([-1.96, 1.96]) * sd)
            rows.append(
                {"region": region.name, "type": "survey", "year": survey.year}
                | {"prevalence": survey.prevalence, "tested": survey.tested}
                | {"lower": lower, "upper": upper}
            )
    numbers = ["prevalence", "tested", "lower", "upper"]
    frame = pd.DataFrame(rows, columns=["region", "type", "site", "year", *numbers])
    return frame.astype(dict.fromkeys(numbers, float) | {"site": object})


def _described(row: SiteResult | CensusResult) -> dict[str, Any]:
    labels: dict[str, Any] = {"type": "census", "site": None}
    if isinstance(row, SiteResult):
        labels = {"type": "routine" if row.routine else "sentinel", "site": row.site}
    return labels | {"year": row.year, "prevalence": row.prevalence}


def _joined(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    found = [frame for frame in frames if len(frame)]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def _keys(fit: RegionFit) -> dict[str, str]:
    return {"region": fit.setup.region.name, "model": fit.setup.model}


def _keyed(keys: dict[str, Any], frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(**keys)[[*keys, *frame.columns]]


def _summary(first_year: int, region: str, model: str, series: Series) -> pd.DataFrame:
    years = [first_year + np.arange(values.shape[1]) for values in series.values()]
    levels = quantiles(np.hstack(list(series.values())), list(_LEVELS.values()))
    keys = {"region": region, "model": model, "year": np.concatenate(years)}
    keys["indicator"] = np.repeat(list(series), list(map(len, years)))
    # r is unknown in years when some draws have no epidemic yet.
    return pd.DataFrame(keys | dict(zip(_LEVELS, levels, strict=True))).dropna(subset="estimate")


def _draws(outcome: FitOutcome, series: FittedSeries) -> xr.Dataset:
    """Where there are several models, `model_prevalence` and `model_incidence` have them all."""
    every = {name: series.of_every_model(name) for name in RATES}
    variables = {name: values.isel(model=0, drop=True) for name, values in every.items()}
    by_region = {fit.setup.region.name: fit.parameters for fit in outcome.published}
    lacking = np.full(outcome.published[0].draws, np.nan)
    for name in dict.fromkeys(name for parameters in by_region.values() for name in parameters):
        rows = [by_region.get(region, {}).get(name, lacking) for region in series.published]
        variables[name] = xr.DataArray(np.transpose(rows), dims=("draw", "region"))
    if len(series.by_model) > 1:
        variables |= {f"model_{name}": values.astype(np.float32) for name, values in every.items()}
    return xr.Dataset(variables)


def _parameters(fit: RegionFit) -> pd.DataFrame:
    """In a mixture, each is summed up over the draws of the models that have it."""
    rows = [
        summarise(values[~np.isnan(values), None], {"parameter": [name]})
        for name, values in fit.parameters.items()
        if not np.isnan(values).all()
    ]
    return _keyed(_keys(fit), _joined(rows))


def _start_year(fit: RegionFit) -> pd.DataFrame:
    starts, timeline = fit.parameters.get("t0"), fit.setup.timeline
    if starts is None or np.isnan(starts).any():
        return pd.DataFrame()
    years = np.arange(timeline.first_start, timeline.last_start + 1)
    chances = (np.rint(starts)[:, None] == years).mean(axis=0)
    return _keyed(_keys(fit), pd.DataFrame({"year": years, "probability": chances}))


def _checks(fit: RegionFit) -> SamplingRecord:
    checks = fit.checks
    return SamplingRecord(
        treatment=fit.setup.programme is not None,
        sampler=checks.method,
        converged=not checks.failure,
        log_evidence=checks.log_evidence,
        ess=round(checks.ess),
        pareto_k=checks.pareto_k,
        rhat=checks.rhat,
        evaluations=checks.evaluations,
    )


def _sampling(fits: Sequence[RegionFit]) -> pd.DataFrame:
    return pd.DataFrame([_keys(fit) | asdict(_checks(fit)) for fit in fits])


def _composition(outcome: FitOutcome) -> pd.DataFrame:
    given = {name: own for name, own in vars(outcome.composition).items() if own is not None}
    return pd.DataFrame({"year": outcome.published[0].setup.years} | given if given else {})


def _survey_rows(checks: Sequence[SurveyCheck], *, predictive: bool) -> pd.DataFrame:
    """With intervals of what a survey would find if `predictive`, and else of the true value."""
    rows = []
    for check in checks:
        draws = check.predicted if predictive else check.modelled
        row = {"region": check.region, "year": check.year, "indicator": check.indicator}
        row |= {"observed": check.observed}
        row |= dict(zip(("observed_lower", "observed_upper"), check.interval, strict=True))
        row |= dict(zip(_LEVELS, quantiles(draws, list(_LEVELS.values())), strict=True))
        score = crps(draws[:, None], np.array([check.observed]))[0]
        rows.append(row | ({"crps": score} if predictive else {"fitted": check.fitted}))
    return pd.DataFrame(rows)


def _hidden_surveys(validation: Validation) -> pd.DataFrame:
    frame = _survey_rows(validation.surveys, predictive=True).drop(
        columns="region", errors="ignore"
    )
    return _keyed(_keys(validation.fit) | {"cutoff_year": validation.cutoff}, frame)


def _held_out(validation: Validation) -> pd.DataFrame:
    prediction = validation.prediction
    levels = quantiles(prediction.draws, list(_LEVELS.values()))
    frame = pd.DataFrame(map(_described, prediction.results)).astype({"site": object})
    frame = frame.rename(columns={"prevalence": "observed"}).assign(
        **dict(zip(_LEVELS, levels, strict=True)),
        log_score=prediction.log_score,
        crps=prediction.crps,
    )
    return _keyed(_keys(validation.fit) | {"cutoff_year": validation.cutoff}, frame)


def _holdout_curves(outcome: FitOutcome) -> Iterator[pd.DataFrame]:
    for validation in outcome.validations:
        fit, last_year = validation.fit, max(row.year for row in validation.prediction.results)
        curves = fit.setup.curves(fit.simulation, outcome.plan.regional_period)
        series = regional_series(fit, curves, last_year)
        yield _summary(fit.setup.first_year, fit.setup.region.name, fit.setup.model, series)


def _scores(held_out: pd.DataFrame) -> pd.DataFrame:
    observed = held_out["observed"]
    scores = held_out.assign(
        coverage_80=observed.between(held_out["lower_80"], held_out["upper_80"]),
        coverage_95=observed.between(held_out["lower"], held_out["upper"]),
        absolute_error=(observed - held_out["estimate"]).abs(),
    ).groupby(["region", "model", "cutoff_year"], sort=False)
    means = scores[["coverage_80", "coverage_95", "log_score", "crps", "absolute_error"]].mean()
    return pd.concat([scores.size().rename("observations"), means], axis=1).reset_index()


def _comparison(found: dict[str, pd.DataFrame]) -> pd.DataFrame:
    keys = ["region", "model"]
    frame = found["sampling"][[*keys, "treatment", "converged", "log_evidence"]]
    scores = {"log_score": "holdout_log_score", "crps": "holdout_crps"}
    scores["coverage_95"] = "holdout_coverage_95"
    if "holdout_scores" in found:
        frame = frame.merge(found["holdout_scores"][[*keys, *scores]], how="left", on=keys)
    frame = frame.reindex(columns=list(dict.fromkeys([*frame.columns, *scores])))
    position = frame.groupby("region", sort=False).ngroup()
    return frame.rename(columns=scores).iloc[position.argsort(kind="stable")].reset_index(drop=True)
