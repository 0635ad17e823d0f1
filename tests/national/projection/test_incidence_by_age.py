import numpy as np
import pytest
from numpy.testing import assert_allclose

from seromeld.national.projection.age_incidence import (
    INFECTION_AGES,
    SURVIVAL_SCALES,
    SurveyedAges,
    cohort_incidence,
    incidence_by_age,
    without_treated,
)

EDGES = np.arange(15.0, 51, 5)
MIDDLES = EDGES[:-1] + 2.5


def steady_prevalence(incidence, survival):
    """At `MIDDLES`, by integration over age at infection."""
    ages = np.arange(15.005, 50, 0.01)
    uninfected = np.exp(-0.01 * incidence(ages).cumsum())
    since = MIDDLES[:, None] - ages
    infected = 0.01 * ((since > 0) * survival(ages, np.abs(since))) @ (incidence(ages) * uninfected)
    return infected / (infected + np.interp(MIDDLES, ages, uninfected))


@pytest.mark.parametrize("years", [2, 5, 7])
def test_a_constant_incidence_is_recovered_at_any_interval(years):
    prevalence = steady_prevalence(lambda age: 0.01 + 0 * age, lambda _, t: 1)
    groups = SurveyedAges(EDGES, years, np.full(7, 0.004), np.full(7, 0.004))
    estimate = incidence_by_age(groups, prevalence, prevalence)
    assert_allclose(estimate[:-1], 0.01, rtol=0.02)
    assert estimate[-1] == pytest.approx(0.01, rel=0.1)  # Its cohort outgrows the groups.


def test_cohort_incidence_is_infections_over_person_years():
    # Of 1,000 people, 200 have HIV. Five years on, 120 of those are alive, and 780 of the others,
    # 60 of whom have been infected.
    incidence = cohort_incidence(0.2, (120 + 60) / 900, 120 / 200, 780 / 800, 5)
    assert incidence == pytest.approx(60 / (5 * (800 + 720) / 2))


def test_weibull_survival_recovers_incidence_that_falls_with_age():
    def incidence(age):
        return 0.02 * np.exp(-0.03 * (age - 15))

    def survival(age, since):
        return np.exp(-((since / np.interp(age, INFECTION_AGES, SURVIVAL_SCALES)) ** 2))

    prevalence = steady_prevalence(incidence, survival)
    estimate = incidence_by_age(SurveyedAges(EDGES, 5, np.zeros(7)), prevalence, prevalence)
    assert_allclose(estimate, incidence(MIDDLES), rtol=0.15)


def test_no_hiv_in_either_survey_is_no_incidence():
    assert not incidence_by_age(SurveyedAges(EDGES, 5, np.zeros(7)), np.zeros(7), np.zeros(7)).any()


def test_the_treated_leave_both_the_infected_and_the_population():
    assert_allclose(without_treated(np.array([0.2, 0.1]), np.array([0.05, 0.3])), [15 / 95, 0])
