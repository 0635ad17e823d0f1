"""A fit's outcome as tables, draws and diagnostics."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from seromeld.arrays import Array
from seromeld.commands.summaries import LEVELS, quantiles, summarise
from seromeld.national.epp.curves import Curves
from seromeld.national.epp.fitting import RegionFit
from seromeld.national.epp.likelihood import surveys_on_probit_scale
from seromeld.national.epp.surveillance import NATIONAL, CensusResult, SiteResult
from seromeld.national.run.fit.fitting import FitOutcome, Validation
from seromeld.national.run.fit.plan import FitPlan
from seromeld.result import Result

_LEVELS = LEVELS | {"lower_80": 0.1, "upper_80": 0.9}
_INDICATORS = ("prevalence", "incidence")

_Series = dict[str, Array]
"""By indicator, draws of shape (year, draw) from the first year."""


def result(outcome: FitOutcome) -> Result:
    found = tables(outcome)
    curves = found["curves"]
    first = curves["model"].eq(outcome.plan.settings.models[0]) & curves["indicator"].isin(
        _INDICATORS
    )
    estimates = curves.loc[first, ["region", "year", "indicator", *LEVELS]]
    return Result(estimates.reset_index(drop=True), found, _draws(outcome), diagnostics(outcome))


def tables(outcome: FitOutcome) -> dict[str, pd.DataFrame]:
    """All that `report.pages.fit_sections` draws."""
    plan = outcome.plan
    found = {
        "curves": _joined(
            _summary(plan, name, model, series)
            for model in plan.settings.models
            for name, series in _series_by_region(outcome, model).items()
        ),
        "observations": observations(plan),
        "parameters": _joined(map(_parameters, outcome.fits)),
        "start_year": _joined(_start_year(f) for f in outcome.fits if "t0" in f.parameters),
        "sampling": pd.DataFrame([_keys(fit) | _checks(fit) for fit in outcome.fits]),
        "holdout": _joined(map(_held_out, outcome.validations)),
        "holdout_curves": _joined(_holdout_curves(outcome)),
    }
    if outcome.validations:
        found["holdout_scores"] = _scores(found["holdout"])
    if len(plan.settings.models) > 1:
        found["model_comparison"] = _comparison(found)
    return {name: frame for name, frame in found.items() if len(frame)}


def diagnostics(outcome: FitOutcome) -> dict[str, Any]:
    """Of the first model. The evidence is that of all the regions together."""
    plan = outcome.plan
    model = plan.settings.models[0]
    fits = outcome.of_model(model)
    return {
        "converged": outcome.converged,
        "model": model,
        "treatment": plan.treats(model),
        "as_published": plan.settings.as_published,
        "incidence_period": plan.national_period if plan.national else plan.regional_period,
        "regional_incidence_period": plan.regional_period,
        "last_data_year": max(region.data_years[-1] for region in plan.regions),
        "log_evidence": sum(fit.checks.log_evidence for fit in fits),
        "ess": min(fit.checks.ess for fit in fits),
        "pareto_k": max(fit.checks.pareto_k for fit in fits),
        "regions": {fit.setup.region.name: _checks(fit) for fit in fits},
        "priors": plan.settings.priors.model_dump(exclude_defaults=True),
    }


def observations(plan: FitPlan) -> pd.DataFrame:
    """The data in use. Surveys have their 95% interval."""
    rows: list[dict[str, Any]] = []
    for region in plan.regions:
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
    found = list(frames)
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def _keys(fit: RegionFit) -> dict[str, str]:
    return {"region": fit.setup.region.name, "model": fit.setup.model}


def _keyed(keys: dict[str, Any], frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(**keys)[[*keys, *frame.columns]]


def _rates(curves: Curves) -> _Series:
    return {"prevalence": curves.prevalence, "incidence": np.maximum(curves.incidence, 0)}


def _regional_series(plan: FitPlan, fit: RegionFit, last_year: int) -> _Series:
    series = _rates(fit.curves(plan.regional_period)) | {"infection_rate": fit.rate}
    if fit.setup.region.clinics:
        shift = fit.nuisance["bias" if fit.setup.region.sites else "census_offset"]
        probit = fit.likelihood.in_pregnancy(fit.fitted_prevalence, fit.years)
        series["clinic_prevalence"] = special.ndtr(probit + shift)
    return {name: values[: last_year + 1 - plan.first_year] for name, values in series.items()}


def _series_by_region(outcome: FitOutcome, model: str) -> dict[str, _Series]:
    """The nation comes first. A lone region of a clinic table is not repeated as one."""
    plan = outcome.plan
    regions = {
        fit.setup.region.name: _regional_series(plan, fit, plan.last_year(fit.setup.region))
        for fit in outcome.of_model(model)
    }
    if not plan.national or (plan.country is None and len(regions) == 1):
        return regions
    national = regions.pop(NATIONAL, {}) | _rates(outcome.national(model))
    return {NATIONAL: national} | regions


def _summary(plan: FitPlan, region: str, model: str, series: _Series) -> pd.DataFrame:
    parts = []
    for indicator, values in series.items():
        axes = {"year": plan.first_year + np.arange(len(values)), "indicator": [indicator]}
        parts.append(summarise(values.T[..., None], axes, _LEVELS))
    # r is unknown in years when some draws have no epidemic yet.
    frame = _joined(parts).dropna(subset="estimate")
    return _keyed({"region": region, "model": model}, frame)


def _draws(outcome: FitOutcome) -> xr.Dataset:
    plan = outcome.plan
    model = plan.settings.models[0]
    regions = _series_by_region(outcome, model)
    years, count = max(series["prevalence"].shape for series in regions.values())
    variables = {}
    for indicator in _INDICATORS:
        values = np.full((count, len(regions), years), np.nan)
        for index, series in enumerate(regions.values()):
            values[:, index, : len(series[indicator])] = series[indicator].T
        variables[indicator] = (("draw", "region", "year"), values)
    fits = {fit.setup.region.name: fit.parameters for fit in outcome.of_model(model)}
    for name in dict.fromkeys(name for parameters in fits.values() for name in parameters):
        rows = [fits.get(region, {}).get(name, np.full(count, np.nan)) for region in regions]
        variables[name] = (("draw", "region"), np.transpose(rows))  # type: ignore[assignment]
    coordinates = {"region": list(regions), "year": plan.first_year + np.arange(years)}
    return xr.Dataset(variables, {"draw": np.arange(count)} | coordinates)


def _parameters(fit: RegionFit) -> pd.DataFrame:
    values = np.transpose(list(fit.parameters.values()))
    return _keyed(_keys(fit), summarise(values, {"parameter": list(fit.parameters)}))


def _start_year(fit: RegionFit) -> pd.DataFrame:
    timeline = fit.setup.timeline
    years = np.arange(timeline.first_start, timeline.last_start + 1)
    chances = (np.rint(fit.parameters["t0"]) == years[:, None]).mean(axis=1)
    return _keyed(_keys(fit), pd.DataFrame({"year": years, "probability": chances}))


def _checks(fit: RegionFit) -> dict[str, Any]:
    checks = fit.checks
    return {
        "treatment": fit.setup.programme is not None,
        "sampler": checks.method,
        "converged": not checks.failure,
        "log_evidence": checks.log_evidence,
        "ess": round(checks.ess),
        "pareto_k": checks.pareto_k,
        "rhat": checks.rhat,
        "evaluations": checks.evaluations,
    }


def _held_out(validation: Validation) -> pd.DataFrame:
    prediction = validation.prediction
    levels = quantiles(prediction.draws.T, list(_LEVELS.values()))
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
        series = _regional_series(outcome.plan, fit, last_year)
        yield _summary(outcome.plan, fit.setup.region.name, fit.setup.model, series)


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
