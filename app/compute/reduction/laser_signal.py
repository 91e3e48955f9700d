"""Screening full-rate laser data: a satellite's returns differ from noise only in lying on a smooth curve.

Where they are most of the pass, sigma clipping finds them. Otherwise RANSAC looks for a short stretch with more
returns on one line than chance would give, and the curve is extended from there while its own sigma stays small.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln

from app.compute.arrays import Floats, Ints, Mask
from app.compute.errors import ComputeError
from app.compute.reduction.range_curve import CurveFit, RangeCurve, robust_sigma

FEWEST_RETURNS = 5
_FINEST, _CLEAN, _COARSEST = 1e-4, 0.1, 2.0  # scatters in metres: a floor, a modern station's, the earliest lasers'
_WINDOWS = ((32, 2), (256, 1), (2048, 1))  # returns, and the degree of the line through them
_MOST_WINDOWS, _TRIES = 40, 300
_BY_CHANCE = math.log(1e-6)  # the false-alarm rate of a seed
_BRIDGE_ODDS = math.log(1000)  # on signal, for returns beyond a gap to be joined
_NARROWEST_GATE = 1.0  # metres
_NEAR = 3.5  # sigmas
_GROWING, _KEPT = 4.0, 2.0  # the curve's sigma over the noise, up to which a return is joined, and finally kept
_MOST_ROUNDS = 200
_MOST_BRIDGED, _LONGEST_CHAIN = 300, 8


def find_signal(curve: RangeCurve, clip: float) -> tuple[Mask, CurveFit]:
    """The returns within `clip` sigmas of the signal's curve, and that curve."""
    if curve.seconds.size < FEWEST_RETURNS or np.ptp(curve.seconds) == 0:
        raise ComputeError(f"it takes {FEWEST_RETURNS} returns, at more than one time")
    rows, fit, noise = _robust_fit(curve)
    if noise <= _CLEAN:
        rows, noise = _grow(curve, rows, noise, _gate_width(fit.residuals[~rows]))
    elif seed := _seed(curve.seconds, fit.residuals, _gate_width(fit.residuals)):
        rows, noise = _grow(curve, *seed, _gate_width(fit.residuals))
    elif noise > _COARSEST:
        raise ComputeError("no returns stand out from the noise")
    return _sigma_clip(curve, rows, noise, clip)


def _gate_width(false_returns: Floats) -> float:
    """The width in range over which noise falls."""
    quartiles = np.quantile(false_returns, [0.25, 0.75]) if false_returns.size else np.zeros(2)
    return max(2 * float(np.ptp(quartiles)), _NARROWEST_GATE)


def _robust_fit(curve: RangeCurve) -> tuple[Mask, CurveFit, float]:
    rows, noise = np.full(curve.seconds.size, True), 100.0
    for _ in range(30):
        fit, before = curve.fit(rows, noise), noise
        noise = max(robust_sigma(fit.residuals) / math.sqrt(_unabsorbed_share(fit, rows, noise)), _FINEST)
        rows = np.abs(fit.residuals) <= _NEAR * noise
        if abs(noise / before - 1) < 0.02:
            break
    return rows, fit, noise


def _unabsorbed_share(fit: CurveFit, rows: Mask, noise: float) -> float:
    """The share of the scatter that the curve has not absorbed."""
    return max(1 - float(np.mean(fit.sigmas[rows] ** 2)) / noise**2, 0.1)


def _scatter(fit: CurveFit, rows: Mask, noise: float) -> float:
    return max(math.sqrt(np.mean(fit.residuals[rows] ** 2) / _unabsorbed_share(fit, rows, noise)), _FINEST)


def _seed(seconds: Floats, residuals: Floats, gate: float) -> tuple[Mask, float] | None:
    """The returns that are least likely to line up by chance, and their scatter."""
    random = np.random.default_rng(0)
    for size, degree in _WINDOWS:
        lines = (_best_line(seconds, residuals, rows, degree, gate, random) for rows in _windows(seconds.size, size))
        chance, members, noise = min(lines, key=lambda line: line[0])
        if chance < _BY_CHANCE:
            return np.isin(np.arange(seconds.size), members), max(noise, _FINEST)
        if size >= seconds.size:
            break
    return None


def _windows(count: int, size: int) -> Iterator[Ints]:
    starts = np.linspace(0, max(count - size, 0), min(2 * count // size + 1, _MOST_WINDOWS)).astype(int)
    return (np.arange(start, min(start + size, count)) for start in np.unique(starts))


def _best_line(
    seconds: Floats, residuals: Floats, rows: Ints, degree: int, gate: float, random: np.random.Generator
) -> tuple[float, Ints, float]:
    """Of lines through random returns: the log of how often noise would do as well, the members, and their scatter."""
    powers = np.vander((seconds[rows] - seconds[rows].mean()) / max(np.ptp(seconds[rows]), 1e-9), degree + 1)
    picks = random.random((_TRIES * (1 + rows.size // 256), rows.size)).argpartition(degree, axis=1)[:, : degree + 1]
    misses = np.abs(
        residuals[rows] - (np.linalg.pinv(powers[picks]) @ residuals[rows][picks, None])[:, :, 0] @ powers.T
    )
    others, nearest = rows.size - degree - 1, np.maximum(np.sort(misses, axis=1)[:, degree + 1 :], _FINEST)
    counts = np.arange(1, others + 1)
    ways = gammaln(others + 1) - gammaln(counts + 1) - gammaln(others - counts + 1) + math.log(len(picks) * others)
    chances = np.where(nearest < _NEAR * _COARSEST, ways + counts * np.log(2 * nearest / gate), np.inf)
    line, count = np.unravel_index(np.argmin(chances), chances.shape)
    members = misses[line] <= nearest[line, count]
    return float(chances[line, count]), rows[members], math.sqrt(np.mean(nearest[line, : count + 1] ** 2))


def _grow(curve: RangeCurve, rows: Mask, noise: float, gate: float) -> tuple[Mask, float]:
    for _ in range(_MOST_ROUNDS):
        fit, before = curve.fit(rows, noise), noise
        noise = _scatter(fit, rows, noise)
        near = np.abs(fit.residuals) < _NEAR * np.hypot(noise, fit.sigmas)
        joined = near & (fit.sigmas < _GROWING * noise)
        if np.sum(joined != rows) <= 1e-3 * rows.sum() and abs(noise / before - 1) < 0.05:
            if not (chain := _bridge(fit, np.flatnonzero(near & ~joined), noise, gate)).size:
                break
            joined[chain] = True
        rows = joined if joined.sum() >= FEWEST_RETURNS else rows
    return rows, noise


def _bridge(fit: CurveFit, rows: Ints, noise: float, gate: float) -> Ints:
    """Returns beyond a gap in the signal, where the curve's sigma is large, that agree too well to be noise.

    A chain starts from each return. The curve is conditioned on the chain, as in a Kalman update, and the return
    that then fits best is added. The likeliest chain wins.
    """
    rows = rows[np.argsort(fit.sigmas[rows])[:_MOST_BRIDGED]]
    if rows.size < 2:
        return rows[:0]
    covariance, starts = fit.root[rows] @ fit.root[rows].T + noise**2 * np.eye(rows.size), np.arange(rows.size)
    misses, variances = np.tile(fit.residuals[rows], (rows.size, 1)), np.tile(np.diag(covariance), (rows.size, 1))
    chains: list[Ints] = []
    bends: list[Floats] = []
    totals = [np.zeros(rows.size)]
    for length in range(min(_LONGEST_CHAIN, rows.size)):
        odds = math.log(gate) - (np.log(math.tau * variances) + misses**2 / variances) / 2
        for taken in chains:
            odds[starts, taken] = -np.inf
        chains.append(picks := odds.argmax(axis=1) if chains else starts)
        totals.append(totals[-1] + odds[starts, picks] - math.log(rows.size / (length + 1)))
        spread = np.sqrt(variances[starts, picks])[:, None]
        bends.append((covariance[picks] - sum(each * each[starts, picks, None] for each in bends)) / spread)
        misses = misses - bends[-1] * misses[starts, picks, None] / spread
        variances = np.maximum(variances - bends[-1] ** 2, noise**2)
    count, best = np.unravel_index(np.argmax(totals), (len(totals), rows.size))
    return rows[np.array(chains)[:count, best]] if totals[count][best] > _BRIDGE_ODDS else rows[:0]


def _sigma_clip(curve: RangeCurve, rows: Mask, noise: float, clip: float) -> tuple[Mask, CurveFit]:
    for _ in range(30):
        fit = curve.best_fit(rows, noise)
        noise = _scatter(fit, rows, noise)
        kept = (np.abs(fit.residuals) <= clip * noise) & (fit.sigmas < _KEPT * noise)
        if kept.sum() < FEWEST_RETURNS or np.sum(kept != rows) <= 1e-4 * rows.sum():
            break
        rows = kept
    return rows, fit
