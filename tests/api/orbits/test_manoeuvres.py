"""Manoeuvres that come with a posted state or an OPM, and what exports and passes make of them."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.compute.constants import GM_EARTH
from app.compute.earth.instant import Instant
from app.compute.fitting.problem.priors import default_orbit
from app.compute.motion.burns import PlannedBurn, velocity_axes, with_burns
from app.compute.motion.numerical import NumericalOrbit
from app.compute.motion.stretches import Stretches
from app.formats.records import OrbitRecord
from app.services.orbits.stored import store_orbit
from tests.support import items, ok, points, upload

START = Instant.parse("2024-03-01T00:00:00Z")
STATE = np.array([26_000e3, 0, 0, 600, 3000, 2400.0])
POSTED = {"epoch": str(START), "position_m": STATE[:3].tolist(), "velocity_m_s": STATE[3:].tolist()}


def at(seconds):
    return str(START + seconds)


def opm(*burns):
    """Each burn is its second, duration, frame and delta-v in m/s."""
    lines = ["CCSDS_OPM_VERS = 2.0", "OBJECT_NAME = thing", "CENTER_NAME = EARTH", "REF_FRAME = GCRF"]
    lines += ["TIME_SYSTEM = UTC", f"EPOCH = {START}", "MASS = 1000"]
    lines += [f"{k} = {v / 1000}" for k, v in zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), STATE, strict=True)]
    for second, duration, frame, delta_v in burns:
        lines += [f"MAN_EPOCH_IGNITION = {at(second)}", f"MAN_DURATION = {duration} [s]", "MAN_DELTA_MASS = -1 [kg]"]
        lines += [f"MAN_REF_FRAME = {frame}", *(f"MAN_DV_{k} = {v / 1000}" for k, v in enumerate(delta_v, 1))]
    return "\n".join(lines)


def as_xml(text):
    tags = "".join(f"<{key}>{value}</{key}>" for key, value in re.findall(r"\n(\w+) = (\S+)", text))
    return f'<?xml version="1.0"?><opm version="2.0"><body><segment><data>{tags}</data></segment></body></opm>'


def state(client, orbit, seconds):
    (point,) = points(client, orbit=orbit, start=at(seconds))
    return np.array(point["position_m"] + point["velocity_m_s"])


def jump(client, orbit, seconds):
    return (state(client, orbit, seconds + 1e-6) - state(client, orbit, seconds))[3:]


def export(client, orbit, kind, **query):
    answer = client.get(f"/v1/orbits/{orbit}/export", params={"format": kind, **query})
    assert answer.status_code == 200, answer.text
    return answer


@pytest.mark.parametrize("encoded", [str, as_xml])
def test_an_opm_s_burns_act_on_the_axes_that_they_name(embedded, encoded):
    size = np.array([1.0, 20.0, -3.0])
    burns = [(-5000, 0, "TNW", size), (0, 0, "RSW", size), (4000, 0, "EME2000", size), (9000, 0, "TNW", size)]
    assert upload(embedded, "orbits", encoded(opm(*burns)))["warnings"] == []
    for second, _, frame, _ in burns:
        position, velocity = state(embedded, 1, second).reshape(2, 3)
        normal = np.cross(position, velocity)
        first = position if frame == "RSW" else velocity
        axes = np.eye(3) if frame == "EME2000" else np.array([first, np.cross(normal, first), normal])
        expected = size @ (axes / np.linalg.norm(axes, axis=1)[:, None])
        assert jump(embedded, 1, second) == pytest.approx(expected, abs=1e-4)
    shown = items(embedded, "orbits")[0]["manoeuvres"]
    assert [(each["time"], each["declared"]) for each in shown] == [(at(each[0]), True) for each in burns]


@pytest.mark.parametrize("axes", [velocity_axes, lambda state: np.eye(3)])
def test_a_finite_burn_follows_the_rocket_equation(axes):
    delta_v, duration, left = np.array([300.0, 0, 40]), 1500.0, 0.8

    def rates(second, now, burning):
        thrust = burning * (1 - left) / duration / (1 - (1 - left) * second / duration * burning) / -np.log(left)
        return [*now[3:], *(thrust * delta_v @ axes(now) - GM_EARTH * now[:3] / np.linalg.norm(now[:3]) ** 3)]

    true = STATE
    for span, burning in (((0, duration), 1), ((duration, 20_000), 0)):
        true = solve_ivp(rates, span, true, "DOP853", args=(burning,), rtol=1e-11).y[:, -1]
    orbit, _ = with_burns(NumericalOrbit, START, STATE, [PlannedBurn(START, delta_v, duration, axes, left)])
    moved = np.linalg.norm((true - NumericalOrbit(START, STATE).state(START + 20_000))[:3])
    assert np.linalg.norm((orbit.state(START + 20_000) - true)[:3]) < 1e-4 * moved


def test_a_finite_burn_is_shown_once_and_is_no_duplicate_of_the_bare_state(embedded):
    burning = opm((600, 1200, "RTN", [0, 2, 0]))
    assert [upload(embedded, "orbits", each)["created"] for each in (opm(), burning, burning)] == [1, 1, 0]
    newest = items(embedded, "orbits")[0]
    (shown,) = newest["manoeuvres"]
    assert (newest["current"], shown["earliest"], shown["latest"]) == (True, at(600), at(1800))
    assert shown["delta_v_m_s"] == pytest.approx([0, 2, 0])


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("= RTN", "= LVLH", "LVLH"),
        ("= RTN", "= ITRF", "ITRF"),
        ("MAN_DV_3", "MAN_THRUST", "MAN_THRUST"),
        ("MAN_DV_2", "COMMENT", "MAN_DV_2 is missing"),
        ("= 60 [s]", "= -60", "MAN_DURATION"),
        ("= -1 [kg]", "= -1000", "MASS"),
    ],
)
def test_a_manoeuvre_that_is_not_understood_refuses_its_message(embedded, old, new, named):
    answer = embedded.post("/v1/orbits/import", content=opm((600, 60, "RTN", [0, 2, 0])).replace(old, new))
    assert named in answer.text and items(embedded, "orbits") == []


@pytest.fixture
def burning(embedded):
    burns = [{"time": at(second), "delta_v_m_s": [0, 10, 2]} for second in (30_000.5, 10_000)]
    posted = ok(embedded.post("/v1/orbits", json={"object": "thing", **POSTED, "manoeuvres": burns}), 201)
    assert [each["time"] for each in posted["manoeuvres"]] == [at(10_000), at(30_000.5)]
    return embedded


@pytest.mark.parametrize(
    ("kind", "query", "marks"),
    [
        ("opm", {"start": at(20_000)}, ("MAN_EPOCH_IGNITION", 1)),
        ("oem", {}, ("META_START", 3)),
        ("oem", {"frame": "ITRF", "start": at(10_000), "step_s": 100}, ("META_START", 2)),
    ],
)
def test_an_opm_or_an_oem_comes_back_with_its_manoeuvres(burning, kind, query, marks):
    file = export(burning, 1, kind, **query)
    assert file.text.count(marks[0]) == marks[1] and "Almucantar-Warning-Codes" not in file.headers
    assert upload(burning, "orbits", file.text)["warnings"] == []
    for second in (29_990, 30_010, 80_000):
        assert state(burning, 2, second) == pytest.approx(state(burning, 1, second), abs=0.05)


def test_an_opm_has_the_radiation_pressure_of_its_epoch(embedded):
    usual, doubled = default_orbit(START, STATE, None), Stretches(START + np.array([100.0, 900.0]), np.array([2.0]))
    record = OrbitRecord("thing", replace(usual, stretches={"light_pressure_m2_kg": doubled}), START)
    with embedded.app.state.observatory.database.write() as connection:
        store_orbit(connection, "posted", record, STATE)
    files = [export(embedded, 1, "opm", start=at(second)).text for second in (500, 1000)]
    assert [float(re.findall(r"SOLAR_RAD_AREA = (\S+)", each)[0]) for each in files] == pytest.approx([30, 15])


def test_formats_with_no_manoeuvres_warn_of_one_and_hold_on_either_side(burning):
    for kind in ("cpf", "omm"):
        assert "manoeuvre_in_span" in export(burning, 1, kind).headers["Almucantar-Warning-Codes"]
    upload(burning, "orbits", export(burning, 1, "omm").text)
    assert state(burning, 2, 9000) == pytest.approx(state(burning, 1, 9000), abs=1000)
    after = export(burning, 1, "tle", start=at(30_000.5)).headers
    assert "manoeuvre" not in after["Almucantar-Warning-Codes"] and float(after["Almucantar-Max-Error-M"]) < 1000


def test_a_pass_is_right_across_a_manoeuvre(embedded):
    upload(embedded, "orbits", opm((10_000, 0, "RTN", [300, 100, 0])))
    ok(
        embedded.post("/v1/stations", json={"code": "site", "latitude_deg": 40, "longitude_deg": -150, "height_m": 0}),
        201,
    )
    asked = {"station": "site", "orbit": 1}
    for start in (9990, 10_000.2, 10_010):  # it is sinking, so it culminates where the window begins
        (found,) = items(embedded, "passes", start=at(start), stop=at(start + 400), min_elevation_deg=-90, **asked)
        top = found["culmination"]
        assert abs(Instant.parse(top["time"]) - START - start) < 0.01
        (point,) = points(embedded, orbit=1, start=top["time"], frame="ITRF")
        site = [-4_237_209.1, -2_446_353.8, 4_077_985.6]  # on WGS 84
        assert top["range_m"] == pytest.approx(np.linalg.norm(np.subtract(point["position_m"], site)), abs=20)


def test_a_posted_asteroid_s_terms_fade_as_the_inverse_square(embedded):
    posted = {"center": "sun", "epoch": at(0), "position_m": [1.5e11, 0, 0], "velocity_m_s": [0, 3e4, 0]}
    posted["parameters"] = {"a2_au_day2": 1e-13}
    orbits = [ok(embedded.post("/v1/orbits", json={"object": name, **posted}), 201) for name in ("2004 MN4", "2P")]
    assert [each["settings"]["forces"]["nongravitational_law"] for each in orbits] == ["inverse_square", "water_ice"]
