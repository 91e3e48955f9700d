"""An analytical propagator: mean elements that drift under the zonal field, with its main periodic terms.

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

# The columns of a row of elements. E_COS and E_SIN are the equinoctial k and h; TILT_COS and TILT_SIN are q and p.
# The mean longitude at time t is MEAN_LONGITUDE + MEAN_MOTION t + HALF_MOTION_RATE t^2.
# RETROGRADE_FACTOR, which multiplies y, is 1 or -1.
MEAN_MOTION, E_COS, E_SIN, TILT_COS, TILT_SIN, MEAN_LONGITUDE, HALF_MOTION_RATE, RETROGRADE_FACTOR = range(8)

_K2 = J2 * FIELD_RADIUS**2 / 2
_FROZEN = -J3 / (2 * J2) * FIELD_RADIUS  # times sin i / p, this is the frozen eccentricity that J3 forces


@kernel
def secular_rates(elements: Floats) -> tuple[float, float, float]:
    """The mean semi-major axis, and the rates of the node and of the argument of perigee."""
    tilt = elements[TILT_COS] ** 2 + elements[TILT_SIN] ** 2
    cos_i, eta2 = (1 - tilt) / (1 + tilt), 1 - elements[E_COS] ** 2 - elements[E_SIN] ** 2
    axis, square = (GM_EARTH / elements[MEAN_MOTION] ** 2) ** (1 / 3), cos_i * cos_i
    # The share by which J2 speeds up the mean longitude, and so enlarges the orbit of a given mean motion.
    gain = 1.5 * _K2 / (axis * eta2) ** 2 * (math.sqrt(eta2) * (3 * square - 1) + 5 * square - 1 - 2 * cos_i)
    gain = min(max(gain, -0.01), 0.01)  # the series fails for orbits deep inside the Earth
    axis *= 1 + gain * (2 / 3 - gain)
    motion, size = math.sqrt(GM_EARTH / axis**3), min((FIELD_RADIUS / (axis * eta2)) ** 2, 4.0)
    second_order = 0.375 * J2**2 * (4 - 19 * square) - 0.9375 * J4 * (3 - 7 * square)
    return axis, motion * size * cos_i * (size * second_order - 1.5 * J2), 0.75 * J2 * motion * size * (5 * square - 1)


@kernel
def fill_positions(elements: Floats, seconds: Floats, out: Floats) -> None:
    """Fill `out` with the position at each time."""
    axis, node_rate, perigee_rate = secular_rates(elements)
    e, tilt = math.hypot(elements[E_COS], elements[E_SIN]), math.hypot(elements[TILT_COS], elements[TILT_SIN])
    first_node = math.atan2(elements[TILT_SIN], elements[TILT_COS])
    first_perigee = math.atan2(elements[E_SIN], elements[E_COS]) - first_node
    cos_i, sin_i = (1 - tilt * tilt) / (1 + tilt * tilt), 2 * tilt / (1 + tilt * tilt)
    p = max(axis * (1 - e * e), FIELD_RADIUS / 2)
    frozen, periodic = _FROZEN / p * sin_i, _K2 / p**2
    shrink = 1 - 1.5 * periodic * math.sqrt(1 - e * e) * (3 * cos_i * cos_i - 1)
    for n in range(seconds.size):
        t = seconds[n]
        node, perigee = first_node + node_rate * t, first_perigee + perigee_rate * t
        mean = elements[MEAN_LONGITUDE] + (elements[MEAN_MOTION] + elements[HALF_MOTION_RATE] * t) * t - node
        x, y = _in_plane(e * math.cos(perigee), e * math.sin(perigee) + frozen, mean)
        size = math.sqrt(x * x + y * y)
        radius = size * axis * (1 - 4 / 3 * elements[HALF_MOTION_RATE] * t / elements[MEAN_MOTION])
        cos_u, sin_u, radial_periodic = x / size, y / size, 0.5 * periodic * sin_i * sin_i
        outward, forward = (
            radius * shrink + radial_periodic * p * (cos_u**2 - sin_u**2),
            radial_periodic * radius * sin_u * cos_u,
        )
        x, y = outward * cos_u - forward * sin_u, outward * sin_u + forward * cos_u
        z = -1.5 * periodic * radius * cos_i * sin_i * sin_u
        cos_node, sin_node, level = math.cos(node), math.sin(node), y * cos_i - z * sin_i
        out[n, 0], out[n, 1] = (
            x * cos_node - level * sin_node,
            (x * sin_node + level * cos_node) * elements[RETROGRADE_FACTOR],
        )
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
    q, p, retrograde_factor = elements[:, TILT_COS], elements[:, TILT_SIN], elements[:, RETROGRADE_FACTOR]
    scale = (1 + p * p + q * q)[:, None]
    first = np.column_stack([1 - p * p + q * q, 2 * p * q * retrograde_factor, -2 * p])
    return first / scale, np.column_stack([2 * p * q, (1 + p * p - q * q) * retrograde_factor, 2 * q]) / scale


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
    elements[:, RETROGRADE_FACTOR] = retrograde_factor = np.where(z < 0, -1.0, 1.0)
    elements[:, TILT_COS], elements[:, TILT_SIN] = -y / (1 + abs(z)), retrograde_factor * x / (1 + abs(z))
    (first, second), perigee = plane_axes(elements), eccentricity_vectors(states)
    elements[:, E_COS], elements[:, E_SIN] = dots(perigee, first), dots(perigee, second)
    elements[:, MEAN_MOTION] = np.sqrt(GM_EARTH * (2 / norms(position) - dots(velocity, velocity) / GM_EARTH) ** 3)
    elements[:, MEAN_LONGITUDE] = mean_longitude(elements, np.arctan2(dots(position, second), dots(position, first)))
    frozen = _FROZEN * GM_EARTH / np.maximum(norms(crosses(position, velocity)) ** 2, GM_EARTH * FIELD_RADIUS / 2)
    elements[:, E_COS] -= frozen * first[:, 2]
    elements[:, E_SIN] -= frozen * second[:, 2]
    return elements


@kernel
def propagated(elements: Floats, seconds: float) -> Floats:
    """The elements of each orbit that much later."""
    later = elements.copy()
    for each in later:
        _, node_rate, perigee_rate = secular_rates(each)
        for column, rate in ((TILT_COS, node_rate), (E_COS, node_rate + perigee_rate)):
            turned = complex(each[column], each[column + 1]) * cmath.exp(1j * rate * seconds)
            each[column], each[column + 1] = turned.real, turned.imag
        each[MEAN_LONGITUDE] += (each[MEAN_MOTION] + each[HALF_MOTION_RATE] * seconds) * seconds
        each[MEAN_MOTION] += 2 * each[HALF_MOTION_RATE] * seconds
    return later


@dataclass(frozen=True, eq=False)
class SecularOrbit(Trajectory):
    epoch: Instant
    elements: Floats
    from_gcrf: Floats

    @property
    def period(self) -> float:
        return math.tau / self.elements[MEAN_MOTION]

    def states(self, times: Instant) -> Floats:
        """The speed is set by the orbit's energy, so that an integration from any state keeps the mean motion."""
        before, position, after = np.empty((3, len(times), 3))
        for step, out in ((-0.5, before), (0.0, position), (0.5, after)):
            fill_positions(self.elements, times - self.epoch + step, out)
        axis, radius = secular_rates(self.elements)[0], norms(position)
        tilt, e = math.hypot(*self.elements[TILT_COS:MEAN_LONGITUDE]), math.hypot(*self.elements[E_COS:TILT_COS])
        # The potential of J2 over GM: averaged over the orbit, and at each position.
        mean_j2 = _K2 * (1 - 6 * (tilt / (1 + tilt * tilt)) ** 2) / (axis * math.sqrt(1 - e * e)) ** 3
        j2 = _K2 * (1 - 3 * (position[:, 2] / radius) ** 2) / radius**3
        speed = np.sqrt(GM_EARTH * np.abs(2 / radius - 1 / axis + 2 * (j2 - mean_j2)))
        return turn_states_back(self.from_gcrf, np.hstack([position, speed[:, None] * units(after - before)]))

    def limits(self) -> str:
        return "mean elements hold at all times"
