"""The stretch of an object's observations that one orbit can be asked to fit."""

import numpy as np

from app.compute.arrays import Mask
from app.compute.earth.instant import Instant
from app.compute.motion.elements import Elements
from app.compute.motion.numerical import LONGEST_SPAN
from app.compute.motion.trajectory import Trajectory

MOST_REVOLUTIONS = 500


def default_window(times: Instant, start: Trajectory) -> Mask:
    """All the times, which are in order, if they are close enough; else the latest well filled window.

    Well filled, so that one mistyped year cannot draw the fit away from the real data.
    """
    longest = min(MOST_REVOLUTIONS * Elements.of(start.state(start.epoch)).period, LONGEST_SPAN / 2)
    seconds = times - times[0]
    counts = np.arange(1, len(times) + 1) - np.searchsorted(seconds, seconds - longest)
    end = seconds[np.flatnonzero(counts >= min(counts.max() / 2, 20))[-1]]
    return (seconds <= end) & (seconds >= end - longest)
