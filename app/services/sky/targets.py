"""The orbit and the station that a pointing request means, stored or posted."""

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.earth.sites import Site
from app.compute.motion.numerical import NumericalOrbit
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice
from app.schemas.pointing import Orbiting, Placed
from app.services.errors import ClientError
from app.services.observing.stations import require_site
from app.services.orbits.uncertainty import doubts
from app.services.sky.catalogue import chosen_orbit


def trajectory_of(connection: Connection, request: Orbiting, time: Instant) -> tuple[Trajectory, list[Notice]]:
    if sum(each is not None for each in (request.object, request.orbit, request.state)) != 1:
        raise ClientError("give one of object, orbit and state", "object")
    if state := request.state:
        return NumericalOrbit(state.epoch, state.gcrf()) if request.two_body else state.orbit(None), []
    if request.two_body:
        raise ClientError("two_body is for a posted state", "two_body")
    row, trajectory = chosen_orbit(connection, request.orbit, request.object, time, time)
    return trajectory, doubts(row, time.as_array()) + trajectory.warnings(time.as_array())


def site_of(connection: Connection, request: Placed) -> Site:
    return require_site(connection, request.station) if isinstance(request.station, str) else request.station.site()
