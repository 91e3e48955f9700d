"""Custody of a simulated geostationary satellite, its manoeuvres in fits, and which fit becomes current."""

import numpy as np
import pytest

from app.cli.display import describe
from app.compute.earth.instant import Instant
from app.services.fitting.fits import get_fit
from app.store import uncertainties
from benchmarks import laser_weeks
from tests.support import fit, items, ok, points

START = Instant.parse("2024-03-01T00:00:00Z")
STATE = {"epoch": str(START), "position_m": [-39_600e3, 14_480e3, 0], "velocity_m_s": [-1052.0, -2877.0, 268.0]}


def hour(hours):
    return str(START + 3600.0 * hours)


BURN = {"time": hour(3 * 24 + 14), "delta_v_m_s": [0, 0.5, 0]}


def sky(client, *manoeuvres):
    ok(client.post("/v1/stations", json={"code": "site", "latitude_deg": 30, "longitude_deg": 0, "height_m": 0}), 201)
    ok(client.post("/v1/orbits", json={"object": "truth", **STATE, "manoeuvres": manoeuvres}), 201)


def seen(client, nights, hours=(0, 3, 6), off_deg=0.0):
    """Tracks of four points, good to an arcsecond."""
    starts = [24 * night + each for night in nights for each in hours]
    noise = np.random.default_rng(starts).normal
    return [
        {"object": "sat", "station": "site", "time": each["time"], "sigma_arcsec": 1}
        | {"ra_deg": each["ra_deg"] + noise(0, 1 / 3600), "dec_deg": each["dec_deg"] + off_deg + noise(0, 1 / 3600)}
        for start in starts
        for each in points(client, orbit=1, station="site", start=hour(start), stop=hour(start + 0.05), step_s=60)
    ]


def kept(client, *manoeuvres):
    sky(client, *manoeuvres)
    done = fit(client, "sat", observations=seen(client, range(4)), initial=STATE)
    ok(client.put("/v1/objects/upkeep", json={"object": "sat", "keep_current": True, "debounce_s": 0}))
    return done["orbit"]


def refit(client, records=None):
    if records:
        ok(client.post("/v1/observations", json={"observations": records}))
    return ok(client.get(f"/v1/fits/{items(client, 'fits', object='sat')[0]['id']}?wait_s=120"))


def custody(client):
    (known,) = items(client, "objects", object="sat")
    assert known in items(client, "objects", custody=known["custody"]) and known["custody_reason"]
    return known["custody"], known["custody_code"]


def miss(client, orbit, hours):
    """In metres, and in stated sigmas."""
    true, found = (points(client, orbit=each, start=hour(hours), uncertainty=True)[0] for each in (1, orbit["id"]))
    distance = np.linalg.norm(np.subtract(true["position_m"], found["position_m"]))
    return distance, distance / found["sigma_position_m"]


def test_an_object_with_no_orbit_is_lost_until_it_has_one(client):
    sky(client)
    ok(client.post("/v1/observations", json={"observations": seen(client, [0], [0])}))
    assert custody(client) == ("lost", "no_orbit")
    assert [each["object"] for each in items(client, "objects", custody="held")] == ["truth"]
    ok(client.post("/v1/orbits", json={"object": "sat", **STATE}), 201)
    fit(client, "sat", search=False)
    assert custody(client) == ("held", "orbit_stands")
    fit(client, "sat", observations=seen(client, [1], [0], off_deg=2), search=False)
    assert custody(client) == ("doubtful", "one_night_unexplained")
    ok(client.post("/v1/orbits", json={"object": "sat", **STATE, "epoch": hour(48)}), 201)
    assert custody(client)[0] == "held"


def test_a_burn_puts_custody_in_doubt_until_more_tracks_explain_it(settings, started):
    with started(settings) as client:
        first = kept(client, BURN)
        done = refit(client, seen(client, [4], [3]))
        assert done["verdict"] != "accepted" and "new_tracks_disagree" in done["reason_codes"]
        assert done["warning_codes"][-2:] == ["custody_doubtful", "track_flagged"]
        assert (custody(client)[0], len(items(client, "observations", flagged=True))) == ("doubtful", 4)
        orbit = (done := refit(client, seen(client, [5, 6])))["orbit"]
        assert "Manoeuvre at 2024-03-04" in describe(get_fit(client.app.state.observatory.database, done["id"]))
        assert (custody(client)[0], items(client, "observations", flagged=True)) == ("held", [])
        (found,) = orbit["manoeuvres"]
        assert found["earliest"] < BURN["time"] < found["latest"] and not found["declared"]
        before = miss(client, orbit, 7 * 24)
        assert before[1] < 4 and before[0] < 0.02 * miss(client, first, 7 * 24)[0]
        assert ok(client.get("/v1/ephemeris", params={"object": "sat", "start": hour(24)}))["warnings"] == []
    with started(settings) as client:
        assert miss(client, orbit, 7 * 24) == before


def test_every_answer_warns_of_a_lost_orbit_until_the_tracks_are_withdrawn(embedded):
    client = embedded
    first, good = kept(client), seen(client, [4], [1])
    refit(client, seen(client, [4], [3], off_deg=1) + seen(client, [5], [3], off_deg=-2))
    assert custody(client) == ("lost", "nights_unexplained")
    span, track = {"start": hour(150), "stop": hour(151)}, [each | {"object": None} for each in good]
    answers = [
        client.get(f"/v1/orbits/{first['id']}"),
        client.get("/v1/ephemeris", params={"object": "sat", **span}),
        client.get("/v1/passes", params={"station": "site", "object": "sat", **span}),
        client.get("/v1/passes", params={"station": "site", **span}),
        client.post("/v1/identifications", json={"observations": [{k: v for k, v in e.items() if v} for e in track]}),
        client.post("/v1/fits?wait_s=60", json={"object": "sat", "residuals_only": True}),
    ]
    assert [ok(each)["warning_codes"].count("custody_lost") for each in answers] == [1] * len(answers)
    for kind in ("opm", "oem"):
        file = client.get(f"/v1/orbits/{first['id']}/export", params={"format": kind})
        assert "custody_lost" in file.headers["Almucantar-Warning-Codes"]
    short = fit(client, "sat", stop=hour(90))["orbit"]
    assert (short["current"], custody(client)[0]) == (True, "lost")
    ok(client.post(f"/v1/orbits/{short['id']}/withdraw"))
    assert custody(client)[0] == "lost"
    ok(client.post("/v1/observations/withdraw", json={"object": "sat", "start": hour(96), "reason": "Mistagged."}))
    assert (refit(client)["verdict"], custody(client)[0]) == ("accepted", "held")


def test_declared_manoeuvres_are_estimated_kept_in_refits_and_flown_when_planned(embedded):
    planned = {"time": hour(7 * 24), "delta_v_m_s": [0, -1, 0]}
    sky(embedded, BURN, planned)
    declared = [{"time": BURN["time"]}, planned]
    done = fit(embedded, "sat", observations=seen(embedded, range(7)), initial=STATE, manoeuvres=declared)
    for orbit in (done["orbit"], fit(embedded, "sat")["orbit"]):
        made, ahead = orbit["manoeuvres"]
        assert (orbit["verdict"], made["declared"], made["time"]) == ("accepted", True, BURN["time"])
        assert made["delta_v_m_s"][1] == pytest.approx(0.5, abs=0.01)
        assert ahead["delta_v_m_s"] == pytest.approx(planned["delta_v_m_s"], abs=1e-6)
        # A day after the planned burn it has drifted by 3 t dv = 260 km, of which a tenth is in doubt.
        # One burn of 0.5 m/s in 36 days adds 3 t dv sqrt(rate t / 3) = 29 km over the 1.75 days since the last track.
        distance, sigmas = miss(embedded, orbit, 8 * 24)
        assert distance < 3e3 and distance / sigmas == pytest.approx(np.hypot(26e3, 29e3), rel=0.1)


def test_an_uncertain_orbit_is_identified_where_an_exact_one_would_be_too_late(embedded):
    sky(embedded, {"time": hour(80), "delta_v_m_s": [0, 1, 0]})
    doubtful = [{"time": hour(80), "delta_v_m_s": [0, 0, 0], "sigma_m_s": 0.5}]
    fit(embedded, "sat", observations=seen(embedded, range(4)), initial=STATE, manoeuvres=doubtful)
    track = [{key: value for key, value in each.items() if key != "object"} for each in seen(embedded, [4], [8])]
    found = ok(embedded.post("/v1/identifications", json={"observations": track}))["items"]
    late = {each["object"]: each["time_offset_s"] for each in found}
    assert late["sat"] == pytest.approx(3 * 86_400 / 3075, rel=0.05)  # 3 t dv / v, where a day's age allows 16 s


def test_station_errors_go_with_their_orbit(settings, started):
    def taught(object_id):
        with database.read() as connection:
            return len(uncertainties.past_of(connection, [station], object_id))

    with started(settings) as client:
        orbit, database = kept(client), client.app.state.observatory.database
        ok(client.put("/v1/objects/upkeep", json={"object": "sat", "keep_current": False}))
        with database.read() as connection:
            station = connection.exec_driver_sql("SELECT station_id FROM station_errors").first()[0]
        assert (count := taught(1)) and not taught(2)
        ok(client.post(f"/v1/orbits/{orbit['id']}/withdraw"))
        assert not taught(1)
        ok(client.post(f"/v1/orbits/{orbit['id']}/restore"))
        ok(client.post("/v1/objects/merge", json={"object": "sat", "into": "truth"}))
        assert not taught(1) and taught(0) == count
        again = fit(client, "truth")["orbit"]
        assert taught(0) == count
        ok(client.post("/v1/objects/split", json={"object": "truth", "to_object": "other", "orbits": [again["id"]]}))
        assert taught(1) == count and miss(client, again, 96)[1] < 4


def test_a_clearly_worse_fit_is_not_chosen_while_the_better_stands(embedded, real_data):
    name, _ = laser_weeks.load(embedded, real_data / "laser", "lageos1-260411")
    asked, earlier = (
        {"start": "2026-04-10T00:00:00Z", "search": False, "find_manoeuvres": False},
        "2026-04-10T21:00:00Z",
    )
    good = fit(embedded, name, stop=earlier, **asked)["orbit"]
    ok(embedded.post("/v1/orbits/1/withdraw"))  # the precise orbit, from which it started
    for span in ({"stop": earlier}, {}):
        done = fit(embedded, name, forces={"gravity_degree": 6}, **span, **asked)
        assert (done["verdict"], done["orbit"]["current"]) == ("accepted", False)
        assert f"Orbit {good['id']} " in done["warnings"][done["warning_codes"].index("better_orbit_stands")]
    assert ok(embedded.get("/v1/ephemeris", params={"object": name, "start": earlier}))["orbit"] == good["id"]
    with embedded.app.state.observatory.database.read() as connection:
        assert set(connection.exec_driver_sql("SELECT orbit_id FROM station_errors").scalars()) == {good["id"]}
    ok(embedded.post(f"/v1/orbits/{good['id']}/withdraw"))
    worse = ok(embedded.get(f"/v1/orbits/{done['orbit']['id']}"))
    assert worse["current"] and "better_orbit_stands" not in worse["warning_codes"]
    ok(embedded.post(f"/v1/orbits/{good['id']}/restore"))
    assert fit(embedded, name, **asked)["orbit"]["current"]
