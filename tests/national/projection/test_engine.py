from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from seromeld.national.projection import records, run
from seromeld.national.projection.indicators import BANDED
from seromeld.national.projection.methods2009 import Methods2009, with_2009_methods
from seromeld.national.projection.patterns import BEERS
from seromeld.national.projection.run import project_central, project_draws
from seromeld.national.projection.scenario import Branch, first_treatment_year, without_treatment

VERSIONS = [5.56, 5.63, 5.8, 6.13, 6.45]


def prevalence_of(projection):
    return projection.total("plhiv", 15, 49) / projection.total("population", 15, 49)


def harsh(invented, seed, version):
    """Any inputs that a reader lets through, far beyond those of real countries."""
    rng, base = np.random.default_rng(seed), invented(version)

    def scaled(name, most):
        return getattr(base, name) * rng.uniform(0, most, getattr(base, name).shape)

    def anything(name, most, least=0):
        return rng.uniform(least, most, getattr(base, name).shape)

    counts = rng.random() < 0.5
    inputs = replace(
        base,
        rules=replace(base.rules, calendar_year=rng.random() < 0.5),
        incidence=scaled("incidence", rng.choice([1, 40])),
        net_migrants=anything("net_migrants", 1, -1) * rng.choice([0, 1e3, 1e6]),
        progression=scaled("progression", rng.choice([2, 40])),
        untreated_mortality=scaled("untreated_mortality", 13),
        art_mortality=scaled("art_mortality", 50),
        excess_mortality=anything("excess_mortality", rng.choice([0, 1])),
        adult_art=anything("adult_art", 1e6 if counts else 1),
        adult_art_is_share=np.full((41, 2), 1.0 - counts),
        art_dropout=anything("art_dropout", 1),
        median_cd4_at_start=anything("median_cd4_at_start", rng.choice([0, 1200])),
        lowest_cd4_first=rng.random() < 0.3,
        special_share=anything("special_share", 0.4),
        special_start_year=anything("special_start_year", 2020, 1980),
        pmtct=anything("pmtct", 1e4 if counts else 0.3),
        pmtct_is_share=np.full(41, 1.0 - counts),
        transmission=scaled("transmission", 2.5),
        child_progression=scaled("child_progression", 10),
        child_art_mortality=scaled("child_art_mortality", 10),
        child_art=anything("child_art", 1e5 if counts else 1),
        child_art_is_share=np.full(41, 1.0 - counts),
        child_art_dropout=anything("child_art_dropout", 1),
        nosocomial_infections=anything("nosocomial_infections", 100),
        prep_clients=anything("prep_clients", rng.choice([0, 1e6])),
        infant_diagnosis=anything("infant_diagnosis", 1e4),
    )
    return with_2009_methods(inputs, Methods2009()) if rng.random() < 0.2 else inputs


@given(st.integers(0, 10**6), st.sampled_from(VERSIONS))
def test_people_are_conserved_each_year(invented, seed, version):
    inputs = harsh(invented, seed, version)
    projection = project_central(inputs, inputs.incidence)
    deaths = projection.total("aids_deaths") + projection.total("other_deaths")
    change = projection["births"] - deaths + projection.total("net_migrants")
    assert_allclose(np.diff(projection.total("population")), change[1:], atol=1e-4)


@given(st.integers(0, 10**6), st.sampled_from(VERSIONS))
@example(seed=84, version=5.63)
@example(seed=411, version=6.45)
def test_no_compartment_is_ever_negative_or_larger_than_what_holds_it(invented, seed, version):
    inputs = harsh(invented, seed, version)
    stepped = run._Memory(inputs, run.TRACKING_BOUNDS, 1e-3)
    stepped.begin(inputs.incidence, np.nan, 1)
    for stop in range(1, 42):
        stepped.advance(stop)
        assert stepped.states[0]["adults"]["people"].min() >= 0
        assert stepped.states[0]["children"].min() >= 0
    values = project_central(inputs, inputs.incidence).values
    assert all(np.isfinite(array).all() for array in values.values())
    assert all(array.min() >= -1e-9 for name, array in values.items() if name != "net_migrants")
    for smaller, larger in [("on_art", "art_need"), ("art_need", "plhiv"), ("plhiv", "population")]:
        # Rounding error grows when a million migrants join an age that had emptied.
        assert (values[smaller] <= values[larger] + 0.05).all()


@pytest.mark.parametrize("version", VERSIONS)
def test_everyone_with_hiv_was_infected_and_has_not_died(invented, version):
    inputs = invented(version, survival=np.ones((41, 2, 82)))
    projection = project_central(inputs, inputs.incidence)
    flows = projection.total("new_infections") - projection.total("aids_deaths")
    assert_allclose(projection.total("plhiv"), flows.cumsum(), rtol=1e-9)


@pytest.mark.parametrize("version", VERSIONS)
def test_no_incidence_gives_no_hiv(invented, version):
    projection = project_central(invented(version), np.zeros(41))
    names = [*BANDED[1:], "pmtct_need", "cotrim_need", "orphans_total_aids", "orphans_double_aids"]
    assert not any(projection[name].any() for name in names)
    assert projection["orphans_total_nonaids"].all()


def test_without_hiv_the_population_follows_a_leslie_matrix(invented):
    inputs = invented()
    survival, people = inputs.survival[0, 1], inputs.base_population[1]
    fertility = np.zeros(81)
    fertility[15:50] = 4.5 * inputs.fertility_shares[0].repeat(5) / 5
    leslie = np.diag(survival[1:81], -1)
    leslie[80, 80] = survival[81]
    leslie[0] = (fertility + fertility @ leslie) / 2 * survival[0] * 100 / 203
    women = project_central(inputs, np.zeros(41))["population"][-1, 1]
    assert_allclose(women, np.linalg.matrix_power(leslie, 40) @ people, rtol=1e-10)


def test_a_cohort_dies_as_the_markov_chain_of_its_stages_does(invented):
    base = invented(5.63, treated=False)
    alike = {
        name: np.broadcast_to(getattr(base, name)[0, 1], (2, 4, 7))
        for name in ("initial_cd4", "progression", "untreated_mortality")
    }
    inputs = replace(base, survival=np.ones((41, 2, 82)), transmission=np.zeros((11, 3)), **alike)
    alive = project_central(inputs, 0.01 * (inputs.years == 1981)).total("plhiv")[1:]
    start, onward, dying = (table[0, 0] for table in alike.values())
    generator = np.diag(-onward - dying) + np.diag(onward[:-1], 1)
    exact = [(start @ expm(generator * years)).sum() / start.sum() for years in range(40)]
    assert_allclose(alive / alive[0], exact, atol=0.02)


@pytest.mark.parametrize("version", VERSIONS)
def test_infections_are_incidence_times_last_years_uninfected(invented, version):
    inputs = invented(version)
    projection = project_central(inputs, inputs.incidence)
    uninfected = (projection["population"] - projection["plhiv"])[:-1, :, 15:50].sum(axis=-1)
    infections = projection["new_infections"][1:, :, 15:50].sum(axis=-1)
    assert_allclose(infections.sum(axis=1) / uninfected.sum(axis=1), inputs.incidence[1:])
    men, women = (infections / uninfected)[1:].T
    assert_allclose(women / men, 1.38)


@pytest.mark.parametrize("calendar_year", [False, True])
@pytest.mark.parametrize("version", [5.63, 6.45])
def test_tracking_recovers_the_incidence_behind_a_prevalence(invented, version, calendar_year):
    migrants = np.random.default_rng(1).uniform(-9000, 9000, (41, 2, 17)) * (np.arange(17) < 12)
    inputs = invented(version, calendar_year, net_migrants=migrants)
    target = prevalence_of(project_central(inputs, inputs.incidence))
    factors = np.random.default_rng(2).uniform(0.85, 1.15, 41)
    tracked = project_central(inputs, inputs.incidence / factors, prevalence=target)
    assert_allclose(tracked["tracking_factor"][2:], factors[2:], rtol=1e-6)
    draw = project_draws(
        inputs, (inputs.incidence / factors)[None], prevalence=target[None]
    ).baseline
    plhiv, people = (draw[name][0, :, :, 3:10].sum(axis=(1, 2)) for name in ("plhiv", "population"))
    assert_allclose(plhiv / people, target, atol=3e-5)


def test_the_tracking_factor_stops_at_its_bounds(invented):
    inputs = invented()
    target = prevalence_of(project_central(inputs, inputs.incidence))
    for scale, bound in [(2, 1 / 1.2), (0.5, 1.2)]:
        tracked = project_central(inputs, scale * inputs.incidence, prevalence=target)
        assert_allclose(tracked["tracking_factor"][2:], bound)


def test_counts_on_art_are_met_and_turn_into_shares_without_a_jump(invented):
    shares = invented()
    on_art = project_central(shares, shares.incidence)["on_art"][..., 15:].sum(axis=-1)
    is_share = np.tile((shares.years >= 2012)[:, None], 2)
    mixed = replace(
        shares, adult_art=np.where(is_share, shares.adult_art, on_art), adult_art_is_share=is_share
    )
    reached = project_central(mixed, mixed.incidence)["on_art"][..., 15:].sum(axis=-1)
    assert_allclose(reached[:32], on_art[:32], rtol=1e-6)
    assert_allclose(reached[32:], on_art[32:], rtol=0.02)


def test_an_initiation_rate_starts_that_share_of_people_with_hiv(invented):
    rate = np.zeros((41, 2))
    rate[20] = 0.05
    still = {"art_mortality": np.zeros((2, 4, 7, 3)), "art_initiation_rate": rate}
    projection = project_central(inputs := invented(treated=False, **still), inputs.incidence)
    base = projection.total("plhiv", 15)[19] + projection.total("new_infections", 15, 49)[20]
    assert projection.total("on_art")[20] == pytest.approx(0.05 * base)


def test_a_draw_with_central_parameters_is_the_central_projection(invented):
    inputs = invented()
    central = project_central(inputs, inputs.incidence).as_draw()
    draws = project_draws(inputs, np.tile(inputs.incidence, (2, 1))).baseline
    for name, values in central.items():
        assert_allclose(draws[name][1:], values, rtol=1e-6)


@pytest.mark.parametrize("version", [5.63, 6.45])
def test_a_branch_equals_the_same_projection_run_from_the_start(invented, version):
    inputs = invented(version)
    untreated, incidence = without_treatment(inputs), np.outer([1, 1.1], inputs.incidence)
    multipliers = np.random.default_rng(3).uniform(0.8, 1.2, (2, 8))
    branches = [Branch(inputs, 2010), Branch(untreated, first_treatment_year(inputs))]
    both = project_draws(inputs, incidence, multipliers=multipliers, branches=branches)
    alone = project_draws(untreated, incidence, multipliers=multipliers)
    for name in BANDED:
        assert_allclose(both.branches[0][name], both.baseline[name], rtol=1e-6)
        assert_allclose(both.branches[1][name], alone.baseline[name], rtol=1e-6)


@pytest.mark.parametrize(
    ("multiplier", "name", "bands"),
    [
        ("progression", "aids_deaths", slice(3, None)),
        ("untreated_mortality", "aids_deaths", slice(3, None)),
        ("art_mortality", "aids_deaths", slice(3, None)),
        ("child_mortality", "aids_deaths", slice(3)),
        ("child_art_mortality", "aids_deaths", slice(3)),
        ("transmission", "new_infections", slice(3)),
        ("transmission_on_prophylaxis", "new_infections", slice(3)),
        ("sex_ratio", "new_infections", slice(3)),
    ],
)
def test_each_multiplier_raises_what_it_should(invented, multiplier, name, bands):
    inputs, multipliers = invented(), np.ones((2, 8))
    multipliers[1, records.MULTIPLIED.index(multiplier)] = 1.3
    draws = project_draws(
        inputs, np.tile(inputs.incidence, (2, 1)), multipliers=multipliers
    ).baseline
    central, raised = draws[name][..., bands].sum(axis=(1, 2, 3))
    assert raised > 1.001 * central


def test_splitting_bands_keeps_their_totals_and_a_straight_line():
    line = 1000.0 - 7 * np.arange(81)
    assert_allclose(np.add.reduceat(line, np.arange(0, 81, 5)) @ BEERS, line, rtol=1e-3)
    assert_allclose(np.add.reduceat(BEERS, np.arange(0, 81, 5), axis=1), np.eye(17), atol=1e-9)
