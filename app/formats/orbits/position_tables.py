"""What the readers of CPF and SP3 share: gathering one object's positions."""

import math

import numpy as np

from app.compute.earth.instant import Instant
from app.compute.motion.tabulated import PositionTable, TableFrame


class Positions:
    def __init__(self, place: int) -> None:
        self.place = place
        self._by_time: dict[int, list[float]] = {}

    def add(self, ticks: int, position_m: list[float]) -> None:
        if not 6.3e6 < (radius := math.hypot(*position_m)) < 1e13:
            raise ValueError(f"the position is {radius / 1000:.6g} km from the Earth's centre")
        if self._by_time.setdefault(ticks, position_m) != position_m:
            raise ValueError(f"another position was given for {Instant(ticks)}")

    def table(self, name: str, frame: TableFrame = "ITRF") -> PositionTable:
        if len(self._by_time) < 2:
            raise ValueError(f"{name} has fewer than two readable positions")
        ticks = sorted(self._by_time)
        return PositionTable(Instant(ticks), np.array([self._by_time[tick] for tick in ticks]), frame)
