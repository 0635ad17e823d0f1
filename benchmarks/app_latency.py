"""How quickly the browser app answers when idle, and with a fit running and ten more queued."""

from __future__ import annotations

import re
import statistics
import subprocess
import sys
import tempfile
import time

import httpx

QUEUED = 10


def latencies(client: httpx.Client, pages: list[str]) -> list[float]:
    """Median milliseconds for each page."""
    times: dict[str, list[float]] = {page: [] for page in pages}
    for _ in range(100):
        for page in pages:
            times[page].append(client.get(page).raise_for_status().elapsed.total_seconds() * 1000)
            time.sleep(0.02)
    return [statistics.median(times[page]) for page in pages]


def measure(client: httpx.Client) -> None:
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
                    measure(client)
            finally:
                app.terminate()
