"""IMIS and the default sampler, on targets whose answers are known."""

import json
from pathlib import Path

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

from seromeld.inference import adaptive, imis, importance, laplace
from seromeld.inference.mixture import Mixture, fit_mixture
from seromeld.inference.target import ImpossibleTarget


class Problem:
    def __init__(self, priors, log_likelihood):
        self.priors, self.log_likelihood = priors, log_likelihood

    def sample_prior(self, n_draws, rng):
        return np.column_stack([prior.rvs(n_draws, random_state=rng) for prior in self.priors])

    def log_prior(self, parameters):
        return sum(prior.logpdf(x) for prior, x in zip(self.priors, parameters.T, strict=True))


def normal():
    likelihood = stats.multivariate_normal([1, 1], [[1, 0.6], [0.6, 1]])
    return Problem([stats.norm(0, 3**0.5)] * 2, likelihood.logpdf)


def wiggly():
    return Problem([stats.norm(0, 5)], lambda x: (-np.sin(3 * x) * np.sin(x**2) - 0.1 * x**2)[:, 0])


def ridge():
    def log_likelihood(x):
        outputs = [x.prod(axis=1), x[:, 1] * x[:, 3], x[:, 0] / x[:, 4], x[:, 2] * x[:, 5]]
        means, sds = [7, 0.0525, 2, 4], [0.5, 0.00144, 0.01, 0.01]
        return stats.norm.logpdf(np.transpose(outputs), means, sds).sum(axis=1)

    means, sds = [6, 0.5, 5.5, 0.15, 3, 0.6], [1.3, 0.14, 0.289, 0.029, 0.04, 0.1]
    return Problem(list(map(stats.norm, means, sds)), log_likelihood)


def bimodal(size=4):
    lags = np.abs(np.arange(size)[:, None] - np.arange(size))
    low = stats.multivariate_normal(np.zeros(size), (-0.95) ** lags)
    high = stats.multivariate_normal(np.full(size, 9), 0.95**lags)
    return Problem(
        [stats.uniform(-3, 15)] * size,
        lambda x: np.logaddexp(low.logpdf(x), high.logpdf(x)) + np.log(0.5),
    )


def by_imis(optimisers):
    def sample(problem, n_draws, rng):
        recipe = imis.Recipe(initial=6000, batch=600, resampled=3000, optimisers=optimisers)
        draws, checks = imis.combine([imis.run_imis(problem, recipe, rng)], n_draws, rng)
        return draws[0], checks

    return sample


def by_default(always_mcmc):
    def sample(problem, n_draws, rng):
        found = adaptive.sample_posterior(problem, n_draws, rng, always_mcmc=always_mcmc)
        return found.draws, found.checks

    return sample


SAMPLERS = {
    "imis": by_imis(0),
    "imis-opt": by_imis(3),
    "auto": by_default(False),
    "mcmc": by_default(True),
}


@pytest.fixture(scope="module")
def truths():
    text = Path(__file__).with_name("sampler_problems.json").read_text(encoding="utf-8")
    return {name: case["truth"] for name, case in json.loads(text).items() if name != "about"}


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("problem", [normal, wiggly, ridge, bimodal])
def test_known_evidence_and_moments_are_recovered(problem, sampler, truths):
    truth = truths[problem.__name__].get("d4", truths[problem.__name__])
    draws, checks = SAMPLERS[sampler](problem(), 4000, np.random.default_rng(1))
    assert not checks.failure
    assert checks.log_evidence == pytest.approx(truth["log_evidence"], abs=0.15)
    if problem is bimodal:
        assert (draws[:, 0] > 4.5).mean() == pytest.approx(truth["upper_mode_mass"], abs=0.05)
    else:
        assert np.all(np.abs(draws.mean(axis=0) - truth["mean"]) < 0.1 * draws.std(axis=0))
    if problem is wiggly:
        assert (draws**2).mean() == pytest.approx(truth["second_moment"], rel=0.1)


def test_a_fresh_draw_exposes_imis_when_it_is_biased():
    size, sd = 30, 0.2
    problem = Problem([stats.norm()] * size, lambda x: -0.5 * (x**2).sum(axis=1) / sd**2)
    rng = np.random.default_rng(1)
    run = imis.run_imis(problem, imis.Recipe(2000, 200, 200, 0, 15), rng)
    assert abs(run.log_evidence + size / 2 * np.log(1 + sd**-2)) > 1
    assert "fresh draw" in imis.combine([run], 100, rng)[1].failure


def test_imis_that_runs_out_of_iterations_says_so():
    rng = np.random.default_rng(1)
    run = imis.run_imis(normal(), imis.Recipe(2000, 200, 3000, 0, 1), rng)
    assert run.passed
    assert "stopping rule was not met" in imis.combine([run], 100, rng)[1].failure


def test_an_importance_sample_with_too_few_effective_draws_is_not_the_answer(monkeypatch):
    sample = adaptive._Proposal.sample

    def starved(proposal, *wanted):
        points, log_weights, k = sample(proposal, *wanted)
        return points[:500], log_weights[:500], k

    monkeypatch.setattr(adaptive._Proposal, "sample", starved)
    assert (
        adaptive.sample_posterior(normal(), 100, np.random.default_rng(1)).checks.method == "MCMC"
    )


def test_targets_are_combined_by_their_evidence():
    rng = np.random.default_rng(1)
    problems = [
        Problem([stats.norm()], lambda x, c=c: np.log(c) - x[:, 0] ** 2 / 2) for c in (1, 3)
    ]
    runs = [imis.run_imis(problem, imis.Recipe(), rng) for problem in problems]
    draws, checks = imis.combine([*runs, None], 4000, rng)
    assert [len(part) / 4000 for part in draws] == pytest.approx([0.25, 0.75, 0], abs=0.01)
    assert checks.log_evidence == pytest.approx(np.log(4 / 3 / 2**0.5), abs=0.02)


def test_mcmc_takes_over_when_importance_sampling_fails(monkeypatch):
    monkeypatch.setattr(importance, "PARETO_K_LIMIT", -np.inf)
    found = adaptive.sample_posterior(normal(), 4000, np.random.default_rng(1))
    assert found.checks.method == "MCMC"
    assert found.checks.rhat < 1.02
    covariance = np.linalg.inv(np.eye(2) / 3 + np.linalg.inv([[1, 0.6], [0.6, 1]]))
    np.testing.assert_allclose(np.cov(found.draws.T), covariance, atol=0.05)


def test_a_posterior_that_defeats_both_samplers_is_reported(monkeypatch):
    monkeypatch.setattr(adaptive, "_THINNINGS", (1,))
    needles = Problem([stats.uniform()] * 2, lambda x: 300 * np.cos(1e5 * x).sum(axis=1))
    found = adaptive.sample_posterior(needles, 100, np.random.default_rng(1))
    assert "did not agree" in found.checks.failure


def test_a_likelihood_that_allows_nothing_is_refused():
    nothing = Problem([stats.norm()], lambda x: np.full(len(x), np.nan))
    with pytest.raises(ImpossibleTarget):
        adaptive.sample_posterior(nothing, 100, np.random.default_rng(1))
    assert imis.run_imis(nothing, imis.Recipe(), np.random.default_rng(1)) is None


@pytest.mark.parametrize("shape", [0.1, 0.5, 0.9])
def test_pareto_smoothing_agrees_with_arviz(shape):
    log_weights = np.log(stats.genpareto(shape).rvs(20_000, random_state=1))
    their_weights, their_k = array_stats.psislw(-log_weights)
    smoothed, k = importance.pareto_smoothed(log_weights)
    assert k == pytest.approx(their_k, abs=0.01)
    np.testing.assert_allclose(importance.normalised(smoothed), np.exp(their_weights), rtol=0.01)


def test_the_effective_size_of_lognormal_weights_has_its_closed_form():
    log_weights = np.random.default_rng(1).normal(700, 0.5, 100_000)
    assert importance.effective_size(log_weights) == pytest.approx(1e5 * np.exp(-0.25), rel=0.01)


def test_bridge_sampling_survives_a_proposal_with_light_tails():
    rng = np.random.default_rng(1)

    def log_weight(x):
        return 2 + stats.t(3).logpdf(x) - stats.norm(0, 0.5).logpdf(x)

    draws = rng.standard_t(3, 20_000), rng.normal(0, 0.5, 20_000)
    assert importance.bridge_evidence(*map(log_weight, draws)) == pytest.approx(2, abs=0.02)


def test_resampling_never_picks_a_point_without_weight():
    chosen = importance.resample(np.array([0, 0.25, 0, 0.75, 0]), 100, np.random.default_rng(1))
    assert np.bincount(chosen, minlength=5).tolist() == [0, 25, 0, 75, 0]


def test_mixture_density_agrees_with_scipy_and_is_recovered_from_its_draws():
    rng = np.random.default_rng(1)
    means, roots = np.array([[0.0, 0], [8, 3]]), np.array([[[1, 0], [0.5, 1]], [[2, 0], [-1, 0.4]]])
    mixture = Mixture(np.array([0.3, 0.7]), means, roots, 6)
    points = mixture.sample(20_000, rng)
    parts = [
        stats.multivariate_t(m, r @ r.T, 6).logpdf(points)
        for m, r in zip(means, roots, strict=True)
    ]
    expected = special.logsumexp(parts, axis=0, b=[[0.3], [0.7]])
    np.testing.assert_allclose(mixture.log_density(points), expected)
    fitted = fit_mixture(points, np.ones(len(points)), components=2, freedom=6, rounds=60)
    assert np.mean(expected - fitted.log_density(points)) < 0.01


def test_laplace_is_exact_for_a_normal():
    covariance = np.array([[4, 0.018], [0.018, 1e-4]])
    density = stats.multivariate_normal([3, -0.2], covariance)

    def log_density(points):
        return np.atleast_1d(density.logpdf(points))

    scales = np.array([5, 0.1])
    mode = laplace.find_mode(log_density, np.zeros(2), scales)
    np.testing.assert_allclose(mode, [3, -0.2], atol=1e-4)
    np.testing.assert_allclose(laplace.covariance_at(log_density, mode, scales), covariance, 1e-3)
