"""Names are claims: who overrules whom, and what is reported."""

import pytest

from app.formats import registry
from app.formats.reading import Hints
from tests.element_sets import ROOF, called, everyone, iod, post, seen, send, tle, with_stations
from tests.support import items, ok, problem

ISS = tle(25544, "98067A", "ISS (ZARYA)")
ISS_NAMES = {"25544": {"25544", "1998-067A", "ISS (ZARYA)"}}
ADES = "# version=2022\npermID|provID|mode|stn|obsTime|ra|dec|astCat\n"
MPCORB = "98765   15.0   0.15 K20CH  60.00000   90.00000  290.00000   11.00000  0.1800000  0.22921812   2.6442555"


def opm(identifier, title, day=20):
    head = f"CCSDS_OPM_VERS = 2.0\nOBJECT_NAME = {title}\nOBJECT_ID = {identifier}\nCENTER_NAME = EARTH\n"
    state = "X = 7000\nY = 0\nZ = 0\nX_DOT = 0\nY_DOT = 5\nZ_DOT = 5.7\n"
    return f"{head}REF_FRAME = GCRF\nTIME_SYSTEM = UTC\nEPOCH = 2026-04-{day}T00:00:00\n{state}"


def ades(*names):
    return ADES + "".join(f"{each}|CCD|568|2020-05-04T06:07:0{k}Z|120.5|10.25|Gaia2\n" for k, each in enumerate(names))


@pytest.fixture
def store(embedded):
    return with_stations(embedded)


def codes(client, content, **query):
    return send(client, content, **query)["warning_codes"]


def test_names_follow_the_newer_set_and_never_the_older(client):
    temporary, lasting = tle(98801, "26901A", "DEMOSAT"), tle(78801, "26901A", "DEMOSAT", day=101)
    assert codes(client, temporary) == []
    assert codes(client, lasting) == ["name_moved"] * 2
    assert codes(client, temporary) == ["name_conflict"] * 2
    assert everyone(client) == {"98801": {"98801"}, "78801": {"78801", "2026-901A", "DEMOSAT"}}
    told = [each for each in items(client, "objects/names", object="DEMOSAT") if each["name"] == "DEMOSAT"]
    assert [(k["object"], k["claimed_by"], k["upload"], k["dated"][:10], k.get("ended")) for k in told] == [
        ("78801", "catalogue", 2, "2026-04-11", None),
        ("98801", "catalogue", 1, "2026-04-10", "overruled"),
    ]


@pytest.mark.parametrize("together", [False, True])
def test_a_swapped_pair_is_named_as_the_newer_sets_have_it(store, together):
    pair = tle(78802, "26901A", "TWIN-A") + tle(78803, "26901B", "TWIN-B")
    swapped = tle(78802, "26901B", "TWIN-B", day=101) + tle(78803, "26901A", "TWIN-A", day=101)
    if together:
        send(store, swapped + pair)
    else:
        send(store, pair)
        assert set(codes(store, swapped)) == {"name_moved"}
    assert everyone(store) == {"78802": {"78802", "2026-901B", "TWIN-B"}, "78803": {"78803", "2026-901A", "TWIN-A"}}


def test_a_repeated_name_takes_the_newer_date(store):
    for day in (100, 110):
        send(store, tle(1, title="ONE", day=day))
    assert codes(store, tle(2, title="ONE", day=105)) == ["name_conflict"]
    assert called(store, "one") == "1"


def test_a_temporary_and_a_lasting_number_in_one_file(store):
    send(store, tle(78801, "26901A", "DEMOSAT", day=101) + tle(98801, "26901A", "DEMOSAT"))
    assert called(store, "DEMOSAT") == called(store, "26901A") == "78801"


@pytest.mark.parametrize("number", [99999, 0])
def test_a_stand_in_number_names_nothing(store, number):
    send(store, tle(number, title="copy-one") + tle(number, "99999A", "copy-two", anomaly=20))
    send(store, tle(number, "26905A", "UNKNOWN", anomaly=30))
    assert everyone(store) == {name: {name} for name in ("copy-one", "copy-two", "2026-905A")}
    nameless = tle(number, anomaly=40) + tle(number, anomaly=50)
    receipt = send(store, nameless)
    assert (len(receipt["objects"]), receipt["warning_codes"]) == (2, ["stand_in_name"])
    assert send(store, nameless)["created"] == 0
    assert send(store, nameless, object="mine")["objects"] == ["mine"]


def test_observations_under_a_stand_in_are_warned_of_and_bind_nothing(store):
    receipt = send(store, iod("99999") + iod("99999 99 999A", 6) + iod("99999 26 500A", 7))
    assert (receipt["objects"], receipt["warning_codes"]) == (
        ["99999", "1999-999A", "2026-500A"],
        ["stand_in_name"] * 2,
    )
    send(store, tle(99999, title="candidate"))
    assert everyone(store) == {name: {name} for name in ("99999", "1999-999A", "2026-500A", "candidate")}


@pytest.mark.parametrize(
    "content",
    [
        iod("25544 98 067B"),
        iod("25544 98 067A") + iod("25544 98 067B", 6),
        "NORAD,Object,Station,Time (UTC),RA (deg),Dec (deg)\n25544,HST,roof,2026-03-29 21:04:05,332.25,-58.625\n",
    ],
)
def test_an_observation_renames_nothing(store, content):
    send(store, ISS)
    assert "name_conflict" in codes(store, content)
    assert everyone(store) == ISS_NAMES


def test_a_mistyped_number_takes_no_designation(store):
    send(store, ISS)
    assert codes(store, iod("25545 98 067A")) == ["name_conflict"]
    assert everyone(store) == ISS_NAMES | {"25545": {"25545"}}


def test_a_catalogue_overrules_an_observation_of_any_date(store):
    send(store, iod("25544 98 067B"))
    assert codes(store, tle(25544, "98067A", "ISS (ZARYA)", day=1)) == ["name_moved"]
    assert everyone(store) == ISS_NAMES


@pytest.mark.parametrize("first", [0, 1])
def test_a_number_that_an_observation_attached_gives_way(store, first):
    send(store, opm("1998-067A", "ISS", day=10))
    assert codes(store, iod("25545 98 067A")) == ["number_from_observation"]
    sets = [tle(25544, "98067A"), tle(25545, "98068A")]
    assert "name_moved" in codes(store, sets[first]) + codes(store, sets[1 - first])
    assert everyone(store) == {"1998-067A": {"1998-067A", "ISS", "25544"}, "25545": {"25545", "1998-068A"}}


def test_an_orbit_with_a_mistyped_designation_is_another_object(store):
    send(store, ISS)
    assert codes(store, opm("1998-076A", "ISS (ZARYA)")) == ["name_conflict"]
    assert everyone(store) == ISS_NAMES | {"1998-076A": {"1998-076A"}}
    assert codes(store, tle(25544, title="HST", day=101)) == ["new_title"]


def test_two_stored_objects_are_not_joined_and_a_link_by_title_is_told(store):
    post(store, "observations", observations=[seen("alpha"), seen("beta"), seen("7")])
    assert codes(store, tle(7, title="ALPHA")) == ["objects_kept_apart"]
    assert codes(store, tle(8, title="BETA")) == ["linked_by_title"]
    assert everyone(store) == {"alpha": {"alpha"}, "7": {"7"}, "beta": {"beta", "8"}}


@pytest.mark.parametrize("spelling", ["1998-067-A", "1998 067 A", "98067a", "1998\u2011067A"])
def test_the_spellings_of_a_designation(store, spelling):
    send(store, ISS)
    assert send(store, opm(spelling, "STATION").encode())["objects"] == ["25544"]


def test_composed_and_decomposed_letters_are_one_name(client):
    receipt = post(with_stations(client), "observations", observations=[seen("\u00d6rsted"), seen("o\u0308rsted")])
    assert (receipt["created"], len(everyone(client))) == (1, 1)
    assert called(client, "O\u0308RSTED") == items(client, "objects", search="o\u0308r")[0]["object"] == "\u00d6rsted"


@pytest.mark.parametrize(
    ("line", "name"),
    [
        *((each, None) for each in ("Here are new elements", "Hi all,", "Regards", "New TLE", "Elements:", "-----")),
        ("Based on last night", None),
        ("Observed from Leiden under poor conditions", None),
        *((each, each) for each in ("my satellite", "NEW HORIZONS", "OBJECT A", "Cosmos 2221 r", "USA 161 deb b")),
        ("0 Here are new elements", "Here are new elements"),
        ("Demosat 9        5.0  2.0  0.0  6.1 v", "Demosat 9"),
        ("Demosat 9 r     10.4  2.7  0.0  4.5 d  12", "Demosat 9 r"),
        ("Demosat 9        674 x 683 km", "Demosat 9"),
    ],
)
def test_a_title_is_neither_prose_nor_figures(line, name):

    _, reading = registry.read_file(registry.ORBITS, (tle(5, title=line) + "Regards\n").encode(), None, Hints())
    assert (reading.aliases["5"], reading.rejected) == ((name,) if name else (), [])


def test_a_shared_name_joins_no_numbers(store):
    rows = "".join(f"{number},SL-16 R/B,roof,2026-03-29 21:04:05,332.25,-58.625\n" for number in (22220, 23088))
    assert send(store, f"NORAD,Object,Station,Time (UTC),RA (deg),Dec (deg)\n{rows}")["objects"] == ["22220", "23088"]
    send(store, tle(1, title="DEB") + tle(2, title="DEB"))
    send(store, tle(3, "26901A", "R/B") + tle(4, "26901A", "R/B"))
    assert called(store, "SL-16 R/B") is called(store, "DEB") is called(store, "R/B") is None


def test_moons_and_numbered_asteroids_stay_apart(store):
    assert send(store, ades("87|1866 KA", "(87) 1|", "(87) 2|"))["objects"] == ["(87)", "(87) 1", "(87) 2"]
    assert called(store, "(87) I Romulus") == "(87) 1"
    assert codes(store, ades("88|1866 KA")) == ["name_conflict"]
    assert (called(store, "(88)"), called(store, "1866 KA")) == ("(88)", "(87)")


def test_an_asteroid_answers_to_its_name_but_takes_no_satellite_s(store):
    send(store, f"{MPCORB:166}(98765) Demonia\n")
    assert called(store, "demonia") == "(98765)"
    send(store, tle(5, title="HUBBLE"))
    assert "name_conflict" in codes(store, f"{MPCORB.replace('98765', '02069'):166}(2069) Hubble\n")
    assert (called(store, "Hubble"), called(store, "(2069)")) == ("5", "(2069)")


def sheet(station):
    return f"object,station,time,ra_deg,dec_deg\n11397,{station},2010-01-19T21:04:05Z,100.25,-5.5\n"


def test_a_lost_zero_is_put_back_or_refused(store):
    for code in ("0433", "0099"):
        post(store, "stations", 201, **ROOF | {"code": code})
    (refused,) = send(store, sheet("433"))["rejected"]
    assert refused["code"] == "unknown_station" and "own:0433 or mpc:433" in refused["reason"]
    assert "own:0433 or mpc:433" in problem(store.get("/v1/passes", params={"station": "433"}))
    assert (codes(store, sheet("99")), codes(store, sheet("mpc:433"))) == (["station_assumed"], [])
    assert [each["station"] for each in items(store, "observations")] == ["0099", "mpc:433"]


def test_a_code_taken_for_the_mpc_s_is_told_and_can_be_mended(client):
    assert codes(client, sheet("101")) == ["station_assumed"]
    post(client, "stations", 201, **ROOF | {"code": "101"})
    assert codes(client, sheet("101")) == ["stored_at_another_station"]
    assert post(client, "observations/correct", station="mpc:101", to={"station": "101"}) == {"changed": 1}
    again = send(client, sheet("101"))
    assert (again["created"], again["warnings"]) == (0, [])
    assert [each["station"] for each in items(client, "observations")] == ["101"]
    answer = client.get("/v1/observations/export", params={"format": "ades"})
    assert answer.headers["Almucantar-Warning-Codes"] == "station_code_taken"
    assert ok(client.get("/v1/observations", params={"withdrawn": True}))["items"][0]["station"] == "mpc:101"
