"""The commands of `seromeld`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import seromeld
from seromeld import context
from seromeld.cli.analyses import GroupedHelp, analysis
from seromeld.cli.show import explained_errors, say, show_warnings
from seromeld.commands.command import COMMANDS, in_order, language_of
from seromeld.commands.example import examples, find_example
from seromeld.commands.invocation import command_line
from seromeld.language import speaking
from seromeld.messages import Notice, tr
from seromeld.web.serve import DEFAULT_WORKSPACE

_Folder = Annotated[str, typer.Argument(help="A result folder.", metavar="RESULT")]
_Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier one.")]


def build_app(first_word: str = "") -> typer.Typer:
    """If the command line starts with an analysis, the others are not built."""
    app = typer.Typer(
        help="From HIV surveillance data to national estimates, with honest uncertainty.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_version)
    for command in [COMMANDS[first_word]] if first_word in COMMANDS else in_order():
        app.command(command.name, cls=GroupedHelp, short_help=command.summary)(analysis(command))
    for tool in (brief, translate, example, convert, serve):
        app.command(short_help=tool.__doc__)(tool)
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
    overwrite: _Overwrite = False,
    language: Annotated[str, typer.Option(help="Of problems and warnings.", metavar="NAME")] = "en",
) -> None:
    """Turn a PJNZ into a country workbook that you can read and edit."""
    with _tool(language):
        say(tr("Wrote {path}", path=seromeld.convert(country, out, overwrite=overwrite)))


def brief(
    result: _Folder,
    out: Annotated[str, typer.Option(help="The Word file to write.", metavar="FILE.docx")],
    language: Annotated[
        str | None,
        typer.Option(help="en, fr, pt or es; by default that of the run.", metavar="NAME"),
    ] = None,
    overwrite: _Overwrite = False,
) -> None:
    """Write a result's answer on two or three pages of Word."""
    with _tool(language):
        written = seromeld.brief(result, out, language=language, overwrite=overwrite)  # type: ignore[arg-type]
        say(tr("Wrote {path}", path=written))


def translate(
    result: _Folder,
    language: Annotated[str, typer.Option(help="en, fr, pt or es.", metavar="NAME")],
    out: Annotated[str, typer.Option(help="The result folder to write.", metavar="FOLDER")],
    overwrite: _Overwrite = False,
) -> None:
    """Copy a result, with its report and warnings in another language."""
    with _tool(language):
        written = seromeld.load(result).save(out, language=language, overwrite=overwrite)
        say(tr("Wrote {path}", path=written))


@contextmanager
def _tool(language: str | None) -> Iterator[None]:
    """Problems and warnings are printed, as an analysis prints them."""
    warnings: list[Notice] = []
    with speaking(language_of(language)), explained_errors(), context.changed(warnings=warnings):
        yield
        show_warnings(warnings)


def serve(
    workspace: Annotated[str, typer.Option(help="The folder of past runs.")] = DEFAULT_WORKSPACE,
    port: Annotated[int, typer.Option(help="The port on this computer; 0 for any free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the app in your browser.")] = True,
) -> None:
    """Do every analysis in your browser, with no internet."""
    with explained_errors():
        seromeld.serve(workspace=workspace, port=port, browser=browser)
