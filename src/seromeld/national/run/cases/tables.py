"""The tables and the record of a fit to cases, and the result of `fit`."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from seromeld.arrays import Array
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import LEVELS, summarise
from seromeld.national.cases.density import SCALARS
from seromeld.national.cases.likelihood import CD4_GROUPS
from seromeld.national.cases.prediction import predicted_counts
from seromeld.national.projection.inputs import CD4_STAGES
from seromeld.national.read.cases.yearly import as_written
from seromeld.national.records.cases import CaseRecord
from seromeld.national.run.cases.fitting import CaseFit, forecast
from seromeld.national.run.cases.planning import fitted_part, has_recent_split
from seromeld.records import plain
from seromeld.result import Result


def result(fit: CaseFit, horizon: int) -> Result:
    """Without a projection: the estimates are the curves, and `horizon` years are forecast."""
    made = tables(fit)
    if horizon:
        years = fit.last_year + 1 + np.arange(horizon)
        complete = pd.DataFrame({"completeness": 1.0, "completeness_cv": 0.0}, years)
        made["forecast"] = forecast(fit.model, fit.drawn, complete, stream(fit.seed, "forecast"))
    draws = xr.Dataset(
        {name: (("draw", "year"), values) for name, values in curve_draws(fit).items()},
        {"draw": np.arange(len(fit.all_over_reported)), "year": fit.epidemics.years},
    )
    diagnostics = {"converged": fit.converged, "cases": plain(record(fit))}
    return Result(made["curves"].copy(), made, draws, diagnostics)


def curve_draws(fit: CaseFit) -> dict[str, Array]:
    """(draw, calendar year) by indicator."""
    epidemics = fit.epidemics
    curves = {
        "new_infections": epidemics.new_infections,
        "undiagnosed": epidemics.undiagnosed,
        "years_to_diagnosis": epidemics.years_to_diagnosis,
        "expected_diagnoses": epidemics.diagnoses,
    }
    curves |= {f"rate_{name}": epidemics.rates[..., at] for at, name in enumerate(CD4_GROUPS)}
    if fit.register is not None:
        curves["diagnosed_register"] = fit.register
        curves["plhiv_register"] = fit.register + epidemics.undiagnosed
    return curves


def tables(fit: CaseFit) -> dict[str, pd.DataFrame]:
    draws = curve_draws(fit)
    axes = {"region": [fit.plan.region], "year": fit.epidemics.years, "indicator": list(draws)}
    curves = summarise(np.stack(list(draws.values()), axis=-1), axes)
    made = {
        "curves": curves.dropna(subset="estimate", ignore_index=True),
        "cases": as_written(fit.counts),
        "case_fit": _case_fit(fit),
        "case_parameters": summarise(fit.epidemics.scalars, {"parameter": list(SCALARS)}),
        "natural_history": pd.DataFrame({"stage": CD4_STAGES} | vars(fit.plan.history.history)),
    }
    return made if fit.holdout is None else made | {"holdout": fit.holdout}


def _case_fit(fit: CaseFit) -> pd.DataFrame:
    """Each count that was fitted, beside the interval that the model predicts for it."""
    rng, observed = stream(fit.seed, "case fit"), fitted_part(fit.counts)
    predicted = predicted_counts(fit.drawn.epidemics, fit.model.counts, rng)
    parts = [
        summarise(draws, {"year": observed.index}).assign(
            series=name, observed=observed[name].to_numpy()
        )
        for name, draws in predicted.items()
    ]
    table = pd.concat(parts).dropna(subset="observed", ignore_index=True)
    return table[["series", "year", "observed", *LEVELS]]


def record(fit: CaseFit) -> CaseRecord:
    verdict = fit.drawn.verdict
    return CaseRecord(
        region=fit.plan.region,
        first_year=int(fit.counts["diagnoses"].dropna().index[0]),
        last_year=fit.last_year,
        line_list=fit.plan.table.line_list,
        delay_corrected=fit.plan.table.reports is not None,
        has_recent_split=has_recent_split(fit.counts),
        natural_history=fit.plan.history.record,
        draws=len(fit.all_over_reported),
        attempts=fit.drawn.attempts,
        rhat=verdict.rhat,
        ess=verdict.ess,
        divergent_share=verdict.divergent_share,
        under_reporting=fit.plan.under_reporting,
    )
