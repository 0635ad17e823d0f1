"""A few series picked out of any command's estimates by their keys, and drawn."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from seromeld.messages import tr
from seromeld.report import charts, labels
from seromeld.report.blocks import Chart

_AXES = ("year", "period", "area", "group", "age_group")
_USUAL = ("plhiv", "total", "prevalence", "q45_15", "infected", "both", "all", "Total", "National")
_MOST_BARS = 40
_FORMATS = {"people": charts.PERSONS, "share": charts.PERCENT, "number": ".3~g"}


@dataclass(frozen=True)
class Selection:
    rows: pd.DataFrame
    axis: str | None
    """The key that runs along the chart."""
    by: str | None
    """The key that has a colour for each value."""
    choices: dict[str, dict[str, str]]
    """For each other key, the values that could be shown, and the words for them."""
    chosen: dict[str, str]
    unit: labels.Unit

    @property
    def title(self) -> str:
        parts = [self.choices[key][value] for key, value in self.chosen.items()]
        return ", ".join(parts) or tr("Estimates")


def keys_of(estimates: pd.DataFrame) -> list[str]:
    return list(estimates.columns[: estimates.columns.get_loc("estimate")])


def select(
    rows: pd.DataFrame, wanted: Mapping[str, str], indicators: labels.Indicators, by: str | None
) -> Selection:
    """A key keeps its `wanted` value if it has it, or else takes a usual one."""
    keys = [key for key in keys_of(rows) if key != by]
    axis = next((name for name in _AXES if name in keys and name not in wanted), None)
    choices, chosen = {}, {}
    for key in sorted(set(keys) - {axis}, key=lambda key: (key != "indicator", keys.index(key))):
        codes = rows[key].astype(str)
        if by and key != "indicator" and (codes.groupby(rows[by].to_numpy()).nunique() == 1).all():
            continue  # One value for each line, such as two countries' names, is no choice.
        choices[key] = {code: labels.value(key, code, indicators) for code in codes.unique()}
        candidates = (wanted.get(key, ""), *_USUAL, *choices[key])
        chosen[key] = next(value for value in candidates if value in choices[key])
        rows = rows[(codes == chosen[key]).to_numpy()]
    known = indicators.get(chosen.get("indicator", ""))
    return Selection(rows, axis, by, choices, chosen, known.unit if known else "number")


def chart_of(selection: Selection) -> Chart:
    rows, axis, by = selection.rows, selection.axis, selection.by
    is_large = selection.unit == "number" and rows["estimate"].abs().max() >= 100
    number_format = charts.PERSONS if is_large else _FORMATS[selection.unit]
    caption = tr("Bands and bars are 95% intervals.")
    if axis in ("year", "period"):
        rows = rows[rows[axis] != "overall"]
        x = charts.year_axis() if axis == "year" else charts.period_axis(rows["period"])
        chart = charts.trend(rows, by=by, x=x, number_format=number_format)
        return Chart(selection.title, chart | {"height": 380}, caption, wide=True)
    if axis is None:
        rows = rows.assign(label=rows[by] if by else selection.title)
        chart = charts.forest(rows, "label", number_format=number_format)
        return Chart(selection.title, chart, caption, wide=True)
    if rows[axis].nunique() > _MOST_BARS:
        estimates = rows.groupby(axis)["estimate"]
        shown = (estimates.std() if by else estimates.max()).nlargest(_MOST_BARS)
        rows = rows[rows[axis].isin(shown.index)]
        caption = (
            tr("Bars are 95% intervals. The {count} that differ most are shown.", count=len(shown))
            if by
            else tr("Bars are 95% intervals. The {count} highest are shown.", count=len(shown))
        )
    chart = charts.forest(rows, axis, by=by, number_format=number_format)
    return Chart(selection.title, chart, caption, wide=True)
