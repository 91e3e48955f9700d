"""The first-orbit methods, each by itself. They store nothing."""

import math

import numpy as np

from app.compute.arrays import Floats, crosses, norms
from app.compute.constants import ARCSEC, DAY, EARTH_RADIUS
from app.compute.earth.frames import EarthFrame, in_gcrf, turn_states_back
from app.compute.earth.instant import Instant
from app.compute.fitting.solver.arcs import SHORTEST_PERIOD
from app.compute.initial import circular, geostationary, radar_passes
from app.compute.initial.gauss import gauss_states
from app.compute.initial.gibbs import three_position_orbit
from app.compute.initial.gooding import gooding_states
from app.compute.initial.lambert import transfers
from app.compute.initial.sightings import Sightings, evenly
from app.compute.measurements.observations import PASS_GAP
from app.compute.motion.elements import Elements
from app.notices import Notice
from app.schemas.initial_orbits import (
    MOST_REVOLUTIONS,
    AngleResidual,
    AnglesMethod,
    CircularOrbit,
    CircularRequest,
    FirstOrbit,
    FirstOrbits,
    GeostationaryOrbit,
    GeostationaryRequest,
    Located,
    RadarOrbit,
    SeenOrbit,
    Sense,
    ThreeDirectionOrbit,
    ThreePositionOrbit,
    ThreePositions,
    Transfer,
    TwoPositions,
)
from app.schemas.observations import Observed
from app.schemas.states import PostedState
from app.services.errors import ClientError
from app.services.observing.selection import read_observed
from app.services.orbits.states import show_elements, show_state
from app.store.database import Database

_ROUND, _FLAT = 1e-6, 1e-6  # an eccentricity, and the sine of an inclination


def _orbit(epoch: Instant, state: Floats, warnings: list[Notice]) -> FirstOrbit:
    elements, warnings = Elements.of(state), list(warnings)
    if elements.periapsis < EARTH_RADIUS:
        warnings.append(Notice("perigee_underground", "The perigee lies under the ground."))
    if elements.eccentricity < _ROUND:
        text = "The orbit is circular, so the argument and the time of perigee mean nothing."
        warnings.append(Notice("perigee_undefined", text))
    if math.sin(elements.inclination) < _FLAT:
        warnings.append(Notice("node_undefined", "The orbit lies in the equator, so the node means nothing."))
    of_date = turn_states_back(EarthFrame(epoch.as_array()).gcrf_to_teme()[0].T, state)
    return FirstOrbit(
        **vars(show_state(epoch, state)), elements_of_date=show_elements(epoch, of_date), warnings=warnings
    )


def _seen_orbit(seen: Sightings, seconds: float, state: Floats, warnings: list[Notice]) -> SeenOrbit:
    """With the residuals of the directions against two-body motion."""
    seen = seen[seen.directed]
    angles = norms(seen.conic_residuals(seconds, state)[:, :2]) / ARCSEC
    residuals = [
        AngleResidual(time=seen.epoch + at, angle_arcsec=angle) for at, angle in zip(seen.seconds, angles, strict=True)
    ]
    orbit = _orbit(seen.epoch + seconds, seen.in_gcrf(state), warnings)
    return SeenOrbit(**vars(orbit), residuals=residuals, rms_arcsec=math.sqrt(np.mean(angles**2)))


def _fullest_pass(seen: Sightings, what: str) -> Sightings:
    """Its first, middle and last sightings."""
    seen = seen.at_distinct_times()
    rows = max(seen.runs(PASS_GAP), key=len)
    if (rows := rows if rows.size >= 3 else np.arange(len(seen))).size < 3:
        raise ClientError(f"this takes {what} at three times, and there are {rows.size}", "observations")
    return seen[evenly(rows, 3)]


def _posted_positions(request: Located, count: int, timed: list[int]) -> tuple[Floats, Instant]:
    """In GCRF. A position with no time is given that of the first of those which must have one."""
    if len(request.positions) != count:
        raise ClientError(f"this takes {count} positions, and there are {len(request.positions)}", "positions")
    given = [each.time for each in request.positions]
    for index in range(count) if request.frame == "ITRF" else timed:
        if given[index] is None:
            raise ClientError("this position needs a time", f"positions.{index}.time")
    times = Instant([int(given[timed[0]] if time is None else time) for time in given])  # type: ignore[arg-type]
    states = np.array([[*each.position_m, 0, 0, 0] for each in request.positions], dtype=float)
    return in_gcrf(request.frame, times, states)[:, :3], times


def from_state(posted: PostedState) -> FirstOrbit:
    return _orbit(posted.epoch, posted.gcrf(), [])


def from_three_positions(database: Database, request: ThreePositions) -> ThreePositionOrbit:
    if request.positions:
        (positions, times), sigma = _posted_positions(request, 3, [1]), request.sigma_m
        timed = all(each.time is not None for each in request.positions)
    else:
        seen = Sightings.of(read_observed(database, request))
        seen, timed = _fullest_pass(seen[seen.located], "a range with a direction"), True
        positions, times = seen.positions @ seen.from_gcrf, seen.epoch + seen.bounce_seconds
        sigma = float(seen.position_sigmas.max())
    found = three_position_orbit(positions, times - times[1] if timed else None, sigma)
    orbit = _orbit(times[1], found.state, found.warnings)
    return ThreePositionOrbit(**vars(orbit), formula=found.formula, out_of_plane_deg=math.degrees(found.out_of_plane))


def from_two_positions(database: Database, request: TwoPositions) -> FirstOrbits[Transfer]:
    if request.positions:
        positions, times = _posted_positions(request, 2, [0, 1])
    else:
        seen = Sightings.of(read_observed(database, request))
        if (count := seen.located.sum()) < 2:
            raise ClientError(f"this takes two ranges with directions, and there are {count}", "observations")
        seen = seen[seen.located][[0, -1]]
        positions, times = seen.positions @ seen.from_gcrf, seen.epoch + seen.bounce_seconds
    seconds = float(times[1] - times[0])
    most = min(int(seconds / SHORTEST_PERIOD), MOST_REVOLUTIONS)
    counts = range(most + 1) if request.revolutions is None else [request.revolutions]
    items = []
    for transfer in transfers(positions[0], positions[1], seconds, counts):
        sense: Sense = "prograde" if crosses(transfer.state[:3], transfer.state[3:])[2] >= 0 else "retrograde"
        if request.sense in (None, sense):
            orbit = _orbit(times[0], transfer.state, [])
            items.append(
                Transfer(**vars(orbit), revolutions=transfer.revolutions, long_way=transfer.long_way, sense=sense)
            )
    warnings = [] if items else [Notice("no_solution", "No orbit joins the positions in that time and way.")]
    return FirstOrbits[Transfer](items=items, warnings=warnings)


def from_three_directions(database: Database, request: Observed) -> FirstOrbits[ThreeDirectionOrbit]:
    seen = Sightings.of(read_observed(database, request))
    three = _fullest_pass(seen[seen.directed], "a direction")
    near = seen[(seen.seconds >= three.seconds[0]) & (seen.seconds <= three.seconds[2])]
    roots = gauss_states(three)
    found: dict[AnglesMethod, list[Floats]] = {"iteration": gooding_states(three, roots), "series": roots}
    items = [
        ThreeDirectionOrbit(**vars(_seen_orbit(near, three.seconds[1], state, [])), method=method)
        for method, states in found.items()
        for state in states
    ]
    items.sort(key=lambda item: item.rms_arcsec)
    text = "No orbit passes through these directions: the arc is too short to show its bend."
    return FirstOrbits[ThreeDirectionOrbit](items=items, warnings=[] if items else [Notice("no_solution", text)])


def circular_orbit(database: Database, request: CircularRequest) -> CircularOrbit:
    seen = Sightings.of(read_observed(database, request))
    elevation = request.elevation_deg and math.radians(request.elevation_deg)
    orbit = circular.from_one_station(seen, request.radius_m, elevation, request.revolutions)
    same_pass = seen[np.abs(seen.seconds - orbit.culmination) < orbit.duration + PASS_GAP / 2]
    shown = _seen_orbit(same_pass, orbit.culmination, orbit.state, [])
    shown.warnings = orbit.warnings  # that a circular orbit has no perigee needs no saying
    return CircularOrbit(
        **vars(shown),
        node_time=seen.epoch + orbit.node_seconds,
        nodal_period_s=orbit.nodal_period,
        elevation_deg=math.degrees(orbit.elevation),
    )


def from_radar_passes(database: Database, request: Observed) -> FirstOrbits[RadarOrbit]:
    seen = Sightings.of(read_observed(database, request))
    found, warnings = radar_passes.join_passes(seen)
    items = []
    for joined in found:
        mean, epoch = joined.orbit, seen.epoch + joined.orbit.seconds
        items.append(
            RadarOrbit(
                **vars(_orbit(epoch, mean.trajectory(seen).state(epoch), [])),
                mean_elements=show_elements(epoch, mean.elements.state()),
                node_rate_deg_day=math.degrees(mean.node_rate) * DAY,
                periapsis_rate_deg_day=math.degrees(mean.perigee_rate) * DAY,
                revolutions=joined.revolutions,
                misfit_m=joined.misfit,
            )
        )
    return FirstOrbits[RadarOrbit](items=items, warnings=warnings)


def geostationary_orbit(database: Database, request: GeostationaryRequest) -> GeostationaryOrbit:
    seen = Sightings.of(read_observed(database, request))
    if not seen.directed.any():
        raise ClientError("this takes directions, and there are none", "observations")
    noise = float(np.median(seen.sigmas[seen.directed, :2]))
    sigmas = request.prior_sigmas(noise)
    orbit = geostationary.short_arc(seen, sigmas, tuple(request.damping))
    to_gcrf = np.kron(np.eye(2), seen.from_gcrf.T)
    return GeostationaryOrbit(
        **vars(_seen_orbit(seen, orbit.seconds, orbit.state, orbit.warnings)),
        covariance=(to_gcrf @ orbit.state_covariance @ to_gcrf.T).tolist(),
        regular_elements=orbit.elements.tolist(),
        regular_covariance=orbit.covariance.tolist(),
        weights=[(noise / sigma) ** 2 for sigma in sigmas],
        iterations=orbit.iterations,
    )
