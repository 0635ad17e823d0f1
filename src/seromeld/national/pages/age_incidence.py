"""The report of `age-incidence`."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.records.age_incidence import AgeIncidenceRecord
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Section, Table, Text
from seromeld.report.labels import SEXES, Indicator
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result

INDICATORS = {
    "incidence": Indicator(Phrase("Incidence per year"), "share"),
    "share_of_infections": Indicator(Phrase("Share of each sex's infections at 15 to 49"), "share"),
    "sex_ratio": Indicator(Phrase("Women's incidence over men's"), "number"),
}
_ADULTS = "15-49"
_INFECTED = {
    "male": Phrase(
        "About {share:percent} of uninfected men aged 15 to 49 acquired HIV each year{interval}."
    ),
    "female": Phrase(
        "About {share:percent} of uninfected women aged 15 to 49 acquired HIV each year{interval}."
    ),
    "both": Phrase(
        "About {share:percent} of uninfected adults aged 15 to 49 acquired HIV each year{interval}."
    ),
}
_PEAK = {
    "male": Phrase("Among men, incidence was highest at ages {ages} ({share:percent} a year)."),
    "female": Phrase("Among women, incidence was highest at ages {ages} ({share:percent} a year)."),
    "both": Phrase("Incidence was highest at ages {ages} ({share:percent} a year)."),
}
_METHOD = Phrase(
    "Each age group is followed as a cohort from one survey to the next, and its change in "
    "prevalence is put down to infections and deaths (Hallett et al. 2008). Migration and "
    "non-response are taken not to depend on HIV."
)
_ONE_SURVEY = Phrase(
    "With one survey, prevalence at each age is assumed to have been constant for five years. In a "
    "falling epidemic this overstates incidence, and in a rising one it understates it."
)


def _record(result: Result) -> AgeIncidenceRecord:
    return read_record(AgeIncidenceRecord, result.diagnostics)


def _rows(result: Result, indicator: str, *, adults: bool = False) -> pd.DataFrame:
    estimates = result.estimates
    chosen = (estimates["indicator"] == indicator) & ((estimates["age_group"] == _ADULTS) == adults)
    return estimates[chosen].assign(series=estimates["sex"].map(lambda sex: SEXES[sex]()))


def _period(result: Result) -> str:
    first, *later = map(words.styled("g"), _record(result).survey_years)
    if later:
        return tr(
            "These figures are for the years from {first} to {last}.", first=first, last=later[0]
        )
    return tr("These figures are for the five years to {year}.", year=first)


def headline(result: Result) -> list[str]:
    peaks: list[str] = [
        _PEAK[str(sex)](ages=peak["age_group"], share=peak["estimate"])
        for sex, rows in _rows(result, "incidence").groupby("sex", sort=False)
        if (peak := rows.loc[rows["estimate"].idxmax()])["estimate"] > 0
    ]
    if not peaks:
        return [tr("The surveys show no new infections at any age."), _period(result)]
    overall = [
        _INFECTED[row["sex"]](share=row["estimate"], interval=words.in_brackets(row, words.percent))
        for row in _rows(result, "incidence", adults=True).tail(1).to_dict("records")
    ]
    return [*overall, " ".join(peaks), _period(result)]


def overview(result: Result) -> Overview:
    rows = result.estimates[result.estimates["indicator"] != "share_of_infections"]
    adults_first = rows.sort_values("age_group", key=lambda ages: ages != _ADULTS, kind="stable")
    return Overview(labelled(adults_first, INDICATORS, "sex", "age_group"))


def page(result: Result) -> Page:
    figures = [
        KeyFigure(
            tr("Incidence at ages 15 to 49: {who}", who=row["series"]),
            words.percent(row["estimate"]),
            words.interval(row, words.percent),
        )
        for row in _rows(result, "incidence", adults=True).to_dict("records")
    ]
    figures += [
        KeyFigure(
            INDICATORS["sex_ratio"].label(), _ratio(row["estimate"]), words.interval(row, _ratio)
        )
        for row in _rows(result, "sex_ratio", adults=True).to_dict("records")
    ]
    sections = [
        Section(tr("Incidence by age"), _incidence(result)),
        Section(tr("The surveys"), _surveys(result)),
    ]
    return Page(tr("HIV incidence by age and sex"), sections, figures, method=_method(result))


def preview(surveys: pd.DataFrame) -> list[Block]:
    years = surveys["year"].map(words.styled("g"))
    frame = surveys.assign(
        estimate=surveys["prevalence"],
        survey=[f"{SEXES[sex]()} {year}" for sex, year in zip(surveys["sex"], years, strict=True)],
    )
    chart = charts.trend(frame, number_format=charts.PERCENT, by="survey", x=_ages())
    shown = surveys[["year", "sex", "age_group", "prevalence"]].head(10)
    sentence = tr(
        "Prevalence by age in {years:and}, in {count} row.",
        plural="Prevalence by age in {years:and}, in {count} rows.",
        years=sorted(set(years)),
        count=len(surveys),
    )
    return [
        Text(sentence),
        Chart(tr("Prevalence in the surveys"), chart),
        Table(tr("The first rows"), shown, {"prevalence": words.percent}),
    ]


def _ratio(value: float) -> str:
    return words.styled(".2f")(value) if value < 100 else "> 100"


def _ages() -> charts.Spec:
    return charts.field("age_group:O", title=tr("Age"), axis={"labelAngle": 0})


def _incidence(result: Result) -> list[Block]:
    blocks: list[Block] = [
        Chart(
            INDICATORS[name].label(),
            charts.trend(rows, number_format=charts.PERCENT, by="series", x=_ages()),
        )
        for name in ("incidence", "share_of_infections")
        if len(rows := _rows(result, name))
    ]
    cells = _rows(result, "incidence")
    cells["text"] = [words.with_interval(row, words.percent) for row in cells.to_dict("records")]
    table = cells.pivot(index="age_group", columns="series", values="text").reset_index()
    caution = tr(
        "The intervals show sampling error alone. A single age group can be wrong by half even "
        "with exact prevalence, so rely on the overall shape more than on any one value."
    )
    return [*blocks, Text(caution, caution=True), Table(INDICATORS["incidence"].label(), table)]


def _surveys(result: Result) -> list[Block]:
    blocks: list[Block] = []
    caption = tr("Points are as surveyed. Lines leave out those alive only because of ART.")
    for sex, rows in result.tables["surveys"].groupby("sex", sort=False):
        frame = rows.assign(
            estimate=rows["prevalence_without_art"], survey=rows["year"].map(words.styled("g"))
        )
        dots, colour = charts.mark("point", size=45, opacity=1), charts.colour_by("survey")
        chart = charts.layered(
            charts.trend(frame, number_format=charts.PERCENT, by="survey", x=_ages()),
            charts.layer(frame, dots, x=_ages(), y="prevalence:Q", color=colour),
        )
        title = tr("Prevalence: {who}", who=SEXES[str(sex)]())
        blocks.append(Chart(title, chart, caption if _record(result).art_adjusted else ""))
    return blocks


def _method(result: Result) -> list[str]:
    record = _record(result)
    paragraphs: list[str] = [
        _METHOD(),
        tr("Deaths among people with HIV are at the observed rates given.")
        if record.observed_mortality
        else tr("Deaths among people with HIV follow survival without ART by age at infection."),
    ]
    if len(record.survey_years) == 1:
        paragraphs.append(_ONE_SURVEY())
    if record.art_adjusted:
        paragraphs.append(tr("People who are alive only because of ART are first removed."))
    if not record.weighted_by_population:
        paragraphs.append(
            tr("No population was given, so every year of age counts equally in totals.")
        )
    return paragraphs
