"""Formats beyond text and Excel: read as their writers meant, or named, however damaged."""

import contextlib
import datetime as dt
import gzip
import io
import json
import os
import sqlite3
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import shapefile
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from seromeld import InputError, context
from seromeld.areas.read.boundaries import read_boundaries
from seromeld.formats import limits
from seromeld.formats.table import Column, read_table

CASES = Path(__file__).parent / "cases"
EXAMPLES = int(os.environ.get("SEROMELD_FUZZ_EXAMPLES", "40"))
AREAS = pd.Index([f"A{number}" for number in range(1, 7)])
COLUMNS = [Column("site", "text"), Column("prevalence", "proportion"), Column("day", "text")]
EXPECTED = {"site": ["Évora", "0114"], "prevalence": [0.123, 0.031], "day": ["2020-02-29"] * 2}


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def dbf(encoding="cp1252"):
    with shapefile.Writer(dbf=(content := io.BytesIO()), encoding=encoding) as writer:
        for field in (("SITE", "C", 12), ("PREVALENCE", "N", 8, 3), ("DAY", "D")):
            writer.field(*field)
        for row in (["Évora", 0.123], ["gone", 0.5], ["0114", 0.031]):
            writer.record(*row, dt.date(2020, 2, 29))
    return content.getvalue().replace(b" gone", b"*gone")


def stata(version):
    frame = pd.DataFrame(EXPECTED).astype({"site": "category", "prevalence": "float32"})
    frame.to_stata(content := io.BytesIO(), write_index=False, version=version)
    return content.getvalue()


def open_document(cell):
    rows = [[f'office:value-type="string"><text:p>{text}</text:p>' for text in row] for row in
        (["site", "day", "prevalence %"], ["A", "x"])]  # fmt: skip
    rows[1].append(cell)
    cells = ("".join(f"<table:table-cell {own}</table:table-cell>" for own in row) for row in rows)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    sheet = f'<table:table table:name="A">{table}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest></manifest:manifest>",
            "content.xml": f"<office:body>{sheet}</office:body>",
        }
    )


CSV = pd.DataFrame(EXPECTED).to_csv(index=False).encode()
TABLES = {
    "DBF": dbf(),
    "DBF in UTF-8": dbf("utf-8"),
    "Stata 114": stata(114),
    "Stata 118": stata(118),
    "gzip": gzip.compress(CSV, mtime=0),
    "zipped CSV with a note": zipped({"export/data.csv": CSV, "README.txt": "site, day"}),
    "zipped DBF": zipped({"DATA.DBF": dbf()}),
}


def read(folder, content, reader=lambda path: read_table(path, COLUMNS, name="t").frame):
    (folder / "file").write_bytes(content)
    with context.changed(warnings=[]):
        return reader(folder / "file")


def outlines(path):
    return read_boundaries(path, AREAS, None).outlines


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_alike_in_every_format(tmp_path, name):
    assert read(tmp_path, TABLES[name]).to_dict("list") == EXPECTED


def test_open_document_cells_keep_their_formats_and_errors(tmp_path):
    share = open_document('office:value-type="percentage" office:value="0.12">')
    assert read(tmp_path, share)["prevalence"].tolist() == [0.12]
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error">'
    with pytest.raises(InputError, match=r"C2 .*error #REF!"):
        read(tmp_path, open_document(error + "<text:p>#REF!</text:p>"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"$FL2@(#) IBM SPSS\0\0", "SPSS"),
        (b"PAR1\x15\x04\0", "Parquet"),
        (b"%PDF-1.7\n", "PDF"),
        (gzip.compress(b"X\n\0\0\0\x03", mtime=0), "R"),
        (b"<html><table><tr><td>site</td></tr></table>", "HTML"),
        (zipped({"word/document.xml": ""}), "Word"),
        ((CASES / "m03_areas.gpkg").read_bytes(), "GeoPackage"),
    ],
    ids=range(7),
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, name):
    with pytest.raises(InputError, match=f"in the {name} format") as caught:
        read(tmp_path, content)
    assert "UTF-8" not in str(caught.value)


def test_a_file_that_claims_or_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    claimed = [dbf()[:4] + b"\xff" * 4 + dbf()[8:], stata(114)[:6] + b"\x7f" * 4 + stata(114)[10:]]
    for content in claimed:
        with pytest.raises(InputError, match="damaged"):
            read(tmp_path, content)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50)
    with pytest.raises(InputError, match="larger than the limit"):
        read(tmp_path, TABLES["gzip"])
    monkeypatch.setattr(limits, "BOUNDARY_POINTS", 20)
    with pytest.raises(InputError, match="20 points"):
        outlines(CASES / "m03_areas.topojson")


def test_shared_and_quantised_arcs_make_their_polygons(tmp_path):
    topology = {
        "type": "Topology",
        "transform": {"scale": [0.5, 0.5], "translate": [10, 20]},
        "arcs": [
            [[2, 0], [0, 2]],
            [[2, 2], [-2, 0], [0, -2], [2, 0]],
            [[2, 0], [2, 0], [0, 2], [-2, 0]],
        ],
        "objects": {
            "borders": {"type": "LineString", "arcs": [0]},
            "areas": {
                "type": "GeometryCollection",
                "geometries": [
                    {"type": "Polygon", "arcs": [[0, 1]], "id": "A1"},
                    {"type": "MultiPolygon", "arcs": [[[2, -1]]], "id": "A2"},
                ],
            },
        },
    }
    found = read(tmp_path, json.dumps(topology).encode(), outlines)
    assert shapely.equals(found, [shapely.box(10, 20, 11, 21), shapely.box(11, 20, 12, 21)]).all()


def test_a_geopackage_whose_layer_never_ends_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BOUNDARY_FEATURES", 1000)
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.deserialize((CASES / "m03_areas.gpkg").read_bytes())
        database.executescript(
            "DROP TABLE areas; CREATE VIEW areas AS WITH RECURSIVE r(code) AS "
            "(SELECT 1 UNION ALL SELECT code + 1 FROM r) SELECT code, NULL AS geom FROM r"
        )
        with pytest.raises(InputError, match="1,000 features"):
            read(tmp_path, database.serialize(), outlines)


EDITS = st.lists(
    st.tuples(
        st.floats(0, 1, exclude_max=True),
        st.integers(0, 2),
        st.binary(max_size=2) | st.sampled_from([b"\xff\xff\xff\x7f", b"9999", b"-", b"[", b'"']),
    ),
    min_size=1,
    max_size=3,
)


def damaged(content, edits):
    """Bytes are replaced, put in or taken out, where the file holds anything."""
    for share, removed, added in edits:
        used = [at for at, byte in enumerate(content) if byte or content[at - 1]] or [0]
        at = used[int(share * len(used))]
        content = content[:at] + added + content[at + (removed if removed < 2 else len(added)) :]
    return content


def damaged_member(content, endings, edits):
    with zipfile.ZipFile(io.BytesIO(content)) as whole:
        members = {name: whole.read(name) for name in whole.namelist()}
    for edit in edits:
        names = [name for name in members if name.endswith(endings)]
        name = names[int(edit[0] * 1000) % len(names)]
        members[name] = damaged(members[name], [edit])
    return zipped(members)


@pytest.mark.parametrize("name", ["DBF", "Stata 114", "Stata 118", "gzip", "zipped DBF"])
@settings(max_examples=EXAMPLES)
@given(edits=EDITS)
def test_a_damaged_table_is_read_or_refused(tmp_path, name, edits):
    with contextlib.suppress(InputError):
        assert read(tmp_path, damaged(TABLES[name], edits))["prevalence"].between(0, 1).all()


@pytest.mark.parametrize("name", ["formula_no_cache.xlsx", "two_row_header.xlsx", "OpenDocument"])
@settings(max_examples=EXAMPLES)
@given(edits=EDITS)
def test_a_damaged_workbook_is_read_or_refused(tmp_path, name, edits):
    share = open_document('office:value-type="percentage" office:value="0.12">')
    whole = (CASES / name).read_bytes() if "." in name else share
    content = damaged_member(whole, ("sheet1.xml", "styles.xml", "book.xml", "content.xml"), edits)
    with contextlib.suppress(InputError):
        frame = read(tmp_path, content, lambda path: read_table(path, COLUMNS[:1], name="t").frame)
        assert frame["site"].notna().all()


@pytest.mark.parametrize("name", ["m03_areas.gpkg", "m03_areas.topojson", "m03_levels.zip"])
@settings(max_examples=EXAMPLES)
@given(edits=EDITS)
def test_damaged_boundaries_are_read_or_refused(tmp_path, name, edits):
    whole = (CASES / name).read_bytes()
    content = damaged_member(whole, "", edits) if name.endswith("zip") else damaged(whole, edits)
    with contextlib.suppress(InputError):
        assert (shapely.area(read(tmp_path, content, outlines)) > 0).all()
