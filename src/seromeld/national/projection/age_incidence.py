"""Incidence by age from prevalence in two surveys (Hallett et al. 2008).

People aged a in the first survey are aged a + T in the second, so the change in their prevalence
is due to infections and to the excess deaths of the infected. Arrays have age groups last, and
any leading axes, such as draws.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array

ADULT_AGE = 15
INFECTION_AGES = np.arange(17.5, 50, 5)
SURVIVAL_SCALES = np.array([16.0, 15.4, 14.1, 12.1, 11.0, 10.1, 7.9])
"""Years. Survival without ART is Weibull with shape 2, and shorter after a later infection."""
ONE_SURVEY_YEARS = 5.0
"""With one survey, prevalence by age is taken to have been constant for this long."""
_GRID_YEARS = 0.25
_ITERATIONS = 6


@dataclass(frozen=True, eq=False)
class SurveyedAges:
    """Adjacent age groups of one sex, and the years between the surveys."""

    edges: Array
    """Exact ages, one more than there are groups."""
    interval_years: float
    uninfected_mortality: Array
    infected_mortality: Array | None = None
    """Observed yearly rates, from all causes; without them survival comes from the Weibull."""

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2


def without_treated(prevalence: Array, alive_by_art: Array) -> Array:
    """p' = (p - x) / (1 - x), with x the share of the population alive only because of ART."""
    removed = np.minimum(alive_by_art, prevalence)
    return (prevalence - removed) / np.maximum(1 - removed, 1e-12)


def cohort_incidence(
    before: Array, after: Array, infected_survival: Array, uninfected_survival: Array, years: float
) -> Array:
    """c = 2 (Q p₁ - π p₀) / (T [1 - p₀ + Q (1 - p₁)]), where Q = π p₀ + σ (1 - p₀).

    That is infections over person-years uninfected, in a cohort of which a share Q survives.
    """
    alive = infected_survival * before + uninfected_survival * (1 - before)
    exposure = years * (1 - before + alive * (1 - after)) / 2
    return (alive * after - infected_survival * before) / np.maximum(exposure, 1e-12)


def _interpolation(at: Array, known: Array) -> Array:
    """(known, at) weights of linear interpolation, flat beyond the ends."""
    return np.array([np.interp(at, known, unit) for unit in np.eye(len(known))])


def incidence_by_age(groups: SurveyedAges, first: Array, second: Array) -> Array:
    """Yearly incidence in each group; sampling error can make it negative.

    A cohort's incidence belongs to its age half-way between the surveys. Interpolating back to
    the groups gives λ_i = (1 - T / 2r) c_i + (T / 2r) c_{i-1} for groups of width r ≥ T.
    """
    middles, years = groups.middles, groups.interval_years
    # The oldest cohort outgrows the groups, so their last slope is carried on for one more.
    beyond = np.maximum(2 * second[..., -1:] - second[..., -2:-1], 0).clip(max=1)
    extended = np.append(middles, 2 * middles[-1] - middles[-2])
    after = np.append(second, beyond, axis=-1) @ _interpolation(middles + years, extended)
    uninfected = np.exp(-years * groups.uninfected_mortality)

    def given(infected: Array) -> Array:
        cohorts = cohort_incidence(first, after, infected, uninfected, years)
        incidence = cohorts @ _interpolation(middles, middles + years / 2)
        if groups.edges[0] == ADULT_AGE:
            incidence[..., 0] = _youngest(groups, cohorts[..., 0], (first + second)[..., 0] / 2)
        return incidence

    if groups.infected_mortality is not None:
        return given(np.exp(-years * groups.infected_mortality))
    incidence = np.zeros(np.broadcast_shapes(first.shape, second.shape))
    for _ in range(_ITERATIONS):
        incidence = given(uninfected * _survival_with_hiv(groups, incidence))
    return incidence


def _youngest(groups: SurveyedAges, cohort: Array, prevalence: Array) -> Array:
    """No younger cohort is seen, and the group's own is older than it, when risk rises steeply.

    Its prevalence gives incidence since age 15, to interpolate from. That is too high where some
    were infected as children, so it is only ever allowed to lower the cohort's value.
    """
    exposed_years = groups.middles[0] - ADULT_AGE
    since_15 = -np.log1p(-np.minimum(prevalence, 0.99)) / exposed_years
    weight = exposed_years / (exposed_years + groups.interval_years)
    return np.minimum(cohort, since_15 + weight * (cohort - since_15))


def _survival_with_hiv(groups: SurveyedAges, incidence: Array) -> Array:
    """∫ w(z) S_z(a - z + T) dz / ∫ w(z) S_z(a - z) dz at each group's middle age a.

    w is the density of infection at age z under `incidence`, and S_z survival after it.
    """
    ages = np.arange(groups.edges[0], groups.edges[-1], _GRID_YEARS) + _GRID_YEARS / 2
    # The floor spreads infections evenly over past ages where none is estimated.
    hazard = np.maximum(incidence, 1e-9)[..., np.searchsorted(groups.edges, ages) - 1]
    density = hazard * np.exp(-_GRID_YEARS * hazard.cumsum(axis=-1))
    scale = np.interp(ages, INFECTION_AGES, SURVIVAL_SCALES)[:, None]
    since = groups.middles - ages[:, None]
    now, later = (
        (since > 0) * np.exp(-(((since + extra) / scale) ** 2))
        for extra in (0, groups.interval_years)
    )
    return (density @ later) / (density @ now)
