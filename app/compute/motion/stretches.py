"""A force that changes with time: its mean, times a factor that is constant over each stretch."""

from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant


@dataclass(frozen=True, eq=False)
class Stretches:
    """Before the first edge and after the last, the factor is 1."""

    edges: Instant
    factors: Floats  # one fewer than the edges

    def at(self, times: Instant) -> Floats:
        return np.pad(self.factors, 1, constant_values=1.0)[np.searchsorted(self.edges.ticks, times.ticks, "right")]
