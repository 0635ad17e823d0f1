import contextlib
import datetime as dt
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seromeld import InputError, context
from seromeld.formats.table import Column, read_table
from seromeld.problems import ProblemKind, Problems

COLUMNS = [
    Column("site", "text"),
    Column("year", "year"),
    Column("sex", "sex"),
    Column("prevalence", "proportion"),
    Column("tested", "count"),
    Column("weight", required=False),
]
CLEAN = (
    "site,year,sex,prevalence,tested,weight\n"
    "Évora,2001,male,0.125,1200,\n"
    "0114,2002,female,0.03,2031,1.5\n"
)
EXPECTED = {
    "site": ["Évora", "0114"],
    "year": [2001, 2002],
    "sex": ["male", "female"],
    "prevalence": [0.125, 0.03],
    "tested": [1200, 2031],
    "weight": [np.nan, 1.5],
}
FRENCH = CLEAN.replace(",", ";").replace(".", ",")
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "rows added in Windows-1252": CLEAN.replace("weight", "weight,é")
    .encode()
    .replace(b"2031", b"2\xa0031"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("É", "E\u0301"),
    "semicolons and decimal commas": FRENCH,
    "declared separator": "sep=;\n" + FRENCH,
    "quoted thousands": CLEAN.replace("1200", '"1,200"').replace("2031", '"2,031"'),
    "spaced thousands": FRENCH.replace("1200", "1\xa0200").replace("2031", "2 031"),
    "dotted thousands": FRENCH.replace("1200", "1.200").replace("2031", "2.031"),
    "percent signs": CLEAN.replace("0.125", "12.5%").replace("0.03", "3 %"),
    "percent header": CLEAN.replace("ence", "ence (%)")
    .replace("0.125", "12.5")
    .replace("0.03", "3"),
    "case and spaces": CLEAN.replace("site,year", " SITE , Year").replace(",male,", ", MALE ,"),
    "French": CLEAN.replace("year,sex,prevalence,tested", "Année,Sexe,Prévalence,Testés")
    .replace("female", "Femmes")
    .replace("male", "Hommes"),
    "Portuguese": CLEAN.replace("site,year,sex", "Local,Ano,Sexo")
    .replace("female", "F")
    .replace("male", "M"),
    "Spanish, where M is a woman": CLEAN.replace("site,year,sex", "Sitio,Año,Sexo")
    .replace("female", "M")
    .replace("male", "H"),
    "title and blank rows": "Clinics, 2001; draft\n\n" + CLEAN.replace("\n0114", "\n,,,,,\n\n0114"),
    "totals row and source": CLEAN + "Total,,,,3231,\n\nSource: ministry\n",
    "joined files": CLEAN.replace("\n0114", "\n" + CLEAN.split("\n")[0] + "\n0114"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "short row and NA": CLEAN.replace("1200,", "1200"),
    "NA": CLEAN.replace("1200,", "1200,NA"),
}


def read(source, wanted=COLUMNS, **reading):
    with context.changed(warnings=[], reading=context.Reading(**reading)) as scope:
        return read_table(source, wanted, name="clinics").frame, scope.warnings


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "données d'été.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def faults(source, columns=COLUMNS, **reading):
    with pytest.raises(InputError) as caught:
        read(source, columns, **reading)
    return caught.value.problems


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_ordinary_variation_reads_as_the_clean_file(saved, variant):
    frame, _ = read(saved(VARIANTS[variant]))
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), pd.DataFrame(EXPECTED))


def test_a_workbook_and_a_frame_read_alike_and_the_right_sheet_is_found(saved):
    expected = pd.DataFrame(EXPECTED)
    rows = [["Title"], [], list(EXPECTED), *expected.replace(np.nan, None).to_numpy().tolist()]
    for source in (expected, saved(workbook({"Notes": [["site visits"]], "Data": rows}))):
        pd.testing.assert_frame_equal(read(source)[0].reset_index(drop=True), expected)
    assert faults(saved(workbook({"A": rows, "B": rows})))[0].code == "sheet-ambiguous"


def test_a_totals_row_is_not_dropped_silently(saved):
    assert "row 4" in read(saved(VARIANTS["totals row and source"]))[1][0]


def test_every_fault_is_listed_with_its_cell(saved):
    broken = CLEAN.replace("2001", "201").replace("1200", "-3").replace("female", "x")
    places = {str(fault.place).split(", ", 1)[1] for fault in faults(saved(broken))}
    assert places == {"cell B2 (year)", "cell E2 (tested)", "cell C3 (sex)"}


def test_an_ambiguous_number_names_the_option_that_settles_it(saved):
    path, columns = saved("area;years\nA;2,031\nB;150\n"), [Column("years")]
    (fault,) = faults(path, columns)
    assert (fault.code, "--decimal" in fault.remedy) == ("number-ambiguous", True)
    assert read(path, columns, decimal="point")[0]["years"].tolist() == [2031, 150]
    assert read(path, columns, decimal="comma")[0]["years"].tolist() == [2.031, 150]


def test_proportions_that_could_be_percentages_are_asked_about(saved):
    columns = [Column("prevalence", "proportion")]
    mixed = saved("prevalence\n0.4\n0.8\n1.3\n")
    assert faults(mixed, columns)[0].code == "scale-ambiguous"
    assert read(mixed, columns, scale="percent")[0]["prevalence"].tolist() == pytest.approx(
        [0.004, 0.008, 0.013]
    )


def test_coarse_small_values_are_read_as_proportions_with_a_warning(saved):
    columns = [Column("prevalence", "proportion", plausible=0.6)]
    assert "0.4 is 40%" in read(saved("prevalence\n0.2\n0.4\n"), columns)[1][0]
    assert read(saved("prevalence\n0.213\n0.4\n"), columns)[1] == []


def test_an_unquoted_decimal_comma_is_not_misread(saved):
    assert "row-too-long" in {fault.code for fault in faults(saved(CLEAN.replace("1.5", "1,5")))}


def test_users_can_name_their_own_columns(saved):
    path = saved(CLEAN.replace("tested", "N° femmes"))
    assert faults(path)[0].choices == ("N° femmes",)
    assert read(path, columns={"tested": "n° FEMMES"})[0]["tested"].tolist() == [1200, 2031]


def test_spellings_of_one_label_are_joined_with_a_warning():
    regions = pd.DataFrame({"region": ["SAO  PAULO.", "São Paulo", "São Paulo", "1.1", "11"]})
    frame, warnings = read(regions, [Column("region", "label")])
    assert frame["region"].tolist() == ["São Paulo"] * 3 + ["1.1", "11"]
    assert "'SAO  PAULO.' as 'São Paulo'" in warnings[0]


def test_another_code_page_is_warned_of(saved):
    assert (
        "save it as UTF-8" in read(saved(CLEAN.replace("Évora", "Москва").encode("cp1251")))[1][0]
    )


def test_age_groups_take_one_spelling_and_a_date_is_named():
    column = [Column("age_group", "age_group")]
    written = ["05-09", "5 à 9 ans", "60+", "60 e mais", "<5", 45.0, "Inconnu"]
    frame, _ = read(pd.DataFrame({"age": written}), column)
    assert frame["age_group"].tolist() == ["5-9", "5-9", "60+", "60+", "0-4", "45", "unknown"]
    dates = pd.DataFrame({"age": ["05-Sep", "Oct-14", dt.date(2019, 9, 5)]})
    assert [fault.code for fault in faults(dates, column)] == ["age-became-date"] * 3


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "file-empty"),
        (b"\n\n", "table-empty"),
        (CLEAN.split("\n")[0], "table-empty"),
        (b"\x89PNG\0\0\0\0\x81\x8d", "not-text"),
        (workbook({"A": [[1]]})[:500], "archive-damaged"),
        (CLEAN + '"open,2003', "csv-malformed"),
    ],
    ids=range(6),
)
def test_a_wrong_kind_of_file_is_refused_by_name(saved, content, code):
    assert faults(saved(content))[0].code == code


def only_a_table_or_a_refusal(path):
    with contextlib.suppress(InputError):
        frame, _ = read(path)
        assert frame["prevalence"].between(0, 1).all()
        assert (frame["tested"] >= 0).all()
        assert frame.iloc[0][["year", "prevalence", "tested"]].tolist() == [2001, 0.125, 1200]


@settings(max_examples=200)
@given(
    st.integers(0, 5),
    st.integers(0, 5),
    st.text(" 019", max_size=1) | st.text(',;"\n\r\t .%-+e19\0é', min_size=1, max_size=2),
)
def test_a_mangled_cell_is_read_or_refused_and_never_changes_another_row(
    tmp_path, column, position, insertion
):
    header, intact, last = CLEAN.splitlines()
    cells = last.split(",")
    cells[column] = cells[column][:position] + insertion + cells[column][position:]
    (tmp_path / "table.csv").write_bytes("\n".join([header, intact, ",".join(cells)]).encode())
    only_a_table_or_a_refusal(tmp_path / "table.csv")


@given(st.booleans(), st.integers(0, 2000), st.sampled_from([b"", b"1", b"2", b" ", b"<", b"\xff"]))
def test_a_mangled_workbook_is_read_or_refused(tmp_path, in_a_value, position, insertion):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    whole = zipfile.ZipFile(io.BytesIO(workbook({"A": rows})))
    with zipfile.ZipFile(tmp_path / "table.xlsx", "w") as mangled:
        for name in whole.namelist():
            part = whole.read(name)
            # The first row of data is spared. An edit changes a value, or else the markup.
            values = [found.end() for found in re.finditer(rb"<[vt]>", part)][-6:]
            last_row = range(part.rfind(b"<row"), len(part))
            spots = values if in_a_value else last_row
            at = spots[position % len(spots)] if "sheet1" in name else None
            mangled.writestr(name, part if at is None else part[:at] + insertion + part[at + 1 :])
    only_a_table_or_a_refusal(tmp_path / "table.xlsx")


def test_marked_rows_get_their_own_values_and_the_rest_are_counted():
    kind = ProblemKind("too-many", "{deaths:count} is above {most}.", "Give at most {most}.")
    table = read_table(pd.DataFrame({"deaths": range(1000, 1205)}), [Column("deaths")], name="t")
    problems, deaths = Problems(), table.frame["deaths"]
    table.mark(problems, deaths > 1001, "deaths", kind, deaths=deaths, most=1001)
    first, *_, last = problems.found
    assert (first.place.row, first.cause) == (4, "1,002 is above 1001.")
    assert (last.code, last.cause) == ("too-many", "3 further rows have the same fault.")


def test_m_is_female_beside_h_and_male_beside_f():
    for words, meant in ((["H", "M"], ["male", "female"]), (["F", "M"], ["female", "male"])):
        frame, _ = read(pd.DataFrame({"sex": words}), [Column("sex", "sex")])
        assert frame["sex"].tolist() == meant


def test_a_percent_sign_divides_by_100_even_in_a_column_of_proportions():
    frame, _ = read(
        pd.DataFrame({"p": ["0.5%", "0.25"]}), [Column("p", "proportion")], scale="proportion"
    )
    assert frame["p"].tolist() == [0.005, 0.25]
