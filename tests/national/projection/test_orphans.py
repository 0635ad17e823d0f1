"""Orphans against the sums of the manual, written out with its constants."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gamma

from seromeld.national.projection.run import project_central

LAST = 40
COUNTED = np.append(np.ones(17), 0.5)


@pytest.fixture(scope="module")
def epidemic(invented):
    """Children die of other causes at 1% a year, and none is infected."""
    survival = invented().survival.copy()
    survival[..., :18] = np.exp(-0.01)
    ratios = {"hiv_fertility_ratio": np.full((41, 8), 0.6), "cd4_fertility_ratio": np.ones(7)}
    inputs = invented(treated=False, survival=survival, transmission=np.zeros((11, 3)), **ratios)
    return inputs, project_central(inputs, inputs.incidence)


def births_per_parent(inputs, projection, sex, born):
    """By the parent's age at the end of the year of the birth."""
    ages = np.arange(81)
    if sex == 1:
        return np.pad(4.5 * inputs.fertility_shares[0].repeat(5) / 5, (16, 30))
    mean, spread = 37.8 - 15, 12.2
    shape = gamma.pdf(ages - 15.5, (mean / spread) ** 2, scale=spread**2 / mean)
    return shape * projection["births"][born] / (shape @ projection["population"][born, 0])


def orphans_by_age(inputs, projection, sex, deaths, if_parent_was_ill):
    orphans = np.zeros(18)
    for age in range(18):
        fertility = births_per_parent(inputs, projection, sex, LAST - age)
        for since in range(age + 1):
            children = projection[deaths][LAST - age + since, sex, since:] @ fertility[: 81 - since]
            ill = np.exp(-((since / 6.6) ** 2.3))
            children *= 1 - ill * (1 - if_parent_was_ill)
            children *= 1 - 3.18 * 2 * 0.01 if sex == 1 else 1
            orphans[age] += children * (1 if since else 0.5) * np.exp(-0.01 * (age + 1))
    return orphans


@pytest.fixture(scope="module")
def single(epidemic):
    return {
        "maternal_aids": orphans_by_age(*epidemic, 1, "aids_deaths", 0.6),
        "maternal_nonaids": orphans_by_age(*epidemic, 1, "other_deaths", 1),
        "paternal_aids": orphans_by_age(*epidemic, 0, "aids_deaths", 1 - 0.63 * 0.4),
        "paternal_nonaids": orphans_by_age(*epidemic, 0, "other_deaths", 1),
    }


def test_orphans_are_the_surviving_children_of_each_years_dead(epidemic, single):
    for name, by_age in single.items():
        assert epidemic[1][f"orphans_{name}"][LAST] == pytest.approx(COUNTED @ by_age, rel=0.02), (
            name
        )


def test_an_aids_orphan_has_lost_at_least_one_parent_to_aids(epidemic, single):
    projection, ages = epidemic[1], np.minimum(np.arange(18), 14)
    children = projection["population"][LAST, :, :18].sum(axis=0)
    maternal, paternal = (
        single[f"{p}_aids"] + single[f"{p}_nonaids"] for p in ("maternal", "paternal")
    )
    prevalence = 100 * projection.total("plhiv", 15, 49) / projection.total("population", 15, 49)
    percent = np.exp(
        1.3478
        + 0.7539 * np.log(100 * maternal * paternal / children**2)[ages]
        - 0.02108 * ages
        + (-0.1506 + 0.007225 * ages) * np.log(prevalence[LAST - 1])
        + 0.09887 * np.log(prevalence[LAST - 12])
    )
    double = percent / 100 * children
    mother, father = single["maternal_aids"] / maternal, single["paternal_aids"] / paternal
    of_either = double * (1 - (1 - mother) * (1 - father))
    one_parent = (COUNTED * maternal - double) * mother + (COUNTED * paternal - double) * father
    expected = {"double": double, "double_aids": of_either, "total_aids": one_parent + of_either}
    for name, by_age in expected.items():
        assert projection[f"orphans_{name}"][LAST] == pytest.approx(by_age.sum(), rel=0.02), name


def test_the_two_causes_add_up_and_no_one_is_counted_twice(epidemic):
    orphans = {name[8:]: values for name, values in epidemic[1].values.items() if "orphans" in name}
    for kind in ("maternal", "paternal", "double", "total"):
        assert_allclose(orphans[f"{kind}_aids"] + orphans[f"{kind}_nonaids"], orphans[kind])
    assert_allclose(orphans["total"], orphans["maternal"] + orphans["paternal"] - orphans["double"])


def test_children_who_die_of_aids_are_not_orphans(invented):
    none, usual = (
        project_central(inputs, inputs.incidence)
        for inputs in (
            invented(treated=False, transmission=np.zeros((11, 3))),
            invented(treated=False),
        )
    )
    assert usual["orphans_maternal_aids"][20] < 0.95 * none["orphans_maternal_aids"][20]


def test_double_orphans_do_not_depend_on_a_prevalence_below_half_a_percent(invented):
    inputs = invented()
    none, rare = (project_central(inputs, np.full(41, each)) for each in (0, 1e-7))
    assert_allclose(rare["orphans_double"], none["orphans_double"], rtol=1e-3)
