"""The trend function of a laser pass: a Bayesian polynomial fit to its ranges, with its own uncertainty.

The square of the range is nearly a sinusoid at the orbit's own rate, so its Chebyshev coefficients fall off at a
known pace. With that as a prior, a few returns fix the curve near them and say how unsure it is elsewhere.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import solve_triangular
from scipy.special import factorial

from app.compute.arrays import Floats, Mask, norms, triangular_factor
from app.compute.constants import EARTH_RADIUS, EARTH_SPIN, GM_EARTH

_DEGREE = 20
_PREDICTION_ERROR = 1e-3  # as a share of the curve itself
_RIPPLE = 2.0  # metres of departure from that sinusoid, from the troposphere and the uneven gravity field
SMOOTH, DECAYS = 0.45, (0.3, 0.45, 0.6, 0.75)  # ratios of one ripple coefficient to the one before


def robust_sigma(residuals: Floats) -> float:
    """From the median absolute residual, scaled to a normal distribution."""
    return 1.4826 * float(np.median(np.abs(residuals)))


@dataclass(frozen=True)
class CurveFit:
    residuals: Floats  # of every return, in metres
    root: Floats  # R R^T is the covariance of the curve at the returns
    evidence: float  # the log likelihood of the returns that were fitted

    @property
    def sigmas(self) -> Floats:
        return norms(self.root)


class RangeCurve:
    def __init__(self, seconds: Floats, ranges: Floats, predicted: Floats | None = None) -> None:
        half, nearest = max(float(np.ptp(seconds)) / 2, 1e-9), float(np.quantile(ranges, 0.02))
        self.seconds, self._ranges, self._middle = seconds, ranges, float(np.median(ranges))
        known = self._middle if predicted is None else predicted
        self._values = (ranges - known) * (ranges + known) / (2 * ranges)
        self._basis = chebyshev.chebvander((seconds - seconds.min()) / half - 1, _DEGREE) / (2 * ranges[:, None])
        rate, orders = math.sqrt(GM_EARTH / (EARTH_RADIUS + nearest / 2) ** 3) + EARTH_SPIN, np.arange(_DEGREE + 1)
        size = 4 * EARTH_RADIUS * (EARTH_RADIUS + nearest) * (1.0 if predicted is None else _PREDICTION_ERROR)
        self._motion = size * (0.75 * rate * half) ** orders / factorial(orders)

    def fit(self, rows: Mask, noise: float, decay: float = SMOOTH) -> CurveFit:
        ripple = 2 * self._middle * _RIPPLE * decay ** np.arange(_DEGREE + 1)
        basis = self._basis * np.hypot(self._motion, ripple)
        data = np.column_stack([basis[rows], self._values[rows]]) / noise
        factor = triangular_factor(np.vstack([data, np.eye(_DEGREE + 1, _DEGREE + 2), np.zeros(_DEGREE + 2)]))
        root = solve_triangular(factor[:-1, :-1], basis.T, trans="T").T
        left = self._values - root @ factor[:-1, -1]
        evidence = -(factor[-1, -1] ** 2) / 2 - np.log(np.abs(np.diag(factor)[:-1])).sum()
        # Back from the square: what is left is (range^2 - curve^2) / (2 range).
        residuals = 2 * left / (1 + np.sqrt(np.maximum(1 - 2 * left / self._ranges, 0.0)))
        return CurveFit(residuals, root, float(evidence))

    def best_fit(self, rows: Mask, noise: float) -> CurveFit:
        """With as much ripple as the returns call for."""
        return max((self.fit(rows, noise, decay) for decay in DECAYS), key=lambda fit: fit.evidence)
