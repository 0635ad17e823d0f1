"""`estimate` on simulated countries, 1,000 draws each: the gain from a second worker, and growth.

The full run takes a quarter of an hour on two cores, and 15 GB of disk. Give other sizes as
arguments. Memory is the sum over the command and its workers. The first size also runs on a Dask
cluster of separate processes on this computer, whose workers share its disk.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import seromeld

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
from make_demo_country import simulate


def write_countries(folder: Path, count: int) -> list[Path]:
    severities = np.random.default_rng(1).uniform(1.0, 1.6, count)
    return [
        seromeld.convert(simulate(f"Country {n}", n, severity)[0], folder / f"country-{n}")
        for n, severity in enumerate(severities, start=1)
    ]


def measure(countries: list[Path], out: Path, *venue: str) -> float:
    words = ["estimate", *countries, *venue, "--out", out, "--quiet"]
    start, peak, own_seconds = time.perf_counter(), 0, 0.0
    process = psutil.Popen([sys.executable, "-m", "seromeld", *words], stderr=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            own_seconds = sum(process.cpu_times()[:2])
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.2)
    seconds = time.perf_counter() - start
    statuses = (out / "countries.csv").read_text(encoding="utf-8").count(",done,")
    print(
        f"{len(countries):3} countries, {' '.join(venue)}: {seconds:.0f} s, "
        f"{seconds / len(countries):.2f} s a country, {peak / 1e6:.0f} MB; {statuses} passed "
        f"their checks; the command itself used {own_seconds:.1f} s of CPU",
        flush=True,
    )
    shutil.rmtree(out)
    return seconds


def on_a_cluster(countries: list[Path], out: Path) -> None:
    from distributed import LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster:
        before = psutil.net_io_counters(pernic=True)["lo"].bytes_sent
        measure(countries, out, "--scheduler", cluster.scheduler_address)
        moved = psutil.net_io_counters(pernic=True)["lo"].bytes_sent - before
    print(f"{moved / len(countries) / 1e6:.1f} MB crossed the network for each country", flush=True)


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] or [17, 170]
    with tempfile.TemporaryDirectory() as scratch:
        countries, out = write_countries(Path(scratch), max(sizes)), Path(scratch) / "result"
        seromeld.estimate(countries[0], draws=10, quiet=True)  # So that no run has to compile.
        one, two = (measure(countries[: sizes[0]], out, "--workers", n) for n in "12")
        print(f"two workers are {one / two:.2f} times as fast as one", flush=True)
        on_a_cluster(countries[: sizes[0]], out)
        for size in sizes[1:]:
            measure(countries[:size], out, "--workers", "2")
