"""A scenario built in a form, and kept among the run's inputs as the file that a command takes."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

from seromeld.commands.options import several
from seromeld.formats import limits
from seromeld.messages import Phrase, tr
from seromeld.national.projection.inputs import REGIMENS
from seromeld.national.read.country.guide import CellRule
from seromeld.national.read.country.headings import column_title
from seromeld.report.atomic import write_file
from seromeld.web import roles
from seromeld.web.editor import entry, shown
from seromeld.web.forms import omissions
from seromeld.web.site import Form, Site, ThisSite
from seromeld.web.workspace import AppRun, file_named_after, one_line

router = APIRouter()

_YEAR, _SHARE = CellRule("year", limits.FIRST_YEAR, limits.LAST_YEAR), CellRule("share", 0, 1)
_RULES = {
    "name": CellRule("text"),
    "start_year": _YEAR,
    "target_year": _YEAR,
    "art.adult_coverage": _SHARE,
    "art.child_coverage": _SHARE,
    "eligibility.cd4_threshold": CellRule("choice", choices=("200", "250", "350", "500", "all")),
    "eligibility.children_under": CellRule("choice", choices=tuple(map(str, range(16)))),
    "pmtct.coverage": _SHARE,
    "pmtct.regimen": CellRule("choice", choices=REGIMENS),
    "incidence.multiplier": CellRule("number", 0, 10),
}
"""By the key in the file."""
_NEEDED = Phrase("This is needed.")


@dataclass(frozen=True)
class _Answers:
    values: dict[str, Any]
    faults: dict[str, str]
    """By key, or by "" for the form as a whole."""


def _draft(site: Site, name: str, file: str = "") -> AppRun:
    run = site.run(name)
    known = not file or file in several(run.options.get("scenario"))
    if run.state != "draft" or not roles.takes(run, "scenario") or not known:
        raise HTTPException(404, tr("This run has no such scenario to change."))
    return run


def _page(site: Site, file: str, texts: Mapping[str, Any], faults: Mapping[str, str]) -> Response:
    thresholds = {
        code: tr("All of them") if code == "all" else tr("With CD4 under {count}", count=code)
        for code in _RULES["eligibility.cd4_threshold"].choices
    }
    return site.page(
        "scenario.html",
        file=file,
        texts=texts,
        faults=faults,
        thresholds=thresholds,
        ages={age: age for age in _RULES["eligibility.children_under"].choices},
        regimens={code: column_title(code) for code in REGIMENS},
    )


@router.get("/runs/{name}/scenario")
def ask(name: str, site: ThisSite, file: str = "") -> Response:
    run, texts = _draft(site, name, file), {}
    if file:
        try:
            stored = tomllib.loads((site.workspace.inputs(run) / file).read_text("utf-8-sig"))
            texts = {key: _as_text(stored, key) for key in _RULES}
        except (ValueError, AttributeError, TypeError, RecursionError):
            raise HTTPException(400, tr("This file cannot be read as a scenario.")) from None
    return _page(site, file, texts, {})


def _as_text(stored: Mapping[str, Any], key: str) -> str:
    section, _, setting = key.rpartition(".")
    value = (stored.get(section, {}) if section else stored).get(setting)
    return shown.cell_text(value, _RULES[key])


@router.post("/runs/{name}/scenario")
def save(name: str, form: Form, site: ThisSite, file: str = "") -> Response:
    run = _draft(site, name, file)
    kept = [own for own in several(run.options.get("scenario")) if own != file]
    if form.get("_action") != "remove":
        texts = {key: str(form.get(key, "")) for key in _RULES}
        answers = _answers(texts)
        if answers.faults:
            return _page(site, file, texts, answers.faults)
        kept.append(_write(site, run, answers.values, replacing=file))
    if file and file.casefold() not in map(str.casefold, kept):
        (site.workspace.inputs(run) / file).unlink(missing_ok=True)
    run.options["scenario"] = kept or None
    site.jobs.check(run, omissions(run))
    return site.go_to(run, "#scenarios" if not run.problems else "")


def _answers(texts: Mapping[str, str]) -> _Answers:
    values: dict[str, Any] = {}
    faults: dict[str, str] = {
        key: _NEEDED() for key in ("name", "start_year") if not one_line(texts[key])
    }
    for key, rule in _RULES.items():
        text = one_line(texts[key])
        try:
            value = entry.typed_value(text, rule)
        except entry.Refused as refusal:
            faults[key] = refusal.sentence
        else:
            is_count = rule.kind == "choice" and text.isdecimal()
            values |= {} if value is None else {key: int(text) if is_count else value}
    if values.get("target_year", limits.LAST_YEAR) < values.get("start_year", 0):
        faults["target_year"] = tr("This cannot be before the first year of change.")
    if "pmtct.regimen" in values and not texts["pmtct.coverage"].strip():
        faults["pmtct.coverage"] = tr("A regimen needs a coverage.")
    if not faults and not any("." in key for key in values):
        faults[""] = tr("Change at least one thing: ART, eligibility, PMTCT or incidence.")
    return _Answers(values, faults)


def _write(site: Site, run: AppRun, values: Mapping[str, Any], *, replacing: str) -> str:
    """Dotted keys need no sections, and JSON writes printable text and numbers as TOML does."""
    taken = {own.casefold() for own in site.workspace.input_files(run) if own != replacing}
    file = file_named_after(values["name"], ".toml")
    while file.casefold() in taken:
        file = f"2-{file}"
    lines = (f"{key} = {json.dumps(own, ensure_ascii=False)}\n" for key, own in values.items())
    write_file(site.workspace.inputs(run) / file, "".join(lines).encode())
    return file
