"""Charts of epidemic curves and the data behind them."""

from __future__ import annotations

import pandas as pd

from seromeld.messages import Phrase
from seromeld.report import charts
from seromeld.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PERCENT,
    Spec,
    field,
    layer,
    mark,
    value_axis,
)

KINDS = {
    "sentinel": Phrase("Sentinel site"),
    "routine": Phrase("Routine testing site"),
    "census": Phrase("Routine testing, all sites"),
    "survey": Phrase("Survey"),
}
_COLOURS = {"sentinel": GREY, "routine": "#c9a227", "census": GREEN, "survey": ORANGE}


def data_layers(observations: pd.DataFrame) -> tuple[list[Spec], list[Spec]]:
    """Each site's series, to go behind a curve; and the census and surveys, to go in front."""
    names = {kind: name() for kind, name in KINDS.items() if (observations["type"] == kind).any()}
    frame = observations.assign(
        data=observations["type"].map(names), site=observations["site"].fillna("")
    )
    colours = {"domain": list(names.values()), "range": [_COLOURS[kind] for kind in names]}
    x = charts.year_axis()
    shared = {
        "x": x,
        "y": value_axis("prevalence", PERCENT),
        "color": field("data:N", title=None, scale=colours, legend={"columns": 2}),
        "tooltip": ["data:N", "site:N", "year:N", field("prevalence:Q", format=PERCENT)],
    }
    behind, in_front = [], []
    if len(sites := frame[frame["type"].isin(["sentinel", "routine"])]):
        lines = layer(sites, mark("line", strokeWidth=0.8, opacity=0.45), detail="site:N", **shared)
        points = layer(sites, mark("circle", size=16, opacity=0.7), **shared)
        behind = [lines, points | {"data": lines["data"]}]
    if len(census := frame[frame["type"] == "census"]):
        diamonds = mark("point", shape="diamond", filled=True, size=60, opacity=1)
        in_front.append(layer(census, diamonds, **shared))
    if len(surveys := frame[frame["type"] == "survey"]):
        bars = mark("rule", color=ORANGE, strokeWidth=2)
        in_front.append(layer(surveys, bars, x=x, y=value_axis("lower", PERCENT), y2="upper"))
        in_front.append(layer(surveys, mark("circle", size=70, opacity=1), **shared))
    return behind, in_front


def data_alone(observations: pd.DataFrame) -> Spec:
    behind, in_front = data_layers(observations)
    return charts.layered(*behind, *in_front)


def fan(
    curve: pd.DataFrame,
    data_end: float,
    *,
    observations: pd.DataFrame | None = None,
    clinic_curve: pd.DataFrame | None = None,
    number_format: str = PERCENT,
) -> Spec:
    """A median in its 80% and 95% bands, with a line where the data end."""
    x, inner = charts.year_axis(), mark("area", opacity=0.2, color=BLUE)
    layers = [
        layer(curve, inner, x=x, y=value_axis("lower_80", number_format), y2="upper_80"),
        charts.trend(curve, number_format=number_format),
        layer(pd.DataFrame({"year": [data_end]}), mark("rule", color=INK, strokeDash=[2, 3]), x=x),
    ]
    if clinic_curve is not None:
        dashed = mark("line", color=INK, strokeDash=[5, 3], strokeWidth=1.3)
        layers.append(layer(clinic_curve, dashed, x=x, y=value_axis("estimate", PERCENT)))
    behind, in_front = ([], []) if observations is None else data_layers(observations)
    return charts.layered(*behind, *layers, *in_front)


def start_year(chances: pd.DataFrame) -> Spec:
    axis = {"labelAngle": 0, "labelOverlap": "greedy", "labelSeparation": 10}
    return layer(
        chances,
        mark("bar"),
        x=field("year:O", title=None, axis=axis),
        y=value_axis("probability", PERCENT),
        tooltip=["year:O", field("probability:Q", format=".1%")],
    )
