"""SINEX 2: station positions with their velocities, eccentricities, and corrections."""

import math
import re
from collections import defaultdict

from app.compute.earth.sites import Eccentricity, Marker
from app.formats.reading import (
    Format,
    FormatError,
    Hints,
    Reading,
    RecordError,
    at_least,
    columns,
    number,
    numbered_lines,
)
from app.formats.records import SurveyRecord
from app.formats.stations.corrections import CorrectionRecord
from app.formats.stations.sinex_corrections import (
    HANDLING_BLOCKS,
    POST_SEISMIC,
    SinexCorrections,
    sinex_time,
    site_code,
)

_POSITION, _VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")

_Solution = tuple[str, ...]  # site, point and solution number


class _Survey:
    def __init__(self) -> None:
        self.reading = Reading[SurveyRecord | CorrectionRecord]()
        self.corrections = SinexCorrections(self.reading)
        self.places: dict[str, int] = {}
        self.names: dict[str, str] = {}
        self.starts: dict[_Solution, int | None] = {}
        self.estimates: dict[_Solution, dict[str, float]] = defaultdict(dict)
        self.epochs: dict[_Solution, tuple[int, int]] = {}  # the line, and the reference epoch
        self.eccentricities: dict[str, list[Eccentricity]] = defaultdict(list)

    def take(self, block: str, place: int, line: str) -> None:
        fields = line.split()
        if block == "SITE/ID":
            self.names[fields[0]] = " ".join(filter(str.isprintable, line[21:43].split()))
        elif block == "SOLUTION/EPOCHS":
            self.starts[tuple(fields[:3])] = sinex_time(at_least(fields, 6)[4])
        elif block == "SOLUTION/ESTIMATE":
            self._estimate(place, at_least(fields, 10))
        elif block == "SITE/ECCENTRICITY":
            self._eccentricity(place, line)
        elif block in HANDLING_BLOCKS:
            self.corrections.take_rule(place, line)

    def _estimate(self, place: int, fields: list[str]) -> None:
        kind, solution = fields[1], tuple(fields[2:5])
        if POST_SEISMIC.fullmatch(kind):
            self.corrections.take_post_seismic(place, fields)
            return
        if kind not in _POSITION + _VELOCITY:
            self.reading.passed_over[f"estimate {kind[:20]}"] += 1
            return
        code = site_code(fields[2])
        if fields[6] != ("m" if kind in _POSITION else "m/y"):
            raise RecordError("unsupported_unit", f"{kind} is in {fields[6][:20]}, not in m or m/y")
        if (epoch := sinex_time(fields[5])) is None:
            raise RecordError("missing_field", f"{kind} has no reference epoch")
        self.estimates[solution][kind] = number(fields[8], kind)
        self.epochs.setdefault(solution, (place, epoch))
        self.places.setdefault(code, place)

    def _eccentricity(self, place: int, line: str) -> None:
        code = columns(line, 2, 5, "the site", r"\w+ *").strip()
        along_itrf = columns(line, 43, 45, "the axes", "UNE|XYZ") == "XYZ"
        # Long offsets fill their columns and run together.
        a, b, c = (float(columns(line, first, first + 8, "the offset", r" *-?\d*\.\d+")) for first in (46, 55, 64))
        entry = Eccentricity(
            "XYZ" if along_itrf else "UNE", (a, b, c), sinex_time(line[16:28]), sinex_time(line[29:41])
        )
        self.eccentricities[code].append(entry)
        self.places.setdefault(code, place)

    def _marker(self, solution: _Solution) -> Marker:
        values = self.estimates[solution]
        needed = _POSITION + (_VELOCITY if values.keys() & set(_VELOCITY) else ())
        if missing := [kind for kind in needed if kind not in values]:
            raise RecordError("missing_field", f"the solution for site {solution[0]} lacks {', '.join(missing)}")
        x, y, z, vx, vy, vz = (values.get(kind, 0.0) for kind in _POSITION + _VELOCITY)
        if not 6.3e6 < math.hypot(x, y, z) < 6.4e6 or math.hypot(vx, vy, vz) > 100:
            raise ValueError(f"the solution for site {solution[0]} does not keep it on the Earth's surface")
        return Marker((x, y, z), (vx, vy, vz), self.epochs[solution][1], self.starts.get(solution))

    def finish(self) -> Reading[SurveyRecord | CorrectionRecord]:
        markers: dict[str, list[Marker]] = defaultdict(list)
        for solution, (place, _) in self.epochs.items():
            with self.reading.at(place):
                markers[solution[0]].append(self._marker(solution))
        for code, place in self.places.items():
            if markers[code] or self.eccentricities[code]:
                record = SurveyRecord(
                    code, self.names.get(code) or None, (*markers[code],), (*self.eccentricities[code],)
                )
                self.reading.records.append((place, record))
        for each in self.corrections.records():
            self.reading.records.append(each)
        return self.reading


def read(text: str, hints: Hints) -> Reading[SurveyRecord | CorrectionRecord]:
    survey, block = _Survey(), ""
    for place, line in numbered_lines(text):
        if line[0] in "+-":
            block = line[1:].strip() if line[0] == "+" else ""
        elif line[0] not in "*%=":
            with survey.reading.at(place):
                survey.take(block, place, line)
    if block:
        # Part of a station's history would replace the whole of it.
        raise FormatError(f"the file ends inside the block {block[:40]}")
    return survey.finish()


# Copies of the ILRS's data-handling file have lost the first character.
FORMAT = Format("sinex", re.compile(r"^%?=SNX", re.MULTILINE), read, network="ilrs")
