"""`fit` on invented clinic tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import seromeld
from seromeld.commands.publish import headline, report
from seromeld.national.epp.dynamics import Drive
from seromeld.national.epp.models import MIXTURE_WEIGHTS, MODEL_NAMES
from seromeld.national.epp.priors import Demography
from seromeld.national.epp.weibull import WeibullDynamics

YEARS = np.arange(1970, 2008)


RATES = pd.Series(
    {1975: 0.55, 1983: 0.5, 1987: 0.2, 1991: 0.07, 1995: 0.08, 1999: 0.12, 2003: 0.15, 2007: 0.18}
)
RATES = pd.Series(np.exp(np.interp(YEARS, RATES.index, np.log(RATES))), YEARS)


def true_prevalence():
    """It peaks at 17% in 1991, falls to 13.5% in 2001, and is back at 16.4% by 2007."""
    drive = Drive(RATES.to_numpy(copy=True)[:, None], 10, np.array([50]), np.array([0.001]))
    outputs = WeibullDynamics(1970, Demography()).simulate(drive, 370, detailed=False)
    return pd.Series(outputs[0, :, 0], YEARS)


UPTICK = true_prevalence()


def clinics(last_year=2002, sites=8, bias=0.0):
    rng, rows = np.random.default_rng(1), []
    for site, effect in enumerate(np.linspace(-0.15, 0.15, sites)):
        for year in range(1987, last_year + 1):
            chance = special.ndtr(special.ndtri(UPTICK[year]) + effect + bias)
            rows.append((f"Site {site}", year, rng.binomial(500, chance), 500))
    return pd.DataFrame(rows, columns=["site", "year", "positive", "tested"])


def fit(data, **options):
    return seromeld.fit(data, **{"draws": 1000, "quiet": True} | options)


def curve(frame, indicator="prevalence", **keys):
    for column, value in (keys | {"indicator": indicator}).items():
        frame = frame[frame[column] == value]
    return frame.set_index("year")


def warned(result, words):
    return any(words in warning for warning in result.diagnostics["warnings"])


def priors(tmp_path, text):
    (tmp_path / "priors.toml").write_text(text, encoding="utf-8")
    return tmp_path / "priors.toml"


@pytest.fixture(scope="module")
def compared():
    return fit(clinics(2007, sites=20), model=["r-stochastic", "classic"], as_published=True)


def test_r_stochastic_intervals_widen_after_the_data_and_hold_the_truth(compared):
    forecast = curve(compared.tables["holdout_curves"], model="r-stochastic").loc[2003:]
    width = forecast["upper"] - forecast["lower"]
    assert width.is_monotonic_increasing
    assert width[2007] > 1.8 * width[2003]
    assert UPTICK.loc[2003:].between(forecast["lower"], forecast["upper"]).all()


def test_models_are_compared_by_evidence_and_by_held_out_clinics(compared):
    table = compared.tables["model_comparison"].set_index("model")
    assert table["log_evidence"]["r-stochastic"] == compared.diagnostics["log_evidence"]
    assert table["holdout_log_score"].idxmax() == table["holdout_crps"].idxmin() == "r-stochastic"
    scores = compared.tables["holdout_scores"].set_index("model").loc["r-stochastic"]
    assert (scores["cutoff_year"], scores["observations"]) == (2002, 100)
    assert 0.6 <= scores["coverage_80"] <= scores["coverage_95"] >= 0.85


def test_curves_go_five_years_past_the_data_with_nested_intervals(compared):
    assert list(compared.estimates) == [
        "region",
        "year",
        "indicator",
        "estimate",
        "lower",
        "upper",
        "incidence_period",
        "covers",
        "converged",
    ]
    assert compared.estimates["year"].max() == 2012
    levels = compared.tables["curves"][["lower", "lower_80", "estimate", "upper_80", "upper"]]
    assert (np.diff(levels, axis=1) >= 0).all()
    chances = compared.tables["start_year"].groupby("model")["probability"].sum()
    np.testing.assert_allclose(chances, 1)
    assert compared.draws["prevalence"].dims == ("draw", "region", "year")


def test_the_report_shows_every_part_and_a_loaded_result_shows_the_same(compared, tmp_path):
    page = (compared.save(tmp_path / "fit") / "report.html").read_text(encoding="utf-8")
    for words in ("Site 3", "r(t)", "When the epidemic started", "classic fitted up to 2002"):
        assert words in page
    loaded = seromeld.load(tmp_path / "fit")
    assert headline(loaded) == headline(compared)


@pytest.mark.parametrize(
    "options",
    [{"model": "r-hybrid"}, {"model": "r-spline"}, {"model": "r-trend"}, {"as_published": True}],
    ids=str,
)
def test_surveys_remove_the_clinics_bias(options):
    years = [1996, 2001]
    surveys = pd.DataFrame({"year": years, "prevalence": UPTICK[years].to_numpy(), "se": 0.004})
    result = fit(clinics(bias=0.25), surveys=surveys, **options)
    assert result.diagnostics["converged"]
    found = curve(result.estimates)["estimate"]
    np.testing.assert_allclose(found.loc[1990:2002], UPTICK.loc[1990:2002], rtol=0.1)
    bias = result.tables["parameters"].set_index("parameter").loc["bias"]
    assert bias["lower"] < 0.25 < bias["upper"]
    incidence = curve(result.estimates, "incidence")["estimate"][1998]
    assert incidence == pytest.approx(RATES[1998] * UPTICK[1998], rel=0.25)


def test_bounds_and_priors_come_from_a_settings_file(tmp_path):
    text = "[start_year]\nfirst = 1978\nlast = 1980\n[[bounds]]\nyear = 2006\nlower = 0.16\n"
    text += "[r_stochastic]\nscale = 0.04\ndegrees_of_freedom = 1000\n"
    result = fit(clinics(sites=3), model="r-stochastic", priors=priors(tmp_path, text))
    assert result.draws["prevalence"].sel(year=2006).min() >= 0.16
    assert set(np.unique(result.draws["t0"])) <= {1978, 1979, 1980}
    assert result.draws["sigma"].median() == pytest.approx(0.2, abs=0.01)


def test_r_spline_can_be_drawn_to_its_equilibrium(tmp_path):
    file = priors(tmp_path, "[r_spline]\nequilibrium_years = 0.5\n")
    curves = fit(clinics(sites=3), model="r-spline", priors=file).tables["curves"]
    expected = 1 / 11.5 / (1 - curve(curves)["estimate"][2002])
    assert curve(curves, "infection_rate")["estimate"][2007] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("options", "text", "code"),
    [
        ({}, "[r_hybird]\nwalk_sd = 1", "setting-unknown"),
        ({}, "[classic]\nr = {lower = 3, upper = 2}", "setting-invalid"),
        ({}, "[[bounds]]\nyear = 1990\nupper = 5", "setting-invalid"),
        ({}, "[[bounds]]\nyear = 1990\nupper = 0.5\nregion = 'Mars'", "region-unknown"),
        ({}, "[[bounds]]\nyear = 1971\nlower = 0.5", "no-curve-possible"),
        ({}, "seed_year = 1990", "data-before-epidemic"),
        ({"region": "Mars"}, "", "region-unknown"),
        ({"use": "routine,surveys"}, "", "region-without-data"),
        ({"holdout": 16}, "", "holdout-too-long"),
        ({"anc": "other.csv"}, "", "option-conflict"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, text, code, tmp_path):
    with pytest.raises(seromeld.InputError) as error:
        fit(clinics(sites=2), priors=priors(tmp_path, f"{text}\n"), **options)
    assert [problem.code for problem in error.value.problems] == [code]


@pytest.mark.parametrize(
    "data",
    [clinics(1989, sites=1), clinics(1996, sites=1), clinics(1992, sites=2).assign(positive=0)],
    ids=["three results", "one site", "no positives"],
)
def test_thin_data_give_wide_intervals_and_a_warning(data):
    result = fit(data, model="r-hybrid")
    last = curve(result.estimates).iloc[-1]
    assert warned(result, "thin")
    assert result.diagnostics["converged"]
    assert last["upper"] > 1.8 * last["lower"] > 0


def test_a_new_site_and_a_new_kind_of_data_can_be_predicted():
    late = pd.DataFrame({"site": "New", "year": [2001, 2002], "positive": 60, "tested": 500})
    census = pd.DataFrame({"year": [2002], "prevalence": [0.12], "n": [20_000]})
    held_out = fit(
        pd.concat([clinics(sites=4), late]), census=census, holdout=2, model="r-hybrid"
    ).tables["holdout"]
    width = (held_out["upper"] - held_out["lower"]).groupby(held_out["site"].fillna("all")).mean()
    assert width["all"] > width["New"] > width["Site 1"]


def test_the_example_runs_and_neither_workers_nor_other_regions_alter_a_fit(cli, tmp_path):
    seromeld.example("fit", out=tmp_path / "in")
    files = ["in/anc.csv", "--surveys", "in/surveys.csv", "--shares", "in/shares.csv"]
    done = cli("fit", *files, "--model", "classic", "--draws", 500, "--workers", 2, "--out", "out")
    assert done.returncode == 0, done.stderr
    assert "report.html" in done.stdout
    both = seromeld.load(tmp_path / "out")
    alone = fit(
        tmp_path / "in/anc.csv", surveys=tmp_path / "in/surveys.csv", region="highlands",
        model="classic", draws=500, workers=1,
    )  # fmt: skip
    expected = both.estimates.query("region == 'Highlands'").reset_index(drop=True)
    pd.testing.assert_frame_equal(alone.estimates, expected)
    assert set(expected["covers"]) == {"part"}
    draws = both.draws["prevalence"]
    weighted = 0.4 * draws.sel(region="Lakeside") + 0.6 * draws.sel(region="Highlands")
    np.testing.assert_allclose(draws.sel(region="National"), weighted)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_the_horizon_changes_none_of_the_earlier_years(model):
    short, long = (fit(clinics(sites=2), model=model, horizon=n, draws=200).draws for n in (2, 20))
    np.testing.assert_allclose(short["prevalence"], long["prevalence"].sel(year=short["year"]))


@pytest.fixture(scope="module")
def mixed():
    surveys = pd.DataFrame({"year": [1996, 2002], "prevalence": UPTICK[[1996, 2002]], "se": 0.004})
    return fit(clinics(sites=3), surveys=surveys, holdout=2)


def test_the_default_draws_come_from_each_model_in_its_share(mixed):
    draws = mixed.draws.sel(year=2005, region="National")
    from_model = (
        (np.abs(draws["model_prevalence"] / draws["prevalence"] - 1) < 1e-6).mean("draw").values
    )
    shares = dict(zip(draws["model"].values, from_model, strict=True))
    assert shares == pytest.approx({"mixture": 1} | MIXTURE_WEIGHTS, abs=0.005)
    assert set(mixed.tables["curves"]["model"]) == {"mixture"}
    assert "How far the models differ" in report(mixed)


def test_a_hold_out_fit_is_scored_on_the_surveys_that_it_did_not_see(mixed):
    hidden = mixed.tables["holdout_surveys"].squeeze()
    assert (hidden["cutoff_year"], hidden["year"], hidden["observed"]) == (2000, 2002, UPTICK[2002])
    fitted = mixed.tables["survey_fit"].set_index("year").loc[2002]
    for own in (hidden, fitted):
        assert own["lower"] < UPTICK[2002] < own["upper"]
    assert hidden["upper"] - hidden["lower"] > fitted["upper"] - fitted["lower"]


def test_a_lone_survey_mistyped_tenfold_is_named():
    surveys = pd.DataFrame({"year": [2000], "prevalence": [0.0135], "se": 0.002})
    result = fit(clinics(sites=2), surveys=surveys, model="r-hybrid", draws=50)
    assert warned(result, "the survey of 2000 gives 1.4%, but the clinics around that year give 1")


def test_a_site_that_is_switched_off_is_named():
    data = clinics(sites=3).assign(used=lambda rows: rows["site"] != "Site 2")
    result = fit(data, model="r-hybrid", draws=50)
    assert warned(result, "16 results of 'Site 2', for 1987–2002, are switched off")


def test_imis_is_reported_to_fail_on_the_random_walk(tmp_path):
    file = priors(tmp_path, "[start_year]\nfirst = 1978\nlast = 1978\n")
    result = fit(clinics(2007), as_published=True, sampler="imis", priors=file)
    assert not result.diagnostics["converged"]
    assert warned(result, "fresh draw")
