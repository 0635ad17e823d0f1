import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from seromeld.areas.model import heaping, population
from seromeld.areas.model.incomplete import complete


@pytest.mark.parametrize(
    "name", ["india_1971_male", "pasex_male", "egypt_2006_male", "egypt_2006_female"]
)
def test_heaping_and_smoothing_match_the_reference(shared, name):
    ages = pd.read_csv(shared / "areas/reference/ages_smoothed.csv").query("dataset == @name")
    indices = pd.read_csv(shared / "areas/reference/heaping_indices.csv", index_col=0).loc[name]
    reported = ages["reported"].to_numpy(float)
    smoothed = heaping.smooth_ages(reported)
    assert_allclose(smoothed, ages["smoothed"], rtol=0, atol=6e-4)
    found = [
        index(people)
        for people in (reported, smoothed)
        for index in (heaping.whipple, heaping.myers)
    ]
    assert_allclose(found, indices.iloc[:4], atol=6e-5)


@given(arrays(float, st.integers(1, 101), elements=st.integers(0, 500)))
def test_smoothing_keeps_the_total_and_makes_nobody_negative(people):
    smoothed = heaping.smooth_ages(people)
    assert smoothed.min() >= 0 and smoothed[-1] == people[-1]
    assert_allclose(smoothed.sum(), people.sum())


def test_one_step_by_hand():
    census, immigrants, emigrants = np.zeros((2, 1, 30)), np.zeros((2, 1, 30)), np.zeros((1, 30))
    census[:, 0, 20], immigrants[0, 0, 21], emigrants[0, 21] = (100, 300), 5, 8
    projected = population.project(census, np.full((1, 1, 30), 0.99), immigrants, emigrants)
    assert_allclose(projected.people[:, 0, 21], [102, 291])
    assert np.isnan(projected.people[..., 0]).all() and projected.shortfall == 0


def test_emigrants_cannot_outnumber_the_people():
    projected = population.project(
        np.ones((2, 1, 3)), np.ones((1, 1, 3)), np.zeros((2, 1, 3)), np.array([[0, 5.0, 0]])
    )
    assert_allclose(projected.people[:, 0, 1:], [[0, 2], [0, 2]])
    assert projected.shortfall == 3


def test_immigrants_are_the_fit_of_a_poisson_regression():
    arrivals = np.random.default_rng(0).poisson(6, (4, 2, 5)).astype(float)
    table = pd.DataFrame(
        np.indices(arrivals.shape).reshape(3, -1).T, columns=["area", "sex", "age"]
    )
    fit = smf.poisson("y ~ C(area) + C(sex) + C(age)", table.assign(y=arrivals.ravel())).fit(disp=0)
    assert_allclose(population.expected_immigrants(arrivals).ravel(), fit.predict(), rtol=1e-6)


@pytest.mark.parametrize("one_pass", [False, True])
def test_iteration_recovers_the_final_survival_that_one_pass_overstates(one_pass):
    census, nobody, start = (
        np.full((1, 1, 30), 1000.0),
        np.zeros((1, 1, 30)),
        np.full((1, 30), 0.999),
    )

    def step(survival):
        return population.project(census, survival, nobody, nobody[0])

    truth = step(start + (0.95 - start) * (np.arange(8) / 8)[:, None, None]).people
    deaths = -np.log(0.95) * np.nansum(truth)
    found, _, settled = population.project_with_rising_mortality(
        step,
        start,
        lambda people: np.exp(-deaths / np.nansum(people)) + 0 * start,
        8,
        one_pass=one_pass,
    )
    excess = np.nansum(found.people) / np.nansum(truth) - 1
    assert settled and (excess > 0.01 if one_pass else abs(excess) < 1e-6)


@given(arrays(float, (4, 5), elements=st.integers(1, 40)))
def test_completing_deaths_conserves_them(deaths):
    completed = complete(deaths)
    assert_allclose(completed.total.sum(), deaths.sum())
    assert (completed.recorded_fraction() <= 1).all()


def test_heaping_indices_of_flat_ages_and_of_round_ages_alone():
    flat, heaped = np.ones(100), (np.arange(100) % 10 == 0) * 1.0
    assert_allclose([heaping.whipple(flat), heaping.myers(flat)], [100, 0], atol=1e-9)
    assert_allclose([heaping.whipple(heaped), heaping.myers(heaped)], [500, 90])


def test_smoothing_leaves_a_quadratic_age_pattern_as_it_is():
    people = (100.0 - np.arange(80)) ** 2
    assert_allclose(heaping.smooth_ages(people), people)
