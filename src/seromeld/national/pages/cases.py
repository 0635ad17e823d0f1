"""The reports of `estimate` and `fit` when they are fitted to cases."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.pages import answer, case_sections, indicators, stored_sections
from seromeld.national.pages import projection_sections as sections
from seromeld.national.pages.cascade import cascade
from seromeld.national.pages.case_sections import CaseView
from seromeld.national.pages.view import View
from seromeld.national.records.projection import ProjectionRecord
from seromeld.records import read_record
from seromeld.report.blocks import Block, Chart, KeyFigure, Page, Table, Text
from seromeld.report.labels import Indicator
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result

INDICATORS = {
    "years_to_diagnosis": Indicator(Phrase("Years from infection to diagnosis"), "number"),
    "expected_diagnoses": Indicator(Phrase("Expected diagnoses")),
    "rate_cd4_500_plus": Indicator(Phrase("Rate of diagnosis at CD4 of 500 or more"), "number"),
    "rate_cd4_350_499": Indicator(Phrase("Rate of diagnosis at CD4 of 350 to 499"), "number"),
    "rate_cd4_200_349": Indicator(Phrase("Rate of diagnosis at CD4 of 200 to 349"), "number"),
    "rate_cd4_under_200": Indicator(Phrase("Rate of diagnosis at CD4 under 200"), "number"),
    "diagnosed_register": Indicator(Phrase("Adults living with a diagnosis, by the register")),
    "plhiv_register": Indicator(Phrase("Adults living with HIV, by the register")),
}
"""Those of the table `curves` that a projection does not have."""
_MAIN = ["plhiv_register", "undiagnosed", "new_infections", "years_to_diagnosis"]
_PLHIV = Phrase("In {year} about {estimate:about} people were living with HIV{interval}.")
_PLHIV_FORECAST = Phrase(
    "In {year} about {estimate:about} people would be living with HIV{interval}. This is a "
    "forecast, with new infections held at their level in {last}."
)
_BY_REGISTER = Phrase(
    "At the end of {year} about {estimate:about} adults were living with HIV by the register's "
    "count{interval}."
)
_UNAWARE = Phrase(
    "In {year} about {estimate:about} adults did not know that they had HIV{interval}. About "
    "{known:.0%} of adults with HIV knew their status."
)
_UNDIAGNOSED = Phrase(
    "At the end of {year} about {estimate:about} adults did not know that they had HIV{interval}."
)
_INFECTED = Phrase(
    "In {year} about {estimate:about} adults were newly infected{interval}. At that year's rates "
    "they would wait {wait:.1f} years on average to be diagnosed."
)
_ON_THE_PRIOR = Phrase(
    "With no recent CD4 counts, the undiagnosed and the wait rest on assumptions and not on data."
)
_ROUTE = Phrase("These estimates are worked back from the HIV diagnoses of {first} to {last}.")
_THE_JOIN = Phrase(
    "Each draw's infections are projected with its own fitted rate of progression, and stay at "
    "their level in {last} thereafter. The diagnosed are the projection's adults with HIV, less "
    "the undiagnosed. The split by sex and age rests on the country's ratios, and not on the "
    "cases. AIDS deaths since ART are not fitted."
)
_MID_YEAR = Phrase(
    "The cases are by calendar year, and so are the charts of infections and diagnosis. The "
    "projection counts to mid-year, so it takes the mean of two calendar years."
)
_PREVIEW = Phrase(
    "{total:count} diagnoses from {first} to {last}. CD4 counts are given for {cd4} of those "
    "years, and AIDS at diagnosis for {aids}."
)
_DELAY_TO_COME = Phrase(
    "The last years are as reported so far, and will be corrected for late reports."
)


def _levels(row: pd.Series) -> dict[str, object]:
    return {"estimate": row["estimate"], "interval": words.in_brackets(row)}


def _data_year(cases: CaseView, view: View | None) -> int:
    """The answer's year, if the cases reach it."""
    if view is None:
        return cases.record.last_year
    years = view.series("knowledge_of_status", "15+")["year"]
    return int(min(max(view.year, years.min()), years.max()))


def _view(result: Result) -> View | None:
    return View.of(result) if "projection" in result.diagnostics else None


def headline(result: Result) -> list[str]:
    cases, view = CaseView.of(result), _view(result)
    record, year = cases.record, _data_year(cases, view)
    wait = cases.now("years_to_diagnosis", year)["estimate"]
    return [
        *(_people_by_register(cases, year) if view is None else _people(cases, view, year)),
        _INFECTED(year=year, wait=wait, **_levels(cases.now("new_infections", year))),
        *[_MID_YEAR()] * (view is not None and not view.scope.calendar_year),
        *[_ON_THE_PRIOR()] * (not record.has_recent_split),
        _ROUTE(first=record.first_year, last=record.last_year),
        case_sections.PROVISIONAL(**cases.provisional),
        case_sections.history_sentence(cases),
        *(() if view is None else answer.further_sentences(view)),
    ]


def _people_by_register(cases: CaseView, year: int) -> list[str]:
    sentences = {"plhiv_register": _BY_REGISTER, "undiagnosed": _UNDIAGNOSED}
    return [
        sentence(year=year, **_levels(cases.now(name, year)))
        for name, sentence in sentences.items()
        if len(cases.curve(name))
    ]


def _adults(view: View, indicator: str, year: int) -> pd.Series:
    rows = view.series(indicator, "15+")
    return rows[rows["year"] == year].iloc[0]


def _people(cases: CaseView, view: View, year: int) -> list[str]:
    sentence = _PLHIV_FORECAST if view.year > view.last_observed_year else _PLHIV
    known = _adults(view, "knowledge_of_status", year)["estimate"]
    return [
        sentence(year=view.year, last=cases.record.last_year, **_levels(view.now("plhiv"))),
        _UNAWARE(year=year, known=known, **_levels(_adults(view, "undiagnosed", year))),
    ]


def _figure(
    label: str, year: int, row: pd.Series, show: Callable[[float], str] = words.about
) -> KeyFigure:
    return KeyFigure(
        tr("{indicator}, {year}", indicator=label, year=year),
        show(row["estimate"]),
        words.interval(row, show),
    )


def _years(value: float) -> str:
    return words.number(value, 2)


def _key_figures(cases: CaseView, view: View | None) -> list[KeyFigure]:
    year, figures = _data_year(cases, view), []
    if view is None:
        names = {"plhiv_register": tr("Adults with HIV"), "undiagnosed": tr("Undiagnosed")}
        for name, label in names.items():
            if len(cases.curve(name)):
                figures.append(_figure(label, year, cases.now(name, year)))
    else:
        known = _adults(view, "knowledge_of_status", year)
        figures += [
            _figure(tr("Living with HIV"), view.year, view.now("plhiv")),
            _figure(tr("Undiagnosed"), year, _adults(view, "undiagnosed", year)),
            _figure(tr("Know their status"), year, known, words.percent),
        ]
    return [
        *figures,
        _figure(tr("New adult infections"), year, cases.now("new_infections", year)),
        _figure(tr("Years to diagnosis"), year, cases.now("years_to_diagnosis", year), _years),
    ]


def overview(result: Result) -> Overview:
    """Of a fit with no projection."""
    rows = pd.DataFrame({"indicator": _MAIN}).merge(result.estimates)[result.estimates.columns]
    named = labelled(rows, indicators.INDICATORS | INDICATORS)
    return Overview(named, "year", CaseView.of(result).record.last_year)


def page(result: Result) -> Page:
    cases, view = CaseView.of(result), _view(result)
    fitted = [case_sections.counts_over_fit(cases), *case_sections.other_sections(cases)]
    figures, diagnostics = _key_figures(cases, view), case_sections.diagnostic_blocks(cases)
    method = case_sections.method(cases)
    if view is None:
        title = tr("HIV infections from case reports")
        return Page(title, [case_sections.infections(cases), *fitted], figures, diagnostics, method)
    projection = read_record(ProjectionRecord, result.diagnostics["projection"])
    joined = [
        _THE_JOIN(last=cases.record.last_year),
        *[_MID_YEAR()] * (not projection.calendar_year),
    ]
    return Page(
        tr("HIV estimates: {place}", place=view.scope.region),
        [
            case_sections.infections(cases, view.series("knowledge_of_status", "15+")),
            *fitted,
            sections.trends(view),
            sections.by_year(view),
            sections.treatment(view),
            cascade(view),
            sections.children(view),
            sections.scenarios(view),
            stored_sections.comparison(view),
        ],
        figures,
        diagnostics,
        [*method, *joined, *sections.method(projection)],
        place=view.scope.region,
        forecast_after=view.last_observed_year,
    )


def preview(counts: pd.DataFrame, *, corrected_later: bool) -> list[Block]:
    """Of the yearly table, so that no row of a line list is shown."""
    known = counts.dropna(subset="diagnoses")
    given = known.reindex(columns=["cd4_500_plus", "aids_at_diagnosis"]).count()
    sentence = _PREVIEW(
        total=known["diagnoses"].sum(),
        first=known["year"].min(),
        last=known["year"].max(),
        cd4=given["cd4_500_plus"],
        aids=given["aids_at_diagnosis"],
    )
    return [
        Text(sentence),
        *[Text(_DELAY_TO_COME())] * corrected_later,
        Chart(tr("Diagnoses"), case_sections.dots(known, "diagnoses")),
        Table(tr("The last years"), counts.tail(8)),
    ]
