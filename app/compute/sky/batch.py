"""The states of many trajectories at once."""

from collections.abc import Sequence

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.frames import turn_states_back
from app.compute.earth.instant import Instant
from app.compute.motion.tle import MeanElements, teme_states
from app.compute.motion.trajectory import Trajectory


def batch_teme_states(trajectories: Sequence[Trajectory], times: Instant, to_teme: Floats) -> Floats:
    """Shape (trajectories, times, 6), in TEME: a catalogue is mostly element sets, which need not then be turned."""
    mean = {row: each for row, each in enumerate(trajectories) if isinstance(each, MeanElements)}
    if len(mean) == len(trajectories):
        return teme_states(list(mean.values()), times)
    states = np.empty((len(trajectories), len(times), 6))
    if mean:
        states[list(mean)] = teme_states(list(mean.values()), times)
    for row, trajectory in enumerate(trajectories):
        if row not in mean:
            states[row] = turn_states_back(np.swapaxes(to_teme, -1, -2), trajectory.states(times))
    return states
