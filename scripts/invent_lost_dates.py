"""Write the invented AIDS register of the `lost-dates` example.

It has the shape of Barbosa and Struchiner's: 26 semesters of diagnosis, delays of up to 14
semesters that shorten over time, and no report date for any case reported after June 1996.
The means follow their Model 1 with its main effects.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "src/seromeld/examples/lost-dates"
SEMESTERS, DELAYS, LAST_DATED = 26, 15, 20
"""Semesters count from 0, the first half of 1986."""


def main() -> None:
    rng = np.random.default_rng(2002)
    semester, delay = np.indices((SEMESTERS, DELAYS))
    t, u = semester + 1, delay + 1
    means = np.exp(4.2 + 1.75 * np.log(t) - 0.06 * t - u * (0.25 + 0.08 * np.log(t)))
    counts = rng.poisson(means * rng.gamma(200, 1 / 200, means.shape))

    report, labels = (
        semester + delay,
        np.array([f"{1986 + at // 2}H{1 + at % 2}" for at in range(SEMESTERS)]),
    )
    dated = report <= LAST_DATED
    undated = (counts * (~dated & (report < SEMESTERS))).sum(axis=1)
    cases = pd.concat(
        [
            pd.DataFrame(
                {"period": labels[semester[dated]], "delay": delay[dated], "count": counts[dated]}
            ),
            pd.DataFrame({"period": labels, "count": undated})[undated > 0],
        ]
    )
    tables = {
        "cases": cases.astype({"delay": "Int64"}).sort_values(["period", "delay"]),
        "truth": pd.DataFrame(
            {
                "period": labels,
                "unreported": (counts * (report >= SEMESTERS)).sum(axis=1),
                "total": counts.sum(axis=1),
            }
        ),
    }
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
