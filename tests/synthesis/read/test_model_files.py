import unicodedata

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

from seromeld import InputError, context
from seromeld.problems import Place
from seromeld.synthesis.model.assemble import values_of
from seromeld.synthesis.read import read_model

GROUPS = "group,sex,age\nMSM,M,15-24\nHétéro,M,25+\nFSW,F,15-24\nHétéro,F,25+\n"
HEAD = """
[groups]
table = "groups.csv"
stratum = "sex"
population = { M = 1000, F = 3000 }
[parameters]
"a, b" = "uniform(0, 1)"
"""
VALUES = {"a": 0.25, "b": 0.5}
CELLS = {
    "MSM & M": (0.1, 0.2, 0.9), "Hétéro & M": (0.9, 0.01, 0.5),
    "FSW & F": (0.05, 0.1, 0.6), "Hétéro & F": (0.95, 0.02, 0.7),
}  # fmt: skip
for cell, triple in CELLS.items():
    VALUES |= {f"{name}[{cell}]": v for name, v in zip(("rho", "pi", "delta"), triple, strict=True)}


def read(folder, text, head=HEAD):
    (folder / "groups.csv").write_text(GROUPS, encoding="utf-8")
    (folder / "model.toml").write_text(head + text, encoding="utf-8")
    with context.changed(warnings=[]):
        return read_model(folder / "model.toml")


@pytest.fixture(scope="module")
def value_of(tmp_path_factory):
    model, scope = read(tmp_path_factory.mktemp("model"), "")
    inputs = np.array([[VALUES[parameter.name] for parameter in model.parameters]])
    return lambda text: values_of([scope.at(Place("test")).expression(text)], inputs).item()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - a - b / 2 / 5", 0.7),
        ("-a ** 2 + 2 ** 3 ** 2", 511.9375),
        ("max(a, b, 0.1) * min(a, 2)", 0.125),
        ("expit(logit(a)) + exp(log(b)) + sqrt(a)", 1.25),
        ("infected[M]", 29),
        ("infected", 101),
        ("pi['15-24']", 35 / 250),
        ("rho[MSM | FSW]", 250 / 4000),
        ("rho[~Hétéro & F]", 0.05),
        (unicodedata.normalize("NFD", "size[Hétéro]"), 3750),
        ("delta[M]", 22.5 / 29),
        ("undiagnosed[all] + diagnosed[M | F]", 101),
        ("min(each(pi[F] * delta[F]))", 0.014),
        (" + ".join(["a"] * 600), 150),
    ],
    ids=lambda value: str(value)[:30],
)
def test_expressions_and_selectors_have_their_values(value_of, text, expected):
    assert value_of(text) == pytest.approx(expected)


def item(keys):
    return f"[evidence]\nsurvey = {{ {keys} }}"


def measuring(text):
    return item(f'x = 1, n = 9, measures = "{text}"')


def rules(*texts):
    return f"[[constraint]]\nrules = {list(texts)}"


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ('alpha = "beta(1, 1)"\n' + measuring("alpah"), "name-unknown", ["survey", "'alpha'"]),
        (measuring("pi[MSN]"), "tag-unknown", ["survey", "'MSM'"]),
        (measuring("infectd[MSM]"), "name-unknown", ["'infected'"]),
        (measuring("pi[MSM & F]"), "selection-empty", ["survey"]),
        (measuring("pi[15-24]"), "tag-unknown", ["survey"]),
        (measuring("1 + a"), "evidence-impossible", ["survey", "between 0 and 1"]),
        (measuring("-a"), "evidence-impossible", ["survey"]),
        (measuring("1.5"), "evidence-impossible", ["survey"]),
        (measuring("a / 0"), "not-a-number", ["survey"]),
        (measuring("a ^ 2"), "expression-invalid", ["**"]),
        (measuring("a.real"), "expression-invalid", ["survey"]),
        (measuring("a # b"), "expression-invalid", ["survey"]),
        (measuring("open(a)"), "function-unknown", ["survey"]),
        (measuring("a+" * 3000 + "a"), "expression-too-long", ["survey", "5,000"]),
        (measuring("(" * 60 + "a" + ")" * 60), "expression-too-deep", ["survey", "50"]),
        (measuring("-" * 4000 + "a"), "expression-too-deep", ["survey"]),
        (item('x = 10, n = 9, measures = "a"'), "positive-exceeds-tested", ["survey", "swapped"]),
        (item('x = 0.1, n = 9, measures = "a"'), "not-whole", ["survey"]),
        (item('x = 1, measures = "a"'), "evidence-invalid", ["needs n"]),
        (item('x = 1, n = 9, measure = "a"'), "setting-unknown", ["'measures'"]),
        (item('x = 1, n = 9, measures = "a", lower = "b"'), "evidence-invalid", ["lower"]),
        (item('estimate = 1, lower = 2, upper = 3, measures = "a"'), "interval-invalid", []),
        ('lambda = "gamma(1, 1)"', "name-reserved", ["lambda_"]),
        ('c = "unifrom(0, 1)"', "prior-unknown", ["'uniform'"]),
        ('c = "normal(0, -1)"', "prior-invalid", ["sd"]),
        ('c = "exponential(0)"', "prior-invalid", ["rate"]),
        ('c = "halfnormal(0, 1)"', "arguments-wrong", ["1 argument", "sd"]),
        ('c = "uniform(2, 1)"', "prior-invalid", ["parameters.c"]),
        ('"c, d" = "dirichlet(1, 1, 1)"', "arguments-wrong", ["weight"]),
        ('[define]\nc = "d + a"\nd = "c"\ne = "2 * d"', "model-circular", ["c", "d"]),
        ('c = "normal(d, 1)"\nd = "normal(c, 1)"', "model-circular", ["c", "d"]),
        ('[define]\na = "b"', "name-repeated", ["define.a"]),
        (rules("a >= b", "b >= a"), "constraints-contradict", ["a >= b", "b >= a"]),
        (rules("a >= 0.7", "b >= a", "b <= 0.2"), "constraints-contradict", ["b >= a"]),
        (rules("a >= 2"), "constraints-contradict", ["a >= 2"]),
        (rules("each(rho[M]) >= 0.6"), "constraints-contradict", ["add up to 1"]),
        (rules("a + b <= 1"), "rule-unsupported", ["a + b <= 1"]),
        (rules("a == b"), "rule-invalid", ["constraint[1]"]),
        ('[[prior]]\non = "pi[M]"\nis = "beta(1, 9)"\n' * 2, "prior-repeated", ["prior[1]"]),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_each_fault_names_the_item_and_the_remedy(tmp_path, text, code, words):
    with pytest.raises(InputError) as error:
        read(tmp_path, text)
    assert {problem.code for problem in error.value.problems} == {code}
    assert all(word in str(error.value) for word in words), str(error.value)


def test_every_fault_is_listed_at_once_with_its_row(tmp_path):
    (tmp_path / "e.csv").write_text("id,x,n,measures\np,5,4,a\nq,1,4,c\nr,many,4,a\np,1,4,a\n")
    with pytest.raises(InputError) as error:
        read(tmp_path, rules("a >= d"), head='evidence_table = "e.csv"' + HEAD)
    assert sorted(problem.place.row or 0 for problem in error.value.problems) == [0, 2, 3, 4, 5]


@pytest.mark.parametrize("name", ["e.csv", "french.csv", "e.xlsx"])
def test_a_table_of_evidence_says_the_same_as_toml(tmp_path, name):
    rows = [
        {"id": "size", "x": 2495, "n": 284002, "measures": "rho[MSM]", "relation": "Lower bound"},
        {"id": "aware", "x": 3, "n": "infected[FSW]", "measures": "delta[FSW]"},
        {"id": "study", "estimate": 0.125, "lower": 0.0625, "upper": 0.25, "measures": "a"},
        {"id": "classes", "x": 4, "measures": "a", "likelihood": "multinomial"},
        {"id": "classes", "x": 6, "measures": "b", "likelihood": "multinomial"},
    ]
    frame = pd.DataFrame(rows).astype({"x": "Int64"})
    frame.to_csv(tmp_path / "e.csv", index=False)
    frame.to_csv(tmp_path / "french.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    frame.to_excel(tmp_path / "e.xlsx", index=False)
    table = read(tmp_path, "", head=f'evidence_table = "{name}"' + HEAD)[0]
    toml = read(tmp_path, """[evidence]
        size = { x = 2495, n = 284002, measures = "rho[MSM]", relation = "lower_bound" }
        aware = { x = 3, n = "infected[FSW]", measures = "delta[FSW]" }
        study = { estimate = 0.125, lower = 0.0625, upper = 0.25, measures = "a" }
        classes = { likelihood = "multinomial", x = [4, 6], measures = ["a", "b"] }
        """)[0]  # fmt: skip
    for first, second in zip(table.evidence, toml.evidence, strict=True):
        assert (first.name, first.observed) == (second.name, second.observed)
        assert first.description == second.description


def test_an_interval_is_read_at_its_own_level(tmp_path):
    keys = 'estimate = 0.5, lower = 0.4, upper = 0.6, level = 0.8, measures = "a"'
    observed = read(tmp_path, item(keys))[0].evidence[0].observed
    assert stats.norm(observed.mean, observed.sd).interval(0.8) == pytest.approx((0.4, 0.6))


def test_groups_can_be_a_workbook(tmp_path):
    from_csv = read(tmp_path, "")[0]
    pd.read_csv(tmp_path / "groups.csv").to_excel(tmp_path / "g.xlsx", index=False)
    from_excel = read(tmp_path, "", head=HEAD.replace("groups.csv", "g.xlsx"))[0]
    assert from_excel.groups.tags == from_csv.groups.tags


PIECES = [
    *"ab()[],+-*/&|~<>=.'\"\\#:{}@ \n\0é0 19", "**", ">=", "pi[", "MSM", "each(pi[M])", "min(",
    "log(", "1e999", "9" * 400, "lambda", "None", "1j", "uniform(", "normal(", "upper=", "*a",
    "...",
]  # fmt: skip
LEAVES = st.sampled_from(
    ["a", "b", "pi[MSM]", "delta[F]", "0", "1", "-2", "1e200", "rho[F]", "min(each(pi[M]))"]
)
FORMS = [
    "({} + {})",
    "({} - {})",
    "{} * {}",
    "{} / {}",
    "{} ** {}",
    "min({}, {})",
    "log({})",
    "exp({})",
]
NOISE = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
EXPRESSIONS = st.recursive(
    LEAVES, lambda parts: st.builds(str.format, st.sampled_from(FORMS), parts, parts), max_leaves=5
)
TEXTS = st.sampled_from([EXPRESSIONS] * 7 + [NOISE]).flatmap(lambda texts: texts)
PLACES = [
    "c = '''{}'''", "c = '''uniform({}, {})'''", "c = '''gamma({}, {}, upper=3)'''",
    "[define]\nc = '''{}'''", "[[constraint]]\nrules = ['''a >= {}''', '''{} >= b''']",
    "[[prior]]\non = '''{}'''\nis = '''{}'''",
    "c = '''normal({}, 1)'''", "[[prior]]\non = 'pi[MSM]'\nis = '''logitnormal({}, 1)'''",
    "[evidence.y]\nestimate = 1\nsd = 1\nmeasures = '''{}'''",
    "[evidence.y]\nx = 1\nn = '''{}'''\nmeasures = '''{}'''",
]  # fmt: skip


@settings(max_examples=250)
@given(place=st.sampled_from(PLACES), first=TEXTS, second=TEXTS)
def test_any_text_gives_a_model_or_says_where_and_what_to_do(
    tmp_path_factory, place, first, second
):
    try:
        model = read(tmp_path_factory.getbasetemp(), place.format(first, second))[0]
    except InputError as error:
        assert error.problems
        for problem in error.problems:
            assert problem.place.file.endswith("model.toml")
            assert problem.cause.endswith(".")
            assert problem.remedy.endswith(".")
    else:
        assert len(model.parameters) == 14 + place.startswith("c =")
        assert len(model.evidence) == place.startswith("[evidence")


KNOWN = {"a": 0.25, "b": 0.5, "0": 0, "1": 1, "2": 2, "pi[MSM]": 0.2, "infected[M]": 29}
OPERATIONS = {
    "({} + {})": lambda x, y: x + y,
    "({} - {})": lambda x, y: x - y,
    "({} * {})": lambda x, y: x * y,
    "({} / (2 + expit({})))": lambda x, y: x / (2 + expit(y)),
    "min({}, {})": min,
    "max({}, {})": max,
    "log(exp(min({}, 9)) * exp(min({}, 9)))": lambda x, y: min(x, 9) + min(y, 9),
    "log(1 - expit(min({}, {}, 9)))": lambda x, y: np.log(expit(-min(x, y, 9))),
}


def combined(form, left, right):
    return form.format(left[0], right[0]), OPERATIONS[form](left[1], right[1])


@settings(max_examples=150)
@given(
    st.recursive(
        st.sampled_from(list(KNOWN.items())),
        lambda parts: st.builds(combined, st.sampled_from(list(OPERATIONS)), parts, parts),
        max_leaves=6,
    )
)
def test_any_sound_expression_keeps_its_value_when_the_graph_simplifies_it(value_of, case):
    text, expected = case
    assert value_of(text) == pytest.approx(expected, abs=1e-9)
