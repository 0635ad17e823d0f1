"""The options that say how to read tables: their grammar, and that each finds its mark."""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from seromeld import context
from seromeld.commands import messages
from seromeld.commands.options import several
from seromeld.problems import Problem, Problems, option_place, suggest

_PLAIN_OPTIONS = (
    "decimal", "scale", "date_order", "skip_impossible", "counts", "weeks", "year_start",
)  # fmt: skip
_NOT_CODE_PAGES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "utf-7")


def reading_options(values: Mapping[str, Any]) -> context.Reading:
    columns = {}
    for pair in several(values.get("columns")):
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not ours or not theirs:
            raise messages.NOT_NAME_AND_HEADER.error(option_place("columns"), value=pair)
        columns[ours] = theirs
    recode: dict[str, dict[str, str]] = {}
    for entry in several(values.get("recode")):
        if not (found := re.fullmatch(r"([^:]+):(.*)=([^=]*)", entry)):
            raise messages.NOT_A_RECODING.error(option_place("recode"), value=entry)
        name, written, meant = (part.strip() for part in found.groups())
        recode.setdefault(name, {})[written] = meant
    given = {name: values[name] for name in _PLAIN_OPTIONS if name in values}
    encoding = _code_page(values["encoding"]) if values.get("encoding") else None
    return context.Reading(columns=columns, recode=recode, encoding=encoding, **given)


def _code_page(name: str) -> str:
    try:
        "a".encode(name)  # Codecs such as base64 are not for text, and fail here.
        if (known := codecs.lookup(name).name) not in _NOT_CODE_PAGES:
            return known
    except (LookupError, ValueError):
        pass
    raise messages.ENCODING_UNKNOWN.error(option_place("encoding"), value=name)


def check_answers_used() -> None:
    """Refuse an entry of `columns` or `recode` that matched nothing in any table."""
    reading, ledger, problems = context.current().reading, context.ledger(), Problems()
    if not ledger.tables:
        return
    # A country's tables are read without these options, if they can be.
    in_force = {(own.role, own.header) for table in ledger.tables for own in table.headers}
    for name, header in reading.columns.items():
        if name not in ledger.answered and (name, header) not in in_force:
            problems.append(_unmatched(name, header))
    for name in reading.recode:
        if f"{name}:" not in ledger.answered:
            problems.append(messages.RECODING_UNUSED.at(option_place("recode"), name=name))
    problems.raise_if_any()


def _unmatched(name: str, header: str) -> Problem:
    tables, place = context.ledger().tables, replace(option_place("columns"), item=name)
    roles = list(dict.fromkeys(role for table in tables for role in table.roles))
    if name not in roles:
        hint = suggest(name, roles)
        return messages.ROLE_UNKNOWN.at(place, name=name, header=header, roles=roles, hint=hint)
    headers = [own.header for table in tables if name in table.roles for own in table.headers]
    problem = messages.HEADER_UNMATCHED.at(
        place, header=header, headers=headers, hint=suggest(header, headers)
    )
    return replace(problem, choices=tuple(dict.fromkeys(headers)))
