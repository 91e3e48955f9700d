"""What a fit works on: the observations, and the orbits that it may start from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.fitting.centers import likely_centers
from app.compute.fitting.contest import Candidate, Standing
from app.compute.fitting.window import MOST_REVOLUTIONS, SHORTEST_PERIOD, default_window
from app.compute.initial.search import likely_period, search
from app.compute.initial.solar_search import solar_search
from app.compute.motion.elements import Elements
from app.compute.motion.trajectory import Center
from app.formats.stations.mpc_sites import NETWORK as MPC
from app.notices import Notice
from app.schemas.fits import FitRequest
from app.services.observing.observations import Tracking
from app.store import observations, orbits
from app.store.database import Database
from app.store.observations import ObservationRow, Selection

POSTED, STORED = "initial", "stored"


@dataclass(frozen=True)
class Inputs:
    request: FitRequest
    tracking: Tracking
    start: Candidate | None
    start_id: int | None
    warnings: list[Notice]
    center: Center = "earth"

    def candidates(self, deadline: float) -> Iterator[Candidate]:
        """The search runs only if the fit asks for more than the start."""
        if self.start:
            yield self.start
        if self.request.search and self.center == "sun":
            yield from solar_search(self.tracking.columns, deadline)
        elif self.request.search:
            known = self.start.trajectory if self.start else None
            yield from search(self.tracking.columns, known, self.request.time_free, deadline)


def gather(database: Database, request: FitRequest, object_id: int, deadline: float) -> Iterator[Inputs]:
    """For each centre that the object may go round, the likelier first."""
    selection = Selection(object_id, None, request.start, request.stop, with_noise=False)
    inputs = _read(database, request, selection)
    tracking, known = (
        inputs.tracking,
        [*request.asked_centers, *([inputs.start.trajectory.center] if inputs.start else [])],
    )
    small_body = bool(tracking.small_body) or any(row.network == MPC for row in tracking.stations)
    for center in known[:1] or likely_centers(tracking.columns, small_body):
        yield replace(inputs, center=center) if center == "sun" else _windowed(database, inputs, selection, deadline)


def _windowed(database: Database, inputs: Inputs, selection: Selection, deadline: float) -> Inputs:
    request, seen = inputs.request, inputs.tracking.columns
    shortest = default_window(seen.time, SHORTEST_PERIOD)
    if shortest.all() or request.residuals_only or (request.start is not None and request.stop is not None):
        return inputs
    start = inputs.start.trajectory if inputs.start else None
    period = Elements.of(start.state(start.epoch)).period if start else None
    if request.search and (period is None or seen.directed.any()):
        period = likely_period(seen[shortest], period, deadline)
    times = seen.time[default_window(seen.time, period or SHORTEST_PERIOD)]
    if len(times) == len(seen):
        return inputs
    warning = Notice(
        "arc_shortened",
        f"The observations span more than {MOST_REVOLUTIONS} revolutions, so only the {len(times)} from "
        f"{times[0]} to {times[-1]} were fitted. Give start and stop to choose others.",
    )
    return replace(_read(database, request, replace(selection, start=times[0], stop=times[-1])), warnings=[warning])


def _read(database: Database, request: FitRequest, selection: Selection) -> Inputs:
    with database.read() as connection:
        left_out = set(request.leave_out)
        rows = [row for row in observations.selected(connection, selection) if row.id not in left_out]
        if not rows:
            bounded = request.start is not None or request.stop is not None
            raise ComputeError(f"{request.object} has no observations" + " in that span" * bounded)
        tracking = Tracking.of(connection, rows[0].object_id, rows)
        return Inputs(request, tracking, *_start(connection, request, rows), [])


def _start(
    connection: Connection, request: FitRequest, rows: list[ObservationRow]
) -> tuple[Candidate | None, int | None]:
    if request.initial:
        return Candidate(request.initial.orbit(None), POSTED, Standing.ASKED), None
    span = Instant(rows[0].time), Instant(rows[-1].time)
    choose = orbits.current_id if request.residuals_only else orbits.starting_id
    orbit_id = request.initial_orbit or choose(connection, rows[0].object_id, *span)
    if orbit_id is not None:
        doubted = Standing.STORED if request.initial_orbit is None else Standing.ASKED
        standing = Standing.TRUSTED if orbits.is_trusted(connection, orbit_id) else doubted
        trajectory = orbits.trajectory(connection, orbit_id)
        if request.asked_centers <= {trajectory.center}:
            return Candidate(trajectory, STORED, standing), orbit_id
        if request.initial_orbit is not None:
            raise ComputeError(f"orbit {orbit_id} is about the {trajectory.center.title()}, and the options are not")
    if request.residuals_only:
        raise ComputeError(f"{request.object} has no orbit to compare with; import one, or name one as `initial_orbit`")
    if not request.search:
        raise ComputeError(f"{request.object} has no orbit to start from; give one as `initial`, or allow the search")
    return None, None
