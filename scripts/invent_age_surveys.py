"""Simulate two household surveys of the invented country, for the example of `age-incidence`."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

import seromeld

EXAMPLES = Path(__file__).parents[1] / "src" / "seromeld" / "examples"
YEARS = (2002, 2007)
GROUPS = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
TESTED_PER_SURVEY = 30_000


def main() -> None:
    estimates = seromeld.project(EXAMPLES / "demo-country" / "inventia.xlsx", quiet=True).estimates
    chosen = estimates["year"].isin(YEARS) & estimates["age_group"].isin(GROUPS)
    truth = estimates[chosen & (estimates["sex"] != "both")].pivot(
        index=["year", "sex", "age_group"], columns="indicator", values="estimate"
    )
    year_before = estimates[estimates["indicator"] == "on_art"].eval("year = year + 1")
    treated = year_before.set_index(["year", "sex", "age_group"])["estimate"].reindex(truth.index)
    shares = truth["population"] / truth["population"].groupby("year").transform("sum")
    tested = (TESTED_PER_SURVEY * shares).round().astype(int)
    positive = np.random.default_rng(2008).binomial(tested, truth["prevalence"])
    surveys = pd.DataFrame(
        {
            "prevalence": (positive / tested).round(4),
            "tested": tested,
            "art_coverage": (treated / truth["plhiv"]).round(3),
            "population": truth["population"].round(-2).astype(int),
        }
    )
    folder = EXAMPLES / "age-surveys"
    folder.mkdir(exist_ok=True)
    surveys.to_csv(folder / "surveys.csv", lineterminator="\n")


if __name__ == "__main__":
    main()
