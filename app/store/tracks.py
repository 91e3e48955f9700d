"""Tracks that came with no object."""

from typing import Any

from sqlalchemy import Connection, Select, exists, func, select

from app.store.database import AnyRow
from app.store.tables import objects, observations, track_observations, tracks


def _members(track_id: Any) -> Select[Any]:
    return select(track_observations.c.observation_id).where(track_observations.c.track_id == track_id)


def _described() -> Select[Any]:
    times = observations.c.time
    summary = (func.count().label("observations"), func.min(times).label("start"), func.max(times).label("stop"))
    joined = (
        tracks.join(objects)
        .join(track_observations)
        .join(observations, observations.c.id == track_observations.c.observation_id)
    )
    return (
        select(tracks, objects.c.name.label("object"), *summary).select_from(joined).group_by(*tracks.c, objects.c.name)
    )


def get(connection: Connection, track_id: int) -> AnyRow | None:
    return connection.execute(_described().where(tracks.c.id == track_id)).first()


def id_with_digest(connection: Connection, digest: int) -> int | None:
    return connection.scalar(select(tracks.c.id).where(tracks.c.digest == digest))


def page(connection: Connection, assigned: bool | None, before: int | None, limit: int) -> list[AnyRow]:
    query = _described().order_by(tracks.c.id.desc()).limit(limit)
    query = query if assigned is None else query.where(tracks.c.assigned == assigned)
    return list(connection.execute(query if before is None else query.where(tracks.c.id < before)))


def add(connection: Connection, digest: int, object_id: int, now: int) -> int:
    """The track of all the observations of its own, made-up object."""
    row = {"digest": digest, "object_id": object_id, "assigned": False, "created_at": now}
    track_id = connection.execute(tracks.insert().returning(tracks.c.id), row).scalar_one()
    held = connection.scalars(select(observations.c.id).where(observations.c.object_id == object_id))
    connection.execute(track_observations.insert(), [{"track_id": track_id, "observation_id": each} for each in held])
    return track_id


def observations_of(connection: Connection, track_id: int) -> list[AnyRow]:
    query = select(observations).where(observations.c.id.in_(_members(track_id)), observations.c.withdrawn_at.is_(None))
    return list(connection.execute(query.order_by(observations.c.time, observations.c.id)))


def assign(connection: Connection, track_id: int, object_id: int) -> int:
    """Move the observations, except those that the object has already, and count them."""
    held = observations.alias()
    repeated = exists().where(
        held.c.object_id == object_id, held.c.time == observations.c.time, held.c.digest == observations.c.digest
    )
    connection.execute(tracks.update().where(tracks.c.id == track_id).values(object_id=object_id, assigned=True))
    movable = observations.update().where(observations.c.id.in_(_members(track_id)), ~repeated)
    return connection.execute(movable.values(object_id=object_id)).rowcount
