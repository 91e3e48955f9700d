"""Listing objects, and marking those whose orbits are to be kept current."""

from typing import Any, Self

from pydantic import Field, model_validator
from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.formats.records import Name, Number, Record
from app.services import objects as object_service
from app.services.fitting.request import FitRequest
from app.services.paging import Document, Paging, nothing_known
from app.store import objects
from app.store.database import AnyRow, Database


class Upkeep(Record):
    object: Name
    keep_current: bool
    debounce_s: Number = Field(60, ge=0, le=86_400)
    """The refit waits until no observation has come for this long, but at most ten times as long."""
    fit: dict[str, Any] = {}
    """Options for the refits, as in `POST /v1/fits`."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if barred := self.fit.keys() & {"object", "observations", "residuals_only", "initial_orbit"}:
            raise ValueError(f"a refit takes no {min(barred)}")
        FitRequest.model_validate(self.fit | {"object": self.object})
        return self


def _show(connection: Connection, rows: list[AnyRow]) -> dict[int, Document]:
    names = objects.names_by_id(connection, [row.id for row in rows])
    return {
        row.id: {"object": row.name, "names": names[row.id], "orbit": row.orbit_id}
        | {"last_observed": None if row.last_observed is None else Instant(row.last_observed)}
        | {"keep_current": row.upkeep is not None, **(row.upkeep or {})}
        for row in rows
    }


def listing(
    database: Database, name: str | None, search: str | None, observed: bool | None, paging: Paging
) -> Document:
    with database.read() as connection:
        identity = objects.find(connection, name) if name else None
        if name and identity is None:
            return nothing_known("object", name)
        rows = objects.page(
            connection, identity.id if identity else None, search, observed, paging.after_id(), paging.fetch
        )
        shown = _show(connection, rows)
    return paging.page(rows, lambda row: shown[row.id])


def set_upkeep(database: Database, request: Upkeep) -> Document:
    with database.write() as connection:
        object_id = object_service.require(connection, request.object).id
        objects.set_upkeep(
            connection, object_id, request.model_dump(include={"debounce_s", "fit"}) if request.keep_current else None
        )
        return _show(connection, objects.page(connection, object_id, None, None, None, 1))[object_id]
