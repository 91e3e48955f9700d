"""Asking for fits, and showing them."""

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.services import objects as object_service
from app.services import orbits as orbit_service
from app.services.callers import CALLER
from app.services.errors import Conflict, NotFound, TooMany
from app.services.fitting.request import FitRequest
from app.services.observing import intake
from app.services.paging import Document, Paging, nothing_known
from app.services.uploads import now
from app.store import fits, objects, stations
from app.store.database import AnyRow, Database


def record(database: Database, request: FitRequest, most_queued: int) -> int:
    """Observations that come with the request are stored with it, or not at all."""
    with database.write() as connection:
        if fits.waiting_for(connection, key_id := CALLER.get().key_id) >= most_queued:
            raise TooMany(f"the limit of {most_queued:,} queued fits for one key is reached", wait_s=10)
        if request.observations:
            intake.store_all(connection, request.object, request.observations)
        identity = object_service.require(connection, request.object)
        for index, bias in enumerate(request.biases):
            if bias.station and not stations.Directory(connection).matching(bias.station):
                raise NotFound(f"station {bias.station} is unknown", f"biases.{index}.station")
        if request.initial_orbit is not None:
            orbit_service.require(connection, request.initial_orbit)
        asked = request.model_dump(mode="json", exclude_unset=True, exclude={"observations"})
        return fits.add(connection, identity.id, asked, now(), key_id=key_id)


def _show(connection: Connection, row: AnyRow) -> Document:
    orbit = orbit_service.show(orbit_service.require(connection, row.orbit_id)) if row.orbit_id else None
    outcome = row.comparison or orbit or {}
    return {
        **{
            name: getattr(row, name)
            for name in ("id", "object", "status", "progress", "verdict", "reasons", "warnings")
        },
        "automatic": row.due_at is not None,
        "created_at": Instant(row.created_at),
        "finished_at": None if row.finished_at is None else Instant(row.finished_at),
        "orbit": orbit,
        "statistics": outcome.get("statistics"),
        "rivals": outcome.get("rivals", []),
    }


def require(connection: Connection, fit_id: int) -> AnyRow:
    row = fits.get(connection, fit_id)
    if row is None:
        raise NotFound(f"there is no fit {fit_id}")
    return row


def get(database: Database, fit_id: int) -> Document:
    with database.read() as connection:
        return _show(connection, require(connection, fit_id))


def cancel(database: Database, fit_id: int) -> Document:
    """A fit that is running stops at its next step."""
    with database.write() as connection:
        row = require(connection, fit_id)
        if row.key_id != CALLER.get().key_id:
            CALLER.get().require("admin")
        if row.status in fits.UNFINISHED:
            fits.update(connection, fit_id, status="cancelled", reasons=["The fit was cancelled."], finished_at=now())
        elif row.status != "cancelled":
            raise Conflict(f"fit {fit_id} is {row.status} already")
        return _show(connection, require(connection, fit_id))


def is_finished(fit: Document) -> bool:
    return fit["status"] not in fits.UNFINISHED


def listing(database: Database, object_name: str | None, paging: Paging) -> Document:
    with database.read() as connection:
        identity = objects.find(connection, object_name) if object_name else None
        if object_name and identity is None:
            return nothing_known("object", object_name)
        rows = fits.page(connection, identity.id if identity else None, paging.after_id(), paging.fetch)
        return paging.page(rows, lambda row: _show(connection, row))
