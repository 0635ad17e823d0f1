import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seromeld.delay.read import Calendar, read_moment
from seromeld.formats.table.labels import BadCell


@pytest.mark.parametrize(
    ("written", "first", "last"),
    [
        ("2019-04-03 14:30:00", "2019-04-03", "2019-04-03"),
        (43558, "2019-04-03", "2019-04-03"),
        ("20190403", "2019-04-03", "2019-04-03"),
        ("25.03.19", "2019-03-25", "2019-03-25"),
        ("3 de abril de 2019", "2019-04-03", "2019-04-03"),
        ("April 3, 2019", "2019-04-03", "2019-04-03"),
        ("février 2020", "2020-02-01", "2020-02-29"),
        ("04/2019", "2019-04-01", "2019-04-30"),
        ("1998Q2", "1998-04-01", "1998-06-30"),
        ("T2 1998", "1998-04-01", "1998-06-30"),
        ("1998-S2", "1998-07-01", "1998-12-31"),
        ("2020-W01", "2019-12-30", "2020-01-05"),
        (1998.0, "1998-01-01", "1998-12-31"),
    ],
)
def test_dates_and_periods_cover_the_right_days(written, first, last):
    moment = read_moment(written)
    assert [dt.date.fromordinal(day).isoformat() for day in moment[:2]] == [first, last]


@pytest.mark.parametrize("written", ["31/02/2019", "1998Q5", "1998.5", "03/04/2019", "mai-11"])
def test_impossible_and_ambiguous_dates_are_refused(written):
    with pytest.raises(BadCell):
        read_moment(written)


@given(
    st.dates(dt.date(1950, 1, 1), dt.date(2100, 1, 1)),
    st.sampled_from(["day", "week", "month", "quarter", "semester", "year"]),
)
def test_a_periods_label_reads_back_as_a_span_that_holds_the_day(date, unit):
    calendar = Calendar(unit, iso_weeks=True)
    moment = read_moment(calendar.label(int(calendar.index(date.toordinal()))))
    assert moment.first <= date.toordinal() <= moment.last
    assert moment.unit == unit


@settings(max_examples=500)
@given(st.text("0123456789-/. QWHTSmarjun²٣", max_size=12) | st.text(max_size=12) | st.floats())
def test_any_cell_is_a_span_or_is_refused(value):
    try:
        moment = read_moment(value)
    except BadCell:
        return
    assert moment.first <= moment.last
