"""Closest approaches, and the shape of a pass on the sky. These methods store nothing."""

import math
from typing import get_args

import numpy as np

from app.compute.arrays import Floats, norms, spherical_angles, units
from app.compute.errors import ComputeError
from app.compute.sky import closest_approach, visible_trajectory
from app.compute.sky.event_search import TIME
from app.notices import Notice
from app.schemas.pointing import (
    Aimed,
    Approach,
    Approaches,
    CircularPoint,
    CurvePoint,
    PublishedMoment,
    SmallCircle,
    SmallCircleRequest,
    TrackPoint,
    VisibleTrajectory,
    VisibleTrajectoryRequest,
)
from app.services.errors import ClientError
from app.services.sky.station_sky import StationSky, direction_of
from app.store.database import Database

_SHORT_ARC = 0.1  # radians


def five_approaches(database: Database, request: Aimed) -> Approaches:
    sky = StationSky(database, request)
    if sky.elements.eccentricity >= 1:
        raise ClientError("the approach equations hold only for ellipses", "state")
    return Approaches(items=[_approach(sky, kind) for kind in get_args(closest_approach.Kind)], warnings=sky.warnings)


def _approach(sky: StationSky, kind: closest_approach.Kind) -> Approach:
    published, true, near, warnings = None, None, 0.0, []
    try:
        solution = closest_approach.published_solution(kind, sky.states, sky.station, 0.0)
        near = solution.seconds
        published = PublishedMoment(
            **vars(sky.show(sky.orbit, near)),
            eccentric_anomaly_deg=math.degrees(solution.eccentric_anomaly),
            iterations=solution.iterations,
        )
    except ComputeError as error:
        warnings.append(Notice("no_published_approach", f"There is no solution by the paper's method: {error}."))
    try:
        true = sky.show(sky.orbit, sky.approach(kind, sky.orbit, near))
    except ComputeError as error:
        warnings.append(Notice("no_true_approach", f"With the station moving, {error}."))
    if true and true.elevation_deg < 0:
        warnings.append(Notice("below_horizon", "This approach is below the horizon."))
    return Approach(kind=kind, published=published, true=true, warnings=warnings)


def trajectory_on_the_sky(database: Database, request: VisibleTrajectoryRequest) -> VisibleTrajectory:
    sky = StationSky(database, request)
    observer, axes = sky.observer(np.zeros(1)), sky.elements.axes()
    place, to_local = axes @ observer.position[0], observer.horizon[0, [1, 0, 2]] @ axes.T
    terms = visible_trajectory.coefficients(sky.elements, place)
    directions = visible_trajectory.curve(sky.elements, place, request.points)
    longitudes = spherical_angles(directions)[0]
    roots = np.degrees(visible_trajectory.latitudes(terms, longitudes))
    curve = [
        CurvePoint(
            **vars(direction_of(to_local @ direction)),
            longitude_deg=longitude,
            latitude_deg=latitude,
            roots_deg=both[np.isfinite(both)].tolist(),
        )
        for longitude, latitude, both, direction in zip(
            *np.degrees(spherical_angles(directions)), roots, directions, strict=True
        )
    ]
    to_earth = np.array([observer.earth.from_gcrf[0], observer.earth.gcrf_to_teme()[0]]) @ axes.T
    points = visible_trajectory.circular_points(sky.elements, math.hypot(*place))
    return VisibleTrajectory(
        axes=axes.tolist(),
        observer_m=place.tolist(),
        coefficients=dict(zip("abcd", terms.tolist(), strict=True)),
        curve=curve,
        circular_points=[_circular_point(point, to_earth) for point in points],
        warnings=sky.warnings,
    )


def _circular_point(point: visible_trajectory.CircularPoint, to_earth: Floats) -> CircularPoint:
    """`to_earth` holds the rotations from the orbital axes to ITRF and to TEME."""
    (longitude, sidereal), (latitude, _) = np.degrees(spherical_angles(to_earth @ point.position))
    return CircularPoint(
        side="apogee" if point.apogee_side else "perigee",
        position_m=point.position.tolist(),
        latitude_deg=latitude,
        longitude_deg=longitude,
        sidereal_time_deg=sidereal,
        pole=point.pole.tolist(),
        radius_deg=math.degrees(point.radius),
        greatest_elevation_deg=math.degrees(point.greatest_elevation),
        visible=point.greatest_elevation > 0,
    )


def small_circle(database: Database, request: SmallCircleRequest) -> SmallCircle:
    sky = StationSky(database, request)
    passes, index, start = sky.nearest_pass(sky.orbit, 0.0, request.min_elevation_deg)
    if index is None:
        raise ClientError(f"no pass within {sky.reach / 3600:.1f} h of that time rises above min_elevation_deg", "time")
    rise, _, fall = passes.events[index, :, TIME].tolist()
    seconds = float(start - sky.time) + np.linspace(rise, fall, request.points)
    directions = units(sky.local(sky.orbit, seconds))
    circle, great = (visible_trajectory.fit_circle(directions, each) for each in (False, True))
    largest, warnings = 60 * math.degrees(np.abs(circle.residuals).max()), sky.warnings
    if request.field_of_view_arcmin and largest > request.field_of_view_arcmin / 2:
        text = "The object leaves the field of view unless the fourth axis is moved too."
        warnings.append(Notice("leaves_field_of_view", text))
    if passes.cut[index].any() or norms(directions - directions[0]).max() < _SHORT_ARC:
        text = "The arc is short, or does not rise and set, so it fixes the circle poorly."
        warnings.append(Notice("arc_too_short", text))
    columns = (sky.time + seconds).rounded(1e-6).texts(), np.degrees(circle.turned), 60 * np.degrees(circle.residuals)
    return SmallCircle(
        pole=direction_of(circle.pole),
        radius_deg=math.degrees(circle.radius),
        largest_residual_arcmin=largest,
        great_circle_residual_arcmin=60 * math.degrees(np.abs(great.residuals).max()),
        track=[
            TrackPoint(**vars(direction_of(direction)), time=time, angle_deg=angle, residual_arcmin=residual)
            for time, angle, residual, direction in zip(*columns, directions, strict=True)
        ],
        warnings=warnings,
    )
