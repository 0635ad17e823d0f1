"""What is wrong with an input: where, why and how to mend it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from seromeld.messages import Phrase, tr

_DID_YOU_MEAN = Phrase("Did you mean {word:quote}? ")


@dataclass(frozen=True)
class Place:
    """A file and, where known, a spot in it. Rows and columns count from 1, as in a spreadsheet."""

    file: str
    sheet: str | None = None
    row: int | None = None
    column: int | None = None
    item: str | None = None
    """Anything else that locates the problem: a column's name, a TOML key, a PJNZ block."""

    def __str__(self) -> str:
        parts = [self.file]
        if self.sheet:
            parts.append(tr("sheet {name}", name=self.sheet))
        if self.row is not None and self.column is not None:
            parts.append(tr("cell {cell}", cell=f"{column_letters(self.column)}{self.row}"))
        elif self.row is not None:
            parts.append(tr("row {row}", row=self.row))
        elif self.column is not None:
            parts.append(tr("column {letters}", letters=column_letters(self.column)))
        return ", ".join(parts) + (f" ({self.item})" if self.item else "")


@dataclass(frozen=True)
class Problem:
    """One fault. `code` is a stable name for its kind; `cause` and `remedy` are sentences."""

    code: str
    place: Place
    cause: str
    remedy: str
    choices: tuple[str, ...] = ()
    """What the user could pick from to mend it, such as the headers that the table does have."""

    def __str__(self) -> str:
        return f"{self.place}: {self.cause} {self.remedy}"


class InputError(ValueError):
    """The input cannot be used. `problems` lists every fault found; `str()` gives one a line."""

    reading: tuple[Any, ...] = ()
    """A `TableRead` for each table that the command had opened by then."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ProblemKind:
    """One kind of fault, declared in a `messages` module. Kinds that differ only in their wording
    may share a code. `plural` is the cause when the parameter `count` is not 1."""

    def __init__(self, code: str, cause: str, remedy: str, *, plural: str | None = None) -> None:
        self.code, self.cause, self.remedy = code, Phrase(cause, plural=plural), Phrase(remedy)

    def at(self, place: Place, /, **parameters: Any) -> Problem:
        cause = self.cause(**parameters)
        return Problem(self.code, place, cause, self.remedy(**cause.parameters))

    def error(self, place: Place, /, **parameters: Any) -> InputError:
        """The error for this fault alone: `raise KIND.error(place, ...)`."""
        return InputError(self.at(place, **parameters))


class Problems:
    """Collects faults, so that one round of corrections is enough."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def __bool__(self) -> bool:
        return bool(self.found)

    def append(self, problem: Problem) -> None:
        self.found.append(problem)

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.problems)

    def raise_if_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def option_place(name: str) -> Place:
    """The place of a fault in the option with this Python name."""
    return Place(tr("Option {flag}", flag="--" + name.replace("_", "-")))


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, with a trailing space, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1)
    return _DID_YOU_MEAN(word=by_folded[nearest[0]]) if nearest else ""


def column_letters(column: int) -> str:
    """1 is A, 27 is AA."""
    letters = ""
    while column > 0:
        column, remainder = divmod(column - 1, 26)
        letters = chr(ord("A") + remainder) + letters
    return letters
