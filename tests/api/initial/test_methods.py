"""The first-orbit routes. The exercises are those of the textbook's section on three positions."""

import math

import numpy as np
import pytest

from app.api.examples import initial_orbits
from app.compute.constants import EARTH_SPIN
from app.compute.earth.instant import Instant
from app.settings import Settings
from tests.support import items, ok, points, problem

NOON = "2026-03-21T12:00:00Z"
ANGLES = ("inclination_deg", "node_deg", "periapsis_argument_deg")


def ask(client, method, **request):
    return client.post(f"/v1/initial-orbits/{method}", json=request)


def example(examples):
    return next(iter(examples.values()))["value"]


@pytest.fixture
def demo(tmp_path, started):
    with started(Settings(data_dir=tmp_path, database_url=None, admin_key=None), demo=True) as client:
        yield client


def test_surnins_table_2_gives_his_orbit(embedded):
    orbit = ok(ask(embedded, "circular", **example(initial_orbits.CIRCULAR)))
    elements, midnight = orbit["elements_of_date"], Instant.parse("1965-08-23T00:00:00Z")
    assert elements["semi_major_axis_m"] == pytest.approx(7523.0e3, abs=300)
    assert elements["inclination_deg"] == pytest.approx(81.48, abs=0.15)
    assert elements["node_deg"] == pytest.approx(286.96, abs=0.25)
    assert (Instant.parse(orbit["node_time"]) - midnight) / 3600 == pytest.approx(16.347, abs=0.0005)
    assert (Instant.parse(orbit["epoch"]) - midnight) / 3600 == pytest.approx(16.63161, abs=0.00007)
    assert (orbit["nodal_period_s"], len(orbit["residuals"])) == (pytest.approx(6489.58, abs=0.05), 20)
    assert items(embedded, "stations") == items(embedded, "observations") == []


def test_exercise_1_needs_the_earths_rotation(embedded):
    places = [(NOON, 30, 90), ("2026-03-21T18:00:00Z", 60, 180)]
    positions = [
        {
            "time": time,
            "position_m": [
                4e7 * math.cos(lat) * math.cos(lon),
                4e7 * math.cos(lat) * math.sin(lon),
                4e7 * math.sin(lat),
            ],
        }
        for time, lat, lon in ((time, *map(math.radians, place)) for time, *place in places)
    ]
    found = ok(ask(embedded, "two-positions", positions=positions, frame="ITRF", revolutions=0))["items"]
    assert math.degrees(EARTH_SPIN * 21_600) == pytest.approx(90.2464, abs=1e-4)
    inclinations = {each["long_way"]: each["elements_of_date"]["inclination_deg"] for each in found}
    assert inclinations == pytest.approx({False: 90.1067, True: 89.8933}, abs=0.001)


def test_exercise_2_by_three_positions_by_two_and_by_the_state(embedded):
    orbit = ok(ask(embedded, "three-positions", **example(initial_orbits.THREE_POSITIONS)))
    elements = orbit["elements"]
    assert elements["semi_major_axis_m"] == pytest.approx(44536013.5, abs=1)
    assert elements["eccentricity"] == pytest.approx(0.37225123, abs=1e-8)
    assert [elements[name] for name in ANGLES] == pytest.approx([65.905157, 26.565051, 112.447825], abs=1e-5)
    assert orbit["velocity_m_s"] == pytest.approx([-3187.47239, -663.24376, 1860.98486], abs=1e-4)
    assert Instant.parse(elements["periapsis_time"]) - Instant.parse(NOON) == pytest.approx(9416.517, abs=0.01)
    (transfer,) = ok(ask(embedded, "two-positions", **example(initial_orbits.TWO_POSITIONS), sense="prograde"))["items"]
    assert transfer["velocity_m_s"] == pytest.approx([-1496.73581, 513.74641, 2524.22862], abs=1e-4)
    state = {name: orbit[name] for name in ("epoch", "position_m", "velocity_m_s")}
    assert ok(ask(embedded, "state", **state))["elements"] == elements


def test_elements_that_mean_nothing_are_flagged(embedded):
    speed = math.sqrt(3.986004415e14 / 7e6)
    round_and_flat = ok(ask(embedded, "state", epoch=NOON, position_m=[7e6, 0, 0], velocity_m_s=[0, speed, 0]))
    assert ["perigee" in round_and_flat["warnings"][0], "node" in round_and_flat["warnings"][1]] == [True, True]
    falling = ok(ask(embedded, "state", epoch=NOON, position_m=[7e6, 0, 0], velocity_m_s=[0, 5e3, 3e3]))
    assert falling["warnings"] == ["The perigee lies under the ground."]


@pytest.mark.parametrize(
    ("method", "name", "choice", "metres"),
    [
        ("three-positions", "simulated-leo", {}, 3e3),
        ("three-directions", "simulated-sphere", {}, 30e3),
        ("radar-passes", "simulated-leo", {}, 10e3),
        ("geostationary", "simulated-geo", {"stop": "2026-03-20T05:00:00Z"}, 50e3),
    ],
)
def test_posted_and_stored_observations_give_one_orbit_near_the_fitted_one(demo, method, name, choice, metres):
    stored = ok(ask(demo, method, object=name, **choice))
    listed = [
        {key: value for key, value in each.items() if key != "id"}
        for each in items(demo, "observations", object=name, **choice)
    ]
    assert ok(ask(demo, method, observations=listed[::-1])) == stored
    orbit = stored.get("items", [stored])[0]
    assert math.dist(orbit["position_m"], points(demo, object=name, start=orbit["epoch"])[0]["position_m"]) < metres


def test_the_papers_weights_are_priors_in_other_words(demo):
    request = example(initial_orbits.GEOSTATIONARY)
    sigmas = {"semi_major_axis_m": 42165e3 * 4e-3, "inclination_deg": math.degrees(0.1), "eccentricity": 4e-3}
    default, stated = (ok(ask(demo, "geostationary", **request, **each)) for each in ({}, {"priors": sigmas}))
    weighted = ok(ask(demo, "geostationary", **request, weights=default["weights"]))
    assert stated["position_m"] == pytest.approx(default["position_m"]) == weighted["position_m"]
    assert np.linalg.eigvalsh(default["covariance"]).min() > 0


def test_bad_requests_are_named(demo):
    timeless = [{"position_m": [7e6, 1e6 * k, 0]} for k in range(3)]
    sight = {"station": "nowhere", "time": NOON, "ra_deg": 1, "dec_deg": 2}
    for method, request, cause, status in (
        ("circular", {}, "give observations", 422),
        ("circular", {"object": "nobody"}, "nobody", 404),
        ("circular", {"object": "simulated-leo", "station": "nowhere"}, "nowhere", 404),
        ("circular", {"object": "simulated-leo", "stop": "2000-01-01T00:00:00Z"}, "no such observations", 422),
        ("circular", {"object": "simulated-geo", "observations": [sight]}, "give them or observations", 422),
        ("circular", {"observations": [sight]}, "nowhere", 404),
        ("circular", {"object": "simulated-sphere", "station": "simulated-laser"}, "one station", 422),
        ("geostationary", {"object": "simulated-leo"}, "not nearly geostationary", 422),
        ("geostationary", {"object": "simulated-sphere", "station": "simulated-laser"}, "directions", 422),
        ("radar-passes", {"object": "simulated-geo"}, "range rate", 422),
        ("three-positions", {"object": "simulated-geo"}, "three times", 422),
        ("three-positions", {"positions": timeless}, "positions.1.time", 422),
        ("two-positions", {"positions": timeless}, "takes 2 positions", 422),
        ("two-positions", {"positions": [each | {"time": NOON} for each in timeless[:2]]}, "after the first", 422),
    ):
        assert cause in problem(ask(demo, method, **request), status), (method, request)
