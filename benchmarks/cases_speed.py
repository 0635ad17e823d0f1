"""The Dutch estimate from cases in leapfrog runs, and what a line list of a million rows adds."""

from __future__ import annotations

import tempfile
from pathlib import Path

import pandas as pd
from common import SHARED, cpu_seconds, leapfrog_projection, process_cost

import seromeld

COUNTRY = SHARED / "projection" / "pjnz" / "Netherlands2017.PJNZ"
CASES = SHARED / "case_surveillance" / "data" / "netherlands_2018.csv"
ROWS = 1_000_000


def cost_of(scratch, *arguments):
    cost = process_cost(
        "-m", "seromeld", *arguments, "--out", scratch / "result", "--overwrite", "--quiet"
    )
    assert cost.status == 0
    return cost


def whole_command(scratch):
    for run in ("first", "cached", "cached"):
        cost = cost_of(scratch, "estimate", COUNTRY, "--cases", CASES)
        unit = cpu_seconds(leapfrog_projection(), 21)
        print(
            f"{run:6}: {cost.cpu_seconds:.1f} s CPU = {cost.cpu_seconds / unit:.0f} leapfrog "
            f"projections of {unit * 1000:.0f} ms; {cost.peak_megabytes:.0f} MB"
        )


def in_python():
    seconds = cpu_seconds(lambda: seromeld.estimate(COUNTRY, cases=CASES, quiet=True), 3)
    print(f"the fit and 1,000 projections, without the files: {seconds:.1f} s CPU")


def long_line_list(scratch):
    """The example's people, drawn again and moved by some days, against their own yearly table."""
    example = seromeld.example("case-register", out=scratch / "example") / "line-list.csv"
    people = pd.read_csv(example).sample(ROWS, replace=True, random_state=1, ignore_index=True)
    earlier = pd.to_timedelta(people.index % 180, "D")
    for name in people.filter(like="_date"):
        people[name] = pd.to_datetime(people[name]) - earlier
    people.rename_axis("record").to_csv(scratch / "long.csv")
    options = ["--draws", 1000, "--as-of", 2022]
    cost_of(scratch, "fit", example, *options)  # So that the nowcast is compiled.
    long = cost_of(scratch, "fit", scratch / "long.csv", *options)
    (scratch / "result" / "cases.csv").rename(scratch / "yearly.csv")
    yearly = cost_of(scratch, "fit", scratch / "yearly.csv", *options)
    print(
        f"{ROWS:,} rows: {long.cpu_seconds:.1f} s CPU and {long.peak_megabytes:.0f} MB, which is "
        f"{long.cpu_seconds - yearly.cpu_seconds:.1f} s more than their yearly table"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        whole_command(Path(folder))
        in_python()
        long_line_list(Path(folder))
