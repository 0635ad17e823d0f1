"""Maps of areas, drawn flat from the result's own GeoJSON, so that they need no network."""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from seromeld.areas.pages.labels import area_labels
from seromeld.report.charts import Spec, field, layer, layered, mark
from seromeld.result import Result

MOST_AREAS = 5_000
_GRID, _MOST_POINTS = 4_000, 25_000
"""Outlines are rounded to a grid finer than a screen, and simplified to about so many points."""
_LEGEND: Spec = {"gradientLength": 280, "gradientThickness": 10, "tickCount": 4}
NO_DATA: Final = "#c9ced4"
SEQUENTIAL: Final = "yelloworangebrown"
DIVERGING: Final = "blueorange"
"""Both run steadily in lightness or from blue to orange, which colour-blind readers can follow."""


@dataclass(frozen=True)
class Atlas:
    """Each area's outline on the grid, as GeoJSON. The largest come first, to hide none."""

    outlines: dict[str, dict[str, Any]]
    height: int
    labels: dict[str, str]

    @classmethod
    def of(cls, result: Result) -> Atlas | None:
        """None without boundaries, or with too many areas to draw."""
        content = result._files.get("areas.geojson")
        if content is None or result.tables["areas"]["area"].nunique() > MOST_AREAS:
            return None
        document = json.loads(content.read_bytes() if isinstance(content, Path) else content)
        features = document["features"]
        if len(features) > MOST_AREAS:
            known = set(result.tables["areas"]["area"])
            features = [feature for feature in features if feature["properties"]["area"] in known]
        shapes = np.array([shape(feature["geometry"]) for feature in features])
        shapes = _on_grid(shapes, json.dumps(document.get("crs")))
        width, height = shapely.total_bounds(shapes)[2:]
        order = np.argsort(-shapely.area(shapes), kind="stable")
        codes, shapes = [features[at]["properties"]["area"] for at in order], shapes[order]
        outlines = dict(zip(codes, map(_whole_numbers, _simplified(shapes)), strict=True))
        return cls(outlines, int(np.clip(420 * height / width, 160, 480)), area_labels(result))

    def map(self, values: pd.DataFrame, number_format: str, scale: Spec) -> Spec:
        """`values` is indexed by area, with `estimate` and perhaps `lower` and `upper`."""
        shown = [
            n for n in ("estimate", "lower", "upper") if n in values and values[n].notna().any()
        ]
        rows = json.loads(values[shown].reindex(list(self.outlines)).to_json(orient="records"))
        features = [
            {"type": "Feature", "geometry": outline, "area": self.labels.get(code, code), **row}
            for (code, outline), row in zip(self.outlines.items(), rows, strict=True)
        ]
        legend = {"format": number_format.replace("%", "~%")} | _LEGEND
        if scale.get("type") == "log":
            legend["values"] = scale["domain"]  # Its own ticks would all lie below 1.
        colour = field("estimate:Q", title=None, scale=scale, legend=legend)
        outline = mark("geoshape", stroke="#6b7783", strokeWidth=0.4 if len(features) < 1000 else 0)
        tooltip = ["area:N", *(field(f"{n}:Q", format=number_format) for n in shown)]
        known = [one for one in features if one.get("estimate") is not None]
        unknown = [one for one in features if one.get("estimate") is None]
        # Outlines without data go beneath, since they may be of another level and cover the rest.
        return layered(
            layer(unknown, outline, color={"value": NO_DATA}, tooltip=["area:N"]),
            layer(known, outline, color=colour, tooltip=tooltip),
            height=self.height,
            projection={"type": "identity", "reflectY": True},
        )


def _on_grid(shapes: Any, crs: str) -> Any:
    """Degrees of longitude shrink with latitude, and may cross the 180th meridian."""
    west, south, east, north = shapely.total_bounds(shapes)
    points = shapely.get_coordinates(shapes)
    in_range = west >= -180.1 and east <= 360 and south >= -90 and north <= 85
    if in_range and not re.search("PROJC(R)?S", crs):
        if np.ptp(points[:, 0] % 360) < east - west - 1:
            points[:, 0] %= 360
        points[:, 0] *= math.cos(math.radians((south + north) / 2))
    points -= points.min(axis=0)
    return shapely.set_coordinates(shapes.copy(), points * _GRID / points.max())


def _simplified(shapes: Any) -> Any:
    for tolerance in (2, 4, 8, 16):
        simple = shapely.simplify(shapes, tolerance)
        if shapely.get_num_coordinates(simple).sum() <= _MOST_POINTS:
            break
    return simple


def _whole_numbers(outline: Any) -> dict[str, Any]:
    """Without islets too small to see, though an area always keeps its largest part."""
    parts = sorted(shapely.get_parts(outline), key=lambda part: -part.area)
    rings = [
        [
            shapely.get_coordinates(ring).round().astype(int).tolist()
            for ring in shapely.get_rings(part)
        ]
        for part in parts
        if part is parts[0] or part.area > 25
    ]
    return {"type": "MultiPolygon", "coordinates": rings}


def shared_scale(*values: pd.Series) -> Spec:
    """From the 1st to the 99th percentile of them all, so that an outlier cannot flatten the
    map."""
    low, high = pd.concat(values).quantile([0.01, 0.99]).fillna(0)
    return {"scheme": SEQUENTIAL, "domain": [low, max(high, low + 1e-9)], "clamp": True}


def ratio_scale(values: pd.Series) -> Spec:
    """Logarithmic, and centred on the average. The most extreme 5% share the end colours."""
    reach = max(float(np.exp(np.abs(np.log(values[values > 0])).quantile(0.95))), 1.1)
    return {"type": "log", "scheme": DIVERGING, "domain": [1 / reach, 1, reach], "clamp": True}
