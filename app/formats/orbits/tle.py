"""Two-line element sets, with or without a title line, with Alpha-5 numbers."""

import re
from collections import Counter

from app.compute.earth.instant import Instant
from app.compute.earth.timescales import DAY_TICKS, mjd_of_year_day, ticks_of, utc_day
from app.compute.errors import ComputeError
from app.compute.motion.tle import MeanElements, is_in_flight
from app.formats.names import ALPHA5_FIELD, LAST_ALPHA5, Labels, designation, from_alpha5, full_year, to_alpha5
from app.formats.reading import FieldError, Format, Hints, Reading, columns, numbered_lines
from app.formats.records import OrbitRecord

_NUMBER = (3, 7, "the catalogue number", ALPHA5_FIELD)
_EXPONENTIAL, _ANGLE = r"[-+ ][ \d]{4}\d[-+ 0]\d| +", r" *\d*\.\d{4}"
_FIELDS = {
    "1": (
        _NUMBER,
        (19, 32, "the epoch", r"\d\d *\d+\.\d{8}"),
        (34, 43, "the mean motion's derivative", r"[-+ 0]\.\d{8}"),
        (45, 52, "the mean motion's second derivative", _EXPONENTIAL),
        (54, 61, "the drag term", _EXPONENTIAL),
        (63, 63, "the ephemeris type (only SGP4 is read)", "[0-3 ]"),
    ),
    "2": (
        _NUMBER,
        (9, 16, "the inclination", _ANGLE),
        (18, 25, "the node", _ANGLE),
        (27, 33, "the eccentricity", r" *\d+"),
        (35, 42, "the argument of perigee", _ANGLE),
        (44, 51, "the mean anomaly", _ANGLE),
        (53, 63, "the mean motion", r" *\d*\.\d{8}"),
    ),
}
_EPOCH_UNIT = DAY_TICKS // 10**8
_ELEMENT_LINE = re.compile(r"[12] .{30}")


def _checksum(line: str) -> int:
    return (sum(digit * line.count(str(digit), 0, 68) for digit in range(1, 10)) + line.count("-", 0, 68)) % 10


def _check(line: str) -> None:
    if not (line.isascii() and line.isprintable()):
        column = next(place for place, sign in enumerate(line, 1) if not (sign.isascii() and sign.isprintable()))
        raise FieldError(f"column {column} holds a character that is not plain ASCII", column)
    for field in _FIELDS[line[0]]:
        columns(line, *field)
    stated = int(columns(line, 69, 69, "the checksum"))
    if stated != (total := _checksum(line)):
        raise FieldError(f"the checksum is {stated}, but the line sums to {total}", 69)


def _elements(first: str, second: str) -> OrbitRecord:
    if (number := from_alpha5(first[2:7])) != from_alpha5(second[2:7]):
        raise FieldError(f"line 2 is of object {second[2:7]}, but its line 1 of {first[2:7]}", 3)
    mjd_of_year_day(full_year(int(first[18:20])), int(first[20:23]) or 1)  # refuses a day past the year
    elements = MeanElements.from_lines(first[:69], second[:69])
    if float(second[8:16]) > 180 or not is_in_flight(elements):
        raise ValueError("SGP4 finds no orbit above the ground for these elements")
    return OrbitRecord(number, elements, elements.epoch)


def read(text: str, hints: Hints) -> Reading[OrbitRecord]:
    reading = Reading[OrbitRecord]()
    lines = [(0, ""), *((place, line.strip()) for place, line in numbered_lines(text)), (0, "")]
    kinds = [line[0] if _ELEMENT_LINE.match(line) else "" for _, line in lines]
    titles, sound = {}, set()
    for index, (place, line) in enumerate(lines[1:-1], 1):
        with reading.at(place):
            before, kind, after = kinds[index - 1 : index + 2]
            if not kind:
                if after != "1" and not line.startswith("#"):
                    raise ValueError("the line is neither part of an element set nor its title")
                continue
            _check(line)
            if (kind == "1" and after != "2") or (kind == "2" and before != "1"):
                raise ValueError(f"line {kind} of an element set lacks its line {'2' if kind == '1' else '1'}")
            sound.add(index)
            if kind == "2" and index - 1 in sound:
                record = _elements(lines[index - 1][1], line)
                reading.records.append((lines[index - 1][0], record))
                others = [designation(lines[index - 1][1][9:17]), line[2:7] if line[2].isalpha() else None]
                reading.aliases[record.object] = tuple(filter(None, others))
                if not kinds[index - 2]:
                    titles[record.object] = lines[index - 2][1].removeprefix("0 ").strip()
    uses = Counter(titles.values())
    for number, title in titles.items():
        # A title shared by many, like that of debris, names none of them.
        if uses[title] == 1 and re.fullmatch(r"[^#\x00-\x1f][^\x00-\x1f]{0,99}", title) and not title.isdigit():
            reading.aliases[number] += (title,)
    return reading


def nearest_epoch(time: Instant) -> Instant:
    """That a TLE can hold."""
    mjd, of_day = utc_day(int(time))
    days, parts = divmod(round(of_day / _EPOCH_UNIT), 10**8)
    return Instant(ticks_of(mjd + days, parts * _EPOCH_UNIT))


def title(labels: Labels) -> str:
    """With the prefix that the catalogue uses, where it could be taken for a line of elements or a comment."""
    name = labels.name.encode("ascii", "replace").decode()[:24]
    return f"0 {name}" if name.startswith(("0 ", "1 ", "2 ", "#")) else name


def lines_of(labels: Labels, elements: MeanElements) -> tuple[str, str]:
    if labels.number_or_stand_in > LAST_ALPHA5:
        raise ComputeError(f"a TLE holds numbers up to {LAST_ALPHA5}: ask for an OMM, or give a catalogue_number")
    number, values = to_alpha5(labels.number_or_stand_in), elements.values
    if elements.lines and elements.lines[0][2:7].replace(" ", "0") == number:
        return elements.lines
    epoch = nearest_epoch(elements.epoch)
    (mjd, of_day), year = utc_day(int(epoch)), int(str(epoch)[:4])
    if full_year(year % 100) != year:
        raise ComputeError("a TLE holds the years 1957 to 2056: ask for an OMM")
    day, launch = f"{mjd - mjd_of_year_day(year, 1) + 1:03}.{of_day // _EPOCH_UNIT:08}", (labels.designation or "")[2:]
    slowing = f"{min(max(values.mean_motion_dot, -0.99), 0.99): .8f}".replace("0.", ".")
    drag = f"{slowing} {_exponential(values.mean_motion_ddot)} {_exponential(values.bstar)}"
    node, argument, anomaly = (round(angle, 4) % 360 for angle in values[3:6])
    shape = f"{values.inclination:8.4f} {node:8.4f} {min(round(1e7 * values.eccentricity), 9_999_999):07}"
    first = f"1 {number}U {launch.replace('-', ''):8} {year % 100:02}{day} {drag} 0  999"
    second = f"2 {number} {shape} {argument:8.4f} {anomaly:8.4f} {values.mean_motion:11.8f}    0"
    return first + str(_checksum(first)), second + str(_checksum(second))


def _exponential(value: float) -> str:
    digits, power = f"{value: .4e}".replace(".", "").split("e")
    return f"{digits}{int(power) + 1:+}" if 1e-10 < abs(value) < 1e8 else " 00000+0"


FORMAT = Format("tle", re.compile(r"^\s*1 [\dA-Z ]{4}\d[A-Z ] .{8} [\d ]{5}\.", re.MULTILINE), read)
