"""An integrated stretch of an orbit."""

from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.motion.forces.atmosphere import AirTable
from app.compute.motion.forces.satellite import BY_PARAMETERS
from app.compute.motion.integrators.nodes import interpolate
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice

Leg = tuple[Floats, Floats]  # times and nodes, from the epoch outwards


class InitialValues(Protocol):
    """What an arc needs to know of the orbit from which it was integrated."""

    @property
    def epoch(self) -> Instant: ...

    @property
    def initial(self) -> Floats: ...

    @property
    def varied(self) -> tuple[str, ...]: ...

    def limits(self) -> str: ...

    def warnings(self, times: Instant) -> list[Notice]: ...


Orbit = TypeVar("Orbit", bound=InitialValues, covariant=True)


class Arc(Trajectory, Generic[Orbit]):
    def __init__(self, orbit: Orbit, early: Leg, late: Leg, air: AirTable | None = None) -> None:
        self.orbit, self.epoch, self.air = orbit, orbit.epoch, air
        self._seconds, self._nodes = (np.concatenate([a[:0:-1], b]) for a, b in zip(early, late, strict=True))

    def states(self, times: Instant) -> Floats:
        return interpolate(self._seconds, self._nodes, times - self.epoch, 1)[:, :, 0]

    def partials(self, times: Instant, parameters: Sequence[str] | None = None) -> Floats:
        """Shape (n, 6, 6 + parameters): the state's derivatives by the initial state, then by those parameters."""
        if (rows := self._nodes.shape[2] // 3) == 1:
            raise ValueError("the arc was integrated without partials")
        names = self.orbit.varied
        columns = [
            *range(1, 7),
            *(BY_PARAMETERS + names.index(k) for k in (names if parameters is None else parameters)),
        ]
        return interpolate(self._seconds, self._nodes, times - self.epoch, rows)[:, :, columns]

    def held_positions(self, times: Instant) -> Floats:
        """Positions, with the last one held where the arc ends early."""
        if self._seconds.size < 2:
            return np.tile(self.orbit.initial[:3], (len(times), 1))
        seconds = np.clip(times - self.epoch, self._seconds[0], self._seconds[-1])
        return interpolate(self._seconds, self._nodes, seconds, 1)[:, :3, 0]

    def limits(self) -> str:
        return self.orbit.limits()

    def warnings(self, times: Instant) -> list[Notice]:
        return self.orbit.warnings(times)
