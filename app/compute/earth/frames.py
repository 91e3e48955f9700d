"""Rotations between the celestial, terrestrial and SGP4 frames."""

from typing import Literal

import erfa
import numpy as np

from app.compute.arrays import Floats, crosses, turn, turn_back
from app.compute.constants import EARTH_SPIN
from app.compute.earth import almanac
from app.compute.earth.almanac import gcrf_to_itrf
from app.compute.earth.instant import Instant
from app.compute.earth.tides import sub_daily
from app.compute.jit import kernel

Frame = Literal["GCRF", "EME2000", "TEME", "ITRF"]

GCRF_TO_EME2000: Floats = erfa.bp06(erfa.DJ00, 0.0)[0]


@kernel
def _matrices(rows: Floats, angles: Floats) -> Floats:
    matrices = np.empty((angles.size, 3, 3))
    for n in range(angles.size):
        matrix = gcrf_to_itrf(rows[n], np.cos(angles[n]), np.sin(angles[n]))
        for i in range(3):
            for j in range(3):
                matrices[n, i, j] = matrix[i][j]
    return matrices


class EarthFrame:
    """The ITRF at an array of instants, with the Sun and Moon around it. Vectors held here are in GCRF."""

    def __init__(self, times: Instant) -> None:
        self.times = times
        self._rows = rows = almanac.rows_at(times)
        angle, self.pole = almanac.uniform_angle(times) + rows[:, almanac.PHASE], rows[:, almanac.POLE_X : almanac.UT1]
        rapid = sub_daily(rows[:, almanac.WIDTH :], angle)
        rows[:, almanac.POLE_X : almanac.UT1 + 1] += rapid
        self.angle = angle + EARTH_SPIN * rapid[:, 2]
        self.from_gcrf = _matrices(rows, self.angle)
        x, y = rows[:, almanac.CIP_X], rows[:, almanac.CIP_Y]
        self.spin = EARTH_SPIN * np.column_stack([x, y, np.sqrt(1 - x * x - y * y)])
        self.sun = rows[:, almanac.SUN : almanac.SUN + 3]
        self.moon = rows[:, almanac.MOON : almanac.MOON + 3]
        self.barycentric_velocity = rows[:, almanac.EARTH_VELOCITY : almanac.EARTH_VELOCITY + 3]

    def itrf_states(self, gcrf: Floats) -> Floats:
        position, velocity = gcrf[:, :3], gcrf[:, 3:] - crosses(self.spin, gcrf[:, :3])
        return np.hstack([turn(self.from_gcrf, position), turn(self.from_gcrf, velocity)])

    def gcrf_states(self, itrf: Floats) -> Floats:
        position = turn_back(self.from_gcrf, itrf[:, :3])
        return np.hstack([position, turn_back(self.from_gcrf, itrf[:, 3:]) + crosses(self.spin, position)])

    def gcrf_to_teme(self) -> Floats:
        """Matrices into SGP4's frame (Vallado et al. 2006, AIAA 2006-6753, appendix C)."""
        rows = self._rows
        sidereal = erfa.gmst82(*self.times.julian(rows[:, almanac.UT1]))
        wobble = erfa.pom00(rows[:, almanac.POLE_X], rows[:, almanac.POLE_Y], 0.0)
        return erfa.rz(-sidereal, wobble.transpose(0, 2, 1) @ self.from_gcrf)


def turn_states_back(matrices: Floats, states: Floats) -> Floats:
    """States out of a frame that turns too slowly to matter for velocities."""
    return np.concatenate([turn_back(matrices, states[..., :3]), turn_back(matrices, states[..., 3:])], axis=-1)


def in_gcrf(frame: Frame, times: Instant, states: Floats) -> Floats:
    match frame:
        case "EME2000":
            return turn_states_back(GCRF_TO_EME2000, states)
        case "TEME":
            return turn_states_back(EarthFrame(times).gcrf_to_teme(), states)
        case "ITRF":
            return EarthFrame(times).gcrf_states(states)
    return states
