"""The commands of `seromeld`."""

from __future__ import annotations

from typing import Annotated

import typer

import seromeld
from seromeld import context
from seromeld.cli.analyses import analysis
from seromeld.cli.show import explained_errors, say, show_warnings
from seromeld.commands.command import COMMANDS, in_order
from seromeld.commands.example import examples, find_example
from seromeld.commands.invocation import command_line
from seromeld.messages import Notice
from seromeld.web.serve import DEFAULT_WORKSPACE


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
    for command in in_order():
        app.command(command.name, rich_help_panel="Analyses")(analysis(command))
    for tool in (example, convert, serve):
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


def convert(
    country: Annotated[str, typer.Argument(help="A PJNZ, a country workbook or a CSV folder.")],
    out: Annotated[str, typer.Argument(help="A workbook (.xlsx), or a folder for CSV tables.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier one.")] = False,
) -> None:
    """Turn a PJNZ into a country workbook that you can read and edit."""
    warnings: list[Notice] = []
    with explained_errors(), context.changed(warnings=warnings):
        written = seromeld.convert(country, out, overwrite=overwrite)
    show_warnings(warnings)
    say(f"Wrote {written}")


def serve(
    workspace: Annotated[str, typer.Option(help="The folder of past runs.")] = DEFAULT_WORKSPACE,
    port: Annotated[int, typer.Option(help="The port on this computer; 0 for any free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the app in your browser.")] = True,
) -> None:
    """Do every analysis in your browser, with no internet."""
    with explained_errors():
        seromeld.serve(workspace=workspace, port=port, browser=browser)
