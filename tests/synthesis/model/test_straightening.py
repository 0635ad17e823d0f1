import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from seromeld.synthesis.model import straightening
from seromeld.synthesis.model.fit import fit_model

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
problem = runpy.run_path(str(BENCHMARKS / "synthesis_register.py"))["problem"]


def outputs_of(model, seed=1):
    fit = fit_model(model, 12_000, np.random.default_rng(seed))
    assert (fit.converged, fit.attempts) == (True, 1)
    return fit.values(list(model.outputs.values()))


@pytest.mark.parametrize("seed", range(5))
def test_a_register_shared_by_three_groups_matches_its_reference(model_of, seed):
    text, mean, sd = problem("plain")
    assert (abs(outputs_of(model_of(text), seed).mean(axis=0) - mean) / sd).max() < 0.15


@pytest.mark.parametrize("uncertain", ["rate", "population", "both"])
def test_it_holds_with_an_uncertain_reporting_rate_or_population(model_of, uncertain):
    text, mean, sd = problem(uncertain)
    found = outputs_of(model_of(text))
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
