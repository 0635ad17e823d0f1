"""Areas' outlines from a file of boundaries, and their neighbours from those or a list."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy import sparse
from shapely.geometry import shape

from seromeld import context
from seromeld.areas.messages import files as messages
from seromeld.areas.model.neighbours import adjacency
from seromeld.areas.read.codes import AREA, compare_codes, unpadded
from seromeld.areas.read.layers import FAULTS, Layer, read_layers
from seromeld.areas.read.names import AreaNames, area_names
from seromeld.formats.files import place_of, read_bytes
from seromeld.formats.table import Column, Source, read_table
from seromeld.messages import quote
from seromeld.problems import Place, Problems, option_place

_GAP = 1e-6
"""Of the map's size. Outlines this close are neighbours: rounding leaves slivers between them."""


@dataclass(frozen=True)
class Boundaries:
    place: Place
    codes: pd.Index
    outlines: NDArray[np.object_]
    crs: str | None
    """The coordinate system as the file states it."""
    names: AreaNames | None = None

    def neighbours(self, areas: pd.Index) -> sparse.csr_array:
        """Areas are neighbours if they share at least a point."""
        at = areas.get_indexer(self.codes)
        outlines, at = self.outlines[at >= 0], at[at >= 0]
        gap = _GAP * np.ptp(shapely.total_bounds(outlines).reshape(2, 2), axis=0).max()
        first, second = shapely.STRtree(outlines).query(outlines, "dwithin", gap)
        return adjacency(at[first], at[second], len(areas))


def read_boundaries(
    path: str | os.PathLike[str],
    areas: pd.Index,
    code_field: str | None,
    name_field: str | None = None,
) -> Boundaries:
    """`code_field` holds the areas' codes. By default it is the field that matches the most."""
    place = place_of(path)
    layers = read_layers(read_bytes(path), place)
    _, features, crs = _best_layer(layers, areas, code_field, place)
    field = _code_field([fields for fields, _ in features], areas, code_field, place)
    parts: dict[str, list[Any]] = {}
    problems = Problems()
    for number, (fields, geometry) in enumerate(features, 1):
        code = fields.get(field) or f"feature {number}"
        with problems.gather():
            parts.setdefault(code, []).extend(
                _polygons(geometry, Place(place.file, item=quote(code)))
            )
    problems.raise_if_any()
    parts = {code: polygons for code, polygons in parts.items() if polygons}
    outlines = [p[0] if len(p) == 1 else shapely.multipolygons(p) for p in parts.values()]
    names = area_names([fields for fields, _ in features], field, areas, name_field)
    return Boundaries(
        place, pd.Index(list(parts), dtype=object), np.array(outlines, object), crs, names
    )


def _best_layer(layers: list[Layer], areas: pd.Index, chosen: str | None, place: Place) -> Layer:
    """The one with a field that matches the most areas; of several such, the one with the fewest
    features, since those of a lower level carry their parents' codes too."""
    if len(layers) == 1:
        return layers[0]
    bare = set(map(unpadded, areas))

    def fit(layer: Layer) -> tuple[int, int]:
        codes: dict[str, set[str]] = {}
        for fields, _ in layer.features:
            for name in fields.keys() & ({chosen} if chosen else fields.keys()):
                codes.setdefault(str(name), set()).add(unpadded(fields[str(name)]))
        return max((len(bare & own) for own in codes.values()), default=-1), -len(layer.features)

    best, names = max(layers, key=fit), [layer.name for layer in layers]
    context.warn(messages.LAYER_CHOSEN(place=place, layers=names, layer=best.name))
    return best


def _code_field(
    features: list[dict[str, str]], areas: pd.Index, chosen: str | None, place: Place
) -> str:
    fields = list(dict.fromkeys(name for feature in features for name in feature))
    if chosen in fields:
        return str(chosen)
    if not fields:
        raise messages.NO_FIELDS.error(place)
    if chosen is not None:
        raise messages.FIELD_UNKNOWN.error(
            option_place("boundary_code"), field=chosen, fields=fields
        )
    values = {name: [feature.get(name, "") for feature in features] for name in fields}
    bare = set(map(unpadded, areas))
    scores = {name: len(bare.intersection(map(unpadded, codes))) for name, codes in values.items()}
    if not any(scores.values()):
        raise messages.NO_FIELD_OF_CODES.error(place, codes=areas[:3], fields=fields)
    best = [name for name in fields if scores[name] == max(scores.values())]
    best.sort(key=lambda name: name.casefold() not in AREA.headers)
    if any(values[name] != values[best[0]] for name in best):
        context.warn(messages.BOUNDARY_FIELD_AMBIGUOUS(place=place, fields=best))
    return best[0]


def _polygons(geometry: Any, place: Place) -> list[Any]:
    """Valid polygons in two dimensions; none for a feature without a shape."""
    if geometry is None:
        return []
    try:
        with np.errstate(all="ignore"):
            outline = shapely.force_2d(
                shapely.from_wkb(geometry) if isinstance(geometry, bytes) else shape(geometry)
            )
            if (np.abs(shapely.get_coordinates(outline)) < 1e12).all():
                whole = outline if outline.is_valid else shapely.make_valid(outline)
                parts = shapely.get_parts(shapely.get_parts(whole))
                if polygons := [p for p in parts if p.geom_type == "Polygon" and p.area > 0]:
                    return polygons
    except FAULTS:
        pass
    raise messages.BOUNDARY_INVALID.error(place)


def read_neighbours(source: Source, areas: pd.Index) -> sparse.csr_array:
    """Pairs of areas, each once or both ways round. An island has no row, or a blank neighbour."""
    aliases = ("neighbor", "voisin", "vizinho", "vecino")
    table = read_table(
        source, [AREA, Column("neighbour", "text", aliases, blanks=True)], name="neighbours"
    )
    ends, codes = pd.factorize(np.concatenate([table.frame["area"], table.frame["neighbour"]]))
    named = pd.Index(codes, dtype=object)
    compare_codes(
        areas,
        named,
        table.file,
        if_absent=messages.AREAS_NOT_LISTED,
        if_extra=messages.AREA_CODES_LEFT_OUT,
    )
    # A blank has the end -1, and so takes the last place, which is no area's.
    first, second = np.append(areas.get_indexer(named), -1)[ends].reshape(2, -1)
    known = (first >= 0) & (second >= 0)
    return adjacency(first[known], second[known], len(areas))
