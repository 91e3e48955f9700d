"""Storing a track whose object is not known, and assigning it later."""

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.measurements.observations import Observations
from app.formats.records import MEASUREMENTS, BareObservation
from app.services.errors import NotFound
from app.services.fitting import refits
from app.services.observing.intake import store_all
from app.services.observing.observations import Tracking
from app.services.paging import Document, Paging
from app.services.uploads import now
from app.store import objects, tracks
from app.store.database import AnyRow, Database, digest


def _require(connection: Connection, track_id: int) -> AnyRow:
    row = tracks.get(connection, track_id)
    if row is None:
        raise NotFound(f"there is no track {track_id}", "track")
    return row


def _made_up_name(mark: int) -> str:
    return f"unnamed-{mark % 2**64:016x}"


def _show(row: AnyRow) -> Document:
    times = {name: Instant(getattr(row, name)) for name in ("start", "stop", "created_at")}
    return {name: getattr(row, name) for name in ("id", "object", "assigned", "observations")} | times


def post(database: Database, records: list[BareObservation]) -> Document:
    """Posting it again, even after it has been assigned, adds nothing."""
    keys = {str([each.station, int(each.time), *(getattr(each, name) for name in MEASUREMENTS)]) for each in records}
    mark = digest(sorted(keys))
    with database.write() as connection:
        if (track_id := tracks.id_with_digest(connection, mark)) is None:
            name = _made_up_name(mark)
            store_all(connection, name, records)
            track_id = tracks.add(connection, mark, objects.named(connection, name).id, now())
        return _show(_require(connection, track_id))


def get(database: Database, track_id: int) -> Document:
    with database.read() as connection:
        return _show(_require(connection, track_id))


def listing(database: Database, assigned: bool | None, paging: Paging) -> Document:
    with database.read() as connection:
        return paging.page(tracks.page(connection, assigned, paging.after_id(), paging.fetch), _show)


def assign(database: Database, track_id: int, name: str) -> Document:
    with database.write() as connection:
        # By way of its made-up object, which keeps whatever the new one has already.
        for owner in (_made_up_name(_require(connection, track_id).digest), name):
            moved = tracks.assign(connection, track_id, objects.named(connection, owner).id)
        row = _require(connection, track_id)
        refits.schedule(connection, [row.object_id])
        return _show(row) | {"moved": moved, "duplicates": row.observations - moved}


def columns(database: Database, track_id: int) -> tuple[Observations, str | None]:
    """Its observations, and its made-up name while it has one."""
    with database.read() as connection:
        track = _require(connection, track_id)
        if not (rows := tracks.observations_of(connection, track_id)):
            raise NotFound(f"the observations of track {track_id} are withdrawn", "track")
        seen = Tracking.of(connection, track.object_id, rows).columns
        return seen, None if track.assigned else track.object
