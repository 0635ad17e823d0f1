"""The report of `backcalculate`."""

from __future__ import annotations

import math

import altair as alt
import pandas as pd

from seromeld import words
from seromeld.delay.records import BackcalculationDiagnostics
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.blocks import Chart, KeyFigure, Page, Section, Text
from seromeld.result import Result

_WELL_KNOWN_RATIO = 3


def _rows(result: Result, indicator: str) -> pd.DataFrame:
    return result.estimates[result.estimates["indicator"] == indicator]


def headline(result: Result) -> list[str]:
    ever = _rows(result, "cumulative_infections").iloc[-1]
    infections = _rows(result, "infections")
    known = infections[infections["upper"] < _WELL_KNOWN_RATIO * infections["lower"]]
    return [
        f"By the end of {ever['period']} about {words.about(ever['estimate'])} people had been "
        f"infected{words.between(ever)}, if none was treated.",
        "Few people get AIDS soon after infection, so diagnoses say little about "
        + (f"infections after {known['period'].iloc[-1]}." if len(known) else "recent infections."),
    ]


def page(result: Result) -> Page:
    infections, diagnoses = _rows(result, "infections"), result.tables["diagnoses"]
    x = charts.period_axis(infections["period"])
    shown = charts.trend(infections, title="Infections", x=x, ceiling=charts.ceiling(infections))
    names = {"cumulative_infections": "Ever infected", "not_yet_aids": "Infected, without AIDS yet"}
    latest = {name: _rows(result, name).iloc[-1] for name in names}
    return Page(
        "Past HIV infections, from AIDS diagnoses",
        key_figures=[
            KeyFigure(names[name], words.about(row["estimate"]), words.interval(row))
            for name, row in latest.items()
        ],
        sections=[
            Section(
                "Infections",
                [
                    Chart(
                        "New infections",
                        shown,
                        "The band is a 95% interval. Where it is wide, or leaves the chart, the "
                        "curve is an extrapolation and not a measurement.",
                        wide=True,
                    ),
                    Chart(
                        names["cumulative_infections"],
                        charts.trend(_rows(result, "cumulative_infections"), x=x),
                    ),
                    Chart(
                        "The fit to the diagnoses",
                        _fit(result.tables["fitted_diagnoses"], diagnoses),
                        "Points are diagnoses corrected for delay, with their intervals.",
                    ),
                ],
            )
        ],
        diagnostics=[_checks(read_record(BackcalculationDiagnostics, result.diagnostics))],
        method=[
            "Each period's diagnoses come from earlier infections, through the distribution of the "
            "time to AIDS. A smooth curve of infections is fitted to them. Its intervals carry "
            "the noise in the counts, the correction for delay and the unknown smoothness, but not "
            "any error in the time to AIDS, which is taken as known."
        ],
    )


def _checks(found: BackcalculationDiagnostics) -> Text:
    ess = min(found.ess_bulk or 0, math.inf if found.ess_tail is None else found.ess_tail)
    return Text(
        f"Largest R-hat {found.rhat or math.inf:.3f}; smallest effective sample size {ess:,.0f}; "
        f"{found.divergent_share:.2%} of steps diverged."
    )


def _fit(fitted: pd.DataFrame, diagnoses: pd.DataFrame) -> alt.LayerChart:
    x = charts.period_axis(fitted["period"])
    points = alt.Chart(diagnoses).encode(x=x, color=alt.value(charts.ORANGE))
    return (
        charts.trend(fitted, title="Diagnoses", x=x)
        + points.mark_rule().encode(y="lower:Q", y2="upper:Q")
        + points.mark_circle(size=35, opacity=1).encode(y="estimate:Q")
    )
