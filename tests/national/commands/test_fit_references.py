"""`fit` on real data, against long reference runs and an independent prototype."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import seromeld
from seromeld.national.run.fit.programme import programme_of


def national(result, indicator):
    rows = result.estimates.query("region == 'National' and indicator == @indicator")
    return rows.set_index("year")["estimate"]


def check_posterior(shared, name, **options):
    folder = shared / "epp"
    reference = json.loads((folder / "reference/posteriors.json").read_text(encoding="utf-8"))[name]
    model = "classic" if name.startswith("classic") else "r-stochastic"
    data = folder / reference["data"] / "anc.csv"
    result = seromeld.fit(data, region=reference["region"], model=model, quiet=True, **options)
    assert result.diagnostics["converged"]
    assert result.diagnostics["log_evidence"] == pytest.approx(reference["log_evidence"], abs=0.2)
    chances = result.tables["start_year"]["probability"]
    np.testing.assert_allclose(chances, reference["p_t0"], atol=0.05)
    expected, ends = (
        pd.read_csv(folder / f"reference/{name}.csv"),
        0.025 if "kenya" in name else 0.01,
    )
    for indicator, ours in result.estimates.groupby("indicator"):
        np.testing.assert_allclose(ours["estimate"], expected[f"{indicator}_median"], atol=0.003)
        np.testing.assert_allclose(ours["lower"], expected[f"{indicator}_lo"], atol=ends)
        np.testing.assert_allclose(ours["upper"], expected[f"{indicator}_hi"], atol=ends)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("place", ["botswana_urban", "kenya_coast"])
@pytest.mark.parametrize("model", ["classic", "rstochastic"])
def test_the_published_models_match_the_reference_posteriors(model, place, seed, shared):
    check_posterior(shared, f"{model}_{place}", as_published=True, use="sentinel", seed=seed)


def test_the_joint_fit_with_surveys_matches_its_reference(shared):
    surveys = shared / "epp/data/botswana2017/surveys.csv"
    check_posterior(shared, "rstochastic_botswana_urban_surveys", surveys=surveys)


def test_imis_is_accurate_for_the_classic_model(shared):
    options = {"as_published": True, "use": "sentinel", "sampler": "imis", "optimisers": 0}
    check_posterior(shared, "classic_botswana_urban", **options)


@pytest.fixture(scope="module")
def botswana(shared):
    return seromeld.read_country(shared / "projection/pjnz/Botswana2018.PJNZ")


@pytest.fixture(scope="module")
def fitted(botswana):
    return seromeld.fit(replace(botswana, stored=None), model="r-hybrid", quiet=True)


def test_our_projection_gives_the_inputs_that_spectrums_results_do(botswana, shared):
    programme = programme_of(botswana.inputs, botswana.inputs.adjusted_incidence)
    expected = pd.read_csv(shared / "epp/reference/treatment_dp_inputs_botswana2018.csv")
    names = {
        "P": ("population", 1e-5), "E": ("entrants", 1e-5), "M": ("net_migrants", 0.002),
        "art_target": ("art_target", 0.02), "art_is_share": ("art_is_share", 0),
        "cd4_threshold": ("cd4_threshold", 0), "special_share": ("special_share", 1e-9),
        "e": ("entrants_with_hiv", 0.03), "a": ("entrants_on_art", 0.1),
        "adult_to_pregnant_ratio": ("pregnancy_ratio", 0.02),
    }  # fmt: skip
    for column, (name, tolerance) in names.items():
        ours, theirs = getattr(programme, name)[20:], expected[column][20:]
        np.testing.assert_allclose(ours, theirs, atol=tolerance * theirs.max(), err_msg=name)


def check_against_chain(result, shared):
    chain = pd.read_csv(
        shared / "epp/reference/age_chain.csv", index_col=["file", "indicator", "year"]
    )
    for name, tolerance in (("prevalence", 0.02), ("incidence", 0.07)):
        expected = chain["median"].sort_index()["Botswana2018", f"{name}_15_49"].loc[1995:2017]
        np.testing.assert_allclose(national(result, name).loc[1995:2017], expected, rtol=tolerance)


def test_the_r_hybrid_fit_matches_the_prototype(fitted, shared):
    assert fitted.diagnostics["converged"]
    assert not fitted.diagnostics["warnings"]
    check_against_chain(fitted, shared)


def test_the_national_curve_can_be_projected(botswana, fitted, tmp_path):
    folder = fitted.save(tmp_path / "fit")
    estimates = seromeld.project(botswana, incidence=folder, draws=None, quiet=True).estimates
    adults = estimates.query("indicator == 'prevalence' and sex == 'both' and age_group == '15-49'")
    projected = adults.set_index("year")["estimate"].loc[1995:2017]
    np.testing.assert_allclose(projected, national(fitted, "prevalence").loc[1995:2017], atol=0.002)


def test_a_country_with_no_earlier_estimate_gets_the_same_curve(botswana, shared):
    fresh = replace(botswana, inputs=replace(botswana.inputs, incidence=None), stored=None)
    check_against_chain(seromeld.fit(fresh, model="r-hybrid", quiet=True), shared)


def test_a_calendar_year_ends_half_a_year_later(botswana, fitted):
    rules = replace(botswana.inputs.rules, calendar_year=True)
    result = seromeld.fit(
        replace(botswana, inputs=replace(botswana.inputs, rules=rules)),
        model="r-hybrid",
        quiet=True,
    )
    assert result.diagnostics["incidence_period"] == "calendar"
    halfway = national(fitted, "prevalence").rolling(2).mean().shift(-1).loc[1990:2017]
    np.testing.assert_allclose(national(result, "prevalence").loc[1990:2017], halfway, atol=0.005)


def test_leaving_treatment_out_raises_recent_incidence_with_a_warning(botswana, fitted):
    result = seromeld.fit(botswana, model="r-hybrid", treatment=False, draws=500, quiet=True)
    assert national(result, "incidence")[2011] > 1.3 * national(fitted, "incidence")[2011]
    assert "era of treatment" in result.diagnostics["warnings"][0]


def test_r_splines_forecast_holds_a_later_survey_and_does_not_explode(shared):
    kenya = shared / "epp/data/africa/kenya"
    clinics, surveys = (pd.read_csv(kenya / f"{name}.csv") for name in ("anc", "surveys"))
    seen = {"anc": clinics.query("year <= 2008"), "surveys": surveys.query("year <= 2008")}
    result = seromeld.fit(kenya, **seen, use="sentinel,surveys", model="r-spline", quiet=True)
    later = surveys.set_index("year").loc[2012]
    draws = result.draws["prevalence"].sel(region="National", year=2012).to_numpy()
    noise = later["se_proportion"] * np.random.default_rng(0).standard_normal((8, len(draws)))
    lower, upper = np.quantile(draws + noise, [0.025, 0.975])  # What such a survey would find.
    assert lower < later["prevalence_proportion"] < upper < 2 * later["prevalence_proportion"]


def test_in_uganda_r_stochastic_foresees_what_the_classic_model_cannot(shared):
    """Bao and Raftery's finding: after the decline, the clinics level off and rise again."""
    clinics = shared / "epp/data/africa/urban_clinics.csv"
    models = ["r-stochastic", "classic"]
    result = seromeld.fit(clinics, region="Uganda", as_published=True, model=models, quiet=True)
    stochastic, classic = (
        result.tables["holdout_scores"].set_index("model").loc[m] for m in models
    )
    assert stochastic["log_score"] > classic["log_score"] + 3
    assert stochastic["coverage_95"] > classic["coverage_95"]


def test_a_country_without_surveillance_data_takes_tables_that_suit_it(shared):
    malawi = seromeld.read_country(shared / "projection/pjnz/demo_mwi2024_v6.36.PJNZ")
    malawi = replace(malawi, surveillance=None)
    with pytest.raises(seromeld.InputError, match=r"project.*--anc and --surveys"):
        seromeld.fit(malawi, quiet=True)
    clinics = pd.read_csv(shared / "epp/data/botswana2017/anc.csv")
    with pytest.raises(seromeld.InputError, match="--shares"):
        seromeld.fit(malawi, anc=clinics, quiet=True)
    low = clinics.query("region == 'Urban'").assign(prevalence=lambda rows: rows["prevalence"] / 10)
    warnings = seromeld.fit(
        malawi, anc=low, use="sentinel", model="r-hybrid", draws=100, quiet=True
    ).diagnostics["warnings"]
    assert any("room for only" in text for text in warnings)
