import numpy as np
import pytest

from seromeld.delay.model.models import align_strata


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_strata_add_up_to_the_uncertainty_of_the_pooled_fit(correlation):
    rng = np.random.default_rng(1)
    spread = np.sqrt(3**2 + 4**2 + 2 * correlation * 3 * 4)
    first, second, pooled = (rng.normal(50, sd, (20_000, 1)) for sd in (3, 4, spread))
    aligned = align_strata([first, second], pooled, rng)
    assert np.sum(aligned, axis=0).std() == pytest.approx(spread, rel=0.03)
    np.testing.assert_array_equal(np.sort(aligned[0], axis=0), np.sort(first, axis=0))
