import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seromeld
from seromeld.national.projection.inputs import Rules
from seromeld.national.projection.run import project_central

YEARS = range(1995, 2018)


def series(table, indicator, ages, column="estimate"):
    rows = table[(table["indicator"] == indicator) & (table["age_group"] == ages)]
    return rows[rows["sex"] == "both"].set_index("year").loc[YEARS, column].to_numpy()


def errors(found, expected):
    return np.abs(found / expected - 1)


@pytest.fixture(scope="module")
def botswana(shared):
    return seromeld.estimate(shared / "projection/pjnz/Botswana2018.PJNZ", quiet=True)


@pytest.fixture(scope="module")
def stored(shared):
    table = pd.read_csv(shared / "projection/reference/Botswana2018.csv")
    return lambda indicator, ages: series(table, indicator, ages, "value")


@pytest.fixture(scope="module")
def inventia(tmp_path_factory):
    folder = seromeld.example("estimate", out=tmp_path_factory.mktemp("example"))
    return seromeld.read_country(folder / "inventia.xlsx")


def test_botswana_agrees_with_the_independent_prototype(shared, botswana):
    chain = pd.read_csv(shared / "epp/reference/chain_botswana2018.csv")
    medians = chain.pivot(index="year", columns="indicator", values="median").loc[YEARS]
    ours = botswana.estimates
    assert botswana.diagnostics["converged"]
    assert np.abs(series(ours, "prevalence", "15-49") - medians["prevalence_15_49"]).max() < 0.003
    # The prototype's incidence is that of the fitted curve, before it is scaled for tracking.
    curve = botswana.tables["curves"].query("region == 'National' and indicator == 'incidence'")
    incidence = curve.set_index("year").loc[YEARS, "estimate"]
    assert errors(incidence, medians["incidence_15_49"]).max() < 0.05
    assert errors(series(ours, "plhiv", "15+"), medians["plhiv_15plus"]).max() < 0.02
    for name in ("new_infections", "aids_deaths"):
        assert errors(series(ours, name, "15+"), medians[f"{name}_15plus"]).max() < 0.08


def test_botswana_is_near_its_official_results(botswana, stored):
    ours = botswana.estimates
    prevalence = stored("plhiv", "15-49") / stored("population", "15-49")
    assert np.abs(series(ours, "prevalence", "15-49") - prevalence).max() < 0.025
    assert errors(series(ours, "plhiv", "15+"), stored("plhiv", "15+")).max() < 0.1
    for name in ("new_infections", "aids_deaths"):
        assert np.median(errors(series(ours, name, "15+"), stored(name, "15+"))) < 0.1


def test_the_official_curve_when_tracked_gives_the_official_results(shared, stored):
    country = seromeld.read_country(shared / "projection/pjnz/Botswana2018.PJNZ")
    curve = pd.read_csv(shared / "epp/data/botswana2018/national_fit.csv")
    curve = curve[curve["region"] == "National"].set_index("year").loc[country.inputs.years]
    found = project_central(
        country.inputs, curve["incidence"].to_numpy(), prevalence=curve["prevalence"].to_numpy()
    )
    shown = np.isin(found.years, YEARS)
    off = {
        name: errors(found.total(name, 15)[shown], stored(name, "15+"))
        for name in ("plhiv", "new_infections", "aids_deaths")
    }
    assert off["plhiv"].max() < 0.015
    assert off["new_infections"].max() < 0.08
    assert np.median(off["aids_deaths"]) < 0.02


def test_the_projections_prevalence_tracks_the_fitted_curve(botswana):
    curves = botswana.tables["curves"].query("region == 'National' and indicator == 'prevalence'")
    for column in ("estimate", "lower", "upper"):
        fitted = curves.set_index("year").loc[YEARS, column]
        projected = series(botswana.estimates, "prevalence", "15-49", column)
        np.testing.assert_allclose(projected, fitted, atol=0.002)


def test_the_previous_years_file_runs_too(shared, botswana):
    earlier = seromeld.estimate(shared / "projection/pjnz/Botswana2017.PJNZ", draws=200, quiet=True)
    assert earlier.diagnostics["converged"]
    plhiv = [series(result.estimates, "plhiv", "15+") for result in (earlier, botswana)]
    assert np.median(errors(*plhiv)) < 0.1


def test_a_file_with_no_surveillance_data_is_told_what_to_do(shared, cli, tmp_path):
    done = cli("estimate", shared / "projection/pjnz/demo_mwi2024_v6.36.PJNZ")
    assert done.returncode == 2
    assert all(word in done.stderr for word in ("no surveillance", "project", "--anc", "--surveys"))
    assert list(tmp_path.iterdir()) == []


def test_clinic_and_survey_tables_can_be_added_to_any_country(shared):
    """Data made from Malawi's stored prevalence must give back Malawi's stored epidemic."""
    table = pd.read_csv(shared / "projection/reference/demo_mwi2024_v6.36.csv")
    truth = series(table, "plhiv", "15-49", "value") / series(table, "population", "15-49", "value")
    surveys = pd.DataFrame({"year": YEARS, "prevalence": truth, "se": 0.004})[::4]
    anc = pd.DataFrame({"site": "A", "year": YEARS, "prevalence": truth, "n": 400})[:10]
    result = seromeld.estimate(
        shared / "projection/pjnz/demo_mwi2024_v6.36.PJNZ",
        anc=anc,
        surveys=surveys,
        draws=200,
        quiet=True,
    )
    assert result.diagnostics["converged"]
    assert (
        errors(
            series(result.estimates, "plhiv", "15+"), series(table, "plhiv", "15+", "value")
        ).max()
        < 0.1
    )


def test_the_demo_covers_its_known_truth_and_writes_the_whole_folder(cli, tmp_path):
    done = cli("demo")
    assert done.returncode == 0, done.stderr
    assert "people were living with HIV, between" in done.stdout
    folder = tmp_path / "seromeld-demo"
    assert {"estimates.csv", "results.xlsx", "report.html", "draws.nc"} < {
        p.name for p in folder.iterdir()
    }
    assert list(json.loads((folder / "run.json").read_text())["inputs"]) == ["inventia.xlsx"]
    truth = pd.read_csv(folder / "truth.csv").query("1990 <= year <= 2023")
    covered = truth["truth"].between(truth["lower"], truth["upper"]).groupby(truth["indicator"])
    assert len(covered) == 6
    assert covered.mean().min() > 0.75


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"incidence": None}, {}),
        ({"rules": Rules.of_version(6.45, calendar_year=True)}, {}),
        ({}, {"model": "r-stochastic"}),
    ],
    ids=["no earlier estimate", "calendar years", "r-stochastic"],
)
def test_other_routes_recover_the_demos_truth(inventia, changes, options):
    country = replace(inventia, inputs=replace(inventia.inputs, **changes))
    result = seromeld.estimate(country, draws=200, quiet=True, **options)
    truth = pd.read_csv(Path(seromeld.__file__).parent / "examples/demo-truth.csv")
    assert result.diagnostics["converged"]
    assert (
        errors(
            series(result.estimates, "plhiv", "all"), series(truth, "plhiv", "all", "truth")
        ).max()
        < 0.1
    )


def test_the_numbers_do_not_depend_on_the_number_of_workers(inventia):
    one, two = (seromeld.estimate(inventia, draws=100, workers=n, quiet=True) for n in (1, 2))
    pd.testing.assert_frame_equal(one.estimates, two.estimates, check_exact=True)
