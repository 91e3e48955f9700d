"""Orbits, which never change once stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, and_, case, func, or_, select

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.fitting.verdict import Verdict
from app.compute.motion.trajectory import Center, Trajectory
from app.store.database import digest, in_batches, insert_new
from app.store.rows import all_as, columns_of, first_as, newest_first, one_as
from app.store.tables import objects, orbits
from app.store.trajectories import from_document, identity, to_document


class OrbitRow(NamedTuple):
    """All of an orbit but its trajectory, which may be a long table."""

    id: int
    object_id: int
    object: str
    source: str
    current: bool
    verdict: Verdict | None
    center: Center
    epoch: int
    state: list[float]
    data_until: int
    valid_from: int | None
    valid_until: int | None
    created_at: int
    report: dict[str, Any]  # the fields of an `OrbitReport` that apply to it


@dataclass(frozen=True)
class NewOrbit:
    object_id: int
    source: str
    trajectory: Trajectory
    epoch: Instant  # of the state that is shown
    state: Floats
    data_until: Instant
    report: dict[str, Any]
    verdict: Verdict | None = None


def _trusted(table: Any) -> Any:
    return or_(table.c.verdict.is_(None), table.c.verdict == "accepted")


def _latest(table: Any) -> tuple[Any, ...]:
    return table.c.data_until.desc(), table.c.id.desc()


def current_of(object_id: Any) -> Any:
    """The id of the current orbit, as a subquery."""
    rival = orbits.alias()
    current = select(rival.c.id).where(rival.c.object_id == object_id, _trusted(rival)).order_by(*_latest(rival))
    return current.limit(1).scalar_subquery()


_IS_CURRENT = func.coalesce(current_of(orbits.c.object_id), 0) == orbits.c.id
_ROWS = select(*columns_of(OrbitRow, orbits, object=objects.c.name, current=_IS_CURRENT)).join_from(orbits, objects)


def _values(orbit: NewOrbit, now: int) -> dict[str, Any]:
    bounds = orbit.trajectory.bounds
    return {
        "object_id": orbit.object_id,
        "source": orbit.source,
        "verdict": orbit.verdict,
        "created_at": now,
        "epoch": int(orbit.epoch),
        "data_until": int(orbit.data_until),
        "valid_from": int(bounds[0]) if bounds else None,
        "valid_until": int(bounds[1]) if bounds else None,
        "center": orbit.trajectory.center,
        "state": orbit.state.tolist(),
        "report": orbit.report,
        "definition": to_document(orbit.trajectory),
    }


def add(connection: Connection, orbit: NewOrbit, now: int) -> int:
    """Returns its id."""
    return connection.execute(orbits.insert().returning(orbits.c.id), _values(orbit, now)).scalar_one()


def add_unless_stored(connection: Connection, given: Sequence[NewOrbit], now: int) -> int:
    """Counts the orbits whose trajectories their objects did not have yet."""
    rows = (_values(orbit, now) for orbit in given)
    return insert_new(connection, orbits, [row | {"digest": digest(identity(row["definition"]))} for row in rows])


def latest_sic(connection: Connection, object_id: int) -> str | None:
    """The satellite identification code in the newest of an object's CPFs that has one."""
    sic = orbits.c.report["sic"].as_string()
    query = select(sic).where(orbits.c.object_id == object_id, orbits.c.source == "cpf", sic.is_not(None))
    return connection.scalar(query.order_by(orbits.c.id.desc()).limit(1))


def stored_as(connection: Connection, orbit: NewOrbit) -> OrbitRow:
    """The row that `add_unless_stored` made or found."""
    same = orbits.c.object_id == orbit.object_id, orbits.c.digest == digest(identity(to_document(orbit.trajectory)))
    return one_as(OrbitRow, connection.execute(_ROWS.where(*same)))


def get(connection: Connection, orbit_id: int) -> OrbitRow | None:
    return first_as(OrbitRow, connection.execute(_ROWS.where(orbits.c.id == orbit_id)))


def page(connection: Connection, object_id: int | None, before: int | None, limit: int) -> list[OrbitRow]:
    return all_as(OrbitRow, connection.execute(newest_first(_ROWS, orbits, before, limit, object_id)))


def trajectory(connection: Connection, orbit_id: int) -> Trajectory:
    return from_document(connection.execute(select(orbits.c.definition).where(orbits.c.id == orbit_id)).scalar_one())


def is_trusted(connection: Connection, orbit_id: int) -> bool:
    return connection.scalar(select(orbits.c.id).where(orbits.c.id == orbit_id, _trusted(orbits))) is not None


def _preference(start: Instant, stop: Instant) -> tuple[Any, ...]:
    """The orbit that rests on the latest data comes first, but a table gives way if it does not cover the span."""

    def covers(first: Instant, last: Instant) -> Any:
        return or_(
            orbits.c.valid_from.is_(None), and_(orbits.c.valid_from <= int(first), orbits.c.valid_until >= int(last))
        )

    return case((covers(start, stop), 0), (covers(stop, start), 1), else_=2), *_latest(orbits)


def current_id(
    connection: Connection, object_id: int, start: Instant, stop: Instant, newest: int | None = None
) -> int | None:
    query = select(orbits.c.id).where(orbits.c.object_id == object_id, _trusted(orbits))
    query = query if newest is None else query.where(orbits.c.id <= newest)
    return connection.scalar(query.order_by(*_preference(start, stop)).limit(1))


def current_ids(
    connection: Connection, start: Instant, stop: Instant, newest: int, center: Center = "earth"
) -> list[int]:
    """One for each object that has a trusted orbit among those up to the `newest`."""
    rank = func.row_number().over(partition_by=orbits.c.object_id, order_by=_preference(start, stop)).label("rank")
    ranked = select(orbits.c.id, orbits.c.center, rank).where(_trusted(orbits), orbits.c.id <= newest).subquery()
    return sorted(connection.scalars(select(ranked.c.id).where(ranked.c.rank == 1, ranked.c.center == center)).all())


def newest_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(orbits.c.id))) or 0


def definitions(connection: Connection, ids: list[int]) -> Iterator[tuple[int, str, int, Trajectory]]:
    """The id, object, `data_until` and trajectory of each."""
    query = select(orbits.c.id, objects.c.name, orbits.c.data_until, orbits.c.definition).join_from(orbits, objects)
    for batch in in_batches(ids):
        for orbit_id, name, until, document in connection.execute(query.where(orbits.c.id.in_(batch))).all():
            yield orbit_id, name, until, from_document(document)


def with_trajectories(connection: Connection, ids: list[int]) -> Iterator[tuple[OrbitRow, Trajectory]]:
    query = _ROWS.add_columns(orbits.c.definition).order_by(orbits.c.id)
    for batch in in_batches(ids):
        for *fields, document in connection.execute(query.where(orbits.c.id.in_(batch))).all():
            yield OrbitRow(*fields), from_document(document)


def starting_id(connection: Connection, object_id: int, start: Instant, stop: Instant) -> int | None:
    """The best orbit from which to fit a span: trusted if there is one, nearest in time, on the latest data."""
    first, last = (func.coalesce(bound, orbits.c.epoch) for bound in (orbits.c.valid_from, orbits.c.valid_until))
    # Halved, so that the difference cannot overflow.
    away = case(
        (first > int(stop), first // 2 - int(stop) // 2), (last < int(start), int(start) // 2 - last // 2), else_=0
    )
    usable = or_(_trusted(orbits), orbits.c.verdict == "poorly_determined")
    query = select(orbits.c.id).where(orbits.c.object_id == object_id, usable)
    return connection.scalar(query.order_by(case((_trusted(orbits), 0), else_=1), away, *_latest(orbits)).limit(1))
