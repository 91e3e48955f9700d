"""Plain lists of stations: the COSPAR lists of visual observers, and the US sensor list that goes with B3."""

import re

from app.formats.reading import Format, Hints, Reading, RecordError, number, numbered_lines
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
            if len(fields) < 5 or not re.fullmatch(r"\w{1,4} [^\W\d]\w*", " ".join(fields[:2])):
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


_SITE = re.compile(r"^ *\d{1,4}[ \t]+[^\W\d]\w*[ \t]+[-+]?\d+\.\d+[ \t]+[-+]?\d+\.\d+[ \t]+[-+]?\d", re.MULTILINE)
COSPAR = Format("cospar", _SITE, read_cospar, network="cospar")
SENSORS = Format("sensors", _SENSOR, read_sensors, network="ssn")
