import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.multivariate.pca import PCA

from seromeld.areas.model import gamma_prior, regression, shrinkage
from seromeld.areas.model.bym2 import bym2
from seromeld.areas.model.neighbours import adjacency, autoregression_scale
from seromeld.areas.model.wealth import wealth_index


def chain(areas, linked=None):
    first = np.arange((linked or areas) - 1)
    return adjacency(first, first + 1, areas)


@given(st.lists(st.tuples(st.integers(0, 3000), st.floats(0.01, 1e4)), min_size=0, max_size=12))
def test_every_method_gives_open_intervals_around_risks_that_are_not_negative(areas):
    deaths, people = np.array([*areas, (1, 1), (0, 0)], float).T
    expected = people * deaths.sum() / people.sum()
    estimators = (gamma_prior.by_moments, gamma_prior.by_likelihood)
    for smoothed in (
        shrinkage.joint(deaths, expected, (deaths, expected)),
        shrinkage.local(deaths, expected, chain(len(deaths))),
        *(shrinkage.empirical(deaths, expected, estimator) for estimator in estimators),
    ):
        risk, lower, upper = smoothed.with_interval()
        assert (lower >= 0).all() and (lower <= risk).all() and (upper > lower).all()
        assert smoothed.weight[-1] == 0 and smoothed.weight.max() <= 1


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_the_other_sex_helps_as_far_as_risks_go_together(correlation):
    rng = np.random.default_rng(1)
    truth = np.exp(
        0.3 * rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 4000).T
    )
    people = rng.lognormal(2, 0.5, 4000)
    deaths = rng.poisson(truth * people).astype(float)
    expected = np.outer(deaths.sum(axis=1) / people.sum(), people)
    target = truth[0] * people[0] / expected[0, 0]
    alone, joint = (
        shrinkage.joint(deaths[0], expected[0], other) for other in (None, (deaths[1], expected[1]))
    )
    gain = np.std(joint.risk - target) / np.std(alone.risk - target)
    assert gain < 0.93 if correlation else 0.99 < gain < 1.01
    for _, lower, upper in (alone.with_interval(), joint.with_interval()):
        assert 0.93 < np.mean((lower < target) & (target < upper)) < 0.98


def test_one_death_in_a_tiny_area_does_not_undo_the_default_smoothing():
    deaths = np.r_[np.random.default_rng(5).poisson(10, 200), 1.0]
    expected = np.r_[np.full(200, 10), 0.001]
    expected *= deaths.sum() / expected.sum()
    assert shrinkage.empirical(deaths, expected, gamma_prior.by_moments).weight[0] > 0.8
    assert shrinkage.joint(deaths, expected, None).weight[0] < 0.4


def test_the_scale_is_that_of_the_generalised_inverse():
    links = chain(9).toarray()
    variances = np.diag(np.linalg.pinv(np.diag(links.sum(axis=1)) - links))
    assert_allclose(autoregression_scale(chain(9)), np.exp(np.log(variances).mean()))


def test_the_spatial_gradient_is_right_with_islands_and_separate_regions():
    rng = np.random.default_rng(2)
    graph = adjacency(np.array([0, 1, 3, 4]), np.array([1, 2, 4, 5]), 8)
    model = bym2(
        rng.poisson(5, 8).astype(float),
        np.r_[0, rng.uniform(2, 8, 7)],
        graph,
        rng.normal(size=(8, 2)),
    )
    at = 5 * model.start(rng) / 3
    numeric = optimize.approx_fprime(at, lambda position: model.target(position)[0], 1e-7)
    assert_allclose(model.target(at)[1], numeric, atol=1e-4)


@pytest.mark.parametrize("sd", [0, 0.4])
def test_the_regression_recovers_a_simulated_slope_and_spread(sd):
    rng = np.random.default_rng(3)
    x, expected = rng.normal(50, 10, (800, 1)), rng.uniform(1, 300, 800)
    deaths = rng.poisson(expected * np.exp(-1 + 0.02 * x[:, 0] + sd * rng.normal(size=800)))
    fit = regression.lognormal(deaths.astype(float), expected, x)
    assert fit.converged and fit.area_sd[1] <= sd <= fit.area_sd[2] < sd + 0.06
    assert (np.abs(fit.coefficients - [-1, 0.02]) < 3 * fit.standard_errors).all()


def test_wealth_is_the_first_principal_component_signed_by_an_asset():
    rng = np.random.default_rng(4)
    assets = (rng.normal(size=(500, 1)) * [1, 1, -1, 1] + rng.normal(size=(500, 4)) > 0) * 1.0
    wealth = wealth_index(assets, 2)
    assert_allclose(np.abs(wealth.loadings), np.abs(PCA(assets, 1).loadings[:, 0]))
    assert np.corrcoef(wealth.scores, assets[:, 2])[0, 1] > 0.5
