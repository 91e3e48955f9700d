"""The one measure by which hypotheses are compared: the marginal likelihood of the data, times the prior odds.

A cost is the negative log of that. What a hypothesis leaves out must be paid for too. An error that nothing explains
may be of any size, so its density falls as one over its size, and its cost grows as the log of it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from app.compute.arrays import Floats, Ints, Mask, dots
from app.compute.fitting.errors.learning import Components, learnt
from app.compute.fitting.errors.solution import Solution
from app.compute.fitting.problem.biases import CLOCK

# Each is the negative log of a prior probability, and of the share of all likely sizes that a given one is.
STRAY = 5.0  # one track in thirty is of another object, or mistimed
_TERM = 0.5  # each offset and slope in which it then differs
BEFORE_THE_ARC = 1.0  # each further old track, once the arc is cut
BURN = 10.0  # one in a hundred days, placed to within an hour
FURTHER_BURN = 6.0  # of an object that has shown that it can
_OUT_OF_REACH = 1e4  # sigmas by which an orbit is taken to miss what it does not reach
_GROSS = 16.0  # a square beyond which a point's cost grows only as its log
STANDS_OUT = 9.0  # the square, in sigmas, that half of a stray's points must exceed


@dataclass(frozen=True)
class Explanation:
    """A hypothesis whose errors have been learnt, with its solution and its cost."""

    solution: Solution
    components: Components

    @classmethod
    def of(cls, solution: Solution, reject: bool) -> "Explanation":
        return cls(*learnt(solution, reject))

    @cached_property
    def used_tracks(self) -> Mask:
        """For each track of the linear problem."""
        problem = self.solution.problem
        return np.logical_or.reduceat(self.solution.used, problem.equations.track_starts[:-1])

    @property
    def before_the_arc(self) -> int:
        """How many of the oldest tracks are left out together. One alone is a stray."""
        count = int(np.argmax(self.used_tracks))
        return count if count > 1 else 0

    @property
    def strain(self) -> float:
        """What its errors cost for being larger than expected, for each dozen that it has learnt."""
        return self.components.swelling / max(np.count_nonzero(self.components.freedom) / 12, 1)

    @cached_property
    def cost(self) -> float:
        found = sum(not burn.declared for burn in self.solution.hypothesis.burns)
        burns = (BURN + FURTHER_BURN * (found - 1)) if found else 0.0
        return self.solution.surprise + self.components.strain + burns + self._left_out()

    def _left_out(self) -> float:
        solution, equations = self.solution, self.solution.problem.equations
        if not (out := ~(solution.hypothesis.used[equations.observation] & equations.valid)).any():
            return 0.0
        count, (squares, expected) = self.used_tracks.size, solution.white
        place = np.repeat(np.arange(count), np.diff(equations.track_starts))
        worth = solution.problem.errors.worth[solution.problem.tracks]
        # An outlier costs as much as a point that is only just rejected, and then the log of how far beyond it lies.
        sizes = np.bincount(equations.observation)[equations.observation]
        limits = chdtri(np.arange(1, 7), solution.problem.errors.drop)[sizes - 1] / sizes
        beyond = np.maximum(np.where(equations.valid, squares, _OUT_OF_REACH**2) / limits, expected)
        costs = np.bincount(place[out], (limits + np.log(np.maximum(beyond, 1.0)))[out] / 2, count) * worth
        if (strays := ~self.used_tracks).any():
            odds = np.where((np.arange(count) > 0) & (np.arange(count) < self.before_the_arc), BEFORE_THE_ARC, STRAY)
            costs[strays] = np.minimum(costs[strays], odds[strays] + _unexplained(solution, strays[place]))
        return float(costs.sum() + np.log(solution.variances[out]) @ solution.problem.worth[out] / 2)


def _unexplained(solution: Solution, rows: Mask) -> Floats:
    """For each track of these rows, the cost of its misses if it is of another object.

    That may be anywhere, or early or late on the same path. The errors of the prediction count as misses too: a stray
    gets no credit for lying nearer than the orbit is known.
    """
    equations, sigmas = solution.problem.equations, np.sqrt(solution.variances[rows, None])
    misses = np.hstack([solution.shared_effects[rows], solution.orthonormal[0][rows]]) / sigmas
    misses[~equations.valid[rows], -1] = _OUT_OF_REACH
    place = np.unique(equations.track[rows], return_inverse=True)[1]
    channels, groups = np.unique(6 * place + equations.component[rows], return_inverse=True)
    seconds = (equations.times - equations.epoch)[rows]
    centred = seconds - (np.bincount(groups, seconds) / np.bincount(groups))[groups]

    def smooth(values: Floats) -> Floats:
        (offsets, level), (slopes, tilt) = (_along(shape, groups, values) for shape in (np.ones(groups.size), centred))
        scatter = (values - level - tilt)[:, -1] ** 2
        scatter = np.minimum(scatter, _GROSS + np.log1p(scatter / _GROSS))
        terms = _TERM * np.minimum(np.bincount(groups), 2) + _of_any_size(offsets) + _of_any_size(slopes)
        return np.bincount(channels // 6, np.bincount(groups, scatter * solution.problem.worth[rows]) / 2 + terms)

    lags, on_the_path = _along(equations.shared[rows, CLOCK] / sigmas[:, 0], place, misses)
    costs = np.minimum(smooth(misses), smooth(misses - on_the_path) + _of_any_size(lags))
    # A long track has more structure than any model of its errors. That alone does not make it a stray.
    usual = 1 + np.sum(misses[:, : solution.shared_effects.shape[1]] ** 2, axis=1)
    off = np.bincount(groups, misses[:, -1] ** 2 > STANDS_OUT * usual) >= np.bincount(groups) / 2
    return np.where(np.bincount(channels // 6, off) > 0, costs, np.inf)


def _along(shape: Floats, groups: Ints, values: Floats) -> tuple[Floats, Floats]:
    """Each group's columns of values, projected on a shape: the sizes in sigmas, and what they explain of each row."""
    unit = shape / np.sqrt(np.maximum(np.bincount(groups, shape**2), 1e-30))[groups]
    sizes = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(sizes, groups, unit[:, None] * values)
    return sizes, unit[:, None] * sizes[groups]


def _of_any_size(sizes: Floats) -> Floats:
    """About a Gaussian's cost for a size near 1, and the log of the size beyond. The columns add in quadrature."""
    squares = dots(sizes, sizes)
    return (np.log1p(squares) + squares / (1 + squares)) / 2
