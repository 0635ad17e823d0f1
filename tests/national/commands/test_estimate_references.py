"""`estimate` on real files, against separately written prototypes and the stored results."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import seromeld
from seromeld import context
from seromeld.commands.publish import headline
from seromeld.national.epp import groups
from seromeld.national.epp.curves import Curves, yearly
from seromeld.national.epp.exits import with_given_infections
from seromeld.national.projection import age_pattern
from seromeld.national.projection.run import project_central
from seromeld.national.run.age_results import can_be_fitted, survey_cells
from seromeld.national.run.fit.programme import programme_of

BOTSWANA, MALAWI, DOMINICAN = "Botswana2018", "demo_mwi2024_v6.36", "DominicanRepublic2017"
AS_WE_NAME_IT = {
    "prevalence_15_49": ("prevalence", "15-49"),
    "incidence_15_49": ("incidence", "15-49"),
    "plhiv_15_plus": ("plhiv", "15+"),
    "new_infections_15_plus": ("new_infections", "15+"),
    "aids_deaths_15_plus": ("aids_deaths", "15+"),
}


def series(table, indicator, ages, column="estimate"):
    rows = table[(table["indicator"] == indicator) & (table["age_group"] == ages)]
    return rows[rows["sex"] == "both"].set_index("year")[column]


def check_medians(result, reference, tolerances):
    for name, tolerance in zip(AS_WE_NAME_IT, tolerances, strict=False):
        expected = reference[reference["indicator"] == name].set_index("year")["median"]
        ours = series(result.estimates, *AS_WE_NAME_IT[name])[expected.index]
        assert_allclose(ours, expected, rtol=tolerance, err_msg=name)


@pytest.fixture(scope="module")
def reference(shared):
    return lambda name: pd.read_csv(shared / f"epp/reference/{name}.csv")


@pytest.fixture(scope="module")
def estimated(real_country, shared):
    """With r-hybrid. Malawi takes the prototype's survey tables, unless it is to be `alone`."""

    @cache
    def run(name, use=None, alone=False):
        tables = ("surveys", "incidence_surveys") if name == MALAWI and not alone else ()
        added = {table: shared / f"epp/data/malawi/{table}.csv" for table in tables}
        result = seromeld.estimate(
            real_country(name), **added, model="r-hybrid", use=use, quiet=True
        )
        assert result.diagnostics["converged"]
        return result

    return run


def differences(result, indicator, first, last):
    rows = result.tables["comparison"].query("indicator == @indicator and age_group == '15+'")
    return rows.set_index("year").loc[first:last, "difference"].abs()


def test_central_malawi_is_near_its_stored_fit_with_the_defaults(real_country):
    result = seromeld.estimate(real_country("demo_mwi2019_central"), quiet=True)
    assert result.diagnostics["converged"]
    assert differences(result, "plhiv", 2010, 2017).median() < 0.1
    assert headline(result)[0].startswith("In 2018")


def test_botswana_is_near_its_official_results_and_says_where_it_is_not(estimated):
    result = estimated(BOTSWANA)
    assert differences(result, "plhiv", 1995, 2017).max() < 0.1
    for name in ("new_infections", "aids_deaths"):
        assert differences(result, name, 1995, 2017).median() < 0.1
    assert "they put new infections in adults at 13,200" in headline(result)[2]


def test_botswanas_classic_curve_fails_instead_of_being_published_a_third_higher(real_country):
    result = seromeld.estimate(real_country(BOTSWANA), model="classic", draws=50, quiet=True)
    assert not result.diagnostics["converged"]


def test_the_official_curve_when_tracked_gives_the_official_results(shared, real_country):
    inputs = real_country(BOTSWANA).inputs
    curve = pd.read_csv(shared / "epp/data/botswana2018/national_fit.csv")
    curve = curve[curve["region"] == "National"].set_index("year").loc[inputs.years]
    found = project_central(
        inputs, curve["incidence"].to_numpy(), prevalence=curve["prevalence"].to_numpy()
    )
    stored = pd.read_csv(shared / f"projection/reference/{BOTSWANA}.csv")
    off = {
        name: (found.total(name, 15) / series(stored, name, "15+", "value") - 1)
        .abs()
        .loc[1995:2017]
        for name in ("plhiv", "new_infections", "aids_deaths")
    }
    assert off["plhiv"].max() < 0.015
    assert off["new_infections"].max() < 0.08
    assert off["aids_deaths"].median() < 0.02


@pytest.mark.parametrize("name", [BOTSWANA, MALAWI])
def test_matched_exits_are_the_prototypes(name, real_country, reference):
    inputs = real_country(name).inputs
    ours = pd.Series(programme_of(inputs, inputs.adjusted_incidence).extra_exits, inputs.years)
    expected = reference("age_matched_exits").query("file == @name and year >= 1985")
    assert_allclose(ours[expected["year"]], expected["exit_rate"], atol=0.002)


@pytest.mark.parametrize(
    ("name", "evidence", "use"),
    [
        (BOTSWANA, "prevalence", None),
        (MALAWI, "all", None),
        (MALAWI, "prevalence", "routine,surveys,ages"),
    ],
)
def test_the_chain_is_the_prototypes_and_needs_little_tracking(
    name, evidence, use, estimated, reference
):
    result = estimated(name, use) if use else estimated(name)
    expected = reference("age_chain").query("file == @name and evidence == @evidence")
    check_medians(result, expected, (0.02, 0.07, 0.03, 0.07))
    factors = result.tables["tracking"].set_index("year").loc[1990 : expected["year"].max()]
    assert_allclose(factors["estimate"], 1, atol=0.04)


def test_malawis_surveys_of_coverage_and_incidence_are_met_and_narrow_the_estimate(estimated):
    fits = (estimated(MALAWI), estimated(MALAWI, "routine,surveys,ages"))
    used, unused = (
        fit.tables["survey_fit"].set_index(["indicator", "year"]).sort_index() for fit in fits
    )
    assert used.loc[("art_coverage", 2020), "estimate"].item() == pytest.approx(0.8525, abs=0.02)
    width = [(own["upper"] - own["lower"])["incidence", 2016].item() for own in (used, unused)]
    assert width[0] < 0.75 * width[1]


def test_a_file_with_no_workset_is_estimated_from_its_own_surveys(estimated, shared):
    result = estimated(MALAWI, alone=True)
    summed = result.tables["observations"].query("type == 'survey' and year <= 2016")
    published = pd.read_csv(shared / "epp/data/malawi/surveys.csv")
    assert (
        np.abs(summed["prevalence"].to_numpy() - published["prevalence"]) < 1.96 * published["se"]
    ).all()
    assert differences(result, "plhiv", 2010, 2023).max() < 0.1


def test_a_file_with_no_surveillance_data_is_told_what_to_do(shared, cli, tmp_path):
    done = cli("estimate", shared / "projection/pjnz/mwi-example.PJNZ")
    assert done.returncode == 2
    assert all(word in done.stderr for word in ("no surveillance", "project", "--anc", "--surveys"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("start", ["own", "flat"])
@pytest.mark.parametrize("name", [BOTSWANA, MALAWI])
def test_the_age_pattern_fits_and_predicts_as_the_prototypes(
    name, start, estimated, real_country, reference
):
    country = real_country(name)
    inputs = replace(country.inputs, incidence_ages="15-49")
    if start == "flat":
        adults = np.zeros_like(inputs.incidence_age_ratios)
        adults[..., 3:] = 1
        inputs = replace(
            inputs, incidence_age_ratios=adults, incidence_sex_ratio=np.ones(len(adults))
        )
    incidence = series(estimated(name).estimates, "incidence", "15-49").to_numpy()
    results = [row for row in country.surveillance.ages if can_be_fitted(row, inputs)]
    cells = survey_cells(results)
    fitted = age_pattern.fit_pattern(inputs, incidence, cells)
    expected = reference("age_pattern_summary").query("file == @name and start == @start").squeeze()
    assert fitted.cells == expected["cells"]
    assert fitted.error_fitted == pytest.approx(expected["rms_z_fitted"], abs=0.1)
    held_out, covered = np.empty(len(results)), []
    for year in set(cells.year):
        seen = survey_cells([row for row in results if row.year != year])
        pattern, hidden = age_pattern.fit_pattern(inputs, incidence, seen), cells.year == year
        thetas = pattern.mode + np.vstack(
            [0 * pattern.mode, pattern.deviations(60, np.random.default_rng(1))]
        )
        probits = age_pattern.projected_probits(inputs, incidence, cells, thetas)
        held_out[hidden] = probits[0, hidden]
        residuals = cells.shape_residuals(probits)
        spread = np.sqrt(residuals[1:].var(axis=0) + cells.standard_error**2 + 0.05**2)
        covered += list(np.abs(residuals[0] / spread)[hidden] < 1.96)
    limit = fitted.error_before + 0.1 if start == "own" else 1.7
    assert (cells.shape_error(held_out) < limit, np.mean(covered) >= 0.85) == (True, True)
    shifted = replace(cells, probit=cells.probit + 0.1 * (cells.survey == 0))
    assert_allclose(
        age_pattern.fit_pattern(inputs, incidence, shifted).mode, fitted.mode, atol=0.01
    )


# Key populations


def test_the_groups_give_the_nation_that_epp_stored(real_country, reference):
    regions = real_country(DOMINICAN).surveillance.regions
    stored, parts = reference("key_populations_stored").set_index(["group", "year"]), []
    for own in (stored.loc[region.name] for region in regions):
        with_hiv = own["prevalence"] * own["population"]
        uninfected = (own["population"] - with_hiv).shift().bfill()
        people = (
            own["population"],
            with_hiv,
            0 * with_hiv,
            own["incidence"] * uninfected,
            uninfected,
        )
        parts.append(Curves(*(counts.to_numpy()[None] for counts in people)))
    expected, since_1985 = (
        reference("key_populations_national").query("year >= 1985"),
        slice(15, None),
    )
    male_shares = np.array([region.group.male_share for region in regions])
    injecting = [region.group.injecting for region in regions]
    assert_allclose(
        groups.combine(parts).incidence[0, since_1985], expected["incidence"], rtol=0.001
    )
    assert_allclose(
        groups.sex_ratio(male_shares, parts)[since_1985], expected["sex_ratio"], rtol=0.01
    )
    assert_allclose(
        groups.injecting_share(injecting, parts)[since_1985],
        expected["injecting_share"],
        rtol=0.001,
    )


def test_turnover_gives_the_sex_workers_that_epp_stored(real_country, reference):
    country, years = real_country(DOMINICAN), slice(20, 35)
    region = next(own for own in country.surveillance.regions if own.name == "TRSX")
    stored = reference("key_populations_stored").query("group == 'TRSX'")
    uninfected = (stored["population"] * (1 - stored["best_prevalence"])).shift()
    infections = np.repeat((stored["best_incidence"] * uninfected).to_numpy()[1:] / 2, 2)[None]
    with context.changed(warnings=[]):
        programme = programme_of(
            country.inputs, country.inputs.adjusted_incidence, groups_inject=True
        )
    # EPP's exits are the share of people with HIV who are 49, less that of everyone.
    epidemic = project_central(country.inputs, country.inputs.adjusted_incidence)
    oldest = [
        epidemic.total(n, 49, 49) / np.maximum(epidemic.total(n, 15, 49), 1)
        for n in ("plhiv", "population")
    ]
    programme = replace(programme, extra_exits=np.where(oldest[0] > 0, oldest[0] - oldest[1], 0))
    dynamics = programme.regional_dynamics(region, 0.05, 2021)
    members = with_given_infections(dynamics, infections)
    own = yearly(members, 40, "mid-year")
    former = yearly(groups.former_members(dynamics, members, 1 / 15), 40, "mid-year")
    expected = stored.iloc[years]
    assert_allclose(own.prevalence[0, years], expected["best_prevalence"], rtol=0.03)
    assert_allclose(
        groups.leavers(own.with_hiv, 1 / 15)[0, years], expected["leavers_with_hiv"], rtol=0.06
    )
    assert_allclose(former.with_hiv[0, years], expected["former_members_with_hiv"], rtol=0.2)


def test_the_dominican_fit_is_the_prototypes(estimated, reference):
    result, expected = (
        estimated(DOMINICAN),
        reference("key_populations_fit").query("1995 <= year <= 2013"),
    )
    check_medians(result, expected.query("group == 'National'"), (0.05, 0.06, 0.06, 0.08, 0.12))
    curves = result.tables["curves"].assign(indicator=lambda rows: rows["indicator"] + "_15_49")
    both = expected.rename(columns={"group": "region"}).merge(
        curves, on=["region", "year", "indicator"]
    )
    assert both["region"].nunique() == 6
    assert_allclose(both["estimate"], both["median"], rtol=0.15)
    assert_allclose(
        result.tables["tracking"].query("1995 <= year <= 2016")["estimate"], 1, atol=0.06
    )


def test_dominican_groups_meet_their_last_surveys_and_the_stored_total(estimated):
    result = estimated(DOMINICAN)
    last = result.tables["survey_fit"].query("fitted")
    assert last["year"].tolist() == [2013] * 3
    assert_allclose(last["estimate"], last["observed"], rtol=0.05)
    total, lower, upper = (
        series(result.estimates, "plhiv", "15+", c)[2013] for c in ("estimate", "lower", "upper")
    )
    assert (total, upper / lower < 1.7) == (pytest.approx(67_794, rel=0.05), True)
    coverage = result.tables["regions"].query("indicator == 'art_coverage' and year == 2016")
    assert np.ptp(coverage["estimate"]) < 0.05
    assert not any("not modelled" in text for text in result.diagnostics["warnings"])
