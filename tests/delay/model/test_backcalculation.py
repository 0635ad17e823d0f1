from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import seromeld
from seromeld.delay.model.backcalculation import backcalculation, diagnosis_chances, weibull
from seromeld.delay.run import backcalculating
from seromeld.delay.run.triangles import TriangleOptions
from seromeld.inference.convergence import Convergence

YEARS = np.arange(1980, 2000)
INFECTIONS = 4000 * np.exp(-(((YEARS - 1988) / 5) ** 2)) + 100


def simulated_diagnoses(rng):
    """Person by person, so that the model's own discretisation is put to the test."""
    infected = np.repeat(YEARS, rng.poisson(INFECTIONS))
    waits = 10 / np.log(2) ** 0.4 * rng.weibull(2.5, len(infected))
    diagnosed = np.floor(infected + rng.random(len(infected)) + waits)
    return pd.DataFrame({"period": YEARS, "count": [np.sum(diagnosed == y) for y in YEARS]})


def test_simulated_infections_are_recovered_and_recent_years_are_vague():
    table = simulated_diagnoses(np.random.default_rng(1))
    result = seromeld.backcalculate(table, start=1980, quiet=True)
    rows = result.estimates.query("indicator == 'infections'")
    assert result.diagnostics["converged"]
    assert ((rows["lower"] <= INFECTIONS) & (rows["upper"] >= INFECTIONS)).mean() >= 0.85
    width = (rows["upper"] / rows["lower"]).to_numpy()
    assert width[8] < 2 < 10 < width[-1]
    ever = result.draws["cumulative_infections"] - result.draws["not_yet_aids"]
    assert ever.isel(period=-1).mean() == pytest.approx(table["count"].sum(), rel=0.02)
    assert any("nobody is treated" in text for text in result.diagnostics["warnings"])


def test_a_table_of_the_weibull_gives_the_weibulls_answer():
    table = simulated_diagnoses(np.random.default_rng(2))
    years = np.arange(0, 30, 0.25)
    own = pd.DataFrame({"years": years, "cumulative": weibull(8, 2)(years)})
    a = seromeld.backcalculate(table, start=1980, incubation=own, quiet=True)
    b = seromeld.backcalculate(
        table, start=1980, incubation_median=8, incubation_shape=2, quiet=True
    )
    early = "indicator == 'cumulative_infections' and period == '1992'"
    assert a.estimates.query(early)["estimate"].item() == pytest.approx(
        b.estimates.query(early)["estimate"].item(), rel=0.02
    )


def test_a_saved_nowcast_gives_the_same_answer_as_its_input(tmp_path):
    bulletins = seromeld.example("brazil", out=tmp_path / "brazil") / "bulletins.csv"
    options = {"as_of": "1999-02", "unit": "semester", "max_delay": 14, "quiet": True}
    seromeld.nowcast(bulletins, out=tmp_path / "nowcast", **options)
    direct = seromeld.backcalculate(bulletins, start=1977, **options)
    chained = seromeld.backcalculate(tmp_path / "nowcast", start=1977, quiet=True)
    row = "indicator == 'cumulative_infections' and period == '1990'"
    assert chained.estimates.query(row)["estimate"].item() == pytest.approx(
        direct.estimates.query(row)["estimate"].item(), rel=0.03
    )


def test_gradient_matches_finite_differences():
    rng = np.random.default_rng(4)
    chances = diagnosis_chances(weibull(10, 2.5), 40, 0.25)[10:]
    posterior = backcalculation(
        rng.poisson(500 * chances.sum(axis=1), (50, 30)), chances, 0.25, 0.2
    )
    at = posterior.start + rng.normal(0, 0.1, len(posterior.start))
    numeric = optimize.approx_fprime(at, lambda x: posterior.target(x)[0], 1e-7)
    np.testing.assert_allclose(posterior.target(at)[1], numeric, atol=1e-3)


def test_chances_under_an_exponential_incubation_have_their_closed_form():
    rate = np.log(2) / 4 * 0.5
    chances = diagnosis_chances(weibull(4, 1), 6, years=0.5)
    still_well = -np.expm1(-rate) / rate * np.exp(-rate * np.arange(6))
    np.testing.assert_allclose(chances[:, 0].cumsum(), 1 - still_well, rtol=1e-3)
    np.testing.assert_array_equal(chances[:, 2], [0, 0, *chances[:4, 0]])


def test_chains_with_too_few_effective_draws_fail_the_run(monkeypatch):
    def starved(draws):
        return Convergence(rhat=np.ones(1), ess_bulk=np.full(1, 50), ess_tail=np.full(1, 900))

    monkeypatch.setattr(backcalculating, "convergence", starved)
    monkeypatch.setattr(backcalculating, "_THINNINGS", (1,))
    table = simulated_diagnoses(np.random.default_rng(1))
    result = seromeld.backcalculate(table, start=1980, draws=1000, quiet=True)
    assert not result.diagnostics["converged"]
    assert "effective sample size 50" in result.diagnostics["warnings"][-1]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_uncertainty_in_the_correction_widens_the_fit_to_that_period():
    counts = simulated_diagnoses(np.random.default_rng(1))
    known = backcalculating.read_diagnoses([counts], TriangleOptions(None), 1980)
    doubtful = np.tile(counts["count"].to_numpy(float), (500, 1))
    doubtful[:, -4:] *= np.random.default_rng(2).lognormal(0, 0.3, (500, 1))

    def last_width(diagnoses):
        options = {"seed": 1, "draws": 1000, "workers": 1}
        result = backcalculating.result(diagnoses, weibull(10, 2.5), 0.2, **options)
        last = result.tables["fitted_diagnoses"].iloc[-1]
        return last["upper"] - last["lower"]

    assert last_width(replace(known, corrected=doubtful)) > 1.5 * last_width(known)
