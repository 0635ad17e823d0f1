"""Words for the codes in tables: the columns and values that several products share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from seromeld import words
from seromeld.messages import Phrase

Unit = Literal["people", "share", "number"]
SHOW: dict[str, Callable[[float], str]] = {
    "people": words.about,
    "share": words.percent,
    "number": words.number,
}


@dataclass(frozen=True)
class Indicator:
    label: Phrase
    unit: Unit = "people"


Indicators = Mapping[str, Indicator]

SEXES = {"male": Phrase("Men"), "female": Phrase("Women"), "both": Phrase("Both sexes")}
_VALUES: dict[str, Mapping[str, Phrase]] = {
    "sex": SEXES,
    "age_group": {"all": Phrase("All ages")},
    "period": {"overall": Phrase("All periods")},
}
_COLUMNS = {
    "age": Phrase("Age"),
    "age_group": Phrase("Ages"),
    "area": Phrase("Area"),
    "cases": Phrase("Cases"),
    "converged": Phrase("Converged"),
    "country": Phrase("Country"),
    "coverage_50": Phrase("Inside the 50% interval"),
    "coverage_80": Phrase("Inside the 80% interval"),
    "coverage_95": Phrase("Inside the 95% interval"),
    "data": Phrase("Data"),
    "deaths": Phrase("Deaths"),
    "estimate": Phrase("Estimate"),
    "expected": Phrase("Expected"),
    "file": Phrase("File"),
    "group": Phrase("Group"),
    "indicator": Phrase("Indicator"),
    "label": Phrase("Name"),
    "lower": Phrase("Lower limit"),
    "mean": Phrase("Mean"),
    "model": Phrase("Model"),
    "observed": Phrase("Observed"),
    "parameter": Phrase("Parameter"),
    "period": Phrase("Period"),
    "prevalence": Phrase("Prevalence"),
    "probability": Phrase("Probability"),
    "region": Phrase("Region"),
    "run": Phrase("Name of the run"),
    "scenario": Phrase("Scenario"),
    "series": Phrase("Series"),
    "sex": Phrase("Sex"),
    "site": Phrase("Site"),
    "source": Phrase("Source"),
    "survey": Phrase("Survey"),
    "tested": Phrase("Tested"),
    "type": Phrase("Type"),
    "upper": Phrase("Upper limit"),
    "year": Phrase("Year"),
}


def column(name: str) -> str:
    """Any other is shown as it is: it is in words already, or is a column of a CSV file."""
    return _COLUMNS[name]() if name in _COLUMNS else name


def value(key: str, code: str, indicators: Indicators | None = None) -> str:
    """A value of a key column. Any other is the user's own name for something."""
    if key == "indicator" and indicators and code in indicators:
        return indicators[code].label()
    known = _VALUES.get(key, {})
    return known[code]() if code in known else code
