"""The counts that each draw would give, with the noise of the likelihood."""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.national.cases import likelihood
from seromeld.national.cases.chain import WITH_AIDS, WITHOUT_AIDS
from seromeld.national.cases.model import CaseEpidemics

_LARGEST_MEAN = 1e15
"""That Poisson counts can be drawn for. Only the far tail of a long forecast reaches it."""


def predicted_diagnoses(
    epidemics: CaseEpidemics, completeness: Array, completeness_cv: Array, rng: np.random.Generator
) -> Array:
    """(draw, year), for as many years as `completeness` has."""
    spread = epidemics.scalar("diagnoses_noise")[:, None] ** 2 + completeness_cv**2
    return _negative_binomial(
        epidemics.diagnoses[:, : len(completeness)] * completeness, spread, rng
    )


def predicted_counts(
    epidemics: CaseEpidemics, counts: Array, rng: np.random.Generator
) -> dict[str, Array]:
    """(draw, year) by name. A split is of its year's observed total, and 0 if there is none."""
    completeness, cv = counts[:, [likelihood.COMPLETENESS, likelihood.COMPLETENESS_CV]].T
    predicted = {"diagnoses": predicted_diagnoses(epidemics, completeness, cv, rng)}
    diagnoses = np.nan_to_num(counts[:, likelihood.DIAGNOSES])
    by_aids = _split(
        diagnoses, epidemics.diagnosed.sum(axis=3), epidemics.scalar("aids_share_noise"), rng
    )
    predicted["aids_at_diagnosis"] = by_aids[..., WITH_AIDS]
    aids_among_them = np.isnan(counts[:, likelihood.AIDS_AT_DIAGNOSIS, None])
    expected = epidemics.diagnosed[:, :, WITHOUT_AIDS]
    expected = expected + aids_among_them * epidemics.diagnosed[:, :, WITH_AIDS]
    measured = np.nansum(counts[:, likelihood.FIRST_CD4 : likelihood.AIDS_CASES], axis=1)
    by_cd4 = _split(measured, expected, epidemics.scalar("cd4_noise"), rng)
    predicted |= zip(likelihood.CD4_GROUPS, np.moveaxis(by_cd4, -1, 0), strict=True)
    spread = epidemics.scalar("aids_noise")[:, None] ** 2
    predicted["aids_cases"] = _negative_binomial(epidemics.aids_cases, spread, rng)
    predicted["aids_deaths"] = _negative_binomial(epidemics.aids_deaths, spread, rng)
    return predicted


def _negative_binomial(mean: Array, spread: Array, rng: np.random.Generator) -> Array:
    rate = rng.gamma(1 / spread, mean * spread)
    return rng.poisson(np.minimum(rate, _LARGEST_MEAN)).astype(float)


def _split(totals: Array, expected: Array, noise: Array, rng: np.random.Generator) -> Array:
    """Dirichlet-multinomial parts (draw, year, part) of `totals` (year,), whole or not."""
    weights = expected / expected.sum(axis=-1, keepdims=True) / noise[:, None, None] ** 2
    shares = rng.gamma(weights) + 1e-300
    whole = np.ceil(totals).astype(np.int64)
    parts = rng.multinomial(whole, shares / shares.sum(axis=-1, keepdims=True))
    return parts * (totals / np.maximum(whole, 1))[:, None]
