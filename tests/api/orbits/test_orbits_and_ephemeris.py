import math

import pytest
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite, load, wgs84

from tests import samples
from tests.support import VANGUARD, items, ok, points, problem, upload, with_checksum

EPOCH = "2024-01-01T00:00:00.000Z"
ELEMENTS = {
    "semi_major_axis_m": 8e6,
    "eccentricity": 0.1,
    "inclination_deg": 90,
    "node_deg": 90,
    "periapsis_argument_deg": 90,
}


def post_orbit(client, **fields):
    return client.post("/v1/orbits", json={"object": "thing", "epoch": EPOCH, **fields})


def test_an_object_answers_to_all_its_names(client):
    assert upload(client, "orbits", samples.TLE)["objects"] == ["5"]
    assert upload(client, "orbits", samples.TLE)["duplicates"] == 1
    for name in ("00005", "1958-002B", "58002B", "vanguard 1"):
        (orbit,) = items(client, "orbits", object=name)
        assert (orbit["source"], orbit["current"], orbit["covariance"]) == ("tle", True, None)
    assert ok(client.get(f"/v1/orbits/{orbit['id']}")) == orbit


def test_a_shared_name_does_not_join_two_catalogue_numbers(client):
    upload(client, "orbits", samples.TLE)
    other = "\n".join(["VANGUARD 1", *(with_checksum(line.replace("00005", "00006")) for line in VANGUARD)])
    assert upload(client, "orbits", other)["objects"] == ["6"]


def test_an_sp3_code_finds_its_laser_satellite_and_a_name_picks_from_a_file(client):
    upload(client, "orbits", samples.CPF)
    assert upload(client, "orbits", samples.SP3, object="22195")["objects"] == ["lageos2"]
    assert [orbit["source"] for orbit in items(client, "orbits")] == ["sp3", "cpf"]
    assert "none is called" in problem(client.post("/v1/orbits/import?object=G09", content=samples.SP3))


def test_elements_can_be_posted_and_posted_back(client):
    orbit = ok(post_orbit(client, elements=ELEMENTS | {"mean_anomaly_deg": 0}), 201)
    speed = math.sqrt(3.986004415e14 * 1.1 / 7.2e6)
    assert_allclose(orbit["position_m"] + orbit["velocity_m_s"], [0, 0, 7.2e6, 0, -speed, 0], atol=1e-6)
    assert {name: orbit["elements"][name] for name in ELEMENTS} == pytest.approx(ELEMENTS)
    assert orbit["elements"]["periapsis_time"] == EPOCH
    assert_allclose(
        ok(post_orbit(client, elements=orbit["elements"]), 201)["position_m"], orbit["position_m"], atol=1e-4
    )
    assert_allclose(points(client, orbit=orbit["id"], start=EPOCH)[0]["position_m"], orbit["position_m"], atol=1e-6)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"position_m": [7000, 0, 0], "velocity_m_s": [0, 7.5, 0]}, "from the Earth's centre"),
        ({"position_m": [7e6, 0, 0], "velocity_m_s": [0, 7.5, 0]}, "velocity"),
        ({"position_m": [7e6, 0, 0]}, "velocity_m_s"),
        ({"elements": ELEMENTS}, "mean_anomaly_deg"),
        ({"elements": ELEMENTS | {"mean_anomaly_deg": 5, "periapsis_time": EPOCH}}, "disagree"),
    ],
)
def test_a_state_that_is_no_orbit_is_refused(client, fields, cause):
    assert cause in problem(post_orbit(client, **fields))


def test_an_ephemeris_agrees_with_skyfield(client):
    upload(client, "orbits", samples.TLE)
    upload(client, "stations", samples.STATION_CSV)
    found = points(
        client, object="5", station="DISH", start="2000-06-28T00:00:00Z", stop="2000-06-28T04:00:00Z", step_s=600
    )
    times, satellite = load.timescale().utc(2000, 6, 28, 0, range(0, 241, 10)), EarthSatellite(*VANGUARD)
    elevation, _, distance = (satellite - wgs84.latlon(-33.5, -70.25, 720.25)).at(times).altaz()
    assert_allclose([point["position_m"] for point in found], satellite.at(times).position.m.T, rtol=0, atol=0.05)
    # Skyfield's view is geometric: light time moves it by v/c, and a range by its rate times the flight.
    assert_allclose([point["elevation_deg"] for point in found], elevation.degrees, rtol=0, atol=0.002)
    assert_allclose(
        [point["range_m"] * (1 + point["range_rate_m_s"] / 299_792_458) for point in found], distance.m, atol=12
    )
    assert {point["sunlit"] for point in found} == {True, False}


def test_a_table_gives_only_what_it_covers(client):
    upload(client, "orbits", samples.CPF)
    query = {"object": "lageos2", "frame": "ITRF", "start": "2016-02-13T00:00:00Z", "stop": "2016-02-13T01:00:00Z"}
    answer = ok(client.get("/v1/ephemeris", params=query))
    assert (len(answer["points"]), "5 of the 61 points are left out" in answer["warnings"][0]) == (56, True)
    assert_allclose(answer["points"][10]["position_m"], [12_009_600, 1e6, -2e6], atol=1e-6)
    assert "table runs from" in problem(client.get("/v1/ephemeris", params={"object": "lageos2", "start": EPOCH}))


def test_an_older_table_serves_the_times_that_the_current_one_lacks(client):
    upload(client, "orbits", samples.CPF.replace("57431", "57432"))
    upload(client, "orbits", samples.CPF)
    assert [(orbit["id"], orbit["current"]) for orbit in items(client, "orbits")] == [(2, False), (1, True)]
    assert ok(client.get("/v1/ephemeris", params={"object": "lageos2", "start": "2016-02-13T00:10:00Z"}))["orbit"] == 2


def test_steps_count_a_leap_second_and_stale_data_are_flagged(client):
    upload(client, "orbits", samples.TLE)
    found = points(client, object="5", start="2005-12-31T23:59:59Z", stop="2006-01-01T00:00:00Z", step_s=1)
    assert [point["time"][11:] for point in found] == ["23:59:59.000Z", "23:59:60.000Z", "00:00:00.000Z"]
    warnings = ok(client.get("/v1/ephemeris", params={"object": "5", "start": "2060-01-01T00:00:00Z"}))["warnings"]
    assert ["Earth orientation" in warnings[0], "from its epoch" in warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ({}, 422, "object or orbit"),
        ({"object": "nobody"}, 404, "nobody"),
        ({"orbit": 99}, 404, "99"),
        ({"object": "5", "station": "attic"}, 404, "attic"),
        ({"object": "5", "stop": "2025-01-01T00:00:00Z", "step_s": 1}, 422, "limit"),
        ({"object": "5", "step_s": "nan"}, 422, "step_s"),
        ({"object": "thing", "start": "2100-01-01T00:00:00Z"}, 422, "limit"),
    ],
)
def test_bad_ephemeris_queries(client, query, status, cause):
    upload(client, "orbits", samples.TLE)
    post_orbit(client, elements=ELEMENTS | {"mean_anomaly_deg": 0})
    assert cause in problem(client.get("/v1/ephemeris", params={"start": EPOCH} | query), status)
