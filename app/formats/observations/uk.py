"""The U.K. format of visual satellite observers, and R. D. Eberst's short form of it.

See D. Brierley's summary of "The Reporting of Satellite Observations" (Slough, 1973), and the descriptions of both
formats at satobs.org. Neither has a catalogue number: an object goes by its designation.
"""

import re
from typing import Any, NamedTuple

from app.compute.earth.timescales import mjd_of
from app.formats.names import full_year
from app.formats.observations.angles import DIGITS, EQUINOXES, direction_fields, packed_angle, signed_angle
from app.formats.reading import (
    FieldError,
    Format,
    Hints,
    Lines,
    Reading,
    RecordError,
    columns,
    numbered_lines,
    packed_time,
)
from app.formats.records import ObservationRecord
from app.notices import Notice

# For each position format: the layouts of its two angles, and the last digit of its accuracy in arcseconds.
_LAYOUTS = {
    "1": ("HHMMSSss", "DDMMSSs", 0.1),
    "2": ("HHMMmmmm", "DDMMmmm", 0.6),
    "3": ("HHMMmmmm", "DDddddd", 3.6),
    "4": ("DDDMMSSs", "DDMMSSs", 0.1),
    "5": ("DDDMMmmm", "DDMMmmm", 0.6),
    "6": ("DDDddddd", "DDddddd", 3.6),
}
_WITH_REFRACTION = {"7": "4", "8": "5", "9": "6"}
_PIECES = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_UNIDENTIFIED = "99999"  # as in IOD
_LAUNCH = r"\d{5}(?:\d\d|[A-Z][A-Z ])"
_UK_LINE = re.compile(rf"{_LAUNCH}\w{{4}}\d{{10}}[\d ]{{12}}[1-9]\d[\d ]{{7}}[-+ ]\d")
_RDE_HEADER = re.compile(r"(\w{4}|\d{5}) +(\d\d)(\d\d) +(\d\.\d)\d(\d) +(\d{1,3})(\d)")
_RDE_LINE = re.compile(rf"({_LAUNCH}) +(\d{{6}})(?:\.(\d*))? +(\d{{6}} ?[-+ ]\d{{6}})(?: |$|-)")


def _object(launch: str, hints: Hints) -> str:
    """From the year, the launch and the piece, which is a number (1 is A, 25 is AA) or its letters."""
    piece = launch[5:].strip()
    if not int(launch[2:5]) or (piece.isdigit() and not int(piece)):
        return hints.object or _UNIDENTIFIED
    if piece.isdigit():
        first, second = divmod(int(piece) - 1, len(_PIECES))
        piece = _PIECES[first - 1] * (first > 0) + _PIECES[second]
    return f"{full_year(int(launch[:2]))}-{launch[2:5]}{piece}"


def _equinox(code: str) -> str:
    if code not in EQUINOXES:
        raise RecordError(
            "unsupported_frame", f"the equinox code is {code}; 1 to 6 are read, and 0 does not say which it is"
        )
    return EQUINOXES[code]


def _accuracy(line: str, first: int, last: int, what: str) -> int:
    """In units of its last digit. Its decimal point is fixed, so blanks on either side are zeros."""
    return int(columns(line, first, last, what, r" *\d* *").replace(" ", "0"))


def read_uk(text: str, hints: Hints) -> Reading[ObservationRecord]:
    reading = Reading[ObservationRecord]()
    for place, line in numbered_lines(text):
        if line.startswith("#") or line == "999":
            continue
        with reading.at(place):
            if " " in line and "  " not in line and not _UK_LINE.match(line):
                raise FieldError(
                    "the spaces have been collapsed, and this format's digits cannot be placed without them", 28
                )
            date = columns(line, 12, 17, "the date")
            mjd = mjd_of(full_year(int(date[:2])), int(date[2:4]), int(date[4:]))
            record = ObservationRecord(
                object=_object(columns(line, 1, 7, "the designation", _LAUNCH), hints),
                station=hints.station or columns(line, 8, 11, "the station", r"\w{4}"),
                time=packed_time(mjd, columns(line, 18, 27, "the time", DIGITS).replace(" ", "0")),
                sigma_time_s=_accuracy(line, 28, 32, "the time's accuracy") / 10_000 or None,
                **_direction(line),
            )
            reading.records.append((place, record))
            if line[55:63].strip():
                reading.warn(Notice("column_not_read", "The ranges in columns 56-63 are not read."))
    return reading


def _direction(line: str) -> dict[str, Any]:
    code = columns(line, 34, 34, "the position format", "[1-9]")
    first_layout, second_layout, arcseconds = _LAYOUTS[_WITH_REFRACTION.get(code, code)]
    angles = packed_angle(line, 35, first_layout), signed_angle(line, 43, second_layout)
    sigma = round(_accuracy(line, 51, 54, "the position's accuracy") * arcseconds, 6) or None
    if first_layout.startswith("H"):
        return direction_fields(*angles, sigma, _equinox(columns(line, 55, 55, "the equinox code")))
    return direction_fields(*angles, sigma, None) | {"refraction": "optical" if code in _WITH_REFRACTION else "removed"}


class _Report(NamedTuple):
    station: str
    year: int
    month: int
    sigma_time: float | None
    sigma: float | None
    frame: str


def read_rde(text: str, hints: Hints) -> Reading[ObservationRecord]:
    """A report is a header, then for each night its day and its lines, and then 999."""
    reading = Reading[ObservationRecord]()
    report = day = None
    for place, line in numbered_lines(text):
        with reading.at(place):
            if observed := _RDE_LINE.match(line):
                if report is None or day is None:
                    raise RecordError(
                        "missing_header", f"no readable {'day' if report else 'header'} comes before this line"
                    )
                reading.records.append((place, _rde_record(observed, report, day, hints)))
            elif re.match(r"\d{5}\S\S +\S{6}", line):
                raise RecordError("invalid_line", "an observation is: designation, HHMMSS.ss, HHMMSS+DDMMSS")
            else:
                # Forgotten before they are read, so that a bad line cannot pass its observations to the one before.
                day, report = None, report if len(line.split()) == 1 and line != "999" else None
                if re.fullmatch(r"\d\d?", line):
                    day = int(line)
                elif line != "999":
                    report = _rde_report(line) if report is None else report
                    if len(line.split()) == 1:
                        raise RecordError("invalid_line", f"{line[:20]!r} is not a day of the month")
    return reading


def _rde_report(line: str) -> _Report:
    if not (header := _RDE_HEADER.fullmatch(line)):
        raise RecordError(
            "invalid_header", "a header is: site, YYMM, the time's accuracy and two codes, the position's and one"
        )
    station, year, month, seconds, layout, arcseconds, equinox = header.groups()
    if layout != "1":
        raise RecordError("unsupported_measurement", f"position format {layout} is not read, only 1")
    return _Report(
        station, full_year(int(year)), int(month), float(seconds) or None, int(arcseconds) or None, _equinox(equinox)
    )


def _rde_record(line: re.Match[str], report: _Report, day: int, hints: Hints) -> ObservationRecord:
    launch, clock, decimals, position = line.groups("")
    angles = packed_angle(position, 1, "HHMMSS"), signed_angle(position[-7:], 1, "DDMMSS")
    return ObservationRecord(
        object=_object(launch, hints),
        station=hints.station or report.station,
        time=packed_time(mjd_of(report.year, report.month, day), clock + decimals),
        sigma_time_s=report.sigma_time,
        **direction_fields(*angles, report.sigma, report.frame),
    )


UK = Format.of_lines(
    "uk",
    Lines(
        "9701201201803101520195542  01   12172038  +15585   1  5",
        _UK_LINE,
        resembles=re.compile(rf"^{_LAUNCH}\w{{4}}\d{{12}}.*\d ?[-+]\d"),
        companions=re.compile("999$"),
    ),
    read_uk,
    network="cospar",
)
RDE = Format.of_lines(
    "rde",
    Lines(
        "0401203 205744.76 185544+324606 4.0 5.8 3 R",
        re.compile(rf"{_RDE_HEADER.pattern} *$|{_RDE_LINE.pattern}"),
        companions=re.compile(r"\d\S{0,2}$|\w{4} \d{4} "),
    ),
    read_rde,
    network="cospar",
)
