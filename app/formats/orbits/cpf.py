"""The ILRS Consolidated Prediction Format, versions 1 and 2."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import DAY_TICKS, SECOND, leap_seconds, mjd_of, nanoseconds, ticks_of, utc_day
from app.compute.motion.tabulated import PositionTable, TableFrame
from app.formats.names import Labels, file_under, ilrs_aliases, ilrs_identifier, name_key
from app.formats.orbits.position_tables import Positions
from app.formats.reading import (
    Format,
    FormatError,
    Hints,
    Reading,
    RecordError,
    at_least,
    number,
    numbered_lines,
    whole,
)
from app.formats.records import OrbitRecord
from app.notices import Notice

_FRAMES: dict[str, TableFrame] = {"0": "ITRF", "2": "EME2000"}
_PASSED_OVER = {
    "30": "corrections",
    "40": "transponder",
    "50": "offset from the main body",
    "60": "rotation angles",
    "70": "Earth orientation",
}
_DESCRIPTIVE = re.compile(r"00|99|H[1-59]")

_NO_SIC = "9999"
_FLAG_DAYS = 30  # how long after a leap second a prediction may still flag it
_CLEARLY_SMOOTHER = 10.0  # a second's jump is kilometres, so the wrong reading is far rougher than this

_WHOLE_NAME = "OBJECT_NAME"  # opens a comment of ours, as the header holds only ten letters and digits
_NAME_WIDTH = 60
_Lines = list[tuple[int, list[str]]]


class _Row(NamedTuple):
    place: int
    mjd: int
    ticks: int  # of its date and time, read as UTC
    leap_flag: int
    position: list[float]
    velocity: list[float]


def read(text: str, hints: Hints) -> Reading[OrbitRecord]:
    reading = Reading[OrbitRecord]()
    predictions: list[_Lines] = []
    for place, line in numbered_lines(text):
        kind, *fields = line.split()
        if kind.upper() == "H1":
            predictions.append([])
        if predictions:
            predictions[-1].append((place, [kind.upper(), *fields]))
    for lines in predictions:
        _read_prediction(lines, reading)
    return reading


def _header(lines: _Lines, reading: Reading[OrbitRecord]) -> tuple[str, TableFrame, str]:
    """The target's name, the frame, and the satellite identification code (SIC)."""
    place, first = lines[0]
    version = first[2].lstrip("0") if len(first) > 2 else ""
    name_at = {"1": 9, "2": 10}.get(version)
    if name_at is None or len(first) <= name_at or not first[name_at].isprintable():
        raise FormatError("H1 is not the header of a CPF of version 1 or 2", place)
    name = first[name_at].lower()[:100]
    place, second = next(((place, fields) for place, fields in lines if fields[0] == "H2"), (place, []))
    if len(second) < 22:
        raise FormatError("the prediction has no complete H2", place)
    if second[19] not in _FRAMES:
        raise FormatError(f"reference frame {second[19][:20]} is not read, only 0 (ITRF) and 2 (J2000)", place)
    if second[21] == "1":
        reading.warn(
            Notice("reflector_predicted", f"The prediction for {name} is of its reflector, not of its centre of mass.")
        )
    stated = (" ".join(fields[2:])[:100] for _, fields in lines if fields[:2] == ["00", _WHOLE_NAME])
    name = next((each for each in stated if each and each.isprintable()), name)
    name = file_under(reading.aliases, name, *ilrs_aliases(second[1], second[3]))
    return name, _FRAMES[second[19]], second[2]


def _read_prediction(lines: _Lines, reading: Reading[OrbitRecord]) -> None:
    name, frame, sic = _header(lines, reading)
    if all(fields[0] != "99" for _, fields in lines):
        reading.warn(Notice("cut_short", f"The prediction for {name} has no end record: it may have been cut short."))
    rows = _rows(lines, reading)
    with reading.at(lines[0][0]):
        table = _table(name, frame, rows, reading)
        report = (
            {"sic": sic.zfill(4)} if re.fullmatch(r"\d{1,4}", sic, re.ASCII) and 0 < int(sic) < int(_NO_SIC) else {}
        )
        reading.records.append((lines[0][0], OrbitRecord(name, table, table.times[0], report)))


def _rows(lines: _Lines, reading: Reading[OrbitRecord]) -> list[_Row]:
    rows: list[_Row] = []
    latest = None  # the row that a velocity would belong to
    for place, fields in lines:
        with reading.at(place):
            if fields[0] in _PASSED_OVER:
                reading.passed_over[f"record {fields[0]} ({_PASSED_OVER[fields[0]]})"] += 1
            elif fields[0] not in ("10", "20"):
                if not _DESCRIPTIVE.match(fields[0]):
                    raise RecordError("invalid_line", f"{fields[0][:20]!r} is not a CPF record type")
            elif at_least(fields, 2)[1] != "0":
                reading.passed_over[f"record {fields[0]} at transmission or reception"] += 1
            elif place == lines[-1][0] and not re.search(r"\.\d{3}", fields[-1]):
                raise RecordError("cut_short", "the file breaks off in this line")
            elif fields[0] == "10":
                latest = None
                mjd, flag = whole(at_least(fields, 8)[2], "the date"), whole(fields[4], "the leap second flag")
                position = [number(text, "a coordinate") for text in fields[5:8]]
                rows.append(latest := _Row(place, mjd, ticks_of(mjd, nanoseconds(fields[3])), flag, position, []))
            elif latest and not latest.velocity:
                latest.velocity.extend([number(text, "a velocity") for text in at_least(fields, 5)[2:5]])
    return rows


def _table(name: str, frame: TableFrame, rows: list[_Row], reading: Reading[OrbitRecord]) -> PositionTable:
    """A CPF's clock runs on evenly through a leap second, and the rows after it carry the flag 1: their UTC is a
    second less than they say (ILRS, CPF errata 2015-2 and 2015-3).

    Some producers leave the flag out, or write UTC itself. Across a leap second the positions show which was done.
    """

    def shifted(leaps: list[int], faults: Reading[OrbitRecord]) -> PositionTable:
        positions = Positions(0)
        for row, leap in zip(rows, leaps, strict=True):
            with faults.at(row.place):
                positions.add(row.ticks - leap * SECOND, row.position, row.velocity)
        return positions.table(name, frame)

    days = {mjd: leap_seconds(mjd) - leap_seconds(mjd - _FLAG_DAYS) for mjd in {row.mjd for row in rows}}
    recent = [days[row.mjd] for row in rows]
    flagged = [leap if row.leap_flag == leap else 0 for row, leap in zip(rows, recent, strict=True)]
    if any(abs(row.leap_flag) == 1 and not leap for row, leap in zip(rows, recent, strict=True)):
        text = f"The prediction for {name} flags a leap second that is not known here: the flag is ignored."
        reading.warn(Notice("leap_second_unknown", text))
    table = shifted(flagged, reading)
    if len(set(map(leap_seconds, days))) > 1:
        other = shifted([0] * len(rows) if any(flagged) else recent, Reading())
        if _roughness(other) * _CLEARLY_SMOOTHER < _roughness(table):
            text = f"The leap second flags for {name} do not agree with its positions, which were followed instead."
            reading.warn(Notice("leap_second_misflagged", text))
            return other
    return table


def _roughness(table: PositionTable) -> float:
    return float(table.errors(*table.bounds)[1].max(initial=0.0))


def write(
    labels: Labels,
    times: Instant,
    positions: Floats,
    span: tuple[Instant, Instant],
    created: Instant,
    comments: list[str],
    sic: str | None = None,
) -> str:
    """Version 2: the centre of mass in the ITRF, at instants with no light time."""
    made = created.clock()
    day_of_year = utc_day(int(created))[0] - mjd_of(int(made[0]), 1, 1) + 1
    numbers = f"{ilrs_identifier(labels.designation):07} {sic or _NO_SIC} {labels.number_or_stand_in}"
    step = round(float(times[1] - times[0]))
    lines = [
        f"H1 CPF 2 ALM {' '.join(made[:4])} {day_of_year} 1 {labels.ilrs_name}",
        f"H2 {numbers} {' '.join(span[0].clock() + span[1].clock())} {step} 1 1 0 0 0 1",
        "H9",
        *[f"00 {_WHOLE_NAME} {labels.spelled(_NAME_WIDTH)}"] * (labels.ilrs_name != name_key(labels.name)),
        *(f"00 {comment}" for comment in comments),
        *(
            f"10 0 {mjd} {of_day / SECOND:12.6f} {flag:2} {x:17.3f} {y:17.3f} {z:17.3f}"
            for (mjd, of_day, flag), (x, y, z) in zip(_even_clock(times), positions.tolist(), strict=True)
        ),
    ]
    return "\n".join([*lines, "99", ""])


def _even_clock(times: Instant) -> Iterator[tuple[int, int, int]]:
    """The day, its nanoseconds and the leap second flag, on a clock that reads UTC at first and never leaps."""
    before = leap_seconds(utc_day(int(times[0]))[0])
    for mjd, of_day in map(utc_day, times.ticks.tolist()):
        days, rest = divmod(of_day + (leap_seconds(mjd) - before) * SECOND, DAY_TICKS)
        yield mjd + days, rest, leap_seconds(mjd + days) - before


FORMAT = Format("cpf", re.compile(r"^\s*H1\s+CPF\s", re.MULTILINE | re.IGNORECASE), read)
