"""What the app and its workers tell each other, as lines of JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from seromeld.problems import Problem
from seromeld.understood import TableRead


@dataclass(frozen=True)
class WorkRequest:
    task: Literal["check", "run", "warm", "open", "review", "render"]
    """A function of `tasks`."""
    language: str
    folder: str = ""
    """The only one that may be read."""
    command: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    """By Python name, with files named relative to `folder`."""
    out: str | None = None
    """The result folder of a run, or the file to render."""
    draft: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ShownProblem:
    """A problem as a page shows it and the workspace keeps it."""

    place: str
    code: str
    cause: str
    remedy: str
    column: str | None = None
    choices: tuple[str, ...] = ()
    sheet: str | None = None
    row: int | None = None

    @classmethod
    def of(cls, problem: Problem) -> ShownProblem:
        place, said = problem.place, (problem.code, problem.cause, problem.remedy)
        return cls(str(place), *said, place.item, problem.choices, place.sheet, place.row)


@dataclass(frozen=True)
class RunProgress:
    stage: str
    done: int = 0
    total: int | None = None


@dataclass(frozen=True)
class WorkOutcome:
    preview: str = ""
    """HTML showing what was understood of the inputs."""
    problems: list[ShownProblem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    reading: list[TableRead] = field(default_factory=list)
    draft: dict[str, Any] = field(default_factory=dict)
    """The tables of a country that was opened."""
    charts: dict[str, str] = field(default_factory=dict)
    """Of a country that was reviewed: HTML, by the table that it draws."""


@dataclass(frozen=True)
class WorkerReply:
    """One of the two: any number of the first, and at last the second."""

    progress: RunProgress | None = None
    outcome: WorkOutcome | None = None
