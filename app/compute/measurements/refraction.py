"""Atmospheric refraction, integrated through a model atmosphere so that it holds down to the horizon."""

import erfa
import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import EARTH_RADIUS
from app.compute.measurements.troposphere import Weather

RADIO_WAVELENGTH = 0.03  # any: the air does not disperse radio waves
_LAPSE_RATE = 0.0065  # kelvin a metre, of the standard atmosphere
_POLYTROPE = 4.256  # the power of the temperature by which the density falls at that lapse rate
_VAPOUR_SCALE_HEIGHT = 2_000.0  # metres, the usual value
_TABLE_ROWS = 2000  # elevations, crowded towards the horizon, where the bending changes fastest
_ITERATIONS = 12  # each cuts the error fivefold at the horizon, and far more above it
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def _refractivity(weather: Weather, humidity: Floats | float, wavelength: Floats) -> Floats:
    """n - 1 at the ground, recovered from ERFA's constants: A - B = (n - 1)(1 - (n - 1)/2)."""
    a, b = erfa.refco(weather.pressure / 100, weather.temperature - 273.15, humidity, wavelength * 1e6)
    return 1 - np.sqrt(1 - 2 * (a - b))


def refraction(weather: Weather, wavelength: Floats, elevation: Floats) -> tuple[Floats, Floats]:
    """For a ray seen at `elevation`: its bending, and how far above the station its asymptote passes.

    The true elevation of an object at a distance d is the one seen, less the bending, plus that miss over d.
    The integral is that of tan z dn/n with n r sin z constant, in the dry polytrope of Hopfield 1969.
    """
    total = _refractivity(weather, weather.humidity, wavelength)[:, None]
    dry = _refractivity(weather, 0.0, wavelength)[:, None]
    top, root = weather.temperature[:, None] / _LAPSE_RATE, (_NODES + 1) / 2
    height = top * root**2  # the square removes the singularity at the horizon
    dry_part = dry * (1 - root**2) ** _POLYTROPE
    wet_part = (total - dry) * np.exp(-height / _VAPOUR_SCALE_HEIGHT)
    index = 1 + dry_part + wet_part
    thinning = _POLYTROPE * dry_part / (top - height) + wet_part / _VAPOUR_SCALE_HEIGHT
    elevation = np.maximum(elevation, 0.0)
    invariant = (1 + total) * EARTH_RADIUS * np.cos(elevation)[:, None]
    tangent = invariant / np.sqrt(np.maximum((index * (EARTH_RADIUS + height)) ** 2 - invariant**2, 1.0))
    bending = (tangent * thinning / index * top * root) @ _WEIGHTS
    return bending, invariant[:, 0] - EARTH_RADIUS * np.cos(elevation - bending)


def refracted(weather: Weather, wavelength: float, elevation: Floats, distance: Floats) -> Floats:
    """The elevations at which one station sees true ones. Below the horizon, the bending stays that of the horizon."""
    grid = np.pi / 2 * np.linspace(0, 1, _TABLE_ROWS) ** 2
    bending, miss = refraction(weather, np.array([wavelength]), grid)
    seen = elevation
    for _ in range(_ITERATIONS):
        seen = elevation + np.interp(seen, grid, bending) - np.interp(seen, grid, miss) / distance
    return seen
