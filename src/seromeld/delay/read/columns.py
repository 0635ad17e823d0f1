"""The columns of a table of cases, and which of them give its dates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.formats.dates import REPORT_HEADERS
from seromeld.formats.table import Column, ParsedTable, RawTable
from seromeld.formats.table.labels import as_text
from seromeld.formats.table.numbers import is_missing

_LONGEST_DELAY = 100_000
_DATED = (
    "diagnosis_date", "date_of_diagnosis", "onset_date", "reference_date", "date_de_diagnostic",
    "date_diagnostic", "date_evenement", "data_de_diagnostico", "data_diagnostico",
    "data_do_diagnostico", "data_evento", "fecha_de_diagnostico", "fecha_diagnostico",
    "fecha_evento",
)  # fmt: skip
_PERIODS = (
    "period", "period_start", "diagnosis_year", "ano_diagnostico", "date", "year", "quarter",
    "month", "week", "periode", "periodo", "annee", "an", "ano", "anio", "data", "fecha",
    "trimestre", "mois", "mes", "semaine", "semana",
)  # fmt: skip
EVENT = Column("event_date", "raw", _DATED, fallbacks=_PERIODS)
REPORT = Column("report_date", "raw", REPORT_HEADERS, blanks=True)
DELAY = Column("delay", "count", blanks=True, maximum=_LONGEST_DELAY)
COUNT = Column(
    "count",
    aliases=("n", "diagnoses"),
    minimum=-1e12,
    maximum=1e12,
    adds=True,
    people=True,
    tally=True,
)
BULLETIN = Column("bulletin", "raw", ("published", "boletim", "boletin"))
TOTAL = Column(
    "total", "count", blanks=True, adds=True,
    fallbacks=("cumulative", "corrected", "printed", *Column("count").headers),
)  # fmt: skip
INCOMPLETE = Column("incomplete", "flag", required=False)

_START = Column("period_start", "raw")
_LETTERS = {"quarter": "Q", "month": "M", "semester": "H", "week": "W"}
_YEAR = Column("year", "year", vocabulary=("event_year",))
_PARTS = [Column(name, "raw", vocabulary=(f"event_{name}",)) for name in _LETTERS]
_REPORT_YEAR = Column("report_year", "year", blanks=True)
_REPORT_PARTS = [Column(f"report_{name}", "raw", blanks=True) for name in _LETTERS]
SOUGHT = [EVENT, REPORT, DELAY, COUNT, BULLETIN, _YEAR, *_PARTS, _REPORT_YEAR, *_REPORT_PARTS]


def event_columns(raw: RawTable, dated_cutoff: bool) -> list[Column]:
    """The column of the event's period, or those of its year and its part of the year."""
    chosen = context.current().reading.columns
    if EVENT.name in chosen:
        return [EVENT]
    if dated_cutoff and raw.has(_START):
        return [replace(EVENT, aliases=(_START.name,), fallbacks=())]
    parts = [part for part in _PARTS if _is_part(raw, part)]
    paired = {raw.header_of(column) for column in (_YEAR, *parts)}
    dated = raw.header_of(replace(EVENT, fallbacks=())) not in (None, *paired)
    period = Column("period", "raw")
    if raw.has(_YEAR) and parts and not dated and (dated_cutoff or not raw.has(period)):
        return [_YEAR, parts[0]]
    if "period" in chosen and raw.has(period):
        return [replace(EVENT, aliases=(chosen["period"],))]
    return [EVENT if raw.has(EVENT) or not raw.has(_YEAR) else _named(raw, EVENT, _YEAR)]


def report_columns(raw: RawTable, events: list[Column]) -> list[Column]:
    """Likewise for the report, or none if the table does not date its reports."""
    parts = [part for part in _REPORT_PARTS if _is_part(raw, part)]
    year, own = raw.header_of(_REPORT_YEAR), raw.header_of(REPORT)
    is_pair = own is None or own == raw.header_of(parts[0] if parts else REPORT)
    if year and parts and (is_pair or (own == year and len(events) > 1)):
        return [_REPORT_YEAR, parts[0]]
    if own is None and year:
        return [_named(raw, REPORT, _REPORT_YEAR)]
    return [REPORT] if own else []


def _named(raw: RawTable, column: Column, like: Column) -> Column:
    return replace(column, aliases=(raw.header_of(like) or "",))


def _is_part(raw: RawTable, column: Column) -> bool:
    """Whether it is there, and holds 3 or Q3 rather than whole periods such as 2019Q3."""
    found = raw.candidates(column)
    texts = map(as_text, raw.sample(found[0].position, 50)) if found else ()
    return bool(found) and not any(sum(map(str.isdecimal, text)) > 3 for text in texts)


def with_parts_joined(table: ParsedTable, pair: list[Column], name: str) -> ParsedTable:
    """With the column `name` of periods such as 2019Q3, if `pair` is a year and a part of it."""
    if len(pair) < 2:
        return table
    years, parts = (table.frame[column.name] for column in pair)
    letter = _LETTERS[pair[1].name.removeprefix("report_")]
    codes, distinct = pd.MultiIndex.from_arrays([years, parts.cat.codes]).factorize()
    written = [*parts.cat.categories, ""]
    labels = [_period(year, written[part], letter) for year, part in distinct]
    column = pd.Categorical(np.array(labels, dtype=object))[codes]
    positions = table.positions | {name: table.positions[pair[1].name]}
    return replace(table, frame=table.frame.assign(**{name: column}), positions=positions)


def _period(year: float, part: object, letter: str) -> str | None:
    if pd.isna(year):
        return None
    text = "" if is_missing(part) else as_text(part)
    digits = "".join(filter(str.isdecimal, text.removesuffix(".0")))
    return f"{year:.0f}{letter}{digits}" if digits else f"{year:.0f} {text or letter}"
