import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REPOSITORY = Path(__file__).parent.parent

# A shell's background job ignores Ctrl-C, and so would every process that the tests start.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data and reference answers, which the repository lacks."""
    folder = Path(os.environ.get("SEROMELD_REFERENCE", REPOSITORY.parent / "shared")).resolve()
    if not (folder / "projection").is_dir():
        pytest.skip(f"no reference data at {folder}; set SEROMELD_REFERENCE")
    return folder


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = os.environ.get("SEROMELD_CHROMIUM") or shutil.which("chromium")
    if chromium is None:
        pytest.skip("Chromium is not installed; set SEROMELD_CHROMIUM")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def cli(tmp_path):
    """Run `seromeld` in a new process, in the test's own folder."""

    def run(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "seromeld", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            encoding="utf-8",
            check=False,
        )

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failure, so that missing data or tools cannot hide a fault."""
    report = yield
    if report.skipped and os.environ.get("SEROMELD_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, which CI does not allow: {report.longrepr}"
    return report
