"""Keys. Only their digests are stored."""

from typing import Literal, NamedTuple

from sqlalchemy import Connection, select

from app.store.rows import all_as, columns_of, first_as, newest_first, one_as
from app.store.tables import keys


class KeyRow(NamedTuple):
    id: int
    name: str
    role: Literal["read", "station", "admin"]
    station_ids: list[int]
    created_at: int
    revoked_at: int | None


_COLUMNS = columns_of(KeyRow, keys)
_ROWS = select(*_COLUMNS)


def add(connection: Connection, digest: str, name: str, role: str, station_ids: list[int], now: int) -> KeyRow:
    values = {"digest": digest, "name": name, "role": role, "station_ids": station_ids, "created_at": now}
    return one_as(KeyRow, connection.execute(keys.insert().returning(*_COLUMNS), values))


def valid(connection: Connection, digest: str) -> KeyRow | None:
    return first_as(KeyRow, connection.execute(_ROWS.where(keys.c.digest == digest, keys.c.revoked_at.is_(None))))


def page(connection: Connection, before: int | None, limit: int) -> list[KeyRow]:
    return all_as(KeyRow, connection.execute(newest_first(_ROWS, keys, before, limit)))


def revoke(connection: Connection, key_id: int, now: int) -> KeyRow | None:
    connection.execute(keys.update().where(keys.c.id == key_id, keys.c.revoked_at.is_(None)).values(revoked_at=now))
    return first_as(KeyRow, connection.execute(_ROWS.where(keys.c.id == key_id)))
