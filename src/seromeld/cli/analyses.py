"""A typer command for each analysis, built from the options that its function declares."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from seromeld.cli.show import explained_errors, finish
from seromeld.commands.command import Command
from seromeld.commands.options import several
from seromeld.commands.parameters import Parameter

_COMMON = ("out", "overwrite", "seed", "draws", "workers", "quiet")
_READING = ("columns", "decimal", "scale", "date_order")


def analysis(command: Command) -> Callable[..., None]:
    def run(**given: Any) -> None:
        values = {name: value for name, value in given.items() if value not in (None, [], ())}
        folder = Path(values.pop("out", None) or _unused_folder(command, values))
        with explained_errors():
            result = command.function(**values, out=folder)
        finish(result, folder, quiet=values["quiet"])

    shown = [parameter for parameter in command.parameters if parameter.option.where != "python"]
    declared = [_declared(parameter) for parameter in shown]
    run.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in declared}
    run.__doc__ = command.function.__doc__
    return run


def _declared(parameter: Parameter) -> inspect.Parameter:
    kind: Any = str if parameter.kind is object else parameter.kind
    default = ... if parameter.required else parameter.default
    if parameter.repeatable:
        kind = list[kind]
        default = ... if parameter.required else list(several(default)) or None
    text = parameter.option.help
    if parameter.choices:
        text += f" One of: {', '.join(parameter.choices)}."
    if parameter.positional:
        declaration = typer.Argument(default, help=text, show_default=False)
    else:
        flag = parameter.flag
        if parameter.kind is bool and parameter.default is not False:
            flag += f"/--no-{flag[2:]}"
        declaration = typer.Option(
            default,
            flag,
            help=text,
            metavar="FILE" if parameter.option.files else None,
            rich_help_panel=_panel(parameter.name),
        )
    return inspect.Parameter(
        parameter.name, inspect.Parameter.KEYWORD_ONLY, default=declaration, annotation=kind
    )


def _panel(name: str) -> str | None:
    return "Common options" if name in _COMMON else "Reading tables" if name in _READING else None


def _unused_folder(command: Command, values: dict[str, Any]) -> str:
    """INPUT-COMMAND, numbered if that is taken and is not to be overwritten."""
    inputs = several(values.get(command.parameters[0].name))
    single = command.parameters[0].positional and len(inputs) == 1
    name = f"{Path(inputs[0]).absolute().stem if single else 'seromeld'}-{command.name}"
    numbered = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(text for text in numbered if values["overwrite"] or not Path(text).exists())
