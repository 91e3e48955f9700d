"""When an object is up, when it is sunlit and when the sky is dark, from tables of positions about a station.

Each condition has a margin, and a bound on how fast that can change. Stepping by their ratio never jumps over a
span, so grazing passes, many-peaked ones and notches in the horizon need no special case.
"""

import math
from typing import NamedTuple

import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import EARTH_RADIUS, EARTH_SPIN
from app.compute.jit import kernel
from app.compute.motion.forces.shadow import discs
from app.compute.vectors import Vector, mix, norm

UP, SUNLIT, DARK = range(3)
POINTS = 10  # of the interpolation

_SHORTEST = 0.5  # seconds: a shorter span may be missed
_PRECISION = 5e-4
_WEIGHTS = np.array([[(-1.0) ** j * math.comb(degree, j) for j in range(POINTS)] for degree in range(POINTS)])
_GOLDEN = (math.sqrt(5) - 1) / 2


class Scene(NamedTuple):
    """Positions are east, north and up from the station, at even steps from time zero."""

    step: float
    objects: Floats  # shape (tracks, nodes, 3)
    stretches: Floats  # a row for each unbroken run of nodes: its track, first and last node, and greatest speed
    sun: Floats  # as one such track
    centre: Vector  # of the Earth
    lowest: float
    horizon: Floats  # rows of azimuth and elevation, from below 0 to above a full turn
    horizon_range: Vector  # least and greatest elevation, and the most that the margin changes for a unit of arc
    darkness: float  # the Sun's elevation


@kernel
def _between(table: Floats, track: int, first: int, last: int, x: float) -> Vector:
    """Lagrange's polynomial, in barycentric form."""
    count = min(POINTS, last - first + 1)
    start = min(max(int(x) - POINTS // 2 + 1, first), last + 1 - count)
    east = north = up = total = 0.0
    for j in range(count):
        node = start + j
        weight = _WEIGHTS[count - 1, j] / (x - node + 1e-100)
        east, north = east + weight * table[track, node, 0], north + weight * table[track, node, 1]
        up, total = up + weight * table[track, node, 2], total + weight
    return east / total, north / total, up / total


@kernel
def _object(scene: Scene, stretch: int, time: float) -> Vector:
    track, first, last = int(scene.stretches[stretch, 0]), scene.stretches[stretch, 1], scene.stretches[stretch, 2]
    return _between(scene.objects, track, int(first), int(last), time / scene.step)


@kernel
def _sun(scene: Scene, time: float) -> Vector:
    return _between(scene.sun, 0, 0, scene.sun.shape[1] - 1, time / scene.step)


@kernel
def _elevation(place: Vector) -> float:
    return math.asin(place[2] / norm(place))


@kernel
def _skyline(horizon: Floats, place: Vector) -> float:
    azimuth = math.atan2(place[0], place[1]) % (2 * math.pi)
    low, high = 0, len(horizon) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if horizon[middle, 0] <= azimuth else (low, middle)
    share = (azimuth - horizon[low, 0]) / (horizon[high, 0] - horizon[low, 0])
    return horizon[low, 1] + share * (horizon[high, 1] - horizon[low, 1])


@kernel
def _margin(scene: Scene, condition: int, stretch: int, time: float) -> tuple[float, float]:
    """Positive while the condition holds; and for how long it surely keeps its sign."""
    if condition == DARK:
        margin = scene.darkness - _elevation(_sun(scene, time))
        return margin, abs(margin) / EARTH_SPIN
    place, speed = _object(scene, stretch, time), scene.stretches[stretch, 3]
    if condition == SUNLIT:
        position = mix(1.0, place, -1.0, scene.centre)
        _, earth, apart = discs(position, mix(1.0, _sun(scene, time), -1.0, scene.centre))
        radius = max(norm(position), 1.001 * EARTH_RADIUS)
        return apart - earth, abs(apart - earth) / ((speed / radius + EARTH_SPIN) * (1 + 2 * math.tan(min(earth, 1.5))))
    elevation, (least, greatest, steepness) = _elevation(place), scene.horizon_range
    margin = elevation - (max(_skyline(scene.horizon, place), scene.lowest) if greatest > least else least)
    arc = max(abs(margin) / steepness, elevation - greatest, least - elevation)
    return margin, norm(place) * math.sin(min(arc, math.pi / 2)) / speed


@kernel
def spans(scene: Scene, condition: int, within: Floats) -> Floats:
    """For rows of stretch, start and stop: the parts in which the condition holds, each with its row's number added."""
    found, count = np.empty((4 * len(within) + 16, 4)), 0
    for row in range(len(within)):
        stretch, time, stop = int(within[row, 0]), within[row, 1], within[row, 2]
        margin, safe = _margin(scene, condition, stretch, time)
        holds, since = margin > 0, time
        while time < stop:
            before, time = time, min(time + max(safe, _SHORTEST), stop)
            margin, safe = _margin(scene, condition, stretch, time)
            after = time
            while (margin > 0) != holds and after - before > _PRECISION:
                middle = (before + after) / 2
                same = (_margin(scene, condition, stretch, middle)[0] > 0) == holds
                before, after = (middle, after) if same else (before, middle)
            for ends, end in ((holds and not margin > 0, before), (margin > 0 and time == stop, stop)):
                if ends:
                    found = found if count < len(found) else np.concatenate((found, found))
                    found[count, 0], found[count, 1] = stretch, since if holds else after
                    found[count, 2], found[count, 3] = end, row
                    count += 1
            holds, since = margin > 0, since if holds else after
    return found[:count]


@kernel
def peaks(scene: Scene, passes: Floats) -> Floats:
    """The time of the greatest elevation in each: the best of a scan, refined by golden sections."""
    times = np.empty(len(passes))
    for row in range(len(passes)):
        stretch, start, stop = int(passes[row, 0]), passes[row, 1], passes[row, 2]
        count, best, highest = int(2 * (stop - start) / scene.step) + 4, start, -math.inf
        spacing = (stop - start) / count
        for k in range(count + 1):
            elevation = _elevation(_object(scene, stretch, start + k * spacing))
            if elevation > highest:
                best, highest = start + k * spacing, elevation
        low, high = max(best - spacing, start), min(best + spacing, stop)
        while high - low > _PRECISION:
            left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            rising = _elevation(_object(scene, stretch, left)) < _elevation(_object(scene, stretch, right))
            low, high = (left, high) if rising else (low, right)
        times[row] = (low + high) / 2
    return times


@kernel
def events(scene: Scene, stretches: Floats, times: Floats) -> Floats:
    """Rows of time, azimuth, elevation, range and the Sun's elevation."""
    found = np.empty((times.size, 5))
    for n in range(times.size):
        place = _object(scene, int(stretches[n]), times[n])
        found[n, 0], found[n, 1], found[n, 2] = (
            times[n],
            math.atan2(place[0], place[1]) % (2 * math.pi),
            _elevation(place),
        )
        found[n, 3], found[n, 4] = norm(place), _elevation(_sun(scene, times[n]))
    return found
