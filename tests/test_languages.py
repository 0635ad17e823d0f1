"""Everything that people read passes through a catalogue, and nothing else changes with it."""

import ast
import html
import json
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import altair as alt
import pandas as pd
import pytest

import seromeld
from seromeld import context, language, words
from seromeld.commands import publish
from seromeld.commands.command import COMMANDS, Understood
from seromeld.commands.example import examples
from seromeld.commands.invocation import located
from seromeld.messages import tr
from seromeld.report.render import blocks_html

catalogues = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[1] / "scripts/catalogues.py"))
)
SPECS = r'<script type="application/json">(.*?)</script>'
SHOWN = {
    "ades-cliffe": {},
    "age-surveys": {},
    "brazil": {},
    "brazil-infections": {},
    "clinics": {"model": ["r-hybrid", "classic"], "draws": 100},
    "demo-country": {"draws": 40},
    "demo-projection": {},
    "direct": {},
    "invented-city": {},
    "synthesis-starter": {},
    "case-register": {"draws": 200},
}
ANY_LANGUAGE = {"seromeld", "SHA", "nbsp"}


@pytest.fixture(scope="module")
def english():
    return catalogues.english()


@pytest.mark.parametrize("code", catalogues.TRANSLATED)
def test_no_translation_is_missing_stale_or_unlike_its_english(code, english):
    assert list(catalogues.faults(code, english)) == []


def test_text_for_the_catalogue_is_written_out_where_it_can_be_found():
    pieced = [
        f"{file}:{call.lineno}"
        for name, call, file in catalogues.calls()
        if name in ("tr", "Phrase") and file not in ("messages.py", "problems.py")
        if not isinstance(call.args[0], ast.Constant)
    ]
    assert pieced == []


def run(name, **options):
    example = examples()[name]
    command = COMMANDS[example.command]
    given = located(command, example.options, example.folder) | SHOWN[name]
    return command.function(**given | options, quiet=True)


@pytest.fixture
def blotted(monkeypatch, english):
    """French becomes a language with no letters, so that any word left is seen."""

    def blot(text):
        assert text in english or not re.search("[a-z]", re.sub("{.*?}", "", text)), text
        return re.sub(r"({.*?})|[A-Za-z]", lambda found: found[1] or "¤", text)

    known = SimpleNamespace(gettext=blot, ngettext=lambda one, _many, _count: blot(one))
    real = language.catalogue
    monkeypatch.setattr(language, "catalogue", lambda code: known if code == "fr" else real(code))


def words_in(text):
    return set(re.findall("[A-Za-z]{3,}", text))


def words_of_charts(spec):
    if isinstance(spec, list):
        return set().union(*map(words_of_charts, spec))
    if not isinstance(spec, dict):
        return set()
    rows = [row for data in spec.get("datasets", {}).values() for row in data]
    cells = [cell for row in rows if "geometry" not in row for cell in row.values()]
    shown = [spec.get("title"), spec.get("text"), *cells]
    own = words_in(" ".join({text for text in shown if isinstance(text, str)}))
    return own | words_of_charts([value for key, value in spec.items() if key != "datasets"])


def words_shown(page):
    charts = words_of_charts([json.loads(spec) for spec in re.findall(SPECS, page)])
    page = re.sub(
        r'<(script|style)\b.*?</\1>|<table translate="no">.*?</table>', "", page, flags=re.S
    )
    return charts | words_in(html.unescape(re.sub("<[^>]*>", " ", page)))


def words_of_data(result):
    """The user's own labels, and the codes that the CSV files have too."""
    frames = [result.estimates, *result.tables.values()]
    cells = [frame.select_dtypes(exclude="number").to_numpy().ravel() for frame in frames]
    texts = {str(cell) for own in (*cells, *(frame.columns for frame in frames)) for cell in own}
    stored = {k: v for k, v in result.diagnostics.items() if k not in ("warnings", "notices")}
    found = words_in(" ".join([*texts, json.dumps([stored, result.run])]))
    return found | {word.capitalize() for word in found} | ANY_LANGUAGE


@pytest.mark.parametrize("name", SHOWN)
def test_no_word_reaches_a_page_except_through_the_catalogue(name, blotted):
    result = run(name, language="fr")
    page = publish.report(result)
    with language.speaking("fr"), context.changed(previewing=True):
        with pytest.raises(Understood) as stopped:
            run(name)
        preview = blocks_html(stopped.value.blocks)
    assert words_shown(page) - words_of_data(result) == set()
    headers = words_in(" ".join(re.findall("<th scope.*?</th>", preview)))
    assert words_shown(preview) - words_of_data(result) - headers == set()

    shapes = [json.loads(spec) | {"datasets": {}} for spec in re.findall(SPECS, page + preview)]
    for spec in {re.sub(r"[\d.¤ ]", "", json.dumps(own)): own for own in shapes}.values():
        alt.LayerChart.validate(spec)


@pytest.mark.parametrize("name", ["demo-projection", "invented-city", "synthesis-starter"])
def test_a_stored_result_is_shown_again_as_if_run_in_that_language(name, tmp_path):
    english, french = (run(name, language=code, out=tmp_path / code) for code in ("en", "fr"))
    for table in (tmp_path / "en").glob("*.csv"):
        assert table.read_bytes() == (tmp_path / "fr" / table.name).read_bytes(), table.name
    again = seromeld.load(seromeld.load(tmp_path / "en").save(tmp_path / "again", language="fr"))
    assert again.diagnostics["warnings"] == french.diagnostics["warnings"]
    assert publish.headline(again) == publish.headline(french) != publish.headline(english)
    assert '<html lang="fr">' in (tmp_path / "again/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("code", "count", "share"),
    [
        ("en", "7,010", "5.7%"),
        ("fr", "7 010", "5,7 %"),
        ("pt", "7 010", "5,7%"),
        ("es", "7 010", "5,7 %"),
    ],
)
def test_numbers_follow_the_language(code, count, share):
    with language.speaking(code):
        shown = [words.count(7010), words.percent(0.057), tr("{x:.1%} {y}", x=0.057, y=2010)]
    assert [text.replace("\u00a0", " ") for text in shown] == [count, share, f"{share} 2010"]


def test_plurals_follow_the_language():
    def sites(count):
        return tr("{count:count} site", plural="{count:count} sites", count=count)

    assert [sites(0), sites(1)] == ["0 sites", "1 site"]
    with language.speaking("fr"):
        assert [sites(0), sites(1), sites(2)] == ["0 site", "1 site", "2 sites"]


def test_a_problem_is_told_in_the_language_and_keeps_its_code(cli, tmp_path):
    cases = pd.DataFrame({"period": [1, 1, 2], "delay": [0, 1, 0], "count": [40, 12, "x"]})
    problems = []
    for code in language.NAMES:
        with pytest.raises(seromeld.InputError) as refused:
            seromeld.nowcast(cases, as_of=2, language=code)
        problems += refused.value.problems
    assert {problem.code for problem in problems} == {"not-a-number"}
    assert len({problem.cause for problem in problems}) == len(language.NAMES)
    cases.to_csv(tmp_path / "cases.csv", index=False)
    done = cli("nowcast", "cases.csv", "--as-of", "2", "--language", "fr")
    assert done.returncode == 2 and "cellule C4" in done.stderr
