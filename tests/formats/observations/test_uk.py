import pytest

from tests import samples
from tests.formats.reading_support import dumped, reading, records, refusal

WHO = {"object": "1997-012A", "station": "2018", "time": "2003-10-15T20:19:55.420Z", "sigma_time_s": 0.1}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (
            1,
            {
                "ra_deg": 15 * (17 + 20 / 60 + 35.12 / 3600),
                "dec_deg": -(15 + 48 / 60 + 50.1 / 3600),
                "sigma_arcsec": 15,
            },
        ),
        (2, {"ra_deg": 15 * (17 + 20.3512 / 60), "dec_deg": -(15 + 48.501 / 60), "sigma_arcsec": 90}),
        (3, {"ra_deg": 15 * (17 + 20.3512 / 60), "dec_deg": -15.48501, "sigma_arcsec": 540}),
        (4, {"azimuth_deg": 172 + 3 / 60 + 51.2 / 3600, "sigma_elevation_deg": 15 / 3600}),
        (5, {"azimuth_deg": 172 + 3.512 / 60, "sigma_elevation_deg": 1.5 / 60}),
        (9, {"azimuth_deg": 172.03512, "elevation_deg": -15.48501, "refraction": "optical"}),
    ],
)
def test_uk_position_formats(code, expected):
    (record,) = records(f"9701201201803101520195542  01   1{code}17203512-1548501 15 5\n")
    assert {name: record[name] for name in WHO | expected} == pytest.approx(WHO | expected, abs=1e-9)


@pytest.mark.parametrize(
    ("launch", "name"),
    [("9701209", "1997-012J"), ("9701225", "1997-012AA"), ("97012EZ", "1997-012EZ"), ("9900000", "99999")],
)
def test_pieces_are_lettered_without_i_and_o(launch, name):
    assert records(launch + samples.UK[7:])[0]["object"] == name


def test_collapsed_uk_lines_are_refused_since_their_digits_have_lost_their_places():
    assert "collapsed" in refusal(" ".join(samples.UK.split()))


def test_an_rde_report_takes_its_date_and_equinox_from_the_lines_above():
    first, second = records(samples.RDE)
    assert first == {
        "object": "2026-903A",
        "station": "4401",
        "time": "2026-04-11T01:02:03.040Z",
        "ra_deg": 155.125,
        "dec_deg": pytest.approx(30 + 40 / 60),
        "sigma_arcsec": 120,
        "sigma_time_s": 0.2,
        "frame": "B1950",
    }
    assert (second["time"], second["dec_deg"]) == ("2026-04-12T00:00:01.500Z", -0.5)


def test_lines_under_a_damaged_day_do_not_go_to_the_day_before():
    found = reading(samples.RDE.replace("\n12\n", "\n1Z\n"))
    assert (len(dumped(found)), [each.place for each in found.rejected]) == (1, [4, 5])


@pytest.mark.parametrize(("name", "count", "rejected"), [("RDE", 14, 0), ("UK", 51, 1)])
def test_published_samples(real_data, name, count, rejected):
    """One made-up U.K. line has an azimuth with 80 seconds."""
    found = reading((real_data / f"optical/format-samples/{name}_data_compliant.txt").read_bytes())
    assert (len(found.records), len(found.rejected)) == (count, rejected)
