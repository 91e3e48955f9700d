"""The stretch of an object's observations that one orbit can be asked to fit."""

import numpy as np

from app.compute.arrays import Mask
from app.compute.earth.instant import Instant
from app.compute.motion.numerical import LONGEST_SPAN

MOST_REVOLUTIONS = 500
SHORTEST_PERIOD = 5_000.0  # of any Earth orbit


def default_window(times: Instant, period: float) -> Mask:
    """All the times, which are in order, if they are close enough; else the latest well filled window.

    Well filled, so that one mistyped year cannot draw the fit away from the real data.
    """
    longest = min(MOST_REVOLUTIONS * period, LONGEST_SPAN / 2)
    seconds = times - times[0]
    counts = np.arange(1, len(times) + 1) - np.searchsorted(seconds, seconds - longest)
    end = seconds[np.flatnonzero(counts >= min(counts.max() / 2, 20))[-1]]
    return (seconds <= end) & (seconds >= end - longest)
