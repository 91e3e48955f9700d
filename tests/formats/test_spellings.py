import pytest

from app.formats import registry
from app.formats.reading import Hints
from tests import samples


def read(header, row):
    content = f"object;station;{header}\nball;roof;{row}\nball;roof;{row}"
    reading = registry.OBSERVATIONS[-1].read(content, Hints())
    return next((record for _, record in reading.records), None) or reading.rejected[0].reason


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", "2026-03-09 21:04:05.25 UTC"),
        ("time", "2026/3/9 23:04:05,25+02:00"),
        ("time", "Mon, 09 Mar 2026 21:04:05.25 GMT"),
        ("time", "20260309T210405.25Z"),
        ("time_utc", "09.03.2026 21:04:05.25"),
        ("time_utc", "March 9, 2026 9:04:05.25 PM"),
        ("time_utc", "9-MAR-2026 21:04:05.25"),
        ("date;time_utc", "2026-03-09;21:04:05.25"),
        ("MJD (UTC)", "61108,877838541666667"),
        ("jd_utc", "2461109.377838541666667"),
    ],
)
def test_a_date_in_any_plain_spelling(header, cells):
    assert str(read(f"{header};range_m", f"{cells};1").time.rounded(1e-6)) == "2026-03-09T21:04:05.250Z"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ra;dec", "12 30 15.3;-00 30 15.5"),
        ("ra_hms;dec_dms", "12:30:15,3;-0:30:15,5"),
        ("RA (deg);Dec (deg)", "12h30m15.3s;0°30'15.5\" S"),
        ("ra_deg;dec_deg", "187° 33.825';-0.50430556°"),
    ],
)
def test_angles_may_be_sexagesimal(header, cells):
    record = read(f"time;{header}", f"2026-03-09T21:04:05Z;{cells}")
    assert (record.ra_deg, record.dec_deg) == pytest.approx((187.56375, -0.50430556))


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("time_utc;range_m", "09/03/2026 21:04;1", "day or its month first"),
        ("time;range_m", "09.03.26 21:04;1", "year first or last"),
        ("time;ra_deg;dec_deg", "2026-03-09T21:04Z;12:30:15;1", "hours or in degrees"),
        ("time;ra;dec", "2026-03-09T21:04Z;12.5;1", "hours or in degrees"),
        ("time;ra;dec", "2026-03-09T21:04Z;12:30:15;1:75:00", "not an angle"),
        ("time;range_m", "2026-03-09T21:04Z;1.234,5", "not a number"),
        ("time;range_m;note", '2026-03-09T21:04Z;1;"first line', "line break"),
    ],
)
def test_what_could_mean_two_things_is_refused(header, cells, cause):
    assert cause in read(header, cells)


def test_a_name_and_an_element_set_above_iod_lines_are_passed_over():
    clean, headed = (
        registry.read_file(registry.OBSERVATIONS, each.encode(), None, Hints())[1]
        for each in (samples.IOD, samples.TLE + samples.IOD)
    )
    assert ([str(each) for _, each in headed.records], headed.rejected) == (
        [str(each) for _, each in clean.records],
        [],
    )
