"""The layers of features in GeoJSON, TopoJSON, a GeoPackage or a zipped shapefile."""

from __future__ import annotations

import codecs
import contextlib
import io
import json
import re
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from itertools import count, islice
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import shapefile
import shapely

from seromeld.areas.messages import files as messages
from seromeld.formats import limits
from seromeld.formats.files import Archive, decode, decode_words
from seromeld.formats.signatures import format_of
from seromeld.formats.table.databases import declared_code_page
from seromeld.formats.table.labels import as_text
from seromeld.problems import InputError, Place

FAULTS = (
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError, OSError,
    AssertionError, MemoryError, struct.error, shapely.errors.ShapelyError,
    shapefile.ShapefileException, sqlite3.Error,
)  # fmt: skip
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_QUERY_STEPS = 200_000_000
"""A GeoPackage's layer may be a view, which could compute for ever."""

Feature = tuple[dict[str, str], Any]
"""Its fields, and its geometry: as in GeoJSON, or as well-known binary, or None."""


class Layer(NamedTuple):
    name: str
    features: list[Feature]
    crs: str | None


def read_layers(content: bytes, place: Place) -> list[Layer]:
    """At least one."""
    kind = format_of(content)
    try:
        if kind == "ZIP":
            layers = _zipped(Archive(content, place, expected=messages.ZIPPED_SHAPEFILE()), place)
        elif kind in ("GeoPackage", "SQLite"):
            layers = _geopackage(content, place)
        elif kind in ("JSON", None):
            layers = _json(content, place)
        else:
            raise messages.BOUNDARY_FORMAT.error(place, format=kind)
    except InputError:
        raise
    except FAULTS:
        layers = []
    if not layers:
        raise messages.BOUNDARIES_UNREADABLE.error(place)
    return layers


def _check_size(place: Place, *, layers: int = 0, features: int = 0, points: int = 0) -> None:
    most = {
        "layers": limits.BOUNDARY_LAYERS,
        "features": limits.BOUNDARY_FEATURES,
        "points": limits.BOUNDARY_POINTS,
    }
    if layers > most["layers"] or features > most["features"] or points > most["points"]:
        raise messages.BOUNDARIES_TOO_LARGE.error(place, **most)


def _fields(properties: dict[str, Any]) -> dict[str, str]:
    return {name: as_text(value).strip() for name, value in properties.items() if value is not None}


def _properties(feature: dict[str, Any]) -> dict[str, str]:
    return _fields({"id": feature.get("id")} | (feature.get("properties") or {}))


def _json(content: bytes, place: Place) -> list[Layer]:
    document = json.loads(decode(content, place))
    named = ((document.get("crs") or {}).get("properties") or {}).get("name")
    crs = None if named is None else str(named)
    if document.get("type") != "Topology":
        features = [(_properties(own), own["geometry"]) for own in document["features"]]
        return [Layer("", features, crs)]
    _check_size(place, layers=len(document["objects"]))
    topology = _Topology(document, place)
    layers = [Layer(name, topology.features(own), crs) for name, own in document["objects"].items()]
    return [layer for layer in layers if any(geometry for _, geometry in layer.features)]


class _Topology:
    """Outlines that share arcs. With a transform, an arc's points are steps on a grid."""

    def __init__(self, document: dict[str, Any], place: Place) -> None:
        self.place, self.points = place, 0
        self.arcs = [np.array([point[:2] for point in arc], float) for arc in document["arcs"]]
        if transform := document.get("transform"):
            scale, shift = (np.array(transform[key], float) for key in ("scale", "translate"))
            with np.errstate(all="ignore"):
                self.arcs = [arc.cumsum(axis=0) * scale + shift for arc in self.arcs]

    def features(self, layer: dict[str, Any]) -> list[Feature]:
        members = layer["geometries"] if layer["type"] == "GeometryCollection" else [layer]
        _check_size(self.place, features=len(members))
        outlines = map(self._polygons, members)
        return [
            (_properties(member), {"type": "MultiPolygon", "coordinates": own} if own else None)
            for member, own in zip(members, outlines, strict=True)
        ]

    def _polygons(self, member: dict[str, Any]) -> list[Any]:
        if member.get("type") == "GeometryCollection":
            return [own for part in member["geometries"] for own in self._polygons(part)]
        if member.get("type") not in ("Polygon", "MultiPolygon"):
            return []
        polygons = [member["arcs"]] if member["type"] == "Polygon" else member["arcs"]
        return [[self._ring(ring) for ring in rings] for rings in polygons if rings]

    def _ring(self, numbers: list[int]) -> np.ndarray:
        """Arc ~n is arc n reversed. Each begins at the end of the one before."""
        arcs = [self.arcs[n] if n >= 0 else self.arcs[~n][::-1] for n in numbers]
        self.points += sum(map(len, arcs))
        _check_size(self.place, points=self.points)
        return np.concatenate([arcs[0], *(arc[1:] for arc in arcs[1:])])


def _geopackage(content: bytes, place: Place) -> list[Layer]:
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        # A file saved with a write-ahead log says so in two bytes, and would not open in memory.
        database.deserialize(content[:18] + b"\x01\x01" + content[20:])
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, max(len(content), 10_000))
        steps = count(step=100_000)
        database.set_progress_handler(lambda: next(steps) > _QUERY_STEPS, 100_000)
        database.execute("PRAGMA trusted_schema = OFF")
        listed = database.execute(
            "SELECT table_name, column_name, organization, organization_coordsys_id, definition "
            "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) "
            "WHERE upper(geometry_type_name) NOT LIKE '%POINT' "
            "AND upper(geometry_type_name) NOT LIKE '%LINESTRING'"
        ).fetchmany(limits.BOUNDARY_LAYERS + 1)
        _check_size(place, layers=len(listed))
        layers = []
        for table, column, authority, code, definition in listed:
            rows = _rows(
                database, table, column, limits.UNPACKED_BYTES // len(listed) + len(content)
            )
            features = list(islice(rows, limits.BOUNDARY_FEATURES + 1))
            _check_size(place, features=len(features))
            crs = f"EPSG:{code}" if str(authority).upper() == "EPSG" else definition
            layers.append(Layer(table, features, None if crs in (None, "undefined") else str(crs)))
        return layers


def _rows(database: sqlite3.Connection, table: str, column: str, room: int) -> Iterator[Feature]:
    quoted = table.replace('"', '""')
    cursor = database.execute(f'SELECT * FROM "{quoted}"')
    names = [description[0] for description in cursor.description]
    at = [name.casefold() for name in names].index(column.casefold())
    for row in cursor:
        room -= sum(len(value) if isinstance(value, str | bytes) else 8 for value in row)
        if room < 0:
            raise ValueError("It gives more than it holds.")
        fields = {n: v for n, v in zip(names, row, strict=True) if not isinstance(v, bytes)}
        yield _fields(fields), _well_known_binary(row[at])


def _well_known_binary(blob: bytes | None) -> bytes | None:
    """After a header of eight bytes, whose flags give its emptiness and its envelope."""
    if blob is None or blob[3] & 0x10:
        return None
    if blob[:2] != b"GP":
        raise ValueError("This is not a GeoPackage's geometry.")
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def _zipped(archive: Archive, place: Place) -> list[Layer]:
    names = {name.casefold(): name for name in archive.names}
    stems = [name[:-4] for name in names if name.endswith(".shp") and f"{name[:-4]}.dbf" in names]
    others = [name for name in names if name.endswith((".gpkg", ".geojson", ".topojson", ".json"))]
    _check_size(place, layers=len(stems or others))
    if not stems and not others:
        raise messages.NOT_ONE_LAYER.error(place, files=list(names))
    layers = []
    for stem in stems:
        endings = [end for end in ("shp", "shx", "dbf", "cpg", "prj") if f"{stem}.{end}" in names]
        parts = {end: archive.read(names[f"{stem}.{end}"]) for end in endings}
        crs = parts.get("prj", b"").decode("latin-1").strip() or None
        name = PurePosixPath(names[f"{stem}.shp"]).stem
        layers.append(Layer(name, _shapefile(parts, place), crs))
    for name in [] if stems else others:
        read = _geopackage if name.endswith(".gpkg") else _json
        own = read(archive.read(names[name]), place)
        layers += [layer._replace(name=layer.name or PurePosixPath(name).stem) for layer in own]
    return layers


def _shapefile(parts: dict[str, bytes], place: Place) -> list[Feature]:
    declared = _code_page(parts.get("cpg", b"")) or declared_code_page(parts["dbf"])
    records = parts["dbf"][int.from_bytes(parts["dbf"][8:10], "little") :]
    encoding = decode_words(records.split(), place, declared)

    def read(*endings: str) -> list[Feature]:
        files = {ending: io.BytesIO(parts[ending]) for ending in endings}
        reader = shapefile.Reader(**files, encoding=encoding, encodingErrors="replace")
        _check_size(place, features=len(reader))
        # Only the index tells where a record begins, if an editor has left a gap before it.
        shapes = reader.shape if "shx" in files else list(reader.iterShapes()).__getitem__
        # A deleted record is skipped, so each is matched to its shape by number.
        pairs = ((record, shapes(record.oid)) for record in reader.iterRecords())
        return [
            (_fields(record.as_dict()), own.__geo_interface__ if own.points else None)
            for record, own in pairs
        ]

    with warnings.catch_warnings(action="ignore"):
        with contextlib.suppress(*FAULTS):
            return read("shp", "shx", "dbf")
        return read("shp", "dbf")


def _code_page(cpg: bytes) -> str | None:
    """A .cpg file says 1251, ANSI 1251, 88591, 65001 or UTF-8."""
    text = cpg[:40].decode("utf-8-sig", "replace").strip().lower()
    number = re.fullmatch(r"(?:ansi|oem|cp|windows)?[ _-]?([0-9]+)", text)
    name = re.sub("^cp8859", "iso8859-", f"cp{number[1]}") if number else text
    try:
        return codecs.lookup(name).name if "az".encode(name) == b"az" else None
    except (LookupError, ValueError):
        return None
