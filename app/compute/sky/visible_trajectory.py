"""The shape of an orbit on the sky of an observer who stands still (Zhagar 1982), and the circle that a mount follows.

Orbital axes point to perigee, a quarter turn ahead of it, and along the normal.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, crosses, norms, units
from app.compute.errors import ComputeError
from app.compute.motion.elements import Elements


@dataclass(frozen=True)
class CircularPoint:
    """A place on the sphere from which the orbit is a small circle. Vectors are in orbital axes."""

    apogee_side: bool
    position: Floats
    pole: Floats
    radius: float
    greatest_elevation: float


@dataclass(frozen=True)
class Circle:
    pole: Floats
    radius: float
    residuals: Floats
    turned: Floats  # the angle about the pole, from the first direction


def coefficients(elements: Elements, observer: Floats) -> Floats:
    """A, B, C and D of eq. 8, for an observer given in orbital axes."""
    if elements.eccentricity >= 1:
        raise ComputeError("the visible-trajectory equation is offered for ellipses only")
    a, e = elements.semi_major_axis, elements.eccentricity
    b, (x, y, z) = a * math.sqrt(1 - e * e), observer
    return np.array([-z / a, -(x + a * e) / a, -z / b, -y / b])


def latitudes(terms: Floats, longitudes: Floats) -> Floats:
    """The two roots of eq. 8 at each longitude, shape (n, 2); NaN where there is one or none."""
    (a, b, c, d), cos, sin = terms, np.cos(longitudes), np.sin(longitudes)
    first, half, last = 1 - b * b - d * d, a * b * cos + c * d * sin, -((a * cos) ** 2) - (c * sin) ** 2
    if a == 0:  # seen from its own plane, the orbit is a great circle
        return np.column_stack([0 * cos, np.nan * cos])
    with np.errstate(all="ignore"):
        stable = -(half + np.copysign(np.sqrt(half * half - first * last), half))
        tangents = np.column_stack([stable / first, last / stable])
    return np.sort(np.where(np.isfinite(tangents) & (tangents * a > 0), np.arctan(tangents), np.nan), axis=1)


def curve(elements: Elements, observer: Floats, count: int) -> Floats:
    """Directions in orbital axes, at even steps of the eccentric anomaly."""
    a, e, anomalies = elements.semi_major_axis, elements.eccentricity, np.arange(count) * math.tau / count
    flat = a * np.column_stack([np.cos(anomalies) - e, math.sqrt(1 - e * e) * np.sin(anomalies), 0 * anomalies])
    return units(flat - observer)


def circular_points(elements: Elements, earth_radius: float) -> list[CircularPoint]:
    """Eq. 21. The object never rises at the pair on the perigee side; the other pair exists if 2 a e <= R."""
    if elements.periapsis < earth_radius:
        raise ComputeError("the perigee lies under the ground")
    e, p, points = elements.eccentricity, elements.periapsis * (1 + elements.eccentricity), []
    apsides = np.array([[elements.periapsis, 0, 0], [-p / (1 - e), 0, 0]])
    for sign in (1, -1) if e > 0 else (1,):
        if abs(x := e * (sign * math.hypot(p, earth_radius) - p)) <= earth_radius:
            for side in (1, -1):
                position = np.array([x, 0, side * math.sqrt(earth_radius**2 - x * x)])
                sights = units(apsides - position)
                radius = math.acos(np.clip(sights[0] @ sights[1], -1, 1)) / 2
                highest = math.asin((sights @ position).max() / earth_radius)
                points.append(CircularPoint(sign < 0, position, units(sights.sum(axis=0)), radius, highest))
    return points


def fit_circle(directions: Floats, great: bool = False) -> Circle:
    """The plane nearest to the unit vectors; through the origin for a great circle."""
    mean = directions.mean(axis=0)
    if len(directions) < 3 or np.linalg.svd(directions - mean, compute_uv=False)[1] < 1e-12:
        raise ComputeError("a circle takes three distinct directions")
    pole = np.linalg.svd(directions - mean * (not great), full_matrices=False)[2][2]
    pole *= math.copysign(1, pole @ mean)
    angles, start = np.arctan2(norms(crosses(directions, pole)), directions @ pole), units(crosses(pole, directions[0]))
    radius = math.pi / 2 if great else float(angles.mean())
    turned = np.unwrap(np.arctan2(directions @ start, directions @ crosses(start, pole)))
    return Circle(pole, radius, angles - radius, turned)
