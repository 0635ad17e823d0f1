import shlex

import pandas as pd
import pytest
from playwright.sync_api import expect

import seromeld

TAG = "<img src=x onerror=alert(1)>"
GOOD = "period,delay,count\n" + "".join(
    f"{period},{delay},{40 - 10 * delay}\n" for period in range(1, 9) for delay in range(3)
)


def upload(page, analysis, name, content, **fields):
    page.locator(f"a[href$='/new/{analysis}']").click()
    choose(page, name, content)
    for field, value in fields.items():
        page.locator(f"[name={field}]").fill(value)
    page.get_by_role("button", name="Check my files").click()
    page.get_by_role("button", name="Check again").wait_for()


def choose(page, name, content):
    content = content if isinstance(content, bytes) else content.encode()
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator("[type=file]").first.set_input_files(file)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def wait_for_report(page):
    page.locator(".app-bar, .problems").wait_for()
    assert page.locator(".problems").all_inner_texts() == []
    charts_are_drawn(page)


def charts_are_drawn(page):
    page.wait_for_load_state()
    charts = page.locator(".chart").count()
    assert charts > 0
    expect(page.locator(".chart.drawn svg")).to_have_count(charts, timeout=60_000)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_text(name, exact=True).first.click()
    return started.value.path()


def test_botswana_gives_the_numbers_of_the_command_line(page, shared, cli, tmp_path):
    country = shared / "projection/pjnz/Botswana2018.PJNZ"
    upload(page, "estimate", country.name, country.read_bytes())
    charts_are_drawn(page)
    press(page, "Run")
    wait_for_report(page)
    with download(page, "Download Excel").open("rb") as workbook:
        from_app = pd.read_excel(workbook, sheet_name="estimates", engine="calamine")
    assert cli("estimate", country, "--out", "typed").returncode == 0
    typed = pd.read_csv(tmp_path / "typed/estimates.csv")
    pd.testing.assert_frame_equal(from_app, typed, rtol=1e-12, check_dtype=False)
    assert download(page, "Save as PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "analysis",
    [
        "fit",
        "project",
        "age-incidence",
        "synthesize",
        "direct",
        "nowcast",
        "backcalculate",
        "mortality",
    ],
)
def test_each_analysis_runs_from_its_example(page, analysis):
    with page.expect_download() as template:
        page.locator(f"a[href$='/template/{analysis}']").click()
    assert template.value.path().stat().st_size > 0
    page.locator(f"form[action$='/example/{analysis}'] button").click()
    wait_for_report(page)
    expect(page.locator(".failure")).to_have_count(0)
    assert page.locator("#command").text_content().startswith(f"seromeld {analysis} ")


def test_a_bad_file_is_explained_and_then_corrected(page, app, cli, tmp_path):
    upload(page, "nowcast", "cas.csv", GOOD.replace("count", "signalés"), as_of="8")
    page.get_by_label("Read 'signalés' as").select_option("count")
    choose(page, "cas.csv", GOOD.replace("count", "signalés").replace("2,1,30", "2,1,many"))
    press(page, "Check again")
    expect(page.locator(".problems")).to_contain_text(
        "cas.csv, cell C6 (count): 'many' is not a number"
    )
    expect(page.get_by_role("button", name="Run", exact=True)).to_have_count(0)

    choose(page, "cas.csv", GOOD.replace("count", "signalés"))
    press(page, "Check again")
    expect(page.locator("#understood")).to_contain_text("650 cases from 1 to 8")
    press(page, "Run")
    wait_for_report(page)

    repeated = shlex.split(page.locator("#command").text_content())[1:]
    assert cli(*repeated, "--out", "again").returncode == 0
    (folder,) = app.workspace.glob("*-nowcast-*")
    assert seromeld.load(folder).estimates.equals(seromeld.load(tmp_path / "again").estimates)


def test_a_run_is_repeated_with_other_options_and_compared_after_a_restart(page, app):
    upload(page, "nowcast", "cases.csv", GOOD, as_of="8")
    press(page, "Run")
    wait_for_report(page)
    press(page, "Change options and rerun")
    page.get_by_text("More options", exact=True).click()
    page.get_by_label("Model", exact=True).select_option("chain-ladder")
    press(page, "Run")
    wait_for_report(page)

    app.kill()
    app.start()
    page.goto(f"{app.url}runs")
    expect(page.locator(".state")).to_have_text(["finished", "finished"])
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Compare the two ticked runs")
    charts_are_drawn(page)
    expect(page.get_by_role("row", name="Model")).to_contain_text("chain-ladder")


def test_a_cancelled_or_interrupted_run_says_so_and_leaves_no_result(page, app):
    page.locator("form[action$='/example/estimate'] button").click()
    expect(page.locator("#stage")).not_to_contain_text("Waiting")
    press(page, "Cancel")
    expect(page.get_by_text("This run was cancelled")).to_be_visible()

    page.goto(app.url)
    page.locator("form[action$='/example/estimate'] button").click()
    expect(page.locator("#stage")).not_to_contain_text("Waiting")
    page.goto("about:blank")
    app.kill()
    app.start()
    page.goto(f"{app.url}runs")
    expect(page.locator(".state")).to_have_text(["interrupted", "cancelled"])
    assert list(app.workspace.glob("*/run.json")) == []


def test_a_site_named_like_a_tag_stays_text(page):
    sites = {TAG: 90, "</script>": 30}
    rows = [f"{site},{year},{sites[site]},300" for site in sites for year in range(1995, 2001)]
    upload(page, "fit", "clinics.csv", "\n".join(["site,year,positive,tested", *rows]))
    expect(page.locator("#understood")).to_contain_text(TAG)
    page.locator(".chart .mark-symbol [aria-label*='<img']").nth(2).hover()
    expect(page.locator("#vg-tooltip-element")).to_contain_text(TAG, timeout=10_000)
    assert page.locator("img").count() == 0
    press(page, "Run")
    wait_for_report(page)
    assert page.locator(".chart [aria-label*='<img']").count() > 0
    assert page.locator("img").count() == 0


def test_it_works_by_keyboard_and_fits_a_tablet(page):
    page.set_viewport_size({"width": 768, "height": 1024})
    for key in ("Tab", "Enter", "Tab"):
        page.keyboard.press(key)
    assert page.evaluate("document.documentElement.scrollWidth") <= 768
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.url.endswith("/new/estimate")
    assert page.evaluate("document.documentElement.scrollWidth") <= 768


@pytest.mark.parametrize("scripts", ["switched off", "refused"])
def test_the_progress_page_reaches_the_report_without_a_script(browser, app, scripts):
    with browser.new_context(java_script_enabled=scripts == "refused") as context:
        context.route("**/app.js", lambda route: route.abort())
        page = context.new_page()
        page.goto(app.url)
        page.locator("form[action$='/example/direct'] button").click()
        page.locator(".app-bar").wait_for(timeout=120_000)
        assert page.get_by_text("Download Excel").count() == 1


def test_a_country_is_estimated_from_an_uploaded_line_list(page, tmp_path):
    folder = seromeld.example("case-register", out=tmp_path / "example")
    page.locator("a[href$='/new/estimate']").click()
    page.locator("[type=file][name=cases]").set_input_files(folder / "line-list.csv")
    choose(page, "registria.xlsx", (folder / "registria.xlsx").read_bytes())
    page.get_by_role("button", name="Check my files").click()
    expect(page.get_by_text("diagnoses from 1985 to 2023")).to_be_visible()
    press(page, "Run")
    wait_for_report(page)
    expect(page.get_by_text("did not know that they had HIV")).to_be_visible()
