"""Orbits, which never change once stored, and their residuals."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, and_, case, func, or_, select

from app.compute.arrays import Floats, Mask
from app.compute.constants import ARCSEC
from app.compute.earth.instant import Instant
from app.compute.motion.trajectory import Center, Trajectory
from app.store.database import AnyRow, in_batches, newest_first
from app.store.observations import Position, Selection, in_order, narrowed
from app.store.tables import objects, observations, orbits, residuals
from app.store.trajectories import from_document, to_document

RESIDUALS = ("ra_arcsec", "dec_arcsec", "azimuth_arcsec", "elevation_arcsec", "range_m", "range_rate_m_s")


def _trusted(table: Any) -> Any:
    return or_(table.c.verdict.is_(None), table.c.verdict == "accepted")


def _latest(table: Any) -> tuple[Any, ...]:
    return table.c.data_until.desc(), table.c.id.desc()


def current_of(object_id: Any) -> Any:
    """The id of the current orbit, as a subquery."""
    rival = orbits.alias()
    current = select(rival.c.id).where(rival.c.object_id == object_id, _trusted(rival)).order_by(*_latest(rival))
    return current.limit(1).scalar_subquery()


def _described() -> Select[Any]:
    is_current = func.coalesce(current_of(orbits.c.object_id), 0) == orbits.c.id
    light = (column for column in orbits.c if column.name != "definition")
    return select(*light, objects.c.name.label("object"), is_current.label("current")).join_from(orbits, objects)


_DESCRIBED = _described()


def row_of(
    object_id: int, source: str, trajectory: Trajectory, state: Floats, data_until: Instant, now: int
) -> dict[str, Any]:
    bounds = trajectory.bounds
    return {
        "object_id": object_id,
        "source": source,
        "created_at": now,
        "epoch": int(trajectory.epoch),
        "data_until": int(data_until),
        "valid_from": int(bounds[0]) if bounds else None,
        "valid_until": int(bounds[1]) if bounds else None,
        "center": trajectory.center,
        "state": state.tolist(),
        "report": {},
        "definition": to_document(trajectory),
    }


def add(connection: Connection, row: dict[str, Any]) -> int:
    return connection.execute(orbits.insert().returning(orbits.c.id), row).scalar_one()


def get(connection: Connection, orbit_id: int) -> AnyRow | None:
    return connection.execute(_DESCRIBED.where(orbits.c.id == orbit_id)).first()


def with_digest(connection: Connection, object_id: int, digest: int) -> AnyRow:
    return connection.execute(_DESCRIBED.where(orbits.c.object_id == object_id, orbits.c.digest == digest)).one()


def page(connection: Connection, object_id: int | None, before: int | None, limit: int) -> list[AnyRow]:
    return newest_first(connection, _DESCRIBED, orbits, object_id, before, limit)


def trajectory(connection: Connection, orbit_id: int) -> Trajectory:
    return from_document(connection.execute(select(orbits.c.definition).where(orbits.c.id == orbit_id)).scalar_one())


def is_trusted(connection: Connection, orbit_id: int) -> bool:
    return connection.scalar(select(orbits.c.id).where(orbits.c.id == orbit_id, _trusted(orbits))) is not None


def _preference(start: Instant, stop: Instant) -> tuple[Any, ...]:
    """The orbit that rests on the latest data comes first, but a table gives way if it does not cover the span."""

    def covers(first: Instant, last: Instant) -> Any:
        return or_(
            orbits.c.valid_from.is_(None), and_(orbits.c.valid_from <= int(first), orbits.c.valid_until >= int(last))
        )

    return case((covers(start, stop), 0), (covers(stop, start), 1), else_=2), *_latest(orbits)


def current_id(
    connection: Connection, object_id: int, start: Instant, stop: Instant, newest: int | None = None
) -> int | None:
    query = select(orbits.c.id).where(orbits.c.object_id == object_id, _trusted(orbits))
    query = query if newest is None else query.where(orbits.c.id <= newest)
    return connection.scalar(query.order_by(*_preference(start, stop)).limit(1))


def current_ids(
    connection: Connection, start: Instant, stop: Instant, newest: int, center: Center = "earth"
) -> list[int]:
    """One for each object that has a trusted orbit among those up to the `newest`."""
    rank = func.row_number().over(partition_by=orbits.c.object_id, order_by=_preference(start, stop)).label("rank")
    ranked = select(orbits.c.id, orbits.c.center, rank).where(_trusted(orbits), orbits.c.id <= newest).subquery()
    return sorted(connection.scalars(select(ranked.c.id).where(ranked.c.rank == 1, ranked.c.center == center)).all())


def newest_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(orbits.c.id))) or 0


def definitions(connection: Connection, ids: list[int]) -> Iterator[tuple[int, str, int, Trajectory]]:
    """The id, object, `data_until` and trajectory of each."""
    query = select(orbits.c.id, objects.c.name, orbits.c.data_until, orbits.c.definition).join_from(orbits, objects)
    for batch in in_batches(ids):
        for orbit_id, name, until, document in connection.execute(query.where(orbits.c.id.in_(batch))).all():
            yield orbit_id, name, until, from_document(document)


def whole(connection: Connection, ids: list[int]) -> Iterator[AnyRow]:
    query = select(orbits, objects.c.name.label("object")).join_from(orbits, objects).order_by(orbits.c.id)
    for batch in in_batches(ids):
        yield from connection.execute(query.where(orbits.c.id.in_(batch))).all()


def starting_id(connection: Connection, object_id: int, start: Instant, stop: Instant) -> int | None:
    """The best orbit from which to fit a span: trusted if there is one, nearest in time, on the latest data."""
    first, last = (func.coalesce(bound, orbits.c.epoch) for bound in (orbits.c.valid_from, orbits.c.valid_until))
    # Halved, so that the difference cannot overflow.
    away = case(
        (first > int(stop), first // 2 - int(stop) // 2), (last < int(start), int(start) // 2 - last // 2), else_=0
    )
    usable = or_(_trusted(orbits), orbits.c.verdict == "poorly_determined")
    query = select(orbits.c.id).where(orbits.c.object_id == object_id, usable)
    return connection.scalar(query.order_by(case((_trusted(orbits), 0), else_=1), away, *_latest(orbits)).limit(1))


def residual_fields(values: Floats) -> list[dict[str, Any]]:
    """Rows of SI residuals in the units of the store and the API."""
    rows = (values / np.array([ARCSEC, ARCSEC, ARCSEC, ARCSEC, 1, 1])).tolist()
    return [
        {name: value if math.isfinite(value) else None for name, value in zip(RESIDUALS, row, strict=True)}
        for row in rows
    ]


def add_residuals(
    connection: Connection, orbit_id: int, ids: Sequence[int], values: Floats, used: Mask, time_corrections: Floats
) -> None:
    rows = residual_fields(values)
    for row, each, kept, seconds in zip(rows, ids, used.tolist(), time_corrections.tolist(), strict=True):
        row |= {
            "observation_id": each,
            "used": kept,
            "time_correction_s": None if math.isnan(seconds) else seconds,
        }
    connection.execute(residuals.insert().values(orbit_id=orbit_id), rows)


def residual_page(connection: Connection, orbit_id: int, after: Position | None, limit: int | None) -> list[AnyRow]:
    query = select(residuals, observations.c.id, observations.c.time, observations.c.station_id)
    query = query.join_from(residuals, observations).where(residuals.c.orbit_id == orbit_id)
    return list(connection.execute(in_order(query, after, limit)))


def fitted_ranges(connection: Connection, selection: Selection, limit: int) -> list[AnyRow]:
    """Observations with a range, each with the newest accepted fit that took it in, and whether that used it."""
    fitted = select(observations.c.id, func.max(residuals.c.orbit_id).label("orbit_id"))
    fitted = fitted.select_from(observations.join(residuals).join(orbits, orbits.c.id == residuals.c.orbit_id))
    same_object = orbits.c.object_id == observations.c.object_id
    fitted = fitted.where(orbits.c.verdict == "accepted", same_object, observations.c.range_m.is_not(None))
    newest = narrowed(fitted, selection).group_by(observations.c.id).subquery()
    joined = observations.join(objects).join(newest, newest.c.id == observations.c.id)
    joined = joined.join(
        residuals, and_(residuals.c.observation_id == newest.c.id, residuals.c.orbit_id == newest.c.orbit_id)
    )
    query = select(observations, objects.c.name.label("object"), residuals.c.orbit_id, residuals.c.used)
    return list(connection.execute(in_order(query.select_from(joined), None, limit)))
