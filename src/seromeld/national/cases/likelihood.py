"""The likelihood of yearly counts, and its derivatives. Constants are left out.

Totals are negative binomial, with variance m + v²m². A split of a total is Dirichlet-multinomial
given that total, with parameters p / (v² Σp), so neither completeness nor CD4 counts that are
missing at random enter it. Counts may be fractional, and NaN is unknown.

`counts` has shape (year, `FITTED`), and `noise` holds the four v.
"""

from __future__ import annotations

import math

import numpy as np

from seromeld.arrays import Array
from seromeld.kernels import kernel
from seromeld.national.cases.chain import (
    GROUPS,
    INNER,
    WITH_AIDS,
    WITHOUT_AIDS,
    deaths_after,
    total_in,
)

CD4_GROUPS = ("cd4_500_plus", "cd4_350_499", "cd4_200_349", "cd4_under_200")
FITTED = (
    "diagnoses", "aids_at_diagnosis", *CD4_GROUPS, "aids_cases", "aids_deaths", "completeness",
    "completeness_cv",
)  # fmt: skip
DIAGNOSES, AIDS_AT_DIAGNOSIS, FIRST_CD4 = range(3)
AIDS_CASES, AIDS_DEATHS, COMPLETENESS, COMPLETENESS_CV = range(6, 10)
WIDTH = len(FITTED)
DIAGNOSES_NOISE, AIDS_NOISE, AIDS_SHARE_NOISE, CD4_NOISE = range(4)
_TINY = 1e-12
"""Added to an expected count, whose logarithm is taken."""


@kernel(**INNER)
def of_diagnoses(
    counts: Array, diagnosed: Array, noise: Array, d_diagnosed: Array, d_log_noise: Array
) -> float:
    """Each year's diagnoses, their share with AIDS, and their CD4 counts."""
    total = 0.0
    for year in range(len(counts)):
        row, d_year = counts[year], d_diagnosed[year]
        if math.isnan(row[DIAGNOSES]):
            continue
        without, ill = total_in(diagnosed, year, WITHOUT_AIDS), total_in(diagnosed, year, WITH_AIDS)
        own = noise[DIAGNOSES_NOISE] ** 2
        spread, seen = own + row[COMPLETENESS_CV] ** 2, row[COMPLETENESS]
        term, d_mean, d_spread = _negative_binomial(row[DIAGNOSES], seen * (without + ill), spread)
        total += term
        d_log_noise[DIAGNOSES_NOISE] += 2 * own * d_spread
        d_without = d_ill = seen * d_mean
        if not math.isnan(row[AIDS_AT_DIAGNOSIS]):
            split = np.empty((3, 2))
            split[0, 0], split[1, 0] = row[AIDS_AT_DIAGNOSIS], ill
            split[0, 1], split[1, 1] = max(row[DIAGNOSES] - row[AIDS_AT_DIAGNOSIS], 0.0), without
            total += _split(split, noise[AIDS_SHARE_NOISE], d_log_noise[AIDS_SHARE_NOISE:])
            d_ill, d_without = d_ill + split[2, 0], d_without + split[2, 1]
        for group in range(GROUPS):
            d_year[WITHOUT_AIDS, group], d_year[WITH_AIDS, group] = d_without, d_ill
        if not math.isnan(row[FIRST_CD4]):
            total += _of_cd4(row, diagnosed[year], noise, d_year, d_log_noise)
    return total


@kernel(**INNER)
def _of_cd4(row: Array, diagnosed: Array, noise: Array, d_year: Array, d_log_noise: Array) -> float:
    """The CD4 counts include people with AIDS unless those are counted apart."""
    with_aids = 1.0 if math.isnan(row[AIDS_AT_DIAGNOSIS]) else 0.0
    split = np.empty((3, GROUPS))
    for group in range(GROUPS):
        split[0, group] = row[FIRST_CD4 + group]
        split[1, group] = diagnosed[WITHOUT_AIDS, group] + with_aids * diagnosed[WITH_AIDS, group]
    total = _split(split, noise[CD4_NOISE], d_log_noise[CD4_NOISE:])
    for group in range(GROUPS):
        d_year[WITHOUT_AIDS, group] += split[2, group]
        d_year[WITH_AIDS, group] += with_aids * split[2, group]
    return total


@kernel(**INNER)
def of_aids(
    counts: Array, untested: Array, noise: Array, d_untested: Array, d_log_noise: Array
) -> float:
    """AIDS cases and deaths before ART. `untested` is `diagnosed` where nobody is ever tested."""
    years, spread, total = len(untested), noise[AIDS_NOISE] ** 2, 0.0
    cases, d_expected = np.empty(years), np.zeros((2, years))
    for year in range(years):
        cases[year] = total_in(untested, year, WITH_AIDS)
    deaths = deaths_after(cases, False)
    for year in range(years):
        for kind in range(2):
            count, mean = counts[year, AIDS_CASES + kind], deaths[year] if kind else cases[year]
            if not math.isnan(count):
                term, d_mean, d_spread = _negative_binomial(count, mean, spread)
                total += term
                d_expected[kind, year] = d_mean
                d_log_noise[AIDS_NOISE] += 2 * spread * d_spread
    through_deaths = deaths_after(d_expected[1], True)
    for year in range(years):
        for group in range(GROUPS):
            d_untested[year, WITH_AIDS, group] = d_expected[0, year] + through_deaths[year]
    return total


@kernel(**INNER)
def _negative_binomial(count: float, mean: float, spread: float) -> tuple[float, float, float]:
    """The log probability, and its derivatives by the mean and by `spread`, which is v²."""
    size, mean = 1 / spread, mean + _TINY
    rising, d_rising = _log_rising(size, count)
    log_share = -math.log1p(mean / size)
    term = rising + size * log_share + count * math.log(mean / (size + mean))
    d_size = d_rising + log_share + (mean - count) / (size + mean)
    return term, count / mean - (count + size) / (size + mean), -(size**2) * d_size


@kernel(**INNER)
def _split(split: Array, noise: float, d_log_noise: Array) -> float:
    """The rows of `split` are the counts, their expected values, and the derivatives to be set."""
    parts, concentration = split.shape[1], noise**-2
    counted = expected = 0.0
    for part in range(parts):
        counted, expected = counted + split[0, part], expected + split[1, part] + _TINY
    whole, d_whole = _log_rising(concentration, counted)
    total, d_mean = -whole, 0.0
    for part in range(parts):
        share = (split[1, part] + _TINY) / expected
        term, d_term = _log_rising(concentration * share, split[0, part])
        total, d_mean = total + term, d_mean + share * d_term
        split[2, part] = d_term
    for part in range(parts):
        split[2, part] = concentration / expected * (split[2, part] - d_mean)
    d_log_noise[0] -= 2 * concentration * (d_mean - d_whole)
    return total


@kernel(**INNER)
def _log_rising(start: float, count: float) -> tuple[float, float]:
    """log Γ(start + count) − log Γ(start), and its derivative by `start`."""
    end = start + count
    return math.lgamma(end) - math.lgamma(start), _digamma(end) - _digamma(start)


@kernel(**INNER)
def _digamma(value: float) -> float:
    """By recurrence up to 10, and from there by the asymptotic series."""
    total = 0.0
    while 0 <= value < 10:
        total, value = total - 1 / value, value + 1
    small = 1 / value**2
    series = small * (1 / 12 - small * (1 / 120 - small * (1 / 252 - small / 240)))
    return total + math.log(value) - 0.5 / value - series
