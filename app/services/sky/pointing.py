"""The pointing methods that follow a satellite over one station. They store nothing."""

import math
from typing import get_args

import numpy as np

from app.compute.arrays import Floats, norms, spherical_angles, turn, units
from app.compute.constants import EARTH_SPIN
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.initial.sightings import Sightings
from app.compute.measurements.observer import Observer
from app.compute.motion.elements import Elements
from app.compute.motion.trajectory import Trajectory
from app.compute.sky import closest_approach, correction, visible_trajectory
from app.compute.sky.correction import LONGEST_DELAY, Shifted
from app.compute.sky.event_search import TIME
from app.compute.sky.passes import CULMINATION, MARGIN, Passes, find_passes
from app.services.errors import ClientError
from app.services.observing.observations import posted_columns
from app.services.paging import Document
from app.services.sky.passes import show_passes
from app.services.sky.pointing_requests import Aimed, CorrectionRequest, SmallCircleRequest, VisibleTrajectoryRequest
from app.store.database import Database

_BAND_POINTS = 13
_LINEAR_SHIFT, _NEAR_ZENITH = math.radians(3), math.radians(80)


class _Sky:
    """A request's orbit and station. Times are seconds from the request's own."""

    def __init__(self, database: Database, request: Aimed) -> None:
        self.time = request.time
        with database.read() as connection:
            self.site = request.site(connection)
            self.stored, self.warnings = request.trajectory(connection, self.time)
        if np.isnan(state := self.stored.state(self.time)).any():
            raise ClientError(f"the orbit gives no position at that time: {self.stored.limits()}", "time")
        self.elements = Elements.of(state)
        self.reach = closest_approach.search_reach(self.elements.period)
        spare = 2 * self.reach + LONGEST_DELAY + MARGIN
        self.orbit = self.stored.over(self.time + -spare, self.time + spare)

    def observer(self, seconds: Floats) -> Observer:
        return Observer(self.time + seconds, [self.site], np.zeros(seconds.size, dtype=int))

    def station(self, seconds: Floats) -> Floats:
        return self.observer(seconds).position

    def states(self, seconds: Floats) -> Floats:
        return self.orbit.states(self.time + seconds)

    def approach(self, kind: closest_approach.Kind, orbit: Trajectory, near: float = 0.0) -> float:
        def states(seconds: Floats) -> Floats:
            return orbit.states(self.time + seconds)

        return closest_approach.closest_approach_time(kind, states, self.station, near, self.elements.period)

    def local(self, orbit: Trajectory, seconds: Floats) -> Floats:
        """North, east and up."""
        observer = self.observer(seconds)
        return turn(observer.horizon[:, [1, 0, 2]], orbit.states(observer.times)[:, :3] - observer.position)

    def show(self, orbit: Trajectory, seconds: float) -> Document:
        (local,), time = self.local(orbit, np.array([seconds])), (self.time + seconds).rounded(1e-6)
        return {
            "time": time,
            **_direction(local),
            "range_m": norms(local),
            "position_m": orbit.state(time)[:3].tolist(),
        }

    def nearest_pass(self, orbit: Trajectory, near: float, lowest_deg: float) -> tuple[Passes, int | None, Instant]:
        start = self.time + (near - self.reach)
        passes = find_passes([orbit], self.site, start, start + 2 * self.reach, math.radians(lowest_deg))
        away = np.abs(passes.events[:, CULMINATION, TIME] - self.reach)
        return passes, int(np.argmin(away)) if away.size else None, start


def _direction(local: Floats) -> Document:
    azimuth, elevation = np.degrees(spherical_angles(local)).tolist()
    return {"azimuth_deg": azimuth, "elevation_deg": elevation}


def five_approaches(database: Database, request: Aimed) -> Document:
    sky, items = _Sky(database, request), []
    if sky.elements.eccentricity >= 1:
        raise ClientError("the approach equations hold only for ellipses", "state")
    for kind in get_args(closest_approach.Kind):
        item: Document = {"kind": kind, "published": None, "true": None, "warnings": []}
        near = 0.0
        try:
            solution = closest_approach.published_solution(kind, sky.states, sky.station, 0.0)
            details = {
                "eccentric_anomaly_deg": math.degrees(solution.eccentric_anomaly),
                "iterations": solution.iterations,
            }
            item["published"], near = sky.show(sky.orbit, solution.seconds) | details, solution.seconds
        except ComputeError as error:
            item["warnings"].append(f"There is no solution by the paper's method: {error}.")
        try:
            item["true"] = sky.show(sky.orbit, sky.approach(kind, sky.orbit, near))
        except ComputeError as error:
            item["warnings"].append(f"With the station moving, {error}.")
        if item["true"] and item["true"]["elevation_deg"] < 0:
            item["warnings"].append("This approach is below the horizon.")
        items.append(item)
    return {"items": items, "warnings": sky.warnings}


def trajectory_on_the_sky(database: Database, request: VisibleTrajectoryRequest) -> Document:
    sky = _Sky(database, request)
    observer, axes = sky.observer(np.zeros(1)), sky.elements.axes()
    place, to_local = axes @ observer.position[0], observer.horizon[0, [1, 0, 2]] @ axes.T
    terms = visible_trajectory.coefficients(sky.elements, place)
    directions = visible_trajectory.curve(sky.elements, place, request.points)
    longitudes = spherical_angles(directions)[0]
    roots = np.degrees(visible_trajectory.latitudes(terms, longitudes))
    curve = [
        {"longitude_deg": longitude, "latitude_deg": latitude, "roots_deg": both[np.isfinite(both)].tolist()}
        | _direction(to_local @ direction)
        for longitude, latitude, both, direction in zip(
            *np.degrees(spherical_angles(directions)), roots, directions, strict=True
        )
    ]
    points = []
    for point in visible_trajectory.circular_points(sky.elements, math.hypot(*place)):
        to_itrf, to_teme = observer.earth.from_gcrf[0], observer.earth.gcrf_to_teme()[0]
        (longitude, sidereal), (latitude, _) = np.degrees(
            spherical_angles(np.array([to_itrf, to_teme]) @ axes.T @ point.position)
        )
        points.append(
            {"side": "apogee" if point.apogee_side else "perigee", "position_m": point.position.tolist()}
            | {"latitude_deg": latitude, "longitude_deg": longitude, "sidereal_time_deg": sidereal}
            | {"pole": point.pole.tolist(), "radius_deg": math.degrees(point.radius)}
            | {
                "greatest_elevation_deg": math.degrees(point.greatest_elevation),
                "visible": point.greatest_elevation > 0,
            }
        )
    shown = {"coefficients": dict(zip("abcd", terms.tolist(), strict=True)), "observer_m": place.tolist()}
    return shown | {"axes": axes.tolist(), "curve": curve, "circular_points": points, "warnings": sky.warnings}


def small_circle(database: Database, request: SmallCircleRequest) -> Document:
    sky = _Sky(database, request)
    passes, index, start = sky.nearest_pass(sky.orbit, 0.0, request.min_elevation_deg)
    if index is None:
        raise ClientError(f"no pass within {sky.reach / 3600:.1f} h of that time rises above min_elevation_deg", "time")
    rise, _, fall = passes.events[index, :, TIME].tolist()
    seconds = float(start - sky.time) + np.linspace(rise, fall, request.points)
    directions = units(sky.local(sky.orbit, seconds))
    circle, great = (visible_trajectory.fit_circle(directions, each) for each in (False, True))
    largest, warnings = 60 * math.degrees(np.abs(circle.residuals).max()), sky.warnings
    if request.field_of_view_arcmin and largest > request.field_of_view_arcmin / 2:
        warnings.append("The object leaves the field of view unless the fourth axis is moved too.")
    if passes.cut[index].any() or norms(directions - directions[0]).max() < 0.1:
        warnings.append("The arc is short, or does not rise and set, so it fixes the circle poorly.")
    columns = (sky.time + seconds).rounded(1e-6).texts(), np.degrees(circle.turned), 60 * np.degrees(circle.residuals)
    return {
        "pole": _direction(circle.pole),
        "radius_deg": math.degrees(circle.radius),
        "largest_residual_arcmin": largest,
        "great_circle_residual_arcmin": 60 * math.degrees(np.abs(great.residuals).max()),
        "track": [
            {"time": time, "angle_deg": angle, "residual_arcmin": residual, **_direction(direction)}
            for time, angle, residual, direction in zip(*columns, directions, strict=True)
        ],
        "warnings": warnings,
    }


def corrected_ephemeris(database: Database, request: CorrectionRequest) -> Document:
    sky = _Sky(database, request)
    seconds = sky.approach("angular", sky.orbit)
    predicted, observer = sky.show(sky.orbit, seconds), sky.observer(np.array([seconds]))
    by_tau = correction.approach_slopes(
        sky.states(np.array([seconds]))[0], observer.position[0], units(observer.earth.spin[0])
    )
    angles, warnings = np.radians([predicted["azimuth_deg"], predicted["elevation_deg"]]).tolist(), sky.warnings

    def first_order(shift: float) -> Document:
        azimuth, elevation = map(math.degrees, correction.moved(angles[0], angles[1], by_tau, shift))
        return {"tau_shift_deg": math.degrees(shift), "azimuth_deg": azimuth, "elevation_deg": elevation}

    shifts = math.radians(request.search_tau_deg) * np.linspace(-1, 1, _BAND_POINTS)
    answer = {
        "predicted": predicted,
        "azimuth_by_tau": by_tau[0],
        "elevation_by_tau": by_tau[1],
        "time_by_tau_s_deg": math.radians(by_tau[2]),
        "search_band": [first_order(shift) | {"delay_s": shift / EARTH_SPIN} for shift in shifts],
        "corrected": None,
    }
    if shifted := _shifted(database, request, sky, angles[1], by_tau[1]):
        near = sky.approach("angular", shifted, seconds + shifted.delay)
        passes, index, start = sky.nearest_pass(shifted, near, request.min_elevation_deg)
        same_pass = index is not None and abs(passes.events[index, CULMINATION, TIME] - sky.reach) < sky.reach / 4
        answer["corrected"] = {
            "delay_s": shifted.delay,
            "node_shift_deg": math.degrees(shifted.node_shift),
            "first_order": first_order(shifted.tau_shift),
            "approach": sky.show(shifted, near),
            "pass": show_passes(passes, np.array([index]), start)[0] if same_pass else None,
        }
    if max(shifts[-1], abs(shifted.tau_shift) if shifted else 0) > _LINEAR_SHIFT * 1.000001:
        warnings.append("Beyond a shift of 3 degrees, first-order directions err by more than a degree.")
    if not 0 < angles[1] < _NEAR_ZENITH:
        warnings.append(
            "The approach is below the horizon." if angles[1] <= 0 else "Near the zenith the azimuth is unsteady."
        )
    return answer | {"warnings": warnings}


def _shifted(
    database: Database, request: CorrectionRequest, sky: _Sky, elevation: float, slope: float
) -> Shifted | None:
    """A shift of tau that comes with no time is taken as a turn of the plane."""
    if request.sighting:
        with database.read() as connection:
            given = [] if isinstance(request.station, str) else [request.station]
            seen = Sightings.of(posted_columns(connection, [request.sighting], given))
        found = correction.through_sighting(
            sky.stored.over(seen.epoch + -2 * LONGEST_DELAY, seen.epoch + 2 * LONGEST_DELAY), seen
        )
        return Shifted(sky.orbit, found.delay, found.node_shift)
    if request.observed_elevation_deg is not None:
        error = math.radians(request.observed_elevation_deg) - elevation
        return Shifted(sky.orbit, 0.0, -correction.shift_from_elevation(error, slope))
    return None if request.tau_shift_deg is None else Shifted(sky.orbit, 0.0, -math.radians(request.tau_shift_deg))
