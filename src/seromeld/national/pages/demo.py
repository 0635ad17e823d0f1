"""The report of `demo`: that of `estimate`, with the invented country's truth."""

from __future__ import annotations

from dataclasses import replace

import altair as alt
import pandas as pd

from seromeld.national.pages import estimate
from seromeld.report import charts
from seromeld.report.blocks import Chart, Page, Section, Text
from seromeld.result import Result

_SHOWN = {
    "plhiv": ("People living with HIV", charts.PERSONS),
    "incidence": ("Incidence per year, ages 15 to 49", charts.PERCENT),
}


def _observed_years(result: Result) -> pd.DataFrame:
    truth, years = result.tables["truth"], result.tables["observations"]["year"]
    return truth[truth["year"].between(years.min(), years.max())]


def headline(result: Result) -> list[str]:
    rows = _observed_years(result)
    covered = rows["truth"].between(rows["lower"], rows["upper"]).mean()
    return [
        *estimate.headline(result),
        f"This country is invented, so its truth is known: over the years with data, the 95% "
        f"intervals hold {covered:.0%} of its true values.",
    ]


def page(result: Result) -> Page:
    whole, truth = estimate.page(result), result.tables["truth"]
    blocks = []
    for indicator, (title, number_format) in _SHOWN.items():
        rows = truth[(truth["indicator"] == indicator) & (truth["year"] >= 1980)]
        points = alt.Chart(rows[["year", "truth"]]).mark_circle(color=charts.ORANGE, opacity=1)
        chart = charts.trend(rows, number_format=number_format)
        blocks.append(Chart(title, chart + points.encode(x=charts.year_axis(), y="truth:Q")))
    legend = Text(
        "Points are the truth from which the data were simulated. Lines are the estimates."
    )
    against_truth = Section("Against the known truth", [legend, *blocks])
    return replace(whole, sections=[whole.sections[0], against_truth, *whole.sections[1:]])
