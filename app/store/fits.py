"""Fits as jobs. The row is the record of a job; the queue carries only its id."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, func, or_, select

from app.store.database import AnyRow, newest_first
from app.store.tables import fits, objects

UNFINISHED = ("queued", "running")

_DESCRIBED = select(fits, objects.c.name.label("object")).join(objects)
_queued, _running = (fits.c.status == status for status in UNFINISHED)


def add(connection: Connection, object_id: int, request: dict[str, Any], now: int, **values: Any) -> int:
    fresh = {"status": "queued", "progress": 0.0, "attempts": 0, "reasons": [], "warnings": []}
    row = fresh | {"object_id": object_id, "request": request, "created_at": now} | values
    return connection.execute(fits.insert().returning(fits.c.id), row).scalar_one()


def get(connection: Connection, fit_id: int) -> AnyRow | None:
    return connection.execute(_DESCRIBED.where(fits.c.id == fit_id)).first()


def page(connection: Connection, object_id: int | None, before: int | None, limit: int) -> list[AnyRow]:
    return newest_first(connection, _DESCRIBED, fits, object_id, before, limit)


def update(connection: Connection, fit_id: int, **values: Any) -> None:
    connection.execute(fits.update().where(fits.c.id == fit_id).values(values))


def counts(connection: Connection, *statuses: str) -> dict[str, int]:
    query = select(fits.c.status, func.count()).where(fits.c.status.in_(statuses)).group_by(fits.c.status)
    return dict.fromkeys(statuses, 0) | {row[0]: row[1] for row in connection.execute(query)}


def waiting_for(connection: Connection, key_id: int | None) -> int:
    """Not counting automatic ones."""
    query = select(func.count()).where(_queued, fits.c.key_id == key_id, fits.c.due_at.is_(None))
    return connection.scalar(query) or 0


def waiting_refit(connection: Connection, object_id: int) -> AnyRow | None:
    return connection.execute(
        select(fits).where(_queued, fits.c.object_id == object_id, fits.c.due_at.is_not(None))
    ).first()


def _is_due(now: int) -> Any:
    return or_(fits.c.due_at.is_(None), fits.c.due_at <= now)


def due(connection: Connection, now: int) -> list[int]:
    return list(connection.scalars(select(fits.c.id).where(_queued, _is_due(now)).order_by(fits.c.id)))


def claim(connection: Connection, fit_id: int, now: int, lease_until: int) -> AnyRow | None:
    """Take a queued fit; None if another worker has."""
    waiting = fits.update().where(fits.c.id == fit_id, _queued, _is_due(now))
    taken = waiting.values(status="running", attempts=fits.c.attempts + 1, lease_until=lease_until)
    return connection.execute(taken.returning(fits)).first()


def update_claimed(connection: Connection, claimed: AnyRow, **values: Any) -> bool:
    """False, and no change, if the fit has since been cancelled or given to another attempt."""
    ours = fits.update().where(fits.c.id == claimed.id, fits.c.attempts == claimed.attempts, _running)
    return connection.execute(ours.values(values)).rowcount == 1


def lapsed(connection: Connection, now: int) -> list[int]:
    query = select(fits.c.id).where(_running, func.coalesce(fits.c.lease_until, 0) < now)
    return list(connection.scalars(query))


def requeue(connection: Connection, ids: Collection[int], lapsed_by: int) -> None:
    """Unless their leases have been renewed meanwhile."""
    dead = fits.update().where(fits.c.id.in_(ids), _running, func.coalesce(fits.c.lease_until, 0) < lapsed_by)
    connection.execute(dead.values(status="queued", progress=0.0))
