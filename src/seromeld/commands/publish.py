"""A result as people see it: its folder, report, brief, summary and charts."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import pandas as pd

from seromeld.commands import messages
from seromeld.commands.command import COMMANDS
from seromeld.commands.retelling import retold
from seromeld.language import ENGLISH, NAMES, speaking
from seromeld.messages import tr
from seromeld.problems import Place, option_place, suggest
from seromeld.report import folder as result_folder
from seromeld.report import plain, selection, vega
from seromeld.report.blocks import Page
from seromeld.report.excel import Front, workbook_bytes
from seromeld.report.labels import Indicators
from seromeld.report.overview import Overview
from seromeld.report.render import NOT_OFFICIAL, NOT_TRUSTED, report_html, source_line
from seromeld.result import Result

if TYPE_CHECKING:
    import altair as alt


class PageModule(Protocol):
    """A module of a product's `pages`. It works from the result alone, so a loaded one shows."""

    @property
    def INDICATORS(self) -> Indicators: ...
    def headline(self, result: Result) -> list[str]: ...
    def page(self, result: Result) -> Page: ...
    def overview(self, result: Result) -> Overview: ...


def pages_of(command: str | None) -> PageModule:
    if command is None:
        return plain
    product, _, name = COMMANDS[command].function.__module__.rpartition(".commands.")
    return import_module(f"{product}.pages.{name}")


@contextmanager
def _shown(result: Result, language: str | None = None) -> Iterator[tuple[Result, PageModule]]:
    """The result and its pages, in `language` or else in that of its run."""
    own = result.run.get("options", {}).get("language", ENGLISH)
    if language is not None and language not in NAMES:
        place, hint = option_place("language"), suggest(str(language), NAMES)
        raise messages.NOT_A_CHOICE.error(place, value=language, hint=hint, choices=list(NAMES))
    with speaking(language or own):
        shown = result if language in (None, own) else retold(result)
        yield shown, pages_of(result.run.get("command"))


def headline(result: Result) -> list[str]:
    """The answer in plain words."""
    with _shown(result) as (_, pages):
        return pages.headline(result)


def report(result: Result, language: str | None = None) -> str:
    with _shown(result, language) as (shown, pages):
        return report_html(shown, pages.headline(shown), pages.page(shown))


def brief(result: Result, language: str | None = None) -> bytes:
    from seromeld.report.brief import brief_bytes

    with _shown(result, language) as (shown, pages):
        figures = pages.overview(shown).key_figures()
        return brief_bytes(shown, pages.headline(shown), pages.page(shown), figures)


def workbook(result: Result, language: str | None = None) -> bytes:
    with _shown(result, language) as (shown, pages):
        return _rendered(shown, pages)[result_folder.WORKBOOK]


def save(result: Result, folder: Path, *, overwrite: bool, language: str | None = None) -> Path:
    result_folder.check_destination(folder, overwrite=overwrite)
    save_finished(result, folder, overwrite=overwrite, language=language)
    return folder


def save_finished(
    result: Result, folder: Path, *, overwrite: bool, language: str | None = None
) -> None:
    """For a result that nobody else holds: if `folder` is refused, it is kept beside it."""
    with _shown(result, language) as (shown, pages):
        result_folder.write_folder(
            shown, folder, lambda: _rendered(shown, pages), overwrite=overwrite
        )


def _rendered(result: Result, pages: PageModule) -> dict[str, bytes]:
    sentences, page = pages.headline(result), pages.page(result)
    alarm = [] if result.diagnostics["converged"] else [NOT_TRUSTED()]
    warnings = [tr("Warning: {text}", text=text) for text in result.diagnostics["warnings"]]
    units = tr("Values are proportions and persons. report.html says what the intervals mean.")
    front = Front(
        page.title,
        opening=[*alarm, *sentences[:1], page.ranges()],
        about=[*alarm, *sentences, *warnings, units, NOT_OFFICIAL()],
        overview=pages.overview(result),
        indicators=pages.INDICATORS,
    )
    return {
        result_folder.REPORT: report_html(result, sentences, page).encode(),
        result_folder.WORKBOOK: workbook_bytes(
            {"estimates": result.estimates} | result.tables, front
        ),
    }


def summary(result: Result) -> pd.DataFrame:
    with _shown(result) as (_, pages):
        return pages.overview(result).at_answer().drop(columns="unit")


def plot(result: Result, keys: Mapping[str, object], by: str | None) -> alt.LayerChart:
    import altair as alt

    wanted, known = (
        {key: str(value) for key, value in keys.items()},
        selection.keys_of(result.estimates),
    )
    with _shown(result) as (_, pages):
        for key in {*wanted, by} - {*known, None}:
            hint = suggest(str(key), known)
            raise messages.NOT_A_CHOICE.error(Place("plot"), value=key, hint=hint, choices=known)
        chosen = selection.select(result.estimates, wanted, pages.INDICATORS, by)
        for key, value in wanted.items():
            if chosen.chosen.get(key, value) != value:
                place, choices = Place("plot", item=key), list(chosen.choices[key])
                hint = suggest(value, choices)
                raise messages.NOT_A_CHOICE.error(place, value=value, hint=hint, choices=choices)
        chart = selection.chart_of(chosen)
        spec = vega.specification(chart.chart, pages.page(result).forecast_after)
        spec["title"] = {"text": chart.title, "subtitle": [chart.caption, source_line(result)]}
    return alt.LayerChart.from_dict(spec | {"width": 600})


def notebook_html(result: Result) -> str:
    page = html.escape(report(result))
    return (
        f'<iframe title="Report" srcdoc="{page}" style="width:100%;height:44rem;border:0"></iframe>'
    )
