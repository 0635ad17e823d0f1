"""The nowcasting back-test: five public data sets, each with fixed cut-offs."""

from __future__ import annotations

import numpy as np
import pandas as pd
from common import SHARED

from seromeld.delay.model.reports import Reports

WINDOW = 30
# Maximum delay, cut-offs, first period, and periods in a weekly cycle.
DESIGN = {
    "ew_aids": (8, range(17, 31), 1, 1),
    "dengue_pr": (6, range(60, 1068, 53), 1, 1),
    "dengue_rio": (10, range(40, 251, 15), 1, 1),
    "covid_de": (4, range(18, 64, 3), 1, 1),
    "hus_2011": (14, range(24, 36), 6, 7),
}


def triangles(name: str) -> list[np.ndarray]:
    """For each cut-off, the final counts of its window, shape (period, delay)."""
    max_delay, cutoffs, first, _ = DESIGN[name]
    rows = pd.read_csv(SHARED / "delay" / "data" / f"{name}.csv").query(f"delay <= {max_delay}")
    final = np.zeros((rows["period"].max(), max_delay + 1))
    np.add.at(final, (rows["period"] - 1, rows["delay"]), rows["count"])
    return [final[max(cutoff - WINDOW, first - 1) : cutoff] for cutoff in cutoffs]


def cases(name: str) -> list[tuple[Reports, np.ndarray]]:
    """What was known at each cut-off, and the final totals of its last four periods."""
    return [
        (Reports.from_triangle(final, DESIGN[name][3]), final[-4:].sum(axis=1))
        for final in triangles(name)
    ]
