"""Withdrawing, restoring and reassigning observations. None is ever erased, and no stored orbit changes."""

from typing import Self

from pydantic import Field, model_validator
from sqlalchemy import Connection

from app.formats.records import Name
from app.schemas.common import Id, Span
from app.services import objects as object_service
from app.services.errors import NotFound
from app.services.fitting import refits
from app.services.paging import Document
from app.services.uploads import now
from app.store import objects, observations, stations
from app.store.database import AnyRow, Database
from app.store.observations import Selection


class Chosen(Span):
    """The observations that meet every condition given. It takes `ids`, an `upload` or an `object`."""

    ids: list[Id] | None = Field(None, min_length=1, max_length=10_000)
    upload: Id | None = None
    object: Name | None = None
    station: Name | None = None

    @model_validator(mode="after")
    def _is_narrow(self) -> Self:
        if self.ids is self.upload is self.object is None:
            raise ValueError("give ids, upload or object")
        return self

    def rows(self, connection: Connection, withdrawn: bool) -> list[AnyRow]:
        object_id = object_service.require(connection, self.object).id if self.object else None
        station_ids = list(stations.Directory(connection).matching(self.station).values()) if self.station else None
        selection = Selection(
            object_id, station_ids, self.start, self.stop, ids=self.ids, upload_id=self.upload, withdrawn=None
        )
        rows = observations.keys_of(connection, selection)
        if not rows:
            raise NotFound("there are no such observations")
        return [row for row in rows if (row.withdrawn_at is not None) == withdrawn]


class Withdrawal(Chosen):
    reason: Name | None = None


class Reassignment(Chosen):
    to_object: Name
    """An unknown name makes a new object."""


def _changed(connection: Connection, rows: list[AnyRow], **values: object) -> Document:
    observations.change(connection, [row.id for row in rows], **values)
    refits.schedule(connection, {row.object_id for row in rows})
    return {"changed": len(rows)}


def withdraw(database: Database, request: Withdrawal) -> Document:
    with database.write() as connection:
        return _changed(
            connection, request.rows(connection, False), withdrawn_at=now(), withdrawal_reason=request.reason
        )


def restore(database: Database, request: Chosen) -> Document:
    with database.write() as connection:
        return _changed(connection, request.rows(connection, True), withdrawn_at=None, withdrawal_reason=None)


def reassign(database: Database, request: Reassignment) -> Document:
    """The old rows stay, withdrawn, so that sending their file again does not bring them back."""
    with database.write() as connection:
        rows, target = request.rows(connection, False), objects.named(connection, request.to_object)
        rows = [row for row in rows if row.object_id != target.id]
        observations.copy_to(connection, [row.id for row in rows], target.id)
        refits.schedule(connection, [target.id] * bool(rows))
        return _changed(connection, rows, withdrawn_at=now(), withdrawal_reason=f"Reassigned to {target.name}.")
