"""`mortality` against spdep, esda, MASS, lme4 and JAGS on real data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from seromeld import mortality

OPTIONS = {
    "nc_sids": {"columns": ["deaths=deaths_1974", "exposure=births_1974"]},
    "auckland": {},
    "scotland_lip": {},
    "penn_lung": {"standardise": "race,sex"},
}


@pytest.fixture
def run(shared):
    def run(name, **options):
        return mortality(
            shared / f"areas/data/{name}.csv", quiet=True, **OPTIONS.get(name, {}), **options
        )

    return run


@pytest.fixture
def reference(shared):
    return lambda name: pd.read_csv(shared / f"areas/reference/{name}.csv", dtype={"area": str})


def rows(result, indicator, like):
    keys = [key for key in ("area", "sex") if key in like]
    return like[keys].merge(result.estimates[result.estimates["indicator"] == indicator])


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize(
    ("method", "column"),
    [("moments", "eb_global"), ("local", "eb_local_geoda"), ("local-spdep", "eb_local")],
)
def test_closed_forms_match_spdep_and_esda(run, reference, shared, name, method, column):
    expected = reference(f"{name}_smoothed")
    result = run(name, method=method, neighbours=shared / f"areas/data/{name}_neighbours.csv")
    found = rows(result, "relative_risk" if name == "penn_lung" else "rate", expected)
    assert_allclose(found["estimate"], expected[column], rtol=1e-8, atol=1e-15)
    assert (found["upper"] > found["lower"]).all()
    areas = expected[["area"]].merge(result.tables["areas"])
    assert_allclose(areas["expected"], expected["expected"], rtol=1e-8)
    assert_allclose(areas["chance_of_so_few"], expected["p_le"], rtol=1e-8)
    assert_allclose(
        100 * rows(result, "raw_relative_risk", expected)["estimate"], expected["rr100"], rtol=1e-8
    )
    summary, moran = reference("summary").set_index("dataset").loc[name], result.tables["moran"]
    assert_allclose(moran["moran_i"], summary[["moran_raw", "moran_ebi"]].astype(float), rtol=1e-8)
    assert_allclose(moran["variance"][0], summary["moran_var_randomisation"], rtol=1e-8)
    scale = result.tables["overall"]["estimate"][0] if name == "penn_lung" else 1
    assert_allclose(
        result.tables["priors"]["moment_variance"] / scale**2, summary["prior_var"], rtol=1e-8
    )


@pytest.mark.parametrize("name", OPTIONS)
def test_maximum_likelihood_matches_mass(run, reference, name):
    expected, result = reference(f"{name}_smoothed"), run(name, method="gamma-ml")
    found = rows(result, "relative_risk" if name == "penn_lung" else "rate", expected)
    columns = ["gamma_ml_mean", "gamma_ml_q025", "gamma_ml_q975"]
    assert_allclose(found[["estimate", "lower", "upper"]], expected[columns], rtol=1e-4)
    summary = reference("summary").set_index("dataset").loc[name, ["ml_shape", "ml_loglik"]]
    assert_allclose(
        result.tables["priors"].loc[0, ["prior_shape", "log_likelihood"]].astype(float),
        summary.astype(float),
        rtol=1e-4,
    )


def test_clayton_and_kaldors_iteration(run, reference):
    expected = reference("scotland_lip_smoothed")
    found = rows(run("scotland_lip", method="clayton-kaldor"), "rate", expected)
    assert_allclose(found["estimate"], expected["clayton_kaldor_iterative"], rtol=1e-8)


@pytest.mark.parametrize("name", ["denmark_2019", "england_wales_2014"])
@pytest.mark.parametrize(
    ("method", "column"),
    [
        ("moments", "q_smr_moments"),
        ("moments-by-age", "q_by_age"),
        ("moments-crude", "q_crude"),
        ("gamma-ml", "q_smr_ml"),
    ],
)
def test_adult_mortality_matches(shared, reference, name, method, column):
    table = shared / "areas/data/england_wales_2014.csv"
    if name == "denmark_2019":
        table = pd.read_csv(shared / "areas/data/denmark_adult.csv").query("year == 2019")
    expected = reference(f"{name}_45q15").replace({"sex": {"f": "female", "m": "male"}})
    result = mortality(table, method=method, quiet=True)
    found = rows(result, "q45_15", expected)
    assert_allclose(
        found["estimate"], expected[column], rtol=1e-4 if method == "gamma-ml" else 1e-8
    )
    assert_allclose(rows(result, "raw_q45_15", expected)["estimate"], expected["q_raw"], rtol=1e-8)
    overall = expected[["sex"]].merge(result.tables["overall"].query("indicator == 'q45_15'"))
    assert_allclose(overall["estimate"], expected["q_no_area_effect"], rtol=1e-8)
    if method == "gamma-ml":
        assert_allclose(
            found[["lower", "upper"]], expected[["q_smr_ml_lo", "q_smr_ml_hi"]], rtol=1e-4
        )


@pytest.mark.parametrize("method", ["joint", "moments", "moments-by-age", "gamma-ml", "local"])
def test_a_negative_variance_gives_a_note_and_open_intervals(shared, method):
    table = pd.read_csv(shared / "areas/data/denmark_adult.csv").query(
        "year == 2019 and sex == 'f' and age == 45"
    )
    neighbours = shared / "areas/data/denmark_neighbours.csv"
    result = mortality(table, method=method, neighbours=neighbours, quiet=True)
    rates = result.estimates.query("indicator == 'rate'")
    assert result.tables["priors"]["moment_variance"][0] < 0
    assert (rates["lower"] >= 0).all() and (rates["upper"] > 1.15 * rates["lower"]).all()
    assert "no more than chance" in " ".join(result.diagnostics["warnings"])
    assert (result.diagnostics["islands"], result.diagnostics["connected_regions"]) == (7, 11)
    if method.startswith("moments"):
        assert_allclose(rates["estimate"], table["deaths"].sum() / table["exposure"].sum())


def test_scottish_regressions_match_lme4_and_mass(run, reference):
    result, expected = (
        run("scotland_lip", adjust_for="aff"),
        reference("scotland_lip_regression").set_index("model"),
    )
    terms = result.tables["regression"].set_index(["model", "term"])
    spread = result.tables["variation"].set_index("model")["estimate"]
    for ours, theirs in (("gamma", "gamma_aff"), ("lognormal", "lognormal_aff")):
        assert_allclose(
            terms.loc[ours, "estimate"],
            expected.loc[theirs, ["intercept", "aff"]].astype(float),
            rtol=1e-4,
        )
        assert_allclose(terms.loc[(ours, "aff"), "se"], expected.loc[theirs, "aff_se"], rtol=1e-4)
    assert_allclose(
        terms.loc["lognormal_null", "estimate"],
        expected.loc["lognormal_null", "intercept"],
        rtol=1e-4,
    )
    assert_allclose(
        spread[["lognormal_null", "lognormal"]], expected["area_sd"].dropna(), rtol=1e-4
    )
    assert_allclose(spread["gamma"] ** -2, expected.loc["gamma_aff", "shape"], rtol=1e-4)


def test_scottish_spatial_model_matches_jags(run, reference, shared):
    neighbours = shared / "areas/data/scotland_lip_neighbours.csv"
    result = run("scotland_lip", method="bym2", adjust_for="aff", neighbours=neighbours)
    rates = result.estimates.query("indicator == 'rate'")
    found = dict(zip("rr:" + rates["area"], rates["estimate"], strict=True))
    found |= dict(
        zip(["sigma", "rho", "b0", "b1"], result.tables["spatial_model"]["estimate"], strict=True)
    )
    expected = reference("scotland_lip_bym2")
    assert result.diagnostics["converged"]
    assert (
        np.abs((expected["parameter"].map(found) - expected["mean"]) / expected["sd"]).max(
            skipna=False
        )
        < 0.15
    )


@pytest.mark.parametrize("name", OPTIONS)
def test_neighbours_found_from_boundaries_are_nearly_the_listed_ones(run, shared, name):
    found = run(name, boundaries=shared / f"areas/data/{name}.geojson").tables["neighbours"]
    listed = pd.read_csv(shared / f"areas/data/{name}_neighbours.csv", dtype=str)
    ours, theirs = (set(map(frozenset, table.to_numpy())) for table in (found, listed))
    assert len(ours ^ theirs) <= 0.02 * len(theirs)
