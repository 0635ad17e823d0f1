"""Check an installation: run `seromeld demo` and every example, in an empty folder.

Start it with the Python of the environment to be checked. Each example runs by the very line that
`seromeld example` prints.
"""

from __future__ import annotations

import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor


def seromeld(*words: str, folder: str) -> str:
    done = subprocess.run(
        [sys.executable, "-m", "seromeld", *words],
        cwd=folder,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        sys.exit(f"seromeld {' '.join(words)} exited {done.returncode}:\n{done.stderr}")
    return done.stdout


def run(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        words = ["demo"]
        if name != "demo":
            line = seromeld("example", name, folder=folder).splitlines()[-1]
            words = shlex.split(line.replace("\\", "/"))[1:]
        print(f"{name}: {seromeld(*words, folder=folder).splitlines()[0]}", flush=True)


if __name__ == "__main__":
    listing = seromeld("example", folder=tempfile.gettempdir())
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, ["demo", *(line.split()[0] for line in listing.splitlines())]))
