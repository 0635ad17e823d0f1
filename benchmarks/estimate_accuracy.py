"""The whole estimate of every real file with surveillance data, beside the file's stored results.

With r-hybrid alone, three of them are also set beside separately written prototypes.
"""

from __future__ import annotations

import pandas as pd
from common import SHARED

import seromeld

FILES = [
    "Botswana2017",
    "Botswana2018",
    "demo_mwi2019_central",
    "demo_mwi2024_v6.36",
    "DominicanRepublic2017",
]
STORED = ["plhiv", "new_infections", "aids_deaths", "on_art"]
PROTOTYPED = {
    "prevalence_15_49": ("prevalence", "15-49"),
    "incidence_15_49": ("incidence", "15-49"),
    "plhiv_15_plus": ("plhiv", "15+"),
    "new_infections_15_plus": ("new_infections", "15+"),
}


def estimate(name: str, **options: object) -> seromeld.Result:
    return seromeld.estimate(SHARED / f"projection/pjnz/{name}.PJNZ", quiet=True, **options)


def beside_stored(name: str) -> None:
    result = estimate(name)
    year, cells = result.diagnostics["projection"]["reference_year"], []
    adults = result.tables["comparison"].query("age_group == '15+' and 1995 <= year <= @year")
    for indicator in STORED:
        gap = 100 * adults[adults["indicator"] == indicator].set_index("year")["difference"]
        cells.append(f"{gap.abs().median():.1f} / {gap.abs().max():.0f} / {gap[year]:+.0f}")
    total = result.estimates.query("indicator == 'plhiv' and sex == 'both' and age_group == '15+'")
    total = total.set_index("year").loc[year]
    tracking = result.tables["tracking"].query("1990 <= year <= @year")["estimate"]
    print(
        f"| {name}, {year} | {' | '.join(cells)} | {100 * (tracking - 1).abs().max():.1f} |",
        f"converged {result.diagnostics['converged']};",
        f"adults {total['estimate']:,.0f} ({total['lower']:,.0f} to {total['upper']:,.0f})",
    )


def beside_prototype(name: str, expected: pd.DataFrame, **options: object) -> None:
    rows = estimate(name, model="r-hybrid", **options).estimates.query("sex == 'both'")
    cells = []
    for theirs, (indicator, ages) in PROTOTYPED.items():
        ours = rows[(rows["indicator"] == indicator) & (rows["age_group"] == ages)]
        both = expected[expected["indicator"] == theirs].merge(ours, on="year")
        cells.append(f"{100 * (both['estimate'] / both['median'] - 1).abs().max():.1f}")
    print(f"| {name} | {' | '.join(cells)} |")


def main() -> None:
    print("Per cent from stored, since 1995: median / worst / last year;", *STORED, "tracking")
    for name in FILES:
        beside_stored(name)
    print("Per cent from the prototype in the worst year:", *PROTOTYPED)
    chains = pd.read_csv(SHARED / "epp/reference/age_chain.csv")
    beside_prototype("Botswana2018", chains.query("file == 'Botswana2018'"))
    tables = {
        name: SHARED / f"epp/data/malawi/{name}.csv" for name in ("surveys", "incidence_surveys")
    }
    beside_prototype("demo_mwi2024_v6.36", chains.query("evidence == 'all'"), **tables)
    groups = pd.read_csv(SHARED / "epp/reference/key_populations_fit.csv")
    beside_prototype(
        "DominicanRepublic2017", groups.query("group == 'National' and 1995 <= year <= 2013")
    )


if __name__ == "__main__":
    main()
