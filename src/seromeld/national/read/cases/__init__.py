"""Case surveillance: yearly counts of diagnoses, or a line list to make them from."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from seromeld import context
from seromeld.formats.dates import read_moment
from seromeld.formats.table import Column, RawTable, Source, open_table
from seromeld.formats.table.labels import BadCell
from seromeld.national.messages import cases as messages
from seromeld.national.read.cases import line_list, yearly
from seromeld.national.read.cases.tabulating import tabulate
from seromeld.national.read.cases.yearly import CASES_TABLE, CaseTable
from seromeld.problems import InputError, Problems

__all__ = ["CaseTable", "cases_if_any", "read_cases"]

_OF_CLINICS = [Column("site"), Column("prevalence"), Column("positive")]


def read_cases(source: Source, as_of: Any = None) -> CaseTable:
    """`as_of` is the option of that name: nothing later counts, nor does an unfinished year."""
    raw = _opened(source)
    if (table := _read(raw, as_of)) is None:
        problem = messages.NOT_CASES.at(raw.place)
        # Where the headers are missing, what stands in their place is someone's record.
        is_record = any(header[:1].isdigit() for header in raw.headers)
        raise InputError(problem if is_record else replace(problem, choices=tuple(raw.headers)))
    return table


def cases_if_any(source: Source, as_of: Any = None) -> CaseTable | None:
    """None for any other table, whose own reader will say what is wrong with it."""
    ledger, warnings = context.ledger(), context.current().warnings
    tables_before, warnings_before = list(ledger.tables), len(warnings or ())
    with (unreadable := Problems()).gather():
        raw = _opened(source)
    is_other = unreadable or any(map(raw.has, _OF_CLINICS[1:]))
    table = None if is_other else _read(raw, as_of)
    if table is None:
        ledger.tables = tables_before
        if warnings:
            del warnings[warnings_before:]
    if is_other:
        return None
    if table is None and not raw.has(_OF_CLINICS[0]) and any(map(_is_day, raw.headers)):
        raise messages.NO_HEADERS.error(raw.place)
    return table


def _opened(source: Source) -> RawTable:
    # A warning about the file's encoding quotes some of its text, which may be a person's name.
    with context.changed(warnings=[]) as scope:
        raw = open_table(source, [*yearly.COLUMNS, *line_list.COLUMNS], name=CASES_TABLE)
    for warning in scope.warnings or ():
        if "sample" not in warning.parameters:
            context.warn(warning)
    return raw


def _read(raw: RawTable, as_of: Any) -> CaseTable | None:
    if raw.has(line_list.DIAGNOSIS_DATE):
        return tabulate(line_list.read_line_list(raw, as_of))
    if any(map(raw.has, yearly.TELLING)):
        return yearly.read_yearly(raw).up_to(as_of)
    return None


def _is_day(text: str) -> bool:
    for order in ("day-first", "month-first"):
        try:
            return read_moment(text, order).unit == "day"
        except BadCell:
            continue
    return False
