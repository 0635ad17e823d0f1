"""The `cases` table: one row for each calendar year, of adults of both sexes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.formats.dates import read_moment
from seromeld.formats.table import Column, Grid, RawTable, open_table
from seromeld.formats.table.labels import BadCell
from seromeld.national.cases.likelihood import CD4_GROUPS
from seromeld.national.messages import cases as messages
from seromeld.problems import InputError, Place, Problem, Problems, option_place, suggest

CASES_TABLE = "cases"
CD4 = list(CD4_GROUPS)
_MOST_PEOPLE = 1e9
_ALLOWED_EXCESS = 1.01
"""Of parts over their whole, since published counts are often adjusted."""


def _people(name: str, *aliases: str) -> Column:
    return Column(
        name, aliases=aliases, required=False, minimum=0, maximum=_MOST_PEOPLE, people=True
    )


_DIAGNOSES = _people("diagnoses", "new_diagnoses", "hiv_diagnoses", "diagnostics", "diagnosticos")
_AIDS = [_people("aids_cases"), _people("aids_deaths")]
COMPLETENESS = Column("completeness", required=False, minimum=0, maximum=1.2)
COLUMNS = [
    Column("year", "year"),
    replace(_DIAGNOSES, required=True, blanks=True),
    *map(_people, ["aids_at_diagnosis", *CD4]),
    *_AIDS,
    COMPLETENESS,
    Column("completeness_cv", required=False, minimum=0, maximum=10),
    *map(_people, ["deaths", "emigrants", "diagnosed_abroad", "diagnosed_alive"]),
]
COUNTS = [column.name for column in COLUMNS[1:]]
TELLING = [_DIAGNOSES, *_AIDS]
"""Any of these marks a table as one of yearly cases."""


@dataclass(frozen=True, eq=False)
class Reports:
    """When a line list's diagnoses were reported, in the form that `nowcast` takes."""

    counts: pd.DataFrame
    """event_date (a year), report_date and count. It is never written or shown."""
    as_of: dt.date


@dataclass(frozen=True, eq=False)
class CaseTable:
    counts: pd.DataFrame
    """`COUNTS` by rising year. NaN is unknown, and 0 is a count."""
    place: Place
    line_list: bool = False
    reports: Reports | None = None
    problems: tuple[Problem, ...] = ()
    """Of a country's own cases, which stop only a run that would fit them."""
    made_own_curve: bool = False
    """Whether a PJNZ says that its incidence came from its cases."""
    ecdc_infections: pd.Series | None = None
    """By year, as the ECDC tool left them in a PJNZ. They are for comparison only."""

    @classmethod
    def unusable(cls, error: InputError) -> CaseTable:
        first = error.problems[0]
        fault = {"place": first.place, "cause": first.cause, "remedy": first.remedy}
        context.warn(messages.CASES_UNUSABLE(**fault))
        return cls(by_year(pd.DataFrame()), first.place, problems=error.problems)

    @property
    def last_year(self) -> int:
        """With diagnoses; 0 if none has."""
        return int(max(self.counts["diagnoses"].dropna().index, default=0))

    def up_to(self, as_of: Any) -> CaseTable:
        """Without the years that had not ended by the option `as_of`."""
        if as_of is None:
            return self
        unfinished = self.counts.index > last_whole_year(cutoff_of(as_of))
        if unfinished.any():
            years = self.counts.index[unfinished]
            context.warn(messages.UNFINISHED_YEARS(place=self.place, years=years))
        return replace(self, counts=self.counts[~unfinished])


def cutoff_of(as_of: Any, order: str | None = None) -> dt.date:
    try:
        moment = read_moment(as_of, context.current().reading.date_order or order)
    except BadCell as fault:
        raise InputError(fault.at(option_place("as_of"))) from None
    return dt.date.fromordinal(moment.last)


def last_whole_year(cutoff: dt.date) -> int:
    return (cutoff + dt.timedelta(days=1)).year - 1


def by_year(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame indexed by year, in the form of `CaseTable.counts`."""
    counts = frame.reindex(columns=COUNTS).astype(float).sort_index()
    return counts.set_axis(pd.Index(counts.index.astype(np.int64), name="year"))


def as_written(counts: pd.DataFrame) -> pd.DataFrame:
    """As a table that can be read again, without its empty columns and rows."""
    return counts.dropna(how="all").dropna(axis="columns", how="all").reset_index()


def read_yearly(raw: RawTable) -> CaseTable:
    if not raw.has(_DIAGNOSES) and any(map(raw.has, _AIDS)):
        raise messages.ONLY_AIDS.error(raw.place)
    problems = Problems()
    table = raw.parse(COLUMNS, problems=problems)
    table.flag_duplicates(problems, ["year"])
    problems.raise_if_any()
    if others := raw.other_headers(COLUMNS):
        hint = next(filter(None, (suggest(header, COUNTS) for header in others)), "")
        context.warn(messages.COLUMNS_UNUSED(place=raw.place, headers=others, hint=hint))
    row_of = dict(zip(table.frame["year"], table.frame.index, strict=True))
    counts = by_year(table.frame.set_index("year"))
    check_counts(counts, lambda year, column: table.place(row_of[year], column))
    return CaseTable(counts, raw.place)


def read_own_cases(grid: Grid) -> CaseTable:
    """The table in a country's workbook. Its faults must not stop a run that does not use it."""
    try:
        return read_yearly(open_table(grid, COLUMNS, name=CASES_TABLE))
    except InputError as error:
        return CaseTable.unusable(error)


def with_cd4_known(counts: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """By year, the people in the four CD4 groups, and all those to whom the groups refer."""
    referred_to = counts["diagnoses"] - counts["aids_at_diagnosis"].fillna(0)
    return counts[CD4].sum(axis=1, skipna=False), referred_to.clip(lower=0)


def check_counts(counts: pd.DataFrame, place_of: Callable[[int, str], Place]) -> None:
    problems, diagnoses, ill = Problems(), counts["diagnoses"], counts["aids_at_diagnosis"]
    measured, referred_to = with_cd4_known(counts)
    allowance = (_ALLOWED_EXCESS - 1) * diagnoses
    for year, row in counts.iterrows():
        assert isinstance(year, int)
        blank = [name for name in CD4 if np.isnan(row[name])]
        if 0 < len(blank) < len(CD4):
            problems.append(messages.CD4_INCOMPLETE.at(place_of(year, blank[0]), year=year))
        if ill[year] > diagnoses[year] + allowance[year]:
            place, sizes = place_of(year, "aids_at_diagnosis"), {"whole": diagnoses[year]}
            problems.append(
                messages.AIDS_ABOVE_DIAGNOSES.at(place, year=year, part=ill[year], **sizes)
            )
        elif measured[year] > referred_to[year] + allowance[year]:
            sizes = {"part": measured[year], "whole": referred_to[year]}
            problems.append(
                messages.CD4_ABOVE_DIAGNOSES.at(place_of(year, CD4[0]), year=year, **sizes)
            )
        if row["completeness"] == 0 and diagnoses[year] >= 0:
            problems.append(messages.NOTHING_COMPLETE.at(place_of(year, "completeness"), year=year))
    problems.raise_if_any()
