import numpy as np
import pytest

from seromeld.delay.model.ensemble import combine, with_ladder
from seromeld.delay.model.forecast import Forecast
from seromeld.delay.model.ladder import LadderForecast, climb
from seromeld.delay.model.reports import Reports

RNG = np.random.default_rng(1)


def forecast(centre, converged=True, spread=0.1):
    draws = centre * (1 + spread * np.linspace(-1, 1, 101))[:, None]
    return Forecast(draws, np.zeros((1, 1)), converged)


def combined(members, reserve=None):
    return combine(members, lambda: reserve, np.zeros(1), RNG)


@pytest.mark.parametrize("wild", [0, 1e7])
@pytest.mark.parametrize("position", range(3))
def test_one_wild_member_cannot_move_the_ensemble_past_the_others(wild, position):
    members = [forecast(1000), forecast(1100)]
    members.insert(position, forecast(wild))
    found = combined(members)
    assert found.converged and 1000 <= np.median(found.draws) <= 1100


def test_the_reserve_outvotes_a_wild_member_when_another_has_failed():
    found = combined([forecast(1000), forecast(5, False), forecast(1e7)], forecast(900))
    assert (found.converged, found.members_used, np.median(found.draws)) == (True, 2, 1000)


def test_two_members_alone_are_never_averaged_and_must_agree():
    failed = forecast(0, False)
    near, far = (combined([forecast(x), failed, forecast(1000)], failed) for x in (1400, 1e7))
    assert np.median(near.draws) == np.median(far.draws) == 1000
    assert near.converged and far.members_disagree and not far.converged


def test_members_that_all_conflict_fail_unless_they_admit_as_much_doubt():
    assert not combined([forecast(x) for x in (100, 1000, 10_000)]).converged
    assert combined([forecast(x) for x in (1, 4, 10)]).converged
    spread = np.exp(np.linspace(-3, 3, 101))[:, None]
    assert combined([Forecast(x * spread, np.zeros((1, 1))) for x in (100, 300, 900)]).converged


@pytest.mark.parametrize(
    ("centre", "spread", "weight"), [(1000, 0.1, 0.5), (1000, 0.05, 16 / 17), (2000, 0.001, 0)]
)
def test_the_ladders_weight_follows_its_errors_unless_it_is_far_out(centre, spread, weight):
    ladder = LadderForecast(forecast(centre, spread=spread).draws, np.array([True]))
    found = with_ladder(forecast(1000), ladder, RNG)
    assert found.ladder_weight == pytest.approx(weight, abs=0.005)


def test_the_ladder_has_the_known_factor_and_spread_of_a_revised_series():
    rng = np.random.default_rng(3)
    spreads = []
    for _ in range(30):
        revisions = 1e6 * np.expm1(rng.normal(-0.05, 0.02, 30))
        reports = Reports.from_triangle(np.c_[np.full(30, 1e6), revisions])
        growth = np.log1p(climb(reports, 2000, rng).draws[:, -1] / 1e6)
        assert np.median(growth) == pytest.approx(-0.05, abs=0.015)
        spreads.append(np.ptp(np.quantile(growth, [0.16, 0.84])) / 2)
    assert np.mean(spreads) == pytest.approx(0.022, rel=0.12)
