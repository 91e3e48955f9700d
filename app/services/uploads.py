"""What all uploads have in common."""

import hashlib
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.earth.timescales import parse_time
from app.formats.reading import Reading
from app.services.callers import CALLER
from app.services.errors import NotFound
from app.services.paging import Document, Paging
from app.store import uploads
from app.store.database import Database

_KINDS_NAMED = 60


def now() -> int:
    return parse_time(datetime.now(UTC).isoformat())


def receipt(reading: Reading[Any], format_name: str | None) -> Document:
    """The account of what was not stored. Places are lines of a file, or indices of a JSON list."""
    place = "line" if format_name else "index"
    rejected = sorted(reading.rejected, key=lambda rejection: rejection.place)
    passed_over = sorted(reading.passed_over.items())
    warnings = list(reading.warnings)
    if passed_over:
        warnings.append(
            "Passed over: " + "; ".join(f"{count} of {kind}" for kind, count in passed_over[:_KINDS_NAMED]) + "."
        )
    return {
        "format": format_name,
        "rejected": [{place: each.place, "column": each.column, "reason": each.reason} for each in rejected],
        "passed_over": [{"kind": kind, "count": count} for kind, count in passed_over],
        "warnings": warnings,
    }


def keep(connection: Connection, resource: str, format_name: str, data: bytes, options: dict[str, str | None]) -> int:
    """Store a file as it was sent, once."""
    values = {"resource": resource, "format": format_name, "sha256": hashlib.sha256(data).hexdigest()}
    asked = {"options": {name: value for name, value in options.items() if value}, "key_id": CALLER.get().key_id}
    return uploads.add(connection, {**values, **asked, "size_bytes": len(data), "received_at": now()}, data)


def listing(database: Database, paging: Paging) -> Document:
    with database.read() as connection:
        rows = uploads.page(connection, paging.after_id(), paging.fetch)
    return paging.page(rows, lambda row: row._asdict() | {"received_at": Instant(row.received_at)})


def content(database: Database, upload_id: int) -> bytes:
    with database.read() as connection:
        if (data := uploads.content(connection, upload_id)) is None:
            raise NotFound(f"there is no upload {upload_id}")
    return data
