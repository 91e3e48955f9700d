"""A cheap model of an Earth orbit: mean elements that drift under the zonal field, with its main periodic terms.

The rates are Brouwer's (1959, Astron. J. 64, 378); the periodic terms are those that SGP4 keeps (Hoots and
Roehrich 1980), put as displacements so that no orbit is singular. It is good to about a kilometre for days.

The elements are equinoctial, in a frame whose z is the Earth's axis. A retrograde orbit is held as its mirror image.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, crosses, dots, norms, units
from app.compute.constants import FIELD_RADIUS, GM_EARTH, J2, J3, J4
from app.compute.earth.frames import turn_states_back
from app.compute.earth.instant import Instant
from app.compute.jit import kernel
from app.compute.motion.trajectory import Trajectory

# The mean longitude is LONGITUDE + MOTION t + QUICKENING t^2. MIRROR, which multiplies y, is 1 or -1.
MOTION, E_COS, E_SIN, TILT_COS, TILT_SIN, LONGITUDE, QUICKENING, MIRROR = range(8)

_K2 = J2 * FIELD_RADIUS**2 / 2
_FROZEN = -J3 / (2 * J2) * FIELD_RADIUS  # over p, times sin i: the eccentricity about which the free one turns


@kernel
def drift(elements: Floats) -> tuple[float, float, float]:
    """The mean semi-major axis, and the rates of the node and of the argument of perigee."""
    tilt = elements[TILT_COS] ** 2 + elements[TILT_SIN] ** 2
    cos_i, eta2 = (1 - tilt) / (1 + tilt), 1 - elements[E_COS] ** 2 - elements[E_SIN] ** 2
    axis, square = (GM_EARTH / elements[MOTION] ** 2) ** (1 / 3), cos_i * cos_i
    gain = 1.5 * _K2 / (axis * eta2) ** 2 * (math.sqrt(eta2) * (3 * square - 1) + 5 * square - 1 - 2 * cos_i)
    gain = min(max(gain, -0.01), 0.01)  # the series fails for orbits deep inside the Earth
    axis *= 1 + gain * (2 / 3 - gain)
    motion, size = math.sqrt(GM_EARTH / axis**3), min((FIELD_RADIUS / (axis * eta2)) ** 2, 4.0)
    second_order = 0.375 * J2**2 * (4 - 19 * square) - 0.9375 * J4 * (3 - 7 * square)
    return axis, motion * size * cos_i * (size * second_order - 1.5 * J2), 0.75 * J2 * motion * size * (5 * square - 1)


@kernel
def place(elements: Floats, seconds: Floats, out: Floats) -> None:
    """Fill `out` with the position at each time."""
    axis, node_rate, perigee_rate = drift(elements)
    e, tilt = math.hypot(elements[E_COS], elements[E_SIN]), math.hypot(elements[TILT_COS], elements[TILT_SIN])
    first_node = math.atan2(elements[TILT_SIN], elements[TILT_COS])
    first_perigee = math.atan2(elements[E_SIN], elements[E_COS]) - first_node
    cos_i, sin_i = (1 - tilt * tilt) / (1 + tilt * tilt), 2 * tilt / (1 + tilt * tilt)
    p = max(axis * (1 - e * e), FIELD_RADIUS / 2)
    frozen, wave = _FROZEN / p * sin_i, _K2 / p**2
    shrink = 1 - 1.5 * wave * math.sqrt(1 - e * e) * (3 * cos_i * cos_i - 1)
    for n in range(seconds.size):
        t = seconds[n]
        node, perigee = first_node + node_rate * t, first_perigee + perigee_rate * t
        mean = elements[LONGITUDE] + (elements[MOTION] + elements[QUICKENING] * t) * t - node
        x, y = _in_plane(e * math.cos(perigee), e * math.sin(perigee) + frozen, mean)
        size = math.sqrt(x * x + y * y)
        radius = size * axis * (1 - 4 / 3 * elements[QUICKENING] * t / elements[MOTION])
        cos_u, sin_u, waved = x / size, y / size, 0.5 * wave * sin_i * sin_i
        outward, forward = radius * shrink + waved * p * (cos_u**2 - sin_u**2), waved * radius * sin_u * cos_u
        x, y = outward * cos_u - forward * sin_u, outward * sin_u + forward * cos_u
        z = -1.5 * wave * radius * cos_i * sin_i * sin_u
        cos_node, sin_node, level = math.cos(node), math.sin(node), y * cos_i - z * sin_i
        out[n, 0], out[n, 1] = x * cos_node - level * sin_node, (x * sin_node + level * cos_node) * elements[MIRROR]
        out[n, 2] = y * sin_i + z * cos_i


@kernel
def _in_plane(k: float, h: float, mean: float) -> tuple[float, float]:
    """The position on an ellipse of size 1, with eccentricity vector (k, h), by Halley's method."""
    angle = mean
    for _ in range(30):
        cos, sin = math.cos(angle), math.sin(angle)
        lead, slope = k * sin - h * cos, 1 - k * cos - h * sin
        miss = angle - lead - mean
        change = min(max(-miss / max(slope - miss * lead / (2 * slope), slope / 2), -1.0), 1.0)
        if abs(change) < 1e-4:
            break
        angle += change
    cos, sin = cos - change * (sin + change * cos / 2), sin + change * (cos - change * sin / 2)
    lead = (k * sin - h * cos) / (1 + math.sqrt(1 - k * k - h * h))
    return cos - k + h * lead, sin - h - k * lead


def plane_axes(elements: Floats) -> tuple[Floats, Floats]:
    """Unit vectors towards longitudes 0 and 90 degrees in each orbit's plane."""
    q, p, mirror = elements[:, TILT_COS], elements[:, TILT_SIN], elements[:, MIRROR]
    scale = (1 + p * p + q * q)[:, None]
    first = np.column_stack([1 - p * p + q * q, 2 * p * q * mirror, -2 * p])
    return first / scale, np.column_stack([2 * p * q, (1 + p * p - q * q) * mirror, 2 * q]) / scale


def mean_longitude(elements: Floats, true_longitude: Floats) -> Floats:
    e, perigee = np.hypot(elements[:, E_COS], elements[:, E_SIN]), np.arctan2(elements[:, E_SIN], elements[:, E_COS])
    anomaly = true_longitude - perigee
    eccentric = np.arctan2(np.sqrt(1 - e * e) * np.sin(anomaly), e + np.cos(anomaly))
    return perigee + eccentric - e * np.sin(eccentric)


def eccentricity_vectors(states: Floats) -> Floats:
    position, velocity = states[:, :3], states[:, 3:]
    return crosses(velocity, crosses(position, velocity)) / GM_EARTH - units(position)


def elements_of(states: Floats) -> Floats:
    """Of bound states, with their osculating values taken as mean ones."""
    position, velocity, elements = states[:, :3], states[:, 3:], np.zeros((len(states), 8))
    x, y, z = units(crosses(position, velocity)).T
    elements[:, MIRROR] = mirror = np.where(z < 0, -1.0, 1.0)
    elements[:, TILT_COS], elements[:, TILT_SIN] = -y / (1 + abs(z)), mirror * x / (1 + abs(z))
    (first, second), perigee = plane_axes(elements), eccentricity_vectors(states)
    elements[:, E_COS], elements[:, E_SIN] = dots(perigee, first), dots(perigee, second)
    elements[:, MOTION] = np.sqrt(GM_EARTH * (2 / norms(position) - dots(velocity, velocity) / GM_EARTH) ** 3)
    elements[:, LONGITUDE] = mean_longitude(elements, np.arctan2(dots(position, second), dots(position, first)))
    frozen = _FROZEN * GM_EARTH / np.maximum(norms(crosses(position, velocity)) ** 2, GM_EARTH * FIELD_RADIUS / 2)
    elements[:, E_COS] -= frozen * first[:, 2]
    elements[:, E_SIN] -= frozen * second[:, 2]
    return elements


@kernel
def advanced(elements: Floats, seconds: float) -> Floats:
    """The elements of each orbit that much later."""
    later = elements.copy()
    for each in later:
        _, node_rate, perigee_rate = drift(each)
        for column, rate in ((TILT_COS, node_rate), (E_COS, node_rate + perigee_rate)):
            turned = complex(each[column], each[column + 1]) * cmath.exp(1j * rate * seconds)
            each[column], each[column + 1] = turned.real, turned.imag
        each[LONGITUDE] += (each[MOTION] + each[QUICKENING] * seconds) * seconds
        each[MOTION] += 2 * each[QUICKENING] * seconds
    return later


@dataclass(frozen=True, eq=False)
class SecularOrbit(Trajectory):
    epoch: Instant
    elements: Floats
    from_gcrf: Floats

    @property
    def period(self) -> float:
        return math.tau / self.elements[MOTION]

    def states(self, times: Instant) -> Floats:
        """The speed is set by the orbit's energy, so that an integration from any state keeps the mean motion."""
        before, position, after = np.empty((3, len(times), 3))
        for step, out in ((-0.5, before), (0.0, position), (0.5, after)):
            place(self.elements, times - self.epoch + step, out)
        axis, radius = drift(self.elements)[0], norms(position)
        tilt, e = math.hypot(*self.elements[TILT_COS:LONGITUDE]), math.hypot(*self.elements[E_COS:TILT_COS])
        mean_bulge = _K2 * (1 - 6 * (tilt / (1 + tilt * tilt)) ** 2) / (axis * math.sqrt(1 - e * e)) ** 3
        bulge = _K2 * (1 - 3 * (position[:, 2] / radius) ** 2) / radius**3
        speed = np.sqrt(GM_EARTH * np.abs(2 / radius - 1 / axis + 2 * (bulge - mean_bulge)))
        return turn_states_back(self.from_gcrf, np.hstack([position, speed[:, None] * units(after - before)]))

    def limits(self) -> str:
        return "mean elements hold at all times"
