import importlib
import pickle
import pkgutil
import string
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

import seromeld
from seromeld.messages import FORMATS, Phrase, WarningKind
from seromeld.problems import Place, ProblemKind
from seromeld.records import plain, read_record

OFF = WarningKind(
    "sites-off",
    "{place}: {sites:quotes} is off for {who} in {years:years}.",
    plural="{place}: {count:count} sites are off for {who} in {years:years}: {sites:quotes}.",
)


def declared():
    for module in pkgutil.walk_packages(seromeld.__path__, "seromeld."):
        if "messages" in module.name.split("."):
            yield from vars(importlib.import_module(module.name)).values()


def test_a_warning_is_its_sentence_and_keeps_its_code_and_parameters():
    notice = OFF(
        place=Place("a.csv", row=3),
        count=np.int64(2),
        who=Phrase("men")(),
        sites=(name for name in ["{x}", "B"]),
        years=np.array([1995, 1990, 1991]),
    )
    assert notice == "a.csv, row 3: 2 sites are off for men in 1990–1991, 1995: '{x}', 'B'."
    assert pickle.loads(pickle.dumps(notice)).record() == {
        "code": "sites-off",
        "parameters": {
            "place": {"file": "a.csv", "row": 3},
            "count": 2,
            "who": {"code": "men", "parameters": {}},
            "sites": ["{x}", "B"],
            "years": [1995, 1990, 1991],
        },
    }
    assert type(plain(notice)) is str


def test_one_takes_the_singular():
    assert OFF(place="a", count=1, who="x", sites=["A"], years=[1]) == "a: 'A' is off for x in 1."


def test_a_problem_fills_its_cause_and_remedy_from_the_same_parameters():
    kind = ProblemKind("too-many", "It has {rows:list}.", "Remove {rows:list}.")
    with pytest.raises(seromeld.InputError, match=r"a\.csv: It has 1, 2\. Remove 1, 2\."):
        raise kind.error(Place("a.csv"), rows=iter([1, 2]))


def test_no_two_warnings_share_a_code():
    kinds = {id(kind): kind for kind in declared() if isinstance(kind, WarningKind)}
    counts = Counter(kind.code for kind in kinds.values())
    assert [code for code, count in counts.items() if count > 1] == []


def test_every_sentence_names_its_parameters_and_uses_known_formats():
    for thing in declared():
        phrases = [thing.cause, thing.remedy] if isinstance(thing, ProblemKind) else [thing]
        for phrase in filter(lambda phrase: isinstance(phrase, Phrase), phrases):
            for _, name, shown, _ in string.Formatter().parse(phrase.text + (phrase.plural or "")):
                assert name is None or name.isidentifier(), phrase.text
                assert not shown or shown in FORMATS or format(1, shown), phrase.text


def test_a_record_comes_back_from_plain_data():
    @dataclass(frozen=True)
    class Fit:
        sizes: tuple[int, ...]
        score: float | None
        later: str | None = None

    stored = plain(Fit(np.array([1, 2]), float("nan")))
    assert stored == {"sizes": [1, 2], "score": None}
    assert read_record(Fit, stored | {"other": 1}) == Fit((1, 2), None)
