"""Every rejection, warning and reason has a stable code beside its text."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from app.settings import Settings
from tests.support import fit, items, ok

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
SEEN = {"object": "thing", "station": "nowhere", "time": "2026-03-21T22:15:03Z", "ra_deg": 143.2, "dec_deg": -4.6}


def test_a_rejection_has_a_code_and_names_an_unknown_station(embedded):
    receipt = ok(embedded.post("/v1/observations", json={"observations": [SEEN, SEEN | {"dec_deg": 100}]}))
    told = [(each["code"], each.get("station")) for each in receipt["rejected"]]
    assert told == [("unknown_station", "nowhere"), ("invalid_value", None)]


def test_a_page_has_codes_only_where_it_has_warnings(embedded):
    assert ok(embedded.get("/v1/orbits")) == {"items": [], "next": None}
    for path in ("orbits", "fits", "objects", "observations"):
        assert ok(embedded.get(f"/v1/{path}", params={"object": "nobody"}))["warning_codes"] == ["unknown_object"]


def test_every_answer_with_warnings_or_reasons_declares_their_codes(embedded):
    schemas = ok(embedded.get("/openapi.json"))["components"]["schemas"]
    for texts, codes in (("warnings", "warning_codes"), ("reasons", "reason_codes")):
        having = {name: each["properties"] for name, each in schemas.items() if texts in each.get("properties", {})}
        assert having and [name for name, fields in having.items() if codes not in fields] == []


def test_codes_are_stored_with_fits_and_orbits(client):
    ok(
        client.post("/v1/stations", json={"code": "nowhere", "latitude_deg": 50, "longitude_deg": 7, "height_m": 0}),
        201,
    )
    assert fit(client, "thing", observations=[SEEN])["reason_codes"] == ["no_orbit_found"]
    for name in ("sites.txt", "night.iod"):
        ok(client.post("/v1/import", content=(EXAMPLES / name).read_bytes()))
    first = items(client, "observations", object="99001")[0]
    stray_range = {"station": first["station"], "time": first["time"], "range_m": 1e6, "center_of_mass_applied": False}
    done = fit(client, "99001", observations=[stray_range])
    for answer in (done, *items(client, "orbits")):
        assert dict(zip(answer["warning_codes"], answer["warnings"], strict=True))[
            "no_center_of_mass_offset"
        ].startswith("The object")


def test_a_file_s_codes_are_in_a_header(embedded):
    state = {"epoch": SEEN["time"], "position_m": [7_078_137, 0, 0], "velocity_m_s": [0, 4_661, 5_881]}
    ok(embedded.post("/v1/orbits", json={"object": "thing", **state}), 201)
    answer = embedded.get("/v1/orbits/1/export", params={"format": "tle"})
    assert answer.headers["Almucantar-Warning-Codes"] == "no_catalogue_number"


def test_what_was_stored_without_codes_is_unclassified(tmp_path, started):
    dump = Path(__file__).parents[1] / "stores" / "5bc4fe7.sql"
    with closing(sqlite3.connect(tmp_path / "almucantar.db")) as connection:
        connection.executescript(dump.read_text())
    with started(Settings(data_dir=tmp_path, database_url=None, admin_key=None)) as client:
        first = ok(client.get("/v1/fits/1"))
    assert first["reasons"] == json.loads(dump.with_suffix(".json").read_text())["/v1/fits"][-1]["reasons"]
    assert first["reason_codes"] == first["orbit"]["reason_codes"] == ["unclassified"]
