"""Answers that can be worked out by hand, and so need nobody's data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from seromeld import mortality

ENDS = ["estimate", "lower", "upper"]
AGES = [*(f"{age}-{age + 4}" for age in range(0, 60, 5)), "60+"]
ROW = pd.DataFrame({"area": list("abc"), "neighbour": list("bcd")})


def of(result, indicator):
    return result.estimates.query("indicator == @indicator")[ENDS].to_numpy()


def four_areas(**options):
    """Each expects 20 deaths, so r = 0.25, 0.75, 1.25, 1.75 and v = 0.3125 − 1/20 = 0.2625."""
    table = pd.DataFrame({"area": list("abcd"), "deaths": [5, 15, 25, 35], "exposure": 1000})
    return mortality(table, quiet=True, **options)


def test_the_moment_estimator_is_the_gamma_posterior():
    result, deaths, shape = four_areas(method="moments"), np.array([5, 15, 25, 35]), 1 / 0.2625
    posterior = stats.gamma(shape + deaths, scale=1 / (shape + 20))
    by_hand = np.c_[posterior.mean(), posterior.ppf(0.025), posterior.ppf(0.975)]
    assert_allclose(of(result, "relative_risk"), by_hand)
    assert_allclose(of(result, "rate"), by_hand * 0.02)
    assert_allclose(of(result, "shrinkage_weight")[:, 0], 0.84)
    assert_allclose(of(result, "chance_above_average")[:, 0], posterior.sf(1))


def test_raw_rates_have_garwoods_interval():
    by_hand = [5, stats.chi2.ppf(0.025, 10) / 2, stats.chi2.ppf(0.975, 12) / 2]
    assert_allclose(of(four_areas(), "raw_rate")[0] * 1000, by_hand)


def test_missed_deaths_raise_rates_and_further_years_lower_them():
    result = four_areas(completeness=0.8, period_years=2)
    assert_allclose(result.tables["overall"]["estimate"], 0.02 / 0.8 / 2)


def test_local_smoothing_and_morans_i_on_a_row_of_areas():
    result = four_areas(method="local", neighbours=ROW)
    # Around a: m = 0.5 and v = 0.0625 − 0.5/20 = 0.0375, so w = 0.6.
    assert_allclose(of(result, "relative_risk")[0, 0], 0.5 + 0.6 * (0.25 - 0.5))
    # z = −3, −1, 1, 3 has neighbours' means −1, −1, 1, 1.
    assert_allclose(result.tables["moran"]["moran_i"], 8 / 20)


def test_45q15_adds_each_groups_rate_over_its_width():
    ages = pd.DataFrame({"age": ["15-24", "25-54", "55-59", "60+"], "deaths": [2, 10, 30, 500]})
    table = pd.DataFrame({"area": list("abc")}).merge(ages, how="cross").assign(exposure=1000)
    result = mortality(table, quiet=True)
    for indicator in ("raw_q45_15", "q45_15"):
        assert_allclose(of(result, indicator)[:, 0], 1 - np.exp(-(0.02 + 0.3 + 0.15)))


@pytest.mark.parametrize(
    "column", [{"survival": 0.98}, {"mx": -np.log(0.98)}, {"qx": 1 - 0.98**5}], ids=str
)
def test_each_form_of_life_table_thins_a_cohort_alike(column):
    ages = pd.DataFrame({"age": AGES})
    rows = pd.DataFrame({"area": list("abc")}).merge(ages, how="cross")
    result = mortality(
        rows.assign(deaths=5),
        census=rows.assign(population=500),
        life_table=ages.assign(**column),
        census_year=2000,
        deaths_year=2001,
        period_years=1,
        quiet=True,
    )
    assert_allclose(result.tables["population"].query("age == '30-34'")["projected"], 490)


def test_aids_deaths_are_corrected_as_by_rogan_and_gladen():
    table = pd.DataFrame({"area": list("abc"), "age": "15-59", "deaths": 100, "aids_like": 40})
    result = mortality(table.assign(exposure=10_000), sensitivity=0.7, specificity=0.9, quiet=True)
    assert_allclose(result.tables["aids_share"]["estimate"], (0.4 - 0.1) / 0.6)
    assert_allclose(of(result, "q45_15_aids")[:, 0], 0.5 * (1 - np.exp(-0.45)), rtol=0.01)
    assert_allclose(of(result, "q45_15_without_aids")[:, 0], 1 - np.exp(-0.225), rtol=0.01)
