import math
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from seromeld.national.epp import lanes
from seromeld.national.epp.calibration import back_calculate, calibrated
from seromeld.national.epp.curves import Curves, combine, yearly
from seromeld.national.epp.dynamics import Drive, Simulation
from seromeld.national.epp.lanes import ON_ART, POPULATION, PREVALENCE, RATE
from seromeld.national.epp.priors import Demography
from seromeld.national.epp.programme import Programme
from seromeld.national.epp.surveillance import Region, Share
from seromeld.national.epp.treatment import TreatmentDynamics
from seromeld.national.epp.weibull import WeibullDynamics

WEIBULL = WeibullDynamics(1970, Demography())

EXP, EXPM1 = njit(lambda x: lanes.exp(x)), njit(lambda x: lanes.expm1(x))
LOG = njit(lambda x: lanes.log(x))


def one(value):
    return np.array(value, dtype=float)[..., None]


def drive_of(rates, seed_step, seed_size, **more):
    return Drive(one(rates), 10, np.array([seed_step]), one(seed_size), **more)


@given(st.floats(-690, 690))
def test_vector_exp_and_log_match_the_library(x):
    assert EXP(x) == pytest.approx(math.exp(x), rel=1e-12)
    assert EXPM1(x * 1e-9) == pytest.approx(math.expm1(x * 1e-9), rel=1e-13, abs=1e-300)
    assert LOG(math.exp(x)) == pytest.approx(x, abs=1e-12)


@pytest.mark.parametrize(
    "name", ["classic_typical", "classic_extreme", "classic_negative_phi", "rstochastic"]
)
def test_the_papers_dynamics_match_the_reference_trajectories(name, reference):
    case = reference("trajectories.json")[name]
    before = case["t0"] - 1970
    if "r" in case:
        drive = drive_of([case["r"]], 10 * before, 0.001, at_risk=one([case["f0"], case["phi"]]))
    else:
        drive = drive_of([0] * before + case["r_by_year"], 10 * before, 0.001)
    curves = yearly(Simulation.of(WEIBULL.simulate(drive, 470, detailed=True)), 47, "following")
    np.testing.assert_allclose(curves.prevalence[0], case["prevalence"], atol=1e-9)
    np.testing.assert_allclose(curves.incidence[0], case["incidence"], atol=1e-9)


@pytest.fixture(scope="module")
def inputs(reference):
    return {name: np.array(value) for name, value in reference("treatment_inputs.json").items()}


@pytest.fixture(scope="module")
def treatment(inputs):
    none = np.zeros(521)
    by_stage = np.arange(1, 8) >= inputs["first_eligible_stage"][:, None]
    return TreatmentDynamics(
        1970, inputs["start_population"], inputs["progression"], inputs["initial_cd4"],
        inputs["mortality"], inputs["art_infectiousness"], inputs["entrants"],
        inputs["net_migrants"], inputs["exit_rate"], none, none, none, inputs["art_target"],
        inputs["art_is_share"], np.where(by_stage, 1, inputs["special_share"][:, None]),
    )  # fmt: skip


@pytest.fixture(scope="module")
def closed():
    """A million people, of whom nobody is born, dies, moves or is treated."""
    none = np.zeros(521)
    return TreatmentDynamics(
        1970, 1e6, np.full(6, 0.3), np.eye(7)[0], np.zeros((4, 7)), 0.25, *[none] * 8,
        eligible=np.ones((521, 7)),
    )  # fmt: skip


def simulated(dynamics, rate, pulse=1e-8):
    return Simulation.of(dynamics.simulate(drive_of([rate], 0, pulse), 200, detailed=True))


@pytest.mark.parametrize("coverage", [0, 0.4, 0.8])
def test_treatment_slows_growth_by_its_coverage_and_its_effect(closed, coverage):
    treating = replace(closed, art_target=np.full(521, coverage), art_is_share=np.ones(521))
    treating = replace(treating, mortality=np.full((4, 7), 1e-9))
    run = simulated(treating, 0.3)
    treated = run.on_art[0, -1] / run.with_hiv[0, -1]
    a_step = 1 + 0.1 * 0.3 * (1 - 0.75 * treated)
    assert run.with_hiv[0, -1] / run.with_hiv[0, -3] == pytest.approx(a_step**10, rel=1e-5)
    assert treated * a_step == pytest.approx(coverage)  # Of those there a step before.


def test_the_untreated_and_the_treated_die_at_their_own_rates(closed):
    dying = replace(closed, mortality=np.repeat([[0.2], [0.1], [0.1], [0.03]], 7, axis=1))
    everyone = replace(dying, art_target=np.full(521, 1e9))
    for dynamics, rate in ((dying, 0.2), (everyone, 0.03)):
        with_hiv = simulated(dynamics, 0, pulse=0.01).with_hiv[0]
        assert with_hiv[-1] / with_hiv[-3] == pytest.approx((1 - rate / 10) ** 10, rel=1e-4)


def test_a_count_on_art_is_met_while_there_are_enough_to_treat(closed):
    counted = replace(closed, art_target=np.linspace(0, 2600, 521), mortality=np.full((4, 7), 1e-9))
    expected = np.minimum(25 * np.arange(1, 41) - 5, 500)
    np.testing.assert_allclose(
        simulated(counted, 0, pulse=0.005).on_art[0, 1:], expected, rtol=1e-6
    )


def check_trajectory(dynamics, case, tolerance):
    seed_step = round(10 * (case["pulse_time"] - 1970.5))
    if "beta" in case:
        trend = one([*case["beta"], seed_step + 10 * case["t1"]])
        drive = replace(drive_of([np.exp(case["log_r0"])], seed_step, case["iota"]), trend=trend)
    else:
        drive = drive_of(case["r_by_year"], seed_step, case["iota"])
    outputs = dynamics.simulate(drive, 520, detailed=True)[:, ::2, 0]
    names = {
        PREVALENCE: "prevalence",
        POPULATION: "population",
        RATE: "r_midyear",
        ON_ART: "on_art",
    }
    for quantity, name in names.items():
        np.testing.assert_allclose(outputs[quantity], case[name], rtol=tolerance)
    infectious = outputs[PREVALENCE] - 0.7 * outputs[ON_ART] / outputs[POPULATION]
    np.testing.assert_allclose(outputs[RATE] * infectious, case["incidence_hazard"], rtol=tolerance)


@pytest.mark.parametrize("name", ["smooth", "rebound", "rtrend"])
def test_treatment_matches_the_r_package(name, treatment, reference):
    check_trajectory(treatment, reference("treatment_trajectories.json")["cases"][name], 1e-9)


def test_entrants_with_hiv_arrive_and_ageing_out_keeps_the_population(closed):
    steady = np.ones(521)
    drive = drive_of([0.0], 0, 0.0)
    plain = closed.simulate(drive, 300, detailed=True)
    fed = replace(closed, entrants_with_hiv=50 * steady, extra_exits=0.01 * steady)
    outputs = replace(fed, entrants_on_art=20 * steady).simulate(drive, 300, detailed=True)
    np.testing.assert_allclose(outputs[POPULATION], plain[POPULATION])
    with_hiv = (outputs[PREVALENCE] * outputs[POPULATION])[1:]
    np.testing.assert_allclose(outputs[ON_ART, 1:] / with_hiv, 0.4)
    assert with_hiv[0, 0] == pytest.approx(25, rel=0.03)


@pytest.mark.parametrize("with_treatment", [False, True])
def test_a_draw_is_the_same_alone_and_in_a_batch(with_treatment, closed):
    treating = replace(closed, art_target=np.linspace(0, 1e5, 521), mortality=np.full((4, 7), 0.1))
    dynamics, rng = treating if with_treatment else WEIBULL, np.random.default_rng(1)
    drive = Drive(
        rng.uniform(0.1, 0.6, (401, 150)), 1, rng.integers(0, 200, 150), rng.uniform(0, 0.01, 150)
    )
    together = dynamics.simulate(drive, 400, detailed=True)
    np.testing.assert_array_equal(
        dynamics.simulate(drive, 400, detailed=False)[PREVALENCE], together[PREVALENCE, ::2]
    )
    for i in (0, 63, 64, 149):
        alone = Drive(drive.rate[:, [i]].copy("C"), 1, drive.seed_step[[i]], drive.seed_size[[i]])
        outputs = dynamics.simulate(alone, 400, detailed=True)
        np.testing.assert_allclose(outputs[..., 0], together[..., i], rtol=1e-10)


def test_r_trend_follows_its_equation_without_treatment():
    beta, t1 = [0.5, 0.07, -0.2, -0.04], 100
    drive = replace(drive_of([1.4], 50, 0.0025), trend=one([*beta, 50 + 10 * t1]))
    outputs = WEIBULL.simulate(drive, 600, detailed=True)[..., 0]
    assert outputs[RATE, 10] == 1.4
    rate, prevalence = outputs[RATE, 60:], outputs[PREVALENCE, 60:]
    change = 5 * (beta[1] * (beta[0] - rate) + beta[2] * prevalence)
    np.testing.assert_allclose(np.diff(np.log(rate)), (change[1:] + change[:-1]) / 2, atol=1e-3)


def test_incidence_follows_each_definition_of_a_year():
    times = np.arange(9)[None] / 2
    outputs = Simulation(0.1 + 0.1 * times, 100 + 0 * times, times**2, 0 * times, 0 * times)
    expected = {"mid-year": (0.3, 3 / 80), "calendar": (0.35, 4 / 75), "following": (0.3, 5 / 70)}
    for period, values in expected.items():
        curves = yearly(outputs, 4, period)
        assert (curves.prevalence[0, 2], curves.incidence[0, 2]) == pytest.approx(values)


def test_regions_combine_into_the_stored_national_curve(shared):
    stored = pd.read_csv(shared / "epp/data/botswana2018/national_fit.csv")
    regions = []
    for name in ("Urban", "Rural"):
        own = stored[stored["region"] == name]
        uninfected = (own["population"] * (1 - own["prevalence"])).shift().bfill()
        with_hiv, infections = own.prevalence * own.population, own.incidence * uninfected
        people = (own.population, with_hiv, 0 * with_hiv, infections, uninfected)
        regions.append(Curves(*(counts.to_numpy()[None] for counts in people)))
    national, expected = combine(regions), stored[stored["region"] == "National"]
    np.testing.assert_allclose(national.prevalence[0], expected["prevalence"], atol=1e-5)
    np.testing.assert_allclose(national.incidence[0], expected["incidence"], atol=1e-5)


@pytest.fixture(scope="module")
def epidemic():
    drive = drive_of(np.linspace(0.5, 0.1, 30), 50, 0.001)
    return Simulation.of(WEIBULL.simulate(drive, 450, detailed=True))


def test_back_calculation_satisfies_the_papers_equations(epidemic):
    prevalence = epidemic.prevalence[:, ::2]
    people, ended = (values[0] for values in back_calculate(prevalence, WEIBULL))
    infected, new = prevalence[0] * people, ended[1:]
    survival = np.exp(-((np.arange(60) / 12.8) ** 2.4))
    for t in range(15, 44):
        deaths = sum(new[s] * (survival[t - s] - survival[t - s + 1]) for s in range(t + 1))
        parents = people[t - 15] - infected[t - 15] + 0.68 * 0.7 * infected[t - 15]
        other_deaths = (1 - np.exp(-0.011)) * (people[t] - infected[t])
        assert infected[t + 1] == pytest.approx(infected[t] + new[t] - deaths)
        assert people[t + 1] == pytest.approx(people[t] + 0.056 * parents - other_deaths - deaths)


def test_back_calculation_recovers_the_models_own_incidence(epidemic):
    unshifted = yearly(calibrated(epidemic, np.zeros(1), WEIBULL), 44, "following")
    own = yearly(epidemic, 44, "following")
    np.testing.assert_allclose(unshifted.incidence, own.incidence, atol=0.0015)


def epp_members(shared):
    """The rows of Botswana's .ep1 and .ep4 that the R package read."""
    with zipfile.ZipFile(shared / "projection/pjnz/Botswana2018.PJNZ") as archive:
        names = [name for name in archive.namelist() if name.endswith((".ep1", ".ep4"))]
        lines = [line for name in names for line in archive.read(name).decode("utf-8-sig").split()]
    rows = [line.split(",") for line in lines]
    first = [row[0] for row in rows]
    return (
        rows[first.index(f"{block}START") + 1 : first.index(f"{block}END")]
        for block in ("POP", "ART")
    )


def test_yearly_inputs_prepared_here_give_the_r_packages_trajectories(shared, inputs, reference):
    population, art = epp_members(shared)
    people, entrants, _, migrants = np.array([row[1:5] for row in population], float).T
    art = [art[0]] * (len(people) - len(art)) + art
    is_share = np.array([row[1] == "P" for row in art])
    total, older = (
        np.array([f(row) for row in art])
        for f in (lambda r: float(r[2]) + float(r[4]), lambda r: float(r[8]))
    )
    special = np.append(inputs["special_share"][::10], [inputs["special_share"][-1]] * 3)
    none = np.zeros(len(people))
    programme = Programme(
        1970, False, inputs["progression"], inputs["initial_cd4"], inputs["mortality"], 0.3,
        people, entrants, migrants, np.where(is_share, total / 200, total * (1 - older)), is_share,
        np.array([float(row[5]) for row in art]), special, none, none, none, none + 1,
    )  # fmt: skip
    shares = pd.read_csv(shared / "epp/data/botswana2018/population.csv")
    shares = shares.pivot(index="year", columns="region", values="pop15to49")
    urban = (shares["Urban"] / shares.sum(axis=1)).items()
    region = Region("Urban", shares=tuple(Share(*row) for row in urban))
    dynamics = programme.regional_dynamics(region, float(inputs["regional_share"]), 2022)
    for case in reference("treatment_trajectories.json")["cases"].values():
        check_trajectory(dynamics, case, 2e-5)
