"""Check the lower bounds in `pyproject.toml`: run every example with exactly those versions.

Start it with the oldest Python that is supported. It installs into a temporary environment, or
into the folder given, which is then kept.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [entry.replace(">=", "==") for entry in project["dependencies"]]


def check(folder: Path) -> None:
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    environment = os.environ | {"PYTHONPATH": "", "SEROMELD_CACHE": str(folder / "cache")}
    install = [python, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
    for words in ([*install, *lowest_versions(), ROOT], [python, ROOT / "scripts/run_examples.py"]):
        if status := subprocess.run(words, env=environment, check=False).returncode:
            sys.exit(status)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(sys.argv[1] if len(sys.argv) > 1 else scratch).resolve())
