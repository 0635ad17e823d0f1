import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seromeld
from seromeld.delay.model.models import MODELS

PATTERN = np.array([0.4, 0.3, 0.2, 0.1])


def counts(periods=12, level=100):
    """An exact triangle: every period has `level` cases, reported by `PATTERN`."""
    rows = [
        (period, delay, round(level * share))
        for period in range(1, periods + 1)
        for delay, share in enumerate(PATTERN)
        if period + delay <= periods
    ]
    return pd.DataFrame(rows, columns=["period", "delay", "count"])


def line_list(days=700, per_day=6, seed=1):
    rng = np.random.default_rng(seed)
    event = pd.Timestamp("2020-01-06") + pd.to_timedelta(rng.integers(0, days, days * per_day), "D")
    wait = pd.to_timedelta(rng.gamma(2, 8, len(event)).astype(int), "D")
    region = rng.choice(["North", "South"], len(event))
    return pd.DataFrame({"event_date": event, "report_date": event + wait, "region": region})


def run(cases, **options):
    return seromeld.nowcast(cases, **({"quiet": True, "draws": 500} | options))


def column(result, indicator="total", name="estimate"):
    return result.estimates[result.estimates["indicator"] == indicator].set_index("period")[name]


def warned(result, words):
    return any(words in text for text in result.diagnostics["warnings"])


def problems(cases, **options):
    with pytest.raises(seromeld.InputError) as caught:
        run(cases, **options)
    return caught.value.problems


@pytest.mark.parametrize("model", ["chain-ladder", "smoother", "ensemble"])
def test_an_exact_triangle_is_completed(model):
    result = run(counts(), as_of=12, model=model)
    np.testing.assert_allclose(column(result).iloc[:-1], 100, rtol=0.06)
    assert column(result, "reported")["overall"] == 1100
    quantiles = result.tables["quantiles"].query("period == '12'")
    assert quantiles["quantile"].tolist() == [0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]
    assert quantiles["value"].is_monotonic_increasing


def test_long_wide_and_listed_forms_agree():
    long = counts()
    wide = long.pivot(index="period", columns="delay", values="count").reset_index()
    listed = long.loc[long.index.repeat(long["count"])]
    listed = pd.DataFrame(
        {"event_date": listed["period"], "report_date": listed["period"] + listed["delay"]}
    )
    expected = run(long, as_of=12).estimates
    for form in (wide, listed, [long[:20], long[20:]]):
        pd.testing.assert_frame_equal(run(form, as_of=12).estimates, expected)


@pytest.mark.parametrize(
    "write",
    [
        lambda dates: dates.dt.strftime("%d/%m/%Y"),
        lambda dates: dates.dt.strftime("%m/%d/%Y"),
        lambda dates: dates.dt.strftime("%d-%b-%y"),
        lambda dates: dates.dt.strftime("%Y-%m"),
        lambda dates: dates.dt.to_period("Q").astype(str),
        lambda dates: (dates - pd.Timestamp("1899-12-30")).dt.days,
    ],
)
def test_every_way_of_writing_dates_gives_the_same_result(write):
    cases = line_list(per_day=2)
    written = cases.assign(**{name: write(cases[name]) for name in ("event_date", "report_date")})
    options = {"as_of": "2021Q3", "unit": "quarter", "model": "chain-ladder"}
    pd.testing.assert_frame_equal(
        run(written, **options).estimates, run(cases, **options).estimates
    )


def test_ambiguous_dates_are_named_with_their_rows_and_the_option_settles_them():
    cases = pd.DataFrame({"event_date": ["03/04/2019"] * 2, "report_date": ["05/06/2019"] * 2})
    found = problems(cases, as_of="2019-07", unit="month")
    assert {(p.code, p.place.row) for p in found} == {("date-ambiguous", 2), ("date-ambiguous", 3)}
    assert "--date-order" in found[0].remedy
    result = run(cases, as_of="2019-07", unit="month", date_order="day-first")
    assert column(result).index[0] == "2019-04"


def test_a_report_before_its_event_is_named_with_its_row():
    cases = line_list(60, 1)
    cases.loc[7, "report_date"] = cases.loc[7, "event_date"] - dt.timedelta(days=1)
    (problem,) = problems(cases, as_of="2020-03-31")
    assert (problem.code, problem.place.row) == ("report-before-event", 9)


@pytest.mark.parametrize(("unit", "as_of"), [("month", "2021-08-10"), ("week", "2021-08-11")])
def test_a_cutoff_in_mid_period_does_not_bias_the_latest_totals(unit, as_of):
    cases = line_list(per_day=60)
    result = run(cases, as_of=as_of, unit=unit, model="chain-ladder")
    truth = cases.groupby(cases["event_date"].dt.to_period(unit[0].upper())).size().to_numpy()
    totals = column(result).iloc[:-1].to_numpy()
    np.testing.assert_allclose(totals[-4:-1], truth[: len(totals)][-4:-1], rtol=0.25)
    assert totals[-4:-1].sum() == pytest.approx(truth[: len(totals)][-4:-1].sum(), rel=0.08)
    assert column(result, "reported")["overall"] == (cases["report_date"] <= as_of).sum()
    assert warned(result, "cut-off falls within")


def test_weekly_events_with_daily_reports_keep_their_own_weeks():
    cases = line_list(200)
    cases["event_date"] = cases["event_date"].dt.to_period("W-SAT").dt.start_time
    result = run(cases, as_of="2020-07-11")
    assert result.diagnostics["unit"] == "week"
    assert column(result).index[-2] == "2020-07-05"
    assert not warned(result, "cut-off falls within")


def test_periods_with_no_reports_yet_are_still_predicted():
    late = counts().query("period < 12").assign(delay=lambda rows: rows["delay"] + 1)
    result = run(late, as_of=12)
    assert column(result, "reported")["12"] == 0
    assert column(result)["12"] == pytest.approx(100, rel=0.2)
    assert warned(run(late, as_of=12, model="chain-ladder"), "almost surely too low")


def test_when_all_delays_are_zero_nothing_is_unreported():
    assert column(run(counts().query("delay == 0"), as_of=12), "unreported", "upper").max() == 0


def test_a_series_shorter_than_the_maximum_delay_works_and_says_so():
    result = run(counts(3), as_of=3, max_delay=8)
    assert column(result)["3"] > 80
    assert warned(result, "too short")


def test_a_downward_revision_is_netted():
    cases = counts()
    cases.loc[(cases["period"] == 4) & (cases["delay"] == 3), "count"] = -5
    result = run(cases, as_of=12, model="chain-ladder")
    assert column(result, "reported")["4"] == 85
    assert column(result)["12"] == pytest.approx(100, rel=0.03)
    assert warned(result, "revised downwards")


def test_dates_lost_at_random_or_for_a_whole_period_change_nothing():
    cases = counts(level=1000)
    half = cases["period"].isin([3, 11])
    undated = cases[half].assign(delay=np.nan, count=cases["count"] / 2)
    cases = cases.assign(
        count=cases["count"].where(~half, cases["count"] / 2),
        delay=cases["delay"].where(cases["period"] != 10),
    )
    result = run([cases, undated], as_of=12, model="chain-ladder")
    np.testing.assert_allclose(column(result).iloc[:-1], 1000, rtol=1e-6)


def test_dates_lost_from_some_time_on_are_taken_as_the_later_reports():
    cases = counts()
    cases["delay"] = cases["delay"].where(cases["period"] + cases["delay"] < 9)
    for options in ({}, {"dates_lost_from": 9}):
        result = run(cases, as_of=12, model="chain-ladder", **options)
        np.testing.assert_allclose(column(result).iloc[:-1], 100, rtol=1e-6)


@pytest.mark.parametrize("last_dated", [0, 8, 12])
def test_bulletins_combine_with_dated_cases_without_double_counting(last_dated):
    cases = counts()
    report = cases["period"] + cases["delay"]
    bulletins = pd.concat(
        cases[report <= issue].groupby("period")["count"].sum().reset_index().assign(bulletin=issue)
        for issue in (5, 10, 11, 12)
    ).rename(columns={"count": "total"})
    sources = [bulletins, *([cases[report <= last_dated]] if last_dated else [])]
    result = run(sources, as_of=12, model="chain-ladder", max_delay=3)
    assert column(result, "reported")["overall"] == 1100
    np.testing.assert_allclose(column(result).iloc[:-1], 100, rtol=1e-5)


def test_the_papers_misprint_and_its_falling_total_are_warned_of(shared):
    tables = [shared / f"delay/data/brazil_table{number}.csv" for number in (1, 2)]
    result = run(tables, as_of="1999-02", unit="semester", columns="total=printed")
    assert warned(result, "1989 jumps from 5,613 to 8,584")
    assert warned(result, "1986 falls from 1,882 to 1,876")
    assert column(result, "reported")["overall"] == 155_590


@pytest.mark.parametrize("published", ["{year}-11", "{next_year}-02"])
def test_a_bulletin_closes_at_the_nearest_end_of_a_period(published):
    rows = [
        (event, published.format(year=year, next_year=year + 1), total)
        for event in range(2001, 2007)
        for year, total in zip(range(event, 2007), [40, 70, 90, 100, 100, 100], strict=False)
    ]
    bulletins = pd.DataFrame(rows, columns=["period", "bulletin", "total"])
    result = run(bulletins, as_of="2007-03", unit="year", model="chain-ladder", max_delay=3)
    assert column(result).index[-2] == "2006"
    np.testing.assert_allclose(result.tables["delays"]["probability"], PATTERN, rtol=1e-5)


def test_a_total_that_jumps_or_falls_is_warned_of():
    totals = {1: [100, 110, 112, 190], 2: [50, 90, 80, 85]}
    rows = [(p, 3 + at, total) for p, own in totals.items() for at, total in enumerate(own)]
    result = run(pd.DataFrame(rows, columns=["period", "bulletin", "total"]), as_of=6)
    assert warned(result, "1 jumps from 112 to 190")
    assert warned(result, "2 falls from 90 to 80")
    assert column(result, "reported")["overall"] == 190 + 85


def test_a_warning_about_one_stratum_names_it():
    cases = pd.concat([counts().assign(area="Big"), counts(level=2).assign(area="Small")])
    result = run(cases, as_of=12, by="area", model="chain-ladder")
    assert warned(result, "Small: The correction rests on only 23 cases in 12 periods")
    assert not warned(result, "Big:")


def test_reports_past_the_maximum_delay_are_counted_and_named():
    result = run(counts(), as_of=12, max_delay=2, model="chain-ladder")
    assert column(result, "reported")["overall"] == 1100
    assert column(result)["12"] == pytest.approx(90)
    assert warned(result, "90 cases were reported with a delay above")


@pytest.mark.parametrize("model", ["ensemble", "chain-ladder"])
def test_strata_add_up_to_the_total_with_any_number_of_workers(model):
    options = {"as_of": "2021-09", "unit": "month", "by": "region", "model": model}
    result = run(line_list(), workers=1, **options)
    totals = result.draws["total"]
    np.testing.assert_array_equal(totals[:, :2].sum("stratum"), totals.sel(stratum="Total"))
    overall = result.estimates.query("period == 'overall' and indicator == 'total'")["estimate"]
    assert overall.iloc[:2].sum() == pytest.approx(overall.iloc[2], rel=0.005)
    pd.testing.assert_frame_equal(
        run(line_list(), workers=2, **options).estimates, result.estimates
    )


def test_under_reporting_adds_cases_that_are_never_reported():
    result = run(counts(), as_of=12, under_reporting="0.15:0.43", draws=4000)
    first = result.estimates.query("period == '1'").set_index("indicator")
    expected = 100 / (1 - np.array([0.29, 0.157, 0.423]))
    np.testing.assert_allclose(first.loc["total"].iloc[1:].astype(float), expected, rtol=0.01)
    draws = result.draws
    reported = column(result, "reported").iloc[:-1].to_numpy()
    parts = reported + draws["unreported"] + draws["never_reported"]
    np.testing.assert_allclose(draws["total"], parts)
    assert first.loc["never_reported", "estimate"] == pytest.approx(expected[0] - 100, rel=0.03)


def test_the_command_backtests_every_model_and_writes_its_report(cli, tmp_path):
    counts(14).to_csv(tmp_path / "cases.csv", index=False)
    done = cli("nowcast", "cases.csv", "--as-of", 14, "--backtest", "--draws", 200, "--out", "r")
    assert done.returncode == 0, done.stderr
    assert "still to be reported" in done.stdout
    scores = seromeld.load(tmp_path / "r").tables["backtest"].set_index("model")
    assert set(scores.index) == {*MODELS, "uncorrected"}
    assert scores["log_wis"].idxmax() == "uncorrected"


@st.composite
def small_tables(draw):
    """Mostly sound, with some lost dates, revisions and reports after the cut-off."""
    as_of, rows = draw(st.integers(1, 8)), []
    for _ in range(draw(st.integers(2, 12))):
        period = draw(st.integers(1, as_of))
        delay = draw(st.sampled_from([*range(as_of - period + 1)] * 3 + [as_of - period + 1, None]))
        rows.append((period, delay, draw(st.sampled_from([*range(1, 31), 0, -1, -2]))))
    return pd.DataFrame(rows, columns=["period", "delay", "count"]), as_of


@given(small_tables(), st.sampled_from(MODELS))
def test_any_small_table_gives_sane_numbers_or_is_refused_for_a_true_reason(table, model):
    cases, as_of = table
    known = cases[cases["period"] + cases["delay"].astype(float).fillna(0) <= as_of]
    try:
        result = run(cases, as_of=as_of, model=model, draws=50)
    except seromeld.InputError as error:
        reasons = {
            "no-cases": not known["count"].any(),
            "no-dates": known.loc[known["count"] != 0, "delay"].isna().all(),
            "total-negative": (known["count"] < 0).any(),
        }
        assert all(reasons[problem.code] for problem in error.problems)
    else:
        assert column(result, "reported")["overall"] == known["count"].sum()
        assert np.isfinite(result.tables["quantiles"]["value"]).all()
        least = 0 if (known["count"] < 0).any() else column(result, "reported")
        assert (column(result, "total", "lower") >= least).all()
