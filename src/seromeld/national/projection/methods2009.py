"""The assumptions of the 2009 round (Stover et al. 2010), as inputs to the one engine.

A Weibull waiting time becomes a chain of equal stages with the same median: four from infection
to CD4 200, which is close to Weibull shape 2.1, and three from there to death, close to 1.8.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from seromeld.arrays import Array
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.records import ADULT_AGE, STEPS

SEX_RATIOS = {"generalised": 1.38, "concentrated": 0.84, "injecting": 0.42}
YEARS_TO_CD4_200 = (7.5, 8.5)
"""Medians for men and women. Assumed, like the next."""
YEARS_FROM_CD4_200_TO_DEATH = 3.0
ADULT_ART_SURVIVAL, CHILD_ART_SURVIVAL = (0.86, 0.90), (0.85, 0.93)
"""In the first and each later year (Mahy et al. 2010)."""
MONTHLY_MIXED, MONTHLY_LATER, MONTHLY_ON_TRIPLE = 0.015, 0.0075, 0.003
"""Exclusive feeding in the first six months carries the same risk as any feeding later."""
_NONE, _NEVIRAPINE, _DUAL, _TRIPLE = 0.20, 0.11, 0.04, 0.02
_CHILD_CURVES = {"early": (0.65, 1.34, 1.06), "late": (0.35, 1.03, 1.66)}
_SLOW_RATE, _SLOW_SHAPE = 0.058, 2.19


@dataclass(frozen=True)
class Methods2009:
    epidemic: str | None = None
    """A key of `SEX_RATIOS`; by default that nearest to the country's own latest ratio."""
    second_line: float = 0.2
    """The share of those failing first line who switch. Assumed."""
    exclusive_breastfeeding: float = 0.35
    """The share of breastfeeding in the first six months that is exclusive. Assumed."""

    def epidemic_of(self, inputs: ProjectionInputs) -> str:
        own = max(inputs.incidence_sex_ratio[-1], 0.01)
        return self.epidemic or min(SEX_RATIOS, key=lambda k: abs(math.log(SEX_RATIOS[k] / own)))


def child_survival(years: ArrayLike, timing: str) -> Array:
    """S(x) = π exp(-(λ₁x)^μ₁) + (1 - π) exp(-(λ₂x)^μ₂), without ART or other causes of death.

    `timing` is "early" (around delivery) or "late". The form is that of Marston et al. (2011);
    the values reproduce the medians and the survival at 20 years that the paper reports.
    """
    fast_share, rate, shape = _CHILD_CURVES[timing]
    since = np.asarray(years, dtype=float)
    slow = np.exp(-((_SLOW_RATE * since) ** _SLOW_SHAPE))
    return fast_share * np.exp(-((rate * since) ** shape)) + (1 - fast_share) * slow


def with_2009_methods(inputs: ProjectionInputs, methods: Methods2009) -> ProjectionInputs:
    """The country's demography, programmes and age pattern, with the paper's epidemiology."""
    years, exclusive = len(inputs.years), methods.exclusive_breastfeeding
    delivery = [_NONE] * 3 + [0, _NEVIRAPINE, _DUAL, _DUAL] + [_TRIPLE] * 4
    monthly = [MONTHLY_LATER] * 3 + [0] + [MONTHLY_LATER] * 3 + [MONTHLY_ON_TRIPLE] * 4
    rules = replace(
        inputs.rules,
        methods_2009=True,
        mortality_scaled_by_coverage=False,
        dropouts_recover=False,
        first_breastfeeding_weight=1.0,
        old_child_model=False,
        oldest_child_model=False,
    )
    return replace(
        _with_2009_children(_with_2009_adults(inputs, methods.second_line)),
        rules=rules,
        incidence_sex_ratio=np.full(years, SEX_RATIOS[methods.epidemic_of(inputs)]),
        hiv_fertility_ratio=np.tile([1.5, 1.5] + [0.7] * 6, (years, 1)),
        art_fertility_ratio=np.array([1.5] + [0.7] * 6),
        cd4_fertility_ratio=np.ones(7),
        local_fertility_factor=1.0,
        transmission=np.column_stack([delivery, monthly, monthly]),
        early_breastfeeding_ratio=exclusive + (1 - exclusive) * MONTHLY_MIXED / MONTHLY_LATER,
    )


def _stage_rate(stages: int, median_years: float) -> float:
    return gammaincinv(stages, 0.5) / median_years


def _with_2009_adults(inputs: ProjectionInputs, second_line: float) -> ProjectionInputs:
    late_rate = _stage_rate(3, YEARS_FROM_CD4_200_TO_DEATH)
    rates = np.array([[_stage_rate(4, y)] * 4 + [late_rate] * 2 + [0] for y in YEARS_TO_CD4_200])
    first, later = -np.log(ADULT_ART_SURVIVAL)
    cells = np.ones((2, 4, 7))
    return replace(
        inputs,
        initial_cd4=cells * np.eye(7)[0],
        # This undoes the engine's conversion of a rate of progression to a step's probability.
        progression=cells * -STEPS * np.log1p(-rates[:, None] / STEPS),
        untreated_mortality=cells * np.eye(7)[6] * late_rate,
        art_mortality=cells[..., None] * [first, first, later * (1 - second_line)],
        second_line_rate=later * second_line,
        excess_mortality=np.zeros((2, 4, 7, 2)),
        art_mortality_trend=np.ones_like(inputs.art_mortality_trend),
    )


def _with_2009_children(inputs: ProjectionInputs) -> ProjectionInputs:
    """A child is counted, on average, half a year after infection and after starting ART."""
    mortality = np.zeros((5, ADULT_AGE))
    for row, (timing, entry_age) in enumerate([("early", 0), *(("late", a) for a in (0, 0, 1, 2))]):
        alive = child_survival([0, *np.arange(0.5, ADULT_AGE - entry_age)], timing)
        mortality[row, entry_age:] = 1 - alive[1:] / alive[:-1]
    first, later = CHILD_ART_SURVIVAL
    # The engine applies first-year mortality twice, over the first year and a half.
    twice = 1 - math.sqrt(first * math.sqrt(later))
    return replace(
        inputs,
        child_mortality_by_age=mortality,
        child_art_mortality=np.ones((5, 7, 1)) * [twice, twice, 1 - later],
        child_art_mortality_trend=np.ones_like(inputs.child_art_mortality_trend),
    )
