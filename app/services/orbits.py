"""Storing orbits that come from outside, and showing any orbit with its residuals."""

from dataclasses import asdict, replace

import numpy as np
from sqlalchemy import Connection

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.motion.numerical import NumericalOrbit
from app.compute.motion.solar import SolarOrbit
from app.compute.motion.tle import MeanElements, epoch_states
from app.compute.motion.trajectory import Trajectory
from app.compute.satellites import known_sphere
from app.formats import registry
from app.formats.reading import Hints, Reading
from app.formats.records import OrbitRecord
from app.schemas.states import PostedState, SolarState
from app.services.callers import CALLER
from app.services.errors import ClientError, NotFound
from app.services.objects import display_names, is_called
from app.services.paging import Document, Paging, nothing_known
from app.services.states import show_state
from app.services.uploads import keep, now, receipt
from app.store import objects, orbits, tables
from app.store.database import AnyRow, Database, digest, insert_new


def show(row: AnyRow) -> Document:
    times = {name: getattr(row, name) for name in ("created_at", "data_until", "valid_from", "valid_until")}
    return {
        **{name: getattr(row, name) for name in ("id", "object", "source", "verdict", "current", "center")},
        **{name: None if ticks is None else Instant(ticks) for name, ticks in times.items()},
        **dict(show_state(Instant(row.epoch), np.array(row.state), row.center)),
        **row.report,
    }


def require(connection: Connection, orbit_id: int) -> AnyRow:
    row = orbits.get(connection, orbit_id)
    if row is None:
        raise NotFound(f"there is no orbit {orbit_id}", "orbit")
    return row


def get(database: Database, orbit_id: int) -> Document:
    with database.read() as connection:
        return show(require(connection, orbit_id))


def listing(database: Database, object_name: str | None, paging: Paging) -> Document:
    with database.read() as connection:
        identity = objects.find(connection, object_name) if object_name else None
        if object_name and identity is None:
            return nothing_known("object", object_name)
        return paging.page(
            orbits.page(connection, identity.id if identity else None, paging.after_id(), paging.fetch), show
        )


def post(database: Database, object_name: str, posted: PostedState | SolarState) -> Document:
    with database.write() as connection:
        identity = objects.named(connection, object_name)
        orbit = posted.orbit(known_sphere(objects.names_of(connection, identity.id)))
        return show(store(connection, object_name, "posted", orbit, orbit.initial))


def store(connection: Connection, name: str, source: str, trajectory: Trajectory, state: Floats) -> AnyRow:
    """One orbit, unless it is stored already."""
    CALLER.get().require("admin")
    identity = objects.named(connection, name)
    row = _row(identity.id, source, OrbitRecord(name, trajectory, trajectory.epoch), state, now())
    insert_new(connection, tables.orbits, [row])
    return orbits.with_digest(connection, identity.id, row["digest"])


def import_file(database: Database, data: bytes, format_name: str | None, object_name: str | None) -> Document:
    chosen, reading = registry.read_file(registry.ORBITS, data, format_name, Hints(object_name))
    records = [record for _, record in reading.records]
    if object_name:
        records = _chosen(records, reading, object_name)
    states, received = _epoch_states([record.trajectory for record in records]), now()
    with database.write() as connection:
        aliases = reading.aliases_of(record.object for record in records)
        identities, warnings = objects.resolve(connection, aliases)
        rows = [
            _row(identities[record.object].id, chosen.name, record, state, received)
            for record, state in zip(records, states, strict=True)
        ]
        created = insert_new(connection, tables.orbits, rows)
        upload = keep(connection, "orbits", chosen.name, data, {"object": object_name})
    reading.warnings += warnings
    counts = {"created": created, "duplicates": len(rows) - created, "upload": upload}
    return counts | display_names(identities) | receipt(reading, chosen.name)


def _chosen(records: list[OrbitRecord], reading: Reading[OrbitRecord], wanted: str) -> list[OrbitRecord]:
    """A name picks one object out of a file, or renames the only one in it."""
    names = reading.aliases_of(record.object for record in records)
    if matching := {name for name, aliases in names.items() if is_called(name, aliases, wanted)}:
        return [record for record in records if record.object in matching]
    if len(names) > 1:
        raise ClientError(f"the file holds {len(names)} objects, and none is called {wanted}", "object")
    return [replace(record, object=wanted) for record in records]


def _epoch_states(trajectories: list[Trajectory]) -> list[Floats]:
    """A file holds trajectories of one kind."""
    element_sets = [each for each in trajectories if isinstance(each, MeanElements)]
    return list(epoch_states(element_sets)) if element_sets else [_epoch_state(each) for each in trajectories]


def _epoch_state(trajectory: Trajectory) -> Floats:
    return trajectory.initial if isinstance(trajectory, SolarOrbit) else trajectory.state(trajectory.epoch)


def _row(object_id: int, source: str, record: OrbitRecord, state: Floats, received: int) -> Document:
    row = orbits.row_of(object_id, source, record.trajectory, state, record.data_until, received)
    if isinstance(orbit := record.trajectory, NumericalOrbit | SolarOrbit):
        row["report"] = record.report | {
            "parameters": {name: {"value": value} for name, value in orbit.parameters.items()},
            "settings": {"forces": asdict(orbit.forces), "integrator": asdict(orbit.integrator)},
        }
    return row | {"digest": digest(row["definition"])}
