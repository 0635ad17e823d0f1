"""The charts of an evidence synthesis."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld.messages import tr
from seromeld.report.charts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PERSONS,
    Spec,
    field,
    layer,
    layered,
    mark,
)

MOST_LINKED = 120
"""Items drawn in the network; more could not be read."""
_ROW = 20


def bars(
    frame: pd.DataFrame,
    label: str,
    value: str,
    *,
    title: str,
    number_format: str,
    by: str | None = None,
) -> Spec:
    """Horizontal bars in the frame's order, stacked and coloured by the column `by`."""
    axis = {"format": number_format, "grid": True, "tickCount": 5}
    tips = [
        field(f"{label}:N", title=tr("Name")),
        field(f"{value}:Q", title=title, format=number_format),
    ]
    stacked = {}
    if by:
        colours = {"range": [BLUE, ORANGE]}
        stacked = {
            "color": field(f"{by}:N", title=None, sort=None, scale=colours),
            "order": f"{by}:O",
        }
    chart = layer(
        frame,
        mark("bar"),
        y=field(f"{label}:N", title=None, sort=None, axis={"labelLimit": 260}),
        x=field(f"{value}:Q", title=title, axis=axis),
        tooltip=tips,
        **stacked,
    )
    return layered(chart, height=max(50, _ROW * frame[label].nunique()))


def diagnosis_bars(cells: pd.DataFrame) -> Spec:
    """Means, since medians would not add up to the bar's length."""
    names = {"diagnosed": tr("Diagnosed"), "undiagnosed": tr("Undiagnosed")}
    counts = cells.assign(series=cells["indicator"].map(names)).dropna(subset="series")
    return bars(counts, "label", "mean", title=tr("People"), number_format=PERSONS, by="series")


def network(links: pd.DataFrame) -> Spec:
    """Evidence on the left, parameters on the right, and a line where one informs the other."""
    links = links[links["id"].isin(links["id"].unique()[:MOST_LINKED])]
    # Moving each to the mean height of its neighbours, in turn, untangles the lines.
    left = pd.Series(np.arange(links["id"].nunique()), links["id"].unique())
    weight = 1 / links.groupby("id")["id"].transform("size") ** 2
    for _ in range(6):
        right = _heights(links["id"].map(left), links["parameter"], weight)
        left = _heights(links["parameter"].map(right), links["id"], weight)
    lines = links.assign(
        start=links["id"].map(left),
        end=links["parameter"].map(right),
        kind=np.where(links["direct"], tr("Measures it alone"), tr("Measures it with others")),
    )
    x = field("x:Q", axis=None, scale={"domain": [-0.45, 1.45], "nice": False})

    def y(name: str) -> Spec:
        return field(f"{name}:Q", axis=None, scale={"domain": [1, 0]})

    edges = layer(
        lines.assign(x=0, x2=1),
        mark("rule", strokeWidth=1.2, opacity=0.55),
        x=x,
        x2="x2",
        y=y("start"),
        y2="end",
        color=field("kind:N", title=None, scale={"range": [BLUE, GREY]}),
        tooltip=[field("id:N", title=tr("Item")), "parameter:N"],
    )
    layers = [edges]
    for side, heights in enumerate((left, right)):
        ends = pd.DataFrame({"name": heights.index, "height": heights.to_numpy(), "x": side})
        text = mark("text", align="left" if side else "right", dx=8 if side else -8, color=INK)
        point = mark("point", shape="circle" if side else "square", filled=True, opacity=1)
        layers.append(layer(ends, text, x=x, y=y("height"), text="name:N"))
        layers.append(layer(ends, point, x=x, y=y("height")))
    return layered(*layers, height=max(80, 15 * max(len(left), len(right))))


def _heights(neighbours: pd.Series, names: pd.Series, weight: pd.Series) -> pd.Series:
    weighted_sums = (neighbours * weight).groupby(names, sort=False).sum()
    means = weighted_sums / weight.groupby(names, sort=False).sum()
    return (means.rank(method="first") - 0.5) / len(means)
