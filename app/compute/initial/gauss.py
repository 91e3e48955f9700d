"""Gauss's angles-only method, as in Curtis 2014, Orbital Mechanics for Engineering Students, section 5.10.

The arc must be short enough for the f and g series, and long enough to show its curvature.
"""

import numpy as np

from app.compute.arrays import Floats, crosses, norms
from app.compute.constants import EARTH_RADIUS, GM_EARTH
from app.compute.initial.gibbs import herrick_gibbs_velocity
from app.compute.initial.sightings import Sightings
from app.compute.motion.kepler import conic_states


def gauss_states(three: Sightings) -> list[Floats]:
    """At the middle direction, one state for each root of the eighth-degree equation with positive ranges."""
    sights, stations = three.direction, three.station
    before, after = three.seconds[[0, 2]] - three.seconds[1]
    volume = np.linalg.det(sights)
    if abs(volume) < 1e-15 or before * after == 0:
        return []
    # The middle position is c1 r1 + c3 r3. From the f and g series, each c = steady + bending / r^3.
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
            states.append(
                np.concatenate([positions[1], herrick_gibbs_velocity(positions, three.seconds - three.lag * ranges)])
            )
    return [conic_states(state, three.lag[1] * norms(state[:3] - stations[1]), GM_EARTH)[0] for state in states]
