import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from seromeld.national.projection.indicators import BANDED
from seromeld.national.projection.run import project_branch, project_central, project_draws
from seromeld.national.projection.scenario import Branch, Scenario

SHARE = st.none() | st.floats(0, 1)
AGES = {"adult_coverage": (15, 80), "child_coverage": (0, 14)}


def baseline_and(inputs, scenario):
    baseline = project_central(inputs, inputs.adjusted_incidence)
    return baseline, project_branch(baseline, Branch.of(inputs, scenario))


def coverage_of(projection, *ages):
    return projection.total("on_art", *ages) / np.maximum(projection.total("art_need", *ages), 1e-9)


@given(
    st.builds(
        Scenario,
        name=st.just("any"),
        start_year=st.integers(1981, 2020),
        target_year=st.just(2020),
        adult_coverage=SHARE,
        child_coverage=SHARE,
        cd4_threshold=st.sampled_from([None, 200, 999]),
        child_eligible_years=st.sampled_from([None, 0, 15]),
        pmtct_coverage=SHARE,
        incidence_multiplier=st.floats(0, 3),
    ),
    st.sampled_from([5.63, 6.13, 6.45]),
)
def test_a_scenario_changes_nothing_before_it_starts_and_loses_no_one(invented, scenario, version):
    baseline, changed = baseline_and(invented(version, survival=np.ones((41, 2, 82))), scenario)
    before = scenario.start_year - 1980
    for name, values in baseline.values.items():
        assert_array_equal(changed[name][:before], values[:before])
        assert changed[name].min() >= -1e-6, name
    flows = changed.total("new_infections") - changed.total("aids_deaths")
    assert_allclose(changed.total("plhiv"), flows.cumsum(), rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("version", [5.63, 6.45])
@pytest.mark.parametrize("coverage", [0, 0.3, 0.95])
def test_coverage_reaches_its_target_from_above_or_below(invented, version, coverage):
    scenario = Scenario("", 2016, 2017, coverage, coverage, pmtct_coverage=coverage)
    baseline, changed = baseline_and(invented(version), scenario)
    for ages in AGES.values():
        # The baseline's 80% is of the need at the start of the year, and a rise is counted from it.
        offset = min(coverage_of(baseline, *ages)[-1] - 0.8, 0) if coverage > 0.8 else 0
        assert coverage_of(changed, *ages)[-1] == pytest.approx(coverage + offset, abs=0.02)
    assert changed["pmtct_received"][-1] == pytest.approx(coverage * changed["pmtct_need"][-1])
    fewer_die = changed.total("aids_deaths")[-1] < baseline.total("aids_deaths")[-1]
    assert fewer_die == (coverage > 0.8)


def test_a_higher_share_is_the_same_as_entering_it(invented):
    inputs = invented()
    _, changed = baseline_and(inputs, Scenario("", 2017, 2017, adult_coverage=0.9))
    entered = invented(adult_art=np.where(inputs.years[:, None] >= 2017, 0.9, inputs.adult_art))
    expected = project_central(entered, entered.incidence)
    for name in ("on_art", "aids_deaths"):
        assert_allclose(changed.total(name), expected.total(name), rtol=0.01)


def test_a_country_without_treatment_can_be_given_some(invented):
    scenario = Scenario("", 2010, 2010, 0.7, 0.6, pmtct_coverage=0.5)
    _, changed = baseline_and(invented(treated=False), scenario)
    assert_allclose(
        [coverage_of(changed, *ages)[-1] for ages in AGES.values()], [0.7, 0.6], atol=0.01
    )


def test_a_small_rise_takes_neither_sex_off_treatment(invented):
    inputs = invented(adult_art=invented().adult_art * [0.7, 1.2])
    baseline, changed = baseline_and(inputs, Scenario("", 2018, 2018, adult_coverage=0.85))
    ours, theirs = (each["on_art"][-3:, :, 15:].sum(axis=-1) for each in (changed, baseline))
    assert (ours > theirs).all()


def test_incidence_leaves_the_baseline_in_equal_steps(invented):
    branch = Branch.of(invented(), Scenario("", 2017, 2019, incidence_multiplier=0.4))
    assert_allclose(branch.incidence_multipliers[-5:], [1, 0.8, 0.6, 0.4, 0.4])


def test_making_everyone_eligible_makes_need_equal_to_people_with_hiv(invented):
    scenario = Scenario("", 2005, 2005, cd4_threshold=999, child_eligible_years=15)
    _, changed = baseline_and(invented(), scenario)
    assert_allclose(changed["art_need"][25:], changed["plhiv"][25:])
    assert np.all(changed.total("art_need")[2:25] < changed.total("plhiv")[2:25])


def null_scenarios(inputs, baseline):
    """Each with the last year that it leaves as it was."""
    yield Scenario("no change", 2005, 2005), inputs.last_year
    yield (
        Scenario("ever so slowly", 2005, 10**14, 0.995, 0.995, pmtct_coverage=0.995),
        inputs.last_year,
    )
    adults, children = (coverage_of(baseline, *ages) for ages in AGES.values())
    mothers = np.minimum(baseline["pmtct_received"][1:] / (baseline["pmtct_need"][1:] + 1e-99), 1)
    for at in np.flatnonzero(inputs.years >= 2003):
        year = int(inputs.years[at])
        yield (
            Scenario(
                "as reached", year, year, adults[at], children[at], pmtct_coverage=mothers[at - 1]
            ),
            year,
        )
        if inputs.adult_art_is_share[at].all() and np.ptp(inputs.adult_art[at]) == 0:
            yield Scenario("as entered", year, year, adult_coverage=inputs.adult_art[at, 0]), year
        if inputs.child_art_is_share[at]:
            yield (
                Scenario("as entered", year, year, child_coverage=inputs.child_art_in_all[at]),
                year,
            )


def assert_null_scenarios_avert_nothing(inputs):
    baseline = project_central(inputs, inputs.adjusted_incidence)
    for scenario, last_year in null_scenarios(inputs, baseline):
        changed, years = (
            project_branch(baseline, Branch.of(inputs, scenario)),
            inputs.years <= last_year,
        )
        for name in BANDED:
            ours, theirs = changed.total(name)[years], baseline.total(name)[years]
            assert_allclose(ours, theirs, rtol=1e-9, atol=1e-6, err_msg=f"{name}, {scenario}")


def assert_more_coverage_never_treats_fewer(inputs, below_baseline=0.0):
    """Where all who can start have, those who started sooner have borne more of ART's early
    mortality, so two scenarios at that limit may differ either way by a thousandth."""
    baseline = project_central(inputs, inputs.adjusted_incidence)
    for (setting, ages), year in itertools.product(AGES.items(), (2004, 2012)):
        targets, treated = (0, 0.3, 0.6, 0.8, 0.9, 0.95, 0.995, 1), []
        least = (1 - below_baseline) * baseline.total("on_art", *ages) - 1e-6
        for target in targets:
            branch = Branch.of(inputs, Scenario("", year, year, **{setting: target}))
            treated.append(project_branch(baseline, branch).total("on_art", *ages))
            if target >= coverage_of(baseline, *ages)[inputs.years >= year].max():
                assert (treated[-1] >= least).all(), (setting, target)
        assert (np.diff(treated, axis=0) >= -1e-3 * np.array(treated[1:]) - 1e-6).all(), setting
    branches = [Branch.of(inputs, Scenario("", 2004, 2004, pmtct_coverage=c)) for c in targets]
    received = [project_branch(baseline, branch)["pmtct_received"] for branch in branches]
    assert (np.diff(received, axis=0) >= -1e-6).all()


def test_on_a_real_file_a_null_scenario_averts_nothing(real_country, real_file):
    assert_null_scenarios_avert_nothing(real_country(real_file).inputs)


def test_on_a_real_file_more_coverage_never_treats_fewer(real_country, real_file):
    assert_more_coverage_never_treats_fewer(real_country(real_file).inputs)


@pytest.mark.parametrize("layout", ["old", "new"])
@pytest.mark.parametrize("times", [1, 3])
def test_both_hold_with_counts_below_and_above_need(invented_pjnz, layout, times):
    plain = invented_pjnz.inputs(layout)
    counts = {name: getattr(plain, name) for name in ("adult_art", "child_art", "pmtct")}
    inputs = invented_pjnz.inputs(
        layout, **{k: np.where(v > 1, times * v, v) for k, v in counts.items()}
    )
    assert_null_scenarios_avert_nothing(inputs)
    assert_more_coverage_never_treats_fewer(inputs, below_baseline=1e-4 * (times > 1))


@pytest.mark.parametrize("version", [5.63, 6.45])
@pytest.mark.parametrize("rate", [0, 0.1])
def test_a_null_scenario_averts_nothing_in_any_draw_of_a_tracked_curve(invented, version, rate):
    inputs = invented(version, art_initiation_rate=np.outer(np.arange(41) > 25, [rate, rate]))
    central = project_central(inputs, inputs.incidence)
    prevalence = central.total("plhiv", 15, 49) / central.total("population", 15, 49)
    entered = Scenario("", 2016, 2016, None if rate else 0.8, 0.8, pmtct_coverage=0.8)
    drawn = project_draws(
        inputs,
        np.outer([0.9, 1, 1.1], inputs.incidence),
        prevalence=np.tile(prevalence, (3, 1)),
        multipliers=np.random.default_rng(4).uniform(0.8, 1.2, (3, 8)),
        branches=[Branch.of(inputs, entered)],
    )
    for name in BANDED:
        assert_allclose(drawn.branches[0][name], drawn.baseline[name], rtol=1e-6, err_msg=name)
