import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.formats import text
from tests import samples
from tests.support import items, ok, problem, upload

ROOF = {"code": "roof", "latitude_deg": 56.95, "longitude_deg": 24.06, "height_m": 31.5}


def sighting(second=0, **fields):
    time = f"2024-01-04T17:{second // 60:02}:{second % 60:02}.000Z"
    return {"object": "thing/1", "station": "roof", "time": time, "ra_deg": 10.1, "dec_deg": -20.2} | fields


def post(client, *records):
    body = json.dumps({"observations": records})  # lets NaN through, as careless clients do
    return ok(client.post("/v1/observations", content=body, headers={"content-type": "application/json"}))


@pytest.fixture
def roof(client):
    return ok(client.post("/v1/stations", json=ROOF), 201)


def test_a_station_can_be_posted_again_but_not_moved(client, roof):
    assert roof == ROOF | dict.fromkeys(("name", "network", "horizon_mask"))
    assert roof == ok(client.post("/v1/stations", json=ROOF), 201)
    assert "already stored" in problem(client.post("/v1/stations", json=ROOF | {"height_m": 40}), 409)
    assert "latitude_deg" in problem(client.post("/v1/stations", json=ROOF | {"latitude_deg": 91}))
    assert items(client, "stations") == [roof]


def test_importing_stations_counts_and_warns_of_moves(client):
    assert upload(client, "stations", samples.COSPAR)["created"] == 2
    again = upload(client, "stations", samples.COSPAR.replace("160.", "260.") + "9999 XX 95.0 0.0 0\n")
    assert (again["created"], again["updated"], again["duplicates"]) == (0, 1, 1)
    assert (again["rejected"][0]["line"], again["warnings"]) == (4, ["Station 2007 has moved by 100 m."])


def test_eccentricities_may_come_before_positions(client):
    upload(client, "stations", samples.ECCENTRICITIES)
    assert items(client, "stations") == []
    assert "unknown" in upload(client, "observations", samples.CRD)["rejected"][0]["reason"]
    upload(client, "stations", samples.SINEX)
    assert upload(client, "observations", samples.CRD)["created"] == 2


def test_station_lists_may_share_a_code(client):
    upload(client, "stations", samples.SINEX)
    upload(client, "stations", samples.COSPAR.replace("2007", "7839"))
    upload(client, "observations", samples.CRD)
    upload(client, "observations", samples.IOD.replace("2007", "7839"))
    assert [each["station"] for each in items(client, "observations")] == ["cospar:7839"] * 2 + ["ilrs:7839"] * 2
    receipt = post(client, sighting(station="7839"), sighting(station="ilrs:7839"))
    assert (receipt["created"], "cospar:7839 or ilrs:7839" in receipt["rejected"][0]["reason"]) == (1, True)


def test_an_observation_comes_back_as_it_was_sent(client, roof):
    sent = sighting(time="2016-12-31T23:59:60.123456789Z", frame="B1950", aberration="apparent", range_m=1234567.891)
    assert post(client, sent)["objects"] == ["thing/1"]
    (stored,) = items(client, "observations", object="THING/1")
    assert stored.items() >= sent.items()
    assert "azimuth_deg" not in stored
    assert post(client, stored)["duplicates"] == 1


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"time": "2024-01-04T17:00:00"}, "no time zone"),
        ({"time": 1704387600}, "ISO 8601"),
        ({"ra_deg": float("nan")}, "ra_deg"),
        ({"ra_deg": True}, "ra_deg"),
        ({"dec_deg": None}, "together"),
        ({"sigma_arcsec": 0}, "sigma_arcsec"),
        ({"station": "attic"}, "attic is unknown"),
        ({"object": "a\0b"}, "object"),
        ({"range_km": 5}, "range_km"),
    ],
)
def test_a_bad_record_is_named_and_the_rest_are_kept(client, roof, fields, cause):
    receipt = post(client, sighting(0), sighting(1, object="other") | fields, sighting(2))
    assert (receipt["created"], receipt["objects"]) == (2, ["thing/1"])
    assert [(each["index"], cause in each["reason"]) for each in receipt["rejected"]] == [(1, True)]


def test_overlapping_batches_sent_at_once_add_each_record_once(client, roof):
    batches = [[sighting(second) for second in range(first, first + 50)] for first in (0, 0, 25, 25, 50, 50)]
    with ThreadPoolExecutor(6) as pool:
        receipts = list(pool.map(lambda batch: post(client, *batch), batches))
    assert sum(each["created"] for each in receipts) == len(items(client, "observations")) == 100
    assert sum(each["duplicates"] for each in receipts) == 200


def test_paging_neither_repeats_nor_hides_rows_of_equal_time(client, roof):
    post(client, *(sighting(60, ra_deg=float(k)) for k in range(7)))
    seen, query = [], {"limit": 3}
    while query.get("cursor", True):
        page = ok(client.get("/v1/observations", params=query))
        seen += [each["ra_deg"] for each in page["items"]]
        query["cursor"] = page["next"]
        post(client, sighting(len(seen)))
    assert seen == list(range(7))


def test_filters(client, roof):
    post(client, sighting(0), sighting(10), sighting(20), sighting(10, object="other"))
    bounds = {"start": "2024-01-04T19:00:10+02:00", "stop": "2024-01-04T17:00:20Z"}
    assert len(items(client, "observations", object="thing/1", station="roof", **bounds)) == 2
    assert items(client, "observations", object="nobody") == items(client, "observations", station="attic") == []


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("/v1/observations?objekt=x", "objekt"),
        ("/v1/orbits/1?x=1", "no such query parameter"),
        ("/v1/observations?cursor=abc", "cursor"),
        ("/v1/observations?limit=0", "limit"),
        ("/v1/observations?start=2024-01-01T00:00:00+02:00", "%2B"),
        ("/v1/observations?start=2024-01-02T00:00:00Z&stop=2024-01-01T00:00:00Z", "before"),
    ],
)
def test_bad_queries_are_refused(client, address, cause):
    assert cause in problem(client.get(address))


def test_a_file_may_come_raw_gzipped_mislabelled_or_in_a_form(client):
    upload(client, "stations", samples.COSPAR)
    address, data = "/v1/observations/import", samples.IOD.encode()
    answers = [
        client.post(address, content=gzip.compress(data), headers={"content-type": "application/json"}),
        client.post(address, content=data, headers={"content-type": "multipart/form-data"}),
        client.post(address, files={"file": ("night.txt", data)}),
        client.post(address, files={"file": data}, data={"object": "renamed"}),
    ]
    assert [(ok(each)["created"], ok(each)["objects"]) for each in answers] == [
        (2, ["12345"]),
        (0, ["12345"]),
        (0, ["12345"]),
        (2, ["renamed"]),
    ]


def test_the_query_overrides_the_file_and_the_offset_survives_a_new_name(client, roof):
    upload(client, "observations", samples.CRD, object="test-run", station="roof", troposphere="removed")
    stored = items(client, "observations", object="test-run")[0]
    assert (stored["station"], stored["troposphere"], stored["center_of_mass_offset_m"]) == ("roof", "removed", 0.251)
    assert items(client, "observations", object="lageos1") == []


def test_an_unreadable_file_stores_nothing(client):
    upload(client, "stations", samples.STATION_CSV)
    assert "line 13" in problem(client.post("/v1/observations/import", content=samples.TDM_XML.rpartition("CLOCK")[0]))
    assert items(client, "observations") == []


def test_bad_bodies_get_problem_documents(client, monkeypatch):
    as_json = {"content-type": "application/json"}
    assert "not JSON" in problem(client.post("/v1/observations", content="{", headers=as_json))
    assert "Content-Type" in problem(client.post("/v1/observations", data={"observations": "[]"}))
    assert "height_m" in problem(
        client.post("/v1/stations", content=json.dumps(ROOF | {"height_m": float("inf")}), headers=as_json)
    )
    assert problem(client.get("/v1/nothing"), 404)
    monkeypatch.setattr(text, "MOST_BYTES", 50)
    assert "larger" in problem(client.post("/v1/observations/import", content=samples.IOD), 413)
    assert "larger" in problem(client.post("/v1/stations", json=ROOF), 413)


def test_a_files_own_list_comes_before_your_station_of_the_same_code(client):
    upload(client, "stations", samples.COSPAR)
    ok(client.post("/v1/stations", json=ROOF | {"code": "2007"}), 201)
    assert "station=own:2007" in upload(client, "observations", samples.IOD)["warnings"][0]
    assert upload(client, "observations", samples.IOD, station="own:2007", object="mine")["warnings"] == []
    assert [items(client, "observations", object=name)[0]["station"] for name in ("12345", "mine")] == [
        "cospar:2007",
        "2007",
    ]
