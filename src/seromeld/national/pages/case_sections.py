"""The sections of a report on a fit to cases, with a projection or without."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.records.cases import PROVISIONAL_YEARS, CaseRecord
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text
from seromeld.report.charts import Spec, field, layer, layered, mark
from seromeld.result import Result

_FIRST_SHOWN, _FIRST_TESTED = 1980, 1985
_FORMATS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(["completeness", "completeness_cv", "initial_share"], words.percent),
    **dict.fromkeys(["observed", "last_value", "estimate", "lower", "upper"], words.count),
}
_HEADERS = {
    "diagnoses": Phrase("Diagnoses"),
    "completeness": Phrase("Completeness"),
    "completeness_cv": Phrase("Its relative standard deviation"),
    "last_value": Phrase("The last count"),
    "stage": Phrase("CD4 count"),
    "initial_share": Phrase("Share at infection"),
    "progression": Phrase("Progression"),
    "aids_rate": Phrase("AIDS"),
}
_CD4 = {
    "cd4_500_plus": Phrase("CD4 of 500 or more"),
    "cd4_350_499": Phrase("CD4 of 350 to 499"),
    "cd4_200_349": Phrase("CD4 of 200 to 349"),
    "cd4_under_200": Phrase("CD4 under 200"),
}
_CD4_RANGES = ("500+", "350–499", "200–349", "<200")
_SERIES = {
    "diagnoses": Phrase("All diagnoses"),
    "aids_at_diagnosis": Phrase("With AIDS at diagnosis"),
    **_CD4,
    "aids_cases": Phrase("All AIDS cases, before ART"),
    "aids_deaths": Phrase("AIDS deaths, before ART"),
}
_HISTORIES = {
    "default": Phrase(
        "The number undiagnosed depends on the natural history. This run uses the default one, "
        "from Spectrum, in which untreated infection takes {years:.1f} years on average to reach "
        "AIDS."
    ),
    "country": Phrase(
        "The number undiagnosed depends on the natural history. This run uses that of the "
        "projection for {name}, in which untreated infection takes {years:.1f} years on average to "
        "reach AIDS."
    ),
    "2009": Phrase(
        "The number undiagnosed depends on the natural history. This run uses that of the 2009 "
        "round, in which untreated infection takes {years:.1f} years on average to reach AIDS."
    ),
    "file": Phrase(
        "The number undiagnosed depends on the natural history. This run uses the one in {name}, "
        "in which untreated infection takes {years:.1f} years on average to reach AIDS."
    ),
}
PROVISIONAL = Phrase(
    "The estimates for {first} to {last} are provisional, since many of the people infected then "
    "are not yet diagnosed."
)
_SHADED = Phrase("The shaded years, {first} to {last}, are provisional.")
_WAIT = Phrase(
    "The mean wait of someone infected in that year, if its rates of diagnosis were to last. It is "
    "not the wait of those diagnosed in that year."
)
_OVER_THE_FIT = Phrase(
    "Dots are the counts as reported. The line is the fit, and its band should hold about 95% of "
    "them. Counts by AIDS and CD4 are fitted as shares of the year's own total."
)
_REGISTER = Phrase(
    "All diagnoses less recorded deaths and departures, with and without the undiagnosed. It is "
    "too high where departures go unrecorded, and its interval does not show that."
)
_COMPARED = {
    "aids_deaths": (
        Phrase("AIDS deaths since ART"),
        Phrase("Dots are recorded deaths of adults, which are not fitted. The line is projected."),
    ),
    "new_infections": (
        Phrase("New infections, beside ECDC's"),
        Phrase("Dots are the result of the ECDC tool that is stored in the country's file."),
    ),
}
_HELD_OUT = Phrase(
    "The model was fitted again without its last years, and forecast their diagnoses. Its mean "
    "error was {error:.0%}, against {naive:.0%} for repeating the last count, and {inside} of "
    "{count} counts fell inside their intervals."
)
_SAMPLER = Phrase(
    "The No-U-Turn sampler made two chains. For infections and the undiagnosed from 1985 on, the "
    "highest R-hat is {rhat:number} and the lowest effective sample size {ess:count}, and "
    "{share:.1%} of transitions diverged. The limits are 1.05, 100 and 1%."
)
_MODEL = Phrase(
    "Infections are worked back from the diagnoses of {first} to {last}. The undiagnosed pass "
    "through seven CD4 stages, and are diagnosed at a rate that depends on the year and their CD4 "
    "count, or at once on reaching AIDS. Infections and those rates are smooth curves, fitted "
    "together with two multipliers of the natural history. CD4 counts that are missing are taken "
    "to be like the others. New infections include people infected abroad and first diagnosed here."
)
_LINE_LIST = Phrase("The line list was summed by year. None of its rows is kept in this result.")
_DELAY = Phrase(
    "Each year's completeness, and its uncertainty, come from a nowcast of the line list's report "
    "dates."
)
_NEVER_REPORTED = Phrase(
    "Between {low:.0%} and {high:.0%} of diagnoses are assumed never to be reported, in every "
    "year, and each draw's people are scaled up for that."
)
_ALL_REPORTED = Phrase(
    "Every diagnosis is assumed to be reported, apart from any completeness given."
)


@dataclass(frozen=True)
class CaseView:
    tables: Mapping[str, pd.DataFrame]
    record: CaseRecord

    @classmethod
    def of(cls, result: Result) -> CaseView:
        return cls(result.tables, read_record(CaseRecord, result.diagnostics["cases"]))

    @property
    def provisional(self) -> dict[str, int]:
        last = self.record.last_year
        return {"first": last - PROVISIONAL_YEARS + 1, "last": last}

    def curve(self, indicator: str, since: int = _FIRST_SHOWN) -> pd.DataFrame:
        curves = self.tables["curves"]
        return curves[(curves["indicator"] == indicator) & (curves["year"] >= since)]

    def now(self, indicator: str, year: int) -> pd.Series:
        return self.curve(indicator, since=year).iloc[0]

    def marked(
        self, frame: pd.DataFrame, number_format: str = charts.PERSONS, by: str | None = None
    ) -> Spec:
        """A trend with its provisional years shaded."""
        first, last = self.provisional.values()
        chart = charts.trend(frame, number_format=number_format, by=by, ceiling=_ceiling(frame))
        if frame["year"].max() < first:
            return chart
        span = pd.DataFrame({"year": [first - 0.5], "end": [min(last, frame["year"].max())]})
        shade = mark("rect", color=charts.GREY, opacity=0.2)
        return layered(layer(span, shade, x=charts.year_axis(), x2="end"), chart)


def _ceiling(frame: pd.DataFrame) -> float | None:
    """Only for a band so wide, as before the data begin, that it would flatten the line."""
    ceiling = charts.ceiling(frame)
    return ceiling if ceiling < frame["upper"].max() else None


def history_sentence(cases: CaseView) -> str:
    history = cases.record.natural_history
    return _HISTORIES[history.source](name=history.name, years=history.years_to_aids)


def infections(cases: CaseView, knowledge: pd.DataFrame | None = None) -> Section:
    """`knowledge` is the projection's knowledge of status, where there is one."""
    shaded = _SHADED(**cases.provisional)
    rates = pd.concat(
        cases.curve(f"rate_{name}", _FIRST_TESTED).assign(group=label)
        for name, label in zip(_CD4, _CD4_RANGES, strict=True)
    )
    wait = cases.marked(cases.curve("years_to_diagnosis", _FIRST_TESTED), ".1f")
    blocks: list[Block] = [
        Chart(tr("New infections in adults"), cases.marked(cases.curve("new_infections")), shaded),
        Chart(tr("Undiagnosed on 31 December"), cases.marked(cases.curve("undiagnosed")), shaded),
        Chart(tr("Years from infection to diagnosis"), wait, _WAIT()),
        Chart(tr("Yearly rate of diagnosis, by CD4 count"), cases.marked(rates, ".2~f", "group")),
    ]
    if knowledge is not None:
        known = cases.marked(knowledge[knowledge["year"] >= _FIRST_TESTED], charts.PERCENT)
        blocks.append(Chart(tr("Adults with HIV who know their status"), known, shaded))
    if len(everyone := cases.curve("plhiv_register")):
        diagnosed = cases.curve("diagnosed_register").assign(series=tr("Diagnosed"))
        both = pd.concat([everyone.assign(series=tr("With the undiagnosed")), diagnosed])
        chart = cases.marked(both, by="series")
        blocks.append(Chart(tr("Adults with HIV, by the register"), chart, _REGISTER()))
    return Section(
        tr("Infections and diagnosis"), [*blocks, Text(history_sentence(cases), caution=True)]
    )


def dots(frame: pd.DataFrame, column: str) -> Spec:
    return layer(
        frame,
        mark("circle", color=charts.INK, size=30, opacity=0.9),
        x=charts.year_axis(),
        y=charts.value_axis(column),
        tooltip=["year:N", field(f"{column}:Q", format=charts.PERSONS)],
    )


def _over_line(rows: pd.DataFrame, column: str) -> Spec:
    return layered(charts.trend(rows), dots(rows, column))


def _table(title: str, frame: pd.DataFrame, caption: str = "") -> Table:
    headers = {name: str(header()) for name, header in _HEADERS.items()}
    formats = {headers.get(name, name): show for name, show in _FORMATS.items()}
    return Table(title, frame.rename(columns=headers), formats, caption)


def counts_over_fit(cases: CaseView) -> Section:
    blocks: list[Block] = [Text(_OVER_THE_FIT())]
    for name, rows in cases.tables["case_fit"].groupby("series", sort=False):
        blocks.append(Chart(_SERIES[str(name)](), _over_line(rows, "observed")))
    table = cases.tables["cases"]
    if "completeness" in table and len(partial := table[(table["completeness"] - 1).abs() > 0.005]):
        shown = partial.filter(["year", "diagnoses", "completeness", "completeness_cv"])
        blocks.append(_table(tr("Years that are not complete"), shown))
    return Section(tr("The counts and the fit"), blocks)


def other_sections(cases: CaseView) -> list[Section]:
    """Whichever there are of comparisons, years held out and a forecast."""
    tables, sections = cases.tables, []
    if "case_comparison" in tables:
        compared = []
        for name, rows in tables["case_comparison"].groupby("indicator", sort=False):
            title, caption = _COMPARED[str(name)]
            compared.append(Chart(title(), _over_line(rows, "other"), caption()))
        sections.append(Section(tr("Beside what was not fitted"), compared))
    if (held := tables.get("holdout")) is not None:
        errors = held[["estimate", "last_value"]].sub(held["observed"], axis=0).abs().sum()
        error, naive = errors / max(held["observed"].sum(), 1)
        inside = int(held["observed"].between(held["lower"], held["upper"]).sum())
        sentence = _HELD_OUT(error=error, naive=naive, inside=inside, count=len(held))
        sections.append(
            Section(tr("Years held out"), [Text(sentence), _table(tr("Diagnoses"), held)])
        )
    if "forecast" in tables:
        advice = tr("Recent trends are carried on and damped. Forecasts are tested to three years.")
        table = _table(tr("Diagnoses to expect"), tables["forecast"], advice)
        sections.append(Section(tr("Forecast"), [table]))
    return sections


def diagnostic_blocks(cases: CaseView) -> list[Block]:
    record = cases.record
    return [
        Text(_SAMPLER(rhat=record.rhat, ess=record.ess, share=record.divergent_share)),
        _table(tr("The natural history, with rates per year"), cases.tables["natural_history"]),
        Table(
            tr("Fitted parameters"),
            cases.tables["case_parameters"],
            caption=tr(
                "Offsets and multipliers are ratios. Noise is a relative standard deviation."
            ),
        ),
    ]


def method(cases: CaseView) -> list[str]:
    record, never = cases.record, cases.record.under_reporting
    return [
        _MODEL(first=record.first_year, last=record.last_year),
        *[_LINE_LIST()] * record.line_list,
        *[_DELAY()] * record.delay_corrected,
        _ALL_REPORTED() if never is None else _NEVER_REPORTED(low=never[0], high=never[1]),
    ]
