"""Reference rates, deaths known only as totals, and covariates that vary by stratum."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from seromeld import InputError, mortality

YOUNG = {"A1": 6000, "A2": 5500, "A3": 5000, "A4": 4500, "A5": 4000, "A6": 3500}
DEATHS = np.array([20, 45, 31, 60, 12, 32])
REFERENCE = pd.DataFrame({"age": ["15-39", "40-59"], "rate": [0.001, 0.004]})
EXPECTED = np.array([0.001 * young + 0.004 * (10_000 - young) for young in YOUNG.values()])


def totals(label="unknown", blank=0, people=None):
    rows = [
        row
        for (area, young), deaths in zip(YOUNG.items(), DEATHS, strict=True)
        for row in (
            (area, "15-39", blank, young),
            (area, "40-59", blank, 10_000 - young),
            (area, label, deaths, people),
        )
    ]
    return pd.DataFrame(rows, columns=["area", "age", "deaths", "population"])


def run(table, **options):
    return mortality(table, quiet=True, **options)


def values(result, indicator, columns="estimate"):
    return result.estimates.loc[result.estimates["indicator"] == indicator, columns].to_numpy()


def warnings(result):
    return " ".join(result.diagnostics["warnings"])


@pytest.mark.parametrize("table", [totals(), totals("all ages", None, 10_000)])
def test_totals_alone_give_crude_rates_and_say_so(table):
    result = run(table)
    assert_allclose(values(result, "raw_rate"), DEATHS / 10_000)
    assert "--reference-rates" in warnings(result) and "left out" not in warnings(result)


@pytest.mark.parametrize(
    "reference",
    [
        REFERENCE,
        pd.DataFrame({"age": ["15-39", "40+"], "rate per 100,000": [100, 400]}),
        pd.DataFrame({"age": range(15, 65, 5), "mx": [0.001] * 5 + [0.003, 0.005] * 2 + [0.1]}),
        pd.DataFrame(
            {"age": ["15-39", "40-49", "50-59"], "deaths": [1, 6, 10], "pop": [1e3, 3e3, 1e3]}
        ),
    ],
)
def test_reference_rates_standardise_totals_as_expected_deaths_would(reference):
    result = run(totals(), reference_rates=reference)
    given = run(pd.DataFrame({"area": list(YOUNG), "deaths": DEATHS, "expected": EXPECTED}))
    assert_allclose(values(result, "raw_smr"), DEATHS / EXPECTED)
    ends = ["estimate", "lower", "upper"]
    assert_allclose(values(result, "smr", ends), values(given, "rate", ends))
    hazard = 25 * 0.001 + 20 * 0.004
    assert_allclose(
        values(result, "raw_q45_15", ends), -np.expm1(-hazard * values(given, "raw_rate", ends))
    )
    assert result.tables["areas"]["deaths"].tolist() == DEATHS.tolist()
    assert not warnings(result) and "Times the reference rates" in result._repr_html_()


def test_totals_of_both_sexes_are_standardised_for_sex_too():
    people = totals().query("age != 'unknown'")
    sexes = [people.assign(sex="f"), people.assign(sex="m").eval("population = 2 * population")]
    table = pd.concat([*sexes, totals().query("age == 'unknown'")])
    rates = pd.concat(
        [REFERENCE.assign(sex="f"), REFERENCE.assign(sex="m").eval("rate = 1.5 * rate")]
    )
    assert_allclose(values(run(table, reference_rates=rates), "raw_smr"), DEATHS / (4 * EXPECTED))
    assert_allclose(values(run(table), "raw_rate"), DEATHS / 30_000)


def test_reference_rates_replace_the_areas_own_where_ages_are_known():
    table = totals().query("age != 'unknown'").assign(deaths=np.c_[DEATHS - 5, [5] * 6].ravel())
    assert_allclose(values(run(table, reference_rates=REFERENCE), "raw_smr"), DEATHS / EXPECTED)
    assert "Check their scale" in warnings(
        run(table, reference_rates=REFERENCE.eval("rate = rate * 100"))
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (totals(), {"reference_rates": REFERENCE[:1].assign(age="15-39")}, "no rate for.*40-59"),
        (totals(), {"reference_rates": REFERENCE.assign(rate=[1, 4])}, "rate_per_1000"),
        (totals(), {"ages": "15-39"}, "cannot be split by age"),
        (totals(), {"reference_rates": REFERENCE, "method": "moments-by-age"}, "cannot be split"),
        (totals()[2:], {"reference_rates": REFERENCE}, "nobody at risk.*A1"),
        (totals()[2:], {}, "nobody at risk.*A1"),
    ],
)
def test_what_totals_cannot_support_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        run(table, **options)


@pytest.mark.parametrize(("key", "labels"), [("year", ["2020", "2021"]), ("sex", ["F", "M"])])
@pytest.mark.parametrize("own_file", [False, True])
def test_a_covariate_that_varies_by_stratum_gets_each_stratums_own_slope(key, labels, own_file):
    rng = np.random.default_rng(1)
    parts = []
    for label, slope in zip(labels, (0.5, -0.3), strict=True):
        smoke = rng.normal(size=40)
        deaths = rng.poisson(100 * np.exp(slope * smoke))
        columns = {"area": range(40), key: label, "deaths": deaths, "expected": 100, "smoke": smoke}
        parts.append(pd.DataFrame(columns))
    table = pd.concat(parts)
    options = {"covariates": table[["area", key, "smoke"]]} if own_file else {"adjust_for": "smoke"}
    result = run(table, by=key, **options)
    slopes = result.tables["regression"].query("model == 'lognormal' and term == 'smoke'")
    assert_allclose(slopes["estimate"], [0.5, -0.3], atol=0.05)
    alone = run(parts[1], by=key, adjust_for="smoke").tables["regression"]
    assert_frame_equal(result.tables["regression"].tail(len(alone)).reset_index(drop=True), alone)
    assert list(result.tables["covariates"]) == ["area", key, "smoke"]


def test_given_one_sex_the_default_errs_less_than_moments_on_small_uneven_areas():
    rng, errors = np.random.default_rng(2), []
    for _ in range(25):
        size, risk = rng.lognormal(0.5, 1.3, 20), rng.lognormal(0, 0.25, 20)
        table = pd.DataFrame(
            {"area": range(20), "deaths": rng.poisson(size * risk), "expected": size}
        )
        found = [values(run(table, method=m), "relative_risk") for m in ("joint", "moments")]
        errors.append(((found - risk / np.average(risk, weights=size)) ** 2).mean(axis=1))
    default, moments = np.mean(errors, axis=0)
    assert default < 0.95 * moments
