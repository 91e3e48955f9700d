"""The search, and the options of a fit, through HTTP."""

import math

import numpy as np
import pytest

from app.compute.constants import DAY
from app.compute.earth.instant import Instant
from tests.api.fitting.test_fits import EPOCH, GUESS, STATE, TRUTH, observe
from tests.support import fit, items, ok, points, problem


@pytest.fixture
def tracked(client):
    return observe(client)


def test_only_the_object_is_needed_and_a_wrong_stored_orbit_does_no_harm(client, tracked):
    wrong = {"object": "sat", "epoch": "2017-01-01T00:00:00Z", "position_m": [42e6, 0, 0], "velocity_m_s": [0, 3080, 0]}
    for name in ("sat", "other"):
        records = [each | {"object": name} for each in tracked]
        done = fit(client, name, observations=records, epoch=EPOCH)
        assert (done["verdict"], done["rivals"], done["statistics"]["rejected"]) == ("accepted", [], 1)
        assert math.dist(done["orbit"]["position_m"], STATE[:3]) < 30
        assert "initial_orbit" not in done["orbit"]["settings"]
        ok(client.post("/v1/orbits", json=wrong | {"object": "other"}), 201)


def test_observations_posted_with_a_fit_are_stored_whole_or_not_at_all(client, tracked):
    records = [tracked[0], tracked[1] | {"station": "nowhere"}]
    assert "observations.1" in problem(client.post("/v1/fits", json={"object": "new", "observations": records}))
    assert items(client, "observations", object="new") == items(client, "fits") == []


def test_a_long_history_is_cut_to_its_latest_revolutions(embedded):
    tracked = observe(embedded)
    old = [each | {"time": str(Instant.parse(each["time"]) + -400 * DAY)} for each in tracked]
    done = fit(embedded, "sat", observations=old)
    assert (done["verdict"], done["orbit"]["settings"]["start"]) == ("accepted", tracked[0]["time"])
    assert (done["orbit"]["arc"]["older_observations"], done["warning_codes"]) == (len(old), ["arc_shortened"])
    assert "500 revolutions" in done["warnings"][0]


def test_rivals_are_given_and_one_can_be_asked_for(embedded):
    ok(
        embedded.post("/v1/stations", json={"code": "roof", "latitude_deg": 50, "longitude_deg": 10, "height_m": 0}),
        201,
    )
    low = {"object": "truth", "epoch": EPOCH, "position_m": [7.2e6, 0, 0], "velocity_m_s": [0, 1_000, 7_380]}
    ok(embedded.post("/v1/orbits", json=low), 201)
    track = points(embedded, object="truth", station="roof", start=EPOCH, stop="2016-02-16T16:00:00Z", step_s=10)
    high = [each for each in track if each["elevation_deg"] > 30]
    records = [
        {"station": "roof", "sigma_arcsec": 60, **{name: each[name] for name in ("time", "ra_deg", "dec_deg")}}
        for each in high[:4] + high[-4:]
    ]
    done = fit(embedded, "sat", observations=records)
    assert (done["verdict"], done["orbit"]["current"]) == ("poorly_determined", False)
    assert done["rivals"] == done["orbit"]["rivals"] != []
    rival = done["rivals"][0]
    chosen = fit(
        embedded,
        "sat",
        initial={name: rival[name] for name in ("epoch", "position_m", "velocity_m_s")},
        epoch=rival["epoch"],
    )
    assert chosen["orbit"]["elements"]["period_s"] == pytest.approx(rival["elements"]["period_s"], abs=0.1)
    assert (chosen["verdict"], chosen["orbit"]["settings"]["first_orbit"]) == ("poorly_determined", "initial")
    assert fit(embedded, "sat")["verdict"] == "poorly_determined"  # a stored guess proves nothing


def test_biases_and_accelerations_are_reported_with_their_errors_and_stored(client, tracked):
    records = [each | {"range_m": each["range_m"] + 500} for each in tracked]
    accelerations = [{"term": "linear", "axes": ["z"]}, {"term": "once_per_revolution", "axes": ["cross_track"]}]
    biases = [{"of": "range_m", "per": "pass"}, {"of": "range_m", "station": "site"}]
    orbit = fit(client, "biased", observations=records, biases=biases, accelerations=accelerations)["orbit"]
    (bias,) = orbit["biases"]
    assert (bias["of"], bias["station"], bias["start"]) == ("range_m", "site", tracked[0]["time"])
    assert abs(bias["value"] - 500) < 3 * bias["sigma"] < 50
    empirical = [each for name, each in orbit["parameters"].items() if name.startswith("acceleration_")]
    assert len(empirical) == 3 and all(0 < abs(each["value"]) < 3 * each["sigma"] for each in empirical)
    (point,) = points(client, orbit=orbit["id"], station="site", start=records[9]["time"])
    residual = items(client, f"orbits/{orbit['id']}/residuals")[9]["range_m"]
    assert records[9]["range_m"] - bias["value"] - point["range_m"] == pytest.approx(residual, abs=1e-5)


def test_a_time_free_fit_gives_each_correction(client, tracked):
    errors = np.random.default_rng(0).normal(0, 2, len(tracked))
    records = [
        {
            "time": str(Instant.parse(each["time"]) + error),
            **{name: each[name] for name in ("station", "ra_deg", "dec_deg", "sigma_arcsec")},
        }
        for each, error in zip(tracked, errors, strict=True)
    ]
    done = fit(client, "trails", observations=records, time_free=True)
    assert done["verdict"] == "accepted"
    corrections = [each["time_correction_s"] for each in items(client, f"fits/{done['id']}/residuals")]
    assert np.abs(corrections + errors).max() < 0.5


def test_residuals_only_fits_and_stores_no_orbit(client, tracked):
    assert "no orbit to compare with" in fit(client, "sat", residuals_only=True)["reasons"][0]
    assert "no residuals" in problem(client.get("/v1/fits/1/residuals"), 409)
    stored = ok(client.post("/v1/orbits", json={"object": "sat", **TRUTH}), 201)
    done = fit(client, "sat", residuals_only=True, start=tracked[6]["time"])
    assert (done["verdict"], done["orbit"], items(client, "orbits", object="sat")) == ("accepted", stored, [stored])
    assert done["statistics"]["rms"] == pytest.approx({"angle_arcsec": 1, "range_m": 2}, rel=0.3)
    ok(client.post("/v1/observations", json={"observations": [tracked[9] | {"range_m": 1e7}]}))
    residuals = items(client, f"fits/{done['id']}/residuals")
    assert [each["time"] for each in residuals] == [each["time"] for each in tracked[6:]]
    assert np.sqrt(np.mean([each["range_m"] ** 2 for each in residuals])) == pytest.approx(
        done["statistics"]["rms"]["range_m"]
    )
    off = ok(client.post("/v1/orbits", json={"object": "elsewhere", **GUESS}), 201)
    assert (
        fit(client, "sat", residuals_only=True, initial_orbit=off["id"], start=tracked[10]["time"])["verdict"]
        == "rejected"
    )


def test_bad_options_are_named(client, tracked):
    for request, cause, status in (
        ({"residuals_only": True, "time_free": True}, "takes no time_free", 422),
        ({"biases": [{"of": "range"}]}, "biases.0.of", 422),
        ({"biases": [{"of": "range_m", "station": "nowhere"}]}, "biases.0.station", 404),
        ({"accelerations": [{"axes": []}]}, "accelerations.0.axes", 422),
    ):
        assert cause in problem(client.post("/v1/fits", json={"object": "sat", **request}), status)
