"""Compiling on two cores: numba does one kernel at a time, so another process takes some.

The projection is needed first and takes longest, so it stays here. Run as a program, this module
compiles the kernels that it is named and leaves them in the cache.
"""

from __future__ import annotations

import atexit
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

from seromeld import kernels
from seromeld.commands.parallel import worker_count
from seromeld.national.epp.clinics import log_likelihood_lanes
from seromeld.national.epp.models.r_hybrid import hybrid_rate
from seromeld.national.epp.treatment import simulate_lanes
from seromeld.national.projection.engine import run_years
from seromeld.national.projection.orphans import count_orphans
from seromeld.national.projection.run import sum_into_bands

_OF_PROJECTION = (count_orphans, sum_into_bands)
_OF_FIT = (simulate_lanes, hybrid_rate, log_likelihood_lanes)
_BY_NAME = {kernel.__name__: kernel for kernel in (*_OF_PROJECTION, *_OF_FIT)}


def share_compiling(*, fitting: bool, workers: int | None) -> None:
    """On a first run, start the other process. Its kernels then wait for it."""
    wanted = (*_OF_PROJECTION, *(_OF_FIT if fitting else ()))
    missing = [kernel for kernel in wanted if kernels.is_missing(kernel)]
    if not missing or not kernels.is_missing(run_years) or worker_count(workers) < 2:
        return
    with suppress(OSError):
        helper = _start([kernel.__name__ for kernel in missing])
        atexit.register(_stop, helper)
        for kernel in missing:
            kernels.await_from(kernel, lambda: helper.poll() is None)


def warm_up(*, fitting: bool = True, workers: int | None = None) -> None:
    """Compile all that a usual estimate needs, unless it is in the cache already."""
    share_compiling(fitting=fitting, workers=workers)
    for kernel in (run_years, *_OF_PROJECTION, *(_OF_FIT if fitting else ())):
        if kernels.is_missing(kernel):
            kernels.compile_ahead(kernel)


def _start(names: Sequence[str]) -> subprocess.Popen[bytes]:
    nowhere = subprocess.DEVNULL
    # -P keeps the current folder, which may hold anyone's files, off the import path.
    command = [sys.executable, "-P", "-m", __name__, *names]
    return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)


def _stop(helper: subprocess.Popen[bytes]) -> None:
    helper.kill()
    helper.wait()


if __name__ == "__main__":
    from seromeld.report.render import chart_script

    for name in sys.argv[1:]:
        kernels.compile_ahead(_BY_NAME[name])
    chart_script()
