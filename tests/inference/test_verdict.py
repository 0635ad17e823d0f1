from types import SimpleNamespace

import numpy as np
import pytest

from seromeld.inference.convergence import Convergence, convergence
from seromeld.inference.verdict import ConvergenceRule, first_trusted


def judged(rhat=1.0, bulk=1000, tail=1000, diverged=0.0, **limits):
    """One quantity as given, beside one that is faultless."""
    found = Convergence(np.array([1.0, rhat]), np.array([5000, bulk]), np.array([5000, tail]))
    return ConvergenceRule(**limits).judge(found, diverged)


@pytest.mark.parametrize(
    ("fault", "lenient"),
    [
        ({"rhat": 1.011}, {"rhat_limit": 1.05}),
        ({"bulk": 399}, {"ess_needed": 100}),
        ({"tail": 399}, {"ess_needed": 100}),
        ({"diverged": 0.0011}, {"most_divergent_share": 0.01}),
    ],
)
def test_each_figure_fails_the_rule_alone_unless_its_limit_is_moved(fault, lenient):
    assert judged(rhat=1.009, bulk=400, tail=400, diverged=0.001).passed
    assert not judged(**fault).passed
    assert judged(**fault, **lenient).passed
    assert not (judged() & judged(**fault)).passed
    assert not (judged(**fault) & judged()).passed


def test_a_quantity_that_never_moved_fails():
    draws = np.random.default_rng(1).normal(size=(4, 1000, 2))
    assert ConvergenceRule().judge(convergence(draws)).passed
    draws[..., 1] = 3
    verdict = ConvergenceRule().judge(convergence(draws))
    assert (verdict.passed, verdict.rhat, verdict.ess) == (False, np.inf, 0)


def attempts(*verdicts):
    return (SimpleNamespace(number=at, verdict=verdict) for at, verdict in enumerate(verdicts))


def test_no_attempt_is_made_after_one_passes():
    remaining = attempts(judged(bulk=50), judged(), judged())
    assert first_trusted(remaining).number == 1
    assert next(remaining).number == 2


def test_the_best_failure_is_kept():
    unmixed = judged(bulk=50), judged(bulk=300), judged(bulk=100)
    assert first_trusted(attempts(*unmixed)).number == 1
    diverged = judged(diverged=0.1), judged(diverged=0.02), judged(diverged=0.05)
    assert first_trusted(attempts(*unmixed, *diverged)).number == 4
