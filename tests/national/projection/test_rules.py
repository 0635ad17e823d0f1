"""Single rules of the projection against their closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seromeld.national.projection.run import project_central
from seromeld.national.projection.uncertainty import draw_multipliers, has_typical_sex_ratio

NO_OTHER_DEATHS = np.ones((41, 2, 82))
CELLS = np.ones((2, 4, 7))
STAGE_SHARES = np.array([0.3, 0.2, 0.15, 0.15, 0.1, 0.06, 0.04])
NO_TRANSMISSION = np.zeros((11, 3))


def projected(inputs):
    return project_central(inputs, inputs.incidence)


def in_year(year, value):
    """(year, ...) that is zero in every other year."""
    return np.multiply.outer(np.arange(1980, 2021) == year, value).astype(float)


@pytest.fixture
def frozen(invented):
    """Adults infected in 1981, who keep their CD4 stage and never die."""

    def make(**changes):
        still = {
            "incidence": in_year(1981, 0.05),
            "survival": NO_OTHER_DEATHS,
            "initial_cd4": CELLS * STAGE_SHARES,
            "progression": 0 * CELLS,
            "untreated_mortality": 0 * CELLS,
            "art_mortality": np.zeros((2, 4, 7, 3)),
            "transmission": NO_TRANSMISSION,
            "cd4_threshold": np.full(41, 999),
            "allocation_mortality_weight": 0.0,
        }
        return invented(treated=False, **still | changes)

    return make


def share_on_art_in_1990(share):
    return {"adult_art": in_year(1990, [share, share]), "adult_art_is_share": np.ones((41, 2))}


def share_of_plhiv(projection, name, year):
    """By sex."""
    return projection[name][year - 1980].sum(axis=-1) / projection["plhiv"][year - 1980].sum(
        axis=-1
    )


@pytest.mark.parametrize("calendar_year", [False, True])
def test_a_percentage_is_reached_in_its_own_year_by_growing_parts(frozen, calendar_year):
    shares = {"adult_art": in_year(1990, [0.4, 0.6]), "adult_art_is_share": np.ones((41, 2))}
    projection = projected(frozen(calendar_year=calendar_year, **shares))
    assert_allclose(share_of_plhiv(projection, "on_art", 1990), [0.4, 0.6])
    starters = projection["art"]["starters"][10, 0]
    waiting = np.cumprod(1 - np.arange(1, 11) / 10)
    assert_allclose(1 - starters.cumsum() / starters.sum(), waiting, atol=1e-12)


def test_a_threshold_of_200_limits_starters_to_those_under_200_in_each_step(frozen):
    projection = projected(
        frozen(cd4_threshold=np.full(41, 200), adult_art=in_year(1990, [1e9, 0]))
    )
    under_200, up_to_249 = STAGE_SHARES[4:].sum(), STAGE_SHARES[3]
    for _ in range(10):  # Those who start are still drawn from all under 250.
        staying = 1 - under_200 / (under_200 + up_to_249)
        under_200, up_to_249 = staying * under_200, staying * up_to_249
    treated = STAGE_SHARES[3:].sum() - under_200 - up_to_249
    assert share_of_plhiv(projection, "on_art", 1990)[0] == pytest.approx(treated)
    first_step = projection["art"]["starters"][10, 0, 0] / projection["plhiv"][10, 0].sum()
    assert first_step == pytest.approx(STAGE_SHARES[4:].sum())


def test_starters_by_mortality_spill_upward_when_the_lowest_stage_is_used_up(frozen):
    risks = 1e-9 * 100.0 ** np.arange(-6, 1)
    by_risk = {"untreated_mortality": CELLS * risks, "allocation_mortality_weight": 1.0}
    shares = share_on_art_in_1990(0.9)
    projection = projected(frozen(**by_risk, **shares))
    starters = projection["art"]["starters"][10].sum(axis=-1)
    assert_allclose(projection["on_art"][10].sum(axis=-1), starters)


@pytest.mark.parametrize(("group", "by_sex"), [(1, [0.2, 0.2]), (3, [0, 0.2]), (4, [0.2, 0])])
def test_sex_workers_are_women_and_men_who_have_sex_with_men_are_men(frozen, group, by_sex):
    own = np.eye(7)[group]
    special = {"special_share": 0.2 * own, "special_start_year": np.where(own, 1985, np.nan)}
    projection = projected(frozen(cd4_threshold=np.full(41, 350), **special))
    assert_allclose(share_of_plhiv(projection, "art_need", 1990), 0.5 + 0.5 * np.array(by_sex))
    assert_allclose(share_of_plhiv(projection, "art_need", 1984), 0.5)


def test_dropout_takes_its_share_in_a_year(frozen):
    shares = share_on_art_in_1990(0.5)
    on_art = projected(frozen(art_dropout=np.full(41, 0.2), **shares)).total("on_art")
    assert on_art[12] / on_art[11] == pytest.approx((1 + np.log(0.8) / 10) ** 10)


def test_mortality_on_art_is_its_rate_times_the_trend_of_its_duration(frozen):
    shares = share_on_art_in_1990(0.5)
    dying = {
        "art_mortality": CELLS[..., None] * [0, 0, 0.02],
        "art_mortality_trend": np.tile([5, 2], (41, 1)),
    }
    on_art = projected(frozen(**dying, **shares)).total("on_art")
    assert on_art[30] / on_art[29] == pytest.approx((1 - 0.04 / 10) ** 10)


@pytest.mark.parametrize("by_sex", [[np.nan, np.nan], [1, 0], [0.25, 0.75], [0, 0]])
def test_injecting_adds_mortality_to_each_sex_by_its_share(frozen, by_sex):
    injecting = {"injecting_share": np.full(41, 0.4), "injecting_by_sex": np.tile(by_sex, (41, 1))}
    plhiv = projected(frozen(**injecting))["plhiv"]
    # There are as many men as women at this age, and nothing else kills them.
    multipliers = np.nan_to_num(2 * np.array(by_sex), nan=1)
    assert_allclose(plhiv[5, :, 31] / plhiv[4, :, 30], 1 - 0.4 * 0.025 * multipliers)


@pytest.mark.parametrize(("version", "tested"), [(5.56, 0.6), (5.63, 1), (5.8, 0)])
def test_early_diagnosis_takes_uninfected_infants_out_of_cotrimoxazole_need(
    invented, version, tested
):
    diagnosis = {"infant_diagnosis": np.full(41, 0.6), "infant_diagnosis_is_share": np.ones(41)}
    projection = projected(invented(version, transmission=NO_TRANSMISSION, **diagnosis))
    assert_allclose(
        projection["cotrim_need"], 1.5 * (1 - tested) * projection["pmtct_need"], atol=1e-9
    )


def test_a_count_of_infants_tested_is_a_share_of_exposed_births_and_the_infected_stay(invented):
    risks = np.zeros((11, 3))
    risks[:3, 0] = 0.25
    none, some = (
        projected(
            invented(5.56, treated=False, transmission=risks, infant_diagnosis=np.full(41, n))
        )
        for n in (0, 1000)
    )
    cleared = 1.5 * np.minimum(none["pmtct_need"], 1000) * 0.75
    assert_allclose(none["cotrim_need"] - some["cotrim_need"], cleared, atol=1e-6)


def test_cotrimoxazole_prevents_its_share_of_untreated_childrens_deaths(invented):
    given = {"cotrimoxazole": in_year(2000, 0.5), "cotrimoxazole_is_share": np.ones(41)}
    none, some = (projected(invented(treated=False, **each)) for each in ({}, given))
    ratio = some.total("aids_deaths", 0, 14)[20] / none.total("aids_deaths", 0, 14)[20]
    assert ratio == pytest.approx(1 - 0.5 * 0.33)


def test_prep_cuts_transmission_from_newly_infected_mothers_by_the_share_protected(invented):
    only_new = np.zeros((11, 3))
    only_new[3] = 0.2
    prep = {"prep_clients": in_year(2000, [20_000, 10_000]), "prep_incidence_ratio": 1.5}
    none, some = (projected(invented(transmission=only_new, **each)) for each in ({}, prep))
    protected = 1.5 * (20_000 * 0.75 * 0.59 + 10_000 * 0.9 * 0.85)
    cut = protected / (none["births"] - none["pmtct_need"])[20]
    for name in ("new_infections_delivery", "new_infections_breastfeeding"):
        assert some[name][20] == pytest.approx((1 - cut) * none[name][20])
    assert some.total("new_infections", 15)[20] == none.total("new_infections", 15)[20]


@pytest.mark.parametrize("version", [5.63, 6.13, 6.45])
def test_scaling_to_targets_keeps_prevalence_and_flows_and_is_tracked_through(invented, version):
    plain, targets = projected(invented(version)), np.full((41, 2, 81), np.nan)
    targets[20:30] = plain["population"][20:30] * np.random.default_rng(1).uniform(
        0.7, 1.4, (10, 2, 81)
    )
    inputs = invented(version, population_targets=targets)
    scaled = projected(inputs)
    assert_allclose(scaled["population"][20:30], targets[20:30], rtol=1e-12)
    assert not scaled["population_adjustment"][30:].any()
    for name in ("plhiv", "on_art"):
        assert_allclose(scaled[name][20] / targets[20], plain[name][20] / plain["population"][20])
    assert_allclose(scaled["aids_deaths"][20], plain["aids_deaths"][20])
    prevalence = scaled.total("plhiv", 15, 49) / scaled.total("population", 15, 49)
    tracked = project_central(inputs, inputs.incidence / 1.1, prevalence=prevalence)
    assert_allclose(tracked["tracking_factor"][2:], 1.1, rtol=1e-6)


def test_an_age_with_no_one_is_not_scaled(invented):
    base = invented().base_population.copy()
    base[:, 60] = 0
    inputs = invented(base_population=base, population_targets=np.full((41, 2, 81), 5000.0))
    assert projected(inputs)["population"][1, 0, 60:63].tolist() == [5000, 0, 5000]


def test_migrants_with_hiv_are_reported_apart_and_change_nothing_else(invented):
    plain, migrants = (
        projected(invented()),
        projected(invented(migrants_with_hiv=in_year(2000, np.ones((2, 17))))),
    )
    assert_allclose(migrants["plhiv"], plain["plhiv"], rtol=0)
    assert_allclose(
        migrants["new_infections_less_migrants"], plain.total("new_infections") - in_year(2000, 34)
    )


def test_a_typical_sex_ratio_varies_as_the_papers_countries_do(invented):
    assert has_typical_sex_ratio(invented())
    assert not has_typical_sex_ratio(invented(incidence_sex_ratio=np.linspace(1, 1.38, 41)))
    for typical, expected in [(True, [0.5, 1.38, 2.4]), (False, [1.03, 1.38, 1.85])]:
        shared, own = np.random.default_rng(1), np.random.default_rng(2)
        ratios = 1.38 * draw_multipliers(40_000, shared, own, typical_sex_ratio=typical)[:, -1]
        assert_allclose(np.quantile(ratios, [0.025, 0.5, 0.975]), expected, rtol=0.02)


def test_between_mid_years_half_of_the_migrants_have_had_a_birthday(frozen):
    migrants = in_year(1990, np.outer([900, 500], np.arange(17) == 5))
    calendar, mid_year = (
        projected(frozen(calendar_year=each, net_migrants=migrants))["net_migrants"][10]
        for each in (True, False)
    )
    assert_allclose(calendar.sum(axis=1), [900, 500])
    assert_allclose(mid_year[:, 1:], (calendar[:, 1:] + calendar[:, :-1]) / 2, atol=1e-9)


def test_pregnancy_makes_eligible_the_share_of_women_who_give_birth(frozen):
    inputs = frozen(
        cd4_threshold=np.full(41, 350),
        special_start_year=np.array([1985, *[np.nan] * 6]),
        hiv_fertility_ratio=np.ones((41, 8)),
        cd4_fertility_ratio=np.ones(7),
    )
    projection = projected(inputs)
    last_year, now = projection["population"][9:11, 1, 27]
    pregnant = 4.5 * 0.23 / 5 * (last_year + now) / 2 / now
    need = projection["art_need"][10, :, 27] / projection["plhiv"][10, :, 27]
    assert_allclose(need, [0.5, 0.5 + 0.5 * pregnant])


@pytest.mark.parametrize(("version", "scale"), [(5.63, 1), (5.8, 0.4)])
def test_untreated_mortality_is_scaled_by_the_untreated_share(frozen, version, scale):
    inputs = frozen(version=version, untreated_mortality=1e-6 * CELLS, **share_on_art_in_1990(0.6))
    deaths = share_of_plhiv(projected(inputs), "aids_deaths", 1991)
    assert_allclose(deaths, 1e-6 * 0.4 * scale, rtol=1e-4)


@pytest.mark.parametrize(("version", "recover"), [(5.8, 0), (6.13, 1)])
def test_those_who_leave_art_after_a_year_regain_a_stage(frozen, version, recover):
    leaving = {"art_dropout": in_year(2005, 0.2), "cd4_threshold": np.full(41, 350)}
    projection = projected(frozen(version=version, **leaving, **share_on_art_in_1990(1)))
    lost = 1 - (1 + np.log(0.8) / 10) ** 10
    need = 0.5 - recover * lost * STAGE_SHARES[2]
    assert_allclose(share_of_plhiv(projection, "art_need", 2005), need, rtol=1e-4)


@pytest.mark.parametrize(
    ("rule", "above_350"),
    [
        ({}, 0.5),
        ({"median_cd4_at_start": np.full(41, 200)}, 0.5 * 0.5 / 0.8),
        ({"lowest_cd4_first": True}, 0),
    ],
)
def test_starters_come_from_the_stages_that_the_rule_says(frozen, rule, above_350):
    # Once the threshold is 350, need shows how many of those on ART started above it.
    threshold = np.where(np.arange(41) > 10, 350, 999)
    projection = projected(frozen(cd4_threshold=threshold, **rule, **share_on_art_in_1990(0.2)))
    assert_allclose(share_of_plhiv(projection, "art_need", 1991), 0.5 + 0.2 * above_350)


def test_mothers_lost_from_art_transmit_as_the_untreated_do(invented):
    risks = np.zeros((11, 3))
    risks[:3] = [0.3, 0.01, 0.01]
    all_on_art = {
        "transmission": risks,
        "pmtct": np.tile(np.eye(7)[5], (41, 1)),
        "not_breastfeeding": np.tile(np.arange(18) != 1, (41, 2, 1)),
    }
    before = projected(invented(retained_at_delivery=np.tile([0.5, 0.8], (41, 1)), **all_on_art))
    assert_allclose(before["new_infections_delivery"], 0.2 * 0.3 * before["pmtct_need"])
    lost = {
        "retained_at_delivery": np.ones((41, 2)),
        "postnatal_dropout": np.tile([0.05, 0.4], (41, 1)),
    }
    after = projected(invented(**lost, **all_on_art))
    assert_allclose(after["new_infections_breastfeeding"], 0.1 * 0.02 * after["pmtct_need"])


@pytest.mark.parametrize(("under_5_later", "die"), [(0, False), (1, True)])
def test_the_trend_in_childrens_mortality_on_art_is_by_age_and_then_duration(
    invented, under_5_later, die
):
    risks = np.zeros((5, 7, 3))
    risks[:3, :, 2] = 0.1
    trend = np.tile([[1, under_5_later], [1 - under_5_later, 1]], (41, 1, 1))
    inputs = invented(
        child_mortality=np.zeros((3, 7, 4)),
        child_art_mortality=risks,
        child_art_mortality_trend=trend,
    )
    assert projected(inputs).total("aids_deaths", 0, 14).any() == die
