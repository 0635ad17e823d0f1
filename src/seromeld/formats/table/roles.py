"""Which column of a table fills each role, and what was passed over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from seromeld import context
from seromeld.formats import messages
from seromeld.formats.table import identifiers
from seromeld.formats.table.columns import NUMERIC_KINDS, Column
from seromeld.formats.table.headers import ALIAS, CHOSEN, FALLBACK, LOOSE, OWN, Match, matches
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.numbers import is_missing
from seromeld.formats.table.record import record_roles
from seromeld.formats.table.vocabulary import fold, words_for, words_in
from seromeld.problems import Problem, Problems

if TYPE_CHECKING:
    from seromeld.formats.table.reader import RawTable

_NO_MATCH = Match(FALLBACK + 1, 0, 0)


def candidates(raw: RawTable, column: Column) -> list[Match]:
    """The headers that fit, less those whose values do not."""
    found = [match for match in matches(raw.headers, column) if _suits(raw, column, match)]
    return [m for m in found if not _is_identifier(raw, column, m, has_rival=len(found) > 1)]


def _suits(raw: RawTable, column: Column, match: Match) -> bool:
    if match.tier != LOOSE:
        return True
    values = raw.sample(match.position)
    is_numeric = column.kind in NUMERIC_KINDS and not column.periods
    return (column.required or any(value != "" for value in values)) and (
        not is_numeric or identifiers.are_numbers(values)
    )


def _is_identifier(raw: RawTable, column: Column, match: Match, *, has_rival: bool) -> bool:
    header = raw.headers[match.position]
    is_count = column.kind in ("number", "count") and match.tier not in (CHOSEN, OWN)
    if not is_count or not identifiers.could_number_rows(header):
        return False
    values = raw.sample(match.position)
    if identifiers.counts_up(header, values):
        return True
    unrepeated = identifiers.never_repeats(header, values, has_rival=has_rival, tally=column.tally)
    if unrepeated:
        context.warn(messages.IDENTIFIER_IGNORED(place=raw.place, header=header, name=column.name))
    return unrepeated


def assign(raw: RawTable, columns: Sequence[Column]) -> dict[str, int]:
    """Each role's position. A missing or doubtful column raises, and a choice made is warned of."""
    problems = Problems()
    positions: dict[str, int] = {}
    fitting = {column.name: candidates(raw, column) for column in columns}
    # A header that is one column's own name cannot also serve another as a synonym.
    for column in sorted(columns, key=lambda c: min(fitting[c.name], default=_NO_MATCH).tier):
        free = [m for m in fitting[column.name] if m.position not in positions.values()]
        tied = [match for match in free[1:] if match[:2] == free[0][:2]]
        if tied and (problem := _tie(raw, column, free[0], tied)):
            problems.append(problem)
        elif free:
            positions[column.name] = free[0].position
        elif column.required:
            problems.append(_missing(raw, column, columns))
    passed_over: dict[int, str] = {}
    for column in columns:
        unused = [m for m in matches(raw.headers, column) if m.position not in positions.values()]
        rivals = [m for m in unused if m in fitting[column.name] and m.tier != FALLBACK]
        passed_over |= {m.position: "rival" for m in rivals}
        passed_over |= {
            m.position: "identifier"
            for m in unused
            if m not in fitting[column.name] and m.tier != LOOSE
        }
        if rivals and column.name in positions:
            used = next(m for m in fitting[column.name] if m.position == positions[column.name])
            _warn_of_rivals(raw, column, used, rivals)
    record_roles(raw, columns, positions, passed_over)
    problems.raise_if_any()
    return positions


def _tie(raw: RawTable, column: Column, first: Match, tied: list[Match]) -> Problem | None:
    """Two headers that say the same. Loosely matched ones that are optional are only rivals."""
    second = tied[0].position
    if first.tier != LOOSE:
        cell = replace(raw.place, row=raw.header_row + 1, column=second + 1)
        return messages.COLUMN_REPEATED.at(cell, header=raw.headers[second])
    if not column.required or _say_the_same(raw, column, first.position, second):
        return None
    headers = [raw.headers[match.position] for match in (first, *tied)]
    place = replace(raw.place, item=column.name)
    problem = messages.COLUMN_AMBIGUOUS.at(place, headers=headers, name=column.name)
    return replace(problem, choices=tuple(headers))


def _warn_of_rivals(raw: RawTable, column: Column, used: Match, rivals: list[Match]) -> None:
    # A column of labels under our own name is meant, whatever else describes the rows.
    if used.tier <= (CHOSEN if column.kind in NUMERIC_KINDS and column.kind != "year" else OWN):
        return
    others = [
        raw.headers[match.position]
        for match in rivals
        if not _say_the_same(raw, column, used.position, match.position)
        and (used.tier > ALIAS or match.tier <= ALIAS or column.kind != "year")
    ]
    if others:
        context.warn(
            messages.RIVAL_COLUMNS(
                place=raw.place, used=raw.headers[used.position], name=column.name, others=others
            )
        )


def _say_the_same(raw: RawTable, column: Column, one: int, other: int) -> bool:
    """Whether the second is empty, or has the same numbers, or is a code for the first's names."""
    rows = zip(raw.sample(one), raw.sample(other), strict=True)
    pairs = {(as_text(a), as_text(b)) for a, b in rows if not is_missing(b)}
    if column.kind in ("text", "label") or column.periods:
        return len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})
    return all(a == b for a, b in pairs)


def _missing(raw: RawTable, column: Column, columns: Sequence[Column]) -> Problem:
    wanted = context.current().reading.columns.get(column.name, column.name)
    problem = messages.COLUMN_MISSING.at(
        replace(raw.place, item=column.name),
        header=wanted,
        headers=filter(None, raw.headers),
        name=column.name,
    )
    return replace(problem, choices=tuple(raw.other_headers(columns)))


def possible_counts(raw: RawTable, columns: Sequence[Column], *, varying: bool = True) -> list[str]:
    """The unread columns that could count something: whole numbers that vary, under a header that
    does not say age, code or the like, and that do not number the rows."""
    found = []
    for header in raw.other_headers(columns):
        values = [v for v in raw.sample(raw.headers.index(header)) if not is_missing(v)]
        texts = [as_text(value).removeprefix("-") for value in values]
        words = {fold(header), *words_in(header), *words_in(header.rstrip("0123456789"))}
        if len(words) > 1:  # "n" and "no" name an identifier only when they stand alone.
            words -= {"n", "no", "num", "numero"}
        if (
            len(set(texts)) > varying
            and all(text.isdecimal() and len(text) < 8 for text in texts)
            and words.isdisjoint(words_for("not_a_count"))
            and not identifiers.counts_up("no", values)
        ):
            found.append(header)
    return found
