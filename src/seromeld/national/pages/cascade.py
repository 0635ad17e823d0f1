"""The 95-95-95 cascade of adults, with those of its steps that a result has."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.messages import tr
from seromeld.national.pages.indicators import INDICATORS
from seromeld.national.pages.view import View
from seromeld.report import charts
from seromeld.report.blocks import Chart, Section, Table

_STEPS = ("knowledge_of_status", "art_among_diagnosed", "suppression_on_art")
_TARGET = 0.95


def cascade(view: View) -> Section:
    title = tr("The 95-95-95 cascade, ages 15 and over")
    steps = {
        INDICATORS[name].label(): view.series(name, "15+")
        for name in _STEPS
        if view.has(name, "15+")
    }
    latest = {
        label: rows.iloc[-1]
        for label, series in steps.items()
        if len(rows := series[series["year"] <= view.year])
    }
    if not latest:
        return Section(title, [])
    table = pd.DataFrame(
        (label, int(row["year"]), words.with_interval(row, words.percent))
        for label, row in latest.items()
    ).set_axis(["indicator", "year", "estimate"], axis=1)
    rule = charts.mark("rule", color=charts.INK, strokeDash=[5, 3])
    target = charts.layer(pd.DataFrame({"estimate": [_TARGET]}), rule, y="estimate:Q")
    lines = view.lines(steps, ".0%")
    dots = lines["layer"][-1] | {"mark": charts.mark("circle", size=30, opacity=1)}
    caption = tr(
        "A step that the country's data lack is left out. What the country gives is taken as "
        "exact, and suppression among those tested stands for everyone on ART."
    )
    chart = charts.layered(lines, dots, target)
    return Section(
        title,
        [
            Table(tr("The latest figures"), table, caption=caption),
            Chart(tr("The cascade by year"), chart, tr("The dashed line is 95%."), wide=True),
        ],
    )
