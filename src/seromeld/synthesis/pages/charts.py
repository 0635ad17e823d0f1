"""The charts of an evidence synthesis."""

from __future__ import annotations

import altair as alt
import numpy as np
import pandas as pd

from seromeld.report.charts import BLUE, GREY, INK, ORANGE, PERSONS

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
) -> alt.Chart:
    """Horizontal bars in the frame's order, stacked and coloured by the column `by`."""
    keys = [label, *([by] if by else [])]
    chart = (
        alt.Chart(frame[[*keys, value]], height=max(50, _ROW * frame[label].nunique()))
        .mark_bar()
        .encode(
            y=alt.Y(f"{label}:N", title=None, sort=None, axis=alt.Axis(labelLimit=260)),
            x=alt.X(
                f"{value}:Q",
                title=title,
                axis=alt.Axis(format=number_format, grid=True, tickCount=5),
            ),
            tooltip=[
                *(alt.Tooltip(f"{k}:N") for k in keys),
                alt.Tooltip(f"{value}:Q", format=number_format),
            ],
        )
    )
    colour = alt.Color(f"{by}:N", title=None, scale=alt.Scale(range=[BLUE, ORANGE]))
    return chart.encode(color=colour, order=alt.Order(f"{by}:O")) if by else chart


def diagnosis_bars(cells: pd.DataFrame) -> alt.Chart:
    """Means, since medians would not add up to the bar's length."""
    counts = cells[cells["indicator"].isin(["diagnosed", "undiagnosed"])]
    return bars(counts, "label", "mean", title="People", number_format=PERSONS, by="indicator")


def network(links: pd.DataFrame) -> alt.LayerChart:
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
        kind=np.where(links["direct"], "Measures it alone", "Measures it with others"),
    )
    x = alt.X("x:Q", axis=None, scale=alt.Scale(domain=[-0.45, 1.45], nice=False))

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", axis=None, scale=alt.Scale(domain=[1, 0]))

    edges = (
        alt.Chart(lines.assign(x=0, x2=1))
        .mark_rule(strokeWidth=1.2, opacity=0.55)
        .encode(
            x=x, x2="x2:Q", y=y("start"), y2="end:Q",
            color=alt.Color("kind:N", title=None, scale=alt.Scale(range=[BLUE, GREY])),
            tooltip=["id:N", "parameter:N"],
        )
    )  # fmt: skip
    layers = [edges]
    for side, heights in enumerate((left, right)):
        ends = pd.DataFrame({"name": heights.index, "height": heights.to_numpy(), "x": side})
        base = alt.Chart(ends).encode(x=x, y=y("height"))
        text = base.mark_text(align="left" if side else "right", dx=8 if side else -8, color=INK)
        shape = "circle" if side else "square"
        layers += text.encode(text="name:N"), base.mark_point(shape=shape, filled=True, opacity=1)
    return alt.LayerChart(layer=layers, height=max(80, 15 * max(len(left), len(right))))


def _heights(neighbours: pd.Series, names: pd.Series, weight: pd.Series) -> pd.Series:
    weighted_sums = (neighbours * weight).groupby(names, sort=False).sum()
    means = weighted_sums / weight.groupby(names, sort=False).sum()
    return (means.rank(method="first") - 0.5) / len(means)
