"""The B3 archive format of the US space surveillance radars."""

import re

from app.compute.earth.timescales import mjd_of_year_day
from app.formats.names import ALPHA5_FIELD, from_alpha5, full_year
from app.formats.reading import Format, Hints, Lines, Reading, columns, numbered_lines, packed_time
from app.formats.records import ObservationRecord

_WITH_ANGLES, _WITH_RANGE, _WITH_RATE = "1234", "2346", "034"
_SIGNED = r" *[-+]?\d+"


def read(text: str, hints: Hints) -> Reading[ObservationRecord]:
    reading = Reading[ObservationRecord]()
    for place, line in numbered_lines(text):
        if line.startswith("#"):
            continue
        with reading.at(place):
            kind = columns(line, 75, 75, "the observation type")
            if kind not in _WITH_ANGLES + _WITH_RANGE + _WITH_RATE:
                reading.passed_over[f"observation type {kind}"] += 1
                continue
            day, clock = columns(line, 10, 14, "the date"), columns(line, 15, 23, "the time")
            mjd = mjd_of_year_day(full_year(int(day[:2])), int(day[2:]))
            record = {
                "object": from_alpha5(columns(line, 2, 6, "the object's number", ALPHA5_FIELD)),
                "station": hints.station or str(int(columns(line, 7, 9, "the sensor", r" *\d+"))),
                "time": packed_time(mjd, clock),
            }
            reading.records.append((place, ObservationRecord.model_validate(record | _measured(line, kind))))
    return reading


def _measured(line: str, kind: str) -> dict[str, float]:
    """Angles are in 0.0001 degree, a range in 0.01 m times ten to its exponent, and a rate in cm/s."""
    measured = {}
    if kind in _WITH_ANGLES:
        measured["elevation_deg"] = int(columns(line, 24, 29, "the elevation", _SIGNED)) / 1e4
        measured["azimuth_deg"] = int(columns(line, 31, 37, "the azimuth", r" *\d+")) / 1e4
    if kind in _WITH_RANGE:
        digits = columns(line, 39, 46, "the range and its exponent", r" *\d\d+")
        measured["range_m"] = float(f"{digits[:7]}e{int(digits[7]) - 2}")
    if kind in _WITH_RATE:
        measured["range_rate_m_s"] = int(columns(line, 48, 54, "the range rate", _SIGNED)) / 100
    return measured


_LINES = Lines(
    "U1234535496060010203456123456 2345678 12345672 -123456                    4",
    re.compile(r"[A-Z ][\dA-Z ][\d ]{3}\d[\d ]{2}\d{15}.{51}\d"),
    resembles=re.compile(r"^[A-Z][\dA-Z]\d{21}"),
)
FORMAT = Format.of_lines("b3", _LINES, read, network="ssn")
