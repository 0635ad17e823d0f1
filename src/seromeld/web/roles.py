"""The user's answers about a table's columns, turned into the command's reading options."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from starlette.datastructures import FormData

from seromeld.commands.options import several
from seromeld.formats.table.headers import NO_COLUMN
from seromeld.national.read.country.tables import KNOWN_TABLES
from seromeld.problems import Problem
from seromeld.understood import HeaderRead, TableRead
from seromeld.web import messages
from seromeld.web.workspace import AppRun

_MATCH = "_match:"
"""Starts the field in which the user picks their header for one of our columns."""
_SHEETS_OF_A_COUNTRY = 4
_UNMARKED = ("size", "counts", "assumed")


@dataclass(frozen=True)
class _Choice:
    table: TableRead
    header: HeaderRead
    role: str


def takes(run: AppRun, option: str) -> bool:
    return any(parameter.name == option for parameter in run.analysis.parameters)


def is_country_sheet(table: TableRead, run: AppRun) -> bool:
    """These have fixed headers, and are too many to show unfolded."""
    sheets = [own for own in run.reading if own.file == table.file and own.name in KNOWN_TABLES]
    return table in sheets and len(sheets) >= _SHEETS_OF_A_COUNTRY


def scale_question(run: AppRun) -> list[str]:
    """The columns that could be proportions or percentages, if the user has yet to say which."""
    if not takes(run, "scale") or run.options.get("scale"):
        return []
    doubted = [
        header.header
        for table in run.reading
        for header in table.headers
        if any(scale.ambiguous and scale.role == header.role for scale in table.scales)
    ]
    refused = [own.column or own.place for own in run.problems if own.code == "scale-ambiguous"]
    return list(dict.fromkeys(doubted + refused))


def choosable(run: AppRun) -> set[str]:
    """The roles that the page lets some column be given."""
    tables = [
        own for own in run.reading if takes(run, "columns") and not is_country_sheet(own, run)
    ]
    return {role for table in tables for header in table.headers for role in header.choices}


def read_scale(form: FormData, run: AppRun, *, new_files: bool) -> list[Problem]:
    """The option `scale` speaks of every table, so it is not set if that would misread another."""
    if new_files and run.scale_answered:
        run.options.pop("scale", None)
        run.scale_answered = False
    if new_files or not (answer := form.get("_scale")) or not takes(run, "scale"):
        return []
    problems = [
        messages.SCALE_SHARED.at(table.place, role=own.role)
        for table in run.reading
        for own in table.scales
        if own.basis in _UNMARKED and own.scale != answer and not own.ambiguous
        if not is_country_sheet(table, run)
    ]
    if not problems:
        run.options["scale"], run.scale_answered = str(answer), True
    return problems


def read_roles(form: FormData, run: AppRun) -> list[Problem]:
    """Update the option `columns`, unless the choices contradict each other."""
    if not takes(run, "columns"):
        return []
    changed = list(_changed(form, run))
    if problems := list(_contradictions(changed, run)):
        return problems
    chosen = {key.removeprefix(_MATCH): str(v) for key, v in form.items() if _is_match(key, v)}
    for choice in changed:
        if choice.header.role and not _other_with(choice.header.role, choice.table, run):
            chosen.setdefault(choice.header.role, NO_COLUMN)
    chosen |= {choice.role: choice.header.header for choice in changed if choice.role}
    given_up = {f"{choice.header.role}={choice.header.header}" for choice in changed}
    kept = [
        entry
        for entry in several(run.options.get("columns"))
        if entry.partition("=")[0].strip() not in chosen and entry not in given_up
    ]
    if chosen or given_up:
        run.options["columns"] = [*kept, *(f"{role}={text}" for role, text in chosen.items())]
    return []


def _is_match(key: str, value: object) -> bool:
    return key.startswith(_MATCH) and bool(value)


def _changed(form: FormData, run: AppRun) -> Iterator[_Choice]:
    for number, table in enumerate(run.reading):
        for header in table.headers:
            role = form.get(f"_role:{number}:{header.column}")
            if isinstance(role, str) and role != (header.role or ""):
                yield _Choice(table, header, role)


def _other_with(role: str, table: TableRead, run: AppRun) -> TableRead | None:
    """The option `columns` speaks of every table at once, so it could take the role from this."""
    others = (own for own in run.reading if own != table and not is_country_sheet(own, run))
    return next((own for own in others if any(h.role == role for h in own.headers)), None)


def _contradictions(changed: list[_Choice], run: AppRun) -> Iterator[Problem]:
    header_of: dict[str, str] = {}
    for choice in changed:
        text, place = choice.header.header, choice.table.place
        if choice.role and (first := header_of.setdefault(choice.role, text)) != text:
            yield messages.ROLE_TWICE.at(place, first=first, second=text, role=choice.role)
    for choice in changed:
        role, place = choice.header.role, choice.table.place
        left_out = role and not choice.role and role not in header_of
        if left_out and (other := _other_with(str(role), choice.table, run)):
            said = {"header": choice.header.header, "other": other.place, "role": role}
            yield messages.ROLE_SHARED.at(place, **said)
