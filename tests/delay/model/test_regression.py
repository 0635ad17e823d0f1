import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import seromeld
from seromeld.delay.model.regression import TERMS, fit_regression
from seromeld.delay.model.reports import Reports

MODELS = ["chain-ladder", *TERMS]


@pytest.fixture(scope="module")
def england(shared):
    return pd.read_csv(shared / "delay/data/ew_aids.csv").query("incomplete == 0")


def reference(shared, name, model=None):
    table = pd.read_csv(shared / f"delay/reference/{name}.csv")
    return table if model is None else table[table["model"] == model.replace("-", "_")]


def indicator(result, name):
    return result.estimates[result.estimates["indicator"] == name].set_index("period")


def test_england_and_wales_chain_ladder_has_the_published_deviance(shared):
    path = shared / "delay/data/ew_aids.csv"
    result = seromeld.nowcast(path, as_of=38, model="chain-ladder", quiet=True)
    assert result.diagnostics["deviance"] == pytest.approx(716.48, abs=0.005)
    assert result.diagnostics["degrees_of_freedom"] == 413
    assert indicator(result, "unreported").loc["overall", "estimate"] == pytest.approx(
        985.0, abs=0.05
    )
    expected = reference(shared, "ew_aids_delay_pmf")["probability"]
    np.testing.assert_allclose(result.tables["delays"]["probability"], expected, rtol=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_matches_glm_in_r(shared, england, model):
    for _, fit in reference(shared, "ew_aids_models", model).iterrows():
        constant = fit["variance"] == "constant"
        close = {"rtol": 1e-3 if constant else 1e-5}
        variance = "constant" if constant else "quasi-poisson"
        result = seromeld.nowcast(england, as_of=38, model=model, variance=variance, quiet=True)
        fitted = result.tables["fitted"].set_index("period")
        found = [
            result.diagnostics[key] for key in ("deviance", "degrees_of_freedom", "dispersion")
        ]
        found += list(fitted.loc["overall", ["unreported_mean", "unreported_sd"]])
        wanted = fit[["deviance", "df", "dispersion", "unreported", "unreported_se"]]
        np.testing.assert_allclose(found, wanted.astype(float), **close)

        rows = reference(shared, "ew_aids_predictions", model)
        rows = rows[rows["variance"] == fit["variance"]]
        periods = rows["period"].astype(str)
        total = indicator(result, "total").loc[periods]
        np.testing.assert_allclose(total["estimate"], rows["total"], **close)
        np.testing.assert_allclose(
            fitted.loc[periods, "fitted_total"], rows["fitted_total"], **close
        )
        if not constant:  # The reference has no intervals under constant variance.
            np.testing.assert_array_equal(total[["lower", "upper"]], rows[["lo95", "hi95"]])


@pytest.mark.parametrize("model", TERMS)
def test_coefficients_and_their_errors_match_r(shared, england, model):
    triangle = england.pivot(index="period", columns="delay", values="count").fillna(0)
    fit = fit_regression(Reports.from_triangle(triangle.to_numpy()), model)
    rows = reference(shared, "ew_aids_coefficients", model).query("variance == 'mu'")
    errors = np.sqrt(fit.dispersion * np.diag(fit.covariance))
    np.testing.assert_allclose(np.sort(fit.coefficients), np.sort(rows["estimate"]), rtol=1e-5)
    np.testing.assert_allclose(np.sort(errors), np.sort(rows["se"]), rtol=1e-4)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("way", "column"), [("grouped", "converged"), ("three-phase", "one_pass")])
def test_lost_dates_match_the_reference(shared, england, model, way, column):
    hidden = england.assign(delay=england["delay"].where(england["period"] < 31))
    result = seromeld.nowcast(hidden, as_of=38, model=model, lost_dates=way, quiet=True)
    expected = reference(shared, "ew_aids_lost_dates", model)[column].item()
    unreported = indicator(result, "unreported").loc["overall", "estimate"]
    assert unreported == pytest.approx(expected, rel=1e-5)


def test_grouped_intervals_carry_the_uncertainty_that_imputation_hides(england):
    hidden = england.assign(delay=england["delay"].where(england["period"] < 31))
    spread = {
        way: seromeld.nowcast(hidden, as_of=38, model="model1-hier", lost_dates=way, quiet=True)
        .tables["fitted"]["unreported_sd"]
        .iloc[-1]
        for way in ("grouped", "three-phase")
    }
    assert spread["grouped"] > spread["three-phase"]


def test_chain_ladder_gives_the_lawless_delay_distribution(shared):
    cases = shared / "delay/data/hus_2011_linelist.csv"
    result = seromeld.nowcast(
        cases, as_of="2011-06-02", model="chain-ladder", max_delay=15, quiet=True
    )
    lawless = reference(shared, "hus_delay_cdf_2011-06-02")["lawless_cdf"]
    np.testing.assert_allclose(result.tables["delays"]["cumulative"], lawless, rtol=1e-5)


@pytest.mark.parametrize("model", TERMS)
def test_brazil_bulletins_match_the_reference_fits(shared, tmp_path, model):
    bulletins = seromeld.example("brazil", out=tmp_path / "brazil") / "bulletins.csv"
    result = seromeld.nowcast(
        bulletins, as_of="1999-02", unit="semester", max_delay=14, model=model, quiet=True
    )
    rows = reference(shared, "brazil_fits")
    fitted = result.tables["fitted"].set_index("period")["fitted_total"]
    expected = rows[f"fit_{model.replace('-', '_')}"]
    np.testing.assert_allclose(fitted[rows["diagnosis_year"].astype(str)], expected, rtol=1e-4)
    paper = 191_704 if model.startswith("model1") else 206_149
    assert fitted["overall"] == pytest.approx(paper, rel=0.11)


def overdispersed_triangle():
    rng = np.random.default_rng(3)
    return rng.poisson(40 * 0.6 ** np.arange(6) * rng.gamma(8, 1 / 8, (15, 6)))


def design_of(model, t, u):
    """The paper's terms, written out apart from the code under test."""
    one, log = np.ones_like(t), np.log(t)
    factors = [t == level for level in np.unique(t)] + [u == level for level in np.unique(u)[1:]]
    columns = {
        "chain-ladder": factors,
        "model1": [one, t, u, u / t**3, u * log],
        "model2": [one, u, u * log],
        "model1-hier": [one, t, u, u / t**3, u * log, log, 1 / t**3],
        "model2-hier": [one, u, u * log, log],
    }
    return np.column_stack(columns[model]).astype(float)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_and_its_prediction_error_match_statsmodels(model):
    counts = overdispersed_triangle().ravel()
    t, u = (index.ravel() + 1.0 for index in np.indices((15, 6)))
    known, design = t + u <= 16, design_of(model, t, u)
    theirs = sm.GLM(counts[known], design[known], sm.families.Poisson()).fit(scale="X2", tol=1e-12)
    to_come = theirs.predict(design[~known])
    gradient = to_come @ design[~known]
    variance = theirs.scale * to_come.sum() + gradient @ theirs.cov_params() @ gradient

    cases = pd.DataFrame({"period": t, "delay": u - 1, "count": counts})[known].astype(int)
    ours = seromeld.nowcast(cases, as_of=15, model=model, draws=4000, quiet=True)
    overall = ours.tables["fitted"].set_index("period").loc["overall"]
    assert ours.diagnostics["dispersion"] == pytest.approx(theirs.scale) != pytest.approx(1)
    assert ours.diagnostics["deviance"] == pytest.approx(theirs.deviance)
    assert overall["unreported_mean"] == pytest.approx(to_come.sum())
    assert overall["unreported_sd"] == pytest.approx(variance**0.5, rel=1e-5)
    assert ours.draws["unreported"].sum("period").std() == pytest.approx(variance**0.5, rel=0.06)
    size = to_come.sum() ** 2 / (variance - to_come.sum())
    ends = stats.nbinom.ppf([0.025, 0.975], size, to_come.sum() / variance)
    assert list(indicator(ours, "unreported").loc["overall", ["lower", "upper"]]) == list(ends)


def test_the_chain_ladder_is_the_product_of_link_ratios():
    triangle = overdispersed_triangle()
    cumulative = triangle.cumsum(axis=1)
    links = [cumulative[: 15 - d, d].sum() / cumulative[: 15 - d, d - 1].sum() for d in range(1, 6)]
    means = fit_regression(Reports.from_triangle(triangle), "chain-ladder").means.reshape(15, 6)
    assert means[-1].sum() == pytest.approx(triangle[-1, 0] * np.prod(links))
