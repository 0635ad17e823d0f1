"""What `Result.save` and the notebook display do."""

from __future__ import annotations

import html
from importlib import import_module
from pathlib import Path
from typing import Protocol

from seromeld.commands.command import COMMANDS
from seromeld.report import folder as result_folder
from seromeld.report import plain
from seromeld.report.blocks import Page
from seromeld.report.charts import drawing
from seromeld.report.excel import workbook_bytes
from seromeld.report.render import NOT_OFFICIAL, NOT_TRUSTED, report_html
from seromeld.result import Result


class PageModule(Protocol):
    """A module of a product's `pages`. It works from the result alone, so a loaded one shows."""

    def headline(self, result: Result) -> list[str]: ...
    def page(self, result: Result) -> Page: ...


def _pages(result: Result) -> PageModule:
    if "command" not in result.run:
        return plain
    command = COMMANDS[result.run["command"]]
    product, _, name = command.function.__module__.rpartition(".commands.")
    return import_module(f"{product}.pages.{name}")


def headline(result: Result) -> list[str]:
    """The answer in plain words."""
    return _pages(result).headline(result)


def report(result: Result) -> str:
    with drawing():
        return report_html(result, headline(result), _pages(result).page(result))


def save(result: Result, folder: Path, *, overwrite: bool) -> Path:
    result_folder.check_destination(folder, overwrite=overwrite)
    save_finished(result, folder, overwrite=overwrite)
    return folder


def save_finished(result: Result, folder: Path, *, overwrite: bool) -> None:
    """For a result that nobody else holds: if `folder` is refused, it is kept beside it."""
    about = [
        *([] if result.diagnostics["converged"] else [NOT_TRUSTED]),
        *headline(result),
        *(f"Warning: {text}" for text in result.diagnostics["warnings"]),
        "Values are proportions and persons. report.html says what the intervals mean.",
        NOT_OFFICIAL,
    ]
    rendered = {
        result_folder.REPORT: report(result).encode(),
        result_folder.WORKBOOK: workbook_bytes(
            {"estimates": result.estimates} | result.tables, about
        ),
    }
    result_folder.write_folder(result, folder, rendered, overwrite=overwrite)


def notebook_html(result: Result) -> str:
    page = html.escape(report(result))
    return (
        f'<iframe title="Report" srcdoc="{page}" style="width:100%;height:44rem;border:0"></iframe>'
    )
