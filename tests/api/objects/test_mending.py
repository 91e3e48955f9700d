"""Whatever a user can store, a user can take back, and nothing is erased."""

from pathlib import Path

import pytest

from tests.element_sets import ROOF, called, everyone, iod, post, seen, send, tle, with_stations
from tests.support import fit, items, ok, problem

SHEET = "object,station,time,ra_deg,dec_deg,sigma_arcsec\n" + "".join(
    f"thing,roof,2026-03-29T21:04:0{k}Z,10{k},5,2\n" for k in range(3)
)


@pytest.fixture
def store(client):
    return with_stations(client)


def held(client, name):
    """The numbers of its observations and of its orbits in use."""
    orbits = [each for each in items(client, "orbits", object=name) if "withdrawn_at" not in each]
    return len(items(client, "observations", object=name)), len(orbits)


def refusal(client, path, status, **body):
    return problem(client.post(f"/v1/{path}", json=body), status)


def passing(client):
    return {each["object"] for each in items(client, "passes", station="roof", start="2026-04-11T00:00:00Z")}


def test_renaming_keeps_the_old_name_and_outranks_catalogues(store):
    send(store, tle(1, title="ONE") + tle(2))
    assert passing(store) == {"1", "2"}
    assert post(store, "objects/rename", object="1", name="Pet", reason="Ours.")["names"] == ["1", "ONE", "Pet"]
    assert passing(store) == {"Pet", "2"}
    assert send(store, tle(2, title="PET", day=120))["warning_codes"] == ["name_conflict"]
    assert "merge" in refusal(store, "objects/rename", 409, object="2", name="one")
    assert "stand-in" in refusal(store, "objects/rename", 422, object="2", name="99999")
    (entry,) = items(store, "changes", action="rename_object")
    assert (entry["reason"], entry["details"]) == ("Ours.", {"object": "Pet", "was": "1"})


def test_a_moved_or_dropped_name_is_not_brought_back(store):
    send(store, tle(1, "26901A", "ONE") + tle(2))
    post(store, "objects/names/move", name="ONE", to_object="2")
    post(store, "objects/names/drop", name="26901A")
    assert send(store, tle(1, "26901A", "ONE", day=120))["warning_codes"] == ["name_conflict"] * 2
    assert everyone(store) == {"1": {"1"}, "2": {"2", "ONE"}}
    assert [each.get("ended") for each in items(store, "objects/names", object="1")] == [None, "moved", "dropped"]
    assert "no name" in refusal(store, "objects/names/drop", 409, name="1")
    assert "no name" in refusal(store, "objects/names/move", 409, name="1", to_object="2")
    assert post(store, "objects/names/drop", name="2")["object"] == "ONE"


def test_merging_moves_everything_once(store):
    files = [tle(98801, "26500A", "NOVA"), tle(78801, "26901A", day=101), iod("98801") + iod("98801", 6), iod("78801")]
    for each in files:
        send(store, each)
    ok(store.put("/v1/objects/upkeep", json={"object": "98801", "keep_current": True, "debounce_s": 999}))
    merged = post(store, "objects/merge", object="98801", into="78801")
    assert (merged["orbit"], merged["keep_current"], held(store, "nova")) == (2, True, (2, 2))
    assert [(each["created"], each["warnings"]) for each in (send(store, k) for k in files)] == [(0, [])] * 4
    assert everyone(store) == {"78801": {"78801", "98801", "2026-500A", "2026-901A", "NOVA"}}
    assert "\n1 78801U" in store.get("/v1/orbits/1/export", params={"format": "tle"}).text
    assert len(items(store, "observations", withdrawn=True)) == 1
    assert items(store, "changes")[0]["details"]["was"]["observations"] == [[2, 2]]


def test_splitting_takes_what_is_chosen_and_files_do_not_bring_it_back(store):
    files = [tle(5, title="FIVE"), tle(5, title="FIVE-B", day=101), iod("00005") + iod("00005", 6)]
    for each in files:
        send(store, each)
    chosen = {"names": ["FIVE-B"], "orbits": [2], "observations": {"start": "2026-03-29T19:22:06Z"}}
    assert post(store, "objects/split", object="5", to_object="6", **chosen)["orbit"] == 2
    assert [send(store, each)["created"] for each in files] == [0, 0, 0]
    assert (held(store, "5"), held(store, "6"), called(store, "five-b")) == ((1, 1), (1, 1), "6")
    assert "not one of 5" in refusal(store, "objects/split", 422, object="5", to_object="7", orbits=[2])
    assert called(store, "7") is None


def test_a_correction_keeps_what_was_and_outlasts_its_file(store):
    send(store, SHEET)
    to = {"aberration": "apparent", "sigma_arcsec": None, "sigma_range_m": 3}
    assert [post(store, "observations/correct", upload=1, to=to)["changed"] for _ in range(2)] == [3, 0]
    for station in ("4171", "roof", "4171"):
        assert post(store, "observations/correct", object="thing", to={"station": station})["changed"] == 3
        assert send(store, SHEET)["created"] == 0
    assert send(store, SHEET.replace("roof", "4171"))["created"] == 0
    assert "corrected" in refusal(store, "observations/restore", 409, upload=1)
    now, was = items(store, "observations"), items(store, "observations", withdrawn=True)
    assert [(k["station"], k["aberration"], k.keys() & to.keys()) for k in now] == [
        ("4171", "apparent", {"aberration"})
    ] * 3
    assert (len(was), was[0]["station"], was[0]["aberration"], was[0]["sigma_arcsec"]) == (12, "roof", "astrometric", 2)
    assert "unknown" in refusal(store, "observations/correct", 404, upload=1, to={"station": "nowhere"})
    assert "no fixed place" in refusal(store, "observations/correct", 422, upload=1, to={"station": "mpc:C51"})
    assert "null" in refusal(store, "observations/correct", 422, upload=1, to={"frame": None})


def test_a_correction_makes_no_second_copy_and_keeps_a_track_whole(store):
    send(store, SHEET)
    send(store, SHEET.replace("roof", "4171"))
    post(store, "observations/correct", station="roof", to={"station": "4171"})
    assert held(store, "thing") == (3, 0)
    track = store.post("/v1/tracks", json={"observations": [seen(None), seen(None, 1)]}).json()
    post(store, "observations/correct", object=track["object"], to={"sigma_arcsec": 9})
    ok(store.put(f"/v1/tracks/{track['id']}/object", json={"object": "found"}))
    assert [each["sigma_arcsec"] for each in items(store, "observations", object="found")] == [9, 9]


def test_a_retired_station_keeps_its_records_and_takes_no_more(store):
    send(store, SHEET)
    assert post(store, "stations/retire", code="roof", reason="Pulled down.")["retirement_reason"] == "Pulled down."
    assert [[k["code"] for k in items(store, "stations", retired=each)] for each in (False, True)] == [
        ["4171"],
        ["roof"],
    ]
    assert post(store, "observations", observations=[seen("thing")])["rejected"][0]["code"] == "station_retired"
    assert held(store, "thing") == (3, 0)
    assert "retired_at" not in post(store, "stations/restore", code="roof")
    assert post(store, "observations", observations=[seen("thing")])["created"] == 1


def test_undoing_an_upload_takes_its_records_and_names_and_returns_those_it_overruled(store):
    send(store, tle(1, "26901A", "ONE"))
    before, mail = everyone(store), tle(2, "26901A", "ONE", day=101) + tle(1, "26901B", day=102) + iod("00003")
    upload = send(store, mail)["upload"]
    assert ok(store.post(f"/v1/uploads/{upload}/undo")).items() >= {"observations": 1, "orbits": 2, "names": 5}.items()
    assert (everyone(store), passing(store), held(store, "1")) == (before, {"1"}, (0, 1))
    assert ok(store.post(f"/v1/uploads/{upload}/undo"))["orbits"] == 0
    assert "undone_at" in items(store, "uploads")[0] and len(items(store, "observations", withdrawn=True)) == 1
    assert "no object" in problem(store.post("/v1/orbits/2/restore"), 409)
    assert [each["created"] for each in send(store, mail)["parts"]] == [1, 2]
    assert called(store, "ONE") == "2" and "undone_at" not in items(store, "uploads")[0]


def test_undoing_leaves_what_others_rest_on(store):
    send(store, tle(1, "26901A", "ONE"))
    send(store, iod("00001"))
    send(store, SHEET)
    post(store, "observations/correct", upload=3, to={"station": "4171"})
    for upload in (1, 3):
        ok(store.post(f"/v1/uploads/{upload}/undo"))
    assert (everyone(store), held(store, "1")) == ({"1": {"1"}}, (1, 0))
    assert send(store, SHEET, object="right")["created"] == send(store, SHEET)["created"] == 3


def test_undoing_a_list_puts_its_stations_back(store):
    stations = "code,latitude_deg,longitude_deg,height_m\nroof,1,2,3\nnew,4,5,6\nused,7,8,9\n"
    before = items(store, "stations", code="roof")
    send(store, stations)
    post(store, "observations", observations=[seen("thing", station="used")])
    undone = ok(store.post("/v1/uploads/1/undo"))
    assert (undone["stations"], undone["warning_codes"]) == (2, ["stations_kept"])
    assert (items(store, "stations", code="roof"), items(store, "stations", code="new")) == (before, [])
    assert "retired_at" not in post(store, "stations", 201, **ROOF | {"code": "new"})


def test_undoing_withdraws_the_fits_that_rest_on_it_alone(embedded):

    examples = Path(__file__).parents[3] / "docs" / "examples"
    send(embedded, (examples / "sites.txt").read_bytes())
    upload = send(embedded, (examples / "night.iod").read_bytes())["upload"]
    orbit = fit(embedded, "99001")["orbit"]["id"]
    assert ok(embedded.post(f"/v1/uploads/{upload}/undo"))["orbits"] == 1
    assert "withdrawn_at" in ok(embedded.get(f"/v1/orbits/{orbit}")) and everyone(embedded) == {}


def test_a_station_s_key_withdraws_its_own_records_and_no_other_s(settings, started):
    secret = "a-long-enough-admin-key-for-a-test"
    with started(type(settings)(**dict(settings) | {"admin_key": secret})) as client:
        client.headers["Authorization"] = f"Bearer {secret}"
        post(with_stations(client), "observations", observations=[seen("thing"), seen("thing", 1, station="4171")])
        key = post(client, "keys", 201, name="roof", role="station", stations=["roof"])
        client.headers["Authorization"] = f"Bearer {key['key']}"
        for chosen in ({"object": "thing"}, {"ids": [2]}, {"object": "thing", "station": "4171"}):
            assert "its own" in refusal(client, "observations/withdraw", 403, **chosen)
        assert post(client, "observations/withdraw", object="thing", station="roof") == {"changed": 1}
        for path in (
            "observations/restore",
            "observations/correct",
            "objects/merge",
            "uploads/1/undo",
            "orbits/1/withdraw",
        ):
            refusal(client, path, 403)
        (entry,) = items(client, "changes", key_id=key["id"])
        assert (entry["action"], entry["changed"]) == ("withdraw_observations", 1)
