import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from seromeld.inference.convergence import convergence


@pytest.mark.parametrize("length", [101, 1000])
@pytest.mark.parametrize("correlation", [-0.5, 0.0, 0.9])
def test_diagnostics_agree_with_arviz(correlation, length):
    noise = np.random.default_rng(1).normal(size=(4, length, 5))
    draws = lfilter([1], [1, -correlation], noise, axis=1)
    draws[0, :, 1] += 1
    draws[1, :, 2] *= 3
    draws[..., 3] = np.exp(3 * draws[..., 3])
    draws[..., 4] = np.round(3 * draws[..., 4])
    found, axes = convergence(draws), {"chain_axis": 0, "draw_axis": 1}
    np.testing.assert_allclose(found.rhat, array_stats.rhat(draws, **axes), rtol=1e-9)
    np.testing.assert_allclose(found.ess_bulk, array_stats.ess(draws, **axes), rtol=1e-3)
    tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95), **axes)
    np.testing.assert_allclose(found.ess_tail, tail, rtol=1e-3)


def test_constant_and_broken_quantities_get_nan_and_stuck_chains_fail():
    draws = np.ones((4, 100, 3))
    draws[0, 0, 1] = np.nan
    draws[..., 2] = np.arange(4)[:, None]
    rhat = convergence(draws).rhat
    assert np.isnan(rhat[:2]).all()
    assert rhat[2] > 10
