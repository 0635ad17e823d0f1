"""The command line: parse, call a workflow, show."""

from __future__ import annotations

import gc
import io
import os
import sys

from seromeld.interrupts import run_interruptibly

_OBJECTS_BETWEEN_SWEEPS, _IN_THE_APP = 1_000_000, 100_000


def main() -> None:
    # Set before numpy loads: idle BLAS threads spin, and cost CPU time for nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A legacy console cannot show every name.
    # Loading the libraries makes millions of objects, which the usual sweeps go over in vain.
    gc.set_threshold(_IN_THE_APP if sys.argv[1:2] == ["serve"] else _OBJECTS_BETWEEN_SWEEPS)
    try:
        run_interruptibly(_run)
    finally:
        gc.freeze()  # And so would the last ones, as the process ends.


def _run() -> None:
    from seromeld.cli.app import build_app

    build_app(*sys.argv[1:2])(prog_name="seromeld")
