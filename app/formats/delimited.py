"""CSV files of observations and of stations, with the JSON fields as their columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice
from operator import methodcaller
from typing import Any, TypeVar

from app.compute.earth.instant import Instant
from app.formats.reading import Format, FormatError, Hints, Reading, RecordError, lines_of, number, sexagesimal
from app.formats.records import MEASUREMENTS, ObservationRecord, Record, StationRecord
from app.formats.spellings import degrees_of, time_of, time_of_days

R = TypeVar("R", bound=Record)

_UNIT = re.compile(r".*_(deg|arcsec|m|s|nm|hpa|k|percent)|magnitude|ra|ra_hms|dec|dec_dms")
_SYNONYMS = {"latitude": "latitude_deg", "lat": "latitude_deg", "longitude": "longitude_deg", "lon": "longitude_deg"}
_SKY_SYNONYMS = {"dec": "dec_deg", "dec_dms": "dec_deg", "ra": "ra_hms"}
_IDENTIFIERS = {"object", "station", "code"}
_DELIMITERS = ",;\t|"


def _column(title: str) -> str:
    name = re.sub(r"\W+", "_", title.casefold()).strip("_")
    return _SYNONYMS.get(name, name)


def rows(
    text: str, keys: set[str], reading: Reading[Any], decimals: Callable[[str], Any] = _UNIT.fullmatch
) -> Iterator[tuple[int, dict[str, str]]]:
    """The filled cells of each row below the first line that has a column among `keys`.

    `decimals` tells the columns in which a comma may be the decimal mark.
    """
    lines = list(islice(lines_of(text), 100))
    headers = (
        (place, delimiter, names)
        for place, line in enumerate(lines, 1)
        for delimiter in _DELIMITERS
        if len(names := [_column(title) for title in line.split(delimiter)]) > 1 and keys & set(names)
    )
    top, delimiter, names = next(headers, (0, "", []))
    if not top:
        raise FormatError(f"no header row has any of the columns {', '.join(sorted(keys))}")
    if repeated := sorted({name for name in names if name and names.count(name) > 1}):
        raise FormatError(f"the header repeats {', '.join(repeated)}", top)
    pointed = methodcaller("replace", ",", ".") if delimiter != "," else str
    tidiers: list[Callable[[str], str]] = [
        _identifier if name in _IDENTIFIERS else pointed if decimals(name) else str for name in names
    ]
    for place, line in enumerate(islice(lines_of(text), top, None), top + 1):
        if not line.strip(delimiter + ' "') or line.startswith("#") or line == lines[top - 1]:
            continue
        cells = []
        with reading.at(place):
            cells = _cells(line, delimiter, names)
        if cells:
            yield place, {name: tidy(cell) for name, tidy, cell in zip(names, tidiers, cells, strict=False) if cell}


@lru_cache(maxsize=1024)
def _identifier(cell: str) -> str:
    """A spreadsheet may have taken a catalogue number or a station's code for a quantity."""
    return re.sub(r"^(\d+)[.,]0$|^'(?=[-=+@])", r"\1", cell)


def _cells(line: str, delimiter: str, names: list[str]) -> list[str]:
    # Line by line, so that one stray quotation mark cannot swallow the rows after it.
    if line.count('"') % 2 and not re.search(r"['m\u2032] ?[\d.,]+\"", line):  # but for seconds of arc
        raise RecordError("invalid_line", "a quotation mark is not closed; a cell cannot hold a line break")
    try:
        quoted = '"' in line and next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in quoted or line.split(delimiter)]
    except csv.Error as error:
        raise RecordError("invalid_line", str(error)) from None
    if any(cells[len(names) :]) or any(names[len(cells) :]):
        raise RecordError("wrong_cell_count", f"the row has {len(cells)} cells, and the header {len(names)}")
    return cells


@lru_cache(maxsize=256)
def _reader(column: str) -> Callable[[str, str], float] | None:
    is_place = column.endswith("_deg") and not column.startswith("sigma")
    return degrees_of if is_place else number if _UNIT.fullmatch(column) else None


def _record(model: type[R], row: dict[str, Any], reading: Reading[Any]) -> R:
    fields, values = model.__pydantic_fields__, {}
    for name, cell in row.items():
        if name not in fields:
            reading.passed_over[f"column {name[:60] or 'without a title'}"] += 1
        else:
            values[name] = read(cell, name) if (read := _reader(name)) and isinstance(cell, str) else cell
    return model.model_validate(values)


def _time(row: dict[str, Any]) -> Instant | None:
    """From one column, or from a date and a time of day, or from a Julian date."""
    for name in ("time", "time_utc"):
        if name in row:
            text = row.pop(name)
            if re.match(r"\d\d?:", text):
                text = f"{row.pop('date', None) or row.pop('date_utc', '')} {text}"
            return time_of(text, "UTC" if name == "time_utc" else None)
    name = next((each for each in ("mjd_utc", "jd_utc") if each in row), "")
    return time_of_days(row.pop(name), name == "mjd_utc") if name else None


def read_observations(text: str, hints: Hints) -> Reading[ObservationRecord]:
    reading = Reading[ObservationRecord]()
    for place, cells in rows(text, {*MEASUREMENTS, "dec", "dec_dms"}, reading):
        with reading.at(place):
            row: dict[str, Any] = cells
            for name in () if "ra_deg" in row and "dec_deg" in row else row.keys() & _SKY_SYNONYMS.keys():
                row[_SKY_SYNONYMS[name]] = row.pop(name)
            if (time := _time(row)) is not None:
                row["time"] = time
            if "ra_hms" in row and "ra_deg" not in row:
                if re.fullmatch(r"[\d.]+", row["ra_hms"]):
                    raise RecordError(
                        "ambiguous_unit",
                        f"ra is {row['ra_hms'][:40]}, which may be in hours or in degrees: name the column ra_deg",
                    )
                row["ra_deg"] = sexagesimal(row["ra_hms"], "ra") * (1 if re.search("[d°]", row.pop("ra_hms")) else 15)
            row |= {"object": hints.object} if hints.object and "object" not in row else {}
            row |= {"station": hints.station} if hints.station else {}
            reading.records.append((place, _record(ObservationRecord, row, reading)))
    return reading


def read_stations(text: str, hints: Hints) -> Reading[StationRecord]:
    reading = Reading[StationRecord]()
    for place, row in rows(text, {"latitude_deg"}, reading):
        with reading.at(place):
            if "code" not in row and (code := row.pop("station", None) or row.get("name") or hints.station):
                row["code"] = code
            if row.get("code", "").casefold().rstrip(":") in ("total", "totals", "sum", "average"):
                raise RecordError(
                    "summary_row", f"a row called {row['code']} is taken for a spreadsheet's summary, not for a station"
                )
            reading.records.append((place, _record(StationRecord, row, reading)))
    return reading


def write_rows(items: list[dict[str, Any]], order: list[str] | None = None) -> str:
    """Only the columns that some row fills. A name that a spreadsheet would run as a formula gets an apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str) and value.startswith(tuple("-=+@")):
            return f"'{value}"
        return str(value).lower() if isinstance(value, bool) else value

    filled, out = {name: None for item in items for name in item}, io.StringIO()
    writer = csv.DictWriter(out, [name for name in order or filled if name in filled], lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: cell(value) for name, value in item.items()} for item in items)
    return out.getvalue()


def _signature(columns: str) -> re.Pattern[str]:
    return re.compile(rf"""[{_DELIMITERS}][ "']*({columns})\b|\b({columns})[ "')\]]*[{_DELIMITERS}]""", re.IGNORECASE)


OBSERVATIONS = Format(
    "csv", _signature("|".join([*MEASUREMENTS, "dec_dms", "dec"]).replace("_", r"[\W_]{1,2}")), read_observations
)
STATIONS = Format("csv", _signature(r"latitude[\W_]{1,2}deg|latitude|lat"), read_stations)
