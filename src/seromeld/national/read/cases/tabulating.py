"""From a line list to yearly counts."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.messages import WarningKind
from seromeld.national.cases.density import FIRST_ART_YEAR, FIRST_TEST_YEAR
from seromeld.national.messages import cases as messages
from seromeld.national.read.cases.line_list import THREE_MONTHS, LineList, years_of
from seromeld.national.read.cases.yearly import (
    CD4,
    CaseTable,
    Reports,
    by_year,
    check_counts,
    last_whole_year,
)
from seromeld.problems import Place

_ADULT_AGE = 15
_CD4_LIMITS = (500, 350, 200)
_KEPT_BEFORE_THE_REGISTER = ["diagnosed_abroad"]


def tabulate(listed: LineList) -> CaseTable:
    people, place = _known_adults(listed), listed.place
    last = last_whole_year(listed.cutoff)
    abroad = _column(people, "diagnosed_abroad") == 1
    new = people[~abroad]
    if not (new["year"] <= last).any():
        raise messages.NOBODY_LEFT.error(place)
    if (new["year"] > last).any():
        context.warn(messages.UNFINISHED_YEARS(place=place, years=[last + 1]))
    years = pd.RangeIndex(int(new["year"].min()), last + 1)
    counts = _of_diagnoses(new[new["year"] <= last], years, place)
    if "aids_date" in new:
        counts["aids_cases"] = _yearly(new, years_of(new["aids_date"]), years)
    if "death_date" in people:  # Some are diagnosed only after death.
        died = np.maximum(years_of(people["death_date"]), people["year"])
        counts["deaths"] = _yearly(people, np.maximum(died, years[0]), years)
    if "diagnosed_abroad" in people:
        arrivals = people[abroad]
        counts["diagnosed_abroad"] = _yearly(arrivals, arrivals["year"].clip(years[0]), years)
    counts = _without_partial_years(by_year(counts), new, place)
    check_counts(counts, lambda _, column: Place(place.file, place.sheet, item=column))
    return CaseTable(counts, place, line_list=True, reports=_reports(new, counts, listed.cutoff))


def _column(people: pd.DataFrame, name: str) -> pd.Series:
    return people[name] if name in people else pd.Series(np.nan, people.index)


def _warn_of(kind: WarningKind, people: pd.DataFrame, chosen: pd.Series, place: Place) -> None:
    if count := people.loc[chosen, "count"].sum():
        context.warn(kind(place=place, count=count))


def _known_adults(listed: LineList) -> pd.DataFrame:
    """The list as it stood at the cut-off, with each one's `year` of diagnosis."""
    people, cutoff = listed.people, listed.cutoff.toordinal()
    later = (people["diagnosis_date"] > cutoff) | (_column(people, "report_date") > cutoff)
    children = ~later & (_column(people, "age") < _ADULT_AGE)
    _warn_of(messages.AFTER_CUTOFF, people, later, listed.place)
    _warn_of(messages.CHILDREN_LEFT_OUT, people, children, listed.place)
    people = people[~later & ~children]
    return people.assign(year=years_of(people["diagnosis_date"]))


def _yearly(people: pd.DataFrame, when: object, years: pd.RangeIndex) -> pd.Series:
    return people["count"].groupby(np.asarray(when)).sum().reindex(years, fill_value=0)


def _of_diagnoses(people: pd.DataFrame, years: pd.RangeIndex, place: Place) -> pd.DataFrame:
    def count(chosen: pd.Series) -> pd.Series:
        return _yearly(people, people["year"].where(chosen), years)

    counts = pd.DataFrame({"diagnoses": _yearly(people, people["year"], years)})
    ill = _column(people, "aids_date") <= people["diagnosis_date"] + THREE_MONTHS
    if "aids_date" in people:
        counts["aids_at_diagnosis"] = count(ill)
    if "cd4" in people:
        measured = ~ill & people["cd4"].notna()
        wait = (_column(people, "cd4_date") - people["diagnosis_date"]).abs()
        _warn_of(messages.CD4_TOO_LATE, people, measured & (wait > THREE_MONTHS), place)
        _warn_of(messages.CD4_UNDATED, people, measured & wait.isna(), place)
        group = np.digitize(people["cd4"], _CD4_LIMITS)
        for number, name in enumerate(CD4):
            counts[name] = count(measured & ~(wait > THREE_MONTHS) & (group == number))
    if "completeness" in people:
        counts["completeness"] = people.groupby("year")["completeness"].first().reindex(years)
    return counts


def _without_partial_years(counts: pd.DataFrame, new: pd.DataFrame, place: Place) -> pd.DataFrame:
    """The start of reporting is not an epidemic: earlier years hold only those who survived."""
    counts, reported = counts.copy(), _column(new, "report_date")
    first = int(counts.index[0])
    if reported.notna().any():
        # A year with undated reports may well have been reported in its own time.
        opened = int(np.min(np.where(reported.isna(), new["year"], years_of(reported))))
        if (before := counts.index < opened).any():
            years = counts.index[before]
            context.warn(messages.BEFORE_THE_REGISTER(place=place, first=opened, years=years))
            counts.loc[before, counts.columns.difference(_KEPT_BEFORE_THE_REGISTER)] = np.nan
            first = opened
    if FIRST_TEST_YEAR < first < FIRST_ART_YEAR and "aids_date" in new:
        context.warn(messages.EARLY_AIDS_INCOMPLETE(place=place, first=first))
        counts.loc[counts.index < FIRST_ART_YEAR, "aids_cases"] = np.nan
    return counts


def _reports(new: pd.DataFrame, counts: pd.DataFrame, cutoff: dt.date) -> Reports | None:
    """An unfinished last year is among them, since it too shows how fast reports come."""
    new = new[new["year"] >= counts["diagnoses"].dropna().index.min()]
    if _column(new, "report_date").isna().all():
        return None
    codes, days = pd.factorize(np.maximum(new["report_date"], new["diagnosis_date"]))
    written = np.array([*(_roughly(int(day), cutoff) for day in days), ""])  # A blank's code is -1.
    kinds, labels = pd.factorize(written)
    sums = new["count"].groupby([new["year"].astype(int), kinds[codes]]).sum()
    frame = sums.rename_axis(["event_date", "report_date"]).reset_index()
    return Reports(frame.assign(report_date=labels[frame["report_date"]]), cutoff)


def _roughly(day: int, cutoff: dt.date) -> str:
    """All that a nowcast by year needs: the year, and whether as early in it as the cut-off."""
    date = dt.date.fromordinal(day)
    early = (date.month, date.day) <= (cutoff.month, cutoff.day)
    return f"{date.year}-01-01" if early else f"{date.year}-12-31"
