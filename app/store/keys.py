"""Keys. Only their digests are stored."""

from typing import Any

from sqlalchemy import Connection, select

from app.store.database import AnyRow, newest_first
from app.store.tables import keys


def add(connection: Connection, values: dict[str, Any]) -> AnyRow:
    return connection.execute(keys.insert().returning(keys), values).one()


def valid(connection: Connection, digest: str) -> AnyRow | None:
    return connection.execute(select(keys).where(keys.c.digest == digest, keys.c.revoked_at.is_(None))).first()


def page(connection: Connection, before: int | None, limit: int) -> list[AnyRow]:
    return newest_first(connection, select(keys), keys, None, before, limit)


def revoke(connection: Connection, key_id: int, now: int) -> AnyRow | None:
    connection.execute(keys.update().where(keys.c.id == key_id, keys.c.revoked_at.is_(None)).values(revoked_at=now))
    return connection.execute(select(keys).where(keys.c.id == key_id)).first()
