"""Botswana's 2018 estimate beside a separate prototype's, and beside Spectrum's stored results."""

from __future__ import annotations

import pandas as pd
from common import SHARED

import seromeld

YEARS = "1995 <= year <= 2017"


def main() -> None:
    result = seromeld.estimate(SHARED / "projection" / "pjnz" / "Botswana2018.PJNZ", quiet=True)
    chain = pd.read_csv(SHARED / "epp" / "reference" / "chain_botswana2018.csv").query(YEARS)
    projected = result.estimates.query("sex == 'both'")
    fitted = result.tables["curves"].query("region == 'National'")
    ours = {
        "prevalence_15_49": projected.query("indicator == 'prevalence' and age_group == '15-49'"),
        "incidence_15_49": fitted.query("indicator == 'incidence'"),
    } | {
        f"{name}_15plus": projected.query(f"indicator == '{name}' and age_group == '15+'")
        for name in ("plhiv", "new_infections", "aids_deaths")
    }
    print("Median / worst year: points for prevalence, otherwise percent")
    for name, rows in ours.items():
        both = chain[chain["indicator"] == name].merge(rows, on="year")
        cells = []
        for label, theirs in (("prototype", both["median"]), ("stored", both["stored"])):
            gap = 100 * (both["estimate"] - theirs).abs() / (1 if "prevalence" in name else theirs)
            cells.append(f"{label} {gap.median():.2f} / {gap.max():.2f}")
        print(f"{name:24}", *cells, sep="   ")


if __name__ == "__main__":
    main()
