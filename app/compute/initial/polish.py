"""Least squares on the secular model, compiled, for thousands of orbits at a time.

The weights fall as the newest points' misfit rises. So a far orbit takes short steps, held back by its tether,
and a point counts as an outlier only once the others fit better than it does.
"""

import math
from typing import NamedTuple

import numpy as np

from app.compute.arrays import Floats, Mask
from app.compute.constants import EARTH_RADIUS, GM_EARTH
from app.compute.initial.secular import E_COS, E_SIN, MOTION, QUICKENING, place
from app.compute.jit import kernel
from app.compute.vectors import dot, mix, norm, vector_at

UNKNOWNS = 7
MOST_ECCENTRIC = 0.985
RATE_STEP = 0.1  # seconds

_TETHER = np.array([0.1, 0.1, 0.1, 0.1, 0.1, 0.3])  # how far an orbit strays from its seed; MOTION's is relative
_LONGEST_STEP = 3.0  # tethers
_LOWEST, _LOWEST_SIGMA = EARTH_RADIUS + 100e3, 20e3  # perigee
_TAIL = 4.0  # degrees of freedom of the weights
_SETTLED = 0.03


class Points(NamedTuple):
    """What was not measured has a weight of zero."""

    seconds: Floats  # followed, if there are range rates, by the same a RATE_STEP later
    geometry: Floats  # station, its velocity, three axes, range, range rate
    weights: Floats  # for two angles, the range and its rate
    counts: Floats  # of measurements


@kernel
def _perigee(elements: Floats) -> float:
    return (GM_EARTH / elements[MOTION] ** 2) ** (1 / 3) * (1 - math.hypot(elements[E_COS], elements[E_SIN]))


@kernel
def _quickening_sigma(elements: Floats) -> float:
    """From drag in air as dense as at solar maximum, and from the resonances of 12 and 24 hour orbits."""
    perigee, e = max(_perigee(elements), _LOWEST + 50e3), math.hypot(elements[E_COS], elements[E_SIN])
    density = 3e-10 * (200e3 / (perigee - EARTH_RADIUS)) ** 6 / math.sqrt(1 + 1000 * e / (1 - e))
    return 0.025 * elements[MOTION] ** 2 * density * perigee / (1 - e) ** 1.5 + 5e-15


@kernel
def _misfits(elements: Floats, points: Points, positions: Floats, out: Floats) -> None:
    """Four weighted residuals for each point, then how far the perigee lies too low."""
    place(elements, points.seconds, positions)
    count = points.counts.size
    for n in range(count):
        row, weights = points.geometry[n], points.weights[n]
        offset = mix(1.0, vector_at(positions[n], 0), -1.0, vector_at(row, 0))
        distance = norm(offset)
        spread = 2 / (1.000001 * distance + dot(offset, vector_at(row, 12)))  # stereographic: no false zero behind
        out[4 * n] = weights[0] * spread * dot(offset, vector_at(row, 6))
        out[4 * n + 1] = weights[1] * spread * dot(offset, vector_at(row, 9))
        out[4 * n + 2] = weights[2] * (distance - row[15])
        out[4 * n + 3] = 0.0
        if weights[3] > 0:
            station = mix(1.0, vector_at(row, 0), RATE_STEP, vector_at(row, 3))
            later = norm(mix(1.0, vector_at(positions[count + n], 0), -1.0, station))
            out[4 * n + 3] = weights[3] * ((later - distance) / RATE_STEP - row[16])
    out[4 * count] = max(_LOWEST - _perigee(elements), 0.0) / _LOWEST_SIGMA


@kernel
def _weigh(misfits: Floats, counts: Floats, newest: Mask, squares: Floats, weights: Floats) -> None:
    total = 0.0
    for n in range(counts.size):
        squares[n] = misfits[4 * n] ** 2 + misfits[4 * n + 1] ** 2 + misfits[4 * n + 2] ** 2 + misfits[4 * n + 3] ** 2
        total += math.log(0.5 + squares[n] / counts[n]) if newest[n] else 0.0
    width = max(math.exp(total / max(newest.sum(), 1)), 1.0)
    for row in range(4 * counts.size):
        weights[row] = 1 / (width + squares[row // 4] / (_TAIL * counts[row // 4]))


@kernel
def _solve(system: Floats) -> None:
    """Gauss-Jordan in place, on a positive definite matrix with one more column."""
    for pivot in range(UNKNOWNS):
        for row in range(UNKNOWNS):
            factor = system[row, pivot] / system[pivot, pivot] if row != pivot else 0.0
            for column in range(pivot, UNKNOWNS + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(UNKNOWNS):
        system[row, UNKNOWNS] /= system[row, row]


@kernel
def _step(elements: Floats, tether: Floats, misfits: Floats, weights: Floats, information: Floats) -> float:
    """Move the elements. `misfits` holds the residuals, then their partials in tethers. Returns the gain foreseen."""
    system, gradient = np.empty((UNKNOWNS, UNKNOWNS + 1)), np.empty(UNKNOWNS)
    for i in range(UNKNOWNS):
        for j in range(i + 2):
            total = 0.0
            for row in range(weights.size):
                total += weights[row] * misfits[1 + i, row] * misfits[j, row]
            if j == 0:
                gradient[i] = system[i, UNKNOWNS] = total + (elements[i] / tether[i] if i == QUICKENING else 0.0)
            else:
                system[i, j - 1] = system[j - 1, i] = total + (i == j - 1)
                information[i, j - 1] = information[j - 1, i] = system[i, j - 1] / (tether[i] * tether[j - 1])
    _solve(system)
    gain, longest = 0.0, _LONGEST_STEP
    for i in range(UNKNOWNS):
        gain, longest = gain + gradient[i] * system[i, UNKNOWNS], max(longest, abs(system[i, UNKNOWNS]))
    for i in range(UNKNOWNS):
        elements[i] -= tether[i] * system[i, UNKNOWNS] * _LONGEST_STEP / longest
    shrink = min(MOST_ECCENTRIC / math.hypot(elements[E_COS], elements[E_SIN]), 1.0)
    elements[E_COS], elements[E_SIN] = shrink * elements[E_COS], shrink * elements[E_SIN]
    return gain


@kernel
def polish(orbits: Floats, points: Points, newest: Mask, most_steps: int) -> tuple[Floats, Floats, Floats]:
    """Fit each row of elements in place.

    Returns their information matrices, each point's chi-squared, and that of the priors on drag and perigee.
    """
    count = points.counts.size
    information, squares = np.zeros((len(orbits), UNKNOWNS, UNKNOWNS)), np.empty((len(orbits), count))
    priors, positions, tether = np.empty(len(orbits)), np.empty((points.seconds.size, 3)), np.empty(UNKNOWNS)
    misfits, weights = np.empty((1 + UNKNOWNS, 4 * count + 1)), np.ones(4 * count + 1)
    reach = max(np.abs(points.seconds).max(), 1000.0)
    for k in range(len(orbits)):
        elements, gain = orbits[k], math.inf
        for step in range(most_steps + 1):
            for i in range(QUICKENING):
                tether[i] = _TETHER[i] * (elements[MOTION] if i == MOTION else 1.0)
            tether[QUICKENING] = _quickening_sigma(elements)
            _misfits(elements, points, positions, misfits[0])
            _weigh(misfits[0], points.counts, newest, squares[k], weights)
            if step == most_steps or not gain > _SETTLED:
                break
            for i in range(UNKNOWNS):
                kept, nudge = elements[i], 1e-6 / (reach if i == MOTION else reach**2 if i == QUICKENING else 10.0)
                elements[i] += nudge
                _misfits(elements, points, positions, misfits[1 + i])
                elements[i] = kept
                for row in range(weights.size):
                    misfits[1 + i, row] = (misfits[1 + i, row] - misfits[0, row]) * tether[i] / nudge
            gain = _step(elements, tether, misfits, weights, information[k])
        priors[k] = misfits[0, -1] ** 2 + (elements[QUICKENING] / tether[QUICKENING]) ** 2
    return information, squares, priors
