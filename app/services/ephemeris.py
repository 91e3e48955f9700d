"""Ephemerides of stored orbits."""

import math

import numpy as np

from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.earth.orientation import orientation_warnings
from app.compute.measurements.light_path import flight_span
from app.compute.sky.ephemeris import view_from
from app.formats.records import MEASUREMENTS
from app.services import objects as object_service
from app.services import orbits as orbit_service
from app.services.errors import ClientError, NotFound
from app.services.paging import Document
from app.services.stations import require_site
from app.store import orbits
from app.store.database import Database

MOST_POINTS = 200_000


def _times(start: Instant, stop: Instant | None, step_s: float) -> Instant:
    span = 0.0 if stop is None else float(stop - start)
    count = math.floor((span + 1e-9 + 1e-15 * span) / step_s) + 1
    if count > MOST_POINTS:
        raise ClientError(f"that makes {count:,} points, and the limit is {MOST_POINTS:,}: lengthen step_s", "step_s")
    if span > 3e9:
        raise ClientError("the span is longer than the limit of 95 years", "stop")
    return start + step_s * np.arange(count)


def compute(
    database: Database,
    orbit_id: int | None,
    object_name: str | None,
    start: Instant,
    stop: Instant | None,
    step_s: float,
    station: str | None,
    frame: str,
) -> Document:
    times = _times(start, stop, step_s)
    with database.read() as connection:
        if orbit_id is None:
            orbit_id = orbits.current_id(
                connection, object_service.require(connection, object_name or "").id, start, times[-1]
            )
        if orbit_id is None:
            raise NotFound(f"{object_name} has no accepted or imported orbit", "object")
        orbit, trajectory = (orbit_service.require(connection, orbit_id), orbits.trajectory(connection, orbit_id))
        site = require_site(connection, station) if station else None

    trajectory = trajectory.over(*flight_span(times))
    states = trajectory.states(times)
    if frame == "ITRF":
        states = EarthFrame(times).itrf_states(states)
    columns = {
        "time": list(map(Instant, times.ticks)),
        "position_m": states[:, :3].tolist(),
        "velocity_m_s": states[:, 3:].tolist(),
    }
    reached = np.isfinite(states[:, 0])
    if site:
        view = view_from(site, trajectory, times)
        reached &= np.isfinite(view.values[:, 0])
        values = np.hstack([np.degrees(view.values[:, :4]), view.values[:, 4:]])
        columns |= dict(zip(MEASUREMENTS, values.T.tolist(), strict=True)) | {"sunlit": view.sunlit.tolist()}

    if not reached.any():
        raise ClientError(f"orbit {orbit_id} gives no position at that time: {trajectory.limits()}", "start")
    warnings = orientation_warnings(times) + trajectory.warnings(times)
    if not reached.all():
        warnings.append(f"{np.sum(~reached)} of the {reached.size} points are left out: {trajectory.limits()}.")
    if orbit.verdict not in (None, "accepted"):
        warnings.append(f"The verdict on this orbit is {orbit.verdict}.")
    points = [
        dict(zip(columns, row, strict=True))
        for row, kept in zip(zip(*columns.values(), strict=True), reached, strict=True)
        if kept
    ]
    return {
        "object": orbit.object,
        "orbit": orbit_id,
        "center": orbit.center,
        "frame": frame,
        "points": points,
        "warnings": warnings,
    }
