"""A survey of some adults is never fitted in silence as a survey of them all."""

import pandas as pd
import pytest

from seromeld import InputError, context
from seromeld.national.read.surveillance import measurements
from seromeld.national.read.surveillance.observations import read_surveys

READERS = {
    "prevalence": read_surveys,
    "incidence": measurements.read_incidence_surveys,
    "art_coverage": measurements.read_art_surveys,
}


def codes(measure, header=None, **columns):
    table = {"year": [2004, 2010], header or f"{measure} (%)": [2.1, 2.4], "se": [0.31, 0.32]}
    with context.changed(warnings=[]) as scope:
        try:
            READERS[measure](pd.DataFrame(table | columns))
        except InputError as error:
            return [problem.code for problem in error.problems]
    return [warning.code for warning in scope.warnings]


@pytest.mark.parametrize("measure", READERS)
@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Sex": "Both", "Age group": "15-49"}, []),
        ({"Sex": "Women"}, ["survey-in-parts"]),
        ({"Age group": "15-24"}, ["survey-in-parts"]),
        ({"Milieu": ["Urbain", "Rural"], "year": 2004}, ["survey-in-parts"]),
        ({"Sex": ["Women", "Total"], "year": 2004, "region": "North"}, ["survey-in-parts"]),
        ({"Sex": "Women", "region": "Sex workers"}, ["survey-of-a-part"]),
        ({"Age group": "15-64"}, ["survey-of-other-ages"]),
        ({"region": ["Urban", "Rural"], "year": 2004}, []),
    ],
)
def test_parts_are_refused_or_named(measure, columns, expected):
    assert codes(measure, **columns) == expected


@pytest.mark.parametrize("measure", ["prevalence", "incidence"])
def test_values_per_thousand_are_not_taken_for_percentages(measure):
    assert "per-thousand" in codes(measure, f"{measure} (‰)")
    assert {"per-thousand", "column-missing"} & set(codes(measure, f"{measure} per 1000"))


def test_an_interval_in_one_column_is_named():
    found = codes("prevalence", se=None, n=9000, **{"95% CI": ["1.8-2.4", "2.0-2.8"]})
    assert found == ["interval-in-one-column"]
