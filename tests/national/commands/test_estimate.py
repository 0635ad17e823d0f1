"""`estimate` on invented countries, whose truth is known."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import seromeld
from seromeld import context
from seromeld.commands.publish import headline, report
from seromeld.national.epp.surveillance import AgeResult, Measurement
from seromeld.national.projection.inputs import BANDS, SEXES, Rules
from seromeld.national.projection.run import project_central
from seromeld.national.run.age_results import fit_age_pattern
from seromeld.national.run.fit.evidence import as_evidence
from seromeld.national.run.fit.settings import fit_settings

from .. import invented_workset as invented

YEARS = range(1995, 2018)
EXAMPLES = Path(seromeld.__file__).parent / "examples"


def series(table, indicator, ages, column="estimate", sex="both"):
    rows = table[(table["indicator"] == indicator) & (table["age_group"] == ages)]
    return rows[rows["sex"] == sex].set_index("year").loc[YEARS, column].to_numpy()


def estimate(country, **options):
    return seromeld.estimate(
        country, **{"model": "r-hybrid", "draws": 200, "quiet": True} | options
    )


def codes(result):
    return [notice["code"] for notice in result.diagnostics["notices"]]


@pytest.fixture(scope="module")
def inventia():
    return seromeld.read_country(EXAMPLES / "demo-country/inventia.xlsx")


@pytest.fixture(scope="module")
def estimated(inventia):
    return estimate(inventia)


def test_the_demo_covers_its_known_truth_and_writes_the_whole_folder(cli, tmp_path):
    done = cli("demo")
    assert done.returncode == 0, done.stderr
    assert "In 2023 about" in done.stdout
    folder = tmp_path / "seromeld-demo"
    assert {"estimates.csv", "results.xlsx", "report.html", "draws.nc"} < {
        p.name for p in folder.iterdir()
    }
    assert list(json.loads((folder / "run.json").read_text())["inputs"]) == ["inventia.xlsx"]
    truth = pd.read_csv(folder / "truth.csv").query("1990 <= year <= 2023")
    covered = truth["truth"].between(truth["lower"], truth["upper"])
    assert covered.mean() >= 0.9
    assert covered.groupby(truth["indicator"]).mean().min() >= 0.85
    # Coverage alone could be had by width.
    width = (
        ((truth["upper"] - truth["lower"]) / truth["truth"]).groupby(truth["indicator"]).median()
    )
    assert (len(width), width["plhiv"] < 0.2, width.max() < 0.6) == (6, True, True)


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
    result = estimate(replace(inventia, inputs=replace(inventia.inputs, **changes)), **options)
    truth = pd.read_csv(EXAMPLES / "demo-truth.csv")
    assert result.diagnostics["converged"]
    expected = series(truth, "plhiv", "all", "truth")
    assert_allclose(series(result.estimates, "plhiv", "all"), expected, rtol=0.1)


def test_the_numbers_do_not_depend_on_the_number_of_workers(inventia, estimated):
    alone = estimate(inventia, workers=1)
    pd.testing.assert_frame_equal(alone.estimates, estimated.estimates, check_exact=True)


def test_the_curve_and_the_projection_agree_and_give_one_incidence(estimated):
    tracking = estimated.tables["tracking"]
    assert list(tracking) == ["year", "estimate", "lower", "upper"]
    assert_allclose(tracking.query("1990 <= year <= 2023")["estimate"], 1, atol=0.04)
    national = estimated.tables["curves"].query("region == 'National'")
    national = national.assign(sex="both", age_group="15-49")
    for indicator, tolerance in (("incidence", 1e-6), ("prevalence", 0.003)):
        for column in ("estimate", "lower", "upper"):
            found = (series(t, indicator, "15-49", column) for t in (national, estimated.estimates))
            assert_allclose(*found, rtol=tolerance)


def test_regions_add_up_to_the_nation_in_every_draw(estimated):
    draws = estimated.draws
    for name in ("plhiv", "new_infections", "population"):
        national = draws[name].isel(age_group=slice(3, 10)).sum(["sex", "age_group"])
        assert_allclose(draws[f"regional_{name}"].sum("region"), national, rtol=1e-5)
    keys = ["region", "year", "indicator"]
    both = estimated.tables["regions"].merge(estimated.tables["curves"], on=keys)
    both = both.query("indicator == 'prevalence' and year >= 1990")
    assert set(both["region"]) == {"Urban", "Rural"}
    assert_allclose(both["estimate_x"], both["estimate_y"], rtol=0.005)


def test_a_curve_that_the_projection_cannot_follow_fails_the_run(inventia):
    result = estimate(inventia, treatment=False, draws=50)
    assert (result.diagnostics["converged"], "prevalence-gap" in codes(result)) == (False, True)
    gap = result.tables["prevalence_gap"].set_index("year").loc[2023]
    assert gap["projected"] > 1.05 * gap["fitted"]


def test_the_year_of_the_answer_can_be_chosen_and_a_plan_is_called_a_forecast(inventia):
    result = seromeld.project(inventia, year=2027, quiet=True)
    assert headline(result)[0].startswith("In 2027 about")
    assert "would be living" in headline(result)[0]
    assert "forecast: the data end in 2023" in headline(result)[2]
    with pytest.raises(seromeld.InputError, match=r"--year.*1971 to 2028"):
        seromeld.estimate(inventia, year=2040)


# A PJNZ of invented numbers, whose stored results are the truth.

LESS_FERTILE = {"hiv_fertility_ratio": np.full((56, 8), 0.6)}


@pytest.fixture(scope="module")
def truth(invented_pjnz):
    inputs = invented_pjnz.inputs("old", **LESS_FERTILE)
    return project_central(inputs, inputs.adjusted_incidence)


def adult_prevalence(truth):
    return pd.Series(truth.total("plhiv", 15, 49) / truth.total("population", 15, 49), truth.years)


def pjnz(invented_pjnz, truth, surveys):
    """Its clinics see pregnant women exactly."""
    pregnant = 100 * (truth["pmtct_need"] / np.maximum(truth["births"], 1))[15:49]
    region = {"name": invented.string("All"), **invented.sites([pregnant] * 3, 2000), **surveys}
    return invented_pjnz("old", members={"inventia.xml": invented.workset(region)}, **LESS_FERTILE)


@pytest.mark.parametrize("layout", [invented.survey_slots, invented.survey_list])
def test_a_pjnz_of_either_layout_takes_its_level_from_its_surveys(invented_pjnz, truth, layout):
    lower = 0.8 * adult_prevalence(truth)
    surveys = layout(*((year, 100 * lower[year], 0.1) for year in (2004, 2009, 2016)))
    result = estimate(pjnz(invented_pjnz, truth, surveys))
    assert result.diagnostics["converged"]
    assert_allclose(
        series(result.estimates, "prevalence", "15-49")[8:], lower[YEARS[8:]], rtol=0.04
    )
    assert headline(result)[0].startswith("In 2018 about")
    assert any("The file's stored results disagree" in text for text in headline(result))


@pytest.fixture(scope="module")
def clinics_only(invented_pjnz, truth):
    return seromeld.read_country(pjnz(invented_pjnz, truth, {}))


def test_clinics_alone_are_adjusted_from_pregnant_women_to_all_adults(clinics_only, truth):
    adults = adult_prevalence(truth)[YEARS]
    pregnant = (truth["pmtct_need"] / np.maximum(truth["births"], 1))[25:48]
    assert np.abs(pregnant / adults - 1).median() > 0.2
    assert_allclose(
        series(estimate(clinics_only).estimates, "prevalence", "15-49"), adults, rtol=0.1
    )


def test_coverage_and_incidence_from_surveys_move_the_fit_and_can_be_left_out(clinics_only, truth):
    surveys = pd.DataFrame(
        {"year": [2010], "prevalence": adult_prevalence(truth)[2010], "se": 0.02}
    )
    coverage = (truth.total("on_art", 15, 49) / np.maximum(truth.total("plhiv", 15, 49), 1))[46]
    measured = {
        "incidence": (Measurement(2016, clinics_only.inputs.adjusted_incidence[46], 0.0003),),
        "art_coverage": (Measurement(2016, coverage, 0.005),),
    }
    country = replace(clinics_only, surveillance=replace(clinics_only.surveillance, **measured))
    results = [estimate(country, surveys=surveys, use=use) for use in (None, "sentinel,surveys")]
    used, unused = (result.tables["survey_fit"].set_index("indicator") for result in results)
    assert (used["fitted"].all(), unused["fitted"].sum()) == (True, 1)
    assert ["coverage-ties-to-programme" in codes(result) for result in results] == [True, False]
    assert_allclose(used["estimate"], used["observed"], rtol=0.05)
    assert ((used["upper"] - used["lower"]) < 0.7 * (unused["upper"] - unused["lower"])).all()


def test_surveys_by_age_recover_a_pattern_that_the_file_has_wrong(clinics_only, truth):
    ages = []
    for year in (2004, 2010, 2016):
        for sex, band in np.ndindex(2, 7):
            cells = (year - 1970, sex, slice(15 + 5 * band, 20 + 5 * band))
            share = truth["plhiv"][cells].sum() / truth["population"][cells].sum()
            labels = ("Survey", year, SEXES[sex], BANDS[3 + band])
            ages.append(AgeResult(*labels, share, 0.9 * share, 1.1 * share))
    ages[0] = ages[0]._replace(prevalence=2.7e-12, lower=2.4e-12, upper=3.1e-12)  # No positives.
    inputs = clinics_only.inputs
    country = replace(
        clinics_only,
        inputs=replace(inputs, incidence_sex_ratio=0.7 * inputs.incidence_sex_ratio),
        surveillance=replace(clinics_only.surveillance, ages=tuple(ages)),
    )
    fitted, own = estimate(country), estimate(country, use="sentinel")

    def sex_ratio(result):
        women, men = (series(result.estimates, "incidence", "15-49", sex=s) for s in SEXES[::-1])
        return (women / men)[10]

    assert sex_ratio(own) == pytest.approx(0.7 * 1.45, rel=0.05)
    assert sex_ratio(fitted) == pytest.approx(1.45, rel=0.1)
    for result, count in ((fitted, len(ages) - 1), (own, 0)):
        assert result.tables["age_prevalence"]["fitted"].sum() == count
    assert "Prevalence by sex and age" in report(own)
    with context.changed(warnings=[]) as scope:
        as_evidence(country.surveillance, replace(country, part_of="Whole"), fit_settings())
    assert scope.warnings[0].code == "level-may-be-national"
    assert "ages-at-zero" in codes(fitted) and "ages-far-from-fit" not in codes(fitted)

    adults = fitted.estimates.query(
        "indicator == 'incidence' and sex == 'both' and age_group == '15-49'"
    )
    slipped = ages[10]
    ages[10] = AgeResult(*slipped[:4], *(value / 10 for value in slipped[4:7]))
    with context.changed(warnings=[]) as scope:
        fit_age_pattern(inputs, adults["estimate"].to_numpy(), ages)
    assert "in women aged 30-34 in 2004" in "".join(scope.warnings)


def test_a_zip_of_provinces_runs_as_several_and_names_each(invented_pjnz, tmp_path):
    with zipfile.ZipFile(tmp_path / "provinces.zip", "w") as archive:
        for name in ("North", "South"):
            archive.write(invented_pjnz(region=name), f"{name}.PJNZ")
    result = seromeld.project(tmp_path / "provinces.zip", workers=1, quiet=True)
    assert result.tables["countries"]["country"].tolist() == [
        "Inventia - North",
        "Inventia - South",
    ]
    assert headline(result)[0].startswith("This is the total of 2 regions of Inventia. In 2018")
    with pytest.raises(seromeld.InputError, match="holds 2 projections"):
        seromeld.fit(tmp_path / "provinces.zip")


def test_a_concentrated_epidemic_is_recovered_group_by_group():
    result = estimate(EXAMPLES / "key-populations/concentria.xlsx", draws=400)
    assert result.diagnostics["converged"]
    truth = pd.read_csv(EXAMPLES / "key-populations/truth.csv").query("1995 <= year <= 2023")
    rows = truth.merge(result.tables["regions"])
    assert rows["region"].nunique() == 5
    assert rows["truth"].between(rows["lower"], rows["upper"]).mean() >= 0.9
    errors = (
        (rows["estimate"] / rows["truth"] - 1).abs().groupby([rows["region"], rows["indicator"]])
    )
    assert errors.median().max() < 0.25
    women, men = (series(result.estimates, "incidence", "15-49", sex=s) for s in SEXES[::-1])
    composition = result.tables["composition"].set_index("year").loc[YEARS]
    assert_allclose(women / men, composition["sex_ratio"], rtol=0.05)
    assert "Share of new infections" in report(result)
