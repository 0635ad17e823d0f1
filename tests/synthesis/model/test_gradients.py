import numpy as np
import pytest
from scipy import stats

from seromeld.synthesis.model import tails
from seromeld.synthesis.model.assemble import values_of
from seromeld.synthesis.model.graph import Graph
from seromeld.synthesis.model.layout import lay_out
from seromeld.synthesis.model.posterior import ModelDensity
from seromeld.synthesis.model.ranges import parameter_ranges
from seromeld.synthesis.model.starts import starting_points

PARAMETERS = """
[parameters]
"a, b, c" = "dirichlet(1.5, 1 + g, 2)"
u = "uniform(a / 2, 1)"
v = "beta(1 + g, 2 + u)"
g = "gamma(2, 1 + a, upper=5)"
h = "lognormal(u, 0.5 + a, lower=0.2)"
k = "logitnormal(m, h)"
m = "normal(0.3, 2)"
[[constraint]]
rules = ["k >= b", "v <= 0.95"]
[evidence]
"""
SHAPES = [
    "({} * {})", "(({} + {}) / 2)", "min({}, {})", "max({}, {})", "({} ** (1 + {}))",
    "expit(logit({}) + m * {})", "(sqrt({}) / (1 + {}))", "exp(-g * {} - h * {})",
    "(log(1 + {}) * (1 - {}))",
]  # fmt: skip
ITEMS = [
    'x = 3, n = 20, measures = "{}"',
    'x = 0, n = 9, measures = "{}", relation = "lower_bound"',
    'x = 30, n = 90, measures = "{}", relation = "upper_bound"',
    'x = 4, n = 30, measures = "{}", opt_out = "{} / 2"',
    'x = 2, n = "2 + 40 * {}", measures = "{}"',
    'likelihood = "poisson", x = 7, measures = "30 * {}"',
    'likelihood = "poisson", x = 7, measures = "30 * {}", relation = "lower_bound"',
    'likelihood = "multinomial", x = [3, 0, 5], measures = ["{}", "{}", "{}"]',
    'estimate = 0.3, sd = 0.2, measures = "{}", relation = "upper_bound"',
    'estimate = 0.2, lower = 0.05, upper = 0.55, measures = "{}"',
]


def proportion(rng, depth=2):
    if not depth:
        return rng.choice(list("abcuvk"))
    return rng.choice(SHAPES).format(proportion(rng, depth - 1), proportion(rng, depth - 1))


@pytest.mark.parametrize("seed", range(20))
def test_gradient_of_a_random_model_matches_finite_differences(model_of, seed):
    rng = np.random.default_rng(seed)
    entries = (item.format(*(proportion(rng) for _ in range(3))) for item in ITEMS)
    model = model_of(PARAMETERS + "".join(f"y{at} = {{ {e} }}\n" for at, e in enumerate(entries)))
    earlier = rng.random((20, 9)) * rng.random(9) if seed % 2 else None
    posterior = ModelDensity(model, parameter_ranges(model), lay_out(model, earlier))
    top = starting_points(model, posterior, 1, rng)[0]
    nearby = (top + rng.normal(0, 0.3, len(top)) for _ in range(100))
    point = next(z for z in nearby if np.isfinite(posterior.target(z)[0]))
    differences = [
        (posterior.target(point + step)[0] - posterior.target(point - step)[0]) / 2e-6
        for step in 1e-6 * np.eye(len(point))
    ]
    np.testing.assert_allclose(posterior.target(point)[1], differences, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("table", "link", "exact"),
    [
        (tails.beta_tails(1, 4), "logit", stats.beta(1, 4)),
        (tails.beta_tails(721, 283_283), "logit", stats.beta(721, 283_283)),
        (tails.beta_tails(3e6, 5e7), "logit", stats.beta(3e6, 5e7)),
        (tails.gamma_tails(0.5), "log", stats.gamma(0.5)),
        (tails.gamma_tails(4000), "log", stats.gamma(4000)),
        (tails.normal_tails(5, 0.01), "identity", stats.norm(5, 0.01)),
    ],
)
def test_tabulated_tails_match_scipy_far_into_both(table, link, exact):
    levels = np.logspace(-30, -0.4, 200)
    points = np.r_[exact.ppf(levels), exact.isf(levels[60:])]
    end = tails.linked(Graph().input(), link)
    below, above = values_of(
        [table.log_between(None, end), table.log_between(end, None)], points[:, None]
    ).T
    np.testing.assert_allclose(below, exact.logcdf(points), rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(above, exact.logsf(points), rtol=1e-6, atol=1e-7)
    assert (np.diff(table.log_odds) > 0).all()
