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
    "absolute_error": Phrase("Absolute error"),
    "age": Phrase("Age"),
    "age_group": Phrase("Ages"),
    "area": Phrase("Area"),
    "cases": Phrase("Cases"),
    "converged": Phrase("Converged"),
    "country": Phrase("Country"),
    "covariate": Phrase("Covariate"),
    "coverage_50": Phrase("Inside the 50% interval"),
    "coverage_80": Phrase("Inside the 80% interval"),
    "coverage_95": Phrase("Inside the 95% interval"),
    "cutoff_year": Phrase("Fitted up to"),
    "data": Phrase("Data"),
    "deaths": Phrase("Deaths"),
    "estimate": Phrase("Estimate"),
    "evaluations": Phrase("Evaluations"),
    "expected": Phrase("Expected"),
    "exposure": Phrase("Person-years"),
    "file": Phrase("File"),
    "first_year": Phrase("First year"),
    "group": Phrase("Group"),
    "id": Phrase("Item"),
    "indicator": Phrase("Indicator"),
    "label": Phrase("Name"),
    "last_year": Phrase("Last year"),
    "log_evidence": Phrase("Log evidence"),
    "log_score": Phrase("Log score"),
    "lower": Phrase("Lower limit"),
    "mean": Phrase("Mean"),
    "mean_deviance": Phrase("Mean deviance"),
    "measures": Phrase("Measures"),
    "method": Phrase("Method"),
    "model": Phrase("Model"),
    "note": Phrase("Note"),
    "observations": Phrase("Results"),
    "observed": Phrase("Observed"),
    "option": Phrase("Option"),
    "ordering": Phrase("Ordering"),
    "outcome": Phrase("Outcome"),
    "parameter": Phrase("Parameter"),
    "period": Phrase("Period"),
    "posterior": Phrase("Posterior"),
    "prevalence": Phrase("Prevalence"),
    "probability": Phrase("Probability"),
    "probability_best": Phrase("Chance of being best"),
    "problem": Phrase("Problem"),
    "region": Phrase("Region"),
    "relation": Phrase("Relation"),
    "resulting_prior": Phrase("Resulting prior"),
    "run": Phrase("Name of the run"),
    "sampler": Phrase("Sampler"),
    "scenario": Phrase("Scenario"),
    "series": Phrase("Series"),
    "sex": Phrase("Sex"),
    "site": Phrase("Site"),
    "source": Phrase("Source"),
    "stated": Phrase("Stated prior"),
    "status": Phrase("Status"),
    "survey": Phrase("Survey"),
    "term": Phrase("Term"),
    "tested": Phrase("Tested"),
    "treatment": Phrase("With treatment"),
    "type": Phrase("Type"),
    "upper": Phrase("Upper limit"),
    "value": Phrase("Value"),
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
