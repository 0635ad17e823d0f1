"""The look of every chart, and the kinds that several reports draw.

Users' text goes into a chart only as data or as a title, never into an expression or a field name.
"""

from __future__ import annotations

import json
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import altair as alt
import pandas as pd
from altair.utils.schemapi import debug_mode

PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31"]
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
BLUE, ORANGE, GREEN, GREY, INK = PALETTE[0], PALETTE[1], PALETTE[2], "#8a96a3", "#1b2733"
HEIGHT = 250
PERSONS, PERCENT = ",.0f", ".2~%"

_drawing = threading.RLock()
_CONFIG = {
    "font": "system-ui, 'Segoe UI', 'DejaVu Sans', sans-serif",
    "background": "white",
    "view": {"stroke": None, "continuousHeight": HEIGHT, "continuousWidth": 420},
    "axis": {
        "labelColor": "#4a5866",
        "titleColor": "#4a5866",
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#e8ecf0",
        "domainColor": "#c3ccd5",
        "tickColor": "#c3ccd5",
    },
    "axisX": {"grid": False},
    "legend": {"orient": "bottom", "labelFontSize": 12, "labelLimit": 260, "symbolOpacity": 1},
    "range": {"category": PALETTE},
    "mark": {"color": BLUE},
    "rule": {"color": BLUE},
}


@contextmanager
def drawing() -> Iterator[None]:
    """Lift Altair's limit on rows, and its slow check of each part as that is made.

    Both are settings of the whole process, so one thread at a time changes them.
    """
    with _drawing, debug_mode(False), alt.data_transformers.enable("default", max_rows=None):
        yield


def specification(chart: alt.TopLevelMixin) -> dict[str, Any]:
    """The chart as Vega-Lite, in our style, as wide as its place unless it sets a width."""
    with drawing():
        spec = chart.to_dict(validate=False)
    spec["config"] = _CONFIG
    if ("mark" in spec or "layer" in spec) and "width" not in spec:
        spec |= {"width": "container", "autosize": {"type": "fit-x", "contains": "padding"}}
    # Six figures are more than a chart can show, and halve the size of the page.
    return json.loads(json.dumps(spec), parse_float=lambda text: float(f"{float(text):.6g}"))


def year_axis(field: str = "year") -> alt.X:
    return alt.X(f"{field}:Q", title=None, axis=alt.Axis(format="d"), scale=alt.Scale(nice=False))


def period_axis(periods: pd.Series) -> alt.X:
    """Periods in the order given, with only as many labels as fit."""
    labels = periods.unique().tolist()
    shown = labels[:: -math.ceil(len(labels) / 12)][::-1]
    axis = alt.Axis(values=shown, labelAngle=0, labelOverlap="greedy", labelSeparation=8)
    return alt.X("period:O", scale=alt.Scale(domain=labels), title=None, axis=axis)


def trend(
    frame: pd.DataFrame,
    *,
    title: str | None = None,
    number_format: str = PERSONS,
    by: str | None = None,
    x: alt.X | None = None,
    ceiling: float | None = None,
) -> alt.LayerChart:
    """`estimate` as a line over years (or `x`), in a band from `lower` to `upper` if it has one.

    With `by`, there is a colour for each value of that column. Add data to it with `+`.
    A `ceiling` ends the axis there, for a band so wide that it would flatten the line.
    """
    x = year_axis() if x is None else x
    x_field = cast("dict[str, Any]", x.to_dict())["field"]
    values = [name for name in ("estimate", "lower", "upper") if name in frame]
    values = [name for name in values if name == "estimate" or frame[name].notna().any()]
    keys = [x_field, *([by] if by else [])]
    base = alt.Chart(frame[keys + values]).encode(x=x)
    if by:
        base = base.encode(color=alt.Color(f"{by}:N", title=None, sort=None))
    axis = alt.Axis(format=",~r" if number_format == PERSONS else number_format, tickCount=5)
    scale = alt.Scale() if ceiling is None else alt.Scale(domain=[0, float(ceiling)], clamp=True)
    line = base.encode(y=alt.Y("estimate:Q", title=title, axis=axis, scale=scale))
    tips = [*map(alt.Tooltip, keys), *(alt.Tooltip(f"{v}:Q", format=number_format) for v in values)]
    layers = [
        line.mark_line(strokeWidth=2.2),
        line.mark_circle(size=160, opacity=0).encode(tooltip=tips),
    ]
    if "lower" in values:
        band = base.mark_area(opacity=0.18).encode(
            y=alt.Y("lower:Q", title=title, axis=axis), y2="upper:Q"
        )
        layers.insert(0, band)
    return alt.LayerChart(layer=layers)


def ceiling(frame: pd.DataFrame) -> float:
    """The top of the band, or four times that of the line if the band goes higher still."""
    return float(max(min(frame["upper"].max(), 4 * frame["estimate"].max()), 1e-9))


def forest(
    frame: pd.DataFrame,
    label: str,
    *,
    title: str | None = None,
    number_format: str = PERSONS,
    by: str | None = None,
    log: bool = False,
) -> alt.LayerChart:
    """A point and its interval for each value of the column `label`, in the frame's order."""
    values = ["estimate", "lower", "upper"]
    keys = [label, *([by] if by else [])]
    base = alt.Chart(frame[keys + values]).encode(
        y=alt.Y(f"{label}:N", title=None, sort=None, axis=alt.Axis(labelLimit=280)),
        tooltip=[
            *(alt.Tooltip(f"{key}:N") for key in keys),
            *(alt.Tooltip(f"{value}:Q", format=number_format) for value in values),
        ],
    )
    if by:
        colour = alt.Color(f"{by}:N", title=None, sort=None)
        base = base.encode(color=colour, yOffset=alt.YOffset(f"{by}:N", sort=None))
    scale = alt.Scale(type="log" if log else "linear")
    axis = alt.Axis(format=number_format, grid=True, tickCount=6)
    return alt.LayerChart(
        layer=[
            base.mark_rule(strokeWidth=2).encode(
                x=alt.X("lower:Q", title=title, scale=scale, axis=axis), x2="upper:Q"
            ),
            base.mark_circle(size=60, opacity=1).encode(x="estimate:Q"),
        ],
        height=max(60, (13 if by else 22) * len(frame)),
    )
