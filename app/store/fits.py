"""Fits as jobs. The row is the record of a job; the queue carries only its id."""

from collections.abc import Collection
from typing import Any, Literal, NamedTuple, TypedDict

from sqlalchemy import Connection, func, or_, select

from app.compute.fitting.judging.verdict import Verdict
from app.notices import Notice
from app.store.rows import all_as, columns_of, first_as, newest_first
from app.store.tables import fits, objects

UNFINISHED = ("queued", "running")


class Comparison(TypedDict):
    """What a fit that only compared keeps: enough to find the same observations again, and their statistics."""

    start: int
    stop: int
    newest_observation: int
    statistics: dict[str, Any]


class FitRow(NamedTuple):
    id: int
    object_id: int
    object: str
    request: dict[str, Any]  # as it was sent
    status: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float
    attempts: int
    verdict: Verdict | None
    reasons: list[Notice]
    warnings: list[Notice]
    orbit_id: int | None
    comparison: Comparison | None
    key_id: int | None
    created_at: int
    due_at: int | None  # of an automatic refit
    finished_at: int | None


class Claim(NamedTuple):
    """One worker's attempt at a fit."""

    id: int
    object_id: int
    request: dict[str, Any]
    attempts: int
    due_at: int | None


_ROWS = select(*columns_of(FitRow, fits, object=objects.c.name)).join_from(fits, objects)
_queued, _running = (fits.c.status == status for status in UNFINISHED)


def add(connection: Connection, object_id: int, request: dict[str, Any], now: int, **values: Any) -> int:
    fresh = {"status": "queued", "progress": 0.0, "attempts": 0, "reasons": [], "warnings": []}
    row = fresh | {"object_id": object_id, "request": request, "created_at": now} | values
    return connection.execute(fits.insert().returning(fits.c.id), row).scalar_one()


def get(connection: Connection, fit_id: int) -> FitRow | None:
    return first_as(FitRow, connection.execute(_ROWS.where(fits.c.id == fit_id)))


def page(connection: Connection, object_id: int | None, before: int | None, limit: int) -> list[FitRow]:
    return all_as(FitRow, connection.execute(newest_first(_ROWS, fits, before, limit, object_id)))


def update(connection: Connection, fit_id: int, **values: Any) -> None:
    connection.execute(fits.update().where(fits.c.id == fit_id).values(values))


def counts(connection: Connection, *statuses: str) -> dict[str, int]:
    query = select(fits.c.status, func.count()).where(fits.c.status.in_(statuses)).group_by(fits.c.status)
    return dict.fromkeys(statuses, 0) | {row[0]: row[1] for row in connection.execute(query)}


def waiting_for(connection: Connection, key_id: int | None) -> int:
    """Not counting automatic ones."""
    query = select(func.count()).where(_queued, fits.c.key_id == key_id, fits.c.due_at.is_(None))
    return connection.scalar(query) or 0


def waiting_refit(connection: Connection, object_id: int) -> FitRow | None:
    query = _ROWS.where(_queued, fits.c.object_id == object_id, fits.c.due_at.is_not(None))
    return first_as(FitRow, connection.execute(query))


def _is_due(now: int) -> Any:
    return or_(fits.c.due_at.is_(None), fits.c.due_at <= now)


def due(connection: Connection, now: int) -> list[int]:
    return list(connection.scalars(select(fits.c.id).where(_queued, _is_due(now)).order_by(fits.c.id)))


def claim(connection: Connection, fit_id: int, now: int, lease_until: int) -> Claim | None:
    """Take a queued fit; None if another worker has."""
    waiting = fits.update().where(fits.c.id == fit_id, _queued, _is_due(now))
    taken = waiting.values(status="running", attempts=fits.c.attempts + 1, lease_until=lease_until)
    return first_as(Claim, connection.execute(taken.returning(*columns_of(Claim, fits))))


def update_claimed(connection: Connection, claimed: Claim, **values: Any) -> bool:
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
