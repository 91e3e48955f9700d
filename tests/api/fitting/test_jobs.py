"""Cancelling, limits, leases, workers, and orbits that keep themselves current."""

import time

import pytest

from app.store import fits
from benchmarks.service import serving, working
from tests.api.fitting.test_fits import GUESS, observe
from tests.support import fit, items, ok, problem


def ended(client, fit_id):
    return ok(client.get(f"/v1/fits/{fit_id}?wait_s=120"))


def test_a_running_fit_can_be_cancelled_and_stores_nothing(client, held):
    observe(client)
    begun, release = held
    fit_id = client.post("/v1/fits", json={"object": "sat", "initial": GUESS}).json()["id"]
    assert begun.wait(60)
    assert [ok(client.post(f"/v1/fits/{fit_id}/cancel"))["status"] for _ in range(2)] == ["cancelled"] * 2
    release.set()
    done = fit(client, "sat", initial=GUESS)
    assert [each["fit"] for each in items(client, "orbits", object="sat")] == [done["id"]]
    assert ended(client, fit_id)["status"] == "cancelled"
    assert "done already" in problem(client.post(f"/v1/fits/{done['id']}/cancel"), 409)


def test_a_fit_that_hangs_ends_at_its_time_limit(client, held):
    observe(client)
    done = fit(client, "sat", initial=GUESS, time_limit_s=0.2)
    assert (done["status"], done["reasons"]) == ("cancelled", ["The fit reached its time limit of 0.2 s."])


def test_the_queue_has_a_limit_and_a_cancelled_fit_frees_its_place(settings, started):
    with started(settings.model_copy(update={"fit_threads": 0, "most_queued_fits": 2})) as client:
        observe(client)
        answers = [client.post("/v1/fits", json={"object": "sat"}) for _ in range(3)]
        assert "2 queued fits" in problem(answers[2], 429)
        assert ok(client.get("/ready"))["fits"] == {"queued": 2, "running": 0}
        ok(client.post("/v1/fits/1/cancel"))
        ok(client.post("/v1/fits", json={"object": "sat"}), 202)


@pytest.mark.parametrize(("attempts", "status"), [(2, "done"), (3, "failed")])
def test_a_fit_whose_lease_lapses_runs_again_a_capped_number_of_times(client, attempts, status):
    observe(client)
    with client.app.state.observatory.database.write() as connection:
        request = {"object": "sat", "initial": GUESS}
        fit_id = fits.add(connection, 2, request, 0, status="running", attempts=attempts, lease_until=1)
    assert ended(client, fit_id)["status"] == status
    assert len(items(client, "orbits", object="sat")) == (status == "done")


def test_a_killed_workers_fit_is_finished_by_another(settings):
    if settings.database_url is None:
        with pytest.raises(RuntimeError, match="needs PostgreSQL"), working():
            pass
        return
    shared = {"database_url": settings.database_url, "lease_s": 2}
    with serving(fit_threads=0, **shared) as client:
        observe(client)
        request = {"object": "sat", "initial": GUESS, "integrator": {"step_s": 2}, "forces": {"gravity_degree": 40}}
        fit_id = client.post("/v1/fits", json=request).json()["id"]
        with working(**shared) as worker:
            while ok(client.get(f"/v1/fits/{fit_id}"))["status"] == "queued":
                time.sleep(0.01)
            worker.kill()
        with working(**shared):
            assert ended(client, fit_id)["verdict"] == "accepted"
        assert len(items(client, "orbits", object="sat")) == 1


@pytest.fixture
def kept(client):
    """An orbit from the first passes, kept current; and the records of the last pass."""
    records = observe(client)
    last = [each for each in records if each["time"] > "2016-02-14T11"]
    earlier = [each | {"object": "kept"} for each in records if each not in last]
    first = fit(client, "kept", initial=GUESS, observations=earlier)["orbit"]
    assert items(client, "objects", object="kept")[0]["keep_current"] is False
    ok(client.put("/v1/objects/upkeep", json={"object": "kept", "keep_current": True, "debounce_s": 0}))
    return first, [each | {"object": "kept"} for each in last]


def refitted(client, records):
    ok(client.post("/v1/observations", json={"observations": records}))
    newest = items(client, "fits", object="kept")[0]
    assert newest["automatic"]
    return ended(client, newest["id"])


def test_new_observations_start_one_refit_and_repeats_none(client, kept):
    first, last = kept
    upkeep = {"object": "kept", "keep_current": True, "debounce_s": 1.5, "fit": {"forces": {"gravity_degree": 9}}}
    ok(client.put("/v1/objects/upkeep", json=upkeep))
    ok(client.post("/v1/observations", json={"observations": last[:2]}))
    done = refitted(client, last)
    assert (done["orbit"]["current"], done["orbit"]["data_until"], done["warnings"]) == (True, last[-1]["time"], [])
    assert done["orbit"]["settings"]["forces"]["gravity_degree"] == 9
    assert refitted(client, last)["id"] == done["id"] == first["fit"] + 1


@pytest.mark.parametrize("error", [{"range_m": 300.0}, {"range_m": 2e5, "dec_deg": 3.0}])
def test_a_track_that_disagrees_is_flagged_and_spoils_nothing(client, kept, error):
    first, last = kept
    wrong = [each | {key: each[key] + size for key, size in error.items()} for each in last]
    done = refitted(client, wrong)
    flagged = items(client, "observations", flagged=True)
    assert [each["time"] for each in flagged] == [each["time"] for each in last] and flagged[0]["flag"] in done[
        "warnings"
    ]
    current = ok(client.get(f"/v1/orbits/{items(client, 'objects', object='kept')[0]['orbit']}"))
    assert current["position_m"] == pytest.approx(first["position_m"], abs=1)
    assert refitted(client, last)["orbit"]["data_until"] == last[-1]["time"]
