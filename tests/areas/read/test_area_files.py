"""Boundaries as people export them, and as they arrive damaged."""

import contextlib
import io
import json
import zipfile

import pandas as pd
import pytest
import shapefile
from hypothesis import given
from hypothesis import strategies as st

from seromeld import InputError
from seromeld.areas.read.boundaries import read_boundaries

AREAS = pd.Index(["0114", "0115", "Évora"])


def square(x, size=1.0, origin=0.0):
    return [
        [origin + size * (x + a), origin + size * b]
        for a, b in ((0, 0), (0, 1), (1, 1), (1, 0), (0, 0))
    ]


def geojson(codes=AREAS):
    features = [
        {
            "type": "Feature",
            "properties": {"name": "x", "CODE": code},
            "geometry": {"type": "Polygon", "coordinates": [square(x)]},
        }
        for code, x in zip(codes, (0, 1, 5), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def shapefile_parts(encoding):
    parts = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("CODE", "C")
        for code, x in zip(AREAS, (0, 1, 5), strict=True):
            writer.poly([square(x, 1000, 500_000)])
            writer.record(code)
    return {ending: part.getvalue() for ending, part in parts.items()}


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for ending, content in parts.items():
            archive.writestr(f"folder/Areas.{ending.upper()}", content)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_neighbours_are_the_same_in_every_form(tmp_path, encoding):
    path = tmp_path / "areas"
    if encoding == "utf-16":
        path.write_text(json.dumps(geojson(), ensure_ascii=False), encoding)
    else:
        zipped(path, shapefile_parts(encoding))
    boundaries = read_boundaries(path, AREAS, None)
    assert list(boundaries.codes) == list(AREAS)
    assert boundaries.neighbours(AREAS).toarray().tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]


def test_points_and_a_missing_table_are_explained(tmp_path):
    document = geojson()
    document["features"][1]["geometry"] = {"type": "Point", "coordinates": [0, 0]}
    (tmp_path / "a.json").write_text(json.dumps(document), "utf-8")
    with pytest.raises(InputError, match=r"0115.*not a whole polygon"):
        read_boundaries(tmp_path / "a.json", AREAS, None)
    with pytest.raises(InputError, match=r"\.dbf"):
        read_boundaries(zipped(tmp_path / "a.zip", {"shp": b"x"}), AREAS, None)


JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=5),
)


@given(
    st.sampled_from(["properties", "id", "crs", "geometry", "coordinates", "type", "features"]),
    st.none() | JSON,
    st.none() | st.floats(-2, 2),
)
def test_damaged_geojson_is_read_or_refused(tmp_path, key, value, moved_to):
    document = geojson()
    feature = document["features"][0]
    if moved_to is not None:
        feature["geometry"]["coordinates"][0][2] = [moved_to, 1]
    elif key in ("crs", "features"):
        document[key] = value
    else:
        (feature["geometry"] if key in ("coordinates", "type") else feature)[key] = value
    (tmp_path / "a.json").write_text(json.dumps(document), "utf-8")
    with contextlib.suppress(InputError):
        boundaries = read_boundaries(tmp_path / "a.json", AREAS, "CODE")
        assert list(boundaries.codes[-2:]) == ["0115", "Évora"]
        assert [outline.area for outline in boundaries.outlines[-2:]] == [1, 1]


@given(st.sampled_from(["shp", "dbf"]), st.integers(0, 400), st.binary(max_size=4), st.booleans())
def test_a_damaged_shapefile_is_read_or_refused(tmp_path, ending, at, junk, cut):
    parts = shapefile_parts("utf-8")
    parts[ending] = parts[ending][:at] + junk + (b"" if cut else parts[ending][at + len(junk) :])
    with contextlib.suppress(InputError):
        assert len(read_boundaries(zipped(tmp_path / "a.zip", parts), AREAS, "CODE").codes) <= 3
