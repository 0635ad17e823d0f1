import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from seromeld.inference import nuts
from seromeld.inference.convergence import convergence
from seromeld.inference.nuts import Chain, GradientTarget
from seromeld.kernels import kernel


@kernel(cache=False)
def density(position, gradient, reals, integers, work):
    """Log-gamma variables of shape reals[0], or an AR(1) series with scales reals[1:]."""
    total, previous = 0.0, 0.0
    for i in range(len(position)):
        if integers[0]:
            total += reals[0] * position[i] - np.exp(position[i])
            gradient[i] = reals[0] - np.exp(position[i])
            continue
        precision = 1 / (1 - reals[0] ** 2) if i else 1.0
        gap = position[i] / reals[i + 1] - reals[0] * previous
        total -= precision * gap**2 / 2
        gradient[i] = -precision * gap / reals[i + 1]
        if i:
            gradient[i - 1] += precision * gap * reals[0] / reals[i]
        previous = position[i] / reals[i + 1]
    return total


def normal(correlation, scales):
    return GradientTarget(density, np.r_[correlation, scales], np.array([0]))


def run(target, size, draws, seed=0, thin=1, **options):
    chain = Chain(target, np.ones(size), np.random.default_rng(seed), **options)
    chain.warm_up(500)
    return chain.sample(draws, thin)


def test_skewed_target_has_its_exact_distribution():
    sample = run(GradientTarget(density, np.array([0.7]), np.array([1])), 3, 20_000, thin=3)
    assert stats.kstest(np.exp(sample.positions).ravel(), stats.gamma(0.7).cdf).statistic < 0.007


def test_cutting_steps_where_the_density_is_stiff_ends_divergences_and_stays_exact():
    target = GradientTarget(density, np.array([0.1]), np.array([1]))
    assert run(target, 2, 2000, acceptance=0.6).divergences > 20
    sample = run(target, 2, 20_000, thin=3, acceptance=0.6, most_halvings=6)
    assert sample.divergences == 0
    assert stats.kstest(sample.positions.ravel(), stats.loggamma(0.1).cdf).statistic < 0.01


def test_scales_twelve_orders_apart_and_strong_correlation_are_learnt():
    scales = np.logspace(-6, 6, 8)
    sample = run(normal(0.999, scales), 8, 4000, most_axes=8)
    np.testing.assert_allclose(sample.positions.std(axis=0), scales, rtol=0.06)
    assert sample.divergences == 0
    assert sample.gradients < 16 * 4000


def test_thousands_of_parameters_mix_with_a_diagonal_metric():
    sample = run(normal(0.5, np.ones(2000)), 2000, 400)
    assert sample.positions.var() == pytest.approx(1, abs=0.01)
    assert np.median(convergence(sample.positions[None]).ess_bulk) > 200


def test_draws_do_not_depend_on_how_often_the_kernel_returns(monkeypatch):
    whole = run(normal(0.5, np.ones(3)), 3, 50, thin=3)
    monkeypatch.setattr(nuts, "_BATCH_WORK", 40)
    ticks = []
    pieces = run(normal(0.5, np.ones(3)), 3, 50, thin=3, tick=ticks.append)
    np.testing.assert_array_equal(whole.positions, pieces.positions)
    assert sum(ticks) == 650
    assert len(ticks) > 100


def test_a_start_without_density_is_refused():
    with pytest.raises(ValueError, match="finite"):
        Chain(normal(0, np.ones(1)), np.array([np.nan]), np.random.default_rng(0))


def test_a_new_process_with_a_new_density_does_not_compile_the_sampler():
    run(normal(0, np.ones(1)), 1, 1)
    script = (
        "import numba, numpy as np\n"
        "from seromeld.inference import nuts, nuts_tree\n"
        "@numba.njit\n"
        "def other(x, g, r, i, w):\n"
        "    g[0] = -x[0]\n"
        "    return -x[0] * x[0] / 2\n"
        "target = nuts.GradientTarget(other, np.empty(0), np.empty(0, np.int64))\n"
        "nuts.Chain(target, np.ones(1), np.random.default_rng(0)).sample(5)\n"
        "assert nuts_tree.advance.stats.cache_hits and not nuts_tree.advance.stats.cache_misses"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)
