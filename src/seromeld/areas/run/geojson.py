"""`areas.geojson`: the outlines as given, with their estimates."""

from __future__ import annotations

import json
import re

import pandas as pd
import shapely
from shapely.geometry import mapping
from shapely.geometry.polygon import orient

from seromeld.areas.read.boundaries import Boundaries

_WGS84 = re.compile(r"(?i)CRS:?84$|EPSG\W+([\d.]+\W+)?4326$|^GEOG(CS|CRS)\[[^,]*WGS[ _]?(19)?84")


def is_standard(boundaries: Boundaries) -> bool:
    """Whether the coordinates are WGS 84 longitudes and latitudes, as RFC 7946 requires.

    Where the file names no system, coordinates within range are taken to be.
    """
    west, south, east, north = shapely.total_bounds(boundaries.outlines).round(6)
    in_range = west >= -180 and east <= 180 and south >= -90 and north <= 90
    return bool(in_range and (boundaries.crs is None or _WGS84.search(boundaries.crs)))


def geojson(boundaries: Boundaries, estimates: pd.DataFrame, keys: list[str]) -> bytes:
    """With fields such as q45_15_female and q45_15_female_lower.

    Coordinates are never transformed. Any but the standard's keep their `crs`, which RFC 7946
    dropped and GIS programs still read.
    """
    wide = estimates.pivot(
        index="area", columns=["indicator", *keys], values=["estimate", "lower", "upper"]
    )
    wide = wide.dropna(axis=1, how="all").reindex(boundaries.codes)
    wide.columns = [
        "_".join(names if end == "estimate" else [*names, end]) for end, *names in wide.columns
    ]
    if boundaries.names:
        wide.insert(0, "name", boundaries.names.names)
    rows = json.loads(wide.rename_axis("area").reset_index().to_json(orient="records"))
    features = [
        {"type": "Feature", "properties": row, "geometry": mapping(_anticlockwise(outline))}
        for row, outline in zip(rows, boundaries.outlines, strict=True)
    ]
    crs = {}
    if boundaries.crs and not is_standard(boundaries):
        crs = {"crs": {"type": "name", "properties": {"name": boundaries.crs}}}
    document = {"type": "FeatureCollection", **crs, "features": features}
    return json.dumps(document, separators=(",", ":")).encode()


def _anticlockwise(outline: shapely.Geometry) -> shapely.Geometry:
    return shapely.MultiPolygon([orient(part) for part in shapely.get_parts(outline)])
