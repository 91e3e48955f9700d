"""Which observations to trust, and how far. All of it works on the linearised problem, so it is cheap.

Stated sigmas are often too hopeful, and no force model is exact. Each kind of measurement therefore gets an
excess noise, added in quadrature, that brings its chi-squared down to its redundancy. And a station whose
scatter refutes its modesty is not left with next to no weight beside the others.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, fdtrc

from app.compute.arrays import Floats, Ints, Mask
from app.compute.fitting.linear import Equations, Solution

_ROUNDS = 12
_ROBUST_ROUNDS = 12
_MEDIAN_CHI2 = 0.4549  # of one degree of freedom
_CAUCHY_WIDTH = 3.0
_SUSPECT = 4.0
_GROSS, _FEWEST_SOUND_STATIONS = 5.0, 3
_CONFIDENCE = 0.999
_GUESS_WORTH = 4.0  # equations
_MOST_OWN_SQUARE = 5.0


@dataclass(frozen=True)
class Weighting:
    """All arrays have an entry for each equation."""

    used: Mask
    sigmas: Floats  # with the excess noise
    shares: Floats
    redundancy: float
    gross: Mask  # of a station that is left out as a whole

    @property
    def weights(self) -> Floats:
        return self.used * self.shares / self.sigmas


def screen(equations: Equations, brake: float, rough: bool, reject: bool, settled: Weighting | None) -> Weighting:
    """Weights for the next step.

    While the orbit is `rough`, the linearisation's own error counts as noise, so that a pass is not thrown
    out for being far off. Rejection goes on from `settled` if given, and otherwise starts afresh.
    """
    added = equations.time_sigmas**2 + rough * equations.curvature**2
    stated = equations.sigmas**2 + added
    if settled:
        used, variances = settled.used & equations.valid, settled.sigmas**2
    elif reject:
        used, variances = _robust_start(equations, stated, brake)
    else:
        used, variances = equations.valid, stated
    gross, shares = np.full_like(used, False), equations.trust.shares
    for _ in range(_ROUNDS):
        solution = Solution(equations, used * shares / np.sqrt(variances), brake)
        residuals, uncertain = solution.residuals, solution.prediction_variances * np.where(used, shares**2, 1.0)
        free = used * (1 - uncertain / variances)
        stated = _tempered(equations, used * residuals**2, free) * _own_scatter(equations, used * residuals**2, free)
        stated += added
        previous, variances = variances, stated + _excess(equations, used * residuals**2, stated, free)
        if np.abs(np.log(variances / previous)).max() > 0.1:
            continue  # judge points only by weights that have come to rest
        spread = np.where(used, np.maximum(variances - uncertain, 1e-3 * variances), variances + uncertain)
        kept = _plausible(equations, residuals**2 / spread, used, free.sum()) if reject else used
        gross = _gross_stations(equations, residuals**2 / spread) if reject else gross
        kept = kept & ~gross
        if np.array_equal(kept, used):
            break
        used = kept
    return Weighting(used, np.sqrt(variances), shares, float(free.sum()), gross)


def _observation_means(equations: Equations, values: Floats) -> tuple[Floats, Ints]:
    """For each equation: the mean over its observation's equations, and their number."""
    counts = np.bincount(equations.owner)[equations.owner]
    return np.bincount(equations.owner, values)[equations.owner] / counts, counts


def _plausible(equations: Equations, squares: Floats, used: Mask, redundancy: float) -> Mask:
    """An F test of each whole observation, which grows lenient when few points set the scale."""
    means, counts = _observation_means(equations, squares)
    chance = fdtrc(counts, redundancy + 2, means)
    return equations.valid & (chance > np.where(used, equations.trust.drop, equations.trust.restore))


def _gross_stations(equations: Equations, squares: Floats) -> Mask:
    """Where most of a station's points are far off, the few that happen to fit are no better."""
    far = _observation_means(equations, squares)[0] > _GROSS**2
    counts = np.bincount(equations.station, equations.valid)
    gross = np.bincount(equations.station, far & equations.valid) > np.maximum(counts / 2, 1)
    return gross[equations.station] & (np.sum((counts > 0) & ~gross) >= _FEWEST_SOUND_STATIONS)


def _robust_start(equations: Equations, stated: Floats, brake: float) -> tuple[Mask, Floats]:
    """Cauchy weights on a median scale, iterated: gross errors cannot drag this fit towards themselves."""
    valid, residuals = equations.valid, equations.residuals
    groups = [(equations.group == group) for group in np.unique(equations.group[valid])]
    unknowns = equations.design.shape[1] - len(equations.prior_residuals)
    absorbed = max(1 - 2 * unknowns / max(valid.sum(), 1), 0.1)  # a fit can zero the residuals that set a median
    weights = np.zeros_like(stated)
    for _ in range(_ROBUST_ROUNDS):
        variances = stated.copy()
        for group in groups:
            surplus = residuals[group & valid] ** 2 / (_MEDIAN_CHI2 * absorbed) - stated[group & valid]
            variances[group] += max(np.median(surplus), 0.0)
        squares, _ = _observation_means(equations, residuals**2 / variances)
        previous, weights = (
            weights,
            valid * equations.trust.shares / np.sqrt(variances * (1 + squares / _CAUCHY_WIDTH**2)),
        )
        if np.all(np.abs(weights - previous) <= 0.1 * weights):
            break
        residuals = Solution(equations, weights, brake).residuals
    return valid & (squares < _SUSPECT**2), variances


def _tempered(equations: Equations, squares: Floats, free: Floats) -> Floats:
    """Stated variances, lowered for a station as far as its scatter proves that it overstates them.

    This only shifts weight between stations: it goes by comparison with the least modest of them, and never
    below the smallest sigma that anyone states.
    """
    variances = equations.sigmas**2
    for group in np.unique(equations.group):
        rows = (equations.group == group) & (equations.trust.peers == 0)
        stated, station = variances[rows], equations.station[rows]
        if not stated.size or stated.min() == stated.max():
            continue
        redundancy, chi2 = np.bincount(station, free[rows]), np.bincount(station, squares[rows] / stated)
        tested = redundancy >= 4
        greatest_factor = np.minimum(chi2 / chdtri(np.maximum(redundancy, 1), _CONFIDENCE), 1.0)
        if (reference := greatest_factor[tested].max(initial=0.0)) > 0.01:  # below that, the data have no noise
            factor = np.where(tested, greatest_factor / reference, 1.0)
            variances[rows] = np.maximum(factor[station] * stated, stated.min())
    return variances


def _own_scatter(equations: Equations, squares: Floats, free: Floats) -> Floats:
    """The factors that move guessed variances towards the scatter of the observations that share them."""
    peers = equations.trust.peers
    capped = np.minimum(squares / equations.sigmas**2, _MOST_OWN_SQUARE)  # or an outlier would excuse itself
    ratios = (_GUESS_WORTH + np.bincount(peers, capped)) / (_GUESS_WORTH + np.bincount(peers, free))
    return np.where(peers > 0, ratios[peers], 1.0)


def _excess(equations: Equations, squares: Floats, stated: Floats, free: Floats) -> Floats:
    """For each group, the e >= 0 that makes the sum of squares / (stated + e) equal to its redundancy."""
    group = equations.group
    redundancy = np.maximum(np.bincount(group, free), 1.0)
    excess = np.zeros_like(redundancy)
    for _ in range(30):
        variances = stated + excess[group]
        chi2, slope = np.bincount(group, squares / variances), np.bincount(group, squares / variances**2)
        high = chi2 > 1.01 * redundancy
        if not high.any():
            break
        # Newton's method on 1/chi2, which is exact when the stated sigmas are all alike.
        excess[high] += (chi2 * (chi2 / redundancy - 1))[high] / slope[high]
    return excess[group]
