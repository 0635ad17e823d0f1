"""The table of deaths: counts with their exposure, or burial records to set against a census."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import files as messages
from seromeld.areas.read.ages import AGE, UNKNOWN, read_ages, read_cells, without_zero_decimals
from seromeld.areas.read.codes import AREA, note_lookalikes
from seromeld.areas.read.repeats import added_up, check_rate
from seromeld.formats.messages import COUNT_PERHAPS_IGNORED, DASH_FOR_A_COUNT
from seromeld.formats.table import Column, ParsedTable, RawTable, Source, fold, open_table
from seromeld.formats.table.labels import as_flag, as_sex, as_text, sex_words
from seromeld.formats.table.numbers import is_dash
from seromeld.formats.table.roles import possible_counts
from seromeld.formats.table.vocabulary import AGE_WORDS, words_in
from seromeld.problems import Problems, option_place, suggest

DEATHS = Column(
    "deaths", "count", ("cases", "events", "observed", "burials", "count"), blanks=True, adds=True
)
EXPOSURE = Column(
    "exposure",
    aliases=("person_years", "population", "pop", "pyears"),
    blanks=True,
    minimum=0,
    adds=True,
    suppressible=True,
)
EXPECTED = Column("expected", aliases=("expected_deaths",), blanks=True, minimum=0, adds=True)
SEX = Column("sex", "raw", required=False)
_CAUSE = Column("cause", "label", ("lay_diagnosis", "diagnosis", "causa"), required=False)
_AIDS_LIKE = Column("aids_like", "raw", required=False)
_AREA = replace(AREA, blanks=True)
_COUNTED = replace(DEATHS, suppressible=True, by_sex=True)
_KEYS = (_AREA, SEX, replace(AGE, required=False))


@dataclass(frozen=True)
class Deaths:
    """`frame` has area, sex, age and deaths, the further columns asked for, and perhaps exposure,
    and aids_like with diagnosed. An area, sex or age may be "unknown"."""

    frame: pd.DataFrame
    table: ParsedTable
    exposure_is_expected: bool = False


def read_counts(source: Source, further: Sequence[str], aids_causes: Sequence[str]) -> Deaths:
    """Deaths with person-years or expected deaths. `further` are columns that group the rows."""
    labels = [
        Column(name, "label", by_sheet=True) for name in further if name not in ("sex", "age")
    ]
    raw = open_table(source, [*_KEYS, _COUNTED, EXPOSURE, EXPECTED, *labels], name="deaths")
    chosen = context.current().reading.columns
    is_expected = raw.has(EXPECTED) and ("expected" in chosen or not raw.has(EXPOSURE))
    if not is_expected and not raw.has(EXPOSURE) and not raw.has(DEATHS) and raw.has(AGE):
        raise messages.CENSUS_NEEDED.error(raw.place)
    in_years = {"year", "years", "pyears", "annees", "ano", "anos", "exposure"}
    is_people = in_years.isdisjoint(words_in(raw.header_of(EXPOSURE) or ""))
    exposure = EXPECTED if is_expected else replace(EXPOSURE, people=is_people)
    columns = [*_KEYS, _COUNTED, exposure, _AIDS_LIKE, *labels]
    if aids_causes:
        columns.append(_CAUSE)
    problems = Problems()
    table = raw.parse(columns, problems=problems)
    _check_dashes(raw, table, problems)
    frame = _tidy(table, aids_causes, problems).rename(columns={"expected": "exposure"})
    _check_exposure(replace(table, frame=frame), exposure.name, problems)
    problems.raise_if_any()
    note_lookalikes(frame["area"].unique().tolist(), table.file)
    if raw.has(EXPECTED) and not is_expected:
        context.warn(messages.EXPECTED_DEATHS_UNUSED(place=table.file))
    keys = list(dict.fromkeys(["area", "sex", "age", *further]))
    if aids_causes:
        frame = _exposure_once(replace(table, frame=frame), keys)
    else:
        known, unused = replace(table, frame=frame[_known(frame)]), raw.other_headers(columns)
        counted = added_up(raw, known, keys, unused, raw.header_of(_CAUSE))
        frame = frame.assign(exposure=counted.reindex(frame.index).fillna(frame["exposure"]))
    if not is_expected:
        check_rate(replace(table, frame=frame), exposure.name)
    return Deaths(frame.fillna({"exposure": 0}), table, is_expected)


def read_burials(source: Source, aids_causes: Sequence[str]) -> Deaths:
    """A row for each death, or counts of deaths."""
    columns = [_AREA, SEX, AGE, replace(DEATHS, required=False, tally=True), _AIDS_LIKE, _CAUSE]
    problems = Problems()
    raw = open_table(source, columns, name="deaths")
    table = raw.parse(columns, problems=problems)
    _check_dashes(raw, table, problems)
    frame = _tidy(table, aids_causes, problems)
    frame = replace(table, frame=frame).without_impossible(problems).frame
    is_listing = "deaths" not in table.frame and "deaths" not in context.current().reading.columns
    if is_listing and (unread := possible_counts(raw, columns)):
        context.warn(COUNT_PERHAPS_IGNORED(place=raw.place, headers=unread, name="deaths"))
    if "cause" in frame and "aids_like" not in frame:
        context.warn(messages.DEATH_CAUSES_UNUSED())
    return Deaths(frame, table)


def _check_dashes(raw: RawTable, table: ParsedTable, problems: Problems) -> None:
    if "deaths" in table.frame:
        cells = raw.grid.columns[table.positions["deaths"]]
        dashed = cells.where(map(is_dash, cells.values))[table.frame.index - 1]
        blank = dashed & table.frame["deaths"].isna()
        table.mark(problems, blank, "deaths", DASH_FOR_A_COUNT, name="deaths")


def _is_unknown(value: Any) -> bool:
    return AGE_WORDS.get(fold(as_text(value))) == UNKNOWN and fold(value) != "ns"


def _sex(words: dict[str, str], value: Any) -> str:
    return UNKNOWN if _is_unknown(value) or fold(value) == "u" else as_sex(value, words)


def read_sexes(table: ParsedTable, problems: Problems) -> Any:
    read = partial(_sex, sex_words(list(table.frame["sex"].cat.categories)))
    return read_cells(table, "sex", read, problems)


def _tidy(table: ParsedTable, aids_causes: Sequence[str], problems: Problems) -> pd.DataFrame:
    frame, listing = table.frame.copy(), "deaths" not in table.frame
    unknown = [
        code
        for code in frame["area"].dropna().unique().tolist()
        if code[:1].isalpha() and _is_unknown(code)
    ]
    frame["area"] = frame["area"].astype(object).mask(frame["area"].isin(unknown)).fillna(UNKNOWN)
    if "sex" in frame:
        frame["sex"] = read_sexes(table, problems)
    if "sex" not in frame or (frame["sex"] == UNKNOWN).all():
        frame["sex"] = "both"
    frame["age"] = (
        read_ages(table, problems, exact=listing, deaths=frame.get("deaths"))
        if "age" in frame
        else "all"
    )
    if (frame["age"] == UNKNOWN).all():
        frame["age"] = "all"
    if listing:
        frame["deaths"] = 1
    elif not frame.loc[aged := frame["age"] != UNKNOWN, "deaths"].any() and not aged.all():
        # Deaths are known only as totals. The rows by age give the people, and need no deaths.
        frame.loc[aged, "deaths"] = 0
        if "exposure" in frame:
            frame.loc[~aged, "exposure"] = 0
    faulty = {p.place.row for p in problems.found if p.place.item == "deaths"}
    blank = frame["deaths"].isna() & ~frame.index.isin(faulty)
    table.mark(problems, blank, "deaths", messages.DEATHS_BLANK)
    if aids_causes:
        frame["aids_like"] = _named_causes(table, aids_causes) * frame["deaths"]
    elif "aids_like" in frame:
        like = read_cells(table, "aids_like", _flag_or_count, problems)
        frame["aids_like"] = np.where(like == UNKNOWN, np.nan, like).astype(float)
        too_many = frame["aids_like"] > frame["deaths"]
        table.mark(problems, too_many, "aids_like", messages.MORE_THAN_DEATHS)
    if "aids_like" in frame:
        frame["diagnosed"] = frame["deaths"] * frame["aids_like"].notna()
        frame["aids_like"] = frame["aids_like"].fillna(0)
    return frame[frame["age"].notna()]


def _flag_or_count(value: Any) -> float:
    text = without_zero_decimals(value)
    return float(text) if text.isdecimal() else as_flag(value)


def _named_causes(table: ParsedTable, aids_causes: Sequence[str]) -> pd.Series:
    """1 for an AIDS-like cause, 0 for another, and NaN where there is no diagnosis."""
    if "cause" not in table.frame:
        raise messages.NO_CAUSE_COLUMN.error(table.file)
    causes = [cause for cause in table.frame["cause"].dropna().unique() if not _is_unknown(cause)]
    problems, wanted = Problems(), {fold(name): name for name in aids_causes}
    for name in (wanted[key] for key in sorted(wanted.keys() - map(fold, causes))):
        problems.append(
            messages.CAUSE_UNKNOWN.at(
                option_place("aids_causes"), cause=name, hint=suggest(name, causes), causes=causes
            )
        )
    problems.raise_if_any()
    like = {cause: float(fold(cause) in wanted) for cause in causes}
    return table.frame["cause"].map(like).astype(float)


def _known(frame: pd.DataFrame) -> pd.Series:
    return (frame[["area", "sex", "age"]] != UNKNOWN).all(axis=1)


def _check_exposure(table: ParsedTable, column: str, problems: Problems) -> None:
    frame, known = table.frame, _known(table.frame)
    faulty = frame.index.isin({problem.place.row for problem in problems.found})
    unexposed = known & ~faulty & (frame["deaths"] > 0) & ~(frame["exposure"] > 0)
    table.mark(
        problems,
        unexposed,
        column,
        messages.DEATHS_WITHOUT_EXPOSURE,
        area=frame["area"],
        count=frame["deaths"],
        column=column,
    )
    place = table.place(None, column)
    if (blank := known & frame["exposure"].isna()).any():
        context.warn(messages.EXPOSURE_BLANK(place=place, rows=frame.index[blank]))
    if (unplaced := ~known & (frame["exposure"] > 0)).any():
        context.warn(messages.EXPOSURE_UNPLACED(place=place, rows=frame.index[unplaced]))


def _exposure_once(table: ParsedTable, keys: list[str]) -> pd.DataFrame:
    """In a table with a row for each cause, every row repeats the people at risk."""
    frame, problems = table.frame, Problems()
    table.flag_duplicates(problems, [*keys, "cause"])
    first = frame.groupby(keys)["exposure"].transform("first")
    differs = frame["exposure"].notna() & (frame["exposure"] != first)
    table.mark(problems, differs, "exposure", messages.EXPOSURE_DIFFERS)
    problems.raise_if_any()
    return frame.assign(exposure=first.mask(frame.duplicated(keys), 0))
