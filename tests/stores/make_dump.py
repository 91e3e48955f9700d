"""Dump a store with some of everything, and the answers that it gives, for `test_released_stores.py`.

At each release, run `python -m tests.stores.make_dump NAME` in its checkout, with the release as the name.
"""

import json
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi.testclient import TestClient

from app.api.application import create_app
from app.services.observatory import Observatory
from app.settings import Settings
from tests import samples
from tests.support import fit, items, ok, upload

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "docs" / "examples"
_LISTS = ("stations", "observations", "observations?withdrawn=true", "orbits", "fits", "fits/1/residuals")
_LISTS += ("tracks", "keys", "uploads", "objects")


def _fill(client):
    for content in (samples.SINEX, samples.ECCENTRICITIES, EXAMPLES / "sites.txt"):
        upload(client, "stations", content)
    for content in (samples.CRD, samples.ADES, EXAMPLES / "night.iod", EXAMPLES / "comet.obs80"):
        comet = upload(client, "observations", content)["objects"][0]
    for kind in ("tle", "cpf", "omm", "opm", "oem", "mpc", "jpl"):
        upload(client, "orbits", samples.BY_RESOURCE["orbits"][kind])
    fit(client, "99001", biases=[{"of": "clock_s", "station": "9002"}])
    fit(client, "99001", residuals_only=True)
    fit(client, comet)
    fit(client, "lageos1")  # too few observations, so it is stored with its reasons and no orbit
    skyline = [{"azimuth_deg": 0, "elevation_deg": 5}, {"azimuth_deg": 180, "elevation_deg": 20}]
    ok(client.put("/v1/stations/horizon-mask", json={"code": "9001", "horizon_mask": skyline}))
    seen = {"station": "9001", "time": "2026-03-22T01:00:00Z", "ra_deg": 188.5, "dec_deg": -2.1}
    ok(client.post("/v1/tracks", json={"observations": [seen]}), 201)
    first = items(client, "observations", object="99001")[0]["id"]
    ok(client.post("/v1/observations/reassign", json={"ids": [first], "to_object": "moved"}))
    ok(client.put("/v1/objects/upkeep", json={"object": "99001", "keep_current": True, "fit": {"search": False}}))
    ok(client.post("/v1/keys", json={"name": "guest", "role": "station", "stations": ["9001"]}), 201)
    ok(client.delete("/v1/keys/1"))


def main(name):
    with TemporaryDirectory() as folder:
        observatory = Observatory(Settings(data_dir=folder, database_url=None, admin_key=None))
        with TestClient(create_app(observatory), base_url="http://127.0.0.1") as client:
            _fill(client)
            answers = {f"/v1/{path}": ok(client.get(f"/v1/{path}"))["items"] for path in _LISTS}
        with closing(sqlite3.connect(Path(folder) / "almucantar.db")) as connection:
            (HERE / f"{name}.sql").write_text("\n".join(connection.iterdump()) + "\n")
    lines = (f"{json.dumps(address)}: {json.dumps(listed)}" for address, listed in answers.items())
    (HERE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(sys.argv[1])
