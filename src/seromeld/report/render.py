"""Pages as HTML that needs no network."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from seromeld import words
from seromeld.cache import cache_folder, sealed, unsealed
from seromeld.problems import InputError
from seromeld.report import charts
from seromeld.report.atomic import write_file
from seromeld.report.blocks import Block, Page, Table
from seromeld.result import Result

TEMPLATES = Path(__file__).parent / "templates"
NOT_OFFICIAL = "Made with seromeld. These are not official UNAIDS estimates."
NOT_TRUSTED = (
    "These numbers should not be used as they stand: the run failed its checks. "
    "The warnings say why."
)


def report_html(result: Result, headline: Sequence[str], page: Page) -> str:
    return (
        _environment()
        .get_template("report.html")
        .render(
            page=page,
            headline=headline,
            run=result.run,
            diagnostics=result.diagnostics,
            style=Markup((TEMPLATES / "style.css").read_text(encoding="utf-8")),
            script=Markup(chart_script().replace("</script", r"<\/script")),
            not_official=NOT_OFFICIAL,
            not_trusted=NOT_TRUSTED,
        )
    )


def blocks_html(blocks: Sequence[Block]) -> Markup:
    """Blocks for a page that has the report's style sheet and `chart_script`."""
    return Markup(_environment().get_template("blocks.html").render(blocks=blocks))


@cache
def chart_script() -> str:
    """Vega and our code that draws a page's charts."""
    return f"{_vega_bundle()};\n{(TEMPLATES / 'charts.js').read_text(encoding='utf-8')}"


def _vega_bundle() -> str:
    """Bundling takes seconds, so it is kept. A damaged or full cache only costs that time."""
    folder = cache_folder()
    kept = folder / f"vega-{version('vl-convert-python')}.sealed" if folder else None
    with contextlib.suppress(OSError):
        if kept and (content := unsealed(kept.read_bytes())):
            return content.decode()
    import vl_convert

    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    if kept:
        with contextlib.suppress(InputError):
            write_file(kept, sealed(bundle.encode()))
    return bundle


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "specification": charts.specification,
        "cells": _cells,
    }
    return environment


def _cells(table: Table) -> dict[str, Any]:
    """A table's headers, which columns are numbers, and its rows as text."""
    shown = table.frame.head(table.most_rows)
    columns = [
        [words.MISSING if pd.isna(value) else _format(table, name, value) for value in values]
        for name, values in shown.items()
    ]
    return {
        "headers": [str(name).replace("_", " ") for name in shown.columns],
        "numeric": [dtype.kind in "iuf" for dtype in shown.dtypes],
        "rows": list(zip(*columns, strict=True)),
        "hidden": len(table.frame) - len(shown),
    }


def _format(table: Table, column: Any, value: Any) -> str:
    if column in table.formats:
        return table.formats[column](value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:g}" if "year" in str(column).split("_") else words.number(value)
    return str(value)
