"""The conic through three positions: Gibbs's method, or Herrick-Gibbs when they are close and timed.

Vallado 2013, Fundamentals of Astrodynamics and Applications, algorithms 54 and 55.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.compute.arrays import Floats, crosses, dots, norms, units
from app.compute.constants import GM_EARTH
from app.compute.errors import ComputeError
from app.compute.motion.kepler import conic_states
from app.notices import Notice

Formula = Literal["gibbs", "herrick_gibbs"]

_CLOSE = math.radians(10)  # at smaller separations noise spoils Gibbs's method, and Herrick-Gibbs does better
_DOUBTFUL_SIGMAS, _REFUSED_SIGMAS = 5.0, 50.0  # sigmas out of the plane
_PERTURBED_PLANE = 2e-3  # radians by which J2 may turn the plane, for each radian of arc
_MISTIMED = 0.01  # of the radius: a larger miss at the given times is more than perturbations explain


@dataclass(frozen=True)
class ThreePointOrbit:
    state: Floats  # at the middle position
    formula: Formula
    out_of_plane: float
    warnings: list[Notice]


def gibbs_velocity(positions: Floats) -> Floats:
    """The middle velocity. This form never divides by r1 x r3, and holds for arcs over half a turn."""
    radii, following, last = norms(positions), np.roll(positions, -1, 0), np.roll(positions, -2, 0)
    products = crosses(following, last)
    d, n, s = products.sum(axis=0), radii @ products, (norms(following) - norms(last)) @ positions
    if norms(d) < 1e-12 * radii.max() ** 2:
        raise ComputeError("the three positions lie on one straight line")
    if (p := n @ d / (d @ d)) <= 1e-9 * radii.max():
        raise ComputeError("the three positions bend away from the Earth, or two lie in one direction from its centre")
    normal = units(d)
    return math.sqrt(GM_EARTH / p) * crosses(normal, crosses(s, normal) / norms(d) + positions[1] / radii[1])


def herrick_gibbs_velocity(positions: Floats, seconds: Floats) -> Floats:
    """The middle velocity, from a Taylor series in time."""
    before, after = np.diff(seconds)
    whole = before + after
    factors = 1 / np.array([before * whole, before * after, after * whole]) + GM_EARTH / (12 * norms(positions) ** 3)
    return (np.array([-after, after - before, before]) * factors) @ positions


def three_position_orbit(positions: Floats, seconds: Floats | None, sigma: float) -> ThreePointOrbit:
    """The positions are in order, within one revolution, and good to `sigma` on each axis."""
    if norms(positions - np.roll(positions, 1, 0)).min() == 0:
        raise ComputeError("two of the positions are the same")
    if seconds is not None and np.diff(seconds).min() <= 0:
        raise ComputeError("the positions must be in order of time")
    directions, warnings = units(positions), []
    steps = np.arccos(np.clip(dots(directions[:-1], directions[1:]), -1, 1))
    formula: Formula = "herrick_gibbs" if seconds is not None and steps.max() < _CLOSE else "gibbs"
    if seconds is not None and formula == "herrick_gibbs":
        velocity = herrick_gibbs_velocity(positions, seconds)
    else:
        velocity = gibbs_velocity(positions)
        if steps.min() < _CLOSE:
            text = "Positions under 10 degrees apart fix the orbit poorly, unless all are close and timed."
            warnings.append(Notice("positions_too_close", text))
    state = np.concatenate([positions[1], velocity])
    if norms(crosses(positions[1], velocity)) < 1e-9 * norms(positions[1]) * norms(velocity):
        raise ComputeError("the three positions lie on one line through the Earth's centre")
    out_of_plane = _out_of_plane(directions)
    expected = sigma / norms(positions).min() + _PERTURBED_PLANE * steps.sum() / _DOUBTFUL_SIGMAS
    finding = f"one position lies {math.degrees(out_of_plane):.3g} degrees out of the plane of the orbit"
    if out_of_plane > _REFUSED_SIGMAS * expected:
        raise ComputeError(f"{finding}, far more than their sigma allows")
    if out_of_plane > _DOUBTFUL_SIGMAS * expected:
        warnings.append(Notice("positions_not_coplanar", f"The orbit is doubtful: {finding}."))
    if seconds is not None:
        miss = norms(conic_states(state, seconds - seconds[1], GM_EARTH)[:, :3] - positions).max()
        if miss > _MISTIMED * norms(positions[1]):
            text = f"At the times given, this orbit misses a position by {miss / 1000:.0f} km."
            warnings.append(Notice("position_times_inconsistent", text))
    return ThreePointOrbit(state, formula, out_of_plane, warnings)


def _out_of_plane(directions: Floats) -> float:
    """Measured from the pair that fixes a plane best."""
    areas = norms(crosses(directions, np.roll(directions, 1, 0)))
    return math.asin(min(abs(np.linalg.det(directions)) / areas.max(), 1.0))
