"""`mortality`: the Danish back-test, and recovery of the truth in invented cities.

    python benchmarks/areas_accuracy.py [--bym2] [--cities N]

Each year and sex is estimated from that year alone. The target is the raw hazard of the other nine
years, rescaled to that year's national level.
"""

from __future__ import annotations

import argparse
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED
from scipy import special, stats

from seromeld import mortality
from seromeld.commands.example import find_example

DATA, KEYS = SHARED / "areas/data", ["year", "sex", "area"]
METHODS = [
    "joint",
    "moments",
    "gamma-ml",
    "clayton-kaldor",
    "moments-crude",
    "moments-by-age",
    "local",
]


def danish_counts():
    """Deaths and person-years, shape (year, sex, area, age)."""
    table = pd.read_csv(DATA / "denmark_adult.csv").sort_values([*KEYS, "age"])
    return table, *(
        table[name].to_numpy(float).reshape(10, 2, -1, 9) for name in ("deaths", "exposure")
    )


def column(result, indicator, name="estimate"):
    rows = result.estimates[result.estimates["indicator"] == indicator].sort_values(KEYS)
    return rows[name].to_numpy().reshape(10, 2, -1)


def expected(deaths, years):
    return (years * deaths.sum(axis=2, keepdims=True) / years.sum(axis=2, keepdims=True)).sum(
        axis=3
    )


def targets(deaths, years):
    other_deaths, other_years = deaths.sum(axis=0) - deaths, years.sum(axis=0) - years
    own, others = (
        (y.sum(axis=2) / n.sum(axis=2)).sum(axis=-1, keepdims=True)
        for y, n in ((deaths, years), (other_deaths, other_years))
    )
    return -np.expm1(-5 * (other_deaths / other_years).sum(axis=-1) * own / others), -np.expm1(
        -5 * own
    )


def coverage(result, deaths, years):
    """Of each other year's deaths, and of their sum, by the gamma that has the reported
    interval."""
    lower, upper = (column(result, "relative_risk", end) for end in ("lower", "upper"))
    shapes = np.geomspace(1e6, 0.1, 2000)
    ratios = special.gammaincinv(shapes, 0.975) / special.gammaincinv(shapes, 0.025)
    shape = np.interp(upper / lower.clip(1e-300), ratios, shapes)
    rate = special.gammaincinv(shape, 0.975) / upper

    def covered(y, n):
        low, high = stats.nbinom.interval(0.95, shape, rate / (rate + expected(y, n)))
        return np.mean((low <= y.sum(axis=3)) & (y.sum(axis=3) <= high))

    single = [covered(np.roll(deaths, k, axis=0), np.roll(years, k, axis=0)) for k in range(1, 10)]
    return np.mean(single), covered(deaths.sum(axis=0) - deaths, years.sum(axis=0) - years)


def back_test(methods):
    table, deaths, years = danish_counts()
    target, national = targets(deaths, years)

    def show(name, estimate, covered=()):
        error = 1000 * np.sqrt(np.mean((estimate - target) ** 2))
        spread = np.mean(estimate.std(axis=-1) / target.std(axis=-1))
        print(
            f"{name:22}{error:8.2f}{spread:8.2f}" + "".join(f"{c:10.1%}" for c in covered),
            flush=True,
        )

    def run(rows, method):
        return mortality(
            rows, by="year", method=method, neighbours=DATA / "denmark_neighbours.csv", quiet=True
        )

    print(f"{'Denmark':22}{'RMSE':>8}{'spread':>8}{'one year':>10}{'nine':>10}")
    for method in methods:
        result = run(table, method)
        show(
            method + " (failed)" * (not result.diagnostics["converged"]),
            column(result, "q45_15"),
            coverage(result, deaths, years),
        )
    apart = [run(rows, "joint").estimates for _, rows in table.groupby("sex")]
    result.estimates = pd.concat(apart)
    show("joint, one sex given", column(result, "q45_15"), coverage(result, deaths, years))
    show("raw", column(result, "raw_q45_15"))
    show("no area effect", national + 0 * target)


def cities(count):
    invent = runpy.run_path(str(Path(__file__).parents[1] / "scripts/invent_city.py"))["invent"]
    options = {
        name: value
        for name, value in find_example("mortality").options.items()
        if name != "boundaries"
    }
    rows = []
    for seed in range(1994, 1994 + count):
        tables = invent(seed)[0]
        given = {
            name: tables.get(str(value).removesuffix(".csv"), value)
            for name, value in options.items()
        }
        result = mortality(**given, quiet=True)
        found = result.estimates.merge(tables["truth"]).set_index("indicator")
        errors = (found["estimate"] - found["q45_15"]).pow(2).groupby("indicator").mean() ** 0.5
        smoothed = found.loc["q45_15"]
        spread = (
            result.tables["variation"].query("model == 'lognormal'").groupby("outcome")["estimate"]
        )
        rows.append(
            {
                "raw RMSE": 1000 * errors["raw_q45_15"],
                "smoothed RMSE": 1000 * errors["q45_15"],
                "coverage": smoothed["q45_15"].between(smoothed["lower"], smoothed["upper"]).mean(),
                "SD AIDS": spread.mean()["aids"],
                "SD other": spread.mean()["other"],
            }
        )
    print("\nInvented cities; the first is the example. Planted SDs are 0.35 and 0.08.")
    print(pd.DataFrame(rows).round(3).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--bym2", action="store_true", help="adds a few minutes")
    parser.add_argument("--cities", type=int, default=5)
    arguments = parser.parse_args()
    back_test(METHODS + ["bym2"] * arguments.bym2)
    cities(arguments.cities)
