"""Other files of the kinds in `cases`, and sound tables that resemble them and must be left be."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import seromeld
from seromeld import InputError, context
from seromeld.areas.read.deaths import read_burials, read_counts
from seromeld.commands.reading import reading_options
from seromeld.delay.read import place_in_time, read_case_table
from seromeld.formats.dates import DateStyle, read_moment
from seromeld.national.read.surveillance import with_tables
from seromeld.national.read.surveillance.observations import read_sites, read_surveys
from seromeld.synthesis.read.group_ranges import read_group_ranges
from seromeld.understood import Ledger


@pytest.fixture
def read(tmp_path):
    """Runs a reader on some content, and keeps the codes of its warnings and its record."""

    def run(reader, content, **options):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        reading = reading_options(options)
        with context.changed(warnings=[], reading=reading, ledger=Ledger()) as scope:
            try:
                return reader(path)
            except InputError as error:
                return error
            finally:
                run.codes = [warning.code for warning in scope.warnings]
                run.tables = scope.ledger.tables

    return run


def sites(path):
    return [row[:4] for rows in read_sites(path).by_region.values() for row in rows]


def cases(path, by=()):
    return read_case_table(path, by).table.frame


def total(path):
    return cases(path)["count"].sum()


def deaths(path):
    return read_counts(path, [], []).frame


def periods(as_of):
    def labels(path):
        timed = place_in_time([read_case_table(path, [])], as_of, None)
        return [timed.label(period) for period in range(timed.periods)]

    return labels


def book(sheets, prepare=lambda _: None):
    content, whole = io.BytesIO(), openpyxl.Workbook()
    whole.remove(whole.active)
    for name, rows in sheets.items():
        sheet = whole.create_sheet(name)
        for row in rows:
            sheet.append(row)
    prepare(whole)
    whole.save(content)
    return content.getvalue()


def line_list(header, values, days=lambda row: (row // 3, row % 3)):
    start = dt.date(2020, 1, 1)
    rows = [
        f"{start + dt.timedelta(days(row)[0])},{start + dt.timedelta(sum(days(row)))},{value}\n"
        for row, value in enumerate(values)
    ]
    return f"event_date,report_date,{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    "headers",
    [
        "Unidade sanitária,Ano,Nº de grávidas testadas,Nº de positivas",
        "Establecimiento de salud,Año,Embarazadas tamizadas,Número de positivos",
        "Formation sanitaire,Période,Femmes enceintes testées,VIH+",
        "sitename,surveyyear,NUMBERTESTED,numberhivpositive",
        "SiteName,SurveyYear,NumberTested,NumberHIVPositive",
        "Organisation unit,Period,ANC clients tested for HIV,ANC clients tested HIV positive",
    ],
)
def test_natural_headers_are_recognised(read, headers):
    assert read(sites, f"{headers}\nA,2015,200,10\n") == [("A", 2015, 0.05, 200)]
    assert read.codes == []


def test_a_rival_column_is_warned_of_unless_it_says_the_same(read):
    read(sites, "site,year,positive,n,Testées\nA,2015,5,300,200\n")
    assert read.codes == ["columns-rival"]
    read(sites, "site,year,positive,n,Testées\nA,2015,5,200,200\n")
    assert read.codes == []
    error = read(deaths, "area,Number of deaths,Total deaths,population\nA,1,2,300\n")
    assert error.problems[0].choices == ("Number of deaths", "Total deaths")


def test_a_count_is_told_from_an_identifier_by_its_values(read):
    rng = np.random.default_rng(1)
    assert read(total, line_list("N", range(1, 31))) == 30
    assert read(total, line_list("Nº", rng.choice(90_000, 30, replace=False))) == 30
    assert read(total, line_list("N", [50, 30, 10] * 10)) == 900
    assert read(total, line_list("numero", [1, 2, 1] * 10)) == 40
    assert (
        read(sites, "site,year,positive,N°\nA,2015,9,913\nA,2016,9,874\nA,2017,9,951\n")[0][3]
        == 913
    )


def test_numbers_beside_a_missing_count_are_not_passed_over(read):
    triangle = line_list("hospitalised", [50, 30, 10] * 10)
    assert read(total, triangle).problems[0].choices == ("hospitalised",)
    assert read(total, triangle, columns="count=hospitalised") == 900
    assert (read(total, triangle, columns="count=-"), read.codes) == (30, [])
    assert (read(total, line_list("age", [50, 30, 10] * 10)), read.codes) == (30, [])
    read(lambda path: read_burials(path, []), "area,age,buried\nA,30,4\nA,31,7\n")
    assert read.codes == ["count-perhaps-ignored"]


@pytest.mark.parametrize("option", [{"columns": "exposre=people"}, {"recode": "sexe:1=male"}])
def test_an_answer_that_matches_nothing_is_refused(option):
    table = pd.DataFrame({"area": ["A", "B"], "deaths": 5, "population": 900, "people": 800})
    with pytest.raises(InputError) as caught:
        seromeld.mortality(table, quiet=True, **option)
    assert caught.value.problems[0].code == "column-missing"


@given(st.integers(0, 10_000), st.integers(3, 8), st.integers(0, 8))
def test_a_sum_of_areas_is_found_wherever_it_stands_and_no_other_row(seed, areas, position):
    rng = np.random.default_rng(seed)
    rows = [[f"A{n}", rng.integers(20, 90), rng.integers(5001, 90_000)] for n in range(areas)]
    summed = [*rows[:position], ["Inventia", *np.sum([r[1:] for r in rows], 0)], *rows[position:]]
    for given_rows in (rows, summed):
        with context.changed(warnings=[]) as scope:
            frame = deaths(pd.DataFrame(given_rows, columns=["area", "deaths", "population"]))
        assert frame["area"].tolist() == [row[0] for row in rows]
        assert len(scope.warnings) == len(given_rows) - areas


def test_a_long_table_is_checked_for_totals_and_cumulative_counts_too(monkeypatch):
    monkeypatch.setattr("seromeld.formats.table.totals._LONG_TABLE", 10)
    monkeypatch.setattr("seromeld.delay.read.counts._ENOUGH_ROWS", 100)
    rows = [
        (period, delay, group, count * times)
        for period in range(1, 31)
        for delay, count in enumerate([50, 80, 95, 101])
        for group, times in (("00+", 3), ("young", 1), ("old", 2))
    ]
    with context.changed(warnings=[]):
        assert total(pd.DataFrame(rows, columns=["period", "delay", "ages", "count"])) == 30 * 303


def test_provinces_and_their_country_are_found_among_districts(read):
    text = (
        "area,deaths,population\nInventia,154,97341\nNorth,64,41210\nA,21,15003\nB,43,26207\n"
        "South,90,56131\nC,37,20114\nD,53,36017\n"
    )
    assert read(deaths, text)["area"].tolist() == list("ABCD")


def test_round_numbers_that_add_up_by_chance_are_kept(read):
    rows = [("A", 0.1, 300), ("B", 0.1, 300), ("C", 0.1, 600)]
    years = "".join(f"{s},{y},{p:.0%},{n}\n" for y in range(2001, 2012) for s, p, n in rows)
    assert (len(read(sites, "site,year,prevalence,n\n" + years)), read.codes) == (33, [])
    groups = (
        "group,size_low,size_high,prevalence %\nA,5000,10000,9\nB,15000,30000,2\nC,20000,40000,15\n"
    )
    assert (len(read(read_group_ranges, groups).names), read.codes) == (3, [])


def test_a_population_repeated_over_causes_is_counted_once_but_not_over_years(read):
    text = "area,{0},deaths,population\nA,{1},10,9000\nA,{2},7,9000\nB,{1},3,4000\nB,{2},5,4000\n"
    assert read(deaths, text.format("Chapitre", "II", "IX"))["exposure"].sum() == 13_000
    assert read(deaths, text.format("census", 2019, 2020))["exposure"].sum() == 26_000


def test_absurd_rates_and_fractions_of_people_are_warned_of(read):
    read(deaths, "area,deaths,person_years\nA,12,15.300\nB,30,42.150\n")
    assert read.codes == ["death-rate-absurd"]
    read(sites, "site,year,prevalence,n\nA,2015,12.5%,1.206\n")
    assert read.codes == ["fractions-of-people"]
    frame = read(deaths, "area,deaths,population\nA,12,812.345\nB,3,640.127\n")
    assert (frame["exposure"].iloc[0], read.codes) == (812.345, [])
    assert (
        read(deaths, "area,deaths,population\nA,1.000,900000\nB,950,800000\n")["deaths"].max()
        == 1000
    )


@given(st.integers(0, 10_000), st.integers(3, 6), st.booleans())
def test_whole_positives_settle_the_scale(seed, decimals, as_percent):
    rng = np.random.default_rng(seed)
    tested = rng.integers(400, 1500, 8)
    truth = rng.integers(1, 3, 8) / tested if as_percent else rng.integers(10, 200, 8) / tested
    written = (truth * (100 if as_percent else 1)).round(decimals)
    table = pd.DataFrame(
        {"site": "A", "year": range(2001, 2009), "prevalence": written, "n": tested}
    )
    with context.changed(warnings=[]) as scope:
        np.testing.assert_allclose([row[2] for row in sites(table)], truth, rtol=0.08)
    assert len(scope.warnings) == as_percent


def test_a_cells_format_gives_its_scale(read):
    def formatted(code, *cells):
        return lambda whole: [setattr(whole["A"][at], "number_format", code) for at in cells]

    long = [["site", "year", "Prevalence (%)", "n"], ["A", 2015, 0.7, 300]]
    assert read(sites, book({"A": long}, formatted("0.0%", "C2")))[0][2] == 0.7
    assert read(sites, book({"A": long}, formatted('0.0"%"', "C2")))[0][2] == pytest.approx(0.007)
    assert read(sites, book({"A": long}), scale="proportion")[0][2] == 0.7
    wide = [["site", "2015 %", "2015 n"], ["A", 0.12, 300]]
    assert (read(sites, book({"A": wide}, formatted("0%", "B2")))[0][2], read.codes) == (0.12, [])


def test_an_old_workbook_keeps_its_formats_and_errors(read):
    whole, content = xlwt.Workbook(), io.BytesIO()
    sheet = whole.add_sheet("A")
    for at, (header, value) in enumerate({"site": "A", "year": 2015, "n": 300}.items()):
        sheet.write(0, at, header)
        sheet.write(1, at, value)
    sheet.write(0, 3, "Prevalence %")
    sheet.write(1, 3, 0.12, xlwt.easyxf(num_format_str="0%"))
    whole.save(content)
    assert read(sites, content.getvalue())[0][2] == 0.12
    sheet.row(2).set_cell_error(3, "#REF!")
    whole.save(content := io.BytesIO())
    assert "cell D3 (prevalence): This cell holds the error #REF!" in str(
        read(sites, content.getvalue())
    )


def test_errors_that_lose_nothing_do_not_stop_a_run(read):
    rows = [
        ["site", "year", "positive", "tested", "prevalence", "remark"],
        ["A", 2015, 9, 300, "=C2/D2", "#REF!"],
        ["A", 2016, 0, 0, "#DIV/0!"],
        [None, None, None, None, "#DIV/0!"],
    ]
    assert read(sites, book({"A": rows})) == [("A", 2015, 0.03, 300)]


def test_formulas_stored_as_zero_until_the_workbook_is_opened_are_refused(read):
    with xlsxwriter.Workbook(content := io.BytesIO()) as whole:
        sheet = whole.add_worksheet()
        sheet.write_row(0, 0, ["site", "year", "positive", "tested"])
        sheet.write_row(1, 0, ["A", 2015, "=4+5", 300])
    assert read(sites, content.getvalue()).problems[0].code == "formula-uncalculated"


def test_sheets_are_joined_only_if_they_are_not_copies(read):
    def sheet(site, positive=9):
        return [
            ["Title"],
            ["site", "year", "positive", "tested"],
            [site, 2015, positive, 300],
            ["Source: x"],
        ]

    copies = book({"Nord": sheet("A"), "Sud": sheet("A")})
    assert "--columns region=sheet" in str(read(sites, copies))
    assert len(read(sites, copies, columns="region=sheet")) == 2
    assert read.tables[0].sheets == ("Nord", "Sud")
    faulty = read(sites, book({"Nord": sheet("A"), "Sud": sheet("B", 301)}))
    assert "sheet Sud, cell C3" in str(faulty)
    yearly = {str(y): [["site", "positive", "tested"], ["A", 9, 300]] for y in (2015, 2016)}
    assert [row[1] for row in read(sites, book(yearly))] == [2015, 2016]


def test_a_long_export_asks_which_element_is_which_and_names_its_own_cells(read):
    text = "orgunit,period,dataelement,value\nA,2015Q1,HTS_TST,100\nA,2015Q1,HTS_POS,{}\n"
    text += "A,2015Q2,HTS_TST,200\nA,2015Q2,HTS_POS,5\n"
    assert read(sites, text.format(4)).problems[0].choices == ("HTS_POS", "HTS_TST")
    columns = ["tested=HTS_TST", "positive=HTS_POS"]
    assert read(sites, text.format(4), columns=columns) == [("A", 2015, 0.03, 300)]
    assert "cell D3" in str(read(sites, text.format("four"), columns=columns))


@pytest.mark.parametrize(
    "labels",
    [
        ("201501", "201502"),
        ("January 2015", "February 2015"),
        ("Jan to Mar 2015", "Apr to Jun 2015"),
        ("T1 2015", "T2 2015"),
        ("2015-01-01", "2015-04-01"),
        ("CY2015Q1", "CY2015Q2"),
    ],
)
def test_parts_of_a_year_are_summed_but_never_with_the_year(read, labels):
    text = "site,period,positive,tested\nA,{},4,100\nA,{},5,200\n".format(*labels)
    assert read(sites, text) == [("A", 2015, 0.03, 300)]
    assert read(sites, text + "A,2015,9,300\n").problems[0].code == "row-duplicated"
    assert read(sites, text + f"A,{labels[0]},1,9\n").problems[0].code == "row-duplicated"


def test_periods_may_run_across_with_a_row_for_each_element(read):
    text = "orgunit,dataname,2015Q1,2015Q2\nA,ANC tested,100,200\nA,ANC HIV positive,4,5\n"
    assert read(sites, text) == [("A", 2015, 0.03, 300)]


@pytest.mark.parametrize(
    ("headers", "cells", "prevalence", "warning"),
    [
        ("Connues VIH+,Nouvelles VIH+,Testées", "30,10,970", 0.04, "added"),
        ("known positive,total positive,new positive,tested", "30,40,10,970", 0.04, "added"),
        ("known positive,total positive,total tested", "30,40,1000", 0.04, "unused"),
        ("known_positive,positive,tested,prevalence", "30,40,1000,4%", 0.04, "unused"),
        ("KP at entry,positive,tested", "30,10,1000", 0.01, "unread"),
    ],
)
def test_known_positives_are_counted_once_or_named(read, headers, cells, prevalence, warning):
    assert read(sites, f"site,year,{headers}\nA,2015,{cells}\n")[0][2] == prevalence
    assert f"known-positives-{warning}" in read.codes


def test_a_total_that_is_no_exact_sum_is_known_by_its_label(read):
    text = "Notes,County,Deaths,Population\n,A,20,9000\n,B,Suppressed,700\n,C,12,8000\n"
    for last in ("Total,,35,17700", ",Ensemble,35,17700"):
        assert read(deaths, text + last)["deaths"].sum() == 32


def test_cumulative_counts_may_be_corrected_downwards(read):
    counts = [50, 80, 95, 100] * 9 + [50, 80, 95, 94]
    assert read(total, line_list("confirm", counts, lambda row: divmod(row, 4))) == 994


def test_a_survey_in_parts_is_not_taken_for_several(read):
    text = "year,sex,prevalence,lower,upper\n2015,F,12%,10%,14%\n2015,M,7%,6%,8%\n"
    assert read(read_surveys, text).problems[0].code == "survey-in-parts"


def test_an_accent_parts_two_names_only_if_both_have_the_period(read):
    text = "region,site,year,positive,tested\n{},A,2015,4,100\n{},A,{},5,200\n"

    def regions(path):
        return [region.name for region in with_tables(None, {"anc": path}).regions]

    assert read(regions, text.format("Ségou", "Segou", 2016)) == ["Segou"]
    assert read(regions, text.format("Pará", "Para", 2015)) == ["Pará", "Para"]
    assert read(regions, text.format("Tân Thạnh", "Tân Thanh", 2016)) == ["Tân Thạnh", "Tân Thanh"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        (
            "cp1252",
            ["Conceição", "Côte d’Ivoire", "Créé", "Ñuñoa", "SÃO TOMÉ", "Müllerstraße", "N°1"],
        ),
        ("cp850", ["Conceição", "Ségou", "Peñalolén"]),
        ("mac-roman", ["Conceição", "Ségou", "Peñalolén"]),
        ("cp1250", ["Łódź", "Wrocław", "Plzeň"]),
        ("cp1251", ["Київ", "Одеса"]),
        ("cp866", ["Москва", "Тверь"]),
    ],
)
def test_a_code_page_is_recognised(read, encoding, names):
    text = "area;deaths;population\n" + "".join(f"{name};5;900\n" for name in names)
    assert read(deaths, text.encode(encoding))["area"].tolist() == names
    assert read.codes == ["encoding-guessed"] * (encoding != "cp1252")


def test_the_user_may_name_any_code_page(read):
    text = "area;deaths;population\n北京;5;900\n"
    for content in (text.encode("gbk"), text.encode()):
        assert (read(deaths, content, encoding="GBK")["area"].iloc[0], read.codes) == ("北京", [])
    with pytest.raises(InputError, match="not a known text encoding"):
        reading_options({"encoding": "base64"})


def test_notes_are_left_out_but_a_last_row_that_lacks_values_is_not(read):
    text = "area,deaths,population\nA,5,900\nB,6,800\n"
    notes = "\nData for 2020 are provisional\nSource: MoH, annual report, 2021\nprinted today\n"
    assert len(read(deaths, text + notes)) == 2
    assert read.tables[0].left_out[0].rows == (5, 6, 7)
    assert read(deaths, text + "C\n").problems[0].place.row == 4


def test_deaths_may_have_columns_for_each_sex(read):
    text = "area,Deaths,,Population,\n,Male,Female,Male,Female\nA,5,3,900,950\n"
    frame = read(deaths, text).set_index("sex")
    assert frame.loc["female", ["deaths", "exposure"]].tolist() == [3, 950]


def test_epidemiological_weeks_are_those_of_the_published_calendars():
    style = DateStyle(epidemiological=True)
    starts = {"2014-W53": "2014-12-28", "2015-W01": "2015-01-04", "2021-W01": "2021-01-03"}
    for week, sunday in starts.items():
        assert dt.date.fromordinal(read_moment(week, style=style).first).isoformat() == sunday


def test_a_week_53_shows_which_weeks_are_meant(read):
    text = "period,d0\n{0}-W52,5\n{0}-W53,5\n{1}-W01,5\n"
    for year in (
        2014,
        2015,
    ):  # Of the two systems, one gives the first a week 53, and one the other.
        labels = read(periods(f"{year + 1}-W01"), text.format(year, year + 1))
        assert labels == [f"{year}-W52", f"{year}-W53", f"{year + 1}-W01"]


def test_fiscal_years_keep_their_names_and_need_a_start_beside_dates(read):
    counts = "period,d0,d1\n2010-11,5,2\n2011-12,6,3\n2012-13,7,\n"
    assert read(periods("2012/13"), counts) == ["2010/11", "2011/12", "2012/13"]
    listed = "event_date,report_date\nFY2020,2019-10-05\nFY2021,2021-09-30\n"
    assert "--year-start" in str(read(periods("FY2021"), listed))
    assert read(periods("FY2021"), listed, year_start=10) == ["2019/20", "2020/21"]
    quarters = "period,d0\nFY20 Q1,5\nFY20 Q2,5\n"
    assert read(periods("FY20 Q2"), quarters, year_start=10) == ["2019Q4", "2020Q1"]


def test_counts_that_rise_without_levelling_off_are_only_doubted(read):
    text = "period,d0,d1,d2\n" + "".join(f"{period},5,20,40\n" for period in range(1, 9))
    assert (read(total, text), read.codes) == (8 * 65, ["triangle-looks-cumulative"])
    assert (read(total, text, counts="new"), read.codes) == (8 * 65, [])
    assert read(total, text, counts="cumulative") == 8 * 40


def test_a_column_of_a_triangle_is_never_lost_in_silence(read):
    read(total, "period,d0,d1,later,total\n1,5,3,1,9\n2,5,3,2,10\n")
    assert read.codes == ["delay-columns-unread"]
    weekly = "date,value_0d,value_1d\n2024-01-01,5,3\n2024-01-08,5,3\n2024-01-15,5,3\n"
    assert read(total, weekly).problems[0].code == "delay-unit-differs"


def test_a_list_that_is_mostly_impossible_is_refused_whatever_is_asked(read):
    swapped = line_list("x", "a" * 30, days=lambda row: (row + 5, -(row % 3)))
    assert len(read(total, swapped, skip_impossible=True).problems) == 20
