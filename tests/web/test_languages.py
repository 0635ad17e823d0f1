"""The app in another language, from a made-up catalogue that puts each sentence in brackets."""

import os
import re
import time
from html.parser import HTMLParser

import pytest

from seromeld import language
from seromeld.web import jobs
from seromeld.web.languages import preferred

MADE_UP = """
import gettext
from seromeld import language

class Bracketed(gettext.NullTranslations):
    def gettext(self, text):
        return f"⟦{text}⟧"

    def ngettext(self, text, plural, count):
        return self.gettext(text if count == 1 else plural)

def catalogue(code):
    return gettext.NullTranslations() if code == "en" else Bracketed()
"""
GROUPS = "group,size_low,size_high,prevalence_low,prevalence_high\n1,1500,2500,10%,20%\n"
NOT_TRANSLATED = re.compile(
    r"\S+\.(csv|xlsx)|seromeld|Inventia|Urban|Rural|clinic|\d+ \w+\.? \d{4}|r-\w+"
    r"|classic|mixture|mcmc|imis"
)
"""Names from the data, dates, and the names of models."""


class Words(HTMLParser):
    """What a page shows or speaks, outside the elements that it marks as not for translation."""

    def __init__(self, page):
        super().__init__()
        self.found, self.within = [], None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        named = dict(attributes)
        if not self.within and (tag in ("script", "style") or named.get("translate") == "no"):
            self.within = tag
        if not self.within:
            self.found += [named.get(name) or "" for name in ("aria-label", "placeholder")]

    def handle_endtag(self, tag):
        self.within = None if tag == self.within else self.within

    def handle_data(self, data):
        self.found += [] if self.within else [data]


def untranslated(page):
    assert page.status_code in (200, 404)
    text, count = " ".join(Words(page.text).found), 1
    while count:
        text, count = re.subn("⟦[^⟦⟧]*⟧", " ", text)
    return set(re.findall(r"[A-Za-z]{2,}", NOT_TRANSLATED.sub(" ", text)))


@pytest.fixture
def french(client, tmp_path, monkeypatch):
    made_up = {}
    exec(MADE_UP, made_up)
    monkeypatch.setattr(language, "catalogue", made_up["catalogue"])
    monkeypatch.setattr(jobs.Jobs, "prepare", lambda *_: None)
    for_workers = MADE_UP + "language.catalogue = catalogue\n"
    (tmp_path / "sitecustomize.py").write_text(for_workers, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    client.headers["accept-language"] = "fr-SN,fr;q=0.9,en;q=0.8"
    return client


@pytest.mark.parametrize(
    ("header", "expected"),
    [("pt-BR,en;q=0.9", "pt"), ("de,en;q=0.5,ES;q=0.7", "es"), ("fr;q=0", "en"), ("*", "en")],
)
def test_the_browsers_first_spoken_language_is_used(header, expected):
    assert preferred(header) == expected


def test_every_word_of_the_pages_is_translated(french):
    country = french.post("countries/example").url
    french.post(
        f"{country}years", data={"revision": 0, "last_year": 2029, "carrying": "everything"}
    )
    check = french.post(f"{country}run", data={"revision": 1}).url
    tables = ("anc", "surveys", "cases", "adult_art", "child_art", "pmtct", "country")
    pages = [
        "",
        "new/estimate",
        "new/synthesize",
        "countries",
        "runs",
        "nowhere",
        f"{check}scenario",
    ]
    pages += [f"{country}{page}" for page in ("", "years", "history")]
    pages += [f"{country}tables/{table}" for table in tables]
    left = {page: untranslated(french.get(page)) for page in pages}
    left["check"] = {word for word in untranslated(french.get(check)) if word.lower() != word}
    assert {page: words for page, words in left.items() if words} == {}
    assert 'value="91,4\xa0%"' in french.get(f"{country}tables/adult_art").text


def test_a_run_speaks_the_language_and_is_shown_again_in_another(french):
    faulty = french.post("new/direct", files={"groups": ("g.csv", GROUPS.replace("1500", "x"))})
    assert "⟦«\xa0x\xa0» is not a number.⟧" in faulty.text
    assert "⟦" not in french.get(faulty.url, headers={"accept-language": "en"}).text

    run = french.post(faulty.url, files={"groups": ("g.csv", GROUPS)}, data={"_action": "run"}).url
    stages = set()
    while (status := french.get(f"{run}status").json())["state"] != "done":
        stages.add(status["stage"])
        time.sleep(0.05)
    assert all(stage.startswith("⟦") for stage in stages)
    assert '<html lang="fr">' in french.get(run).text
    assert "--language fr" in french.get(run).text
    switched = french.get("language/en", params={"back": run.path.removeprefix("/t/")})
    assert (switched.url, '<html lang="en">' in switched.text) == (run, True)
    assert "⟦Download" not in switched.text
    assert "⟦Method" not in switched.text
