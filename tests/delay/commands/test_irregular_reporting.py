"""Pauses in reporting, and counts that fall."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seromeld
from seromeld.commands.example import find_example
from seromeld.delay.model import ensemble
from seromeld.delay.model.backtest import scores
from seromeld.delay.model.forecast import LEVELS, Forecast
from seromeld.delay.model.models import NowcastMethod, nowcast
from seromeld.delay.model.pauses import find_pauses
from seromeld.delay.model.reports import Reports

HERE = Path(__file__).parent
simulated = runpy.run_path(str(HERE.parents[2] / "benchmarks/delay_simulated.py"))["triangle"]


def counts(pattern, periods=30):
    rows = [(t, d, n) for t in range(1, periods + 1) for d, n in enumerate(pattern)]
    table = pd.DataFrame(rows, columns=["period", "delay", "count"])
    return table.query(f"period + delay <= {periods}")


def run(cases, **options):
    return seromeld.nowcast(cases, quiet=True, draws=500, **options)


def total(result, period):
    return result.estimates.query(f"period == '{period}' and indicator == 'total'").iloc[0]


def warnings(result):
    return " ".join(result.diagnostics["warnings"])


def test_a_holiday_pause_is_named_and_does_not_inflate_the_latest_total():
    result = run(HERE / "holiday_pause.csv", as_of=40)
    latest = total(result, 40)
    assert latest["lower"] < 1009 < latest["upper"] < 1250
    assert result.diagnostics["converged"] and result.diagnostics["pauses"] == ["36", "37"]
    assert "nothing was reported in 36, 37" in warnings(result)


def test_reports_held_back_at_the_cutoff_are_predicted_in_every_stratum():
    big, small = (counts(np.array([5, 3, 2]) * scale).assign(area=scale) for scale in (100, 1))
    cases = pd.concat([big, small]).query("period + delay <= 28")
    result = run(cases, as_of=30, by="area")
    found = result.estimates.query("period in ('28', '29', '30') and indicator == 'total'")
    for area, truth in (("100", 1000), ("1", 10)):
        np.testing.assert_allclose(found.loc[found["area"] == area, "estimate"], truth, rtol=0.15)
    assert "up to the cut-off" in warnings(result)


@pytest.mark.parametrize("closed", [(27, 29), (28, 30), (25, 26, 28, 29)])
def test_a_pause_that_follows_hard_on_another_does_not_bias_the_totals(closed):
    cases = counts([5000, 3000, 1500, 500])
    for period in closed:
        cases["delay"] += cases["period"] + cases["delay"] == period
    result = run(cases.groupby(["period", "delay"], as_index=False).sum(), as_of=30)
    found = [total(result, period)["estimate"] for period in range(26, 31)]
    np.testing.assert_allclose(found, 10_000, rtol=0.02)


def test_weekends_rare_cases_and_a_lasting_silence_are_no_pauses():
    report = np.add.outer(np.arange(42), np.arange(4))
    weekdays = 50.0 * (report % 7 < 5)
    assert not find_pauses(Reports.from_triangle(weekdays, cycle=7)).any()
    holiday = find_pauses(Reports.from_triangle(weekdays * (report != 32), cycle=7))
    assert np.flatnonzero(holiday).tolist() == [32, 33, 34]
    rare = np.random.default_rng(1).poisson(0.5, report.shape)
    assert not find_pauses(Reports.from_triangle(rare)).any()
    assert not find_pauses(Reports.from_triangle(50.0 * (report < 30))).any()


@pytest.mark.parametrize("model", ["ensemble", "smoother"])
@pytest.mark.parametrize("as_bulletins", [False, True])
def test_a_count_that_always_falls_is_predicted_to_fall(model, as_bulletins):
    cases = counts([110, -6, -3, -1])
    if as_bulletins:
        cases = cases.assign(total=cases.groupby("period")["count"].cumsum())
        cases = cases.eval("bulletin = period + delay")[["period", "bulletin", "total"]]
    result = run(cases, as_of=30, model=model)
    latest = total(result, 30)
    assert latest["lower"] < 100 < latest["upper"] < 110
    assert latest["estimate"] == pytest.approx(100, abs=1)
    assert len(result.diagnostics["warnings"]) == 1
    assert "Net change to come" in result._repr_html_()


def test_a_regression_says_that_it_predicts_no_falls():
    result = run(counts([110, -6, -3, -1]), as_of=30, model="chain-ladder")
    assert total(result, 30)["lower"] == 110 and "no further ones" in warnings(result)


def test_intervals_hold_on_simulated_series_with_revisions_and_pauses():
    rng, quantiles, truth = np.random.default_rng(11), [], []
    for kind in ("revised", "withdrawn", "pause", "slow pause", "revised pause") * 8:
        final = simulated(kind, rng)
        reports = Reports.from_triangle(final)
        forecast = nowcast(reports, NowcastMethod(), 300, rng)
        quantiles.append(reports.reported()[-4:] + forecast.quantiles(LEVELS)[:, -5:-1])
        truth.append(final[-4:].sum(axis=1))
    assert scores(np.hstack(quantiles), np.concatenate(truth)).coverage_95 >= 0.9


def test_members_that_disagree_fail_the_run_and_say_so(monkeypatch):
    def wild(reports, draws, rng):
        shape = draws, reports.group_count
        return [Forecast(np.full(shape, x), np.ones(reports.shape)) for x in (0.0, 1e3, 1e5)]

    monkeypatch.setattr(ensemble, "members", wild)
    result = run(counts([50, 30]), as_of=30)
    assert not result.diagnostics["converged"] and "no two of its models" in warnings(result)


def test_the_report_gives_delays_their_unit_and_explains_its_sums():
    page = run(counts([50, 30, 20]), as_of=30, unit="week")._repr_html_()
    for words in ("up to a delay of 2 weeks", "The last bar, at 2 weeks", "medians do not add up"):
        assert words in page


def test_the_three_phases_recover_the_invented_cases_whose_dates_were_lost():
    example = find_example("lost-dates")
    result = run(**example.options | {"cases": example.folder / "cases.csv"})
    truth = pd.read_csv(example.folder / "truth.csv")["unreported"].sum()
    found = result.estimates.query("period == 'overall' and indicator == 'unreported'").iloc[0]
    assert result.run["options"]["lost_dates"] == "three-phase"
    assert found["estimate"] == pytest.approx(truth, rel=0.1)
