"""Evidence as rows of a table, with the same keys as in a model file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from seromeld import context
from seromeld.formats.settings import check_settings
from seromeld.formats.table import Column, RawTable, fold, open_table
from seromeld.formats.table.labels import BadCell, as_text
from seromeld.formats.table.numbers import as_number, has_percent_sign, marks_shown
from seromeld.formats.table.vocabulary import TOTALS
from seromeld.problems import InputError, Place, Problems, suggest
from seromeld.synthesis.messages import evidence
from seromeld.synthesis.read.schema import EvidenceEntry

_WORDS = ("likelihood", "relation", "scale")
_NUMBERS = ("x", "estimate", "sd", "level")
_NUMBERS_OR_EXPRESSIONS = ("n", "lower", "upper", "opt_out")
_ALIASES = {"id": ("name", "item"), "x": ("positive",), "n": ("tested",), "sd": ("se",)}
_COLUMNS = [
    Column(name, kind, _ALIASES.get(name, ()), required=name == "id")  # type: ignore[arg-type]
    for names, kind in (
        (("id", "measures", "source", *_WORDS), "text"),
        ((*_NUMBERS, *_NUMBERS_OR_EXPRESSIONS), "raw"),
    )
    for name in names
]


def read_evidence_table(
    path: Path, problems: Problems
) -> Iterator[tuple[str, Place, EvidenceEntry]]:
    """Rows of a multinomial share an id: each gives one class its `x` and `measures`."""
    raw = open_table(path, _COLUMNS, name="evidence")
    _warn_of_misspelt_headers(raw)
    table = raw.parse(_COLUMNS, problems=problems, keep_totals=True)
    rows = {
        at: {key: value for key, value in row.items() if pd.notna(value)}
        for at, row in table.frame.to_dict("index").items()
    }
    numeric = (*_NUMBERS, *_NUMBERS_OR_EXPRESSIONS)
    marks = marks_shown([row[key] for row in rows.values() for key in numeric if key in row])
    decimal = context.current().reading.decimal or (marks.pop() if len(marks) == 1 else None)
    items: list[tuple[str, Place, dict[str, Any]]] = []
    for at, row in rows.items():
        row |= {key: fold(row[key]) for key in _WORDS if key in row}
        name, before = row.pop("id", None), len(problems.found)
        if fold(name) in TOTALS and not {"measures", "relation"} & set(row):
            context.warn(evidence.TOTAL_LEFT_OUT(place=table.place(at)))
            continue
        for key in filter(row.__contains__, numeric):
            with problems.gather():
                row[key] = _number(row, key, decimal, raw.grid.origin, table.place(at, key))
        if name is not None and len(problems.found) == before:
            _add_row(items, name, replace(table.place(at), item=name), row)
    for name, place, keys in items:
        try:
            yield name, place, check_settings(keys, EvidenceEntry, place)
        except InputError as error:
            for fault in error.problems:
                key = f"{name}, {fault.place.item}"
                problems.found.append(replace(fault, place=replace(place, item=key)))


def _warn_of_misspelt_headers(raw: RawTable) -> None:
    absent = [column.name for column in _COLUMNS if not raw.has(column)]
    for header in raw.other_headers(_COLUMNS):
        hint = suggest(header, absent).strip()
        kind = evidence.COLUMN_MISSPELT if hint else evidence.COLUMN_UNUSED
        context.warn(kind(place=raw.place, header=header, hint=hint))


def _number(row: dict[str, Any], key: str, decimal: str | None, origin: str, place: Place) -> Any:
    whole = key in ("x", "n") and row.get("likelihood") not in ("normal", "interval")
    try:
        number = as_number(row[key], decimal=decimal, whole=whole, point_is_usual=origin == ",")
    except BadCell as fault:
        if key in _NUMBERS_OR_EXPRESSIONS and fault.code == "not-a-number":
            return as_text(row[key])
        raise InputError(fault.at(place)) from None
    return number / 100 if has_percent_sign(row[key]) else number


def _add_row(
    items: list[tuple[str, Place, dict[str, Any]]], name: str, place: Place, row: dict[str, Any]
) -> None:
    if row.get("likelihood") != "multinomial":
        items.append((name, place, row))
        return
    same = (keys for other, _, keys in items if other == name)
    first = next((keys for keys in same if keys.get("likelihood") == "multinomial"), None)
    if first is None:
        first = {"x": [], "measures": []}
        items.append((name, place, first))
    for key, value in row.items():
        first[key] = [*first[key], value] if key in ("x", "measures") else value
