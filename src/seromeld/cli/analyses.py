"""A typer command for each analysis, built from the options that its function declares."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from seromeld.cli.show import explained_errors, finish
from seromeld.commands.command import COMMANDS, Command, language_of
from seromeld.commands.example import find_example
from seromeld.commands.invocation import command_line
from seromeld.commands.options import several
from seromeld.commands.parameters import Parameter
from seromeld.language import speaking

_COMMON = ("out", "overwrite", "language", "seed", "draws", "workers", "quiet")
_READING = ("columns", "decimal", "scale", "date_order", "encoding")
_GROUPS = ("Main options", "Further inputs", "Further options", "Reading tables", "Common options")
_KINDS: dict[type, str] = {int: "N", float: "NUMBER"}


def analysis(command: Command) -> Callable[..., None]:
    def run(**given: Any) -> None:
        values = {name: value for name, value in given.items() if value not in (None, [], ())}
        folder = Path(values.pop("out", None) or _unused_folder(command, values))
        with speaking(language_of(values.get("language"))):
            with explained_errors():
                result = command.function(**values, out=folder)
            finish(result, folder, quiet=values["quiet"])

    shown = [parameter for parameter in command.parameters if parameter.option.where != "python"]
    declared = [_declared(parameter) for parameter in shown]
    run.__signature__ = inspect.Signature(declared)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in declared}
    run.__doc__ = command.description
    return run


def _declared(parameter: Parameter) -> inspect.Parameter:
    kind: Any = str if parameter.kind is object else parameter.kind
    default = ... if parameter.required else parameter.default
    if parameter.repeatable:
        kind = list[kind]
        default = ... if parameter.required else list(several(default)) or None
    text = parameter.description
    if parameter.positional:
        declaration = typer.Argument(default, show_default=False)
    else:
        flag = parameter.flag
        if parameter.kind is bool and parameter.default is not False:
            flag += f"/--no-{flag[2:]}"
        declaration = typer.Option(
            default,
            flag,
            help=text,
            metavar=_metavar(parameter),
        )
    return inspect.Parameter(
        parameter.name, inspect.Parameter.KEYWORD_ONLY, default=declaration, annotation=kind
    )


def _metavar(parameter: Parameter) -> str | None:
    if parameter.kind is bool:
        return None
    if parameter.option.files or parameter.name == "out":
        return "FILE" if parameter.option.files else "FOLDER"
    return "NAME" if parameter.choices else _KINDS.get(parameter.kind, "TEXT")


def _group(parameter: Parameter) -> str:
    main, inputs, further, reading, common = _GROUPS
    if parameter.name in _COMMON or parameter.name in _READING:
        return common if parameter.name in _COMMON else reading
    if parameter.required or parameter.option.basic:
        return main
    return inputs if parameter.option.files else further


class GroupedHelp(TyperCommand):
    """An analysis whose help has an example, and its options in groups."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        parameters = COMMANDS[str(self.name)].parameters
        return [*(_argument(own) for own in parameters if own.positional), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        command = COMMANDS[str(self.name)]
        declared = {parameter.name: parameter for parameter in command.parameters}
        if command.parameters[0].required:
            example = find_example(command.name)
            line = command_line(command, example.options, Path(f"{command.name}-example"))
            formatter.write(f"\nExample:\n  seromeld example {command.name}\n  {line}\n")
        for group in _GROUPS:
            own = [p for p in self.params if _group(declared[str(p.name)]) == group]
            if own:
                with formatter.section(group):
                    formatter.write_dl([_help_record(ctx, p, declared) for p in own], col_max=22)


def _help_record(ctx: Any, own: Any, declared: Mapping[str, Parameter]) -> tuple[str, str]:
    parameter = declared[own.name]
    if parameter.positional:
        return _argument(parameter), parameter.description
    return own.get_help_record(ctx)


def _argument(parameter: Parameter) -> str:
    return parameter.name.upper() + "..." * parameter.repeatable


def _unused_folder(command: Command, values: dict[str, Any]) -> str:
    """INPUT-COMMAND, numbered if that is taken and is not to be overwritten."""
    inputs = several(values.get(command.parameters[0].name))
    single = command.parameters[0].positional and len(inputs) == 1
    name = f"{Path(inputs[0]).absolute().stem if single else 'seromeld'}-{command.name}"
    numbered = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(text for text in numbered if values["overwrite"] or not Path(text).exists())
