"""The estimates of several runs of one command, on one chart."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Table, Text

_VALUES = ["estimate", "lower", "upper"]
_AXES = ("year", "period", "area", "group", "age_group")
_USUAL = ("plhiv", "total", "prevalence", "q45_15", "both", "all", "Total", "National")
_MOST_BARS = 40


@dataclass(frozen=True)
class RunComparison:
    choices: dict[str, list[str]]
    """For each key that is not on the chart's axis, the values that could be shown."""
    chosen: dict[str, str]
    blocks: list[Block]


def compare(estimates: Mapping[str, pd.DataFrame], wanted: Mapping[str, str]) -> RunComparison:
    """`estimates` is by run. A key keeps its `wanted` value if it has it, or else a usual one."""
    keys_of = [
        list(frame.columns[: frame.columns.get_loc("estimate")]) for frame in estimates.values()
    ]
    if any(keys != keys_of[0] for keys in keys_of):
        return RunComparison({}, {}, [Text("These runs are broken down in different ways.", True)])
    rows = pd.concat(frame.assign(_run=name) for name, frame in estimates.items())
    axis = next((name for name in _AXES if name in keys_of[0]), None)
    choices, chosen = {}, {}
    for key in sorted(set(keys_of[0]) - {axis}, key=lambda key: (key != "indicator", key)):
        labels = rows[key].astype(str)
        if (labels.groupby(rows["_run"].to_numpy()).nunique() == 1).all():
            continue  # One value in each run, such as two countries' names, is no choice.
        choices[key] = labels.unique().tolist()
        candidates = (wanted.get(key, ""), *_USUAL, choices[key][0])
        chosen[key] = next(value for value in candidates if value in choices[key])
        rows = rows[(labels == chosen[key]).to_numpy()]
    rows = rows.rename(columns={"_run": "run"})[["run", *([axis] if axis else []), *_VALUES]]
    title = ", ".join(chosen.values()).replace("_", " ") or "Estimates"
    blocks: list[Block] = [_chart(rows, axis, title), Table("The numbers", rows)]
    return RunComparison(choices, chosen, blocks)


def _chart(rows: pd.DataFrame, axis: str | None, title: str) -> Chart:
    number_format = ".3~g" if rows["estimate"].abs().max() < 100 else charts.PERSONS
    caption = "Bands and bars are 95% intervals."
    if axis in ("year", "period"):
        rows = rows[rows[axis] != "overall"]
        x = charts.year_axis() if axis == "year" else charts.period_axis(rows["period"])
        chart = charts.trend(rows, by="run", x=x, number_format=number_format)
        return Chart(title, chart.properties(height=380), caption, wide=True)
    if axis is not None and rows[axis].nunique() > _MOST_BARS:
        apart = rows.groupby(axis)["estimate"].std().nlargest(_MOST_BARS)
        rows = rows[rows[axis].isin(apart.index)]
        caption += f" The {_MOST_BARS} that differ most are shown."
    chart = charts.forest(rows, axis or "run", by=axis and "run", number_format=number_format)
    return Chart(title, chart, caption, wide=True)
