"""Charts of epidemic curves and the data behind them."""

from __future__ import annotations

import altair as alt
import pandas as pd

from seromeld.report import charts
from seromeld.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PERCENT

_KINDS = {
    "sentinel": ("Sentinel site", GREY),
    "routine": ("Routine testing site", "#c9a227"),
    "census": ("Routine testing, all sites", GREEN),
    "survey": ("Survey", ORANGE),
}


def _y(field: str, number_format: str = PERCENT) -> alt.Y:
    return alt.Y(f"{field}:Q", title=None, axis=alt.Axis(format=number_format, tickCount=5))


def data_layers(observations: pd.DataFrame) -> tuple[list[alt.Chart], list[alt.Chart]]:
    """Each site's series, to go behind a curve; and the census and surveys, to go in front."""
    kinds = {kind: style for kind, style in _KINDS.items() if (observations["type"] == kind).any()}
    labels, colours = zip(*kinds.values(), strict=True)
    frame = observations.assign(
        data=observations["type"].map({kind: style[0] for kind, style in kinds.items()}),
        site=observations["site"].fillna(""),
    )
    encoding = {
        "x": charts.year_axis(),
        "y": _y("prevalence"),
        "color": alt.Color("data:N", title=None, scale=alt.Scale(domain=labels, range=colours)),
        "tooltip": ["data:N", "site:N", "year:Q", alt.Tooltip("prevalence:Q", format=PERCENT)],
    }
    shown = ["data", "site", "year", "prevalence"]
    sites = frame.loc[frame["type"].isin(["sentinel", "routine"]), shown]
    census = frame.loc[frame["type"] == "census", shown]
    surveys = frame.loc[frame["type"] == "survey", [*shown, "lower", "upper"]]
    behind, in_front = [], []
    if len(sites):
        lines = alt.Chart(sites).mark_line(strokeWidth=0.8, opacity=0.45)
        points = alt.Chart(sites).mark_circle(size=16, opacity=0.7)
        behind = [lines.encode(**encoding, detail="site:N"), points.encode(**encoding)]
    if len(census):
        points = alt.Chart(census).mark_point(shape="diamond", filled=True, size=60, opacity=1)
        in_front.append(points.encode(**encoding))
    if len(surveys):
        bars = alt.Chart(surveys).mark_rule(color=ORANGE, strokeWidth=2)
        in_front.append(bars.encode(x=charts.year_axis(), y=_y("lower"), y2="upper:Q"))
        in_front.append(alt.Chart(surveys).mark_circle(size=70, opacity=1).encode(**encoding))
    return behind, in_front


def data_alone(observations: pd.DataFrame) -> alt.LayerChart:
    behind, in_front = data_layers(observations)
    return alt.LayerChart(layer=[*behind, *in_front])


def _marker(year: float) -> alt.Chart:
    rule = alt.Chart(pd.DataFrame({"year": [year]}))
    return rule.mark_rule(color=INK, strokeDash=[2, 3]).encode(x=charts.year_axis())


def fan(
    curve: pd.DataFrame,
    data_end: float,
    *,
    observations: pd.DataFrame | None = None,
    clinic_curve: pd.DataFrame | None = None,
    number_format: str = PERCENT,
) -> alt.LayerChart:
    """A median in its 80% and 95% bands, with a line where the data end."""
    inner = alt.Chart(curve[["year", "lower_80", "upper_80"]]).mark_area(opacity=0.2, color=BLUE)
    layers = [
        inner.encode(x=charts.year_axis(), y=_y("lower_80", number_format), y2="upper_80:Q"),
        charts.trend(curve, number_format=number_format),
        _marker(data_end),
    ]
    if clinic_curve is not None:
        line = alt.Chart(clinic_curve[["year", "estimate"]]).mark_line(
            color=INK, strokeDash=[5, 3], strokeWidth=1.3
        )
        layers.append(line.encode(x=charts.year_axis(), y=_y("estimate")))
    if observations is not None:
        behind, in_front = data_layers(observations)
        layers = [*behind, *layers, *in_front]
    return alt.LayerChart(layer=layers)


def start_year(chances: pd.DataFrame) -> alt.Chart:
    return (
        alt.Chart(chances[["year", "probability"]])
        .mark_bar()
        .encode(
            x=alt.X("year:O", title=None, axis=alt.Axis(labelAngle=0, labelOverlap="greedy")),
            y=_y("probability"),
            tooltip=["year:O", alt.Tooltip("probability:Q", format=".1%")],
        )
    )
