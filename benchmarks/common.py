"""What the benchmarks share: the reference folder, CPU timing and peak memory."""

from __future__ import annotations

import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(os.environ.get("SEROMELD_REFERENCE", Path(__file__).parents[2] / "shared")).resolve()


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Median CPU time of `work`, counting this process and the children that it waits for."""

    def clock() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return statistics.median(times)


def leapfrog_projection() -> Callable[[], object]:
    """One run of leapfrog-py's `Spectrum` configuration on the Malawi file."""
    import leapfrog_py
    import numpy as np

    stored = np.load(SHARED / "projection" / "leapfrog" / "demo_mwi2024_v6.36.npz")
    inputs = {k: v.item() if v.ndim == 0 else np.asfortranarray(v) for k, v in stored.items()}
    return lambda: leapfrog_py.run_model(inputs, "Spectrum", range(1970, 2031))


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    cpu_seconds: float
    peak_megabytes: float
    status: int


def process_cost(*arguments: object, python: object = sys.executable, quiet: bool = False) -> Cost:
    """The cost of `python ARGUMENTS` in a process of its own."""
    words: Sequence[str] = [*map(str, (python, *arguments))]
    start = time.perf_counter()
    child = subprocess.Popen(
        words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL if quiet else None
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - start, cpu, usage.ru_maxrss / 1000, child.returncode)
