"""Limits, metrics, readiness and reference data."""

import gzip
import lzma
from importlib.resources import files
from pathlib import Path

import astropy_iers_data
import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy.exc import OperationalError

from app.compute.earth.instant import Instant
from app.compute.earth.space_weather import indices
from app.formats import reading, text
from tests import samples
from tests.support import items, ok, points, problem, upload

JSON = {"Content-Type": "application/json"}


def test_each_limit_on_a_body_is_named(embedded, monkeypatch):
    assert "32 levels" in problem(embedded.post("/v1/observations", content="[" * 100_000, headers=JSON))
    assert "32 levels" in problem(embedded.post("/v1/observations/import", content="<ades>" + "<a>" * 100))
    bracketed = {"code": '\\"' + "[" * 90, "latitude_deg": 1, "longitude_deg": 2, "height_m": 3}
    assert ok(embedded.post("/v1/stations", json=bracketed), 201)["code"] == bracketed["code"]
    entity = '<!DOCTYPE ades [<!ENTITY a "b">]><ades><optical><stn>&a;</stn></optical></ades>'
    assert "entities" in problem(embedded.post("/v1/observations/import", content=entity))
    monkeypatch.setattr(reading, "MOST_FAULTS", 5)
    assert "5 faults" in problem(embedded.post("/v1/observations/import", content=samples.IOD + "junk\n" * 6))
    monkeypatch.setattr(text, "MOST_BYTES", 1000)
    for content in (b" " * 1001, gzip.compress(b" " * 1001), iter([b" " * 600] * 2)):
        assert "larger than" in problem(embedded.post("/v1/observations/import", content=content), 413)


def test_users_text_stays_text_in_cells_and_headers(embedded):
    ok(
        embedded.post(
            "/v1/stations", json={"code": "=1+1\x7f\u0101", "latitude_deg": 1, "longitude_deg": 2, "height_m": 3}
        ),
        201,
    )
    seen = {"object": "<b>|&", "station": "=1+1\x7f\u0101", "time": "2026-03-21T22:00:00Z", "ra_deg": 1, "dec_deg": 2}
    ok(embedded.post("/v1/observations", json={"observations": [seen]}))
    for kind in ("csv", "ades", "ades-xml", "tdm", "iod"):
        answer = embedded.get("/v1/observations/export", params={"format": kind})
        assert answer.is_success and ",=1" not in answer.text and ("<b>" not in answer.text or kind in ("csv", "tdm"))
        assert answer.headers["x-content-type-options"] == "nosniff" and "html" not in answer.headers["content-type"]


def test_metrics_count_requests_and_fits(client):
    for _ in range(2):
        client.get("/v1/orbits/7")
    families = text_string_to_metric_families(client.get("/metrics").text)
    found = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
    assert (found["almucantar_requests_total", "get_orbit", "404"], found["almucantar_fits", "queued"]) == (2, 0)
    assert found["almucantar_reference_data_age_days", "space_weather"] > 0 and found["almucantar_store_up",] == 1


def test_an_outage_of_the_store_is_a_503(embedded, monkeypatch):
    def down():
        raise OperationalError("", None, Exception("gone"))

    monkeypatch.setattr(embedded.app.state.observatory.database, "read", down)
    assert problem(embedded.get("/ready"), 503) and embedded.get("/v1/stations").headers["retry-after"]
    assert "almucantar_store_up 0" in embedded.get("/metrics").text


def test_a_newer_bulletin_is_used_by_every_server_and_after_a_restart(settings, started):
    lines = [line for line in Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines() if line[58:68].strip()][-30:]
    newer = "\n".join(f"{line[:57]}I{float(line[58:68]) + 0.01:10.7f}{line[68:]}" for line in lines)
    when = str(Instant(0) + (float(lines[10][7:15]) - 51_544) * 86_400)
    with started(settings) as client:
        state = {"object": "ball", "epoch": when, "position_m": [7e6, 0, 0], "velocity_m_s": [0, 5e3, 5.6e3]}
        ok(client.post("/v1/orbits", json=state), 201)
        old, before = ok(client.get("/ready")), points(client, object="ball", start=when, frame="ITRF")[0]["position_m"]
        ages = upload(client, "reference-data", newer)
        assert ages["earth_orientation"]["age_days"] < old["earth_orientation"]["age_days"] - 300
        assert "end on" in problem(
            client.post("/v1/reference-data/import", content="\n".join(newer.split("\n")[:9])), 409
        )
        assert "follow each other" in problem(
            client.post("/v1/reference-data/import", content="\n".join(newer.split("\n")[::2]))
        )
    with started(settings) as client:
        after = points(client, object="ball", start=when, frame="ITRF")[0]["position_m"]
        assert sum((a - b) ** 2 for a, b in zip(after, before, strict=True)) ** 0.5 == pytest.approx(
            7e6 * 7.292e-7, rel=0.01
        )
        assert items(client, "uploads")[0]["format"] == "finals"


def test_newer_space_weather_is_read_in_both_forms(embedded):
    shipped = lzma.decompress((files("app.compute.earth") / "data/space-weather.txt.xz").read_bytes())
    assert upload(embedded, "reference-data", shipped)["space_weather"] == pytest.approx(
        ok(embedded.get("/ready"))["space_weather"]
    )
    titles = f"DATE,BSRN,{','.join(f'AP{k}' for k in range(1, 9))},F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81"
    rows = [f"2030-01-0{day},2677,{'77,' * 8}123.4,OBS,111.1" for day in range(1, 8)]
    assert (
        upload(embedded, "reference-data", "\n".join([titles, *rows]))["space_weather"]["measured_until"]
        == "2030-01-07"
    )
    flux, mean, ap = indices(Instant.parse(["2030-01-05T12:00:00Z"]))
    assert (flux[0], mean[0], ap[0, 1]) == pytest.approx((123.4, 111.1, 77))
