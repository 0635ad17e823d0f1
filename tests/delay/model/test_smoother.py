import numpy as np
import pandas as pd
import pytest

from seromeld.delay.model import smoother
from seromeld.delay.model.backtest import scores
from seromeld.delay.model.forecast import LEVELS
from seromeld.delay.model.models import NowcastMethod, nowcast
from seromeld.delay.model.reports import Reports


def drifting_triangle(rng, periods=24):
    """An epidemic that wanders, reported by an office that gets steadily faster."""
    events = 200 * np.exp(np.cumsum(rng.normal(0, 0.1, periods)))
    hazard = np.linspace(0.25, 0.5, periods)[:, None]
    return rng.poisson(events[:, None] * hazard * (1 - hazard) ** np.arange(7))


def test_ensemble_covers_the_truth_and_beats_the_chain_ladder_when_delays_drift():
    rng = np.random.default_rng(5)
    triangles = [drifting_triangle(rng) for _ in range(25)]
    truth = np.concatenate([triangle[-4:].sum(axis=1) for triangle in triangles])
    found = {}
    for model in ("ensemble", "chain-ladder"):
        quantiles = [
            reports.reported()[-4:]
            + nowcast(reports, NowcastMethod(model), 500, rng).quantiles(LEVELS)[:, -5:-1]
            for reports in map(Reports.from_triangle, triangles)
        ]
        found[model] = scores(np.hstack(quantiles), truth)
    assert found["ensemble"].coverage_95 >= 0.9
    assert found["ensemble"].log_wis < 0.6 * found["chain-ladder"].log_wis


@pytest.mark.parametrize("hazard", [True, False])
def test_gradients_match_finite_differences(hazard):
    rng = np.random.default_rng(1)
    reports = Reports.from_triangle(drifting_triangle(rng, 9), cycle=7)
    model = smoother._CellMeans(reports, hazard, 0.5)
    z, direction = model.start() + rng.normal(0, 0.1, (2, len(model.start())))

    def log_means(at):
        return np.log(reports.cells @ model.means(at).ravel())

    slope = (log_means(z + 1e-6 * direction) - log_means(z - 1e-6 * direction)) / 2e-6
    np.testing.assert_allclose(model.log_gradients(z, model.means(z)) @ direction, slope, atol=1e-6)


def test_scores_reproduce_the_recorded_ones_of_nobbs(shared):
    made = pd.read_csv(shared / "delay/reference/backtest_quantiles.csv")
    made = made.query("method == 'nobbs' and dataset == 'ew_aids'")
    found = scores(made.filter(like="q0").to_numpy().T, made["truth"].to_numpy())
    assert found.wis == pytest.approx(12.24, abs=0.005)
    assert found.log_wis == pytest.approx(0.0637, abs=0.00005)
    assert found.coverage_95 == pytest.approx(0.80, abs=0.005)


def test_an_earlier_cutoff_sees_exactly_what_was_known_then():
    triangle = drifting_triangle(np.random.default_rng(2))
    replayed, then = (
        Reports.from_triangle(triangle).earlier(15),
        Reports.from_triangle(triangle[:15]),
    )
    np.testing.assert_array_equal(replayed.counts, then.counts)
    np.testing.assert_array_equal(replayed.unseen, then.unseen)


def test_the_interval_score_of_a_point_forecast_is_its_absolute_error():
    found = scores(np.full((len(LEVELS), 2), 9.0), np.array([9.0, 19.0]))
    assert (found.wis, found.log_wis) == pytest.approx((5, np.log(2) / 2))
    assert found.coverage_50 == found.coverage_95 == 0.5


def test_a_score_weighs_each_quantile_by_its_level():
    quantiles = np.array([[0.0, 0, 0, 0, 0, 0, 40]]).T
    assert scores(quantiles, np.zeros(1)).wis == pytest.approx(2 * 0.025 * 40 / 7)
