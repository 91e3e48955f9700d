"""How each station's ranges agree with the accepted fits."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.measurements.model import MeasurementModel
from app.compute.measurements.observations import RANGE
from app.compute.reduction.pass_biases import pass_biases
from app.schemas.common import Page
from app.schemas.station_quality import PassQuality, QualityRequest, StationQuality
from app.services.errors import ClientError, NotFound
from app.services.objects.names import require_object
from app.services.observing.observations import Tracking
from app.services.reduction.normal_points import show_biases
from app.store import orbits, stations
from app.store.database import Database
from app.store.observations import Selection
from app.store.residuals import FittedRange, fitted_ranges

MOST_RANGES, MOST_ORBITS = 200_000, 200


class _Pass(NamedTuple):
    station_id: int
    shown: PassQuality
    squares: float  # the sum over its used residuals


def report(database: Database, request: QualityRequest) -> Page[StationQuality]:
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
            for each in _passes(connection, orbit_id, own):
                by_station[directory.label(each.station_id)].append(each)
    return Page[StationQuality](items=[_summary(code, by_station[code]) for code in sorted(by_station)], next=None)


def _passes(connection: Connection, orbit_id: int, ranges: list[FittedRange]) -> list[_Pass]:
    """Compared anew, for the range rates, and so that biases which the fit took out still show."""
    rows = [each.observation for each in ranges]
    seen = Tracking.of(connection, rows[0].object_id, rows, keep_deleted=True).columns
    model, used = MeasurementModel(seen), np.array([each.used for each in ranges])
    comparison = model.compare(orbits.trajectory(connection, orbit_id).over(*model.span))
    residuals, rates = comparison.residuals[:, RANGE], model.rates(comparison)[:, RANGE]
    numbers, passes = seen.passes(), []
    for number in np.unique(numbers[comparison.reached]):
        members = np.flatnonzero((numbers == number) & comparison.reached)
        # A pass that the fit mostly rejected is the one whose bias matters most.
        judged = members[used[members]] if used[members].mean() > 0.5 else members
        first, last = rows[members[0]], rows[members[-1]]
        shown = PassQuality(
            **vars(show_biases(orbit_id, pass_biases(residuals[judged], rates[judged]))),
            object=first.object,
            start=Instant(first.time),
            stop=Instant(last.time),
            points=members.size,
            used=int(used[members].sum()),
            rms_m=_rms(residuals[judged]),
        )
        passes.append(_Pass(first.station_id, shown, float(np.sum(residuals[members[used[members]]] ** 2))))
    return passes


def _rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))


def _summary(code: str, passes: list[_Pass]) -> StationQuality:
    shown = sorted((each.shown for each in passes), key=lambda each: int(each.start))
    used, timed = sum(each.used for each in shown), [each.time_bias_s for each in shown if each.time_bias_s is not None]
    return StationQuality(
        station=code,
        points=sum(each.points for each in shown),
        used=used,
        rms_m=math.sqrt(sum(each.squares for each in passes) / used) if used else None,
        range_bias_m=float(np.median([each.range_bias_m for each in shown])),
        time_bias_s=float(np.median(timed)) if timed else None,
        passes=shown,
    )
