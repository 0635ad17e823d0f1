"""What the app and its workers tell each other, as lines of JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from seromeld.problems import Problem


@dataclass(frozen=True)
class WorkRequest:
    command: str
    options: dict[str, Any]
    """By Python name, with files named relative to `inputs`."""
    inputs: str
    out: str | None
    """The result folder, or None for a preview."""


@dataclass(frozen=True)
class ShownProblem:
    """A problem as a page shows it and the workspace keeps it."""

    place: str
    code: str
    cause: str
    remedy: str
    column: str | None = None
    choices: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> ShownProblem:
        place = problem.place
        return cls(
            str(place), problem.code, problem.cause, problem.remedy, place.item, problem.choices
        )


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


@dataclass(frozen=True)
class WorkerReply:
    """One of the two: any number of the first, and at last the second."""

    progress: RunProgress | None = None
    outcome: WorkOutcome | None = None
