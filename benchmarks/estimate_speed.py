"""The whole Botswana estimate, from start to report, beside the first release in the same run.

Both are installed from git into environments of their own, so commit first. Run it on two cores
with nothing else going on. `--environments FOLDER` keeps them for the next time.
"""

from __future__ import annotations

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from common import SHARED, Cost, process_cost

REPOSITORY = Path(__file__).parents[1]
COMMITS = {"release": "94db3e8", "now": "HEAD"}
COUNTRY = SHARED / "projection" / "pjnz" / "Botswana2018.PJNZ"
FIRST_RUNS, LATER_RUNS = 3, 9


def install(commit: str, folder: Path) -> Path:
    """Returns its Python."""
    python, archive = folder / "bin" / "python", folder.with_suffix(".tar")
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run(["git", "archive", "-o", archive, commit], cwd=REPOSITORY, check=True)
    pip = [python, "-m", "pip", "install", "-q", "-c", REPOSITORY / "constraints.txt", archive]
    subprocess.run(pip, check=True)
    return python


def estimate(python: Path, scratch: Path, *options: str) -> Cost:
    os.environ["SEROMELD_CACHE"] = str(scratch / "cache")
    words = ["estimate", COUNTRY, "--out", scratch / "result", "--overwrite", "--quiet", *options]
    cost = process_cost("-m", "seromeld", *words, python=python, quiet=True)
    assert cost.status == 0
    return cost


def first_run(python: Path, scratch: Path) -> Cost:
    shutil.rmtree(scratch / "cache", ignore_errors=True)
    return estimate(python, scratch)


def report(name: str, now: list[Cost], release: list[Cost]) -> None:
    cells = []
    for measure in ("wall_seconds", "cpu_seconds"):
        ours, theirs = (
            statistics.median(getattr(c, measure) for c in own) for own in (now, release)
        )
        cells.append(f"{ours:.1f} s against {theirs:.1f}: {ours / theirs:.2f}")
    peak = max(cost.peak_megabytes for cost in now)
    print(f"| {name} | {' | '.join(cells)} | {peak:.0f} MB |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--environments", type=Path)
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as temporary:
        environments = parser.parse_args().environments or Path(temporary)
        release, now = (
            (install(commit, environments / name), Path(temporary, f"{name}-run"))
            for name, commit in COMMITS.items()
        )
        print("| Run | Elapsed | CPU | Memory |")
        firsts = [(first_run(*now), first_run(*release)) for _ in range(FIRST_RUNS)]
        report("First, with an empty cache", *map(list, zip(*firsts, strict=True)))
        turns = [
            (estimate(*release), estimate(*now), estimate(*now, "--model", "r-hybrid"))
            for _ in range(LATER_RUNS)
        ]
        baseline, default, alone = map(list, zip(*turns, strict=True))
        report("Later", default, baseline)
        report("Later, with `--model r-hybrid`", alone, baseline)
