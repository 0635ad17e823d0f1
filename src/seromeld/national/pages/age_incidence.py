"""The report of `age-incidence`."""

from __future__ import annotations

import altair as alt
import pandas as pd

from seromeld import words
from seromeld.national.records.age_incidence import AgeIncidenceRecord
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.result import Result

_WHO = {"male": "men", "female": "women", "both": "adults"}
_ADULTS = "15-49"


def _record(result: Result) -> AgeIncidenceRecord:
    return read_record(AgeIncidenceRecord, result.diagnostics)


def _rows(result: Result, indicator: str, *, adults: bool = False) -> pd.DataFrame:
    estimates = result.estimates
    chosen = (estimates["indicator"] == indicator) & ((estimates["age_group"] == _ADULTS) == adults)
    return estimates[chosen].assign(who=estimates["sex"].map(_WHO))


def _period(result: Result) -> str:
    years = [f"{year:g}" for year in _record(result).survey_years]
    return (
        f"Between {years[0]} and {years[1]}"
        if len(years) > 1
        else f"In the five years to {years[0]}"
    )


def headline(result: Result) -> list[str]:
    peaks = [
        f"{peak['age_group']} among {who} ({words.percent(peak['estimate'])} a year)"
        for who, rows in _rows(result, "incidence").groupby("who", sort=False)
        if (peak := rows.loc[rows["estimate"].idxmax()])["estimate"] > 0
    ]
    if not peaks:
        return [f"{_period(result)}, the surveys show no new infections at any age."]
    overall = _rows(result, "incidence", adults=True)
    if overall.empty:
        return [f"{_period(result)}, incidence was highest at ages {' and '.join(peaks)}."]
    row = overall.iloc[-1]
    return [
        f"{_period(result)}, about {words.percent(row['estimate'])} of uninfected "
        f"{row['who']} aged "
        f"15 to 49 acquired HIV each year{words.between(row, words.percent)}.",
        f"Incidence was highest at ages {' and '.join(peaks)}.",
    ]


def page(result: Result) -> Page:
    figures = [
        KeyFigure(
            f"Incidence, {row['who']} 15-49",
            words.percent(row["estimate"]),
            words.interval(row, words.percent),
        )
        for _, row in _rows(result, "incidence", adults=True).iterrows()
    ]
    figures += [
        KeyFigure(
            "Women's incidence over men's", _ratio(row["estimate"]), words.interval(row, _ratio)
        )
        for _, row in _rows(result, "sex_ratio", adults=True).iterrows()
    ]
    sections = [
        Section("Incidence by age", _incidence(result)),
        Section("The surveys", _surveys(result)),
    ]
    return Page("HIV incidence by age and sex", sections, figures, method=_method(result))


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < 100 else "over 100"


def _ages() -> alt.X:
    return alt.X("age_group:O", title="Age", axis=alt.Axis(labelAngle=0))


def _incidence(result: Result) -> list[Block]:
    incidence, shares = _rows(result, "incidence"), _rows(result, "share_of_infections")
    titles = {"Incidence per year": incidence, "Share of each sex's infections at 15 to 49": shares}
    blocks: list[Block] = [
        Chart(title, charts.trend(rows, number_format=charts.PERCENT, by="who", x=_ages()))
        for title, rows in titles.items()
        if len(rows)
    ]
    cells = incidence.assign(
        text=[words.with_interval(row, words.percent) for _, row in incidence.iterrows()]
    )
    table = cells.pivot(index="age_group", columns="who", values="text").fillna(words.MISSING)
    caution = (
        "The intervals show sampling error alone. A single age group can be wrong by half even "
        "with exact prevalence, so rely on the overall shape more than on any one value."
    )
    table = table.rename_axis("Age").reset_index().rename(columns=str.capitalize)
    return [*blocks, Text(caution, caution=True), Table("Incidence per year", table)]


def _surveys(result: Result) -> list[Block]:
    blocks: list[Block] = []
    for sex, rows in result.tables["surveys"].groupby("sex", sort=False):
        frame = rows.assign(
            estimate=rows["prevalence_without_art"], survey=rows["year"].map("{:g}".format)
        )
        points = (
            alt.Chart(frame[["age_group", "prevalence", "survey"]])
            .mark_point(size=45, opacity=1)
            .encode(x=_ages(), y="prevalence:Q", color=alt.Color("survey:N", title=None, sort=None))
        )
        lines = charts.trend(frame, number_format=charts.PERCENT, by="survey", x=_ages())
        caption = "Points are as surveyed. Lines leave out those alive only because of ART."
        title = f"Prevalence among {_WHO[str(sex)]}"
        blocks.append(Chart(title, lines + points, caption * _record(result).art_adjusted))
    return blocks


def _method(result: Result) -> list[str]:
    record = _record(result)
    survival = (
        "Deaths among people with HIV are at the observed rates given."
        if record.observed_mortality
        else "Deaths among people with HIV follow survival without ART by age at infection."
    )
    paragraphs = [
        "Each age group is followed as a cohort from one survey to the next, and its change in "
        f"prevalence is put down to infections and deaths (Hallett et al. 2008). {survival} "
        "Migration and non-response are taken not to depend on HIV."
    ]
    if len(record.survey_years) == 1:
        paragraphs.append(
            "With one survey, prevalence at each age is assumed to have been constant for five "
            "years. In a falling epidemic this overstates incidence, and in a rising one it "
            "understates it."
        )
    if record.art_adjusted:
        paragraphs.append("People who are alive only because of ART are first removed.")
    if not record.weighted_by_population:
        paragraphs.append("No population was given, so every year of age counts equally in totals.")
    return paragraphs
