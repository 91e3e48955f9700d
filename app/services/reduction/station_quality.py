"""How each station's ranges agree with the accepted fits."""

import math
from collections import defaultdict

import numpy as np
from sqlalchemy import Connection

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.measurements.model import MeasurementModel
from app.compute.measurements.observations import RANGE
from app.compute.reduction.pass_biases import pass_biases
from app.formats.records import Name
from app.schemas.common import Span
from app.services.errors import ClientError, NotFound
from app.services.objects.names import require_object
from app.services.observing.observations import Tracking
from app.services.paging import Document
from app.services.reduction.normal_points import show_biases
from app.store import orbits, stations
from app.store.database import Database
from app.store.observations import Selection
from app.store.residuals import FittedRange, fitted_ranges

MOST_RANGES, MOST_ORBITS = 200_000, 200


class QualityRequest(Span):
    station: Name | None = None
    """Default: every station."""
    object: Name | None = None


def report(database: Database, request: QualityRequest) -> Document:
    by_orbit, by_station = defaultdict(list), defaultdict(list)
    with database.read() as connection:
        directory = stations.Directory(connection)
        station_ids = list(directory.matching(request.station).values()) if request.station else None
        if request.station and not station_ids:
            raise NotFound(f"station {request.station} is unknown", "station")
        object_id = require_object(connection, request.object).id if request.object else None
        rows = fitted_ranges(
            connection, Selection(object_id, station_ids, request.start, request.stop), MOST_RANGES + 1
        )
        for row in rows:
            by_orbit[row.orbit_id].append(row)
        if len(rows) > MOST_RANGES or len(by_orbit) > MOST_ORBITS:
            raise ClientError(
                f"that takes over {MOST_RANGES:,} ranges or {MOST_ORBITS} orbits: choose by start and stop", "start"
            )
        for orbit_id, own in by_orbit.items():
            for station_id, shown in _passes(connection, orbit_id, own):
                by_station[directory.label(station_id)].append(shown)
    return {"items": [_summary(code, passes) for code, passes in sorted(by_station.items())], "next": None}


def _passes(connection: Connection, orbit_id: int, ranges: list[FittedRange]) -> list[tuple[int, Document]]:
    """Compared anew, for the range rates, and so that biases which the fit took out still show."""
    rows = [each.observation for each in ranges]
    seen = Tracking.of(connection, rows[0].object_id, rows).columns
    model, used = MeasurementModel(seen), np.array([each.used for each in ranges])
    comparison = model.compare(orbits.trajectory(connection, orbit_id).over(*model.span))
    residuals, rates, numbers, passes = (
        comparison.residuals[:, RANGE],
        model.rates(comparison)[:, RANGE],
        seen.passes(),
        [],
    )
    for number in np.unique(numbers[comparison.reached]):
        members = np.flatnonzero((numbers == number) & comparison.reached)
        # A pass that the fit mostly rejected is the one whose bias matters most.
        judged = members[used[members]] if used[members].mean() > 0.5 else members
        first, last = rows[members[0]], rows[members[-1]]
        shown = {"object": first.object, "orbit": orbit_id, "start": Instant(first.time), "stop": Instant(last.time)}
        shown |= {"points": members.size, "used": int(used[members].sum()), "rms_m": _rms(residuals[judged])}
        shown["squares"] = float(np.sum(residuals[members[used[members]]] ** 2))
        passes.append((first.station_id, shown | show_biases(pass_biases(residuals[judged], rates[judged]))))
    return passes


def _rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))


def _summary(code: str, passes: list[Document]) -> Document:
    used, biases = sum(each["used"] for each in passes), np.array([each["range_bias_m"] for each in passes])
    timed = [each["time_bias_s"] for each in passes if each["time_bias_s"] is not None]
    return {
        "station": code,
        "points": sum(each["points"] for each in passes),
        "used": used,
        "rms_m": math.sqrt(sum(each["squares"] for each in passes) / used) if used else None,
        "range_bias_m": np.median(biases),
        "time_bias_s": np.median(timed) if timed else None,
        "passes": sorted(passes, key=lambda each: int(each["start"])),
    }
