"""A table of centre-of-mass offsets by station and satellite, which depend on the station's detector."""

import re
from collections import defaultdict

from app.compute.earth.timescales import parse_time
from app.compute.measurements.data_handling import HandlingRule
from app.formats import delimited
from app.formats.reading import Format, Hints, Reading, RecordError, number
from app.formats.stations.corrections import CorrectionRecord

_OFFSETS = {"center_of_mass_offset_m": 1.0, "center_of_mass_offset_mm": 1e-3}
_COLUMNS = {"station", "object", "start", "stop", "wavelength_nm", *_OFFSETS}
_LARGEST = 10.0  # metres: more is a value in millimetres under the wrong title


def read(text: str, hints: Hints) -> Reading[CorrectionRecord]:
    reading = Reading[CorrectionRecord]()
    rules: dict[tuple[str, str], list[tuple[int, HandlingRule]]] = defaultdict(list)
    for place, row in delimited.rows(
        text, set(_OFFSETS), reading, lambda column: column.endswith(("_m", "_mm", "_nm"))
    ):
        reading.passed_over.update(f"column {name}" for name in row.keys() - _COLUMNS)
        with reading.at(place):
            rule = _rule(row)
            rules[_name(row, "station"), _name(row, "object")].append((place, rule))
    for (code, name), own in rules.items():
        # The last rule that covers a range holds, so a later start goes after an earlier one.
        ordered = sorted((rule for _, rule in own), key=lambda rule: (rule.start is not None, rule.start or 0))
        reading.records.append((own[0][0], CorrectionRecord(code, "center_of_mass", tuple(ordered), name)))
    return reading


def _name(row: dict[str, str], column: str) -> str:
    if not 0 < len(name := delimited.identifier(row.get(column, "")) or "") <= 100 or not name.isprintable():
        raise RecordError("missing_field", f"{column} is missing, or is not a name")
    if re.fullmatch(r"\d{1,3}([,. ]\d{3})+", name):
        raise ValueError(f"{column} is {name!r}: write it without a thousands separator")
    return name


def _rule(row: dict[str, str]) -> HandlingRule:
    column = next((name for name in _OFFSETS if name in row), "center_of_mass_offset_m")
    if abs(offset := number(row.get(column, ""), column) * _OFFSETS[column]) > _LARGEST:
        raise ValueError(f"the offset is {offset:g} m; for millimetres, call the column center_of_mass_offset_mm")
    start, stop = (_time(row[name]) if name in row else None for name in ("start", "stop"))
    if start is not None and stop is not None and stop <= start:
        raise ValueError("stop is not after start")
    band = int(number(row["wavelength_nm"], "wavelength_nm") // 100) if "wavelength_nm" in row else None
    if band is not None and not 2 <= band <= 110:
        raise ValueError("wavelength_nm is not from 200 to 11,000")
    return HandlingRule("center_of_mass_offset", offset, start=start, stop=stop, wavelength_band=band)


def _time(text: str) -> int:
    return parse_time(f"{text}T00:00Z" if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text, "UTC")


# A table of observations may have the same column, beside a range.
_SIGNATURE = r"^(?!.*range)(?=.*station).*center[\W_]of[\W_]mass[\W_]offset[\W_]{1,2}mm?\b"
FORMAT = Format("offsets", re.compile(_SIGNATURE, re.IGNORECASE | re.MULTILINE), read)
