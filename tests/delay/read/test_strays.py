import numpy as np
import pandas as pd
import pytest

import seromeld

AS_OF = "2023-05-21"


def cases():
    """Three cases a day for 140 days."""
    rng = np.random.default_rng(8)
    event = pd.Timestamp("2023-01-02") + pd.to_timedelta(rng.integers(0, 140, 420), "D")
    report = event + pd.to_timedelta(rng.gamma(2, 3.5, 420).astype(int), "D")
    table = pd.DataFrame({"event_date": event, "report_date": report})
    return table[report <= AS_OF].astype(str).reset_index(drop=True)


def run(table, as_of=AS_OF, **options):
    return seromeld.nowcast(table, as_of=as_of, model="chain-ladder", quiet=True, **options)


def overall(result):
    return result.estimates.query("period == 'overall'").set_index("indicator")["estimate"]


@pytest.fixture(scope="module")
def clean():
    return run(cases())


@pytest.mark.parametrize("unit", [None, "day"])
@pytest.mark.parametrize(
    ("event", "report", "counted"),
    [
        ("1975-03-05", "2023-03-09", 1),
        ("2022-03-05", "2023-03-09", 1),
        ("1975-03-05", "1975-03-09", 1),
        ("1975-03-05", None, 1),
        ("2102-03-05", "2102-03-09", 0),
        ("2023-03-05", "2102-03-09", 0),
    ],
)
def test_a_mistyped_year_is_named_and_changes_nothing_else(clean, event, report, counted, unit):
    table = cases()
    table.loc[len(table)] = event, report
    result = run(table, unit=unit)
    for setting in ("unit", "max_delay"):
        assert result.diagnostics[setting] == clean.diagnostics[setting]
    assert overall(result)["unreported"] == pytest.approx(overall(clean)["unreported"])
    assert overall(result)["reported"] == overall(clean)["reported"] + counted
    assert f"row {len(table) + 1} ({event}" in " ".join(result.diagnostics["warnings"])


def test_a_year_mistyped_within_the_series_does_not_set_the_longest_delay():
    table = cases()
    older = table.apply(lambda dates: (pd.to_datetime(dates) - pd.Timedelta(days=364)).astype(str))
    table = pd.concat([older, table], ignore_index=True)
    longest = run(table).diagnostics["max_delay"]
    table.loc[len(table)] = "2022-03-05", "2023-03-09"
    result = run(table)
    assert result.diagnostics["max_delay"] == longest < 8
    assert "(2022-03-05, reported 2023-03-09)" in " ".join(result.diagnostics["warnings"])
    assert overall(result)["reported"] == len(table)


def test_a_mistyped_week_of_a_triangle_leaves_the_others_weeks():
    weeks = pd.date_range("2023-01-02", periods=20, freq="7D").astype(str).tolist()
    table = pd.DataFrame({"period": ["2003-01-02", *weeks[1:]], "0": 60.0, "1": 40.0})
    table.loc[19, "1"] = np.nan
    result = run(table)
    assert result.diagnostics["unit"] == "week"
    assert result.estimates["period"].iloc[0] == "up to 2023-01-02"
    assert overall(result)["unreported"] == pytest.approx(40)


def test_the_first_cases_of_an_epidemic_and_a_long_tail_of_delays_are_no_strays(clean):
    rng = np.random.default_rng(1)
    days = (5000 - rng.exponential(450, 3000)).clip(0).astype(int)
    event = pd.Timestamp("1980-01-01") + pd.to_timedelta(days, "D")
    report = event + pd.to_timedelta(rng.exponential(120, 3000).astype(int), "D")
    result = run(pd.DataFrame({"event_date": event, "report_date": report}), "1993-09")
    for found in (result, clean):
        assert "all the others" not in " ".join(found.diagnostics["warnings"])
