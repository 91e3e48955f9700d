"""Connections and transactions, alike on SQLite and PostgreSQL."""

import hashlib
import json
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Table, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from app.settings import Settings
from app.store.backup import STORE_FILE

Unavailable = (OperationalError, InterfaceError, PoolTimeout)  # what an outage of the store raises

MOST_PARAMETERS = 10_000  # both databases limit those of one statement
_WRITE_LOCK = 0x616C6D75  # any number that other users of the database will not choose


class StoreError(Exception):
    """The store cannot be opened."""


def _address(settings: Settings) -> URL:
    if settings.database_url is None:
        settings.data_dir.mkdir(parents=True, exist_ok=True)
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / STORE_FILE))
    try:
        url = make_url(settings.database_url)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgres", "postgresql"):
        raise StoreError("ALMUCANTAR_DATABASE_URL must look like postgresql://user:password@host/database")
    return url.set(drivername="postgresql+psycopg")


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # transactions are begun by hand, to take the write lock first
    for pragma in (
        "busy_timeout = 60000",
        "journal_mode = WAL",
        "synchronous = FULL",
        "foreign_keys = ON",
        "journal_size_limit = 67108864",
    ):
        connection.execute(f"PRAGMA {pragma}")


class Database:
    def __init__(self, settings: Settings) -> None:
        self.url = _address(settings)
        self.embedded = self.url.get_backend_name() == "sqlite"
        self.engine = create_engine(
            self.url,
            pool_size=10,
            max_overflow=40,
            hide_parameters=True,
            pool_pre_ping=not self.embedded,
            # Transactions are begun by hand: a read needs none, and psycopg forgets its statements at each rollback.
            connect_args={} if self.embedded else {"autocommit": True},
            json_serializer=partial(json.dumps, allow_nan=False),
        )
        if self.embedded:
            event.listen(self.engine, "connect", _configure_sqlite)
        self._turn = threading.Lock() if self.embedded else nullcontext()  # SQLite's own waiting is by sleeping

    @contextmanager
    def read(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self, alone: bool = True) -> Iterator[Connection]:
        """One writer at a time, so that what a transaction has read still holds when it writes.

        A single statement need not be `alone`, and on PostgreSQL then commits by itself and waits for no upload.
        """
        with self._turn, self.engine.begin() as connection:
            if self.embedded:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif alone:
                connection.exec_driver_sql(f"BEGIN; SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            yield connection

    def migrate(self) -> None:
        # A wheel carries the migrations beside this file; a checkout has them at its top.
        packed, checkout = Path(__file__).parent / "migrations", Path(__file__).parents[2] / "migrations"
        config = Config()
        config.set_main_option("script_location", str(packed if packed.is_dir() else checkout).replace("%", "%%"))
        try:
            with self.write() as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        except DBAPIError as error:
            raise StoreError(f"cannot open the store at {self.url}: {error.orig}") from error
        except CommandError as error:
            raise StoreError(f"the store at {self.url} seems to be of a later release: {error}") from error


def insert_new(connection: Connection, table: Table, rows: Sequence[dict[str, Any]]) -> int:
    """Insert the rows that break no unique constraint, and count them. All have the same keys."""
    if not rows:
        return 0
    columns: dict[str, Sequence[Any]] = {}
    for name in rows[0]:
        encode = table.c[name].type.dialect_impl(connection.dialect).bind_processor(connection.dialect)
        columns[name] = [encode(row[name]) if encode else row[name] for row in rows]
    return insert_many(connection, table, columns)


def insert_many(connection: Connection, table: Table, columns: dict[str, Sequence[Any]]) -> int:
    """The same for columns of plain values, straight through the driver, which is several times faster."""
    marks = ", ".join(["?" if connection.dialect.name == "sqlite" else "%s"] * len(columns))
    statement = f"INSERT INTO {table.name} ({', '.join(columns)}) VALUES ({marks}) ON CONFLICT DO NOTHING"
    return connection.exec_driver_sql(statement, list(zip(*columns.values(), strict=True))).rowcount


def in_batches(ids: Collection[int]) -> Iterator[list[int]]:
    ordered = list(ids)
    return (ordered[first : first + MOST_PARAMETERS] for first in range(0, len(ordered), MOST_PARAMETERS))


def digest(content: Any) -> int:
    """64 bits that know a repeat. Stored digests depend on this staying as it is."""
    return int.from_bytes(hashlib.blake2b(json.dumps(content).encode(), digest_size=8).digest(), signed=True)
