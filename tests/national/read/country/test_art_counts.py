from dataclasses import replace

import numpy as np
import pytest

from seromeld import context
from seromeld.national.read.country.checks import checked
from seromeld.problems import Place


def warnings_of(inputs):
    with context.changed(warnings=[]) as scope:
        checked(inputs, Place("a"))
    return [warning for warning in scope.warnings if warning.code.startswith("art-count")]


def mistyped(inputs, field, where, factor):
    values = getattr(inputs, field).copy()
    values[where] = np.floor(values[where] * factor) if factor else 0
    return replace(inputs, **{field: values})


SLIPS = {
    "men on ART falls by 88% in one year, from 16,286 in 2009 to 1,900 in 2010": ((40, 0), 0.1),
    "women on ART falls by 89% in one year, from 105,125 in 2017 to 11,600": ((48, 1), 0.1),
    "women on ART in 2010, 290,000, is 11.7 times the 24,857 of 2009": ((40, 1), 10),
    "men on ART falls by 88% in one year, from 40,375 in 2013": ((slice(44, 47), 0), 0.1),
    "no men are on ART in 2011–2012, although 19,000 were in 2010": ((slice(41, 43), 0), 0),
    "no men are on ART in 2020, although 80.0% of those in need were in 2019": ((50, 0), 0),
    "no women are on ART from 2019 on, although 116,000 were in 2018": ((slice(49, None), 1), 0),
    "children on ART in 2018, 90,000, is 10.8 times": (48, 10),
    "no children are on ART in 2014": (44, 0),
}


@pytest.mark.parametrize("words", SLIPS)
def test_a_mistyped_count_is_named_once_with_its_year_and_size(invented_pjnz, words):
    field = "child_art" if "children" in words else "adult_art"
    (warning,) = warnings_of(mistyped(invented_pjnz.inputs(), field, *SLIPS[words]))
    assert words in warning


def test_a_dropped_first_digit_is_named(invented_pjnz):
    inputs = invented_pjnz.inputs()
    (warning,) = warnings_of(mistyped(inputs, "adult_art", (40, 0), 9 / 19))
    assert "to 9,000 in 2010" in warning


def test_a_mistyped_age_group_of_children_is_named_and_not_their_total_too(invented_pjnz):
    inputs = invented_pjnz.inputs()
    groups = np.where(inputs.child_art_is_share, 1, 1 / 3) * inputs.child_art * np.ones((3, 1))
    inputs = replace(inputs, child_art=np.full(56, np.nan), child_art_by_age=groups.T)
    (warning,) = warnings_of(mistyped(inputs, "child_art_by_age", (44, 1), 10))
    assert "children aged 5-9 on ART in 2014" in warning


@pytest.mark.parametrize(
    "counts",
    [[10, 3000, 9000, 20_000], [100, 400, 1600, 6400], [900, 700, 500, 400], [30, 3, 20, 0]],
)
def test_a_fast_start_a_steady_fall_or_a_handful_of_patients_is_no_fault(invented_pjnz, counts):
    art = np.append(np.zeros(52), counts)
    assert not warnings_of(invented_pjnz.inputs(child_art=art, child_art_is_share=np.zeros(56)))


def test_in_real_series_each_tenfold_slip_is_named_by_its_own_year(real_country, real_file):
    inputs = real_country(real_file).inputs
    known = set(warnings_of(inputs))
    counted = (inputs.adult_art >= 600) & (inputs.adult_art_is_share == 0)
    # A first count that is too low looks like a programme that started small.
    counted[1:] &= inputs.adult_art[:-1] > 0
    missed = []
    for year, sex in np.argwhere(counted):
        for factor in (0, 0.1, 10):
            found = set(warnings_of(mistyped(inputs, "adult_art", (year, sex), factor))) - known
            named = [each.parameters.get("years") or [each.parameters["year"]] for each in found]
            if named != [[inputs.years[year]]]:
                missed.append((year, sex, factor, found))
    assert not missed
