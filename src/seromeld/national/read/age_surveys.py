"""Prevalence by sex and age group in one or two household surveys."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.formats import limits
from seromeld.formats.table import Column, ParsedTable, Source, age_bounds, open_table
from seromeld.messages import listed
from seromeld.problems import Problems

YOUNGEST, OLDEST = 15, 79
WIDEST_GROUP_YEARS = 10
INTERVAL_YEARS = (1, 10)
_NORMAL_95_WIDTH = 3.92
_PREVALENCE = Column("prevalence", "proportion", ("estimate",), plausible=0.7)
_POSITIVE = Column("positive", minimum=0, required=False)
_TESTED = Column("tested", aliases=("n",), minimum=1, required=False)
_COLUMNS = [
    Column("year", aliases=("survey_year",), minimum=limits.FIRST_YEAR, maximum=limits.LAST_YEAR),
    Column("sex", "sex"),
    Column("age_group", "age_group"),
    Column("se", "proportion", required=False, plausible=0.2),
    Column("lower", "proportion", ("ci_lower",), required=False),
    Column("upper", "proportion", ("ci_upper",), required=False),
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
    raw = open_table(source, [*_COLUMNS, _PREVALENCE, _POSITIVE, _TESTED], name="surveys")
    counted = raw.has(_POSITIVE) and not raw.has(_PREVALENCE)
    measures = [_PREVALENCE, _TESTED]
    if counted:
        measures = [replace(column, required=True) for column in (_POSITIVE, _TESTED)]
    problems = Problems()
    table = raw.parse([*_COLUMNS, *measures], problems=problems)
    table.flag_duplicates(problems, ["year", "sex", "age_group"])
    frame = table.frame
    if counted:
        cause, remedy = "More are positive than were tested.", "Check for swapped columns."
        excess = frame["positive"] > frame["tested"]
        table.flag(problems, excess, "positive", "positive-exceeds-tested", cause, remedy)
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
    cause, remedy = "Prevalence is outside its interval.", "Check the values and their units."
    table.flag(problems, outside, None, "interval-invalid", cause, remedy)
    error = given["se"].fillna((given["upper"] - given["lower"]) / _NORMAL_95_WIDTH)
    from_error = (prevalence * (1 - prevalence) / error.where(error > 0) ** 2).where(prevalence > 0)
    too_wide = from_error < 1
    cause = "The sampling error is larger than any sample could have."
    table.flag(problems, too_wide, None, "interval-invalid", cause, remedy)
    sample = from_error.fillna(given["tested"] / given["design_effect"].fillna(1))
    # A group with no infections has a standard error of zero, which says nothing of its size.
    if (
        unsized := sample.isna() & error.notna() & (prevalence == 0)
    ).any() and sample.notna().any():
        context.warn(
            f"{table.file}: rows {listed(given.index[unsized])} have no infections, and are given "
            "the median sample size of the others."
        )
        sample[unsized] = sample.median()
    return sample


def _usable_rows(table: ParsedTable, problems: Problems) -> ParsedTable:
    """Closed adult groups, of the two sexes if they are given apart, in the last two surveys."""
    frame = table.frame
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
        cause = f"No row is for a group of adults at most {WIDEST_GROUP_YEARS} years wide."
        problems.add("table-empty", table.file, cause, "Give five-year groups from age 15.")
    elif not keep.all():
        context.warn(
            f"{table.file}: rows {listed(frame.index[~keep])} are left out. Only the last two "
            f"surveys are used, by sex, in groups up to {WIDEST_GROUP_YEARS} years wide from age "
            f"{YOUNGEST} to {OLDEST}."
        )
    if len(years) > 1 and not INTERVAL_YEARS[0] <= years[-1] - years[-2] <= INTERVAL_YEARS[1]:
        cause = f"The surveys are {years[-1] - years[-2]:g} years apart."
        remedy = "Give surveys {} to {} years apart, or one alone.".format(*INTERVAL_YEARS)
        problems.add("interval-unusable", table.place(None, "year"), cause, remedy)
    rows = frame[keep].sort_values(["sex", "year", "first_age"], ascending=[False, True, True])
    if len(rows) and rows.groupby("sex")["year"].nunique().min() < rows["year"].nunique():
        cause = "One sex is missing from a survey."
        problems.add("row-missing", table.file, cause, "Give the same sexes in both.")
    return replace(table, frame=rows)


def _check_groups(table: ParsedTable, sex: str, problems: Problems) -> None:
    surveys = [rows for _, rows in table.frame.groupby("year")]
    for rows in surveys:
        broken = rows["first_age"].ne(rows["end_age"].shift(fill_value=rows["first_age"].iloc[0]))
        cause = "This group does not start where the one before it ends."
        remedy = "Give adjacent groups, with no gap or overlap."
        replace(table, frame=rows).flag(problems, broken, "age_group", "ages-broken", cause, remedy)
    if list(surveys[0]["age_group"]) != list(surveys[-1]["age_group"]):
        cause = f"The two surveys have different age groups for {sex}."
        problems.add("ages-differ", table.file, cause, "Keep the groups that both have.")
    elif len(surveys[0]) < 3:
        cause = f"There are fewer than three age groups for {sex}."
        problems.add("ages-too-few", table.file, cause, "Give five-year groups from 15 to 49.")


def _check_complete(table: ParsedTable, problems: Problems) -> None:
    """An optional quantity is given for every row or for none."""
    for column in ("sample", "art_coverage", "hiv_mortality", "population"):
        if (
            column in table.frame
            and (blank := table.frame[column].isna()).any()
            and not blank.all()
        ):
            what = "a standard error, interval or sample size" if column == "sample" else column
            cause = f"Other rows give {what}, and this one does not."
            place = None if column == "sample" else column
            table.flag(problems, blank, place, "value-missing", cause, "Fill it in.")
