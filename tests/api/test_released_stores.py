"""What a release stored opens whole. Each dump in tests/stores comes with the answers that its release gave."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app.settings import Settings
from tests import samples
from tests.support import items, points, upload


def holds(found, old):
    """Later releases may add fields, but lose or change none."""
    if isinstance(old, dict):
        return all(key in found and holds(found[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(found) == len(old) and all(map(holds, found, old))
    return found == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


@pytest.mark.parametrize(
    "dump", sorted((Path(__file__).parents[1] / "stores").glob("*.sql")), ids=lambda path: path.stem
)
def test_a_released_store_opens_whole(dump, tmp_path, started):
    with closing(sqlite3.connect(tmp_path / "almucantar.db")) as connection:
        connection.executescript(dump.read_text())
    with started(Settings(data_dir=tmp_path, database_url=None, admin_key=None)) as client:
        for address, old in json.loads(dump.with_suffix(".json").read_text()).items():
            assert holds(client.get(address).json()["items"], old), address
        for orbit in items(client, "orbits"):
            (point,) = points(client, orbit=orbit["id"], start=orbit["epoch"])
            assert point["position_m"] == pytest.approx(orbit["position_m"], abs=0.05)
        for resource, content in (("observations", samples.CRD), ("orbits", samples.CPF), ("orbits", samples.TLE)):
            assert upload(client, resource, content)["created"] == 0


def test_a_released_store_s_orbits_learn_their_spans_and_uploads(tmp_path, started):
    with closing(sqlite3.connect(tmp_path / "almucantar.db")) as connection:
        connection.executescript((Path(__file__).parents[1] / "stores" / "5bc4fe7.sql").read_text())
    with started(Settings(data_dir=tmp_path, database_url=None, admin_key=None)) as client:
        formats = {each["id"]: each["format"] for each in items(client, "uploads")}
        for orbit in items(client, "orbits"):
            if orbit["source"] == "fit":
                used = [each["time"] for each in items(client, f"orbits/{orbit['id']}/residuals") if each["used"]]
                assert orbit["data_from"] == used[0]
            else:
                assert formats.get(orbit.get("upload"), "posted") == orbit["source"]
