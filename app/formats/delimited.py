"""CSV files of observations and of stations, with the JSON fields as their columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from app.compute.earth.instant import Instant
from app.compute.earth.timescales import parse_time
from app.formats.reading import Format, FormatError, Hints, Reading, number
from app.formats.records import MEASUREMENTS, ObservationRecord, Record, StationRecord

R = TypeVar("R", bound=Record)

_UNIT = re.compile(r".*_(deg|arcsec|m|s|nm|hpa|k|percent)|magnitude")
_SYNONYMS = {"latitude": "latitude_deg", "lat": "latitude_deg", "longitude": "longitude_deg", "lon": "longitude_deg"}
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
    lines = text.split("\n")
    headers = (
        (place, delimiter, names)
        for place, line in enumerate(lines[:100], 1)
        for delimiter in _DELIMITERS
        if len(names := [_column(title) for title in line.split(delimiter)]) > 1 and keys & set(names)
    )
    top, delimiter, names = next(headers, (0, "", []))
    if not top:
        raise FormatError(f"no header row has any of the columns {', '.join(sorted(keys))}")
    if repeated := sorted({name for name in names if name and names.count(name) > 1}):
        raise FormatError(f"the header repeats {', '.join(repeated)}", top)
    for place, line in enumerate(lines[top:], top + 1):
        if not line.strip(delimiter + ' "') or line.startswith("#") or line == lines[top - 1]:
            continue
        cells = []
        with reading.at(place):
            cells = _cells(line, delimiter, names)
        if cells:
            row = {name: cell for name, cell in zip(names, cells, strict=False) if cell}
            if delimiter != ",":
                row |= {name: cell.replace(",", ".") for name, cell in row.items() if decimals(name)}
            # A spreadsheet may have taken a catalogue number or a station's code for a quantity.
            row |= {name: re.sub(r"^(\d+)[.,]0$|^'(?=[-=+@])", r"\1", row[name]) for name in row.keys() & _IDENTIFIERS}
            yield place, row


def _cells(line: str, delimiter: str, names: list[str]) -> list[str]:
    # Line by line, so that one stray quotation mark cannot swallow the rows after it.
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise ValueError(str(error)) from None
    if any(cells[len(names) :]) or any(names[len(cells) :]):
        raise ValueError(f"the row has {len(cells)} cells, and the header {len(names)}")
    return cells


def _record(model: type[R], row: dict[str, Any], reading: Reading[Any]) -> R:
    fields = model.model_fields
    for name in row.keys() - fields.keys():
        reading.passed_over[f"column {name[:60] or 'without a title'}"] += 1
    return model.model_validate(
        {name: number(cell, name) if _UNIT.fullmatch(name) else cell for name, cell in row.items() if name in fields}
    )


def read_observations(text: str, hints: Hints) -> Reading[ObservationRecord]:
    reading = Reading[ObservationRecord]()
    for place, cells in rows(text, set(MEASUREMENTS), reading):
        with reading.at(place):
            row: dict[str, Any] = cells
            if "time_utc" in row and "time" not in row:
                row["time"] = Instant(parse_time(row.pop("time_utc"), "UTC"))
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


OBSERVATIONS = Format("csv", _signature("|".join(MEASUREMENTS).replace("_", r"[\W_]{1,2}")), read_observations)
STATIONS = Format("csv", _signature(r"latitude[\W_]{1,2}deg|latitude|lat"), read_stations)
