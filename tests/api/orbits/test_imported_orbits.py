"""What an imported orbit keeps of its file, and what is said when it cannot be trusted."""

import math
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app.settings import Settings
from tests import samples
from tests.support import items, ok, points, upload

HALLEY = (
    "0001P         2061 07 30.0000  0.592800  0.966700  112.2000   59.3000  162.0000  20260101   5.5  3.2  1P/Halley"
)
ASTEROIDS = "full_name,epoch,e,q,i,om,w,tp,A1\n" + "".join(
    f"{name},2460000.5,0,4,1,1,1,2460000.5,{size}\n" for name, size in (("(2099 AA)", ""), ("(2099 AB)", 2.8e-7))
)


def warnings(client, **query):
    return " ".join(ok(client.get("/v1/ephemeris", params=query))["warnings"])


def sic(client, orbit):
    return client.get(f"/v1/orbits/{orbit}/export", params={"format": "cpf"}).text.splitlines()[1].split()[2]


def test_a_cpfs_sic_code_serves_every_orbit_of_its_object(client):
    upload(client, "orbits", samples.CPF.replace("lageos2", "probe").replace("9207002 5986    22195", "5800202 0042 5"))
    upload(client, "orbits", samples.TLE)
    assert [sic(client, each["id"]) for each in items(client, "orbits", object="5")] == ["0042", "0042"]


def test_a_comet_warns_of_outgassing_at_another_perihelion(embedded):
    upload(embedded, "orbits", HALLEY)
    assert "Outgassing" in warnings(embedded, object="1P", start="1986-02-09T00:00:00Z")
    assert "Outgassing" not in warnings(embedded, object="1P", start="2026-06-01T00:00:00Z")


def test_a_table_warns_in_the_ephemeris_where_a_row_is_wrong(embedded):
    upload(embedded, "orbits", samples.CPF.replace("1000000.000", "1003000.000", 1))
    assert "cannot be trusted" in warnings(embedded, object="lageos2", start="2016-02-13T00:02:00Z")


def pushed_by_km(client):
    (first,), (second,) = (points(client, object=name, start="2023-06-05T00:00:00Z") for name in ("2099 AA", "2099 AB"))
    return math.dist(first["position_m"], second["position_m"]) / 1000


HALF_A_T_SQUARED = 2.8e-7 / 4**2 * 100**2 / 2 * 149_597_871  # in km, after 100 days at 4 au


def test_an_asteroid_is_pushed_by_the_inverse_square_law(embedded):
    upload(embedded, "orbits", ASTEROIDS)
    assert pushed_by_km(embedded) == pytest.approx(HALF_A_T_SQUARED, rel=0.02)


def test_so_is_one_that_an_earlier_release_stored(tmp_path, started):
    """Its rows are those of today less the law, put into a store of that release."""
    new, old = (Settings(data_dir=tmp_path / each, database_url=None, admin_key=None) for each in ("new", "old"))
    with started(new) as client:
        upload(client, "orbits", ASTEROIDS)
    old.data_dir.mkdir()
    with closing(sqlite3.connect(old.data_dir / "almucantar.db")) as store:
        store.executescript((Path(__file__).parents[2] / "stores" / "0004.sql").read_text())
        store.execute("ATTACH ? AS new", [str(new.data_dir / "almucantar.db")])
        for table in ("objects", "object_names", "orbits"):
            columns = [row[1] for row in store.execute(f"PRAGMA main.table_info({table})")]
            moved = [f"{name} + 1000" if name in ("id", "object_id") else f'"{name}"' for name in columns]
            store.execute(f"INSERT INTO main.{table} SELECT {', '.join(moved)} FROM new.{table}")
        store.execute("UPDATE main.orbits SET definition = json_remove(definition, '$.law')")
        store.commit()
    with started(old) as client:
        assert pushed_by_km(client) == pytest.approx(HALF_A_T_SQUARED, rel=0.02)
        assert upload(client, "orbits", ASTEROIDS)["created"] == 0
