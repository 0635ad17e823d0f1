"""Whether each row of a table of surveys is of all adults, as a fit takes it to be."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from seromeld import context
from seromeld.formats.table import Column, ParsedTable, RawTable, age_bounds, fold
from seromeld.national.messages import surveillance as messages
from seromeld.problems import Problems

_SEX = Column("sex", "sex", required=False)
_AGES = Column("age_group", "age_group", required=False)
_ADULTS, _MOST_ADULTS = (15, 49), (20, 44)
_RESIDENCE = re.compile("urba(n|in|ine|no|na)|rural(e|es)?")
_INTERVAL = re.compile(r"[(\[]?\s*[\d.,]+\s*%?\s*(-|–|;|to|à|a)\s*[\d.,]+\s*%?\s*[)\]]?")


def check_whole_surveys(raw: RawTable, table: ParsedTable, problems: Problems) -> None:
    """A part of a nation is refused. A named region may be a group of one sex or of young people,
    so that is only warned of, unless its survey comes in several parts."""
    frame = table.frame[table.frame.get("used", pd.Series(1, table.frame.index)) != 0]
    surveys = [frame["region"], frame["year"]]
    for header, (values, is_part) in _breakdowns(raw, table).items():
        values, place = values.reindex(frame.index), replace(table.file, item=header)
        parts = values[is_part.reindex(frame.index, fill_value=False)]
        if values.groupby(surveys).nunique().max() > 1:
            problems.append(messages.SURVEY_IN_PARTS.at(place))
        elif len(parts) and not frame["region"].any():
            problems.append(messages.SURVEY_OF_A_PART.at(place, parts=parts.unique()))
        elif len(parts):
            context.warn(messages.SURVEY_MAY_BE_A_PART(place=place, parts=parts.unique()))
    if raw.has(_AGES):
        other = {ages for ages in _aged(raw).dropna() if _is_most(ages) and not _is_adults(ages)}
        if other:
            context.warn(messages.SURVEY_OF_OTHER_AGES(place=table.file, ages=other))


def _aged(raw: RawTable) -> pd.Series:
    ages = raw.peek(_AGES).astype(object)
    return ages.mask(ages.isin(["all", "unknown"]))


def _is_adults(ages: str) -> bool:
    return age_bounds(ages) == _ADULTS


def _is_most(ages: str) -> bool:
    first, last = age_bounds(ages)
    return first <= _MOST_ADULTS[0] and last >= _MOST_ADULTS[1]


def _breakdowns(raw: RawTable, table: ParsedTable) -> dict[str, tuple[pd.Series, pd.Series]]:
    """By header: a column's text, and whether each row is of only some adults."""
    found: dict[str, pd.Series] = {}
    if header := raw.header_of(_SEX):
        found[header] = raw.peek(_SEX).isin(["male", "female"])
    if header := raw.header_of(_AGES):
        found[header] = _aged(raw).map(lambda ages: isinstance(ages, str) and not _is_most(ages))
    for header in _unread_with(raw, table, _RESIDENCE):
        found[header] = _text(raw, header).map(lambda text: bool(_RESIDENCE.fullmatch(fold(text))))
    return {header: (_text(raw, header), is_part) for header, is_part in found.items()}


def _text(raw: RawTable, header: str) -> pd.Series:
    return raw.peek(Column(header, "text", required=False)).astype(object).fillna("")


def _unread_with(raw: RawTable, table: ParsedTable, pattern: re.Pattern[str]) -> list[str]:
    def fits(cell: object) -> bool:
        return bool(pattern.fullmatch(str(cell).strip().casefold()))

    return [
        header
        for at, header in enumerate(raw.headers)
        if header and at not in table.positions.values() and any(map(fits, raw.sample(at)))
    ]


def warn_of_joined_intervals(raw: RawTable, table: ParsedTable) -> None:
    """Of a column with cells such as 5.8-8.2, where a survey has no other measure of its error."""
    headers = [h for h in _unread_with(raw, table, _INTERVAL) if h != raw.header_of(_AGES)]
    if headers and not (table.frame["se"] > 0).all():
        context.warn(messages.INTERVAL_IN_ONE_COLUMN(place=table.file, headers=headers))
