"""Alembic's entry point. The service passes its own connection; the `alembic` command opens the configured store."""

from alembic import context
from sqlalchemy import Connection

from app.settings import Settings
from app.store.database import Database
from app.store.tables import is_ours, metadata


def _migrate(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, include_name=is_ours, render_as_batch=True)
    context.run_migrations()


if "connection" in context.config.attributes:
    _migrate(context.config.attributes["connection"])
else:
    with Database(Settings()).write() as opened:
        _migrate(opened)
