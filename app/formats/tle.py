"""Two-line element sets, with or without a title line, with Alpha-5 numbers."""

import re
from collections import Counter

import numpy as np

from app.compute.earth.timescales import mjd_of_year_day
from app.compute.motion.tle import MeanElements
from app.formats.names import ALPHA5_FIELD, designation, from_alpha5, full_year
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
_ELEMENT_LINE = re.compile(r"[12] .{30}")


def _check(line: str) -> None:
    if not (line.isascii() and line.isprintable()):
        column = next(place for place, sign in enumerate(line, 1) if not (sign.isascii() and sign.isprintable()))
        raise FieldError(f"column {column} holds a character that is not plain ASCII", column)
    for field in _FIELDS[line[0]]:
        columns(line, *field)
    stated = int(columns(line, 69, 69, "the checksum"))
    total = (sum(digit * line.count(str(digit), 0, 68) for digit in range(1, 10)) + line.count("-", 0, 68)) % 10
    if stated != total:
        raise FieldError(f"the checksum is {stated}, but the line sums to {total}", 69)


def _elements(first: str, second: str) -> OrbitRecord:
    if (number := from_alpha5(first[2:7])) != from_alpha5(second[2:7]):
        raise FieldError(f"line 2 is of object {second[2:7]}, but its line 1 of {first[2:7]}", 3)
    mjd_of_year_day(full_year(int(first[18:20])), int(first[20:23]) or 1)  # refuses a day past the year
    elements = MeanElements(first[:69], second[:69])
    if float(second[8:16]) > 180 or np.isnan(elements.teme_states(np.zeros(1))).any():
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


FORMAT = Format("tle", re.compile(r"^\s*1 [\dA-Z ]{4}\d[A-Z ] .{8} [\d ]{5}\.", re.MULTILINE), read)
