"""The corrections that come in SINEX: the ITRF's post-seismic terms, and the ILRS's data-handling rules."""

import re
from collections import defaultdict
from typing import Any, cast

from app.compute.constants import DAY
from app.compute.earth.post_seismic import SHAKEN_STATIONS, PostSeismicTerm
from app.compute.earth.timescales import SECOND, mjd_of_year_day, ticks_of
from app.compute.measurements.data_handling import Action, HandlingRule
from app.formats.reading import Reading, RecordError, at_least, number
from app.formats.stations.corrections import Correction, CorrectionKind, CorrectionRecord
from app.notices import Notice

HANDLING_BLOCKS = ("MODEL/RANGE_BIAS", "MODEL/TIME_BIAS", "SOLUTION/DATA_HANDLING")
POST_SEISMIC = re.compile(r"([AT])(LOG|EXP)_([ENUH])")  # the amplitude or the relaxation time; H is up as well

_UNITS: dict[Action, dict[str, float]] = {
    "range_bias": {"m": 1.0, "mm": 1e-3},
    "time_bias": {"s": 1.0, "ms": 1e-3, "us": 1e-6},
    "pressure_bias": {"mb": 100.0, "hpa": 100.0},
    "humidity_bias": {"%": 0.01},
}
# The file's codes. E and U ask for a bias to be estimated, and may give its a priori value.
_BIASES: dict[str, Action] = {
    "R": "range_bias",
    "E": "range_bias",
    "T": "time_bias",
    "U": "time_bias",
    "P": "pressure_bias",
    "H": "humidity_bias",
}
_ADVICE: dict[str, Action] = {
    "X": "delete",
    **dict.fromkeys("EUCS", "estimate_bias"),
    **dict.fromkeys("NQV", "unreliable"),
}
# Older files name the satellites by letters, and newer ones by their SP3 codes without the L.
_OLDER_NAMES = {"L1": "51", "L2": "52", "LC": "51 52", "E1": "53", "E2": "54", "EC": "53 54"}
_RATE_COLUMN = 65  # a number that ends beyond it is the rate, and not the standard deviation
_LARGEST_CREEP = 20.0  # metres


def sinex_time(text: str) -> int | None:
    """Year, day and second; all zeros leave a span open."""
    match = re.fullmatch(r"(\d\d|\d{4}):(\d{3}):(\d{5})", text, re.ASCII)
    if not match:
        raise RecordError("invalid_time", f"{text[:20]!r} is not a time of the form YY:DDD:SSSSS")
    year, day, second = map(int, match.groups())
    if year == day == second == 0:
        return None
    year += 0 if year > 99 else 2000 if year <= 50 else 1900
    return ticks_of(mjd_of_year_day(year, max(day, 1)), 0) + second * SECOND


def site_code(text: str) -> str:
    if not re.fullmatch(r"\w{1,9}", text):
        raise RecordError("invalid_field", f"{text[:20]!r} is not a site code")
    return text


class SinexCorrections:
    def __init__(self, reading: Reading[Any]) -> None:
        self._reading = reading
        self._entries: dict[tuple[str, CorrectionKind], dict[Correction, int]] = defaultdict(dict)  # with their lines
        self._estimates: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)

    def take_post_seismic(self, place: int, fields: list[str]) -> None:
        self._estimates[site_code(fields[2])].append((place, fields))

    def take_rule(self, place: int, line: str) -> None:
        code, satellite, solution, _, start, stop, letter = at_least(line.split(), 7)[:7]
        if letter not in _BIASES | _ADVICE:
            raise RecordError("unsupported_record", f"{letter[:20]!r} is not a data-handling code")
        satellites = _OLDER_NAMES.get(satellite, satellite).split()
        if not re.fullmatch(r"--|\d\d", satellites[0]):
            raise RecordError("invalid_field", f"{satellite[:20]!r} is not the code of a satellite")
        # The solution's number is the wavelength in hundreds of nanometres, then two digits: 501, or 1001.
        band = int(solution[:-2]) if re.fullmatch(r"[1-9]\d{2,3}", solution, re.ASCII) else None
        actions = [(_ADVICE[letter], 0.0, 0.0)] if letter in _ADVICE else []
        if letter in _BIASES and (bias := _bias(line, _BIASES[letter], needed=letter not in _ADVICE)):
            actions.append((_BIASES[letter], *bias))
        span = sinex_time(start), sinex_time(stop)
        for each in satellites:
            for action, value, rate in actions:
                rule = HandlingRule(action, value, rate, *span, None if each == "--" else f"L{each}", band)
                self._entries[site_code(code), "data_handling"].setdefault(rule, place)

    def records(self) -> list[tuple[int, CorrectionRecord]]:
        for code, lines in self._estimates.items():
            with self._reading.at(lines[0][0]):  # all of a station's terms, or none: some would misplace it
                self._entries[code, "post_seismic"] = dict.fromkeys(_terms(code, lines), lines[0][0])
        self._lend_to_laser_stations()
        return [
            (min(entries.values()), CorrectionRecord(code, kind, tuple(entries)))
            for (code, kind), entries in self._entries.items()
        ]

    def _lend_to_laser_stations(self) -> None:
        lent = []
        for code, (_, neighbour) in SHAKEN_STATIONS.items():
            if code not in self._estimates and (terms := self._entries.get((neighbour, "post_seismic"))):
                self._entries[code, "post_seismic"] = terms
                lent.append(f"{neighbour} for {code}")
        if lent:
            text = f"Laser stations take the post-seismic terms of the GNSS station on their site: {', '.join(lent)}."
            self._reading.warn(Notice("post_seismic_borrowed", text))


def _bias(line: str, action: Action, needed: bool) -> tuple[float, float] | None:
    """The value and its rate. Columns may be blank, and real files do not keep them aligned."""
    words = list(re.finditer(r"\S+", line))[7:]
    count = next((k for k, word in enumerate(words) if not re.match(r"[-+]?\.?\d", word[0])), len(words))
    if not count:
        if needed:
            raise RecordError("missing_field", "the bias is missing")
        return None
    unit = words[count][0] if count < len(words) else ""
    if (size := _UNITS[action].get(unit.lower())) is None:
        raise RecordError("unsupported_unit", f"the unit is {unit[:20]!r}, not {' or '.join(_UNITS[action])}")
    has_rate = count == 3 or (count == 2 and words[1].end() > _RATE_COLUMN + 1)
    daily = number(words[count - 1][0], "the rate") if has_rate else 0.0
    return size * number(words[0][0], "the bias"), size * daily / DAY


def _terms(code: str, lines: list[tuple[int, list[str]]]) -> list[PostSeismicTerm]:
    """An earthquake may have two terms of one shape on one axis, so amplitudes and times pair off in order."""
    found: dict[tuple[str, ...], dict[str, list[float]]] = defaultdict(lambda: {"A": [], "T": []})
    for _, fields in lines:
        part, shape, axis = cast(re.Match[str], POST_SEISMIC.fullmatch(fields[1])).groups()
        if part == "A" and fields[6] != "m":  # the ITRF's files give m as the unit of the years too
            raise RecordError("unsupported_unit", f"{fields[1]} is in {fields[6][:20]}, not in m")
        found[fields[5], axis.replace("H", "U"), shape][part].append(number(fields[8], fields[1]))
    terms = []
    for (date, axis, shape), parts in found.items():
        if (earthquake := sinex_time(date)) is None or len(parts["A"]) != len(parts["T"]):
            raise RecordError("missing_field", f"a post-seismic term of {code} lacks its date, amplitude or time")
        if min(parts["T"]) <= 0 or max(map(abs, parts["A"])) > _LARGEST_CREEP:
            raise ValueError(f"a post-seismic term of {code} has a time that is not positive, or is beyond belief")
        pairs = zip(parts["A"], parts["T"], strict=True)
        terms += [PostSeismicTerm(earthquake, cast(Any, axis), cast(Any, shape), *pair) for pair in pairs]
    return terms
