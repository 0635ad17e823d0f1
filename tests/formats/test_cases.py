"""Invented files in the shapes that people save, each with the result that it must give."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seromeld
from seromeld import InputError, context
from seromeld.commands.command import Understood
from seromeld.commands.example import find_example
from seromeld.national.read.age_surveys import read_age_surveys
from seromeld.national.read.surveillance.observations import read_sites, read_surveys

CASES = Path(__file__).parent / "cases"
CLINICS = find_example("clinics").folder / "anc.csv"
MAY = {"as_of": "2023-05-21"}
QUARTERS = {"as_of": "2021-12-31", "unit": "quarter"}


def read(reader, name):
    with context.changed(warnings=[]) as scope:
        return reader(CASES / name), " ".join(scope.warnings)


def sites(name):
    rows, warned = read(read_sites, name)
    found = [{"region": key, **row._asdict()} for key, own in rows.by_region.items() for row in own]
    return pd.DataFrame(found), warned


def refusal(command, *arguments, **options):
    with pytest.raises(InputError) as caught:
        command(*arguments, **options, quiet=True)
    return caught.value


def nowcast(name, **options):
    options = {"model": "chain-ladder", "draws": 50, "quiet": True} | options
    return seromeld.nowcast(CASES / name, **options)


def mortality(name, **options):
    return seromeld.mortality(CASES / name, **options, quiet=True)


def estimates(result, indicator, key):
    rows = result.estimates[result.estimates["indicator"] == indicator]
    return rows.set_index(rows[key].astype(str))["estimate"]


def by_period(result, indicator="reported"):
    values = estimates(result, indicator, "period")
    return values[values.index.str.match(r"\d")]


def warned(result):
    return " ".join(result.diagnostics["warnings"])


@pytest.mark.parametrize(
    ("name", "rows", "prevalence", "tested", "warning"),
    [
        ("anc_No_and_tested.csv", 12, 0.044, 900, ""),
        ("lowprev_unrounded.xlsx", 6, 2 / 913, 913, "read as percentages"),
        ("lowprev_computed.csv", 12, 0.00219, 913, "read as percentages"),
        ("lowprev_2dp.csv", 6, 0.0022, 900, "read as percentages"),
        ("lowprev_pct_header.xlsx", 6, 0.0022, 900, ""),
        ("national_row.csv", 6, 40 / 900, 900, "totals of other rows"),
        ("total_region_row.csv", 6, 40 / 900, 900, "totals"),
        ("anc_thousands_point.csv", 6, 0.12, 1206, "counts people"),
        ("known_positive.csv", 6, 0.11, 1000, "known positives"),
        ("fr_headers.csv", 6, 40 / 900, 900, ""),
        ("dhis2_long.csv", 12, 40 / 900, 900, ""),
        ("dhis2_pivot.csv", 12, 40 / 900, 900, ""),
        ("naomi_anc.csv", 6, 100 / 980, 980, "known positives"),
        ("quarterly.csv", 2, 40 / 900, 900, "summed to years"),
        ("merged_region.xlsx", 6, 40 / 900, 900, ""),
        ("two_row_header.xlsx", 6, 0.044, 900, ""),
        ("sheet_per_region.xlsx", 12, 40 / 900, 900, "as the region"),
    ],
)
def test_a_clinic_table_gives_its_results(name, rows, prevalence, tested, warning):
    frame, warnings = sites(name)
    assert len(frame) == rows
    assert frame.loc[0, ["prevalence", "tested"]].tolist() == pytest.approx([prevalence, tested])
    assert warning in warnings if warning else not warnings


def test_known_positives_keep_prevalence_level():
    assert sites("known_positive.csv")[0]["prevalence"].tolist() == pytest.approx([0.11] * 6)


@pytest.mark.parametrize(
    ("name", "column", "labels"),
    [
        ("viet_cp1258.csv", "site", {"Hà Nội", "Đà Nẵng"}),
        ("mac_roman.csv", "site", {"São João"}),
        ("cyrillic_cp1251.csv", "site", {"Клиника 1", "Клиника 2"}),
        ("dos_cp850.csv", "site", {"Hôpital Général"}),
        ("cyrillic_short_i.csv", "site", {"Баи", "Бай"}),
        ("viet_tones.csv", "site", {"Tân Thành", "Tân Thạnh"}),
        ("sheet_per_region.xlsx", "region", {"Urbain", "Rural"}),
        ("merged_region.xlsx", "region", {"Nord"}),
    ],
)
def test_names_are_as_they_were_written(name, column, labels):
    assert set(sites(name)[0][column]) == labels


def test_a_preview_says_which_header_was_used_and_which_ignored():
    with context.changed(previewing=True), pytest.raises(Understood) as caught:
        seromeld.fit(CASES / "anc_No_and_tested.csv", quiet=True)
    (table,) = caught.value.reading
    number, site, *_, tested = table.headers
    assert (number.header, number.role, number.passed_over) == ("N°", None, "identifier")
    assert (tested.header, tested.role) == ("Testées", "tested")
    assert {"tested", "positive"} <= set(tested.choices)
    assert "tested" not in site.choices
    assert (table.decimal, table.encoding, table.scale_ambiguous) == ("comma", "cp1252", False)


def test_a_survey_too_imprecise_to_be_in_proportions_is_asked_about():
    error = refusal(seromeld.fit, CLINICS, surveys=CASES / "survey_lowprev.csv")
    assert [problem.code for problem in error.problems] == ["scale-ambiguous"]
    assert [table.name for table in error.reading] == ["anc", "surveys"]
    with context.changed(reading=context.Reading(scale="percent")):
        survey = read(read_surveys, "survey_lowprev.csv")[0].by_region["Lakeside"][0]
    assert (survey.prevalence, survey.standard_error) == pytest.approx((0.0045, 0.00075))


def test_a_survey_may_have_an_interval_or_span_two_years():
    (survey,) = read(read_surveys, "survey_ci.csv")[0].by_region["Lakeside"]
    assert survey.standard_error == pytest.approx(0.024 / 3.92)
    rows, warnings = read(read_surveys, "survey_span.csv")
    assert (rows.by_region["Lakeside"][0].year, "'2015-16' as 2015" in warnings) == (2015, True)


def infected(name, **options):
    result = seromeld.direct(CASES / name, draws=10, quiet=True, **options)
    return estimates(result, "infected", "group").iloc[-1], result


@pytest.mark.parametrize(
    ("name", "total", "warning"),
    [
        ("direct_ensemble.csv", 9075, "totals of other rows"),
        ("d01_subtotal.csv", 6000, "totals of other rows"),
        ("d02_two_row_header.csv", 4000, ""),
    ],
)
def test_groups_add_up_once(name, total, warning):
    found, result = infected(name)
    assert (found, warning in warned(result)) == (pytest.approx(total), True)


def test_a_doubtful_scale_cannot_be_missed(cli, tmp_path):
    done = cli("direct", CASES / "direct_lowprev.csv", "--out", "out", "--draws", "10")
    assert "Check the scale" in done.stderr.splitlines()[-1]
    assert "3 rows; prevalence_low" in done.stdout
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert report.index("Check the scale") < report.index("How the tables were read")
    assert seromeld.load(tmp_path / "out").reading[0].scale_ambiguous
    total, result = infected("direct_lowprev.csv", scale="percent")
    assert (round(total), result.reading[0].scale_ambiguous) == (981, False)


@pytest.mark.parametrize(
    ("name", "options", "reported", "warning"),
    [
        ("line_with_No.csv", QUARTERS, 40, ""),
        ("line_with_numero.csv", QUARTERS, 40, ""),
        ("line_sinan.csv", QUARTERS, 40, ""),
        ("n01_count_column_ignored.csv", {"as_of": "2024-01-20"}, 1925, ""),
        ("n02_cumulative_long.csv", {"as_of": 20}, 1925, "cumulative"),
        ("n03_all_ages_row.csv", {"as_of": "2024-05-19"}, 1925, "'age_group'"),
        ("n06_last_column_dropped.csv", {"as_of": 20}, 1925, ""),
        ("n07_hub_triangle.csv", {"as_of": "2024-05-19"}, 1925, ""),
        ("n09_one_report_before_event.csv", MAY | {"skip_impossible": True}, 395, "1 row of 396"),
        ("n10_one_blank_event.csv", MAY | {"skip_impossible": True}, 395, "1 row of 396"),
        (
            "n14_lines.dbf",
            MAY | {"columns": ["event_date=DT_DIAG", "report_date=DT_DIGITA"]},
            395,
            "",
        ),
        ("n14_lines.dta", MAY, 395, ""),
        ("n14_zipped_csv.zip", MAY, 395, ""),
        ("hidden_sheet.xlsx", {"as_of": "2023-12-31"}, 2874, ""),
    ],
)
def test_every_case_is_counted_once(name, options, reported, warning):
    result = nowcast(name, **options)
    assert by_period(result).sum() == reported
    assert warning in warned(result)


def test_a_stratum_that_is_the_sum_of_the_others_is_left_out():
    result = nowcast("n03_all_ages_row.csv", as_of="2024-05-19", by="age_group")
    assert "00+" not in set(result.estimates["age_group"])
    assert estimates(result, "reported", "age_group").max() == 1925


N13 = ["year=DateOfDiagnosisYear", "quarter=DateOfDiagnosisQuarter"]


@pytest.mark.parametrize(
    ("name", "options", "periods", "full"),
    [
        ("n02_cumulative_long.csv", {"as_of": 20}, 20, "20"),
        ("n04_mid_month.csv", {"as_of": "2023-12", "unit": "month"}, 24, "2023-12"),
        ("n05_epiweek_2026_has_52.csv", {"as_of": "2027-W01"}, 20, "2026-W52"),
        ("n13_year_quarter_pairs.csv", {"as_of": "2022Q4"}, 20, "2022Q4"),
        (
            "n13_year_quarter_pairs.csv",
            {"as_of": "2022Q4", "columns": [*N13, "report_date=DateOfNotificationYear"]},
            20,
            "2022Q4",
        ),
    ],
)
def test_a_steady_hundred_a_period_is_recovered(name, options, periods, full):
    totals = by_period(nowcast(name, **options), "total")
    assert len(totals) == periods
    assert 90 <= totals[full] <= 110


@pytest.mark.parametrize(
    ("name", "as_of", "columns", "rows"),
    [
        ("n11_week_ending.csv", "2023-05-20", ["event_date=week_ending"], 391),
        ("n12_yyyyww.csv", "2023-W20", ["event_date=SEM_PRI", "report_date=SEM_DIG"], 395),
    ],
)
def test_weeks_may_be_named_by_their_end_or_by_six_digits(name, as_of, columns, rows):
    reported = by_period(nowcast(name, as_of=as_of, columns=columns))
    assert (len(reported), reported.sum()) == (20, rows)


def test_months_of_six_digits_and_days_from_1904_are_placed_rightly():
    assert by_period(nowcast("counts_dhis2_month.csv", as_of="2020-08")).index[0] == "2020-01"
    months = by_period(nowcast("day_numbers_1904.xlsx", as_of="2023-12-31")).index
    assert (months[0], months[-1]) == ("2020-01", "2023-12")


@pytest.mark.parametrize(
    ("command", "name", "options", "code", "words"),
    [
        ("fit", "formula_no_cache.xlsx", {}, "formula-uncalculated", "cell C7"),
        ("mortality", "deaths_datasus.csv", {}, "value-missing", "--recode deaths:-=0"),
        ("mortality", "deaths_sex12.csv", {}, "sex-unknown", "--recode sex:1=male"),
        ("mortality", "m08_cause_rows.csv", {}, "causes-unnamed", "each cause"),
        (
            "mortality",
            "m01_columns_typo.csv",
            {"columns": "exposure=men_at_rsk"},
            "column-missing",
            "'men_at_rsk'",
        ),
        (
            "nowcast",
            "n01_count_column_ignored.csv",
            {"as_of": "2024-01-20", "columns": "count=new_case"},
            "column-missing",
            "'new_case'",
        ),
        ("nowcast", "n09_one_report_before_event.csv", MAY, "report-before-event", "1 row of 396"),
        ("nowcast", "n10_one_blank_event.csv", MAY, "value-missing", "--skip-impossible"),
        (
            "nowcast",
            "triangle_error_cells.xlsx",
            {"as_of": 2011},
            "not-a-number",
            "B13 (d0): This cell holds the error #REF!",
        ),
        (
            "nowcast",
            "triangle_uncalculated.xlsx",
            {"as_of": 2011},
            "formula-uncalculated",
            "uncalculated formula",
        ),
    ],
)
def test_a_refusal_names_the_cause(command, name, options, code, words):
    error = refusal(getattr(seromeld, command), CASES / name, **options)
    assert {problem.code for problem in error.problems} == {code}
    assert words in str(error)


@pytest.mark.parametrize(
    ("name", "options", "area", "rate"),
    [
        ("deaths_thousands.csv", {}, "Alto", 12 / 15300),
        ("deaths_datasus.csv", {"recode": "deaths:-=0"}, "110002 BAIXO", 0),
        ("m01_columns_typo.csv", {"columns": "exposure=men_at_risk"}, "A1", 0.01),
        ("m04_footer.txt", {}, "Fonte", 0.0032),
    ],
)
def test_deaths_give_their_rates(name, options, area, rate):
    assert estimates(mortality(name, **options), "raw_rate", "area")[area] == pytest.approx(rate)


def test_coded_sexes_are_read_as_the_user_says():
    result = mortality("deaths_sex12.csv", recode=["sex:1=male", "sex:2=female"], by="sex")
    rates = result.estimates.query("indicator == 'raw_rate' and area == 'A'").set_index("sex")
    assert rates.loc["female", "estimate"] == pytest.approx(10 / 15300)


def test_a_suppressed_count_is_left_out_and_named():
    result = mortality("m04_suppressed.txt")
    rates = estimates(result, "raw_rate", "area")
    assert (len(rates), rates.sum() * 10_000) == (6, pytest.approx(200))
    assert "'Gruta'" in warned(result)


@pytest.mark.parametrize(
    "name",
    ["m09_gap_between_records.zip", "m03_levels.zip", "m03_areas.gpkg", "m03_areas.topojson"],
)
def test_boundaries_in_any_format_give_the_same_map(name):
    control, result = (
        mortality("m_deaths.csv", boundaries=CASES / own) for own in ("m02_utf8_control.zip", name)
    )
    assert len(json.loads(result._files["areas.geojson"])["features"]) == 6
    pd.testing.assert_frame_equal(result.tables["neighbours"], control.tables["neighbours"])
    assert ("'country_1' best matches" in warned(result)) == ("levels" in name)


def test_a_shapefile_is_read_in_the_code_page_that_it_declares():
    result = mortality("m02_cyrillic_deaths.csv", boundaries=CASES / "m02_cp1251.zip")
    named = result.tables["neighbours"][["area", "neighbour"]].stack()
    assert (named.nunique(), warned(result)) == (6, "")


def test_age_surveys_may_have_summary_rows_other_headers_or_a_column_a_sex():
    frame, warnings = read(read_age_surveys, "a01_summary_rows.csv")
    assert (len(frame), "row 9, 10" in warnings, "row 11" in warnings) == (7, True, True)
    frame, _ = read(read_age_surveys, "age_wide_dhs.csv")
    youngest = frame[frame["age_group"] == "15-19"].set_index("sex")["prevalence"]
    assert youngest.to_dict() == pytest.approx({"female": 0.05, "male": 0.02})
    result = seromeld.age_incidence(CASES / "a02_std_error_ignored.csv", draws=20, quiet=True)
    assert np.isfinite(result.estimates[["lower", "upper"]]).all(axis=None)
