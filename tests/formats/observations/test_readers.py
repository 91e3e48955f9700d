import pytest

from app.formats.reading import FormatError, Hints
from app.formats.registry import OBSERVATIONS, read_file
from tests import samples

HALVED = Hints(two_way_values="halved")
HALF_C = 299_792_458 / 2


def reading_of(text, hints=HALVED, name=None):
    return read_file(OBSERVATIONS, text.encode(), name, hints)[1]


def records(text, hints=HALVED):
    reading = reading_of(text, hints)
    assert reading.rejected == []
    return [record.model_dump(mode="json", exclude_defaults=True) for _, record in reading.records]


def iod_line(codes, angles, uncertainty="38"):
    return f"12345 98 123A   2007 G 20081122112233444 56 {codes} {angles} {uncertainty}\n"


def test_iod_fields():
    first, second = records(samples.IOD)
    assert first == {
        "object": "12345",
        "station": "2007",
        "time": "2008-11-22T11:22:33.444Z",
        "ra_deg": pytest.approx(15 * (11 + 22 / 60 + 33.4 / 3600)),
        "dec_deg": pytest.approx(11 + 22 / 60 + 33 / 3600),
        "sigma_arcsec": 30,
        "sigma_time_s": 0.05,
        "frame": "B1950",
    }
    assert (second["dec_deg"], second["sigma_arcsec"]) == pytest.approx((-22.33 / 60, 18))
    assert reading_of(samples.IOD).aliases == {"12345": ("1998-123A",)}


@pytest.mark.parametrize(
    ("code", "first", "second", "arcsec"),
    [
        (1, 15 * (11 + 22 / 60 + 33.4 / 3600), 45 + 22 / 60 + 33 / 3600, 3),
        (2, 15 * (11 + 22.334 / 60), 45 + 22.33 / 60, 180),
        (3, 15 * (11 + 22.334 / 60), 45.2233, 10_800),
        (4, 112 + 23 / 60 + 34 / 3600, 45 + 22 / 60 + 33 / 3600, 3),
        (5, 112 + 23.34 / 60, 45 + 22.33 / 60, 180),
        (6, 112.2334, 45.2233, 10_800),
        (7, 15 * (11 + 22 / 60 + 33.4 / 3600), 45.2233, 10_800),
    ],
)
def test_iod_angle_formats(code, first, second, arcsec):
    (record,) = records(iod_line(f"{code}5", "1122334+452233"))
    if code in (4, 5, 6):
        found = (record["azimuth_deg"], record["elevation_deg"], 3600 * record["sigma_elevation_deg"])
    else:
        found = (record["ra_deg"], record["dec_deg"], record["sigma_arcsec"])
    assert found == pytest.approx((first, second, arcsec), abs=1e-9)


def test_iod_equinox_codes_and_blank_digits():
    found = records("".join(iod_line(f"2{code}", "1122   +11    ") for code in " 0123456"))
    frames = ["MOD", "MOD", "B1855", "B1875", "B1900", "B1950", "ICRF", "J2050"]
    assert [record.get("frame", "ICRF") for record in found] == frames
    assert (found[0]["ra_deg"], found[0]["dec_deg"]) == (170.5, 11)


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        (iod_line("85", "1122334+452233"), 45, "angle format"),
        (iod_line("27", "1122334+452233"), 46, "equinox"),
        (iod_line("25", "1162334+452233"), 50, "62 for MM"),
        (iod_line("25", "11 2334+452233"), 48, "HHMMmmm"),
        (iod_line("25", "1122334+952233"), None, "dec_deg"),
        (iod_line("25", "1122334+452233").replace("20081122", "20081100"), None, "not a date"),
        (iod_line("25", "1122334+452233")[:40] + "\n", 45, "ends before"),
    ],
)
def test_a_bad_iod_line_is_named_and_the_rest_are_kept(line, column, cause):
    reading = reading_of(f"\n{line}{samples.IOD}")
    (rejection,) = reading.rejected
    assert (rejection.place, rejection.column, len(reading.records)) == (2, column, 2)
    assert cause in rejection.reason


def test_crd_wraps_at_midnight_and_takes_wavelength_and_weather_for_each_range():
    first, second = records(samples.CRD)
    assert first == {
        "object": "lageos1",
        "station": "7839",
        "time": "2022-03-25T23:55:00.000000001Z",
        "time_tag": "transmit",
        "range_m": pytest.approx(0.05 * HALF_C, abs=1e-6),
        "troposphere": "optical",
        "center_of_mass_applied": False,
        "wavelength_nm": 532,
        "pressure_hpa": 971,
        "temperature_k": 283.5,
        "humidity_percent": 40,
    }
    assert (second["time"], second["wavelength_nm"], "time_tag" in second) == ("2022-03-26T00:05:00.500Z", 1064, False)
    reading = reading_of(samples.CRD)
    assert reading.aliases == {"lageos1": ("8820", "1976-039A")}
    assert reading.passed_over == {"record 40 (calibration)": 1}


def test_crd_version_1_in_lower_case_with_corrections_applied():
    text = samples.CRD.replace("CRD  2", "CRD  1").replace("0 0 0 0 1 0 2 0", "0 1 1 0 1 0 2 0").lower()
    assert not {"troposphere", "center_of_mass_applied"} & records(text)[0].keys()


def test_crd_keeps_a_leap_second_seconds_that_count_on_and_noise():
    text = samples.CRD.replace("2022  3 25", "2016 12 31").replace("11 86100.000000001", "11 86400.25")
    assert records(text)[0]["time"] == "2016-12-31T23:59:60.250Z"
    assert records(samples.CRD.replace("11   300.5", "11 86700.5"))[1]["time"] == "2022-03-26T00:05:00.500Z"
    assert records(samples.CRD.replace("H8", "10 400.0 0.04 red 2 1 0 0 na na\nH8"))[2]["noise"] is True


@pytest.mark.parametrize(
    ("good", "bad"), [("H4  1 2022  3", "H4  1 2022 13"), ("7839 34", "x 34"), ("0 2 0\n", "0 1 0\n")]
)
def test_ranges_under_a_bad_crd_header_do_not_go_to_the_pass_before(good, bad):
    reading = reading_of(samples.CRD.replace("H8\nH9\n", "") + samples.CRD.partition("\n")[2].replace(good, bad))
    assert len(reading.records) == 2
    assert {19, 20} <= {rejection.place for rejection in reading.rejected}


@pytest.mark.parametrize("text", [samples.TDM, samples.TDM_XML], ids=["kvn", "xml"])
def test_tdm_joins_the_data_of_an_epoch(text):
    assert records(text) == [
        {
            "object": "1998-067A",
            "station": "DISH",
            "time": "2020-02-01T10:00:00.500Z",
            "azimuth_deg": 120.25,
            "elevation_deg": 30.5,
            "range_m": 2_000_500,
            "range_rate_m_s": -3_500,
        }
    ]
    assert reading_of(text).passed_over == {"CLOCK_BIAS": 1}


def test_tdm_does_not_guess_whether_a_two_way_range_is_halved():
    (rejection,) = reading_of(samples.TDM, Hints()).rejected
    assert (rejection.place, "two_way_values" in rejection.reason) == (17, True)
    (record,) = records(samples.TDM, Hints(two_way_values="round_trip"))
    assert (record["range_m"], record["range_rate_m_s"]) == (1_000_250, -1_750)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("= UTC", "= TAI", {"time": "2020-02-01T09:59:23.500Z"}),
        ("= NO", "= YES", {"azimuth_deg": 120}),
        ("1,2,1", "2,1", {"path": "one_way", "station": "DISH"}),
        ("1,2,1", "1,2", {"station": "1998-067A", "object": "DISH"}),
        ("MODE", "TIMETAG_REF = TRANSMIT\nMODE", {"time_tag": "transmit"}),
        ("MODE", "RANGE_UNITS = s\nMODE", {"range_m": 2000.5 * 2 * HALF_C}),
        ("AZEL", "RADEC\nREFERENCE_FRAME = EME2000", {"ra_deg": 120.25, "frame": "EME2000"}),
        ("= NO", "= YES\nCORRECTION_ABERRATION_YEARLY = 0.005", {"aberration": "geocentric"}),
    ],
)
def test_tdm_metadata(old, new, expected):
    assert records(samples.TDM.replace(old, new))[0].items() >= expected.items()


def test_tdm_knows_a_registered_station_at_either_end_of_the_path():
    (record,) = records(samples.TDM.replace("1,2,1", "1,2"), Hints(is_station=lambda code: code == "DISH"))
    assert (record["station"], record["object"]) == ("DISH", "1998-067A")


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("MODE", "RANGE_UNITS = RU\nMODE", "RANGE in RU"),
        ("MODE", "RANGE_MODULUS = 1000\nMODE", "RANGE that is ambiguous by RANGE_MODULUS"),
        ("1,2,1", "1,2,3,2,1", "RANGE on a relayed or differenced path"),
        ("AZEL", "XSYE", "ANGLE_1 of type XSYE"),
    ],
)
def test_tdm_names_what_it_passes_over(old, new, kind):
    assert reading_of(samples.TDM.replace(old, new)).passed_over[kind] == 1


def test_a_lone_tdm_angle_is_rejected_and_its_range_kept():
    reading = reading_of(samples.TDM.replace(" 30.5", " thirty"))
    assert sorted(rejection.place for rejection in reading.rejected) == [15, 16]
    assert (next(iter(reading.records))[1].range_m, next(iter(reading.records))[1].azimuth_deg) == (2_000_500, None)


def test_damaged_xml_and_entities_make_the_file_unreadable():
    with pytest.raises(FormatError, match="line 14: the XML is damaged"):
        reading_of(samples.TDM_XML.replace("</data>", ""))
    with pytest.raises(FormatError, match="entities"):
        reading_of(samples.TDM_XML.replace("<tdm ", '<!DOCTYPE tdm [<!ENTITY a "b">]><tdm '))


def test_b3_fields():
    first, second = records(samples.B3)
    assert first == {
        "object": "12345",
        "station": "354",
        "time": "1996-02-29T01:02:03.456Z",
        "elevation_deg": 12.3456,
        "azimuth_deg": 234.5678,
        "range_m": 1_234_567,
        "range_rate_m_s": -1234.56,
    }
    assert (second["time"], second["range_m"]) == ("1999-12-31T23:59:59.999Z", 987_654.3)


def test_csv_fields():
    first, second = records(samples.CSV)
    assert (first["ra_deg"], first["dec_deg"], first["aberration"]) == (332.25, -58.625, "geocentric")
    assert second == {"object": "25544", "station": "roof", "time": "2024-01-04T17:14:00.000Z", "range_m": 1234567.25}


def test_csv_as_a_spreadsheet_saves_it():
    text = samples.CSV.replace(",", ";").replace("332.25", "332,25").replace("ra_deg", "RA (deg)")
    text = text.replace("25544", "25544,0")
    assert records(f"Night of 4 January;;\n;;\n{text};;;;;;;\n") == records(samples.CSV)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("332.25", "332,25", "9 cells"),
        ("332.25", "nan", "not a number"),
        ("19.5Z", "19.5 CET", "not an ISO 8601 time"),
        ("-58.625", "", "together"),
    ],
)
def test_a_bad_csv_row_is_named(old, new, cause):
    (rejection,) = reading_of(samples.CSV.replace(old, new)).rejected
    assert (rejection.place, cause in rejection.reason) == (2, True)


def test_the_two_lines_of_an_mpc_record_may_be_joined():
    first, second = samples.OBS80.splitlines()[3:5]
    assert records(first + second) == records(f"{first}\n{second}")
    assert records(first + second)[0]["observer_x_m"] == -6_490_455.5


@pytest.mark.parametrize(
    ("alert", "noise", "codes"), [(0, False, []), (1, False, ["pass_suspect"]), (2, True, ["pass_poor"])]
)
def test_the_quality_alert_of_a_crd_pass(alert, noise, codes):
    reading = reading_of(samples.CRD.replace("1 0 2 0", f"1 0 2 {alert}"))
    assert ([record.noise for _, record in reading.records], [each.code for each in reading.warnings]) == (
        [noise] * 2,
        codes,
    )
