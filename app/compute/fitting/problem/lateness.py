"""Linearising where the object was seen along its orbit, and not where it was expected.

Nearly all of a satellite's error lies along its track. There it may be thousands of kilometres, and the equations
would be far from linear. Compared with the same orbit a little later or earlier, they are linear again.
"""

import math

import numpy as np

from app.compute.arrays import Floats, Mask, dots, norms, units
from app.compute.earth.instant import Instant
from app.compute.measurements.model import MeasurementModel
from app.compute.motion.trajectory import Trajectory

_DRIFT, _AT_EPOCH = 0.02, 60.0  # a start may be off by this share of the time from its epoch, plus these seconds
_SCAN = np.linspace(-1.0, 1.0, 41)
_REFINEMENTS = 4


class Advanced(Trajectory):
    """A trajectory that runs ahead by its own number of seconds at each of the times asked for."""

    def __init__(self, trajectory: Trajectory, seconds: Floats) -> None:
        self._trajectory, self._seconds, self.epoch = trajectory, seconds, trajectory.epoch

    def states(self, times: Instant) -> Floats:
        return self._trajectory.states(times + self._seconds)

    def limits(self) -> str:
        return self._trajectory.limits()


def greatest_lead(from_epoch: Floats, period: float) -> Floats:
    return np.minimum(_AT_EPOCH + _DRIFT * np.abs(from_epoch), period / 2 if math.isfinite(period) else 0.0)


def leads(trajectory: Trajectory, model: MeasurementModel, rows: Mask, period: float) -> Floats:
    """For these directions, the seconds by which the object is ahead of the trajectory; zero for the others."""
    times, station = model.observations.time[rows], model.observer.position[rows]
    sight = model.lines_of_sight()[0][rows, 2]
    reach = greatest_lead(times - trajectory.epoch, period)
    tried = reach[:, None] * _SCAN
    positions = trajectory.states(Instant((times[:, None] + tried).ticks.ravel()))[:, :3].reshape(*tried.shape, 3)
    nearness = np.nan_to_num(dots(units(positions - station[:, None]), sight[:, None]), nan=-1.0)
    lead = tried[np.arange(len(tried)), nearness.argmax(axis=1)]
    for _ in range(_REFINEMENTS):
        state = trajectory.states(times + lead)
        offset, velocity = state[:, :3] - station, state[:, 3:]
        across = velocity - dots(velocity, sight)[:, None] * sight
        step = np.nan_to_num(-dots(offset, across) / (dots(across, across) + 1e-6 * norms(velocity) ** 2))
        lead = np.clip(lead + np.clip(step, -reach / 20, reach / 20), -reach, reach)
    seconds = np.zeros(len(rows))
    seconds[rows] = np.where(np.isfinite(trajectory.states(times + lead)[:, 0]), lead, 0.0)
    return seconds
