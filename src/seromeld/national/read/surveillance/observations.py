"""Clinic, census and survey tables, as rows grouped by region."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.formats.table import Column, ParsedTable, RawTable, Source, fold, open_table
from seromeld.national.epp.surveillance import CensusResult, SiteResult, Survey
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance import antenatal, wide
from seromeld.national.read.surveillance.columns import (
    COUNTS_AND_PREVALENCE,
    ERROR,
    ERROR_PROPORTION,
    INTERVAL,
    INTERVAL_WIDTH,
    KNOWN_NEGATIVE,
    KNOWN_POSITIVE,
    PART_OF_YEAR,
    PERIOD,
    POSITIVE,
    PREVALENCE,
    PROPORTION,
    REGION,
    SITE,
    TESTED,
    TYPE,
    USED,
)
from seromeld.national.read.surveillance.whole_surveys import (
    check_whole_surveys,
    warn_of_joined_intervals,
)
from seromeld.national.read.survey_scale import (
    check_scale_by_precision,
    on_the_same_scale,
)
from seromeld.problems import Place, Problems

_LARGEST_SURVEY = 2e6
_MEASURES = (PREVALENCE, PROPORTION, POSITIVE, TESTED)

_SENTINEL = ("sentinel", "sentinelle", "sentinela", "centinela", "ss", "ancss", "anc_ss", "hss")
_ROUTINE = ("routine", "rotina", "rutina", "rt", "ancrt", "anc_rt", "pmtct", "ptme")


@dataclass(frozen=True)
class Rows:
    """A table's rows by region. The key is "" when the table names no region."""

    place: Place
    by_region: dict[str, tuple[Any, ...]]
    locate: Callable[[str, str], Place] | None = None
    """In a table with one row a region: the cell, from the region and the column."""


def grouped(table: ParsedTable, record: Callable[[Any], Any]) -> Rows:
    by_region: dict[str, list[Any]] = {}
    for row in table.frame.itertuples():
        by_region.setdefault(row.region, []).append(record(row))
    return Rows(table.file, {name: tuple(rows) for name, rows in by_region.items()})


def with_regions(table: ParsedTable, problems: Problems) -> ParsedTable:
    """The table with a region in every row, which is "" if it names none."""
    names = table.frame.get("region", pd.Series(np.nan, table.frame.index))
    if names.notna().any():
        table.mark(problems, names.isna(), "region", messages.REGION_BLANK)
    return replace(table, frame=table.frame.assign(region=names.astype(object).fillna("")))


def read_sites(source: Source) -> Rows:
    """A clinic table: a row per site and year, or a row per site and a column per year."""
    raw = open_table(source, [REGION, SITE, TYPE, USED, PERIOD, *_MEASURES], name="anc")
    if raw.has(PERIOD) or not wide.year_headers(raw):
        return _long_sites(raw)
    return _long_sites(wide.as_long(raw))


def _long_sites(raw: RawTable) -> Rows:
    problems = Problems()
    table = _clinic_results(raw, [REGION, SITE, TYPE, USED, PERIOD], problems)
    kinds = table.frame.get("type", pd.Series(np.nan, table.frame.index))
    kinds = kinds.astype(object).fillna("sentinel")
    unknown = ~kinds.map(fold).isin(_SENTINEL + _ROUTINE)
    table.mark(problems, unknown, "type", messages.TYPE_UNKNOWN, text=kinds)
    frame = table.frame.assign(
        type=np.where(kinds.map(fold).isin(_ROUTINE), "routine", "sentinel"),
    )
    table = antenatal.summed_to_years(raw, replace(table, frame=frame), problems)
    flag_repeats(table, problems, ["site", "year", "type"])
    problems.raise_if_any()
    return grouped(
        table,
        lambda row: SiteResult(
            row.site, int(row.year), row.prevalence, row.tested, row.type == "routine", is_used(row)
        ),
    )


def read_census(source: Source) -> Rows:
    raw = open_table(source, [REGION, PERIOD, USED, *_MEASURES], name="anc_census")
    problems = Problems()
    table = _clinic_results(raw, [REGION, PERIOD, USED], problems)
    table = antenatal.summed_to_years(raw, table, problems)
    flag_repeats(table, problems, ["year"])
    problems.raise_if_any()
    return grouped(
        table, lambda row: CensusResult(int(row.year), row.prevalence, row.tested, is_used(row))
    )


def read_surveys(source: Source) -> Rows:
    labels = [REGION, PERIOD, USED, ERROR_PROPORTION]
    raw = open_table(source, [*labels, ERROR, *INTERVAL, *_MEASURES], name="surveys")
    problems = Problems()
    table = _parse(raw, labels, problems)
    table = _measured(_with_errors(raw, table, problems), problems, sizes_needed=False)
    table = with_regions(table, problems)
    frame = table.frame
    imprecise = ~(frame["se"] > 0) & frame["tested"].isna() & ~faulty(table, problems)
    table.mark(problems, imprecise, "se", messages.PRECISION_MISSING)
    flag_repeats(table, problems, ["year", "prevalence"])
    check_whole_surveys(raw, table, problems)
    problems.raise_if_any()
    warn_of_joined_intervals(raw, table)
    check_scale_by_precision(table)
    implied_size = frame["prevalence"] * (1 - frame["prevalence"]) / frame["se"] ** 2
    if (rows := frame.index[(implied_size > _LARGEST_SURVEY) & (frame["se"] > 0)]).size:
        context.warn(messages.ERROR_TOO_SMALL(place=table.file, rows=rows))
    return grouped(
        table,
        lambda row: Survey(
            int(row.year),
            row.prevalence,
            row.se if row.se > 0 else None,
            row.tested if row.tested > 0 else None,
            is_used(row),
        ),
    )


def is_used(row: Any) -> bool:
    return bool(getattr(row, "used", 1) != 0)


def faulty(table: ParsedTable, problems: Problems) -> np.ndarray:
    """Rows whose blanks may only stand for a fault that is already listed."""
    places = [problem.place for problem in problems.found]
    whole_column = any(place.row is None for place in places)
    marked = np.concatenate([[], *table.faulty]) if table.locate else [p.row for p in places]
    return table.frame.index.isin(marked) | whole_column


def flag_repeats(table: ParsedTable, problems: Problems, keys: list[str]) -> None:
    """Rows set aside as unused may repeat one that is used."""
    frame = table.frame
    named = ["region"] if frame["region"].any() else []
    in_use = frame[(frame.get("used", 1) != 0) & frame["year"].notna()]
    replace(table, frame=in_use.astype({"year": int})).flag_duplicates(problems, named + keys)


def _parse(raw: RawTable, labels: list[Column], problems: Problems) -> ParsedTable:
    if raw.has(PROPORTION):
        return raw.parse([*labels, PROPORTION, TESTED], problems=problems)
    prevalence = replace(PREVALENCE, required=not raw.has(POSITIVE), blanks=True)
    if raw.has(POSITIVE):
        # Counts settle what the prevalence means: see `_measured`.
        prevalence = replace(prevalence, plausible=1.0, spare=True, suppressible=False)
    return raw.parse([*labels, prevalence, POSITIVE, TESTED], problems=problems)


def _clinic_results(raw: RawTable, labels: list[Column], problems: Problems) -> ParsedTable:
    table = _parse(raw, [*labels, PART_OF_YEAR, KNOWN_POSITIVE, KNOWN_NEGATIVE], problems)
    return with_regions(_measured(antenatal.with_known_status(raw, table), problems), problems)


def _with_errors(raw: RawTable, table: ParsedTable, problems: Problems) -> ParsedTable:
    """With `se`, given or else derived from a 95% interval."""
    if "se_proportion" in table.frame:
        return replace(table, frame=table.frame.assign(se=table.frame["se_proportion"]))
    if raw.has(ERROR):
        table = on_the_same_scale(raw, table, "prevalence", [ERROR], problems)
    frame = table.frame.assign(se=table.frame.get("se", np.nan))
    if frame["se"].isna().any() and all(map(raw.has, INTERVAL)):
        table = on_the_same_scale(
            raw, replace(table, frame=frame), "prevalence", INTERVAL, problems
        )
        frame = table.frame
        value = frame.get("prevalence", frame.get("prevalence_proportion", np.nan))
        outside = (frame["lower"] > value) | (frame["upper"] < value)
        table.mark(problems, outside, "prevalence", messages.OUTSIDE_INTERVAL)
        frame = frame.fillna({"se": (frame["upper"] - frame["lower"]) / INTERVAL_WIDTH})
    return replace(table, frame=frame)


def _measured(table: ParsedTable, problems: Problems, *, sizes_needed: bool = True) -> ParsedTable:
    """The rows that hold a result, with `prevalence` and `tested` in each."""
    frame = table.frame.rename(columns={"prevalence_proportion": "prevalence"})
    if sizes_needed and "tested" not in frame:
        problems.append(messages.TESTED_COLUMN_MISSING.at(replace(table.file, item="tested")))
        problems.raise_if_any()
    frame = frame.assign(**{c.name: frame.get(c.name, np.nan) * 1.0 for c in COUNTS_AND_PREVALENCE})
    table = replace(table, frame=frame)
    sound = ~faulty(table, problems)
    stated, positive, tested = frame["prevalence"], frame["positive"], frame["tested"]
    empty = (stated.isna() & positive.isna()) | ((tested == 0) & ~(stated > 0) & ~(positive > 0))
    counted, counts = positive / tested, {"positive": positive, "tested": tested}
    table.mark(problems, positive > tested, "positive", messages.POSITIVE_EXCEEDS_TESTED, **counts)
    size_needed = sizes_needed | stated.isna() | tested.notna()
    untested = sound & ~empty & ~(tested >= 1) & size_needed
    table.mark(problems, untested, "tested", messages.NOBODY_TESTED)
    differs = (counted <= 1) & ((stated - counted).abs() > 0.005 + 1 / tested)
    disagrees = messages.PREVALENCE_DISAGREES
    table.mark(problems, differs, "prevalence", disagrees, prevalence=stated, **counts)
    if (rows := frame.index[empty & sound]).size:
        context.warn(messages.ROWS_WITHOUT_RESULT(place=table.file, rows=table.rows_in_file(rows)))
    if (empty & sound).all():
        problems.append(messages.NO_RESULTS.at(table.file))
    table = replace(table, frame=frame.assign(prevalence=counted.fillna(stated)))
    return table.without(empty & sound, "no-result")
