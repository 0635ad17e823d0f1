"""The part of a report that divides the nation among its regions or key populations."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.national.pages.fit_sections import Tables, rows
from seromeld.national.records.fit import FitRecord
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text

_COLUMNS = {
    "plhiv": ("Living with HIV", words.about),
    "prevalence": ("Prevalence", words.percent),
    "new_infections": ("New infections", words.about),
    "share_of_infections": ("Share of new infections", words.percent),
}


def regions(tables: Tables, year: int, fit: FitRecord) -> Section:
    """Empty for a country of one region."""
    title = f"{'Key populations' if fit.key_populations else 'Regions'}, ages 15 to 49"
    if "regions" not in tables or tables["regions"]["region"].nunique() < 2:
        return Section(title, [])
    table = tables["regions"]
    summary = pd.DataFrame({"": table["region"].unique()})
    for indicator, (label, show) in _COLUMNS.items():
        now = rows(table, year=year, indicator=indicator)
        summary[label] = [words.with_interval(row, show) for _, row in now.iterrows()]
    totals = rows(table, indicator="plhiv").groupby("year")["estimate"].sum()
    under_way = table[table["year"] >= totals.index[totals >= 0.02 * totals.max()].min()]
    plhiv, shares = (rows(under_way, indicator=name) for name in ("plhiv", "share_of_infections"))
    caption = "With 95% intervals. Every draw adds up to the nation's; medians need not."
    blocks: list[Block] = [
        Table(f"In {year}", summary, caption=caption),
        Chart("People living with HIV", charts.trend(plhiv, by="region")),
        Chart("Share of new infections", charts.trend(shares, number_format=".0%", by="region")),
    ]
    if "composition" in tables and "injecting_share" in tables["composition"]:
        share = words.percent(rows(tables["composition"], year=year)["injecting_share"].item())
        blocks.append(
            Text(f"The groups marked as injecting drugs have {share} of people with HIV.")
        )
    return Section(title, blocks)
