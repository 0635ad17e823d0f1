import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import digamma

from seromeld.national.cases import chain, density, likelihood
from seromeld.national.cases.history import NoTimeBeforeAids, collapse, years_in_stages
from seromeld.national.cases.likelihood import CD4_GROUPS, FITTED
from seromeld.national.cases.model import CaseModel
from seromeld.national.cases.prediction import predicted_counts
from seromeld.national.cases.register import living_with_diagnosis
from seromeld.national.run.cases.histories import default_history, history_of

HISTORY = ["initial_share", "progression", "aids_rate"]


def stacked(history):
    return np.array([getattr(history, name) for name in HISTORY])


@pytest.fixture(scope="module")
def histories(shared):
    table = pd.read_csv(shared / "case_surveillance/reference/natural_history.csv")
    return {name: rows[HISTORY].to_numpy().T.copy() for name, rows in table.groupby("history")}


def test_the_chain_gives_the_reference_flows(shared, histories):
    known = pd.read_csv(shared / "case_surveillance/reference/forward.csv").astype(float)
    history, infections = histories["default"], known["new_infections"].to_numpy().copy()
    rates = known[[f"rate_{name}" for name in CD4_GROUPS]].to_numpy().copy()
    people, diagnosed = chain.follow(infections, rates, history)
    aids = chain.follow(infections, 0 * rates, history)[1][:, chain.WITH_AIDS].sum(axis=1)
    exits = history[2] + rates[:, chain.GROUP_OF_STAGE]
    ours = dict(zip(CD4_GROUPS, diagnosed[:, chain.WITHOUT_AIDS].T, strict=True)) | {
        "aids_at_diagnosis": diagnosed[:, chain.WITH_AIDS].sum(axis=1),
        "undiagnosed": people[:, -1].sum(axis=1),
        "aids_cases": aids,
        "aids_deaths": chain.deaths_after(aids, False),
        "years_to_diagnosis": years_in_stages(history[0], history[1], exits).sum(axis=1),
    }
    for name, values in ours.items():
        np.testing.assert_allclose(values, known[name], rtol=1e-8, err_msg=name)


def test_collapsed_histories_are_the_reference_ones(histories, real_country):
    dutch = history_of("", real_country("Netherlands2017").inputs, 2018)
    for name, ours in {"default": default_history(), "Netherlands2017": dutch}.items():
        assert stacked(ours.history) == pytest.approx(histories[name], rel=0.005, abs=1e-4)


def test_rates_that_are_the_same_at_every_age_survive_the_collapse():
    shares, onward = np.eye(7)[0], np.array([0.5] * 6 + [0])
    tables = [np.tile(row, (2, 66, 1)) for row in (shares, onward, np.eye(7)[6] / 3)]
    history = collapse(np.ones((2, 66)), *tables)
    np.testing.assert_allclose(history.progression, onward)
    assert history.years_to_aids == pytest.approx(6 / 0.5 + 3 - 1.9)
    with pytest.raises(NoTimeBeforeAids):
        collapse(np.ones((2, 66)), *tables[:2], 0 * tables[2])


@given(st.integers(0, 2**32))
def test_everyone_infected_is_diagnosed_or_still_waiting(seed):
    rng = np.random.default_rng(seed)
    infections, rates = rng.lognormal(3, 3, 12), rng.lognormal(-2, 3, (12, 4))
    people, diagnosed = chain.follow(infections, rates, stacked(default_history().history))
    assert people.min() >= 0
    so_far = diagnosed.sum(axis=(1, 2)).cumsum() + people[:, -1].sum(axis=1)
    np.testing.assert_allclose(so_far, infections.cumsum())


def test_in_a_steady_state_the_undiagnosed_are_infections_times_the_wait():
    history, rates = stacked(default_history().history), np.tile([0.1, 0.2, 0.3, 0.9], (150, 1))
    people = chain.follow(np.full(150, 40.0), rates, history)[0]
    wait = years_in_stages(*history[:2], history[2] + rates[0, chain.GROUP_OF_STAGE]).sum()
    assert people[-1, -1].sum() == pytest.approx(40 * wait)


def every_kind_of_count(last_year):
    rng = np.random.default_rng(last_year)
    counts = pd.DataFrame(np.nan, range(1977, last_year + 1), FITTED)
    counts.loc[1980:1989, "aids_cases"] = rng.poisson(np.linspace(0, 60, 10))
    counts.loc[1990:1995, "aids_deaths"] = rng.poisson(50, 6)
    counts.loc[1988:, "diagnoses"] = rng.poisson(200, last_year - 1987)
    counts.loc[1994:2005, "aids_at_diagnosis"] = rng.poisson(30, 12)
    counts.loc[2000:, list(CD4_GROUPS)] = rng.poisson([50, 30, 30, 1], (last_year - 1999, 4))
    counts.loc[1991, "diagnoses"] = np.nan
    counts[["completeness", "completeness_cv"]] = 1.0, 0.0
    counts.loc[last_year, ["completeness", "completeness_cv"]] = 0.7, 0.1
    return counts


def model_of(counts):
    return CaseModel(np.ascontiguousarray(counts.to_numpy()), default_history().history)


@pytest.mark.parametrize("last_year", [2010, 2011])
def test_the_gradient_is_that_of_the_density(last_year):
    model = model_of(1.03 * every_kind_of_count(last_year))
    start = model.first_guess()
    position = start + np.random.default_rng(0).normal(0, 0.2, len(start))
    steps = 1e-5 * np.eye(len(position))
    central = [
        (model.target(position + s)[0] - model.target(position - s)[0]) / 2e-5 for s in steps
    ]
    gradient = model.target(position)[1]
    assert np.abs(gradient - central).max() < 1e-6 * np.abs(gradient).max()


def log_likelihood_by_scipy(counts, epidemic):
    def total(count, mean, spread):
        return np.nansum(stats.nbinom.logpmf(count, 1 / spread, 1 / (1 + mean * spread)))

    def split(parts, expected, noise):
        weights = expected / expected.sum() / noise**2
        return stats.dirichlet_multinomial.logpmf(parts.astype(int), weights, int(parts.sum()))

    of_totals, of_aids, of_shares, of_cd4 = epidemic.scalars[0, -4:]
    mean = counts["completeness"] * epidemic.diagnoses[0]
    value = total(counts["diagnoses"], mean, of_totals**2 + counts["completeness_cv"] ** 2)
    for name in ("aids_cases", "aids_deaths"):
        value += total(counts[name], getattr(epidemic, name)[0], of_aids**2)
    for (_, row), diagnosed in zip(counts.iterrows(), epidemic.diagnosed[0], strict=True):
        ill, by_cd4 = row["aids_at_diagnosis"], row[list(CD4_GROUPS)].to_numpy()
        if not np.isnan(ill):
            value += split(np.array([row["diagnoses"] - ill, ill]), diagnosed.sum(1), of_shares)
        if not np.isnan(by_cd4[0]):
            value += split(by_cd4, diagnosed.sum(0) if np.isnan(ill) else diagnosed[0], of_cd4)
    return value


def log_prior_by_scipy(position, years, most_diagnoses):
    x, level, gradient, scalars = density.parts_of(position, years)
    rises, scales = np.diff(x), 0.15 + np.exp(-np.arange(len(x) - 2) / 3)
    means = [np.log(0.01 * most_diagnoses), 1, np.log(0.2), 0.9, 0, 0, 0, 0]
    means += list(np.log([0.04, 0.1, 0.03, 0.05]))
    spreads = [1.5, 0.8, 0.6, 0.6, 0.2, 0.2, 0.15, 0.4, 0.7, 0.7, 0.7, 0.7]
    return (
        stats.norm.logpdf([x[0], rises[0], level[-1], gradient[-1], *scalars], means, spreads).sum()
        + stats.t.logpdf(rises[1:] - 0.6 * rises[:-1], 4, scale=scales).sum()
        + stats.t.logpdf(np.diff([level, gradient]), 4, scale=0.12).sum()
    )


def test_the_density_is_scipys_up_to_a_constant():
    counts, differences = every_kind_of_count(2010), []
    model, most = model_of(counts), (counts["diagnoses"] / counts["completeness"]).max()
    start = model.first_guess()
    for position in start + np.random.default_rng(1).normal(0, 0.3, (3, len(start))):
        theirs = log_likelihood_by_scipy(counts, model.epidemics(position[None]))
        theirs += log_prior_by_scipy(position, len(counts), most)
        differences.append(model.target(position)[0] - theirs)
    assert np.ptp(differences) < 1e-6


def test_digamma():
    for value in np.geomspace(1e-9, 1e9, 40):
        assert likelihood._digamma(value) == pytest.approx(digamma(value), rel=1e-10)


def test_carrying_on_leaves_the_past_alone_and_predicted_splits_keep_their_totals():
    counts, rng = 1.03 * every_kind_of_count(2011), np.random.default_rng(2)
    model = model_of(counts)
    positions = model.first_guess() + rng.normal(0, 0.1, (5, len(model.first_guess())))
    fitted, longer = model.epidemics(positions), model.carried_on(positions, 3, rng)
    assert longer.years[-1] >= 2014
    np.testing.assert_allclose(longer.diagnoses[:, : len(counts)], fitted.diagnoses)
    predicted = predicted_counts(fitted, model.counts, rng)
    in_groups = sum(predicted[name] for name in CD4_GROUPS)
    np.testing.assert_allclose(in_groups[0], counts[list(CD4_GROUPS)].sum(axis=1))


def test_the_register_is_lost_with_a_years_deaths_and_found_again_by_a_count():
    leaving, counted = np.array([1, 2, np.nan, 1, 1, 4]), np.array([*[np.nan] * 4, 50, np.nan])
    living = living_with_diagnosis(np.full((1, 6), 10.0), leaving, counted)
    np.testing.assert_array_equal(living[0], [9, 17, np.nan, np.nan, 50, 56])
