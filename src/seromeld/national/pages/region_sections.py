"""The part of a report that divides the nation among its regions or key populations."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.pages.fit_sections import Tables, rows
from seromeld.national.pages.indicators import INDICATORS
from seromeld.national.records.fit import FitRecord
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text
from seromeld.report.labels import SHOW, Indicator

_COLUMNS = {name: INDICATORS[name] for name in ("plhiv", "prevalence", "new_infections")} | {
    "share_of_infections": Indicator(Phrase("Share of new infections"), "share")
}


def regions(tables: Tables, year: int, fit: FitRecord) -> Section:
    """Empty for a country of one region."""
    title = (
        tr("Key populations, ages 15 to 49")
        if fit.key_populations
        else tr("Regions, ages 15 to 49")
    )
    if "regions" not in tables or tables["regions"]["region"].nunique() < 2:
        return Section(title, [])
    table = tables["regions"]
    summary = pd.DataFrame({"group" if fit.key_populations else "region": table["region"].unique()})
    for name, indicator in _COLUMNS.items():
        now = rows(table, year=year, indicator=name).to_dict("records")
        summary[indicator.label()] = [words.with_interval(row, SHOW[indicator.unit]) for row in now]
    totals = rows(table, indicator="plhiv").groupby("year")["estimate"].sum()
    under_way = table[table["year"] >= totals.index[totals >= 0.02 * totals.max()].min()]
    caption = tr("With 95% intervals. Every draw adds up to the nation's; medians need not.")
    blocks: list[Block] = [Table(tr("In {year}", year=year), summary, caption=caption)]
    for name, number_format in (("plhiv", charts.PERSONS), ("share_of_infections", ".0%")):
        chart = charts.trend(
            rows(under_way, indicator=name), number_format=number_format, by="region"
        )
        blocks.append(Chart(_COLUMNS[name].label(), chart))
    if "composition" in tables and "injecting_share" in tables["composition"]:
        sentence = tr(
            "The groups marked as injecting drugs have {share:percent} of people with HIV.",
            share=rows(tables["composition"], year=year)["injecting_share"].item(),
        )
        blocks.append(Text(sentence))
    return Section(title, blocks)
