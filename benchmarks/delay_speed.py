"""The default nowcast beside `bayes.trunc` of R's surveillance, and the cost of long line lists.

Needs Debian's r-cran-surveillance. `bayes.trunc` runs on every fourth cut-off of the three data
sets that it can manage, and the default on the same ones. Given the `src` folder of another
version, it times only the line lists, beside that version.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from common import cpu_seconds, process_cost
from delay_cases import triangles

import seromeld

# Periods stand as days, since only their order matters. R's start-up is not timed.
BAYES_TRUNC = """
suppressMessages(library(surveillance))
for (path in commandArgs(TRUE)) {
  cells <- read.csv(path)
  rows <- cells[rep(seq_len(nrow(cells)), cells$count), ]
  day <- function(period) as.Date("2000-01-01") + period
  cases <- data.frame(event = day(rows$period), report = day(rows$period + rows$delay))
  now <- day(max(cells$period))
  level <- nrow(cases) / max(cells$period)
  prior <- structure("poisgamma", mean.lambda = level, var.lambda = 10 * level^2)
  control <- list(dRange = day(seq_len(max(cells$period))), N.tInf.prior = prior,
                  N.tInf.max = max(300, 4 * max(tapply(cells$count, cells$period, sum))))
  cost <- system.time(invisible(capture.output(suppressWarnings(nowcast(
    now, now - 3:0, cases, "event", "report", method = "bayes.trunc",
    D = max(cells$delay), control = control)))))
  cat(cost[["user.self"]] + cost[["sys.self"]], "\n")
}
"""


def known_cells(final: np.ndarray) -> pd.DataFrame:
    period, delay = (index.ravel() for index in np.indices(final.shape))
    cells = pd.DataFrame({"period": period + 1, "delay": delay, "count": final.ravel().astype(int)})
    return cells[period + delay < len(final)]


def beside_surveillance(folder: Path) -> None:
    (folder / "peer.R").write_text(BAYES_TRUNC, encoding="utf-8")
    totals = np.zeros(2)
    for name in ("ew_aids", "dengue_pr", "hus_2011"):
        tables = [known_cells(final) for final in triangles(name)[::4]]
        paths = [folder / f"{number}.csv" for number in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            table.to_csv(path, index=False)
        peer = subprocess.check_output(["Rscript", folder / "peer.R", *paths], text=True)
        theirs = np.mean([float(seconds) for seconds in peer.split()])

        def nowcast_all(tables=tables):
            for table in tables:
                seromeld.nowcast(table, as_of=table["period"].max(), quiet=True)

        ours = cpu_seconds(nowcast_all, repeats=3) / len(tables)
        totals += theirs, ours
        print(f"{name:10} bayes.trunc {theirs:.2f} s, seromeld {ours:.3f} s: {theirs / ours:.1f}x")
    print(f"together: {totals[0] / totals[1]:.1f} times faster")


def long_line_lists(folder: Path, other: Path | None = None) -> None:
    """With `other`, the source folder of another version, in turn with that one."""
    rng = np.random.default_rng(1)
    days = (np.datetime64("2010-01-01") + np.arange(5000)).astype(str).astype(object)
    for millions in (1, 10):
        with (folder / "list.csv").open("w", encoding="utf-8") as stream:
            stream.write("event_date,report_date\n")
            for _ in range(millions * 10):
                event = rng.integers(0, 3650, 100_000)
                report = event + rng.gamma(1.5, 40, len(event)).astype(int).clip(max=700)
                stream.write("".join(days[event] + "," + days[report] + "\n"))
        options = ["--as-of", "2019-11", "--unit", "month", "--quiet", "--overwrite"]
        command = ["-m", "seromeld", "nowcast", folder / "list.csv", *options, "--out"]
        ours, theirs = [], []
        for _ in range(3):
            ours.append(process_cost(*command, folder / "out"))
            if other:
                with mock.patch.dict(os.environ, PYTHONPATH=str(other)):
                    theirs.append(process_cost(*command, folder / "other"))
        assert not any(cost.status for cost in ours + theirs)
        seconds = np.median([cost.cpu_seconds for cost in ours])
        print(f"{millions:2} million rows: {seconds:.1f} s, {ours[-1].peak_megabytes:.0f} MB")
        if other:
            before = np.median([cost.cpu_seconds for cost in theirs])
            print(f"   the other version: {before:.1f} s; ratio {seconds / before:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if len(sys.argv) > 1:
            long_line_lists(Path(scratch), Path(sys.argv[1]))
        else:
            beside_surveillance(Path(scratch))
            long_line_lists(Path(scratch))
