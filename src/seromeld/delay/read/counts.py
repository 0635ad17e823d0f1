"""Counts by delay: the headers of a wide table, and counts that turn out to be cumulative."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.delay import messages
from seromeld.formats.messages import COUNT_PERHAPS_IGNORED
from seromeld.formats.table import Column, ParsedTable, RawTable, fold
from seromeld.formats.table.roles import possible_counts
from seromeld.problems import InputError

_UNITS = {
    "day": "d|days?|j|jours?|dias?",
    "week": "w|wks?|weeks?|semaines?|semanas?",
    "month": "m|months?|mois|mes|meses",
    "quarter": "q|quarters?|trimestres?",
    "year": "y|years?|ans?|anos?",
}
_UNIT = "|".join(_UNITS.values())
_WORD = "(?:reporting_)?delay|lag|delai|retard|atraso|retraso|value|count|cases|dev|d"
_DELAY = re.compile(
    rf"(?:(?:{_WORD})_?){{0,2}}(?:({_UNIT})_)??(?:(?:over|more_than|plus_de|mais_de|mas_de)_)?"
    rf"([0-9]{{1,3}})(?:_?({_UNIT}))?"
    r"(?:_?(?:or|and|ou|et|e|o|y)?_?(?:more|over|later|longer|plus|mais|mas))?"
)
_BEYOND = re.compile(r"(?i)>(?!=)|(over|more.than|plus.de|mais.de|m[aá]s.de)[\W_]*\d")
_FEWEST_RISES = 10
_LEVELLING_OFF = 0.2
"""Cumulative counts gain less than this share at their last delay."""
_CORRECTIONS = 0.05
"""Cumulative counts fall by less than this share of what they rise."""
_SERIES = ["stratum", "first"]
_FEWEST_DELAYS = 4
_ENOUGH_ROWS = 100_000
_NEARLY_ALL = 0.95
_DENSE = 0.7


class Delay(NamedTuple):
    periods: float
    """NaN for the cases whose delay is not known."""
    unit: str | None = None


def delay_in(header: str) -> Delay | None:
    """Of headers such as 2, d2, "delay 2", value_2w, "3 or more" and ">2"."""
    if fold(header) in ("unknown", "undated", "lost", "delay_unknown"):
        return Delay(np.nan)
    if not (found := _DELAY.fullmatch(fold(header))):
        return None
    word = found[1] or found[3] or ""
    unit = next((unit for unit, words in _UNITS.items() if re.fullmatch(words, word)), None)
    return Delay(float(found[2]) + bool(_BEYOND.search(header)), unit)


def warn_of_unread_numbers(raw: RawTable, read: list[Column]) -> None:
    """A column of a triangle that is not recognised as a delay would lose its cases."""
    last = max(raw.headers.index(column.name) for column in read if column.name in raw.headers)
    unread = [
        header
        for header in raw.other_headers(read)
        if raw.headers.index(header) > last
        and (re.search(r"\d", header) or header in possible_counts(raw, read, varying=False))
        and not {"total", "sum"} & set(fold(header).split("_"))
    ]
    if unread:
        context.warn(messages.DELAY_COLUMNS_UNREAD(place=raw.place, headers=unread))


def check_rows_are_cases(raw: RawTable, read: list[Column], rows: pd.DataFrame) -> None:
    """For a line list with no count. Refuse one whose rows are plainly the cells of a triangle."""
    if "count" in context.current().reading.columns or not (unread := possible_counts(raw, read)):
        return
    cells = rows[["stratum", "first", "report_first"]].head(100_000)
    delays = (cells["report_first"] - cells["first"]).nunique()
    places = len(cells.drop_duplicates(["stratum", "first"])) * delays
    said = {"headers": unread, "name": "count"}
    if not cells.duplicated().any() and delays > 1 and len(cells) >= max(_DENSE * places, 20):
        place = replace(raw.place, item="count")
        problem = messages.ROWS_ARE_CELLS.at(place, **said)
        raise InputError(replace(problem, choices=tuple(unread)))
    # Counts have a row for each combination of the other columns. People repeat, or have a number.
    others = [raw.sample(at) for at, text in enumerate(raw.headers) if text and text not in unread]
    combinations = list(zip(*others, strict=True))
    numbered = (
        raw.sample(raw.headers.index(text)) for text in set(raw.other_headers(read)) - set(unread)
    )
    has_identifier = any(len(set(own)) == len(own) > 20 for own in numbered)
    if len(set(combinations)) > _NEARLY_ALL * len(combinations) and not has_identifier:
        context.warn(COUNT_PERHAPS_IGNORED(place=raw.place, **said))


def as_new_reports(table: ParsedTable, step: str) -> ParsedTable:
    """Turn cumulative counts into the new reports at each `step`, the delay or the report date."""
    rows, chosen = table.frame, context.current().reading.counts
    if chosen == "new" or not (chosen or _are_cumulative(table, step)):
        return table
    context.ledger().note_step(table.file, "cumulative")
    timed = rows[step].notna().to_numpy()
    cells = rows[timed].groupby([*_SERIES, step])["count"].sum()
    firsts = rows[timed].drop_duplicates([*_SERIES, step])
    new = cells.groupby(_SERIES).diff().fillna(cells)
    new = new.reindex(pd.MultiIndex.from_frame(firsts[[*_SERIES, step]]))
    return replace(table, frame=pd.concat([firsts.assign(count=new.to_numpy()), rows[~timed]]))


def _are_cumulative(table: ParsedTable, step: str) -> bool:
    """Whether they rise, hardly ever fall, and level off. Rising at all is warned of."""
    rows = table.frame
    if len(rows) > _ENOUGH_ROWS:
        events = rows["first"].to_numpy()
        rows = rows[events <= np.nanquantile(events[::100], _ENOUGH_ROWS / len(rows))]
    cells = rows.groupby([*_SERIES, step])["count"].sum()
    series = cells.groupby(_SERIES)
    gains = series.diff()
    rises, falls = gains[gains > 0], -gains[gains < 0]
    if len(rises) < _FEWEST_RISES or falls.sum() > _CORRECTIONS * rises.sum():
        return False
    lengths = series.transform("size")
    last = (lengths == lengths.max()) & (series.cumcount(ascending=False) == 0)
    if lengths.max() >= _FEWEST_DELAYS and gains[last].sum() <= _LEVELLING_OFF * cells[last].sum():
        context.warn(messages.READ_AS_CUMULATIVE(place=table.file))
        return True
    if falls.empty:
        context.warn(messages.LOOKS_CUMULATIVE())
    return False
