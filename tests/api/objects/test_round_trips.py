"""Every export comes back as the same objects, however awkward their names."""

import pytest

from app.settings import Settings
from tests.element_sets import everyone, post, seen, send, tle, with_stations
from tests.support import items

AWKWARD = [
    *("a candidate with a very long name, number " + k for k in "12"),
    *("candidate-one", "candidate one", "\u041a\u043e\u0441\u043c\u043e\u0441", "\u041c\u043e\u043b\u043d\u0438\u044f"),
    *("\u00d8rsted", "a|b", "a [b]", "=1+1", "# 5", "1 2", "0 one", "12 monkeys", "Here it is", "a, b", 'a "b" <&>'),
    *("A0001", "x" * 100, "thing 1.0 2.0 3.0", "nan", "5.0", "1,000", "'=x"),
]
CATALOGUED = (
    tle(78821, "26902A", "DEMOLINK-1001") + tle(78822, "26902B", "DEMOLINK-1002") + tle(78823, title="DEMOLINK-3")
)
EPOCH = "2026-04-11T00:00:00Z"


@pytest.fixture
def stores(embedded, started, tmp_path):
    """The one that exports, and an empty one."""
    with started(Settings(data_dir=tmp_path / "other", database_url=None, admin_key=None)) as other:
        yield with_stations(embedded), with_stations(other)


def exported(client, path, **query):
    answer = client.get(f"/v1/{path}/export", params=query)
    assert answer.status_code == 200, answer.text
    return answer.text, answer.headers.get("Almucantar-Warning-Codes", "")


def come_back(stores, names, formats):
    home, other = stores
    before = everyone(home)
    for query in formats:
        abroad = []
        for orbit in [each for each in items(home, "orbits") if each["id"] <= len(names)]:
            text, codes = exported(home, f"orbits/{orbit['id']}", **query)
            if orbit["object"] in ("\u00d8rsted", "nan"):
                assert ("name_not_written" in codes) == (orbit["object"] != "nan")
            receipt = send(home, text)
            assert (receipt["objects"], receipt["rejected"]) == ([orbit["object"]], []), text[:400]
            abroad += send(other, text)["objects"]
        assert len(set(abroad)) == len(names), query
    assert everyone(home) == before


def test_the_orbits_of_satellites(stores):
    send(stores[0], CATALOGUED)
    for k, name in enumerate(AWKWARD):
        send(stores[0], tle(99999, anomaly=k), object=name)
    span = {"stop": "2026-04-10T00:10:00Z"}
    formats = [
        {"format": "tle"} | span,
        {"format": "opm"},
        *({"format": k, "step_s": 60} | span for k in ("oem", "cpf")),
    ]
    formats += [{"format": "omm", "encoding": each} | span for each in ("xml", "json")]
    come_back(stores, [*AWKWARD, "78821", "78822", "78823"], formats)


def test_the_orbits_of_small_bodies(stores):
    names = [*AWKWARD, "(87)", "(87) 1", "(871)", "73P-B", "73P", "C/2024 G3 (ATLAS)", "2020 AB1", "S/2001 (22) 1"]
    state = {"center": "sun", "epoch": EPOCH, "position_m": [3e11, 0, 0], "velocity_m_s": [0, 2e4, 5e3]}
    for name in names:
        post(stores[0], "orbits", 201, object=name, **state)
    come_back(stores, names, [{"format": "mpc"}])


@pytest.mark.parametrize("kind", ["ades", "ades-xml", "iod", "tdm", "csv"])
def test_observations(stores, kind):
    home, other = stores
    send(home, CATALOGUED)
    names = [*AWKWARD, "78821", "78822", "78823", "400000", "2026-903A", "(87)", "(87) 1", "73P-B", "SIM0001"]
    station = "mpc:568" if "ades" in kind else "4171"
    post(home, "observations", observations=[seen(name, k, station=station) for k, name in enumerate(names)])
    before, (text, codes) = everyone(home), exported(home, "observations", format=kind)
    assert ("name_not_written" in codes) == (kind != "csv")
    receipt = send(home, text)
    assert (receipt["objects"], receipt["rejected"], everyone(home)) == (names, [], before)
    assert len(send(other, text)["objects"]) == len(names)
    assert kind != "ades" or ("|2026-902A|" in text and "artSat" in text)


def test_an_export_of_observations_takes_every_filter_of_the_list(embedded):
    post(with_stations(embedded), "observations", observations=[seen("posted"), seen("gone", 1)])
    upload = send(embedded, "object,station,time,ra_deg,dec_deg\nfiled,roof,2026-03-29T21:04:05Z,1,2\n")["upload"]
    post(embedded, "observations/withdraw", object="gone")
    for query, names in (
        ({"upload": upload}, ["filed"]),
        ({"withdrawn": True}, ["gone"]),
        ({"flagged": False}, ["filed", "posted"]),
    ):
        text, _ = exported(embedded, "observations", format="csv", **query)
        assert [line.split(",")[0] for line in text.splitlines()[1:]] == names
