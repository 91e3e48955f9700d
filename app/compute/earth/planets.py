"""The Sun, the planets and the Moon about the barycentre, as Chebyshev series that kernels can read.

DE421 serves within its span. Outside it the series of Simon et al. (1994) do, with the Moon merged into the Earth.
Times are seconds of TT from J2000, as floats: an original orbit reaches further back than an instant can.
"""

from functools import cache

import erfa
import numpy as np
from numpy.polynomial import chebyshev

from app.compute.arrays import Floats
from app.compute.constants import AU, DAY, GM_EARTH, GM_MOON, GM_SUN, SUN_RADIUS, YEAR
from app.compute.earth.bodies import chebyshev_records
from app.compute.earth.instant import Instant
from app.compute.jit import kernel
from app.compute.vectors import Vector, mix, vector_at

SOURCE = "DE421, and Simon et al. 1994 outside 1899 to 2053"
J2000 = 2_451_545.0
SERIES_REACH = 1000 * YEAR  # each way from J2000

# The bodies. The Earth and the Moon are tabulated about their own barycentre, which comes after them.
SUN, EARTH, MOON, _EARTH_MOON = 0, 8, 9, 10
_SEGMENTS = ((0, 10), (0, 1), (0, 2), (0, 4), (0, 5), (0, 6), (0, 7), (0, 8), (3, 399), (3, 301), (0, 3))
_SERIES_PLANETS = {1: 1, 2: 2, 3: 4, 4: 5, 5: 6, 6: 7, 7: 8, _EARTH_MOON: 3}  # our numbers to those of erfa.plan94
_PLANET_GMS = (2.203209e13, 3.24858592e14, 4.2828375e13, 1.267127648e17, 3.79405852e16, 5.7945486e15, 6.836535e15)
GMS = np.array([GM_SUN, *_PLANET_GMS, GM_EARTH, GM_MOON])  # DE421
RADII = np.array([SUN_RADIUS, 2.44e6, 6.05e6, 3.39e6, 6.99e7, 5.82e7, 2.54e7, 2.46e7, 6.357e6, 1.737e6])
_SERIES_INTERVAL, _SERIES_TERMS = 64 * DAY, 10  # coarse, as the series themselves are good to arcseconds only

# A table is one flat array: a header row for each body, then all the coefficients. The header's columns are the first
# time, the length of an interval, the number of intervals, the terms in each, and where the body's coefficients begin.
_START, _INTERVAL, _INTERVALS, _TERMS, _OFFSET = range(5)
_ROW = 5


def _table(records: list[tuple[float, float, Floats]]) -> Floats:
    """From each body's start, interval and coefficients of shape (intervals, 3, terms)."""
    offsets = np.cumsum([_ROW * len(records), *(terms.size for _, _, terms in records)])
    rows = [(start, step, *terms.shape[::2], at) for (start, step, terms), at in zip(records, offsets, strict=False)]
    return np.concatenate([np.ravel(rows), *(terms.ravel() for _, _, terms in records)])


@cache
def _integrated() -> Floats:
    records = (chebyshev_records(segment) for segment in _SEGMENTS)
    return _table([((jd - J2000) * DAY, days * DAY, 1000 * terms.transpose(1, 0, 2)) for jd, days, terms in records])


@cache
def _series() -> Floats:
    nodes, starts = chebyshev.chebpts1(_SERIES_TERMS), np.arange(-SERIES_REACH, SERIES_REACH, _SERIES_INTERVAL)
    days = (starts[:, None] + (nodes + 1) * _SERIES_INTERVAL / 2) / DAY
    to_terms = np.linalg.inv(chebyshev.chebvander(nodes, _SERIES_TERMS - 1))
    terms = {
        body: AU * (to_terms @ erfa.ufunc.plan94(J2000, days, planet)[0]["p"]).transpose(0, 2, 1)
        for body, planet in _SERIES_PLANETS.items()
    }
    masses = np.append(GMS, GM_EARTH + GM_MOON)
    sun = -sum(masses[body] * each for body, each in terms.items()) / GMS.sum()
    terms = {body: each + sun for body, each in terms.items()} | {SUN: np.asarray(sun)}
    nothing = np.empty((starts.size, 3, 0))
    return _table([(starts[0], _SERIES_INTERVAL, terms.get(body, nothing)) for body in range(len(_SEGMENTS))])


def tables(first: float, last: float) -> tuple[Floats, Floats]:
    """DE421, and what serves outside it. The series are tabulated only once a span needs them."""
    table = _integrated()
    return table, table if covers(table, first - YEAR) and covers(table, last + YEAR) else _series()


def seconds_of(times: Instant) -> Floats:
    day, fraction = times.tt
    return ((day - J2000) + fraction) * DAY


@kernel
def covers(table: Floats, time: float) -> bool:
    return table[_START] <= time <= table[_START] + table[_INTERVAL] * table[_INTERVALS]


@kernel
def _chebyshev_state(table: Floats, body: int, time: float) -> tuple[Vector, Vector]:
    """Position and velocity, by the recurrences of the Chebyshev polynomials and of their derivatives."""
    start, interval, intervals = vector_at(table, _ROW * body + _START)
    index, count = min(max((time - start) // interval, 0.0), intervals - 1), int(table[_ROW * body + _TERMS])
    first = int(table[_ROW * body + _OFFSET]) + 3 * count * int(index)
    x = min(max(2 * (time - start - index * interval) / interval - 1, -1.0), 1.0)
    position, velocity = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    value, before, slope, slope_before = 1.0, x, 0.0, 1.0
    for k in range(first, first + count):
        term = (table[k], table[k + count], table[k + 2 * count])
        position, velocity = mix(1.0, position, value, term), mix(1.0, velocity, 2 * slope / interval, term)
        slope, slope_before = 2 * value + 2 * x * slope - slope_before, slope
        value, before = 2 * x * value - before, value
    return position, velocity


@kernel
def body_state(table: Floats, body: int, time: float) -> tuple[Vector, Vector]:
    position, velocity = _chebyshev_state(table, body, time)
    if body < EARTH:
        return position, velocity
    centre, drift = _chebyshev_state(table, _EARTH_MOON, time)
    return mix(1.0, position, 1.0, centre), mix(1.0, velocity, 1.0, drift)


@kernel
def _states(integrated: Floats, series: Floats, body: int, times: Floats) -> Floats:
    states = np.empty((times.size, 6))
    for n in range(times.size):
        position, velocity = body_state(integrated if covers(integrated, times[n]) else series, body, times[n])
        for i in range(3):
            states[n, i], states[n, 3 + i] = position[i], velocity[i]
    return states


def barycentric_states(body: int, times: Floats) -> Floats:
    return _states(*tables(float(times.min()), float(times.max())), body, np.array(times, dtype=float))


def earth_about_sun(times: Instant) -> Floats:
    """The Earth's heliocentric states. Outside DE421 they are ERFA's, as the series give only the Earth-Moon pair."""
    seconds, table = seconds_of(times), _integrated()
    states = barycentric_states(EARTH, seconds) - barycentric_states(SUN, seconds)
    last = table[_START] + table[_INTERVAL] * table[_INTERVALS]
    if (outside := (seconds < table[_START]) | (seconds > last)).any():
        earth = erfa.ufunc.epv00(*times[outside].tt)[0]
        states[outside] = AU * np.hstack([earth["p"], earth["v"] / DAY])
    return states
