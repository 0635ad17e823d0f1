from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import seromeld
from seromeld import InputError, age_incidence
from seromeld.commands import publish

GROUPS = [f"{age}-{age + 4}" for age in range(15, 50, 5)]


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    folder = seromeld.example("project", out=tmp_path_factory.mktemp("ages") / "example")
    return seromeld.read_country(folder / "inventia.xlsx")


@pytest.fixture(scope="module")
def truth(country):
    estimates = seromeld.project(country, quiet=True).estimates
    return estimates.pivot(
        index=["year", "sex", "age_group"], columns="indicator", values="estimate"
    )


def exact_surveys(truth, *years):
    return truth.loc[list(years), ["male", "female"], GROUPS][
        ["prevalence", "population"]
    ].reset_index()


@pytest.fixture(scope="module")
def surveys(truth):
    return exact_surveys(truth, 1997, 2002)


def value(result, indicator="incidence", sex="both", age_group="15-49"):
    return result.estimates.set_index(["indicator", "sex", "age_group"]).loc[
        indicator, sex, age_group
    ]


def mean_incidence(truth, first, last):
    return truth["incidence"].loc[first + 1 : last, "both", "15-49"].mean()


def test_two_exact_surveys_recover_the_projections_incidence(truth, surveys):
    result = age_incidence(surveys, quiet=True)
    assert value(result)["estimate"] == pytest.approx(mean_incidence(truth, 1997, 2002), rel=0.1)
    assert value(result, "sex_ratio")["estimate"] == pytest.approx(1.38, rel=0.1)
    assert result.estimates["lower"].isna().all()
    assert "no intervals" in result.diagnostics["warnings"][0]


def test_allowing_for_art_removes_most_of_the_bias_that_it_causes(truth, country):
    surveys, true = exact_surveys(truth, 2010, 2015), mean_incidence(truth, 2010, 2015)
    naive, adjusted = (age_incidence(surveys, country=c, quiet=True) for c in (None, country))
    assert "No allowance is made for ART" in naive.diagnostics["warnings"][0]
    assert value(naive)["estimate"] > 1.25 * true
    assert value(adjusted)["estimate"] == pytest.approx(true, rel=0.15)


def test_art_coverage_in_the_table_lowers_prevalence_as_the_paper_says(surveys):
    table = age_incidence(surveys.assign(art_coverage=0.25), quiet=True).tables["surveys"]
    assert_allclose(table["prevalence_without_art"], 3 / (4 / table["prevalence"] - 1))


def test_one_survey_is_two_alike_five_years_apart(surveys):
    one = surveys[surveys["year"] == 2002]
    two = pd.concat([one, one.assign(year=1997)])
    pd.testing.assert_frame_equal(*(age_incidence(s, quiet=True).estimates for s in (one, two)))


def test_intervals_are_as_wide_as_the_spread_over_repeated_surveys(surveys):
    rng, sized = np.random.default_rng(1), surveys.assign(tested=1500)
    repeats = [
        value(
            age_incidence(
                surveys.assign(prevalence=rng.binomial(1500, surveys["prevalence"]) / 1500),
                quiet=True,
            )
        )["estimate"]
        for _ in range(80)
    ]
    row = value(age_incidence(sized, quiet=True))
    assert (row["upper"] - row["lower"]) / 3.92 == pytest.approx(np.std(repeats), rel=0.2)


def test_each_way_of_giving_sampling_error_agrees(surveys):
    share = surveys["prevalence"]
    error = np.sqrt(share * (1 - share) / 5000)
    forms = [
        surveys.assign(tested=10_000, design_effect=2),
        surveys.assign(se=error),
        surveys.assign(lower=share - 1.96 * error, upper=share + 1.96 * error),
        surveys.drop(columns="prevalence").assign(positive=5000 * share, tested=5000),
    ]
    first, *others = (age_incidence(form, quiet=True).estimates for form in forms)
    for other in others:
        pd.testing.assert_frame_equal(other, first, rtol=1e-6)


def test_a_saved_result_becomes_a_projections_age_pattern(surveys, country, tmp_path):
    result = age_incidence(surveys.assign(tested=2000), out=tmp_path / "ages", quiet=True)
    assert dict(result.draws.sizes) == {"draw": 4000, "sex": 3, "age_group": 8}
    projected = seromeld.project(country, age_pattern=tmp_path / "ages", quiet=True).estimates
    keys = ["sex", "age_group", "indicator"]
    rows = result.estimates.merge(projected[projected["year"] == 1985], on=keys)
    rows = rows[rows["age_group"].isin(GROUPS)]
    for _, sex in rows.groupby("sex"):
        ratios = sex["estimate_y"] / sex["estimate_x"]
        assert_allclose(ratios, ratios.mean(), rtol=0.08)


def test_falling_prevalence_gives_zero_and_a_warning(surveys):
    falling = surveys.assign(prevalence=np.where(surveys["year"] == 2002, 0.01, 0.3), tested=900)
    result = age_incidence(falling, quiet=True)
    assert not result.estimates.query("indicator == 'incidence'")["estimate"].any()
    assert any("below zero" in text for text in result.diagnostics["warnings"])
    assert "no new infections" in publish.report(result)


@pytest.mark.parametrize(
    ("edit", "code"),
    [
        (lambda s: s[s["age_group"] != "25-29"], "ages-broken"),
        (lambda s: s.iloc[1:], "ages-differ"),
        (lambda s: s.replace({1997: 1985}), "interval-unusable"),
        (lambda s: s[(s["sex"] == "male") | (s["year"] == 2002)], "row-missing"),
        (lambda s: s.assign(tested=[np.nan] + [100] * 27), "value-missing"),
        (lambda s: s.assign(lower=0.5, upper=0.6), "interval-invalid"),
        (lambda s: pd.concat([s, s.head(1)]), "row-duplicated"),
        (
            lambda s: s.drop(columns="prevalence").assign(positive=9, tested=5),
            "positive-exceeds-tested",
        ),
    ],
)
def test_unusable_surveys_are_refused(surveys, edit, code):
    with pytest.raises(InputError) as raised:
        age_incidence(edit(surveys))
    assert {problem.code for problem in raised.value.problems} == {code}


JUNK = [None, -1, 2002.5, "15-49", "50+", "10-14", "both", "x", 1e9]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_surveys_give_a_result_or_are_refused(surveys):
    rng, estimated = np.random.default_rng(1), 0
    for _ in range(50):
        table = surveys.assign(tested=500, art_coverage=0.1).astype(object)
        for column in rng.choice(["prevalence", "population", "art_coverage"], 2):
            table.loc[rng.integers(28), column] = rng.choice([0, 1e-9, 0.5, 0.69])
        if rng.random() < 0.25:
            table.iloc[rng.integers(28), rng.integers(7)] = JUNK[rng.integers(len(JUNK))]
        with suppress(InputError):
            rows = rng.choice([28, 28, 28, 14, rng.integers(1, 28)])
            result = age_incidence(table.head(rows), draws=10, quiet=True)
            assert np.isfinite(result.estimates["estimate"]).all()
            assert publish.headline(result)
            estimated += 1
    assert 25 < estimated < 50
