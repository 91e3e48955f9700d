"""Asking for fits, and showing them."""

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.services import objects as object_service
from app.services import orbits as orbit_service
from app.services.errors import NotFound
from app.services.fit_request import FitRequest
from app.services.paging import Document, Paging, nothing_known
from app.services.uploads import now
from app.store import fits, objects
from app.store.database import AnyRow, Database


def record(database: Database, request: FitRequest) -> int:
    with database.write() as connection:
        identity = object_service.require(connection, request.object)
        if request.initial_orbit is not None:
            orbit_service.require(connection, request.initial_orbit)
        return fits.add(connection, identity.id, request.model_dump(mode="json", exclude_unset=True), now())


def _show(connection: Connection, row: AnyRow) -> Document:
    return {
        **{
            name: getattr(row, name)
            for name in ("id", "object", "status", "progress", "verdict", "reasons", "warnings")
        },
        "created_at": Instant(row.created_at),
        "finished_at": None if row.finished_at is None else Instant(row.finished_at),
        "orbit": row.orbit_id and orbit_service.show(orbit_service.require(connection, row.orbit_id)),
    }


def get(database: Database, fit_id: int) -> Document:
    with database.read() as connection:
        row = fits.get(connection, fit_id)
        if row is None:
            raise NotFound(f"there is no fit {fit_id}")
        return _show(connection, row)


def is_finished(fit: Document) -> bool:
    return fit["status"] not in fits.UNFINISHED


def listing(database: Database, object_name: str | None, paging: Paging) -> Document:
    with database.read() as connection:
        identity = objects.find(connection, object_name) if object_name else None
        if object_name and identity is None:
            return nothing_known("object", object_name)
        rows = fits.page(connection, identity.id if identity else None, paging.after_id(), paging.fetch)
        return paging.page(rows, lambda row: _show(connection, row))
