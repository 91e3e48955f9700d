"""Looking for a manoeuvre between two tracks.

Whatever happens in a gap, the tracks before it see only a jump in the state. The equations of that jump, with all other
unknowns eliminated, are six by six. So trying every time and size of impulse is cheap linear algebra.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import logsumexp

from app.compute.arrays import Floats, Mask
from app.compute.earth.instant import Instant
from app.compute.fitting.errors.solution import Burn, Solution

_SIZES = np.geomspace(1e-3, 31.6, 10)  # m/s: the sigmas of delta-v, all as likely
# Of the sigmas, radial, along-track and cross-track: most burns keep to one of the last two axes.
SHAPES = np.array([[1.0, 1.0, 1.0], [0.2, 1.0, 0.2], [0.2, 0.2, 1.0]])
_SIGMAS = (SHAPES[:, None] * _SIZES[:, None]).reshape(-1, 3)
_COARSE, _A_REVOLUTION, _MOST_TIMES = 8, 16, 400  # times tried in a gap, at first and then in earnest
_ZOOMS, _ZOOM = 3, np.linspace(-1.0, 1.0, 9)
_PAIR_TIMES, _PAIR_REACH = 20, 0.8  # for each of two impulses, within so many revolutions of the best single one
_SECONDS_EACH = 2e-5


@dataclass(frozen=True)
class Gap:
    start: Instant
    stop: Instant
    first_newer: int  # among the tracks of the linear problem
    information: Floats  # of the jump
    projection: Floats  # of the residuals on it


class BurnScan:
    """The gaps are those between the `used` tracks that leave at least `fewest` on each side."""

    def __init__(self, solution: Solution, used: Mask, period: float, fewest: int = 2) -> None:
        problem, (rows, shared) = solution.problem, solution.orthonormal
        self._problem, self._period, self._to_orthonormal = problem, period, np.linalg.inv(solution.root[:6, :6])
        rows, starts, tracks = rows * solution.weights[:, None], problem.equations.track_starts, problem.errors.tracks
        products = [rows[a:b, :6].T @ rows[a:b] for a, b in pairwise(starts)]
        older = np.cumsum(products + shared[:, :, :6].transpose(0, 2, 1) @ shared, axis=0)
        places, self.gaps = np.flatnonzero(used).tolist(), []
        for before, after in list(pairwise(places))[fewest - 1 : max(len(places) - fewest, 0)]:
            ends = Instant(sorted([int(tracks.stop[problem.tracks[before]]), int(tracks.start[problem.tracks[after]])]))
            sums = older[before]
            self.gaps.append(Gap(ends[0], ends[1], after, sums[:, :6] - sums[:, :-1] @ sums[:, :-1].T, sums[:, -1]))

    def around(self, time: Instant) -> Gap | None:
        return next((gap for gap in self.gaps if int(gap.start) <= int(time) <= int(gap.stop)), None)

    def likeliest(self, count: int) -> list[Gap]:
        gains = [self._gains(gap, _between(gap, _COARSE)[:, None]).max() for gap in self.gaps]
        return [self.gaps[index] for index in np.argsort(gains)[::-1][:count]]

    def single(self, gap: Gap) -> tuple[float, tuple[Burn, ...]]:
        """The best impulse in a gap, and the gain in log likelihood that it brings."""
        seconds = self._grid(gap)
        return self._best(gap, seconds[:, None], seconds[1] - seconds[0])

    def pair(self, gap: Gap, near: Instant) -> tuple[float, tuple[Burn, ...]]:
        """The same for two, as in a Hohmann transfer."""
        reach, middle, length = _PAIR_REACH * self._period, float(near - gap.start), float(gap.stop - gap.start)
        seconds = np.linspace(max(middle - reach, 0.0), min(middle + reach, length), _PAIR_TIMES + 2)[1:-1]
        return self._best(gap, seconds[np.column_stack(np.triu_indices(_PAIR_TIMES, 1))], seconds[1] - seconds[0])

    def quantiles(self, gap: Gap, best: Instant, shares: Floats) -> Instant:
        """Of the posterior of a single impulse's time. Its peak about the `best` may be too narrow for the grid."""
        grid, length = self._grid(gap), float(gap.stop - gap.start)
        near = float(best - gap.start) + (grid[1] - grid[0]) * np.outer(0.25 ** np.arange(_ZOOMS), _ZOOM).ravel()
        seconds = np.unique(np.clip([0.0, *grid, *near, length], 0.0, length))
        gains = logsumexp(self._gains(gap, seconds[:, None]), axis=1)
        density = np.exp(gains - gains.max()) + 1e-12
        mass = np.concatenate([[0.0], np.cumsum((density[1:] + density[:-1]) * np.diff(seconds))])
        return gap.start + np.interp(shares * mass[-1], mass, seconds)

    def _grid(self, gap: Gap) -> Floats:
        count = _A_REVOLUTION * float(gap.stop - gap.start) / self._period
        return _between(gap, min(max(math.ceil(count), _COARSE), _MOST_TIMES))

    def _best(self, gap: Gap, seconds: Floats, spacing: float) -> tuple[float, tuple[Burn, ...]]:
        """Of rows of times, and then of ever finer grids about the best row."""
        steps = np.stack(np.meshgrid(*[_ZOOM] * seconds.shape[1]), axis=-1).reshape(-1, seconds.shape[1])
        for zoom in range(_ZOOMS + 1):
            gains = self._gains(gap, seconds)
            row, size = np.unravel_index(gains.argmax(), gains.shape)
            best, seconds = (
                seconds[row],
                np.clip(seconds[row] + spacing * 0.25**zoom * steps, 0.0, gap.stop - gap.start),
            )
        times = [(gap.start + each).rounded(1e-3) for each in np.sort(best)]
        return float(gains.max()), tuple(Burn(time, _SIGMAS[size], np.zeros(3)) for time in times)

    def _gains(self, gap: Gap, seconds: Floats) -> Floats:
        """In log likelihood, for each row of times from the gap's start and for each of the sigmas."""
        self._problem.budget.spend(_SECONDS_EACH * (30 + seconds.size))
        distinct, places = np.unique(seconds, return_inverse=True)
        jumps = -self._to_orthonormal @ self._problem.equations.impulse_effects(gap.start + distinct)
        jumps = jumps[places.reshape(seconds.shape)].transpose(0, 1, 3, 2).reshape(len(seconds), -1, 6)
        information, projection, gains = jumps @ gap.information @ jumps.transpose(0, 2, 1), jumps @ gap.projection, []
        for shape in np.tile(SHAPES, seconds.shape[1]):
            values, vectors = np.linalg.eigh(information * np.outer(shape, shape))
            pulls = np.einsum("nij,ni->nj", vectors, projection * shape)[:, :, None] * _SIZES
            spreads = 1 + np.maximum(values, 0.0)[:, :, None] * _SIZES**2
            gains.append(np.sum(pulls**2 / spreads - np.log(spreads), axis=1) / 2)
        return np.hstack(gains)


def _between(gap: Gap, count: int) -> Floats:
    return (np.arange(count) + 0.5) / count * float(gap.stop - gap.start)
