"""Routine antenatal testing as programmes record it: with known positives, and by quarter."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.formats.table import Column, ParsedTable, RawTable, fold
from seromeld.formats.table.identifiers import are_numbers
from seromeld.formats.table.labels import MONTH
from seromeld.formats.table.vocabulary import words_for, words_in
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance.columns import KNOWN_NEGATIVE, KNOWN_POSITIVE, PART_OF_YEAR
from seromeld.problems import Problems

_ROUNDING = 0.001
_KEYS = ["region", "site", "type", "used", "year"]


def with_known_status(raw: RawTable, table: ParsedTable) -> ParsedTable:
    """Prevalence = (known positive + newly positive) / (known status + tested).

    Women who know that they have HIV are not tested again, so tests alone miss most of it.
    """
    frame, place = table.frame, table.place(None, KNOWN_POSITIVE.name)
    if KNOWN_POSITIVE.name not in frame:
        _warn_of_unread(raw, table)
        return table
    known = frame.reindex(columns=[KNOWN_POSITIVE.name, KNOWN_NEGATIVE.name]).fillna(0)
    if "tested" not in frame or not known.any(axis=None):
        return table
    if "positive" not in frame or _are_included(raw, table):
        context.warn(messages.KNOWN_POSITIVES_UNUSED(place=place))
        return table
    context.warn(messages.KNOWN_POSITIVES_ADDED(place=place))
    context.ledger().note_step(table.file, "known-positives")
    if (blank := frame[KNOWN_POSITIVE.name].isna() & frame["positive"].notna()).any():
        rows = table.rows_in_file(frame.index[blank])
        context.warn(messages.KNOWN_POSITIVES_BLANK(place=place, rows=rows))
    # More new positives than tests is a fault, which adding to both must not hide.
    known = known.where(~(frame["positive"] > frame["tested"]), 0, axis=0)
    counts = {
        "positive": frame["positive"] + known[KNOWN_POSITIVE.name],
        "tested": frame["tested"] + known.sum(axis=1),
    }
    if "prevalence" in frame:  # It may be of either group of women, so the counts are used.
        counts["prevalence"] = frame["prevalence"].where(frame["positive"].isna())
    return replace(table, frame=frame.assign(**counts))


def _are_included(raw: RawTable, table: ParsedTable) -> bool:
    """Whether the positives could hold the known ones, and their header or prevalence says so."""
    frame = table.frame
    if (frame[KNOWN_POSITIVE.name] > frame["positive"]).any():
        return False
    words = words_in(raw.headers[table.positions["positive"]])
    stated = frame.get("prevalence", pd.Series(np.nan, frame.index))
    gaps = (stated - frame["positive"] / frame["tested"]).abs().dropna()
    return "total" in words or (len(gaps) > 0 and gaps.max() < _ROUNDING)


def _warn_of_unread(raw: RawTable, table: ParsedTable) -> None:
    unread = [
        header
        for at, header in enumerate(raw.headers)
        if at not in table.positions.values()
        and words_for("known") & set(words_in(header))
        and are_numbers(raw.sample(at))
    ]
    if unread and KNOWN_POSITIVE.name not in context.current().reading.columns:
        context.warn(messages.KNOWN_POSITIVES_UNREAD(place=table.file, headers=unread))


def summed_to_years(raw: RawTable, table: ParsedTable, problems: Problems) -> ParsedTable:
    """Add up the months or quarters of each site's year.

    A year is never added to its own parts, nor a quarter to months: such rows stay, as repeats.
    """
    frame, keys = table.frame, [key for key in _KEYS if key in table.frame]
    if not frame.duplicated(keys).any():
        return table
    year = Column(raw.headers[table.positions["year"]], "text", required=False)
    period = raw.peek(year).reindex(frame.index).astype(object).fillna("")
    if PART_OF_YEAR.name in frame:
        period = period + " " + frame[PART_OF_YEAR.name].astype(object).fillna("")
    frame = frame.assign(period=period.str.strip(), shape=period.map(_shape))
    parts = frame[(frame["shape"] != "") & frame["year"].notna()]
    if parts.empty:
        return table
    replace(table, frame=parts.astype({"year": int})).flag_duplicates(problems, [*keys, "period"])
    parts = parts.assign(positive=parts["prevalence"] * parts["tested"])
    groups = parts.groupby([*keys, "shape"], dropna=False, sort=False)
    sums = groups[["positive", "tested"]].transform("sum")
    years = parts.assign(**sums, prevalence=sums["positive"] / sums["tested"])[
        groups.cumcount() == 0
    ]
    context.warn(messages.SUMMED_TO_YEARS(place=table.file, rows=len(parts), count=len(years)))
    context.ledger().note_step(table.file, "summed-to-years")
    return replace(table, frame=pd.concat([frame.drop(parts.index), years]).sort_index())


def _shape(period: str) -> str:
    """The same for the periods of one length, and "" for a whole year."""
    rest = re.sub(r"(19|2[01])\d\d", "", fold(period), count=1).strip("_")
    named = re.sub(rf"(?<![a-z]){MONTH}[a-z]*", "0", rest)
    if not re.search(r"\d|(?<![a-z])i[iv]*(?![a-z])", named):
        return ""
    return re.sub(r"\d+(st|nd|rd|th|er|eme|e|o)?|(?<![a-z])i[iv]*(?![a-z])", "0", named)
