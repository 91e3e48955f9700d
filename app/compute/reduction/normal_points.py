"""Normal points, by the ILRS's Herstmonceux algorithm (Sinclair 1997)."""

import math
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, Mask
from app.compute.constants import EARTH_RADIUS, GM_EARTH

# The ILRS's bins: the greatest height in metres, and the seconds. Altimetry missions have their own.
_BINS = ((525e3, 5), (790e3, 15), (2e6, 30), (5e6, 60), (8e6, 120), (15e6, 180), (math.inf, 300))
_MISSION_BINS = {"jason": 15, "topex": 15, "sentinel": 15, "stella": 30, "starlette": 30, "larets": 30, "blits": 30}


@dataclass(frozen=True)
class Spread:
    """The moments of residuals about their mean. Skew and kurtosis need three residuals."""

    count: int
    mean: float
    rms: float
    skew: float | None
    kurtosis: float | None  # less 3

    @classmethod
    def of(cls, residuals: Floats) -> "Spread":
        centred, rms = residuals - residuals.mean(), float(residuals.std())
        if residuals.size < 3 or rms == 0:
            return cls(residuals.size, float(residuals.mean()), rms, None, None)
        skew, kurtosis = (float(np.mean((centred / rms) ** power)) for power in (3, 4))
        return cls(residuals.size, float(residuals.mean()), rms, skew, kurtosis - 3)


@dataclass(frozen=True)
class NormalPoint:
    row: int  # the return whose time it takes
    range: float
    spread: Spread


def usual_bin(name: str, seconds: Floats, ranges: Floats) -> int:
    """The ILRS bin, in seconds, by the satellite's name or else by its height.

    The least range bounds the height. For a low satellite the speed, from the curvature of the ranges, refines it.
    """
    if known := next((width for mission, width in _MISSION_BINS.items() if name.lower().startswith(mission)), None):
        return known
    height = float(ranges.min())
    if np.ptp(seconds) > 30 and np.unique(seconds).size > 3:
        speed_squared = np.polynomial.polynomial.polyfit(seconds - seconds.mean(), ranges**2, 2)[2]
        by_speed = math.sqrt(GM_EARTH * EARTH_RADIUS / speed_squared) - EARTH_RADIUS if speed_squared > 0 else math.inf
        height = min(height, max(by_speed, height / 4)) if height < 9e6 else height
    return next(width for greatest, width in _BINS if height < greatest)


def normal_points(
    of_day: Floats, ranges: Floats, residuals: Floats, signal: Mask, width: float, fewest: int
) -> list[NormalPoint]:
    """Bins count from midnight. A point is the return nearest its bin's mean time, moved to the mean residual."""
    rows, points = np.flatnonzero(signal), []
    for members in np.split(rows, np.flatnonzero(np.diff(of_day[rows] // width)) + 1):
        if members.size >= fewest:
            row = members[np.argmin(np.abs(of_day[members] - of_day[members].mean()))]
            spread = Spread.of(residuals[members])
            points.append(NormalPoint(int(row), float(ranges[row] - residuals[row]) + spread.mean, spread))
    return points
