"""The conics through two positions in a given time: Lambert's problem, in universal variables.

Bate, Mueller and White 1971, section 5.3. Every root is bracketed, so bisection always finds it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, crosses, norms
from app.compute.constants import GM_EARTH
from app.compute.errors import ComputeError
from app.compute.jit import kernel
from app.compute.motion.kepler import stumpff
from app.compute.vectors import dot, mix, norm, vector_at

_COLLINEAR = 1e-6  # the sine of the transfer angle


@dataclass(frozen=True)
class Transfer:
    state: Floats  # at the first position
    revolutions: int
    long_way: bool


@kernel
def _flight(z: float, radii: float, chord: float) -> tuple[float, float, float]:
    """The flight time and the part of it that is not Lagrange's g, both times root GM; and y."""
    c2, c3 = stumpff(z)
    y = max(radii + chord * (z * c3 - 1) / math.sqrt(c2), 0.0)
    bent = y / c2 * math.sqrt(y / c2) * c3
    return bent + chord * math.sqrt(y), bent, y


@kernel
def _solve(radii: float, chord: float, elapsed: float, revolutions: int, upper: bool) -> float:
    """The z of a flight time. With whole revolutions there is one on each side of the quickest, or none."""
    low, high = (2 * math.pi * revolutions) ** 2, (2 * math.pi * (revolutions + 1)) ** 2
    if revolutions == 0:
        low = -400.0
    else:
        left, right = low, high
        for _ in range(50):
            third = (right - left) / 3
            if _flight(left + third, radii, chord)[0] < _flight(right - third, radii, chord)[0]:
                right -= third
            else:
                left += third
        low, high = (right, high) if upper else (right, low)
    if not _flight(low, radii, chord)[0] <= elapsed:
        return math.nan
    for _ in range(64):
        middle = (low + high) / 2
        if _flight(middle, radii, chord)[0] < elapsed:
            low = middle
        else:
            high = middle
    return high


@kernel
def _velocities(ends: Floats, seconds: float, gm: float, revolutions: int, long_way: bool, upper: bool) -> Floats:
    velocities, elapsed = np.empty((ends.shape[0], 3)), math.sqrt(gm) * seconds
    for n in range(ends.shape[0]):
        first, second = vector_at(ends[n], 0), vector_at(ends[n], 3)
        radii = norm(first) + norm(second)
        chord = math.sqrt(max(norm(first) * norm(second) + dot(first, second), 0.0)) * (-1.0 if long_way else 1.0)
        _, bent, y = _flight(_solve(radii, chord, elapsed, revolutions, upper), radii, chord)
        g = (elapsed - bent if bent < elapsed / 2 else chord * math.sqrt(y)) / math.sqrt(gm)  # whichever cancels less
        velocity = mix(1 / g, second, (y / norm(first) - 1) / g, first)
        for i in range(3):
            velocities[n, i] = velocity[i]
    return velocities


def departures(
    first: Floats,
    second: Floats,
    seconds: float,
    revolutions: int = 0,
    long_way: bool = False,
    upper: bool = False,
    gm: float = GM_EARTH,
) -> Floats:
    """For stacks of positions, the states at the first ones; NaN where there is no such transfer."""
    ends = np.ascontiguousarray(np.hstack([first, second]), dtype=float)
    return np.hstack([first, _velocities(ends, float(seconds), gm, revolutions, long_way, upper)])


def transfers(first: Floats, second: Floats, seconds: float, counts: Iterable[int]) -> list[Transfer]:
    """Every transfer, both ways round, with those numbers of whole revolutions."""
    if seconds <= 0:
        raise ComputeError("the second position must come after the first")
    if norms(crosses(first, second)) <= _COLLINEAR * norms(first) * norms(second):
        raise ComputeError("the positions are in line with the Earth's centre, so they fix no plane")
    found = []
    for revolutions in counts:
        for long_way in (False, True):
            for upper in (False, True) if revolutions else (False,):
                state = departures(first[None], second[None], seconds, revolutions, long_way, upper)[0]
                if np.isfinite(state).all():
                    found.append(Transfer(state, revolutions, long_way))
    return found
