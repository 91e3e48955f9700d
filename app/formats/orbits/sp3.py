"""The SP3 format of precise orbits, versions a to d."""

import re

from app.compute.earth.instant import Instant
from app.compute.earth.timescales import leap_seconds, mjd_of, ticks_of_clock
from app.compute.motion.tabulated import TableFrame
from app.formats.orbits.position_tables import Positions
from app.formats.reading import (
    Format,
    FormatError,
    Hints,
    Reading,
    RecordError,
    at_least,
    columns,
    numbered_lines,
    whole,
)
from app.formats.records import OrbitRecord
from app.notices import Notice

# Galileo, QZSS and NavIC keep GPS time to nanoseconds. Versions a and b leave the field as ccc.
# GLO is the "GLONASS UTC time system", which as in RINEX lacks Moscow's three hours.
_SCALES = dict.fromkeys(("GPS", "GAL", "QZS", "IRN", "ccc"), "GPS") | {"BDT": "BDT", "TAI": "TAI"}
_SCALES |= dict.fromkeys(("UTC", "GLO"), "UTC")
_FRAMES: dict[TableFrame, str] = {
    "GCRF": r"[GI]CR[FS]\d?",
    "EME2000": r"J2000|J2K|EME(2K|00|20|2000)?",
    "ITRF": r"(IT|IG|WGS|PZ|SLR|ECE?F|GTRF|CGCS|BDC|JGS|DPOD|TRF).*",
}
_OTHER_CELESTIAL = r"ECI|INERT|TEME|[TM]OD|TRUE|MEAN|CIRS|CRF|CEL.*|[BM]1?9?50"
_HEADER = ("#", "+", "%", "/*", "EOF")
# A line as the standard prints it, which needs no check field by field.
_USUAL = re.compile(r".([A-Z ][ \d]\d)" + r"(?=.{7}\.)( *-?\d*\.\d{6})" * 3, re.ASCII)
_PREDICTED = slice(79, 80)  # the column of the flag


def read(text: str, hints: Hints) -> Reading[OrbitRecord]:
    reading = Reading[OrbitRecord]()
    first_line = top[0] if (top := re.search(r"^#[a-d].*", text, re.MULTILINE)) else ""
    scale, frame, ticks = _scale(text, reading), _frame(first_line[45:52].strip(), reading), None
    satellites: dict[str, Positions] = {}
    fitted: dict[str, list[int]] = {}  # the times of the rows that are not predictions
    for place, line in numbered_lines(text):
        with reading.at(place):
            if line.startswith("*"):
                ticks = None  # if this line is bad, its positions must not go to the epoch before
                ticks = _epoch(line, scale)
            elif line.startswith(("P", "V")):
                if ticks is None:
                    raise RecordError("missing_header", "no readable epoch comes before this line")
                name, fields = _vector(line)
                if line[0] == "V":
                    if name in satellites and any(velocity := [float(field) / 10 for field in fields]):
                        satellites[name].add_velocity(ticks, velocity)
                elif any(position := [float(f"{field}e3") for field in fields]):
                    satellites.setdefault(name, Positions(place)).add(ticks, position)
                    fitted.setdefault(name, []).extend([ticks] * (line[_PREDICTED] != "P"))
                else:
                    reading.passed_over["position marked as absent"] += 1
            elif line.startswith(("EP", "EV")):
                reading.passed_over["correlation record"] += 1
            elif not line.startswith(_HEADER):
                ticks = None  # it may have been an epoch
                raise RecordError("invalid_line", "the line is not an SP3 record")
    for name, positions in satellites.items():
        with reading.at(positions.place):
            table = positions.table(name, frame)
            # The type EXT marks a prediction, which need not flag its rows as well.
            predicted = not fitted[name] or (first_line[52:55] == "EXT" and len(fitted[name]) == len(table.times))
            until = table.times[0] if predicted else Instant(max(fitted[name]))
            reading.records.append((positions.place, OrbitRecord(name, table, data_until=until)))
    return reading


def _vector(line: str) -> tuple[str, list[str]]:
    """The satellite, and three numbers: kilometres, or decimetres a second."""
    if usual := _USUAL.match(line):
        code, *fields = usual.groups()
    else:
        code = columns(line, 2, 4, "the satellite", r"[A-Z ][ \d]\d")
        fields = [columns(line, first, first + 13, "a coordinate", r" *-?\d*\.\d+") for first in (5, 19, 33)]
    return (code[0].strip() or "G") + code[1:].replace(" ", "0"), fields


def _scale(text: str, reading: Reading[OrbitRecord]) -> str:
    line = re.search(r"^%c .{5} (...)", text, re.MULTILINE)
    if not line:
        raise FormatError("the header has no %c line to give the time system")
    if line[1] not in _SCALES:
        raise FormatError(f"the time system {line[1]!r} is not read", text.count("\n", 0, line.start()) + 1)
    if line[1] == "GLO":
        reading.warn(Notice("time_scale_assumed", "The time system GLO is read as UTC, without Moscow's three hours."))
    return _SCALES[line[1]]


def _frame(name: str, reading: Reading[OrbitRecord]) -> TableFrame:
    for frame, pattern in _FRAMES.items():
        if re.fullmatch(pattern, name.upper()):
            return frame
    if re.fullmatch(_OTHER_CELESTIAL, name.upper()):
        raise FormatError(f"the coordinate system {name} is not read, only Earth-fixed ones, GCRF and J2000")
    reading.warn(Notice("frame_assumed", f"The coordinate system {name!r} is unknown, and is taken as Earth-fixed."))
    return "ITRF"


def _epoch(line: str, scale: str) -> int:
    """Programs that round after splitting a time write second 60, minute 60 or hour 24, which are carried."""
    fields = at_least(line.split(), 7)
    year, month, day, hour, minute = (whole(text, "the epoch") for text in fields[1:6])
    mjd, seconds = mjd_of(year, month, day), fields[6]
    in_leap = scale == "UTC" and (hour, minute) == (23, 59) and leap_seconds(mjd + 1) > leap_seconds(mjd)
    if re.fullmatch(r"60\.?0*", seconds) and minute < 60 and not in_leap:
        minute, seconds = minute + 1, "0"
    if minute == 60:
        hour, minute = hour + 1, 0
    if (hour, minute) == (24, 0):
        mjd, hour = mjd + 1, 0
    return ticks_of_clock(mjd, hour, minute, seconds, scale)


FORMAT = Format("sp3", re.compile(r"^#[a-d][PV ]\d{4} ", re.MULTILINE), read)
