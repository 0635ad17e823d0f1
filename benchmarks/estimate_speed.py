"""The whole Botswana estimate, first with nothing compiled and then cached, in leapfrog runs."""

from __future__ import annotations

import os
import tempfile

from common import SHARED, cpu_seconds, leapfrog_projection, process_cost

if __name__ == "__main__":
    country = SHARED / "projection" / "pjnz" / "Botswana2018.PJNZ"
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SEROMELD_CACHE"] = f"{scratch}/cache"
        for run in ("first", "cached", "cached"):
            options = ["--out", f"{scratch}/result", "--overwrite", "--quiet"]
            cost = process_cost("-m", "seromeld", "estimate", country, *options)
            assert cost.status == 0
            unit = cpu_seconds(leapfrog_projection(), 21)
            print(
                f"{run:6}: {cost.wall_seconds:.1f} s elapsed, {cost.cpu_seconds:.1f} s CPU = "
                f"{cost.cpu_seconds / unit:.0f} leapfrog projections of {unit * 1000:.0f} ms; "
                f"{cost.peak_megabytes:.0f} MB"
            )
