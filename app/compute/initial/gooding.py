"""Gooding's angles-only method (1997, Celest. Mech. Dyn. Astron. 66, 387).

The first and last ranges are varied until the Lambert transfer between them meets the middle direction.
"""

import numpy as np
from scipy.optimize import root

from app.compute.arrays import Floats, norms
from app.compute.constants import EARTH_RADIUS, GM_EARTH
from app.compute.initial.lambert import lambert_states
from app.compute.initial.sightings import Sightings, sphere_intersection
from app.compute.motion.kepler import conic_states

_FIRST_RADII = (7.2e6, 15e6, 42e6)  # a low, a medium and the geostationary orbit
_RANGE_LIMITS = np.log([1e4, 1e10])
_MOST_EVALUATIONS = 40  # bounds the work spent on a start that does not converge
_EXACT = 1e-9  # radians
_DISTINCT = 1e-3  # of the radius


def gooding_states(three: Sightings, guesses: list[Floats]) -> list[Floats]:
    """States at the middle direction.

    They are the exact solutions, of under half a turn, that are reached from the guesses or from a few usual heights.
    """
    ends, middle = three[[0, 2]], three[[1]]

    def state(logarithms: Floats) -> Floats:
        ranges = np.exp(np.clip(logarithms, *_RANGE_LIMITS))
        positions, seconds = ends.station + ranges[:, None] * ends.direction, ends.seconds - ends.lag * ranges
        first = lambert_states(positions[:1], positions[1:], seconds[1] - seconds[0])[0]
        return conic_states(first, middle.seconds - seconds[0], GM_EARTH)[0]

    def miss(logarithms: Floats) -> Floats:
        return np.nan_to_num(middle.residuals(state(logarithms)[None])[0, :2], nan=1.0)

    starts = [conic_states(guess, ends.seconds - middle.seconds, GM_EARTH)[:, :3] for guess in guesses]
    starts += [sphere_intersection(ends.station, ends.direction, radius) for radius in _FIRST_RADII]
    states: list[Floats] = []
    for positions in starts:
        solved = root(
            miss, np.log(norms(positions - ends.station)), options={"maxfev": _MOST_EVALUATIONS, "xtol": 1e-12}
        )
        found = state(solved.x)
        new = all(norms(found[:3] - other[:3]) > _DISTINCT * norms(other[:3]) for other in states)
        if norms(solved.fun) < _EXACT and norms(found[:3]) > EARTH_RADIUS and new:
            states.append(found)
    return states
