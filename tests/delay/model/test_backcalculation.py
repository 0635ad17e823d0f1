import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import seromeld
from seromeld.delay.model.backcalculation import backcalculation, diagnosis_chances, weibull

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
