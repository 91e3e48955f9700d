"""Ranges to the middle of a laser pulse (Abele and Mukins 1982).

A fixed threshold fires early on a strong pulse. The time above it tells by how much, if the pulse is symmetric.
"""

import numpy as np

from app.compute.arrays import Floats, Mask
from app.compute.constants import LIGHT_SPEED
from app.compute.reduction.range_curve import RangeCurve, robust_sigma

_ODD = 3.0  # times the usual width, which is more than a change of strength explains
_FEWEST_FOR_SCATTER = 15  # with fewer, the curve absorbs most of it
_GROSS = 6.0  # sigmas


def mid_pulse_ranges(leading_flights: Floats, start_widths: Floats, return_widths: Floats) -> tuple[Floats, Floats]:
    """The ranges, and what was added to those of the leading edges. Times are in seconds."""
    corrections = LIGHT_SPEED * (return_widths - start_widths) / 4
    return LIGHT_SPEED * leading_flights / 2 + corrections, corrections


def too_wide(start_widths: Floats, return_widths: Floats, limit: float | None) -> Mask:
    """As from a saturated detector, two pulses run together, or a slip in typing.

    The `limit` is on returns. It also serves for the start pulses where they are too few to have a usual width.
    """
    start_limit = _ODD * float(np.quantile(start_widths, 0.5, method="lower"))
    if limit and start_widths.size < 3:
        start_limit = min(start_limit, limit)
    return_limit = limit or _ODD * np.quantile(return_widths, 0.5, method="lower")
    return (start_widths > start_limit) | (return_widths > return_limit)


def too_narrow(start_widths: Floats) -> Mask:
    """A weak return is rightly narrow, but the laser's own pulse is steady."""
    return start_widths < np.quantile(start_widths, 0.5, method="higher") / _ODD


def scatter(seconds: Floats, ranges: Floats) -> float | None:
    """About the curve of a pass, without its gross errors; None for too few shots."""
    if np.unique(seconds).size < _FEWEST_FOR_SCATTER:
        return None
    curve, rows, noise = RangeCurve(seconds, ranges), np.full(seconds.size, True), 100.0
    for _ in range(8):
        residuals = curve.fit(rows, noise).residuals
        noise = max(robust_sigma(residuals), 1e-4)
        rows = np.abs(residuals) <= _GROSS * noise
    return float(residuals[rows].std())
