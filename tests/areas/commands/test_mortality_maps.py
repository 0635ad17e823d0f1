"""Maps as the browser draws them, the names and levels of boundaries, and `areas.geojson`."""

import json

import pandas as pd
import pytest
import shapely

from seromeld import InputError, load, mortality

CODES = ["A1", "A2", "A3", "A4", "A5", "A6"]
NAMES = ["Alto", "Baixo", "Cabo", "Duna", "Este", "Alto"]
TABLE = pd.DataFrame({"area": CODES, "deaths": [20, 45, 31, 60, 12, 32], "population": 10_000})
GREY = "rgb(201, 206, 212)"
# For each map, the colour on top at the middle of each of the six squares.
ON_TOP = """() => [...document.querySelectorAll('.chart')].flatMap(chart => {
    const shapes = [...chart.querySelectorAll('.mark-shape path')];
    if (!shapes.length) return [];
    chart.scrollIntoView({block: 'center', behavior: 'instant'});
    const boxes = shapes.map(shape => shape.getBoundingClientRect());
    const [left, top] = ['left', 'top'].map(side => Math.min(...boxes.map(box => box[side])));
    const side = (Math.max(...boxes.map(box => box.right)) - left) / 3;
    return [[0, 1, 2, 3, 4, 5].map(at => getComputedStyle(document.elementFromPoint(
        left + side * (at % 3 + 0.4), top + side * (1.5 - Math.floor(at / 3)))).fill)];
})"""


def districts(**fields):
    """Three squares in each of two rows."""
    return [
        ({"id": code} | {name: values[at] for name, values in fields.items()},
         shapely.box(at % 3, at // 3, at % 3 + 1, at // 3 + 1))
        for at, code in enumerate(CODES)
    ]  # fmt: skip


def run(folder, features, table=TABLE, crs=None, **options):
    document = {
        "type": "FeatureCollection",
        "crs": crs and {"type": "name", "properties": {"name": crs}},
        "features": [
            {"type": "Feature", "properties": fields, "geometry": outline.__geo_interface__}
            for fields, outline in features
        ],
    }
    (folder / "map.geojson").write_text(json.dumps(document), encoding="utf-8")
    return mortality(table, boundaries=folder / "map.geojson", quiet=True, **options)


def written(result):
    return json.loads(result._files["areas.geojson"])


def warnings(result):
    return " ".join(result.diagnostics["warnings"])


def test_an_area_without_data_is_grey_and_other_levels_hide_nothing(browser, tmp_path):
    province = {"id": "P"}, shapely.box(0, 0, 3, 2)
    wards = [({"id": f"W{x}"}, shapely.box(x / 2, 1, x / 2 + 0.5, 2)) for x in range(6)]
    table = TABLE.query("area != 'A3'")
    colours = {}
    for name, features in {"one": districts(), "three": [*districts(), province, *wards]}.items():
        result = run(tmp_path, features, table, out=tmp_path / name)
        assert "drawn in grey: 'A3'." in warnings(result)
        assert ("another level" in warnings(result)) == (name == "three")
        page = browser.new_page()
        page.goto((tmp_path / name / "report.html").as_uri())
        page.wait_for_function("!document.querySelector('.chart:not(.drawn)')")
        colours[name] = page.evaluate(ON_TOP)
        page.close()
    assert colours["three"] == colours["one"] and len(colours["one"]) == 4
    for fills in colours["one"]:
        assert [fill == GREY for fill in fills] == [code == "A3" for code in CODES]
    assert len(set(colours["one"][1])) == 6
    assert [one["properties"]["area"] for one in written(result)["features"]][-6:] == CODES


def test_a_province_with_the_code_of_one_of_its_districts_is_no_part_of_it(tmp_path):
    result = run(tmp_path, [({"id": "A1"}, shapely.box(0, 0, 3, 2)), *districts()])
    assert result.tables["neighbours"].equals(run(tmp_path, districts()).tables["neighbours"])


@pytest.mark.parametrize("field", ["NAME_2", "ADM2_PT", "shapeName", "NM_MUN", "nom"])
def test_names_stand_in_for_codes_in_the_report(tmp_path, field):
    features = districts(NAME_1=["North"] * 3 + ["South"] * 3, **{field: NAMES})
    result = load(run(tmp_path, features).save(tmp_path / "out"))
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "(Este) to" in page and "Alto (A6)" in page and "area A5" not in page
    assert result.diagnostics["name_field"] == field
    assert result.tables["area_names"]["name"].tolist() == NAMES
    assert result.estimates["area"].unique().tolist() == CODES


def test_the_field_of_names_can_be_chosen_and_a_provinces_is_never_guessed(tmp_path):
    features = districts(name=["North"] * 3 + ["South"] * 3, xx=NAMES)
    assert "area_names" not in run(tmp_path, features).tables
    chosen = run(tmp_path, features, boundary_name="xx")
    assert written(chosen)["features"][1]["properties"]["name"] == "Baixo"
    with pytest.raises(InputError, match="no field 'yy'"):
        run(tmp_path, features, boundary_name="yy")


@pytest.mark.parametrize(
    ("crs", "scale", "standard"),
    [
        (None, 1, True),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", 1, True),
        ("urn:ogc:def:crs:EPSG::4326", 1, True),
        ('GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984"]]', 1, True),
        ('PROJCS["WGS_1984_UTM_Zone_37N",GEOGCS["GCS_WGS_1984"]]', 1, False),
        ("urn:ogc:def:crs:EPSG::32637", 1000, False),
        (None, 1000, False),
    ],
)
def test_the_geojson_follows_rfc_7946_or_says_that_it_does_not(tmp_path, crs, scale, standard):
    features = [
        (fields, shapely.transform(outline.reverse(), lambda points: points * scale))
        for fields, outline in districts()
    ]
    result = run(tmp_path, features, crs=crs)
    assert result.diagnostics["geojson_is_standard"] == standard
    assert ("RFC 7946" in warnings(result)) != standard
    assert ("crs" in written(result)) == bool(crs and not standard)
    for feature in written(result)["features"]:
        assert shapely.LinearRing(feature["geometry"]["coordinates"][0][0]).is_ccw
