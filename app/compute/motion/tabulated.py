"""Trajectories given as tables of positions, such as CPF, SP3 and OEM."""

from typing import Literal

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.frames import in_gcrf
from app.compute.earth.instant import Instant
from app.compute.interpolation import polynomial_states
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice

TableFrame = Literal["ITRF", "EME2000", "GCRF"]

_POINTS = 12
_MARGIN = 2.0  # seconds of extrapolation: light time from the first entry, and no more
_GAP = 3.5  # an interval this many times longer than its neighbours is a hole


class PositionTable(Trajectory):
    """Two or more positions at increasing times. Interpolation never crosses a hole in the table.

    Holes are found from the intervals, unless `breaks` gives the rows that begin anew; such a row may repeat a time.
    """

    def __init__(
        self, times: Instant, positions: Floats, frame: TableFrame = "ITRF", breaks: list[int] | None = None
    ) -> None:
        self.breaks = breaks
        self.times, self.positions, self.frame = times, np.array(positions, dtype=float), frame
        self._seconds = times - times[0]
        intervals = np.diff(self._seconds)
        beside = np.pad(intervals, 1, mode="reflect")
        typical = np.maximum(np.minimum(beside[:-2], beside[2:]), np.median(intervals))
        cuts = np.flatnonzero(intervals > _GAP * typical) + 1 if breaks is None else np.array(breaks, dtype=int)
        starts, ends = np.append(0, cuts), np.append(cuts, len(times))
        self._starts, self._ends = starts[ends - starts > 1], ends[ends - starts > 1]
        longest = np.argmax(self._ends - self._starts)
        self.epoch = times[(self._starts[longest] + self._ends[longest] - 1) // 2]

    def states(self, times: Instant) -> Floats:
        seconds = times - self.times[0]
        handovers = np.maximum(self._seconds[self._starts[1:]] - _MARGIN, self._seconds[self._ends[:-1] - 1])
        stretch = np.searchsorted(handovers, seconds, "right")
        start, end = self._starts[stretch], self._ends[stretch]
        counts = np.minimum(end - start, _POINTS)
        firsts = np.clip(np.searchsorted(self._seconds, seconds) - _POINTS // 2, start, end - counts)
        states = polynomial_states(self._seconds, self.positions, seconds, firsts, counts)
        states[(seconds < self._seconds[start] - _MARGIN) | (seconds > self._seconds[end - 1] + _MARGIN)] = np.nan
        return in_gcrf(self.frame, times, states)

    @property
    def bounds(self) -> tuple[Instant, Instant]:
        return self.times[0], self.times[-1]

    def nearest_time(self, time: Instant) -> Instant:
        """An entry well inside a stretch of the table, where the velocity is best."""
        inset = np.minimum((self._ends - self._starts - 1) // 2, _POINTS // 2)
        candidates = time.clip(self.times[self._starts + inset], self.times[self._ends - 1 - inset])
        return candidates[np.argmin(np.abs(candidates - time))]

    def limits(self) -> str:
        holes = ", with holes" if np.sum(self._ends - self._starts) < len(self.times) or len(self._starts) > 1 else ""
        return f"the table runs from {self.times[0]} to {self.times[-1]}{holes}"

    def warnings(self, times: Instant) -> list[Notice]:
        fewest = np.min(self._ends - self._starts)
        text = f"A stretch of the table has only {fewest} positions: too few to interpolate well."
        return [Notice("table_too_short", text)] if fewest < 8 else []
