"""The five kinds of closest approach of a satellite to a station (Zhagar and Zarinsh 1982).

The paper freezes the station, solves for the eccentric anomaly and repeats; the station's velocity never enters,
so it ends some seconds from the true moment. Eq. 9 is derived anew, and eqs. 20, 21 and 34 are corrected.
The vertical is geocentric.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from app.compute.arrays import Floats, crosses, dots, norms, units
from app.compute.constants import DAY
from app.compute.errors import ComputeError
from app.compute.motion.elements import Elements

Kind = Literal["culmination", "radial", "horizontal", "vertical", "angular"]
Motion = Callable[[Floats], Floats]  # from seconds to states, or to a station's positions

_MOST_ITERATIONS, _CONVERGED = 30, 0.01  # seconds
SCAN_POINTS = 1201  # 400 to a revolution


@dataclass(frozen=True)
class Solution:
    seconds: float
    eccentric_anomaly: float
    iterations: int


def closeness(kind: Kind, positions: Floats, station: Floats) -> Floats:
    """The quantity that is greatest at an approach of that kind."""
    up, away = units(station), positions - station
    match kind:
        case "culmination":
            return dots(units(away), up)
        case "radial":
            return -dots(away, away)
        case "horizontal":
            return np.where(dots(positions, up) > 0, -(norms(crosses(positions, up)) ** 2), np.nan)
        case "vertical":
            return dots(away, up)
    return dots(units(positions), up)


def frozen_anomaly(kind: Kind, elements: Elements, station: Floats) -> float:
    """The eccentric anomaly of an approach to a station that stands still."""
    if elements.eccentricity >= 1:
        raise ComputeError("the approach equations hold only for ellipses")
    a, e, (p, q, _) = elements.semi_major_axis, elements.eccentricity, elements.axes()
    f, r2 = math.sqrt(1 - e * e), station @ station / a**2
    b1, b2 = station @ p / a, f * (station @ q) / a  # in units of a
    if math.hypot(b1, b2) < 1e-9 * math.sqrt(r2):
        raise ComputeError("the station is on the axis of the orbit")
    if kind in ("vertical", "angular"):
        return math.atan2(b2, b1 + e * math.hypot(b1, b2 / f) * (kind == "angular"))
    tilt, side = b1 * b1 - b2 * b2 - e * e * r2, e * (r2 - b1 * b1)
    flat = f * f * b1
    p1, p2, p3, p4, p5, p6 = {
        "culmination": (-b2 * (b1 + e), b1 * b2, tilt + e * flat, b2 * (1 + e * e + e * b1), side - flat, -e * b2),
        "radial": (0, 0, -e * e, -b2, b1 + e, 0),
        "horizontal": (-2 * b1 * b2, 0, tilt, e * b1 * b2, side, b1 * b2),
    }[kind]  # fmt: skip
    # A quartic in exp(iE) needs no squaring, unlike the paper's in cos E, and keeps its precision at the apsides.
    k2, k1 = complex(p1 - p2, -p3) / 4, complex(p4, -p5) / 2
    terms = np.array([k2, k1, (p1 + p2) / 2 + p6, k1.conjugate(), k2.conjugate()])
    roots = np.roots(np.where(np.abs(terms) > 1e-14 * np.abs(terms).max(), terms, 0))
    anomalies = np.angle(roots[np.abs(np.abs(roots) - 1) < 1e-5])
    values = closeness(kind, a * (np.outer(np.cos(anomalies) - e, p) + np.outer(f * np.sin(anomalies), q)), station)
    if np.isnan(values).all():
        raise ComputeError("there is no such approach on the station's side of the Earth")
    return float(anomalies[np.nanargmax(values)])


def published_solution(kind: Kind, satellite: Motion, station: Motion, seconds: float) -> Solution:
    """The paper's solution, on the revolution nearest to a time."""
    for iteration in range(1, _MOST_ITERATIONS + 1):
        if np.isnan(state := satellite(np.array([seconds]))[0]).any():
            break
        elements = Elements.of(state)
        anomaly = frozen_anomaly(kind, elements, station(np.array([seconds]))[0])
        since = (anomaly - elements.eccentricity * math.sin(anomaly)) * elements.period / math.tau
        change = math.remainder(since - elements.since_periapsis, elements.period)
        seconds += change
        if abs(change) > 2 * search_reach(elements.period):
            break
        if abs(change) < _CONVERGED:
            return Solution(seconds, anomaly % math.tau, iteration)
    raise ComputeError("the iteration does not settle, as happens on orbits of a day or longer")


def search_reach(period: float) -> float:
    """Seconds to each side of a time within which its nearest approach must lie."""
    return min(1.5 * period, DAY)


def closest_approach_time(
    kind: Kind, satellite: Motion, station: Motion, near: float, period: float, scan_points: int = SCAN_POINTS
) -> float:
    """The moment nearest to a time at which the closeness is greatest, with the station moving."""
    seconds = near + search_reach(period) * np.linspace(-1, 1, scan_points)
    moment = search_reach(period) / 60_000  # half the step of the central difference

    def slope(times: Floats) -> Floats:
        before, after = (
            closeness(kind, satellite(each)[:, :3], station(each)) for each in (times - moment, times + moment)
        )
        return after - before

    slopes = slope(seconds)
    if not (turns := np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))).size:
        raise ComputeError("there is no such approach near that time")
    nearest = turns[np.argmin(np.abs(seconds[turns] - near))]
    try:
        return brentq(lambda time: slope(np.array([time]))[0], *seconds[nearest : nearest + 2], xtol=1e-4)
    except ValueError:  # the turn was rounding error
        raise ComputeError("the object stands too still to have such an approach") from None
