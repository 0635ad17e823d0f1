"""Take the manual's pictures: the tutorial's round in the app, shown in each language.

    python scripts/picture_manual.py

It needs Chromium, and the extra `test`.
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

from seromeld import language
from seromeld.commands.example import find_example

IMAGES = Path(__file__).parents[1] / "docs/images"
SCREEN = {"width": 1280, "height": 800}
PATIENCE_MILLISECONDS = 300_000
ALL_DRAWN = "document.querySelectorAll('.chart:not(.drawn)').length === 0"


def follow(page: Page, role: str, name: str) -> str:
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).click()
    return page.url


def run(page: Page, name: str) -> str:
    page.get_by_label("Name of the next run").fill(name)
    follow(page, "button", "Run")
    page.locator(".app-bar").wait_for()
    return page.url


def the_round(page: Page) -> dict[str, str]:
    """The address of each page that is pictured."""
    pages = {"home": page.url}
    follow(page, "link", "Open a country")
    inventia = find_example("estimate").folder / "inventia.xlsx"
    page.get_by_label("Country file").set_input_files(inventia)
    follow(page, "button", "Open for editing")
    pages["result"] = run(page, "V1")
    pages["fit"] = follow(page, "button", "Edit the data")
    page.get_by_role("switch", name=re.compile(r"Urban clinic 0?2\b")).press("Space")
    expect(page.locator("#saved")).to_contain_text("aved")
    pages["table"] = follow(page, "link", "Surveys")
    page.get_by_label(re.compile("^Prevalence, Rural")).nth(-1).fill("13%")
    page.keyboard.press("Enter")
    expect(page.locator("#saved")).to_contain_text("aved")
    run(page, "V2")
    page.get_by_text("What changed", exact=True).click()
    pages["compare"] = follow(page, "link", "Compare the estimates of the two runs")
    return pages


def main() -> None:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with tempfile.TemporaryDirectory() as workspace, sync_playwright() as playwright:
        serve = [
            sys.executable,
            "-m",
            "seromeld",
            "serve",
            "--no-browser",
            "--workspace",
            workspace,
        ]
        app = subprocess.Popen(serve, stdout=subprocess.PIPE, text=True)
        try:
            address = re.search(r"http://\S+/", app.stdout.readline())[0]
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=quiet
            )
            pages: dict[str, str] = {}
            for code in language.NAMES:
                page = browser.new_context(viewport=SCREEN, locale=code).new_page()
                page.set_default_timeout(PATIENCE_MILLISECONDS)
                page.goto(address)
                pages = pages or the_round(page)
                for name, url in pages.items():
                    page.goto(url, wait_until="networkidle")
                    page.wait_for_function(ALL_DRAWN)
                    page.screenshot(path=IMAGES / code / f"{name}.png")
        finally:
            app.kill()


if __name__ == "__main__":
    main()
