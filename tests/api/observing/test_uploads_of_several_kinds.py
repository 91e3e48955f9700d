"""Mails and archives through the import routes, and laser passes that are released again."""

import io
import zipfile
from itertools import permutations

import pytest
from sqlalchemy import text

from app.settings import Settings
from tests import samples
from tests.support import items, ok, problem, upload

HALF_C = 299_792_458 / 2


def imported(client, content, **query):
    return ok(client.post("/v1/import", content=content, params=query))


def zipped(**files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_a_mail_stores_its_sites_observations_and_elements_as_one_upload(embedded):
    mail = f"My obs:\n{samples.IOD}\nfrom here:\n{samples.COSPAR}\nand new elements:\n\n{samples.TLE}"
    receipt = imported(embedded, mail, object="mine")
    assert (receipt["resource"], receipt["created"], receipt["objects"], receipt["rejected"]) == (
        "observations",
        2,
        ["mine"],
        [],
    )
    assert [(each["format"], each["created"]) for each in receipt["parts"]] == [("iod", 2), ("tle", 1), ("cospar", 2)]
    assert (len(items(embedded, "orbits", object="VANGUARD 1")), len(items(embedded, "uploads"))) == (1, 1)
    assert [each["created"] for each in imported(embedded, mail, object="mine")["parts"]] == [0, 0, 0]


def test_each_route_takes_its_own_from_a_zip_file_and_says_where_the_rest_goes(embedded):
    night = zipped(
        a=samples.IOD,
        b=samples.IOD.replace("1122112", "1123112").replace("56 14", "56 94"),
        sites=samples.COSPAR,
        tle=samples.TLE,
    )
    assert upload(embedded, "stations", night)["created"] == 2
    assert upload(embedded, "orbits", night)["created"] == 1
    receipt = upload(embedded, "observations", night)
    assert (receipt["created"], [(each["file"], each["line"]) for each in receipt["rejected"]]) == (3, [("b", 1)])
    assert "/v1/stations/import" in receipt["warnings"][-1] and "/v1/orbits/import" in receipt["warnings"][-1]


def test_a_sheet_with_the_sites_place_moves_no_station(embedded):
    upload(embedded, "stations", samples.STATION_CSV)
    sheet = "Object,Station,Lat,Lon,Height (m),Time (UTC),Az,El\n25544,roof,1,2,3,2026-03-29 21:04:05,132.25,18.625\n"
    assert imported(embedded, sheet)["resource"] == "observations"
    assert "holds observations" in problem(embedded.post("/v1/stations/import", content=sheet))
    assert items(embedded, "stations", code="roof")[0]["latitude_deg"] == 56.95


def test_a_record_with_its_own_place_needs_no_listed_station(embedded):
    psv = (
        "trkSub|stn|obsTime|ra|dec|sys|ctr|pos1|pos2|pos3\nDEMO1|S_C|2028-01-01T00:00:00Z|10|5|ICRF_KM|399|1|2|30000\n"
    )
    receipt = imported(embedded, psv + "DEMO1|S_C|2028-01-02T00:00:00Z|10|5|||||\n")
    assert (receipt["created"], [each["code"] for each in receipt["rejected"]]) == (1, ["no_observer_position"])
    assert items(embedded, "observations")[0]["observer_z_m"] == 3e7


def test_a_time_before_1972_is_exported_as_it_came(embedded):
    imported(embedded, "permID|stn|obsTime|ra|dec\n2001|675|1968-05-04T06:07:08.500Z|120.5|10.25\n")
    for name, expected in (("ades-xml", "06:07:08.500Z<"), ("iod", "19680504060708500")):
        assert expected in embedded.get("/v1/observations/export", params={"format": name}).text


def crd(release, flights, kind=1, pressure=990, alert=0):
    head = "H1 CRD 2 2024 3 2 0\nH2 YARL 7839 5 13 3 ILRS\nH3 ball 9999999 9999 99999 0 1 1\n"
    head += f"H4 {kind} 2024 3 1 1 0 0 2024 3 1 1 10 0 {release} 0 0 0 1 0 2 {alert}\n"
    head += f"C0 0 532 std\n20 3600 {pressure} 295 40 0\n"
    lines = (f"1{kind} {seconds} {flight:.12f} std 2 2 0 0 na na\n" for seconds, flight in flights.items())
    return f"{head}{''.join(lines)}H8\nH9\n"


def flights(client, **query):
    return [round(each["range_m"] / HALF_C, 6) for each in items(client, "observations", **query)]


RELEASES = [{3600: 0.050, 3720: 0.049, 3840: 0.048}, {3600: 0.050, 3720: 0.047}, {3720: 0.046, 3840: 0.048}]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_latest_release_of_a_pass_is_in_use_in_whatever_order_they_come(embedded, order):
    upload(embedded, "stations", samples.SINEX)
    imported(embedded, crd(0, {3700: 0.04}, kind=0))
    for release in (*order, order[0]):
        imported(embedded, crd(release, RELEASES[release]))
    assert flights(embedded) == [0.04, 0.046, 0.048]
    assert sorted(flights(embedded, withdrawn=True)) == [0.047, 0.049, 0.050]


def test_a_release_that_corrects_only_the_weather(client):
    upload(client, "stations", samples.SINEX)
    for release, pressure in ((0, 890), (1, 990), (0, 890)):
        imported(client, crd(release, RELEASES[0], pressure=pressure))
    assert [each["pressure_hpa"] for each in items(client, "observations")] == [990] * 3


@pytest.mark.parametrize("order", [(2, 1), (1, 2)])
def test_undoing_later_releases_brings_back_the_earlier_with_its_weather(client, order):
    def in_use():
        return flights(client), {each["pressure_hpa"] for each in items(client, "observations")}

    def as_released(release):
        return list(RELEASES[release].values()), {900 + release}

    upload(client, "stations", samples.SINEX)
    files = [crd(release, RELEASES[release], pressure=900 + release) for release in range(3)]
    uploads = [imported(client, each)["upload"] for each in files]
    for undone, left in zip(order, (order[1], 0), strict=True):
        ok(client.post(f"/v1/uploads/{uploads[undone]}/undo"))
        assert in_use() == as_released(left)
    imported(client, files[1])
    assert in_use() == as_released(1)


def test_a_release_replaces_a_pass_of_a_store_that_listed_no_passes(client):
    upload(client, "stations", samples.SINEX)
    imported(client, crd(0, RELEASES[0]))
    with client.app.state.observatory.database.write() as connection:
        connection.execute(text("DELETE FROM laser_passes"))
    assert imported(client, crd(1, RELEASES[1]))["warning_codes"] == ["pass_replaced"]
    assert flights(client) == [0.050, 0.047]


def test_a_reduction_carries_the_stations_flags_over(embedded):
    upload(embedded, "stations", samples.SINEX)
    returns = {3600 + k / 2: 0.0076 - 2e-6 * k + 5e-9 * k * k + 1e-10 * (k * 7 % 5) for k in range(400)}
    full_rate = crd(1, returns, kind=0, alert=2).replace("1 0 0 0 1 0 2 2", "1 0 0 1 0 0 2 2")
    lines = embedded.post(
        "/v1/reductions/normal-points/import", content=full_rate, params={"format": "crd", "store": True}
    ).text.split("\n")
    assert (lines[1], lines[3].split()[14:]) == ("H2 YARL 7839 5 13 3 ILRS", list("10010022"))
    assert {each["noise"] for each in items(embedded, "observations")} == {True}


def test_a_stations_key_stores_only_the_observations_of_a_mail(tmp_path, started):
    with started(Settings(data_dir=tmp_path, database_url=None, admin_key="sesame")) as client:
        client.headers["Authorization"] = "Bearer sesame"
        upload(client, "stations", samples.COSPAR)
        made = ok(client.post("/v1/keys", json={"name": "Ann", "role": "station", "stations": ["2007"]}), 201)
        client.headers["Authorization"] = f"Bearer {made['key']}"
        receipt = imported(client, samples.IOD + samples.COSPAR.replace("160.", "999.") + samples.TLE)
        assert (receipt["created"], set(receipt["warning_codes"])) == (2, {"needs_admin_key"})
        assert (items(client, "orbits"), items(client, "stations", code="2007")[0]["height_m"]) == ([], 160)
        problem(client.post("/v1/import", content=samples.TLE), 403)
