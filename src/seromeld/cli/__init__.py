"""The command line: parse, call a workflow, show."""

from __future__ import annotations

import io
import os
import sys

from seromeld.interrupts import run_interruptibly


def main() -> None:
    # Set before numpy loads: idle BLAS threads spin, and cost CPU time for nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A legacy console cannot show every name.
    run_interruptibly(_run)


def _run() -> None:
    from seromeld.cli.app import build_app

    build_app()(prog_name="seromeld")
