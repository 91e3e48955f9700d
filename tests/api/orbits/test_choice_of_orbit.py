"""Which orbit answers a request by object, and withdrawing one."""

import pytest

from tests.support import fit, items, ok, points, problem, upload

HISTORY = """\
1 78810U          26101.00000000  .00000000  00000-0  00000-0 0  9994
2 78810  97.5000  40.0000 0010000  90.0000  10.0000 15.10000000    10
1 78810U          26111.00000000  .00000000  00000-0  00000-0 0  9995
2 78810  97.5000  49.7000 0010000  90.0000   8.0000 15.09500000    16
"""
FIRST, SECOND = "2026-04-11T00:00:00Z", "2026-04-21T00:00:00Z"
STATE = {"object": "78810", "position_m": [7_078_137, 0, 0], "velocity_m_s": [0, 4_661, 5_881]}


@pytest.fixture
def history(client):
    ok(client.post("/v1/stations", json={"code": "roof", "latitude_deg": 52, "longitude_deg": 5, "height_m": 9}), 201)
    assert upload(client, "orbits", HISTORY)["warnings"] == []
    return client


def answering(client, start, **query):
    return ok(client.get("/v1/ephemeris", params={"object": "78810", "start": start, **query}))["orbit"]


def passing(client, start, **query):
    return {each["orbit"] for each in items(client, "passes", station="roof", start=start, **query)}


def sightings(client, orbit, start, count):
    """Exact directions and ranges, near the top of each of the day's first passes."""
    found = []
    for each in items(client, "passes", station="roof", orbit=orbit, start=start, min_elevation_deg=5)[:count]:
        span = {"start": each["rise"]["time"], "stop": each["set"]["time"], "step_s": 30}
        found += points(client, orbit=orbit, station="roof", **span)
    return [{"station": "roof"} | {name: each[name] for name in ("time", "ra_deg", "dec_deg")} for each in found]


def test_a_request_gets_the_orbit_nearest_to_its_time(history):
    days = ("03-01", "04-11", "04-15", "04-17", "05-01")
    assert [answering(history, f"2026-{day}T00:00:00Z") for day in days] == [1, 1, 1, 2, 2]
    assert answering(history, FIRST, stop="2026-04-25T00:00:00Z", step_s=86_400) == 2
    assert [each["id"] for each in items(history, "orbits") if each["current"]] == [2]
    for start, orbit in ((FIRST, 1), (SECOND, 2), (FIRST, 1)):
        assert passing(history, start) == passing(history, start, object="78810") == {orbit}


def test_identification_and_comparison_take_the_orbit_of_the_track_s_date(history):
    seen = sightings(history, 1, FIRST, 1)
    assert ok(history.post("/v1/identifications", json={"observations": seen}))["items"][0]["orbit"] == 1
    compared = fit(history, "78810", observations=seen, residuals_only=True)
    assert compared["orbit"]["id"] == 1 and compared["statistics"]["rms"]["angle_arcsec"] < 0.01
    ok(history.post("/v1/orbits/1/withdraw"))
    answer = ok(history.post("/v1/identifications", json={"observations": seen}))
    assert 1 not in [each["orbit"] for each in [*answer["items"], answer["nearest"]] if each]


def test_a_fitted_orbit_serves_the_span_of_its_observations(embedded):
    ok(embedded.post("/v1/stations", json={"code": "roof", "latitude_deg": 52, "longitude_deg": 5, "height_m": 9}), 201)
    ok(embedded.post("/v1/orbits", json=STATE | {"epoch": FIRST}), 201)
    seen = sightings(embedded, 1, FIRST, 3)
    fitted = fit(embedded, "78810", observations=seen)["orbit"]
    assert (fitted["verdict"], fitted["data_from"]) == ("accepted", seen[0]["time"])
    later = ok(embedded.post("/v1/orbits", json=STATE | {"epoch": "2026-04-12T06:00:00Z"}), 201)
    assert later["current"] and answering(embedded, seen[0]["time"]) == fitted["id"]
    for orbit in (1, fitted["id"], later["id"]):
        ok(embedded.post(f"/v1/orbits/{orbit}/withdraw"))
    assert "no orbit to start from" in fit(embedded, "78810", search=False)["reasons"][0]


def test_a_withdrawn_orbit_is_kept_and_not_chosen_until_it_is_restored(history):
    assert passing(history, SECOND) == {2}
    gone = ok(history.post("/v1/orbits/2/withdraw", json={"reason": "Mistagged."}))
    assert (gone["current"], gone["withdrawal_reason"], items(history, "objects")[0]["orbit"]) == (
        False,
        "Mistagged.",
        1,
    )
    assert ok(history.post("/v1/orbits/2/withdraw")) == gone
    assert upload(history, "orbits", HISTORY)["created"] == 0
    assert (answering(history, SECOND), passing(history, SECOND)) == (1, {1})
    assert ok(history.get("/v1/ephemeris", params={"orbit": 2, "start": SECOND}))["warning_codes"] == [
        "orbit_withdrawn"
    ]
    back = ok(history.post("/v1/orbits/2/restore"))
    assert back["current"] and "withdrawn_at" not in back and passing(history, SECOND) == {2}
    logged = [(each["action"], each["reason"], each["details"]["orbit"]) for each in items(history, "changes")]
    assert logged == [("restore_orbit", None, 2), ("withdraw_orbit", "Mistagged.", 2)]
    assert "no orbit 9" in problem(history.post("/v1/orbits/9/withdraw"), 404)


def test_the_later_pages_of_a_search_lose_an_orbit_that_is_withdrawn_meanwhile(history):
    query = {"station": "roof", "start": SECOND, "limit": 1}
    cursor = ok(history.get("/v1/passes", params=query))["next"]
    ok(history.post("/v1/orbits/2/withdraw"))
    assert items(history, "passes", **query, cursor=cursor) == []


def test_an_epoch_far_ahead_gets_a_warning_and_spoils_nothing(history):
    slip = ok(history.post("/v1/orbits", json=STATE | {"epoch": "2162-03-21T00:00:00Z"}), 201)
    assert slip["warning_codes"] == ["epoch_far_ahead"] and "of today" in slip["warnings"][0]
    assert passing(history, SECOND, object="78810") == {2}
    ok(history.post("/v1/orbits", json=STATE | {"object": "old", "epoch": "2002-03-21T00:00:00Z"}), 201)
    slip = ok(history.post("/v1/orbits", json=STATE | {"object": "old", "epoch": "2020-03-21T00:00:00Z"}), 201)
    assert slip["warning_codes"] == ["epoch_far_ahead"] and "every other" in slip["warnings"][0]
