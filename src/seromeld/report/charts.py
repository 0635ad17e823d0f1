"""Charts as Vega-Lite, and the kinds that several reports draw.

A chart is the format's own JSON, as dictionaries, with DataFrames for its data. Importing Altair
and building its objects took a fifth of a whole estimate, so it serves only `Result.plot`, and the
tests, which check every chart against its schema.

Users' text goes into a chart only as data or as a title, never into an expression or a field name.
"""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

Spec = dict[str, Any]

PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31"]
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
BLUE, ORANGE, GREEN, GREY, INK = PALETTE[0], PALETTE[1], PALETTE[2], "#8a96a3", "#1b2733"
HEIGHT = 250
PERSONS, PERCENT = ",.0f", ".2~%"
ROUND_PERSONS = ",~r"

_TYPES = {"Q": "quantitative", "N": "nominal", "O": "ordinal"}
_VALUES = ("estimate", "lower", "upper")


def field(name_and_type: str, **properties: Any) -> Spec:
    """A column as a channel: `year:Q`, with Q for a quantity, O for ordered and N for names."""
    name, _, kind = name_and_type.partition(":")
    return {"field": name, **({"type": _TYPES[kind]} if kind else {}), **properties}


def mark(kind: str, **style: Any) -> Spec:
    return {"type": kind, **style}


def layer(data: pd.DataFrame | list[Spec], marks: Spec, **channels: Any) -> Spec:
    """One kind of mark. A channel is a `field` or its short form. Only their columns are kept."""

    def spelt_out(channel: Any) -> Any:
        if isinstance(channel, list):
            return [spelt_out(item) for item in channel]
        return field(channel) if isinstance(channel, str) else channel

    encoding = {name: spelt_out(channel) for name, channel in channels.items()}
    if isinstance(data, pd.DataFrame):
        data = data[list(dict.fromkeys(own["field"] for own in fields_in(encoding)))]
    return {"data": data, "mark": marks, "encoding": encoding}


def fields_in(encoding: Spec) -> list[Spec]:
    channels = [c for own in encoding.values() for c in (own if isinstance(own, list) else [own])]
    return [channel for channel in channels if "field" in channel]


def layered(*charts: Spec, **properties: Any) -> Spec:
    """Layers, or charts of layers, from the back to the front."""
    return {"layer": [own for c in charts for own in c.get("layer", [c])], **properties}


def year_axis() -> Spec:
    axis = {"format": "d", "tickMinStep": 1, "labelOverlap": "parity", "labelSeparation": 10}
    scale = {"nice": False, "zero": False}
    return field("year:Q", title=None, axis=axis | {"labelFlush": False}, scale=scale)


def period_axis(periods: pd.Series) -> Spec:
    """Periods in the order given, with only as many labels as fit."""
    labels = periods.unique().tolist()
    shown = labels[:: -math.ceil(len(labels) / 12)][::-1]
    axis = {"values": shown, "labelAngle": 0, "labelOverlap": "greedy", "labelSeparation": 8}
    return field("period:O", scale={"domain": labels}, title=None, axis=axis)


def value_axis(name: str, number_format: str = PERSONS, title: str | None = None) -> Spec:
    shown = ROUND_PERSONS if number_format == PERSONS else number_format
    return field(f"{name}:Q", title=title, axis={"format": shown, "tickCount": 5})


def colour_by(name: str) -> Spec:
    """In the order of the data."""
    return field(f"{name}:N", title=None, sort=None)


def trend(
    frame: pd.DataFrame,
    *,
    title: str | None = None,
    number_format: str = PERSONS,
    by: str | None = None,
    x: Spec | None = None,
    ceiling: float | None = None,
) -> Spec:
    """`estimate` as a line over years (or `x`), in a band from `lower` to `upper` if it has one.

    With `by`, there is a colour for each value of that column.
    A `ceiling` ends the axis there, for a band so wide that it would flatten the line.
    """
    x = year_axis() if x is None else x
    banded = "lower" in frame and frame["lower"].notna().any()
    values = _VALUES if banded else _VALUES[:1]
    shared = {"x": x} | ({"color": colour_by(by)} if by else {})
    y = value_axis("estimate", number_format, title)
    if ceiling is not None:
        y["scale"] = {"domain": [0, float(ceiling)], "clamp": True}
    tips = [field(f"{own['field']}:N") for own in shared.values()]
    tips += [field(f"{name}:Q", format=number_format) for name in values]
    points = layer(frame, mark("circle", size=160, opacity=0), y=y, tooltip=tips, **shared)

    def on_the_same_data(marks: Spec, **channels: Spec) -> Spec:
        return points | {"mark": marks, "encoding": shared | channels}

    layers = [on_the_same_data(mark("line", strokeWidth=2.2), y=y), points]
    if banded:
        lower = value_axis("lower", number_format, title)
        layers.insert(0, on_the_same_data(mark("area", opacity=0.18), y=lower, y2=field("upper")))
    return layered(*layers)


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
) -> Spec:
    """A point and its interval for each value of the column `label`, in the frame's order."""
    tips = [field(f"{key}:N") for key in (label, by) if key]
    shared: Spec = {
        "y": field(f"{label}:N", title=None, sort=None, axis={"labelLimit": 280}),
        "tooltip": [*tips, *(field(f"{name}:Q", format=number_format) for name in _VALUES)],
    }
    if by:
        shared |= {"color": colour_by(by), "yOffset": field(f"{by}:N", sort=None)}
    axis = {"format": number_format, "grid": True, "tickCount": 6}
    x = field("lower:Q", title=title, scale={"type": "log" if log else "linear"}, axis=axis)
    return layered(
        layer(frame, mark("rule", strokeWidth=2), x=x, x2="upper", **shared),
        layer(frame, mark("circle", size=60, opacity=1), x="estimate:Q", **shared),
        height=max(60, (13 if by else 22) * len(frame)),
    )
