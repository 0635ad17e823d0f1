"""What the command line prints, and the status it exits with."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer

from seromeld.messages import tr
from seromeld.problems import InputError
from seromeld.result import Result

BAD_INPUT, NOT_CONVERGED = 2, 3


def say(text: str, *, colour: str | None = None, error: bool = False) -> None:
    """Print a line. Control characters in users' labels are not passed to the terminal."""
    typer.secho("".join(c if c.isprintable() else " " for c in text), fg=colour, err=error)


@contextmanager
def explained_errors() -> Iterator[None]:
    """Turn bad input into a list of problems and status 2, with no traceback."""
    try:
        yield
    except InputError as error:
        count = len(error.problems)
        say(
            tr("{count} problem found:", plural="{count} problems found:", count=count),
            colour="red",
            error=True,
        )
        for problem in error.problems:
            say(f"- {problem}", error=True)
        raise typer.Exit(BAD_INPUT) from None


def show_warnings(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(tr("Warning: {text}", text=warning), colour="yellow", error=True)


def finish(result: Result, folder: Path, *, quiet: bool) -> None:
    """Print the headline and the report's path. Warnings are printed even when quiet."""
    from seromeld.commands.publish import headline
    from seromeld.report import reading
    from seromeld.report.folder import REPORT
    from seromeld.report.render import NOT_TRUSTED

    show_warnings(result.diagnostics["warnings"])
    if not quiet:
        for sentence in headline(result):
            say(sentence)
        if result.reading:
            say(reading.line(result.reading))
        say(tr("Report: {path}", path=folder / REPORT))
    for doubt in reading.doubts(result.reading):
        say(doubt, colour="red", error=True)
    if not result.diagnostics["converged"]:
        say(NOT_TRUSTED(), colour="red", error=True)
        raise typer.Exit(NOT_CONVERGED)
