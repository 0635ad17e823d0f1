import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import seromeld
from seromeld import InputError, Result, project
from seromeld.commands import publish
from seromeld.commands.parallel import stream
from seromeld.national.projection.uncertainty import SHARED_LOG_SD, draw_multipliers

KEYS = ["year", "sex", "age_group", "indicator"]
MALAWI, SOUTH_AFRICA = "demo_mwi2024_v6.36", "SouthAfrica_art_initiation_rate"
OLD = ["Botswana2017", "Botswana2018", "DominicanRepublic2017"]
CONSISTENT = [
    *OLD,
    "Netherlands2017",
    "bwa_aim-adult-art-no-special-elig_v6.13_2022-04-18",
    "bwa_aim-no-special-elig-numpmtct",
    MALAWI,
]


@cache
def projected(shared, name):
    return project(shared / "projection" / "pjnz" / f"{name}.PJNZ", quiet=True)


def percent_errors(shared, name, indicator, age_group):
    """Against the reference table, over the years when it is at least 1% of its peak."""
    stored = pd.read_csv(shared / "projection" / "reference" / f"{name}.csv")
    rows = stored.merge(projected(shared, name).estimates, on=KEYS)
    rows = rows[(rows["indicator"] == indicator) & (rows["age_group"] == age_group)]
    rows = rows[rows["sex"] == ("female" if indicator.startswith("pmtct") else "both")]
    rows = rows[(rows["value"] >= 0.01 * rows["value"].max()) & (rows["year"] > 1970)]
    return 100 * (rows["estimate"] / rows["value"] - 1).abs()


@pytest.mark.parametrize(
    ("indicator", "age_group", "limit"),
    [
        ("population", "all", 0.05),
        ("plhiv", "15+", 0.2),
        ("new_infections", "15+", 0.1),
        ("aids_deaths", "15+", 2),
        ("plhiv", "0-14", 1),
        ("new_infections", "0-14", 1.5),
        ("pmtct_need", "15-49", 0.5),
        ("pmtct_received", "15-49", 0.5),
        ("on_art", "all", 0.5),
        ("art_need", "all", 0.5),
        ("cotrim_need", "0-14", 0.5),
        ("child_art_need", "0-14", 0.5),
        ("births", "all", 0.05),
    ],
)
def test_malawi_agrees_with_spectrum_in_every_year(shared, indicator, age_group, limit):
    assert percent_errors(shared, MALAWI, indicator, age_group).max() < limit


@pytest.mark.parametrize("name", CONSISTENT)
def test_adults_are_closer_to_spectrum_than_leapfrogs_and_orphans_within_a_tenth(shared, name):
    peers = pd.read_csv(shared / "projection" / "anchor_errors.csv", index_col=[0, 1, 2])
    leapfrog = peers.loc[(name, "leapfrog", "plhiv_15plus"), "max_abs_pct"]
    limit = 0.2 if name == "Botswana2018" else 2
    assert percent_errors(shared, name, "plhiv", "15+").max() < min(limit, leapfrog)
    assert percent_errors(shared, name, "orphans_total", "0-17").max() < 10
    assert not any("not follow" in text for text in projected(shared, name).diagnostics["warnings"])


@pytest.mark.parametrize("name", OLD)
def test_children_of_old_versions_are_within_a_tenth(shared, name):
    errors = percent_errors(shared, name, "plhiv", "0-14")
    assert errors.median() < 2.5
    assert errors.max() < 10


def test_every_stored_indicator_is_reported(shared):
    stored = pd.read_csv(shared / "projection" / "reference" / f"{MALAWI}.csv")
    result = projected(shared, MALAWI)
    assert stored.merge(result.estimates, "left", KEYS)["estimate"].notna().all()
    errors = result.tables["comparison_errors"].set_index(["indicator", "age_group"])
    worst = percent_errors(shared, MALAWI, "aids_deaths", "15+").max()
    assert 100 * errors.loc[("aids_deaths", "15+"), "worst_error"] == pytest.approx(worst, rel=1e-2)
    assert "Beside Spectrum" in publish.report(result)


def test_south_africa_warns_that_its_stored_results_do_not_follow(shared):
    assert "do not follow from" in " ".join(projected(shared, SOUTH_AFRICA).diagnostics["warnings"])


def test_art_counts_above_need_give_a_warning(shared):
    warnings = " ".join(projected(shared, "Netherlands2017").diagnostics["warnings"])
    assert "more men are reported on ART than are estimated to need it in 1998" in warnings
    assert not projected(shared, MALAWI).diagnostics["warnings"]


def test_pmtct_is_said_to_be_capped_in_just_the_years_that_spectrum_stored_so(
    real_country, real_file
):
    country = real_country(real_file)
    stored = country.stored.pivot_table("value", "year", "indicator")
    ratio = stored["pmtct_received"] / stored["pmtct_need"]
    warnings = project(country, quiet=True).diagnostics["warnings"]
    named = {
        int(year) for text in warnings for year in re.findall(r"(\d{4}) \([\d,]+ for a need", text)
    }
    assert set(ratio.index[ratio > 1.02]) <= named
    if real_file != SOUTH_AFRICA:  # Its stored need comes from another model.
        assert named <= set(ratio.index[ratio > 1])


def changed(values, where, value):
    values = values.copy()
    values[where] = value
    return values


def test_pmtct_above_need_is_capped_and_named_with_its_year_and_size(invented_pjnz):
    usual = invented_pjnz.inputs().pmtct
    high, higher = (
        project(invented_pjnz(pmtct=changed(usual, 45, times * usual[45])), quiet=True)
        for times in (4, 10)
    )
    need = series(high, "pmtct_need", sex="female")[2015]
    (warning,) = high.diagnostics["warnings"]
    assert f"capped at 100% in 2015 (26,000 for a need of {need:,.0f})" in warning
    infections = [series(each, "new_infections_delivery", "0-14")[2015] for each in (high, higher)]
    assert infections[1] == pytest.approx(infections[0], rel=0.1)


def test_adults_who_cannot_start_are_counted_in_the_warning(invented_pjnz):
    usual = invented_pjnz.inputs().adult_art
    result = project(
        invented_pjnz(adult_art=np.where(usual > 1, usual * [6, 1], usual)), quiet=True
    )
    (warning,) = result.diagnostics["warnings"]
    size, year = re.search(r"more men .* by up to ([\d,]+), or [\d.]+%, in (\d+)", warning).groups()
    missing = 6 * usual[int(year) - 1970, 0] - series(result, "on_art", "15+", "male")[int(year)]
    assert int(size.replace(",", "")) == round(missing)


def test_a_dropped_digit_in_the_tables_is_named_in_the_result(country, tmp_path):
    path = seromeld.convert(country, tmp_path / "tables") / "adult_art.csv"
    frame = pd.read_csv(path)
    frame.loc[(frame["year"] == 2020) & (frame["sex"] == "male"), "on_art"] //= 10
    frame.to_csv(path, index=False)
    (warning,) = project(path.parent, quiet=True).diagnostics["warnings"]
    assert re.search(r"men on ART falls by \d\d% in one year, .* to 40,034 in 2020", warning)


def test_infections_less_migrants_are_reported_only_where_there_are_some(invented_pjnz, central):
    result = project(invented_pjnz(migrants_with_hiv=np.ones((56, 2, 17))), quiet=True)
    own = series(result, "new_infections_less_migrants", "all")
    assert_allclose(own[1:], series(result, "new_infections", "all")[1:] - 34)
    assert not central.estimates["indicator"].str.contains("migrants").any()


def test_a_scenario_of_the_baselines_own_coverage_averts_nothing_and_a_lower_one_warns(
    invented_pjnz, tmp_path
):
    for name, coverage in {"same": 0.75, "lower": 0.5}.items():
        text = f"start_year = 2021\n[art]\nchild_coverage = {coverage}\n[pmtct]\ncoverage = 0.9"
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    result = project(invented_pjnz(), scenario=[*tmp_path.iterdir()], draws=10, quiet=True)
    averted = result.tables["averted"].query("compared_with == 'baseline'").set_index("scenario")
    assert_allclose(averted.loc["same", ["lower", "upper"]], 0, atol=0.01)
    assert averted.loc["lower", "estimate"].min() < -10
    (warning,) = result.diagnostics["warnings"]
    assert (
        "'lower' sets child ART coverage at 50.0%, which is below the baseline's in 2021–2025"
        in warning
    )


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return seromeld.example("project", out=tmp_path_factory.mktemp("project") / "example")


@pytest.fixture(scope="module")
def country(example):
    return seromeld.read_country(example / "inventia.xlsx")


@pytest.fixture(scope="module")
def central(country):
    return project(country, quiet=True)


def series(result, indicator, age_group="15-49", sex="both", column="estimate"):
    rows = result.estimates.set_index(["indicator", "age_group", "sex"]).sort_index()
    return rows.loc[(indicator, age_group, sex)].set_index("year")[column].sort_index()


def test_the_central_projection_has_no_intervals_and_its_parts_add_up(central, country):
    assert list(central.estimates) == ["region", *KEYS, "estimate", "lower", "upper"]
    assert central.draws is None
    assert central.estimates[["lower", "upper"]].isna().all(axis=None)
    assert_allclose(series(central, "incidence"), country.inputs.adjusted_incidence, atol=1e-12)
    parts = [
        series(central, f"new_infections_{when}", "0-14") for when in ("delivery", "breastfeeding")
    ]
    assert_allclose(sum(parts), series(central, "new_infections", "0-14"))
    cells = [
        series(central, "plhiv", ages, sex)
        for ages in ("0-14", "15+")
        for sex in ("male", "female")
    ]
    assert_allclose(sum(cells), series(central, "plhiv", "all"))


@pytest.mark.parametrize("name", ["incidence", "prevalence"])
def test_its_own_curve_given_back_gives_the_same_projection(central, country, name):
    table = series(central, name).rename(name).reset_index()
    for curve in (table, central):
        again = project(country, quiet=True, **{name: curve})
        pd.testing.assert_frame_equal(again.estimates, central.estimates, rtol=1e-6)
        assert not again.diagnostics["warnings"]


def test_a_short_curve_is_filled_in_and_says_how(country):
    table = pd.DataFrame({"Année": [2000, 2010], "Incidence (%)": [2.0, 1.0]})
    result = project(country, incidence=table, quiet=True)
    incidence = series(result, "incidence")
    assert_allclose(incidence[[2000, 2005, 2028]], [0.02, 0.015, 0.01])
    assert incidence[1995] == pytest.approx(country.inputs.adjusted_incidence[25])
    for words in ("interpolated", "own incidence is used before", "held after"):
        assert words in " ".join(result.diagnostics["warnings"])


def test_a_prevalence_that_falls_too_fast_is_reported(country):
    table = pd.DataFrame({"year": [1980, 1995, 1996, 2010], "prevalence": [0, 0.2, 0.05, 0.15]})
    result = project(country, prevalence=table, quiet=True)
    prevalence, incidence = series(result, "prevalence"), series(result, "incidence")
    assert_allclose(prevalence[[1995, 2010]], [0.2, 0.15])
    assert (incidence[1996], incidence[2028]) == (0, pytest.approx(incidence[2010]))
    assert "prevalence asked for in 1996" in " ".join(result.diagnostics["warnings"])


@pytest.mark.parametrize(("period", "shift"), [("mid-year", 0), ("following", -1)])
def test_a_saved_fit_is_followed_draw_by_draw(central, country, tmp_path, period, shift):
    scales = np.linspace(0.9, 1.1, 20)[:, None, None]
    curves = {
        "incidence": scales * series(central, "incidence").shift(shift).ffill().to_numpy(),
        "prevalence": scales * series(central, "prevalence").to_numpy(),
    }
    draws = xr.Dataset(
        {name: (("draw", "region", "year"), values) for name, values in curves.items()},
        {"region": ["National"], "year": country.inputs.years},
    )
    fit = Result(central.estimates, {}, draws, {"incidence_period": period}, {"command": "fit"})
    adults = project(country, incidence=fit, draws=20, quiet=True).draws.isel(
        age_group=slice(3, 10)
    )
    totals = adults.sum(["sex", "age_group"])
    distance = np.abs(totals["plhiv"] / totals["population"] - curves["prevalence"][:, 0])
    assert distance.median() < 1e-4
    median = project(country, incidence=fit, quiet=True)
    assert_allclose(series(median, "plhiv"), series(central, "plhiv"), rtol=1e-6)


def test_draws_surround_the_central_projection_whatever_the_workers(central, country):
    one, two = (project(country, draws=120, workers=n, quiet=True) for n in (1, 2))
    pd.testing.assert_frame_equal(one.estimates, two.estimates, check_exact=True)
    deaths = series(central, "aids_deaths", "all")[20:]
    lower, upper = (
        series(one, "aids_deaths", "all", column=end)[20:] for end in ("lower", "upper")
    )
    assert ((lower < deaths) & (deaths < upper)).all()
    assert_allclose(
        series(one, "plhiv", "all")[20:], series(central, "plhiv", "all")[20:], rtol=0.02
    )
    fewer = project(country, draws=10, quiet=True).draws
    xr.testing.assert_identical(fewer, one.draws.isel(draw=slice(10)))


def test_countries_share_every_multiplier_but_the_sex_ratio():
    ours, theirs = (draw_multipliers(4000, stream(1), stream(1, name)) for name in "ab")
    assert (ours == theirs).all(axis=0).tolist() == [True] * 7 + [False]
    assert_allclose(np.log(ours[:, :7]).std(axis=0), list(SHARED_LOG_SD.values()), rtol=0.05)


@pytest.mark.parametrize("draws", [None, 20])
def test_scenarios_give_deaths_and_child_infections_averted(country, example, draws):
    result = project(country, scenario=example / "scale-up.toml", draws=draws, quiet=True)
    averted = result.tables["averted"].set_index(["scenario", "compared_with", "indicator", "year"])
    averted = averted["estimate"].sort_index()
    for indicator in ("deaths_averted", "child_infections_averted"):
        own = averted["Faster scale-up", "baseline", indicator]
        assert not own.loc[:2023].any()
        assert 0 < own[2028] < averted["baseline", "no treatment", indicator][2028]
    rows = result.tables["scenarios"].query("indicator == 'aids_deaths' and age_group == 'all'")
    deaths = rows.pivot(index="year", columns="scenario", values="estimate")
    assert_allclose(deaths["baseline"], series(result, "aids_deaths", "all"), rtol=1e-5)
    if draws is None:
        so_far = (deaths["no treatment"] - deaths["baseline"]).cumsum()
        assert_allclose(averted["baseline", "no treatment", "deaths_averted"], so_far, atol=1e-6)
    assert "does not respond to treatment" in publish.report(result)


def test_the_2009_assumptions_add_second_line_and_set_the_sex_ratio(country):
    result = project(country, assumptions="2009", epidemic="injecting", quiet=True)
    ratio = series(result, "incidence", sex="female") / series(result, "incidence", sex="male")
    assert_allclose(ratio.dropna(), 0.42)
    assert (
        0
        < series(result, "on_art_second_line", "15+")[2020]
        < series(result, "on_art", "15+")[2020]
    )


def test_every_fault_in_the_options_is_listed_at_once(country, tmp_path):
    scenarios = {
        "percent": "start_year = 2025\n[art]\nadult_coverage = 95",
        "typo": "start_year = 2025\n[pmtct]\ncoverage = 0.9\nregimen = 'b+'\n[incidense]",
        "empty": "start_year = 2025",
        "baseline": "start_year = 2025\n[incidence]\nmultiplier = 0.5",
    }
    for name, text in scenarios.items():
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as raised:
        project(country, scenario=[*tmp_path.iterdir()], epidemic="injecting")
    assert sorted(problem.code for problem in raised.value.problems) == [
        "option-conflict",
        "scenario-repeated",
        *["setting-invalid"] * 3,
        "setting-unknown",
    ]


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ({"year": [2000, 2000], "incidence": [0.01, 0.02]}, "row-duplicated"),
        ({"year": [2000, 2001], "incidence": [0.5, 0.4]}, "scale-ambiguous"),
        ({"year": [2000, 2001], "incidence": [0.01, -0.01]}, "value-out-of-range"),
        ({"year": [1950, 1960], "incidence": [0.01, 0.02]}, "years-outside"),
        ({"year": 2000, "incidence": 0.01, "region": ["North", "South"]}, "region-ambiguous"),
        ({"year": [2000], "indicator": "prevalence", "estimate": 0.1}, "table-empty"),
    ],
)
def test_an_unusable_curve_is_refused(country, table, code):
    with pytest.raises(InputError) as raised:
        project(country, incidence=pd.DataFrame(table))
    assert [problem.code for problem in raised.value.problems] == [code]


def test_a_scenario_outside_the_projection_is_refused(country, tmp_path):
    (path := tmp_path / "late.toml").write_text(
        "start_year = 2090\n[art]\nadult_coverage = 1", "utf-8"
    )
    with pytest.raises(InputError, match=r"late\.toml \(start_year\).*1971 to 2028"):
        project(country, scenario=path)


def test_the_command_writes_a_result_or_exits_2_and_writes_nothing(cli, example, tmp_path):
    done = cli("project", example / "inventia.xlsx", "--out", "result")
    assert (done.returncode, "living with HIV" in done.stdout) == (0, True)
    assert "averted" in publish.report(seromeld.load(tmp_path / "result"))
    refused = cli("project", example / "scale-up.toml", "--out", "other")
    assert (refused.returncode, (tmp_path / "other").exists()) == (2, False)


@pytest.mark.parametrize("draws", [None, 10])
def test_a_country_with_no_hiv_still_has_a_report(country, draws):
    curve = pd.DataFrame({"year": country.inputs.years, "incidence": 0.0})
    result = project(country, incidence=curve, draws=draws, quiet=True)
    assert result.estimates["estimate"].notna().all()
    assert "about 0 people were living with HIV" in publish.report(result)
