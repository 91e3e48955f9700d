import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.earth.sites import Site
from app.formats.reading import FormatError, Hints
from app.formats.registry import ORBITS, STATIONS, read_file
from tests import samples
from tests.support import VANGUARD, with_checksum


def reading_of(formats, text):
    return read_file(formats, text.encode(), None, Hints())[1]


def records(formats, text):
    reading = reading_of(formats, text)
    assert reading.rejected == []
    return [record for _, record in reading.records]


def test_tle_names():
    assert reading_of(ORBITS, samples.TLE).aliases == {"5": ("1958-002B", "VANGUARD 1")}
    alpha5 = "\n".join(with_checksum(line.replace("00005", "J2931")) for line in VANGUARD)
    assert [record.object for record in records(ORBITS, alpha5)] == ["182931"]


@pytest.mark.parametrize(
    ("second", "place", "cause"),
    [
        (VANGUARD[1][:68] + "0", 2, "checksum is 0, but the line sums to 7"),
        (with_checksum(VANGUARD[1].replace("00005", "00006")), 2, "of object 00006"),
        (with_checksum(VANGUARD[1].replace("348.7242", "348,7242")), 2, "the node in columns 18-25"),
        (with_checksum(VANGUARD[1].replace("10.82419157", "25.00000000")), 2, "no orbit above the ground"),
        (VANGUARD[1].replace("  34", " \u200b34"), 2, "column 9"),
        ("", 1, "lacks its line 2"),
    ],
)
def test_a_bad_element_set_is_named_and_the_rest_are_kept(second, place, cause):
    reading = reading_of(ORBITS, f"{VANGUARD[0]}\n{second}\n{samples.TLE}")
    assert [(each.place, cause in each.reason) for each in reading.rejected] == [(place, True)]
    assert len(reading.records) == 1


@pytest.mark.parametrize(
    ("text", "name", "time"),
    [(samples.CPF, "lageos2", "2016-02-13T00:16:40Z"), (samples.SP3, "G01", "2016-02-13T00:16:23Z")],
    ids=["cpf in utc", "sp3 in gps time"],
)
def test_tables_are_earth_fixed_and_in_their_own_time_scale(text, name, time):
    record, times = records(ORBITS, text)[0], Instant.parse([time])
    assert record.object == name
    assert_allclose(
        EarthFrame(times).itrf_states(record.trajectory.states(times))[0], [12_020_000, 1e6, -2e6, 30, 0, 0], atol=1e-6
    )


def test_positions_under_a_bad_sp3_epoch_do_not_go_to_the_one_before():
    reading = reading_of(ORBITS, samples.SP3.replace("13  0 10", "13  0 70"))
    assert [rejection.place for rejection in reading.rejected] == [10, 11, 12]
    assert [len(record.trajectory.times) for _, record in reading.records] == [11, 11]


def test_an_absent_sp3_position_is_not_the_earths_centre():
    text = samples.SP3.replace("PG01  12000.000000   1000.000000  -2000.000000", "PG01" + "      0.000000" * 3)
    assert reading_of(ORBITS, text).passed_over == {"position marked as absent": 1}


def test_a_cpf_cut_short_loses_only_its_broken_line():
    reading = reading_of(ORBITS, samples.CPF[:-12])
    assert (len(next(iter(reading.records))[1].trajectory.times), len(reading.rejected), len(reading.warnings)) == (
        11,
        1,
        1,
    )


def test_sinex_solutions_velocities_and_eccentricities_hold_at_their_dates():
    (survey,), (offsets,) = records(STATIONS, samples.SINEX), records(STATIONS, samples.ECCENTRICITIES)
    site = Site(survey.code, survey.markers, offsets.eccentricities)
    found = site.positions(Instant.parse(["1990-01-01T00:00:00Z", "2005-01-01T00:00:00Z", "2020-01-01T00:00:00Z"]))
    assert (survey.code, survey.name) == ("7839", "Equator")
    assert_allclose(found - [6_378_137, 0, 0], np.array([[0, 0, 0], [-0.6, -516, -565], [4, -0.99, 0.2]]), atol=1e-5)


def test_a_sinex_file_cut_short_is_unreadable():
    with pytest.raises(FormatError, match="ends inside"):
        reading_of(STATIONS, samples.SINEX.partition("     7 VELX")[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (samples.COSPAR, [("2007", -0.5, -97.761, 160, "First site"), ("0433", 47.348, 18.5129, -3, None)]),
        (samples.SENSORS, [("354", -7.9, -14.4, 56.1, "ISLAND")]),
        (
            samples.STATION_CSV,
            [("roof", 56.95, 24.06, 31.5, "Observatory roof"), ("DISH", -33.5, -70.25, 720.25, "Dish")],
        ),
    ],
    ids=["cospar", "sensors", "csv"],
)
def test_station_lists(text, expected):
    assert [
        tuple(record.model_dump(exclude={"horizon_mask"}).values()) for record in records(STATIONS, text)
    ] == expected
