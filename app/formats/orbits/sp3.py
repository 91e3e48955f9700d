"""The SP3 format of precise orbits, versions a to d."""

import re

from app.compute.earth.timescales import mjd_of, ticks_of_clock
from app.formats.orbits.position_tables import Positions
from app.formats.reading import Format, FormatError, Hints, Reading, at_least, columns, numbered_lines, whole
from app.formats.records import OrbitRecord

# Galileo and QZSS keep GPS time to nanoseconds. Versions a and b leave the field as ccc.
_SCALES = {"GPS": "GPS", "GAL": "GPS", "QZS": "GPS", "ccc": "GPS", "BDT": "BDT", "TAI": "TAI", "UTC": "UTC"}
_PASSED_OVER = {"V": "velocity record", "EP": "correlation record", "EV": "correlation record"}
_HEADER = ("#", "+", "%", "/*", "EOF")


def read(text: str, hints: Hints) -> Reading[OrbitRecord]:
    reading = Reading[OrbitRecord]()
    scale, ticks = _scale(text), None
    satellites: dict[str, Positions] = {}
    for place, line in numbered_lines(text):
        with reading.at(place):
            if line.startswith("*"):
                ticks = None  # if this line is bad, its positions must not go to the epoch before
                ticks = _epoch(line, scale)
            elif line.startswith("P"):
                if ticks is None:
                    raise ValueError("no readable epoch comes before this position")
                code = columns(line, 2, 4, "the satellite", r"[A-Z ][ \d]\d")
                name = (code[0].strip() or "G") + code[1:].replace(" ", "0")
                fields = (columns(line, first, first + 13, "a coordinate", r" *-?\d*\.\d+") for first in (5, 19, 33))
                if any(position := [float(f"{field}e3") for field in fields]):
                    satellites.setdefault(name, Positions(place)).add(ticks, position)
                else:
                    reading.passed_over["position marked as absent"] += 1
            elif kind := _PASSED_OVER.get(line[0]) or _PASSED_OVER.get(line[:2]):
                reading.passed_over[kind] += 1
            elif not line.startswith(_HEADER):
                ticks = None  # it may have been an epoch
                raise ValueError("the line is not an SP3 record")
    for name, positions in satellites.items():
        with reading.at(positions.place):
            table = positions.table(name)
            reading.records.append((positions.place, OrbitRecord(name, table, data_until=table.times[-1])))
    return reading


def _scale(text: str) -> str:
    line = re.search(r"^%c .{5} (...)", text, re.MULTILINE)
    if not line:
        raise FormatError("the header has no %c line to give the time system")
    if line[1] not in _SCALES:
        raise FormatError(f"the time system {line[1]!r} is not read", text.count("\n", 0, line.start()) + 1)
    return _SCALES[line[1]]


def _epoch(line: str, scale: str) -> int:
    fields = at_least(line.split(), 7)
    year, month, day, hour, minute = (whole(text, "the epoch") for text in fields[1:6])
    return ticks_of_clock(mjd_of(year, month, day), hour, minute, fields[6], scale)


FORMAT = Format("sp3", re.compile(r"^#[a-d][PV ]\d{4} ", re.MULTILINE), read)
