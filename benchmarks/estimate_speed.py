"""The whole Botswana estimate, first with nothing compiled and then cached, in leapfrog runs."""

from __future__ import annotations

import os
import tempfile

import leapfrog_py
import numpy as np
from common import SHARED, cpu_seconds, process_cost


def leapfrog_seconds() -> float:
    stored = np.load(SHARED / "projection" / "leapfrog" / "demo_mwi2024_v6.36.npz")
    inputs = {k: v.item() if v.ndim == 0 else np.asfortranarray(v) for k, v in stored.items()}
    return cpu_seconds(lambda: leapfrog_py.run_model(inputs, "Spectrum", range(1970, 2031)), 21)


if __name__ == "__main__":
    country = SHARED / "projection" / "pjnz" / "Botswana2018.PJNZ"
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SEROMELD_CACHE"] = f"{scratch}/cache"
        for run in ("first", "cached", "cached"):
            options = ["--out", f"{scratch}/result", "--overwrite", "--quiet"]
            cost = process_cost("-m", "seromeld", "estimate", country, *options)
            assert cost.status == 0
            unit = leapfrog_seconds()
            print(
                f"{run:6}: {cost.wall_seconds:.1f} s elapsed, {cost.cpu_seconds:.1f} s CPU = "
                f"{cost.cpu_seconds / unit:.0f} leapfrog projections of {unit * 1000:.0f} ms; "
                f"{cost.peak_megabytes:.0f} MB"
            )
