import contextlib
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from seromeld import InputError, load, mortality
from seromeld.commands.example import find_example

CITY = find_example("mortality")
FILES = {
    name: CITY.folder / value
    for name, value in CITY.options.items()
    if str(value).endswith(("csv", "json"))
}
METHODS = [
    "joint",
    "moments",
    "moments-crude",
    "moments-by-age",
    "gamma-ml",
    "clayton-kaldor",
    "local",
    "local-spdep",
    "bym2",
]


@pytest.fixture(scope="module")
def city():
    return mortality(**CITY.options | FILES, quiet=True)


def counts():
    index = pd.MultiIndex.from_product(
        [["0101", "0102", "0103", "0104", "0105", "0106"], ["f", "m"], range(5, 65, 5)],
        names=["area", "sex", "age"],
    )
    table = index.to_frame(index=False).assign(exposure=1000.0)
    risk = table["area"].astype(int) - 100
    return table.assign(deaths=np.random.default_rng(0).poisson(risk * table["age"] / 20))


def run(table, **options):
    return mortality(table, quiet=True, **options)


def values(result, indicator):
    return result.estimates[result.estimates["indicator"] == indicator].set_index(["area", "sex"])


def test_the_long_route_recovers_the_invented_truth(city):
    truth = pd.read_csv(CITY.folder / "truth.csv", dtype={"area": str}).set_index(["area", "sex"])
    raw, smoothed = (values(city, name).loc[truth.index] for name in ("raw_q45_15", "q45_15"))
    errors = [
        np.sqrt(((found["estimate"] - truth["q45_15"]) ** 2).mean()) for found in (raw, smoothed)
    ]
    assert errors[1] < 0.6 * errors[0]
    assert truth["q45_15"].between(smoothed["lower"], smoothed["upper"]).mean() > 0.92
    assert_allclose(city.tables["areas"]["exposure"].sum() / 2, truth["adults"].sum(), rtol=0.01)
    spread = city.tables["variation"].query("model == 'lognormal'").set_index("outcome")
    assert (
        spread.loc["aids", "lower"].to_numpy() > spread.loc["other", "estimate"].to_numpy()
    ).all()
    assert (
        city.tables["correlations"].query("covariate == 'wealth' and indicator == 'q45_15'")[
            "pearson"
        ]
        < -0.2
    ).all()
    assert (city.tables["heaping"]["whipple_smoothed"].between(98, 102)).all()


def test_a_saved_result_has_maps_and_geojson_and_loads_again(city, tmp_path):
    again = load(city.save(tmp_path / "out"))
    assert_frame_equal(again.estimates, city.estimates, check_dtype=False)
    assert again._repr_html_().count("geoshape&quot;") >= 16
    first = json.loads((tmp_path / "out/areas.geojson").read_text("utf-8"))["features"][0][
        "properties"
    ]
    assert_allclose(
        first["q45_15_male"], values(city, "q45_15").loc[(first["area"], "male"), "estimate"]
    )


def test_a_census_of_the_same_year_gives_the_short_routes_answer():
    table = counts()
    census = pd.concat([table, table.query("age == 5").assign(age=0)]).rename(
        columns={"exposure": "population"}
    )
    long = run(
        table.drop(columns="exposure"),
        census=census,
        census_year=2000,
        deaths_year=2000,
        period_years=3,
    )
    assert_frame_equal(long.estimates, run(table, period_years=3).estimates)


def test_the_long_route_lists_what_it_lacks():
    with pytest.raises(InputError) as caught:
        run(FILES["deaths"], census=FILES["census"], census_year=1994, deaths_year=2002)
    assert "--period-years" in str(caught.value) and "--life-table" in str(caught.value)
    with pytest.raises(InputError, match="--census"):
        run(FILES["deaths"])


@pytest.mark.parametrize("method", METHODS)
def test_islands_and_areas_without_deaths_or_people_work(method):
    table = counts()
    table.loc[table["area"] <= "0102", "deaths"] = 0
    table.loc[table["area"] == "0101", "exposure"] = 0
    pairs = pd.DataFrame({"area": ["0101", "0103", "0104"], "neighbour": ["0102", "0104", "0105"]})
    result = run(table, method=method, neighbours=pairs, draws=1000)
    smoothed = values(result, "q45_15")
    assert result.diagnostics["converged"] and len(smoothed) == 12
    assert ((smoothed["lower"] >= 0) & (smoothed["upper"] > smoothed["lower"])).all()
    assert values(result, "raw_rate").loc["0101", "estimate"].isna().all()
    assert "Funnel plot" in result._repr_html_()


def test_the_spatial_model_does_not_depend_on_workers():
    pairs = pd.DataFrame({"area": ["0101", "0102"], "neighbour": ["0102", "0103"]})
    one, two = (
        run(counts().query("sex == 'f'"), method="bym2", neighbours=pairs, draws=1000, workers=n)
        for n in (1, 2)
    )
    assert one.draws.identical(two.draws)


def test_a_french_file_with_its_own_labels_gives_the_same(tmp_path):
    table = counts()
    labels = table["age"].map(lambda age: "60+" if age == 60 else f"{age:02}-{age + 4:02}")
    theirs = table.assign(age=labels, sex=table["sex"].map({"f": "Femmes", "m": "Hommes"}))
    theirs.columns = ["Quartier", "Sexe", "Âge", "PA", "Décès"]
    theirs.to_csv(tmp_path / "a.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    assert_frame_equal(
        run(tmp_path / "a.csv", columns="exposure=PA").estimates, run(table).estimates
    )


def test_whole_numbers_written_as_decimals_give_the_same(tmp_path):
    table = counts().eval("aids_like = deaths // 2")
    table.astype({"age": float, "aids_like": float}).to_csv(tmp_path / "a.csv", index=False)
    assert_frame_equal(run(tmp_path / "a.csv").estimates, run(table).estimates)


def test_strata_are_smoothed_apart_or_pooled_with_a_warning():
    first, second = (
        counts().assign(year=2001),
        counts().assign(year=2002).eval("deaths = deaths * 2"),
    )
    both = pd.concat([first, second])
    apart = run(both, by="year").estimates.query("year == '2002'").drop(columns="year")
    assert_frame_equal(apart.reset_index(drop=True), run(second).estimates)
    assert "differ in 'year'" in run(both).diagnostics["warnings"][0]
    assert run(first, by="age").estimates["age"].nunique() == 12


def test_unknown_deaths_raise_rates_but_add_no_precision():
    table = counts().query("sex == 'f'")
    unknown = table.assign(area="unknown", exposure=np.nan)
    plain, doubled = (values(run(rows), "rate") for rows in (table, pd.concat([table, unknown])))
    columns = ["estimate", "lower", "upper"]
    assert_allclose(doubled[columns], 2 * plain[columns])
    assert_allclose(values(run(table, completeness=0.5), "rate")[columns], 2 * plain[columns])


def test_the_aids_share_is_the_published_one_and_carries_uncertainty():
    table = pd.DataFrame(
        {"area": ["a", "b"], "deaths": [6000, 7355], "aids_like": [2400, 2895], "exposure": 1e6}
    )
    exact, doubtful = (
        run(table, sensitivity=se, specificity=sp).tables["aids_share"].iloc[0]
        for se, sp in ((0.55, 0.9), ("110/200", "0.85:0.95"))
    )
    assert_allclose([exact["estimate"], doubtful["estimate"]], 0.659, atol=5e-4)
    assert doubtful["upper"] - doubtful["lower"] > 4 * (exact["upper"] - exact["lower"])
    assert "set to that limit" in " ".join(
        run(table, sensitivity=0.3, specificity=0.9).diagnostics["warnings"]
    )


def test_expected_deaths_are_used_as_given_and_yield_no_chance_of_dying():
    table = counts().rename(columns={"exposure": "expected"}).eval("expected = age / 5")
    result = run(table)
    sums = table.query("15 <= age < 60").groupby(["sex", "area"])[["deaths", "expected"]].sum()
    assert_allclose(values(result, "raw_rate")["estimate"], sums["deaths"] / sums["expected"])
    assert values(result, "q45_15").empty


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.query("deaths > 0"), "no row for some age groups"),
        (lambda table: table.replace({"area": {"0106": "105"}}), "'0105' and '105'"),
        (lambda table: table.query("age != 30"), "25-34"),
    ],
)
def test_a_doubtful_table_draws_a_warning(change, message):
    assert message in " ".join(run(change(counts())).diagnostics["warnings"])


def test_a_row_for_each_cause_counts_the_people_once():
    table = pd.concat([counts().assign(cause="lung"), counts().assign(cause="heart")])
    result = run(table, aids_causes="Lung")
    assert_allclose(result.tables["areas"]["exposure"], 9000)
    assert_allclose(result.tables["aids_share"]["estimate"], 0.5)
    with pytest.raises(InputError, match="--aids-causes"):
        run(table)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("exposure", 0, "0106.*deaths here, but no exposure"),
        ("age", "50-59", "overlap"),
        ("age", pd.Timestamp("2024-05-09"), "spreadsheet"),
        ("age", "Oct-14", "spreadsheet"),
        ("age", 45421, "spreadsheet"),
        ("age", 55, "earlier row"),
        ("deaths", None, "value is needed"),
        ("sex", "x", "not a sex"),
    ],
)
def test_a_bad_cell_is_named(column, value, message):
    table = counts().astype(object)
    table.loc[table.index[-1], column] = value
    with pytest.raises(InputError, match=message):
        run(table)


def test_codes_that_disagree_with_the_boundaries_are_listed():
    table = counts().replace({"area": {"0106": "9999"}})
    warnings = " ".join(run(table, boundaries=FILES["boundaries"]).diagnostics["warnings"])
    assert "not on the maps: '9999'" in warnings and "drawn in grey: '0106'" in warnings
    with pytest.raises(InputError, match="9999"):
        run(table, boundaries=FILES["boundaries"], method="local")
    with pytest.raises(InputError, match=r"leading zeros.*0101 here, 101 there"):
        run(counts().astype({"area": int}), boundaries=FILES["boundaries"])


ODD_CELLS = ["", "0", "1", "15", "15-59", "60+", "all", "unknown", "f", "both", "-1", "2.5"]
FITTING_CELLS = {"area": ["a", "unknown"], "sex": ["f", "m", ""], "age": ["40-44", "unknown"]}


def cells_for(column):
    """As often a value that the column can hold as one from any column."""
    fitting = FITTING_CELLS.get(column, ["0", "1", "7", "100"])
    return st.sampled_from(fitting) | st.sampled_from(ODD_CELLS)


@given(st.data(), st.sampled_from(METHODS[:5]))
def test_any_table_gives_a_result_or_a_refusal(data, method):
    table = counts().query("age == 40").head(4).astype(str).assign(age="40-44")
    for column in data.draw(st.lists(st.sampled_from(list(table)), min_size=1, max_size=2)):
        table.loc[data.draw(st.sampled_from(list(table.index))), column] = data.draw(
            cells_for(column)
        )
    with contextlib.suppress(InputError):
        assert (
            values(run(table, method=method), "rate")[["estimate", "lower", "upper"]]
            .notna()
            .all(axis=None)
        )


def village():
    """The long route's inputs for three areas."""
    ages = [*(f"{age}-{age + 4}" for age in range(0, 60, 5)), "60+"]
    by_age = pd.MultiIndex.from_product([["f", "m"], ages], names=["sex", "age"]).to_frame(
        index=False
    )
    by_area = pd.DataFrame({"area": ["a", "b", "c"]}).merge(by_age, how="cross")
    return {
        "deaths": by_area.assign(deaths=np.arange(len(by_area)) % 7, aids_like=0),
        "census": by_area.assign(population=500),
        "life_table": by_age.assign(mx=0.0),
        "immigrants": by_area.assign(immigrants=10),
        "emigrants": by_age.assign(emigrants=20),
        "internal_moves": by_age.assign(moves=10),
    }


YEARS = {"census_year": 2000, "deaths_year": 2005, "period_years": 1}


def test_balanced_migration_without_deaths_leaves_a_flat_population_as_it_was():
    inputs = village()
    inputs["deaths"] = inputs["deaths"].query("age == '5-9'")
    people = mortality(**inputs, **YEARS, ages="5-9", quiet=True).tables["population"]
    assert_allclose(people.query("age not in ('0-4', '60+')")["projected"], 500)
    assert people.query("age == '0-4'")["projected"].isna().all()


@settings(max_examples=25)
@given(st.data(), st.sampled_from(list(village())), st.sampled_from([1, 13, 100]))
def test_any_long_route_input_gives_a_result_or_a_refusal(data, name, rows):
    inputs = village()
    table = inputs[name] = inputs[name].astype(str)
    column = data.draw(st.just(table.columns[-1]) | st.sampled_from(list(table)))
    table.loc[table.index[-rows:], column] = data.draw(cells_for(column))
    with contextlib.suppress(InputError):
        rates = values(mortality(**inputs, **YEARS, quiet=True), "rate")
        assert np.isfinite(rates[["estimate", "lower", "upper"]]).all(axis=None)
