"""A circular orbit from one station's directions (Surnin 1968).

The period comes from two crossings of the celestial equator, and the plane from the culmination: the moment when
the inertial velocity is level, which is not that of the highest elevation. Eqs. 22 to 29, in which a sign is
misprinted, reduce to one cross product; eqs. 5 to 20 are replaced by a root search on the trial orbit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import erfa
import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import brentq

from app.compute.arrays import Floats, crosses, norms, turn, units
from app.compute.constants import EARTH_RADIUS, EARTH_SPIN, FIELD_RADIUS, GM_EARTH, J2
from app.compute.errors import ComputeError
from app.compute.initial.sightings import Sightings, sphere_intersection
from app.compute.measurements.observations import PASS_GAP
from app.notices import Notice

_GROUP = 5  # points about each moment that is interpolated
_HIGH, _TOO_HIGH = math.radians(75), math.radians(85)
_LOWEST_CROSSING = math.radians(10)  # the paper's limit, below which refraction is unsure
_BELOW_TOP = math.radians(10)  # nearer the top the elevation changes too slowly to time a crossing
_TRIED_CROSSINGS = 30  # elevations between those limits, so a degree or two apart
_GAP = 3.0  # times the usual spacing of the observations
_MOST_REVOLUTIONS = 30  # between crossings; more cannot be counted from the speed across the sky
_COUNT_TOLERANCE = 0.25  # revolutions from a whole number
_NEAR_TOP = 0.3  # radians, within which a direction must lie for the culmination to be interpolated
_MOST_ITERATIONS, _CONVERGED = 30, 1e-4  # seconds


@dataclass(frozen=True)
class CircularOrbit:
    culmination: float
    state: Floats  # at the culmination
    radius: float  # the osculating semi-major axis at the node, if it comes from the period
    inclination: float
    node: float
    node_seconds: float
    elevation: float  # whose two crossings were timed
    duration: float  # between them
    nodal_period: float | None
    warnings: list[Notice]


class _Pass:
    def __init__(self, seen: Sightings) -> None:
        self.seen, self.local = seen, turn(seen.horizon, seen.direction)
        self.elevations = np.arcsin(self.local[:, 2])

    def station_at(self, seconds: float) -> tuple[Floats, Floats]:
        """Its position and its horizon."""
        turned = erfa.rz(EARTH_SPIN * (seconds - self.seen.seconds[0]), np.eye(3))
        return self.seen.station[0] @ turned, self.seen.horizon[0] @ turned

    def curve(self, values: Floats, near: float) -> Callable[[float], Any]:
        """The polynomial of lowest degree that fits the nearest few values within their noise."""
        rows = np.argsort(np.abs(self.seen.seconds - near))[:_GROUP]
        since, noise = self.seen.seconds[rows] - near, self.seen.sigmas[rows, :2].max()
        for degree in range(1, np.unique(since).size):
            terms = polynomial.polyfit(since, values[rows], degree)
            if np.abs(polynomial.polyval(since, terms).T - values[rows]).max() < 3 * noise:
                break
        return lambda seconds: polynomial.polyval(seconds - near, terms)

    def crossing(self, values: Floats, rising: bool) -> float | None:
        """When the values pass through zero."""
        signs = np.diff((values > 0).astype(int))
        if not (places := np.flatnonzero(signs == (1 if rising else -1))).size:
            return None
        before, after = self.seen.seconds[places[0] : places[0] + 2]
        curve, step = self.curve(values, (before + after) / 2), after - before
        for reach in (0, step, 3 * step):  # smoothing can move the crossing past a neighbour
            if curve(before - reach) * curve(after + reach) < 0:
                return brentq(curve, before - reach, after + reach)
        return None

    def crossing_elevation(self) -> float:
        """The lowest that both ends of the pass show; or, if the paper rules that out, the nearest that it allows."""
        ends = min(_GROUP, max(len(self.seen) // 5, 2))
        lowest = float(max(self.elevations[:ends].mean(), self.elevations[-ends:].mean()))
        low, high = _LOWEST_CROSSING, float(self.elevations.max()) - _BELOW_TOP
        if low < lowest < high or high <= low:
            return lowest
        allowed = [float(each) for each in np.linspace(low, high, _TRIED_CROSSINGS + 2)[1:-1] if self._shows(each)]
        return min(allowed, key=lambda each: abs(each - lowest), default=lowest)

    def _shows(self, elevation: float) -> bool:
        """Whether the pass rises and sets through an elevation, and not in a gap of the observations."""
        steps, crossed = np.diff(self.seen.seconds), np.diff(self.elevations > elevation)
        return bool(crossed.sum() > 1 and steps[crossed].max() <= _GAP * np.median(steps[steps > 0]))


def from_one_station(
    sightings: Sightings, radius: float | None = None, elevation: float | None = None, revolutions: int | None = None
) -> CircularOrbit:
    """Uses the pass that rises furthest above both its ends; and, without a radius, two that cross the equator."""
    seen = sightings[sightings.directed]
    if np.unique(seen.site).size != 1:
        raise ComputeError("this takes directions from one station, and one only")
    passes = [_Pass(seen[rows]) for rows in seen.runs(PASS_GAP) if np.unique(seen.seconds[rows]).size > 1]
    if not passes:
        raise ComputeError("no pass has directions at two times")
    main = max(passes, key=lambda each: each.elevations.max() - each.elevations[[0, -1]].max())
    elevation = elevation or main.crossing_elevation()
    rise, fall = (main.crossing(main.elevations - elevation, rising) for rising in (True, False))
    if rise is None or fall is None or fall <= rise:
        raise ComputeError(f"no pass is seen both rising and setting through {math.degrees(elevation):.1f} degrees")
    period = None if radius else _nodal_period(passes, main, revolutions)
    latitude = math.asin(seen.horizon[0, 2, 2])
    size, inclination, top = radius or EARTH_RADIUS, latitude, (rise + fall) / 2
    for _ in range(_MOST_ITERATIONS):
        if period:  # eq. 2
            j2_factor = 1 + 9 * J2 * (FIELD_RADIUS / size) ** 2 * (1 - 5 / 6 * math.sin(inclination) ** 2)
            size = (GM_EARTH * (period / math.tau) ** 2 * j2_factor) ** (1 / 3)
        state, height = _culminating(main, top, size)
        normal = units(crosses(state[:3], state[3:]))
        inclination = math.acos(normal[2])
        following = (rise + fall) / 2 - _midpoint_lag(main, top, state, elevation)
        if abs(following - top) < _CONVERGED:
            break
        top = following
    else:
        raise ComputeError("the time of culmination does not settle")
    towards_node = np.array([-normal[1], normal[0], 0.0])
    argument = math.atan2(state[:3] @ crosses(normal, towards_node), state[:3] @ towards_node) % math.tau
    node, node_seconds = math.atan2(normal[0], -normal[1]) % math.tau, top - argument * math.sqrt(size**3 / GM_EARTH)
    warnings = _warnings(size, inclination, latitude, elevation, height)
    return CircularOrbit(top, state, size, inclination, node, node_seconds, elevation, fall - rise, period, warnings)


def _culminating(main: _Pass, seconds: float, radius: float) -> tuple[Floats, float]:
    """The state of the orbit that culminates then, and its elevation."""
    (station, horizon), curve = main.station_at(seconds), main.curve(main.local, seconds)
    if radius <= norms(station):
        raise ComputeError(f"an orbit of radius {radius / 1000:.0f} km lies below the station")
    if norms(main.local - curve(seconds)).min() > _NEAR_TOP:
        raise ComputeError("there are no directions near the top of the pass")
    if (height := math.asin(units(curve(seconds))[2])) > _TOO_HIGH:
        raise ComputeError("the pass goes within 5 degrees of the zenith, where its culmination fixes no plane")
    position = sphere_intersection(station, units(curve(seconds)) @ horizon, radius)
    heading = units(crosses(horizon[2], position))
    heading *= math.copysign(math.sqrt(GM_EARTH / radius), (curve(seconds + 1) - curve(seconds)) @ horizon @ heading)
    return np.concatenate([position, heading]), height


def _midpoint_lag(main: _Pass, top: float, state: Floats, elevation: float) -> float:
    """On a trial orbit, how long after the culmination the middle of its two crossings falls."""
    rate = float(norms(state[3:]) / norms(state[:3]))

    def above(since: float) -> float:
        station, horizon = main.station_at(top + since)
        position = math.cos(rate * since) * state[:3] + math.sin(rate * since) / rate * state[3:]
        return units(position - station) @ horizon[2] - math.sin(elevation)

    quarter = math.pi / (2 * rate)
    if above(0) <= 0 or max(above(-quarter), above(quarter)) >= 0:
        raise ComputeError(f"the trial orbit does not rise and set through {math.degrees(elevation):.1f} degrees")
    return (brentq(above, -quarter, 0) + brentq(above, 0, quarter)) / 2


def _nodal_period(passes: list[_Pass], main: _Pass, revolutions: int | None) -> float:
    """On the celestial equator the satellite has the station's own z, and so the same latitude argument each time."""
    for rising in (True, False):
        times = [time for each in passes if (time := each.crossing(each.seen.direction[:, 2], rising)) is not None]
        if len(times) > 1:
            break
    else:
        raise ComputeError("give the radius, or two passes that cross the celestial equator in the same direction")
    if revolutions:
        return (times[-1] - times[0]) / revolutions
    period = math.tau * math.sqrt(_radius_by_speed(main.seen[[0, -1]]) ** 3 / GM_EARTH)
    for gap in (np.diff(times).min(), times[-1] - times[0]):  # the short gap refines the period for the long one
        count = round(gap / period)
        if (
            count < 1
            or abs(gap / period - count) > _COUNT_TOLERANCE
            or np.diff(times).min() > _MOST_REVOLUTIONS * period
        ):
            raise ComputeError(f"the equator is crossed {gap / period:.1f} revolutions apart: give their number")
        period = gap / count
    return period


def _radius_by_speed(two: Sightings) -> float:
    """Of the circular orbit that takes the observed time from one direction to the other."""

    def surplus(radius: float) -> float:
        chord = norms(np.diff(sphere_intersection(two.station, two.direction, radius), axis=0))[0]
        return 2 * math.asin(chord / (2 * radius)) - math.sqrt(GM_EARTH / radius**3) * float(np.ptp(two.seconds))

    radii = EARTH_RADIUS + np.geomspace(100e3, 1e8, 20)
    if not (places := np.flatnonzero(np.diff([surplus(radius) > 0 for radius in radii]))).size:
        raise ComputeError("no circular orbit crosses the sky at this speed")
    return brentq(surplus, *radii[places[0] : places[0] + 2])


def _warnings(radius: float, inclination: float, latitude: float, elevation: float, height: float) -> list[Notice]:
    warnings = []
    if height > _HIGH:
        text = "The pass is above 75 degrees, where a second in its timing turns the plane by a degree."
        warnings.append(Notice("pass_near_zenith", text))
    if not (7e6 < radius < 8e6 and abs(latitude) < inclination < math.pi - abs(latitude)):
        text = "The method is meant for radii of 7,000 to 8,000 km, and inclinations above the latitude."
        warnings.append(Notice("outside_method_range", text))
    if not _LOWEST_CROSSING < elevation < height - _BELOW_TOP:
        text = "The elevation whose crossings are timed should be above 10 degrees, and well below the top."
        warnings.append(Notice("crossing_elevation_poor", text))
    return warnings
