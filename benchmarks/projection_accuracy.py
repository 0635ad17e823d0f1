"""Errors against Spectrum's stored results for every real file, with leapfrog's beside them.

An error is the absolute percentage difference, over the projected years in which the stored value
is at least 1% of its peak. leapfrog's come from the reference folder's `anchor_errors.csv`.
In mid-year files the stored `art_need` is `NeedARTDec31`, the need at the projection year's end.
"""

from __future__ import annotations

import warnings

import pandas as pd
from common import SHARED

import seromeld

FOLDER = SHARED / "projection"
FILES = {
    "Malawi 6.35": "demo_mwi2024_v6.36",
    "Botswana 6.37": "bwa_aim-no-special-elig-numpmtct",
    "Malawi 6.19": "mwi-example",
    "Botswana 6.13": "bwa_aim-adult-art-no-special-elig_v6.13_2022-04-18",
    "Central Malawi 5.87": "demo_mwi2019_central",
    "Botswana 5.63": "Botswana2018",
    "Botswana 5.56": "Botswana2017",
    "Dominican Rep. 5.56": "DominicanRepublic2017",
    "Netherlands 5.56": "Netherlands2017",
    "South Africa 6.45": "SouthAfrica_art_initiation_rate",
}
WITH_PEER = {
    "Population": ("population", "all", "population"),
    "Adults with HIV": ("plhiv", "15+", "plhiv_15plus"),
    "Adult infections": ("new_infections", "15+", "new_infections_15plus"),
    "Adult AIDS deaths": ("aids_deaths", "15+", "aids_deaths_15plus"),
    "Children with HIV": ("plhiv", "0-14", "plhiv_0_14"),
    "Child infections": ("new_infections", "0-14", "new_infections_0_14"),
    "Child AIDS deaths": ("aids_deaths", "0-14", "aids_deaths_0_14"),
    "PMTCT need": ("pmtct_need", "15-49", "pmtct_need"),
}
ALONE = [
    ("births", "all"),
    ("on_art", "15+"),
    ("on_art", "0-14"),
    ("art_need", "15+"),
    ("child_art_need", "0-14"),
    ("cotrim_need", "0-14"),
    ("pmtct_received", "15-49"),
    *((f"orphans_{kind}", "0-17") for kind in ("total", "maternal", "paternal", "double")),
    *((f"orphans_{kind}_aids", "0-17") for kind in ("total", "maternal", "paternal", "double")),
    ("orphans_total_nonaids", "0-17"),
]


def with_our_aids_orphans(stored: pd.DataFrame) -> pd.DataFrame:
    """Spectrum's totals by cause, worked out again from its orphans by parent under our rule."""
    is_orphans = stored["indicator"].str.startswith("orphans_")
    orphans = stored[is_orphans].pivot(index="year", columns="indicator", values="value")
    orphans = orphans.rename(columns=lambda name: name.removeprefix("orphans_"))
    of_both = orphans.eval("double * maternal_aids / maternal * paternal_aids / paternal")
    aids = orphans["maternal_aids"] + orphans["paternal_aids"] - of_both
    totals = {"orphans_total_aids": aids, "orphans_total_nonaids": orphans["total"] - aids}
    stored = stored.copy()
    for name, values in totals.items():
        stored.loc[stored["indicator"] == name, "value"] = values.to_numpy()
    return stored


def errors(name: str) -> pd.DataFrame:
    country = seromeld.read_country(FOLDER / "pjnz" / f"{name}.PJNZ")
    rows = with_our_aids_orphans(country.stored).merge(
        seromeld.project(country, quiet=True).estimates
    )
    rows = rows[(rows["sex"] == "both") | rows["indicator"].str.startswith("pmtct")]
    peak = rows.groupby(["indicator", "age_group"])["value"].transform("max")
    rows = rows[(rows["value"] >= 0.01 * peak) & (peak > 0) & (rows["year"] > rows["year"].min())]
    rows["error"] = 100 * (rows["estimate"] / rows["value"] - 1).abs()
    return rows.groupby(["indicator", "age_group"])["error"].agg(["median", "max"])


def cell(table: pd.DataFrame, key: tuple[str, ...]) -> str:
    if key not in table.index:
        return "–"
    return " / ".join(
        f"{value:.{2 if value < 1 else 1 if value < 10 else 0}f}" for value in table.loc[key]
    )


def show(*cells: str) -> None:
    print("|", " | ".join(cells), "|")


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    ours = {name: errors(name) for name in FILES.values()}
    peer = pd.read_csv(FOLDER / "anchor_errors.csv", index_col=[0, 1, 2])
    show("Median / worst year, %", "", *FILES)
    show(*["---"] * (len(FILES) + 2))
    for label, (indicator, ages, theirs) in WITH_PEER.items():
        show(label, "seromeld", *(cell(table, (indicator, ages)) for table in ours.values()))
        show("", "leapfrog", *(cell(peer, (name, "leapfrog", theirs)) for name in ours))
    for key in ALONE:
        show("`{}`, {}".format(*key), "seromeld", *(cell(table, key) for table in ours.values()))


if __name__ == "__main__":
    main()
