"""Intermediate orbits (Sokolov 1982): a sum of Kepler motions and a polynomial, in close contact with a true motion.

Everything is in terms of Taylor coefficients, a row for each power of the time, in any consistent units.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import least_squares

from app.compute.arrays import Floats, dots, norms, units
from app.compute.constants import GM_EARTH
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.motion.kepler import conic_states
from app.compute.motion.trajectory import Trajectory

_STARTS = 8  # the matching equations have no closed form in general, and are tried from random starts
_MATCHED = 1e-10
_SAMPLED_ARC = 0.1  # radians on each side of the epoch, from which a trajectory's derivatives are taken


@dataclass(frozen=True, eq=False)
class IntermediateOrbit(Trajectory):
    epoch: Instant
    terms: Floats  # a row for each Kepler motion: its state, then its GM, which may be negative
    polynomial: Floats  # may have no rows
    reach: float  # seconds to each side of the epoch for which it is offered

    @property
    def bounds(self) -> tuple[Instant, Instant]:
        return self.epoch + -self.reach, self.epoch + self.reach

    def at(self, seconds: Floats) -> Floats:
        states = sum((kepler_states(term[:6], seconds, term[6]) for term in self.terms), np.zeros((seconds.size, 6)))
        for order in range(2 if len(self.polynomial) else 0):
            states[:, 3 * order : 3 * order + 3] += polynomial.polyval(
                seconds, polynomial.polyder(self.polynomial, order)
            ).T
        return states

    def nearest_to_centres(self) -> float:
        """The least distance of any term from its centre, as a share of that at the epoch."""
        seconds = np.linspace(-self.reach, self.reach, 201)
        paths = (kepler_states(term[:6], seconds, term[6])[:, :3] / norms(term[:3]) for term in self.terms)
        return float(min(norms(path).min() for path in paths))

    def states(self, times: Instant) -> Floats:
        seconds, reach = times - self.epoch, self.reach + 2.0  # with room for the light time
        return np.where(np.abs(seconds[:, None]) <= reach, self.at(np.clip(seconds, -reach, reach)), np.nan)

    def nearest_time(self, time: Instant) -> Instant:
        return time.clip(*self.bounds)

    def limits(self) -> str:
        return f"the intermediate orbit holds for {self.reach:g} s on each side of {self.epoch}"


def kepler_states(state: Floats, seconds: Floats, gm: float) -> Floats:
    """As `conic_states`, but GM may be negative. Such a centre repels, and its hyperbola is solved by bisection."""
    if gm > 0:
        return conic_states(state, seconds, gm)
    position, velocity = state[:3], state[3:]
    radius, radial = math.hypot(*position), position @ velocity
    rate = max(math.sqrt(velocity @ velocity - 2 * gm / radius), 1e-100)
    low, high = np.full(seconds.size, -50.0), np.full(seconds.size, 50.0)
    for _ in range(70):
        x = (low + high) / 2
        g1, g2, g3 = np.sinh(x) / rate, 2 * (np.sinh(x / 2) / rate) ** 2, (np.sinh(x) - x) / rate**3
        early = radius * g1 + radial * g2 + gm * g3 < seconds
        low, high = np.where(early, x, low), np.where(early, high, x)
    there = np.outer(1 - gm * g2 / radius, position) + np.outer(seconds - gm * g3, velocity)
    moving = np.outer(-gm * g1 / (radius * norms(there)), position) + np.outer(1 - gm * g2 / norms(there), velocity)
    return np.hstack([there, moving])


def contact_order(terms: int, degree: int) -> int:
    """The highest derivative that can be matched. A degree of -1 means no polynomial."""
    return 7 * terms // 3 + degree


def kepler_series(terms: Floats, order: int) -> Floats:
    """The Taylor coefficients of the sum of the terms."""
    series = np.zeros((max(order, 1) + 1, len(terms), 3))
    series[0], series[1] = terms[:, :3], terms[:, 3:6]
    squares, cubes = np.zeros((2, order + 1, len(terms)))  # of r^2 and of r^-3
    for k in range(order - 1):
        squares[k], i = dots(series[: k + 1], series[k::-1]).sum(axis=0), np.arange(k)
        cubes[k] = (-1.5 * (k - i) - i) @ (squares[k:0:-1] * cubes[:k]) / (k * squares[0]) if k else squares[0] ** -1.5
        series[k + 2] = -terms[:, 6:] * (cubes[: k + 1, :, None] * series[k::-1]).sum(axis=0) / ((k + 1) * (k + 2))
    return series[: order + 1].sum(axis=1)


def two_terms(series: Floats) -> Floats:
    """The paper's closed form for two terms, of which the second is three times as far from its centre as the first.

    Its printed velocities are wrong, so these are derived by matching the third derivative.
    """
    r, v, a, jerk = series[:4] * [[1], [1], [2], [6]]
    if abs(q := r @ a) <= 1e-9 * norms(r) * norms(a):
        raise ComputeError("the acceleration is zero or at right angles to the position, so there is no closed form")
    s, gm = q / (a @ a), -((4 * (r @ r) * (a @ a) - 3 * q * q) ** 1.5) / (32 * norms(a) * q)
    first = -r / 2 + 0.75 * s * a
    u1, u2 = units(first), units(r - first)
    matrix = 2 * np.eye(3) - 9 * np.outer(u1, u1) + 3 * np.outer(u2, u2)
    velocity = np.linalg.solve(matrix, 1.5 * s * jerk - v + 3 * (u2 @ v) * u2)
    return np.array([[*first, *velocity, gm], [*r - first, *v - velocity, 9 * gm]])


def matching(series: Floats, count: int, degree: int) -> tuple[Floats, Floats, float]:
    """The terms and the polynomial that match a series, and the largest mismatch of a coefficient.

    That is in units in which the radius and the acceleration are 1.
    """
    order, length = contact_order(count, degree), float(norms(series[0]))
    if len(series) == 2:  # one term alone matches only a position and a velocity: it is the osculating conic
        return np.append(series, GM_EARTH)[None], series[:0], 0.0
    if length == 0 or not series[2:3].any():
        raise ComputeError("the position and the acceleration must not be zero")
    time = math.sqrt(length / (2 * norms(series[2])))
    scales = (time ** np.arange(order + 1) / length)[:, None]
    wanted, sizes = series[: order + 1] * scales, np.repeat([length, length / time, length**3 / time**2], [3, 3, 1])

    def misses(unknowns: Floats) -> Floats:
        return (kepler_series(unknowns.reshape(-1, 7), order) - wanted)[degree + 1 :].ravel()

    if (count, degree) == (2, -1):
        found = two_terms(wanted).ravel()
    else:
        start, random = (
            np.tile([*wanted[0] / count, *series[1] * scales[1] / count, count**-3], count),
            np.random.default_rng(0),
        )
        for attempt in range(_STARTS):
            guess = start + random.normal(0, 0.3 / count, start.size) * (np.abs(start) + 0.1) * (
                attempt > 0 or count > 1
            )
            found = least_squares(misses, guess, xtol=1e-15, ftol=1e-15, gtol=1e-15, max_nfev=150).x
            if np.abs(misses(found)).max() < _MATCHED:
                break
        else:
            advice = "nearly Keplerian motion seldom allows so high an order, so try fewer terms or a lower degree"
            raise ComputeError(f"no sum of {count} Kepler motions was found that matches to order {order}; {advice}")
    terms = found.reshape(-1, 7) * sizes
    return terms, (series[: order + 1] - kepler_series(terms, order))[: degree + 1], float(np.abs(misses(found)).max())


def series_of(trajectory: Trajectory, epoch: Instant, order: int) -> Floats:
    """Two-body coefficients, plus those of a polynomial through the trajectory's small departures from them."""
    state = trajectory.state(epoch)
    if np.isnan(state).any():
        raise ComputeError(f"the orbit gives no position at that time: {trajectory.limits()}")
    radius = math.hypot(*state[:3])
    reach = _SAMPLED_ARC * radius / max(math.hypot(*state[3:]), math.sqrt(GM_EARTH / radius))
    places = np.cos(np.linspace(0, math.pi, 41))
    departures = trajectory.states(epoch + reach * places) - conic_states(state, reach * places, GM_EARTH)
    if np.isnan(departures).any():
        raise ComputeError(f"the orbit must reach {reach:.0f} s to each side of that time: {trajectory.limits()}")
    fitted = polynomial.polyfit(places, departures[:, :3], max(order + 1, 5))[: order + 1]
    return kepler_series(np.append(state, GM_EARTH)[None], order) + fitted / (reach ** np.arange(order + 1))[:, None]
