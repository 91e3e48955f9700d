"""The SGP4 elements that best follow another trajectory. Osculating elements written as a TLE would be far off."""

import math

import numpy as np
from scipy.optimize import least_squares

from app.compute.arrays import Floats, norms, turn
from app.compute.constants import DAY, EARTH_RADIUS
from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.motion.elements import Elements
from app.compute.motion.tle import MeanElements, MeanValues

_DRAG_BELOW = 2_000e3
_BSTAR_SIGMA, _MISFIT = 0.01, 300.0  # a weak prior, against about this error in each position
_LOST = 1e8  # metres, where SGP4 fails


def fit_mean_elements(times: Instant, states: Floats, epoch: Instant) -> MeanElements:
    """The epoch is at or next to the first time. The span grows, so the first guess need hold for one revolution."""
    days, frames = (times - epoch) / DAY, EarthFrame(times).gcrf_to_teme()
    positions = turn(frames, states[:, :3])
    first = Elements.of((states[0].reshape(2, 3) @ frames[0].T).ravel())
    if first.eccentricity > 0.99:
        raise ComputeError("SGP4 holds only closed orbits")
    sense, dragged = 1 if first.inclination < math.pi / 2 else -1, first.periapsis < EARTH_RADIUS + _DRAG_BELOW

    def elements(unknowns: Floats) -> MeanElements:
        """From unknowns that stay regular for round and equatorial orbits."""
        motion, k, h, q, p, longitude, bstar = unknowns - 1
        node, perigee, tilt = math.atan2(p, q), math.atan2(h, k), math.hypot(q, p)
        angles = np.degrees([node, perigee - sense * node, longitude - perigee]) % 360
        inclination = math.degrees(tilt if sense > 0 else math.pi - tilt)
        size = math.exp(motion) * DAY / first.period, min(math.hypot(k, h), 0.999), inclination
        return MeanElements(epoch, MeanValues._make([*size, *angles.tolist(), bstar * dragged, 0.0, 0.0]))

    def misses(unknowns: Floats, count: int) -> Floats:
        errors = elements(unknowns).teme_states(days[:count])[:, :3] - positions[:count]
        return np.append(np.nan_to_num(errors, nan=_LOST), _MISFIT * (unknowns[6] - 1) / _BSTAR_SIGMA)

    perigee = first.periapsis_argument + sense * first.node
    e, tilt = first.eccentricity, first.inclination if sense > 0 else math.pi - first.inclination
    shape = [e * math.cos(perigee), e * math.sin(perigee), tilt * math.cos(first.node), tilt * math.sin(first.node)]
    # One is added, so that the relative steps of the differences never vanish.
    unknowns = 1 + np.array([0, *shape, (perigee + math.tau * first.since_periapsis / first.period) % math.tau, 0])
    for revolutions in (1, 8, math.inf):
        count = max(int(np.searchsorted(days, revolutions * first.period / DAY)), min(10, days.size))
        unknowns = least_squares(misses, unknowns, args=(count,), x_scale="jac", diff_step=1e-8, max_nfev=40).x
    return _with_decay_rate(elements(unknowns))


def _with_decay_rate(elements: MeanElements) -> MeanElements:
    """SGP4 does not read it, but older programs and people do."""
    motions = []
    for minutes in (0.0, 144.0):
        elements.satellite.sgp4_tsince(minutes)
        motions.append(elements.satellite.nm * 1440 / math.tau)
    return MeanElements(elements.epoch, elements.values._replace(mean_motion_dot=(motions[1] - motions[0]) / 0.2))


def distances(elements: MeanElements, times: Instant, states: Floats) -> Floats:
    misses = norms(elements.states(times)[:, :3] - states[:, :3])
    if np.isnan(misses).any():
        raise ComputeError("SGP4 cannot follow the orbit over that span: it decays first")
    return misses
