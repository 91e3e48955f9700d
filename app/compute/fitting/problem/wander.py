"""Drag and radiation pressure that wander: the log of each is its mean's plus a Gauss-Markov process.

The process is held at its average over each stretch. It has a quick part, for the weather of the upper atmosphere
or the attitude of a satellite, and a weaker slow one, for the solar rotation and the seasons.
"""

import math

import numpy as np
from scipy.optimize import brentq

from app.compute.arrays import Floats
from app.compute.constants import DAY
from app.compute.earth.instant import Instant
from app.compute.motion.stretches import Stretches

# For each part: its memory, and its share of the variance.
_PARTS = {
    "drag_m2_kg": ((DAY, 0.85), (20 * DAY, 0.15)),
    "light_pressure_m2_kg": ((DAY, 0.75), (40 * DAY, 0.25)),
}
# Radiation pressure changes the period only by what it varies within a revolution, so a high orbit needs short
# stretches throughout. Drag does so by its mean: four stretches carry 94% of the variance that a gap adds.
_SHORTEST = DAY / 5
_MOST_IN_A_GAP = {"drag_m2_kg": 4, "light_pressure_m2_kg": 100}
MOST_STRETCHES, FEW_STRETCHES = 70, 5  # the second is for radiation pressure where drag outweighs it
_MOST_BEYOND = 150
_FADING, _FADING_STRETCHES = 20 * DAY, 10


def edges_among(force: str, times: Instant, first: Instant, last: Instant, most: int) -> Instant:
    """Up to `most` stretches from `first` to `last`, with edges at the `times` of tracks where there is room."""
    span, shortest = float(last - first), _SHORTEST
    while True:
        marks = [0.0]
        for second in np.sort(times - first):
            if marks[-1] + shortest <= second <= span - shortest:
                marks.append(second)
        counts = np.clip(np.diff([*marks, span]) // shortest, 1, _MOST_IN_A_GAP[force]).astype(int)
        if counts.sum() <= most:
            places = np.interp(np.arange(counts.sum() + 1), [0, *np.cumsum(counts)], [*marks, span])
            return first + np.round(places)
        shortest *= 1.2


def edges_over(edges: Instant, first: Instant, last: Instant, most: int = _MOST_BEYOND) -> tuple[Instant, slice]:
    """With further stretches, to reach from `first` to `last`; and the place of the old ones among them all."""
    before, after = (_beyond(float(reach), most) for reach in (edges[0] - first, last - edges[-1]))
    whole = np.concatenate([(edges[0] + -before[::-1]).ticks, edges.ticks, (edges[-1] + after).ticks])
    return Instant(whole), slice(before.size, before.size + len(edges) - 1)


def _beyond(reach: float, most: int) -> Floats:
    """Seconds to the ends of further stretches. Those of a far reach grow, by the same factor each."""
    if reach <= most * _SHORTEST:
        return _SHORTEST * np.arange(1, math.ceil(reach / _SHORTEST) + 1)
    growth = brentq(lambda factor: _SHORTEST * np.sum(factor ** np.arange(most)) - reach, 1.0, 4.0)
    return np.ceil(np.cumsum(_SHORTEST * growth ** np.arange(most))) + 1


def covariance(force: str, edges: Instant) -> Floats:
    """Of the averages over the stretches, for a process of unit variance: its double integral, in closed form."""
    seconds = edges - edges[0]
    lags, lengths = np.abs(seconds[:, None] - seconds), np.diff(seconds)
    twice_integrated = sum(share * tau * (lags + tau * np.expm1(-lags / tau)) for tau, share in _PARTS[force])
    return -np.diff(np.diff(twice_integrated, axis=0), axis=1) / np.outer(lengths, lengths)


def continued(force: str, edges: Instant, known: slice) -> tuple[Floats, Floats]:
    """What some stretches tell of all: the matrix that gives their expected values, and a root of what is left."""
    whole = covariance(force, edges)
    expected = np.linalg.solve(whole[known, known], whole[known]).T
    values, vectors = np.linalg.eigh(whole - expected @ whole[known])
    others = len(whole) - expected.shape[1]
    return expected, (vectors * np.sqrt(np.maximum(values, 0.0)))[:, len(whole) - others :]


def faded(force: str, stretches: Stretches) -> Stretches:
    """With the factors that are expected after the last stretch, as they fade towards 1."""
    edges, known = edges_over(stretches.edges, stretches.edges[0], stretches.edges[-1] + _FADING, _FADING_STRETCHES)
    return Stretches(edges, np.exp(continued(force, edges, known)[0] @ np.log(stretches.factors)))
