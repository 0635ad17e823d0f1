"""The indicators that are worked out from the counts, against their definitions."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import seromeld
from seromeld.commands.publish import report


def series(result, indicator, ages="all", column="estimate"):
    rows = result.estimates.query("indicator == @indicator and age_group == @ages")
    sex = "female" if indicator.startswith("pmtct") else "both"
    return rows[rows["sex"] == sex].set_index("year")[column]


def codes(result):
    return [notice["code"] for notice in result.diagnostics["notices"]]


@pytest.fixture(scope="module")
def country(invented_pjnz):
    return seromeld.read_country(invented_pjnz())


@pytest.fixture(scope="module")
def drawn(country):
    return seromeld.project(country, draws=40, quiet=True)


def test_each_is_summarised_from_its_own_draws(drawn):
    total = drawn.draws.astype(float).sum(["sex", "age_group"])
    now, then = total.sel(year=2018), total.sel(year=2010)
    to_children = now["new_infections_delivery"] + now["new_infections_breastfeeding"]
    definitions = {
        ("art_coverage", "all"): now["on_art"] / now["plhiv"],
        ("pmtct_coverage", "15-49"): (now["pmtct_received"] / now["pmtct_need"]).clip(max=1),
        ("transmission_rate", "0-14"): to_children / now["pmtct_need"],
        ("infections_to_deaths", "all"): now["new_infections"] / now["aids_deaths"],
        ("new_infections_change", "all"): now["new_infections"] / then["new_infections"] - 1,
        ("aids_deaths_change", "all"): now["aids_deaths"] / then["aids_deaths"] - 1,
    }
    for key, draws in definitions.items():
        found = [series(drawn, *key, column)[2018] for column in ("lower", "estimate", "upper")]
        assert_allclose(found, np.quantile(draws, [0.025, 0.5, 0.975]), rtol=1e-4, err_msg=key[0])
    assert series(drawn, "aids_deaths_change").index.min() == 2011


def test_the_young_and_the_old_are_sums_of_their_bands(country):
    central = seromeld.project(country, quiet=True)
    young = series(central, "plhiv", "15-19") + series(central, "plhiv", "20-24")
    old = series(central, "plhiv", "15+") - series(central, "plhiv", "15-49")
    assert_allclose(series(central, "plhiv", "15-24"), young)
    assert_allclose(series(central, "plhiv", "50+"), old, atol=1e-6)


def with_cascade(country, **columns):
    blank = ["year", "diagnosed", "status_known_proportion", "suppressed_proportion"]
    return replace(country, cascade=pd.DataFrame(columns).reindex(columns=blank))


def test_the_steps_of_the_cascade_multiply_and_survive_a_workbook(country, tmp_path):
    given = with_cascade(
        country, year=[2017], status_known_proportion=[0.95], suppressed_proportion=[0.9]
    )
    result = seromeld.project(seromeld.convert(given, tmp_path / "c.xlsx"), quiet=True)
    steps = ("knowledge_of_status", "art_among_diagnosed", "suppression_on_art")
    known, treated, suppressed = (series(result, name, "15+") for name in steps)
    assert_allclose([known[2017], suppressed[2017]], [0.95, 0.9])
    assert_allclose(known * treated, series(result, "art_coverage", "15+")[[2017]])
    assert_allclose(known * treated * suppressed, series(result, "viral_suppression", "15+"))
    assert "95-95-95" in report(result)


def test_a_step_that_is_lacking_or_impossible_is_left_out(country, drawn):
    assert "95-95-95" not in report(drawn)
    given = with_cascade(country, year=[2015, 2017], diagnosed=[1e9, 1.0])
    result = seromeld.project(given, quiet=True)
    assert series(result, "knowledge_of_status", "15+").index.tolist() == [2017]
    assert series(result, "suppression_on_art", "15+").empty
    assert {"known-status-above-plhiv", "known-status-below-art"} <= set(codes(result))


def test_in_a_mid_year_country_the_untreated_diagnosed_are_those_of_december(invented_pjnz):
    country = seromeld.read_country(invented_pjnz("old"))
    assert not country.inputs.rules.calendar_year
    in_december = country.inputs.adult_art[2012 - country.inputs.first_year].sum()
    given = with_cascade(country, year=[2012], diagnosed=[in_december + 50_000])
    result = seromeld.project(given, quiet=True)
    untreated = series(result, "diagnosed", "15+")[2012] - series(result, "on_art", "15+")[2012]
    assert untreated == pytest.approx(50_000, rel=0.05)


def test_one_countrys_excess_of_pmtct_does_not_fill_anothers_gap(country):
    inputs = country.inputs
    counted = replace(
        inputs, pmtct=np.full_like(inputs.pmtct, 1e6), pmtct_is_share=0 * inputs.pmtct_is_share
    )
    members = [replace(country, name="Over", inputs=counted), country]
    with ThreadPoolExecutor(1) as executor:
        rows = seromeld.project(members, executor=executor, quiet=True).estimates
    rows = rows.query("year == 2012").set_index(["indicator", "region"])["estimate"].sort_index()
    need, share = rows["pmtct_need"].drop("Total"), rows["pmtct_coverage"]
    assert share["Total"] == pytest.approx((need * share.drop("Total")).sum() / need.sum())
    assert share["Total"] < 1


def test_both_layouts_of_real_files_give_the_years_that_they_hold(shared):
    older, newer = (
        seromeld.read_country(shared / f"projection/pjnz/{name}.PJNZ").cascade.set_index("year")
        for name in ("demo_mwi2019_central", "demo_mwi2024_v6.36")
    )
    assert older["suppressed_proportion"].dropna().index.tolist() == list(range(2012, 2019))
    assert older["suppressed_proportion"][2018] == (80361 + 174938) / (89926 + 190216)
    assert newer["suppressed_proportion"].dropna().index.max() == 2023
    assert newer["diagnosed"][2030] == pytest.approx(314479.4 + 577588.2, abs=1)
