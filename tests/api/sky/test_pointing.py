"""The pointing routes, on stored orbits and posted elements."""

import math
from datetime import datetime

import numpy as np
import pytest
from skyfield import almanac
from skyfield.api import Star, load_file

from app.compute.earth.bodies import FILE
from app.compute.earth.instant import Instant
from benchmarks.catalogue import SCALE, SITE, STATION
from tests.support import items, ok, points, problem

NOON = "2026-03-21T12:00:00Z"
ELEMENTS = {"semi_major_axis_m": 7220e3, "eccentricity": 0.001, "inclination_deg": 115, "node_deg": 40}
ELEMENTS |= {"periapsis_argument_deg": 0, "mean_anomaly_deg": 0}
STATE = {"epoch": NOON, "elements": ELEMENTS}


def ask(client, method, **request):
    return client.post(f"/v1/pointing/{method}", json=request)


def between(first, second):
    return float(Instant.parse(second) - Instant.parse(first))


def passes(client, name, lowest=30):
    return items(
        client, "passes", object=name, station="riga", start=NOON, stop="2026-03-23T12:00:00Z", min_elevation_deg=lowest
    )


@pytest.fixture
def aimed(embedded):
    ok(embedded.post("/v1/stations", json=STATION), 201)
    ok(embedded.post("/v1/orbits", json={"object": "sat", **STATE}), 201)
    return {"object": "sat", "station": "riga", "time": passes(embedded, "sat")[0]["culmination"]["time"]}


def test_the_true_radial_approach_has_no_range_rate_and_the_papers_is_seconds_off(embedded, aimed):
    found = {each["kind"]: each for each in ok(ask(embedded, "approaches", **aimed))["items"]}
    (point,) = points(embedded, object="sat", station="riga", start=found["radial"]["true"]["time"])
    assert abs(point["range_rate_m_s"]) < 0.5
    assert all(0 < abs(between(each["published"]["time"], each["true"]["time"])) < 15 for each in found.values())
    posted = ok(ask(embedded, "approaches", state=STATE, station=STATION, time=aimed["time"]))["items"]
    assert [each["true"]["time"][:22] for each in posted] == [each["true"]["time"][:22] for each in found.values()]


def test_a_high_orbit_has_true_approaches_where_the_papers_loop_fails(embedded):
    high = {"epoch": NOON, "elements": ELEMENTS | {"semi_major_axis_m": 42164e3, "inclination_deg": 10}}
    found = ok(ask(embedded, "approaches", state=high, two_body=True, station=STATION, time=NOON))["items"]
    assert all(each["true"] and (each["published"] or "does not settle" in each["warnings"][0]) for each in found)


def test_the_visible_trajectory_holds_the_present_direction(embedded, aimed):
    found = ok(ask(embedded, "visible-trajectory", **aimed, points=3600))
    (point,) = points(embedded, object="sat", station="riga", start=aimed["time"])
    assert max(each["elevation_deg"] for each in found["curve"]) == pytest.approx(point["elevation_deg"], abs=0.1)
    assert all(min(abs(np.subtract(each["roots_deg"], each["latitude_deg"]))) < 1e-6 for each in found["curve"])
    assert [each["visible"] for each in found["circular_points"]] == [False] * 4


def test_a_small_circle_follows_a_pass_ten_times_better_than_a_great_one(embedded, aimed):
    """For this orbit and latitude: 9 arcmin as a rule and 14 at worst, against about 133."""
    circles = [
        ok(ask(embedded, "small-circle", **aimed | {"time": each["culmination"]["time"]}))
        for each in passes(embedded, "sat")
    ]
    small, great = np.array(
        [(each["largest_residual_arcmin"], each["great_circle_residual_arcmin"]) for each in circles]
    ).T
    assert (small.size > 4, small.max() < 14.5, np.median(great) > 10 * np.median(small)) == (True, True, True)
    assert "field of view" in ok(ask(embedded, "small-circle", **aimed, field_of_view_arcmin=0.1))["warnings"][0]
    assert "no pass" in problem(ask(embedded, "small-circle", **aimed, min_elevation_deg=89))


def test_one_sighting_corrects_a_later_pass(embedded, aimed):
    late = {"epoch": "2026-03-21T12:00:40Z", "elements": ELEMENTS | {"node_deg": 40.5}}
    ok(embedded.post("/v1/orbits", json={"object": "truth", **late}), 201)
    first, second = passes(embedded, "truth", 25)[:2]
    (point,) = points(embedded, object="truth", station="riga", start=first["culmination"]["time"])
    sighting = {"station": "riga", **{name: point[name] for name in ("time", "ra_deg", "dec_deg")}}
    request = aimed | {"time": second["culmination"]["time"], "sighting": sighting, "min_elevation_deg": 25}
    corrected = ok(ask(embedded, "ephemeris-correction", **request))["corrected"]
    assert (corrected["delay_s"], corrected["node_shift_deg"]) == (
        pytest.approx(40, abs=0.3),
        pytest.approx(0.5, abs=0.01),
    )
    for event in ("rise", "culmination", "set"):
        assert abs(between(corrected["pass"][event]["time"], second[event]["time"])) < 0.5
    assert corrected["first_order"]["elevation_deg"] == pytest.approx(second["culmination"]["elevation_deg"], abs=0.1)


def test_an_observed_elevation_gives_the_turn_of_the_plane(embedded, aimed):
    turned = ok(ask(embedded, "ephemeris-correction", **aimed, tau_shift_deg=0.3))
    exact = turned["corrected"]["approach"]
    assert exact["elevation_deg"] - turned["predicted"]["elevation_deg"] == pytest.approx(
        0.3 * turned["elevation_by_tau"], rel=0.1
    )
    assert between(turned["predicted"]["time"], exact["time"]) == pytest.approx(
        0.3 * turned["time_by_tau_s_deg"], rel=0.1
    )
    found = ok(
        ask(embedded, "ephemeris-correction", **aimed, observed_elevation_deg=exact["elevation_deg"], search_tau_deg=5)
    )
    assert found["corrected"]["node_shift_deg"] == pytest.approx(-0.3, rel=0.1)
    assert ([each["tau_shift_deg"] for each in found["search_band"][::6]], "3 degrees" in found["warnings"][0]) == (
        pytest.approx([-5, 0, 5]),
        True,
    )


def test_a_transit_is_skyfields(embedded):
    vega = {"ra_deg": 279.23473, "dec_deg": 38.78369, "place": "catalogue", "proper_motion_arcsec_year": [0.201, 0.286]}
    found, bodies = ok(ask(embedded, "transit", **vega, station=STATION, time=NOON)), load_file(FILE)
    star, observer = (
        Star(ra_hours=279.23473 / 15, dec_degrees=38.78369, ra_mas_per_year=201, dec_mas_per_year=286),
        bodies["earth"] + SITE,
    )
    start = SCALE.from_datetime(datetime.fromisoformat(NOON))
    moment = almanac.find_transits(observer, star, start, start + 1)[0]
    assert abs(between(moment.utc_iso(places=3), found["transit_time"])) < 0.2
    assert found["zenith_distance_deg"] == pytest.approx(
        90 - observer.at(moment).observe(star).apparent().altaz()[0].degrees, abs=1e-4
    )
    bodies.close()
    hurried = str(Instant.parse(found["transit_time"]) + -found["slew_s"] / 2)
    assert (found["reachable"], ok(ask(embedded, "transit", **vega, station=STATION, time=hurried))["reachable"]) == (
        True,
        False,
    )


def test_the_drive_counts_from_the_target_and_knows_its_limits(embedded):
    star = {"station": STATION, "place": "apparent", "dec_deg": 20, "refraction": False}
    plain, turned = (
        ok(ask(embedded, "transit", **star, present_steps=-100, drive={"reversed": each})) for each in (False, True)
    )
    assert [(each["target_steps"], each["move_steps"], each["direction"]) for each in (plain, turned)] == [
        (13302, 13402, "south"),
        (-13302, -13202, "south"),
    ]
    assert [plain["ramp"][k] for k in (0, -1)] == [{"steps": steps, "frequency_hz": 1500} for steps in (0, 13402)]
    assert "dead stop" in ok(ask(embedded, "transit", **star, drive={"braking": False}))["warnings"][0]
    for change, cause in (
        ({"dec_deg": -40}, "below the horizon"),
        ({"drive": {"travel_steps": [-100, 100]}}, "outside the travel"),
        ({"drive": {"start_hz": 2500}}, "start_hz"),
        ({"drive": {"top_hz": 1000}}, "below start_hz"),
        ({"place": "catalogue"}, "brought to date"),
    ):
        assert cause in problem(ask(embedded, "transit", **star | change))


@pytest.mark.parametrize(("terms", "degree", "metres"), [(2, None, 5), (1, 2, 0.1), (2, 1, 0.1)])
def test_an_intermediate_orbit_beats_the_conic_and_is_a_trajectory(client, terms, degree, metres):
    choice = {"kepler_terms": terms, "polynomial_degree": degree, "offsets_s": [-60, 60]}
    found = ok(ask(client, "intermediate-orbit", state=STATE, epoch="2026-03-21T12:10:00Z", store_as="short", **choice))
    assert all(each["deviation_m"] < metres < each["kepler_deviation_m"] for each in found["points"])
    answer = ok(
        client.get(
            "/v1/ephemeris", params={"object": "short", "start": "2026-03-21T12:11:00Z", "stop": "2026-03-21T12:12:00Z"}
        )
    )
    (point,) = answer["points"]
    assert (math.dist(point["position_m"], found["points"][1]["position_m"]) < 1e-6, answer["orbit"]) == (
        True,
        found["orbit"],
    )
    assert "takes the position" in problem(
        ask(client, "intermediate-orbit", epoch=NOON, derivatives=[[1, 0, 0]], **choice)
    )
