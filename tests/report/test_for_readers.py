"""The brief, the workbook's summary, the report's charts, and a result's summary and plot."""

import io
import json
import re
from dataclasses import replace
from pathlib import Path

import altair as alt
import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seromeld
from seromeld.commands import publish
from seromeld.report import store
from seromeld.report.comparison import compare

EXAMPLES = Path(seromeld.__file__).parent / "examples"
HOSTILE = "=1+1 <b>&\x07"


@pytest.fixture(scope="module")
def result():
    country = seromeld.read_country(EXAMPLES / "demo-country/inventia.xlsx")
    return seromeld.project(replace(country, name=HOSTILE), draws=20, quiet=True)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved") / "result")


def answer(result, indicator="plhiv"):
    wanted = "indicator == @indicator and year == 2023 and sex == 'both' and age_group == 'all'"
    return result.estimates.query(wanted).iloc[0]


def test_the_summary_holds_the_answers_own_rows(result):
    summary = result.summary()
    assert summary.iloc[0]["label"] == "People living with HIV"
    assert set(summary["year"]) == {2023}
    assert len(summary.merge(result.estimates)) == len(summary) > 10


def test_a_plot_draws_the_rows_asked_for_and_refuses_others(result):
    chart = result.plot("prevalence", age_group="15-24", by="sex")
    assert isinstance(chart, alt.LayerChart)
    rows = max(chart.to_dict()["datasets"].values(), key=len)
    wanted = result.estimates.query("indicator == 'prevalence' and age_group == '15-24'")
    np.testing.assert_allclose([row["upper"] for row in rows], wanted["upper"], rtol=1e-5)
    for keys in ({"indicator": "prevalance"}, {"ages": "15-24"}):
        with pytest.raises(seromeld.InputError, match=r"Did you mean|age_group"):
            result.plot(**keys)


def test_the_workbook_opens_on_years_across_and_keeps_its_tables_first(result, folder):
    book = openpyxl.load_workbook(folder / "results.xlsx", read_only=True)
    assert (book.active.title, book.sheetnames[0]) == ("Overview", "estimates")
    rows = list(book.active.iter_rows())
    header = next(at for at, row in enumerate(rows) if row[0].value == "Indicator")
    cell = rows[header + 1][[own.value for own in rows[header]].index(2023)]
    assert cell.value == pytest.approx(answer(result)["estimate"])
    assert cell.number_format == "#,##0"
    codes = {row[1]: row[2] for row in book["Codes"].iter_rows(values_only=True)}
    assert set(result.estimates["indicator"]) <= set(codes)
    assert (codes["plhiv"], codes["both"]) == ("People living with HIV", "Both sexes")
    first = next(book["estimates"].iter_rows(min_row=2))[0]
    assert first.data_type != "f" and first.value.startswith("=1+1 <b>&")
    read = pd.read_excel(folder / "results.xlsx", engine="calamine").drop(columns="region")
    pd.testing.assert_frame_equal(read, result.estimates.drop(columns="region"), check_dtype=False)


def test_a_brief_has_the_answer_figures_charts_and_method(cli, folder, result, tmp_path):
    assert cli("brief", folder, "--out", "brief.docx").returncode == 0
    document = docx.Document(tmp_path / "brief.docx")
    texts = [paragraph.text for paragraph in document.paragraphs]
    assert texts[:2] == ["HIV projection: =1+1 <b>& ", publish.headline(result)[0]]
    assert "Method" in texts and len(document.inline_shapes) == 4
    figures = [cell.text for cell in document.tables[0].rows[1].cells]
    assert float(figures[1].replace(",", "")) == pytest.approx(answer(result)["estimate"], rel=5e-3)
    for name, reason in (("brief.docx", "exists already"), ("brief.pdf", "Word")):
        with pytest.raises(seromeld.InputError, match=reason):
            seromeld.brief(result, tmp_path / name)


def test_a_failed_fit_is_stamped_on_the_brief_with_its_warnings():
    failed = seromeld.Result(
        pd.DataFrame({"group": ["a"], "estimate": [1.0], "lower": [0.0], "upper": [2.0]}),
        diagnostics={"converged": False, "warnings": [f"Warning {n}" for n in range(7)]},
    )
    texts = [own.text for own in docx.Document(io.BytesIO(publish.brief(failed))).paragraphs]
    assert "failed its checks" in texts[1]
    assert {"Warning 4", "The full report has 2 further warnings."} <= set(texts)


def test_every_chart_by_year_marks_its_forecast(folder):
    page = (folder / "report.html").read_text("utf-8")
    specs = map(json.loads, re.findall(r'<script type="application/json">(.*?)</script>', page))
    by_year = [spec for spec in specs if spec["layer"][-1]["encoding"]["x"]["field"] == "year"]
    assert len(by_year) > 10
    for spec in by_year:
        assert spec["datasets"]["data0"] == [{"year": 2023, "end": 2028}]


def test_a_saved_chart_has_its_title_place_unit_and_source(folder, browser):
    page = browser.new_page()
    page.goto((folder / "report.html").as_uri())
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save as SVG").first.click()
    picture = Path(saving.value.path()).read_text("utf-8")
    for words in ("People living with HIV", "=1+1 &lt;b&gt;", "Number of people", "UNAIDS"):
        assert words in picture
    years = page.locator(".chart").first.locator("text", has_text=re.compile(r"^\d{4}$"))
    assert years.count() > 3 and int(years.first.text_content()) >= 1970


def test_two_runs_are_compared_in_words_with_their_differences(result):
    more = result.estimates.assign(estimate=1.1 * result.estimates["estimate"])
    runs = {"March": result.estimates, "April": more}
    chart, table = compare(runs, {}, publish.pages_of("project").INDICATORS).blocks
    assert chart.title == "People living with HIV, Both sexes, All ages"
    row = table.frame.set_index("year").loc["2023"]
    assert row["Difference"] == pytest.approx(0.1 * answer(result)["estimate"])
    assert row["Relative difference"] == pytest.approx(0.1)


@settings(deadline=None, derandomize=True)
@given(st.lists(st.floats(), min_size=1))
def test_numbers_are_written_exactly(values):
    texts = store.number_texts(np.array(values))
    np.testing.assert_array_equal([float(text or "nan") for text in texts], values)


def test_help_describes_every_argument(cli):
    for name in ("data", "model", "holdout", "language"):
        assert f"\n    {name}: " in seromeld.fit.__doc__
    text = cli("estimate", "--help").stdout
    assert "<list" not in text and "Example:" in text and "Common options:" in text
