"""Bring the gettext catalogues up to date with the English text, and list what they still need.

    python scripts/catalogues.py

New text is added with no translation, and text that has gone is removed.
"""

from __future__ import annotations

import ast
import re
import string
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import jinja2
from babel.messages import Catalog, pofile

import seromeld
from seromeld import language
from seromeld.commands.command import COMMANDS
from seromeld.commands.retelling import message_modules
from seromeld.messages import Phrase

SOURCE = Path(seromeld.__file__).parent
REPOSITORY = Path(__file__).parents[1]
CATALOGUES = REPOSITORY / "src/seromeld/locale"
TRANSLATED = [code for code in language.NAMES if code != language.ENGLISH]
HEADER = "# Model-translated. docs/languages.md says how to correct a translation."
TAKE_TEXT_FIRST = ("tr", "Phrase", "translate", "progress")

Texts = dict[str, tuple[str | None, str]]
"""For each English text, its plural and the file where it stands."""


def english() -> Texts:
    found: Texts = {}
    for text, plural, file in (*_in_source(), *_in_templates(), *_declared(), *_of_commands()):
        if re.search("[A-Za-z]", re.sub(r"{.*?}", "", text)) or ": " in text:
            found.setdefault(text, (plural, file))
    return found


def _literal(node: ast.expr | None) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def calls() -> Iterator[tuple[str, ast.Call, str]]:
    for path in sorted(SOURCE.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                name = getattr(node.func, "id", getattr(node.func, "attr", ""))
                yield name, node, path.relative_to(SOURCE).as_posix()


def _in_source() -> Iterator[tuple[str, str | None, str]]:
    for name, call, file in calls():
        named = {keyword.arg: _literal(keyword.value) for keyword in call.keywords}
        given = [_literal(argument) for argument in call.args]
        texts = given[:1] if name in TAKE_TEXT_FIRST else [named.get("stage")]
        if name in ("WarningKind", "ProblemKind"):
            texts = given[1:]
        for position, text in enumerate(texts):
            if text:
                yield text, None if position else named.get("plural"), file


def _in_templates() -> Iterator[tuple[str, str | None, str]]:
    for path in sorted(SOURCE.rglob("*.html")):
        tree = jinja2.Environment().parse(path.read_text("utf-8"))
        for call in tree.find_all(jinja2.nodes.Call):
            if getattr(call.node, "name", "") == "tr":
                plural = next((own.value.value for own in call.kwargs if own.key == "plural"), None)
                yield call.args[0].value, plural, path.relative_to(SOURCE).as_posix()


def _declared() -> Iterator[tuple[str, str | None, str]]:
    """Also those whose text is a constant that several share."""
    for name in message_modules():
        file = name.removeprefix("seromeld.").replace(".", "/") + ".py"
        for value in vars(import_module(name)).values():
            parts = (getattr(value, "cause", None), getattr(value, "remedy", None))
            for phrase in (value, *parts):
                if isinstance(phrase, Phrase):
                    yield phrase.text, phrase.plural, file


def _of_commands() -> Iterator[tuple[str, None, str]]:
    """What the browser app shows of them."""
    for command in COMMANDS.values():
        shown = [own.option for own in command.parameters if own.option.where == "everywhere"]
        texts = [command.question, command.summary]
        for text in (*texts, *(text for option in shown for text in (option.label, option.help))):
            yield text, None, f"options-of-{command.name}"


def read(code: str) -> Catalog:
    path = CATALOGUES / f"{code}.po"
    if not path.exists():
        return Catalog()
    with path.open("rb") as stream:
        return pofile.read_po(stream)


def write(code: str, texts: Texts, old: Catalog) -> None:
    new = Catalog()
    for text, (plural, file) in sorted(texts.items(), key=lambda item: (item[1][1], item[0])):
        key, blank = ((text, plural), ("", "")) if plural else (text, "")
        kept = old.get(text)
        new.add(key, kept.string if kept and kept.id == key else blank, [(file, None)])
    for message in new:
        message.flags.clear()
    CATALOGUES.mkdir(exist_ok=True)
    with (CATALOGUES / f"{code}.po").open("wb") as stream:
        stream.write(_header(code).encode())
        pofile.write_po(stream, new, width=100, omit_header=True)


def _header(code: str) -> str:
    """Without the dates and addresses of a usual one. In French, 0 takes the singular."""
    plural = "n > 1" if code == "fr" else "n != 1"
    lines = [
        f"Language: {code}",
        "MIME-Version: 1.0",
        "Content-Type: text/plain; charset=utf-8",
        "Content-Transfer-Encoding: 8bit",
        f"Plural-Forms: nplurals=2; plural=({plural});",
    ]
    quoted = "".join(f'"{line}\\n"\n' for line in lines)
    return f'{HEADER}\nmsgid ""\nmsgstr ""\n{quoted}\n'


def parameters(text: str) -> set[tuple[str, str | None]]:
    return {(name, shown) for _, name, shown, _ in string.Formatter().parse(text) if name}


def glossary(code: str) -> dict[str, str]:
    """The terms in bold, and their counterparts."""
    page = (REPOSITORY / "docs/glossary.md").read_text("utf-8")
    rows = [line.split(" | ") for line in page.splitlines() if line.startswith("| **")]
    return {row[0].strip("|* "): row[list(language.NAMES).index(code)] for row in rows}


def faults(code: str, texts: Texts) -> Iterator[str]:
    catalogue, terms = read(code), glossary(code)
    for message in catalogue:
        text = message.id[0] if message.pluralizable else message.id
        if text and text not in texts:
            yield f"{code}: stale: {text}"
    for text, (plural, _) in texts.items():
        message, sources = catalogue.get(text), [text, plural] if plural else [text]
        forms = message and (list(message.string) if message.pluralizable else [message.string])
        if not forms or not all(forms) or len(forms) != len(sources) or message.fuzzy:
            yield f"{code}: missing: {text}"
            continue
        allowed = set().union(*map(parameters, sources))
        for source, form in zip(sources, forms, strict=True):
            if not parameters(source) <= parameters(form) <= allowed:
                yield f"{code}: other parameters: {form}"
            yield from (f"{code}: lacks {own}: {form}" for own in _lacking(terms, source, form))


def _lacking(terms: dict[str, str], source: str, form: str) -> Iterator[str]:
    """A term may also stand untranslated, as the name of a column or an option."""
    prose = re.sub(r"{.*?}|'[^' ]*'|\S*[_-]\S*", "", source)
    for term, own in terms.items():
        pattern = rf"\b{term}\b" if term != term.lower() else rf"\b(?i:{term})\b"
        kept = term == term.lower() and term in form
        if re.search(pattern, prose) and own.casefold() not in form.casefold() and not kept:
            yield own


if __name__ == "__main__":
    texts = english()
    for code in TRANSLATED:
        write(code, texts, read(code))
    found = [fault for code in TRANSLATED for fault in faults(code, texts)]
    print(*found, f"{len(texts)} texts; {len(found)} faults", sep="\n")
    sys.exit(bool(found))
