"""Withdrawing and restoring orbits."""

from app.schemas.orbits import Orbit
from app.services import changes
from app.services.clock import now
from app.services.errors import Conflict
from app.services.orbits.stored import require_orbit, show_orbit
from app.store import objects, orbits
from app.store.database import Database


def withdraw(database: Database, orbit_id: int, reason: str | None) -> Orbit:
    with database.write() as connection:
        if (row := require_orbit(connection, orbit_id)).withdrawn_at is None:
            orbits.change(connection, [orbit_id], withdrawn_at=now(), withdrawal_reason=reason)
            # An older orbit is no likelier to explain the tracks that this one missed.
            if row.current and row.custody and (older := orbits.current(connection, row.object_id)):
                orbits.change(connection, [older.id], custody=row.custody, custody_reason=row.custody_reason)
            changes.record(connection, "withdraw_orbit", reason, orbit=orbit_id, object=row.object)
        return show_orbit(require_orbit(connection, orbit_id))


def restore(database: Database, orbit_id: int, reason: str | None) -> Orbit:
    with database.write() as connection:
        if (row := require_orbit(connection, orbit_id)).withdrawn_at is not None:
            if not objects.names_of(connection, row.object_id):
                raise Conflict(f"{row.object} was merged or undone, and is no object now: send the orbit again")
            orbits.change(connection, [orbit_id], withdrawn_at=None, withdrawal_reason=None)
            changes.record(connection, "restore_orbit", reason, orbit=orbit_id, object=row.object)
        return show_orbit(require_orbit(connection, orbit_id))
