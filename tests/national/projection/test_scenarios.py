import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from seromeld.national.projection.run import project_central
from seromeld.national.projection.scenario import Scenario, incidence_multipliers, with_scenario

SHARE = st.none() | st.floats(0, 1)


def baseline_and(inputs, scenario):
    baseline = project_central(inputs, inputs.incidence)
    incidence = inputs.incidence * incidence_multipliers(inputs, scenario)
    return baseline, project_central(with_scenario(inputs, scenario, baseline), incidence)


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
def test_a_scenario_changes_nothing_before_it_starts(invented, scenario, version):
    baseline, changed = baseline_and(invented(version), scenario)
    before = scenario.start_year - 1980
    for name, values in baseline.values.items():
        assert_array_equal(changed[name][:before], values[:before])


@pytest.mark.parametrize("version", [5.63, 6.45])
@pytest.mark.parametrize("coverage", [0.3, 0.95])
def test_coverage_reaches_its_target_from_above_or_below(invented, version, coverage):
    scenario = Scenario("", 2016, 2017, coverage, coverage, pmtct_coverage=coverage)
    baseline, changed = baseline_and(invented(version), scenario)
    for ages in ((15, 80), (0, 14)):
        reached = changed.total("on_art", *ages)[-1] / changed.total("art_need", *ages)[-1]
        # The target is a share of need before the year's infections, so less is reached.
        assert reached == pytest.approx(coverage, abs=0.06)
    assert changed["pmtct_received"][-1] == pytest.approx(coverage * changed["pmtct_need"][-1])
    assert (changed.total("aids_deaths")[-1] < baseline.total("aids_deaths")[-1]) == (
        coverage > 0.8
    )


def test_incidence_leaves_the_baseline_in_equal_steps(invented):
    multipliers = incidence_multipliers(
        invented(), Scenario("", 2017, 2019, incidence_multiplier=0.4)
    )
    assert_allclose(multipliers[-5:], [1, 0.8, 0.6, 0.4, 0.4])


def test_making_everyone_eligible_makes_need_equal_to_people_with_hiv(invented):
    scenario = Scenario("", 2005, 2005, cd4_threshold=999, child_eligible_years=15)
    _, changed = baseline_and(invented(), scenario)
    assert_allclose(changed["art_need"][25:], changed["plhiv"][25:])
    assert np.all(changed.total("art_need")[2:25] < changed.total("plhiv")[2:25])
