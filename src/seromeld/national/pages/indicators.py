"""The words for the projection's indicators, and which of them sum a result up."""

from __future__ import annotations

import pandas as pd

from seromeld.messages import Phrase, tr
from seromeld.national.projection import indicators as projected
from seromeld.report.labels import Indicator
from seromeld.report.overview import Overview

INDICATORS = (
    {own.name: Indicator(own.label) for own in projected.COUNTS_BY_AGE}
    | {own.name: Indicator(own.label, "share") for own in projected.RATES_BY_AGE}
    | {own.name: Indicator(own.label) for own in projected.YEARLY_COUNTS}
    | {own.name: Indicator(own.label, own.unit) for own in projected.YEARLY_RATIOS}
)
_MAIN = (
    ("plhiv", "all"),
    ("plhiv", "0-14"),
    ("undiagnosed", "15+"),
    ("knowledge_of_status", "15+"),
    ("prevalence", "15-49"),
    ("new_infections", "all"),
    ("incidence", "15-49"),
    ("new_infections_change", "all"),
    ("aids_deaths", "all"),
    ("aids_deaths_change", "all"),
    ("infections_to_deaths", "all"),
    ("on_art", "all"),
    ("art_coverage", "all"),
    ("art_among_diagnosed", "15+"),
    ("suppression_on_art", "15+"),
    ("pmtct_need", "15-49"),
    ("pmtct_coverage", "15-49"),
    ("transmission_rate", "0-14"),
)
_OF_MOTHERS = ("pmtct_need", "pmtct_coverage")
_WHO = {"15+": Phrase("adults"), "0-14": Phrase("children")}


def label(indicator: str, age_group: str = "all") -> str:
    """With the ages, unless they go without saying."""
    name = INDICATORS[indicator].label()
    if age_group == "all" or indicator in (*projected.YEARLY, *_OF_MOTHERS, "transmission_rate"):
        return name
    who = _WHO[age_group]() if age_group in _WHO else tr("ages {ages}", ages=age_group)
    return f"{name}, {who}"


def overview_of(estimates: pd.DataFrame, year: int) -> Overview:
    """`estimates` is of one region. An older result lacks some of the indicators."""
    wanted = pd.DataFrame(
        {
            "indicator": name,
            "age_group": ages,
            "sex": "female" if name in _OF_MOTHERS else "both",
            "label": label(name, ages),
            "unit": INDICATORS[name].unit,
        }
        for name, ages in _MAIN
    )
    estimates = estimates[estimates["age_group"].isin(wanted["age_group"])]
    return Overview(wanted.merge(estimates)[[*estimates.columns, "label", "unit"]], "year", year)
