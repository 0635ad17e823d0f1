"""`estimate` and `fit` from case reports. `benchmarks/cases_accuracy.py` has the slow checks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import seromeld
from seromeld import InputError, context
from seromeld.commands.command import Understood
from seromeld.commands.example import find_example
from seromeld.commands.publish import headline, report
from seromeld.inference.verdict import ConvergenceRule
from seromeld.national.read.cases import read_cases
from seromeld.national.read.cases.yearly import CD4
from seromeld.national.run.cases import sampling

EXAMPLE = find_example("case-register").folder
COUNTRY, PEOPLE = EXAMPLE / "registria.xlsx", EXAMPLE / "line-list.csv"
INVENTIA = find_example("estimate").folder / "inventia.xlsx"
SHORT = pd.DataFrame({"year": range(1985, 1992), "diagnoses": [30, 45, 60, 70, 80, 85, 90.0]})
"""So few years are quick to fit."""
KEYS = ["indicator", "year"]


def codes(result):
    return [notice["code"] for notice in result.diagnostics["notices"]]


def curves(result):
    return result.tables["curves"].set_index(KEYS).sort_index()


def adults(result):
    rows = result.estimates.query("age_group == '15+' and sex == 'both'")
    return rows.set_index(KEYS).sort_index()


def previewed(command, *arguments, **options):
    with context.changed(previewing=True), pytest.raises(Understood) as caught:
        command(*arguments, **options, quiet=True)
    return caught.value.blocks, {warning.code: warning for warning in caught.value.warnings}


def with_cases(country, counts, **fields):
    with context.changed(warnings=[]):
        return replace(seromeld.read_country(country), cases=read_cases(counts), **fields)


@pytest.fixture(scope="module")
def registria():
    return seromeld.read_country(COUNTRY)


@pytest.fixture(scope="module")
def example(tmp_path_factory, registria):
    """The example's line list, with names, and in an encoding that the reader remarks on."""
    folder = tmp_path_factory.mktemp("register")
    people = pd.read_csv(PEOPLE).assign(name="Zoé Secrète")
    people.loc[3000, "report_date"] = people.loc[3000, "diagnosis_date"] = "2017-02-03"
    people.to_csv(folder / "people.csv", index=False, encoding="cp1252")
    options = {"as_of": 2023, "draws": 200, "out": folder / "result", "quiet": True}
    return seromeld.estimate(registria, cases=folder / "people.csv", **options), folder / "result"


def test_the_example_finds_its_truth(example):
    result, truth = example[0], pd.read_csv(EXAMPLE / "truth.csv").set_index(KEYS)["truth"]
    assert result.diagnostics["converged"]
    for name, most_error in (("new_infections", 0.1), ("undiagnosed", 0.15), ("plhiv", 0.1)):
        ours, known = adults(result).loc[name].loc[2000:2023], truth[name].loc[2000:]
        assert (ours["estimate"] / known - 1).abs().median() < most_error
        assert ours["lower"][2023] < known[2023] < ours["upper"][2023]


def test_report_dates_give_the_completeness_that_was_simulated(example):
    """Delays are gamma with a mean of 0.48 years, which leaves 64% reported in their own year."""
    cases = example[0].tables["cases"].set_index("year")
    assert cases["completeness"][2023] == pytest.approx(0.64, abs=0.06)
    assert cases["completeness"][2015] == pytest.approx(1, abs=0.01)
    assert cases["completeness_cv"][2023] > cases["completeness_cv"][2022] > 0
    assert "no-completeness" not in codes(example[0])


def test_the_diagnosed_and_the_undiagnosed_are_all_adults_with_hiv(example):
    result = example[0]
    draws = result.draws.sel(year=2023)
    everyone = draws["plhiv"].isel(age_group=slice(3, None)).sum(["sex", "age_group"])
    known = adults(result)["estimate"]
    assert known["diagnosed", 2023] == pytest.approx(np.median(everyone - draws["undiagnosed"]))
    share = np.median(1 - draws["undiagnosed"] / everyone)
    assert known["knowledge_of_status", 2023] == pytest.approx(share)
    assert known["undiagnosed"].index.max() == 2023 < known["plhiv"].index.max()
    assert result.diagnostics["cases"]["largest_infection_gap"] < 0.005


def test_the_counts_lie_in_their_predictive_intervals(example):
    fit = example[0].tables["case_fit"]
    assert set(fit["series"]) == {"diagnoses", "aids_at_diagnosis", *CD4, "aids_cases"}
    assert fit["observed"].between(fit["lower"], fit["upper"]).mean() > 0.9
    assert fit.query("series == 'aids_cases'")["year"].max() == 1995


def test_nothing_of_a_person_is_in_the_result(example):
    result, folder = example
    for path in folder.iterdir():
        for private in ("Secr", "2017-02-03"):
            assert private.encode() not in path.read_bytes(), path.name
    assert not any("date" in column for table in result.tables.values() for column in table)


def test_the_report_opens_with_the_answer_and_can_be_made_again(example):
    loaded = seromeld.load(example[1])
    sentences = headline(loaded)
    assert sentences == headline(example[0])
    for at, words in enumerate(["In 2023 about 3,", "did not know", "to be diagnosed"]):
        assert words in sentences[at]
    page = report(loaded)
    assert "2021 to 2023 are provisional" in page
    assert "that of the projection for Registria" in page


def test_dutch_estimates_are_near_the_published_ones(shared, real_country):
    cases = shared / "case_surveillance/data/netherlands_2018.csv"
    result = seromeld.estimate(real_country("Netherlands2017"), cases=cases, quiet=True)
    ours = adults(result)["estimate"]
    assert ours["plhiv", 2014] == pytest.approx(22_100, rel=0.07)
    assert curves(result)["estimate"]["undiagnosed", 2014] == pytest.approx(2700, rel=0.15)
    assert 0.84 < ours["knowledge_of_status", 2014] < 0.9
    by_calendar = curves(result)["estimate"]["undiagnosed"]
    assert ours["undiagnosed", 2014] == pytest.approx(by_calendar.loc[2013:2014].mean(), rel=0.01)
    assert result.diagnostics["cases"]["largest_infection_gap"] < 0.005
    assert result.diagnostics["projection"]["reference_year"] == 2018
    assert {"progression-strained", "aids-rate-strained", "no-completeness"} <= set(codes(result))


def test_the_dutch_file_alone_knows_little_of_the_undiagnosed(real_country):
    result = seromeld.estimate(real_country("Netherlands2017"), draws=500, quiet=True)
    assert adults(result)["estimate"]["plhiv", 2015] == pytest.approx(22_900, rel=0.12)
    lower, upper = curves(result).loc[("undiagnosed", 2015), ["lower", "upper"]]
    assert lower < 2904 < upper
    assert upper > 3 * lower
    assert {"no-cd4-split", "aids-deaths-differ"} <= set(codes(result))


def test_dutch_infections_are_near_ecdcs(shared):
    folder = shared / "case_surveillance"
    history = folder / "data/natural_history_ecdc.csv"
    data = folder / "data/netherlands_2018.csv"
    result = seromeld.fit(data, natural_history=history, draws=1000, quiet=True)
    peer = pd.read_csv(folder / "reference/ecdc.csv").query("data == 'netherlands_2018'")
    peer = peer.query("2000 <= year <= 2015").set_index(KEYS)["estimate"]
    ratios = (curves(result)["estimate"] / peer).dropna()
    assert ratios["new_infections"].between(0.92, 1.08).sum() == 16
    assert ratios["plhiv_register"].between(0.9, 1.05).sum() == 16
    assert "natural_history_ecdc.csv" in " ".join(headline(result))


@pytest.fixture(scope="module")
def short_fit():
    return seromeld.fit(SHORT.assign(deaths=5), draws=100, holdout=2, workers=2, quiet=True)


def test_under_reporting_scales_the_people_and_workers_change_nothing(short_fit):
    scaled = seromeld.fit(
        SHORT.assign(deaths=5), draws=100, under_reporting=0.2, workers=1, quiet=True
    )
    for name in ("new_infections", "undiagnosed", "expected_diagnoses", "plhiv_register"):
        np.testing.assert_allclose(0.8 * scaled.draws[name], short_fit.draws[name])
    assert scaled.draws["years_to_diagnosis"].equals(short_fit.draws["years_to_diagnosis"])
    assert scaled.tables["case_fit"].equals(short_fit.tables["case_fit"])


def test_a_fit_scores_its_forecasts_and_is_no_curve_to_project(short_fit, registria, tmp_path):
    held = short_fit.tables["holdout"]
    assert held[["year", "observed", "last_value"]].to_numpy().tolist() == [
        [1990, 85, 80],
        [1991, 90, 80],
    ]
    assert held["observed"].between(held["lower"], held["upper"]).all()
    assert short_fit.tables["forecast"]["year"].tolist() == [*range(1992, 1997)]
    register = short_fit.draws["diagnosed_register"].sel(year=[1990, 1991])
    np.testing.assert_allclose(register.diff("year"), 90 - 5)
    with pytest.raises(InputError, match="estimate COUNTRY --cases"):
        seromeld.project(registria, incidence=short_fit.save(tmp_path / "fit"), quiet=True)


def test_a_fit_that_does_not_converge_is_tried_again_and_then_fails(monkeypatch):
    monkeypatch.setattr(sampling, "_RULE", ConvergenceRule(ess_needed=1e6))
    monkeypatch.setattr(sampling, "_EFFORTS", ((0.85, 20), (0.95, 100)))
    result = seromeld.fit(SHORT, draws=20, quiet=True)
    assert (result.diagnostics["converged"], result.diagnostics["cases"]["attempts"]) == (False, 2)
    assert "case-fit-failed" in codes(result)
    assert "plhiv_register" not in set(result.estimates["indicator"])


def test_cases_of_a_far_larger_population_fail_the_join(registria):
    counts = SHORT.assign(diagnoses=SHORT["diagnoses"] * 20_000)
    result = seromeld.estimate(registria, cases=counts, draws=20, quiet=True)
    assert not result.diagnostics["converged"]
    assert "infections-not-followed" in codes(result)


def test_countries_add_up_their_undiagnosed_and_are_warned_of_conflicts(registria, tmp_path):
    treated = replace(
        registria.inputs,
        adult_art=np.where(registria.inputs.years[:, None] > 1985, [1, 1], 0),
        cd4_threshold=np.full(len(registria.inputs.years), 999),
    )
    conflicting = SHORT.assign(diagnosed_abroad=40, diagnosed_alive=5000)[:-1]
    first = seromeld.convert(with_cases(registria, SHORT), tmp_path / "first")
    second = with_cases(registria, conflicting, name="Other", inputs=treated)
    result = seromeld.estimate([first, second], draws=20, workers=1, quiet=True)
    rows = result.estimates.query("indicator == 'undiagnosed'")
    by_region = rows.pivot(index="year", columns="region", values="estimate")
    parts = by_region["Registria"] + by_region["Other"]
    assert by_region["Total"][1990] == pytest.approx(parts[1990], rel=0.3)
    assert by_region["Total"].last_valid_index() == 1990
    said = " ".join(result.diagnostics["warnings"])
    for words in ("than on ART", "the register and the undiagnosed", "arrived already diagnosed"):
        assert words in said


def test_a_country_with_both_kinds_of_data_keeps_to_its_clinics_unless_told(tmp_path):
    both = seromeld.convert(with_cases(INVENTIA, SHORT), tmp_path / "both")
    for command in (seromeld.estimate, seromeld.fit):
        blocks, warnings = previewed(command, both, under_reporting=0.1)
        assert "sites" in blocks[0].text
        assert {"cases-not-fitted", "case-options-unused"} <= set(warnings)
        blocks, warnings = previewed(command, both, cases=both, model="r-spline")
        assert "460 diagnoses from 1985 to 1991" in blocks[0].text
        assert "clinic-options-unused" in warnings


def test_what_is_left_out_of_the_fit_is_named():
    counts = pd.DataFrame({"diagnoses": 100.0, "completeness": 1}, range(1983, 1996))
    counts.loc[[1990, 1995], "diagnoses"] = np.nan
    counts.loc[[1988, 1989, 1990], CD4] = [[7] * 4, [8] * 4, [9] * 4]
    counts.loc[1993, "diagnoses"], counts.loc[1995, "deaths"] = 300, 4
    warnings = previewed(seromeld.fit, counts.rename_axis("year").reset_index())[1]
    assert {code: warning.parameters["years"] for code, warning in warnings.items()} == {
        "cases-too-early": [1983, 1984],
        "splits-without-diagnoses": [1990],
        "cases-after-last-diagnoses": [1995],
        "cd4-too-sparse": [1988],
        "cases-change-abruptly": [1993, 1994],
    }
    late = previewed(seromeld.fit, SHORT.assign(year=SHORT["year"] + 20))[1]
    assert set(late) == {"no-cd4-split", "cases-start-late", "no-completeness"}


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (SHORT[:4], {}, "for 4 years"),
        (SHORT, {"as_of": "1989-06"}, "for 4 years"),
        (SHORT.assign(diagnoses=0), {}, "is 0"),
        (SHORT.assign(diagnoses=np.nan, aids_cases=3), {}, "backcalculate"),
        (SHORT, {"holdout": 3}, "5 must remain"),
        (SHORT, {"under_reporting": "0.5:0.1"}, "not a share"),
        (SHORT, {"region": "North"}, "--region"),
        (SHORT, {"cases": SHORT}, "not a country"),
        (COUNTRY, {"cases": SHORT, "anc": find_example("fit").folder / "anc.csv"}, "--anc"),
    ],
)
def test_what_cannot_be_fitted_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        seromeld.fit(data, **options, quiet=True)


def test_a_country_must_start_by_1977_and_cases_belong_to_one_country(registria):
    late = replace(registria, inputs=replace(registria.inputs, first_year=1980))
    with pytest.raises(InputError, match="starts in 1980"):
        seromeld.estimate(late, cases=SHORT, quiet=True)
    with pytest.raises(InputError, match=r"--cases.*one country"):
        seromeld.estimate([registria, INVENTIA], cases=SHORT, quiet=True)
