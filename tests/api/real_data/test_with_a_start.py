"""Real observations through HTTP, with default settings. The expected figures are those of the data's own notes."""

import json
import math
import re

import numpy as np
import pytest

from app.compute.earth.instant import Instant
from app.formats.records import MEASUREMENTS
from app.store import orbits
from tests.support import fit, items, ok, points, upload


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


def angles(client, orbit):
    return [each["angle_arcsec"] for each in items(client, f"orbits/{orbit['id']}/residuals")]


def test_lageos_2_from_its_prediction(client, real_data):
    laser = real_data / "laser"
    upload(client, "stations", laser / "stations/SLRF2014_POS+VEL_2030.0_200428.snx")
    upload(client, "stations", laser / "stations/ecc_une.snx")
    assert upload(client, "observations", laser / "lageos2-2016/lageos2_20160214.npt")["created"] == 95
    upload(client, "orbits", laser / "lageos2-2016/lageos2_cpf_160213_5441.sgf")
    done = fit(client, "1992-070B")
    orbit = done["orbit"]
    assert (done["verdict"], done["warnings"]) == ("accepted", [])
    assert orbit["statistics"]["rms"]["range_m"] <= 0.02
    assert orbit["statistics"]["used"] >= 0.95 * 95
    day = {"start": "2016-02-13T00:00:00Z", "stop": "2016-02-13T23:55:00Z", "step_s": 300}
    fitted, predicted = (
        np.array([point["position_m"] for point in points(client, orbit=each, **day)])
        for each in (orbit["id"], orbit["settings"]["initial_orbit"])
    )
    assert rms(np.linalg.norm(fitted - predicted, axis=1)) <= 0.6


@pytest.mark.parametrize(
    ("name", "refit"), [("24680", 188), ("28888", 73), ("20641", 27), ("32706", 30), ("11397", 22), ("90008", 61)]
)
def test_visual_observations_from_their_element_set(embedded, real_data, name, refit):
    upload(embedded, "stations", real_data / "optical/stations-satfit.txt")
    assert upload(embedded, "observations", real_data / f"optical/iod/{name}.iod")["rejected"] == []
    upload(embedded, "orbits", real_data / f"optical/iod/{name}.tle")
    done = fit(embedded, name)
    assert done["verdict"] == "accepted"
    assert rms(angles(embedded, done["orbit"])) <= 1.2 * refit  # with the rejected points counted in


@pytest.fixture
def gps(client, real_data):
    site = {"code": "UTA-ASTRIANet-02", "latitude_deg": 32.90305556, "longitude_deg": 254.4704444, "height_m": 2225.04}
    ok(client.post("/v1/stations", json=site), 201)
    assert upload(client, "orbits", real_data / "optical/gps/COD21234.sp3")["created"] == 77
    return real_data / "optical/gps"


def test_directions_against_stars_match_the_precise_orbit_by_default(client, gps):
    text = re.sub(
        r"2020-09-17T\S+", lambda time: str(Instant.parse(time[0]) + 0.22), (gps / "20200917_03005A.tdm").read_text()
    )
    assert upload(client, "observations", text, object="G16")["created"] == 60
    assert rms(angles(client, items(client, "orbits", object="G16")[0])) < 1.2


@pytest.mark.parametrize(("aberration", "least", "most"), [("geocentric", 0, 2), ("astrometric", 10, 21)])
def test_tracks_already_corrected_for_aberration_can_say_so(client, gps, aberration, least, most):
    """The precise orbit covers only the day between the two tracks, so its state is carried to them."""
    (middle,) = points(client, object="G04", start="2020-09-17T12:00:00Z")
    state = {"epoch": middle["time"], "position_m": middle["position_m"], "velocity_m_s": middle["velocity_m_s"]}
    orbit = ok(client.post("/v1/orbits", json={"object": "G04", **state}), 201)
    records = [
        {"object": "G04", "station": "UTA-ASTRIANet-02", "time": row["Time"], "aberration": aberration}
        | {"ra_deg": math.degrees(row["RightAscension"]), "dec_deg": math.degrees(row["Declination"])}
        for path in gps.glob("*.json")
        for row in json.loads(path.read_text())
    ]
    assert ok(client.post("/v1/observations", json={"observations": records}))["created"] == 149
    assert least < rms(angles(client, orbit)) < most


def test_the_laser_format_samples_give_orekits_counts(client, real_data):
    folder = real_data / "laser/formats"
    upload(client, "stations", real_data / "laser/stations/SLRF2020_POS+VEL_2023.10.02.snx")
    ranges = {"crd201_all_samples": 86, "Rollover.frd": 29, "glonass125_trunc.frd": 150, "lageos1-test.npt": 14}
    for name, count in (ranges | {"champ_201709-small.frd": 4, "crd_all_fields.frd": 4}).items():
        receipt = upload(client, "observations", folder / name)
        assert (receipt["created"] + receipt["duplicates"], receipt["rejected"]) == (count, []), name
    for pattern, count in {"galileo*": 193, "jason3*": 1801, "lageos1_cpf*": 582, "cpf_all*": 2}.items():
        assert upload(client, "orbits", next(folder.glob(pattern)))["rejected"] == []
        orbit = items(client, "orbits", limit=1)[0]
        with client.app.state.observatory.database.read() as connection:
            assert len(orbits.trajectory(connection, orbit["id"]).times) == count


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("2", 7),
        ("4", 20),
        ("6", 20),
        ("8", 21),
        ("15", 21),
        ("AllKeywordsSequential", 47),
        ("AllKeywordsSingleDiff", 47),
    ],
)
def test_every_line_of_the_tdm_samples_is_stored_or_named(client, real_data, name, count):
    stations = "".join(f"{code},0,0,0\n" for code in ("NORTH", "HBSTK", "WHM1", "DSS-25"))
    upload(client, "stations", "code,latitude_deg,longitude_deg,height_m\n" + stations)
    for path in (f"kvn/TDMExample{name}.txt", f"xml/TDMExample{name}.xml"):
        receipt = upload(client, "observations", real_data / "tdm" / path, two_way_values="halved")
        stored = sum(field in each for each in items(client, "observations") for field in MEASUREMENTS)
        assert stored + len(receipt["rejected"]) + sum(each["count"] for each in receipt["passed_over"]) == count


def test_radar_files_give_their_counts(client, real_data):
    assert upload(client, "stations", real_data / "radar/sensors.txt")["rejected"] == []
    for name, count in {"22076": 1652, "06155": 1884, "07734": 370}.items():
        assert upload(client, "observations", real_data / f"radar/{name}.b3")["created"] == count
    first = items(client, "observations", object="7734", limit=1)[0]
    assert (first["range_m"], first["azimuth_deg"], first["elevation_deg"]) == (2_047_502, 60.4991, 16.1932)
