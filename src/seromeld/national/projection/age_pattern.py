"""The age and sex pattern of incidence, fitted to surveys of prevalence by sex and age.

θ holds 22 log multipliers of a country's own ratios. With τ = (year − 2010)/10, within ±1:

    age ratio[sex, band] ×= exp(a[sex, band] + τ·c[sex]·(the band is 15-19 or 20-24))
    sex ratio            ×= exp(b + τ·e)

The bands from 55 up share one a. The prior is θ ~ N(0, k²Σ), and the data are probits w with
covariance V, in which each survey has a level of its own: the curve has used that already. With
m(θ) the projected probits, J their Jacobian and r = w − m(θ) + Jθ, each round takes the k that
makes r ~ N(0, V + k²JΣJᵀ) most likely, and then

    C = (JᵀV⁻¹J + Σ⁻¹/k²)⁻¹,    θ = C·JᵀV⁻¹·r
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from seromeld.arrays import Array, Integers
from seromeld.national.projection.inputs import BANDS, ProjectionInputs
from seromeld.national.projection.run import IncidenceRatios, project_draws

YOUNGEST, OLDEST = 15, 59
MOST_ROUNDS = 8
_FIRST_BAND, _BANDS, _YOUNG_BANDS = 3, 9, slice(3, 5)
_AGE_SD, _AGE_CORRELATION = 0.4, 0.7
_YOUTH_TREND_SD, _SEX_SD, _SEX_TREND_SD = 0.3, 0.2, 0.15
_OTHER_ERROR = 0.05
_SCALES = (1 / 8, 1 / 4, 1 / 2, 1, 2)
_DIFFERENCE, _SETTLED = 0.01, 0.02


@dataclass(frozen=True)
class SurveyCells:
    """Prevalence in groups of whole five-year bands. Each array has one value, or row, a cell."""

    survey: Integers
    year: Integers
    sex: Integers
    bands: Array
    """1 for each band that is in the cell."""
    probit: Array
    standard_error: Array

    @property
    def same_survey(self) -> Array:
        return 1.0 * (self.survey[:, None] == self.survey)

    def shape_residuals(self, projected: Array) -> Array:
        """With each survey's weighted mean taken out. Cells are the last axis."""
        residuals, weights = self.probit - projected, self.same_survey / self.standard_error**2
        return residuals - residuals @ weights.T / weights.sum(axis=1)

    def shape_error(self, projected: Array) -> float:
        """The root mean square of z."""
        return float(np.sqrt(np.mean((self.shape_residuals(projected) / self.standard_error) ** 2)))


@dataclass(frozen=True, eq=False)
class FittedPattern:
    mode: Array
    covariance: Array
    """With k at least 1: a smaller one would claim to know the pattern better than anyone does."""
    scale: float
    settled: bool
    cells: int
    error_before: float
    error_fitted: float
    misfit: Array
    """Each cell's distance from the fit, in standard deviations, the model's error included."""

    def applied_to(self, inputs: ProjectionInputs) -> ProjectionInputs:
        ratios = ratios_of(inputs, self.mode[None])
        return replace(
            inputs, incidence_sex_ratio=ratios.sex[0], incidence_age_ratios=ratios.age[0]
        )

    def deviations(self, count: int, rng: np.random.Generator) -> Array:
        """Draws of θ less its mode, for inputs to which the mode is applied."""
        return rng.standard_normal((count, len(self.mode))) @ linalg.cholesky(self.covariance)


def ratios_of(inputs: ProjectionInputs, theta: Array) -> IncidenceRatios:
    """The country's ratios under each row of θ."""
    by_band, youth_trend, sex, sex_trend = np.split(theta, np.cumsum([2 * _BANDS, 2, 1]), axis=1)
    time = np.clip((inputs.years - 2010) / 10, -1, 1)
    own_band = np.clip(np.arange(len(BANDS)) - _FIRST_BAND, 0, _BANDS - 1)
    log_ratios = by_band.reshape(-1, 1, 2, _BANDS)[..., own_band].repeat(len(time), axis=1)
    log_ratios[..., _YOUNG_BANDS] += time[:, None, None] * youth_trend[:, None, :, None]
    return IncidenceRatios(
        sex=inputs.incidence_sex_ratio * np.exp(sex + sex_trend * time),
        age=inputs.incidence_age_ratios * np.exp(log_ratios),
    )


def projected_probits(
    inputs: ProjectionInputs, incidence: Array, cells: SurveyCells, theta: Array
) -> Array:
    """m, of shape (row of θ, cell). In calendar years, a survey falls between two year ends."""
    curves = np.tile(incidence, (len(theta), 1))
    counts = project_draws(inputs, curves, ratios=ratios_of(inputs, theta)).baseline
    year = cells.year - inputs.first_year
    ends = (year, np.maximum(year - inputs.rules.calendar_year, 0))
    with_hiv, people = (
        sum((counts[name][:, end, cells.sex] * cells.bands).sum(axis=-1) for end in ends)
        for name in ("plhiv", "population")
    )
    return special.ndtri(np.maximum(with_hiv / people, 1e-9))


def _prior_covariance() -> Array:
    apart = np.abs(np.subtract.outer(np.arange(_BANDS), np.arange(_BANDS)))
    ages = _AGE_SD**2 * _AGE_CORRELATION**apart
    others = np.array([_YOUTH_TREND_SD, _YOUTH_TREND_SD, _SEX_SD, _SEX_TREND_SD])
    return linalg.block_diag(ages, ages, np.diag(others**2))


def fit_pattern(inputs: ProjectionInputs, incidence: Array, cells: SurveyCells) -> FittedPattern:
    prior = _prior_covariance()
    noise = np.diag(cells.standard_error**2 + _OTHER_ERROR**2) + cells.same_survey
    theta, nudges = np.zeros(len(prior)), _DIFFERENCE * np.eye(len(prior))
    errors = []
    for _ in range(MOST_ROUNDS):
        probits = projected_probits(inputs, incidence, cells, np.vstack([theta, theta + nudges]))
        errors.append(cells.shape_error(probits[0]))
        jacobian = (probits[1:] - probits[0]).T / _DIFFERENCE
        linear = cells.probit - probits[0] + jacobian @ theta
        spread = jacobian @ prior @ jacobian.T
        scale = _SCALES[np.argmax([_log_normal(linear, noise + k**2 * spread) for k in _SCALES])]
        weighted = np.linalg.solve(noise, jacobian)
        information = jacobian.T @ weighted
        mode = np.linalg.solve(information + np.linalg.inv(scale**2 * prior), weighted.T @ linear)
        theta, settled = mode, bool(np.abs(mode - theta).max() < _SETTLED)
        if settled:
            break
    covariance = np.linalg.inv(information + np.linalg.inv(max(scale, 1) ** 2 * prior))
    fitted = projected_probits(inputs, incidence, cells, theta[None])[0]
    return FittedPattern(
        theta,
        covariance,
        scale,
        settled,
        cells=len(fitted),
        error_before=errors[0],
        error_fitted=cells.shape_error(fitted),
        misfit=cells.shape_residuals(fitted) / np.hypot(cells.standard_error, _OTHER_ERROR),
    )


def _log_normal(values: Array, covariance: Array) -> float:
    return -(values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1]) / 2
