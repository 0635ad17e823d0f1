"""The result of an earlier run, as the input of another."""

from __future__ import annotations

from seromeld.commands.command import Command
from seromeld.report.atomic import remove_folder
from seromeld.web.workspace import AppRun, Workspace, copy_files, file_named_after

FIELD = "_earlier:"
_CURVES = ("fit", "estimate", "project")
_SOURCES = {"incidence": _CURVES, "prevalence": _CURVES, "age_pattern": ("age-incidence",)}
"""The options that take a result, and the analyses whose results suit each."""


def offered(workspace: Workspace, command: Command) -> dict[str, list[AppRun]]:
    """By option, the finished runs that it could take."""
    options = [p.name for p in command.parameters if p.option.files and p.name in _SOURCES]
    done = [run for run in workspace.runs() if run.state == "done"] if options else []
    return {name: [run for run in done if run.command in _SOURCES[name]] for name in options}


def take(workspace: Workspace, run: AppRun, option: str, name: str) -> str | None:
    """Copy the result among the run's inputs, so that deleting it later loses nothing."""
    candidates = offered(workspace, run.analysis).get(option, [])
    source = next((own for own in candidates if own.name == name), None)
    if source is None:
        return None
    folder = file_named_after(source.title, f" ({option})")
    remove_folder(workspace.inputs(run) / folder)
    copy_files(workspace.result(source), workspace.inputs(run) / folder)
    return folder
