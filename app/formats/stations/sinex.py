"""SINEX 2: station positions with their velocities, and eccentricities."""

import math
import re
from collections import defaultdict

from app.compute.earth.sites import Eccentricity, Marker
from app.compute.earth.timescales import SECOND, mjd_of_year_day, ticks_of
from app.formats.reading import Format, FormatError, Hints, Reading, at_least, columns, number, numbered_lines
from app.formats.records import SurveyRecord

_POSITION, _VELOCITY = ("STAX", "STAY", "STAZ"), ("VELX", "VELY", "VELZ")

_Solution = tuple[str, ...]  # site, point and solution number


def _time(text: str) -> int | None:
    """Year, day and second; all zeros leave a span open."""
    match = re.fullmatch(r"(\d\d|\d{4}):(\d{3}):(\d{5})", text, re.ASCII)
    if not match:
        raise ValueError(f"{text[:20]!r} is not a time of the form YY:DDD:SSSSS")
    year, day, second = map(int, match.groups())
    if year == day == second == 0:
        return None
    year += 0 if year > 99 else 2000 if year <= 50 else 1900
    return ticks_of(mjd_of_year_day(year, max(day, 1)), 0) + second * SECOND


class _Survey:
    def __init__(self) -> None:
        self.reading = Reading[SurveyRecord]()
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
            self.starts[tuple(fields[:3])] = _time(at_least(fields, 6)[4])
        elif block == "SOLUTION/ESTIMATE":
            self._estimate(place, at_least(fields, 10))
        elif block == "SITE/ECCENTRICITY":
            self._eccentricity(place, line)

    def _estimate(self, place: int, fields: list[str]) -> None:
        kind, solution = fields[1], tuple(fields[2:5])
        if kind not in _POSITION + _VELOCITY:
            self.reading.passed_over[f"estimate {kind[:20]}"] += 1
            return
        if not re.fullmatch(r"\w{1,9}", fields[2]):
            raise ValueError(f"{fields[2][:20]!r} is not a site code")
        if fields[6] != ("m" if kind in _POSITION else "m/y"):
            raise ValueError(f"{kind} is in {fields[6][:20]}, not in m or m/y")
        if (epoch := _time(fields[5])) is None:
            raise ValueError(f"{kind} has no reference epoch")
        self.estimates[solution][kind] = number(fields[8], kind)
        self.epochs.setdefault(solution, (place, epoch))
        self.places.setdefault(fields[2], place)

    def _eccentricity(self, place: int, line: str) -> None:
        code = columns(line, 2, 5, "the site", r"\w+ *").strip()
        along_itrf = columns(line, 43, 45, "the axes", "UNE|XYZ") == "XYZ"
        # Long offsets fill their columns and run together.
        a, b, c = (float(columns(line, first, first + 8, "the offset", r" *-?\d*\.\d+")) for first in (46, 55, 64))
        entry = Eccentricity("XYZ" if along_itrf else "UNE", (a, b, c), _time(line[16:28]), _time(line[29:41]))
        self.eccentricities[code].append(entry)
        self.places.setdefault(code, place)

    def _marker(self, solution: _Solution) -> Marker:
        values = self.estimates[solution]
        needed = _POSITION + (_VELOCITY if values.keys() & set(_VELOCITY) else ())
        if missing := [kind for kind in needed if kind not in values]:
            raise ValueError(f"the solution for site {solution[0]} lacks {', '.join(missing)}")
        x, y, z, vx, vy, vz = (values.get(kind, 0.0) for kind in _POSITION + _VELOCITY)
        if not 6.3e6 < math.hypot(x, y, z) < 6.4e6 or math.hypot(vx, vy, vz) > 100:
            raise ValueError(f"the solution for site {solution[0]} does not keep it on the Earth's surface")
        return Marker((x, y, z), (vx, vy, vz), self.epochs[solution][1], self.starts.get(solution))

    def finish(self) -> Reading[SurveyRecord]:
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
        return self.reading


def read(text: str, hints: Hints) -> Reading[SurveyRecord]:
    survey, block = _Survey(), ""
    for place, line in numbered_lines(text):
        if line[0] in "+-":
            block = line[1:].strip() if line[0] == "+" else ""
        elif line[0] not in "*%":
            with survey.reading.at(place):
                survey.take(block, place, line)
    if block:
        # Part of a station's history would replace the whole of it.
        raise FormatError(f"the file ends inside the block {block[:40]}")
    return survey.finish()


FORMAT = Format("sinex", re.compile(r"^%=SNX", re.MULTILINE), read, network="ilrs")
