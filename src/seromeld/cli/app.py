"""The commands of `seromeld`."""

from __future__ import annotations

from typing import Annotated

import typer

import seromeld
from seromeld.cli.analyses import analysis
from seromeld.cli.show import explained_errors, say
from seromeld.workflows.command import COMMANDS
from seromeld.workflows.example import examples, find_example
from seromeld.workflows.invocation import command_line


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="From HIV surveillance data to national estimates, with honest uncertainty.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_version)
    for name, command in COMMANDS.items():
        app.command(name, rich_help_panel="Analyses")(analysis(command))
    for tool in (example,):
        app.command(rich_help_panel="Tools")(tool)
    return app


def _version(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version:
        say(f"seromeld {seromeld.__version__}")
        raise typer.Exit


def example(
    name: Annotated[
        str | None, typer.Argument(help="An example or a command. Omit it for the list.")
    ] = None,
    out: Annotated[str | None, typer.Option(help="The folder to write.")] = None,
) -> None:
    """Write a command's example input, to run or to edit."""
    if name is None:
        for entry in examples().values():
            say(f"{entry.name} ({entry.command}): {entry.description}")
        return
    with explained_errors():
        folder, chosen = seromeld.example(name, out=out), find_example(name)
    say(f"Wrote {folder}. {chosen.description} Run it with:")
    say(f"  {command_line(COMMANDS[chosen.command], chosen.options, folder)}")
