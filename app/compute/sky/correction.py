"""Correcting a stale ephemeris (Zhagar and Laucenieks 1982).

Old elements mostly err in two ways: the object is early or late, and its plane has turned about the Earth's axis.
Both change tau, the local sidereal time less the node, at which it passes.
"""

import math
from dataclasses import dataclass

import erfa
import numpy as np
from scipy.optimize import least_squares

from app.compute.arrays import Floats, crosses, local_axes, norms, spherical_angles, units
from app.compute.constants import EARTH_SPIN
from app.compute.earth.frames import EarthFrame, turn_states_back
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.initial.sightings import Sightings
from app.compute.motion.trajectory import Trajectory

LONGEST_DELAY = 1800.0  # seconds
_LEAST_SLOPE = 0.1  # of an angle by tau: with less, an error of the angle is magnified over tenfold


@dataclass(frozen=True, eq=False)
class Shifted(Trajectory):
    """An orbit that runs late, in a plane whose node is larger."""

    orbit: Trajectory
    delay: float
    node_shift: float

    @property
    def tau_shift(self) -> float:
        return EARTH_SPIN * self.delay - self.node_shift

    def states(self, times: Instant) -> Floats:
        pole = units(EarthFrame(times[:1]).spin[0])
        return turn_states_back(erfa.rv2m(self.node_shift * pole), self.orbit.states(times + -self.delay))

    def limits(self) -> str:
        return self.orbit.limits()


def slopes(
    latitude: float, azimuth: float, elevation: float, radius: float, station_radius: float, radius_slope: float = 0.0
) -> tuple[float, float]:
    """Of the azimuth and the elevation of the closest angular approach, by tau: eqs. 10 and 11.

    The second is rearranged to stay finite at the zenith, where the printed one is wrong.
    """
    level = station_radius * math.cos(elevation)
    apart = _geocentric_angle(elevation, radius, station_radius)
    distance = math.sqrt(radius**2 + station_radius**2 - 2 * radius * station_radius * math.cos(apart))
    by_plane = radius / distance * math.sin(elevation + apart) * math.cos(latitude) * math.sin(azimuth)
    by_height = level / (radius * distance) * radius_slope
    return math.sin(latitude) + math.cos(latitude) * math.cos(azimuth) * math.tan(apart), by_plane + by_height


def approach_slopes(state: Floats, station: Floats, pole: Floats) -> tuple[float, float, float]:
    """Those two slopes, and that of the time, for a state at its closest angular approach."""
    position, up, momentum = state[:3], units(station), crosses(state[:3], state[3:])
    east, normal, radius = units(crosses(pole, up)), units(momentum), math.hypot(*position)
    x, y, z = np.array([crosses(up, east), east, up]) @ (position - station)
    sine, off_plane = float(up @ pole), float(up @ normal)
    time_slope = float((normal @ pole - off_plane * sine) / (1 - off_plane**2) * radius**2 / norms(momentum))
    angles = math.asin(sine), math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    return *slopes(*angles, radius, math.hypot(*station), float(position @ state[3:]) / radius * time_slope), time_slope


def moved(azimuth: float, elevation: float, by_tau: tuple[float, ...], shift: float) -> tuple[float, float]:
    """Eq. 19, the first-order correction. Past the zenith the approach is on the other side."""
    azimuth, elevation = azimuth + shift * by_tau[0], elevation + shift * by_tau[1]
    if elevation > math.pi / 2:
        azimuth, elevation = azimuth + math.pi, math.pi - elevation
    return azimuth % math.tau, elevation


def turned(
    latitude: float, azimuth: float, elevation: float, radius: float, station_radius: float, shift: float
) -> tuple[float, float]:
    """The approach after a shift of tau of any size, for a circular orbit and a station that stands still.

    An approach is the point of the orbit's plane nearest to the station, so its direction and radius fix that plane.
    """
    apart = _geocentric_angle(elevation, radius, station_radius)
    east, north, up = local_axes(np.array(0.0), np.array(latitude))
    normal = math.cos(apart) * (math.sin(azimuth) * east + math.cos(azimuth) * north) - math.sin(apart) * up
    east, north, up = local_axes(np.array(shift), np.array(latitude))
    sight = radius * units(up - (up @ normal) * normal) - station_radius * up
    azimuth, elevation = map(float, spherical_angles(np.array([north, east, up]) @ sight))
    return azimuth, elevation


def _geocentric_angle(elevation: float, radius: float, station_radius: float) -> float:
    """The paper's psi: between the station and the satellite, at the Earth's centre."""
    return math.acos(station_radius * math.cos(elevation) / radius) - elevation


def shift_from_azimuth(error: float, azimuth_slope: float) -> float:
    """Eq. 19, solved for the shift. An azimuth that is half a turn off has only crossed the zenith."""
    if abs(azimuth_slope) < _LEAST_SLOPE:
        raise ComputeError("so near the equator, the azimuth of the approach does not show the shift")
    return math.remainder(error, math.pi) / azimuth_slope


def shift_from_elevation(error: float, elevation_slope: float) -> float:
    """Eq. 19, solved for the shift."""
    if abs(elevation_slope) < _LEAST_SLOPE:
        raise ComputeError("the approach is nearly due north or south, where its elevation does not show the shift")
    return error / elevation_slope


def through_sighting(orbit: Trajectory, seen: Sightings) -> Shifted:
    """The delay and the turn that put the orbit exactly on one direction."""
    times = seen.epoch + seen.seconds

    def misses(unknowns: Floats) -> Floats:
        states = Shifted(orbit, 1e3 * (unknowns[0] - 1), unknowns[1] - 1).states(times)
        return np.nan_to_num(seen.residuals(turn_states_back(seen.from_gcrf.T, states))[0, :2], nan=1.0)

    reach = np.array([LONGEST_DELAY / 1e3, 0.5])
    starts = (np.array([1 + share * reach[0], 1]) for share in (0, -0.15, 0.15, -0.5, 0.5))
    for start in starts:
        found = least_squares(misses, start, bounds=(1 - reach, 1 + reach), diff_step=1e-6, gtol=1e-14)
        if norms(found.fun) < 1e-7:
            if abs(np.linalg.det(units(found.jac.T))) < 0.02:
                raise ComputeError(
                    "there the orbit runs east or west, so a delay cannot be told from a turn of its plane"
                )
            return Shifted(orbit, 1e3 * float(found.x[0] - 1), float(found.x[1] - 1))
    raise ComputeError("no delay and turn of the plane bring the orbit to that sighting")
