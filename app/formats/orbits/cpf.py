"""The ILRS Consolidated Prediction Format, versions 1 and 2."""

import re

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import SECOND, mjd_of, nanoseconds, ticks_of, utc_day
from app.compute.motion.tabulated import TableFrame
from app.formats.names import Labels, ilrs_aliases, ilrs_identifier
from app.formats.orbits.position_tables import Positions
from app.formats.reading import Format, FormatError, Hints, Reading, at_least, number, numbered_lines, whole
from app.formats.records import OrbitRecord

_FRAMES: dict[str, TableFrame] = {"0": "ITRF", "2": "EME2000"}
_PASSED_OVER = {
    "20": "velocity",
    "30": "corrections",
    "40": "transponder",
    "50": "offset from the main body",
    "60": "rotation angles",
    "70": "Earth orientation",
}
_DESCRIPTIVE = re.compile(r"00|99|H[1-59]")

_Lines = list[tuple[int, list[str]]]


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


def _header(lines: _Lines, reading: Reading[OrbitRecord]) -> tuple[str, TableFrame]:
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
        reading.warn(f"The prediction for {name} is of its reflector, not of its centre of mass.")
    reading.aliases.setdefault(name, ilrs_aliases(second[1], second[3]))
    return name, _FRAMES[second[19]]


def _read_prediction(lines: _Lines, reading: Reading[OrbitRecord]) -> None:
    name, frame = _header(lines, reading)
    positions = Positions(lines[0][0])
    if all(fields[0] != "99" for _, fields in lines):
        reading.warn(f"The prediction for {name} has no end record: it may have been cut short.")
    for place, fields in lines:
        with reading.at(place):
            if fields[0] in _PASSED_OVER:
                reading.passed_over[f"record {fields[0]} ({_PASSED_OVER[fields[0]]})"] += 1
            elif fields[0] != "10":
                if not _DESCRIPTIVE.match(fields[0]):
                    raise ValueError(f"{fields[0][:20]!r} is not a CPF record type")
            elif at_least(fields, 8)[1] != "0":
                reading.passed_over["record 10 at transmission or reception"] += 1
            elif place == lines[-1][0] and not re.search(r"\.\d{3}", fields[7]):
                raise ValueError("the file breaks off in this line")
            else:
                ticks = ticks_of(whole(fields[2], "the date"), nanoseconds(fields[3]))
                positions.add(ticks, [number(text, "a coordinate") for text in fields[5:8]])
    with reading.at(positions.place):
        table = positions.table(name, frame)
        reading.records.append((positions.place, OrbitRecord(name, table, data_until=table.times[0])))


def write(
    labels: Labels,
    times: Instant,
    positions: Floats,
    span: tuple[Instant, Instant],
    created: Instant,
    comments: list[str],
) -> str:
    """Version 2: the centre of mass in the ITRF, at instants with no light time."""

    made = created.clock()
    day_of_year = utc_day(int(created))[0] - mjd_of(int(made[0]), 1, 1) + 1
    numbers = f"{ilrs_identifier(labels.designation):07} 9999 {labels.number_or_stand_in}"
    days, step = [utc_day(ticks) for ticks in times.ticks.tolist()], round(float(times[1] - times[0]))
    # After a leap second within the table, the flag gives the new TAI - UTC.
    lags = [(ticks_of(mjd, 0) - ticks_of(mjd, 0, "TAI")) // SECOND for mjd, _ in days]
    lines = [
        f"H1 CPF 2 ALM {' '.join(made[:4])} {day_of_year} 1 {labels.ilrs_name}",
        f"H2 {numbers} {' '.join(span[0].clock() + span[1].clock())} {step} 1 1 0 0 0 1",
        "H9",
        *(f"00 {comment}" for comment in comments),
        *(
            f"10 0 {mjd} {of_day / SECOND:12.6f} {lag * (lag != lags[0]):2} {x:17.3f} {y:17.3f} {z:17.3f}"
            for (mjd, of_day), lag, (x, y, z) in zip(days, lags, positions.tolist(), strict=True)
        ),
    ]
    return "\n".join([*lines, "99", ""])


FORMAT = Format("cpf", re.compile(r"^\s*H1\s+CPF\s", re.MULTILINE | re.IGNORECASE), read)
