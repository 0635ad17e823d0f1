"""Forms made from the options that a command declares, and their answers read back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fastapi import HTTPException
from starlette.datastructures import FormData, UploadFile

from seromeld import language
from seromeld.commands.command import Command
from seromeld.commands.options import TOML_FILES, several
from seromeld.commands.parameters import Parameter
from seromeld.messages import tr
from seromeld.problems import Place, Problem
from seromeld.web import earlier, history, messages, roles, typed
from seromeld.web.records import ShownProblem
from seromeld.web.workspace import AppRun, Workspace, one_line, safe_name

REFERRED = "_referred"
"""The field for the tables that a model file names."""


@dataclass(frozen=True)
class Fields:
    files: list[Parameter]
    needed: list[Parameter]
    basic: list[Parameter]
    further: list[Parameter]
    takes_referred_files: bool


def fields_of(command: Command) -> Fields:
    shown = [p for p in command.parameters if p.option.where == "everywhere"]
    upfront = [p for p in shown if p.required or p.option.basic]
    files = [p for p in upfront if p.option.files]
    return Fields(
        files=files,
        needed=[p for p in upfront if p.required and p not in files],
        basic=[p for p in upfront if not p.required and p not in files],
        further=[p for p in shown if p not in upfront],
        takes_referred_files=any(p.required and p.option.files == TOML_FILES for p in files),
    )


def read_form(form: FormData, run: AppRun, workspace: Workspace) -> list[ShownProblem]:
    """Store the form's files, update the run's options from its fields, and say what is amiss."""
    for parameter in run.analysis.parameters:
        if parameter.option.where != "everywhere":
            continue
        if parameter.option.files:
            value = _files(form, parameter, run, workspace)
        elif parameter.name in form:
            value = _value(parameter, [str(text) for text in form.getlist(parameter.name)])
        else:
            continue
        if value is None:
            run.options.pop(parameter.name, None)
        else:
            run.options[parameter.name] = value
    if "_name" in form:
        run.label = one_line(form["_name"])
    if _uploads(form, run.analysis.parameters[0].name):
        history.forget_tables(workspace, run)
    new_files = any(_uploads(form, field) for field in form if field != "scenario")
    faults = [*roles.read_roles(form, run), *roles.read_scale(form, run, new_files=new_files)]
    faults += _files_and_runs(form, run)
    return [*map(ShownProblem.of, faults), *_keep_referred(form, run, workspace), *omissions(run)]


def _files_and_runs(form: FormData, run: AppRun) -> list[Problem]:
    return [
        messages.FILE_AND_RUN.at(parameter.place)
        for parameter in run.analysis.parameters
        if form.get(earlier.FIELD + parameter.name) and _uploads(form, parameter.name)
    ]


def _keep_referred(form: FormData, run: AppRun, workspace: Workspace) -> list[ShownProblem]:
    """These keep their names, by which a model finds them. Windows and macOS ignore capitals."""
    spellings = {name.casefold(): name for name in _option_files(run)}
    problems = []
    for upload in _uploads(form, REFERRED):
        name = safe_name(upload.filename or "")
        other = spellings.setdefault(name.casefold(), name)
        if other == name:
            workspace.keep_upload(run, name, upload.file)
        else:
            problems.append(ShownProblem.of(messages.NAMES_COLLIDE.at(Place(name), other=other)))
    return problems


def _option_files(run: AppRun, besides: Parameter | None = None) -> list[str]:
    others = [p for p in run.analysis.parameters if p.option.files and p is not besides]
    return [name for parameter in others for name in several(run.options.get(parameter.name))]


def omissions(run: AppRun) -> list[ShownProblem]:
    """A problem for each required option that has no value."""
    absent = [p.option for p in run.analysis.parameters if p.required and p.name not in run.options]
    said = [(language.translate(own.label), language.translate(own.help)) for own in absent]
    return [
        ShownProblem.of(messages.OPTION_NEEDED.at(Place(label), help=text)) for label, text in said
    ]


def _uploads(form: FormData, field: str) -> list[UploadFile]:
    return [item for item in form.getlist(field) if isinstance(item, UploadFile) and item.filename]


def _files(form: FormData, parameter: Parameter, run: AppRun, workspace: Workspace) -> Any:
    """Only an upload or an earlier run can set a file option: text in its field is ignored."""
    in_use = {name.casefold() for name in _option_files(run, besides=parameter)}
    names: list[str] = []
    for upload in _uploads(form, parameter.name):
        name = safe_name(upload.filename or "")
        while name.casefold() in in_use:
            name = f"2-{name}"
        in_use.add(name.casefold())
        names.append(workspace.keep_upload(run, name, upload.file))
    if names:
        return names if parameter.repeatable else names[0]
    if chosen := form.get(earlier.FIELD + parameter.name):
        if taken := earlier.take(workspace, run, parameter.name, str(chosen)):
            return taken
        raise HTTPException(404, tr("There is no such run in this workspace."))
    return None if f"_remove:{parameter.name}" in form else run.options.get(parameter.name)


def _value(parameter: Parameter, texts: list[str]) -> Any:
    if parameter.kind is bool:
        return "yes" in texts
    items = [line.strip() for text in texts for line in text.splitlines() if line.strip()]
    values = [typed.option_value(item, parameter.kind) for item in items]
    return (values if parameter.repeatable else values[0]) if values else None
