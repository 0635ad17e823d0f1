import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, interpolate, stats

from seromeld.inference import importance
from seromeld.inference.mixture import fit_mixture
from seromeld.national.epp.models import MODEL_NAMES, model_named
from seromeld.national.epp.models.base import Circumstances, Timeline
from seromeld.national.epp.priors import priors_from

TIMELINE = Timeline(1970, 1970, 1990, 1975, 1991, 2011, 2016)
FROM_1980 = Timeline(1970, 1980, 1980, 1975, 1991, 2011, 2016)


def model(name, timeline=TIMELINE, priors=None, **options):
    own = priors_from(priors or {}).of_model(name)
    return model_named(name).build(own, Circumstances(timeline, **options))


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_each_prior_density_is_that_of_its_draws_and_integrates_to_one(name):
    rng, short = np.random.default_rng(1), Timeline(1970, 1980, 1984, 1980, 1986, 1992, 1997)
    priors = {"r_spline": {"tau2_shape": 3, "tau2_scale": 0.5}}
    found = model(name, short, priors)
    draws = found.sample(20_000, rng)
    mixture = fit_mixture(draws.T, np.ones(20_000), components=4, freedom=5, rounds=6)
    own = mixture.sample(20_000, rng)
    with np.errstate(all="ignore"):
        at_own = np.fmax(found.log_prior(own.T), -np.inf) - mixture.log_density(own)
    at_draws = found.log_prior(draws) - mixture.log_density(draws.T)
    assert importance.bridge_evidence(at_draws, at_own) == pytest.approx(0, abs=0.03)


def test_the_random_walk_has_the_papers_prior():
    walk, rng = model("r-stochastic", FROM_1980, straightened=False), np.random.default_rng(1)
    draws = walk.sample(20_000, rng)
    assert len(draws) == 1 + (2011 - 1980 - 1)
    expected = stats.multivariate_t(shape=0.005 * np.eye(30), df=20).logpdf(draws[1:].T)
    np.testing.assert_allclose(walk.log_prior(draws), expected - np.log(np.log(100)))
    drive, named = walk.projected(draws, rng, None)
    quantiles = np.quantile(named["sigma"], [0.025, 0.5, 0.975])
    np.testing.assert_allclose(quantiles, [0.054, 0.072, 0.102], atol=0.0015)
    future = np.diff(np.log(drive.rate[41:]), axis=0) / named["sigma"]
    assert future.std() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("name", ["classic", "r-stochastic"])
def test_straightening_leaves_the_prior_on_epidemics_unchanged(name):
    drives = [
        (found := model(name, straightened=flag)).drive(found.sample(500, np.random.default_rng(1)))
        for flag in (False, True)
    ]
    np.testing.assert_allclose(drives[0].rate, drives[1].rate, rtol=1e-10)
    assert set(drives[1].seed_step) == set(range(0, 201, 10))


def test_r_hybrid_is_logistic_and_then_follows_its_walk():
    hybrid, rng = model("r-hybrid"), np.random.default_rng(1)
    draws = hybrid.sample(5, rng)
    log_rate = np.log(hybrid.drive(draws).rate)
    start, end, log_steepness, midpoint = hybrid.natural(draws)[0][1:5]
    times = 1970.5 + np.arange(len(log_rate))[:, None] / 10
    logistic = start - (start - end) / (1 + np.exp(-np.exp(log_steepness) * (times - midpoint)))
    np.testing.assert_allclose(log_rate[:326], logistic[:326], atol=1e-9)
    np.testing.assert_allclose(log_rate[405] - log_rate[385], 2 * draws[6] / 5**0.5, atol=1e-9)
    halfway = (logistic[351] - logistic[350]) / 2 + 0.05 * draws[5] / 5**0.5
    np.testing.assert_allclose(log_rate[351] - log_rate[350], halfway, atol=1e-9)
    projected = hybrid.projected(draws, rng, None)[0].rate
    np.testing.assert_allclose(np.log(projected[: len(log_rate)]), log_rate, atol=1e-12)


def test_r_spline_is_a_cubic_b_spline_and_never_negative():
    coefficients = np.array([1.5, 0.9, 0.4, 0.1, 0.12, 0.1, 0.2])
    parameters = np.r_[-5, coefficients[0], np.diff(coefficients)[0], np.diff(coefficients, 2)]
    negative = parameters - np.eye(8)[-1] * 3
    drive = model("r-spline").drive(np.column_stack([parameters, negative]))
    spline = interpolate.BSpline(1970 + 41 / 4 * np.arange(-3, 8), coefficients, 3)
    np.testing.assert_allclose(drive.rate[:, 0], spline(1970 + np.arange(411) / 10), atol=1e-12)
    assert drive.seed_size[0] > 0
    assert drive.seed_size[1] == 0


def test_r_splines_roughness_is_integrated_out():
    spline = model("r-spline")
    bends = np.array([[0.3, -0.2, 0.1, 0.5, 0], [0.01, 0, 0, 0.02, 0]])

    def density(values):
        def integrand(log_tau2):
            prior = stats.invgamma(0.001, scale=0.001).pdf(np.exp(log_tau2)) * np.exp(log_tau2)
            return prior * stats.norm(0, np.exp(log_tau2 / 2)).pdf(values).prod()

        return integrate.quad(integrand, -12, np.log(4))[0]

    natural = np.column_stack([np.r_[-10, 1.5, 0, row] for row in bends])
    found = spline.log_prior(spline._sheared(natural, 1))
    assert found[0] - found[1] == pytest.approx(np.log(density(bends[0]) / density(bends[1])))


def test_the_manual_lists_the_default_priors():
    page = (Path(__file__).parents[3] / "docs/curve-models.md").read_text(encoding="utf-8")
    listed = pd.json_normalize(tomllib.loads(page.split("```toml")[1].split("```")[0])).iloc[0]
    defaults = pd.json_normalize(
        priors_from({}).model_dump(exclude_none=True, exclude={"bounds"})
    ).iloc[0]
    assert listed.to_dict() == pytest.approx(defaults.to_dict(), rel=1e-4)
