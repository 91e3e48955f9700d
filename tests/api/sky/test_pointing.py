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


def angles(direction):
    return direction["azimuth_deg"], direction["elevation_deg"]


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


def test_a_first_order_error_over_a_degree_is_told_and_the_band_is_recomputed(embedded):
    epoch, station = "2026-04-28T00:00:00Z", {"code": "equator", "latitude_deg": 0, "longitude_deg": 0, "height_m": 0}
    elements = ELEMENTS | {"semi_major_axis_m": 7178e3, "eccentricity": 0, "inclination_deg": 98.6}
    request = {"two_body": True, "station": station, "time": epoch}
    stale, turned = (
        request | {"state": {"epoch": epoch, "frame": "TEME", "elements": elements | {"node_deg": node}}}
        for node in (209.98157, 206.98157)
    )
    found = ok(ask(embedded, "ephemeris-correction", **stale, tau_shift_deg=3))
    truth = ok(ask(embedded, "ephemeris-correction", **turned, search_tau_deg=0.5))
    assert (found["warning_codes"], truth["warning_codes"]) == (["first_order_inexact"], [])
    assert truth["predicted"]["elevation_deg"] == pytest.approx(33.14, abs=0.01)
    for direction in (found["search_band"][-1]["recomputed"], found["corrected"]["approach"]):
        assert angles(direction) == pytest.approx(angles(truth["predicted"]), abs=1e-3)
    seen = ok(
        ask(embedded, "ephemeris-correction", **stale, observed_elevation_deg=truth["predicted"]["elevation_deg"])
    )
    assert seen["corrected"]["node_shift_deg"] == pytest.approx(-3, abs=1e-3)


def test_a_known_delay_and_an_observed_angle_give_the_late_and_turned_orbit(embedded, aimed):
    def approach(node):
        state = {"epoch": "2026-03-21T12:02:00Z", "elements": ELEMENTS | {"node_deg": node}}
        return ok(ask(embedded, "ephemeris-correction", state=state, station="riga", time=aimed["time"]))["predicted"]

    late, turned = approach(40), approach(41)
    for given, truth, node_shift in (
        ({}, late, 0),
        ({"observed_elevation_deg": turned["elevation_deg"]}, turned, 1),
        ({"observed_azimuth_deg": turned["azimuth_deg"]}, turned, 1),
    ):
        found = ok(ask(embedded, "ephemeris-correction", **aimed, delay_s=120, **given))["corrected"]
        assert found["node_shift_deg"] == pytest.approx(node_shift, abs=0.01)
        assert angles(found["approach"]) == pytest.approx(angles(truth), abs=0.02)
        assert abs(between(found["approach"]["time"], truth["time"])) < 0.5


def printed(client, azimuth=93.5, elevation=44.0, **request):
    place = {"station": STATION, "azimuth_deg": azimuth, "elevation_deg": elevation}
    return ask(client, "ephemeris-correction/printed", **place | request)


@pytest.mark.parametrize(
    ("radius", "first", "fourth"),
    [
        (7199e3, (70.9, 65.7), (73.6, 78.2)),
        (7250e3, (93.5, 44.0), (96.0, 52.6)),
        (7225e3, (295.2, 44.5), (297.9, 37.9)),
    ],
)
def test_a_printed_approach_moves_as_in_table_2_of_zhagar_and_laucenieks(embedded, radius, first, fourth):
    """Each row runs 240 s later than the one before. The radii are not printed: they follow from dh/dtau, which for
    the first pass is 4.57 at the zenith.
    """
    found = ok(printed(embedded, *first, radius_m=radius, delay_s=720))["corrected"]
    assert angles(found["recomputed"]) == pytest.approx(fourth, abs=0.25)
    assert angles(found["first_order"]) == pytest.approx(fourth, abs=1)
    assert found["node_shift_deg"] == 0
    for given in ({"observed_elevation_deg": fourth[1]}, {"observed_azimuth_deg": fourth[0]}):
        found = ok(printed(embedded, *first, radius_m=radius, **given))["corrected"]
        assert found["recomputed"]["tau_shift_deg"] == pytest.approx(3, abs=0.25)


def test_a_printed_approach_has_the_printed_slopes_and_crosses_the_zenith(embedded):
    found = ok(printed(embedded, radius_m=7250e3))
    assert (found["azimuth_by_tau"], found["elevation_by_tau"]) == pytest.approx((0.83, 2.56), abs=0.02)
    assert ok(printed(embedded, period_s=86_400 / 14.1408))["radius_m"] == pytest.approx(7223e3, abs=1e3)
    assert ok(printed(embedded, elevation=90, range_m=8e5))["radius_m"] == pytest.approx(7163e3, abs=1e3)
    over = ok(printed(embedded, 74.5, 82.6, radius_m=7199e3, observed_elevation_deg=180 - 83.7))["corrected"]
    assert (*angles(over["recomputed"]), over["node_shift_deg"]) == pytest.approx((257.0, 83.7, -3), abs=0.15)


def test_a_senseless_printed_correction_is_refused(embedded):
    for request, cause in (
        ({}, "one of radius_m"),
        ({"radius_m": 7250}, "no orbit"),
        ({"period_s": 102}, "no orbit"),
        ({"radius_m": 7250e3, "station": "500"}, "no horizon"),
        ({"radius_m": 7250e3, "tau_shift_deg": 1, "observed_azimuth_deg": 94}, "only one"),
        ({"radius_m": 7250e3, "station": STATION | {"latitude_deg": 0}, "observed_azimuth_deg": 94}, "equator"),
    ):
        assert cause in problem(printed(embedded, **request))


def test_one_kepler_term_alone_is_the_osculating_conic(embedded):
    request = {"epoch": NOON, "kepler_terms": 1, "offsets_s": [60]}
    found = ok(ask(embedded, "intermediate-orbit", state=STATE, **request))
    (point,) = found["points"]
    assert (found["contact_order"], point["deviation_m"]) == (1, pytest.approx(point["kepler_deviation_m"]))
    circle = [[1, 0, 0], [0, 1, 0], [-1, 0, 0]]
    (point,) = ok(ask(embedded, "intermediate-orbit", derivatives=circle, **request))["points"]
    assert point["position_m"] == pytest.approx([math.cos(60), math.sin(60), 0], abs=1e-9)
    assert "2 derivatives" in problem(ask(embedded, "intermediate-orbit", derivatives=circle[:2], **request))
    for degree in range(4):
        ok(ask(embedded, "intermediate-orbit", state=STATE, epoch=NOON, kepler_terms=1, polynomial_degree=degree))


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
