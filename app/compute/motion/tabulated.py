"""Trajectories given as tables of positions or states, such as CPF, SP3 and OEM."""

from typing import Literal

import numpy as np

from app.compute.arrays import Floats, Ints
from app.compute.earth.frames import in_gcrf
from app.compute.earth.instant import Instant
from app.compute.motion.stencils import Interpolator
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice

TableFrame = Literal["ITRF", "EME2000", "GCRF"]

_MARGIN = 2.0  # seconds of extrapolation: light time from the first entry, and no more
_GAP = 3.5  # an interval this many times longer than its neighbours is a hole: three rows or more are missing
_INSET = 6  # rows from the end of a segment at which interpolation is centred
_TRUSTED_ERROR = 5.0  # metres of an estimate that runs a few times high; the ends of real CPFs stay just below it


class PositionTable(Trajectory):
    """Segments of two or more rows at increasing times. Interpolation never crosses from one to the next.

    Segments are parted by holes in the table, unless `breaks` gives the rows that begin anew. They may then overlap,
    and `spans` gives the first and last ticks that each one serves; its other rows only support the interpolation.
    """

    def __init__(
        self,
        times: Instant,
        positions: Floats,
        frame: TableFrame = "ITRF",
        breaks: list[int] | None = None,
        velocities: Floats | None = None,
        spans: list[list[int]] | None = None,
    ) -> None:
        self.times, self.positions, self.frame = times, np.array(positions, dtype=float), frame
        self.breaks, self.velocities, self.spans = breaks, velocities, spans
        self._seconds = times - times[0]
        rows = self.positions if velocities is None else np.hstack([self.positions, velocities])
        self._interpolator = Interpolator(self._seconds, rows)
        intervals = np.diff(self._seconds)
        cuts = _holes(intervals) if breaks is None else np.array(breaks, dtype=int)
        starts, ends = np.append(0, cuts), np.append(cuts, len(times))
        self._starts, self._ends = starts[ends - starts > 1], ends[ends - starts > 1]
        self._from = times[self._starts] if spans is None else Instant(spans)[:, 0]
        self._until = times[self._ends - 1] if spans is None else Instant(spans)[:, 1]
        # Added to each row's time, this makes overlapping segments follow each other, so that one search finds a row.
        self._shifts = np.append(0.0, np.cumsum(np.maximum(-intervals, 0.0)))
        longest = np.argmax(self._ends - self._starts)
        middle = times[(self._starts[longest] + self._ends[longest] - 1) // 2]
        self.epoch = middle.clip(self._from[longest], self._until[longest])

    def states(self, times: Instant) -> Floats:
        seconds, first, last = (each - self.times[0] for each in (times, self._from, self._until))
        segment = np.searchsorted(np.maximum(first[1:] - _MARGIN, last[:-1]), seconds, "right")
        start, end = self._starts[segment], self._ends[segment]
        rows = np.searchsorted(self._seconds + self._shifts, seconds + self._shifts[start]) - 1
        intervals, which = np.unique(np.clip(rows, start, end - 2), return_inverse=True)
        stencils = self._interpolator.stencils(intervals, *self._segments_of(intervals))
        states = self._interpolator.states(seconds, stencils, which)
        states[(seconds < first[segment] - _MARGIN) | (seconds > last[segment] + _MARGIN)] = np.nan
        return in_gcrf(self.frame, times, states)

    def _segments_of(self, intervals: Ints) -> tuple[Ints, Ints]:
        segment = np.searchsorted(self._starts, intervals, "right") - 1
        return self._starts[segment], self._ends[segment]

    @property
    def bounds(self) -> tuple[Instant, Instant]:
        return (self.times[0], self.times[-1]) if self.spans is None else (self._from[0], self._until[-1])

    def nearest_time(self, time: Instant) -> Instant:
        """A time well inside a segment, where the velocity is best."""
        inset = np.minimum((self._ends - self._starts - 1) // 2, _INSET)
        inside = time.clip(self.times[self._starts + inset], self.times[self._ends - 1 - inset])
        candidates = inside.clip(self._from, self._until)
        return candidates[np.argmin(np.abs(candidates - time))]

    def limits(self) -> str:
        (first, last), lone_rows = self.bounds, np.sum(self._ends - self._starts) < len(self.times)
        holes = lone_rows or np.any(self._from[1:] - self._until[:-1] > 0)
        return f"the table runs from {first} to {last}{', with holes' if holes else ''}"

    def errors(self, start: Instant, stop: Instant) -> tuple[Ints, Floats]:
        """The rows that begin the intervals that serve this span, and the estimated error of interpolation in each."""
        ticks, found = self.times.ticks, []
        for first, end, since, until in zip(self._starts, self._ends, self._from.ticks, self._until.ticks, strict=True):
            rows, since, until = np.arange(first, end - 1), max(since, int(start)), min(until, int(stop))
            found.append(rows[(ticks[rows + 1] > since) & (ticks[rows] < until) & (since <= until)])
        if not (intervals := np.concatenate(found)).size:
            return intervals, np.empty(0)
        where = intervals, *self._segments_of(intervals)
        return intervals, np.maximum(self._interpolator.stencils(*where).error, self._interpolator.kinks(*where))

    def warnings(self, times: Instant) -> list[Notice]:
        intervals, errors = self.errors(times.min(), times.max())
        if not (doubtful := intervals[errors > _TRUSTED_ERROR]).size:
            return []
        text = (
            f"The table cannot be trusted in {doubtful.size} of its steps from {self.times[doubtful[0]]} to "
            f"{self.times[doubtful[-1] + 1]}: interpolation may err by up to {float(f'{errors.max():.1g}'):,.0f} m. "
            "Its rows are too few or too far apart there, or it holds a burn or a wrong row."
        )
        return [Notice("table_not_smooth", text)]


def _holes(intervals: Floats) -> Ints:
    """The rows that follow one."""
    beside = np.pad(intervals, 1, mode="reflect")
    typical = np.maximum(np.minimum(beside[:-2], beside[2:]), np.median(intervals))
    return np.flatnonzero(intervals > _GAP * typical) + 1
