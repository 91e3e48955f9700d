import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.services.fitting import outcome
from tests.support import OREKIT, fit, items, ok, points, problem

EPOCH, STATE = OREKIT["epoch"], OREKIT["motion"]["lageos"]["state"]
TRUTH = {"epoch": EPOCH, "position_m": STATE[:3], "velocity_m_s": STATE[3:]}
GUESS = TRUTH | {"position_m": [value + 500 for value in STATE[:3]]}


def observe(client):
    """A day of noisy tracking of `sat`, with one gross error; no orbit is stored for it."""
    ok(client.post("/v1/stations", json={"code": "site", **OREKIT["sightings"]["site"]}), 201)
    ok(client.post("/v1/orbits", json={"object": "truth", **TRUTH}), 201)
    track = points(client, object="truth", station="site", start=EPOCH, stop="2016-02-14T16:00:00Z", step_s=300)
    noise = np.random.default_rng(1).normal
    records = [
        {"object": "sat", "station": "site", "time": point["time"], "sigma_range_m": 2, "sigma_arcsec": 1}
        | {
            "range_m": point["range_m"] + noise(0, 2),
            "ra_deg": point["ra_deg"],
            "dec_deg": point["dec_deg"] + noise(0, 1 / 3600),
        }
        for point in track
        if point["elevation_deg"] > 10
    ]
    records[5]["range_m"] += 1000
    ok(client.post("/v1/observations", json={"observations": records}))
    return records


@pytest.fixture
def tracked(client):
    return observe(client)


def test_from_observations_to_an_orbit_its_residuals_and_its_ephemeris(client, tracked):
    done = fit(client, "sat", initial=GUESS, epoch=EPOCH)
    orbit = done["orbit"]
    assert (done["status"], done["verdict"], done["progress"], orbit["current"]) == ("done", "accepted", 1, True)
    error = np.array(orbit["position_m"] + orbit["velocity_m_s"]) - STATE
    assert error @ np.linalg.solve(orbit["covariance"], error) < 22.5
    assert orbit["statistics"]["rms"] == pytest.approx({"angle_arcsec": 1, "range_m": 2}, rel=0.3)
    assert (orbit["statistics"]["used"], orbit["statistics"]["rejected"]) == (len(tracked) - 1, 1)
    assert ok(client.get(f"/v1/orbits/{orbit['id']}")) == orbit == ok(client.get(f"/v1/fits/{done['id']}"))["orbit"]

    residuals = items(client, f"orbits/{orbit['id']}/residuals")
    assert [index for index, each in enumerate(residuals) if not each["used"]] == [5]
    for index in (0, 5, -1):
        (point,) = points(client, object="sat", station="site", start=tracked[index]["time"])
        assert tracked[index]["range_m"] - point["range_m"] == pytest.approx(residuals[index]["range_m"], abs=1e-5)
    assert_allclose(points(client, object="sat", start=EPOCH)[0]["position_m"], orbit["position_m"], rtol=0, atol=1e-6)


def test_a_fit_starts_from_the_stored_orbit_and_a_poor_one_does_not_displace_it(client, tracked):
    first = fit(client, "sat", initial=GUESS)["orbit"]
    assert first["epoch"] == tracked[-1]["time"]
    second = fit(client, "sat")["orbit"]
    assert second["settings"]["initial_orbit"] == first["id"]
    assert fit(client, "sat", start=tracked[-2]["time"])["verdict"] == "poorly_determined"
    assert fit(client, "sat", reject_outliers=False)["verdict"] == "rejected"
    assert [orbit["id"] for orbit in items(client, "orbits", object="sat") if orbit["current"]] == [second["id"]]
    assert len(items(client, "fits", object="sat")) == 4


def test_every_choice_can_be_overridden(client, tracked):
    choices = {"forces": {"gravity_degree": 12, "relativity": False}, "integrator": {"method": "dop853"}}
    orbit = fit(
        client, "sat", initial_orbit=1, priors={"light_pressure_m2_kg": {"value": 0.014, "sigma": 0}}, **choices
    )["orbit"]
    assert all(orbit["settings"][part].items() >= chosen.items() for part, chosen in choices.items())
    assert orbit["parameters"] == {"light_pressure_m2_kg": {"value": 0.014}}


def test_finding_no_orbit_is_done_and_rejected(client, tracked):
    for request, cause in (
        ({"search": False}, "no orbit to start from"),
        ({"initial": GUESS, "stop": "2000-01-01T00:00:00Z"}, "no observations"),
    ):
        done = fit(client, "sat", **request)
        assert (done["status"], done["verdict"], done["orbit"]) == ("done", "rejected", None)
        assert cause in done["reasons"][0]


def test_an_epoch_out_of_reach_does_not_lose_the_fit(client, tracked):
    done = fit(client, "sat", initial=GUESS, epoch="2200-01-01T00:00:00Z")
    assert (done["verdict"], "cannot be carried" in done["warnings"][0]) == ("accepted", True)


def test_an_orbit_that_was_not_fitted_is_compared_on_request(client, tracked):
    orbit = ok(client.post("/v1/orbits", json={"object": "sat", **TRUTH}), 201)
    residuals = items(client, f"orbits/{orbit['id']}/residuals")
    assert residuals[5]["range_m"] == pytest.approx(1000, abs=8)
    assert max(abs(each["ra_arcsec"]) for each in residuals) < 1e-3


def test_bad_requests_make_no_fit(client, tracked):
    assert "nobody" in problem(client.post("/v1/fits", json={"object": "nobody"}), 404)
    assert "wait_s" in problem(client.post("/v1/fits?wait_s=301", json={"object": "sat"}))
    assert "forces.moons" in problem(client.post("/v1/fits", json={"object": "sat", "forces": {"moons": True}}))
    assert problem(client.get("/v1/fits/1"), 404)
    assert problem(client.get("/v1/fits/one"), 404)


def test_the_service_reads_and_writes_while_a_fit_runs(client, tracked, held):
    begun, release = held
    accepted = client.post("/v1/fits?wait_s=0.01", json={"object": "sat", "initial": GUESS})
    assert ok(accepted, 202)["verdict"] is None
    assert begun.wait(60)
    assert ok(client.get(accepted.headers["location"]))["status"] == "running"
    assert (
        ok(client.post("/v1/observations", json={"observations": [tracked[0] | {"object": "other"}]}))["created"] == 1
    )
    release.set()
    assert ok(client.get(accepted.headers["location"], params={"wait_s": 120}))["verdict"] == "accepted"


def test_a_fit_cut_short_by_a_restart_runs_again_and_gives_one_orbit(settings, started, held, monkeypatch):
    begun, release = held
    with started(settings) as client:
        observe(client)
        address = client.post("/v1/fits", json={"object": "sat", "initial": GUESS}).headers["location"]
        assert begun.wait(60)
        abandoned = [thread for thread in threading.enumerate() if thread.name == "fit"]
    monkeypatch.undo()
    with started(settings) as client:
        assert ok(client.get(address, params={"wait_s": 120}))["verdict"] == "accepted"
        release.set()
        for thread in abandoned:
            thread.join(60)
        assert len(items(client, "orbits", object="sat")) == 1


def test_a_fault_fails_the_fit_and_not_the_worker(client, tracked, monkeypatch):
    monkeypatch.setattr(outcome, "fit_orbit", lambda *arguments: 1 / 0)
    assert [fit(client, "sat", initial=GUESS)["status"] for _ in range(3)] == ["failed"] * 3
    monkeypatch.undo()
    assert fit(client, "sat", initial=GUESS)["verdict"] == "accepted"
