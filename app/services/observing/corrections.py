"""Withdrawing, restoring and reassigning observations. None is ever erased, and no stored orbit changes."""

from sqlalchemy import Connection

from app.schemas.observations import Changed, Chosen, Reassignment, Withdrawal
from app.services.clock import now
from app.services.errors import NotFound
from app.services.objects import refits
from app.services.objects.names import require_object
from app.store import objects, observations, stations
from app.store.database import Database
from app.store.observations import ObservationKey, Selection


def _chosen(connection: Connection, request: Chosen, withdrawn: bool) -> list[ObservationKey]:
    object_id = require_object(connection, request.object).id if request.object else None
    station_ids = list(stations.Directory(connection).matching(request.station).values()) if request.station else None
    selection = Selection(
        object_id, station_ids, request.start, request.stop, ids=request.ids, upload_id=request.upload, withdrawn=None
    )
    rows = observations.keys_of(connection, selection)
    if not rows:
        raise NotFound("there are no such observations")
    return [row for row in rows if (row.withdrawn_at is not None) == withdrawn]


def _changed(connection: Connection, rows: list[ObservationKey], **values: object) -> Changed:
    observations.change(connection, [row.id for row in rows], **values)
    refits.schedule(connection, {row.object_id for row in rows})
    return Changed(changed=len(rows))


def withdraw(database: Database, request: Withdrawal) -> Changed:
    with database.write() as connection:
        return _changed(
            connection,
            _chosen(connection, request, withdrawn=False),
            withdrawn_at=now(),
            withdrawal_reason=request.reason,
        )


def restore(database: Database, request: Chosen) -> Changed:
    with database.write() as connection:
        return _changed(
            connection, _chosen(connection, request, withdrawn=True), withdrawn_at=None, withdrawal_reason=None
        )


def reassign(database: Database, request: Reassignment) -> Changed:
    """The old rows stay, withdrawn, so that sending their file again does not bring them back."""
    with database.write() as connection:
        rows, target = _chosen(connection, request, withdrawn=False), objects.named(connection, request.to_object)
        rows = [row for row in rows if row.object_id != target.id]
        observations.copy_to(connection, [row.id for row in rows], target.id)
        refits.schedule(connection, [target.id] * bool(rows))
        return _changed(connection, rows, withdrawn_at=now(), withdrawal_reason=f"Reassigned to {target.name}.")
