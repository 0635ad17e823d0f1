"""What a page is made of. Every string here is plain text, escaped when the page is rendered."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from seromeld.messages import Phrase

if TYPE_CHECKING:
    import pandas as pd

INTERVALS = Phrase("Ranges and bands are 95% intervals.")


@dataclass(frozen=True)
class Text:
    text: str
    caution: bool = False
    """Set apart, as a caveat that must be read with what is beside it."""


@dataclass(frozen=True)
class Chart:
    title: str
    chart: dict[str, Any]
    """From `charts`."""
    caption: str = ""
    wide: bool = False
    """Takes the whole row; other charts stand two abreast."""


@dataclass(frozen=True)
class Table:
    title: str
    frame: pd.DataFrame
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)
    """By column, from `words`. Other numbers get three significant figures."""
    caption: str = ""
    most_rows: int = 300
    """Further rows are counted under the table, and left to the CSV file."""


@dataclass(frozen=True)
class Links:
    """Links to other files of the result folder: label to relative path."""

    targets: Mapping[str, str]


Block = Text | Chart | Table | Links


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    interval: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A report. The template adds the headline, warnings and the record of the run."""

    title: str
    sections: Sequence[Section]
    key_figures: Sequence[KeyFigure] = ()
    diagnostics: Sequence[Block] = ()
    method: Sequence[str] = ()
    """Paragraphs on what was done and assumed."""
    place: str = ""
    """Where it is about, for a chart that is saved apart from its page."""
    forecast_after: int | None = None
    """Later years are marked on every chart."""
    ranges: Phrase = INTERVALS
    """What its ranges are."""
