"""Residuals: those stored with a fitted orbit, and those of any orbit against its object's observations."""

import math

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.measurements.model import MeasurementModel
from app.services import orbits as orbit_service
from app.services.errors import Conflict
from app.services.fitting import fits as fit_service
from app.services.observing.observations import Tracking
from app.services.paging import Document, Paging
from app.store import observations, orbits, stations
from app.store.database import AnyRow, Database
from app.store.observations import Selection


def of_orbit(database: Database, orbit_id: int, paging: Paging) -> Document:
    with database.read() as connection:
        orbit = orbit_service.require(connection, orbit_id)
        if orbit.source == "fit":
            rows = orbits.residual_page(connection, orbit_id, paging.after_time(), paging.fetch)
            names = ("used", "time_correction_s", *orbits.RESIDUALS)
            return _page(connection, rows, [{name: getattr(row, name) for name in names} for row in rows], paging)
        first, last = (None if ticks is None else Instant(ticks) for ticks in (orbit.valid_from, orbit.valid_until))
        return _compared(connection, orbit_id, Selection(orbit.object_id, start=first, stop=last), paging)


def of_fit(database: Database, fit_id: int, paging: Paging) -> Document:
    """A fit that only compared keeps no residuals, as the same orbit and observations give them again."""
    with database.read() as connection:
        fit = fit_service.require(connection, fit_id)
        if fit.orbit_id is None:
            raise Conflict(f"fit {fit_id} is {fit.status} and has no orbit, so it has no residuals")
        if chosen := fit.comparison:
            span = Instant(chosen["start"]), Instant(chosen["stop"])
            selection = Selection(
                fit.object_id,
                None,
                *span,
                with_noise=False,
                newest_id=chosen["newest_observation"],
                as_of=fit.finished_at,
            )
            return _compared(connection, fit.orbit_id, selection, paging, counted=True)
    return of_orbit(database, fit.orbit_id, paging)


def _compared(
    connection: Connection, orbit_id: int, selection: Selection, paging: Paging, counted: bool = False
) -> Document:
    rows = observations.selected(connection, selection, paging.after_time(), paging.fetch)
    if not rows:
        return _page(connection, [], [], paging)
    tracking, trajectory = Tracking.of(connection, rows[0].object_id, rows), orbits.trajectory(connection, orbit_id)
    model = MeasurementModel(tracking.columns)
    comparison = model.compare(trajectory.over(*model.span))
    used, residuals = (comparison.reached & counted).tolist(), comparison.residuals
    values = [{"used": kept, **fields} for kept, fields in zip(used, orbits.residual_fields(residuals), strict=True)]
    warnings = tracking.warnings + trajectory.warnings(tracking.columns.time)
    return _page(connection, rows, values, paging) | {"warnings": warnings or None}


def _page(connection: Connection, rows: list[AnyRow], values: list[Document], paging: Paging) -> Document:
    directory = stations.Directory(connection)
    by_id = {row.id: fields for row, fields in zip(rows, values, strict=True)}

    def show(row: AnyRow) -> Document:
        ra, dec, azimuth, elevation = (by_id[row.id][name] for name in orbits.RESIDUALS[:4])
        angle = math.hypot(ra, dec) if ra is not None else None if azimuth is None else math.hypot(azimuth, elevation)
        place = {"observation": row.id, "time": Instant(row.time), "station": directory.label(row.station_id)}
        return place | {"angle_arcsec": angle} | by_id[row.id]

    return paging.page(rows, show, by_time=True)
