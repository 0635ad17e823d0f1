"""Show that a change moved no number: run every example with two source trees and compare.

    python scripts/compare_examples.py BEFORE/src AFTER/src

Each tree is put first on the path of this Python. Every CSV file must be the same to the byte.
"""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path


def seromeld(source: str, folder: Path, *words: str) -> str:
    return subprocess.run(
        [sys.executable, "-m", "seromeld", *words],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(source).resolve())},
        capture_output=True,
        text=True,
        check=True,
    ).stdout


def tables(source: str, folder: Path) -> dict[str, bytes]:
    """Every table that the demo and the examples write, by its path in `folder`."""
    seromeld(source, folder, "demo", "--out", "results/demo")
    for entry in seromeld(source, folder, "example").splitlines():
        name = entry.split()[0]
        line = seromeld(source, folder, "example", name).splitlines()[-1]
        words = shlex.split(line.replace("\\", "/"))[1:]
        seromeld(source, folder, *words, "--out", f"results/{name}")
    results = folder / "results"
    return {str(path.relative_to(results)): path.read_bytes() for path in results.rglob("*.csv")}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        before, after = tables(sys.argv[1], Path(first)), tables(sys.argv[2], Path(second))
    changed = sorted(name for name in before if before[name] != after.get(name))
    print(f"{len(before) - len(changed)} of {len(before)} tables are the same.", *changed, sep="\n")
    sys.exit(bool(changed))
