"""What surrounds one run of a command: its warnings, its inputs, and who is watching.

Every reader must report to the same run, and obey the same reading options and the same folder
confinement. Holding these in a context variable means that no reader can forget to pass them on.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from seromeld.language import translate
from seromeld.messages import Notice
from seromeld.understood import Ledger, TableRead

Watcher = Callable[[str, int, int | None], None]
"""Told the current stage, the units done, and the units in all (None when unknown)."""


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a table leaves ambiguous."""

    decimal: str | None = None
    scale: str | None = None
    date_order: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """Our name for a column, to the header it has in the user's table."""
    encoding: str | None = None
    recode: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By our name for a column: what a cell says, to what it is to be read as."""
    skip_impossible: bool = False
    counts: str | None = None
    weeks: str | None = None
    year_start: int | None = None


@dataclass(frozen=True)
class RunRecord:
    """What it takes to repeat a run. `Result.run` and `run.json` hold it as plain data."""

    command: str
    version: str
    options: Mapping[str, Any]
    seed: int
    inputs: Mapping[str, str] = field(default_factory=dict)
    """SHA-256 by name, filled in once all are read."""
    reading: tuple[TableRead, ...] = ()
    """What was understood of each table, filled in likewise."""


@dataclass(frozen=True)
class Context:
    reading: Reading = field(default_factory=Reading)
    warnings: list[Notice] | None = None
    inputs: dict[str, str] = field(default_factory=dict)
    """SHA-256 of every input read, by name."""
    ledger: Ledger = field(default_factory=Ledger)
    """What has been understood of the tables read so far."""
    run: RunRecord | None = None
    """None outside a command."""
    after_saving: list[Callable[[], None]] = field(default_factory=list)
    """What to tidy away once the result is safely written."""
    watcher: Watcher | None = None
    confined_to: Path | None = None
    """When set, no file outside this folder may be read."""
    previewing: bool = False


_current: ContextVar[Context | None] = ContextVar("seromeld_context", default=None)


def current() -> Context:
    return _current.get() or Context()


@contextmanager
def changed(**fields: Any) -> Iterator[Context]:
    """Run a block with some fields of the context replaced."""
    context = replace(current(), **fields)
    token = _current.set(context)
    try:
        yield context
    finally:
        _current.reset(token)


def warn(message: Notice) -> None:
    """Add a warning to the running command's result; outside a command, raise a Python warning."""
    collected = current().warnings
    if collected is None:
        warnings.warn(message, stacklevel=2)
    elif message not in collected:
        collected.append(message)


def ledger() -> Ledger:
    return current().ledger


def progress(stage: str, done: int = 0, total: int | None = None) -> None:
    """Tell whoever is watching how far the work has come."""
    if watcher := current().watcher:
        watcher(translate(stage), done, total)
