"""A chart finished for its page: our style, the language's numbers, forecast years and its data."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from seromeld import language
from seromeld.messages import tr
from seromeld.report import charts, labels
from seromeld.report.charts import BLUE, Spec, field, layer, mark

_SOFT = "#4a5866"
_CONFIG = {
    "font": "system-ui, 'Segoe UI', 'DejaVu Sans', sans-serif",
    "background": "white",
    "view": {"stroke": None, "continuousHeight": charts.HEIGHT, "continuousWidth": 420},
    "axis": {
        "labelColor": _SOFT,
        "titleColor": _SOFT,
        "labelFontSize": 12,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#e8ecf0",
        "domainColor": "#c3ccd5",
        "tickColor": "#c3ccd5",
    },
    "axisX": {"grid": False},
    "legend": {"orient": "bottom", "labelFontSize": 12, "labelLimit": 260, "symbolOpacity": 1},
    "title": {"anchor": "start", "fontSize": 15, "subtitleColor": _SOFT, "offset": 12},
    "range": {"category": charts.PALETTE},
    "mark": {"color": BLUE},
    "rule": {"color": BLUE},
}


def specification(chart: Spec, forecast_after: int | None = None) -> Spec:
    """Plain JSON, as wide as its place. Years past `forecast_after` are shaded."""
    whole = chart if "layer" in chart else charts.layered(chart)
    layers = [*_forecast_marks(whole["layer"], forecast_after), *whole["layer"]]
    data = {id(own["data"]): own["data"] for own in layers}
    names = {key: f"data{number}" for number, key in enumerate(data)}
    return whole | {
        "layer": [_with_words(own) | {"data": {"name": names[id(own["data"])]}} for own in layers],
        "datasets": {names[key]: _rows(values) for key, values in data.items()},
        "config": _CONFIG | {"locale": {"number": _number_locale()}},
        "width": "container",
        "autosize": {"type": "fit-x", "contains": "padding"},
    }


def unit(chart: Spec) -> str:
    """What its numbers are, where no axis says so."""
    for own in chart.get("layer", [chart]):
        for channel in own["encoding"].values():
            guide = isinstance(channel, dict) and (channel.get("axis") or channel.get("legend"))
            if not guide or channel.get("title"):
                continue
            if guide.get("format", "").endswith("%"):
                return tr("Per cent")
            if guide.get("format") in (charts.PERSONS, charts.ROUND_PERSONS):
                return tr("Number of people")
    return ""


def _number_locale() -> Spec:
    return language.symbols(language.current())._asdict() | {"grouping": [3], "currency": ["", ""]}


def _forecast_marks(layers: list[Spec], after: int | None) -> list[Spec]:
    axis = charts.year_axis()
    by_year = {id(own["data"]): own["data"] for own in layers if own["encoding"].get("x") == axis}
    years = (year for frame in by_year.values() for year in frame["year"].tolist())
    last = max(filter(pd.notna, years), default=-math.inf)
    if after is None or not last > after:
        return []
    shade = mark("rect", color=charts.GREY, opacity=0.14)
    word = mark("text", text=tr("Forecast"), align="right", baseline="bottom", dy=-3, color=_SOFT)
    return [
        layer([{"year": after, "end": _as_json(last)}], shade, x=axis, x2="end"),
        layer([{"year": _as_json(last)}], word, x=axis, y={"value": 0}),
    ]


def _with_words(own: Spec) -> Spec:
    """Tooltips name their columns as a table would."""
    if "tooltip" not in own["encoding"]:
        return own
    tips = [
        field(tip["field"], title=labels.column(tip["field"])) | tip
        for tip in own["encoding"]["tooltip"]
    ]
    return own | {"encoding": own["encoding"] | {"tooltip": tips}}


def _rows(data: pd.DataFrame | list[Spec]) -> list[Spec]:
    if isinstance(data, list):
        return data
    names = data.columns.tolist()
    columns = [map(_as_json, data[name].tolist()) for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _as_json(value: Any) -> Any:
    """Six figures are more than a chart can show, and halve the size of the page."""
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return None if value is pd.NA else value
