import numpy as np
import pytest

from seromeld.delay.model.forecast import Forecast
from seromeld.delay.model.models import align_strata, combine


def forecast(value, converged=True):
    return Forecast(np.full((10, 1), float(value)), np.zeros((1, 1)), converged)


def test_a_member_that_failed_has_no_say_in_the_ensemble():
    members = [forecast(1e6, converged=False), forecast(10), forecast(14)]
    combined = combine(members, np.random.default_rng(1))
    assert (combined.converged, combined.members_used) == (True, 2)
    assert (combined.draws == 12).all()


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_strata_add_up_to_the_uncertainty_of_the_pooled_fit(correlation):
    rng = np.random.default_rng(1)
    spread = np.sqrt(3**2 + 4**2 + 2 * correlation * 3 * 4)
    first, second, pooled = (rng.normal(50, sd, (20_000, 1)) for sd in (3, 4, spread))
    aligned = align_strata([first, second], pooled, rng)
    assert np.sum(aligned, axis=0).std() == pytest.approx(spread, rel=0.03)
    np.testing.assert_array_equal(np.sort(aligned[0], axis=0), np.sort(first, axis=0))
