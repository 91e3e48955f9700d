"""What the readers of CPF, SP3 and OEM share: gathering one object's rows."""

import math

import numpy as np

from app.compute.earth.instant import Instant
from app.compute.motion.tabulated import PositionTable, TableFrame
from app.formats.reading import RecordError

_NEAREST, _FARTHEST = 6.3e6, 1e13  # metres: from the ground to beyond Neptune


class Positions:
    def __init__(self, place: int) -> None:
        self.place = place
        self._by_time: dict[int, list[float]] = {}
        self._velocities: dict[int, list[float]] = {}

    def __len__(self) -> int:
        return len(self._by_time)

    def add(self, ticks: int, position_m: list[float], velocity_m_s: list[float] | None = None) -> None:
        if not _NEAREST < (radius := math.hypot(*position_m)) < _FARTHEST:
            raise RecordError("not_an_orbit", f"the position is {radius / 1000:.6g} km from the Earth's centre")
        if self._by_time.setdefault(ticks, position_m) != position_m:
            raise RecordError("conflicting_record", f"another position was given for {Instant(ticks)}")
        if velocity_m_s:
            self.add_velocity(ticks, velocity_m_s)

    def add_velocity(self, ticks: int, velocity_m_s: list[float]) -> None:
        self._velocities[ticks] = velocity_m_s

    def table(self, name: str, frame: TableFrame = "ITRF") -> PositionTable:
        """It has velocities if every row has one."""
        if len(self._by_time) < 2:
            raise RecordError("incomplete_record", f"{name} has fewer than two readable positions")
        ticks, velocities = sorted(self._by_time), None
        if self._by_time.keys() <= self._velocities.keys():
            velocities = np.array([self._velocities[tick] for tick in ticks])
        return PositionTable(Instant(ticks), np.array([self._by_time[tick] for tick in ticks]), frame, None, velocities)
