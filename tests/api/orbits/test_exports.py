"""Exports, read by programs that are not ours; and the orbit messages that those write."""

import io
import json
import math

import ccsds_ndm
import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator
from sgp4 import exporter, omm
from sgp4.api import Satrec
from sgp4.io import verify_checksum
from skyfield.api import EarthSatellite, load

from app.compute.arrays import norms
from app.compute.earth.instant import Instant
from tests import samples
from tests.api.fitting.test_fits import observe
from tests.support import VANGUARD, fit, items, ok, points, problem, upload

START, STOP = "2024-05-01T00:00:00Z", "2024-05-02T00:00:00Z"
SCALE = load.timescale()
DAY = SCALE.utc(2024, 5, 1, 0, np.arange(0, 1441, 5))
SHAPES = {
    "station": (6790e3, 0.0005, 51.6),
    "sun-synchronous": (7080e3, 0.001, 98.2),
    "equatorial": (7000e3, 0.0, 0.0),
    "eccentric": (8500e3, 0.2, 63.0),
    "navigation": (26560e3, 0.01, 55.0),
    "molniya": (26560e3, 0.72, 63.4),
    "geostationary": (42164e3, 0.0002, 0.05),
}


def posted(client, shape="sun-synchronous", name="270449", epoch=START):
    elements = dict(zip(("semi_major_axis_m", "eccentricity", "inclination_deg"), SHAPES[shape], strict=True))
    elements |= {"node_deg": 40, "periapsis_argument_deg": 270, "mean_anomaly_deg": 30}
    return ok(client.post("/v1/orbits", json={"object": name, "epoch": epoch, "elements": elements}), 201)["id"]


def export(client, orbit, kind, **query):
    answer = client.get(f"/v1/orbits/{orbit}/export", params={"format": kind, **query})
    assert answer.status_code == 200, answer.text
    return answer


def positions(client, **query):
    return np.array(
        [each["position_m"] for each in points(client, **{"start": START, "stop": STOP, "step_s": 300} | query)]
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_a_tle_read_by_sgp4_follows_the_orbit_as_closely_as_it_says(embedded, shape):
    orbit = posted(embedded, shape)
    answer = export(embedded, orbit, "tle")
    _, *lines = answer.text.splitlines()
    verify_checksum(*lines)
    satellite = EarthSatellite(*lines, ts=SCALE)
    largest = norms(satellite.at(DAY).xyz.m.T - positions(embedded, orbit=orbit)).max()
    assert (satellite.model.satnum, [len(line) for line in lines]) == (270449, [69, 69])
    assert largest == pytest.approx(float(answer.headers["almucantar-max-error-m"]), rel=0.15)
    assert largest < (2e3 if SHAPES[shape][1] < 0.1 else 10e3)  # SGP4 leaves out the J2 terms in e


@pytest.mark.parametrize("shape", ["sun-synchronous", "equatorial", "navigation"])
def test_a_tle_fitted_over_a_day_still_serves_after_five(embedded, shape):
    orbit = posted(embedded, shape)
    satellite = EarthSatellite(*export(embedded, orbit, "tle").text.splitlines()[1:], ts=SCALE)
    fifth = {"start": str(Instant.parse(START) + 4 * 86400), "stop": str(Instant.parse(STOP) + 4 * 86400)}
    assert norms(satellite.at(DAY + 4).xyz.m.T - positions(embedded, orbit=orbit, **fifth)).max() < 5e3  # 1 km a day


@pytest.mark.parametrize("minutes", [10, 30, 90, 180])
def test_a_tle_follows_an_exact_circle_over_a_short_span(embedded, minutes):
    orbit, stop = posted(embedded, "equatorial"), str(Instant.parse(START) + 60 * minutes)
    satellite = EarthSatellite(*export(embedded, orbit, "tle", stop=stop).text.splitlines()[1:], ts=SCALE)
    ours = positions(embedded, orbit=orbit, stop=stop)
    assert norms(satellite.at(DAY[: len(ours)]).xyz.m.T - ours).max() < 500


def test_an_omm_in_each_encoding_gives_the_same_elements(embedded):
    orbit = posted(embedded, name="123456789")
    kvn, xml, listed = (export(embedded, orbit, "omm", encoding=each).text for each in ("kvn", "xml", "json"))
    fields, message = next(omm.parse_xml(io.StringIO(xml))), ccsds_ndm.from_str(kvn)
    assert (message.segment.data.tle_parameters.norad_cat_id, "m RMS" in message.header.comment[0]) == (123456789, True)
    assert (
        float(fields["MEAN_MOTION"])
        == json.loads(listed)[0]["MEAN_MOTION"]
        == message.segment.data.mean_elements.mean_motion
    )
    assert ccsds_ndm.from_str(xml).segment.data.mean_elements.inclination == float(fields["INCLINATION"])
    by_peer = EarthSatellite.from_omm(SCALE, fields | {"NORAD_CAT_ID": 1}).at(DAY).xyz.m.T
    assert norms(by_peer - positions(embedded, orbit=orbit)).max() < 2e3
    assert [upload(embedded, "orbits", text)["created"] for text in (kvn, xml, listed)] == [1, 0, 0]
    assert norms(by_peer - positions(embedded, object="123456789")).max() < 5
    assert "ask for an OMM" in problem(embedded.get(f"/v1/orbits/{orbit}/export?format=tle"))
    assert export(embedded, orbit, "tle", catalogue_number=5).text.splitlines()[1].startswith("1 00005U")


def test_a_stored_tle_comes_back_as_it_was_and_through_an_omm(client):
    upload(client, "orbits", json.dumps([exporter.export_omm(Satrec.twoline2rv(*VANGUARD), "VANGUARD 1")]))
    upload(client, "orbits", "\n".join(VANGUARD))
    rebuilt, kept = (export(client, orbit, "tle").text.splitlines() for orbit in (1, 2))
    assert kept == ["VANGUARD 1", *VANGUARD]
    assert (rebuilt[1][:63].replace("00000+0", "00000-0"), rebuilt[2][:63]) == (VANGUARD[0][:63], VANGUARD[1][:63])


def test_an_opm_holds_the_state_and_covariance_of_a_fit(embedded):
    observe(embedded)
    steady = {"light_pressure_m2_kg": {"value": 0.015, "sigma": 0.02, "wander": 0}}  # as an OPM's forces are
    orbit = fit(embedded, "sat", priors=steady)["orbit"]
    text = export(embedded, orbit["id"], "opm").text
    data = ccsds_ndm.from_str(text).segment.data
    assert [data.state_vector.x, data.state_vector.z_dot] == pytest.approx(
        [orbit["position_m"][0] / 1e3, orbit["velocity_m_s"][2] / 1e3], rel=1e-12
    )
    found = data.covariance_matrix.cx_x, data.covariance_matrix.cy_dot_z, data.covariance_matrix.cz_dot_z_dot
    assert found == pytest.approx(np.array(orbit["covariance"])[[0, 4, 5], [0, 2, 5]] / 1e6, rel=1e-6, abs=0)
    upload(embedded, "orbits", text, object="copy")
    later = {"start": "2016-02-15T00:00:00Z", "stop": "2016-02-16T00:00:00Z"}
    assert (
        norms(positions(embedded, object="copy", **later) - positions(embedded, orbit=orbit["id"], **later)).max()
        < 0.05
    )


@pytest.mark.parametrize("frame", ["GCRF", "ITRF"])
def test_an_oem_is_read_by_a_peer_and_by_us(embedded, frame):
    orbit = posted(embedded)
    text = export(embedded, orbit, "oem", frame=frame, start=START, stop=STOP).text
    message = ccsds_ndm.from_str(text)
    last = message.segments[0].data.state_vector[-1]
    assert [last.x, last.y, last.z] == pytest.approx(positions(embedded, orbit=orbit, frame=frame)[-1] / 1000, abs=1e-6)
    for name, content in (("kvn", text), ("xml", message.to_str("xml"))):
        assert upload(embedded, "orbits", content, object=name)["warnings"] == []
        assert (
            norms(positions(embedded, object=name, step_s=77) - positions(embedded, orbit=orbit, step_s=77)).max()
            < 0.01
        )


@pytest.mark.parametrize("shape", ["station", "eccentric", "navigation", "molniya"])
def test_a_cpf_interpolates_to_a_centimetre_up_to_its_ends(embedded, shape):
    orbit = posted(embedded, shape, "1992-070B")
    lines = [line.split() for line in export(embedded, orbit, "cpf", start=START, stop=STOP).text.splitlines()]
    assert (lines[0][:3], lines[1][1], lines[1][4:7], len(lines[1]), lines[-1]) == (
        ["H1", "CPF", "2"],
        "9207002",
        ["2024", "05", "01"],
        23,
        ["99"],
    )
    table = np.array([line[2:] for line in lines if line[0] == "10"], dtype=float)
    seconds, truth = (
        (table[:, 0] - 60431) * 86_400 + table[:, 1],
        positions(embedded, orbit=orbit, frame="ITRF", step_s=86_400 / 499),
    )
    for at, expected in zip(np.linspace(0, 86_400, 500), truth, strict=True):
        rows = np.argsort(np.abs(seconds - at))[:10]
        assert math.dist(BarycentricInterpolator(seconds[rows] - at, table[rows, 3:])(0), expected) < 0.01


def test_a_cpf_across_a_leap_second_is_flagged_and_read_back(embedded):
    span = {"start": "2016-12-31T20:00:00Z", "stop": "2017-01-01T04:00:00Z"}
    orbit = posted(embedded, "navigation", epoch=span["start"])
    text = export(embedded, orbit, "cpf", **span).text
    assert {(line.split()[2], line.split()[4]) for line in text.splitlines() if line[:2] == "10"} == {
        ("57753", "0"),
        ("57754", "1"),
    }
    upload(embedded, "orbits", text, object="copy")
    assert norms(positions(embedded, object="copy", **span) - positions(embedded, orbit=orbit, **span)).max() < 0.01


def test_exports_that_cannot_be_made_say_why(client):
    upload(client, "orbits", samples.CPF)
    for query, cause in (
        ({"format": "sp4"}, "format"),
        ({"format": "oem", "stop": "2016-02-14T00:00:00Z"}, "does not cover"),
        ({"format": "cpf", "step_s": 0.5}, "whole number"),
        ({"format": "oem", "step_s": 0.001}, "rows"),
        ({"format": "tle", "encoding": "xml"}, "only an OMM"),
        ({"format": "opm", "start": "2020-01-01T00:00:00Z"}, "does not cover"),
    ):
        assert cause in problem(client.get("/v1/orbits/1/export", params=query)), query
    assert problem(client.get("/v1/orbits/9/export?format=tle"), 404)


RECORDS = [
    {
        "time": "2024-05-01T23:59:59.9996Z",
        "ra_deg": 359.99999,
        "dec_deg": -0.5,
        "sigma_arcsec": 18,
        "sigma_time_s": 0.1,
    },
    {"time": "2024-05-02T00:01:00Z", "ra_deg": 0, "dec_deg": 0, "frame": "B1950"},
    {
        "time": "2024-05-02T00:02:00Z",
        "azimuth_deg": -10.25,
        "elevation_deg": 5,
        "range_m": 1234567.891,
        "range_rate_m_s": -12.5,
    },
]


@pytest.fixture
def observed(client):
    ok(client.post("/v1/stations", json={"code": "4171", "latitude_deg": 52, "longitude_deg": 6, "height_m": 10}), 201)
    upload(client, "orbits", "\n".join(VANGUARD))
    ok(
        client.post(
            "/v1/observations", json={"observations": [each | {"object": "5", "station": "4171"} for each in RECORDS]}
        )
    )
    return lambda kind: client.get("/v1/observations/export", params={"format": kind})


def test_iod_lines_have_the_columns_of_the_format(observed):
    """The equinox of B1950 lies at 0h 2m 33.8s, +0.278 degrees in J2000."""
    answer = observed("iod")
    assert answer.text.splitlines() == [
        "00005 58 002B   4171   20240502000000000 17 35 0000000-005000 55",
        "00005 58 002B   4171   20240502000100000    35 0002563+002783",
        "00005 58 002B   4171   20240502000200000    6  3497500+050000",
    ]
    assert answer.headers["almucantar-warnings"] == "Ranges and range rates are left out."


def test_a_tdm_is_read_by_a_peer_and_by_us(client, observed):
    text = observed("tdm").text
    sky, radar = ccsds_ndm.from_str(text).segments
    assert [(each.keyword, each.value) for each in radar.data.observations] == [
        ("ANGLE_1", -10.25), ("ANGLE_2", 5), ("RANGE", 1234.567891), ("DOPPLER_INSTANTANEOUS", -0.0125),
    ]  # fmt: skip
    assert (sky.metadata.participant_1, len(sky.data.observations)) == ("4171", 4)
    receipt = upload(client, "observations", text, two_way_values="halved")
    assert (receipt["duplicates"], receipt["created"]) == (2, 1)  # the one that was brought to the ICRF


def test_csv_keeps_every_field_and_runs_no_formula(client, observed):
    ok(
        client.post(
            "/v1/observations",
            json={"observations": [RECORDS[0] | {"object": "=1+1", "station": "4171", "noise": True}]},
        )
    )
    text, before = observed("csv").text, items(client, "observations", object="5")
    assert "\n'=1+1," in text
    assert upload(client, "observations", text)["duplicates"] == 4
    upload(client, "observations", client.get("/v1/observations/export?format=csv&object=5").text, object="copy")
    assert [each | {"id": 0, "object": "5"} for each in items(client, "observations", object="copy")] == [
        each | {"id": 0} for each in before
    ]


def test_a_real_omm_catalogue_agrees_with_its_tles(embedded, real_data):
    receipt = upload(embedded, "orbits", real_data / "catalogues/analyst-2026-04.omm.json")
    assert (receipt["created"], receipt["rejected"], sum(len(name) == 6 for name in receipt["objects"])) == (
        589,
        [],
        363,
    )
    upload(embedded, "orbits", real_data / "catalogues/analyst-2026-04.tle")
    from_tle, from_omm = items(embedded, "orbits", object="81011")
    assert abs(Instant.parse(from_tle["epoch"]) - Instant.parse(from_omm["epoch"])) < 1e-3
    assert math.dist(from_tle["position_m"], from_omm["position_m"]) < 5
