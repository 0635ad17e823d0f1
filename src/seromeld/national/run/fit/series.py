"""A fit's curves as draws by model, region and indicator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import special

from seromeld.arrays import Array
from seromeld.national.epp.curves import Curves
from seromeld.national.epp.fitting import RegionFit
from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.run.fit.fitting import FitOutcome

RATES = ("prevalence", "incidence")
Series = dict[str, Array]
"""By indicator, draws of shape (draw, year) from the first year."""


def _rates(curves: Curves) -> Series:
    return {"prevalence": curves.prevalence, "incidence": np.maximum(curves.incidence, 0)}


def regional_series(fit: RegionFit, curves: Curves, last_year: int) -> Series:
    series = _rates(curves) | {"infection_rate": fit.rate}
    if fit.setup.region.clinics:
        shift = fit.nuisance["bias" if fit.setup.region.sites else "census_offset"]
        probit = fit.likelihood.in_pregnancy(fit.fitted_prevalence.T, fit.setup.years)
        series["clinic_prevalence"] = special.ndtr(probit + shift).T
    years = last_year + 1 - fit.setup.first_year
    return {name: values[:, :years] for name, values in series.items()}


def _by_region(outcome: FitOutcome, model: str) -> dict[str, Series]:
    """The nation comes first. A lone region of a clinic table is not repeated as one."""
    plan = outcome.plan
    nation = outcome.nation_by(model, plan.regional_period)
    regions = {
        region.name: regional_series(fit, nation.parts[region.name], plan.last_year(region))
        for region, fit in zip(plan.regions, outcome.fits[model], strict=True)
    }
    if not plan.national or (plan.country is None and len(regions) == 1):
        return regions
    if plan.national_period != plan.regional_period:
        nation = outcome.nation_by(model, plan.national_period)
    return {NATIONAL: regions.pop(NATIONAL, {}) | _rates(nation.total)} | regions


@dataclass(frozen=True)
class FittedSeries:
    first_year: int
    by_model: dict[str, dict[str, Series]]
    """By model, the published one first, and then by region."""

    @classmethod
    def of(cls, outcome: FitOutcome) -> FittedSeries:
        by_model = {model: _by_region(outcome, model) for model in outcome.fits}
        return cls(outcome.plan.first_year, by_model)

    @property
    def published(self) -> dict[str, Series]:
        return next(iter(self.by_model.values()))

    def with_incidence(self, national: Array) -> FittedSeries:
        """With this as the published national incidence, and the regions' scaled to match.

        Past its last year, the scaling stays as it was.
        """
        fitted = self.published[NATIONAL]["incidence"]
        known = fitted[:, : national.shape[1]]
        factor = np.divide(national, known, out=np.ones_like(known), where=known > 0)
        factor = np.pad(factor, ((0, 0), (0, fitted.shape[1] - factor.shape[1])), "edge")
        scaled = {
            name: series | {"incidence": (own := series["incidence"]) * factor[:, : own.shape[1]]}
            for name, series in self.published.items()
        }
        scaled[NATIONAL]["incidence"][:, : national.shape[1]] = national
        return FittedSeries(self.first_year, self.by_model | {next(iter(self.by_model)): scaled})

    def of_every_model(self, indicator: str) -> xr.DataArray:
        """By draw, model, region and year. A region's curve is NaN past its own last year."""
        regions = list(self.published)
        draws, years = max(series[indicator].shape for series in self.published.values())
        values = np.full((draws, len(self.by_model), len(regions), years), np.nan)
        for model, by_region in enumerate(self.by_model.values()):
            for region, series in enumerate(by_region.values()):
                values[:, model, region, : series[indicator].shape[1]] = series[indicator]
        axes = {"draw": np.arange(draws), "model": list(self.by_model), "region": regions}
        return xr.DataArray(values, axes | {"year": self.first_year + np.arange(years)})
