"""The report of `backcalculate`."""

from __future__ import annotations

import math

import pandas as pd

from seromeld import words
from seromeld.delay.records import BackcalculationDiagnostics
from seromeld.messages import Phrase, tr
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Chart, KeyFigure, Page, Section, Text
from seromeld.report.charts import ORANGE, layer, mark
from seromeld.report.labels import Indicator
from seromeld.report.overview import Overview, labelled
from seromeld.result import Result

INDICATORS = {
    "infections": Indicator(Phrase("New infections")),
    "cumulative_infections": Indicator(Phrase("Ever infected")),
    "not_yet_aids": Indicator(Phrase("Infected, without AIDS yet")),
}
_WELL_KNOWN_RATIO = 3


def _rows(result: Result, indicator: str) -> pd.DataFrame:
    return result.estimates[result.estimates["indicator"] == indicator]


def headline(result: Result) -> list[str]:
    ever = _rows(result, "cumulative_infections").iloc[-1]
    infections = _rows(result, "infections")
    known = infections[infections["upper"] < _WELL_KNOWN_RATIO * infections["lower"]]
    total = tr(
        "By the end of {period} about {people:about} people had been infected{interval}, if none "
        "was treated.",
        period=ever["period"],
        people=ever["estimate"],
        interval=words.in_brackets(ever),
    )
    if known.empty:
        return [
            total,
            tr(
                "Few people get AIDS soon after infection, so diagnoses say little about "
                "recent infections."
            ),
        ]
    return [
        total,
        tr(
            "Few people get AIDS soon after infection, so diagnoses say little about infections "
            "after {period}.",
            period=known["period"].iloc[-1],
        ),
    ]


def overview(result: Result) -> Overview:
    rows = labelled(result.estimates, INDICATORS)
    return Overview(rows, "period", rows["period"].iloc[-1])


def page(result: Result) -> Page:
    infections, diagnoses = _rows(result, "infections"), result.tables["diagnoses"]
    x = charts.period_axis(infections["period"])
    shown = charts.trend(
        infections, title=tr("Infections"), x=x, ceiling=charts.ceiling(infections)
    )
    names = {name: INDICATORS[name].label() for name in ("cumulative_infections", "not_yet_aids")}
    latest = {name: _rows(result, name).iloc[-1] for name in names}
    return Page(
        tr("Past HIV infections, from AIDS diagnoses"),
        key_figures=[
            KeyFigure(names[name], words.about(row["estimate"]), words.interval(row))
            for name, row in latest.items()
        ],
        sections=[
            Section(
                tr("Infections"),
                [
                    Chart(
                        INDICATORS["infections"].label(),
                        shown,
                        tr(
                            "The band is a 95% interval. Where it is wide, or leaves the chart, "
                            "the curve is an extrapolation and not a measurement."
                        ),
                        wide=True,
                    ),
                    Chart(
                        names["cumulative_infections"],
                        charts.trend(_rows(result, "cumulative_infections"), x=x),
                    ),
                    Chart(
                        tr("The fit to the diagnoses"),
                        _fit(result.tables["fitted_diagnoses"], diagnoses),
                        tr("Points are diagnoses corrected for delay, with their intervals."),
                    ),
                ],
            )
        ],
        diagnostics=[_checks(read_record(BackcalculationDiagnostics, result.diagnostics))],
        method=[
            tr(
                "Each period's diagnoses come from earlier infections, through the distribution "
                "of the time to AIDS. A smooth curve of infections is fitted to them. Its "
                "intervals carry the noise in the counts, the correction for delay and the "
                "unknown smoothness, but not any error in the time to AIDS, which is taken as "
                "known."
            )
        ],
    )


def _checks(found: BackcalculationDiagnostics) -> Text:
    ess = min(found.ess_bulk or 0, math.inf if found.ess_tail is None else found.ess_tail)
    return Text(
        tr(
            "Largest R-hat {rhat:.3f}; smallest effective sample size {ess:count}; {share:.2%} of "
            "steps diverged.",
            rhat=found.rhat or math.inf,
            ess=ess,
            share=found.divergent_share,
        )
    )


def _fit(fitted: pd.DataFrame, diagnoses: pd.DataFrame) -> charts.Spec:
    x = charts.period_axis(fitted["period"])
    return charts.layered(
        charts.trend(fitted, title=tr("Diagnoses"), x=x),
        layer(diagnoses, mark("rule", color=ORANGE), x=x, y="lower:Q", y2="upper"),
        layer(diagnoses, mark("circle", color=ORANGE, size=35, opacity=1), x=x, y="estimate:Q"),
    )
