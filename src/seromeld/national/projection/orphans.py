"""Orphans under 18, by the parent lost and the cause.

Maternal and paternal orphans follow Grassly and Timæus (2005). Children born in year b and aged a
have lost

    O = l(a) Σ_y ω_y κ_y Σ_x deaths[x, b + y] fertility[x - y - 1, b],   y = 0, ..., a,

parents, where l is survival without AIDS, ω is 1/2 in the year of birth and otherwise 1, and κ
allows for what a parent's death says about the child's own birth and survival. Double orphans
follow the regression of Stover et al. (2010), which was fitted to generalised epidemics in mainland
sub-Saharan Africa. Constants called tuned were fitted to the orphans by age and year that Spectrum
stored for four countries.

An AIDS orphan has lost at least one parent to AIDS. Every other orphan is a non-AIDS orphan.

As in Spectrum, parents' AIDS deaths are counted before untreated mortality is scaled by coverage.
"""

from __future__ import annotations

import math

import numpy as np

from seromeld.arrays import Array
from seromeld.kernels import FAST_MATH, example, kernel, part
from seromeld.national.projection.records import (
    ADULT_AGE,
    ADULT_AGES,
    AGES_15_49,
    BIRTH_COHORT,
    FEMALE,
    MALE,
    ORPHAN_AGES,
    TINY,
    YEAR_RESULTS,
    BirthCohort,
    RecordArray,
    YearResults,
    allocate,
)

EXTRA_CHILD_MORTALITY = 3.18
"""Multiples of its usual mortality that a child bears in the two years around its mother's death.
Tuned."""
FATHER_MEAN_AGE, FATHER_AGE_SD = 37.8, 12.2
"""Of the gamma distribution of male fertility from age 15. Tuned."""
ILL_BEFORE_DEATH = np.exp(-((np.arange(ORPHAN_AGES) / 6.6) ** 2.3))
"""The chance that HIV affected a birth this many years before the parent's AIDS death. Tuned."""
CONCORDANCE = 0.63
"""The chance that the mother had HIV, given that the father did. Tuned."""
HIGHEST_FERTILITY_RATIO = 1.5
LOWEST_PREVALENCE_PERCENT = 0.5
"""Below this the regression has no data, and Spectrum holds it constant."""
MATERNAL_AIDS, MATERNAL_OTHER, PATERNAL_AIDS, PATERNAL_OTHER = range(4)


def _male_fertility() -> Array:
    """By adult age at the end of the year of the birth, in proportion; zeros to shift into."""
    mean, years = FATHER_MEAN_AGE - ADULT_AGE, np.maximum(np.arange(ADULT_AGES) - 0.5, 0)
    shape, scale = (mean / FATHER_AGE_SD) ** 2, FATHER_AGE_SD**2 / mean
    return np.concatenate([np.zeros(ORPHAN_AGES), years ** (shape - 1) * np.exp(-years / scale)])


MALE_FERTILITY = _male_fertility()


def cohorts_of(survival: Array, fertility: Array) -> RecordArray:
    """A record for each year of birth, from 17 years before the first year.

    Earlier years are taken to be like the first, and later ones like the last.
    """
    born, ages = np.arange(1 - ORPHAN_AGES, len(survival)), np.arange(ORPHAN_AGES)
    ratios = survival.mean(axis=1)[np.clip(born[:, None] + ages, 0, len(survival) - 1), ages]
    hazard = -np.log(np.maximum(ratios, TINY))
    two_years = (hazard[:, 1:] + hazard[:, :-1])[:, np.maximum(ages - 1, 0)]
    cohorts = allocate(BIRTH_COHORT, len(born))
    cohorts["survival"] = ratios.cumprod(axis=1)
    cohorts["outlives_mother"] = np.maximum(1 - EXTRA_CHILD_MORTALITY * two_years, 0)
    first = ORPHAN_AGES + 1
    cohorts["fertility"][:, first : first + AGES_15_49] = fertility[np.maximum(born, 0)]
    return cohorts


@part()
def double_orphan_percent(expected: float, age: float, recent: float, earlier: float) -> float:
    """Table 1 of Stover et al. (2010), where every quantity but `age` is a percentage.

    `expected` is the percentage of double orphans if parents died independently; `recent` and
    `earlier` are adult prevalence 1 and 12 years before.
    """
    log_recent = math.log(max(recent, LOWEST_PREVALENCE_PERCENT))
    log_earlier = math.log(max(earlier, LOWEST_PREVALENCE_PERCENT))
    return math.exp(
        1.3478
        + 0.7539 * math.log(expected + TINY)
        - 0.02108 * age
        + (-0.1506 + 0.007225 * age) * log_recent
        + 0.09887 * log_earlier
    )


@part()
def _parents_at_birth(cohort: BirthCohort, birth: YearResults) -> tuple[float, float]:
    """The scale of male fertility that gives the year's births; the fertility ratio with HIV."""
    fathers = mothers = infected = TINY
    for age in range(ADULT_AGES):
        fathers += MALE_FERTILITY[ORPHAN_AGES + age] * birth.population[MALE, ADULT_AGE + age]
        fertility = cohort.fertility[ORPHAN_AGES + 1 + age]
        mothers += fertility * birth.population[FEMALE, ADULT_AGE + age]
        infected += fertility * birth.plhiv[FEMALE, ADULT_AGE + age]
    odds = birth.pmtct_need / max(birth.births - birth.pmtct_need, TINY)
    ratio = min(odds * max(mothers - infected, 0.0) / infected, HIGHEST_FERTILITY_RATIO)
    return birth.births / max(fathers, 1.0), ratio


@part()
def _follow_cohort(cohort: BirthCohort, born: int, results: RecordArray, single: Array) -> None:
    """Fill `single`, shape (year, age, parent and cause), for the children born in one year."""
    birth = results[max(born, 1)]
    male_scale, fertility_ratio = _parents_at_birth(cohort, birth)
    mothers = fathers = well_mothers = ill_mothers = well_fathers = ill_fathers = died = 0.0
    for age in range(min(ORPHAN_AGES, len(results) - born)):
        now, has_aids = results[max(born + age, 1)], born + age > 0
        female, male = cohort.fertility[ORPHAN_AGES - age :], MALE_FERTILITY[ORPHAN_AGES - age :]
        mother_aids = mother_other = father_aids = father_other = 0.0
        for parent in range(ADULT_AGES):
            mother_aids += now.unscaled_aids_deaths[FEMALE, ADULT_AGE + parent] * female[parent]
            mother_other += now.other_deaths[FEMALE, ADULT_AGE + parent] * female[parent]
            father_aids += now.unscaled_aids_deaths[MALE, ADULT_AGE + parent] * male[parent]
            father_other += now.other_deaths[MALE, ADULT_AGE + parent] * male[parent]
        part, ill = (1.0 if age else 0.5), ILL_BEFORE_DEATH[age]
        of_mother, of_father = part * cohort.outlives_mother[age], part * male_scale
        mothers += of_mother * mother_other
        fathers += of_father * father_other
        well_mothers += has_aids * of_mother * mother_aids * (1 - ill)
        ill_mothers += has_aids * of_mother * mother_aids * ill
        well_fathers += has_aids * of_father * father_aids * (1 - ill)
        ill_fathers += has_aids * of_father * father_aids * ill
        if born > 0 and age < ADULT_AGE:
            deaths = now.aids_deaths[MALE, age] + now.aids_deaths[FEMALE, age]
            died += deaths / (cohort.survival[age] * birth.pmtct_need + TINY)
        if born + age >= 0:
            # Children alive per ill mother, relative to a well one.
            relative, alive = fertility_ratio * max(1 - died, 0.0), cohort.survival[age]
            orphans = single[born + age, age]
            orphans[MATERNAL_OTHER], orphans[PATERNAL_OTHER] = alive * mothers, alive * fathers
            orphans[MATERNAL_AIDS] = alive * (well_mothers + ill_mothers * relative)
            ill_children = ill_fathers * (1 - CONCORDANCE * (1 - relative))
            orphans[PATERNAL_AIDS] = alive * (well_fathers + ill_children)


@part()
def _add_up(now: YearResults, single: Array, recent: float, earlier: float) -> None:
    """As in Spectrum, ages 15 to 17 have the double share of age 14, and 17 counts half.

    The causes of the two parents' deaths are taken to be independent. Maternal and paternal
    orphans each include the double, so totals take away those whom both count.
    """
    share = 0.0
    for age in range(ORPHAN_AGES):
        children = now.population[MALE, age] + now.population[FEMALE, age] + TINY
        part = 0.5 if age == ORPHAN_AGES - 1 else 1.0
        maternal = single[age, MATERNAL_AIDS] + single[age, MATERNAL_OTHER]
        paternal = single[age, PATERNAL_AIDS] + single[age, PATERNAL_OTHER]
        if age < ADULT_AGE:
            expected = 100 * min(maternal / children, 1.0) * min(paternal / children, 1.0)
            share = double_orphan_percent(expected, age, recent, earlier) / 100
        double = min(share * children, part * maternal, part * paternal)
        mother_aids = single[age, MATERNAL_AIDS] / (maternal + TINY)
        father_aids = single[age, PATERNAL_AIDS] / (paternal + TINY)
        both_aids = mother_aids * father_aids
        now.orphans_maternal += part * maternal
        now.orphans_maternal_aids += part * single[age, MATERNAL_AIDS]
        now.orphans_paternal += part * paternal
        now.orphans_paternal_aids += part * single[age, PATERNAL_AIDS]
        now.orphans_double += double
        now.orphans_double_aids += double * (mother_aids + father_aids - both_aids)
        now.orphans_total_aids -= double * both_aids
    now.orphans_total = now.orphans_maternal + now.orphans_paternal - now.orphans_double
    now.orphans_total_aids += now.orphans_maternal_aids + now.orphans_paternal_aids
    now.orphans_maternal_nonaids = max(now.orphans_maternal - now.orphans_maternal_aids, 0.0)
    now.orphans_paternal_nonaids = max(now.orphans_paternal - now.orphans_paternal_aids, 0.0)
    now.orphans_double_nonaids = max(now.orphans_double - now.orphans_double_aids, 0.0)
    now.orphans_total_nonaids = max(now.orphans_total - now.orphans_total_aids, 0.0)


@kernel(
    example(1, BIRTH_COHORT),
    example(1, YEAR_RESULTS),
    example(3),
    example(1),
    fastmath=FAST_MATH,
    _nrt=False,
)
def count_orphans(
    cohorts: RecordArray, results: RecordArray, single: Array, prevalence: Array
) -> None:
    """Add orphans to finished `results`. The last two arguments are scratch space."""
    for index in range(len(cohorts)):
        _follow_cohort(cohorts[index], index + 1 - ORPHAN_AGES, results, single)
    for index in range(len(results)):
        now, infected, adults = results[index], 0.0, TINY
        for sex in range(2):
            for age in range(ADULT_AGE, ADULT_AGE + AGES_15_49):
                infected += now.plhiv[sex, age]
                adults += now.population[sex, age]
        prevalence[index] = 100 * infected / adults
        _add_up(now, single[index], prevalence[max(index - 1, 0)], prevalence[max(index - 12, 0)])
