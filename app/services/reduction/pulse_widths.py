"""From the edges and widths of laser pulses to ranges. A bad shot is named and skipped, and spoils no other."""

import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, SkipValidation

from app.compute.earth.instant import Instant
from app.compute.reduction import pulse_width
from app.formats.reading import Reading, number, numbered_lines
from app.formats.records import Name, Number, ObservationRecord, Record, Time
from app.services.observing import intake
from app.services.paging import Document
from app.store.database import Database

_NANOSECOND = 1e-9
_LONGEST_FLIGHT = 10.0  # seconds

Typed = Annotated[Number, BeforeValidator(lambda value: number(value, "it") if isinstance(value, str) else value)]
Edge = Annotated[Typed, Field(ge=-1e15, le=1e15)]
Width = Annotated[Typed, Field(gt=0, le=1e9)]


class Shot(Record):
    """The leading edges are on one counter. A width is the whole time above the threshold. Numbers may be text."""

    time: Time
    """Of the firing."""
    start_edge_ns: Edge
    start_width_ns: Width
    return_edge_ns: Edge
    return_width_ns: Width


class DataSet(Record):
    """The shots of one pass."""

    shots: list[SkipValidation[Shot]] = Field([], max_length=500_000)
    text: str = ""
    """More shots, one a line: the five fields in the order above, between spaces, commas or semicolons."""
    delay_ns: Number = Field(0, ge=-1e9, le=1e9)
    """The calibration delay, measured with this same reduction."""
    max_width_ns: Number | None = Field(None, gt=0)
    """A wider return is flagged, and not stored. Default: three times the median."""
    object: Name | None = None
    station: Name | None = None
    wavelength_nm: Number | None = Field(None, ge=200, le=11_000)
    sigma_range_m: Number = Field(1, ge=1e-6, le=1e6)
    """Of the stored ranges, if there are too few shots to show their scatter."""


class PulseWidthRequest(Record):
    data_sets: list[DataSet] = Field(min_length=1, max_length=1000)
    store: bool = False
    """Store the ranges of each data set that names its object and station. They still hold the troposphere."""


def reduce(database: Database, request: PulseWidthRequest) -> Document:
    return {"data_sets": [_reduce_set(database, each, request.store) for each in request.data_sets]}


def _read(data: DataSet) -> tuple[list[tuple[Document, Shot]], list[Document]]:
    """The sound shots, each with its place, and the rest with their reasons."""
    lines = [
        (place, re.split(r"[\s,;]+", line.strip()))
        for place, line in numbered_lines(data.text)
        if line.lstrip()[0] != "#"
    ]
    shots, skipped = [], []
    for key, items in (("index", list(enumerate(data.shots))), ("line", lines)):
        reading = Reading[Shot]()
        for place, item in items:
            with reading.at(place):
                shots.append(({key: place}, _shot(item if key == "index" else _fields(item), data.delay_ns)))
        skipped += [{key: each.place, "reason": each.reason, "code": each.code} for each in reading.rejected]
    return shots, skipped


def _fields(cells: Any) -> dict[str, str]:
    if len(cells) != len(Shot.model_fields):
        raise ValueError(f"the line has {len(cells)} fields, and a shot has {len(Shot.model_fields)}")
    return dict(zip(Shot.model_fields, cells, strict=True))


def _shot(item: Any, delay: float) -> Shot:
    shot = Shot.model_validate(item)
    leading = shot.return_edge_ns - shot.start_edge_ns - delay
    for flight in (leading, leading + (shot.return_width_ns - shot.start_width_ns) / 2):
        if not 1e-3 < flight < _LONGEST_FLIGHT / _NANOSECOND:
            raise ValueError(f"the time of flight would be {flight:.6g} ns")
    return shot


def _reduce_set(database: Database, data: DataSet, store: bool) -> Document:
    placed, skipped = _read(data)
    if not placed:
        return {"reduced": 0, "skipped": skipped, "warnings": ["No shot of this data set can be reduced."]}
    columns = [
        (each.return_edge_ns - each.start_edge_ns - data.delay_ns, each.start_width_ns, each.return_width_ns)
        for _, each in placed
    ]
    flights, start_widths, return_widths = _NANOSECOND * np.array(columns).T
    ranges, corrections = pulse_width.mid_pulse_ranges(flights, start_widths, return_widths)
    wide = pulse_width.too_wide(return_widths, data.max_width_ns and _NANOSECOND * data.max_width_ns)
    times = Instant([int(each.time) for _, each in placed])
    before, after = (
        pulse_width.scatter((times - times[0])[~wide], each[~wide]) for each in (ranges - corrections, ranges)
    )
    warnings = ["The reduction widens the scatter: the pulses are too lopsided for it."] * bool(
        before and after and after > before
    )
    statuses: list[Literal["wide", "reduced"]] = ["wide" if each else "reduced" for each in wide]
    shots = [
        place
        | {"time": shot.time, "flight_ns": flight, "range_m": metres, "correction_m": correction, "status": status}
        for (place, shot), flight, metres, correction, status in zip(
            placed,
            (flights + (return_widths - start_widths) / 2) / _NANOSECOND,
            ranges,
            corrections,
            statuses,
            strict=True,
        )
    ]
    stored = None
    if store and data.object and data.station:
        stored = _store(
            database,
            data,
            [each for each in shots if each["status"] == "reduced"],
            max(after or data.sigma_range_m, 1e-3),
        )
    elif store:
        warnings.append("Nothing is stored, because the data set does not name its object and station.")
    scatters = {"scatter_before_m": before, "scatter_after_m": after}
    return {
        "reduced": len(shots),
        "shots": shots,
        "skipped": skipped,
        "stored": stored,
        "warnings": warnings,
    } | scatters


def _store(database: Database, data: DataSet, shots: list[Document], sigma: float) -> Document:
    common = data.model_dump(include={"object", "station", "wavelength_nm"})
    common |= {
        "time_tag": "transmit",
        "troposphere": "optical",
        "center_of_mass_applied": False,
        "sigma_range_m": sigma,
    }
    records = [ObservationRecord(time=each["time"], range_m=float(each["range_m"]), **common) for each in shots]
    reading = Reading.of(records)
    with database.write() as connection:
        return dict(intake.store(connection, reading, ""))
