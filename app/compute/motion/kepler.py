"""Two-body motion on any conic, in universal variables (Battin 1999, sections 4.5 and 4.6)."""

import math

import numpy as np

from app.compute.arrays import Floats
from app.compute.jit import kernel
from app.compute.vectors import dot, mix, norm, vector_at


@kernel
def stumpff(z: float) -> tuple[float, float]:
    """Stumpff's functions c2 and c3; by series near the parabola, where the closed forms cancel."""
    if abs(z) < 1:
        c2 = c3 = 1.0
        for k in range(9, 0, -1):
            c2 = 1 - z * c2 / ((2 * k + 1) * (2 * k + 2))
            c3 = 1 - z * c3 / ((2 * k + 2) * (2 * k + 3))
        return c2 / 2, c3 / 6
    root = math.sqrt(abs(z))
    if z > 0:
        return (1 - math.cos(root)) / z, (root - math.sin(root)) / (z * root)
    return (1 - math.cosh(root)) / z, (root - math.sinh(root)) / (z * root)


@kernel
def _universal_anomaly(radius: float, radial: float, alpha: float, elapsed: float) -> float:
    """Solve Kepler's equation, which is monotonic, by Newton steps kept inside a shrinking bracket.

    `radial` is r.v over the square root of GM, `alpha` is 1/a, and `elapsed` is the time times that square root.
    """
    sign = 1.0 if elapsed >= 0 else -1.0
    elapsed, radial = sign * elapsed, sign * radial
    low, high, change = 0.0, math.inf, math.inf
    x = elapsed * alpha if alpha * radius > 0.1 else min(elapsed / radius, (6 * elapsed) ** (1 / 3))
    for _ in range(200):
        c2, c3 = stumpff(alpha * x * x)
        miss = radius * x + radial * x * x * c2 + (1 - alpha * radius) * x**3 * c3 - elapsed
        slope = radius + radial * x * (1 - alpha * x * x * c3) + (1 - alpha * radius) * x * x * c2
        if miss < 0:
            low = x
        else:
            high = x
        following = x - miss / slope
        if abs(following - x) <= 1e-15 * x:
            break
        if high < math.inf and not (low < following < high and abs(following - x) < change / 2):
            following = (low + high) / 2
        change, x = abs(following - x), following
        if change == 0:
            break
    return sign * x


@kernel
def _conic_states(state: Floats, seconds: Floats, gm: float) -> Floats:
    position, velocity = vector_at(state, 0), vector_at(state, 3)
    radius, root_gm = norm(position), math.sqrt(gm)
    radial, alpha = dot(position, velocity) / root_gm, 2 / radius - dot(velocity, velocity) / gm
    states = np.empty((seconds.size, 6))
    for i in range(seconds.size):
        elapsed = root_gm * seconds[i]
        if alpha > 0:
            period = 2 * math.pi / alpha**1.5
            elapsed -= period * np.rint(elapsed / period)
        x = _universal_anomaly(radius, radial, alpha, elapsed)
        c2, c3 = stumpff(alpha * x * x)
        u1, u2 = x * (1 - alpha * x * x * c3), x * x * c2
        # Lagrange's f and g, and then their rates.
        there = mix(1 - u2 / radius, position, (radius * u1 + radial * u2) / root_gm, velocity)
        moving = mix(-root_gm * u1 / (radius * norm(there)), position, 1 - u2 / norm(there), velocity)
        for j in range(3):
            states[i, j], states[i, 3 + j] = there[j], moving[j]
    return states


def conic_states(state: Floats, seconds: Floats, gm: float) -> Floats:
    """States, shape (n, 6), at the given seconds after `state`."""
    return _conic_states(np.array(state, dtype=float), np.array(seconds, dtype=float, ndmin=1), gm)


@kernel
def batch_conic_states(states: Floats, seconds: Floats, gm: float) -> Floats:
    """`conic_states` for many states at once, with shape (states, seconds, 6). A NaN state gives NaN."""
    batch = np.full((len(states), seconds.size, 6), np.nan)
    for n in range(len(states)):
        if np.isfinite(states[n, 3]):
            own = _conic_states(states[n], seconds, gm)
            for i in range(seconds.size):
                for j in range(6):
                    batch[n, i, j] = own[i, j]
    return batch
