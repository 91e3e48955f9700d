"""What every kind of orbit can do."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from app.compute.arrays import Floats
from app.compute.constants import GM_EARTH
from app.compute.earth.instant import Instant

Center = Literal["earth", "sun"]


class Trajectory(ABC):
    """States at instants. Ephemerides and residuals are written once, against this."""

    epoch: Instant
    center: ClassVar[Center] = "earth"
    gm: ClassVar[float] = GM_EARTH

    @abstractmethod
    def states(self, times: Instant) -> Floats:
        """GCRF position and velocity, shape (n, 6); NaN at a time that the trajectory does not reach."""

    @abstractmethod
    def limits(self) -> str:
        """In plain words, why a state may be missing."""

    @property
    def bounds(self) -> tuple[Instant, Instant] | None:
        """The span outside which it is never defined, if it has one."""
        return None

    def over(self, start: Instant, stop: Instant) -> "Trajectory":
        """The same motion, made cheap to ask many times within a span."""
        return self

    def nearest_time(self, time: Instant) -> Instant:
        """The time closest to the one given at which the trajectory is defined, if it has fixed bounds."""
        return time

    def warnings(self, times: Instant) -> list[str]:
        """Doubts about the states at these times."""
        return []

    def state(self, time: Instant) -> Floats:
        return self.states(time.as_array())[0]

    def central_states(self, times: Instant) -> Floats:
        """About the orbit's own centre."""
        return self.states(times)

    def central_state(self, time: Instant) -> Floats:
        return self.central_states(time.as_array())[0]
