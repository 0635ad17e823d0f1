"""`age-incidence` on exact prevalence taken from projections, whose incidence is known."""

from __future__ import annotations

import pandas as pd
from common import SHARED

import seromeld

FILES = ("Botswana2018", "DominicanRepublic2017", "demo_mwi2024_v6.36")
PERIODS = ((1998, 2003), (2004, 2010))
GROUPS = [f"{age}-{age + 4}" for age in range(15, 50, 5)]


def ratios(surveys: pd.DataFrame, true: pd.Series, country: object) -> pd.Series:
    estimates = seromeld.age_incidence(surveys, country=country, quiet=True).estimates
    incidence = estimates[estimates["indicator"] == "incidence"].set_index(["sex", "age_group"])
    return (incidence["estimate"] / true).dropna()


def main() -> None:
    print(
        "| Estimated over true | Surveys | 15-49 | Groups 20-44 | 15-19 | 45-49 | 15-49, "
        "ignoring ART |"
    )
    print("|---" * 7 + "|")
    for name in FILES:
        country = seromeld.read_country(SHARED / "projection" / "pjnz" / f"{name}.PJNZ")
        truth = seromeld.project(country, quiet=True).estimates.pivot(
            index=["year", "sex", "age_group"], columns="indicator", values="estimate"
        )
        for first, last in PERIODS:
            rows = truth.loc[[first, last], ["male", "female"], GROUPS]
            surveys = rows[["prevalence", "population"]].reset_index()
            true = truth["incidence"].loc[first + 1 : last].groupby(["sex", "age_group"]).mean()
            adjusted, naive = (ratios(surveys, true, given) for given in (country, None))
            parts = (adjusted.loc[:, groups] for groups in (GROUPS[1:-1], GROUPS[:1], GROUPS[-1:]))
            spans = " | ".join(f"{part.min():.2f}–{part.max():.2f}" for part in parts)
            overall = [f"{each['both', '15-49']:.2f}" for each in (adjusted, naive)]
            print(f"| {name} | {first}, {last} | {overall[0]} | {spans} | {overall[1]} |")


if __name__ == "__main__":
    main()
