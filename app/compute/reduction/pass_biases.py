"""The range bias and the time bias that a pass's residuals show."""

import math
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats

_LEAST_CHANGE = 50.0  # of the range rate, in metres a second, for the two to be told apart


@dataclass(frozen=True)
class PassBiases:
    """What was recorded, less what the orbit gives. A positive time bias is also an object that runs late."""

    range: float
    range_sigma: float | None
    time: float | None
    time_sigma: float | None
    scatter: float  # the RMS of the residuals once both are removed


def pass_biases(residuals: Floats, range_rates: Floats) -> PassBiases:
    timed = residuals.size >= 3 and np.ptp(range_rates) > _LEAST_CHANGE
    design = np.column_stack([np.ones_like(residuals), -range_rates])[:, : 1 + timed]
    inverse = np.linalg.pinv(design)
    values = inverse @ residuals
    squares, freedom = float(np.sum((residuals - design @ values) ** 2)), residuals.size - values.size
    sigmas = (np.linalg.norm(inverse, axis=1) * math.sqrt(squares / freedom)).tolist() if freedom else [None]
    time, time_sigma = (float(values[1]), sigmas[1]) if timed else (None, None)
    return PassBiases(float(values[0]), sigmas[0], time, time_sigma, math.sqrt(squares / residuals.size))
