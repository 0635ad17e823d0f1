"""A fit's curve keeps its period, its region and its verdict on every road to `project`."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import seromeld
from seromeld.national.read.surveillance import surveillance_to_tables
from seromeld.national.run.project.answer_year import last_observed_year

MEANING = ["incidence_period", "covers", "converged"]
ROADS = ["memory", "folder", "table", "released table beside its record", "released table alone"]


@pytest.fixture(scope="module")
def country():
    """Inventia without treatment, which a fit to a clinic table knows nothing of."""
    found = seromeld.read_country(
        Path(seromeld.__file__).parent / "examples/demo-country/inventia.xlsx"
    )
    return replace(found, inputs=replace(found.inputs, adult_art=0 * found.inputs.adult_art))


@pytest.fixture(scope="module")
def clinics(country):
    return surveillance_to_tables(country.surveillance)["anc"].query("year <= 2001")


@pytest.fixture(scope="module")
def fitted(clinics):
    as_one = clinics.drop(columns="region")
    return seromeld.fit(as_one, model="r-hybrid", horizon=0, draws=200, quiet=True)


@pytest.fixture(scope="module")
def part(clinics):
    renamed = clinics.replace({"Urban": "Towns"})
    return seromeld.fit(renamed, region="Towns", model="r-hybrid", draws=50, quiet=True)


def sent(fit, road, folder):
    if road == "memory":
        return fit
    saved = fit.save(folder / "fit")
    if road == "folder":
        return saved
    if road == "table":
        return shutil.copy(saved / "estimates.csv", folder / "curve.csv")
    fit.estimates.drop(columns=MEANING).to_csv(saved / "estimates.csv", index=False)
    record = json.loads((saved / "run.json").read_text(encoding="utf-8"))
    del record["diagnostics"]["covers"]
    (saved / "run.json").write_text(json.dumps(record), encoding="utf-8")
    if road == "released table alone":
        (saved / "run.json").unlink()
    return saved / "estimates.csv"


def adults(result, indicator):
    rows = result.estimates.query("indicator == @indicator")
    rows = rows.query("sex == 'both' and age_group == '15-49'") if "sex" in rows else rows
    return rows.set_index("year")["estimate"].loc[1986:1997]


@pytest.mark.parametrize("road", ROADS)
def test_a_clinic_tables_curve_is_projected_in_its_own_years(country, fitted, road, tmp_path):
    result = seromeld.project(country, incidence=sent(fitted, road, tmp_path), quiet=True)
    assert_allclose(adults(result, "prevalence"), adults(fitted, "prevalence"), rtol=0.02)
    a_year_before = adults(fitted, "incidence").shift().dropna()
    assert_allclose(adults(result, "incidence").iloc[1:], a_year_before, rtol=0.21)
    guessed = any("does not say what its years mean" in w for w in result.diagnostics["warnings"])
    assert guessed == (road == "released table alone")


@pytest.mark.parametrize("road", ROADS[:-1])
def test_the_curve_of_one_region_is_not_projected_as_the_nation(country, part, road, tmp_path):
    with pytest.raises(seromeld.InputError, match="'Towns', which is only a part"):
        seromeld.project(country, incidence=sent(part, road, tmp_path))


def test_a_table_of_one_of_the_countrys_regions_is_refused_and_of_elsewhere_is_named(country):
    table = pd.DataFrame({"year": [1975, 2028], "incidence": [0, 0.01]})
    with pytest.raises(seromeld.InputError, match="only a part"):
        seromeld.project(country, incidence=table.assign(region="urban"))
    for region, named in (("Elsewhere", True), ("Inventia", False)):
        result = seromeld.project(country, incidence=table.assign(region=region), quiet=True)
        assert any("as that of the whole" in w for w in result.diagnostics["warnings"]) == named


@pytest.mark.parametrize("road", ROADS[:-1])
@pytest.mark.parametrize("option", ["incidence", "prevalence"])
def test_projecting_a_failed_fit_fails(country, fitted, road, option, tmp_path):
    failed = replace(
        fitted,
        estimates=fitted.estimates.assign(converged=False),
        diagnostics=fitted.diagnostics | {"converged": False},
    )
    result = seromeld.project(country, **{option: sent(failed, road, tmp_path)}, quiet=True)
    assert not result.diagnostics["converged"]
    assert any("failed its diagnostics" in text for text in result.diagnostics["warnings"])


@pytest.mark.parametrize(
    ("name", "year"),
    [
        ("Botswana2017", 2016),
        ("Botswana2018", 2017),
        ("DominicanRepublic2017", 2013),
        ("Netherlands2017", 2015),
        ("demo_mwi2019_central", 2018),
        ("demo_mwi2024_v6.36", 2023),
        ("mwi-example", 2021),
    ],
)
def test_the_answer_is_for_the_last_year_observed_and_never_a_plan(real_country, name, year):
    assert last_observed_year(real_country(name)) == year


def test_counts_that_run_to_the_end_or_past_the_files_version_are_plans(country):
    counted = replace(country.inputs, adult_art=country.inputs.adult_art + 1000)
    to_the_end = replace(counted, adult_art_is_share=0 * counted.adult_art_is_share)
    assert last_observed_year(replace(country, inputs=to_the_end)) == 2023
    old = replace(counted, rules=replace(counted.rules, version=5.63))
    assert last_observed_year(replace(country, inputs=old, surveillance=None)) == 2017
