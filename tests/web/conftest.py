import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect
from starlette.testclient import TestClient

from seromeld.web.app import build_app
from seromeld.web.workspace import Workspace

PATIENCE_MILLISECONDS = 300_000


class App:
    """`seromeld serve` in a process of its own, on a free loopback port."""

    def __init__(self, workspace):
        self.workspace = workspace
        self.start()

    def start(self):
        command = ["-m", "seromeld", "serve", "--no-browser", "--workspace", str(self.workspace)]
        self.process = subprocess.Popen(
            [sys.executable, *command], stdout=subprocess.PIPE, text=True
        )
        found = re.search(r"((http://127\.0\.0\.1:(\d+))/\w+/)", self.process.stdout.readline())
        self.url, self.origin, self.port = found[1], found[2], int(found[3])

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture(scope="session")
def serving():
    """Makes a client of the app on a workspace, within this process."""

    def client_of(workspace):
        app = build_app(workspace, port=8000, token="t")
        return TestClient(app, base_url="http://127.0.0.1:8000/t/")

    return client_of


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def client(workspace, serving):
    with serving(workspace) as made:
        yield made


@pytest.fixture
def app(tmp_path):
    running = App(tmp_path / "workspace")
    yield running
    running.kill()


@pytest.fixture
def page(browser, app):
    """The app's home page. Any console error, or request to another host, fails the test."""
    faults, context = [], browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE_MILLISECONDS)
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    opened = context.new_page()
    opened.on("pageerror", faults.append)
    opened.on("console", lambda message: message.type == "error" and faults.append(message.text))
    local = ("http://127.0.0.1:", "blob:", "data:")
    opened.on(
        "request", lambda request: request.url.startswith(local) or faults.append(request.url)
    )
    opened.goto(app.url)
    yield opened
    context.close()
    assert faults == []
