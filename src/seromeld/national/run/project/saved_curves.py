"""A curve from a result in memory, a result folder or a table, with all that each says of it."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.commands.load import load
from seromeld.formats.files import check_reachable, place_of, read_bytes
from seromeld.messages import tr
from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.messages import curves as messages
from seromeld.national.messages.cases import NOT_A_CURVE
from seromeld.national.read import curves
from seromeld.national.records.curve import Composition, EpidemicCurve
from seromeld.national.records.fit import CurveMeaning
from seromeld.national.records.projection import Scope
from seromeld.problems import Place
from seromeld.records import read_record
from seromeld.report.manifest import read_manifest
from seromeld.result import Result

if TYPE_CHECKING:
    from seromeld.commands.options import TableSource


def _saved(source: TableSource | Result) -> tuple[Result, Place] | None:
    if isinstance(source, Result):
        return source, Place(tr("The result given"))
    if isinstance(source, str | os.PathLike) and os.path.isdir(check_reachable(source)):  # noqa: PTH112
        result = load(source)
        read_bytes(check_reachable(source) / "estimates.csv")  # To be recorded among the inputs.
        return result, place_of(source)
    return None


def table_of(source: TableSource | Result) -> TableSource:
    """The estimates of a result or of its folder; anything else as it is."""
    if (saved := _saved(source)) is None:
        assert not isinstance(source, Result)
        return source
    result, place = saved
    if not result.diagnostics["converged"]:
        context.warn(messages.CURVE_FAILED(place=place))
    return result.estimates


def curve_of(source: TableSource | Result, indicator: str) -> EpidemicCurve:
    if (saved := _saved(source)) is not None:
        result, place = saved
        if "cases" in result.diagnostics and "projection" not in result.diagnostics:
            raise NOT_A_CURVE.error(place)
        if (
            result.run.get("command") == "fit"
            and result.draws is not None
            and indicator == "incidence"
        ):
            curve = _from_draws(result.draws, result.tables.get("composition"), place)
        else:
            curve = replace(curves.read_curve(result.estimates, indicator), origin=place)
        return _as_recorded(curve, result.run.get("options", {}), result.diagnostics)
    assert not isinstance(source, Result)
    curve = curves.read_curve(source, indicator)
    if isinstance(source, str | os.PathLike) and Path(source).name == "estimates.csv":
        manifest = read_manifest(check_reachable(Path(source).parent))
        if manifest is not None:
            return _as_recorded(curve, manifest.run.get("options", {}), manifest.diagnostics)
    return curve


def _from_draws(draws: xr.Dataset, composition: pd.DataFrame | None, place: Place) -> EpidemicCurve:
    region = curves.national_region([str(name) for name in draws["region"].values], place)
    rates = draws[["incidence", "prevalence"]].sel(region=region).dropna("year", how="all")
    rates, years = rates.transpose("draw", "year").astype(float), rates["year"].to_numpy()
    by_year = {} if composition is None else dict(composition.set_index("year").loc[years].items())
    return EpidemicCurve(
        origin=place,
        years=years,
        incidence=np.nan_to_num(rates["incidence"].to_numpy()),
        prevalence=np.nan_to_num(rates["prevalence"].to_numpy()),
        region=region,
        composition=Composition(**{name: values.to_numpy() for name, values in by_year.items()}),
    )


def _as_recorded(
    curve: EpidemicCurve, options: dict[str, Any], diagnostics: dict[str, Any]
) -> EpidemicCurve:
    """With what the record of its run says. The first release kept this nowhere else."""
    curve = replace(curve, converged=curve.converged and bool(diagnostics.get("converged", True)))
    if "projection" in diagnostics:
        calendar = read_record(Scope, diagnostics["projection"]).calendar_year
        return replace(curve, period="calendar" if calendar else "mid-year")
    if "incidence_period" not in diagnostics:
        return curve
    fit, national = read_record(CurveMeaning, diagnostics), curve.region == NATIONAL
    part = not national and (fit.covers == "part" if fit.covers else options.get("region"))
    return replace(
        curve,
        period=fit.incidence_period
        if national
        else fit.regional_incidence_period or fit.incidence_period,
        covers="part" if part else curve.covers,
        region=(national and fit.country) or curve.region,
    )
