"""Prevalence by sex and age group in one or two household surveys."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.formats import limits
from seromeld.formats.table import Column, ParsedTable, Source, age_bounds, open_table
from seromeld.national.messages import age_incidence as messages
from seromeld.national.read.survey_scale import on_the_same_scale
from seromeld.problems import Problems

YOUNGEST, OLDEST = 15, 79
WIDEST_GROUP_YEARS = 10
INTERVAL_YEARS = (1, 10)
_NORMAL_95_WIDTH = 3.92
_OPTIONAL = ["sample", "art_coverage", "hiv_mortality", "population"]
_PREVALENCE = Column("prevalence", "proportion", ("estimate",), plausible=0.7, by_sex=True)
_POSITIVE = Column("positive", minimum=0, required=False)
_TESTED = Column("tested", aliases=("n",), minimum=1, required=False, people=True)
_PRECISION = [
    Column("se", "proportion", required=False, plausible=0.2),
    Column("lower", "proportion", ("ci_lower",), required=False),
    Column("upper", "proportion", ("ci_upper",), required=False),
]
_COLUMNS = [
    Column(
        "year",
        aliases=("survey_year",),
        minimum=limits.FIRST_YEAR,
        maximum=limits.LAST_YEAR,
        periods=True,
    ),
    Column("sex", "sex"),
    Column("age_group", "age_group"),
    Column("design_effect", aliases=("deff",), required=False, minimum=0.1),
    Column("art_coverage", "proportion", required=False),
    Column("hiv_mortality", "proportion", required=False),
    Column("population", required=False, minimum=0),
]


def read_age_surveys(source: Source) -> pd.DataFrame:
    """Rows in order of sex, year and age, with the same adjacent groups in each year of a sex.

    Columns: sex, year, age_group, first_age, end_age, prevalence; `sample`, the effective size,
    NaN throughout if unknown; and those of art_coverage, hiv_mortality and population given.
    """
    raw = open_table(
        source, [*_COLUMNS, *_PRECISION, _PREVALENCE, _POSITIVE, _TESTED], name="surveys"
    )
    counted = raw.has(_POSITIVE) and not raw.has(_PREVALENCE)
    measures = [_PREVALENCE, _TESTED]
    if counted:
        measures = [replace(column, required=True) for column in (_POSITIVE, _TESTED)]
    problems = Problems()
    table = raw.parse([*_COLUMNS, *measures], problems=problems)
    if given := [column for column in _PRECISION if raw.has(column)]:
        table = on_the_same_scale(raw, table, "prevalence", given, problems)
    table.flag_duplicates(problems, ["year", "sex", "age_group"])
    frame = table.frame
    if counted:
        excess = frame["positive"] > frame["tested"]
        table.mark(problems, excess, "positive", messages.POSITIVE_EXCEEDS_TESTED)
        frame["prevalence"] = frame["positive"] / frame["tested"]
    frame["sample"] = _effective_sample(table, problems)
    problems.raise_if_any()
    table = _usable_rows(table, problems)
    for sex, rows in table.frame.groupby("sex"):
        _check_groups(replace(table, frame=rows), str(sex), problems)
    _check_complete(table, problems)
    problems.raise_if_any()
    return table.frame.dropna(axis="columns", how="all").assign(sample=table.frame["sample"])


def _effective_sample(table: ParsedTable, problems: Problems) -> pd.Series:
    """p (1 - p) / se², from a standard error or else an interval; or else the number tested."""
    given = table.frame.reindex(
        columns=["prevalence", "se", "lower", "upper", "tested", "design_effect"]
    )
    prevalence = given["prevalence"]
    outside = (given["lower"] > prevalence) | (given["upper"] < prevalence)
    table.mark(problems, outside, None, messages.OUTSIDE_INTERVAL)
    error = given["se"].fillna((given["upper"] - given["lower"]) / _NORMAL_95_WIDTH)
    from_error = (prevalence * (1 - prevalence) / error.where(error > 0) ** 2).where(prevalence > 0)
    table.mark(problems, from_error < 1, None, messages.ERROR_TOO_LARGE)
    sample = from_error.fillna(given["tested"] / given["design_effect"].fillna(1))
    # A group with no infections has a standard error of zero, which says nothing of its size.
    unsized = sample.isna() & error.notna() & (prevalence == 0)
    if unsized.any() and sample.notna().any():
        rows = given.index[unsized]
        context.warn(messages.SAMPLE_SIZE_BORROWED(place=table.file, count=len(rows), rows=rows))
        sample[unsized] = sample.median()
    return sample


def _usable_rows(table: ParsedTable, problems: Problems) -> ParsedTable:
    """Closed adult groups, of the two sexes if they are given apart, in the last two surveys."""
    narrow = table.frame["age_group"].map(_years_in) <= WIDEST_GROUP_YEARS
    keys = ["year", "sex", "narrow"]
    table = replace(table, frame=table.frame.assign(narrow=narrow))
    table = table.without_age_summaries("age_group", keys)
    frame = table.frame.drop(columns="narrow")
    bounds = [(0, math.inf) if a == "unknown" else age_bounds(a) for a in frame["age_group"]]
    frame["first_age"], last_age = np.array(bounds, dtype=float).T
    frame["end_age"] = last_age + 1
    keep = (frame["first_age"] >= YOUNGEST) & (last_age <= OLDEST)
    keep &= frame["end_age"] - frame["first_age"] <= WIDEST_GROUP_YEARS
    if {"male", "female"} <= set(frame["sex"]):
        keep &= frame["sex"] != "both"
    years = sorted(frame["year"][keep].unique())
    keep &= frame["year"].isin(years[-2:])
    if not keep.any():
        problems.append(messages.NO_USABLE_ROW.at(table.file, widest=WIDEST_GROUP_YEARS))
    elif len(left_out := table.rows_in_file(frame.index[~keep])):
        context.ledger().note_left_out(table.file, "other-ages", left_out)
        used = {"widest": WIDEST_GROUP_YEARS, "youngest": YOUNGEST, "oldest": OLDEST}
        context.warn(
            messages.ROWS_LEFT_OUT(place=table.file, count=len(left_out), rows=left_out, **used)
        )
    least, most = INTERVAL_YEARS
    if len(years) > 1 and not least <= (apart := years[-1] - years[-2]) <= most:
        place = table.place(None, "year")
        problems.append(messages.INTERVAL_UNUSABLE.at(place, years=apart, least=least, most=most))
    rows = frame[keep].sort_values(["sex", "year", "first_age"], ascending=[False, True, True])
    if len(rows) and rows.groupby("sex")["year"].nunique().min() < rows["year"].nunique():
        problems.append(messages.SEX_MISSING.at(table.file))
    return replace(table, frame=rows)


def _years_in(age_group: str) -> float:
    first, last = (0, math.inf) if age_group == "unknown" else age_bounds(age_group)
    return last + 1 - first


def _check_groups(table: ParsedTable, sex: str, problems: Problems) -> None:
    surveys = [rows for _, rows in table.frame.groupby("year")]
    for rows in surveys:
        broken = rows["first_age"].ne(rows["end_age"].shift(fill_value=rows["first_age"].iloc[0]))
        replace(table, frame=rows).mark(problems, broken, "age_group", messages.AGES_BROKEN)
    who = messages.WHO[sex]()
    if list(surveys[0]["age_group"]) != list(surveys[-1]["age_group"]):
        problems.append(messages.AGES_DIFFER.at(table.file, who=who))
    elif len(surveys[0]) < 3:
        problems.append(messages.AGES_TOO_FEW.at(table.file, who=who))


def _check_complete(table: ParsedTable, problems: Problems) -> None:
    """An optional quantity is given for every row or for none."""
    for column in table.frame.columns.intersection(_OPTIONAL):
        blank = table.frame[column].isna()
        if blank.all():
            continue
        if column == "sample":
            table.mark(problems, blank, None, messages.SAMPLING_ERROR_MISSING)
        else:
            table.mark(problems, blank, column, messages.VALUE_MISSING, column=column)
