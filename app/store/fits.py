"""Fits as jobs. The row is the record of a job; the queue carries only its id."""

from typing import Any

from sqlalchemy import Connection, select

from app.store.database import AnyRow, newest_first
from app.store.tables import fits, objects

UNFINISHED = ("queued", "running")

_DESCRIBED = select(fits, objects.c.name.label("object")).join(objects)


def add(connection: Connection, object_id: int, request: dict[str, Any], now: int) -> int:
    fresh = {"status": "queued", "progress": 0.0, "attempts": 0, "reasons": [], "warnings": []}
    row = fresh | {"object_id": object_id, "request": request, "created_at": now}
    return connection.execute(fits.insert().returning(fits.c.id), row).scalar_one()


def get(connection: Connection, fit_id: int) -> AnyRow | None:
    return connection.execute(_DESCRIBED.where(fits.c.id == fit_id)).first()


def page(connection: Connection, object_id: int | None, before: int | None, limit: int) -> list[AnyRow]:
    return newest_first(connection, _DESCRIBED, fits, object_id, before, limit)


def claim(connection: Connection, fit_id: int) -> AnyRow | None:
    """Take a queued fit; None if another worker has."""
    waiting = fits.update().where(fits.c.id == fit_id, fits.c.status == "queued")
    return connection.execute(waiting.values(status="running", attempts=fits.c.attempts + 1).returning(fits)).first()


def update_claimed(connection: Connection, claimed: AnyRow, **values: Any) -> bool:
    """False, and no change, if the fit has since been given to another attempt."""
    ours = fits.update().where(fits.c.id == claimed.id, fits.c.attempts == claimed.attempts, fits.c.status == "running")
    return connection.execute(ours.values(values)).rowcount == 1


def set_orbit(connection: Connection, fit_id: int, orbit_id: int) -> None:
    connection.execute(fits.update().where(fits.c.id == fit_id).values(orbit_id=orbit_id))


def requeue_unfinished(connection: Connection) -> list[int]:
    unfinished = fits.update().where(fits.c.status.in_(UNFINISHED))
    return sorted(connection.scalars(unfinished.values(status="queued", progress=0.0).returning(fits.c.id)))
