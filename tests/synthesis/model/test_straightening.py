from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from seromeld.synthesis.model import straightening
from seromeld.synthesis.model.fit import fit_model

FOLDER = Path(__file__).parent.parent / "reference" / "register_ridge"
REGISTER = (FOLDER / "model.toml").read_text(encoding="utf-8")


def outputs_of(model, seed=1):
    fit = fit_model(model, 12_000, np.random.default_rng(seed))
    assert (fit.converged, fit.attempts) == (True, 1)
    return fit.values(list(model.outputs.values()))


@pytest.mark.parametrize("seed", range(5))
def test_a_register_shared_by_three_groups_matches_its_reference(model_of, seed):
    reference = pd.read_csv(FOLDER / "reference.csv")
    gaps = (outputs_of(model_of(REGISTER), seed).mean(axis=0) - reference["mean"]) / reference["sd"]
    assert gaps.abs().max() < 0.15


def by_importance_sampling(rate, population, count=300_000):
    """Means and sds of the outputs. The total is drawn from its count and split at random, each
    `known` is solved for, and `recent` is integrated out."""
    rng = np.random.default_rng(0)
    rate, population = (prior.rvs((count, 1), rng) for prior in (rate, population))
    people = population * rng.beta([13, 42, 16], [1089, 1060, 1086], (count, 3))
    hidden = rng.beta([25, 10, 2], [2977, 1492, 900], (count, 3))
    total, split = rng.gamma(21_501, size=(count, 1)) / rate, rng.dirichlet([0.4] * 3, count)
    share = total * split / people
    known_by_diagnosed = (share < 1) * hidden / (share + hidden * (1 - share)) ** 2 / people
    recent = special.betainc(1401, 20_101, split[:, 0]) / split[:, 0]
    jacobian = known_by_diagnosed.prod(axis=1) * (total**2 / rate)[:, 0]
    weights = jacobian * recent * split.prod(axis=1) ** 0.6
    outputs = np.column_stack([total * split, (people * hidden).sum(axis=1)])
    mean = np.average(outputs, axis=0, weights=weights)
    return mean, np.average((outputs - mean) ** 2, axis=0, weights=weights) ** 0.5


CERTAIN_RATE = "uniform(0.999999, 1)", stats.uniform(0.999999, 1e-6)
CERTAIN_POPULATION = "uniform(3500000, 3500001)", stats.uniform(3.5e6, 1)


@pytest.mark.parametrize(
    ("rate", "population"),
    [
        (("beta(40, 10)", stats.beta(40, 10)), CERTAIN_POPULATION),
        (CERTAIN_RATE, ("lognormal(log(3500000), 0.1)", stats.lognorm(0.1, scale=3.5e6))),
        (
            ("uniform(0.5, 1)", stats.uniform(0.5, 0.5)),
            ("uniform(2e6, 5e6)", stats.uniform(2e6, 3e6)),
        ),
    ],
    ids=["rate", "population", "both"],
)
def test_it_holds_with_an_uncertain_reporting_rate_or_population(model_of, rate, population):
    text = REGISTER.replace('"3500000 *', '"N *').replace('= "diagnosed" }', '= "r * diagnosed" }')
    text = text.replace("[parameters]", f'[parameters]\nr = "{rate[0]}"\nN = "{population[0]}"')
    found, (mean, sd) = outputs_of(model_of(text)), by_importance_sampling(rate[1], population[1])
    assert (abs(found.mean(axis=0) - mean) / sd).max() < 0.15
    np.testing.assert_allclose(found.std(axis=0), sd, rtol=0.1)


@pytest.mark.parametrize("most_steps", [2, 10])
def test_the_posterior_is_exact_however_roughly_the_ridge_is_found(
    model_of, monkeypatch, most_steps
):
    monkeypatch.setattr(straightening, "_MOST_STEPS", most_steps)
    model = model_of(
        'outputs = ["a"]\n[parameters]\n"a, b" = "exponential(1)"\n'
        '[evidence]\ny = { likelihood = "poisson", x = 40000, measures = "20000 * (a + b)" }'
    )
    # Given their sum, either of two like exponentials is uniform.
    assert stats.kstest(outputs_of(model)[:, 0], stats.uniform(0, 2).cdf).statistic < 0.03
