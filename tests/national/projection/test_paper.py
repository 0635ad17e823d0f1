"""The figures of Stover et al. (2010), and the 2009 methods as the engine runs them."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from seromeld.national.projection.methods2009 import Methods2009, child_survival, with_2009_methods
from seromeld.national.projection.orphans import double_orphan_percent
from seromeld.national.projection.run import project_central

NO_OTHER_DEATHS = np.ones((41, 2, 82))


@pytest.mark.parametrize(("timing", "median", "at_20"), [("early", 1.1, 9), ("late", 9.4, 16)])
def test_child_survival_is_as_reported(timing, median, at_20):
    assert round(brentq(lambda years: child_survival(years, timing) - 0.5, 0, 30), 1) == median
    assert round(100 * child_survival(20, timing)) == at_20


def test_table_2_of_excess_risk_of_double_orphanhood():
    @numba.njit
    def excess(expected, age, prevalence):
        return double_orphan_percent(expected, age, prevalence, prevalence) / expected

    # The table omits the expected percentages, so these are solved from it: one for both columns.
    rows = [
        (1.0, 0.0072, (12.8, 12.3, 13.3), (10.9, 10.5, 11.3)),
        (4.0, 0.1045, (6.2, 6.0, 6.4), (5.7, 5.4, 5.9)),
        (7.5, 0.3574, (4.3, 4.1, 4.5), (4.2, 4.1, 4.4)),
        (12.0, 0.898, (3.1, 3.0, 3.2), (3.4, 3.3, 3.5)),
        (16.0, 1.5375, (2.5, 2.4, 2.6), (3.0, 2.9, 3.1)),
    ]
    for age, expected, *cells in rows:
        for prevalence, (printed, lower, upper) in zip((1.0, 25.0), cells, strict=True):
            assert lower <= excess(expected, age, prevalence) <= upper
            assert excess(expected, age, prevalence) == pytest.approx(printed, rel=0.016)


def test_orphans_without_hiv_are_the_children_whose_parent_did_not_survive(invented):
    survival = np.ones((41, 2, 82))
    survival[..., 15:] = 0.99
    projection = project_central(invented(survival=survival), np.zeros(41))
    children = projection["population"][-1, :, :18].sum(axis=0) * np.append(np.ones(17), 0.5)
    exact = children @ (1 - 0.99 ** (np.arange(18) + 0.5))
    assert projection["orphans_maternal"][-1] == pytest.approx(exact, rel=0.03)
    assert projection["orphans_paternal"][-1] == pytest.approx(exact, rel=0.05)
    assert 0 < projection["orphans_double"][-1] < exact


def one_cohort(inputs):
    """Of adults infected at mid-1981."""
    return project_central(inputs, 0.01 * (inputs.years == 1981))


def test_adults_reach_eligibility_and_death_at_the_assumed_medians(invented):
    inputs = with_2009_methods(
        invented(5.63, treated=False, survival=NO_OTHER_DEATHS), Methods2009()
    )
    cohort = one_cohort(replace(inputs, transmission=np.zeros((11, 3))))
    alive, eligible = (cohort[name][1:30].sum(axis=-1) for name in ("plhiv", "art_need"))

    def median(shares):
        return [np.interp(-0.5, -column, np.arange(29)) for column in (shares / alive[0]).T]

    assert_allclose(median(alive - eligible), [7.5, 8.5], atol=0.15)
    assert_allclose(median(alive), [11, 12], atol=0.25)


def test_children_infected_at_birth_follow_the_early_curve(invented):
    base = invented(treated=False, survival=NO_OTHER_DEATHS, not_breastfeeding=np.ones((41, 2, 18)))
    projection = project_central(with_2009_methods(base, Methods2009()), base.incidence)
    infected, ages = projection["new_infections_delivery"], np.arange(15)
    assert_allclose(infected, 0.20 * projection["pmtct_need"])
    alive = projection["plhiv"].sum(axis=1)[20 + ages, ages] / infected[20]
    assert_allclose(alive, child_survival(ages + 0.5, "early"))


@pytest.mark.parametrize(
    ("regimen", "delivery", "monthly"),
    [(0, 0.11, 0.015), (1, 0.04, 0.015), (3, 0.02, 0.003), (5, 0.02, 0.003)],
)
def test_each_regimen_transmits_with_the_papers_probabilities(invented, regimen, delivery, monthly):
    base = invented(
        pmtct=np.tile(np.eye(7)[regimen], (41, 1)),
        retained_at_delivery=np.ones((41, 2)),
        postnatal_dropout=np.zeros((41, 2)),
        not_breastfeeding=np.tile(np.arange(18) >= 3, (41, 2, 1)),
    )
    inputs = with_2009_methods(base, Methods2009(exclusive_breastfeeding=0))
    projection = project_central(inputs, inputs.incidence)
    need = projection["pmtct_need"]
    assert_allclose(projection["new_infections_delivery"], delivery * need)
    six_months = (1 - delivery) * (1 - (1 - 2 * monthly) ** 3)
    assert_allclose(projection["new_infections_breastfeeding"], six_months * need, atol=1e-9)


@pytest.mark.parametrize("second_line", [0, 0.6])
def test_survival_on_first_and_second_line(invented, second_line):
    art = np.zeros((41, 2))
    art[10] = 1000
    base = invented(treated=False, survival=NO_OTHER_DEATHS, adult_art=art)
    projection = project_central(
        with_2009_methods(base, Methods2009(second_line=second_line)), base.incidence
    )
    treated, second = projection.total("on_art")[15:], projection["on_art_second_line"][15:]
    first = treated - second
    assert_allclose(first[1:] / first[:-1], 0.90, atol=0.002)
    assert (second[0] > 0) == (second_line > 0)
    failures = -np.diff(first)
    assert_allclose(second[1:], 0.9 * second[:-1] + 0.95 * second_line * failures, rtol=0.005)


@pytest.mark.parametrize(
    ("own", "chosen", "ratio"), [(1.5, None, 1.38), (0.2, None, 0.42), (1.5, "concentrated", 0.84)]
)
def test_the_sex_ratio_is_that_of_the_type_of_epidemic(invented, own, chosen, ratio):
    inputs = with_2009_methods(invented(incidence_sex_ratio=np.full(41, own)), Methods2009(chosen))
    assert_allclose(inputs.incidence_sex_ratio, ratio)
