"""The orbits that a request means: one object's, or the current one of every object."""

from dataclasses import dataclass

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.motion.elements import Elements
from app.compute.motion.numerical import NumericalOrbit
from app.compute.motion.trajectory import Center, Trajectory
from app.notices import Notice
from app.services.errors import ClientError, NotFound
from app.services.objects.names import require_object
from app.services.orbits.stored import require_orbit
from app.store import orbits
from app.store.orbits import OrbitRow

MOST_REVOLUTIONS = 1000  # over which an orbit is integrated for a search of the whole catalogue


@dataclass(frozen=True, slots=True)
class Member:
    orbit: int
    object: str
    data_until: int
    trajectory: Trajectory


def chosen_orbit(
    connection: Connection,
    orbit_id: int | None,
    object_name: str | None,
    start: Instant,
    stop: Instant,
    center: Center | None = "earth",
    newest: int | None = None,
) -> tuple[OrbitRow, Trajectory]:
    if orbit_id is None:
        identity = require_object(connection, object_name or "")
        orbit_id = orbits.current_id(connection, identity.id, start, stop, newest)
    if orbit_id is None:
        raise NotFound(f"{object_name} has no accepted or imported orbit", "object")
    orbit = require_orbit(connection, orbit_id)
    if center not in (None, orbit.center):
        raise ClientError(
            f"{orbit.object} goes round the {orbit.center.title()}, and this route is not for such orbits"
        )
    return orbit, orbits.trajectory(connection, orbit_id)


class Catalogue:
    """Keeps the trajectories that it last read: orbits never change, and reading thousands takes a while."""

    def __init__(self) -> None:
        self._held: dict[int, Member] = {}

    def current(self, connection: Connection, start: Instant, stop: Instant, newest: int) -> list[Member]:
        """As things stood when the `newest` orbit was stored."""
        wanted, held = orbits.current_ids(connection, start, stop, newest), self._held
        read = orbits.definitions(connection, [each for each in wanted if each not in held])
        held = held | {fields[0]: Member(*fields) for fields in read}
        self._held = members = {each: held[each] for each in wanted}
        return list(members.values())


def made_ready(members: list[Member], start: Instant, stop: Instant) -> tuple[list[Member], list[Notice]]:
    """The members with their trajectories integrated over a span, and a warning about those that lie too far off."""
    ready, far = [], []
    for member in members:
        if not isinstance(orbit := member.trajectory, NumericalOrbit):
            ready.append(member)
            continue
        try:
            if max(start - orbit.epoch, orbit.epoch - stop) > MOST_REVOLUTIONS * Elements.of(orbit.initial).period:
                raise ComputeError("too far")
            ready.append(Member(member.orbit, member.object, member.data_until, orbit.over(start, stop)))
        except ComputeError:
            far.append(member.object)
    text = f"Left out, as their orbits are of too distant a date: {listed(far)}."
    return ready, [Notice("orbits_too_distant", text)] if far else []


def listed(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
