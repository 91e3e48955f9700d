"""The log of what operators have mended. Rows are only added."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from app.store.rows import all_as, columns_of, newest_first
from app.store.tables import changes


class ChangeRow(NamedTuple):
    id: int
    action: str
    key_id: int | None
    made_at: int
    reason: str | None
    changed: int
    details: dict[str, Any]


def add(connection: Connection, **values: Any) -> int:
    return connection.execute(changes.insert().returning(changes.c.id), values).scalar_one()


def page(
    connection: Connection, action: str | None, key_id: int | None, before: int | None, limit: int
) -> list[ChangeRow]:
    query = select(*columns_of(ChangeRow, changes))
    query = query if action is None else query.where(changes.c.action == action)
    query = query if key_id is None else query.where(changes.c.key_id == key_id)
    return all_as(ChangeRow, connection.execute(newest_first(query, changes, before, limit)))


def details_of(connection: Connection, action: str, upload_id: int) -> list[dict[str, Any]]:
    """Of the changes that an upload made, the latest first."""
    made = changes.c.action == action, changes.c.details["upload"].as_integer() == upload_id
    return list(connection.scalars(select(changes.c.details).where(*made).order_by(changes.c.id.desc())))
