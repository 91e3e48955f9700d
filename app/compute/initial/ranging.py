"""Systematic ranging: where a track is too short to fix an orbit, what it did not measure is tried on a grid."""

import math

import numpy as np

from app.compute.arrays import Floats, crosses, dots, local_axes, norms, units
from app.compute.constants import GM_EARTH
from app.compute.initial.lambert import lambert_states
from app.compute.initial.sightings import Sightings, sphere_intersection

_RANGES = np.exp(np.arange(math.log(120e3), math.log(5e8), 0.03))  # from re-entry to beyond the Moon, 3% apart
# Radial speeds, as shares of the escape speed; closer near zero, where low orbits must lie.
_RADIAL_SPEEDS = np.array([-0.85, -0.7, -0.55, -0.42, -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.42, 0.55, 0.7, 0.85])
_AZIMUTHS, _ELEVATIONS = np.radians(np.arange(0, 360, 20)), np.radians([10, 22, 35, 50, 65, 80])
_SHORTEST_PERIOD = 5_000.0  # seconds
_CHORD_MARGIN = 1.2  # on the distance covered at the escape speed, which rises if the object falls
_MOST_REVOLUTIONS = 3


def range_grid(two: Sightings) -> Floats:
    """States at the first of two directions, for a grid of ranges to each."""
    seconds = two.seconds[1] - two.seconds[0]
    first = two.station[0] + np.repeat(_RANGES, _RADIAL_SPEEDS.size)[:, None] * two.direction[0]
    radius = norms(first)
    reach = np.sqrt(2 * GM_EARTH / radius) * seconds
    climb = np.tile(_RADIAL_SPEEDS, _RANGES.size) * np.minimum(reach / radius, 2.0)
    second = sphere_intersection(two.station[1], two.direction[1], radius * np.exp(climb))
    near = norms(second - first) < _CHORD_MARGIN * reach
    ways = [(0, False, False)] + [(0, True, False)] * bool(seconds > _SHORTEST_PERIOD / 2)
    for revolutions in range(1, min(int(seconds / _SHORTEST_PERIOD), _MOST_REVOLUTIONS) + 1):
        ways += [(revolutions, long_way, upper) for long_way in (False, True) for upper in (False, True)]
    return np.vstack([lambert_states(first[near], second[near], seconds, *way) for way in ways])


def direction_grid(one: Sightings, rate: float) -> Floats:
    """States of the circular orbits that have a sighting's range and this range rate, for a grid of directions."""
    azimuth, elevation = (each.ravel() for each in np.meshgrid(_AZIMUTHS, _ELEVATIONS))
    sight = local_axes(azimuth, elevation)[:, 2] @ one.horizon[0, [1, 0, 2]]
    position = one.station[0] + one.range[0] * sight
    speed = np.sqrt(GM_EARTH / norms(position))
    sideways = units(crosses(position, sight))
    away = crosses(sideways, units(position))
    cosine = np.clip((rate + sight @ one.station_velocity[0]) / (speed * dots(away, sight)), -1, 1)[:, None]
    headings = [cosine * away + sign * np.sqrt(1 - cosine**2) * sideways for sign in (-1, 1)]
    return np.vstack([np.hstack([position, speed[:, None] * heading]) for heading in headings])
