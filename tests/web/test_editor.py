import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seromeld
from seromeld import language
from seromeld.national.read.country import draft as drafts
from seromeld.national.read.country.changes import changes
from seromeld.national.read.country.guide import CellRule
from seromeld.national.read.country.switches import switches
from seromeld.problems import InputError, Place
from seromeld.web import jobs, typed
from seromeld.web.editor import entry, pasting, shown
from seromeld.web.editor.store import Countries
from seromeld.web.workspace import Workspace

RELEASED = Path(__file__).parent.parent / "released/country.xlsx"
JSON = {"accept": "application/json"}


@pytest.fixture(scope="module")
def draft():
    return drafts.draft_of(seromeld.read_country(RELEASED))


@pytest.fixture
def country(workspace, draft, monkeypatch):
    """Open in the workspace, with no worker started."""
    monkeypatch.setattr(jobs.Jobs, "prepare", lambda *_: None)
    store = Countries(workspace)
    return store.begin(store.keep_upload("old.xlsx", io.BytesIO(RELEASED.read_bytes())), draft, [])


def pasted(draft, table, text, column, row=None, **more):
    """The rows that it touched."""
    own = draft[table]
    at = len(own.rows) if row is None else row
    made = pasting.enter(
        table, own, pasting.Entry(0, at, own.headers.index(column), text, **{"pasted": True} | more)
    )
    return [list(made.table.records())[at] for at in made.rows]


@pytest.mark.parametrize("speaking", ["en", "fr"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12,5\t1\u202f234\n7,25\t1\xa0300", [(0.125, 1234), (0.0725, 1300)]),
        ("12,5%\t1.234", [(0.125, 1234)]),
        ("12.5\t1,234", [(0.125, 1234)]),
        ("29,125\t300", [(0.29125, 300)]),
        ("0,8 %\t300", [(0.008, 300)]),
    ],
)
def test_a_block_proves_its_own_decimal_mark(draft, speaking, text, expected):
    with language.speaking(speaking):
        rows = pasted(draft, "anc", text, "prevalence_proportion")
    assert [(row["prevalence_proportion"], row["n"]) for row in rows] == expected


@pytest.mark.parametrize("speaking", ["en", "fr"])
@pytest.mark.parametrize(
    ("text", "column", "setting", "answers"),
    [
        ("1,234", "n", "decimal", {"point": 1234, "comma": 1.234}),
        ("1.234", "n", "decimal", {"point": 1.234, "comma": 1234}),
        ("0,29", "prevalence_proportion", "scale", {"percent": 0.0029, "proportion": 0.29}),
    ],
)
def test_what_could_be_read_two_ways_is_asked_about(
    draft, speaking, text, column, setting, answers
):
    with language.speaking(speaking), pytest.raises(entry.Refused) as asked:
        pasted(draft, "anc", text, column)
    assert (asked.value.setting, asked.value.choices.keys()) == (setting, answers.keys())
    for answer, expected in answers.items():
        assert pasted(draft, "anc", text, column, **{setting: answer})[0][column] == expected


@given(st.floats(1e-4, 1e9), st.sampled_from(list(language.NAMES)), st.booleans())
def test_what_a_cell_shows_can_be_typed_again(number, speaking, is_share):
    rule, value = (CellRule("share", 0, 1), number % 1) if is_share else (CellRule(), number)
    with language.speaking(speaking):
        assert entry.typed_value(shown.cell_text(value, rule), rule) == pytest.approx(value, 1e-5)
        assert typed.option_value(typed.written(number), float) == number


@pytest.mark.parametrize(
    ("speaking", "text", "kind", "expected"),
    [
        ("en", "0,2", float, 0.2),
        ("fr", "1,234", float, 1.234),
        ("fr", "1.234", float, "1.234"),
        ("en", "1,234", float, "1,234"),
        ("pt", "1.000", int, "1.000"),
        ("fr", "2 000", int, 2000),
        ("en", "9007199254740993", int, 9007199254740993),
    ],
)
def test_an_option_is_read_rightly_or_left_to_be_refused(speaking, text, kind, expected):
    with language.speaking(speaking):
        assert typed.option_value(text, kind) == expected


def test_a_block_with_headers_goes_by_them_and_by_its_keys(draft):
    rows = pasted(
        draft, "adult_art", "On ART\tSex\tyear\n90\tFemme\t2028\n70\tM\t2027\n", "year", 0
    )
    assert [(r["year"], r["sex"], r["on_art"], r["on_art_share"]) for r in rows] == [
        (2028, "female", 90, None),
        (2027, "male", 70, None),
    ]


def test_a_block_fills_only_the_rows_on_show(draft):
    rows = pasted(draft, "adult_art", "5\n6\n", "on_art", 1, filters={"sex": "female"})
    assert [(row["year"], row["sex"]) for row in rows] == [(1970, "female"), (1971, "female")]


@pytest.mark.parametrize(
    ("table", "text", "column", "row", "reason"),
    [
        ("adult_art", "1\n2\n", "on_art", 117, "past the last row"),
        ("adult_art", "2040\tmale\t5", "year", 0, "no row '2040, Men'"),
        ("adult_art", "year\ton_art\n2020\t5", "year", 0, "more than one row"),
        ("adult_art", "80%", "on_art", 0, "does not fit"),
        ("anc", "120", "prevalence_proportion", 0, "from 0% to 100%"),
        ("anc", "1\t2\t3", "type", 0, "more columns"),
        ("anc", "site\tyear\tcolour\nA\t2020\tred", "site", 0, "'colour'"),
        ("country", "2040", "last_year", 0, "cannot be changed"),
    ],
)
def test_a_block_that_does_not_fit_is_refused_whole(draft, table, text, column, row, reason):
    with pytest.raises(entry.Refused) as refusal:
        pasted(draft, table, text, column, row)
    assert reason in refusal.value.sentence


def test_carried_years_repeat_the_last_but_never_its_population_target(draft):
    targets = draft["population_targets"]
    rows = [*targets.rows[:-2], *([*row[:2], *[9e3] * 81] for row in targets.rows[-2:])]
    scaled = {**draft, "population_targets": drafts.DraftTable(targets.headers, rows)}
    longer = {**scaled, **drafts.extended(scaled, 2031, "everything")}
    inputs = drafts.read_draft(longer, Place("draft")).inputs
    for field in (inputs.survival, inputs.adult_art, inputs.pmtct, inputs.total_fertility):
        np.testing.assert_array_equal(field[-3:], [field[-4]] * 3)
    assert np.isnan(inputs.population_targets[-3:]).all()
    assert [change.kind for change in changes(scaled, longer)] == ["years"]


def test_programmes_that_are_left_blank_must_be_filled_in(draft):
    with pytest.raises(InputError) as error:
        drafts.read_draft({**draft, **drafts.extended(draft, 2029, "background")}, Place("draft"))
    assert {problem.place.sheet for problem in error.value.problems} == set(drafts.PROGRAMMES)


def test_the_workbook_explains_and_validates_every_column(draft):
    with zipfile.ZipFile(io.BytesIO(drafts.draft_workbook(draft))) as book:
        sheets = [
            book.read(name).decode() for name in book.namelist() if "worksheets/sheet" in name
        ]
    columns = sum(
        len(table.headers) for name, table in draft.items() if name not in ("cases", "cascade")
    )
    assert sum(sheet.count(" prompt=") for sheet in sheets) == columns
    assert any('prompt="Prevalence. A percentage from 0% to 100%."' in sheet for sheet in sheets)
    assert any('<formula1>"sentinel,routine"</formula1>' in sheet for sheet in sheets)


def send(client, country, path, revision, **body):
    address = f"countries/{country.name}/{path}"
    return client.post(address, json={"revision": revision, **body}, headers=JSON)


def test_a_tab_that_has_not_seen_an_edit_can_change_and_run_nothing(country, client, workspace):
    cell = {"row": 0, "column": 4}
    assert send(client, country, "tables/anc", 0, text="401", **cell).json()["revision"] == 1
    stale = [
        send(client, country, "tables/anc", 0, text="402", **cell),
        send(client, country, "tables/anc/remove", 0, row=0),
        send(client, country, "switch", 0, switch=switches(country.draft)[0].key, on=False),
        *(
            client.post(f"countries/{country.name}/{path}", data=data)
            for path in ("years", "undo", "run")
            for data in ({"revision": 0}, {})
        ),
    ]
    assert all(reply.status_code == 409 and "another tab" in reply.text for reply in stale)
    reopened = Countries(Workspace(workspace.folder)).get(country.name)
    assert [(own.column, own.after) for own in changes(country.draft, reopened.draft)] == [
        ("n", 401)
    ]
    assert client.get(f"countries/{country.name}/upload").content == RELEASED.read_bytes()


def test_a_site_switched_on_again_keeps_a_result_that_was_off(country, client, workspace):
    site = next(own for own in switches(country.draft) if own.table == "anc")
    send(client, country, "tables/anc", 0, row=site.rows[1], column=6, text="0")
    before = Countries(workspace).get(country.name).draft
    send(client, country, "switch", 1, switch=site.key, on=False)
    off = Countries(workspace).get(country.name).draft
    assert [(own.kind, own.row["name"]) for own in changes(before, off)] == [("off", site.name)]
    send(client, country, "switch", 2, switch=site.key, on=True)
    assert Countries(workspace).get(country.name).draft == before


def test_every_edit_can_be_undone(country, client, workspace):
    base = f"countries/{country.name}"
    send(client, country, "tables/surveys/remove", 0, row=2)
    client.post(f"{base}/years", data={"revision": 1, "last_year": 2035, "carrying": "nothing"})
    assert "2 changes since" in client.get(f"{base}/history").text
    for revision in (2, 3):
        client.post(f"{base}/undo", data={"revision": revision})
    assert Countries(workspace).get(country.name).draft == country.draft


def test_every_table_has_a_page_and_a_problem_leads_to_its_cell(country, client):
    base = f"countries/{country.name}"
    assert {client.get(f"{base}/tables/{name}").status_code for name in country.draft} == {200}
    send(client, country, "tables/adult_art", 0, row=117, column=3, text="")
    review = client.get(f"{base}/review", params={"table": "adult_art"}).json()
    assert review["faulty"] == [[117, "on_art"]]
    assert (
        'tables/adult_art?_row=117&amp;_column=on_art">Adult ART · 2028, Women' in review["review"]
    )


def test_a_file_that_is_no_country_is_explained_and_not_kept(client, workspace):
    page = client.post("countries", files={"country": ("../a.PJNZ", b"not a zip")})
    assert "1 problem to put right" in page.text
    assert list(workspace.folder.rglob("*.PJNZ")) == []


def test_every_route_is_behind_the_guard(country, client):
    routes = client.app.app.app.openapi()["paths"]
    assert "/t/countries/{name}/switch" in routes
    for path, methods in routes.items():
        address = "http://127.0.0.1:8000" + path.replace("{name}", country.name)
        for method in methods:
            foreign = client.request(
                method, address, headers={"origin": "http://elsewhere.example"}
            )
            tokenless = client.request(method, address.replace("/t/", "/u/"))
            assert (foreign.status_code, tokenless.status_code) == (403, 403)
    assert client.get("countries/..%2F..%2Fcountries/upload").status_code == 404
    assert json.loads(client.post("countries/none/switch", json={}, headers=JSON).text)["refusal"]
