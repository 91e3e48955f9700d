"""Ocean loading in the BLQ format of the Onsala service: a station's name, then six rows of eleven numbers."""

import re

from app.compute.earth.ocean_loading import MAIN_WAVES, OceanLoading
from app.formats.reading import Format, FormatError, Hints, Reading, RecordError, number, numbered_lines
from app.formats.stations.corrections import CorrectionRecord

_ROWS = 6  # amplitudes up, west and south, then their phases
_LARGEST = 0.2  # metres: four times the greatest loading on Earth. Other units, or gravity, give more
_ROW = rf"[ \t]*(?:-?\d*\.\d+[ \t]+){{{len(MAIN_WAVES) - 1}}}-?\d*\.\d+[ \t]*\n"

_Lines = list[tuple[int, str]]


def read(text: str, hints: Hints) -> Reading[CorrectionRecord]:
    reading = Reading[CorrectionRecord]()
    if (order := re.search(r"COLUMN(?: ORDER|S):(.*)", text, re.IGNORECASE)) and (
        tuple(order[1].upper().split()) != MAIN_WAVES
    ):
        raise FormatError(f"the columns are not those of the waves {' '.join(MAIN_WAVES)}")
    if re.search(r"^\s*\$\$.*\b(nm/s|microgal|gravity +(and|loading))", text, re.IGNORECASE | re.MULTILINE):
        raise FormatError("the file holds the loading in gravity, and only displacements are read")
    stations: list[_Lines] = []
    for place, line in numbered_lines(text):
        if line.lstrip().startswith("$$"):
            continue
        if stations and len(re.findall(r"\d?[.,]\d", line)) > 2:
            stations[-1].append((place, line))
        else:
            stations.append([(place, line)])
    for (place, title), *rows in stations:
        with reading.at(place):
            reading.records.append((place, _station(title.strip(), rows)))
    return reading


def _station(code: str, rows: _Lines) -> CorrectionRecord:
    table = [[number(cell, f"a value in line {place}") for cell in line.split()] for place, line in rows]
    if [len(row) for row in table] != [len(MAIN_WAVES)] * _ROWS:
        raise RecordError("missing_field", f"{code[:40]} is not followed by {_ROWS} rows of {len(MAIN_WAVES)} numbers")
    if len(code) > 100 or not code.isprintable():
        raise ValueError("the line is not the name of a station")
    waves = [OceanLoading(column[:3], column[3:]) for column in zip(*table, strict=True)]
    if not all(0 <= size < _LARGEST for wave in waves for size in wave.amplitude_m):
        raise ValueError(f"an amplitude of {code} is not between 0 and {_LARGEST} m")
    return CorrectionRecord(code, "ocean_loading", tuple(waves))


_SIGNATURE = rf"^\s*\$\$ *Ocean loading|^\s*\$\$.*\n\s*(?:{_ROW}\s*){{3}}"
FORMAT = Format("blq", re.compile(_SIGNATURE, re.IGNORECASE | re.MULTILINE), read)
