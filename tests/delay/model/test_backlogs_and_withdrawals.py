import numpy as np
import pytest

from seromeld.delay.model.forecast import Forecast
from seromeld.delay.model.pauses import find_pauses, with_backlog
from seromeld.delay.model.reports import Reports
from seromeld.delay.model.revisions import less_withdrawals


def no_gains(reports):
    return Forecast(np.zeros((4000, reports.group_count)), np.zeros(reports.shape))


@pytest.mark.parametrize("cleared", [1.0, 0.6, 0.25])
def test_the_backlog_predicted_is_what_the_office_has_yet_to_clear(cleared):
    final = np.tile([6000.0, 4000, 0, 0, 0], (30, 1))
    final[-2, :2] = 0, 4000 + 6000 * cleared
    final[-3, 1:3] = 0, 4000 * cleared
    reports = Reports.from_triangle(final)
    rng = np.random.default_rng(1)
    waiting = with_backlog(no_gains(reports), reports, find_pauses(reports), rng).draws
    expected = (1 - cleared) * np.array([0, 4000, 6000, 0])
    np.testing.assert_allclose(np.median(waiting, axis=0)[-4:], expected, rtol=0.05)


def test_withdrawals_to_come_have_the_mean_and_spread_of_past_ones():
    rng = np.random.default_rng(2)
    withdrawn = rng.gamma(4, 500, 200).round()
    reports = Reports.from_triangle(np.c_[np.full(200, 1e5), -withdrawn])
    change = less_withdrawals(no_gains(reports), reports, rng).draws[:, -1]
    assert change.mean() == pytest.approx(-withdrawn.mean(), rel=0.05)
    assert change.std() == pytest.approx(withdrawn.std(), rel=0.1)
