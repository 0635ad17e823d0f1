"""Tables of what surveys measure besides total prevalence: incidence, ART coverage and ages."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from seromeld.formats.table import Column, ParsedTable, RawTable, Source, age_bounds, open_table
from seromeld.national.epp.surveillance import AgeResult, Measurement
from seromeld.national.messages import surveillance as messages
from seromeld.national.read.surveillance.columns import (
    INTERVAL_WIDTH,
    PERIOD,
    PREVALENCE,
    REGION,
    USED,
)
from seromeld.national.read.surveillance.observations import (
    Rows,
    faulty,
    flag_repeats,
    grouped,
    is_used,
    with_regions,
)
from seromeld.national.read.surveillance.whole_surveys import check_whole_surveys
from seromeld.national.read.survey_scale import on_the_same_scale
from seromeld.problems import Problems

_DAYS_A_YEAR = 365.25
_SURVEY_YEAR = replace(PERIOD, aliases=("survey_year",))
_INCIDENCE = Column("incidence", "proportion", required=False, plausible=0.06)
_COVERAGE = Column("art_coverage", "proportion", ("coverage", "on_art"))
_PRECISION = ("se", "lower", "upper")
_ASSAY = [
    *(Column(name, "proportion", required=False) for name in ("recent_share", "prevalence")),
    *(
        Column(name, required=False, minimum=0, maximum=1)
        for name in ("recent_share_se", "prevalence_se", "false_recent_share")
    ),
    *(Column(name, required=False, minimum=0) for name in ("recency_days", "recency_days_se")),
]


def _exact(name: str) -> Column:
    """A header that states its scale, so that --scale, meant for another table, cannot alter it."""
    return Column(f"{name}_proportion", required=False, minimum=0, maximum=1)


def _with_precision(
    source: Source, labels: list[Column], value: Column, name: str, problems: Problems
) -> tuple[RawTable, ParsedTable]:
    """The table with the value, `se`, `lower` and `upper` as proportions, NaN where not given."""
    measures = (value.name, *_PRECISION)
    precision = [Column(own, "proportion", required=False) for own in _PRECISION]
    raw = open_table(source, [*labels, value, *precision, *map(_exact, measures)], name=name)
    if raw.has(_exact(value.name)):
        table = raw.parse([*labels, *map(_exact, measures)], problems=problems)
        plain = {f"{own}_proportion": own for own in measures}
        positions = {plain.get(own, own): at for own, at in table.positions.items()}
        table = replace(table, frame=table.frame.rename(columns=plain), positions=positions)
    else:
        table = raw.parse([*labels, value], problems=problems)
        if given := [column for column in precision if raw.has(column)]:
            table = on_the_same_scale(raw, table, value.name, given, problems)
    frame = table.frame.assign(**{own: table.frame.get(own, np.nan) * 1.0 for own in measures})
    outside = (frame[value.name] < frame["lower"]) | (frame[value.name] > frame["upper"])
    table.mark(problems, outside, value.name, messages.OUTSIDE_INTERVAL)
    return raw, replace(table, frame=frame)


def _measurements(raw: RawTable, table: ParsedTable, value: str, problems: Problems) -> Rows:
    frame = table.frame
    error = frame["se"].fillna((frame["upper"] - frame["lower"]) / INTERVAL_WIDTH)
    table.mark(problems, ~(error > 0) & ~faulty(table, problems), "se", messages.ERROR_MISSING)
    table = with_regions(replace(table, frame=frame.assign(value=frame[value], se=error)), problems)
    flag_repeats(table, problems, ["year", value])
    check_whole_surveys(raw, table, problems)
    problems.raise_if_any()
    return grouped(table, lambda row: Measurement(int(row.year), row.value, row.se, is_used(row)))


def read_art_surveys(source: Source) -> Rows:
    problems, labels = Problems(), [REGION, _SURVEY_YEAR, USED]
    raw, table = _with_precision(source, labels, _COVERAGE, "art_surveys", problems)
    return _measurements(raw, table, "art_coverage", problems)


def read_incidence_surveys(source: Source) -> Rows:
    """A row gives the incidence, or else the results of a recency assay."""
    problems, labels = Problems(), [REGION, _SURVEY_YEAR, USED]
    raw, table = _with_precision(source, labels, _INCIDENCE, "incidence_surveys", problems)
    if not any(map(raw.has, (_INCIDENCE, _exact("incidence"), _ASSAY[0]))):
        raw.parse([replace(_INCIDENCE, required=True)])  # Refuses it for want of the column.
    if table.frame["incidence"].isna().any() and raw.has(_ASSAY[0]):
        assay = raw.parse(_ASSAY, problems=problems, keep_totals=True).frame
        derived = _from_recency(assay.reindex(table.frame.index, columns=[c.name for c in _ASSAY]))
        table = replace(table, frame=table.frame.fillna(derived[table.frame["incidence"].isna()]))
    unusable = ~table.frame["incidence"].between(0, 1, "neither") & ~faulty(table, problems)
    table.mark(problems, unusable, "incidence", messages.INCIDENCE_NOT_POSITIVE)
    return _measurements(raw, table, "incidence", problems)


def _from_recency(assay: pd.DataFrame) -> pd.DataFrame:
    """i = (R − ε)·ρ / ((1 − ρ)·(Ω − εT)), with T a year. The three relative variances add up."""
    false_share, prevalence = assay["false_recent_share"].fillna(0), assay["prevalence"]
    recent, years = assay["recent_share"] - false_share, assay["recency_days"] / _DAYS_A_YEAR
    incidence = recent * prevalence / ((1 - prevalence) * (years - false_share))
    relative_errors = [
        assay["recent_share_se"] / recent,
        assay["prevalence_se"].fillna(0) / (prevalence * (1 - prevalence)),
        assay["recency_days_se"].fillna(0) / _DAYS_A_YEAR / (years - false_share),
    ]
    error = incidence * np.sqrt(sum(part**2 for part in relative_errors))
    return pd.DataFrame({"incidence": incidence, "se": error})


def read_age_results(source: Source) -> Rows:
    """National prevalence by survey, sex and age, each with an interval or a standard error."""
    labels = [Column("survey", "text", required=False), _SURVEY_YEAR, USED]
    labels += [Column("sex", "sex"), Column("age_group", "age_group")]
    problems, value = Problems(), replace(PREVALENCE, required=True, by_sex=True, usual=1.0)
    _, table = _with_precision(source, labels, value, "age_surveys", problems)
    frame = _with_intervals(table.frame)
    by_year = frame["year"].map("{:.0f}".format)
    frame = frame.assign(region="", survey=frame.get("survey", by_year).fillna(by_year))
    table, sound = replace(table, frame=frame), ~faulty(table, problems)
    table.mark(problems, sound & ~(frame["upper"] > frame["lower"]), "se", messages.ERROR_MISSING)
    ageless = frame["age_group"].isin(["all", "unknown"])
    table.mark(problems, ageless, "age_group", messages.AGE_GROUP_UNUSABLE)
    problems.raise_if_any()
    table = table.without_age_summaries("age_group", ["survey", "year", "sex", "used"])
    _check_overlaps(table, problems)
    problems.raise_if_any()
    return grouped(
        table,
        lambda row: AgeResult(
            row.survey, int(row.year), row.sex, row.age_group, row.prevalence, row.lower, row.upper,
            is_used(row),
        ),
    )  # fmt: skip


def _with_intervals(frame: pd.DataFrame) -> pd.DataFrame:
    """A standard error alone gives an interval that is symmetric on the probit scale."""
    probit = special.ndtri(frame["prevalence"].where(frame["prevalence"].between(0, 1, "neither")))
    half = INTERVAL_WIDTH / 2 * frame["se"] * np.sqrt(2 * np.pi) * np.exp(probit**2 / 2)
    ends = {"lower": special.ndtr(probit - half), "upper": special.ndtr(probit + half)}
    with_nobody = {"lower": 0 * frame["se"], "upper": INTERVAL_WIDTH / 2 * frame["se"]}
    return frame.fillna(ends).fillna(with_nobody)


def _check_overlaps(table: ParsedTable, problems: Problems) -> None:
    frame = table.frame[table.frame.get("used", pd.Series(1, table.frame.index)) != 0]
    for _, cells in frame.groupby(["survey", "year", "sex"])["age_group"]:
        reached, widest = -1.0, ""
        for row, ages in sorted(cells.items(), key=lambda cell: age_bounds(cell[1])):
            first, last = age_bounds(ages)
            if first <= reached:
                place = table.place(row, "age_group")
                problems.append(messages.AGE_GROUPS_OVERLAP.at(place, ages=ages, other=widest))
            reached, widest = max((reached, widest), (last, ages))
