"""Each draw's infections handed to the projection, and the checks that the two still agree."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.summaries import LEVELS, summarise
from seromeld.national.cases.density import FIRST_ART_YEAR, FIRST_YEAR
from seromeld.national.messages import cases as messages
from seromeld.national.projection.indicators import BROAD_GROUPS
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.records import ADULT_AGE
from seromeld.national.projection.run import project_central
from seromeld.national.read.country import Country
from seromeld.national.run.cases import tables
from seromeld.national.run.cases.fitting import CaseFit
from seromeld.national.run.project import projecting
from seromeld.national.run.project.counts import ProjectedCounts
from seromeld.national.run.project.curves import PlacedCurve
from seromeld.records import plain
from seromeld.result import Result

_FIRST_INCIDENCE_PER_INFECTION, _ROUNDS = 1e-7, 2
_HIGHEST_INCIDENCE = 0.5
"""Keeps the projection's arithmetic sound when the cases are of a far larger population. The run
then fails, since the infections are not followed."""
_MOST_GAP, _MOST_DRAWS_ASTRAY = 0.05, 0.025
_MOST_FROM_REGISTER, _MOST_DEATHS_RATIO, _MOST_ABROAD = 0.15, 2, 0.05


def project_fit(
    fit: CaseFit,
    country: Country,
    settings: projecting.ProjectionSettings,
    drawing: projecting.Drawing,
) -> tuple[Result, ProjectedCounts]:
    inputs, epidemics = settings.applied_to(country.inputs), fit.epidemics
    if fit.last_year > inputs.last_year:
        context.warn(messages.CASES_PAST_PROJECTION(year=fit.last_year, last=inputs.last_year))
    infections = _in_years(epidemics.new_infections, inputs)
    infections[:, 0] = 0  # A projection's first year has no flows.
    undiagnosed = _in_years(epidemics.undiagnosed, inputs)
    undiagnosed[:, inputs.years > fit.last_year] = np.nan
    curve = PlacedCurve(
        "cases",
        _incidence(infections, inputs),
        converged=fit.converged,
        progression=epidemics.scalar("progression_multiplier"),
        undiagnosed=undiagnosed,
    )
    result, counts = projecting.project(country, curve, settings, drawing)
    gaps = _infection_gaps(infections, counts.baseline)
    if (astray := float(np.mean(~(gaps <= _MOST_GAP)))) > _MOST_DRAWS_ASTRAY:
        context.warn(messages.INFECTIONS_NOT_FOLLOWED(share=astray, limit=_MOST_GAP))
        result.diagnostics["converged"] = False
    _warn_of_too_few_diagnosed(fit, undiagnosed, counts.baseline)
    _warn_of_register(fit, inputs, counts.baseline)
    result.tables |= tables.tables(fit)
    if len(compared := _beside_others(fit, counts.baseline)):
        result.tables["case_comparison"] = compared
    record = replace(tables.record(fit), largest_infection_gap=float(gaps.max()))
    result.diagnostics["cases"] = plain(record)
    return result, counts


def _in_years(values: Array, inputs: ProjectionInputs) -> Array:
    """(draw, calendar year) in the country's years: 0 before the first, and level after the last.

    A year that ends at mid-year takes the mean of two calendar years.
    """
    padded = np.pad(values, ((0, 0), (1, 0)))
    shifts = (0,) if inputs.rules.calendar_year else (0, 1)
    columns = [
        np.clip(inputs.years - shift - FIRST_YEAR + 1, 0, values.shape[1]) for shift in shifts
    ]
    return np.mean([padded[:, at] for at in columns], axis=0)


def _incidence(infections: Array, inputs: ProjectionInputs) -> Array:
    """At ages 15 and over, by the incidence per infection that gives the median infections."""
    wanted, inputs = np.median(infections, axis=0), replace(inputs, incidence_ages="15+")
    per_infection = np.full(len(wanted), _FIRST_INCIDENCE_PER_INFECTION)
    for _ in range(_ROUNDS):
        incidence = np.minimum(per_infection * wanted, _HIGHEST_INCIDENCE)
        reached = project_central(inputs, incidence).total("new_infections", ADULT_AGE)
        per_infection = np.divide(incidence, reached, out=per_infection, where=reached > 0)
    return np.minimum(per_infection * infections, _HIGHEST_INCIDENCE)


def _adults(baseline: xr.Dataset, name: str) -> pd.DataFrame:
    """A row for each draw and a column for each year."""
    bands = baseline[name].isel(age_group=BROAD_GROUPS["15+"]).transpose("draw", "year", ...)
    return pd.DataFrame(
        bands.to_numpy().sum(axis=(2, 3), dtype=float), columns=baseline["year"].values
    )


def _infection_gaps(asked: Array, baseline: xr.Dataset) -> Array:
    """Each draw's largest relative gap, in the years with more than one infection."""
    projected = _adults(baseline, "new_infections").to_numpy()
    return np.where(asked > 1, np.abs(projected / np.maximum(asked, 1) - 1), 0).max(axis=1)


def _warn_of_too_few_diagnosed(fit: CaseFit, undiagnosed: Array, baseline: xr.Dataset) -> None:
    diagnosed, on_art = _adults(baseline, "plhiv") - undiagnosed, _adults(baseline, "on_art")
    with_data = diagnosed.columns.isin(fit.counts["diagnoses"].dropna().index)
    if (negative := with_data & (diagnosed.median() < 0)).any():
        context.warn(messages.UNDIAGNOSED_ABOVE_PLHIV(years=diagnosed.columns[negative]))
    year = min(fit.last_year, diagnosed.columns[-1])
    if (diagnosed[year].clip(lower=0) < on_art[year]).mean() > 0.5:
        sizes = {"diagnosed": max(diagnosed[year].median(), 0), "on_art": on_art[year].median()}
        context.warn(messages.FEWER_DIAGNOSED_THAN_TREATED(year=year, **sizes))


def _warn_of_register(fit: CaseFit, inputs: ProjectionInputs, baseline: xr.Dataset) -> None:
    year = min(fit.last_year, inputs.last_year)
    projected = _adults(baseline, "plhiv")[year].median()
    if fit.register is not None:
        everyone = fit.register + fit.epidemics.undiagnosed
        register = np.median(_in_years(everyone, inputs)[:, year - inputs.first_year])
        if np.isnan(register):  # The count starts in this very year.
            register = np.median(everyone[:, year - FIRST_YEAR])
        if abs(projected - register) > _MOST_FROM_REGISTER * register:
            context.warn(
                messages.REGISTER_DIFFERS(year=year, projected=projected, register=register)
            )
    arrivals = fit.counts["diagnosed_abroad"].sum()
    if arrivals > _MOST_ABROAD * projected > 0:
        share = arrivals / projected
        context.warn(messages.MANY_DIAGNOSED_ABROAD(arrivals=arrivals, share=share, year=year))


def _beside_others(fit: CaseFit, baseline: xr.Dataset) -> pd.DataFrame:
    """What was not fitted, as `other`: recorded AIDS deaths since ART, and ECDC's infections."""
    deaths = _adults(baseline, "aids_deaths")
    infections = pd.DataFrame(fit.epidemics.new_infections, columns=fit.epidemics.years)
    ecdc = fit.plan.table.ecdc_infections
    pairs = {
        "aids_deaths": (deaths, fit.counts.loc[FIRST_ART_YEAR:, "aids_deaths"]),
        "new_infections": (infections, pd.Series(dtype=float) if ecdc is None else ecdc),
    }
    parts = {}
    for name, (draws, other) in pairs.items():
        ours = summarise(draws, {"year": draws.columns}).assign(indicator=name)
        parts[name] = ours.assign(other=ours["year"].map(other)).dropna(subset="other")
    low, high = sorted(sums := parts["aids_deaths"][["other", "estimate"]].sum())
    if high > _MOST_DEATHS_RATIO * low:
        sizes = {"recorded": sums["other"], "projected": sums["estimate"]}
        context.warn(messages.AIDS_DEATHS_DIFFER(years=parts["aids_deaths"]["year"], **sizes))
    return pd.concat(parts.values(), ignore_index=True)[["indicator", "year", "other", *LEVELS]]
