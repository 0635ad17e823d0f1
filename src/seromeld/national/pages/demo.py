"""The report of `demo`: that of `estimate`, with the invented country's truth."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from seromeld.messages import tr
from seromeld.national.pages import estimate
from seromeld.national.pages.estimate import INDICATORS as INDICATORS
from seromeld.national.pages.estimate import overview as overview
from seromeld.national.pages.indicators import label
from seromeld.report import charts
from seromeld.report.blocks import Chart, Page, Section, Text
from seromeld.result import Result

_SHOWN = {
    "plhiv": ("all", charts.PERSONS),
    "incidence": ("15-49", charts.PERCENT),
}


def _observed_years(result: Result) -> pd.DataFrame:
    truth, years = result.tables["truth"], result.tables["observations"]["year"]
    return truth[truth["year"].between(years.min(), years.max())]


def headline(result: Result) -> list[str]:
    rows = _observed_years(result)
    covered = rows["truth"].between(rows["lower"], rows["upper"]).mean()
    return [
        *estimate.headline(result),
        tr(
            "This country is invented, so its truth is known: over the years with data, the 95% "
            "intervals hold {covered:.0%} of its true values.",
            covered=covered,
        ),
    ]


def page(result: Result) -> Page:
    whole, truth = estimate.page(result), result.tables["truth"]
    blocks = []
    for indicator, (ages, number_format) in _SHOWN.items():
        rows = truth[(truth["indicator"] == indicator) & (truth["year"] >= 1980)]
        dots = charts.mark("circle", color=charts.ORANGE, opacity=1)
        points = charts.layer(rows, dots, x=charts.year_axis(), y="truth:Q")
        chart = charts.layered(charts.trend(rows, number_format=number_format), points)
        blocks.append(Chart(label(indicator, ages), chart))
    legend = tr("Points are the truth from which the data were simulated. Lines are the estimates.")
    against_truth = Section(tr("Against the known truth"), [Text(legend), *blocks])
    return replace(whole, sections=[whole.sections[0], against_truth, *whole.sections[1:]])
