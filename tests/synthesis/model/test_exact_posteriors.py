import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

from seromeld.synthesis.model.fit import Effort, fit_model
from seromeld.synthesis.model.model import as_chained, as_cut

RNG = np.random.default_rng
CUT = '[parameters]\n"A, B" = "uniform(0, 1)"\n[[constraint]]\nrules = ["B >= A"]'
CHAINED = '[parameters]\nA = "uniform(0, 1)"\nB = "uniform(A, 1)"'


def assert_alike(draws, exact, weights=None):
    """Quantiles of the draws fall where they should among weighted independent ones."""
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    found = [np.average(exact <= cut, weights=weights) for cut in np.quantile(draws, levels)]
    np.testing.assert_allclose(found, levels, atol=0.025)


@pytest.mark.parametrize(
    ("text", "restate", "means"),
    [
        (CUT, lambda model: model, (1 / 3, 2 / 3)),
        (CHAINED, lambda model: model, (1 / 2, 3 / 4)),
        (CUT, as_chained, (1 / 2, 3 / 4)),
        (CHAINED, as_cut, (1 / 3, 2 / 3)),
    ],
)
def test_the_two_meanings_of_an_ordering(draws_of, text, restate, means):
    draws = draws_of(text, restate=restate)
    assert (draws["B"] >= draws["A"]).all()
    assert (draws["A"].mean(), draws["B"].mean()) == pytest.approx(means, abs=0.01)


@pytest.mark.parametrize(
    ("prior", "exact"),
    [
        ("normal(5e6, 1e3)", stats.norm(5e6, 1e3)),
        ("normal(1, 2, upper=0)", stats.truncnorm(-np.inf, -0.5, 1, 2)),
        ("lognormal(log(3), 0.5)", stats.lognorm(0.5, scale=3)),
        ("gamma(0.56, 3)", stats.gamma(0.56, scale=1 / 3)),
        ("exponential(4)", stats.expon(scale=0.25)),
        ("exponential(2, upper=1)", stats.truncexpon(2, scale=0.5)),
        ("halfnormal(3)", stats.halfnorm(scale=3)),
        ("halfnormal(2, lower=-5, upper=1)", stats.truncnorm(0, 0.5, scale=2)),
        ("beta(0.5, 4)", stats.beta(0.5, 4)),
        ("uniform(-3, 9, upper=1)", stats.uniform(-3, 4)),
    ],
)
def test_priors_have_their_distributions(draws_of, prior, exact):
    assert_alike(draws_of(f'[parameters]\np = "{prior}"')["p"], exact.rvs(100_000, RNG(0)))


@pytest.mark.parametrize(
    "child",
    [
        "halfnormal(m)",
        "exponential(m, upper=1)",
        "normal(m, 0.3, lower=1)",
        "gamma(2, m, upper=1)",
        "lognormal(m, m, lower=1, upper=3)",
    ],
)
def test_a_truncated_prior_leaves_its_parent_as_stated(draws_of, child):
    draws = draws_of(f'[parameters]\nm = "uniform(0.1, 2)"\nc = "{child}"')
    assert_alike(draws["m"], RNG(0).uniform(0.1, 2, 100_000))


def test_constraints_of_every_kind_match_rejection_sampling(draws_of):
    draws = draws_of("""
        [parameters]
        "a, b, c, d" = "dirichlet(1, 2, 1, 3)"
        "u, v" = "uniform(0, 1)"
        w = "logitnormal(logit(u), 0.8)"
        [[constraint]]
        rules = ["a <= b <= 0.5", "0.1 <= d <= 0.6", "u >= 2 * v", "w >= max(v, a)", "u <= 1 - c"]
        """)
    rng, count = RNG(0), 1_000_000
    (a, b, c, d), (u, v) = rng.dirichlet([1, 2, 1, 3], count).T, rng.random((2, count))
    w = expit(rng.normal(logit(u), 0.8))
    kept = (a <= b) & (b <= 0.5) & (abs(d - 0.35) <= 0.25) & (u >= 2 * v) & (u <= 1 - c)
    kept &= w >= np.maximum(v, a)
    for name, exact in zip("abcduvw", (a, b, c, d, u, v, w), strict=True):
        assert_alike(draws[name], exact[kept])


P = np.linspace(0, 1, 200_001)[1:-1]
SURVEY = stats.beta(7, 35)


@pytest.mark.parametrize(
    ("item", "likelihood"),
    [
        ("x = 6, n = 40", stats.binom.pmf(6, 40, P)),
        ('x = 6, n = 40, relation = "lower_bound"', SURVEY.cdf(P)),
        ('x = 6, n = 40, relation = "upper_bound"', SURVEY.sf(P)),
        ("x = 6, n = 40, opt_out = 0.3", SURVEY.cdf(P / 1.3) - SURVEY.cdf(P - 0.3)),
        ('x = 6, n = 40, likelihood = "poisson"', stats.poisson.pmf(6, 40 * P)),
        (
            'x = 6, n = 40, likelihood = "poisson", relation = "upper_bound"',
            stats.gamma.sf(40 * P, 7),
        ),
        ('x = 0.1, sd = 0.2, likelihood = "normal"', stats.norm.pdf(0.1, P, 0.2)),
        ('estimate = 0.5, sd = 0.1, relation = "lower_bound"', stats.norm.cdf(P, 0.5, 0.1)),
        (
            "estimate = 0.1, lower = 0.05, upper = 0.2",
            stats.norm.pdf(np.log(P / 0.1), 0, np.log(2) / 1.96),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_likelihood_matches_quadrature(draws_of, item, likelihood):
    draws = draws_of(
        f'[parameters]\np = "uniform(0, 1)"\n[evidence]\ny = {{ {item}, measures = "p" }}'
    )
    assert_alike(draws["p"], P, likelihood)


def test_a_probability_stays_below_one_even_when_all_were_positive(draws_of):
    draws = draws_of(
        '[parameters]\n"a, b" = "uniform(0, 1)"\n'
        '[evidence]\ny = { x = 5, n = 5, measures = "a + b" }'
    )
    assert_alike(draws["a"] + draws["b"], P, P**6)


def test_a_bias_that_could_push_a_probability_past_one(draws_of):
    draws = draws_of(
        '[parameters]\np = "beta(41, 61)"\nbias = "uniform(1, 3)"\n'
        '[evidence]\ny = { x = 99, n = 100, measures = "p * bias" }'
    )
    p, bias = RNG(0).beta(41, 61, 500_000), RNG(1).uniform(1, 3, 500_000)
    assert_alike(draws["bias"], bias, np.nan_to_num(stats.binom.pmf(99, 100, p * bias)))


def test_millions_beside_tiny_proportions_under_very_vague_priors(draws_of):
    draws = draws_of("""
        [parameters]
        people = "lognormal(0, 1000)"
        odds = "normal(0, 1000)"
        cases = "gamma(0.001, 0.001)"
        mean = "normal(0, 1e8)"
        [evidence]
        census = { likelihood = "poisson", x = 33000000, measures = "people" }
        donors = { x = 400, n = 4000000, measures = "expit(odds)" }
        register = { likelihood = "poisson", x = 2500000, measures = "cases" }
        model = { estimate = 3e6, sd = 2e4, measures = "mean" }
        """)
    assert_alike(draws["people"], RNG(0).gamma(33e6, size=100_000))
    assert_alike(expit(draws["odds"]), RNG(0).beta(400, 3_999_600, 100_000))
    assert_alike(draws["cases"], RNG(0).gamma(2.5e6, 1 / 1.001, 100_000))
    assert_alike(draws["mean"], RNG(0).normal(3e6, 2e4, 100_000))


def test_a_count_of_millions_on_a_product_is_straightened(draws_of):
    draws = draws_of("""
        [parameters]
        "attack, ill" = "uniform(0, 1)"
        seen = "lognormal(-2, 1)"
        [evidence]
        sera = { x = 30, n = 300, measures = "attack" }
        diaries = { x = 12, n = 30, measures = "ill" }
        visits = { likelihood = "poisson", x = 9000000, measures = "9e8 * attack * ill * seen" }
        """)
    attack, ill = RNG(0).beta(31, 271, 200_000), RNG(1).beta(13, 19, 200_000)
    weights = stats.norm.pdf(np.log(0.01 / (attack * ill)), -2, 1)
    assert_alike(draws["attack"], attack, weights)
    assert_alike(draws["ill"], ill, weights)


def test_pooling_with_a_spread_that_may_vanish(draws_of):
    y, se = np.array([28, 8, -3, 7, -1, 1]), np.array([15, 10, 16, 11, 9, 11])
    items = "".join(
        f'y{i} = {{ estimate = {y[i]}, sd = {se[i]}, measures = "t{i}" }}\n' for i in range(6)
    )
    draws = draws_of(
        '[parameters]\nmu = "normal(0, 20)"\ntau = "uniform(0, 30)"\n'
        f'"t0, t1, t2, t3, t4, t5" = "normal(mu, tau)"\n[evidence]\n{items}'
    )
    mu, tau = RNG(0).normal(0, 20, (200_000, 1)), RNG(1).uniform(0, 30, (200_000, 1))
    assert_alike(draws["tau"], tau[:, 0], stats.norm.pdf(y, mu, np.hypot(se, tau)).prod(axis=1))


def test_too_little_effort_is_reported_as_failure(model_of):
    model = model_of(
        '[parameters]\n"u, v" = "uniform(0, 1)"\n[evidence]\n'
        'y = { likelihood = "poisson", x = 5000000, measures = "1e7 * (u * u + v)" }'
    )
    assert not fit_model(model, 100, RNG(0), efforts=[Effort(0.6, 100, 3)]).converged
