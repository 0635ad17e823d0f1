"""The brief: a result's answer on two or three pages of Word. Text is written only as text."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from typing import Any

import docx
import vl_convert
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from seromeld import language
from seromeld.messages import tr
from seromeld.report import render, vega
from seromeld.report.blocks import Chart, Page, Table
from seromeld.result import Result

_MOST_CHARTS, _MOST_WARNINGS, _MOST_FIGURES = 4, 5, 20
_TALLEST_CHART = 420
_NAVY, _RED, _SOFT = (RGBColor.from_string(code) for code in ("12395B", "A32C0F", "4A5866"))
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def brief_bytes(result: Result, headline: Sequence[str], page: Page, figures: Table) -> bytes:
    document = _blank_document(page.title)
    _write(document.add_heading(level=0), page.title)
    if not result.diagnostics["converged"]:
        _stamp(document, render.NOT_TRUSTED())
    for number, sentence in enumerate(headline):
        _write(document.add_paragraph(), sentence, bold=number == 0, size=12 if number == 0 else 11)
    _write(document.add_heading(level=1), figures.title)
    _add_table(document, figures, page.ranges())
    _add_charts(document, page)
    _add_warnings(document, result.diagnostics["warnings"])
    _write(document.add_heading(level=1), tr("Method"))
    for paragraph in page.method:
        _write(document.add_paragraph(), paragraph, size=9)
    _write(document.sections[0].footer.paragraphs[0], render.source_line(result), size=8)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _blank_document(title: str) -> Any:
    document = docx.Document()
    section = document.sections[0]
    section.page_width, section.page_height = Cm(21), Cm(29.7)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Cm(2)
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = "Calibri", Pt(10)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(5), 1.0
    for name, size in (("Title", 20), ("Heading 1", 13)):
        document.styles[name].font.size, document.styles[name].font.color.rgb = Pt(size), _NAVY
    document.styles["Heading 1"].paragraph_format.space_before = Pt(12)
    for tag in document.styles.element.xpath("//w:lang"):
        tag.set(qn("w:val"), language.current())
    properties = document.core_properties
    properties.title, properties.author, properties.comments = _clean(title)[:250], "seromeld", ""
    return document


def _clean(text: str) -> str:
    """Word files cannot hold control characters."""
    return _CONTROL.sub(" ", str(text))


def _write(paragraph: Any, text: str, *, bold: bool = False, size: int | None = None) -> Any:
    run = paragraph.add_run(_clean(text))
    run.bold = bold or None
    if size:
        run.font.size = Pt(size)
    return run


def _stamp(document: Any, text: str) -> None:
    paragraph, shading = document.add_paragraph(), OxmlElement("w:shd")
    shading.set(qn("w:val"), "clear")
    shading.set(qn("w:fill"), "FDECE7")
    paragraph.paragraph_format.element.get_or_add_pPr().append(shading)
    _write(paragraph, text, bold=True, size=14).font.color.rgb = _RED


def _add_table(document: Any, figures: Table, caption: str) -> None:
    cells = render.cells_of(figures)
    lines = [cells["headers"], *cells["rows"][:_MOST_FIGURES]]
    table = document.add_table(len(lines), len(lines[0]), style="Light List Accent 1")
    table.autofit = False
    for column, width in zip(table.columns, (9, 3, 5), strict=True):
        column.width = Cm(width)
    for row, texts in zip(table.rows, lines, strict=True):
        for at, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, paragraph = table.columns[at].width, cell.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if at else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.space_after = Pt(1)
            _write(paragraph, text)
    if (more := len(figures.frame) - _MOST_FIGURES) > 0:
        _write(document.add_paragraph(), render.further_rows(more), size=8)
    _write(document.add_paragraph(), caption, size=8).font.color.rgb = _SOFT


def _add_charts(document: Any, page: Page) -> None:
    """The report's first charts, two abreast, each under its title and over its caption."""
    blocks = (block for section in page.sections for block in section.blocks)
    fitting = [
        block
        for block in blocks
        if isinstance(block, Chart) and block.chart.get("height", 0) <= _TALLEST_CHART * 2
    ]
    shown = fitting[:_MOST_CHARTS]
    table = document.add_table((len(shown) + 1) // 2, 2)
    for row in table.rows:
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
    for at, chart in enumerate(shown):
        cell = table.cell(*divmod(at, 2))
        _write(cell.paragraphs[0], chart.title, bold=True)
        picture = cell.add_paragraph().add_run().add_picture(_picture(chart, page), width=Cm(8))
        picture._inline.docPr.set("descr", _clean(chart.title))
        notes = ". ".join(filter(None, [vega.unit(chart.chart), chart.caption]))
        _write(cell.add_paragraph(), notes, size=8).font.color.rgb = _SOFT


def _picture(chart: Chart, page: Page) -> io.BytesIO:
    spec = vega.specification(chart.chart, page.forecast_after) | {"width": 420}
    spec["height"] = min(spec.get("height", 210), _TALLEST_CHART)
    return io.BytesIO(vl_convert.vegalite_to_png(spec, scale=2.5, allowed_base_urls=[]))


def _add_warnings(document: Any, warnings: Sequence[str]) -> None:
    if not warnings:
        return
    _write(document.add_heading(level=1), tr("Warnings"))
    for warning in warnings[:_MOST_WARNINGS]:
        _write(document.add_paragraph(style="List Bullet"), warning, size=9)
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        rest = tr(
            "The full report has {count} further warning.",
            plural="The full report has {count} further warnings.",
            count=more,
        )
        _write(document.add_paragraph(), rest, bold=True, size=9)
