"""`estimate` on simulated countries, 1,000 draws each: a second worker, a cluster, and growth.

The full run takes half an hour on two cores, and 15 GB of disk. Give other sizes as
arguments. The first size runs on one and two local workers, and every size on a Dask cluster of
separate processes on this computer, whose workers share its disk. Memory is the sum over the
command and its local workers.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import seromeld

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
from make_demo_country import simulate


class Cost(NamedTuple):
    seconds: float
    own_cpu_seconds: float
    """Of the command, without its workers."""
    closing_seconds: float
    """From the last country's end to the command's."""
    megabytes_read: float
    """By the command, from files."""


def write_countries(folder: Path, count: int) -> list[Path]:
    severities = np.random.default_rng(1).uniform(1.0, 1.6, count)
    return [
        seromeld.convert(simulate(f"Country {n}", n, severity)[0], folder / f"country-{n}")
        for n, severity in enumerate(severities, start=1)
    ]


def measure(countries: list[Path], out: Path, *venue: str) -> Cost:
    words = ["estimate", *countries, *venue, "--out", out, "--quiet"]
    start, peak = time.time(), 0
    process = psutil.Popen([sys.executable, "-m", "seromeld", *words], stderr=subprocess.DEVNULL)
    while process.status() != psutil.STATUS_ZOMBIE:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            read = process.io_counters().read_chars
        except (psutil.NoSuchProcess, psutil.AccessDenied):
            continue
        time.sleep(0.2)
    end, own = time.time(), sum(process.cpu_times()[:2])
    process.wait()
    last = max(path.stat().st_mtime for path in out.glob("countries/*/draws.nc"))
    cost = Cost(end - start, own, end - last, read / 1e6)
    passed = (out / "countries.csv").read_text(encoding="utf-8").count(",done,")
    print(
        f"{len(countries):3} countries, {' '.join(venue)}: {cost.seconds:.0f} s, "
        f"{cost.seconds / len(countries):.2f} s a country, {peak / 1e6:.0f} MB; {passed} passed "
        f"their checks; the command itself used {own:.1f} s of CPU",
        flush=True,
    )
    shutil.rmtree(out)
    return cost


def on_a_cluster(countries: list[Path], out: Path) -> Cost:
    from distributed import LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster:
        before = psutil.net_io_counters(pernic=True)["lo"].bytes_sent
        cost = measure(countries, out, "--scheduler", cluster.scheduler_address)
        moved = psutil.net_io_counters(pernic=True)["lo"].bytes_sent - before
    print(f"    {moved / 1e6:.0f} MB crossed the network", flush=True)
    return cost


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] or [10, 170]
    with tempfile.TemporaryDirectory() as scratch:
        countries, out = write_countries(Path(scratch), max(sizes)), Path(scratch) / "result"
        seromeld.estimate(countries[0], draws=10, quiet=True)  # So that no run has to compile.
        one, two = (measure(countries[: sizes[0]], out, "--workers", n) for n in "12")
        print(f"two workers are {one.seconds / two.seconds:.2f} times as fast as one", flush=True)
        costs = np.array([on_a_cluster(countries[:size], out) for size in sizes])
    if len(sizes) > 1:
        each = Cost(*(costs[-1] - costs[0]) / (sizes[-1] - sizes[0]))
        print(
            f"Each further country costs the command {each.own_cpu_seconds:.2f} s of CPU, "
            f"{each.closing_seconds:.2f} s after the last has ended, "
            f"and {each.megabytes_read:.1f} MB of reading"
        )
