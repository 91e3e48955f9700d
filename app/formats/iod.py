"""The IOD format of visual satellite observers (G. D. Lewis, IOD Observation Format Description)."""

import math
import re
from typing import Any

from app.compute.earth.timescales import mjd_of
from app.compute.measurements.observations import NEAR_ZENITH
from app.formats.names import ALPHA5_FIELD, designation, from_alpha5
from app.formats.reading import FieldError, Format, Hints, Reading, columns, numbered_lines, packed_time
from app.formats.records import ObservationRecord

# For each angle format: the layouts of its two angles, and the unit of its uncertainty in arcseconds.
_LAYOUTS = {
    "1": ("HHMMSSs", "DDMMSS", 1),
    "2": ("HHMMmmm", "DDMMmm", 60),
    "3": ("HHMMmmm", "DDdddd", 3600),
    "4": ("DDDMMSS", "DDMMSS", 1),
    "5": ("DDDMMmm", "DDMMmm", 60),
    "6": ("DDDdddd", "DDdddd", 3600),
    "7": ("HHMMSSs", "DDdddd", 3600),
}
_EQUINOXES = dict(zip(" 0123456", ("MOD", "MOD", "B1855", "B1875", "B1900", "B1950", "ICRF", "J2050"), strict=True))
_DIGITS = r"\d+ *"  # digits that are not significant are left blank
_UNIDENTIFIED = ("0", "99999")


def read(text: str, hints: Hints) -> Reading[ObservationRecord]:
    reading = Reading[ObservationRecord]()
    for place, line in numbered_lines(text):
        if line.startswith("#"):
            continue
        with reading.at(place):
            date = columns(line, 23, 31, "the date", r" \d{8}")
            mjd = mjd_of(int(date[1:5]), int(date[5:7]), int(date[7:]))
            if not line[44:61].strip():
                if len(line) < 64 and line[21] not in "CO":
                    raise FieldError("the line ends before the position", 45)
                reading.passed_over["report without a position"] += 1
                continue
            clock = columns(line, 32, 40, "the time", _DIGITS).replace(" ", "0")
            record = ObservationRecord(
                object=_object(line, hints, reading),
                station=hints.station or columns(line, 17, 20, "the station", r"\w{4}"),
                time=packed_time(mjd, clock),
                sigma_time_s=_uncertainty(line, 42),
                **_direction(line),
            )
            reading.records.append((place, record))
    return reading


def _object(line: str, hints: Hints, reading: Reading[ObservationRecord]) -> str:
    launch = designation(line[6:15])
    if not line[:5].strip() and (name := launch or hints.object):
        return name
    number = from_alpha5(columns(line, 1, 5, "the object's number", ALPHA5_FIELD))
    if launch and number in _UNIDENTIFIED:
        return launch
    if launch:
        reading.aliases.setdefault(number, (launch,))
    return number


def _direction(line: str) -> dict[str, Any]:
    first_layout, second_layout, arcseconds = _LAYOUTS[columns(line, 45, 45, "the angle format", "[1-7]")]
    first = _angle(line, 48, first_layout)
    second = _angle(line, 56, second_layout) * (-1 if columns(line, 55, 55, "the sign", "[-+ ]") == "-" else 1)
    if len(line) < 61 and len(line[55:]) % 2:
        raise FieldError("the line ends inside the second angle", 56)
    uncertainty = _uncertainty(line, 63)
    sigma = uncertainty and uncertainty * arcseconds
    if first_layout.startswith("H"):
        frame = _EQUINOXES[columns(line, 46, 46, "the equinox code", "[0-6 ]")]
        return {"ra_deg": round(15 * first, 10), "dec_deg": second, "sigma_arcsec": sigma, "frame": frame}
    return {
        "azimuth_deg": first,
        "elevation_deg": second,
        "sigma_azimuth_deg": sigma and sigma / 3600 / max(math.cos(math.radians(second)), NEAR_ZENITH),
        "sigma_elevation_deg": sigma and sigma / 3600,
    }


def _angle(line: str, column: int, layout: str) -> float:
    """Hours or degrees. In a layout, capitals are sexagesimal parts and small letters the last one's decimals."""
    digits = columns(line, column, column + len(layout) - 1, f"the angle {layout}", _DIGITS).replace(" ", "0")
    value, unit = 0.0, 60.0
    for run in re.finditer(r"(.)\1*", layout):
        part = int(digits[run.start() : run.end()])
        unit /= 10 ** len(run[0]) if run[0].islower() else 60
        if (run[1] in "MS" and part >= 60) or (run[1] == "H" and part >= 24):
            raise FieldError(f"the angle {digits} has {part} for {run[0]} in {layout}", column + run.start())
        value += part * unit
    return round(value, 12)


def _uncertainty(line: str, column: int) -> float | None:
    """The code MX means M times ten to the power X - 8."""
    code = columns(line, column, column + 1, "the uncertainty", r"\d\d|  ")
    return float(f"{code[0]}e{int(code[1]) - 8}") or None if code.strip() else None


FORMAT = Format("iod", re.compile(r"^.{15} \w{4} . (19|20)\d{6}", re.MULTILINE), read, network="cospar")
