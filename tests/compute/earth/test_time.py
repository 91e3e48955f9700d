import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.compute.earth.instant import Instant
from app.compute.earth.timescales import format_time, parse_time
from app.compute.errors import ComputeError


def test_a_leap_second_is_distinct_and_counts_in_intervals():
    before, leap, after = map(Instant.parse, ("2016-12-31T23:59:59Z", "2016-12-31T23:59:60.5Z", "2017-01-01T00:00:00Z"))
    assert (leap - before, after - before) == (1.5, 2.0)
    assert str(leap) == "2016-12-31T23:59:60.500Z"
    assert str(Instant.parse("2017-01-01T01:59:60+02:00")) == "2016-12-31T23:59:60.000Z"


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2024-03-01T01:30:00+05:30", "2024-02-29T20:00:00.000Z"),
        ("2024-060T12:00:00.000000001Z", "2024-02-29T12:00:00.000000001Z"),
        ("2023-12-31 19:00-0500", "2024-01-01T00:00:00.000Z"),
        ("2023-12-31T23:59:59.9999999996Z", "2024-01-01T00:00:00.000Z"),
        ("1965-06-01T12:00:00.25Z", "1965-06-01T12:00:00.250Z"),
    ],
)
def test_spellings_come_back_in_utc(text, utc):
    assert str(Instant.parse(text)) == utc


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2024-01-01T00:00:00", "no time zone"),
        ("2015-12-31T23:59:60Z", "leap second"),
        ("2016-12-31T12:00:60Z", "not a time of day"),
        ("2023-02-29T00:00:00Z", "not a date"),
        ("2023-366T00:00:00Z", "no day 366"),
        ("9999-01-01T00:00:00Z", "outside"),
        ("yesterday", "ISO 8601"),
    ],
)
def test_bad_times_name_their_cause(text, cause):
    with pytest.raises(ComputeError, match=cause):
        parse_time(text)


@pytest.mark.parametrize("date", [(1962, 3, 4), (1969, 7, 20), (1972, 1, 1), (1999, 1, 1), (2020, 9, 17)])
def test_terrestrial_time_agrees_with_erfa(date):
    expected = erfa.taitt(*erfa.utctai(*erfa.dtf2d("UTC", *date, 20, 17, 40.5)))
    found = Instant.parse("{}-{:02}-{:02}T20:17:40.5Z".format(*date)).tt
    assert abs((found[0] - expected[0]) + (found[1] - expected[1])) * 86_400 < 2e-9


def test_gps_time_led_utc_by_18_s_in_2020():
    assert format_time(parse_time("2020-09-17T00:00:18", "GPS")) == "2020-09-17T00:00:00.000Z"


@given(st.integers(-(8 * 10**17), 7 * 10**18))
def test_text_loses_no_nanosecond(ticks):
    assert parse_time(format_time(ticks)) == ticks


def test_arithmetic_spans_the_whole_range_of_years():
    first, last = Instant.parse(["1750-01-01T00:00:00Z", "2250-01-01T00:00:00Z"]).ticks
    days = (np.datetime64("2250-01-01") - np.datetime64("1750-01-01")).astype(int)
    assert Instant(last) - Instant(first) == pytest.approx(days * 86_400, abs=100)
