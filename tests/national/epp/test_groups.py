from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seromeld.national.epp import groups
from seromeld.national.epp.curves import Curves
from seromeld.national.epp.exits import matched_exits, with_given_infections
from seromeld.national.epp.programme import Programme
from seromeld.national.epp.surveillance import Group, Measurement, Region
from seromeld.national.epp.treatment import Checkpoint

YEARS = 30
NONE, STEADY = np.zeros(YEARS), np.ones(YEARS)
CLOSED = Programme(
    1970, False, np.full(6, 0.3), np.eye(7)[0], np.zeros((4, 7)), 0.3, 1e6 * STEADY, NONE, NONE,
    NONE, NONE > 0, 200 * STEADY, NONE, NONE, NONE, NONE, STEADY, injecting_mortality=0.02,
)  # fmt: skip
"""A million people, of whom nobody is born, dies or is treated."""


def infected(group, programme=CLOSED):
    """A thousand people are infected in the first half year, and nobody after."""
    dynamics = programme.regional_dynamics(Region("Group", group=group), 1, 1999)
    return dynamics, with_given_infections(dynamics, 1000 * np.eye(1, 2 * YEARS))


@pytest.mark.parametrize(
    ("group", "rate"),
    [
        (Group(), 0),
        (Group(years_in_group=np.inf), 0),
        (Group(years_in_group=5), 0.2),
        (Group(("idu",), years_in_group=5), 0.22),
    ],
)
def test_members_leave_at_the_groups_rate_and_are_replaced(group, rate):
    members = infected(group)[1]
    assert members.with_hiv[0, 21] / members.with_hiv[0, 1] == pytest.approx((1 - rate / 10) ** 100)
    assert_allclose(members.population, 1e6)


def test_nobody_is_lost_between_members_and_former_members():
    dynamics, members = infected(Group(years_in_group=5))
    former = groups.former_members(dynamics, members, 0.2)
    assert_allclose((members.with_hiv + former.with_hiv)[0, 1:], 1000)
    yearly = members.with_hiv[:, 2::2]
    assert_allclose(groups.leavers(yearly, 0.2)[0, 1:], -np.diff(yearly[0]), rtol=0.01)


def test_a_simulation_in_stages_is_the_simulation_whole():
    target = np.where(np.isin(np.arange(YEARS), range(3, 8)), 5000.0, 0)  # Treatment that ends.
    dynamics = replace(CLOSED, art_target=target).regional_dynamics(Region("Nation"), 1, 1999)
    infections = np.random.default_rng(0).uniform(1000, 3000, (3, 2 * YEARS))
    whole, reached = with_given_infections(dynamics, infections), Checkpoint()
    assert whole.on_art[:, -1].all()
    for halves in range(1, 2 * YEARS + 1, 3):
        stage = with_given_infections(dynamics, infections[:, :halves], reached)
        for name in ("prevalence", "population", "on_art", "infections_so_far"):
            assert (getattr(stage, name)[:, -1] == getattr(whole, name)[:, halves]).all()


@pytest.mark.parametrize("calendar", [False, True])
def test_matched_exits_recover_the_rates_that_made_an_epidemic(calendar):
    exits = np.where(np.arange(YEARS) < 2, 0, np.linspace(-0.02, 0.04, YEARS))
    programme = replace(CLOSED, calendar=calendar, extra_exits=exits)
    dynamics = programme.regional_dynamics(Region("Nation"), 1, 1999)
    infections = np.where(np.arange(2 * YEARS) < calendar, 0, 2000.0)[None]
    prevalence = with_given_infections(dynamics, infections).prevalence[0, calendar::2][:YEARS]
    incidence = np.append(0, 0.004 / (1 - prevalence[:-1]))
    found = matched_exits(replace(programme, extra_exits=NONE), incidence, prevalence)
    assert_allclose(found, exits, atol=1e-4)


def curves(with_hiv, infections):
    people = np.array([1000, with_hiv, with_hiv / 2, infections, 1000 - with_hiv], float)
    return Curves(*people[:, None, None] * np.ones((1, 2)))


@pytest.mark.parametrize(
    ("receiver", "joining", "with_hiv", "infections"),
    [("B", "replace", 300, 15), ("B", "add", 340, 25), (None, None, 340, 25)],
)
def test_replacing_keeps_prevalence_and_adding_keeps_infections(
    receiver, joining, with_hiv, infections
):
    leaving = Region("A", group=Group(years_in_group=10, leavers_join=receiver, joining=joining))
    former = {} if joining == "replace" else {"A": curves(40, 0)}
    nation = groups.reassigned(
        [leaving, Region("B")], {"A": curves(100, 12), "B": curves(200, 13)}, former
    )
    total = nation.total
    assert [own[0, 1] for own in (total.population, total.with_hiv, total.infections)] == [
        2000,
        with_hiv,
        infections,
    ]


def test_a_receiving_group_never_has_fewer_than_no_infections():
    leaving = Region("A", group=Group(years_in_group=2, leavers_join="B", joining="replace"))
    nation = groups.reassigned([leaving], {"A": curves(100, 12), "B": curves(200, 13)}, {})
    assert (nation.parts["B"].infections.max(), nation.floored["B"].all()) == (0, True)


def test_art_is_shared_by_people_with_hiv_unless_more_is_known():
    programme, with_hiv = replace(CLOSED, art_target=np.arange(YEARS)), np.outer([1, 3], STEADY)
    surveyed = [Region("", art_coverage=(Measurement(2016, c, 0.01),)) for c in (0.9, 0.3)]
    given = [Region("", group=Group(art_share=share)) for share in (6, 4)]
    for regions, first in (([Region("")] * 2, 0.25), (surveyed, 0.5), (given, 0.6)):
        assert_allclose(groups.art_shares(regions, with_hiv, programme), [first, 1 - first])


def test_the_sex_ratio_is_of_rates():
    parts = [curves(0, 30), curves(500, 10)]
    assert_allclose(groups.sex_ratio(np.array([1, 0]), parts), 0.02 / 0.03)
    assert_allclose(groups.injecting_share([False, True], parts), 1)
