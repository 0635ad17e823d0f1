"""How quickly the browser app checks a file, takes an edit, and answers while a fit is running."""

from __future__ import annotations

import itertools
import re
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any

import httpx

from seromeld.commands.example import find_example

QUEUED = 10
REPEATS = 9
CHOOSING_SECONDS = 8


def latencies(client: httpx.Client, pages: list[str]) -> list[float]:
    """Median milliseconds for each page."""
    times: dict[str, list[float]] = {page: [] for page in pages}
    for _ in range(100):
        for page in pages:
            times[page].append(client.get(page).raise_for_status().elapsed.total_seconds() * 1000)
            time.sleep(0.02)
    return [statistics.median(times[page]) for page in pages]


def seconds(client: httpx.Client, path: str, **request: Any) -> float:
    """Until the page that the request leads to has arrived."""
    started = time.perf_counter()
    client.post(path, follow_redirects=True, **request).raise_for_status()
    return time.perf_counter() - started


def report(what: str, times: list[float]) -> None:
    print(f"{what}: first {times[0]:.3f} s, median {statistics.median(times):.3f} s")


def measure_checks(client: httpx.Client) -> None:
    """The first is by a worker that has to start, and the others after time to choose a file."""
    for command, option in (("fit", "data"), ("nowcast", "cases"), ("estimate", "country")):
        example = find_example(command)
        file = example.folder / example.options[option]
        others = {key: str(own) for key, own in example.options.items() if key == "as_of"}
        form = {"files": {option: (file.name, file.read_bytes())}, "data": others}
        if command == "fit":
            report("Check with no warm worker", [seconds(client, "new/fit", **form)])
        client.get(f"new/{command}")
        time.sleep(CHOOSING_SECONDS)
        times = [seconds(client, f"new/{command}", **form) for _ in range(REPEATS)]
        report(f"Check of {file.name}", times)


def measure_edits(client: httpx.Client) -> None:
    country = client.post("countries/example", follow_redirects=True).url
    revisions = itertools.count()
    for what, rows in (("Edit of one cell", 1), ("Paste of 200 rows", 200)):
        times = []
        for _ in range(REPEATS):
            revision = next(revisions)
            text = f"21,5\t{400 + revision}\n" * rows
            entry = {"revision": revision, "row": 0, "column": 3, "text": text, "pasted": True}
            times.append(seconds(client, f"{country}tables/anc", json=entry))
        report(what, times)


def measure_pages(client: httpx.Client) -> None:
    for name in re.findall(r"runs/([\w-]+)/delete", client.get("runs").text):
        client.post(f"runs/{name}/delete")

    def start() -> str:
        return "runs/" + client.post("example/estimate").headers["location"].split("/")[-2] + "/"

    # The list of runs is as long when idle as when busy.
    earlier = [start() for _ in range(QUEUED + 1)]
    for run in earlier:
        client.post(f"{run}cancel")
    pages = ["", "new/estimate", "runs"]
    idle = latencies(client, pages)
    for run in earlier:
        client.post(f"{run}delete")
    runs = [start() for _ in range(QUEUED + 1)]
    time.sleep(3)
    busy = latencies(client, pages)
    assert client.get(f"{runs[-1]}status").json()["state"] == "queued"
    for page, before, during in zip(pages, idle, busy, strict=True):
        print(f"/{page:13} idle {before:.1f} ms, busy {during:.1f} ms: {during / before:.2f} times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as workspace:
        words = [
            sys.executable,
            "-m",
            "seromeld",
            "serve",
            "--no-browser",
            "--workspace",
            workspace,
        ]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as app:
            try:
                address = re.search(r"http://\S+", app.stdout.readline())[0]
                with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
                    measure_checks(client)
                    measure_edits(client)
                    measure_pages(client)
            finally:
                app.terminate()
