import io

import numpy as np
import pandas as pd
import pytest

import seromeld
from seromeld import InputError, context, convert, read_country
from seromeld.national.read.cases import read_cases
from seromeld.national.read.cases.history import read_history
from seromeld.national.read.cases.yearly import CD4, as_written

YEARS = range(1970, 2026)
PEOPLE = """name,diagnosis_date,report_date,cd4,cd4_date,aids_date,death_date,age,diagnosed_abroad
Aa,2019-03-01,2019-04-01,500,2019-06-01,,,30,no
Bb,2019-03-01,2020-04-01,499,2019-03-01,2020-01-01,2021-05-05,15,no
Cc,2019-11-15,2019-12-01,20,2019-11-20,2020-02-01,,40,
Dd,2019-03-01,,350,2019-07-01,,,,no
Ee,2019-03-01,2019-04-01,100,2019-03-01,,,14,no
Ff,2021-01-01,2021-01-01,200,,,,50,no
Gg,2021-12-31,2022-03-01,199,2022-01-20,,,50,no
Hh,2021-06-01,2021-06-02,600,2021-06-01,,2021-09-09,50,yes
Ii,2021-06-01,2022-08-01,600,2021-06-01,,,50,no
Jj,2022-02-01,2022-02-02,600,2022-02-01,,,50,no
"""


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


def read(source, as_of=None, reader=read_cases):
    with context.changed(warnings=[]) as scope:
        found = reader(source, as_of) if reader is read_cases else reader(source)
    return found, [warning.code for warning in scope.warnings]


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return caught.value


def test_a_line_list_is_summed_by_year():
    cases, warnings = read(table(PEOPLE), "2022-06-30")
    expected = {
        "year": [2019, 2020, 2021],
        "diagnoses": [4, 0, 2],
        "aids_at_diagnosis": [1, 0, 0],
        "cd4_500_plus": [1, 0, 0],
        "cd4_350_499": [1, 0, 0],
        "cd4_200_349": [0, 0, 1],
        "cd4_under_200": [0, 0, 1],
        "aids_cases": [0, 2, 0],
        "deaths": [0, 0, 2],
        "diagnosed_abroad": [0, 0, 1],
    }
    assert as_written(cases.counts).to_dict("list") == expected
    assert cases.reports.counts.groupby("event_date")["count"].sum().tolist() == [4, 2, 1]
    assert set(warnings) == {
        "cases-after-as-of",
        "cases-under-15",
        "case-years-unfinished",
        "cd4-too-late",
        "cd4-undated",
    }


@pytest.mark.parametrize(
    ("last_day", "step", "last_year"),
    [("2020-12-29", "3D", 2020), ("2020-12-05", "3D", 2019), ("2020-12-01", "MS", 2020)],
)
def test_without_a_cutoff_a_year_is_whole_if_its_dates_run_to_its_end(last_day, step, last_year):
    days = pd.date_range(end=last_day, periods=200, freq=step)
    cases, warnings = read(pd.DataFrame({"diagnosis_date": days}))
    assert (cases.last_year, "case-cutoff-guessed" in warnings) == (last_year, True)


def test_years_before_the_first_report_hold_only_survivors_and_are_left_out():
    people = table("diagnosis_date,report_date\n1998,2002\n2001,2002\n2002,2002\n2003,2003")
    cases, warnings = read(people, 2003)
    assert cases.counts["diagnoses"].dropna().to_dict() == {2002: 1, 2003: 1}
    assert "cases-before-register" in warnings


def test_a_french_line_list_with_a_column_of_record_numbers(tmp_path):
    text = "Numéro;Date de diagnostic;CD4\n7001;25/03/2019;410\n7002;03/04/2019;NA\n"
    (tmp_path / "cas.csv").write_bytes(text.encode("cp1252"))
    counts = read(tmp_path / "cas.csv", 2019)[0].counts
    assert counts.loc[2019, ["diagnoses", "cd4_350_499"]].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("column", "cell", "code"),
    [
        ("diagnosis_date", "2019-13-45", "date-unknown"),
        ("diagnosis_date", "1900-01-01", "date-too-early"),
        ("report_date", "2018-01-01", "report-before-event"),
        ("report_date", "2091-01-01", "date-stray"),
        ("cd4", "<200", "not-a-number"),
        ("diagnosed_abroad", "perhaps", "not-yes-or-no"),
    ],
)
def test_a_fault_in_a_line_list_names_its_row_and_quotes_that_cell_alone(column, cell, code):
    people = table(PEOPLE)
    people.loc[2, column] = cell
    (problem,) = refusal(people).problems
    assert (problem.code, problem.place.row, cell in problem.cause) == (code, 4, True)
    for other in people.loc[2].drop([column, "cd4", "age"]).dropna():
        assert other not in str(problem)


def test_a_line_list_without_headers_is_not_quoted(tmp_path):
    (tmp_path / "list.csv").write_text(PEOPLE.partition("\n")[2].replace("Aa", "Zacharie"))
    with pytest.raises(InputError) as caught:
        seromeld.fit(tmp_path / "list.csv", quiet=True)
    for error in (caught.value, refusal(tmp_path / "list.csv")):
        assert "Zacharie" not in repr([error.problems, vars(error)])


@pytest.mark.parametrize(
    ("text", "code", "cell"),
    [
        ("year,diagnoses\n2000,5\n2000,6", "row-duplicated", "row 3"),
        ("year,diagnoses,aids_at_diagnosis\n2000,100,102", "part-above-whole", "C2"),
        (
            f"year,diagnoses,aids_at_diagnosis,{','.join(CD4)}\n2000,100,30,20,20,20,20",
            "part-above-whole",
            "D2",
        ),
        ("year,diagnoses,cd4_500_plus\n2000,100,30", "cd4-incomplete", "row 2"),
        ("year,diagnoses,completeness\n2000,100,80", "value-out-of-range", "C2"),
        ("year,diagnoses,completeness\n2000,100,0", "completeness-zero", "C2"),
        ("year,diagnoses\n2000,-1", "value-out-of-range", "B2"),
        ("year,aids_cases\n1990,10", "only-aids-cases", "backcalculate"),
        ("when,many\n1990,10", "column-missing", "diagnosis_date"),
    ],
)
def test_a_faulty_table_is_refused(text, code, cell):
    (problem,) = refusal(table(text)).problems
    assert (problem.code, cell in str(problem)) == (code, True)


def test_adjusted_counts_may_be_fractional_and_a_little_above_their_whole():
    text = "year,diagnoses,aids_at_diagnosis,completness\n2001,,,\n2000,100.5,101.2,1\n2002,0,,"
    cases, warnings = read(table(text))
    np.testing.assert_array_equal(cases.counts["diagnoses"], [100.5, np.nan, 0])
    assert warnings == ["case-columns-unused"]


@pytest.mark.parametrize(
    ("row", "column", "value", "words"),
    [
        (0, "stage", "high", "one row for each"),
        (0, "initial_share", 0.5, "add up to 0.5"),
        (6, "progression", 1, "no next one"),
        (6, "aids_rate", 0, "ever leaves"),
        (1, "progression", 0, "ever reaches"),
    ],
)
def test_an_impossible_natural_history_is_refused(row, column, value, words):
    stages = [">500", "350-500", "250-349", "200-249", "100-199", "50-99", "<50"]
    history = pd.DataFrame(
        {"stage": stages, "initial_share": np.eye(7)[0], "progression": [0.5] * 6 + [0]}
    ).assign(aids_rate=0.1)
    assert read_history(history[::-1])[0].initial_share[0] == 1
    history.loc[row, column] = value
    assert words in str(refusal(history, reader=read_history))


def test_the_dutch_file_gives_its_table_and_keeps_it_in_a_workbook(shared, real_country, tmp_path):
    expected = pd.read_csv(shared / "case_surveillance/data/netherlands_pjnz.csv")
    country = real_country("Netherlands2017")
    for each in (country, read_country(convert(country, tmp_path / "nl.xlsx"))):
        pd.testing.assert_frame_equal(as_written(each.cases.counts), expected, check_dtype=False)


def test_no_other_real_file_has_cases(real_country, real_file):
    assert (real_country(real_file).cases is None) == (real_file != "Netherlands2017")


def row(values, otherwise=-9999):
    return [values.get(year, otherwise) for year in YEARS]


def test_the_blocks_of_spectrum_6_are_read_and_said_to_be_unchecked(invented_pjnz):
    blocks = {
        "CSAVRInputNewDiagnoses MV": {2: row({1970: 0, 2010: 100, 2013: 0})},
        "CSAVRInputNewDiagnosesBySex MV": {
            2: row({2010: 1, 2011: 70}),
            4: row({2010: 1, 2011: 20}),
        },
        "CSAVRInputNewDiagnosesBySexAge MV": dict.fromkeys(range(2, 18), row({2012: 5})),
        "CSAVRInputCD4DistAtDiag MV": {at: row({2010: at}, 0) for at in range(2, 6)},
        "CSAVRInputAIDSDeaths MV2": {at: row({2011: at}) for at in (2, 4, 6)},
        "CSAVRInputAIDSDeathsSource MV": {2: [1]},
        "KnowledgeOfStatusInput MV4": {at: row({2012: 100 * at}) for at in (2, 3, 4)},
        "KnowledgeOfStatusInputType MV2": {2: [0]},
    }
    country, warnings = read(invented_pjnz(blocks=blocks), reader=read_country)
    counts = country.cases.counts
    assert counts["diagnoses"].to_dict() == {2010: 100, 2011: 90, 2012: 80}
    assert counts[CD4].dropna().to_numpy().tolist() == [[5, 4, 3, 2]]
    assert (counts["aids_deaths"].sum(), counts["diagnosed_alive"].sum()) == (4, 700)
    assert warnings == ["case-layout-unchecked"]


def test_an_undercount_becomes_a_completeness(invented_pjnz):
    rows = dict.fromkeys(range(2, 11), row({}, 0))
    rows |= {4: row({2010: 80}, 0), 5: row({}, 20), 9: row({2010: 9}, 0), 10: row({}, 10)}
    blocks = {"FitIncidenceEditorValues MV2": rows, "IncidenceAgeGroupIndex MV": {2: [1]}}
    country, warnings = read(invented_pjnz("old", blocks=blocks), reader=read_country)
    expected = {"year": 2010, "diagnoses": 80, "completeness": 0.8, "deaths": 10}
    assert as_written(country.cases.counts).to_dict("records") == [pytest.approx(expected)]
    assert warnings == ["case-undercount-unchecked", "cases-15-to-49"]


@pytest.mark.parametrize(
    ("blocks", "remedy"),
    [
        ({"FitIncidenceEditorValues MV4": {4: row({2010: 80}, 0)}}, "--cases"),
        ({"CSAVRInputNewDiagnoses MV": {2: row({2010: 80, 2011: "many"})}}, "many"),
    ],
)
def test_cases_that_cannot_be_read_stop_only_a_run_that_needs_them(invented_pjnz, blocks, remedy):
    path = invented_pjnz(blocks=blocks)
    assert "cases-unusable" in read(path, reader=read_country)[1]
    with pytest.raises(InputError, match=remedy):
        seromeld.estimate(path, quiet=True)


def register(cd4, header="cd4", ids=None):
    years = 2010 + np.arange(len(cd4)) % 8
    people = {"diagnosis_date": [f"{year}-03-15" for year in years], header: cd4}
    return pd.DataFrame(people | ({} if ids is None else {"patient": ids}))


@pytest.mark.parametrize(
    ("change", "header", "code"),
    [
        (lambda cd4: cd4 / 1000, "cd4", "cd4-in-other-units"),
        (lambda cd4: cd4, "CD4 %", "cd4-in-other-units"),
        *[
            (lambda cd4, c=c: np.where(cd4 > 700, c, cd4), "cd4", "cd4-code")
            for c in (0, 999, 9999)
        ],
    ],
)
def test_cd4_counts_in_other_units_or_with_codes_are_refused(change, header, code):
    counts = np.random.default_rng(1).integers(1, 900, 400)
    with pytest.raises(InputError) as refused, context.changed(warnings=[]):
        read_cases(register(change(counts), header), "2017")
    assert [problem.code for problem in refused.value.problems] == [code]


def test_a_person_listed_twice_is_named_by_row_alone():
    people = register(np.arange(100, 500), ids=[f"P{n}" for n in range(400)])
    for listed, count in ((people, 0), (pd.concat([people, people[:30]], ignore_index=True), 1)):
        with context.changed(warnings=[]) as scope:
            read_cases(listed, "2017")
        found = [warning for warning in scope.warnings if warning.code == "people-repeated"]
        assert len(found) == count
    assert found[0].parameters["count"] == 30 and "P1" not in found[0]
