import datetime as dt
from calendar import monthrange

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seromeld.delay.read import Calendar, read_moment
from seromeld.formats.table.labels import BadCell, as_text

MONTHS = ["Jan", "février", "March", "abril", "mai", "juin", "juillet", "août", "Sep", "outubro",
    "Nov", "dic"]  # fmt: skip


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


FORMS = ["{y}-{m:02}-{d:02}", "{y}{m:02}{d:02}", "{d}/{m}/{y}", "{d}.{m}.{y} 08:15", "{d} {n} {y}"]


@settings(max_examples=300)
@given(st.integers(1950, 2100), st.integers(1, 12), st.integers(1, 32), st.sampled_from(FORMS))
def test_a_written_day_is_that_day_and_is_refused_only_if_there_is_none(year, month, day, form):
    text = form.format(y=year, m=month, d=day, n=MONTHS[month - 1])
    if day <= monthrange(year, month)[1]:
        ordinal = dt.date(year, month, day).toordinal()
        assert read_moment(text, "day-first") == (ordinal, ordinal, "day")
    else:
        with pytest.raises(BadCell):
            read_moment(text, "day-first")


PIECES = st.sampled_from(
    ["Q2", "W53", "H1", "T4", "S3", "mar", "juin", "07", "13", "3-25", "²", "٣"]
)
CELLS = (
    st.builds("{}{}{}".format, st.integers(1940, 2110), st.sampled_from("- /"), PIECES)
    | st.builds("{2}{1}{0}".format, st.integers(1940, 2110), st.sampled_from("- /"), PIECES)
    | st.integers(20_000, 70_000)
    | st.text("0123456789-/. QWHTSmarjun", max_size=12)
    | st.floats()
)


@settings(max_examples=300)
@given(CELLS)
def test_any_cell_is_one_whole_period_or_is_quoted_in_its_refusal(value):
    try:
        moment = read_moment(value)
    except BadCell as fault:
        assert fault.code in ("date-unknown", "date-ambiguous")
        assert f"'{as_text(value).strip()[:50]}" in fault.cause
    else:
        calendar = Calendar(moment.unit)
        index = int(calendar.index(moment.first))
        assert calendar.first_day([index, index + 1]).tolist() == [moment.first, moment.last + 1]
