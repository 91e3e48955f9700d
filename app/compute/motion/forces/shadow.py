"""The Earth's shadow, as the overlap of two discs (Montenbruck and Gill 2000, section 3.4.2)."""

import math

import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import EARTH_RADIUS, GM_EARTH, SUN_RADIUS
from app.compute.jit import kernel
from app.compute.vectors import Vector, dot, mix, norm, vector_at

_SAMPLES = 32  # on each side of an average: enough to resolve the seconds of penumbra within a step of minutes


@kernel
def discs(position: Vector, sun: Vector) -> tuple[float, float, float]:
    """Apparent radii of the Sun and the Earth, and the angle between their centres."""
    to_sun = mix(1.0, sun, -1.0, position)
    radius, distance = norm(position), norm(to_sun)
    cosine = min(max(-dot(position, to_sun) / (radius * distance), -1.0), 1.0)
    return SUN_RADIUS / distance, math.asin(min(EARTH_RADIUS / radius, 1.0)), math.acos(cosine)


@kernel
def _visible_share(sun: float, earth: float, apart: float) -> float:
    if apart >= sun + earth:
        return 1.0
    if apart <= abs(earth - sun):
        return max(1 - (earth / sun) ** 2, 0.0)
    along = ((apart - earth) * (apart + earth) + sun * sun) / (2 * apart)
    across = math.sqrt(max(sun * sun - along * along, 0.0))
    hidden = sun * sun * math.atan2(across, along) + earth * earth * math.atan2(across, apart - along)
    return 1 - (hidden - apart * across) / (math.pi * sun * sun)


@kernel
def lit_fraction(position: Vector, velocity: Vector, sun: Vector, window: float) -> float:
    """The share of sunlight, averaged with triangular weights over `window` seconds on each side.

    A fixed-step integrator cannot stop at the edge of the shadow. With its step as the window, it still gets the
    right total impulse from solar radiation pressure.
    """
    sun_radius, earth_radius, apart = discs(position, sun)
    radius = norm(position)
    sweep = 2 * window * norm(velocity) / radius
    if window == 0 or abs(apart - earth_radius) > sun_radius + sweep:
        return _visible_share(sun_radius, earth_radius, apart)
    total = 0.0
    for k in range(1 - _SAMPLES, _SAMPLES):
        lag = window * k / _SAMPLES
        there = mix(1 - GM_EARTH / radius**3 * lag * lag / 2, position, lag, velocity)
        total += (_SAMPLES - abs(k)) * _visible_share(*discs(there, sun))
    return total / _SAMPLES**2


@kernel
def _lit_fractions(positions: Floats, suns: Floats) -> Floats:
    fractions = np.empty(len(positions))
    for i in range(len(positions)):
        fractions[i] = _visible_share(*discs(vector_at(positions[i], 0), vector_at(suns[i], 0)))
    return fractions


def lit_fractions(positions: Floats, suns: Floats) -> Floats:
    return _lit_fractions(np.ascontiguousarray(positions), np.ascontiguousarray(suns))
