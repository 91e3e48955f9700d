"""Orbits through three directions: the roots of Gauss's equation, and Gooding's iteration on two ranges.

Gauss's method as in Curtis 2014, Orbital Mechanics for Engineering Students, section 5.10; Gooding 1997,
Celest. Mech. Dyn. Astron. 66, 387. Each gives states at the middle direction.
"""

import numpy as np
from scipy.optimize import root

from app.compute.arrays import Floats, crosses, norms
from app.compute.constants import EARTH_RADIUS, GM_EARTH
from app.compute.initial.sightings import Sightings, on_sphere
from app.compute.initial.three_positions import by_series
from app.compute.initial.two_positions import departures
from app.compute.motion.kepler import conic_states

_FIRST_RADII = (7.2e6, 15e6, 42e6)
_RANGE_LIMITS = np.log([1e4, 1e10])


def from_series(three: Sightings) -> list[Floats]:
    """One state for each root that lies in front of the station. It needs a short arc that shows its curvature."""
    sights, stations = three.direction, three.station
    before, after = three.seconds[[0, 2]] - three.seconds[1]
    volume = np.linalg.det(sights)
    if abs(volume) < 1e-15 or before * after == 0:
        return []
    # The middle position is c1 r1 + c3 r3, with each c = steady + bending / r^3.
    steady = np.array([after, before - after, -before]) / (after - before)
    bending = steady * GM_EARTH / 6 * ((after - before) ** 2 - np.array([after, after - before, before]) ** 2)
    projections = crosses(np.roll(sights, -1, 0), np.roll(sights, -2, 0)) @ stations.T / volume
    a, b = projections[1] @ steady, projections[1] @ bending
    along = stations[1] @ sights[1]
    terms = [1, 0, -(a * a + 2 * a * along + stations[1] @ stations[1]), 0, 0, -2 * b * (a + along), 0, 0, -b * b]
    roots = EARTH_RADIUS * np.roots(terms / EARTH_RADIUS ** np.arange(9.0))
    states = []
    for radius in roots.real[(np.abs(roots.imag) < 1e-6 * roots.real) & (roots.real > EARTH_RADIUS)]:
        factors = steady + bending / radius**3
        ranges = -(projections @ factors) / factors
        if ranges.min() > 0:
            positions = stations + ranges[:, None] * sights
            states.append(np.concatenate([positions[1], by_series(positions, three.seconds - three.lag * ranges)]))
    return [conic_states(state, three.lag[1] * norms(state[:3] - stations[1]), GM_EARTH)[0] for state in states]


def by_iteration(three: Sightings, guesses: list[Floats]) -> list[Floats]:
    """Every exact solution, of under half a turn, that is reached from these states or from a few usual heights."""
    ends, middle = three[[0, 2]], three[[1]]

    def state(logarithms: Floats) -> Floats:
        ranges = np.exp(np.clip(logarithms, *_RANGE_LIMITS))
        positions, seconds = ends.station + ranges[:, None] * ends.direction, ends.seconds - ends.lag * ranges
        first = departures(positions[:1], positions[1:], seconds[1] - seconds[0])[0]
        return conic_states(first, middle.seconds - seconds[0], GM_EARTH)[0]

    def miss(logarithms: Floats) -> Floats:
        return np.nan_to_num(middle.residuals(state(logarithms)[None])[0, :2], nan=1.0)

    starts = [conic_states(guess, ends.seconds - middle.seconds, GM_EARTH)[:, :3] for guess in guesses]
    starts += [on_sphere(ends.station, ends.direction, radius) for radius in _FIRST_RADII]
    states: list[Floats] = []
    for positions in starts:
        solved = root(miss, np.log(norms(positions - ends.station)), options={"maxfev": 40, "xtol": 1e-12})
        found = state(solved.x)
        new = all(norms(found[:3] - other[:3]) > 1e-3 * norms(other[:3]) for other in states)
        if norms(solved.fun) < 1e-9 and norms(found[:3]) > EARTH_RADIUS and new:
            states.append(found)
    return states
