"""Pages as HTML that needs no network."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from seromeld import language, words
from seromeld.cache import cache_folder, sealed, unsealed
from seromeld.messages import Phrase, listed, tr
from seromeld.problems import InputError
from seromeld.report import labels, reading, vega
from seromeld.report.atomic import write_file
from seromeld.report.blocks import Block, Page, Table
from seromeld.result import Result

TEMPLATES = Path(__file__).parent / "templates"
NOT_OFFICIAL = Phrase("Made with seromeld. These are not official UNAIDS estimates.")
NOT_TRUSTED = Phrase(
    "These numbers should not be used as they stand: the run failed its checks. "
    "The warnings say why."
)
_MOST_SOURCES = 2


def report_html(result: Result, headline: Sequence[str], page: Page) -> str:
    return (
        _environment()
        .get_template("report.html")
        .render(
            page=page,
            headline=headline,
            run=result.run,
            doubts=reading.doubts(result.reading),
            understood=reading.blocks(result.reading),
            diagnostics=result.diagnostics,
            source=source_line(result),
            style=Markup((TEMPLATES / "style.css").read_text(encoding="utf-8")),
            script=Markup(chart_script().replace("</script", r"<\/script")),
            not_official=NOT_OFFICIAL(),
            not_trusted=NOT_TRUSTED(),
        )
    )


def source_line(result: Result) -> str:
    """For a chart or a page that leaves the report behind."""
    files = [PureWindowsPath(name).name for name in result.run.get("inputs", ())]
    if not files:
        return NOT_OFFICIAL()
    return tr(
        "Source: seromeld {version}, from {files}. Not official UNAIDS estimates.",
        version=result.run["version"],
        files=listed(files, _MOST_SOURCES),
    )


def blocks_html(blocks: Sequence[Block]) -> Markup:
    """Blocks for a page that has the report's style sheet and `chart_script`."""
    return Markup(_environment().get_template("blocks.html").render(blocks=blocks, page=None))


@cache
def chart_script() -> str:
    """Vega and our code that draws a page's charts."""
    return f"{_vega_bundle()};\n{(TEMPLATES / 'charts.js').read_text(encoding='utf-8')}"


def _vega_bundle() -> str:
    """Bundling takes seconds, so it is kept."""
    name = f"vega-{version('vl-convert-python')}"
    if content := _recall(name):
        return content.decode()
    import vl_convert

    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    _keep(name, bundle.encode())
    return bundle


def _recall(name: str) -> bytes | None:
    """A damaged or full cache only costs the time to make it again."""
    with contextlib.suppress(OSError):
        if folder := cache_folder():
            return unsealed((folder / f"{name}.sealed").read_bytes())
    return None


def _keep(name: str, content: bytes) -> None:
    with contextlib.suppress(InputError):
        if folder := cache_folder():
            write_file(folder / f"{name}.sealed", sealed(content))


class _CompiledTemplates(jinja2.BytecodeCache):
    """Jinja checks that a template and Python are unchanged, and the name covers the rest."""

    def get_cache_key(self, name: str, filename: str | None = None) -> str:
        decisive = Path(__file__).read_bytes() + f"{name} {jinja2.__version__}".encode()
        return f"template-{hashlib.sha256(decisive).hexdigest()[:12]}"

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        bucket.bytecode_from_string(_recall(bucket.key) or b"")

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        _keep(bucket.key, bucket.bytecode_to_string())


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        bytecode_cache=_CompiledTemplates(),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "specification": vega.specification,
        "unit": vega.unit,
        "cells": cells_of,
    }
    environment.globals |= {"tr": tr, "language": language.current, "further_rows": further_rows}
    return environment


def further_rows(count: int) -> str:
    return tr(
        "{count:count} further row is not shown here.",
        plural="{count:count} further rows are not shown here.",
        count=count,
    )


def cells_of(table: Table) -> dict[str, Any]:
    """A table's headers, which columns are numbers, and its rows as text."""
    shown = table.frame.head(table.most_rows)
    columns = [
        [words.MISSING if pd.isna(value) else _format(table, name, value) for value in values]
        for name, values in shown.items()
    ]
    return {
        "headers": [labels.column(str(name)) for name in shown.columns],
        "numeric": [dtype.kind in "iuf" for dtype in shown.dtypes],
        "rows": list(zip(*columns, strict=True)),
        "hidden": len(table.frame) - len(shown),
    }


def _format(table: Table, column: Any, value: Any) -> str:
    if column in table.formats:
        return table.formats[column](value)
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int | float):
        is_year = "year" in str(column).split("_")
        return words.styled("g")(value) if is_year else words.number(value)
    return labels.value(str(column), str(value))
