"""A whole round of estimates in Chromium, on a small laptop's screen and mostly by keyboard."""

import io
import re

import docx
import pandas as pd
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

import seromeld
from seromeld.commands.example import find_example

TAG = "<img src=x onerror=alert(1)>"
COUNTRY, SITE = f"=1+1 {TAG}", f"=HYPERLINK(A1) {TAG}"
UNLABELLED = """() => [...document.querySelectorAll("input, select, textarea, button, a")]
    .filter((own) => !own.hidden && own.type !== "hidden")
    .filter((own) => own.tabIndex < 0 || !(own.ariaLabel || own.labels?.[0]?.textContent.trim()
        || (own.matches("a, button") && own.textContent.trim())))
    .map((own) => own.outerHTML)"""
PASTE = """(text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const event = new ClipboardEvent("paste", {clipboardData, bubbles: true});
    document.activeElement.dispatchEvent(event);
}"""


def follow(page, role, name):
    """By keyboard, from a page whose controls all have names, that fits and ran no one's text."""
    assert page.evaluate(UNLABELLED) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    assert page.locator("img").count() == 0
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).press("Enter")


def type_in(page, label, text):
    page.get_by_label(label, exact=True).select_text()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).press("Enter")
    return started.value


def run_finishes(page):
    page.locator(".app-bar, .problems").wait_for()
    assert page.locator(".problems").all_inner_texts() == []
    expect(page.get_by_role("link", name="Download the brief")).to_be_in_viewport()


def first_run(page):
    follow(page, "link", "Open a country")
    page.get_by_label("Country file").set_input_files(
        find_example("estimate").folder / "inventia.xlsx"
    )
    follow(page, "button", "Open for editing")
    page.get_by_label("Name of the next run").fill("As received")
    follow(page, "button", "Options and scenarios")
    page.get_by_label("r-hybrid").press("Space")
    page.get_by_text("More options", exact=True).press("Enter")
    page.get_by_label("Draws", exact=True).fill("100")
    follow(page, "button", "Run")
    run_finishes(page)


def edit(page):
    follow(page, "button", "Edit the data")
    expect(page.locator(".fit figcaption")).to_contain_text("those of 'As received'")
    page.get_by_role("switch", name=re.compile(r"Urban clinic 0?2\b")).press("Space")
    expect(page.locator("#saved")).to_contain_text("Saved")

    follow(page, "link", "Clinics")
    page.get_by_label("Region, new row").focus()
    page.evaluate(
        PASTE, f"Rural\t{SITE}\t2021\t0,171\t1 250\r\nRural\t{SITE}\t2022\t0,165\t310\r\n"
    )
    page.get_by_role("button", name="17.1%", exact=True).press("Enter")
    expect(page.get_by_label(f"Prevalence, Rural, {SITE}, 2022")).to_have_value("16.5%")

    follow(page, "link", "Extend the years")
    page.get_by_label("New last year").fill("2030")
    page.get_by_label("Carry the values of 2028 forward").press("Space")
    follow(page, "button", "Add the years")
    type_in(page, "On ART, as a share, 2030, Women", "93.5")
    type_in(page, "On ART, as a share, 2029, Women", "many")
    expect(page.locator("#refusal")).to_contain_text("'many' does not fit")
    expect(page.get_by_label("On ART, as a share, 2029, Women")).to_have_value("91.4%")

    page.get_by_text("Other tables").press("Enter")
    follow(page, "link", "The country")
    type_in(page, "Name, row 2", COUNTRY)
    expect(page.locator("#review[aria-busy=false]")).to_contain_text("No problems")


def second_run(page):
    page.get_by_label("Name of the next run").fill("Round/2030")
    follow(page, "button", "Options and scenarios")
    follow(page, "button", "Build a scenario")
    page.get_by_label("Name of the scenario").fill('Fast "track"')
    page.get_by_label("First year of change").fill("2026")
    page.get_by_label("Incidence, relative").fill("0,5")
    follow(page, "button", "Save the scenario")
    follow(page, "button", "Run")
    run_finishes(page)


def test_a_round_gives_the_numbers_of_the_command_line_on_its_workbook(page, app, cli, tmp_path):
    first_run(page)
    edit(page)
    app.kill()
    app.start()
    page.goto(f"{app.url}countries")
    follow(page, "link", COUNTRY)
    download(page, "Download the workbook").save_as(tmp_path / "edited.xlsx")
    second_run(page)

    brief, results = download(page, "Download the brief"), download(page, "Download Excel")
    assert brief.suggested_filename == "Round-2030 - brief.docx"
    assert results.suggested_filename == "Round-2030 - results.xlsx"
    written = docx.Document(io.BytesIO(brief.path().read_bytes()))
    assert any(COUNTRY in paragraph.text for paragraph in written.paragraphs)
    clinics = CalamineWorkbook.from_path(tmp_path / "edited.xlsx").get_sheet_by_name("anc")
    assert clinics.to_python()[-2] == ["Rural", SITE, 2021, 0.171, 1250, "sentinel", 1]

    scenario = "name = 'Fast \"track\"'\nstart_year = 2026\n[incidence]\nmultiplier = 0.5\n"
    (tmp_path / "fast.toml").write_text(scenario)
    options = ["--model", "r-hybrid", "--draws", 100, "--scenario", "fast.toml"]
    assert cli("estimate", "edited.xlsx", *options, "--out", "typed").returncode == 0
    in_app, typed = seromeld.load(max(app.workspace.glob("2*"))), seromeld.load(tmp_path / "typed")
    assert in_app.estimates["year"].max() == 2030
    pd.testing.assert_frame_equal(in_app.estimates, typed.estimates, check_exact=True)
    pd.testing.assert_frame_equal(in_app.tables["scenarios"], typed.tables["scenarios"])

    page.get_by_text("What changed", exact=True).press("Enter")
    expect(page.locator("#changes h3")).to_have_text("7 changes since 'As received'")
    follow(page, "link", "Compare the estimates of the two runs")
    expect(page.locator("figure h3").first).to_contain_text("People living with HIV")
    expect(page.locator("figure thead")).to_contain_text(
        re.compile("As received.*Round/2030.*Diff")
    )
    expect(page.get_by_role("row", name="2030, Women")).to_contain_text("93.5%")
    assert page.evaluate(UNLABELLED) == []
