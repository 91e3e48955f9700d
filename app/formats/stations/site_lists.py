"""Plain lists of stations: those of visual observers, the US sensors that go with B3, and Gpredict's own site."""

import re

from app.formats.reading import Format, Hints, Lines, Reading, RecordError, number, numbered_lines
from app.formats.records import StationRecord

_SENSOR = re.compile(
    r"^ *(\d{1,4}) +(-?\d*\.\d+) +(-?\d*\.\d+) +(-?\d*\.\d*)(?: m)? *\n *\*\* *(.*?) *\*\*", re.MULTILINE
)


def _station(code: str, latitude: str, longitude: str, height: str, name: str) -> StationRecord:
    return StationRecord(
        code=code,
        latitude_deg=number(latitude, "the latitude"),
        longitude_deg=number(longitude, "the longitude"),
        height_m=number(height, "the height"),
        name=name or None,
    )


def read_cospar(text: str, hints: Hints) -> Reading[StationRecord]:
    """Each line: number, initials, latitude, east longitude, height in metres, observer."""
    reading = Reading[StationRecord]()
    for place, line in numbered_lines(text):
        if line.lstrip().startswith("#"):
            continue
        with reading.at(place):
            fields = line.partition("#")[0].split()
            if len(fields) < 5 or not re.fullmatch(r"\w{1,5} [^\W\d]\w*", " ".join(fields[:2])):
                raise RecordError(
                    "invalid_line", "a site is: number, initials, latitude, east longitude, height in metres, name"
                )
            code, _, latitude, longitude, height, *name = fields
            reading.records.append((place, _station(code.zfill(4), latitude, longitude, height, " ".join(name))))
    return reading


def read_sensors(text: str, hints: Hints) -> Reading[StationRecord]:
    """Each block: number, latitude, east longitude and height; the name between stars; limits, biases and noise."""
    reading = Reading[StationRecord]()
    lines = text.split("\n")
    for place, line in enumerate(lines[1:], 1):
        if line.lstrip().startswith("**"):
            with reading.at(place):
                block = _SENSOR.match(f"{lines[place - 1]}\n{line}")
                if not block:
                    raise RecordError("invalid_line", "a sensor is: number, latitude, east longitude, height in metres")
                reading.records.append((place, _station(str(int(block[1])), *block.groups()[1:])))
                reading.passed_over["sensor limits, biases and noise"] += 1
    return reading


def read_gpredict(text: str, hints: Hints) -> Reading[StationRecord]:
    """A .qth file. Gpredict calls a site by the file's name, which an upload lacks, so its LOCATION stands in."""
    reading = Reading[StationRecord]()
    for block in re.finditer(r"(?im)^ *\[QTH\].*((?:\n(?! *\[).*)*)", text):
        with reading.at(place := text.count("\n", 0, block.start()) + 1):
            said = {
                key.upper(): value.strip(' "')
                for key, value in re.findall(r"(?m)^\s*(\w+) *=(.*?)(?: [#;].*)?$", block[1])
            }
            name = said.get("NAME") or said.get("LOCATION", "")
            if not (code := name or hints.station):
                raise RecordError("missing_field", "the site has no LOCATION: give it a code with station=")
            latitude, longitude, height = (said.get(key, "").replace(",", ".") for key in ("LAT", "LON", "ALT"))
            reading.records.append(
                (place, _station(code, latitude, longitude, height, said.get("DESCRIPTION") or name))
            )
    return reading


# Five digits and a word are more likely a satellite and a station.
_NUMBER_AND_INITIALS = r"(?:\d{1,4}[ \t]+[^\W\d]\w*|\d{5}[ \t]+(?:[A-Z]{3}|[A-Za-z]{2}))"
# A line such as "50 std 35.1 0.07 -0.8" is the statistics of a CRD pass.
_SITES = Lines(
    "4171 CB   52.8344    6.3785     10    Observer",
    re.compile(rf"[ \t]*(?!50 +[a-z]){_NUMBER_AND_INITIALS}[ \t]+[-+]?\d+\.\d+[ \t]+[-+]?\d+\.\d+[ \t]+[-+]?\d"),
    resembles=re.compile(
        r"^(?:\w{3,5}\s+[^\W\d]\w{0,3}\s+|\d{4,5}\s+)[-+]?\d+[.,]\d\S*\s+[-+]?\d+[.,]\d|^\d{4,5}\s+[A-Z]{2,3}\s+[-+]?\d"
    ),
    is_distinct=False,
)
COSPAR = Format.of_lines("cospar", _SITES, read_cospar, network="cospar")
GPREDICT = Format("qth", re.compile(r"^ *\[QTH\]", re.MULTILINE | re.IGNORECASE), read_gpredict)
SENSORS = Format("sensors", _SENSOR, read_sensors, network="ssn")
