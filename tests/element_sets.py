"""Element sets and observations under any names, for the tests of who is who."""

from tests.support import items, ok, with_checksum

ROOF = {"code": "roof", "latitude_deg": 52.1, "longitude_deg": 5.2, "height_m": 10}


def tle(number, launch="", title=None, day=100, anomaly=10):
    first = f"1 {number:05}U {launch:8} 26{day:03}.00000000  .00000000  00000-0  00000-0 0  999"
    second = f"2 {number:05}  97.5000  40.0000 0010000  90.0000 {anomaly:8.4f} 15.10000000    1"
    return "".join(f"{line}\n" for line in (title, with_checksum(first), with_checksum(second)) if line)


def iod(names, second=5, station=4171):
    return f"{names:15} {station} E 202603291922{second:02}771 17 25 1216076+260652 37 S\n"


def seen(name, second=0, **fields):
    time = f"2026-04-11T00:00:{second:02}Z"
    return {"object": name, "station": "roof", "time": time, "ra_deg": 10 + second, "dec_deg": 5} | fields


def send(client, content, **query):
    return ok(client.post("/v1/import", content=content, params=query))


def post(client, path, status=200, **body):
    return ok(client.post(f"/v1/{path}", json=body), status)


def with_stations(client):
    for code in ("roof", "4171"):
        post(client, "stations", 201, **ROOF | {"code": code})
    return client


def called(client, name):
    """What the object of that name is shown as, if there is one."""
    return next((each["object"] for each in items(client, "objects", object=name)), None)


def everyone(client):
    return {each["object"]: set(each["names"]) for each in items(client, "objects")}
